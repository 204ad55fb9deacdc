"""What `values --mqtt` tells Home Assistant, through a real broker."""

import csv
import math
import re

import pytest
from corpus import CORPUS, needs_corpus
from mqtt_broker import Broker
from protocol_frames import INPUT, floats, inverter_says, read_registers, with_crc
from support import SIM, bustap, needs, run
from values_traffic import EVERY_KIND, hostile_files, pcap_of

pytestmark = needs("mosquitto", "mosquitto_pub", "mosquitto_sub")

# By components/sensor/const.py of Home Assistant: each device class's units and state classes.
MEASUREMENT, TOTALS = {"measurement"}, {"total", "total_increasing"}
ACCEPTED = {
    "voltage": ("V mV kV", MEASUREMENT),
    "current": ("A mA", MEASUREMENT),
    "power": ("mW W kW MW", MEASUREMENT),
    "apparent_power": ("VA kVA", MEASUREMENT),
    "reactive_power": ("var kvar", MEASUREMENT),
    "power_factor": ("% None", MEASUREMENT),
    "energy": ("Wh kWh MWh", TOTALS),
    "energy_storage": ("Wh kWh MWh", MEASUREMENT),
    "reactive_energy": ("varh kvarh", TOTALS),
    "frequency": ("Hz", MEASUREMENT),
    "temperature": ("°C °F", MEASUREMENT),
    "battery": ("%", MEASUREMENT),
    "irradiance": ("W/m²", MEASUREMENT),
    "wind_speed": ("m/s", MEASUREMENT),
    "duration": ("h min s ms", MEASUREMENT | TOTALS),
}


@pytest.fixture
def broker(rig):
    return Broker(rig).start()


def publish(broker, frames, *options, step=0.125, prefix="/plant", register_map=None):
    folder = broker.rig.folder
    (folder / "bus").write_bytes(pcap_of(frames, step))
    if register_map:
        (folder / "map.csv").write_text(register_map)
        options += ("--map", "map.csv")
    result = bustap("values", "bus", "--mqtt", broker.url + prefix, *options, cwd=folder)
    assert result.stdout == ""
    broker.catch_up()
    return result


def classes(entity):
    return tuple(entity.get(key) for key in ("unit_of_measurement", "device_class", "state_class"))


def check_acceptable(entities):
    assert len({entity["unique_id"] for entity in entities}) == len(entities)
    for entity in entities:
        assert re.fullmatch(
            r"homeassistant/(binary_)?sensor(/[\w-]+){2}/config", entity["topic"], re.A
        )
        assert re.fullmatch(r"[\w/-]+", entity["state_topic"], re.A)
        assert not any("template" in key for key in entity)
        assert 0 < len(entity["state"]) <= 255
        unit, device_class, state_class = classes(entity)
        if device_class:
            units, state_classes = ACCEPTED[device_class]
            assert str(unit) in units.split() and state_class in {None, *state_classes}, entity
        if (unit or state_class) and entity["state"] != "None":
            assert float(entity["state"]) >= 0 or state_class != "total_increasing"


def test_each_kind_of_value_becomes_a_fitting_entity(broker):
    publish(broker, EVERY_KIND + inverter_says(1, "KT0=2A;TYP=4E34;SWV=F"))
    entities = broker.named()
    power = entities["AC power (PAC)"]
    assert (power["state_topic"], power["state"]) == ("plant/recording/bus/maxcomm-1/PAC", "1234.5")
    assert classes(power) == ("W", "power", "measurement")
    assert classes(entities["Energy in total (KT0)"]) == ("kWh", "energy", "total_increasing")
    status = entities["Status (SYS)"]
    assert (status["state"], classes(status)) == ("feeding the grid", (None, None, None))
    guess = entities["AC power limit (PAM) (assumed)"]
    assert guess["state_topic"] == "plant/recording/bus/maxcomm-1/PAM/assumed"
    assert guess["state"] == "2750"
    assert broker.payloads("XYZ") == broker.payloads("XYZ/raw") == []
    for entity in entities.values():
        device = entity["device"]
        assert device["name"] == "MaxComm inverter 1 (recording)"
        assert (device["model"], device["sw_version"]) == ("SolarMax 3000S", "15")
    assert broker.payloads("plant/recording/bus/status") == ["online", "offline"]


def test_ids_never_change_and_tell_prefixes_buses_and_devices_apart(broker, tmp_path):
    frames = inverter_says(1, "PAC=2") + inverter_says(2, "PAC=4")
    publish(broker, frames)
    fingerprint = 0xCBF29CE484222325  # FNV-1a
    for byte in b"plant/recording/bus/maxcomm-1":
        fingerprint = (fingerprint ^ byte) * 0x100000001B3 % 2**64
    assert broker.entities()[0]["unique_id"] == f"bustap_{fingerprint:016x}_PAC"
    for name in ("a b", "a_b", "a+b"):
        (tmp_path / name).write_bytes(pcap_of(frames))
    for prefix in ("/plant", "/garage", "", ""):
        bustap("values", "bus", "a b", "a_b", "a+b", "--mqtt", broker.url + prefix, cwd=tmp_path)
    entities = broker.entities()
    assert len(entities) == len({e["device"]["identifiers"][0] for e in entities}) == 3 * 4 * 2
    check_acceptable(entities)


