"""Runs the built programs, and reads what they print."""

import json
import os
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("BUSTAP_BIN", ROOT / "build" / "bin")).resolve()
BUSTAP = BIN / "bustap"
SIM = BIN / "bustap-sim"
DESCRIBED = sorted(path.stem for path in ROOT.glob("dissectors/protocols/*.yaml"))
LOOPBACK = "127.0.0.1"
DEADLINE = 60  # Seconds that a test waits for anything.

# tests/run.sh unpacks the servers that are not installed. An ordinary user's PATH has no sbin.
SERVERS = sorted(map(str, ROOT.glob("build/servers/*/usr/*bin")))
os.environ["PATH"] = os.pathsep.join([os.environ["PATH"], "/usr/sbin", *SERVERS])


def needs(*programs):
    missing = [name for name in programs if shutil.which(name) is None]
    return pytest.mark.skipif(bool(missing), reason=f"not installed: {', '.join(missing)}")


def has_address_sanitizer():
    return b"__asan_init" in BUSTAP.read_bytes()


def run(*command, status=0, stdin=b"", timeout=120, **options):
    """Runs a program and checks its exit status. Its output stays bytes."""
    result = subprocess.run(
        [str(word) for word in command],
        input=stdin,
        capture_output=True,
        timeout=timeout,
        **options,
    )
    assert status is None or result.returncode == status, result.stderr.decode(errors="replace")
    return result


def bustap(*arguments, **options):
    """Runs bustap, with its output as text."""
    result = run(BUSTAP, *arguments, **options)
    result.stdout = result.stdout.decode()
    result.stderr = result.stderr.decode()
    return result


def simulate(*arguments):
    """What bustap-sim writes to standard output."""
    return run(SIM, *arguments, "-o", "-").stdout


def free_port():
    with socket.create_server((LOOPBACK, 0)) as server:
        return server.getsockname()[1]


def wait_until(condition, what="the condition"):
    deadline = time.monotonic() + DEADLINE
    while not condition():
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.01)


def parse_jsonl(text):
    return [json.loads(line) for line in text.splitlines()]


def decode_with_messages(*arguments, **options):
    """The records of `bustap decode`, and its standard error."""
    result = bustap("decode", "--format", "jsonl", *arguments, **options)
    return parse_jsonl(result.stdout), result.stderr


def decode(*arguments, **options):
    return decode_with_messages(*arguments, **options)[0]


def decode_dump(frames, *arguments):
    """The frames follow each other without a pause."""
    return decode("--input", "raw", *arguments, "-", stdin=b"".join(frames))


def decode_bursts(frames, *arguments):
    """There is a pause before each frame."""
    log = "".join(f"RX: {frame.hex(' ')}\n" for frame in frames)
    return decode(*arguments, "-", stdin=log.encode())


def raws(records):
    return [bytes.fromhex(record["raw"]) for record in records]


def joined_raw(records):
    return b"".join(raws(records))


def intact(records):
    return raws(record for record in records if record["status"] == "ok")


def values_of(*records):
    """The latest value of each name."""
    return {value["name"]: value for record in records for value in record["values"]}


def readings_of(record):
    """Each value's number, or else its text."""
    return {value["name"]: value.get("value", value.get("text")) for value in record["values"]}


def report_json(*arguments, **options):
    return json.loads(bustap("report", "--format", "json", *arguments, **options).stdout)


def report_on(data, *arguments):
    return report_json("-", *arguments, stdin=data)


def findings_of(report):
    return {finding["id"]: finding for finding in report["findings"]}


def alarms(report):
    """The errors and warnings, as (id, address)."""
    return [(f["id"], f["address"]) for f in report["findings"] if f["severity"] != "info"]


def alarm_ids(report):
    return {name for name, _ in alarms(report)}


def only_finding(report):
    (finding,) = report["findings"]
    return finding


def exchange_counts(report):
    return [(d["requests"], d["responses"], d["timeouts"]) for d in report["devices"]]
