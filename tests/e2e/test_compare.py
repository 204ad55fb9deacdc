"""`bustap compare` finds what has changed, and says nothing where nothing has."""

import json
import os
import random
import struct
from pathlib import Path

import pytest
from compare_plants import (
    HOUR,
    NOON,
    WEEK,
    measure,
    modbus,
    pcapng,
    polled,
    pylontech,
    solarmax,
    write,
)
from protocol_frames import read_registers, with_crc
from report_traffic import flip_bit, render
from support import BUSTAP, bustap, run, simulate

EXAMPLE = [Path(__file__).parent / "captures" / f"compare-{x}.pcap" for x in ("before", "after")]
LATER = NOON + WEEK
NIGHT = LATER + 11 * HOUR
SHINING = {"PAC": range(4000, 5000), "SYS": "4E24,0", "KT0": 20_000}


@pytest.fixture
def compare(tmp_path):
    def compare(before, after, *options, text=False):
        paths = [tmp_path / "before", tmp_path / "after"]
        for path, data in zip(paths, [before, after], strict=True):
            path.write_bytes(data if isinstance(data, bytes) else render(data, "pcap"))
        form = "text" if text else "json"
        zone = [] if "--tz" in options else ["--tz", "UTC"]
        output = bustap("compare", *paths, *zone, "--format", form, *options).stdout
        return output if text else json.loads(output)

    return compare


def found(result):
    return [
        (d["id"], d["address"], d["name"], d["before"], d["after"]) for d in result["differences"]
    ]


def compact_capture(*options):
    return simulate("--format", "pcapng", "--compact", *options)


def test_the_example_gives_its_three_changes_with_the_setting_first():
    result = json.loads(bustap("compare", *EXAMPLE, "--baud", 9600, "--format", "json").stdout)
    setting, *polling, latency = found(result)
    assert setting == ("value_changed", 2, "holding_122", 100, 30)
    assert polling == [("polling_changed", n, "input 90 to 92", "read", None) for n in (1, 2, 3)]
    assert latency[:3] == ("latency_changed", 3, None)
    assert latency[3:] == pytest.approx((22, 242), abs=0.5)
    assert {(d["bus"], d["protocol"]) for d in result["differences"]} == {
        (str(EXAMPLE[1]), "modbus_rtu")
    }


def test_the_text_tells_one_change_of_several_devices_once():
    lines = bustap("compare", *EXAMPLE).stdout.splitlines()
    assert [line for line in lines if line[:1].isdigit()] == [
        "3 differences found, the likeliest cause first.",
        "1. Device 2: holding_122 was 100 and is now 30.",
        "2. Devices 1 to 3: the master no longer reads input 90 to 92.",
        "3. Device 3: a reply took 30 ms and now takes 250 ms.",
    ]


def test_address_and_map_apply_to_both(compare, tmp_path):
    (tmp_path / "map.csv").write_text("register,name,unit\n122,Einspeisegrenze,%\n")
    before, after = (path.read_bytes() for path in EXAMPLE)
    result = compare(before, after, "--address", 2, "--map", tmp_path / "map.csv")
    assert found(result)[0] == ("value_changed", 2, "Einspeisegrenze", 100, 30)
    assert [(d["address"], d["unit"]) for d in result["differences"]] == [(2, "%"), (2, None)]


# Devices.


def test_a_silent_device_is_one_difference_although_it_slows_the_others(compare):
    before = modbus(range(1, 6), interval=0)
    result = compare(before, modbus(range(1, 6), dead=[4], interval=0, start=LATER))
    assert found(result) == [("device_missing", 4, None, "answers", "no reply")]


def test_a_device_that_is_no_longer_asked_or_new(compare):
    three, two = modbus((1, 2, 3), interval=0), modbus((1, 2), interval=0)
    assert found(compare(three, two)) == [("device_missing", 3, None, "answers", "not asked")]
    assert found(compare(two, three)) == [("device_new", 3, None, "not asked", "answers")]


