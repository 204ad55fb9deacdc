"""Small plants for the comparison's tests, which share nothing with bustap or its simulator."""

import random
import struct
from datetime import UTC, datetime

from packet_files import USER_0, Pcapng
from protocol_frames import INPUT, maxcomm_frame, pylontech_frame, read_registers, with_crc, words

NOON = datetime(2026, 6, 9, 12, 0, 0, 250_000, UTC).timestamp()
HOUR = 3600
WEEK = 7 * 24 * HOUR


def polled(exchanges, start=NOON, rounds=30, interval=2, latency=0.03):
    """`exchanges(round, dice)` gives each request with its reply, or with None."""
    dice = random.Random(start)
    frames, now = [], start
    for number in range(rounds):
        now = max(now, start + number * interval)
        for request, reply in exchanges(number, dice):
            frames.append((now, request, "TX"))
            now += latency * dice.uniform(0.9, 1.1) if reply else 0.9
            frames.append((now, reply or b"", "RX"))
            now += 0.05
    return frames


def write(address, first, values):
    head = struct.pack(">BBHH", address, 16, first, len(values))
    request = with_crc(head + bytes([2 * len(values)]) + words(*values))
    return request, with_crc(head) if address else None


def measure(address, dice):
    values = [1, dice.randrange(3000, 4000), dice.randrange(2290, 2310)]
    return read_registers(address, 7000, values, INPUT)


def modbus(addresses=(1, 2), dead=(), holding=(), first=600, **timing):
    """Each device gives measurements, and the first also the `holding` registers."""

    def exchanges(_, dice):
        for address in addresses:
            if address in dead:
                yield read_registers(address, 7000, [0], INPUT)[0], None
            else:
                yield measure(address, dice)
        if holding:
            values = holding(dice) if callable(holding) else holding
            yield read_registers(addresses[0], first, values)

    return polled(exchanges, **timing)


def solarmax(inverters, **timing):
    """`inverters` has the keys of each address. A range varies, and None does not answer."""

    def exchanges(_, dice):
        for address, keys in inverters.items():
            pairs = [
                f"{key}={value}"
                if isinstance(value, str)
                else f"{key}={dice.choice(value) if isinstance(value, range) else value:X}"
                for key, value in (keys or {}).items()
            ]
            yield (
                maxcomm_frame(0xFB, address, ";".join(keys or ["PAC"])),
                keys and maxcomm_frame(address, 0xFB, ";".join(pairs)),
            )

    return polled(exchanges, **timing)


def pylontech(soc, charge_amperes, **timing):
    """The system's analog values (61) and its limits (63), as an inverter reads them."""

    def exchanges(_, dice):
        analog = struct.pack(">HhBHHBB", dice.randrange(50_000, 50_100), 0, soc, 40, 40, 100, 100)
        analog += words(3340, 1, 3330, 1) + words(2981, 2981, 1, 2981, 1) * 3
        yield pylontech_frame(0x61), pylontech_frame(0, analog.hex().upper())
        limits = struct.pack(">HHHHB", 53_200, 47_000, 10 * charge_amperes, 1000, 0xC0)
        yield pylontech_frame(0x63), pylontech_frame(0, limits.hex().upper())

    return polled(exchanges, **timing)


def pcapng(**buses):
    """A capture of another sniffer, with an interface for each bus."""
    blocks = Pcapng()
    head = [blocks.section(), *(blocks.interface(USER_0, (2, name.encode())) for name in buses)]
    packets = sorted(
        (round(time * 1e6), index, data)
        for index, frames in enumerate(buses.values())
        for time, data, _ in frames
        if data
    )
    return b"".join(head + [blocks.packet(data, time, index) for time, index, data in packets])
