"""`bustap learn`, what the other commands make of unknown protocols, and `--changes`."""

import random
import struct

import pytest
from corpus import FAULT_CAPTURES, for_corpus_files, frames_in, needs_corpus
from protocol_frames import read_registers, with_crc, with_sum, xmodem_crc
from report_traffic import render, report
from support import (
    alarm_ids,
    alarms,
    bustap,
    decode,
    findings_of,
    intact,
    only_finding,
    report_on,
    wait_until,
)


def pump_frames(count=60):
    """A poll and its reply: AA 55, address, length, data and CRC-16/XMODEM."""
    dice = random.Random(1)
    for number in range(count):
        data = struct.pack(">Bh", 0x90, dice.randrange(200, 300)) if number % 2 else b"\x10"
        body = bytes([0xAA, 0x55, 1 + number // 2 % 2, len(data)]) + data
        yield body + xmodem_crc(body[2:])


def timed(frames):
    return [(1e9 + 0.25 * i, frame, "RX") for i, frame in enumerate(frames)]


def beside_modbus(frames):
    for number, frame in enumerate(frames):
        yield from read_registers(1, 0, bytes([9, number % 256]))
        yield frame


def recording(folder, frames, form="pcap"):
    path = folder / f"bus.{form}"
    path.write_bytes(render(timed(frames), form))
    return [path, "--input", "raw"] if form == "raw" else [path]


def learn(folder, source, *options, status=0):
    result = bustap("learn", *source, *options, status=status)
    (folder / "learned.yaml").write_text(result.stdout)
    return result


def with_learned(folder, source):
    return decode(*source, "--define", folder / "learned.yaml")


def test_explains_itself_and_the_user_only_adds_names(tmp_path):
    frames = list(pump_frames())
    source = recording(tmp_path, beside_modbus(frames))
    result = learn(tmp_path, source, "--id", "pump")
    assert "Ignoring 120 frames" in result.stderr
    assert "byte 3 gives the length, and the last two bytes are CRC-16/XMODEM" in result.stderr
    assert f"fits 60 of 60 frames, {len(set(frames))} of them different" in result.stderr
    named = result.stdout.replace(
        "size: 9}\n", "size: 9}\n    fields: [{name: water, at: 5, type: s16be, scale: 0.1}]\n"
    )
    assert {r["direction"] for r in with_learned(tmp_path, source)[2::3]} == {None}
    named = named.replace("# request: ", "request: ").replace("# reply: ", "reply: ")
    (tmp_path / "learned.yaml").write_text(named)
    records = [r for r in with_learned(tmp_path, source) if r["protocol"] == "pump"]
    assert intact(records) == frames
    assert [r["direction"] for r in records] == ["request", "response"] * 30
    assert records[1]["reply_to"] == records[0]["n"]
    assert records[1]["values"][0]["value"] == int.from_bytes(frames[1][5:7], "big") / 10


@pytest.mark.parametrize("form", ["pcap", "raw"])
@for_corpus_files("unknown/*.txt")
def test_real_trace_is_learned_and_damage_refused(tmp_path, path, form):
    frames = frames_in(path)
    hit = bytearray(frames[20])
    hit[-4 if len(hit) > 8 else 3] ^= 2
    source = recording(tmp_path, [frames[0][3:], *frames[1:20], bytes(hit), *frames[21:]], form)
    learn(tmp_path, source)
    found = intact(with_learned(tmp_path, source))
    # An 8-bit checksum can fit by chance inside the first frame, which is cut.
    assert [frame for frame in found if frame not in frames and frame not in frames[0]] == []
    assert len(found) >= 0.95 * (len(frames) - 2)


def test_frames_without_a_marker_are_found_in_a_dump_that_starts_in_one(tmp_path):
    dice = random.Random(2)
    bodies = [bytes([*dice.randbytes(2), size, *dice.randbytes(size)]) for size in [3, 9, 5] * 30]
    frames = [body + xmodem_crc(body) for body in bodies]
    (tmp_path / "learned.yaml").write_text(
        "id: learned\nframe:\n  length: {at: 2, type: u8, plus: 5}\n"
        "  checksum: {algorithm: CRC-16/XMODEM, from: 0, order: big}\n"
    )
    source = recording(tmp_path, [frames[0][3:], *frames[1:]], "raw")
    assert intact(with_learned(tmp_path, source)) == frames[1:]


@pytest.mark.parametrize(
    "frames, said, drafts",
    [
        ([random.Random(seed).randbytes(40) for seed in range(80)], "no checksum were", False),
        (list(pump_frames(2)) * 30, "too little variety", True),
        ([b"\xaa\x55" + random.Random(n).randbytes(3) for n in range(60)], "may have none", True),
        ([with_crc("010300000001")] * 9, "known protocols explain all", False),
    ],
    ids=["noise", "constant", "without_checksum", "known"],
)
def test_claims_no_checksum_that_is_not_proven(tmp_path, frames, said, drafts):
    source = recording(tmp_path, frames)
    result = learn(tmp_path, source, status=3)
    assert said in result.stderr
    assert "checksum:" not in result.stdout
    assert ("start: AA 55" in result.stdout) == drafts


@pytest.mark.parametrize("name", ["Pump", "modbus_rtu", "a: b", "x", "and", "null"])
def test_refuses_a_bad_id(tmp_path, name):
    assert "--id" in learn(tmp_path, recording(tmp_path, [b"x"]), "--id", name, status=2).stderr


def test_report_says_what_was_found_and_gives_the_command():
    finding = only_finding(report(timed(pump_frames()), "pcap"))
    assert (finding["id"], finding["severity"]) == ("unknown_protocol", "error")
    assert "CRC-16/XMODEM" in finding["message"]
    assert "bustap learn" in finding["advice"]
    finding = only_finding(report(timed(beside_modbus(pump_frames())), "pcap"))
    assert (finding["id"], finding["severity"]) == ("unknown_protocol", "info")


@for_corpus_files("unknown/*.txt")
def test_real_trace_is_no_fault(path):
    assert alarms(report(timed(frames_in(path)), "pcap")) == [("unknown_protocol", None)]
    assert alarms(report(timed(beside_modbus(frames_in(path))), "pcap")) == []


@needs_corpus
@pytest.mark.parametrize(
    "name", ["dmx-alone", "heat-pump-fixed-frames", "heat-pump-with-modbus-crc", "pool-controller"]
)
def test_foreign_capture_is_no_fault(name):
    result = report_on((FAULT_CAPTURES / f"{name}.pcap").read_bytes())
    assert alarms(result) == [("unknown_protocol", None)]


@pytest.mark.parametrize("answers_of_three", [0, 2])
def test_foreign_frame_after_an_unanswered_request_is_no_garbled_reply(answers_of_three):
    def frames():
        for number, frame in enumerate(pump_frames()):
            yield from [with_crc("010300000001"), with_crc("0103020009"), with_crc("020300000001")]
            if number % 3 < answers_of_three:
                yield with_crc("0203020009")
            yield frame

    result = report(timed(frames()), "pcap")
    assert alarms(result) == [("intermittent_reply" if answers_of_three else "no_reply", 2)]
    device = result["devices"][1]
    assert device["bad_frames"] == 0
    assert device["responses"] == pytest.approx(device["requests"] * answers_of_three / 3, abs=1)
    assert "unknown_protocol" in findings_of(result)


def test_learns_a_prefix_that_every_frame_needs(tmp_path):
    def frames():
        dice = random.Random(2)
        for _ in range(60):
            data = dice.choices([*range(60), 0xA5, 0xAA], k=dice.randrange(9, 20))
            body = with_sum([0x13, 0x55, *data])
            sent = b"".join(bytes([0xA5, x] if x in (0x55, 0xA5, 0xAA) else [x]) for x in body)
            yield b"\xaa\xaa" + sent + b"\x55\x55"

    source = recording(tmp_path, frames())
    learn(tmp_path, source)
    assert intact(with_learned(tmp_path, source)) == list(frames())


def test_suggests_no_checksum_in_noise_of_mostly_zeros(tmp_path):
    dice = random.Random(5)
    noise = [
        bytes(dice.randrange(256) * (dice.random() < 0.1) for _ in range(8)) for _ in range(150)
    ]
    assert "It may be" not in learn(tmp_path, recording(tmp_path, noise), status=3).stderr


def test_frames_that_only_resemble_modbus_requests_show_no_second_master():
    keys = [b"\x9b" + with_crc(bytes([6, 2, 1 << n % 8, 0])) + b"\x9d" for n in range(60)]
    assert "multiple_masters" not in alarm_ids(report(timed(keys), "pcap"))


def test_auto_locks_on_a_checksum_that_it_has_learned(rig):
    bus = rig.pty()
    listener = rig.listen(bus.path)
    listener.wait_to_say("trying")
    traffic = b"".join(pump_frames())

    def has_locked():
        bus.write(traffic)
        return "(an unknown protocol)" in listener.said()

    wait_until(has_locked, "the lock")
    listener.stop()
    assert "wrong_line_settings" not in listener.said()


def test_changes_in_plain_bursts_ignore_counter_checksum_and_other_kinds(tmp_path):
    def bursts():
        for number in range(40):
            yield with_sum(
                [0xC3, 0x3C, 0x01, 0x00, number, 0x20, 20 <= number < 30, 0x11, 0x12, 0x13]
            )
            yield bytes([0xC3, 0x3C, 0x02, 0x00, 1, 2, 3, 4, 5, 6, 7])

    source = recording(tmp_path, bursts())
    late = [r for r in decode(*source, "--changes") if r["n"] > 12]
    assert [(r["n"], r["changes"]["bytes"]) for r in late] == [(41, [6]), (61, [6])]
    text = bustap("decode", *source, "--changes").stdout
    assert "C3 3C 01 00 (14) 20 [01] 11 12 13 (6B)\n" in text
    assert "since 39: byte 6: 00 → 01\n" in text


def test_changes_in_a_known_protocol_name_the_value(tmp_path):
    def exchanges():
        for number in range(20):
            for register, value in [(0, 7), (9, 5 if number < 10 else 6)]:
                yield from read_registers(1, register, [value])

    source = recording(tmp_path, exchanges())
    assert [r["n"] for r in decode(*source, "--changes")] == [1, 2, 3, 4, 44]
    assert "holding_9 raw 5 → raw 6" in bustap("decode", *source, "--changes").stdout


def test_changes_in_a_learned_protocol(tmp_path):
    learn(tmp_path, recording(tmp_path, pump_frames()))
    poll, cold, _, _, _, warm = pump_frames(6)
    source = recording(tmp_path, [poll, cold] * 5 + [poll, warm] * 5 + [poll, cold] * 5)
    changed = decode(*source, "--define", tmp_path / "learned.yaml", "--changes")
    assert [record["n"] for record in changed] == [1, 2, 12, 22]
