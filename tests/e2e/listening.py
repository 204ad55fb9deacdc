"""Ptys, and programs that run while a test sends them traffic."""

import fcntl
import os
import select
import signal
import socket
import struct
import subprocess
import time
import tty

from protocol_frames import read_registers
from support import BUSTAP, DEADLINE, LOOPBACK, parse_jsonl, wait_until

TCGETS2 = 0x802C542A


def poll(number=0, device=1):
    """A Modbus request and its reply, which differs with the number."""
    return read_registers(device, 0, struct.pack(">I", number))


def polls(count, first=0):
    return b"".join(frame for number in range(first, first + count) for frame in poll(number))


def url_of(server, scheme="tcp"):
    return f"{scheme}://{LOOPBACK}:{server.getsockname()[1]}"


def reset_on_close(connection):
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


class Pty:
    """The far end of a bus. Like most programs that make a pty, it keeps both ends open."""

    def __init__(self, link=None, raw=False):
        self.master, self.slave = os.openpty()
        self.path = os.ttyname(self.slave)
        self.shown = b""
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

    def write_slowly(self, *frames, pause=0.05):
        for frame in frames:
            self.write(frame)
            time.sleep(pause)

    def came_back(self):
        return os.read(self.master, 65536) if select.select([self.master], [], [], 0)[0] else b""

    def wait_to_show(self, text):
        """For a pty that is a program's terminal."""

        def shows():
            self.shown += self.came_back()
            return text.encode() in self.shown

        wait_until(shows, repr(text))

    def speed(self):
        return struct.unpack("I", fcntl.ioctl(self.master, TCGETS2, bytes(44))[-4:])[0]

    def close(self):
        if self.master is not None:
            os.close(self.master)
            os.close(self.slave)
            self.master = None


class Listener:
    """A running bustap. Its output goes to files unless the options say otherwise."""

    def __init__(self, stem, arguments, **options):
        self.output, self.errors = stem.with_suffix(".out"), stem.with_suffix(".err")
        command = [BUSTAP, *map(str, arguments)]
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

    def bustap(self, *arguments, **options):
        listener = Listener(self.folder / f"listener{len(self.processes)}", arguments, **options)
        self.processes.append(listener.process)
        return listener

    def start(self, *arguments, **options):
        return self.bustap("capture", "--format", "jsonl", *arguments, **options)

    def listen(self, *arguments, **options):
        return self.start(*arguments, **options).wait_to_say("listening")

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()
        for pty in self.ptys:
            pty.close()