def test_a_whole_plant_that_is_silent_is_one_line(compare):
    devices = range(1, 41)
    text = compare(modbus(devices, rounds=5), modbus(devices, dead=devices, rounds=12), text=True)
    assert text.startswith("1 difference found.\n\n1. Devices 1 to 40: ")
    assert "no longer answering." in text


def test_what_is_asked_seldom_is_not_missed_in_a_short_recording(compare):
    def exchanges(number, dice):
        yield measure(1, dice)
        if number % 30 == 20:
            yield measure(9, dice)
            yield read_registers(1, 600, [5])

    long, short = polled(exchanges, rounds=300), polled(exchanges, rounds=15)
    for result in compare(long, short), compare(short, long):
        assert found(result) == []
        assert "Device 9 answered only in" in result["notes"][0]


def test_what_is_read_only_at_the_start_is_no_polling(compare):
    def exchanges(number, dice):
        yield measure(1, dice)
        if number < 4:
            yield read_registers(1, 600, [5])

    assert found(compare(polled(exchanges), modbus([1], rounds=60))) == []


def test_a_device_at_a_new_address_keeps_its_settings_compared(compare):
    inverter = SHINING | {"DIN": 777}
    before = solarmax({1: SHINING, 2: inverter | {"ADR": 2, "PLR": 100}})
    after = solarmax({1: SHINING, 7: inverter | {"ADR": 7, "PLR": 70}})
    assert found(compare(before, after)) == [
        ("device_missing", 2, None, "answers", "not asked"),
        ("value_changed", 7, "PLR", 100, 70),
        ("device_new", 7, None, "not asked", "answers"),
    ]
    text = compare(before, after, text=True)
    assert text.startswith("2 differences found")
    assert "1. Inverter 2: moved to address 7." in text


@pytest.mark.parametrize(
    ("inverters", "start", "zone", "missing"),
    [
        ({1: None, 2: None}, NIGHT, "UTC", []),
        ({1: {"PAC": 0, "SYS": "4E22,0", "KT0": 20_150}, 2: None}, LATER, "UTC", []),
        ({1: SHINING, 2: None}, NIGHT, "UTC", [2]),
        ({1: None, 2: None}, LATER, "UTC", [1, 2]),
        ({1: None, 2: None}, NIGHT, "Pacific/Auckland", [1, 2]),
    ],
    ids=["night", "neighbour in the dark", "neighbour in the sun", "noon", "noon elsewhere"],
)
def test_an_inverter_sleeps_only_in_the_dark(compare, inverters, start, zone, missing):
    day, other = solarmax({1: SHINING, 2: SHINING}), solarmax(inverters, start=start)
    for kind, pair in [("device_missing", (day, other)), ("device_new", (other, day))]:
        result = compare(*pair, "--tz", zone)
        assert [row[:2] for row in found(result)] == [(kind, address) for address in missing]


# Values.


def test_settings_states_and_identities_count_but_no_counters_or_clocks(compare):
    steady = {"KDY": 100, "TKK": 40, "THR": 12, "DDY": 9, "CAC": 500, "UDC": 3000}
    moved = {"KDY": 50, "TKK": 30, "THR": 13, "DDY": 16, "CAC": 510, "UDC": 3500, "KT0": 20_100}
    before = solarmax({1: SHINING | steady | {"PLR": 100, "SWV": 11}})
    after = solarmax({1: SHINING | moved | {"PLR": 63, "SWV": 12, "SYS": "4E27,0"}}, start=LATER)
    result = compare(before, after)
    assert [row[2] for row in found(result)] == ["PLR", "SWV", "SYS"]
    assert [d["confidence"] for d in result["differences"]] == ["sure", "sure", "likely"]
    assert result["set_aside"] == []


