"""Faults and odd but healthy habits, each as one exchange on a report_traffic.Bus."""

from logic_files import line_levels
from report_traffic import flip_bit, overlap, receive

VICTIM = 2
FAULTS = {}
EXPECTED = {}  # For each fault, the finding and its address.
HABITS = {}

# How many bytes the checksum has, and how many follow it.
CHECKSUMS = {
    "modbus_rtu": (2, 0),
    "modbus_ascii": (2, 2),
    "ism3xx": (2, 1),
    "maxcomm": (4, 1),
    "mtsensor": (1, 1),
}


def fault(finding, address=VICTIM):
    """Registers an exchange with what it must give. With an address, it hits only that device."""

    def register(exchange):
        def at_address(bus, asked):
            exchange(bus, asked) if address in (None, asked) else bus.healthy(asked)

        FAULTS[exchange.__name__] = at_address
        EXPECTED[exchange.__name__] = (finding, address)
        return at_address

    return register


def habit(exchange):
    HABITS[exchange.__name__] = exchange
    return exchange


def unanswered(bus, address, data=None):
    bus.ask(address, data)
    bus.time_out()


def with_checksum(bus, frame, make):
    size, after = CHECKSUMS[bus.protocol.id]
    end = len(frame) - after
    return frame[: end - size] + make(size) + frame[end:]


@fault("no_reply")
def absent(bus, address):
    unanswered(bus, address)


@fault("no_reply")
def absent_with_a_retry(bus, address):
    unanswered(bus, address)
    unanswered(bus, address)


@fault("intermittent_reply")
def skips_requests(bus, address):
    unanswered(bus, address) if bus.round % 10 in (1, 4, 5) else bus.healthy(address)


@fault("intermittent_reply")
def answers_only_retries(bus, address):
    unanswered(bus, address)
    bus.healthy(address)


@fault("intermittent_reply")
def stops(bus, address):
    unanswered(bus, address) if bus.round >= 18 else bus.healthy(address)


@fault("late_reply")
def answers_in_the_next_turn(bus, address):
    unanswered(bus, address)
    bus.ask(address + 1)
    bus.answer(address, after=0.005)
    bus.answer(address + 1)


@fault("late_reply")
def answers_after_the_next_turn(bus, address):
    if bus.round % 3 == 0:
        return bus.healthy(address)
    unanswered(bus, address)
    bus.healthy(address + 1)
    bus.answer(address)


@fault("late_reply")
def answers_both_tries(bus, address):
    unanswered(bus, address)
    bus.healthy(address)
    bus.answer(address)


@fault("duplicate_address")
def two_replies(bus, address):
    bus.healthy(address)
    bus.answer(address)


@fault("duplicate_address")
def replies_in_step(bus, address):
    bus.ask(address)
    bus.answer(address, overlap(bus.protocol.reply(address), bus.protocol.reply(address), 0))


@fault("duplicate_address")
def replies_out_of_step(bus, address):
    bus.ask(address)
    replies = bus.protocol.reply(address), bus.protocol.reply(address)
    bus.answer(address, overlap(*replies, bus.dice.randrange(3, 45)))


@fault("multiple_masters", None)
def second_master_cuts_in(bus, address):
    if bus.dice.random() > 0.25:
        return bus.healthy(address)
    other = address % 3 + 1
    bus.ask(address)
    bus.ask(other, after=0.004)
    bus.answer(address, after=0.01)
    bus.answer(other)


@fault("multiple_masters", None)
def requests_collide(bus, address):
    if bus.dice.random() > 0.2:
        return bus.healthy(address)
    requests = bus.protocol.request(address), bus.protocol.request(9)
    unanswered(bus, address, overlap(*requests, bus.dice.randrange(21, 48)))


@fault("checksum_errors")
def flipped_bits(bus, address):
    bus.ask(address)
    reply = bus.protocol.reply(address)
    bus.answer(address, flip_bit(reply, bus.dice) if bus.round % 3 == 1 else reply)


@fault("checksum_errors")
def every_reply_flipped(bus, address):
    bus.ask(address)
    bus.answer(address, flip_bit(bus.protocol.reply(address), bus.dice))


@fault("checksum_errors")
def checksum_never_computed(bus, address):
    bus.ask(address)
    bus.answer(address, with_checksum(bus, bus.protocol.reply(address), lambda size: b"0" * size))


@fault("checksum_errors")
def checksum_miscalculated(bus, address):
    def digits(size):
        text = bus.protocol.id in ("maxcomm", "modbus_ascii")
        return bytes(bus.dice.choices(b"0123456789ABCDEF" if text else range(256), k=size))

    bus.ask(address)
    bus.answer(address, with_checksum(bus, bus.protocol.reply(address), digits))


@fault("checksum_errors", None)
def flipped_bits_everywhere(bus, address):
    if bus.dice.random() < 0.1:
        return unanswered(bus, address, flip_bit(bus.protocol.request(address), bus.dice))
    bus.ask(address)
    reply = bus.protocol.reply(address)
    bus.answer(address, flip_bit(reply, bus.dice) if bus.dice.random() < 0.2 else reply)


def damage_every_other_reply(bus, address, damage):
    bus.ask(address)
    reply = bus.protocol.reply(address)
    bus.answer(address, damage(reply) if bus.round % 2 else reply)


@fault("truncated_frames")
def last_byte_lost(bus, address):
    damage_every_other_reply(bus, address, lambda reply: reply[:-1])


@fault("truncated_frames")
def last_bytes_lost(bus, address):
    damage_every_other_reply(bus, address, lambda reply: reply[: -bus.dice.randint(2, 4)])


@fault("truncated_frames")
def last_bits_raised(bus, address):
    damage_every_other_reply(bus, address, lambda reply: reply[:-1] + bytes([reply[-1] | 0xF0]))


@fault("truncated_frames")
def first_byte_always_lost(bus, address):
    bus.ask(address)
    bus.answer(address, bus.protocol.reply(address)[1:])


@fault("truncated_frames")
def driver_enabled_late(bus, address):
    damage_every_other_reply(
        bus, address, lambda reply: receive(line_levels(reply)[bus.dice.randint(3, 14) :])
    )


@fault("glitch_bytes", None)
def no_bias(bus, address):
    bus.ask(address)
    bus.answer(address, bus.dice.choice([b"", b"\x00"]) + bus.protocol.reply(address))
    bus.send(bus.dice.choice([b"", b"\x00", b"\xff"]), "RX")


@fault("echo", None)
def adapter_echo(bus, address):
    bus.ask(address)
    bus.send(bus.protocol.request(address), "RX", after=0.002)
    bus.answer(address)


@fault("one_sided", None)
def only_replies(bus, address):
    bus.answer(address)


@fault("one_sided", None)
def only_requests(bus, address):
    unanswered(bus, address)


@habit
def plain(bus, address):
    bus.healthy(address)


@habit
def same_request_twice(bus, address):
    bus.healthy(address)
    bus.healthy(address)


@habit
def scans_now_and_then(bus, address):
    bus.healthy(address)
    if address == 3 and bus.round % 10 == 4:
        for absent_address in range(4, 12):
            unanswered(bus, absent_address)


@habit
def slow_device(bus, address):
    bus.ask(address)
    bus.answer(address, after=0.8 if address == VICTIM else None)


@habit
def batched_by_the_adapter(bus, address):
    both = bus.protocol.request(address) + bus.protocol.reply(address)
    for start in range(0, len(both), 14):
        bus.send(both[start : start + 14], "RX", after=0.002)
