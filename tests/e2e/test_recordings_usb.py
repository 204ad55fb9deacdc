"""USB captures of serial adapters."""

import random
import struct

import pytest
from packet_files import START, Pcapng, UsbDevice, pcap, polls
from protocol_frames import read_registers
from support import bustap, decode, joined_raw, needs, raws
from wireshark_user import stock_columns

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
    rows = stock_columns(capture, "ftdi-ft.if_a_tx_payload ftdi-ft.if_a_rx_payload")
    assert bytes.fromhex("".join(map("".join, rows)).replace("|", "")) == b"".join(FRAMES)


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


# 236 V is 00 EC, so the escape of a CP210x's events is everyday data.
VOLTAGES = read_registers(1, 0, [236, 236]) * 3


def with_cp210x_events(data):
    """Escaped, and behind a change of the modem lines and a line status without a byte."""
    return bytes.fromhex("EC 03 10  EC 02 60") + data.replace(b"\xec", b"\xec\x00")


def cp210x_traffic(device, wrap, size):
    packets = []
    for request, reply in zip(VOLTAGES[0::2], VOLTAGES[1::2], strict=True):
        data = wrap(reply)
        packets += device.write(request)
        for at in range(0, len(data), size):
            packets += device.read(data[at : at + size])
    return packets


@pytest.mark.parametrize("size", [1, 64])
@pytest.mark.parametrize(
    ("requests", "wrap"),
    [
        ([(0x41, 0, 1), (0x41, 0x15, 0xEC)], with_cp210x_events),
        ([(0x41, 0x15, 0xEC), (0x41, 0, 0), (0x41, 0, 1)], bytes),
        ([], with_cp210x_events),
        ([], bytes),
    ],
    ids=["turned on", "reopened", "on before the capture", "off before the capture"],
)
def test_cp210x_events_are_no_data(requests, wrap, size):
    device = UsbDevice(220)
    packets = [packet for request in requests for packet in device.control(*request)]
    records = decode("-", stdin=pcap(220, packets + cp210x_traffic(device, wrap, size)))
    assert raws(records) == VOLTAGES
    assert [record["reply_to"] for record in records[1::2]] == [1, 3, 5]


def test_a_byte_that_a_cp210x_marked_keeps_its_error(tmp_path):
    device, (request, reply) = UsbDevice(220), polls(1)
    packets = device.control(0x41, 0x15, 0xEC) + device.write(request)
    packets += device.read(reply[:2] + b"\xec\x01\x05" + reply[2:].replace(b"\xec", b"\xec\x00"))
    assert raws(decode("-w", tmp_path / "out", "-", stdin=pcap(220, packets))) == [request, reply]
    assert b"errors=2:parity" in (tmp_path / "out").read_bytes()


def test_bytes_that_never_tell_whether_they_hold_events_are_kept():
    device = UsbDevice(220)
    packets = traffic(device, frames=polls(2)) + device.read(b"\x07\xec\x00")
    assert joined_raw(decode("-", stdin=pcap(220, packets))).endswith(b"\x07\xec\x00")


def test_cp210x_events_in_usbmon_text():
    lines = ["S Co:1:005:0 s 41 15 00ec 0000 0000 0"]
    for request, reply in zip(VOLTAGES[0::2], VOLTAGES[1::2], strict=True):
        lines.append(f"S Bo:1:005:1 -115 8 = {request.hex(' ', -4)}")
        data = with_cp210x_events(reply)
        for part in (data[:3], data[3:11], data[11:]):
            lines.append(f"C Bi:1:005:1 0 {len(part)} = {part.hex(' ', -4)}")
    log = "".join(f"ffff8881034d2e40 {9000 * n + 1000} {line}\n" for n, line in enumerate(lines))
    assert raws(decode("-", stdin=log.encode())) == VOLTAGES
