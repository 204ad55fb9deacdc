"""A report says when a fault happened, and decode shows the records of that time."""

import pytest
from report_faults import FAULTS, unanswered
from report_traffic import Bus, Mk2, flip_bit, render, report
from support import bustap, decode, only_finding

MIDNIGHT = 1_780_358_400  # 2 June 2026, in UTC.
OUTAGES = [(790, 820), (2 * 1440 + 790, 2 * 1440 + 830)]  # In minutes from then.


@pytest.fixture(scope="module")
def two_outages():
    """Three days of a poll every five minutes."""

    def exchange(bus, address):
        minute = 5 * bus.round
        bus.now = MIDNIGHT + 60 * minute
        silent = any(first <= minute <= last for first, last in OUTAGES)
        unanswered(bus, address) if silent else bus.healthy(address)

    return Bus().run(exchange, 3 * 288, [1])


def test_episodes_in_json_with_evidence_from_each(two_outages):
    finding = only_finding(report(two_outages, "pcap"))
    episodes = finding["episodes"]
    minutes = [tuple(round((e[end] - MIDNIGHT) / 60) for end in ("from", "to")) for e in episodes]
    assert (minutes, [e["count"] for e in episodes]) == (OUTAGES, [7, 9])
    assert {e["first_record"] for e in episodes} <= set(finding["frames"])


@pytest.mark.parametrize("form", ["text", "html"])
def test_episodes_in_words(two_outages, form):
    shown = bustap(
        "report", "-", "--format", form, "--tz", "UTC", stdin=render(two_outages, "pcap")
    ).stdout
    assert "Silent on 2 June 13:10–13:40 and 4 June 13:10–13:50." in shown
    assert "For record" not in shown  # The page has every record that it cites.


def test_a_device_that_answers_in_between_is_not_called_silent():
    frames = Bus().run(FAULTS["skips_requests"])
    shown = bustap("report", "-", stdin=render(frames, "pcap")).stdout
    assert "Replies were missing on" in shown and "Silent" not in shown


def test_no_episodes_without_a_clock(two_outages):
    assert only_finding(report(two_outages, "raw"))["episodes"] == []


def test_too_many_episodes_are_joined_and_keep_their_count():
    def exchange(bus, address):
        bus.now += bus.round / 1000
        bus.ask(address)
        reply = bus.protocol.reply(address)
        bus.answer(address, flip_bit(reply, bus.dice) if bus.round % 20 == 5 else reply)

    finding = only_finding(report(Bus().run(exchange, 3000, [1]), "pcap"))
    assert 50 < len(finding["episodes"]) <= 100
    assert sum(e["count"] for e in finding["episodes"]) == finding["count"] == 150


@pytest.mark.parametrize("form", ["raw", "pcap"])
def test_errors_shows_unanswered_requests(form):
    frames = Bus().run(FAULTS["absent"], rounds=3)
    options = ["--input", "raw"] if form == "raw" else []
    shown = decode("-", "--errors", *options, stdin=render(frames, form))
    assert [(r["n"], r["address"]) for r in shown] == [(3, 2), (8, 2), (13, 2)]
    assert all(r["summary"].endswith("[no reply]") for r in shown)


@pytest.mark.parametrize("name", ["adapter_echo", "flipped_bits"])
def test_errors_does_not_take_an_echo_or_a_damaged_reply_for_silence(name):
    shown = decode("-", "--errors", "-b", 9600, stdin=render(Bus().run(FAULTS[name]), "pcap"))
    assert [r for r in shown if r["direction"] == "request"] == []


def test_errors_waits_for_the_time_out_where_several_requests_can_be_open():
    def exchange(bus, _address):
        bus.ask(4)
        if bus.round < 5:
            bus.answer(4)

    shown = decode("-", "--errors", stdin=render(Bus(Mk2).run(exchange, 8, [0]), "pcap"))
    assert [r["n"] for r in shown] == [11, 12]


@pytest.mark.parametrize(
    "choice, numbers", [("7", [7]), ("3-5", [3, 4, 5]), ("2, 9,4", [2, 4, 9]), ("179-", [179, 180])]
)
def test_records(choice, numbers):
    shown = decode("-", "--records", choice, stdin=render(Bus().run(), "pcap"))
    assert [r["n"] for r in shown] == numbers


@pytest.mark.parametrize("choice, is_past", [("181", True), ("5,200-", True), ("179-200", False)])
def test_records_past_the_end(choice, is_past):
    said = bustap("decode", "-", "--records", choice, stdin=render(Bus().run(), "pcap")).stderr
    assert ("the last record is number 180" in said) == is_past


@pytest.mark.parametrize("choice", ["0", "9-3", "-4", "x", "1-2-3", ""])
def test_records_that_are_no_numbers(choice):
    assert "--records" in bustap("decode", "-", f"--records={choice}", status=2).stderr


def test_records_does_not_thin_out_the_written_file(tmp_path):
    path = tmp_path / "all.pcapng"
    decode("-", "--records", 1, "-w", path, stdin=render(Bus().run(), "pcap"))
    assert len(decode(path)) == 180
