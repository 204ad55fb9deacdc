"""Builds pcap and pcapng files, and the network and USB packets in them, from their layouts."""

import ipaddress
import struct

from protocol_frames import read_registers

START = 1_750_000_000  # 2025-06-15 15:06:40 UTC.
RAW_IP, USER_0, UPPER_PDU = 101, 147, 252  # Link types.


def polls(count, device=1, registers=2):
    """Modbus requests and their replies in turn, no two alike."""
    frames = []
    for n in range(count):
        values = bytes((n + 7 * i) % 256 for i in range(2 * registers))
        frames += read_registers(device, n % 65536, values)
    return frames


def timed_pcap(packets, link_type=USER_0, order="<", nanoseconds=False):
    """A classic pcap file of (seconds since 1970, bytes)."""
    magic, ticks = (0xA1B23C4D, 10**9) if nanoseconds else (0xA1B2C3D4, 10**6)
    parts = [struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, 262144, link_type)]
    for time, packet in packets:
        stamp = divmod(int(time) * ticks + round(time % 1 * ticks), ticks)
        parts += [struct.pack(order + "4I", *stamp, len(packet), len(packet)), packet]
    return b"".join(parts)


def pcap(link_type, packets, order="<", nanoseconds=False, step=0.125):
    """The packets are `step` seconds apart."""
    timed = ((START + n * step, packet) for n, packet in enumerate(packets))
    return timed_pcap(timed, link_type, order, nanoseconds)


def padded(data):
    return data + bytes(-len(data) % 4)


class Pcapng:
    """The blocks of one byte order."""

    def __init__(self, order="<"):
        self.order = order

    def pack(self, layout, *values):
        return struct.pack(self.order + layout, *values)

    def block(self, kind, body, options=()):
        body = padded(body)
        body += b"".join(self.pack("HH", code, len(v)) + padded(v) for code, v in options)
        return self.pack("II", kind, len(body) + 12) + body + self.pack("I", len(body) + 12)

    def section(self):
        return self.block(0x0A0D0D0A, self.pack("IHHq", 0x1A2B3C4D, 1, 0, -1))

    def interface(self, link_type, *options):
        return self.block(1, self.pack("HHI", link_type, 0, 0), options)

    def packet(self, data, ticks=START * 10**6, interface=0, options=()):
        head = self.pack("5I", interface, ticks >> 32, ticks % 2**32, len(data), len(data))
        return self.block(6, head + data, options)

    def simple_packet(self, data):
        return self.block(3, self.pack("I", len(data)) + data)


def tagged(frame, key=0x42540001):
    """A packet of link type 252, for the dissector with that key."""
    return struct.pack(">HH12sHHIHH", 14, 12, b"wtap_encap", 32, 4, key, 0, 0) + frame


def with_comments(packets):
    """A capture of (bytes, comment) pairs."""
    blocks = Pcapng()
    parts = [blocks.section(), blocks.interface(UPPER_PDU)]
    for data, comment in packets:
        parts.append(blocks.packet(data, ticks=0, options=[(1, comment)] if comment else []))
    return b"".join(parts)


def ip(source, destination, protocol, payload):
    source, destination = ipaddress.ip_address(source), ipaddress.ip_address(destination)
    if source.version == 6:
        head = struct.pack(">IHBB", 6 << 28, len(payload), protocol, 64)
    else:
        head = struct.pack(">BBHIBBH", 0x45, 0, 20 + len(payload), 0, 64, protocol, 0)
    return head + source.packed + destination.packed + payload


def ether_type(packet):
    return b"\x08\x00" if packet[0] >> 4 == 4 else b"\x86\xdd"


def ethernet(packet, tags=b""):
    return (bytes(range(2, 14)) + tags + ether_type(packet) + packet).ljust(60, b"\0")


FIN, SYN, ACK = 0x01, 0x02, 0x10


class Connection:
    """The IP packets of a TCP connection. Side 0 is the client."""

    def __init__(self, client=("10.0.0.5", 50000), server=("10.0.0.9", 4001), first=1000):
        self.ends = (client, server)
        self.next = [first, 77_000]

    def send(self, side, payload=b"", flags=ACK):
        (source, source_port), (destination, port) = self.ends[side], self.ends[1 - side]
        numbers = self.next[side] % 2**32, self.next[1 - side] % 2**32
        head = struct.pack(">HHIIBBHI", source_port, port, *numbers, 5 << 4, flags, 8192, 0)
        self.next[side] += len(payload) + bool(flags & (SYN | FIN))
        return ip(source, destination, 6, head + payload)

    def open(self):
        return [self.send(0, flags=SYN), self.send(1, flags=SYN | ACK), self.send(0)]

    def close(self):
        return [self.send(0, flags=FIN | ACK), self.send(1, flags=FIN | ACK), self.send(0)]

    def talk(self, messages, piece=1400):
        """The client and the server send a message in turn, in segments of `piece` bytes."""
        return [
            self.send(n % 2, message[at : at + piece])
            for n, message in enumerate(messages)
            for at in range(0, len(message), piece)
        ]


class UsbDevice:
    """The packets of one device's transfers, as usbmon (189, 220) or USBPcap (249) has them."""

    def __init__(self, link_type, address=5, order="<"):
        self.link_type, self.address, self.order = link_type, address, order

    def event(self, completion, endpoint, data=b"", setup=b"", asked=0):
        transfer = 3 if endpoint & 0x0F else 2
        if self.link_type == 249:
            stage = b"" if transfer == 3 else b"\0" if setup else b"\3"
            data = setup + data
            fields = 27 + len(stage), 1, 0, 9, completion, 1, self.address, endpoint, transfer
            return struct.pack("<HQIHBHHBBI", *fields, len(data)) + stage + data
        head = struct.pack(
            self.order + "QBBBBHBBqiiII8s",
            *(1, b"SC"[completion], transfer, endpoint, self.address, 1),
            *(0 if setup else ord("-"), 0 if data else ord("<")),
            *(START, 0, 0, len(data) or asked, len(data), setup),
        )
        return head + bytes(16 if self.link_type == 220 else 0) + data

    def write(self, data, endpoint=0x02):
        return [self.event(0, endpoint, data), self.event(1, endpoint, asked=len(data))]

    def read(self, data, endpoint=0x81):
        return [self.event(0, endpoint, asked=512), self.event(1, endpoint, data)]

    def control(self, kind, request, value, index=0, data=b""):
        setup = struct.pack("<BBHHH", kind, request, value, index, len(data))
        sent, received = (b"", data) if kind & 0x80 else (data, b"")
        return [self.event(0, kind & 0x80, sent, setup), self.event(1, kind & 0x80, received)]

    def describe(self, vendor, packet_size=64):
        device = struct.pack(
            "<BBH4BHHH4B", 18, 1, 0x200, 0, 0, 0, 8, vendor, 0x6001, 0x600, 0, 0, 0, 1
        )
        configuration = bytes.fromhex("0902 2000 0101 0080 32  0904 0000 02ff ffff 00")
        for endpoint in (0x81, 0x02):
            configuration += struct.pack("<4BHB", 7, 5, endpoint, 2, packet_size, 0)
        return self.control(0x80, 6, 0x100, 0, device) + self.control(
            0x80, 6, 0x200, 0, configuration
        )
