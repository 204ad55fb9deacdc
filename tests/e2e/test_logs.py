"""Text logs as people save them, their border with raw dumps, and what is said about them."""

import random
from datetime import timedelta

import pytest
from log_shapes import (
    SHAPES,
    START,
    clock,
    hexed,
    log_of,
    maxcomm,
    mk2,
    modbus,
    modbus_ascii,
    mtsensor,
    tx,
    write_large_log,
)
from protocol_frames import with_crc
from support import decode, decode_with_messages, intact, joined_raw, raws

FRAMES = modbus()
WIRE = b"".join(frame.data for frame in FRAMES)
PLAIN = "".join(f"{clock(f)} {tx(f)} {hexed(f.data)}\n" for f in FRAMES)
REQUEST = hexed(with_crc("010300000002"))
REPLY = hexed(with_crc("01030400070008"))


def read(log, *options, **more):
    """The records and the messages."""
    stdin = log if isinstance(log, bytes) else log.encode()
    return decode_with_messages("-", "--tz", "UTC", *options, stdin=stdin, **more)


def prefixed(prefix):
    return "".join(prefix + line for line in PLAIN.splitlines(keepends=True))


SAVED = {
    "crlf": PLAIN.replace("\n", "\r\n").encode(),
    "cr": PLAIN.replace("\n", "\r").encode(),
    "no-last-line-end": PLAIN.rstrip().encode(),
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16-be-without-bom": PLAIN.encode("utf-16-be"),
    "latin-1": prefixed("Zähler ").encode("latin-1"),
    "lower-case": PLAIN.lower().encode(),
    "colours": PLAIN.replace("X ", "X \033[1;32m").replace("\n", "\033[0m\n").encode(),
    "quoted": prefixed("> ").encode(),
    "quoted-twice": prefixed("> > ").encode(),
    "no-break-spaces": PLAIN.replace(" ", "\u00a0").encode(),
    "tabs": PLAIN.replace(" ", "\t").encode(),
    "nuls-after-a-crash": PLAIN.replace("\n", "\n" + "\0" * 4000, 1).encode(),
}


@pytest.mark.parametrize("name", SAVED)
def test_however_it_was_saved(name):
    records, messages = read(SAVED[name])
    assert records == read(PLAIN)[0]
    assert intact(records) == [frame.data for frame in FRAMES]
    assert [record["line"] for record in records] == list(range(1, len(FRAMES) + 1))
    assert "read as a text log of hex" in messages


def test_forum_post():
    damaged = REPLY[:-2] + "00"
    records, _ = read(
        f"Posted 12 Mar 2024, 10:15   #120\n\nMy SDM630 (ID 01) is deaf. I send {REQUEST} and\n"
        f"10 ms later I get `{REPLY}`. So far so good, but a second try\n\n[code]\n{REQUEST}\n"
        f"[/code]\n\ngives {damaged}, be it at 9600 or 19200.\nMAC is 24:0A:C4:12:34:56\n"
    )
    assert joined_raw(records) == bytes.fromhex(REQUEST + REPLY + REQUEST + damaged)
    assert [r["status"] for r in records] == ["ok", "ok", "ok", "bad_checksum"]
    assert {r["time"] for r in records} == {None}


def test_midnight_passes():
    frames = modbus(start=START.replace(hour=23, minute=59, second=58))
    records, _ = read(log_of(SHAPES["length-column"], frames))
    assert records[-1]["time"] - records[0]["time"] == pytest.approx(
        (frames[-1].time - frames[0].time).total_seconds()
    )


def test_zone_option_and_the_hour_that_comes_twice():
    log = "".join(f"2025-10-26 {time} TX {REQUEST}\n" for time in ("02:59:58", "02:00:03"))
    records = decode("-", "--tz", "Europe/Berlin", stdin=log.encode())
    assert [record["time"] for record in records] == [1761440398, 1761440403]


def test_ambiguous_date_is_said_and_can_be_settled():
    log = f"01/02/2024 00:00:00 TX {REQUEST}\n"
    records, messages = read(log)
    assert records[0]["time"] == 1706745600
    assert "ambiguous" in messages and "--date-order" in messages
    records, messages = read(log, "--date-order", "mdy")
    assert records[0]["time"] == 1704153600
    assert "ambiguous" not in messages


def test_a_later_date_settles_the_order():
    records, messages = read("".join(f"01/{d}/2024 00:00:00 TX {REQUEST}\n" for d in ("02", "20")))
    assert records[0]["time"] == 1704153600
    assert "ambiguous" not in messages


