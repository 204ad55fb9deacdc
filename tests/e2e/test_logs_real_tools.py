"""Logs that the real tools write, while a scripted device answers on a pseudo-terminal."""

import os
import subprocess
import sys
import threading
import time

import pytest
from log_shapes import maxcomm, modbus
from protocol_frames import read_registers, with_crc
from support import DEADLINE, bustap, decode, intact, joined_raw, needs, run

# The zeros make a dump print "*", and the odd size makes it pad its last word.
ZEROS = [with_crc("010302000028"), with_crc("010350" + "00" * 80)]
FRAMES = [frame.data for frame in modbus()] + ZEROS
WIRE = b"".join(FRAMES)
REQUEST, REPLY = read_registers(1, 0, bytes(range(40)))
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
def test_the_ascii_column_and_offsets_are_no_payload(command, wire):
    assert joined_raw(decode("-", stdin=run(*command.split(), stdin=wire).stdout)) == wire


@pytest.fixture
def device(rig):
    """The path of a port on which REQUEST is answered."""
    port, stop = rig.pty(raw=True), threading.Event()

    def answer():
        heard = b""
        while not stop.wait(0.005):
            heard += port.came_back()
            if heard.endswith(REQUEST):
                heard = b""
                port.write(REPLY)

    thread = threading.Thread(target=answer)
    thread.start()
    yield port.path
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
        log = socat.communicate(timeout=DEADLINE)[1]
    records = decode("-", stdin=log)
    assert_exchange(records)
    assert records[0]["time"] == pytest.approx(time.time(), abs=600)


@needs("jpnevulator")
@pytest.mark.parametrize("options", ["--ascii --timing-print", "--byte-count --ascii --width=8"])
def test_jpnevulator(rig, options):
    port = rig.pty(raw=True)
    port.write(WIRE)
    log = run(
        "jpnevulator", "--read", f"--tty={port.path}", f"--count={len(WIRE)}", *options.split()
    )
    assert intact(decode("-", stdin=log.stdout)) == FRAMES
