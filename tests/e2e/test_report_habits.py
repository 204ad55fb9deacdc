"""The master's time-out, retries and probing are learned from generated captures."""

from pathlib import Path

import pytest
from protocol_frames import INPUT, read_registers, with_crc
from report_traffic import START, Bus, report
from support import alarms, bustap, decode, exchange_counts, report_json

CAPTURES = Path(__file__).parent / "captures"


def report_of(name, baud=9600):
    (path,) = CAPTURES.glob(name + ".*")
    return report_json(path, "--baud", baud)


def test_retried_writes_are_not_a_dead_devices_replies():
    result = report_of("dead-device-reads-and-writes-retried")
    assert alarms(result) == [("no_reply", 2)]
    assert exchange_counts(result)[1] == (240, 0, 239)  # The last is still open.


def test_a_slow_acknowledgement_is_no_dropout():
    result = report_of("write-acknowledged-after-500ms")
    assert (alarms(result), exchange_counts(result), result["notes"]) == ([], [(48, 48, 0)], [])


def test_replies_that_the_master_waited_for_give_values():
    assert alarms(report_of("reply-after-3500ms")) == []
    replies = decode(CAPTURES / "reply-after-3500ms.pcap")[1::2]
    assert [(r["n"] - r["reply_to"], r["values"][0]["name"]) for r in replies] == [
        (1, "holding_100")
    ] * 40


def test_a_reply_that_fits_two_requests_is_no_fact(tmp_path):
    assert alarms(report_of("late-reply-same-size")) == [("late_reply", 1)]
    (tmp_path / "map.csv").write_text(
        "register,name,scale,unit\n100,voltage,0.1,V\n200,power,1,W\n"
    )
    arguments = [CAPTURES / "late-reply-same-size.pcap", "--map", tmp_path / "map.csv"]
    doubtful = [r for r in decode(*arguments) if r.get("ambiguous")]
    assert [r["n"] for r in doubtful] == [23, 63]
    assert doubtful[0]["values"] == [{"name": "power", "value": 2300, "unit": "W", "assumed": True}]
    rows = bustap("values", *arguments, "--certain", "--name", "power").stdout.splitlines()
    assert [row.split(",")[5] for row in rows[1:]] == ["7"] * 18


@pytest.mark.parametrize(
    "name, note",
    [
        ("sunspec-probing", "device_error"),
        ("auto-speed-changed-9600-to-38400", "wrong_line_settings"),
    ],
)
def test_probing_and_a_followed_change_of_speed_are_notes(name, note):
    result = report_of(name)
    assert [(f["id"], f["severity"]) for f in result["findings"]] == [(note, "info")]
    assert result["verdict"].startswith("No faults found")


def test_a_refusal_that_recurs_is_no_probing():
    def exchange(bus, address):
        bus.ask(address)
        refusal = with_crc([address, bus.protocol.function | 0x80, 2])
        bus.answer(address, refusal if bus.round in (0, 50) else None)

    assert alarms(report(Bus().run(exchange, 100, [1]), "pcap")) == [("device_error", 1)]


def test_sleep_is_not_counted_into_a_run_of_misses():
    result = report_of("ten-missed-after-sleep", 19200)
    assert alarms(result) == [("intermittent_reply", 1)]
    assert "10 of 200" in result["findings"][0]["message"]
    assert "up to 10 in a row" in result["findings"][0]["message"]
    assert result["devices"][0]["timeouts_asleep"] == 100


def write_twice(bus, address):
    write = with_crc([address, 6, 0, 10, 0, bus.round])
    bus.ask(address, write)
    bus.ask(address, write, after=0.2)


def test_the_report_says_when_it_cannot_tell_a_retry_from_a_reply():
    result = report(Bus().run(write_twice, 20, [1]), "pcap")
    assert alarms(result) == []
    assert "may be the master's retries" in result["notes"][0]


def test_a_retry_before_the_time_out_is_known_is_not_taken_for_a_reply():
    def exchange(bus, address):
        write_twice(bus, address)
        bus.ask(address, after=0.2)

    assert alarms(report(Bus().run(exchange, 20, [1]), "pcap")) == [("no_reply", 1)]


@pytest.mark.parametrize(
    ("turns", "asked_every", "same_request"),
    [
        ([[0], [70]], 0.2, 0.4),
        ([[0, 70]], 0.2, 0.2),
        ([[0, 70], [0, 340]], 0.2, 0.2),
        ([[70, 0], [340, 0]], 0.2, 0.2),
        ([[0], [0], [0], [0, 70, 340]], 0.2, 0.2),
    ],
    ids=["in turn", "burst", "fast and slow", "slow first", "seldom more"],
)
@pytest.mark.parametrize("start", [0, 1, 3])
def test_a_meter_that_is_asked_every_200_ms(turns, asked_every, same_request, start):
    requests = [
        (START + 0.2 * turn + 0.03 * place, first)
        for turn in range(200)
        for place, first in enumerate(turns[turn % len(turns)])
    ]
    frames = []
    for time, first in requests[start:]:
        request, reply = read_registers(1, first, [7], INPUT)
        frames += [(time, request, "TX"), (time + 0.015, reply, "RX")]
    (meter,) = report(frames, "pcap")["devices"]
    assert meter["asked_every_s"] == pytest.approx(asked_every, abs=0.002)
    assert meter["poll_interval_s"] == pytest.approx(same_request, abs=0.002)


def test_repeats_within_a_burst_are_no_poll_interval():
    request, reply = read_registers(1, 0, [7], INPUT)
    frames = [
        (START + 2 * turn + 0.06 * repeat + delay, data, sender)
        for turn in range(30)
        for repeat in range(4)
        for delay, data, sender in [(0, request, "TX"), (0.02, reply, "RX")]
    ]
    (meter,) = report(frames, "pcap")["devices"]
    assert meter["asked_every_s"] == pytest.approx(2, rel=0.1)
    assert meter["poll_interval_s"] == pytest.approx(2, rel=0.1)
