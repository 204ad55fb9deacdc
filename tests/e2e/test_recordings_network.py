"""Serial traffic inside TCP and UDP."""

import random
import struct

import pytest
from packet_files import RAW_IP, START, Connection, ether_type, ethernet, ip, pcap, polls
from protocol_frames import with_crc
from support import bustap, decode, decode_with_messages, joined_raw, needs, raws, run

FRAMES = polls(8)
WEB = [b"GET / HTTP/1.1\r\nHost: plant\r\n\r\n", random.Random(1).randbytes(200_000)]
LINK_HEADERS = {
    "ethernet": (1, ethernet),
    "vlan": (1, lambda packet: ethernet(packet, bytes.fromhex("88a80001 81000002"))),
    "any": (113, lambda packet: bytes(14) + ether_type(packet) + packet),
    "any2": (276, lambda packet: ether_type(packet) + bytes(18) + packet),
    "loopback": (0, lambda packet: b"\2\0\0\0" + packet),
    "raw": (RAW_IP, bytes),
}


def decode_ip(packets, *options, step=0.001):
    return decode(*options, "-", stdin=pcap(RAW_IP, packets, step=step))


def by_bus(records):
    return {bus: raws(r for r in records if r["bus"] == bus) for bus in {r["bus"] for r in records}}


@pytest.mark.parametrize("link", LINK_HEADERS)
@pytest.mark.parametrize(
    ("client", "server", "bus"),
    [
        ("10.0.0.5", "10.0.0.9", "10.0.0.5>10.0.0.9:4001"),
        ("fd00::5", "fd00::9", "[fd00::5]>[fd00::9]:4001"),
    ],
)
def test_each_link_layer(link, client, server, bus):
    link_type, wrap = LINK_HEADERS[link]
    connection = Connection((client, 50000), (server, 4001))
    packets = connection.open() + connection.talk(FRAMES, piece=5) + connection.close()
    records = decode("-", stdin=pcap(link_type, map(wrap, packets)))
    assert by_bus(records) == {bus: FRAMES}
    assert [record["time"] for record in records[:2]] == [START + 3 / 8, START + 5 / 8]
    assert [record["reply_to"] for record in records[1::2]] == list(range(1, 16, 2))


@needs("text2pcap")
@pytest.mark.parametrize("transport", [("-T", "50000,12345"), ("-u", "422,1422"), ("-l", "147")])
def test_packets_that_text2pcap_built(transport):
    dump = "".join(f"{'OI'[n % 2]} 000000 {frame.hex(' ')}\n" for n, frame in enumerate(FRAMES))
    capture = run("text2pcap", "-D", *transport, "-", "-", stdin=dump.encode()).stdout
    records = decode("-", stdin=capture)
    assert raws(records) == FRAMES
    assert [record["reply_to"] for record in records[1::2]] == list(range(1, 16, 2))


def test_udp_as_a_wrapper_for_serial_bytes():
    ends = [("127.0.0.1", 422), ("127.0.0.2", 1422)]
    packets = []
    for n, frame in enumerate(FRAMES):
        (source, source_port), (destination, port) = ends[n % 2], ends[1 - n % 2]
        for piece in (frame[:3], frame[3:]):
            head = struct.pack(">4H", source_port, port, 8 + len(piece), 0)
            packets.append(ip(source, destination, 17, head + piece))
    records = decode("-", stdin=pcap(228, packets))
    assert raws(records) == FRAMES
    assert [record["direction"] for record in records] == ["request", "response"] * 8


