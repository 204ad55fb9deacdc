"""The inventory, the forms and the options of `bustap report`."""

import csv
import json
import struct
import subprocess
import threading

import pytest
from modbus_plant import modbus_plant
from report_faults import FAULTS
from report_traffic import START, Bus, MaxComm, alarms, render, report, report_on
from support import BUSTAP, bustap, decode, maxcomm_frame, needs, run, with_crc


def with_fault(name):
    return render(Bus().run(FAULTS[name][0]), "pcap")


def test_counts_and_times():
    frames = []
    for poll in range(100):
        time = START + 5 * poll
        frames.append((time, with_crc("01 03 00 10 00 02"), "TX"))
        frames.append((time + 0.02 + poll / 1000, with_crc([1, 3, 4, 0, 7, 0, poll // 10]), "RX"))
    result = report(frames, "pcap", "--baud", 10000)  # A byte takes 1 ms.

    (bus,), (device,) = result["buses"], result["devices"]
    assert (bus["bytes"], bus["frames"], bus["protocols"]) == (1700, 200, {"modbus_rtu": 200})
    assert bus["load"] == pytest.approx(1.7 / 495.1, abs=1e-4)
    assert [device[key] for key in ("requests", "responses", "timeouts", "bad_frames")] == [
        100,
        100,
        0,
        0,
    ]
    assert device["latency_ms"] == pytest.approx(
        {"min": 12, "median": 61, "p99": 110, "max": 111}, abs=1.1
    )
    assert device["poll_interval_s"] == 5
    assert [(v["name"], v["min"], v["max"], v["changes"]) for v in device["values"]] == [
        ("holding_16", 7, 7, 0),
        ("holding_17", 0, 9, 9),
    ]


def test_identity_and_last_values():
    frames = [
        (0, maxcomm_frame(0xFB, 1, "TYP;SWV;PAC"), "TX"),
        (0, maxcomm_frame(1, 0xFB, "TYP=4E34;SWV=F;PAC=9A5"), "RX"),
    ]
    result = report(frames)
    (device,) = result["devices"]
    assert "3000S" in device["model"]
    assert (device["firmware"], device["latency_ms"]) == ("15", None)
    assert device["values"][-1].items() >= {"name": "PAC", "value": 1234.5, "unit": "W"}.items()
    assert "no clock" in result["notes"][0]


def test_evidence_is_the_records_that_show_it():
    data = with_fault("flipped_bits")
    (finding,) = report_on(data)["findings"]
    damaged = [record["n"] for record in decode("-", stdin=data) if record["status"] != "ok"]
    assert finding["frames"] and set(finding["frames"]) <= set(damaged)


def test_echoes_are_not_counted_as_requests():
    for form in ["raw", "pcap"]:
        devices = report(Bus().run(FAULTS["adapter_echo"][0]), form)["devices"]
        assert {(d["requests"], d["responses"], d["timeouts"]) for d in devices} == {(30, 30, 0)}


def test_text_has_the_verdict_first_and_fits_a_screen():
    lines = bustap("report", "-", stdin=with_fault("absent")).stdout.splitlines()
    assert lines[0] == "1 error found."
    assert "  Device 2 answered none of 30 requests; devices 1 and 3 answer." in lines

    crowd = render(Bus(MaxComm).run(rounds=2, addresses=range(1, 200)), "pcap")
    lines = bustap("report", "-", stdin=crowd).stdout.splitlines()
    assert len(lines) < 50 and max(map(len, lines)) <= 100
    assert "inverter 199" in bustap("report", "-", "-V", stdin=crowd).stdout


@pytest.mark.parametrize(
    "fault, level, status",
    [
        ("absent", "error", 3),
        ("no_bias", "error", 0),
        ("no_bias", "warning", 3),
        ("no_bias", "info", 2),
    ],
)
def test_fail_on(fault, level, status):
    bustap("report", "-", "--fail-on", level, stdin=with_fault(fault), status=status)


def test_a_missing_file_is_no_silent_bus(tmp_path):
    assert bustap("report", tmp_path / "none", "--fail-on", "error", status=1).stdout == ""


def test_a_file_that_is_cut_after_a_stray_byte_is_no_silent_bus():
    cut = render([(1, b"\0", "RX"), (2, with_crc("01 03 00 00 00 02"), "TX")], "pcap")[:-20]
    result = json.loads(bustap("report", "-", "--format", "json", stdin=cut, status=1).stdout)
    assert (result["buses"][0]["bytes"], result["findings"]) == (1, [])


def test_a_devices_text_stays_text():
    name = b"\x1b[2J=1+1"
    reply = with_crc(bytes([1, 0x2B, 0x0E, 1, 1, 0, 0, 1, 1, len(name)]) + name)
    data = (with_crc("01 2B 0E 01 00") + reply) * 3
    text = bustap("report", "-", "-V", "--input", "raw", stdin=data).stdout
    assert "[2J=1+1" in text and "\x1b" not in text


def test_draft_map_guesses_types_and_can_be_used(tmp_path):
    data = b""
    for i in range(60):
        volts, hertz = struct.pack(">f", 229.1 + i / 7), struct.pack(">f", 49.9 + i / 300)
        blocks = {
            0: volts,
            10: hertz[2:] + hertz[:2],
            20: struct.pack(">I", 65000 + i * 50),
            30: struct.pack(">h", i - 30),
            40: b"SN123456",
        }
        for first, block in blocks.items():
            data += with_crc([1, 4, 0, first, 0, len(block) // 2]) + with_crc(
                [1, 4, len(block), *block]
            )
    draft = tmp_path / "draft.csv"
    bustap("report", "-", "--draft-map", draft, stdin=data)

    rows = list(csv.DictReader(draft.open()))
    assert [(row["register"], row["type"], row["order"]) for row in rows] == [
        ("0", "f32", "ABCD"),
        ("10", "f32", "CDAB"),
        ("20", "u32", "ABCD"),
        ("30", "s16", ""),
        ("40", "string8", ""),
    ]
    assert all(row["comment"].startswith("guess") for row in rows)
    values = report_on(data, "--map", draft)["devices"][0]["values"]
    assert [value.get("value") for value in values[2:4]] == [67950, 29]
    assert "SN123456" in values[4].values()
    bustap("report", "-", "--draft-map", draft, stdin=data, status=1)


@needs("/usr/bin/time")
def test_memory_is_bounded_when_every_address_and_many_registers_are_used(tmp_path):
    path = tmp_path / "sweep.bin"
    with path.open("wb") as file:
        for address in range(1, 248):
            reply = with_crc([address, 1, 250, *[0x5A] * 250])
            file.writelines(
                with_crc([address, 1, page * 8, 0, 0x07, 0xD0]) + reply for page in range(2)
            )
    peaks = [
        int(
            run(
                "/usr/bin/time", "-f", "%M", BUSTAP, "report", "--format", "json", source
            ).stderr.split()[-1]
        )
        for source in ("/dev/null", path)
    ]
    assert "too many values" in report_on(path.read_bytes())["notes"][-1]
    if b"__asan_init" not in BUSTAP.read_bytes():
        assert peaks[1] - peaks[0] < 20 * 1024


@needs("mbpoll")
def test_real_master_and_server():
    pytest.importorskip("pymodbus")
    heard = bytearray()
    with modbus_plant() as plant:
        plant.tap = heard.extend
        for _ in range(3):
            plant.mbpoll("-a", 5, status=None, timeout=0.3)
            plant.mbpoll("-a", 1)
            plant.mbpoll("-a", 10, "-r", 5000, status=None)
    assert alarms(report_on(bytes(heard))) == [("no_reply", 5), ("device_error", 10)]


def test_capture_tells_a_finding_once_it_is_certain_and_reports_at_the_end():
    with subprocess.Popen(
        [BUSTAP, "capture", "-", "-q", "-b", "9600"], stdin=subprocess.PIPE, stderr=subprocess.PIPE
    ) as capture:
        watchdog = threading.Timer(60, capture.kill)
        watchdog.start()
        capture.stdin.write(render(Bus().run(FAULTS["absent"][0]), "raw"))
        capture.stdin.flush()
        told_while_running = any(b"error: no_reply" in line for line in capture.stderr)
        capture.stdin.close()
        closing_words = capture.stderr.read()
        watchdog.cancel()
    assert told_while_running
    assert b"1 error found." in closing_words and b"Timeouts" in closing_words
