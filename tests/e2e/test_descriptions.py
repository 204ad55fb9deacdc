"""A user's protocol description: loading it, what it decodes, and what is said of a bad one."""

import os
import re

import pytest
from acme import ACME, ACME_STATUS, ACME_TAGS, acme
from protocol_frames import pylontech_frame
from support import ROOT, SIM, bustap, decode_bursts, decode_dump, readings_of, run


def bursts(frames):
    return decode_bursts(frames, "--define", ACME)


def test_values_faults_and_pairing():
    hot = "146F 0019 09 0000010000000001 00 03 F6 15"
    request, reply, _, alarm = bursts(
        [acme(0x10), acme(0x90, ACME_STATUS), acme(0x10), acme(0x90, hot)]
    )
    assert (request["direction"], request["address"], reply["reply_to"]) == ("request", 1, 1)
    assert readings_of(reply) == {
        "voltage": 52.31,
        "current": -2.5,
        "state": 1,
        "alarms": 1,
        "may_charge": 1,
        "temperature_1": 21,
    }
    assert "fault" not in reply
    assert (alarm["fault"], readings_of(alarm)["temperature_1"]) == ("broken, hot", -10)


def test_a_reply_of_another_device_or_command_is_not_paired():
    records = bursts([acme(0x10), acme(0x90, ACME_STATUS, address=2), acme(0x10), acme(0x93, "00")])
    assert [record["reply_to"] for record in records] == [None] * 4


def test_tags_end_at_an_unknown_one_and_hide_the_password():
    tags = ACME_TAGS + "07" + b"229.5 01 ".hex() + "99 01 000000"
    reply = bursts([acme(0x12), acme(0x92, tags)])[1]
    assert readings_of(reply) == {
        "energy": 1234.56,
        "model": "AC1",
        "frequency": 50,
        "power": 60.01,
        "counter": None,
        "grid": 229.5,
        "flags": 2,
    }
    shown = {field["name"]: field["value"] for field in reply["fields"]}
    assert (shown["acme.password"], shown["acme.data"]) == ("(hidden)", "01000000")


def test_a_remembered_count_ends_a_reply_in_parts():
    parts = [acme(0x91, "01 E40C E50C"), acme(0x91, "02 E60C E50C")]
    records = bursts([acme(0x10), acme(0x90, ACME_STATUS), acme(0x11), *parts])
    assert [record["reply_to"] for record in records[3:]] == [3, 3]
    assert readings_of(records[4]) == {"cell_3": 3.302}


def test_a_count_past_the_data_gives_no_values():
    records = bursts([acme(0x93, "02 50 51"), acme(0x93, "03 50 51")])
    assert [readings_of(record) for record in records] == [{"pack1_soc": 80, "pack2_soc": 81}, {}]
    assert "does not fit" in records[1]["summary"]


@pytest.mark.parametrize(
    "frame", [acme(0x90, ACME_STATUS), pylontech_frame(0, "026EF05AA0022BFDD5C0")]
)
def test_damaged_frames_are_named(frame):
    def flipped(at, bit):
        return frame[:at] + bytes([frame[at] ^ bit]) + frame[at + 1 :]

    damaged = [flipped(15, 1), flipped(15, 0x80), flipped(0, 4), frame[:-6], frame[1:]]
    records = decode_dump([frame, *(bad + frame for bad in damaged)], "--define", ACME)
    assert [r["status"] for r in records[1::2]] == ["bad_checksum"] * 3 + ["truncated"] * 2
    assert {record["protocol"] for record in records} == {records[0]["protocol"]}


def test_filler_belongs_to_the_frame():
    records = bursts([b"\xff\xff" + acme(0x10)])
    assert [(r["status"], r["fields"][0]["value"]) for r in records] == [("ok", "ffff")]


def test_a_wrong_length_with_a_right_checksum_is_malformed():
    (record,) = bursts([pylontech_frame(0x42, "02", length_error=2)])
    assert record["status"] == "malformed" and "length 4, expected 2" in record["summary"]


def test_a_long_reply_for_sixteen_packs():
    pack = "0F" + "0CE4" * 15 + "05" + "0B9B" * 5 + "FFF6C1FC61A802C3500020"
    reply = bursts([pylontech_frame(0x42, "FF"), pylontech_frame(0, "0010" + pack * 16)])[1]
    assert (reply["status"], readings_of(reply)["pack16_battery_voltage"]) == ("ok", 49.66)


