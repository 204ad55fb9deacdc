"""A log on a pipe that stays open is decoded as it comes, and as its file would be."""

import json
import select
import subprocess
import time
from contextlib import contextmanager

import pytest
from log_shapes import SHAPES, escaped, log_of, maxcomm, modbus, modbus_ascii
from support import BUSTAP, DEADLINE, decode, parse_jsonl, raws

STALL = 0.4  # Seconds without input, which bustap takes for a stall.


@contextmanager
def live():
    command = [BUSTAP, "decode", "-", "--format", "jsonl"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, bufsize=0, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def has_output(process, patience):
    return bool(select.select([process.stdout], [], [], patience)[0])


def next_record(process):
    assert has_output(process, DEADLINE)
    return json.loads(process.stdout.readline())


def remaining_records(process):
    return parse_jsonl(process.communicate(timeout=DEADLINE)[0].decode())


@pytest.mark.parametrize("name", ["esphome-two-layers", "maxcomm-json", "node-wrapped-array"])
def test_each_exchange_shows_before_the_next(name):
    shape = SHAPES[name]
    frames = shape.traffic()[:6]
    records = []
    with live() as process:
        for at in range(0, len(frames), 2):
            process.stdin.write(log_of(shape, frames[at : at + 2]).encode())
            records += [next_record(process), next_record(process)]
        records += remaining_records(process)
    assert raws(records) == [frame.data for frame in frames]
    assert records == decode("-", stdin=log_of(shape, frames).encode())


def test_a_damaged_reply_shows_with_the_next_request():
    request, reply = modbus()[:2]
    damaged = reply._replace(data=reply.data[:-1] + b"\0")
    with live() as process:
        process.stdin.write(log_of(SHAPES["evcc"], [request, damaged, request]).encode())
        assert [next_record(process)["status"] for _ in range(3)] == ["ok", "bad_checksum", "ok"]


def test_a_trickle_without_pauses_shows():
    frames = modbus(rounds=20)
    with live() as process:
        for frame in frames:
            process.stdin.write(log_of(SHAPES["evcc"], [frame]).encode())
            if has_output(process, 0.05):
                break
        assert frame is not frames[-1]
        assert next_record(process)["raw"] == frames[0].data.hex()


def test_what_a_traced_program_does_at_its_start_is_left_out():
    def call(name, descriptor, data):
        return f'{name}({descriptor}, "{escaped(data)}", {len(data)}) = {len(data)}\n'.encode()

    request = modbus()[0].data
    with live() as process:
        process.stdin.write(
            call("read", 3, bytes(range(8))) + call("write", 5, bytes(range(9))) * 40
        )
        time.sleep(STALL)
        process.stdin.write(call("write", 4, request))
        assert raws(remaining_records(process)) == [request]


def test_an_unknown_protocol_shows_in_the_end():
    with live() as process:
        for _ in range(100):
            process.stdin.write(b"TX 55 AA 10 20 30 40 50 60 70 80\n" * 8)
            if has_output(process, STALL):
                break
        assert next_record(process)["raw"].startswith("55aa10")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_stall_inside_a_line_loses_nothing(encoding):
    log = log_of(SHAPES["evcc"], modbus()).encode(encoding)
    cut = len(log) // 2 | 1
    with live() as process:
        process.stdin.write(log[:cut])
        first = next_record(process)
        process.stdin.write(log[cut:])
        assert [first, *remaining_records(process)] == decode("-", stdin=log)


@pytest.mark.parametrize("traffic", [maxcomm, modbus_ascii])
def test_a_live_dump_that_starts_inside_a_frame_is_no_log(traffic):
    tail, *rest = (frame.data for frame in traffic())
    with live() as process:
        process.stdin.write(tail[5:])
        time.sleep(STALL)
        process.stdin.write(b"".join(rest))
        assert remaining_records(process) == decode("-", stdin=tail[5:] + b"".join(rest))
