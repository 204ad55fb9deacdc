"""A solar plant from the sun's position and a simple sky, and its traffic on a bus.

It shares nothing with bustap or its simulator. Run it to write the week of docs/customer-page.md.
"""

import math
import random
import sys
from dataclasses import dataclass, field
from pathlib import Path

from packet_files import timed_pcap
from protocol_frames import INPUT, floats, inverter_says, read_registers

HOUR, DAY = 3600, 86400
MONDAY = 1_748_822_400  # 2 June 2025, 00:00 UTC. The plant stands at 50° N, 0° E.
EAST, SOUTH, WEST, NORTH = 90, 180, 270, 0


@dataclass
class Roof:
    watts: float = 5000
    faces: float = SOUTH
    tilt: float = 35
    limit: float = math.inf
    shade: tuple = ()  # The hours in which no direct light reaches it.
    # Each of these is (from, to) in days since the start; a loss also has the share that is left.
    losses: list = field(default_factory=list)
    dropouts: list = field(default_factory=list)

    def power(self, day, clearness, season):
        hour = day % 1 * 24
        declination = math.radians(-23.44 * math.cos(2 * math.pi * (season + day + 10) / 365))
        angle, latitude = math.radians(15 * (hour - 12)), math.radians(50)
        across = math.cos(declination) * math.cos(angle)
        up = math.sin(latitude) * math.sin(declination) + math.cos(latitude) * across
        if up <= 0:
            return 0
        east = -math.cos(declination) * math.sin(angle)
        north = math.cos(latitude) * math.sin(declination) - math.sin(latitude) * across
        tilt, faces = math.radians(self.tilt), math.radians(self.faces)
        facing = up * math.cos(tilt) + math.sin(tilt) * (
            east * math.sin(faces) + north * math.cos(faces)
        )
        beam = 0 if int(hour) in self.shade else clearness * 1.15 * 0.7 ** (up**-0.678)
        sky = (0.24 - 0.12 * clearness) * up**0.8 * (1 + math.cos(tilt)) / 2
        left = math.prod(share for start, end, share in self.losses if start <= day < end)
        return min(self.watts * (beam * max(facing, 0) + sky) * left, self.limit)


def weather(seed, days, halves=None):
    """A clearness from 0 to 1 for any time: each half of a day has its own, and clouds pass."""
    dice = random.Random(seed)
    halves = halves or [dice.choice([0, 0.1, 0.5, 0.8, 1, 1]) for _ in range(2 * days + 2)]

    def clearness(day):
        mean = halves[int(day * 2)]
        return min(max(mean + dice.gauss(0, 1.1 * mean * (1 - mean)), 0), 1)

    return clearness


def maxcomm(address, watts, today, total, keys=("PAC", "KDY")):
    """By the MaxComm document: half watts, tenths of a kWh, kWh, and tenths of a volt."""
    numbers = {
        "PAC": watts * 2,
        "PDC": watts * 2,
        "KDY": today / 100,
        "KT0": total / 1000,
        "UL1": 2290 + watts / 90 + address * 4,
        "TKK": 21 + watts / 170,
    }
    payload = ";".join(f"{key}={int(numbers[key]):X}" for key in keys)
    return inverter_says(address, payload)


def sdm_meter(address, watts):
    """Eastron's first input registers: three voltages, currents and powers."""
    volts = [231 + phase - watts / 9000 for phase in range(3)]
    powers = [watts * share for share in (0.36, 0.33, 0.31)]
    amps = [abs(power) / volt for power, volt in zip(powers, volts, strict=True)]
    return read_registers(address, 0, floats(*volts, *amps, *powers), INPUT)


@dataclass
class Plant:
    roofs: list
    days: int = 7
    seed: int = 1
    step: int = 1200  # Seconds between polls.
    exchange: object = maxcomm
    sleeps: bool = True
    meter: int = 0  # Its address, if there is one.
    start: int = MONDAY
    unheard: tuple = ()  # Gaps in the recording, each (from, to) in days.
    sky: object = None

    def packets(self):
        """Also sets `yields`, the true kWh of each address and day."""
        clearness = self.sky or weather(self.seed, self.days)
        dice = random.Random(self.seed)
        self.yields = {n + 1: [0] * self.days for n in range(len(self.roofs))}
        season = 152 + (self.start - MONDAY) / DAY
        totals = dict.fromkeys(self.yields, 9000.0)
        for second in range(0, self.days * DAY, self.step):
            day, time = second / DAY, self.start + second + 0.25
            heard = not any(start <= day < end for start, end in self.unheard)
            sky, produced = clearness(day), 0
            for address, roof in enumerate(self.roofs, 1):
                watts = roof.power(day, sky, season) * dice.gauss(1, 0.01)
                produced += watts
                self.yields[address][int(day)] += watts * self.step / HOUR / 1000
                totals[address] += watts * self.step / HOUR / 1000
                today = self.yields[address][int(day)]
                request, reply = self.exchange(address, watts, today * 1000, totals[address] * 1000)
                silent = any(start <= day < end for start, end in roof.dropouts)
                if heard:
                    yield time, request
                if heard and not silent and (watts > 0 or not self.sleeps):
                    yield time + 0.06 + dice.random() / 40, reply
                time += 3
            if heard and self.meter:
                load = 1500 + dice.random() * 900 + 7000 * (int(day % 1 * 24) in (5, 17, 18))
                request, reply = sdm_meter(self.meter, load - produced)
                yield from [(time, request), (time + 0.03, reply)]

    def save(self, path):
        path.write_bytes(timed_pcap(self.packets()))
        return path


def farm(step=1200):
    """Inverter 3 runs at half its share from Thursday on, and 6 drops out twice."""
    roofs = [
        Roof(6000),
        Roof(6000, shade=(15, 16)),
        Roof(6000, losses=[(3, 7, 0.5)]),
        Roof(2500),
        Roof(5000, EAST),
        Roof(5000, WEST, dropouts=[(1 + 13 / 24, 1 + 15 / 24), (4 + 10 / 24, 4 + 11.5 / 24)]),
        Roof(6000, limit=4200),
        Roof(5500),
    ]
    keys = ("PAC", "KDY", "UL1", "TKK")
    sky = weather(8, 7, halves=[1, 1, 0.8, 0.6, 0.3, 0.5, 1, 0.9, 0.7, 0.8, 0.1, 0.2, 0.9, 1])
    return Plant(roofs, sky=sky, step=step, meter=20, exchange=lambda *state: maxcomm(*state, keys))


if __name__ == "__main__":
    farm(step=600).save(Path(sys.argv[1]))
