"""`bustap capture` with kills, full disks, stalled readers and unplugged ports."""

import re
import resource
import signal
import subprocess

import pytest
from listening import poll, polls
from protocol_frames import read_registers
from support import DEADLINE, bustap, decode, joined_raw, needs, parse_jsonl, wait_until

# As JSON, these replies overfill the display's 16 MiB.
FLOOD_POLLS = 2500
FLOOD = b"".join(read_registers(1, 0, bytes(range(250)))) * FLOOD_POLLS


def test_a_killed_capture_holds_all_that_it_showed(rig, tmp_path):
    bus = rig.pty()
    listener = rig.listen(bus.path, "-w", tmp_path / "a.pcapng")
    bus.write(polls(30))
    listener.wait_for_bytes(len(polls(30)))
    assert listener.stop(signal.SIGKILL, -signal.SIGKILL) == decode(tmp_path / "a.pcapng")


@needs("strace")
def test_the_file_is_synced_while_the_capture_runs(rig, tmp_path):
    bus, trace = rig.pty(), tmp_path / "trace"
    trace.touch()
    listener = rig.listen(bus.path, "-w", tmp_path / "a.pcapng")
    options = ["-f", "-y", "-e", "fdatasync", "-o", trace, "-p", listener.process.pid]
    tracer = rig.spawn("strace", *options, stderr=subprocess.PIPE)
    if b"attached" not in tracer.stderr.readline():
        pytest.skip("strace may not attach here")
    wait_until(lambda: bus.write(polls(1)) or "a.pcapng>" in trace.read_text(), "a sync")


def test_a_full_disk_ends_the_capture_with_a_valid_file(rig, tmp_path):
    bus = rig.pty()
    listener = rig.listen(bus.path, "-q", "-w", tmp_path / "a.pcapng")
    resource.prlimit(listener.process.pid, resource.RLIMIT_FSIZE, (5000, 5000))
    bus.write(polls(2))
    wait_until(lambda: len(decode(tmp_path / "a.pcapng", status=None)) == 4)
    bus.write(polls(100, first=2))
    listener.wait(status=1)
    assert "a.pcapng: cannot write: File too large" in listener.said()
    assert polls(102).startswith(joined_raw(decode(tmp_path / "a.pcapng")))
    assert 5000 - 400 < (tmp_path / "a.pcapng").stat().st_size <= 5000, "whole records were dropped"
    assert "No space left" in bustap("capture", "-", "-w", "/dev/full", status=1).stderr


@pytest.mark.parametrize("has_file", [True, False])
def test_a_stalled_output_loses_only_counted_lines(rig, tmp_path, has_file):
    bus, capture = rig.pty(), tmp_path / "a.pcapng"
    writing = ["--compact", "-w", capture] if has_file else []
    listener = rig.listen(f"{bus.path}@115200", *writing, stdout=subprocess.PIPE)
    bus.write(FLOOD)
    listener.wait_to_say("being skipped")
    listener.process.terminate()
    shown = listener.process.communicate(timeout=DEADLINE)[0]
    listener.wait(status=0 if has_file else 1)
    skipped = int(re.search(r"skipped (\d+) display lines", listener.said())[1])
    assert len(shown) > 15_000_000
    assert shown.count(b"\n") + skipped == 2 * FLOOD_POLLS
    if has_file:
        summary = bustap("decode", "-q", capture).stderr
        assert f"{len(FLOOD)} bytes, {2 * FLOOD_POLLS} frames" in summary


def test_a_short_stall_skips_nothing(rig):
    bus = rig.pty()
    listener = rig.listen(bus.path, "-c", 1000, stdout=subprocess.PIPE)
    bus.write(polls(500))
    shown = listener.process.communicate(timeout=DEADLINE)[0]
    assert joined_raw(parse_jsonl(shown.decode())) == polls(500)


def test_a_signal_ends_a_capture_whose_terminal_hangs(rig, tmp_path):
    bus, terminal, capture = rig.pty(raw=True), rig.pty(), tmp_path / "a.pcapng"
    listener = rig.start(bus.path, "-w", capture, stdout=terminal.slave, stderr=terminal.slave)
    wait_until(capture.exists)
    bus.write(polls(500))
    listener.stop(signal.SIGTERM)
    assert joined_raw(decode(capture)) == polls(500)


def test_an_unplugged_port_is_waited_for_while_others_carry_on(rig, tmp_path):
    link, capture = tmp_path / "adapter", tmp_path / "a.pcapng"
    first, other = rig.pty(link=link), rig.pty()
    listener = rig.listen(f"{link}@4800", other.path, "-w", capture)
    first.write(poll()[0])
    listener.wait_for_bytes(8)
    first.close()
    listener.wait_to_say("unplugged")
    stranger = rig.pty()  # It probably has the old number, which the stale link leads to.
    other.write(polls(1))
    listener.wait_for_bytes(25)
    second = rig.pty(link=link)
    listener.wait_to_say("is back")
    second.write(poll()[1])
    records = listener.stop()
    assert (second.speed(), stranger.speed()) == (4800, 38400)
    assert [r["bus"] for r in records] == [str(link), other.path, other.path, str(link)]
    assert records[-1]["reply_to"] is None
    assert b"after=gap" in capture.read_bytes()
    assert decode(capture) == records


def test_a_pty_named_by_its_number_ends_when_it_is_closed(rig):
    bus = rig.pty()
    listener = rig.listen(bus.path)
    bus.close()
    listener.wait()
    assert "closed at the other end" in listener.said()


def test_decoding_and_analysis_share_a_map(tmp_path):
    # They run on two threads, so this is one for tests/threads.sh too.
    options = ["--format", "jsonl"]
    for device in (1, 2):
        (tmp_path / f"{device}.csv").write_text(f"register,name\n0,d{device}r0\n1,d{device}r1\n")
        options += ["--map", f"{device}={tmp_path}/{device}.csv"]
    traffic = b"".join(b"".join(poll(n, device=1 + n % 2)) for n in range(4000))
    replies = parse_jsonl(bustap("capture", "-", *options, stdin=traffic).stdout)[1::2]
    found = [{value["name"]: value["value"] for value in reply["values"]} for reply in replies]
    assert found == [{f"d{1 + n % 2}r0": 0, f"d{1 + n % 2}r1": n} for n in range(4000)]
