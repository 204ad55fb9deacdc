#!/usr/bin/env python3
"""Measures `bustap capture` on ptys: a flood on eight ports, an idle bus, the speed search, and
the full-screen view."""

import argparse
import os
import re
import signal
import subprocess
import tempfile
import time
import tty
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

PORTS = 8
BYTES_PER_SECOND = 1_200_000
LONGEST_SEARCH = 30.0
BUSY_BAUD = 115200
USUAL_LINES = {
    "maxcomm": ["19200,8N1"],
    "mtsensor": ["9600,8N1"],
    "mk2": ["2400,8N1", "115200,8N1"],
    "vebus": ["256000,8N1", "250000,8N1"],
    "ism3xx": ["9600,8N1", "19200,8N1"],
    "modbus_rtu": [f"{baud},8N1" for baud in (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)]
    + ["9600,8E1", "19200,8E1"],
    "modbus_ascii": ["9600,7E1", "19200,7E1", "9600,8N1"],
}


class Capture:
    """A running capture, which has opened its ports. With a terminal, it draws on that."""

    def __init__(
        self, bin_folder: Path, folder: Path, arguments: list[str], terminal: int | None = None
    ) -> None:
        self.log = folder / "capture.log"
        display = "-q" if terminal is None else "--watch"
        command = [str(bin_folder / "bustap"), "capture", display, *arguments]
        environment = os.environ | {"TERM": "xterm", "LC_ALL": "C.UTF-8"}
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(command, stdout=terminal, stderr=log, env=environment)
        if not self.wait_to_say("listening", 10):
            self.process.kill()
            raise SystemExit(self.log.read_text())

    def wait_to_say(self, text: str, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while text not in self.log.read_text():
            if time.monotonic() > deadline:
                return False
            time.sleep(0.01)
        return True

    def cpu_seconds(self) -> float:
        tasks = Path(f"/proc/{self.process.pid}/task").glob("*/schedstat")
        return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9

    def peak_mebibytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024

    def stop(self) -> None:
        self.process.send_signal(signal.SIGINT)
        if self.process.wait() != 0:
            raise SystemExit(self.log.read_text())


def open_pty() -> tuple[int, str]:
    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    return master, os.ttyname(slave)


def feed(masters: list[int], traffic: memoryview) -> float:
    """Sends the traffic to each pty at the wire's pace. Returns the seconds that it fell behind."""
    sent = dict.fromkeys(masters, 0)
    start = time.monotonic()
    worst_lag = 0.0
    while min(sent.values()) < len(traffic):
        due = int((time.monotonic() - start) * BYTES_PER_SECOND)
        for master in masters:
            with suppress(BlockingIOError):
                sent[master] += os.write(master, traffic[sent[master] : due])
        worst_lag = max(worst_lag, (due - min(sent.values())) / BYTES_PER_SECOND)
        time.sleep(0.004)
    return worst_lag


def measure_flood(bin_folder: Path, folder: Path, seconds: float) -> bool:
    simulate = [str(bin_folder / "bustap-sim"), "-p", "all", "-c", "50000", "-o", "-"]
    sample = subprocess.run(simulate, capture_output=True, check=True).stdout
    size = int(seconds * BYTES_PER_SECOND)
    traffic = memoryview(sample * (size // len(sample) + 1))[:size]
    passed = True
    for name, options in [("full", ""), ("compact", "--compact")]:
        ptys = [open_pty() for _ in range(PORTS)]
        file = folder / "flood.pcapng"
        arguments = [f"{path}@12000000" for _, path in ptys] + ["-w", str(file)]
        capture = Capture(bin_folder, folder, arguments + options.split())
        lag = feed([master for master, _ in ptys], traffic)
        memory, cpu = capture.peak_mebibytes(), capture.cpu_seconds()
        capture.stop()

        decode = [str(bin_folder / "bustap"), "decode", "-q", str(file)]
        counts = subprocess.run(decode, capture_output=True, text=True, check=True).stderr
        kept, frames = (int(n) for n in re.findall(r"(\d+) bytes, (\d+) frames", counts)[-1])
        print(
            f"flood, {name} pcapng: {PORTS * size - kept} of {PORTS * size} bytes lost, "
            f"{frames / seconds:.0f} frames/s, peak {memory:.1f} MiB, "
            f"{cpu / seconds:.0%} of a core, writer at most {lag * 1000:.0f} ms behind"
        )
        # A pty makes its writer wait where a wire would lose bytes, so the lag counts too.
        passed &= kept == PORTS * size and memory < 64 and lag < 0.05
        file.unlink()
    return passed


def measure_idle(bin_folder: Path, folder: Path, seconds: float) -> bool:
    capture = Capture(bin_folder, folder, [open_pty()[1], "-w", str(folder / "idle.pcapng")])
    time.sleep(0.5)
    before = capture.cpu_seconds()
    time.sleep(seconds)
    share = (capture.cpu_seconds() - before) / seconds
    capture.stop()
    print(f"idle: {share:.4%} of a core")
    return share < 0.001


def play_busy_bus(bus: int, screen: int, traffic: bytes, seconds: float) -> bytes:
    """Leaves no pause, and hands bytes over each millisecond as the quickest adapters do. Returns
    what was drawn."""
    drawn = b""
    sent = 0
    start = time.monotonic()
    while (elapsed := time.monotonic() - start) < seconds:
        sent += os.write(bus, traffic[sent : int(elapsed * BUSY_BAUD / 10)])
        with suppress(BlockingIOError):
            drawn += os.read(screen, 65536)
        time.sleep(0.001 - elapsed % 0.001)
    return drawn


def measure_watch(bin_folder: Path, folder: Path, seconds: float) -> bool:
    simulate = [str(bin_folder / "bustap-sim"), "-p", "modbus_rtu,maxcomm", "--devices", "30"]
    simulate += ["-c", str(int(seconds * BUSY_BAUD / 50)), "-o", "-"]
    traffic = subprocess.run(simulate, capture_output=True, check=True).stdout
    shares = []
    for watches in [False, True]:
        (bus, path), (screen, terminal) = open_pty(), os.openpty()
        os.set_blocking(screen, False)
        arguments = [f"{path}@{BUSY_BAUD}", "-w", str(folder / f"{watches}.pcapng")]
        capture = Capture(bin_folder, folder, arguments, terminal if watches else None)
        before = capture.cpu_seconds()
        drawn = play_busy_bus(bus, screen, traffic, seconds)
        shares.append((capture.cpu_seconds() - before) / seconds)
        capture.stop()
    print(
        f"watch, a full {BUSY_BAUD} baud bus with -w: {shares[1]:.1%} of a core "
        f"({shares[0]:.1%} with -q), {len(drawn) / seconds:.0f} bytes/s to the terminal"
    )
    return shares[1] < 0.05 and b"Latency" in drawn


def time_to_lock(bin_folder: Path, folder: Path, protocol: str, line: str) -> float:
    baud, character = line.split(",")
    command = [str(bin_folder / "bustap-sim"), "-p", protocol, "-b", baud, "--line", character]
    command += ["--devices", "1", "--interval", "0.5"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as plant:
        assert plant.stdout is not None
        capture = Capture(bin_folder, folder, [plant.stdout.readline().decode().strip()])
        start = time.monotonic()
        locked = capture.wait_to_say(f"({protocol})", LONGEST_SEARCH)
        seconds = time.monotonic() - start if locked else float("inf")
        capture.stop()
        plant.terminate()
    return seconds


def measure_search(bin_folder: Path, folder: Path, _seconds: float) -> bool:
    slowest = 0.0
    for protocol, lines in USUAL_LINES.items():
        for line in lines:
            seconds = time_to_lock(bin_folder, folder, protocol, line)
            print(f"search, {protocol} at {line}: {seconds:.1f} s", flush=True)
            slowest = max(slowest, seconds)
    return slowest <= 10


MEASUREMENTS: dict[str, Callable[[Path, Path, float], bool]] = {
    "flood": measure_flood,
    "idle": measure_idle,
    "search": measure_search,
    "watch": measure_watch,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bin", type=Path, help="the folder with bustap and bustap-sim")
    parser.add_argument("--only", choices=MEASUREMENTS)
    parser.add_argument("--seconds", type=float, default=10, help="of each run but the search")
    arguments = parser.parse_args()
    missed = []
    for name in [arguments.only] if arguments.only else MEASUREMENTS:
        with tempfile.TemporaryDirectory() as folder:
            if not MEASUREMENTS[name](arguments.bin, Path(folder), arguments.seconds):
                missed.append(name)
    print(f"missed the target: {', '.join(missed)}" if missed else "all targets met")
    return 1 if missed else 0


if __name__ == "__main__":
    raise SystemExit(main())
