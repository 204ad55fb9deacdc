"""Every frame of the corpus: alone, in its session, and with all others in one stream."""

import pytest
from corpus import (
    CORPUS,
    expected_verdicts,
    for_corpus_files,
    frames_of,
    needs_corpus,
    rows_of,
    sessions_of,
    verdicts,
)
from support import decode, decode_dump, values_of

pytestmark = needs_corpus


@for_corpus_files("frames/*.tsv")
def test_each_frame_alone(path):
    for row in {row["hex"]: row for row in rows_of(path)}.values():
        assert verdicts(decode("--hex", row["hex"])) == expected_verdicts([row])


def test_all_frames_in_one_stream():
    rows = [row for path in sorted(CORPUS.glob("frames/*.tsv")) for row in rows_of(path)]
    assert verdicts(decode_dump(frames_of(rows))) == expected_verdicts(rows)


@for_corpus_files("frames/*.tsv")
def test_sessions_give_their_directions_and_values(path):
    for session, rows in sessions_of(path):
        records = decode_dump(frames_of(rows))
        assert verdicts(records) == expected_verdicts(rows), session
        for row, record in zip(rows, records, strict=True):
            assert record["direction"] == row["direction"], (session, record["summary"])
            found = values_of(record)
            for expectation in filter(None, row["expected"].split(";")):
                name, quantity = expectation.split("=")
                number, unit = quantity.split(" ")
                assert found[name]["value"] == pytest.approx(float(number)), (session, name)
                assert found[name]["unit"] == unit, (session, name)
