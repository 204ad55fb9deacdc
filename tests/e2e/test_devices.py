"""Recognising Modbus devices. The registers here follow the makers' manuals."""

import re

import pytest
from corpus import for_corpus_files, frames_in
from protocol_frames import (
    HOLDING,
    INPUT,
    floats,
    modbus_ascii_frame,
    modbus_tcp_frame,
    read_registers,
    with_crc,
    words,
)
from support import bustap, decode, needs, report_on, simulate, values_of
from values_traffic import pcap_of
from wireshark_user import VIEWERS, scratch_user


def block(size, values):
    return words(*(values.get(register, 0) for register in range(size)))


def read(function, first, data, address=1):
    """A request and its reply, without the framing that capture() adds."""
    return [frame[:-2] for frame in read_registers(address, first, data, function)]


def sdm120(power=-1150.0, address=1):
    """One value at a time, as Home Assistant reads."""
    values = {0: 230.0, 6: abs(power) / 230, 12: power, 70: 49.98}
    return [m for first, x in values.items() for m in read(INPUT, first, floats(x), address)]


def sofar(watts, state=2, faults=0, address=1):
    registers = {0: state, 1: faults, 6: 3000, 7: watts * 104 // 300, 10: watts * 104 // 1000}
    registers |= {12: watts // 10, 14: 5001, 15: 2310, 16: watts * 100 // 231, 22: 900, 27: 35}
    return read(HOLDING, 0, block(40, registers), address)


# The body of model 103: 3 x 4 A, 231.2 V, 2750 W, 49.99 Hz.
SUNSPEC_BODY = {0: 1200, 1: 400, 2: 400, 3: 400, 4: -2, 8: 2312, 9: 2312, 10: 2312, 11: -1}
SUNSPEC_BODY |= {12: 27500, 13: -1, 14: 4999, 15: -2, 36: 4}

FRAMINGS = {
    "modbus_rtu": lambda n, message: with_crc(message),
    "modbus_ascii": lambda n, message: modbus_ascii_frame(message),
    "modbus_tcp": lambda n, message: modbus_tcp_frame(n // 2, message),
}


def capture(messages, protocol="modbus_rtu", step=0.125):
    return pcap_of([FRAMINGS[protocol](n, message) for n, message in enumerate(messages)], step)


def last_values(messages, *options, **how):
    return values_of(decode("-", *options, stdin=capture(messages, **how))[-1])


def profiles_in(data, *options):
    return [device["profile"] for device in report_on(data, *options)["devices"]]


def lacking(expected, records):
    """Those of "230.1 V; 5 A" that no record has, to the digits given."""
    found = {(v.get("value"), v.get("unit")) for record in records for v in record["values"]}

    def is_found(number, unit):
        step = 10.0 ** -len(number.partition(".")[2])
        return any(u == unit and abs(x - float(number)) < 0.51 * step for x, u in found)

    return [value for value in expected.split("; ") if not is_found(*value.split())]


@for_corpus_files("devices/*.txt")
def test_public_traces(path):
    facts = dict(re.findall(r"^# (\w+): (.*)", path.read_text(), re.M))
    data = pcap_of(frames_in(path) * 2)
    named = set(profiles_in(data)) - {None}
    assert {name.split("-")[0] for name in named} <= {path.stem.split("-")[0]}
    if facts.get("evidence") == "strong":
        [profile] = named
        assert lacking(facts["expected"], decode("-", stdin=data)) == []
        assert lacking(facts["expected"], decode("-", "--map", profile, stdin=data)) == []


@pytest.mark.parametrize("protocol", FRAMINGS)
def test_names_are_added_and_assumed(protocol):
    values = last_values(sdm120() + read(INPUT, 12, floats(-1150)), protocol=protocol)
    assert values["grid_power_l1"] == dict(
        name="grid_power_l1", value=-1150, unit="W", assumed=True
    )
    assert values["input_12"]["raw"] == 0xC48F


def test_each_device_is_announced_once():
    data = capture((sdm120(address=2) + sofar(2000, address=5)) * 3)
    lines = [line for line in bustap("decode", "-", stdin=data).stderr.split("\n") if "map" in line]
    assert len(lines) == 2
    assert "Eastron SDM" in lines[0] and "a mains voltage" in lines[0]
    assert "--map 2=eastron-sdm" in lines[0] and "--map 2=none" in lines[0]
    assert "--map 5=sofar-ktl" in lines[1]


def test_an_identity_makes_values_certain():
    values = last_values(sdm120() + read(HOLDING, 0xFC02, words(0x20)) + sdm120())
    assert values["grid_frequency"] == dict(name="grid_frequency", value=49.98, unit="Hz")


@pytest.mark.parametrize(("name", "suggested"), [("eastron-sdm", []), ("epever", ["eastron-sdm"])])
def test_a_profile_that_the_user_has_named_is_not_suggested(name, suggested):
    # A Solax inverter reads these from its SDM230, and the profile has no names for them.
    polls = [(11, words(0xA8)), (14, words(418)), (8, bytes(8))]
    traffic = capture([m for first, data in polls for m in read(HOLDING, first, data)])
    [device] = report_on(traffic, "--map", name)["devices"]
    assert device["profile_candidates"] == suggested


def test_thin_evidence_gives_only_candidates():
    [device] = report_on(capture(read(INPUT, 0, floats(230.4)) * 50))["devices"]
    assert (device["profile"], device["profile_candidates"]) == (None, ["eastron-sdm"])
    assert profiles_in(capture(read(INPUT, 0, bytes(160)) * 5)) == [None]


@pytest.mark.parametrize(
    ("first", "powers", "profile"),
    [
        (0x151E, [1.2, 0.4, 2.5], None),  # Any three floats would do.
        (0x2012, [41900, 12000, 4000, 25000], None),  # One in twenty sums is this near by dice.
        (0x2012, [41000, 12000, 4000, 25000], "chint-dtsu666"),
    ],
)
def test_floats_at_a_meter_s_addresses_have_to_pass_a_test(first, powers, profile):
    [device] = report_on(capture(read(HOLDING, first, floats(*powers)) * 5))["devices"]
    assert device["profile"] == profile
    assert profile or device["profile_candidates"] == ["chint-dtsu666"]


def test_an_unchecked_profile_needs_its_identity():
    cells = {15 + n: 3300 for n in range(16)}
    pack = read(HOLDING, 0, block(37, {0: 150, 1: 5280, 2: 50, 4: 5000, 5: 10000} | cells))
    [device] = report_on(capture(pack))["devices"]
    assert (device["profile"], device["profile_candidates"]) == (None, ["pace"])
    assert profiles_in(capture(pack + read(HOLDING, 150, b"P16S100A-1B470-1.04\0"))) == ["pace"]


def test_a_profile_is_dropped_when_values_stop_fitting():
    data = capture(sofar(2000) * 400 + read(HOLDING, 0, words(*range(40000, 40040))) * 4)
    result = bustap("decode", "-", stdin=data)
    assert "no longer fit sofar-ktl" in result.stderr
    last_replies = result.stdout.splitlines()[-9::2]
    assert ["ac_power" in line for line in last_replies] == [True] + [False] * 4
    assert profiles_in(data) == [None]


def test_only_what_the_layouts_agree_on_is_shown():
    total = read(INPUT, 52, floats(0))
    assert "grid_power" not in last_values(sdm120() + total)  # An SDM120 has no total.
    assert last_values(sdm120() + read(INPUT, 52, floats(-800)))["grid_power"]["value"] == -800


@pytest.mark.parametrize("pv_power, volts", [(2000, 52.0), (200, 520.0)])
def test_the_powers_tell_a_high_voltage_battery(pv_power, volts):
    registers = {587: 5200, 588: 60, 598: 2300, 599: 2310, 600: 2290, 609: 5002}
    registers |= {672: pv_power, 676: 4000, 677: 50}
    data = block(94, {number - 586: value for number, value in registers.items()})
    assert last_values(read(HOLDING, 586, data))["battery_voltage"]["value"] == volts


def test_a_temperature_has_its_offset():
    values = last_values(read(HOLDING, 586, words(950)), "--map", "deye-hybrid")
    assert values["battery_temperature"]["value"] == -5


def test_a_transformer_ratio_applies_once_it_is_heard():
    phases = read(HOLDING, 0x2006, floats(2300, 2310, 2290, 1000, 1000, 1000, 6800, 2260))
    assert last_values(phases)["grid_power"]["value"] == 680
    assert last_values(read(HOLDING, 6, words(40)) + phases)["grid_power"]["value"] == 27200


def test_sunspec_follows_the_chain_and_the_scale_factors():
    walk = read(HOLDING, 0, b"SunS" + words(1, 66)) + read(HOLDING, 70, words(64001, 8))
    walk += read(HOLDING, 80, words(103, 50))
    power, factor = read(HOLDING, 94, words(27500)), read(HOLDING, 95, words(-1))
    assert last_values(walk + power)["ac_power"] == dict(name="ac_power", raw=27500)
    assert last_values(walk + factor + power)["ac_power"]["value"] == 2750
    both = read(HOLDING, 94, words(27500, -2))
    assert last_values(walk + factor + both)["ac_power"] == dict(
        name="ac_power", value=275, unit="W"
    )
    assert "ac_power" not in last_values(walk + read(HOLDING, 94, words(0x8000, -2)))


@pytest.mark.parametrize("first", [40071, 40072, 40300])
def test_sunspec_without_its_headers(first):
    values = last_values(read(HOLDING, first, block(50, SUNSPEC_BODY)))
    assert values["ac_power"] == dict(name="ac_power", value=2750, unit="W", assumed=True)
    assert values["state"]["text"] == "tracking"


def test_alarms_become_findings():
    [finding] = report_on(capture(sofar(2000) + sofar(0, state=3, faults=1)))["findings"]
    assert finding["id"] == "device_error" and "grid overvoltage (assumed)" in finding["message"]


@pytest.mark.parametrize("watts, severity", [(0, "info"), (2000, "error")])
def test_silence_after_dusk_is_sleep(watts, severity):
    day = [m for power in [2000] * 10 + [watts] for m in sofar(power)]
    [finding] = report_on(capture(day + sofar(0)[:1] * 30, step=0.6))["findings"]
    assert finding["severity"] == severity


def test_the_option_confirms_and_refuses(tmp_path):
    data = capture(sdm120(address=1) + sdm120(address=2))
    assert profiles_in(data) == ["eastron-sdm"] * 2
    assert profiles_in(data, "--map", "none") == [None, None]
    assert profiles_in(data, "--map", "1=none") == [None, "eastron-sdm"]
    assert profiles_in(data, "--map", "none", "--map", "1=eastron-sdm") == ["eastron-sdm", None]
    assert last_values(read(INPUT, 52, floats(-800)), "--map", "eastron-sdm") == {
        "grid_power": dict(name="grid_power", value=-800, unit="W")
    }
    (tmp_path / "own.csv").write_text("register,name,type\n70,mine,f32\n")
    records = decode("-", "--map", f"2={tmp_path}/own.csv", stdin=data)
    assert "grid_frequency" in values_of(records[7]) and list(values_of(records[15])) == ["mine"]


@pytest.mark.parametrize(
    "option, status, words_in_message",
    [
        ("eastron", 1, "'bustap maps' lists"),
        ("300=growatt", 2, "from 0 to 255"),
        ("growatt:oldest", 2, "no layout 'oldest'"),
    ],
)
def test_bad_options_are_explained(option, status, words_in_message):
    assert words_in_message in bustap("decode", "-", "--map", option, status=status).stderr


def test_a_printed_profile_gives_the_same_values(tmp_path):
    traffic = {
        "sofar-ktl": sofar(0, state=3, faults=0x101),
        "sunspec": read(HOLDING, 40071, block(50, SUNSPEC_BODY)),
        "renogy": read(HOLDING, 0x100, words(80, 128, 0, 0x0A85)),
    }
    for profile, messages in traffic.items():
        (tmp_path / "map.csv").write_text(bustap("maps", profile).stdout)
        values = last_values(messages, "--map", tmp_path / "map.csv")
        assert values == last_values(messages, "--map", profile)
    assert (values["temperature"]["value"], values["battery_temperature"]["value"]) == (10, -5)


def test_only_the_simulator_s_meter_is_recognised():
    plant = ["-p", "modbus_rtu,modbus_ascii", "--devices", 2, "--meter", "--duration", 90]
    devices = report_on(simulate(*plant))["devices"]
    assert {d["address"]: d["profile"] for d in devices} == {
        **dict.fromkeys([1, 2, 3, 4]),
        5: "eastron-sdm",
    }


def later_part(tmp_path, protocol, *options):
    """A file that starts, as a rotated one does, after the reads that showed what the device is."""
    data = capture(sdm120() + read(INPUT, 12, floats(-900)) * 12, protocol, step=1)
    part = tmp_path / "part.pcapng"
    bustap("decode", "-", "--tz", "UTC", "--from", "15:07:00", "-w", part, *options, stdin=data)
    return part


@pytest.mark.parametrize("protocol", FRAMINGS)
def test_a_later_file_stands_alone(tmp_path, protocol):
    records = decode(later_part(tmp_path, protocol, "--compact"))
    assert len(records) == 12 and values_of(records[1])["grid_power_l1"]["value"] == -900


@needs("tshark")
@pytest.mark.parametrize("viewer", VIEWERS)
def test_wireshark_shows_and_filters_them(viewer, tmp_path):
    # Without the comments, the plugin has to recognise the device itself.
    part = later_part(tmp_path, "modbus_rtu", *(["--compact"] if viewer == "plugin" else []))
    with scratch_user(viewer) as user:
        # In newer releases, the field _ws.col.Info is taken before the postdissectors have run.
        lines = user.tshark(part.read_bytes(), "-Y", "bustap.map.grid_power_l1 == -900")
        if viewer == "plugin":
            off = ["-o", "bustap.recognise:FALSE"]
            assert user.matching(part.read_bytes(), "bustap.map.grid_power_l1", *off) == []
    info = "input 12..13  grid_power_l1 ~-900 W"
    assert [line.endswith(info) for line in lines.splitlines()] == [True] * 6, lines
