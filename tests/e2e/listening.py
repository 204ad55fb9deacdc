"""Ptys and running captures for the tests of `bustap capture`."""

import fcntl
import os
import select
import signal
import struct
import subprocess
import tty

import pytest
from support import BUSTAP, DEADLINE, parse_jsonl, wait_until, with_crc

TCGETS2 = 0x802C542A


def poll(number=0, device=1):
    """A Modbus request and its reply, which differs with the number."""
    return [
        with_crc(bytes([device, 3, 0, 0, 0, 2])),
        with_crc(bytes([device, 3, 4]) + struct.pack(">I", number)),
    ]


def polls(count, first=0):
    return b"".join(frame for number in range(first, first + count) for frame in poll(number))


class Pty:
    """The far end of a bus. Like most programs that make a pty, it keeps both ends open."""

    def __init__(self, link=None, raw=False):
        self.master, self.slave = os.openpty()
        self.path = os.ttyname(self.slave)
        if raw:
            tty.setraw(self.slave)
        if link:
            link.unlink(missing_ok=True)
            link.symlink_to(self.path)
            self.path = str(link)

    def write(self, data):
        rest = memoryview(data)
        os.set_blocking(self.master, False)
        while rest:
            assert select.select([], [self.master], [], DEADLINE)[1], "nobody reads the pty"
            rest = rest[os.write(self.master, rest[:4096]) :]

    def came_back(self):
        return os.read(self.master, 65536) if select.select([self.master], [], [], 0)[0] else b""

    def speed(self):
        return struct.unpack("I", fcntl.ioctl(self.master, TCGETS2, bytes(44))[-4:])[0]

    def close(self):
        if self.master is not None:
            os.close(self.master)
            os.close(self.slave)
            self.master = None


class Listener:
    """A running `bustap capture`. Its output goes to files unless the options say otherwise."""

    def __init__(self, stem, arguments, **options):
        self.output, self.errors = stem.with_suffix(".out"), stem.with_suffix(".err")
        command = [BUSTAP, "capture", "--format", "jsonl", *map(str, arguments)]
        with self.output.open("wb") as stdout, self.errors.open("wb") as stderr:
            streams = {"stdin": subprocess.DEVNULL, "stdout": stdout, "stderr": stderr}
            self.process = subprocess.Popen(command, **streams | options)

    def said(self):
        return self.errors.read_text()

    def records(self):
        text = self.output.read_text()
        return parse_jsonl(text[: text.rfind("\n") + 1])

    def wait_to_say(self, text, times=1):
        wait_until(
            lambda: self.said().count(text) >= times or self.process.poll() is not None, repr(text)
        )
        assert self.said().count(text) >= times, self.said()
        return self

    def wait_for_bytes(self, count):
        wait_until(lambda: sum(len(r["raw"]) for r in self.records()) >= 2 * count, "the records")

    def wait_for_frame(self, protocol):
        wanted = (protocol, "ok")
        wait_until(lambda: any((r["protocol"], r["status"]) == wanted for r in self.records()))

    def wait(self, status=0):
        assert self.process.wait(DEADLINE) == status, self.said()
        return self.records()

    def stop(self, how=signal.SIGINT, status=0):
        self.process.send_signal(how)
        return self.wait(status)


class Rig:
    """Makes ptys, captures and other processes, and clears them away after the test."""

    def __init__(self, folder):
        self.folder = folder
        self.ptys = []
        self.processes = []

    def pty(self, **options):
        self.ptys.append(Pty(**options))
        return self.ptys[-1]

    def spawn(self, *command, **options):
        self.processes.append(subprocess.Popen([str(word) for word in command], **options))
        return self.processes[-1]

    def start(self, *arguments, **options):
        listener = Listener(self.folder / f"listener{len(self.processes)}", arguments, **options)
        self.processes.append(listener.process)
        return listener

    def listen(self, *arguments, **options):
        return self.start(*arguments, **options).wait_to_say("listening")


@pytest.fixture(name="rig")
def rig_fixture(tmp_path):
    rig = Rig(tmp_path)
    yield rig
    for process in rig.processes:
        process.kill()
        process.wait()
    for pty in rig.ptys:
        pty.close()