def test_a_short_year_may_come_first():
    march_14 = 1741910400
    log = f"25-03-14 00:00:00 TX {REQUEST}\n"
    assert "dmy or ymd" in read(log)[1]
    assert read(log, "--date-order", "ymd")[0][0]["time"] == march_14
    for days in ("25-03-14", "25-03-15"), ("14-03-25", "15-03-25"):
        records, messages = read("".join(f"{day} 00:00:00 TX {REQUEST}\n" for day in days))
        assert [record["time"] for record in records] == [march_14, march_14 + 86400]
        assert "ambiguous" not in messages


@pytest.mark.parametrize("traffic", [maxcomm, modbus_ascii])
@pytest.mark.parametrize("count", [2, 12])
def test_text_frames_that_share_a_line(traffic, count):
    frames = [frame.data for frame in traffic()[:count]]
    pairs = zip(frames[::2], frames[1::2], strict=True)
    records, _ = read(b"".join(b"Sent %s got %s\n" % (a.strip(), b.strip()) for a, b in pairs))
    assert raws(records) == frames


def test_one_reply_at_two_layers_counts_once():
    records, _ = read(log_of(SHAPES["home-assistant"], FRAMES[:2]))
    assert intact(records) == [frame.data for frame in FRAMES[:2]]


@pytest.mark.parametrize(("second_time", "count"), [("00.101", 1), ("00.600", 2)])
def test_a_fine_clock_tells_one_copy_from_one_retry(second_time, count):
    log = f"12:00:00.100 modbus write: {REQUEST}\n12:00:{second_time} uart >>> {REQUEST}\n"
    assert len(read(log)[0]) == count


@pytest.mark.parametrize(
    ("stamps", "times"),
    [
        (["13:00:00", "01:30:00"], [13 * 3600, 25.5 * 3600]),
        (["02:59:00", "02:01:00"], [179 * 60, 121 * 60]),
        (["14.03.2025 12:05", "3/14/2025 1:05 PM"], [1741953900, 1741957500]),
        (["20250314 120500.25", "20250314 120501"], [1741953900.25, 1741953901]),
    ],
)
def test_sparse_and_terse_times(stamps, times):
    records, _ = read("".join(f"{stamp} TX {REQUEST}\n" for stamp in stamps))
    assert [record["time"] for record in records] == times


def test_python_bytes_in_double_quotes_inside_json():
    frames = [*FRAMES, FRAMES[1]._replace(data=with_crc(b"\x01\x03\x02\x00'"))]
    records, _ = read(log_of(SHAPES["json-quoting-python"], frames))
    assert raws(records) == [f.data for f in frames]


def test_a_bar_after_two_bytes_divides_fields():
    frames = mk2()
    records, _ = read(log_of(SHAPES["fields-set-apart"], frames))
    assert joined_raw(records) == b"".join(frame.data for frame in frames)


COUNTED = {
    "before-brackets": lambda data: f"[{len(data)}] {hexed(data, '', '[{:02X}]')}",
    "after-brackets": lambda data: f"{hexed(data, '', '[{:02X}]')} [{len(data)}]",
    "before-array": lambda data: f"[{len(data)}] {list(data)}",
}


@pytest.mark.parametrize("name", COUNTED)
def test_one_byte_beside_its_count(name):
    pieces = [(tx(f), piece) for f in FRAMES for piece in (f.data[:1], f.data[1:-1], f.data[-1:])]
    records, _ = read("".join(f"{mark} {COUNTED[name](piece)}\n" for mark, piece in pieces))
    assert joined_raw(records) == WIRE


def test_dump_whose_case_was_changed():
    log = log_of(SHAPES["wireshark-dump"], FRAMES)
    assert read(log.upper())[0] == read(log)[0]


def test_write_and_equal_reply_count_twice_and_so_does_a_retry():
    write = hexed(with_crc("010600010002"))
    assert len(intact(read(f"TX {write}\nRX {write}\n" * 4)[0])) == 8
    log = "".join(
        f"12:00:{n}0 sending {REQUEST}\n12:00:{n}1 retry, sending {REQUEST}\n" for n in range(4)
    )
    assert len(intact(read(log)[0])) == 8


