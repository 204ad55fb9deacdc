"""Logs that the real tools write, while a scripted device answers on a pseudo-terminal."""

import contextlib
import os
import select
import subprocess
import sys
import threading
import time
import tty

import pytest
from log_shapes import maxcomm, modbus
from support import bustap, decode, intact, joined_raw, needs, run, with_crc

# The zeros make a dump print "*", and the odd size makes it pad its last word.
ZEROS = [with_crc("010302000028"), with_crc("010350" + "00" * 80)]
FRAMES = [frame.data for frame in modbus()] + ZEROS
WIRE = b"".join(FRAMES)
REQUEST = with_crc("010300000014")
REPLY = with_crc(b"\x01\x03\x28" + bytes(range(40)))
DUMPS = ["xxd", "xxd -g1 -u", "xxd -p", "xxd -i", "xxd -a -c8", "xxd -b", "xxd -e", "hexdump"]
DUMPS += ["hexdump -C", "hexdump -x", "hexdump -b", "od", "od -tx1", "od -x", "od -An -tx1 -v"]
DUMPS += ["od -Ax -tx1z", "od -Ad -tu1", "od -tx4"]


@pytest.mark.parametrize("command", [pytest.param(c, marks=needs(c.split()[0])) for c in DUMPS])
def test_dump(command):
    assert len(WIRE) % 2 == 1
    records = decode("-", stdin=run(*command.split(), stdin=WIRE).stdout)
    assert joined_raw(records) == WIRE
    assert intact(records) == FRAMES


@needs("xxd", "hexdump", "od")
@pytest.mark.parametrize("command", ["xxd", "hexdump -C", "hexdump", "od", "od -x"])
@pytest.mark.parametrize("wire", [b"".join(f.data for f in maxcomm()), bytes(range(7, 250, 3))])
def test_gutter_and_offsets_are_no_payload(command, wire):
    assert joined_raw(decode("-", stdin=run(*command.split(), stdin=wire).stdout)) == wire


@contextlib.contextmanager
def terminal():
    near, far = os.openpty()
    tty.setraw(far)
    try:
        yield near, os.ttyname(far)
    finally:
        os.close(near)
        os.close(far)


@pytest.fixture
def device():
    """The path of a port on which REQUEST is answered."""
    stop = threading.Event()

    def answer(near):
        heard = b""
        while not stop.is_set():
            if select.select([near], [], [], 0.05)[0]:
                heard += os.read(near, 256)
            if heard.endswith(REQUEST):
                heard = b""
                os.write(near, REPLY)

    with terminal() as (near, path):
        thread = threading.Thread(target=answer, args=(near,))
        thread.start()
        yield path
        stop.set()
        thread.join()


def mbpoll(port, *options):
    return ["mbpoll", "-mrtu", "-1", "-b9600", "-Pnone", "-o10", "-c20", *options, port]


def assert_exchange(records):
    assert [(record["raw"], record["direction"]) for record in records] == [
        (REQUEST.hex(), "request"),
        (REPLY.hex(), "response"),
    ]


@needs("mbpoll")
def test_mbpoll(device):
    assert_exchange(decode("-", stdin=run(*mbpoll(device, "-v")).stdout))


def traced(port, log, options):
    if run("strace", "-o", os.devnull, sys.executable, "-Sc", "", status=None).returncode != 0:
        pytest.skip("strace may not trace here")
    run("strace", "-o", log, *options.split(), *mbpoll(port, "-v"))
    return log


@needs("strace", "mbpoll")
@pytest.mark.parametrize(
    "options",
    [
        "-s256",
        "-s256 -xx -tt",
        "-s256 -f -ttt -y -x",
        "-s256 -t -T -e trace=read,write",
        "-e read=3",
    ],
)
def test_strace(device, tmp_path, options):
    records = decode(traced(device, tmp_path / "trace", options))
    assert_exchange(records)
    if "-ttt" in options:
        assert records[0]["time"] == pytest.approx(time.time(), abs=600)


@needs("strace", "mbpoll")
def test_strace_that_cut_a_payload_is_said(device, tmp_path):
    result = bustap("decode", traced(device, tmp_path / "trace", "-xx"))
    assert "cut 1 of its payloads" in result.stderr and "-s 4096" in result.stderr


@needs("socat")
@pytest.mark.parametrize("options", ["-x", "-x -v", "-x -v -d -d"])
def test_socat(device, options):
    command = ["socat", *options.split(), "-", f"{device},raw,echo=0"]
    pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as socat:
        os.write(socat.stdin.fileno(), REQUEST)
        assert socat.stdout.read(len(REPLY)) == REPLY
        log = socat.communicate(timeout=60)[1]
    records = decode("-", stdin=log)
    assert_exchange(records)
    assert records[0]["time"] == pytest.approx(time.time(), abs=600)


@needs("jpnevulator")
@pytest.mark.parametrize("options", ["--ascii --timing-print", "--byte-count --ascii --width=8"])
def test_jpnevulator(options):
    with terminal() as (near, path):
        os.write(near, WIRE)
        log = run(
            "jpnevulator", "--read", f"--tty={path}", f"--count={len(WIRE)}", *options.split()
        )
    assert intact(decode("-", stdin=log.stdout)) == FRAMES
