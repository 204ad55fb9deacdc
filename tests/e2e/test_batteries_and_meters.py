"""The batteries, DL/T 645 and MS/TP: what the examples in their descriptions cannot show."""

import json
from struct import pack

import pytest
from corpus import FAULT_CAPTURES, needs_corpus
from protocol_frames import pylontech_frame, reflected_crc, with_crc, with_sum, x25_crc
from support import (
    bustap,
    decode_dump,
    findings_of,
    needs,
    raws,
    readings_of,
    report_json,
    report_on,
)
from wireshark_user import stock_columns

METER = 202403150917
SECRET = b"97531"


def daly(address, command, data=b""):
    return with_sum(bytes([0xA5, address, command, 8]) + bytes(data).ljust(8, b"\0"))


def jbd(first, second, data=b""):
    covered = bytes([second, len(data)]) + data
    return bytes([0xDD, first]) + covered + pack(">HB", -sum(covered) % 65536, 0x77)


def jbd_status(protections=0, switches=3):
    head = pack(">5H6xH", 1321, 0, 7340, 10000, 41, protections)
    return jbd(3, 0, head + bytes([0x21, 73, switches, 4, 0]))


def jk(command, kind, tags):
    frame = b"NW" + pack(">H4x3B", len(tags) + 18, command, 0, kind) + tags + b"\0\0\0\0\x68"
    return frame + pack(">I", sum(frame))


def jk_block(kind, data):
    return with_sum((b"\x55\xaa\xeb\x90" + bytes([kind, 0]) + data).ljust(299, b"\0"))


def dlt645(control, data=b"", address=METER):
    frame = b"\x68" + bytes.fromhex(f"{address:012}")[::-1] + bytes([0x68, control, len(data)])
    frame += bytes((byte + 0x33) % 256 for byte in data)
    return b"\xfe\xfe" + with_sum(frame) + b"\x16"


def mstp(kind, destination, source, data=b""):
    header = pack(">3BH", kind, destination, source, len(data))
    frame = b"\x55\xff" + header + bytes([reflected_crc(header, 0x81, 0xFF) ^ 0xFF])
    return frame + (data + x25_crc(data) if data else b"")


def pylontech_limits(charge=250, discharge=-250, status=0xC0, version=0x20):
    info = f"02D002AFC8{charge:04X}{discharge % 65536:04X}{status:02X}"
    return pylontech_frame(0, info, version=version)


def findings(*frames):
    return findings_of(report_on(b"".join(frames) * 12, "--input=raw"))


PYLONTECH_ASK = pylontech_frame(0x92, "02")
JBD_ASK = jbd(0xA5, 3)
JK_ASK = jk(6, 0, b"\0")
ENERGY_ID = bytes.fromhex("00000100")
ENERGY = [dlt645(0x11, ENERGY_ID), dlt645(0x91, ENERGY_ID + bytes.fromhex("56341200"))]
READ_PROPERTY = mstp(5, 12, 3, bytes.fromhex("0104 0003010c 0c00000001 1955"))
PROPERTY = mstp(6, 3, 12, bytes.fromhex("0100 30010c 0c00000001 1955 3e4441ac00003f"))
TOKEN_RING = [mstp(1, 4, 3), READ_PROPERTY, mstp(7, 3, 12), mstp(0, 12, 3), PROPERTY]


