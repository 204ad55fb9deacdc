"""Generates each fuzz target's first inputs. The targets' sources describe the layouts."""

import gzip
import itertools
import struct
import sys
from collections import defaultdict

from corpus import frames_of, rows_of
from log_shapes import SHAPES, log_of
from logic_files import uart_samples, write_session
from packet_files import Connection, Pcapng, UsbDevice, ether_type, ethernet, ip, pcap, polls
from protocol_frames import with_sum
from support import BIN, ROOT, run, simulate

FUZZER = BIN / "bustap-fuzz"
WITH_REPORT = 4  # A flag of the first step.
MAP = """\
register,address,table,name,type,order,scale,unit
0,,,voltage,u16,,0.1,V
1,1,holding,"power, total",s32,CDAB,-1e3,W
0x3,,holding,energy,f64,DCBA,,kWh
3,,input,serial,string6,BADC,,
7,,,count,u64,,,
11,,,temperature,f32,,,°C
0,,coil,relay,,,,
"""
VENDOR_MAP = """\
Address (dec),Signal Name,Data Type,Unit,Gain,Length,Offset,Scope
Holding registers
40001,voltage,UINT16,0.1V,,1,,
40002~40003,power,int32sw,kW,1000,2,-40,
400004,model,STR,N/A,1,3,,
40007,state,U16,-,1,1,,"0: off, 1: on"
"""
YAML_MAPS = [
    """\
modbus:
  - sensors:
      - &a {name: a, address: 0, data_type: uint32, swap: word, scale: 0.1, nan_value: 0xFF}
      - {<<: *a, address: 2, slave: !secret id, virtual_count: 2}
      - {name: b, address: 8, data_type: custom, count: 4, structure: ">2xfbB"}
    binary_sensors: !include other.yaml
    switches: [{name: c, address: 1, verify: {address: 3, state_on: [1, 2]}}]
    climates: [{name: d, address: 4, target_temp_register: 5}]
""",
    """\
substitutions: {n: 1, m: x$n}
modbus_controller: [{id: "${m}", address: $n}]
packages:
  one:
    select: [{platform: modbus_controller, id: s, address: 3, optionsmap: {a: 1}}]
sensor:
  - {platform: modbus_controller, name: a, address: 0, value_type: S_DWORD_R, offset: 2,
     lambda: "return (x - 1) / 10.0f;", filters: [multiply: 2, calibrate_linear: [0 -> 1, 2 -> 5]]}
binary_sensor: [{platform: modbus_controller, name: b, address: 5, offset: 1, bitmask: 4}]
text_sensor: [{platform: modbus_controller, name: c, address: 6, response_size: 6}]
""",
]


def script(first_step, steps):
    return b"\xc7~".join(
        bytes([flags, number]) + data for flags, number, data in [first_step, *steps]
    )


def batches(items, size):
    return [items[at : at + size] for at in range(0, len(items), size)]


def simulated_frames(protocol, folder):
    truth = folder / "truth"
    simulate("-p", protocol, "--count", 48, "--truth", truth, "--force")
    return frames_of(rows_of(truth))


def conversations_by_protocol(folder):
    """Lists of frames, by protocol in the registry's order."""
    examples = defaultdict(list)
    for row in run(FUZZER, "--examples").stdout.decode().splitlines():
        protocol, *frames = row.split("\t")
        examples[protocol] += [bytes.fromhex(frame) for frame in frames if frame]
    return {
        protocol: [frames, *batches(frames, 2), *batches(simulated_frames(protocol, folder), 12)]
        for protocol, frames in examples.items()
    }


def dissector_seeds(conversations):
    for n, frames in enumerate(conversations):
        yield script((n % 4, 0, b""), [(0, 20, frame) for frame in frames])


def decoder_seeds(by_protocol):
    for group, members in enumerate(batches(list(by_protocol.values()), 16)):
        yield from group_seeds(group, members)


def group_seeds(group, members):
    repair = 0x40
    firsts = []
    for index, conversations in enumerate(members):
        for n, frames in enumerate(conversations[1:]):
            reads = [(repair, index << 4 | (0, 5, 7, 10)[n % 4], frame) for frame in frames[:4]]
            firsts += reads * (n == 0)
            yield script((group << 4 | n % 3, n, b""), reads)
    for flags in range(group << 4, group << 4 | 8):
        yield script((flags, 0, b""), firsts)
        yield script((flags, 0, b""), [(n * 37 % 256, *read[1:]) for n, read in enumerate(firsts)])


