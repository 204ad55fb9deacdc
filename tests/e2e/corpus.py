"""The corpus of other people's frames, logs and captures, which lies beside the checkout."""

import csv
import os
from itertools import groupby
from pathlib import Path

import pytest
from support import ROOT

CORPUS = Path(os.environ.get("BUSTAP_CORPUS", ROOT.parent / "shared" / "corpus"))
FAULT_CAPTURES = CORPUS.parent / "faults" / "captures"

needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason=f"no corpus at {CORPUS}")


def for_corpus_files(pattern):
    """Runs a test once for each file, which it gets as `path`."""
    paths = sorted(CORPUS.glob(pattern))
    assert paths or not CORPUS.is_dir(), f"the corpus has no {pattern}"
    parameters = pytest.mark.parametrize("path", paths, ids=[path.stem for path in paths])
    return lambda test: needs_corpus(parameters(test))


def rows_of(table):
    with table.open(encoding="utf-8") as lines:
        return list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))


def sessions_of(table):
    """The name and the rows of each session in a table of frames."""
    groups = groupby(rows_of(table), key=lambda row: row["session"])
    return [(name, list(rows)) for name, rows in groups]


def frames_of(rows):
    return [bytes.fromhex(row["hex"]) for row in rows]


def frames_in(trace):
    """A trace has a frame in hex on each line, and comments."""
    lines = trace.read_text().splitlines()
    return [bytes.fromhex(line) for line in lines if line and not line.startswith("#")]


def listed_frames(recording):
    """The (protocol, hex) of each intact frame, from the .frames file beside the recording."""
    lines = recording.with_suffix(".frames").read_text().splitlines()
    return [tuple(line.split()) for line in lines]


def recording_beside(listing):
    (path,) = (path for path in listing.parent.glob(listing.stem + ".*") if path != listing)
    return path


def verdicts(records):
    """Records in the terms of a table of frames."""
    checksum_ok = {"ok": "1", "malformed": "1", "bad_checksum": "0", "truncated": "0"}
    return [(r["raw"], r["protocol"], checksum_ok.get(r["status"])) for r in records]


def expected_verdicts(rows):
    return [(row["hex"], row["protocol"], row["checksum_ok"]) for row in rows]
