"""What the field notes tell of MK2 links and of VE.Bus, which are not polled as the others are."""

from protocol_frames import mk2_frame
from report_traffic import Bus, Mk2, VeBus, flip_bit, report
from support import alarms, only_finding


def mk2(letter, *data):
    return mk2_frame([0xFF, ord(letter), *data])


def test_an_interface_that_answers_does_not_make_its_multi_present():
    def exchange(bus, _address):
        bus.ask(0, mk2("A", 1, 0))
        bus.answer(0, mk2("A", 1, 0, 0))
        for request in mk2("F", 0), mk2("L"):
            bus.ask(0, request)
            bus.time_out()

    assert [id for id, _ in alarms(report(Bus(Mk2).run(exchange, 30, [0]), "pcap"))] == ["no_reply"]


def test_a_high_setting_may_be_written_without_a_reply():
    def exchange(bus, address):
        bus.healthy(address)
        bus.ask(0, mk2("W", 0x33, 130, 0))
        bus.ask(0, mk2("W", 0x34, 1, 0))
        bus.time_out()

    assert alarms(report(Bus(Mk2).run(exchange, 30, [4]), "pcap")) == []


def test_a_tap_that_stays_behind_when_the_host_changes_the_speed():
    bus = Bus(Mk2)
    bus.run(rounds=10)
    bus.ask(0, mk2("N"))
    for _ in range(100):
        bus.send([bus.dice.choice([0xFF, 0xFE, 0xFC])], "RX", after=0.05)
    finding = only_finding(report(bus.frames, "pcap", "--baud", 2400))
    assert finding["id"] == "wrong_line_settings"
    assert "--baud 115200" in finding["advice"]


def read_voltage(bus, sender, damage=bytes):
    """A sync, and a request with the next tag. Returns the reply to send."""
    tag = 0xE0 + bus.round % 16
    bus.send(bus.protocol.request(0), "RX", after=0.02)
    request = sender + bus.protocol.frame(0xFE, [0, tag, 0x30, 4])[2:]
    bus.send(damage(request), "TX", after=0.002)
    return [0, tag, 0x85, 0x50, 0x14]


def answer(bus, payload):
    bus.send(bus.protocol.frame(0xFE, payload), "RX", after=0.01)


def test_vebus_masters_that_take_turns_and_the_interval_of_their_poll():
    def exchange(bus, _address):
        answer(bus, read_voltage(bus, [b"\x98\xf7", b"\x8f\xf7"][bus.round % 2]))

    result = report(Bus(VeBus).run(exchange, 40, [0]), "pcap")
    assert alarms(result) == []
    assert 1 < result["devices"][0]["poll_interval_s"] < 1.1


def test_vebus_masters_that_take_the_same_turn():
    def exchange(bus, _address):
        reply = read_voltage(bus, b"\x98\xf7")
        bus.protocol.counter -= 1
        bus.send(b"\x8f\xf7" + bus.protocol.frame(0xFE, [0, 0xD0, 0x30, 13])[2:], "TX", after=0.001)
        answer(bus, reply)

    assert alarms(report(Bus(VeBus).run(exchange, 40, [0]), "pcap")) == [("multiple_masters", None)]


def test_damage_to_a_vebus_master_is_not_the_multis():
    def exchange(bus, _address):
        if bus.round % 3 != 1:
            return answer(bus, read_voltage(bus, b"\x98\xf7"))
        read_voltage(
            bus, b"\x98\xf7", lambda frame: frame[:4] + flip_bit(frame[4:8], bus.dice) + frame[8:]
        )

    result = report(Bus(VeBus).run(exchange, 90, [0]), "pcap")
    assert "from the master" in only_finding(result)["message"]
    assert result["devices"][0]["bad_frames"] == 0