def test_two_layers_in_one_notation_count_once():
    log = "".join(
        f"{clock(f)} {layer} {tx(f)} {hexed(f.data)}\n" for f in FRAMES for layer in ("rtu", "uart")
    )
    assert intact(read(log)[0]) == [frame.data for frame in FRAMES]


def test_a_listeners_rx_is_no_direction():
    write = hexed(with_crc("010600010002"))
    records, _ = read(f"RX {REQUEST}\nRX {REPLY}\nRX {write}\nRX {write}\n")
    assert [record["direction"] for record in records] == ["request", "response"] * 2


def test_directions_that_interleave_inside_frames():
    _, _, request, reply, next_request = (frame.data for frame in mk2()[:5])
    pieces = [("TX", request), ("RX", reply[:3]), ("TX", next_request), ("RX", reply[3:])] * 3
    records, _ = read("".join(f"{mark} {hexed(data)}\n" for mark, data in pieces))
    assert sorted(intact(records)) == sorted([request, reply, next_request] * 3)


def test_three_bytes_with_colons_are_no_time():
    records, _ = read("TX 01:03:00\nTX 00:00:02:C4:0B\n")
    assert [(r["raw"], r["time"]) for r in records] == [("010300000002c40b", None)]


def test_glitch_bytes_are_not_taken_for_a_column():
    records, _ = read("".join(f"{tx(f)} 00 {hexed(f.data)}\n" for f in FRAMES))
    assert joined_raw(records) == b"".join(b"\0" + frame.data for frame in FRAMES)


def test_unknown_protocol_in_clear_hex_is_delivered():
    rows = [b"\xaa\x55" + random.Random(n).randbytes(9) for n in range(8)]
    records, messages = read("".join(f"12:00:0{n} bms: {hexed(r)}\n" for n, r in enumerate(rows)))
    assert joined_raw(records) == b"".join(rows)
    assert "no frame in the log checks out" in messages


def test_text_without_traffic_says_what_was_tried():
    log = "12:00:01 link up, MAC 24:0A:C4:12:34:56, 10 20 30 40 50\ncommit " + "9e57405a" * 5 + "\n"
    records, messages = read(log, status=1)
    assert records == []
    assert "no traffic found in 2 lines" in messages and "--input raw" in messages


def test_hashes_and_counters_are_no_traffic():
    rng = random.Random(5)
    log = "".join(f"request {rng.randbytes(16).hex()} took {n % 977} ms, af\n" for n in range(3000))
    assert read(log, status=1)[0] == []


def test_analyser_times_with_exponents():
    rows = "".join(f"1.{n:03}e+01,0x{byte}\n" for n, byte in enumerate(REQUEST.split(), 91))
    assert [record["time"] for record in read("Time [s],Value\n" + rows)[0]] == [10.91]


def test_traffic_after_a_long_preamble_and_a_change_of_shape():
    preamble = "".join(f"boot step {n}: 12 of 34 done, id 0x{n:04x}\n" for n in range(20000))
    later = log_of(SHAPES["node-json"], FRAMES)
    records, _ = read(preamble + PLAIN + preamble + later)
    assert joined_raw(records) == WIRE * 2
    assert records[0]["line"] == 20001


@pytest.mark.parametrize(
    "notation",
    [hexed, bytes.hex, repr, lambda d: str(list(d)), lambda d: hexed(d, ",", "0x{:02x}")],
)
def test_one_endless_row(notation):
    wire = WIRE * 250
    assert joined_raw(read(notation(wire))[0]) == wire


def test_two_layers_across_pages(tmp_path):
    frames = write_large_log(tmp_path / "large.log", 700_000)
    assert [r["status"] for r in decode(tmp_path / "large.log")] == ["ok"] * frames


@pytest.mark.parametrize("traffic", [maxcomm, modbus_ascii, mtsensor, modbus])
@pytest.mark.parametrize("noise", [b"", b"\x00\xff", b"\n\x03x", b"?"])
def test_dump_of_a_text_protocol_is_raw(traffic, noise):
    frames = [frame.data for frame in traffic()]
    wire = frames[1][5:] + b"".join(frames[2:5]) + noise + b"".join(frames) + frames[1][:7]
    records, messages = read(wire)
    assert "raw byte dump" in messages
    assert joined_raw(records) == wire


def test_a_hex_dump_that_repeats_a_row_past_the_limit_is_refused():
    records, messages = read(f"00000000  {REQUEST}  {REQUEST}\n*\nfffffffff0\n", status=1)
    assert len(intact(records)) == 2
    assert "line 2" in messages and "limit" in messages


