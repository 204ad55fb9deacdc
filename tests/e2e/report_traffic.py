"""Traffic for the report's tests, which shares nothing with bustap or its simulator.

A recording is a list of (seconds, bytes, sender), where the sender is "TX" or "RX".
"""

import random
import struct
from datetime import datetime

from logic_files import line_levels
from packet_files import timed_pcap
from protocol_frames import (
    floats,
    maxcomm_frame,
    mk2_frame,
    modbus_ascii_frame,
    with_crc,
    with_sum,
    words,
)
from support import report_on

START = 1_750_000_000.25
FORMS = ["raw", "pcap", "log"]


class ModbusRtu:
    id = "modbus_rtu"
    baud = 9600

    def __init__(self, dice):
        self.dice = dice
        self.function = dice.choice([3, 4])
        self.first = dice.choice([0, 100, 3000, 30000])
        self.count = dice.choice([4, 6, 10])
        self.floats = dice.random() < 0.4

    def wrap(self, message):
        return with_crc(message)

    def request(self, address):
        return self.wrap(struct.pack(">BBHH", address, self.function, self.first, self.count))

    def reply(self, address):
        if self.floats:
            data = floats(*(self.dice.uniform(1, 400) for _ in range(self.count // 2)))
        else:
            limits = (self.dice.choice([1, 300, 5000]) for _ in range(self.count))
            data = words(*map(self.dice.randrange, limits))
        return self.wrap(bytes([address, self.function, len(data)]) + data)


class ModbusAscii(ModbusRtu):
    id = "modbus_ascii"

    def wrap(self, message):
        return modbus_ascii_frame(message)


class Ism3xx(ModbusRtu):
    id = "ism3xx"

    def __init__(self, dice):
        super().__init__(dice)
        self.function, self.first, self.count, self.floats = 3, 0xBA, 6, False

    def wrap(self, message):
        return b"\n" + with_crc(message) + b"\r"


class MaxComm:
    id = "maxcomm"
    baud = 19200

    def __init__(self, dice):
        self.dice = dice
        self.keys = ["PAC"] + dice.sample(["UDC", "IDC", "UL1", "IL1", "KDY", "KT0", "TNF"], 3)

    def request(self, address):
        return maxcomm_frame(0xFB, address, ";".join(self.keys))

    def reply(self, address):
        pairs = [f"{key}={self.dice.randrange(0x400, 0x1400):X}" for key in self.keys]
        return maxcomm_frame(address, 0xFB, ";".join(pairs))


class MtSensor:
    id = "mtsensor"
    baud = 9600

    def __init__(self, dice):
        self.dice = dice

    def request(self, address):
        return b"#%02d7\r" % address

    def reply(self, address):
        values = self.dice.uniform(0, 1200), self.dice.uniform(5, 60)
        return b"\n" + with_sum(b"*%02d7 %6.1f %5.1f " % (address, *values)) + b"\r"


class Mk2:
    """The address only chooses which variable is read."""

    id = "mk2"
    baud = 2400

    def __init__(self, dice):
        self.dice = dice

    def request(self, address):
        return mk2_frame([0xFF, 0x57, 0x30, address, 0])

    def reply(self, _address):
        return mk2_frame([0xFF, 0x57, 0x85, *struct.pack("<H", self.dice.randrange(24000))])


class VeBus:
    """A sync in the place of a request, and the state of the charger in that of a reply."""

    id = "vebus"
    baud = 256000

    def __init__(self, dice):
        self.dice = dice
        self.counter = 0

    def frame(self, kind, payload):
        self.counter = (self.counter + 1) % 128
        body = bytearray([kind, self.counter])
        for byte in payload:
            body += bytes([0xFA, byte - 0x80] if byte >= 0xFA else [byte])
        check = -(sum(body) + 0xFF - (0x55 if kind == 0xFD else 0)) & 0xFF
        return (
            b"\x83\x83" + body + bytes([0xFA, check - 0xFA] if check > 0xFA else [check]) + b"\xff"
        )

    def request(self, _address):
        return self.frame(0xFD, b"\x55" + self.dice.randbytes(3))

    def reply(self, _address):
        return self.frame(
            0xFE, struct.pack("<BBHHHB", 0x70, 0x81, 5520, 700, self.dice.randrange(200), 0)
        )


POLLED = [ModbusRtu, ModbusAscii, Ism3xx, MaxComm, MtSensor]
PROTOCOLS = POLLED + [Mk2, VeBus]


class Bus:
    """A master that polls devices 1 to 3 once a second. An `exchange` adds a fault."""

    def __init__(self, protocol=ModbusRtu, seed=0):
        self.dice = random.Random(seed)
        self.protocol = protocol(self.dice)
        self.now = START
        self.round = 0
        self.frames = []

    def send(self, data, sender, after=0.0):
        self.now += after
        self.frames.append((self.now, bytes(data), sender))
        self.now += len(data) * 10 / self.protocol.baud

    def ask(self, address, data=None, after=0.02):
        self.send(data or self.protocol.request(address), "TX", after)

    def answer(self, address, data=None, after=None):
        after = self.dice.uniform(0.02, 0.04) if after is None else after
        self.send(data or self.protocol.reply(address), "RX", after)

    def time_out(self):
        self.now += 0.5

    def healthy(self, address):
        self.ask(address)
        self.answer(address)

    def run(self, exchange=None, rounds=30, addresses=(1, 2, 3)):
        for self.round in range(rounds):
            for address in addresses:
                (exchange or Bus.healthy)(self, address)
            self.now += 1
        return self.frames


def receive(levels, ratio=1.0, line="8N1", idle=1):
    """What a UART hears that runs at `ratio` times the speed of `levels`."""
    levels = [idle, *levels, idle]
    data_bits = int(line[0])
    stop = data_bits + (1 if line[1] == "N" else 2)
    heard = bytearray()
    edge = 1
    while edge < len(levels):
        if levels[edge - 1] <= levels[edge]:
            edge += 1
            continue
        places = [int(edge + (bit + 0.5) / ratio) for bit in range(stop + 1)]
        samples = [levels[min(place, len(levels) - 1)] for place in places]
        if samples[0] == 0:
            heard.append(sum(bit << i for i, bit in enumerate(samples[1 : 1 + data_bits])))
        edge = max(edge, places[-1] if samples[0] == 0 else places[0]) + 1
    return bytes(heard)


def misheard(frames, ratio=1.0, sent="8N1", read="8N1", swapped=False):
    def hear(data):
        levels = line_levels(data, sent)
        if swapped:
            return receive([1 - level for level in levels], ratio, read, idle=0)
        return receive(levels, ratio, read)

    return [(time, hear(data), sender) for time, data, sender in frames]


def flip_bit(data, dice):
    damaged = bytearray(data)
    damaged[dice.randrange(len(data))] ^= 1 << dice.randrange(8)
    return damaged


def overlap(first, second, delay_in_bits):
    """Two senders at once, where the low level wins."""
    one, other = line_levels(first), [1] * delay_in_bits + line_levels(second)
    size = max(len(one), len(other))
    one, other = one + [1] * (size - len(one)), other + [1] * (size - len(other))
    return receive([a & b for a, b in zip(one, other, strict=True)])


def render(frames, form):
    """As a byte dump, as another sniffer's pcap, or as a program's log."""
    frames = [frame for frame in frames if frame[1]]
    if form == "raw":
        return b"".join(data for _, data, _ in frames)
    if form == "pcap":
        return timed_pcap((time, data) for time, data, _ in frames)
    lines = [
        f"{datetime.fromtimestamp(time):%H:%M:%S.%f} {sender} {data.hex(' ').upper()}\n"
        for time, data, sender in frames
    ]
    return "".join(lines).encode()


def report(frames, form="raw", *options):
    return report_on(render(frames, form), *(["--input", "raw"] if form == "raw" else []), *options)
