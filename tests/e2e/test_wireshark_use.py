"""Filters, links, streams and damaged files in the real tshark."""

import random
import struct

import pytest
from packet_files import (
    RAW_IP,
    UPPER_PDU,
    USER_0,
    Connection,
    Pcapng,
    pcap,
    polls,
    tagged,
    with_comments,
)
from protocol_frames import maxcomm_frame, with_crc
from support import bustap, decode, joined_raw, needs, raws
from wireshark_user import FAILURES, VIEWERS, needs_plugin, scratch_user, simulated_pcapng

pytestmark = needs("tshark")


ASK = maxcomm_frame(0xFB, 1, "PAC")


def power(watts):
    return maxcomm_frame(1, 0xFB, f"PAC={2 * watts:X}")


def fields_comment(body):
    """A fields comment with its check, as docs/capture-format.md defines it."""
    check = sum(byte * (len(body) - place) for place, byte in enumerate(body)) % 65521
    return b"fields/1 %s|%04X" % (body, check)


def rewritten(folder, capture, *arguments):
    (folder / "in").write_bytes(capture)
    records = decode(folder / "in", "-w", folder / "out", "--force", *arguments)
    return (folder / "out").read_bytes(), records


@pytest.fixture(scope="module", params=VIEWERS)
def user(request):
    with scratch_user(request.param) as installed:
        yield installed


@pytest.fixture(scope="module")
def native():
    with scratch_user("plugin") as installed:
        yield installed


def test_filters_take_numbers_and_named_values(user, tmp_path):
    frames = [ASK, power(999), ASK, power(1001), maxcomm_frame(1, 0xFB, "SYS=4E28,0")]
    capture, _ = rewritten(tmp_path, pcap(USER_0, frames))
    wanted = 'maxcomm.pac > 1000 || (maxcomm.sys == "feeding the grid" && maxcomm.dst == "host")'
    assert user.matching(capture, wanted) == [4, 5]
    graph = user.tshark(capture, "-q", "-z", "io,stat,0,MAX(maxcomm.pac)maxcomm.pac")
    assert "1001.0" in graph


def test_response_time_runs_from_the_requests_last_byte(user, tmp_path):
    capture, _ = rewritten(tmp_path, pcap(USER_0, [ASK, power(5)], step=0.125), "-b", "10000")
    rows = user.columns(capture, "bustap.reply_to bustap.response_ms")
    assert rows == [("", ""), ("1", str(125 - len(ASK)))]


@pytest.mark.parametrize("viewer", VIEWERS)
def test_mapped_values_have_filter_names(viewer, tmp_path):
    with scratch_user() as user:
        names = user.give(b"register,name,scale,unit\n0,AC power,0.1,W\n1,other,1,\n", "map.csv")
        user.install(viewer, "--map", names)
        ask = with_crc("01 03 0000 0002")
        frames = [ask, with_crc("01 03 04 0064 2000"), ask, with_crc("01 03 04 2000 0000")]
        capture, _ = rewritten(tmp_path, pcap(USER_0, frames), "--map", names)
        rows = user.columns(
            capture, "bustap.map.ac_power", "-Y", "mbrtu && bustap.map.ac_power > 100"
        )
        assert rows == [("819.2",)]


def test_bad_comments_draw_a_note(user):
    good = b"maxcomm,ok,response,1|pac,13,5,5.0|@1"
    bad = [
        fields_comment(good).replace(b"5.0", b"6.0"),
        fields_comment(good)[:-9],
        b"fields/2 later",
        b"fields/1",
    ]
    capture = with_comments(
        [(tagged(power(5)), comment) for comment in [fields_comment(good), *bad]]
    )
    rows = user.columns(capture, "bustap.bad_comment maxcomm.pac")
    assert rows[0] == ("", "5")
    assert all(note and pac != "6" for note, pac in rows[1:]) and len(rows) == 5


def test_forged_comments_break_nothing(user):
    dice = random.Random(6)
    body = b"maxcomm,ok,response,1,1,50|!fault,0,0,x|src,1,2,1,a|~pac#3,13,5,5.0|typ,1,1,7"
    body += b"|header,0,1,,h|more,0,1,1|@2|+power,2,2,1.5,,W|?#7,1,1,9|=~DATE,0,0,,today,"
    pieces = [b"|", b",", b"-1", b"1e99", b"99999", b"%00", b"%FF", b"nan", b"@", b"#", b"+", b""]
    packets = []
    for _ in range(600):
        forged = bytearray(body)
        for _ in range(dice.randint(1, 3)):
            place = dice.randrange(len(forged))
            forged[place : place + dice.randint(0, 4)] = dice.choice(pieces)
        packets.append((tagged(power(5)), fields_comment(bytes(forged))))
    text = user.tshark(with_comments(packets), "-O", "bustap")
    assert [failure for failure in FAILURES if failure in text] == []
    assert text.count("power: 1.5 W") > 100


@needs_plugin
def test_the_lua_file_does_nothing_beside_the_plugin(native, tmp_path):
    capture, _ = rewritten(tmp_path, pcap(USER_0, [ASK, power(5)]))
    script = native.give(bustap("wireshark", "lua").stdout.encode(), "bustap.lua")
    rows = native.columns(capture, "frame.protocols maxcomm.pac", "-X", f"lua_script:{script}")
    assert rows[1] == ("exported_pdu:maxcomm", "5")


