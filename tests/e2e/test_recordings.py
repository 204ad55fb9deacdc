"""Raw dumps, compression, pcap and pcapng, whole and damaged."""

import bz2
import gzip
import io
import json
import random
import select
import struct
import subprocess
import tarfile
import zlib

import pytest
from corpus import for_corpus_files, listed_frames, recording_beside
from logic_files import write_modbus_session
from packet_files import START, USER_0, Connection, Pcapng, UsbDevice, ethernet, pcap, polls
from support import (
    BUSTAP,
    DEADLINE,
    bustap,
    decode,
    decode_with_messages,
    joined_raw,
    needs,
    raws,
    run,
)

FRAMES = polls(6)
TIMES = [START + n / 8 for n in range(len(FRAMES))]
NG = Pcapng()
NG_HEAD = NG.section() + NG.interface(USER_0)
NG_PACKETS = [NG.packet(frame) for frame in FRAMES]


def times(records):
    return [record["time"] for record in records]


def failure(data, *options):
    """The records and the messages for an input that must fail."""
    return decode_with_messages(*options, "-", stdin=data, status=1)


@for_corpus_files("captures/*.frames")
def test_each_capture_of_the_corpus_gives_its_frames(path):
    records = decode(recording_beside(path))
    assert [(record["protocol"], record["raw"]) for record in records] == listed_frames(path)
    assert times(records) == sorted(times(records))
    assert [r["direction"] for r in records] == ["request", "response"] * (len(records) // 2)


@pytest.mark.parametrize("wrap", [bytes, lambda data: pcap(USER_0, [data])], ids=["raw", "pcap"])
def test_a_frame_may_span_the_files_of_a_ring(tmp_path, wrap):
    stream = b"".join(FRAMES)
    (tmp_path / "bus.1.gz").write_bytes(gzip.compress(wrap(stream[:38])))
    (tmp_path / "bus").write_bytes(wrap(stream[38:]))
    (tmp_path / "other").write_bytes(wrap(stream))
    records = decode("bus.1.gz", "bus", "other", cwd=tmp_path)
    assert raws(records) == FRAMES * 2
    assert [record["bus"] for record in records] == ["bus.1.gz"] * 12 + ["other"] * 12


def test_the_kind_can_be_overridden():
    data = pcap(USER_0, FRAMES)
    assert joined_raw(decode("--input", "raw", "-", stdin=data)) == data
    assert "is not a pcapng file" in failure(data, "--input", "pcapng")[1]


@needs("gzip", "zstd")
@pytest.mark.parametrize("program", ["gzip", "zstd"])
def test_compressed_members_are_joined_and_a_cut_is_named(program):
    frames = polls(20_000)
    data = pcap(USER_0, frames)
    first, second = (run(program, "-c", stdin=part).stdout for part in (data[:999], data[999:]))
    assert raws(decode("-", stdin=first + second + bytes(512))) == frames

    records, messages = failure(first + second[: len(second) // 2])
    assert len(records) > 10_000 and raws(records) == frames[: len(records)]
    assert f"cut off inside the {program} stream at offset {len(first)}" in messages

    records, messages = failure(first + second + b"not a member")
    assert raws(records) == frames
    assert f"cannot unpack the {program} stream at offset" in messages


@needs("zstd")
def test_compression_past_the_limits_is_refused():
    data = pcap(USER_0, FRAMES)
    assert "limit of 16 MiB" in failure(run("zstd", "--long=27", "-c", stdin=data).stdout)[1]
    assert "more than twice" in failure(gzip.compress(gzip.compress(gzip.compress(data))))[1]
    assert "xz -dc" in failure(b"\xfd7zXZ\0" + data)[1]
    assert "bzip2 -dc" in failure(bz2.compress(data, compresslevel=1))[1]


@pytest.mark.parametrize("mode", ["w", "w:gz"])
@pytest.mark.parametrize("form", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_a_tar_archive_is_named(tmp_path, mode, form):
    wire = b"".join(FRAMES)
    with tarfile.open(tmp_path / "archive", mode, format=form) as archive:
        member = tarfile.TarInfo("dump.bin")
        member.size = len(wire)
        archive.addfile(member, io.BytesIO(wire))
    result = bustap("decode", tmp_path / "archive", status=1)
    assert "is a tar archive" in result.stderr and result.stdout == ""


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("nanoseconds", [False, True])
@pytest.mark.parametrize("link_type", [147, 162])
def test_classic_pcap(order, nanoseconds, link_type):
    records, messages = decode_with_messages("-", stdin=pcap(link_type, FRAMES, order, nanoseconds))
    assert (raws(records), times(records)) == (FRAMES, TIMES)
    assert f"pcap capture of serial bytes (link type {link_type})" in messages


@pytest.mark.parametrize("size", [1, 5, 32])
def test_payloads_are_a_byte_stream(size):
    stream = b"".join(FRAMES)
    packets = [stream[at : at + size] for at in range(0, len(stream), size)]
    assert raws(decode("-", stdin=pcap(USER_0, packets))) == FRAMES


def test_rtac_headers_are_removed():
    packets = [struct.pack(">IIB3x", 0, 0, 1 + n % 2) + frame for n, frame in enumerate(FRAMES)]
    status_change = bytes(12)
    assert raws(decode("-", stdin=pcap(250, [status_change, *packets]))) == FRAMES


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("resolution", "ticks"), [(3, 10**3), (9, 10**9), (12, 10**12), (0x8A, 2**10), (0xB0, 2**48)]
)
def test_pcapng_of_any_byte_order_and_clock(order, resolution, ticks):
    ng = Pcapng(order)
    clock = (9, bytes([resolution])), (14, ng.pack("q", START))
    data = ng.section() + ng.interface(USER_0, (2, b"COM3\0"), *clock) + ng.block(0xBAD, b"custom")
    data += b"".join(ng.packet(frame, n * ticks // 8) for n, frame in enumerate(FRAMES))
    records = decode("-", stdin=data)
    assert (raws(records), times(records)) == (FRAMES, TIMES)
    assert {record["bus"] for record in records} == {"COM3"}


def test_sections_simple_packets_and_impossible_times():
    big = Pcapng(">")
    data = NG_HEAD + NG.packet(FRAMES[0]) + NG.packet(FRAMES[1], 2**64 - 1)
    data += big.section() + big.interface(148) + b"".join(map(big.simple_packet, FRAMES[2:]))
    records = decode("-", stdin=data)
    assert raws(records) == FRAMES
    assert times(records) == [START] + [None] * 11


@needs("editcap", "mergecap")
def test_own_captures_after_wireshark_has_saved_and_merged_them(tmp_path):
    other = polls(6, device=2)
    for name, frames in (("a", FRAMES), ("b", other)):
        (tmp_path / name).write_bytes(pcap(USER_0, frames))
        bustap("decode", "-q", "-w", f"{name}.pcapng", name, cwd=tmp_path)
    original = decode("a", cwd=tmp_path)
    run("editcap", "a.pcapng", "saved", cwd=tmp_path)
    assert decode("saved", cwd=tmp_path) == original
    for kind in ("pcap", "nsecpcap", "modpcap"):
        run("editcap", "-F", kind, "a.pcapng", "classic", cwd=tmp_path)
        records = decode("classic", cwd=tmp_path)
        assert (raws(records), times(records)) == (FRAMES, TIMES)

    run("editcap", "-t", "0.0625", "b.pcapng", "later", cwd=tmp_path)
    run("mergecap", "-w", "merged", "a.pcapng", "later", cwd=tmp_path)
    merged = decode("merged", cwd=tmp_path)
    assert (raws(merged[0::2]), raws(merged[1::2])) == (FRAMES, other)
    assert [record["bus"] for record in merged] == ["a", "b"] * 12
    assert [record["reply_to"] for record in merged[:4]] == [None, None, 1, 2]


@needs("editcap")
def test_no_frame_spans_bytes_that_the_snapshot_length_cut():
    request = FRAMES[0]
    whole = pcap(USER_0, [request[:4] + b"lost", request[4:]])
    cut = run("editcap", "-s", "4", "-", "-", stdin=whole).stdout
    records, messages = decode_with_messages("-", stdin=cut)
    assert raws(records) == [request[:4], request[4:]]
    assert "1 of the packets were not captured whole" in messages


@pytest.mark.parametrize("kept", [1, 11, 20])
def test_a_cut_file_gives_all_before_the_cut(kept):
    for whole, before in (
        (pcap(USER_0, FRAMES), pcap(USER_0, FRAMES[:4])),
        (NG_HEAD + b"".join(NG_PACKETS), NG_HEAD + b"".join(NG_PACKETS[:4])),
    ):
        records, messages = failure(whole[: len(before) + kept])
        assert raws(records) == FRAMES[:4]
        assert "cut off inside the" in messages and f"at offset {len(before)};" in messages


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        (bytes(4096), "zeros in place of a block"),
        (NG.pack("III", 6, 2**31, 0), "above the limit of 4 MiB"),
        (NG.pack("III", 6, 13, 0), "not a multiple of 4"),
        (NG.pack("III", 6, 12, 16), "two lengths differ"),
        (NG.packet(b"x", interface=1), "undeclared interface"),
        (NG.block(6, NG.pack("5I", 0, 0, 0, 2**32 - 1, 0)), "longer than its block"),
        (NG.block(1, b""), "interface block is too short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_in_pcapng_is_named(block, cause):
    before = NG_HEAD + b"".join(NG_PACKETS[:4])
    records, messages = failure(before + block + NG_PACKETS[4])
    assert raws(records) == FRAMES[:4]
    assert f"damaged at offset {len(before)}: " in messages and cause in messages


def test_damage_in_pcap_is_named():
    before = pcap(USER_0, FRAMES)
    records, messages = failure(before + b"\xee" * 64)
    assert raws(records) == FRAMES
    assert f"damaged at offset {len(before)}: invalid packet capture length" in messages


def test_too_many_buses_are_refused():
    interfaces = b"".join(NG.interface(USER_0, (2, b"%d" % n)) for n in range(1025))
    assert "limit of 1024 buses" in failure(NG.section() + interfaces)[1]


def test_an_unknown_link_type_gets_advice():
    assert "link type 227; if they hold plain serial bytes" in failure(pcap(227, FRAMES))[1]


def gzip_so_far(data):
    packer = zlib.compressobj(wbits=31)
    return packer.compress(data) + packer.flush(zlib.Z_SYNC_FLUSH)


@pytest.mark.parametrize("pack", [bytes, gzip_so_far])
@pytest.mark.parametrize(
    "data", [pcap(USER_0, FRAMES), NG_HEAD + b"".join(NG_PACKETS)], ids=["pcap", "pcapng"]
)
def test_a_live_pipe_is_decoded_as_it_arrives(data, pack):
    command = [BUSTAP, "decode", "--format", "jsonl", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(pack(data))
        process.stdin.flush()
        assert select.select([process.stdout], [], [], DEADLINE)[0]
        assert json.loads(process.stdout.readline())["raw"] == FRAMES[0].hex()
        process.communicate()


def test_mutated_files_fail_cleanly(tmp_path):
    connection, adapter = Connection(), UsbDevice(249)
    segments = connection.open() + connection.talk(FRAMES, piece=5) + connection.close()
    transfers = adapter.describe(0x0403) + adapter.control(0x40, 3, 0x4138)
    for frame in FRAMES:
        transfers += adapter.read(b"\x01\x60" + frame)
    own = run(BUSTAP, "decode", "-q", "-w", "-", "-", stdin=b"".join(FRAMES)).stdout
    write_modbus_session(tmp_path / "session", exchanges=1)
    originals = [pcap(1, map(ethernet, segments)), pcap(249, transfers), own, gzip.compress(own)]
    originals.append((tmp_path / "session").read_bytes())

    dice = random.Random(1)
    for n in range(500):
        data = bytearray(originals[n % len(originals)])
        for _ in range(dice.randint(1, 12)):
            data[dice.randrange(12, len(data))] = dice.choice([0, 255, dice.randrange(256)])
        (tmp_path / str(n)).write_bytes(data)
    messages = bustap("decode", "-q", *range(500), cwd=tmp_path, status=1).stderr
    own_captures = (2, 3)  # They are read without a remark unless the damage shows.
    assert all(f"bustap: {n}: " in messages for n in range(500) if n % 5 not in own_captures)
    assert "Sanitizer" not in messages and "runtime error" not in messages


def test_a_capture_cut_before_its_first_packet_is_not_a_silent_bus(tmp_path):
    whole = run(BUSTAP, "decode", "-q", "-w", "-", "-", stdin=FRAMES[0]).stdout
    (tmp_path / "cut.pcapng").write_bytes(whole[:-8])
    result = bustap("report", tmp_path / "cut.pcapng", status=1)
    assert "cut off" in result.stderr and result.stdout == ""
    assert bustap("compare", "-", tmp_path / "cut.pcapng", stdin=whole, status=1).stdout == ""
