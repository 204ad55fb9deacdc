"""bustap decode and bustap protocols, as a user runs them."""

import csv
import io
import os
import random
import re

import pytest
from protocol_frames import with_crc
from support import BUSTAP, bustap, decode, decode_dump, joined_raw, needs, parse_jsonl, run
from wireshark_user import stock_columns

POLL = with_crc("01 03 0064 0002")
ANSWER = with_crc("01 03 04 1234 0007")
MAXCOMM = b"{FB;2A;1E|64:TYP;SWV;UDC|06D2}{2A;FB;29|64:TYP=7D0;SWV=28;UDC=180|092C}"
DAMAGED = ANSWER[:-1] + b"\x99"
TRAFFIC = POLL + ANSWER + b"\xee\xee\xee\xee\xee" + MAXCOMM + POLL + DAMAGED


@pytest.fixture
def dump(tmp_path):
    path = tmp_path / "dump.bin"
    path.write_bytes(TRAFFIC)
    return path


@pytest.fixture
def timed_log(tmp_path):
    path = tmp_path / "timed.log"
    times = ["06-01 23:59:58", "06-01 23:59:59", "06-02 00:00:01", "06-02 00:00:02"]
    frames = [POLL, ANSWER] * 2
    lines = [f"2026-{t}.000 {frame.hex(' ')}\n" for t, frame in zip(times, frames, strict=True)]
    path.write_text("".join(lines))
    return path


def test_record_has_the_promised_keys(dump):
    records = decode(dump)
    assert joined_raw(records) == TRAFFIC
    assert [record["n"] for record in records] == list(range(1, 8))
    reply = records[4]
    fields = reply.pop("fields")
    assert reply.pop("summary").startswith("2A → FB")
    assert {"name": "UDC", "value": 38.4, "unit": "V"} in reply.pop("values")
    assert reply == {
        "n": 5,
        "time": None,
        "bus": str(dump),
        "protocol": "maxcomm",
        "status": "ok",
        "raw": MAXCOMM[30:].hex(),
        "direction": "response",
        "address": 42,
        "reply_to": 4,
    }
    source = next(field for field in fields if field["name"] == "maxcomm.src")
    assert (source["offset"], source["length"], source["value"]) == (1, 2, 42)
    assert (records[2]["protocol"], records[2]["status"]) == ("unknown", "unframed")
    assert (records[6]["status"], records[6]["values"]) == ("bad_checksum", [])


def test_text_is_one_aligned_line_a_record(dump):
    lines = bustap("decode", dump).stdout.splitlines()
    assert len(lines) == 7
    assert len({line.index("→") for line in lines if "unknown" not in line}) == 1
    assert "UDC 38.4 V" in lines[4]
    assert "bad checksum" in lines[6]


def test_verbose_text_shows_each_field_beside_its_bytes():
    text = bustap("decode", "-V", "--hex", "01 03 00 64 00 02 85 D5").stdout
    assert re.search(r"\n +2 +00 64 +\S.* 100\b", text)
    assert re.search(r"Expected .*0xD485", text)


def test_csv_has_a_row_a_record(dump):
    rows = list(csv.DictReader(io.StringIO(bustap("decode", dump, "--format", "csv").stdout)))
    assert joined_raw(rows) == TRAFFIC
    assert (rows[1]["direction"], rows[1]["address"], rows[1]["reply_to"]) == ("response", "1", "1")


@pytest.mark.parametrize("no_colour, coloured", [("", True), ("1", False)])
def test_colour_on_a_terminal_unless_turned_off(rig, dump, no_colour, coloured):
    terminal = rig.pty()
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": no_colour}
    rig.bustap("decode", dump, stdout=terminal.slave, env=environment).wait()
    terminal.wait_to_show("bad checksum")
    assert (b"\x1b[31m" in terminal.shown) == coloured
    assert "\x1b" not in bustap("decode", dump).stdout