def map_seeds():
    request, reply = polls(1, registers=14)
    frames = []
    for extreme in (sys.float_info.max, sys.float_info.max, -sys.float_info.max, 5e-324):
        frames += [(0, 20, request), (0, 20, reply[:9] + struct.pack("<d", extreme) + reply[17:])]
    for text in (MAP, "sep=;\r\n" + MAP.replace(",", ";"), MAP.replace(",", "\t"), VENDOR_MAP):
        for encoding in ("utf-8", "utf-16", "cp1252"):
            yield script((WITH_REPORT * (encoding == "cp1252"), 0, text.encode(encoding)), frames)


def description_seeds():
    for folder in ("dissectors/protocols", "tests/e2e/descriptions"):
        yield from (path.read_bytes() for path in sorted((ROOT / folder).glob("*.yaml")))


def yaml_map_seeds():
    frames = [(0, 20, frame) for frame in polls(1, registers=14)]
    for text in YAML_MAPS:
        yield script((0, 0, text.encode()), frames)


def learn_seeds():
    bodies = [bytes([n % 3 + 2, n * 37 % 256, n * 101 % 256, *[n] * (n % 3)]) for n in range(30)]
    summed = [with_sum(body) for body in bodies]
    yield b"\xaa" + b"".join(b"\xaa" + frame for frame in summed)
    yield b":" + b"".join(b":" + frame.hex().encode() + b"\r\n" for frame in summed)
    yield b"\0" + b"".join(
        b"\x10\x02" + f.replace(b"\x10", b"\x10\0") + b"\x10\x03" for f in summed
    )
    # Damaged text, in which a line end passes for an escape.
    yield (
        b"::02000002\r\n:032565018e\r\n:044aca02021c\r\n:026f2fa0\r\n:0394"
        b"94042f\r\n:04b9f)0505c0\r\n:02de5e3e\r\n:0303c307d0\r\n:04282808"
        b"0864\r\n:024d8ddc\r\n:0372f20a71\r\n:0497570b0b08\r\n:02bcbc7a\r\n"
        b":03e1210d12\r\n:0406860e0eac\r\n:022beb18\r\n:03505010b3\r\n:047"
        b"5b5111150\r\n:0\xb29a1ab6\r\n042828080864\r\n:024d8ddc\r\n:0372f20a"
        b"71\r\n:0497570b0b08\r\n:02bcbc7a\r\n:03e1210d12\r\n\n:022beb18\r\n:"
        b"0\n:04c2421a1a3c\r\n:02e7a790\r\n:030c0c1c37\r\n:0431711d1\n:0\n"
    )


def log_seeds():
    for n, shape in enumerate(SHAPES.values()):
        yield log_of(shape, shape.traffic()[:4]).encode("utf-16" if n % 20 == 0 else "utf-8")


def serial_captures():
    frames = polls(3)
    yield 147, frames
    yield 250, [bytes(8) + bytes([1 + n, 0, 0, 0]) + f for n, f in enumerate(frames + frames)]
    yield 252, [b"\0\x0c\0\4data" + bytes(4) + frame for frame in frames]


def network_captures():
    telnet = [b"\xff\xfb\x2c\xff\xfa\x2c\x01\0\0\x25\x80\xff\xf0", b"\xff\xfd\x2c"]
    for ends in (("10.0.0.5", "10.0.0.9"), ("fd00::5", "fd00::9")):
        for greeting in ([], telnet):
            link = Connection((ends[0], 50000), (ends[1], 4001), first=2**32 - 20)
            packets = link.open() + link.talk(greeting + polls(3), piece=6) + link.close()
            yield 101, packets
        yield 1, [ethernet(packet, bytes.fromhex("81000002")) for packet in packets]
        yield 113, [bytes(14) + ether_type(packet) + packet for packet in packets]
        yield 276, [ether_type(packet) + bytes(18) + packet for packet in packets]
        yield 101, [ip(*ends, 17, struct.pack(">4H", 9, 9, 8 + len(f), 0) + f) for f in polls(4)]