def test_a_map_s_units_and_names_choose_the_classes(broker):
    expected = {
        "Import": ("KWH", "kWh", "energy", "total_increasing"),
        "Net energy": ("Wh", "Wh", "energy", "total"),
        "Energy yesterday": ("kWh", "kWh", "energy", None),
        "Remaining energy": ("kWh", "kWh", "energy_storage", "measurement"),
        "Q": ("kVAr", "kvar", "reactive_power", "measurement"),
        "Battery SOC": ("%", "%", "battery", "measurement"),
        "Socket load": ("%", "%", None, "measurement"),
        "Cell": ("℃", "°C", "temperature", "measurement"),
        "Grid": ("MV", "MV", None, "measurement"),
        "Charge": ("Ah", "Ah", None, "measurement"),
        "Signed": ("kWh", "kWh", "energy", "total"),
    }
    rows = [f"{n},{name},s16,{row[0]}\n" for n, (name, row) in enumerate(expected.items())]
    frames = read_registers(1, 0, b"\0\7" * (len(rows) - 1) + b"\xff\xff")
    publish(broker, frames, register_map="register,name,type,unit\n" + "".join(rows))
    found = {name: classes(entity) for name, entity in broker.named().items()}
    assert found == {name: row[1:] for name, row in expected.items()}


def test_only_a_daily_counter_falls_back_to_zero(broker):
    readings = ["KT0=2A;KDY=A", "KT0=0;KDY=0", "KT0=2B;KDY=1"]
    publish(broker, [frame for reading in readings for frame in inverter_says(1, reading)])
    assert broker.payloads("/KT0") == ["42", "43"]
    assert broker.payloads("/KDY") == ["1", "0", "0.1"]


def test_raw_registers_are_published_only_by_name(broker):
    frames = read_registers(1, 0, bytes(range(100)))
    assert "device 1 sends only raw values" in publish(broker, frames).stderr
    assert broker.entities() == []
    publish(broker, frames, "--name", "holding_1")
    ((name, entity),) = broker.named().items()
    assert (name, entity["state"], classes(entity)) == ("Holding 1 (raw)", "515", (None,) * 3)


def test_a_device_that_gives_nothing_is_named_once_with_its_likely_map(broker):
    voltage = read_registers(2, 0, floats(230), INPUT)
    unanswered_write = with_crc("03100000000102 0063")
    frames = (inverter_says(1, "PAC=2") + voltage + [unanswered_write]) * 20
    [hint] = re.findall(".*raw values.*", publish(broker, frames, step=1).stderr)
    assert "device 2 " in hint and "--map 2=eastron-sdm" in hint


def test_a_float_that_starts_as_no_number_still_gets_its_unit(broker):
    numbers = [math.nan, 5, math.inf]
    frames = [frame for number in numbers for frame in read_registers(1, 0, floats(number))]
    publish(broker, frames, register_map="register,name,type,unit\n0,power,f32,W\n")
    assert classes(broker.named()["Power"]) == ("W", "power", "measurement")
    assert broker.payloads("/power")[-2:] == ["5", "None"]


def test_a_recording_stays_apart_from_the_live_bus(broker):
    frames = inverter_says(1, "KT0=2A")
    bustap("values", "-", "--mqtt", broker.url + "/plant", stdin=pcap_of(frames))
    (broker.rig.folder / "stdin").write_bytes(pcap_of(inverter_says(1, "KT0=1")))
    bustap("values", "stdin", "--mqtt", broker.url + "/plant", cwd=broker.rig.folder)
    states = {entity["device"]["name"]: entity["state"] for entity in broker.entities()}
    assert states == {"MaxComm inverter 1": "42", "MaxComm inverter 1 (recording)": "1"}


def meter_says(*numbers):
    return read_registers(1, 0, floats(*numbers), INPUT)


def plausible_meter():
    readings = [(230 + n / 10, 4 + n / 7) for n in range(30)]
    blocks = [[volts, 0, 0, amps, 0, 0, volts * amps * 0.98, 0, 0] for volts, amps in readings]
    return [frame for block in blocks for frame in meter_says(*block)]


def test_the_values_of_a_wrong_guess_become_unknown(broker):
    nonsense = [frame for n in range(60) for frame in meter_says(*[-3e20 * (n + 1)] * 9)]
    assert "no longer fit" in publish(broker, plausible_meter() + nonsense).stderr
    entities = broker.entities()
    assert {(e["state"], e["device"]["name"]) for e in entities} == {
        ("None", "Modbus RTU device 1 (recording)")
    }


