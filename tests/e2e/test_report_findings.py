"""Each fault is named, with its device and nothing else; healthy traffic raises no alarm."""

import pytest
from corpus import CORPUS, frames_of, needs_corpus, recording_beside, sessions_of
from protocol_frames import maxcomm_frame, mk2_frame, with_crc
from report_faults import EXPECTED, FAULTS, HABITS, unanswered
from report_traffic import (
    FORMS,
    POLLED,
    PROTOCOLS,
    Bus,
    Ism3xx,
    MaxComm,
    Mk2,
    ModbusAscii,
    ModbusRtu,
    render,
    report,
)
from support import alarm_ids, alarms, decode, findings_of, only_finding, report_json, report_on


@pytest.mark.parametrize("protocol", POLLED)
@pytest.mark.parametrize("name", FAULTS)
def test_fault(name, protocol):
    frames = Bus(protocol).run(FAULTS[name])
    for form in FORMS if protocol is ModbusRtu else ["raw"]:
        assert alarms(report(frames, form)) == [EXPECTED[name]], form


@pytest.mark.parametrize("protocol", POLLED)
@pytest.mark.parametrize("name", HABITS)
def test_healthy_habit(name, protocol):
    frames = Bus(protocol).run(HABITS[name])
    for form in ["raw", "pcap"]:
        assert alarms(report(frames, form)) == [], form


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_recording_that_starts_and_ends_in_mid_frame(protocol):
    data = render(Bus(protocol).run(rounds=5), "raw")
    for cut in (2, 11):
        assert report([(0, data[cut:-cut], "RX")])["findings"] == []


def test_broadcasts_and_writes_whose_reply_equals_the_request():
    def exchange(bus, address):
        write = with_crc([address, 6, 0, 17, 0, 50])
        bus.ask(address, write)
        bus.answer(address, write)
        unanswered(bus, 0, with_crc("00 06 00 20 00 01"))

    for form in FORMS:
        result = report(Bus().run(exchange), form)
        assert findings_of(result).keys() == {"setting_changed"}
        assert alarms(result) == []
        assert [(d["address"], d["requests"], d["responses"]) for d in result["devices"]] == [
            (a, 30, 30) for a in (1, 2, 3)
        ]


def test_echo_of_writes_to_a_slow_device():
    def exchange(bus, address):
        FAULTS["adapter_echo"](bus, address)
        write = with_crc([address, 6, 0, 17, 0, 50])
        bus.ask(address, write)
        bus.send(write, "RX", after=0.002)
        bus.answer(address, write, after=0.08)

    frames = [(time, data, "") for time, data, _ in Bus().run(exchange, rounds=4)]
    for form in FORMS:
        assert alarms(report(frames, form)) == [("echo", None)], form


@pytest.mark.parametrize("tries", [5, 6])
def test_every_try_counts_where_nobody_answers(tries):
    (device,) = report(Bus().run(unanswered, tries, [1]))["devices"]
    assert (device["requests"], device["timeouts"]) == (tries, tries - 1)


def test_unsolicited_mk2_frames_between_request_and_reply():
    def exchange(bus, variable):
        bus.ask(variable)
        bus.send(mk2_frame([0xFF, 0x56, 0x96, 0x3E, 0x11, 0, 0]), "RX")
        bus.answer(variable)

    assert alarms(report(Bus(Mk2).run(exchange))) == []


def test_several_protocols_on_one_wire():
    rounds = zip(*(Bus(protocol).run() for protocol in (ModbusRtu, MaxComm, Mk2)), strict=True)
    result = report([frame for frames in rounds for frame in frames])
    assert result["findings"] == []
    assert result["buses"][0]["protocols"] == {"modbus_rtu": 180, "maxcomm": 180, "mk2": 180}


def test_long_reply_with_damaged_packets_is_one_reply():
    def packet(data, end):
        body = f"01;FB;{len(data) + 16:02X}|{data}|"
        return f"{{{body}{sum(body.encode()):04X}{end}".encode()

    def exchange(bus, _address):
        bus.ask(1, maxcomm_frame(0xFB, 1, "DD00"))
        for part in packet("64:DD00=" + "7" * 231, ")"), packet("7" * 40, "}"):
            bus.answer(1, part[:-1] if bus.round % 3 == 1 else part)

    (device,) = report(Bus(MaxComm).run(exchange, 30, [1]))["devices"]
    assert (device["requests"], device["responses"], device["bad_frames"]) == (30, 30, 20)


@pytest.mark.parametrize("form", ["raw", "pcap"])
def test_reply_with_fewer_registers_than_were_asked_for(form):
    def exchange(bus, address):
        bus.ask(address, with_crc(bytes([address, 3, 0, 100, 0, 4])))
        size = 6 if address == 2 else 8
        bus.answer(address, with_crc(bytes([address, 3, size]) + bus.dice.randbytes(size)))

    assert alarms(report(Bus().run(exchange), form)) == [("malformed_frames", 2)]


@pytest.mark.parametrize("one_round_in", [1, 3])
def test_master_that_loses_its_last_byte(one_round_in):
    def exchange(bus, address):
        if bus.round % one_round_in != 0:
            return bus.healthy(address)
        bus.ask(address, bus.protocol.request(address)[:-1])
        bus.time_out()

    result = report(Bus().run(exchange), "pcap", "--baud", 9600)
    assert alarms(result) == [("truncated_frames", None)]