def test_a_setting_that_moves_during_a_recording_gets_a_note(compare):
    after = solarmax({1: SHINING | {"PLR": range(20, 90)}})
    result = compare(solarmax({1: SHINING | {"PLR": 100}}), after)
    assert found(result) == []
    assert "PLR stood still in BEFORE, but changed during AFTER" in result["notes"][0]


def beside_a_measurement(*words):
    return lambda dice: [dice.randrange(2290, 2310), *words]


@pytest.mark.parametrize(
    ("before", "after", "confidence"),
    [
        ([1, 5000, 7], [1, 3000, 7], "likely"),
        ([1, 2, 7], [1, 3, 7], "possible"),
        ([1, 63, 7], [1, 37, 7], "possible"),
        ([1, 0x42C8, 0], [1, 0x41F0, 0], "likely"),
        ([1, 0, 7], [1, 0x10000 - 500, 7], "likely"),
        (beside_a_measurement(100, 7), beside_a_measurement(30, 7), "possible"),
        ([1, 552, 7], [1, 560, 7], "possible"),
        (beside_a_measurement(12_345, 7), beside_a_measurement(12_519, 7), None),
        ([1, 110, 4711], [1, 0, 4863], None),
        (beside_a_measurement(87, 7), beside_a_measurement(54, 7), None),
        (beside_a_measurement(250, 7), beside_a_measurement(310, 7), None),
        (beside_a_measurement(0, 7), beside_a_measurement(1, 7), None),
        ([2026, 6, 9, 10, 20], [2026, 6, 16, 10, 50], None),
        ([26, 6, 9, 10, 20], [26, 6, 16, 20, 50], None),
    ],
    ids=[
        *["limit", "choice", "odd number", "float", "negative", "among measurements", "small step"],
        *["counter", "day's energy", "charge", "temperature", "upper half", "clock", "short year"],
    ],
)
def test_an_unnamed_register_is_weighed(compare, before, after, confidence):
    result = compare(modbus(holding=before), modbus(holding=after, start=LATER))
    changes = [(d["name"], d["confidence"]) for d in result["differences"]]
    assert changes == ([("holding_601", confidence)] if confidence else [])
    assert bool(result["set_aside"]) == (confidence is None)


def hybrid(volts, day, rounds=6):
    """Measurements, counters and settings are all holding registers, in blocks of their own."""

    def exchanges(_, dice):
        yield read_registers(1, 70, [21_034 + 91 * day, 0, 19_876 + 57 * day, 5000, 0, 1000])
        yield read_registers(1, 183, [dice.randrange(5300, 5310), 61 + day])
        yield read_registers(1, 200, [1, 576, volts, 540, 280, 0, 100, 120])

    return polled(exchanges, start=NOON + day * 24 * HOUR, rounds=rounds)


@pytest.mark.parametrize("rounds", [1, 6])
@pytest.mark.parametrize("volts", [553, 560, 544])
def test_a_change_of_any_size_counts_among_settings(compare, volts, rounds):
    result = compare(hybrid(552, 0, rounds), hybrid(volts, 7, rounds))
    assert found(result) == [("value_changed", 1, "holding_202", 552, volts)]


@pytest.mark.parametrize("name", ["Battery Charge Voltage", "max_voltage", "Ladeschluss"])
def test_a_setting_may_be_named_like_a_measurement(compare, tmp_path, name):
    table = tmp_path / "map.csv"
    table.write_text(f"register,name,scale\n184,charge_current,1\n202,{name},0.1\n")
    result = compare(hybrid(552, 0), hybrid(560, 9), "--map", table)
    assert found(result) == [("value_changed", 1, name, 55.2, 56)]


def test_unused_registers_make_no_block_of_settings(compare):
    unused = [0xFFFF] * 4
    before, after = (modbus(holding=[*unused, 0, heat, *unused], rounds=1) for heat in (276, 318))
    assert found(compare(before, after)) == []


