"""Logs of many programs, and logs in random notations, give their frames, times and directions."""

import random
import re

import pytest
from corpus import CORPUS, for_corpus_files, listed_frames, needs_corpus, recording_beside
from log_notations import TIMES, random_log
from log_shapes import SHAPES, START, log_of, maxcomm, millis, mk2, modbus, modbus_ascii
from support import decode, joined_raw

MIDNIGHT = START.replace(hour=0, minute=0, second=0, microsecond=0)
EXPECTED_TIME = {
    "date": lambda frame: frame.time.timestamp(),
    "day": lambda frame: (frame.time - MIDNIGHT).total_seconds(),
    "uptime": lambda frame: millis(frame) / 1000,
    None: lambda frame: None,
}


def check(log, frames, time, directed):
    records = decode("-", "--tz", "UTC", stdin=log.encode())
    assert [(r["status"], r["raw"]) for r in records] == [("ok", f.data.hex()) for f in frames]
    expected = [EXPECTED_TIME[time](frame) for frame in frames]
    assert [r["time"] for r in records] == pytest.approx(expected, abs=1e-4, rel=0)
    if directed:
        assert [r["direction"] == "request" for r in records] == [f.sent for f in frames]


@pytest.mark.parametrize("name", SHAPES)
def test_shape(name):
    shape = SHAPES[name]
    frames = shape.traffic()
    check(log_of(shape, frames), frames, shape.time, shape.directed)


def test_json_array_on_one_line():
    frames = modbus()
    check("[" + ", ".join(map(SHAPES["json-lines"].line, frames)) + "]", frames, "date", True)


@pytest.mark.parametrize("seed", range(80))
def test_random_notation(seed):
    rng = random.Random(seed)
    frames = rng.choice([modbus, modbus, mk2, maxcomm, modbus_ascii])(seed=seed)
    kind, time = rng.choice(TIMES)
    log, directed = random_log(rng, frames, time)
    check(log, frames, kind, directed)


@for_corpus_files("logs/*.frames")
def test_corpus(path):
    log, listed = recording_beside(path), listed_frames(path)
    records = decode(log, "--tz", "UTC")
    assert [(r["protocol"], r["raw"]) for r in records if r["status"] == "ok"] == listed

    strays = {"maxcomm-openhab-trace": 60, "mk2-proxy-chunks": 4}
    strays["modbus-sigrok-uart-samplenum"] = len(listed)
    assert len(joined_raw(r for r in records if r["status"] != "ok")) <= strays.get(path.stem, 0)

    lines = log.read_bytes().decode().split("\n")
    for record in records:
        line = lines[record["line"] - 1]
        mark = re.search(r"\b(TX|Tx|SEND)\b|>>|==>|\b(RX|Rx|RECV)\b|<<|<==", line)
        if mark and record["status"] == "ok" and record["direction"] != "unsolicited":
            sent = bool(mark[1]) or ">" in mark[0]
            assert record["direction"] == ("request" if sent else "response"), line


@needs_corpus
@pytest.mark.parametrize(
    ("name", "second_time"),
    [
        ("maxcomm-arduino-monitor", 41420.005),
        ("maxcomm-solarpowerlog", 70.247),
        ("mk2-go-bytes", 1704110400),
        ("mk2-txrx-annotated", 5.245),
        ("modbus-docklight", 1741963759.536),
        ("modbus-hterm", 56725.435),
        ("modbus-jpnevulator", 1798163856.912642),
        ("modbus-mbpoll", None),
        ("modbus-minimalmodbus", None),
        ("modbus-modbuspoll", None),
        ("modbus-nodered", 1741945291),
        ("modbus-portmon", None),
        ("modbus-pymodbus", 1798163851.392),
        ("modbus-saleae1", 0.638336),
        ("modbus-saleae2", 0.638336),
        ("modbus-sigrok-uart-samplenum", None),
        ("modbus-socat", 1798163852.895185),
        ("modbus-strace", 7052.211688),
        ("modbus-tasmota", 45292),
        ("modbus-tio", None),
    ],
)
def test_corpus_times(name, second_time):
    records = decode(recording_beside(CORPUS / "logs" / f"{name}.frames"), "--tz", "UTC")
    assert records[1]["time"] == pytest.approx(second_time, abs=1e-6, rel=0)