@pytest.mark.parametrize(
    ("frames", "finding", "words"),
    [
        ([PYLONTECH_ASK], "no_reply", "Battery 2"),
        ([PYLONTECH_ASK, pylontech_frame(4)], "device_error", "unknown command"),
        (
            [pylontech_frame(0x62), pylontech_frame(0, "00002000")],
            "device_error",
            "cell high protection",
        ),
        (
            [PYLONTECH_ASK, pylontech_limits(), PYLONTECH_ASK, pylontech_limits(charge=0)],
            "battery_limit",
            "did not allow charging in 12 of the 24",
        ),
        (
            [PYLONTECH_ASK, pylontech_limits(status=0x80)],
            "battery_limit",
            "did not allow discharging",
        ),
        (
            [pylontech_frame(0x92, "02", version=0x25), pylontech_limits()],
            "protocol_mismatch",
            "PACE's dialect",
        ),
        (
            [pylontech_frame(0x63), pylontech_frame(0x63, "D002AFC800FA00FAC0")],
            "malformed_frames",
            "repeats",
        ),
        ([daly(0x41, 0x90)], "no_reply", "Battery 2"),
        ([daly(0x80, 0x93), daly(1, 0x93, [0, 0, 1])], "battery_limit", "did not allow charging"),
        ([daly(0x40, 0x98), daly(1, 0x98, [0x08])], "device_error", "cell too low"),
        ([daly(0x40, 0x98), daly(1, 0x98, [0, 0, 0, 0, 0, 2])], "device_error", "cell wire off"),
        ([JBD_ASK], "no_reply", "battery"),
        ([JBD_ASK, jbd(3, 0x80)], "device_error", "refused"),
        ([JBD_ASK, jbd_status(0x1000, switches=1)], "battery_limit", "did not allow discharging"),
        ([JBD_ASK, jbd_status(0x0020)], "device_error", "too cold to charge"),
        ([JK_ASK], "no_reply", "battery"),
        ([JK_ASK, jk(6, 1, b"\x8c\0\x02")], "battery_limit", "did not allow charging"),
        ([JK_ASK, jk(6, 1, b"\x8b\x08\0")], "device_error", "cell low"),
        ([ENERGY[0], dlt645(0xD1, b"\x02")], "device_error", f"{METER} reported: no such data"),
        ([*TOKEN_RING, mstp(5, 9, 12, b"\x01\x04")], "no_reply", "Station 9"),
    ],
)
def test_one_fault_gives_one_finding(frames, finding, words):
    found = findings(*frames)
    assert list(found) == [finding]
    assert words in found[finding]["message"]


@pytest.mark.parametrize(
    "frames",
    [
        pytest.param([PYLONTECH_ASK, pylontech_limits()], id="pylontech"),
        pytest.param([daly(0x40, 0x93), daly(1, 0x93)], id="daly waking up"),
        pytest.param([daly(0x40, 0x98), daly(1, 0x98, [0, 0, 0x30])], id="daly full"),
        pytest.param([JBD_ASK, jbd_status()], id="jbd"),
        pytest.param(ENERGY, id="dlt645"),
        pytest.param(TOKEN_RING, id="mstp"),
        pytest.param([frame + b"\xff" for frame in TOKEN_RING], id="mstp with pad bytes"),
    ],
)
def test_a_healthy_link_gives_none(frames):
    assert findings(*frames) == {}


@needs_corpus
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("healthy.pcap", []),
        ("silent.pcap", ["no_reply"]),
        ("refuses.pcap", ["device_error"]),
        ("bad-checksums.pcap", ["checksum_errors"]),
        ("text.log", ["device_error"]),
    ],
)
def test_recorded_faults(name, expected):
    report = report_json("-b9600", FAULT_CAPTURES / f"battery-{name}")
    assert [finding["id"] for finding in report["findings"]] == expected


def test_a_pace_master_that_looks_for_packs_is_not_refused():
    polls = [pylontech_frame(0x90, version=0x25, address=address) for address in (14, 15, 2)]
    assert "device_error" not in findings(*polls)
    assert (
        "wrong address" in findings(PYLONTECH_ASK, pylontech_frame(0x90))["device_error"]["message"]
    )


def test_a_master_that_tries_one_protocol_after_another():
    modbus = with_crc("01 03 0001 0003")
    found = findings(pylontech_frame(0x60), pylontech_frame(0x60, address=0x12), modbus)
    assert "Pylontech and Modbus RTU" in found["protocol_mismatch"]["message"]
    assert "protocol_mismatch" not in findings(PYLONTECH_ASK, pylontech_limits(), modbus)


def test_replies_in_another_protocol():
    found = findings(with_crc("01 03 0001 0003"), pylontech_frame(2))
    assert "only replies are in Pylontech" in found["protocol_mismatch"]["message"]


def test_daly_cells_are_assumed_until_their_number_is_known():
    cells = daly(1, 0x95, pack(">B3H", 2, 3304, 3302, 0))
    before, _, after = decode_dump([cells, daly(1, 0x94, [4, 1]), cells])
    assert readings_of(before) == {"cell_4": 3.304, "cell_5": 3.302}
    assert readings_of(after) == {"cell_4": 3.304}
    assert [record["values"][0].get("assumed") for record in (before, after)] == [True, None]