@pytest.mark.parametrize("seed", range(12))
def test_retransmission_reordering_and_wrap_around_change_nothing(seed):
    dice = random.Random(seed)
    connection = Connection(first=2**32 - 30)
    opening = connection.open()
    segments = []
    for n, frame in enumerate(FRAMES):
        start = connection.next[n % 2]
        for piece in dice.sample(range(2, 10), dice.randint(1, 2)):  # Sent again, cut anew.
            connection.next[n % 2] = start
            segments += [
                connection.send(n % 2, frame[at : at + piece]) for at in range(0, len(frame), piece)
            ]
    segments += connection.close()
    places = {n: n + dice.uniform(0, 8) for n in range(len(segments))}
    shuffled = [segments[n] for n in sorted(places, key=places.get)]
    assert raws(decode_ip(opening + shuffled)) == FRAMES


@pytest.mark.parametrize("step", [0.001, 2])
def test_a_segment_that_was_never_captured_costs_only_its_frame(step):
    segments = Connection().talk(FRAMES, piece=5)
    assert segments.pop(7).endswith(FRAMES[3][5:])
    assert raws(decode_ip(segments, step=step)) == [*FRAMES[:3], FRAMES[3][:5], *FRAMES[4:]]


def test_connections_in_turn_share_a_bus_and_parallel_ones_do_not():
    packets = []
    for n in range(0, len(FRAMES), 2):
        connection = Connection(("10.0.0.5", 50000 + n % 4), first=n * 1000)
        packets += connection.open() + connection.talk(FRAMES[n : n + 2]) + connection.close()
    assert by_bus(decode_ip(packets)) == {"10.0.0.5>10.0.0.9:4001": FRAMES}

    others = polls(8, device=2)
    first = Connection().talk(FRAMES, piece=5)
    second = Connection(("10.0.0.5", 50001)).talk(others, piece=5)
    records = decode_ip([packet for pair in zip(first, second, strict=True) for packet in pair])
    assert by_bus(records) == {"10.0.0.5>10.0.0.9:4001": FRAMES, "10.0.0.5>10.0.0.9:4001#2": others}


def test_telnet_commands_of_rfc2217_are_removed(tmp_path):
    frames = polls(2, device=0xF7) + [with_crc("f706 00ff ffff")] * 2
    offer, consent = bytes.fromhex("fffb03 fffd2c"), bytes.fromhex("fffd03 fffb2c")
    speed_is_19200 = bytes.fromhex("fffa2c 65 00004b00 fff0")
    escaped = [frame.replace(b"\xff", b"\xff\xff") for frame in frames]
    packets = Connection().talk([b"", offer, consent, speed_is_19200, *escaped], piece=4)
    assert raws(decode_ip(packets, "-w", tmp_path / "out")) == frames
    assert b"19200 8N1" in (tmp_path / "out").read_bytes()


def test_other_traffic_is_left_out_unless_asked_for():
    web = Connection(server=("10.0.0.1", 80)).talk(WEB)
    serial = Connection().talk([b"", b"Welcome\r\n", *FRAMES])
    scan = [Connection(server=("10.0.0.2", port)).send(0, b"hello") for port in range(5000, 10000)]
    capture = pcap(RAW_IP, web[:50] + serial[:6] + scan + serial[6:] + web[50:], step=0.001)
    records, messages = decode_with_messages("-", stdin=capture)
    assert raws(records) == [b"Welcome\r\n", *FRAMES]
    assert f"left out {len(b''.join(WEB)) + 5 * len(scan)} bytes" in messages

    assert joined_raw(decode("--channel", "80", "-", stdin=capture)) == b"".join(WEB)


def test_a_capture_without_serial_traffic_says_what_it_held():
    capture = pcap(RAW_IP, Connection(server=("10.0.0.1", 80)).talk(WEB))
    messages = bustap("decode", "-", stdin=capture, status=1).stderr
    assert "found no serial traffic" in messages and "10.0.0.5>10.0.0.1:80" in messages


def test_too_many_serial_streams_are_refused():
    packets = [Connection(server=("10.0.0.9", 2000 + n)).send(0, FRAMES[0]) for n in range(1025)]
    records, messages = decode_with_messages("-", stdin=pcap(RAW_IP, packets), status=1)
    assert len(records) == 1024
    assert "limit of 1024 serial streams" in messages
