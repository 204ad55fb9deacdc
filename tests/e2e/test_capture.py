"""`bustap capture` on ptys and pipes: what it hears, and that it only listens."""

import fcntl
import os
import random
import signal
import subprocess
import termios
import time

import pytest
from listening import poll, polls
from support import BUSTAP, bustap, decode, joined_raw, needs, parse_jsonl, run, wait_until


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_finishes_the_file_with_all_that_was_sent(rig, tmp_path, how):
    bus = rig.pty()
    listener = rig.listen(f"{bus.path}@9600", "-w", tmp_path / "a.pcapng")
    sent = polls(20) + poll()[0][:5]
    bus.write(sent)
    records = listener.stop(how)
    assert joined_raw(records) == sent
    assert [r["reply_to"] for r in records[1:40:2]] == list(range(1, 40, 2))
    assert {r["bus"] for r in records} == {bus.path}
    assert decode(tmp_path / "a.pcapng") == records
    assert f"{bus.path}: {len(sent)} bytes" in listener.said()


@pytest.mark.parametrize("settings", ["auto", "250000"])
def test_nothing_comes_back_whatever_the_traffic(rig, settings):
    bus = rig.pty()
    listener = rig.listen(f"{bus.path}@{settings}")
    sent = bytes(range(256)) + b"\x13\x11\xff\x00\xff\xff\x00\x00\r\n" * 50
    sent += random.Random(1).randbytes(200_000)
    bus.write(sent)
    assert joined_raw(listener.stop()) == sent
    bus.write(b"and echo stays off\r\n")
    time.sleep(0.1)
    assert bus.came_back() == b""
    input_flags, _, control_flags, local_flags, *_ = termios.tcgetattr(bus.slave)
    assert not input_flags & (termios.IXON | termios.IXOFF)
    assert not control_flags & termios.CRTSCTS
    assert not local_flags & termios.ECHO


def test_the_port_is_read_only_and_at_an_odd_speed(rig):
    bus = rig.pty()
    process = rig.listen(bus.path, "-b", 187500).process
    assert bus.speed() == 187500
    folder = f"/proc/{process.pid}/fd"
    links = [f"{folder}/{name}" for name in os.listdir(folder)]
    modes = [os.lstat(link).st_mode & 0o600 for link in links if os.readlink(link) == bus.path]
    assert modes == [0o400]


def test_bytes_that_wait_in_a_raw_pty_are_kept(rig):
    bus = rig.pty(raw=True)
    sent = b"".join(poll(0xFF00FFFF))
    bus.write(sent)
    assert joined_raw(rig.start(bus.path, "-c", 2).wait()) == sent


def test_times_are_worked_back_and_never_run_backwards_or_ahead(rig):
    bus = rig.pty()
    listener = rig.listen(f"{bus.path}@1200")
    before = time.time()
    bus.write(poll()[0])
    listener.wait_for_bytes(8)
    after = time.time()
    bus.write(polls(500))  # More than a minute's worth at this speed.
    times = [record["time"] for record in listener.stop()]
    wire_time = 8 * 10 / 1200
    assert before - 0.001 <= times[0] + wire_time <= after
    assert times == sorted(times)
    assert times[-1] <= time.time()


def test_count_and_duration_stop_the_capture(rig, tmp_path):
    bus = rig.pty()
    listener = rig.listen(bus.path, "-c", 3, "-w", tmp_path / "a.pcapng")
    bus.write(polls(10))
    assert len(listener.wait()) == len(decode(tmp_path / "a.pcapng")) == 3
    assert rig.start(rig.pty().path, "--duration", 0.2, "-w", tmp_path / "b.pcapng").wait() == []
    assert decode(tmp_path / "b.pcapng") == []


def test_standard_input_and_a_file_end_at_their_end(tmp_path):
    sent = polls(50)
    (tmp_path / "dump").write_bytes(sent)
    for source in ["-", tmp_path / "dump"]:
        records = parse_jsonl(bustap("capture", source, "--format", "jsonl", stdin=sent).stdout)
        assert [record["status"] for record in records] == ["ok"] * 100
    capture = run(BUSTAP, "capture", "-", "-w", "-", stdin=sent).stdout
    assert joined_raw(decode("-", stdin=capture)) == sent


def test_standard_input_takes_settings_after_an_at_sign(tmp_path):
    bustap("capture", "-@9600,8E1", "-w", tmp_path / "a.pcapng", stdin=polls(1))
    assert b"9600 8E1" in (tmp_path / "a.pcapng").read_bytes()


def test_several_buses_share_one_file_in_order_of_time(rig, tmp_path):
    buses = [rig.pty(), rig.pty()]
    sources = [f"{buses[0].path}@115200", f"{buses[1].path}@230400,8E1"]
    listener = rig.listen(*sources, "-w", tmp_path / "a.pcapng")
    for number in range(6):
        buses[number % 2].write(polls(1, number))
        listener.wait_for_bytes(17 * (number + 1))
    records = listener.stop()
    assert [r["bus"] for r in records[::2]] == [bus.path for bus in buses] * 3
    assert [r["time"] for r in records] == sorted(r["time"] for r in records)
    assert decode(tmp_path / "a.pcapng") == records
    assert b"230400 8E1" in (tmp_path / "a.pcapng").read_bytes()


