"""What the inverters' examples do not show: faults, look-alikes, odd replies and logs."""

import json
import struct

import pytest
from protocol_frames import fronius_frame, with_sum, x25_crc, xmodem_crc
from support import decode, decode_dump, findings_of, raws, readings_of, report_on, values_of


def log_of(frames):
    """One frame every 200 ms, in hex."""
    return "".join(
        f"12:{n // 300:02}:{n % 300 / 5:06.3f} {frame.hex(' ')}\n" for n, frame in enumerate(frames)
    ).encode()


def hear(*frames, options=()):
    return decode(*options, "-", stdin=log_of(frames))


def findings(frames):
    return findings_of(report_on(log_of(frames)))


def voltronic(text, raised=b"(\r\n"):
    crc = xmodem_crc(text.encode())
    return text.encode() + bytes(byte + (byte in raised) for byte in crc) + b"\r"


STATUS = (
    "(233.4 50.0 229.9 50.0 0896 0812 016 402 52.40 021 078 0041 07.4 268.3 00.00 00000"
    " 00010110 00 00 01985 010"
)
RATINGS = (
    "(230.0 24.3 230.0 50.0 24.3 5600 5600 48.0 47.0 44.5 53.2 53.0 3 030 080"
    " 1 2 3 9 01 0 0 51.0 0 1"
)


def test_voltronic_reply_to_an_earlier_request_gives_no_values():
    assert hear(voltronic("QPIGS"), voltronic(RATINGS))[1]["values"] == []


@pytest.mark.parametrize(("protocol_id", "assumed"), [("PI30", False), ("PI41", True)])
def test_voltronic_values_of_a_related_protocol_are_assumed(protocol_id, assumed):
    records = hear(*map(voltronic, ["QPI", "(" + protocol_id, "QPIGS", STATUS]))
    power = values_of(records[3])["load_power"]
    assert (power["value"], power.get("assumed", False)) == (812, assumed)


def test_voltronic_crc_byte_of_zero_may_be_raised_or_not():
    command = next(c for n in range(9999) if 0 in voltronic(c := f"QED2024{n:04}"))
    frames = [voltronic(command), voltronic(command, raised=b"(\r\n\0")]
    assert [(r["protocol"], r["status"]) for r in hear(*frames)] == [("voltronic", "ok")] * 2


def test_voltronic_overload_is_a_fault_and_a_lost_grid_is_none():
    def warnings(bit):
        return [voltronic("QPIWS"), voltronic("(" + "1".rjust(bit + 1, "0").ljust(32, "0"))] * 3

    assert "overload" in findings(warnings(16))["device_error"]["message"]
    assert findings(warnings(5)) == {}


def kaco(state, watts):
    text = f"*010 {state:3} 412.7  7.31  3016 231.8 12.44 {watts:5}  42  14380 ".encode()
    return b"\n" + with_sum(text) + b" 5000xi\r"


def test_kaco_takes_a_shared_request_only_once_it_answers():
    def protocols(*frames, options=()):
        return [record["protocol"] for record in hear(*frames, options=options)]

    assert protocols(b"#010\r", b"#019\r", b"#020\r") == ["mtsensor", "kaco", "mtsensor"]
    assert protocols(b"#010\r", b"\n*017\r") == ["mtsensor"] * 2
    assert protocols(b"#010\r", kaco(4, 2871), b"#020\r", b"#057\r") == ["kaco"] * 3 + ["mtsensor"]
    assert protocols(b"#010\r", b"#013\r", options=("--protocol", "kaco")) == ["kaco"] * 2


@pytest.mark.parametrize("wanted", b"\0\n\r ")
def test_kaco_sum_may_be_a_separator(wanted):
    numbers = (
        "9" * nines + str(last) + "0" * (32 - nines) for nines in range(33) for last in range(9)
    )
    layout = (
        "*010   4 {}{}{}.{} {}{}.{}{} {}{}{}{}{} {}{}{}.{} {}{}.{}{} {}{}{}{}{}  {}{} {}{}{}{}{}0 "
    )
    text = next(
        text for digits in numbers if sum(text := layout.format(*digits).encode()) % 256 == wanted
    )
    (record,) = hear(b"\n" + text + bytes([wanted]) + b" 5000xi\r")
    assert (record["protocol"], record["status"]) == ("kaco", "ok")
    assert readings_of(record)["model"] == "5000xi"


