"""What is wrong with the line is told from protocols that bustap does not know, and from noise."""

import random

import pytest
from packet_files import tagged, with_comments
from report_traffic import (
    PROTOCOLS,
    Bus,
    MaxComm,
    Mk2,
    ModbusAscii,
    ModbusRtu,
    VeBus,
    misheard,
    report,
)
from support import alarms, findings_of, only_finding, report_on
from unknown_traffic import NOISES, UNKNOWN_PROTOCOLS, meter, nmea


@pytest.mark.parametrize(
    "protocol, mistake, expected",
    [(protocol, {"swapped": True}, "inverted_polarity") for protocol in PROTOCOLS]
    + [
        (protocol, {"ratio": ratio}, "wrong_line_settings")
        for protocol, ratio in zip(PROTOCOLS, [0.5, 2, 0.25, 4, 12, 0.5, 2], strict=True)
    ]
    + [
        (VeBus, {"ratio": 0.5}, "wrong_line_settings"),
        (ModbusRtu, {"read": "8E1"}, "wrong_line_settings"),
        (ModbusAscii, {"sent": "7E1"}, "wrong_line_settings"),
    ],
)
def test_misheard_line(protocol, mistake, expected):
    frames = misheard(Bus(protocol).run(rounds=10), **mistake)
    assert only_finding(report(frames))["id"] == expected


@pytest.mark.parametrize("seed", [6, 19, 35])
def test_half_speed_shows_through_floats(seed):
    bus = Bus(ModbusRtu, seed)
    assert bus.protocol.floats
    frames = misheard(bus.run(rounds=40), ratio=0.5)
    assert only_finding(report(frames))["id"] == "wrong_line_settings"


@pytest.mark.parametrize("baud", [115200, 230400])
def test_vebus_at_a_standard_speed(baud):
    frames = misheard(Bus(VeBus).run(rounds=60), ratio=baud / 256000)
    assert "--baud 256000" in only_finding(report(frames, "raw", "--baud", baud))["advice"]


def test_log_of_a_fast_listener_with_a_byte_on_each_line():
    heard = b"".join(data for _, data, _ in misheard(Bus(MaxComm).run(rounds=5), ratio=4))
    log = "".join(f"10:00:{i / 100:06.3f} {byte:02X}\n" for i, byte in enumerate(heard))
    result = report_on(log.encode())
    assert result["buses"][0]["bytes"] == len(heard)
    assert only_finding(result)["id"] == "wrong_line_settings"


def test_listener_that_is_far_too_slow_is_told_no_ratio():
    frames = misheard(Bus(VeBus).run(rounds=100), ratio=38400 / 256000)
    assert "read too slowly" in only_finding(report(frames))["message"]


def test_wrong_speed_is_named_as_a_ratio_or_in_baud():
    frames = misheard(Bus(MaxComm).run(rounds=10), ratio=0.5)
    assert "MaxComm traffic read 2 times too slowly" in only_finding(report(frames))["message"]
    finding = only_finding(report(frames, "raw", "--baud", 9600))
    assert finding["protocol"] == "maxcomm"
    assert "--baud 19200" in finding["advice"]


@pytest.mark.parametrize("protocol", [MaxComm, Mk2, VeBus])
def test_swapped_wires_name_the_protocol(protocol):
    frames = misheard(Bus(protocol).run(rounds=60), swapped=True)
    assert only_finding(report(frames))["protocol"] == protocol.id


def test_unknown_protocol_with_line_errors_is_misread():
    dice = random.Random(1)
    packets = [tagged(meter(dice)) for _ in range(80)]
    for note, expected in [
        (b"", "unknown_protocol"),
        (b"bustap/1 errors=4:framing,5:framing,9:framing,12:framing", "wrong_line_settings"),
    ]:
        capture = with_comments((packet, note) for packet in packets)
        assert only_finding(report_on(capture))["id"] == expected


@pytest.mark.parametrize("burst", UNKNOWN_PROTOCOLS + NOISES)
def test_unknown_protocol_or_noise(burst):
    dice = random.Random(1)
    finding = only_finding(report([(0, burst(dice), "RX") for _ in range(80)]))
    assert finding["id"] == ("noise" if burst in NOISES else "unknown_protocol")


def test_unknown_protocol_beside_a_known_one():
    def exchange(bus, address):
        bus.healthy(address)
        bus.send(nmea(bus.dice) if address == 3 else b"", "RX", after=0.1)

    result = report(Bus().run(exchange))
    assert alarms(result) == []
    assert "unknown_protocol" in findings_of(result)


@pytest.mark.parametrize("form", ["raw", "pcap"])
def test_silent_bus(form):
    assert alarms(report([], form)) == [("silent_bus", None)]