@pytest.mark.parametrize(
    "cell",
    [
        "0x{:02X}".format,
        "{}".format,
        "'{0}' (0x{0:02X})".format,
        lambda v: chr(v) if 48 < v < 123 and v not in b";\\" else f"'{v}'",
    ],
)
def test_analyser_table_with_semicolons_and_decimal_commas(cell):
    wire = bytes.fromhex(REQUEST + REPLY)
    times = [f"{1 + n / 960 + 0.02 * (n >= 8):.6f}".replace(".", ",") for n in range(len(wire))]
    table = "".join(f"{time};{cell(value)};;\n" for time, value in zip(times, wire, strict=True))
    records, _ = read("Time [s];Value;Parity Error;Framing Error\n" + table)
    assert [(r["raw"], r["time"]) for r in records] == [
        (wire[:8].hex(), 1),
        (wire[8:].hex(), 1.028333),
    ]


@pytest.mark.parametrize("status_bytes", [b"", b"\x01\x60"], ids=["cdc", "ftdi"])
def test_usbmon_text(status_bytes):
    lines = []
    for frame in FRAMES:
        micros = 4095_000_000 + (frame.time - START) // timedelta(microseconds=1)
        start = f"ffff8881034d2e40 {micros % 4096_000_000}"
        lines.append(f"{start} C Ii:1:002:1 0:8 4 = 00010200")
        for at in range(0, len(frame.data), 16):
            data = status_bytes * (not frame.sent) + frame.data[at : at + 16]
            event = "S Bo:1:005:2 -115" if frame.sent else "C Bi:1:005:1 0"
            lines.append(f"{start} {event} {len(data)} = {data.hex(' ', -4)}")
            lines.append(f"{start} S Bi:1:005:1 -115 512 <")
        lines += [f"{start} C Bi:1:005:1 0 2 = 0160"] * len(status_bytes)
    records, _ = read("\n".join(lines))
    assert raws(records) == [frame.data for frame in FRAMES]
    assert [r["time"] for r in records] == pytest.approx(
        [4095 + (frame.time - START).total_seconds() for frame in FRAMES]
    )


def test_strace_of_threads():
    log = r"""[pid  77] 12:00:01.000100 read(5,  <unfinished ...>
[pid  76] 12:00:01.000200 write(5, "\1\3\0\0\0\2\304\v", 8) = 8
[pid  76] 12:00:01.000300 write(4, "\1\0\0\0\0\0\0\0", 8) = 8
[pid  77] 12:00:01.020000 <... read resumed>"\1\203\2", 256) = 3
[pid  77] 12:00:01.020100 read(5, 0x7ffc1200, 256) = -1 EAGAIN (Resource temporarily unavailable)
[pid  77] 12:00:01.022000 read(5, "\300\361", 256) = 2
"""
    assert [(r["raw"], r["time"]) for r in read(log)[0]] == [
        ("010300000002c40b", 43201.0002),
        ("018302c0f1", 43201.02),
    ]


@pytest.mark.parametrize("stray", [b"\xff", b"\x00", b"\xfe\xff"])
def test_dump_of_text_frames_with_a_drivers_stray_bytes_stays_raw(stray):
    dump = (b":010300000002FA\r\n" + stray + b":01030408FD138957\r\n" + stray) * 20
    assert joined_raw(decode("-", stdin=dump)) == dump


@pytest.mark.parametrize("line", ["{} len=18: {}", '{} "{}\\r"', "{} b'{}\\r'", "{}: {}<CR>"])
def test_text_frames_of_a_described_protocol(line):
    frames = {"TX": "~20024642E00202FD33", "RX": "~200246020000FDB0", "rx": "~200246020000FDB1"}
    records, _ = read("".join(line.format(*item) + "\n" for item in frames.items()))
    assert raws(records) == [text.encode() + b"\r" for text in frames.values()]
    assert [r["status"] for r in records] == ["ok", "ok", "bad_checksum"]


def test_a_damaged_line_keeps_its_direction():
    records, _ = read(f"tx: {REQUEST}\nrx: {REPLY}\ntx: {REQUEST}\nrx: {REPLY[:20]}\n")
    assert [record["direction"] for record in records] == ["request", "response"] * 2


def test_only_the_first_of_two_lines_lacks_a_time():
    assert [r["time"] for r in read(f"TX {REQUEST}\n00:00:07 RX {REPLY}\n")[0]] == [None, 7]