def test_kaco_that_says_night_and_falls_silent_is_asleep_but_one_at_full_power_is_not():
    def silent_after(state, watts):
        return findings(
            [b"#010\r", kaco(4, 2871)] * 30 + [b"#010\r", kaco(state, watts)] + [b"#010\r"] * 60
        )

    assert silent_after(4, 2871)["intermittent_reply"]["severity"] != "info"
    assert {finding["severity"] for finding in silent_after(15, 0).values()} <= {"info"}


def aurora(*start, size):
    body = bytes(start).ljust(size, b"\0")
    return body + x25_crc(body)


def test_aurora_reply_means_nothing_without_its_request():
    reply = aurora(0, 6, *struct.pack(">f", 231.5), size=6)
    alone, _, asked = hear(reply, aurora(2, 59, 1, size=8), reply)
    assert list(values_of(alone)) == ["state"]
    assert (asked["address"], values_of(asked)["ac_voltage"]["value"]) == (2, 231.5)


def test_aurora_refusal_gives_no_value():
    assert hear(aurora(2, 59, 1, size=8), aurora(52, 6, 0x43, 0x67, size=6))[1]["values"] == []


def test_aurora_is_found_in_a_dump_that_starts_inside_a_frame():
    exchange = aurora(2, 59, 3, size=8) + aurora(0, 1, size=6)
    records = decode_dump([exchange[5:], exchange, exchange])
    assert [record["status"] for record in records[-4:]] == ["ok"] * 4


def test_fronius_error_overflow_and_empty_list_are_replies():
    records = hear(
        *(fronius_frame(1, 1, 0x10), fronius_frame(1, 1, 0x0E, 0x10, 5)),
        *(fronius_frame(1, 1, 0x10), fronius_frame(1, 1, 0x10, 0xFF, 0xFF, 0x0B)),
        *(fronius_frame(0, 0, 0x05), fronius_frame(0, 0, 0x05)),
    )
    assert [record["reply_to"] for record in records] == [None, 1, None, 3, None, 5]
    assert values_of(records[1])["error"]["text"] == "no such device"
    assert records[3]["values"] == []


@pytest.mark.parametrize("tail", ["0000000000", "0000008080", "000000f8f8", "0000808000"])
def test_fronius_does_not_claim_what_a_wrong_speed_gives(tail):
    assert "ok" not in {record["status"] for record in decode("--hex", "808080" + tail)}


def aa55(source, destination, command, data=b""):
    body = struct.pack(">4HB", 0xAA55, source, destination, command, len(data)) + data
    return body + struct.pack(">H", sum(body))


def test_eversolar_values_follow_each_inverters_own_list():
    data = struct.pack(">4H", 1, 2, 3, 4)
    records = hear(
        aa55(16, 0x100, 0x1180, bytes([0x47, 0x48, 0x2F, 0x44])),
        aa55(17, 0x100, 0x1180, bytes([0x44, 0x47, 0x42, 0x48])),
        *(aa55(address, 0x100, 0x1182, data) for address in (16, 17, 18)),
    )
    assert [readings_of(record) for record in records[2:]] == [
        {"energy_total": 6553.8, "ac_power": 4},
        {"ac_power": 1, "ac_voltage": 0.3},
        {},
    ]


def test_zeversolar_is_not_read_as_a_solax_of_the_same_size():
    data = struct.pack(">H34xH12x", 384, 0xFFFF)
    temperature = values_of(hear(aa55(16, 0x100, 0x1182, data))[0])["temperature"]
    assert (temperature["value"], temperature["assumed"]) == (38.4, True)


def test_aa55_search_without_an_answer_is_no_fault():
    assert findings([aa55(0x100, 0, 0x1000)] * 20) == {}


def smanet(command, data):
    body = bytes.fromhex("ff034041 0000 0200 00 00") + bytes([command]) + data
    escaped = (
        bytes([0x7D, b ^ 0x20] if b in b"\x7e\x7d\x11\x12\x13" else [b])
        for b in body + x25_crc(body)
    )
    return b"\x7e" + b"".join(escaped) + b"\x7e"


