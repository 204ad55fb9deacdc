"""`bustap values`: its forms, its filters, and following a pipe."""

import csv
import io
import re
import select
import subprocess
from collections import Counter

import pytest
from protocol_frames import inverter_says, read_registers, with_crc
from support import BUSTAP, DEADLINE, SIM, bustap, decode, parse_jsonl, run
from values_traffic import EVERY_KIND, pcap_of

TIME = "2025-06-15T15:06:40.125000+00:00"
TWO_INVERTERS = [
    *inverter_says(1, "PAC=C8;UDC=BB8"),
    *inverter_says(2, "KDY=7B;PAC=190"),
    *inverter_says(1, "PAC=CA;UDC=BB9"),
]


@pytest.fixture
def values(tmp_path):
    def run_values(frames, *options, **keywords):
        (tmp_path / "bus").write_bytes(frames if isinstance(frames, bytes) else pcap_of(frames))
        return bustap("values", "bus", "--tz", "UTC", *options, cwd=tmp_path, **keywords)

    return run_values


def rows(result):
    return list(csv.reader(io.StringIO(result.stdout)))


def test_csv_marks_what_is_not_certain(values):
    header, *body = rows(values(EVERY_KIND))
    assert header == ["time", "bus", "protocol", "address", "name", "value", "unit"]
    assert {tuple(row[:4]) for row in body} == {(TIME, "bus", "maxcomm", "1")}
    assert [row[4:] for row in body] == [
        ["PAC", "1234.5", "W"],
        ["PAM", "2750", "W (assumed)"],
        ["XYZ", "4660", "raw"],
        ["SYS", "20008", ""],
        ["DATE", "2021-12-04", ""],
    ]


def test_labels_put_states_in_words_and_units_in_the_header(values):
    assert rows(values(EVERY_KIND, "--labels", "--name", "SYS"))[1][5] == "feeding the grid"
    header = rows(values(EVERY_KIND, "--labels", "--wide"))[0]
    assert header[4:7] == ["PAC [W]", "PAM:assumed [W]", "XYZ:raw"]


def test_json_lines(values):
    lines = parse_jsonl(values(EVERY_KIND, "--format", "jsonl").stdout)
    source = {"n": 2, "time": 1750000000.125, "bus": "bus", "protocol": "maxcomm", "address": 1}
    assert lines == [
        source | {"name": "PAC", "value": 1234.5, "unit": "W"},
        source | {"name": "PAM", "value": 2750, "unit": "W", "assumed": True},
        source | {"name": "XYZ", "raw": 4660},
        source | {"name": "SYS", "value": 20008, "text": "feeding the grid"},
        source | {"name": "DATE", "text": "2021-12-04"},
    ]
    assert parse_jsonl(values(EVERY_KIND, "--format", "jsonl", "--wide").stdout) == [
        source
        | {"PAC": 1234.5, "PAM:assumed": 2750, "XYZ:raw": 4660}
        | {"SYS": 20008, "SYS:text": "feeding the grid", "DATE:text": "2021-12-04"}
    ]


def test_line_protocol(values):
    start, end = "bustap,address=1,bus=bus,name=", " 1750000000125000000"
    assert values(EVERY_KIND, "--format", "influx").stdout.splitlines() == [
        f"{start}PAC,protocol=maxcomm,unit=W value=1234.5{end}",
        f"{start}PAM,protocol=maxcomm,unit=W value=2750,assumed=true{end}",
        f"{start}XYZ,protocol=maxcomm raw=4660{end}",
        f'{start}SYS,protocol=maxcomm value=20008,text="feeding the grid"{end}',
        f'{start}DATE,protocol=maxcomm text="2021-12-04"{end}',
    ]