def test_a_register_that_goes_to_zero_with_the_power_counts_only_by_day(compare):
    running = modbus(holding=lambda dice: [1, 7, 7, 7, 7, dice.randrange(900)])
    night, noon = (modbus(holding=[0, 7, 7, 7, 7, 0], start=start) for start in (NIGHT, LATER))
    assert found(compare(running, night)) == found(compare(night, running)) == []
    assert found(compare(running, noon)) == [("value_changed", 1, "holding_600", 1, 0)]


def test_a_limit_of_zero_is_found_without_a_clock(compare):
    running = modbus(holding=lambda dice: [7, 100, 7, 7, 7, dice.randrange(900)])
    stopped = modbus(holding=[7, 0, 7, 7, 7, 0])
    assert found(compare(render(running, "raw"), render(stopped, "raw"))) == [
        ("value_changed", 1, "holding_601", 100, 0)
    ]


def test_a_text_in_unnamed_registers_is_one_difference(compare):
    before, after = ([1, *struct.unpack(">5H", text)] for text in (b"04029-06-S", b"04029-10-S"))
    assert found(compare(modbus(holding=before), modbus(holding=after))) == [
        ("value_changed", 1, "holding 601 to 605", "04029-06-S", "04029-10-S")
    ]


def test_measurements_in_whole_hundreds_are_no_settings(compare):
    before, after = (
        modbus(holding=[word for n in range(8) for word in (0, base + 100 * n)], rounds=1)
        for base in (3300, 4500)
    )
    assert found(compare(before, after)) == []


def test_a_hundred_registers_are_one_difference(compare):
    before, after = (modbus(holding=[word] * 100, rounds=6) for word in (100, 50))
    result = compare(before, after)
    assert found(result) == [("value_changed", 1, "holding 600 to 699", None, None)]
    assert "holding_699 was 100 and is now 50" in compare(before, after, "-V", text=True)


@pytest.mark.parametrize("address", [1, 0], ids=["to one device", "to all"])
def test_a_setting_that_is_only_written_counts_but_no_clock(compare, address):
    def plant(limit, start):
        def exchanges(number, dice):
            yield measure(1, dice)
            if number == 9:
                yield write(address, 40, [limit])
                yield write(address, 210, divmod(int(start), 0x10000))

        return polled(exchanges, start=start)

    result = compare(plant(552, NOON), plant(560, NOON + 500))
    assert found(result) == [("value_changed", address, "holding_40", 552, 560)]


@pytest.mark.parametrize("named", [(1, 1), (1, 0), (0, 1)], ids=["both", "before", "after"])
def test_a_named_value_and_its_register_are_one_difference(compare, tmp_path, named):
    table = tmp_path / "map.csv"
    table.write_text("register,name,unit\n601,export_limit,W\n602,battery_soc,%\n")

    def capture(words, with_map):
        data = render(modbus(holding=words), "pcap")
        options = ["--map", table] if with_map else []
        return run(BUSTAP, "decode", "-", "-q", "-w", "-", *options, stdin=data).stdout

    result = compare(capture([1, 4321, 100], named[0]), capture([1, 4400, 50], named[1]))
    name = "export_limit" if all(named) else "holding_601"
    assert found(result) == [("value_changed", 1, name, 4321, 4400)]
    assert "export_limit" in result["differences"][0]["message"]


def test_a_battery_lowers_its_limit_when_it_is_full(compare):
    before = pylontech(soc=60, charge_amperes=100)
    assert found(compare(before, pylontech(soc=97, charge_amperes=20))) == []
    assert found(compare(before, pylontech(soc=40, charge_amperes=20))) == [
        ("value_changed", 2, "charge_current_limit", 100, 20)
    ]