def test_filters_thin_out_the_display_but_not_the_capture(dump, tmp_path):
    capture = tmp_path / "out.pcapng"
    assert [r["n"] for r in decode(dump, "--address", "0x2A", "-w", capture)] == [4, 5]
    assert [r["n"] for r in decode(dump, "--errors")] == [3, 7]
    assert {r["protocol"] for r in decode(dump, "-p", "maxcomm")} == {"maxcomm", "unknown"}
    assert bustap("decode", dump, "-q").stdout == ""
    assert decode(capture) == decode(dump)


@pytest.mark.parametrize(
    "period, numbers",
    [
        (["--from", "2026-06-01 23:59:59", "--to", "2026-06-02T00:00:01"], [2, 3]),
        (["--from", "23:59:59", "--to", "00:00:01"], [2, 3]),
        (["--from", "2026-06-01T22:00:00Z"], [3, 4]),
        (["--to", "2026-06-01"], [1, 2]),
        (["--from", "1780351202"], [4]),
    ],
)
def test_period(timed_log, period, numbers):
    assert [r["n"] for r in decode(timed_log, "--tz", "Europe/Berlin", *period)] == numbers


def test_period_written_to_a_file_is_numbered_like_it_and_stands_alone(timed_log, tmp_path):
    capture = tmp_path / "part.pcapng"
    records = decode(timed_log, "--from", "23:59:59", "-w", capture)
    assert [(r["n"], r["reply_to"]) for r in records] == [(1, None), (2, None), (3, 2)]
    assert decode(capture) == records


def test_times_are_shown_in_the_chosen_zone(timed_log, tmp_path):
    capture = tmp_path / "utc.pcapng"
    bustap("decode", timed_log, "--tz", "UTC", "-w", capture)
    assert " 05:29:58.000 " in bustap("decode", capture, "--tz", "+05:30").stdout
    table = bustap("decode", capture, "--tz", "America/New_York", "--format", "csv").stdout
    assert "2026-06-01T19:59:58.000000-04:00" in table


def test_compact_capture_is_smaller_and_can_be_filled_in_again(dump, tmp_path):
    full, compact = tmp_path / "full.pcapng", tmp_path / "compact.pcapng"
    bustap("decode", dump, "-w", full)
    bustap("decode", dump, "-w", compact, "--compact")
    assert compact.stat().st_size < full.stat().st_size
    assert run(BUSTAP, "decode", compact, "-w", "-").stdout == full.read_bytes()


@needs("tshark")
def test_stock_wireshark_shows_protocols_summaries_and_modbus(dump, tmp_path):
    capture = tmp_path / "out.pcapng"
    records = decode(dump, "-w", capture)
    names = "_ws.col.Protocol frame.comment modbus.regval_uint16"
    rows = stock_columns(capture.read_bytes(), names)
    columns = ["Modbus RTU"] * 2 + ["Unknown"] + ["MaxComm"] * 2 + ["Modbus RTU"] * 2
    assert [row[0] for row in rows] == columns
    assert [row[1].split("|")[0] for row in rows] == [record["summary"] for record in records]
    assert rows[1][2] == "4660|7"


@pytest.mark.parametrize(
    "arguments, words",
    [
        ([], "no command"),
        (["sniff"], "unknown command 'sniff'"),
        (["decode"], "name a file"),
        (["decode", "x", "--colour"], "--colour"),
        (["decode", "x", "--format", "xml"], "text, jsonl or csv"),
        (["decode", "x", "-p", "can"], "unknown protocol 'can'"),
        (["decode", "x", "-b", "fast"], "--baud"),
        (["decode", "x", "--line", "9X1"], "--line"),
        (["decode", "x", "--tz", "Mars/Base"], "--tz"),
        (["decode", "x", "--from", "noon"], "--from"),
        (["decode", "x", "--address", "-1"], "a whole number from 0 up"),
        (["decode", "x", "--input", "tape"], "--input"),
        (["decode", "--hex", "no bytes here"], "--hex"),
        (["protocols", "can"], "unknown protocol 'can'"),
    ],
)
def test_wrong_usage_gets_one_line(arguments, words):
    result = bustap(*arguments, status=2)
    assert result.stdout == ""
    assert len(result.stderr.splitlines()) == 1
    assert words in result.stderr