def test_smanet_hides_what_is_set():
    (record,) = hear(smanet(0x0C, bytes.fromhex("0104 05 0100") + b"4711"))
    assert (record["protocol"], record["status"]) == ("smanet", "ok")
    del record["raw"]
    assert "4711" not in json.dumps(record) and b"4711".hex() not in json.dumps(record)


@pytest.mark.parametrize("starts", [(0, 1), (0, 0, 1, 0)], ids=["two frames", "among others"])
def test_smanet_frames_may_share_a_flag(starts):
    frames = [smanet(0x0B, b"\x0f\x09\x00")[start:] for start in starts]
    records = decode_dump(frames)
    assert raws(records) == frames
    assert {(r["protocol"], r["status"]) for r in records} == {("smanet", "ok")}


def vedirect(fields):
    text = "".join(
        "\r\n" + field.replace("=", "\t") for field in [*fields.split(), "Checksum="]
    ).encode()
    return text + bytes([-sum(text) & 0xFF])


BLOCK = vedirect("PID=0xA057 FW=161 V=26840 I=12300 VPV=71250 PPV=338 CS=3 ERR=0 H19=48211 H20=142")


def test_vedirect_block_with_a_wrong_sum_hides_no_shorter_block():
    damaged = [BLOCK[:-1] + bytes([byte]) for byte in range(256) if byte != BLOCK[-1]]
    records = decode_dump([BLOCK, *damaged])
    assert [record["status"] for record in records] == ["ok"] + ["bad_checksum"] * 255


def test_vedirect_as_esphome_logs_it_a_line_at_a_time():
    pieces = (BLOCK + b":ADBED00BF0ABA\n" + BLOCK).splitlines(keepends=True)
    log = "".join(f'[11:46:34][D][uart_debug:158]: <<< "{repr(piece)[2:-1]}"\n' for piece in pieces)
    records = decode("-", stdin=log.encode())
    assert [record["status"] for record in records] == ["ok"] * 3
    assert values_of(records[2])["pv_power"]["value"] == 338


def test_vedirect_set_is_answered_with_its_own_bytes():
    request, reply = hear(*[b":8F0ED0064000C\n"] * 2)
    assert (request["direction"], reply["reply_to"]) == ("request", 1)
    assert values_of(reply)["max_charge_current"]["value"] == 10


def test_line_number_in_a_log_is_no_vedirect_ping():
    log = "DEBUG transaction:154 Running\nSEND: 01 03 00 00 00 01 84 0A\n" * 5
    assert [record["protocol"] for record in decode("-", stdin=log.encode())] == ["modbus_rtu"] * 5


def test_voltronic_pi18_general_status():
    status = (
        "^D1062287,499,2301,500,0943,0871,017,526,011,012,003,014,083,041,021,022,1520,0310,2874,"
        "1932,0,2,2,1,1,2,1,0"
    )
    heard = values_of(hear(voltronic("^P005GS"), voltronic(status))[1])
    assert {name: value["value"] for name, value in heard.items()} == {
        "grid_voltage": 228.7,
        "grid_frequency": 49.9,
        "load_voltage": 230.1,
        "load_frequency": 50,
        "load_apparent_power": 943,
        "load_power": 871,
        "load_share": 17,
        "battery_voltage": 52.6,
        "discharge_current": 3,
        "charge_current": 14,
        "soc": 83,
        "heat_sink_temperature": 41,
        "pv1_power": 1520,
        "pv2_power": 310,
        "pv1_voltage": 287.4,
        "pv2_voltage": 193.2,
    }
    assert not any(value.get("assumed") for value in heard.values())
    assert hear(voltronic("^P003GS"), voltronic(status))[1]["values"] == []


def test_a_text_of_padding_alone_gives_no_value():
    identity = b"12125" + bytes(26) + b"95048ESU000W0001" + bytes(29)
    frame = bytes.fromhex("AA55 7F C0 0182 4C") + identity
    (record,) = hear(frame + struct.pack(">H", sum(frame)))
    assert set(values_of(record)) == {"firmware", "serial_number"}
