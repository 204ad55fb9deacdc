"""The daily yield, `low_yield`, and the names that a user gives."""

import json
import struct

import pytest
from packet_files import timed_pcap
from protocol_frames import INPUT, floats, fronius_frame, read_registers, with_crc, words
from solar_plant import DAY, EAST, HOUR, MONDAY, NORTH, WEST, Plant, Roof, maxcomm
from support import bustap

HALF = [(3, 7, 0.5)]


def sunny(_day):
    return 1


def saying(*keys):
    return lambda *state: maxcomm(*state, keys)


@pytest.fixture
def report(tmp_path):
    def report_of(*plants, options=(), zone="UTC", text=False):
        files = []
        for plant in plants:
            files.append(["barn.pcap", "shed.pcap"][len(files)])
            packets = plant.packets() if isinstance(plant, Plant) else plant
            (tmp_path / files[-1]).write_bytes(timed_pcap(packets))
        form = "text" if text else "json"
        result = bustap("report", *files, "--format", form, "--tz", zone, *options, cwd=tmp_path)
        return result.stdout if text else json.loads(result.stdout)

    return report_of


def low(result):
    return {f["address"]: f for f in result["findings"] if f["id"] == "low_yield"}


def days_of(finding):
    return [((e["from"] - MONDAY) // DAY, (e["to"] - MONDAY) // DAY) for e in finding["episodes"]]


def yields_of(result, key="kwh"):
    return [day[key] for day in result["devices"][0]["daily_yield"]]


def mixed_roofs():
    return [
        Roof(),
        Roof(1500),
        Roof(faces=EAST),
        Roof(faces=WEST),
        Roof(faces=NORTH),
        Roof(limit=2500),
        Roof(shade=(13, 14, 15)),
        Roof(dropouts=[(3.4, 5.6)]),
    ]


@pytest.mark.parametrize("seed", range(4))
def test_weather_shade_size_orientation_clipping_and_silence_are_no_fault(report, seed):
    assert low(report(Plant(mixed_roofs(), seed=seed, step=1800))) == {}


def test_sun_after_dull_days_is_no_fault(report):
    assert low(report(Plant(mixed_roofs(), step=1800, sky=lambda day: day >= 3))) == {}


def test_one_dull_day_at_the_start_sets_no_standard(report):
    roofs = [Roof(), Roof(), Roof(tilt=10)]
    winter = MONDAY + 160 * DAY
    assert low(report(Plant(roofs, start=winter, step=1800, sky=lambda day: day >= 1))) == {}


def test_parts_of_days_are_no_fault(report):
    # Only afternoons are left of the sunny days, and they are poor on the east roof.
    unheard = [(0, 0.6), (3, 3.55), (4, 4.55), (5, 5.55), (6, 6.55)]
    plant = Plant([Roof(faces=EAST), Roof()], unheard=unheard, sky=lambda day: day >= 3)
    assert low(report(plant)) == {}


def test_a_neighbour_that_is_repaired_is_no_fault(report):
    assert low(report(Plant([Roof(), Roof(losses=[(0, 3, 0.5)])], sky=sunny))) == {}


def test_snow_that_leaves_the_neighbour_in_dull_weather_is_no_fault(report):
    roofs = [Roof(), Roof(losses=[(0, 4, 0.3)])]
    assert low(report(Plant(roofs, days=20, step=HOUR, sky=lambda day: not 4 <= day < 12))) == {}


@pytest.mark.parametrize("count", [2, 20])
def test_half_its_share_is_found(report, count):
    roofs = [Roof(3000 + 200 * n, losses=[(3, 7, 0.5)] * (n == 1)) for n in range(count)]
    plant = Plant(roofs, days=9, seed=3, step=HOUR)
    ((address, finding),) = low(report(plant)).items()
    assert (address, finding["severity"], days_of(finding)) == (2, "warning", [(3, 6)])
    assert "recovered" in finding["advice"]
    assert ("not certain" in finding["advice"]) == (count == 2)
    words = finding["message"].split()
    assert int(words[words.index("%") - 1]) == pytest.approx(50, abs=2)
    assert float(words[-2]) == pytest.approx(sum(plant.yields[2][3:7]), rel=0.1)


def test_a_fault_that_starts_at_noon_and_stays_is_compared_with_the_days_before(report):
    plant = Plant([Roof(), Roof(), Roof(losses=[(3.5, 30, 0.65)])], days=30, step=HOUR)
    (finding,) = low(report(plant)).values()
    assert days_of(finding) == [(4, 29)] and "still low" in finding["advice"]


def test_a_standstill_in_good_light_is_found(report):
    plant = Plant([Roof(), Roof(losses=[(3.42, 3.6, 0)])], days=5, sleeps=False, sky=sunny)
    (finding,) = low(report(plant)).values()
    assert days_of(finding) == [(3, 3)] and "delivered nothing" in finding["advice"]


def test_good_hours_do_not_make_up_for_a_standstill(report):
    repaired = Roof(losses=[(0, 3, 0.4), (3.42, 3.6, 0)])
    plant = Plant([Roof(), Roof(), repaired], days=4, sleeps=False, sky=sunny)
    (finding,) = low(report(plant)).values()
    words = finding["message"].split()
    assert int(words[words.index("%") - 1]) < 75
    assert float(words[-2]) > 0


def test_summer_time_does_not_move_the_sun(report):
    plant = Plant([Roof(faces=EAST), Roof(faces=WEST)], days=10, start=MONDAY - 68 * DAY, sky=sunny)
    assert low(report(plant, zone="Europe/London")) == {}


@pytest.mark.parametrize("key", ["PAC", "PDC", "KDY", "KT0"])
def test_any_power_or_counter_will_do(report, key):
    plant = Plant([Roof(), Roof(losses=HALF)], exchange=saying(key), sleeps=False, sky=sunny)
    result = report(plant)
    assert list(low(result)) == [2]
    assert yields_of(result) == pytest.approx(plant.yields[1], abs=1 if key == "KT0" else 0.1)
    basis = {"KDY": "daily_counter", "KT0": "total_counter"}.get(key, "integrated_power")
    assert set(yields_of(result, "basis")) == {basis}
    assert not any(yields_of(result, "partial"))
    assert [day["low"] for day in result["devices"][1]["daily_yield"]] == [False] * 3 + [True] * 4


def ism3xx(address, watts, *_):
    """It gives the power of each phase."""
    data = [round(watts / 3), 2300, 10] * 2 + [round(watts / 3)]
    return [b"\n" + frame + b"\r" for frame in read_registers(address, 0xC2, data)]


def fronius(address, watts, *_):
    """Command 0x10 asks for the power, and gets a number and its exponent."""
    return fronius_frame(1, address, 0x10), fronius_frame(1, address, 0x10, *words(int(watts)), 0)


def growatt(address, watts, *_):
    """Input registers 35 and 36 hold its output, in tenths of a watt."""
    return read_registers(address, 35, struct.pack(">IHH", int(watts * 10), 5000, 2300), INPUT)


@pytest.mark.parametrize(
    ("exchange", "options"), [(ism3xx, []), (fronius, []), (growatt, ["--map", "growatt"])]
)
def test_phases_a_described_protocol_or_a_profile_will_do(report, exchange, options):
    plant = Plant([Roof(), Roof(losses=HALF)], exchange=exchange, sky=sunny)
    result = report(plant, options=options)
    assert list(low(result)) == [2]
    assert yields_of(result) == pytest.approx(plant.yields[1], rel=0.01)


@pytest.mark.parametrize(
    ("columns", "found"),
    [
        ("PV1 Power,W\n2,f32,PV2 Power,W", True),
        ("Daily Production,Wh\n2,f32,other,", True),
        ("pv1_power,W\n2,f32,battery_power,W", True),
        ("ac_power,W\n2,f32,battery_power,W", False),
        ("grid_power,W\n2,f32,load_power,W", False),
        ("import_energy_today,Wh\n2,f32,other,", False),
    ],
    ids=["inputs", "counter", "hybrid", "battery inverter", "meter", "meter's counter"],
)
def test_a_map_says_what_is_solar(report, tmp_path, columns, found):
    def exchange(address, watts, today, _total):
        return read_registers(address, 0, floats(today if "Wh" in columns else watts, watts))

    (tmp_path / "map.csv").write_text("register,type,name,unit\n0,f32," + columns)
    plant = Plant([Roof(), Roof(losses=HALF)], exchange=exchange, step=HOUR, sky=sunny)
    result = report(plant, options=["--map", "map.csv"])
    assert (list(low(result)), len(yields_of(result))) == (([2], 7) if found else ([], 0))


def test_what_runs_all_night_is_not_solar_whatever_its_name(report, tmp_path):
    def exchange(address, watts, *_):
        return read_registers(address, 0, floats(watts + 400))

    (tmp_path / "map.csv").write_text("register,type,name,unit\n0,f32,ac_power,W")
    plant = Plant(
        [Roof(), Roof(losses=HALF)], exchange=exchange, step=HOUR, sleeps=False, sky=sunny
    )
    result = report(plant, options=["--map", "map.csv"])
    assert (low(result), yields_of(result)) == ({}, [])


def test_inverters_on_links_of_their_own_are_compared(report):
    result = report(*[Plant([roof], step=HOUR, sky=sunny) for roof in (Roof(), Roof(losses=HALF))])
    assert [finding["bus"] for finding in low(result).values()] == ["shed.pcap"]


def test_days_follow_the_zone(report):
    plant = Plant([Roof()], days=2, exchange=saying("PAC"), sky=sunny)
    whole = report(plant)
    # In Auckland, midnight falls on this plant's noon.
    halves = report(plant, zone="Pacific/Auckland")
    assert yields_of(halves, "date") == ["2025-06-02", "2025-06-03", "2025-06-04"]
    day = yields_of(whole)[0]
    assert yields_of(halves) == pytest.approx([day / 2, day, day / 2], rel=0.02)
    assert yields_of(halves, "partial") == [True, False, True]


@pytest.mark.parametrize(
    ("key", "partial"),
    [("PAC", [1, 1, 0, 1]), ("KT0", [1, 0, 0, 1]), ("KDY", [0, 0, 0, 1])],
)
def test_a_day_is_partial_unless_a_counter_makes_up_for_the_gap(report, key, partial):
    unheard = [(0, 0.45), (1.4, 1.55), (3.5, 4)]
    plant = Plant([Roof()], days=4, exchange=saying(key), unheard=unheard, sky=sunny)
    result = report(plant)
    assert yields_of(result, "partial") == partial
    for kwh, true, is_partial in zip(yields_of(result), plant.yields[1], partial, strict=True):
        assert kwh < 0.8 * true if is_partial else kwh == pytest.approx(true, abs=1)
    text = report(plant, text=True)
    assert text.count("≥") == sum(partial) + 2
    assert ("integrated" in text) == (key == "PAC")


def test_a_daily_counter_may_be_stale_or_wrong_for_a_moment(report):
    # In tenths of a kWh for each hour. It wakes with yesterday's count, drops out at noon, and
    # passes through another value on its way to zero.
    day = [None] * 5 + [300, 0, 10, 30, 60, 100, 0, 70, 200, 250, 280, 300] + [300] * 6 + [90]
    packets = [
        (MONDAY + hour * HOUR + n / 10, frame)
        for hour, count in enumerate(day * 2)
        if count is not None
        for n, frame in enumerate(maxcomm(1, 0, count * 100, 0, ["KDY"]))
    ]
    assert yields_of(report(packets)) == [30, 30]


def test_only_the_latest_days_are_kept(report):
    packets = [
        (MONDAY + day * DAY + hour * HOUR + n / 10, frame)
        for day in range(450)
        for hour in (11, 12)
        for n, frame in enumerate(maxcomm(1, 1000, 0, 0, ["PAC"]))
    ]
    result = report(packets)
    assert yields_of(result) == [1] * 400 and yields_of(result, "date")[-1] == "2026-08-25"
    assert "earliest are left out" in " ".join(result["notes"])


def test_the_title_and_the_names_are_in_every_form(report):
    plant = Plant([Roof(), Roof(losses=HALF)], step=HOUR, sky=sunny)
    options = ["--title", "Müller\x1b[2J", "--name", "2=Garage, east=A", "--name", "maxcomm:1=Barn"]
    result = report(plant, options=options)
    assert result["title"] == "Müller\\x1B[2J"
    assert [device["name"] for device in result["devices"]] == ["Barn", "Garage, east=A"]
    assert low(result)[2]["message"].startswith("Inverter 2 (Garage, east=A) delivered")
    text = report(plant, options=options, text=True)
    assert text.startswith("Müller\\x1B[2J\n") and text.count("Garage, east=A") >= 3
    assert "Low from 5 June" in text


def test_a_name_that_is_wrong_is_pointed_out():
    frame = with_crc("01 03 00 00 00 01")
    command = ["report", "-", "--input", "raw", "--name"]
    assert "7=Shed: there is no such device" in bustap(*command, "7=Shed", stdin=frame * 3).stderr
    for wrong in ("Shed", "=Shed", "7="):
        assert "3=Garage roof" in bustap(*command, wrong, status=2).stderr