def test_two_pastes_show_a_setting(compare):
    before, after = (
        "".join(f"{data.hex(' ')}\n" for _, data, _ in modbus(holding=words, **timing)).encode()
        for words, timing in [([1, 100, 7], {"rounds": 1}), ([1, 30, 7], {"rounds": 1, "start": 9})]
    )
    result = compare(before, after)
    assert found(result) == [("value_changed", 1, "holding_601", 100, 30)]
    assert result["differences"][0]["confidence"] == "possible"
    assert "no clock" in result["notes"][0]


# Timing, lines and findings.


def test_the_poll_interval(compare):
    assert found(compare(modbus(interval=2), modbus(interval=10))) == [
        ("polling_changed", address, "interval", pytest.approx(2, 0.01), pytest.approx(10, 0.01))
        for address in (1, 2)
    ]


def test_a_slow_device_explains_the_longer_round(compare):
    result = compare(modbus(interval=0), modbus(interval=0, latency=0.4))
    assert [row[:2] for row in found(result)] == [("latency_changed", 1), ("latency_changed", 2)]


@pytest.mark.parametrize("form", ["log", "raw"])
def test_another_kind_of_recording_is_no_difference(compare, form):
    capture = modbus(holding=[1, 100, 7], latency=0.01)
    assert found(compare(capture, render(modbus(holding=[1, 100, 7], latency=0.06), form))) == []
    changed = render(modbus(holding=[1, 30, 7], latency=0.06), form)
    assert found(compare(capture, changed)) == [("value_changed", 1, "holding_601", 100, 30)]


def test_a_new_speed_is_one_difference(compare):
    before, after = (compact_capture("--baud", baud, "--duration", 30) for baud in (19200, 2400))
    assert found(compare(before, after)) == [("line_changed", None, None, "19200 8N1", "2400 8N1")]


def test_an_unreadable_recording_gives_no_missing_devices(compare):
    good = compact_capture("-p", "modbus_rtu", "--duration", 4)
    bad = compact_capture("-p", "modbus_rtu", "--duration", 4, "--listener", "19200,8N1")
    assert found(compare(good, bad)) == [
        ("line_changed", None, None, "9600 8N1", "19200 8N1"),
        ("finding_new", None, "wrong_line_settings", None, "error"),
    ]
    assert found(compare(good, b"")) == [("finding_new", None, "silent_bus", None, "error")]


def with_damage(every, **timing):
    def exchanges(number, dice):
        yield measure(1, dice)
        request, reply = measure(2, dice)
        yield request, bytes(flip_bit(reply, dice)) if number % every == every - 1 else reply

    return polled(exchanges, **timing)


def test_a_finding_is_new_worse_or_gone(compare):
    healthy = modbus(rounds=200)
    rare, often = with_damage(90, rounds=200), with_damage(3, rounds=200)
    assert found(compare(healthy, often)) == [("finding_new", 2, "checksum_errors", None, "error")]
    assert found(compare(often, healthy)) == [("finding_gone", 2, "checksum_errors", "error", None)]
    assert [row[:3] for row in found(compare(rare, often))] == [
        ("finding_new", 2, "checksum_errors")
    ]
    assert found(compare(often, with_damage(4))) == []
    assert found(compare(rare, modbus(rounds=20))) == []


def test_a_new_write_counts_only_where_a_device_takes_it(compare):
    def exchanges(_, dice):
        yield measure(1, dice)
        yield write(1, 40, [60])
        yield write(9, 40, [60])[0], None

    assert [row[:3] for row in found(compare(modbus([1]), polled(exchanges)))] == [
        ("finding_new", 9, "no_reply"),
        ("finding_new", 1, "setting_changed"),
    ]


def test_a_refused_read_is_not_blamed_on_the_master(compare):
    def exchanges(_, dice):
        yield measure(1, dice)
        yield read_registers(1, 600, [1, 2])[0], with_crc(bytes([1, 0x83, 2]))

    fault, values = compare(modbus([1], holding=[1, 2]), polled(exchanges))["differences"]
    assert (fault["id"], fault["name"]) == ("finding_new", "device_error")
    assert values["message"] == "Device 1: holding 600 and 601 are no longer delivered."


