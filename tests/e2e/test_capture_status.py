"""What `bustap capture` tells while it runs: the status line, and findings as they come and go."""

import fcntl
import os
import struct
import subprocess
import termios

from listening import poll, polls
from report_faults import FAULTS
from report_traffic import Bus, render
from support import wait_until

XTERM = os.environ | {"TERM": "xterm"}


def repeat_until_said(listener, text, bus, frames):
    wait_until(lambda: bus.write_slowly(*frames) or text in listener.said(), repr(text))


def test_a_terminal_gets_a_status_line_and_silence_a_hint(rig, tmp_path):
    bus, silent, terminal = rig.pty(), rig.pty(), rig.pty(raw=True)
    fcntl.ioctl(terminal.slave, termios.TIOCSWINSZ, struct.pack("4H", 24, 200, 0, 0))
    arguments = [f"{bus.path}@9600", silent.path, "-q", "-w", tmp_path / "a.pcapng"]
    rig.start(*arguments, stderr=terminal.slave, env=XTERM)
    terminal.wait_to_show("listening")
    bus.write(polls(2))
    terminal.wait_to_show(f"{silent.path}: nothing heard")
    bus.write(b"".join(poll(device=2)))
    terminal.wait_to_show("9600 8N1: 6 frames, 0 errors, 2 devices")
    terminal.wait_to_show("B a day")
    assert f"{bus.path}: nothing heard".encode() not in terminal.shown


def test_the_status_line_counts_unanswered_requests(rig):
    bus, terminal = rig.pty(), rig.pty()
    rig.start(f"{bus.path}@115200", stderr=terminal.slave, env=XTERM)
    terminal.wait_to_show("listening")
    bus.write(b"".join([*poll(), poll(device=2)[0], poll(device=3)[0], *poll(1)]))
    terminal.wait_to_show("6 frames, 0 errors, 1 device, 2 unanswered")


def test_a_finding_is_told_while_running_and_again_in_the_closing_report(rig):
    bus = rig.pty()
    listener = rig.listen(f"{bus.path}@115200")
    repeat_until_said(listener, "no_reply", bus, [*poll(), poll(device=2)[0]])
    listener.stop()
    assert listener.said().count("error: no_reply") == 2
    assert listener.said().count("Timeouts") == 1
    report = [line for line in listener.said().splitlines() if not line.startswith("bustap:")]
    assert max(map(len, report)) <= 80


def test_a_finding_is_told_while_a_pipe_stays_open(rig):
    listener = rig.start("-", "-q", "-b", 9600, stdin=subprocess.PIPE, bufsize=0)
    listener.process.stdin.write(render(Bus().run(FAULTS["absent"]), "raw"))
    listener.wait_to_say("error: no_reply")
    listener.process.stdin.close()
    listener.wait()
    assert "1 error found." in listener.said() and "Timeouts" in listener.said()


def test_each_episode_and_its_end_are_told(rig):
    bus = rig.pty()
    listener = rig.listen(f"{bus.path}@115200")
    request, reply = poll()
    bus.write_slowly(request, reply)
    repeat_until_said(listener, "error: intermittent_reply", bus, [request])
    repeat_until_said(listener, "ended: intermittent_reply of device 1", bus, [request, reply])
    repeat_until_said(listener, "again: intermittent_reply of device 1", bus, [request])
    listener.stop()
    assert listener.said().count("ended:") == 1


def test_the_start_of_a_scan_raises_no_alarm(rig):
    bus = rig.pty()
    listener = rig.listen(f"{bus.path}@115200")
    for address in range(2, 11):
        bus.write_slowly(*[poll(device=address)[0]] * 7, pause=0.04)
    bus.write(b"".join(poll()))
    listener.stop()
    told_while_running = listener.said().partition("No faults found")[0]
    assert "error:" not in told_while_running