@pytest.mark.parametrize(
    ("name", "cause"),
    [("missing", "No such file"), ("empty", "is empty"), (".", "is a directory")],
)
def test_an_unreadable_file_gets_one_line_and_the_rest_is_read(dump, tmp_path, name, cause):
    (tmp_path / "empty").touch()
    (line,) = bustap("decode", name, cwd=tmp_path, status=1).stderr.splitlines()
    assert line.startswith(f"bustap: {name}: ") and cause in line
    assert joined_raw(decode(name, dump, cwd=tmp_path, status=1)) == TRAFFIC


def test_dump_without_frames_says_what_might_help():
    assert "bustap report" in bustap("decode", "-", stdin=b"\xee\x00" * 50).stderr


def test_existing_file_needs_force_and_the_input_is_never_replaced(dump, tmp_path):
    capture = tmp_path / "out.pcapng"
    capture.write_text("precious")
    assert "--force" in bustap("decode", dump, "-w", capture, status=1).stderr
    assert capture.read_text() == "precious"
    bustap("decode", dump, "-w", capture, "--force")
    bustap("decode", capture, "-w", capture, "--force", status=2)
    assert joined_raw(decode(capture)) == TRAFFIC


def test_a_serial_port_is_neither_read_nor_written(rig, dump):
    port = rig.pty().path
    assert "bustap capture" in bustap("decode", port, status=1).stderr
    assert "device" in bustap("decode", dump, "-w", port, "--force", status=1).stderr


def test_full_disk_fails_and_a_closed_pipe_does_not(dump, tmp_path):
    assert "No space left" in bustap("decode", dump, "-w", "/dev/full", status=1).stderr
    dump.write_bytes(TRAFFIC * 2000)
    script = 'set -o pipefail; "$0" decode "$1" | head -n 1'
    assert b"pipe" not in run("bash", "-c", script, BUSTAP, dump).stderr


def test_help_has_examples_and_version_a_number():
    overview = bustap("--help").stdout
    commands = re.findall(r"^  (\w+)  ", overview.split("Commands:")[1], re.MULTILINE)
    assert {"capture", "decode", "protocols"} <= set(commands)
    for command in commands:
        assert f"\n  bustap {command}" in bustap(command, "--help").stdout.split("Examples:")[1]
    assert re.fullmatch(r"bustap \d+\.\d+\.\d+\n", bustap("--version").stdout)


def test_protocols_lists_ids_and_fields():
    ids = [line.split()[0] for line in bustap("protocols").stdout.splitlines()[1:]]
    assert {"maxcomm", "mtsensor", "mk2", "vebus", "ism3xx", "modbus_rtu", "modbus_ascii"} <= set(
        ids
    )
    assert re.search(r"maxcomm\.pac .* W .*0\.5", bustap("protocols", "maxcomm").stdout)
    assert [p["id"] for p in parse_jsonl(bustap("protocols", "--format", "jsonl").stdout)] == ids


@pytest.mark.parametrize("cut", ["05 FF", "05 FF 57"])
def test_a_reply_after_a_cut_request_is_not_named_from_the_one_before(cut):
    version, read_battery, mains = "07FF5694DB11000024", "05FF5730040071", "05FF5785D859EF"
    assert decode("--hex", version + read_battery + mains)[-1]["reply_to"] == 2
    reply = decode("--hex", version + read_battery + cut + mains)[-1]
    assert (reply["status"], reply["reply_to"], reply["values"]) == ("ok", None, [])


@pytest.mark.parametrize("function", ["41", "42"])
def test_the_reply_to_a_vendor_function_is_paired(function):
    frames = ["01 03 0000 0001", "01 03 02 0007", f"01 {function} AABB", f"01 {function} 020102"]
    records = decode("--hex", b"".join(map(with_crc, frames)).hex())
    assert [record["reply_to"] for record in records] == [None, 1, None, 3]


@pytest.mark.parametrize("size", [4095, 4096, 4097, 5000, 6700, 8193, 30000])
def test_unframed_bytes_are_delivered_to_the_last(size):
    noise = random.Random(size).randbytes(size)
    assert joined_raw(decode_dump([noise])) == noise