def test_without_a_clock_no_time_is_made_up(values):
    dump = b"".join(TWO_INVERTERS)
    assert {row[0] for row in rows(values(dump, "--input", "raw"))[1:]} == {""}
    result = values(dump, "--input", "raw", "--format", "influx", "--wide")
    assert result.stdout.splitlines()[0] == "maxcomm,address=1,bus=bus PAC=100,UDC=300"
    assert result.stderr.count("no clock") == 1


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--address", "2"], ["12.3", "200"]),
        (["--address", "1,2", "--name", "pac"], ["100", "200", "101"]),
        (["--name", "U*", "--name", "KD?"], ["300", "12.3", "300.1"]),
        (["--from", "2025-06-15 15:06:40.5"], ["101", "300.1"]),
    ],
)
def test_filters(values, options, expected):
    assert [row[5] for row in rows(values(TWO_INVERTERS, *options))[1:]] == expected


def test_a_name_that_matches_nothing_is_told(values):
    result = values(TWO_INVERTERS, "--name", "PAC,PCA")
    assert "'PCA'" in result.stderr and "'PAC'" not in result.stderr


def test_certain_leaves_out_guesses_and_writes(values, tmp_path):
    assert [row[4] for row in rows(values(EVERY_KIND, "--certain"))[1:]] == ["PAC", "SYS", "DATE"]
    (tmp_path / "map.csv").write_text("register,name,unit\n5,limit,%\n")
    refused = [with_crc("01 10 0005 0001 02 0063"), with_crc("01 90 03")]
    frames = read_registers(1, 5, b"\0\x32") + refused
    options = ["--map", "map.csv", "--format", "jsonl", "--name", "limit"]
    lines = parse_jsonl(values(frames, *options).stdout)
    assert [(line["value"], line.get("direction")) for line in lines] == [
        (50, None),
        (99, "request"),
    ]
    assert parse_jsonl(values(frames, *options, "--certain").stdout) == lines[:1]


def test_a_damaged_frame_gives_nothing(values):
    frames = [frame.replace(b"PAC=190", b"PAC=191") for frame in TWO_INVERTERS]
    assert {row[3] for row in rows(values(frames))[1:]} == {"1"}


def test_wide_csv_has_every_column_in_every_row(values):
    assert [row[3:] for row in rows(values(TWO_INVERTERS, "--wide"))] == [
        ["address", "PAC", "UDC", "KDY"],
        ["1", "100", "300", ""],
        ["2", "200", "", "12.3"],
        ["1", "101", "300.1", ""],
    ]


def test_wide_keys_never_clash(values, tmp_path):
    (tmp_path / "map.csv").write_text("register,name\n0,time\n1,holding_2:raw\n")
    frames = read_registers(1, 0, [7, 8, 9]) * 2
    line = parse_jsonl(values(frames, "--wide", "--map", "map.csv", "--format", "jsonl").stdout)[0]
    assert line["time"] == 1750000000.125
    assert [line["time:value"], line["holding_2:raw:value"], line["holding_2:raw"]] == [7, 8, 9]


def long_recording():
    """Its wide rows outgrow the memory that they may wait in, and its last frame adds a column."""
    return read_registers(1, 0, b"\xea\x60" * 100) * 2500 + read_registers(1, 500, b"\0\1")


def test_wide_csv_of_a_long_file_waits_on_disk(values, tmp_path):
    spool = tmp_path / "spool"
    spool.mkdir()
    header, *body = rows(values(long_recording(), "--wide", env={"TMPDIR": str(spool)}))
    assert header[-1] == "holding_500:raw"
    assert Counter(tuple(row[4:]) for row in body) == {
        ("60000",) * 100 + ("",): 2500,
        ("",) * 100 + ("1",): 1,
    }
    assert list(spool.iterdir()) == []


def test_wide_csv_without_room_on_disk_keeps_its_rows(values, tmp_path):
    result = values(long_recording(), "--wide", env={"TMPDIR": str(tmp_path / "none")}, status=1)
    assert "cannot keep a temporary file" in result.stderr
    assert "holding_500:raw is left out" in result.stderr
    assert len(rows(result)) == 1 + 2500


def test_wide_csv_limits_its_columns(values):
    sweep = [frame for n in range(42) for frame in read_registers(1, 100 * n, bytes(200))]
    result = values(sweep, "--wide")
    assert {len(row) for row in rows(result)} == {4 + 4096}
    assert "holding_4096:raw is left out" in result.stderr


