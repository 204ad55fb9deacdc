"""Small recordings with known values, for the tests of `values` and of the page."""

import csv

from packet_files import USER_0, pcap
from protocol_frames import inverter_says, read_registers, with_crc


def identifies_as(address, *objects):
    """A Modbus request for the vendor, product code and revision, and the reply."""
    body = b"".join(bytes([n, len(text)]) + text for n, text in enumerate(objects))
    return [
        with_crc(bytes([address, 0x2B, 0x0E, 1, 0])),
        with_crc(bytes([address, 0x2B, 0x0E, 1, 1, 0, 0, len(objects)]) + body),
    ]


def pcap_of(frames, step=0.125):
    """A capture that starts at 2025-06-15 15:06:40 UTC."""
    return pcap(USER_0, frames, step=step)


# By the MaxComm document: PAC counts half watts, and the status 0x4E28 is mains operation. PAM's
# scale is customary, and XYZ is no known key.
EVERY_KIND = inverter_says(1, "PAC=9A5;PAM=157C;XYZ=1234;SYS=4E28,0;DATE=7E5,C,4")

# Markup, terminal escapes and spreadsheet formulas.
ATTACKS = [
    "\"'><img src=x onerror=alert(1)><script>alert(2)&lt;",
    "\x1b[2J\x1b]0;title\x07\x9b31m",
    "=1+cmd|' /C calc'!A0",
    "@SUM(1,1);=2",
    "-2+3",
    "+4",
]


def hostile_files(folder):
    """A recording and a map with each attack in a file's name, a device's text and a name."""
    texts = [attack.encode() for attack in ATTACKS]
    frames = identifies_as(1, *texts[:3]) + identifies_as(2, texts[3], texts[0], b"\r\n=2\t\xff")
    for n in range(6):
        frames += read_registers(1, 0, bytes([n]) * 12)
    for n, text in enumerate(texts):
        frames += read_registers(1, 100, text.ljust(60, b"\0"))
        frames += [with_crc([1, 6, 0, n, 0, 1])] * 2
    # A damaged copy of a frame with such text becomes evidence.
    request, reply = identifies_as(1, *texts[:3])
    frames += [request, reply[:-1] + bytes([reply[-1] ^ 1])] * 5
    recording = folder / ("=1," + ATTACKS[0] + ATTACKS[1] + "\n=2")
    recording.write_bytes(pcap_of(frames))

    register_map = folder / "map.csv"
    with register_map.open("w", newline="") as file:
        rows = [[n, attack, "u16", attack] for n, attack in enumerate(ATTACKS)]
        header = ["register", "name", "type", "unit"]
        csv.writer(file).writerows([header, *rows, [100, "label", "string30", ""]])
    return recording, register_map