def usb_captures():
    adapters = [
        (0x0403, b"\x01\x60", [(0x40, 3, 0x4138), (0x40, 4, 0x0208)]),
        (0x1A86, b"", [(0x40, 0x9A, 0x1312, 0xB282), (0x40, 0x9A, 0x2518, 0xDB)]),
        (0x10C4, b"", [(0x41, 0x1E, 0, 0, struct.pack("<I", 38400)), (0x41, 3, 0x0820)]),
        (0x2341, b"", [(0x21, 0x20, 0, 0, struct.pack("<I3B", 2400, 0, 1, 8))]),
    ]
    for link_type, (vendor, status, requests) in itertools.product((189, 220, 249), adapters):
        device = UsbDevice(link_type)
        packets = device.describe(vendor)
        for request in requests:
            packets += device.control(*request)
        for request, reply in batches(polls(3), 2):
            packets += device.write(request) + device.read(status + reply)
        yield link_type, packets


def packet_seeds(captures, note=b""):
    for n, (link_type, packets) in enumerate(captures):
        interface = (link_type >> 8 << 7 | n % 4, link_type % 256, b"9600 8N1")
        yield script(interface, [(1, 0, note)] + [(0, 30, packet) for packet in packets])


def serial_seeds():
    for note in (
        "after=gap wire=1 pauses=3:40000,5 errors=7:parity deadlines=3:3,4:0:busy",
        f"noclock from=master line=7 earlier=modbus_rtu:{polls(1)[0].hex()}",
    ):
        yield from packet_seeds(serial_captures(), f"bustap/1 {note}".encode())


def sigrok_seeds():
    metadata = b"capturefile=logic-1\nsamplerate=38.4 kHz\nprobe1=A\nprobe2=B\nunitsize=1\n"
    for n, (line, masks) in enumerate([("8N1", (1, 1)), ("8E1", (1, 2)), ("8N2", (3, 2))]):
        samples = uart_samples(list(zip(itertools.cycle(masks), polls(2))), 4, line)
        runs = b"".join(bytes([v, min(len(list(r)), 255)]) for v, r in itertools.groupby(samples))
        yield script((n, 0, metadata), [(0, 0, part) for part in batches(runs, 200)])


def file_seeds(folder):
    captures = [*serial_captures(), next(network_captures()), next(usb_captures())]
    for (link_type, packets), order in zip(captures, "<><><", strict=True):
        yield pcap(link_type, packets, order, nanoseconds=order == ">")
        ng = Pcapng(order)
        options = (2, b"bus"), (3, b"19200 8E1"), (9, b"\x86"), (14, ng.pack("q", 7))
        blocks = [ng.packet(packet, ticks=n, interface=n % 2) for n, packet in enumerate(packets)]
        head = ng.section() + ng.interface(link_type, *options) + ng.interface(link_type)
        yield head + b"".join(blocks) + ng.simple_packet(packets[0])
    yield simulate("-p", "mk2", "--count", 6, "--format", "pcapng")
    samples = uart_samples([(1, frame) for frame in polls(2)], 4)
    yield write_session(folder / "session.sr", samples, "38400", ["RX"]).read_bytes()
    for plain in (b"".join(polls(4)), next(log_seeds()), pcap(147, polls(2))):
        yield plain
        yield gzip.compress(plain, mtime=0)
        yield run("zstd", "--no-check", stdin=plain).stdout


def all_seeds(folder):
    """Inputs by target. `folder` takes temporary files."""
    conversations = conversations_by_protocol(folder)
    return {
        "decoder": decoder_seeds(conversations),
        "report": decoder_seeds(conversations),
        **{protocol: dissector_seeds(conversations[protocol]) for protocol in conversations},
        "map": map_seeds(),
        "learn": learn_seeds(),
        "description": description_seeds(),
        "yaml_map": yaml_map_seeds(),
        "file": file_seeds(folder),
        "log": log_seeds(),
        "serial": serial_seeds(),
        "network": packet_seeds(network_captures()),
        "usb": packet_seeds(usb_captures()),
        "sigrok": sigrok_seeds(),
    }
