"""Small recordings with known values, for the tests of `values` and of the page."""

import csv
import struct

from packet_files import pcap
from support import maxcomm_frame, with_crc

USER_LINK_TYPE = 147


def inverter_says(address, payload):
    """A MaxComm request for the keys of `payload`, and the reply."""
    keys = ";".join(entry.partition("=")[0] for entry in payload.split(";"))
    return [maxcomm_frame(0xFB, address, keys), maxcomm_frame(address, 0xFB, payload)]


def registers_hold(address, first, data):
    """A Modbus read of holding registers, and the reply."""
    return [
        with_crc(struct.pack(">BBHH", address, 3, first, len(data) // 2)),
        with_crc(bytes([address, 3, len(data)]) + data),
    ]


def identifies_as(address, *objects):
    """A Modbus request for the vendor, product code and revision, and the reply."""
    body = b"".join(bytes([n, len(text)]) + text for n, text in enumerate(objects))
    return [
        with_crc(bytes([address, 0x2B, 0x0E, 1, 0])),
        with_crc(bytes([address, 0x2B, 0x0E, 1, 1, 0, 0, len(objects)]) + body),
    ]


def timed(frames, step=0.125):
    """A capture that starts at 2025-06-15 15:06:40 UTC."""
    return pcap(USER_LINK_TYPE, frames, step=step)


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
        frames += registers_hold(1, 0, bytes([n]) * 12)
    for n, text in enumerate(texts):
        frames += registers_hold(1, 100, text.ljust(60, b"\0"))
        frames += [with_crc([1, 6, 0, n, 0, 1])] * 2
    # A damaged copy of a frame with such text becomes evidence.
    request, reply = identifies_as(1, *texts[:3])
    frames += [request, reply[:-1] + bytes([reply[-1] ^ 1])] * 5
    recording = folder / ("=1," + ATTACKS[0] + ATTACKS[1] + "\n=2")
    recording.write_bytes(timed(frames))

    register_map = folder / "map.csv"
    with register_map.open("w", newline="") as file:
        rows = [[n, attack, "u16", attack] for n, attack in enumerate(ATTACKS)]
        header = ["register", "name", "type", "unit"]
        csv.writer(file).writerows([header, *rows, [100, "label", "string30", ""]])
    return recording, register_map