# Buses.


def test_buses_are_matched_by_what_is_on_them(compare):
    roof, barn = modbus(holding=[1, 100, 7]), modbus(holding=[8, 9, 60, 11, 12, 13], first=50)
    changed = modbus(holding=[1, 30, 7])
    result = compare(pcapng(usb0=roof, usb1=barn), pcapng(usb0=barn, usb1=changed))
    differences = [(d["bus_before"], d["bus"], d["name"]) for d in result["differences"]]
    assert differences == [("usb0", "usb1", "holding_601")]


def test_a_bus_that_was_not_recorded_is_no_sure_loss(compare):
    roof, barn = modbus([1]), modbus([5])
    result = compare(pcapng(roof=roof, barn=barn), pcapng(other=barn))
    assert found(result) == [("device_missing", 1, None, "answers", "not recorded")]
    assert result["differences"][0]["confidence"] == "possible"


# Bad input.


def test_a_missing_file_gives_no_comparison(tmp_path):
    for paths in (EXAMPLE[0], tmp_path / "none"), (tmp_path / "none", EXAMPLE[0]):
        result = bustap("compare", *paths, status=1)
        assert result.stdout == ""
        assert f"{tmp_path}/none: " in result.stderr


def test_a_cut_file_is_compared_as_far_as_it_goes():
    result = bustap("compare", EXAMPLE[0], "-", stdin=EXAMPLE[1].read_bytes()[:20_003], status=1)
    assert "holding_122 was 100 and is now 30" in result.stdout
    assert "standard input: " in result.stderr.splitlines()[-1]


@pytest.mark.parametrize("operands", [[], ["a"], ["a", "b", "c"], ["-", "-"]])
def test_it_takes_two_recordings(operands):
    assert "two" in bustap("compare", *operands, status=2).stderr


def test_a_period_outside_a_recording_is_not_a_silent_bus():
    text = bustap("compare", *EXAMPLE, "--from", "2026-06-15").stdout
    assert text.startswith("Too little could be compared")
    assert "BEFORE: The recording runs from 2026-06-09" in text


# Two healthy recordings of one plant.


def split_blocks(capture):
    """The blocks before the first packet, and the packets."""
    head, packets, offset = b"", [], 0
    while offset < len(capture):
        kind, size = struct.unpack_from("<II", capture, offset)
        if kind == 6:
            packets.append(capture[offset : offset + size])
        elif not packets:
            head += capture[offset : offset + size]
        offset += size
    return head, packets


SIMULATED = ["maxcomm", "mtsensor", "ism3xx", "modbus_rtu", "modbus_ascii", "modbus_tcp", "mk2"]


@pytest.mark.parametrize("seed", range(int(os.environ.get("BUSTAP_SEEDS", 1))))
@pytest.mark.parametrize(
    "plant",
    [
        *(["-p", protocol, "--interval", 120, "--duration", 30 * HOUR] for protocol in SIMULATED),
        ["-p", "modbus_rtu", "--meter", "--duration", 600],
        ["-p", "all", "--duration", 60],
        ["-p", "vebus", "--duration", 40],
    ],
    ids=[*SIMULATED, "meter", "all", "vebus"],
)
def test_any_two_parts_of_a_healthy_plant_give_no_difference(compare, plant, seed):
    dice = random.Random(f"{plant} {seed}")
    head, packets = split_blocks(
        compact_capture(*plant, "--devices", 2, "--seed", dice.randrange(999))
    )

    def part():
        size = min(round(10 ** dice.uniform(1, 3.3)), len(packets))
        start = dice.choice([0, dice.randrange(len(packets) - size + 1)])
        return head + b"".join(packets[start : start + size])

    for trial in range(8):
        assert found(compare(part(), part())) == [], trial