def test_joined_wires_are_one_conversation(rig, tmp_path):
    host, device = rig.pty(), rig.pty()
    listener = rig.listen("--join", f"{host.path}@9600", device.path, "-w", tmp_path / "a.pcapng")
    host.write(poll()[0])
    listener.wait_for_bytes(8)
    device.write(poll()[1])
    records = listener.stop()
    assert device.speed() == 9600
    assert [(r["bus"], r["reply_to"]) for r in records] == [
        (f"{host.path}+{device.path}", reply_to) for reply_to in [None, 1]
    ]
    assert decode(tmp_path / "a.pcapng") == records


def test_a_port_that_another_program_reads_is_refused_untouched(rig):
    bus = rig.pty()
    holder = rig.spawn("sleep", 600, stdin=bus.slave)
    before = termios.tcgetattr(bus.slave)
    error = bustap("capture", bus.path, status=1).stderr
    assert error.count("\n") == 1
    assert f"sleep (process {holder.pid})" in error
    assert "second adapter" in error and f"-p {holder.pid}" in error
    assert termios.tcgetattr(bus.slave) == before


@needs("strace")
def test_the_command_that_a_refusal_offers_shows_the_other_programs_traffic(rig):
    bus = rig.pty(raw=True)
    holder = rig.spawn("cat", stdin=bus.slave, stdout=subprocess.DEVNULL)
    offer = bustap("capture", bus.path, status=1).stderr.split("sudo ")[1].split(" 2>&1")[0]
    log = rig.folder / "strace.log"
    with log.open("wb") as stderr:
        tracer = rig.spawn(*offer.split(), stderr=stderr)
    wait_until(log.read_text)
    if "attached" not in log.read_text():
        pytest.skip("strace may not attach here")
    wait_until(lambda: "read(" in log.read_text())
    bus.write(polls(2))
    wait_until(lambda: "= 34" in log.read_text())
    holder.terminate()
    tracer.wait()
    assert joined_raw(decode("-", stdin=log.read_bytes())) == polls(2)


def test_a_locked_port_is_refused_and_a_capture_locks_it(rig):
    bus = rig.pty()
    listener = rig.listen(bus.path)
    assert "in use by bustap" in bustap("capture", bus.path, status=1).stderr
    with pytest.raises(BlockingIOError):
        fcntl.flock(bus.slave, fcntl.LOCK_EX | fcntl.LOCK_NB)
    listener.stop()
    fcntl.flock(bus.slave, fcntl.LOCK_EX | fcntl.LOCK_NB)
    assert f"(process {os.getpid()})" in bustap("capture", bus.path, status=1).stderr


def test_a_forbidden_port_names_the_group(rig):
    bus = rig.pty()
    os.chmod(bus.path, 0)
    unprivileged = ["setpriv", "--bounding-set=-all"] if os.geteuid() == 0 else []
    error = run(*unprivileged, BUSTAP, "capture", bus.path, status=1).stderr
    assert b"dialout" in error and error.count(b"\n") == 1


def test_a_tty_as_standard_input_is_refused(rig):
    listener = rig.start("-", stdin=rig.pty().slave)
    listener.wait(status=1)
    assert "is a terminal" in listener.said()


@pytest.mark.parametrize(
    "arguments, status, words",
    [
        ("", 2, "needs a source"),
        ("missing -w new", 1, "missing: No such file"),
        ("/dev/null", 1, "not a serial port"),
        (".", 1, "is a folder"),
        ("port@fast", 2, "9600,8E1"),
        ("tcp://127.0.0.1", 2, "HOST:PORT"),
        ("- -", 2, "named twice"),
        ("- --join", 2, "two sources"),
        ("a@2400 b@9600 --join", 2, "same settings"),
        ("- -c 0", 2, "--count"),
        ("- -w old", 1, "--force"),
        ("old -w old --force", 2, "both read and written"),
        ("- -w missing/new", 1, "No such file"),
        ("- --rotate-size 1M", 2, "-w FILE"),
        ("- -w new --rotate-size big", 2, "100M"),
        ("- -w - --rotate-time 5", 2, "name of a file"),
        ("- -w new --keep 3", 2, "--rotate-size"),
    ],
)
def test_a_mistake_gets_one_line_and_touches_no_file(tmp_path, arguments, status, words):
    (tmp_path / "old").write_text("precious")
    error = bustap("capture", *arguments.split(), status=status, cwd=tmp_path).stderr
    assert words in error and error.count("\n") == 1
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old": "precious"}


def test_a_reader_that_leaves_ends_the_capture_quietly(rig):
    bus = rig.pty()
    listener = rig.listen(bus.path, stdout=subprocess.PIPE)
    listener.process.stdout.close()
    bus.write(polls(2))
    listener.wait()
    assert "Broken pipe" not in listener.said()


def test_ports_lists_a_table_or_says_that_there_are_none():
    result = bustap("ports")
    assert result.stdout.startswith("Port") or "no serial ports" in result.stderr