def test_values_are_those_of_the_records(tmp_path):
    plant = tmp_path / "plant.pcapng"
    run(SIM, "-p", "all", "--duration", 5, "-o", plant)
    expected = [(r["n"], value) for r in decode(plant) for value in r["values"]]
    lines = parse_jsonl(bustap("values", plant, "--format", "jsonl").stdout)
    assert len(lines) == len(expected) > 100
    for line, (n, value) in zip(lines, expected, strict=True):
        assert line["n"] == n and value.items() <= line.items()


def test_failures(values):
    assert values(TWO_INVERTERS[:1]).stdout == "time,bus,protocol,address,name,value,unit\n"
    assert "--address" in values(b"", "--address", "1,x", status=2).stderr
    assert values(b"", "--format", "text", status=2).stdout == ""
    result = values(TWO_INVERTERS, "missing.pcap", "--wide", status=1)
    assert "missing.pcap" in result.stderr and len(rows(result)) == 4


class LivePipe:
    """`bustap capture - -w - | bustap values -`, whose input stays open."""

    def __init__(self, rig, *options):
        pipes = {"stdout": subprocess.PIPE, "bufsize": 0}
        capture = ["capture", "-", "-b", 19200, "-w", "-"]
        self.capture = rig.spawn(BUSTAP, *capture, stdin=subprocess.PIPE, **pipes)
        self.values = rig.bustap("values", "-", *options, stdin=self.capture.stdout, **pipes)

    def send(self, frames):
        self.capture.stdin.write(b"".join(frames))

    def read_line(self):
        output = self.values.process.stdout
        assert select.select([output], [], [], DEADLINE)[0], "the line was held back"
        return output.readline().decode().rstrip()


@pytest.mark.parametrize("exchange", [inverter_says(1, "PAC=C8"), read_registers(1, 0, b"\0\x64")])
def test_a_live_value_comes_without_waiting_for_the_next_frame(rig, exchange):
    pipe = LivePipe(rig)
    pipe.send(exchange)
    assert pipe.read_line().startswith("time,")
    assert pipe.read_line().split(",")[5] == "100"


def test_live_wide_csv_settles_its_header_on_a_quiet_bus(rig):
    pipe = LivePipe(rig, "--wide", "--settle", "0.2")
    pipe.send(TWO_INVERTERS[:2])
    assert pipe.read_line() == "time,bus,protocol,address,PAC,UDC"
    assert pipe.read_line().endswith(",1,100,300")
    pipe.send(TWO_INVERTERS[2:4])
    assert pipe.read_line().endswith(",2,200,")
    pipe.capture.stdin.close()
    pipe.values.wait()
    assert "KDY is left out" in pipe.values.said()


@pytest.mark.parametrize("form", ["csv", "jsonl", "influx"])
def test_every_limits_each_value_of_each_device(form):
    frames = []
    for second in range(25):
        frames += inverter_says(1, f"PAC={2 * (100 + second):X}")
        frames += inverter_says(2, f"PAC={2 * (200 + second):X}")
    capture = pcap_of(frames, step=0.25)
    text = bustap("values", "-", "--format", form, "--every", "10s", stdin=capture).stdout
    assert re.findall(r'(?:PAC,|"value":|value=)(\d+)', text) == "100 200 110 210 120 220".split()


def test_every_needs_a_clock():
    result = bustap("values", "-", "--every", 1, stdin=b"".join(inverter_says(1, "PAC=2") * 3))
    assert result.stdout.count("PAC") == 3
    assert result.stderr.count("no clock") == 1


def test_values_come_straight_from_a_port(rig):
    pty = rig.pty(raw=True)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    process = rig.spawn(BUSTAP, "values", f"{pty.path}@19200", **pipes)
    assert "19200" in process.stderr.readline()
    pty.write(b"".join(inverter_says(1, "PAC=C8")))
    assert process.stdout.readline().startswith("time,")
    assert process.stdout.readline().endswith(f",{pty.path},maxcomm,1,PAC,100,W\n")
    # It ends when nobody reads the values any more.
    process.stdout.close()
    pty.write(b"".join(inverter_says(1, "PAC=C8")))
    assert process.wait(DEADLINE) == 0
    assert pty.came_back() == b""