@pytest.mark.parametrize(
    ("tags", "amperes"), [("84 8352 C001", 8.5), ("84 0352 C001", -8.5), ("84 2A62 C000", -8.5)]
)
def test_jk_current_follows_the_protocol_version(tags, amperes):
    (record,) = decode_dump([jk(6, 1, bytes.fromhex(tags))])
    assert readings_of(record) == {"battery_current": amperes}


def test_a_jk_block_of_another_layout_gives_no_values():
    (record,) = decode_dump([jk_block(2, pack("<f", 3.3) * 36 + pack("<I", 52800))])
    assert (record["protocol"], record["values"]) == ("jkbms", [])


@pytest.mark.parametrize("damaged", [False, True], ids=["intact", "damaged"])
@pytest.mark.parametrize(
    "frame",
    [
        jbd(0x5A, 6, b"\x05" + SECRET),
        jk(6, 1, b"\x85\x49\xb2" + SECRET.ljust(10, b"\0")),
        jk(6, 1, b"\x88\x49\xb2" + SECRET.ljust(10, b"\0")),
        jk(5, 0, b"\xb2" + SECRET),
        jk_block(3, SECRET),
        dlt645(0x14, bytes.fromhex("02010004") + SECRET[:4] + bytes(7)),
        dlt645(0x18, bytes.fromhex("030C0004") + SECRET[:4] * 2),
    ],
    ids=["jbd", "jk", "jk after an unknown tag", "jk login", "jk block", "write", "new password"],
)
def test_only_the_raw_bytes_hold_a_password(frame, damaged):
    last = frame[:-2] + bytes([frame[-2] ^ damaged, frame[-1]])
    record = decode_dump([frame, frame, last])[-1]
    assert record.pop("raw") == last.hex()
    assert record["status"] == ("bad_checksum" if damaged else "ok")
    secret = SECRET[:4]
    spellings = [secret.decode(), secret.hex(), secret[::-1].hex(), secret.hex(" ")]
    spellings.append(bytes(byte + 0x33 for byte in secret).hex())  # As DL/T 645 sends it.
    assert [spelling for spelling in spellings if spelling in json.dumps(record)] == []


@pytest.mark.parametrize(
    ("kept", "status"),
    [(slice(1, None), "truncated"), (slice(-3), "truncated"), (slice(6, None), "unframed")],
    ids=["first byte lost", "end lost", "header lost"],
)
def test_a_fragment_hides_the_password_unless_it_is_unframed(kept, status):
    reply = jk(6, 1, b"\x85\x49\xb2" + SECRET.ljust(10, b"\0"))
    record = decode_dump([JK_ASK, reply, JK_ASK, reply[kept], JK_ASK])[3]
    assert (record.pop("raw"), record["status"]) == (reply[kept].hex(), status)
    spellings = [SECRET.decode(), SECRET.hex(), SECRET.hex(" ")]
    assert any(spelling in json.dumps(record) for spelling in spellings) == (status == "unframed")


def test_wake_up_bytes_belong_to_each_frame():
    assert raws(decode_dump(ENERGY * 2)) == ENERGY * 2


def test_twelve_digits_come_out_whole():
    other = dlt645(0x11, ENERGY_ID, address=METER % 10**9)
    records = decode_dump([other, *ENERGY], f"--address={METER}")
    assert [record["address"] for record in records] == [METER, METER]
    for command in ("decode --format=csv", "values", "report", "report --format=json"):
        result = bustap(*command.split(), "--input=raw", "-", stdin=b"".join(ENERGY))
        assert str(METER) in result.stdout


@needs("tshark")
def test_wireshark_shows_bacnet_by_itself(tmp_path):
    decode_dump([frame + b"\xff" for frame in TOKEN_RING], "-w", tmp_path / "a.pcapng")
    names = "mstp.src mstp.checksum.status bacapp.present_value.real"
    rows = stock_columns((tmp_path / "a.pcapng").read_bytes(), names, "-Y", "mstp")
    assert rows == [
        ("3", "1", ""),
        ("3", "1|1", ""),
        ("12", "1", ""),
        ("3", "1", ""),
        ("12", "1|1", "21.5"),
    ]