@pytest.mark.parametrize("stray", [b"\x00", b"\x7f", b"\xff"])
def test_a_dump_of_text_frames_keeps_its_stray_bytes(stray):
    dump = b"".join(stray + data for _, data, _ in Bus(ModbusAscii).run())
    result = report_on(dump)
    assert result["buses"][0]["bytes"] == len(dump)
    assert alarms(result) == [("glitch_bytes", None)]


@pytest.mark.parametrize("cut", [slice(None, -1), slice(1, None)])
def test_a_log_keeps_the_delimiters_that_some_frames_lost(cut):
    def exchange(bus, address):
        reply = bus.protocol.reply(address)
        bus.ask(address)
        bus.answer(address, reply[cut] if address == 2 and bus.round % 3 != 0 else reply)

    assert alarms(report(Bus(Ism3xx).run(exchange), "log")) == [("truncated_frames", 2)]


def test_masters_with_addresses_of_their_own():
    def exchange(bus, address):
        master = 0xFA if bus.round % 3 == 0 else 0xFB
        bus.ask(address, maxcomm_frame(master, address, "PAC"))
        bus.answer(address, maxcomm_frame(address, master, "PAC=100"))

    finding = only_finding(report(Bus(MaxComm).run(exchange)))
    assert finding["id"] == "multiple_masters"
    assert "FA (30 requests) and FB (60 requests)" in finding["message"]


def test_swapped_crc_is_said():
    def exchange(bus, address):
        bus.ask(address)
        reply = bus.protocol.reply(address)
        bus.answer(address, reply[:-2] + reply[:-3:-1] if address == 2 else reply)

    finding = only_finding(report(Bus().run(exchange)))
    assert (finding["id"], finding["address"]) == ("checksum_errors", 2)
    assert "swapped" in finding["message"]


def test_wrong_length_field_is_the_cause_of_the_silence():
    frames = Bus(MaxComm).run(lambda bus, a: unanswered(bus, a, maxcomm_frame(0xFB, a, "PAC", -3)))
    finding = only_finding(report(frames))
    assert finding["id"] == "malformed_frames"
    assert "length" in finding["message"]


@pytest.mark.parametrize("protocol", [ModbusRtu, ModbusAscii, Ism3xx])
@pytest.mark.parametrize("count, size", [(14, 12), (10, 12), (12, 8)])
def test_reply_with_a_wrong_byte_count_still_answers(protocol, count, size):
    def exchange(bus, address):
        bus.ask(address, bus.protocol.wrap(bytes([address, 3, 0, 0xBA, 0, 6])))
        wrong = bytes([address, 3, count]) + bytes(range(1, size + 1))
        right = bytes([address, 3, 12]) + bytes(range(1, 13))
        bus.answer(address, bus.protocol.wrap(wrong if address == 2 else right))

    frames = Bus(protocol).run(exchange, rounds=5)
    result = report(frames)
    assert alarms(result) == [("malformed_frames", 2)]
    assert [(d["responses"], d["timeouts"]) for d in result["devices"]] == [(5, 0)] * 3
    reply = decode("-", "--input", "raw", stdin=render(frames, "raw"))[3]
    assert (reply["status"], reply["reply_to"], reply["values"]) == ("malformed", 3, [])


def test_two_faults_are_both_named():
    def exchange(bus, address):
        unanswered(bus, 3) if address == 3 else FAULTS["flipped_bits"](bus, address)

    assert sorted(alarms(report(Bus().run(exchange)))) == [("checksum_errors", 2), ("no_reply", 3)]


@needs_corpus
def test_no_false_alarm_on_real_sessions():
    found = {}
    for table in sorted(CORPUS.glob("frames/*.tsv")):
        for session, rows in sessions_of(table):
            frames = frames_of(row for row in rows if row["origin"] == "real")
            ids = (
                alarm_ids(report_on(b"".join(frames), "--input=raw")) if len(frames) > 3 else set()
            )
            if ids - {"device_error"}:
                found[session] = ids
    # Only the requests of two sessions were published, and one checksum was copied wrongly.
    real_faults = {
        "solectria-poll": {"no_reply"},
        "power-limit": {"one_sided"},
        "rs485-single-keys": {"checksum_errors"},
    }
    assert found.items() <= real_faults.items()


# What these recordings do show, beside the exception reply that most Modbus logs hold.
FAULTS_IN_THE_CORPUS = {
    "maxcomm-openhab-trace": {"truncated_frames"},
    "mk2-go-bytes": {"no_reply"},
    "modbus-tasmota": {"one_sided"},
    "modbus-sigrok-uart-samplenum": {"glitch_bytes"},
}


@needs_corpus
def test_no_false_alarm_on_the_corpus():
    found = {}
    for listing in sorted(CORPUS.glob("*/*.frames")):
        if ids := alarm_ids(report_json(recording_beside(listing))) - {"device_error"}:
            found[listing.stem] = ids
    assert found == FAULTS_IN_THE_CORPUS