# The checksums were worked out without bustap, or are the catalogue's for "123456789".
@pytest.mark.parametrize(
    ("frame", "wire"),
    [
        ("{start: 10 02, end: 10 03, escape: {10 10: 10}, checksum: sum8}", "1002 1010 05 27 1003"),
        (
            "{start: 7E, end: 7E, escape: {byte: 7D, xor: 0x20},"
            " checksum: {algorithm: xor, from: 1}}",
            "7E 7D5E 03 7D5D 7E",
        ),
        (
            "{start: 02, end: 03, checksum: {algorithm: xor, from: 1, after_end: true}}",
            "02 4142 03 00",
        ),
        ("{start: [A1, B2 B3], size: 5, checksum: sum8}", "B2B3 0102 68"),
        ("{size: {at: 0, 0x31: 11, 0x32: 4}, checksum: CRC-16/X-25}", "313233343536373839 6E90"),
        (
            "{end: 0D, encoding: text, checksum: {algorithm: CRC-16/XMODEM, avoid: 28 0D 0A}}",
            "504F503032 E20B 0D",
        ),
        (
            "{start: 3A, end: 0A, encoding: hex, first_digit_alone: true,"
            " checksum: {algorithm: sum8, negated: true, init: 0x55, from: 1}}",
            b":70010003E\n".hex(),
        ),
        (
            "{start: 24, end: 0D, checksum: {algorithm: xor, from: 1, encoding: hex}}",
            b"$AB03\r".hex(),
        ),
    ],
)
def test_kinds_of_framing(tmp_path, frame, wire):
    (tmp_path / "x.yaml").write_text(f"id: mine\nframe: {frame}\nexamples: {{frame: {wire}}}\n")
    records = decode_dump([bytes.fromhex(wire)] * 5, "--define", tmp_path, "-pmine")
    assert [(r["protocol"], r["status"]) for r in records] == [("mine", "ok")] * 5


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("checksum:", "cheksum:", "a frame has no key 'cheksum'"),
        ("CRC-16/XMODEM", "CRC-16", "the full name of a CRC"),
        ("type: u16le", "type: word", "'type' takes u8"),
        ("when: {command: 0x11}", "when: {comand: 0x11}", "no earlier field is named"),
        ("voltage: 52.31 V", "voltage: 52.4", "the example gives voltage 52.31 V, not '52.4'"),
        (
            "when: {command: 0x11}",
            "when: {0: " + "00 " * 513 + "}",
            "a condition lists at most 512 values",
        ),
        ("id: acme", "id: maxcomm", "taken by a built-in protocol"),
        ("  filler", "\tfiller", "indent with spaces"),
        ("name: counter", "name: voltage", "has another type, unit or role"),
        ("device: battery", 'device: "\\e[2J"', "visible characters"),
    ],
)
def test_an_error_names_file_line_and_cause(tmp_path, right, wrong, cause):
    text = ACME.read_text()
    line = text[: text.index(right)].count("\n") + 1
    (tmp_path / "bad.yaml").write_text(text.replace(right, wrong))
    said = bustap("protocols", "--define", tmp_path / "bad.yaml", status=1).stderr
    assert f"bad.yaml: line {line}: " in said and cause in said and "\x1b" not in said


def test_a_wrong_plus_is_pointed_at(tmp_path):
    (tmp_path / "bad.yaml").write_text(
        "id: mine\nframe: {start: A5 5A, length: {at: 4, plus: 5}, checksum: sum16}\n"
        "examples: [{frame: A5 5A 01 10 02 00 07 01 19}]"
    )
    said = bustap("protocols", "--define", tmp_path / "bad.yaml", status=1).stderr
    assert "its length field holds 2, and adding 'plus'" in said


def test_the_configuration_folder_is_loaded_past_a_bad_file(tmp_path):
    folder = tmp_path / "bustap/protocols"
    folder.mkdir(parents=True)
    (folder / "a.yaml").write_text("id: broken\n")
    (folder / "b.yml").write_bytes(ACME.read_text().replace("\n", "\r\n").encode("utf-16"))
    environment = os.environ | {"XDG_CONFIG_HOME": str(tmp_path)}
    traffic = run(SIM, "-pacme", "-c4", "-o-", env=environment).stdout
    result = bustap("decode", "-", stdin=traffic, env=environment, status=1)
    assert "voltage 52.31 V" in result.stdout
    assert "a.yaml: line 1: a description needs 'frame'" in result.stderr


def test_the_manual_example_works(tmp_path):
    page = (ROOT / "docs/adding-a-protocol.md").read_text()
    (tmp_path / "a.yaml").write_text("".join(re.findall(r"```yaml\n(.*?)```", page, re.S)))
    assert "acme.cell" in bustap("protocols", "acme", "--define", tmp_path).stdout
