"""The inventory, the forms and the options of `bustap report`."""

import csv
import struct

import pytest
from protocol_frames import INPUT, floats, maxcomm_frame, read_registers, with_crc
from report_faults import FAULTS
from report_traffic import START, Bus, MaxComm, render, report
from support import (
    BUSTAP,
    alarms,
    bustap,
    decode,
    exchange_counts,
    has_address_sanitizer,
    needs,
    report_json,
    report_on,
    run,
)


def with_fault(name):
    return render(Bus().run(FAULTS[name]), "pcap")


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
    assert (exchange_counts(result), device["bad_frames"]) == ([(100, 100, 0)], 0)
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
        assert exchange_counts(report(Bus().run(FAULTS["adapter_echo"]), form)) == [(30, 30, 0)] * 3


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


def test_address_and_errors_narrow_the_report():
    frames = Bus().run(FAULTS["absent"])
    of_one = report(frames, "raw", "--address", 1)
    assert ([d["address"] for d in of_one["devices"]], of_one["findings"]) == ([1], [])
    trouble = report(frames, "raw", "--errors")
    assert ([d["address"] for d in trouble["devices"]], alarms(trouble)) == ([2], [("no_reply", 2)])


def test_a_period_outside_the_recording_gives_its_span():
    result = report(Bus().run(), "pcap", "--from", "2099-01-01", "--tz", "UTC")
    assert result["findings"] == []
    assert "runs from 2025-06-15 15:06:40 to 2025-06-15 15:07:1" in result["notes"][0]


def test_a_missing_file_is_no_silent_bus(tmp_path):
    assert bustap("report", tmp_path / "none", "--fail-on", "error", status=1).stdout == ""


def test_a_file_that_is_cut_after_a_stray_byte_is_no_silent_bus():
    cut = render([(1, b"\0", "RX"), (2, with_crc("01 03 00 00 00 02"), "TX")], "pcap")[:-20]
    result = report_json("-", stdin=cut, status=1)
    assert (result["buses"][0]["bytes"], result["findings"]) == (1, [])


def test_draft_map_guesses_types_and_can_be_used(tmp_path):
    data = b""
    for i in range(60):
        volts, hertz = floats(229.1 + i / 7), floats(49.9 + i / 300)
        blocks = {
            0: volts,
            10: hertz[2:] + hertz[:2],
            20: struct.pack(">I", 65000 + i * 50),
            30: struct.pack(">h", i - 30),
            40: b"SN123456",
        }
        for first, block in blocks.items():
            data += b"".join(read_registers(1, first, block, INPUT))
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


def peak_kibibytes(recording):
    result = run("/usr/bin/time", "-f", "%M", BUSTAP, "report", "--format", "json", recording)
    return int(result.stderr.split()[-1])


@needs("/usr/bin/time")
def test_memory_is_bounded_when_every_address_and_many_registers_are_used(tmp_path):
    path = tmp_path / "sweep.bin"
    with path.open("wb") as file:
        for address in range(1, 248):
            reply = with_crc([address, 1, 250, *[0x5A] * 250])
            file.writelines(
                with_crc([address, 1, page * 8, 0, 0x07, 0xD0]) + reply for page in range(2)
            )
    assert "too many values" in report_json(path)["notes"][-1]
    if not has_address_sanitizer():
        assert peak_kibibytes(path) - peak_kibibytes("/dev/null") < 20 * 1024
