"""Durations, lists of addresses, and the advice for options of other tools."""

import pytest
from protocol_frames import read_registers
from support import bustap, decode, parse_jsonl, report_on, simulate
from values_traffic import pcap_of


def simulated(duration):
    return simulate("--duration", duration, "--interval", "10m")


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("500ms", 0.5),
        ("25m", 1500),
        ("25 min", 1500),
        ("1h30m", 5400),
        ("1.5h", 5400),
        ("1d", 86400),
    ],
)
def test_a_duration_has_units(text, seconds):
    assert simulated(text) == simulated(seconds) != simulated(seconds + 600)


@pytest.mark.parametrize("text", ["0s", "-5m", "1h30", "m", "5x", "1..2s", "nan", "inf", ""])
@pytest.mark.parametrize("command", ["capture - --duration", "values - --settle"])
def test_a_wrong_duration_is_refused_with_examples(command, text):
    assert "such as 500ms, 5m" in bustap(*command.split(), text, status=2).stderr


def test_every_command_takes_a_list_of_addresses():
    frames = [frame for address in (3, 4, 5) for frame in read_registers(address, 0, b"ab")]
    records = decode("-", "--address", "3,5", stdin=pcap_of(frames))
    assert [record["address"] for record in records] == [3, 3, 5, 5]
    live = bustap("capture", "-", "--format=jsonl", "--address=3,5", stdin=b"".join(frames))
    assert [record["address"] for record in parse_jsonl(live.stdout)] == [3, 3, 5, 5]
    report = report_on(pcap_of(frames), "--address=3", "--address=5")
    assert [device["address"] for device in report["devices"]] == [3, 5]


@pytest.mark.parametrize(
    ("command", "advice", "status"),
    [
        ("capture - --baudrate 9600", "--baud 9600", 2),
        ("capture - --parity=E", "--line 8E1", 2),
        ("decode - --stop-bits 2", "--line 8N2", 2),
        ("capture --port /dev/ttyUSB0", "without an option, as in /dev/ttyUSB0", 2),
        ("report --device /dev/ttyUSB0", "reads recordings", 2),
        ("decode - --slave 3", "--address 3,5", 2),
        ("ports --parity E", "'--parity'; see", 2),
        ("capture localhost:{port}@9600", "'bustap capture tcp://localhost:{port}'", 1),
        ("capture [::1]:{port}", "tcp://[::1]:{port}'", 1),
        ("decode 127.0.0.1", "tcp://127.0.0.1:PORT", 1),
    ],
)
def test_the_forms_of_other_tools_get_advice(closed_port, command, advice, status):
    said = bustap(*command.format(port=closed_port).split(), status=status).stderr
    assert advice.format(port=closed_port) in said