def test_confirming_a_recognised_meter_keeps_its_entities(broker):
    frames = plausible_meter()
    publish(broker, frames)
    guess = broker.named()["Grid voltage L1 (assumed)"]
    assert guess["device"]["model"] == "Eastron SDM energy meter (assumed)"
    publish(broker, frames, "--map", "eastron-sdm")
    fact = broker.named()["Grid voltage L1"]
    assert (fact["unique_id"], fact["state"]) == (guess["unique_id"], "232.9")


def test_what_the_master_writes_is_no_reading(broker):
    frames = read_registers(1, 0, b"\0\1") + [with_crc("01100000000102 0063")]
    publish(broker, frames, register_map="register,name,unit\n0,limit,W\n")
    states = {name: entity["state"] for name, entity in broker.named().items()}
    assert states == {"Limit": "1", "Limit (written)": "99"}


def test_hostile_names_stay_text(broker, tmp_path):
    recording, register_map = hostile_files(tmp_path)
    names = ["a/b", "a+b", "a#b", "{{ 1 }}", "$SYS", "电压", "电流", "\uffff", "a\u202eb", "status"]
    with register_map.open("a", newline="") as file:
        csv.writer(file).writerows([130 + n, name, "u16", "V"] for n, name in enumerate(names))
    other = tmp_path / "other"
    other.write_bytes(pcap_of(read_registers(1, 130, b"\0\1" * len(names))))
    bustap("values", recording, other, "--map", register_map, "--mqtt", broker.url + "/plant")
    entities = broker.entities()
    check_acceptable(entities)
    assert len([entity for entity in entities if entity.get("unit_of_measurement") == "V"]) == 10
    assert not re.search("[\0-\t\x0b-\x1f\x7f-\x9f\u202e]", broker.log.read_text())


def test_a_file_is_delivered_whole_and_in_order(broker):
    frames = [frame for n in range(130) for frame in read_registers(1, 0, bytes([0, n]) * 70)]
    rows = "".join(f"{n},v{n}\n" for n in range(70))
    result = publish(broker, frames, register_map="register,name\n" + rows)
    assert "9100 values" in result.stderr
    assert broker.payloads("/v69") == [str(n) for n in range(130)]


def test_every_limits_the_rate_and_ends_with_the_last_value(broker):
    frames = [frame for n in range(25) for frame in inverter_says(1, f"PAC={2 * n:X}")]
    publish(broker, frames, "--every", "10s", step=0.5)
    assert broker.payloads("/PAC") == ["0", "10", "20", "24"]


@pytest.mark.parametrize(("step", "states"), [(1, ["online", "offline"]), (0.25, ["online"])])
def test_a_device_is_offline_after_half_a_minute_of_silence(broker, step, states):
    frames = inverter_says(2, "PAC=2") * 3 + inverter_says(1, "PAC=2") * 20
    publish(broker, frames, step=step)
    assert (broker.payloads("/maxcomm-1"), broker.payloads("/maxcomm-2")) == (["online"], states)


def test_slow_polling_is_learned(broker):
    publish(broker, inverter_says(1, "PAC=2") * 40, step=150)
    assert broker.payloads("/maxcomm-1") == ["online"]
    assert set(broker.payloads("/PAC")) == {"1"}


def test_a_measurement_that_is_no_longer_sent_becomes_unknown(broker):
    frames = inverter_says(1, "PAC=2;KT0=2A") * 3 + inverter_says(1, "UDC=A") * 20
    publish(broker, frames, step=1)
    assert (broker.payloads("/PAC")[-1], broker.payloads("/KT0")[-1]) == ("None", "42")


def test_offline_after_is_for_devices_and_not_for_their_rarer_values(broker):
    frames = (inverter_says(1, "UDC=A") + inverter_says(1, "PAC=2") * 9) * 5
    publish(broker, frames, "--offline-after", "5s", step=1)
    assert broker.payloads("/UDC") == ["1"] * 5


@pytest.mark.parametrize(("prefix", "starts"), [("none", set()), ("my/ha", {"my"})])
def test_discovery_can_be_moved_or_left_out(broker, prefix, starts):
    publish(broker, EVERY_KIND, "--mqtt-discovery", prefix)
    assert {topic.split("/")[0] for topic, _ in broker.messages()} == {"test", "plant"} | starts


def test_every_simulated_protocol_is_acceptable(broker, tmp_path):
    run(SIM, "-p", "all", "--duration", 10, "-o", tmp_path / "all.pcapng")
    bustap("values", "all.pcapng", "--mqtt", broker.url + "/plant", cwd=tmp_path)
    entities = broker.entities()
    check_acceptable(entities)
    assert {"voltage", "power", "energy"} <= {entity.get("device_class") for entity in entities}


@needs_corpus
def test_real_devices_are_acceptable(broker):
    names = sorted(path.name for path in (CORPUS / "devices").glob("*.txt"))
    bustap("values", *names, "--mqtt", broker.url + "/plant", cwd=CORPUS / "devices")
    entities = broker.entities()
    check_acceptable(entities)
    assert len({entity["device"]["identifiers"][0] for entity in entities}) >= 20