@needs_plugin
def test_unanswered_requests(native, tmp_path):
    ask, reply = polls(1)
    frames = [ASK, ASK, power(5), ASK, power(5).replace(b"PAC", b"PAD"), ASK, power(5)]
    capture, _ = rewritten(tmp_path, pcap(USER_0, [*frames, ask, ask, reply, ask]))
    assert native.matching(capture, "bustap.missed_reply") == [2, 9]
    assert native.matching(capture, "bustap.unanswered", "-2") == [1, 8]
    links = native.columns(capture, "frame.number bustap.reply_in", "-2", "-Y", "bustap.reply_in")
    assert {("2", "3"), ("6", "7"), ("9", "10")} <= set(links)


@needs_plugin
def test_a_reply_from_another_device_is_no_answer(native, tmp_path):
    frames = [ASK, maxcomm_frame(2, 0xFB, "PAC=A"), ASK, power(5)]
    capture, _ = rewritten(tmp_path, pcap(USER_0, frames))
    assert native.matching(capture, "bustap.unanswered", "-2") == [1]
    errors = bustap("decode", "-", "--errors", "--format", "jsonl", stdin=capture).stdout
    assert '"n":1,' in errors and "[no reply]" in errors


@needs_plugin
def test_buses_are_followed_apart(native):
    blocks = Pcapng()
    parts = [blocks.section(), *(blocks.interface(UPPER_PDU, (2, name)) for name in (b"a", b"b"))]
    for bus, frame in [(0, ASK), (1, ASK), (0, power(1)), (1, power(2))]:
        parts.append(blocks.packet(tagged(frame), interface=bus))
    assert native.columns(b"".join(parts), "bustap.reply_to") == [("",), ("",), ("1",), ("2",)]


@needs_plugin
@pytest.mark.parametrize("passes", [[], ["-2"]], ids=["one_pass", "two_passes"])
def test_maxcomm_over_tcp(native, passes):
    link = Connection(server=("10.0.0.9", 12345))
    damaged = power(4).replace(b"PAC", b"PAD")
    packets = [link.send(0, ASK), link.send(1, power(1)[:9]), link.send(1, power(1)[9:])]
    packets += [link.send(0, ASK), link.send(1, power(2) + power(3) + damaged[:5])]
    packets += [link.send(1, damaged[5:]), link.send(1, power(5)[:14])]
    link.send(1, power(5)[14:])  # The capture missed it.
    packets += [link.send(1, power(6))]
    names = "maxcomm.pac bustap.status bustap.reply_to bustap.segment"
    rows = native.columns(pcap(RAW_IP, packets), names, *passes)
    assert [(*row[:3], bool(row[3])) for row in rows] == [
        ("", "ok", "", False),
        ("", "", "", True),
        ("1", "ok", "1", False),
        ("", "ok", "", False),
        ("2|3", "ok|ok", "4", True),
        ("", "bad_checksum", "", False),
        ("", "", "", True),
        ("6", "truncated|ok", "", False),
    ]


@needs_plugin
@pytest.mark.parametrize("name", ["modbus_rtu", "bustap"])
@pytest.mark.parametrize("piece", [1, 5, 1400])
def test_decode_as_on_any_port(native, name, piece):
    capture = pcap(RAW_IP, Connection().talk(polls(4), piece), step=0.001)
    names = "bustap.status modbus_rtu.register"
    rows = native.columns(capture, names, "-d", f"tcp.port==4001,{name}", "-Y", "bustap.status")
    replies = [struct.unpack(">2H", reply[3:7]) for reply in polls(4)[1::2]]
    assert rows == [row for a, b in replies for row in (("ok", ""), ("ok", f"{a}|{b}"))]


@needs_plugin
def test_user_link_type_with_all_protocols(native, tmp_path):
    (tmp_path / "plant").write_bytes(simulated_pcapng("-pall", "--devices=1", "-c120"))
    records = decode(tmp_path / "plant")
    stream = joined_raw(records)
    capture = pcap(USER_0, [stream[at : at + 37] for at in range(0, len(stream), 37)], step=0.01)
    choice = 'uat:user_dlts:"User 0 (DLT=147)","bustap","0","","0",""'
    layers = [layer for packet in native.trees(capture, [], "-o", choice) for layer in packet]
    ids = {record["protocol"] for record in records} | {"unknown"}
    found = [layer.get("name") for layer in layers if layer.get("name") in ids]
    assert found == [record["protocol"] for record in records]


@needs_plugin
def test_randomly_damaged_captures(native, tmp_path):
    # The protocols of the seven keys below.
    released = "maxcomm,mtsensor,mk2,vebus,ism3xx,modbus_rtu,modbus_ascii"
    (tmp_path / "plant").write_bytes(simulated_pcapng("-p", released, "--devices=1", "-c150"))
    frames = raws(decode(tmp_path / "plant"))
    dice = random.Random(8)
    notes = [
        b"",
        b"bustap/1 wire=1 errors=900:parity",
        b"bustap/1 noclock earlier=mk2:04ff",
        b"bustap/9",
    ]
    packets = []
    for frame in frames * 10:
        damaged = bytearray(frame)
        for _ in range(dice.randint(0, 2)):
            place = dice.randrange(len(damaged) + 1)
            size = dice.choice([0, 1, 1, 1, 600])
            damaged[place : place + dice.choice([0, 1, 1, 40])] = dice.randbytes(size)
        packets.append((tagged(damaged, 0x42540000 + dice.randint(1, 7)), dice.choice(notes)))
    over_tcp = pcap(RAW_IP, Connection().talk([data[28:] for data, _ in packets], 50))
    for capture in (with_comments(packets), over_tcp):
        text = native.tshark(capture, "-2", "-O", "bustap", "-d", "tcp.port==4001,bustap")
        assert [failure for failure in FAILURES if failure in text] == []
        assert text.count("[Status: ok]") > 50 and text.count("[Status: truncated]") > 10
