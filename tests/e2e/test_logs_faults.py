"""Short logs of a fault, as people post them: every byte is read once, and the fault is named.

In `pastes/`, NAME.frames lists the intact frames of NAME.log, and NAME.findings its warnings and
errors, if it has any. The logs are made up in the shape of public reports, and model-labelled.
"""

import random
from pathlib import Path

import pytest
from corpus import listed_frames
from log_notations import TIMES, random_log
from log_shapes import timed
from protocol_frames import with_crc
from report_traffic import MaxComm, ModbusAscii, ModbusRtu
from support import alarm_ids, bustap, decode, joined_raw, report_json, report_on

PASTES = Path(__file__).with_name("pastes")
# For some logs, how many bytes were on the wire.
PASTED_BYTES = {
    "damaged-example-dropped": 13,
    "damaged-replies-dropped": 65,
    "inverted-one-frame": 15,
    "rtu-in-logger-envelope": 280,
    "second-print-counted": 25,
    "stray-byte-lone-reply": 30,
    "stray-zero-dropped": 16,
}


@pytest.mark.parametrize("log", sorted(PASTES.glob("*.log")), ids=lambda log: log.stem)
def test_paste_gives_its_frames(log):
    records = decode(log)
    assert [(r["protocol"], r["raw"]) for r in records if r["status"] == "ok"] == listed_frames(log)
    if log.stem in PASTED_BYTES:
        assert len(joined_raw(records)) == PASTED_BYTES[log.stem]


@pytest.mark.parametrize("log", sorted(PASTES.glob("*.log")), ids=lambda log: log.stem)
def test_paste_gives_exactly_its_findings(log):
    listed = log.with_suffix(".findings")
    # The labels do not tell these two findings apart.
    found = {"glitch_bytes" if name == "noise" else name for name in alarm_ids(report_json(log))}
    assert found == set(listed.read_text().split() if listed.exists() else [])


def test_a_first_line_without_a_time_leaves_the_clock_to_the_others():
    log = PASTES / "first-line-untimed.log"
    assert [record["time"] is None for record in decode(log)] == [True] + [False] * 4
    assert "no clock" not in bustap("report", log).stdout


def flipped(rng, frame):
    """One bit of the data, so that the frame keeps its outline."""
    at = rng.randrange(3, len(frame) - 2)
    return frame[:at] + bytes([frame[at] ^ 1 << rng.randrange(8)]) + frame[at + 1 :]


def other_digit(_rng, frame):
    """The last digit of a text frame's data, which no rule but the checksum binds."""
    at = len(frame) - (7 if frame.startswith(b"{") else 5)
    return frame[:at] + (b"1" if frame[at] == ord("0") else b"0") + frame[at + 1 :]


def on_reply(change):
    return lambda rng, request, reply: (request, change(rng, reply))


def exception(_rng, request, _reply):
    return request, with_crc(bytes([request[0], request[1] | 0x80, 2]))


ANY = [ModbusRtu, ModbusRtu, ModbusAscii, MaxComm]
RTU = [ModbusRtu]
TEXT = [ModbusAscii, MaxComm]
# The finding, the protocols, and what becomes of each exchange.
PLANTED = {
    "silence": ("no_reply", ANY, lambda rng, request, reply: (request, None)),
    "flipped-bit": ("checksum_errors", RTU, on_reply(flipped)),
    "other-digit": ("checksum_errors", TEXT, on_reply(other_digit)),
    "swapped-crc": ("checksum_errors", RTU, on_reply(lambda _, f: f[:-2] + f[:-3:-1])),
    "cut-reply": ("truncated_frames", ANY, on_reply(lambda _, f: f[:-3])),
    "headless-reply": ("truncated_frames", RTU, on_reply(lambda _, f: f[1:])),
    "cut-request": ("truncated_frames", RTU, lambda rng, request, reply: (request[:-1], None)),
    "stray-before": (
        "glitch_bytes",
        ANY,
        on_reply(lambda rng, f: rng.choice([b"\0", b"\xff"]) + f),
    ),
    "stray-after": ("glitch_bytes", ANY, on_reply(lambda _, f: f + b"\xff")),
    "echo": ("echo", ANY, lambda rng, request, reply: (request, request + reply)),
    "exception": ("device_error", RTU, exception),
}


def planted_log(seed, protocols, plant):
    """A log in a random notation, and the bytes that it shows. Most are very short."""
    rng = random.Random(seed)
    device, address = rng.choice(protocols)(rng), rng.randint(1, 99)
    count = rng.choice([1, 2, 3, rng.randint(4, 20)])
    frames = timed(plant(rng, device.request(address), device.reply(address)) for _ in range(count))
    log, _ = random_log(rng, frames, rng.choice(TIMES)[1], widths=[99999], levels=["DEBUG"])
    return log.encode(), b"".join(frame.data for frame in frames)


@pytest.mark.parametrize("name", PLANTED)
@pytest.mark.parametrize("seed", range(20))
def test_planted_fault(name, seed):
    finding, protocols, plant = PLANTED[name]
    log, wire = planted_log(f"{name} {seed}", protocols, plant)
    assert joined_raw(decode("-", stdin=log)) == wire
    result = report_on(log)
    if name == "silence" and result["buses"][0]["frames"] == 1:  # It may be a mere quotation.
        assert [found["id"] for found in result["findings"]] == [finding]
    else:
        assert alarm_ids(result) == {finding}


@pytest.mark.parametrize(
    ("reply_starts", "finding"), [(" ", "echo"), ("\n00:00:0{}.080 ", "intermittent_reply")]
)
def test_without_marks_only_a_copy_in_the_line_of_the_reply_is_an_echo(reply_starts, finding):
    request, reply = (with_crc(body).hex(" ") for body in ("010300000001", "0103020007"))
    log = "".join(
        f"00:00:0{n}.001 {request}\n00:00:0{n}.060 {request}{reply_starts.format(n)}{reply}\n"
        for n in range(4)
    )
    assert alarm_ids(report_on(log.encode())) == {finding}


@pytest.mark.parametrize("seed", range(60))
def test_healthy_traffic_raises_nothing(seed):
    log, wire = planted_log(seed, ANY, lambda rng, request, reply: (request, reply))
    assert joined_raw(decode("-", stdin=log)) == wire
    assert alarm_ids(report_on(log)) == set()
