"""USB captures of serial adapters."""

import random
import struct

import pytest
from packet_files import START, Pcapng, UsbDevice, pcap, polls, raws
from support import bustap, decode, needs, run

FRAMES = polls(4, registers=100)
FTDI, WCH, ARDUINO = 0x0403, 0x1A86, 0x2341


def with_ftdi_status(data, status=b"\x01\x60", packet_size=64):
    step = packet_size - 2
    return b"".join(status + data[at : at + step] for at in range(0, len(data), step))


def traffic(device, wrap=bytes, frames=FRAMES, endpoints=(0x02, 0x81)):
    packets = []
    for request, reply in zip(frames[0::2], frames[1::2], strict=True):
        packets += device.write(request, endpoints[0])
        for piece in (reply[:1], reply[1:150], reply[150:]):
            packets += device.read(wrap(piece), endpoints[1])
    return packets


@pytest.mark.parametrize("link_type", [189, 220, 249])
@pytest.mark.parametrize("described", [False, True])
@pytest.mark.parametrize(
    ("vendor", "packet_size", "wrap"),
    [
        (FTDI, 64, with_ftdi_status),
        (FTDI, 512, lambda data: with_ftdi_status(data, b"\x32\x60", 512)),
        (WCH, 32, bytes),
        (ARDUINO, 64, bytes),
    ],
    ids=["ft232r", "ft232h", "ch340", "cdc"],
)
def test_each_adapter(link_type, described, vendor, packet_size, wrap):
    device = UsbDevice(link_type)
    packets = device.describe(vendor, packet_size) if described else []
    records = decode("-", stdin=pcap(link_type, packets + traffic(device, wrap)))
    assert raws(records) == FRAMES
    assert {record["bus"] for record in records} == {"usb1.5"}
    assert [record["reply_to"] for record in records[1::2]] == [1, 3, 5, 7]


@needs("tshark")
@pytest.mark.parametrize("link_type", [189, 220, 249])
def test_wireshark_reads_the_fixtures_alike(link_type):
    device = UsbDevice(link_type)
    capture = pcap(link_type, device.describe(FTDI) + traffic(device, with_ftdi_status))
    fields = "-e", "ftdi-ft.if_a_tx_payload", "-e", "ftdi-ft.if_a_rx_payload"
    shown = run("tshark", "-r", "-", "-T", "fields", *fields, stdin=capture).stdout
    assert bytes.fromhex(shown.decode().replace(",", "")) == b"".join(FRAMES)


def test_a_big_endian_host():
    ng, packets = Pcapng(">"), traffic(UsbDevice(220, order=">"))
    for capture in (
        pcap(220, packets, ">"),
        ng.section() + ng.interface(220) + b"".join(map(ng.packet, packets)),
    ):
        records = decode("-", stdin=capture)
        assert (raws(records), records[0]["bus"]) == (FRAMES, "usb1.5")


def test_ports_are_kept_apart_and_a_disk_is_left_out():
    adapter, disk, others = UsbDevice(220), UsbDevice(220, 6), polls(4, 2, 100)
    packets = adapter.read(b"\x01\x60") + adapter.read(b"\x01\x60", 0x83)
    packets += disk.write(b"USBC" + bytes(27)) + disk.read(random.Random(1).randbytes(8192))
    first = traffic(adapter, with_ftdi_status)
    second = traffic(adapter, with_ftdi_status, others, (0x04, 0x83))
    packets += [packet for pair in zip(first, second, strict=True) for packet in pair]
    records = decode("-", stdin=pcap(220, packets))
    assert (raws(records[0::2]), raws(records[1::2])) == (FRAMES, others)
    assert [record["bus"] for record in records] == ["usb1.5", "usb1.5#2"] * 8


@pytest.mark.parametrize("link_type", [220, 249])
@pytest.mark.parametrize(
    ("requests", "wrap", "line"),
    [
        ([(0x40, 3, 0x4138), (0x40, 4, 0x0208)], with_ftdi_status, "9600 8E1"),
        ([(0x40, 3, 0x001A), (0x40, 4, 0x1008)], with_ftdi_status, "115200 8N2"),
        ([(0x40, 3, 0x0271, 0x0201)], with_ftdi_status, "19200 8N1"),
        ([(0x21, 0x20, 0, 0, struct.pack("<I3B", 2400, 0, 1, 8))], bytes, "2400 8O1"),
        ([(0x40, 0x9A, 0x1312, 0xB282), (0x40, 0x9A, 0x2518, 0xDB)], bytes, "9600 8E1"),
        ([(0x40, 0xA1, 0xC39C, 0xD98A)], bytes, "19200 8N1"),
        ([(0x41, 0x1E, 0, 0, struct.pack("<I", 38400)), (0x41, 3, 0x0820)], bytes, "38400 8E1"),
    ],
)
def test_line_settings_come_from_control_transfers(tmp_path, link_type, requests, wrap, line):
    device = UsbDevice(link_type)
    packets = [packet for request in requests for packet in device.control(*request)]
    capture = pcap(link_type, packets + traffic(device, wrap))
    bustap("decode", "-q", "-w", tmp_path / "out", "-", stdin=capture)
    assert line.encode() in (tmp_path / "out").read_bytes()


def test_a_reply_is_timed_from_its_first_byte():
    device, (request, reply) = UsbDevice(220), polls(1)
    coding = device.control(0x21, 0x20, 0, 0, struct.pack("<I3B", 1000, 0, 0, 8))
    capture = pcap(220, coding + device.write(request) + device.read(reply), step=1)
    assert [r["time"] - START for r in decode("-", stdin=capture)] == pytest.approx([2, 5 - 0.09])
