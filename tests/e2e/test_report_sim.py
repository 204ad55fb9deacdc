"""Every fault that the simulator plants is named. BUSTAP_SEEDS=20 runs the whole matrix."""

import os
import re
from itertools import product

import pytest
from report_traffic import PROTOCOLS
from support import DESCRIBED, SIM, report_on, run

SEEDS = int(os.environ.get("BUSTAP_SEEDS", 0))
FORMS = ["raw", "pcapng"]
SCRIPTED = [protocol.id for protocol in PROTOCOLS]

# SMA-Net lets two frames share one 7E, so a frame without its first byte is correct.
HARMLESS = {("truncated_head", "smanet")}


def planted_faults():
    """(fault, finding, protocols), from the simulator's own list."""
    faults = []
    for line in run(SIM, "--list-faults").stdout.decode().splitlines()[1:]:
        if line.startswith(" "):
            faults[-1][2] = line.strip(" ()").split(", ")
        else:
            protocols = [each for each in SCRIPTED + DESCRIBED if f"(not for {each})" not in line]
            faults.append([*line.split()[:2], protocols])
    return faults


def choices():
    for i, (fault, finding, protocols) in enumerate(planted_faults()):
        if SEEDS:
            for protocol, seed, form in product(protocols, range(SEEDS), FORMS):
                yield fault, finding, protocol, seed, form
            continue
        scripted = [protocol for protocol in protocols if protocol not in DESCRIBED]
        yield fault, finding, scripted[i % len(scripted)], i, "raw"
        yield fault, finding, scripted[(i + 3) % len(scripted)], i, "pcapng"
        if described := [protocol for protocol in protocols if protocol in DESCRIBED]:
            yield fault, finding, described[i % len(described)], i, FORMS[i % 2]
    # Its false first bytes pass for an exception.
    yield "garbled_head", "truncated_frames", "modbus_rtu", 2, "pcapng"
    # Its replies are paired by order.
    yield "late_reply", "late_reply", "pylontech", 3, "pcapng"
    # Their replies name no sender.
    for protocol in "aurora", "voltronic", "kaco":
        yield "late_reply", "late_reply", protocol, 3, "raw"
    # A cut frame passes for a shorter one that has no checksum.
    yield "truncated_frames", "truncated_frames", "kaco", 11, "pcapng"
    # One bit of the first byte is all that changes.
    yield "garbled_head", "truncated_frames", "smanet", 13, "pcapng"
    # Its requests have no checksum, so a flipped bit gives another address.
    yield "checksum_errors_all", "checksum_errors", "kaco", 8, "pcapng"
    # Its replies have no start marker.
    yield "glitch_bytes", "glitch_bytes", "aurora", 14, "raw"
    # The echo of one request is a valid, empty reply.
    yield "echo", "echo", "fronius", 15, "pcapng"


def cases():
    return [case for case in choices() if (case[0], case[2]) not in HARMLESS]


def play(protocol, seed, form, *options):
    seconds = 30 if protocol == "vebus" else 150
    plant = ["-p", protocol, "--seed", seed, "--duration", seconds, "--format", form]
    played = run(SIM, *plant, "-o", "-", *options)
    return report_on(played.stdout)["findings"], played.stderr.decode()


@pytest.mark.parametrize("fault, expected, protocol, seed, form", cases())
def test_planted_fault(fault, expected, protocol, seed, form):
    findings, told = play(protocol, seed, form, "--fault", fault)
    named = [f for f in findings if f["severity"] != "info" or f["id"] == expected]
    assert {f["id"] for f in named} == {expected} - {"-"}, findings
    victim = re.search(r"address (\d+)", told)
    if victim and named and protocol != "vebus":  # Its frames have no address.
        assert {f["address"] for f in named} == {int(victim[1])}


@pytest.mark.parametrize("protocol", [*SCRIPTED, *DESCRIBED, "modbus_tcp", "all"])
def test_healthy_plant(protocol):
    for seed in range(max(SEEDS, 1)):
        assert play(protocol, seed, "raw")[0] == []
        assert play(protocol, seed, "pcapng", "--batch", 16)[0] == []
