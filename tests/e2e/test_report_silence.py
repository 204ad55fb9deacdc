"""Silent addresses: a scan, a cut cable, an inverter asleep or a dead one."""

import math

import pytest
from protocol_frames import maxcomm_frame, with_crc
from report_faults import FAULTS, unanswered
from report_traffic import Bus, MaxComm, ModbusRtu, report
from support import alarms, only_finding


def test_a_scan_is_one_info_and_hides_no_dead_device():
    def exchange(bus, address):
        FAULTS["absent"](bus, address)
        for other in range(4, 204) if (bus.round, address) == (9, 3) else []:
            unanswered(bus, other)

    result = report(Bus().run(exchange))
    assert [(f["id"], f["severity"], f["address"]) for f in result["findings"]] == [
        ("no_reply", "error", 2),
        ("address_scan", "info", None),
    ]
    assert [device["address"] for device in result["devices"]] == [1, 2, 3]


def test_noise_during_a_scan_makes_no_device():
    def exchange(bus, address):
        bus.healthy(address)
        for other in range(4, 20) if (bus.round, address) == (9, 3) else []:
            bus.ask(other)
            bus.answer(other, b"\x6b\x91\x37\xc2") if other == 9 else bus.time_out()

    result = report(Bus().run(exchange), "pcap")
    assert alarms(result) == []
    assert [device["address"] for device in result["devices"]] == [1, 2, 3]


def test_a_scan_that_finds_nobody():
    scan = Bus().run(unanswered, 1, range(1, 248))
    assert "found none at all" in only_finding(report(scan))["message"]
    polls = Bus().run(unanswered, 20, (1, 2))
    assert alarms(report(scan + polls)) == [("one_sided", None)]


@pytest.mark.parametrize("form", ["raw", "pcap"])
@pytest.mark.parametrize("last_alive, rounds", [(3, 10), (1, 30)])
def test_a_cut_cable_is_no_scan(last_alive, rounds, form):
    frames = Bus().run(
        lambda bus, a: bus.healthy(a) if a <= last_alive else unanswered(bus, a),
        rounds,
        range(1, 13),
    )
    result = report(frames, form)
    assert alarms(result) == [("no_reply", address) for address in range(last_alive + 1, 13)]
    assert f"Devices {last_alive + 1} to 12 are all silent" in result["findings"][0]["advice"]


def every_address(present, addresses, protocol=ModbusRtu):
    def exchange(bus, address):
        (Bus.healthy if present(address, bus.round) else unanswered)(bus, address)

    return Bus(protocol).run(exchange, 20, addresses)


@pytest.mark.parametrize(
    "present, addresses, dead",
    [
        ([1], range(1, 16), []),
        ([2, 3, 4], range(2, 18), []),
        ([1, 2], range(1, 32), []),
        ([1, 2, 4, 8], range(1, 16), []),
        ([1, 2, 4], range(1, 17), [3]),
        (range(1, 12), range(1, 16), range(12, 16)),
    ],
)
def test_a_master_that_asks_every_address_in_every_round(present, addresses, dead):
    result = report(every_address(lambda address, _: address in present, addresses), "pcap")
    assert alarms(result) == [("no_reply", address) for address in dead]
    assert [device["address"] for device in result["devices"]] == sorted([*present, *dead])


def test_such_a_scan_hides_no_device_that_stops_and_no_inverters():
    stops = every_address(lambda a, round_: a == 1 or (a == 2 and round_ < 10), range(1, 16))
    assert alarms(report(stops)) == [("intermittent_reply", 2)]
    inverters = every_address(lambda address, _: address == 1, range(1, 16), MaxComm)
    assert alarms(report(inverters)) == [("no_reply", address) for address in range(2, 16)]


def test_a_scan_that_a_log_stamps_in_batches_shows_no_second_master():
    def exchange(bus, address):
        if address == 1:
            return bus.healthy(address)
        bus.ask(address, after=0.001 if address % 2 else 0.8)

    result = report(Bus().run(exchange, 20, range(1, 16)), "log")
    assert only_finding(result)["id"] == "address_scan"


@pytest.mark.parametrize("pause, scan", [(1, False), (30, True)])
def test_addresses_that_are_tried_every_tenth_round(pause, scan):
    def exchange(bus, address):
        bus.now += pause if address == 1 else 0
        if address <= 2:
            bus.healthy(address)
        elif bus.round % 10 == 0:
            unanswered(bus, address)

    result = report(Bus().run(exchange, 120, range(1, 8)), "pcap")
    assert alarms(result) == ([] if scan else [("no_reply", a) for a in range(3, 8)])


def test_devices_that_stop_together():
    def exchange(bus, address):
        (unanswered if address > 1 and bus.round > 15 else Bus.healthy)(bus, address)

    result = report(Bus().run(exchange))
    assert alarms(result) == [("intermittent_reply", 2), ("intermittent_reply", 3)]
    assert "Devices 2 and 3 stopped together" in result["findings"][0]["advice"]


@pytest.mark.parametrize("last_watts, severity", [(0, "info"), (2000, "error")])
def test_inverter_that_falls_silent(last_watts, severity):
    def exchange(bus, address):
        bus.ask(address, maxcomm_frame(0xFB, address, "PAC"))
        if bus.round > 10:
            return bus.time_out()
        watts = last_watts + 100 * (10 - bus.round)
        bus.answer(address, maxcomm_frame(address, 0xFB, f"PAC={2 * watts:X}"))

    for form in ["raw", "pcap"]:
        finding = only_finding(report(Bus(MaxComm).run(exchange, addresses=[1]), form))
        assert (finding["id"], finding["severity"]) == ("intermittent_reply", severity)
        assert ("asleep" in finding["message"]) == (last_watts == 0)


def ask_power(bus, address, watts, status=20008):
    bus.ask(address, maxcomm_frame(0xFB, address, "PAC;SYS"))
    if watts is None:
        return bus.time_out()
    bus.answer(address, maxcomm_frame(address, 0xFB, f"PAC={int(2 * watts):X};SYS={status:X},0"))


def days(addresses, hours, dead=None):
    """From sunrise on, with a poll every ten minutes. `dead` never wakes from its first night."""

    def exchange(bus, address):
        bus.now += 600 if address == 1 else 0
        hour = (bus.round + 1) / 6
        dark = hour % 24 >= 12 or hour % 24 == 0 or (address == dead and hour > 12)
        ask_power(bus, address, None if dark else 3000 * math.sin(math.pi * (hour % 24) / 12))

    return Bus(MaxComm).run(exchange, hours * 6, addresses)


def test_nights_are_no_fault_even_if_the_last_poll_saw_some_power():
    result = report(days([1, 2], 60), "pcap")
    assert alarms(result) == []
    note = only_finding(result)["message"]
    assert "Inverters 1 and 2" in note and "asleep" in note
    assert [d["timeouts"] - d["timeouts_asleep"] for d in result["devices"]] == [0, 0]


@pytest.mark.parametrize("addresses, hours, form", [([1, 2], 28, "raw"), ([1], 40, "pcap")])
def test_an_inverter_that_stays_silent_after_sunrise_has_stopped(addresses, hours, form):
    result = report(days(addresses, hours, dead=1), form)
    assert alarms(result) == [("intermittent_reply", 1)]
    assert "stopped answering" in result["findings"][0]["message"]


@pytest.mark.parametrize("status, severity", [(20002, "info"), (20008, "error")])
def test_too_little_irradiance_announces_sleep(status, severity):
    def exchange(bus, address):
        ask_power(
            bus, address, 200 if bus.round < 10 else None, status if bus.round == 9 else 20008
        )

    assert only_finding(report(Bus(MaxComm).run(exchange, 30, [1])))["severity"] == severity


@pytest.mark.parametrize("name, severity", [("PV_power", "info"), ("grid_power", "error")])
def test_a_map_tells_solar_power_by_its_name(tmp_path, name, severity):
    def exchange(bus, address):
        bus.ask(address, with_crc(bytes([address, 3, 0, 100, 0, 1])))
        if bus.round > 10:
            return bus.time_out()
        bus.answer(address, with_crc(bytes([address, 3, 2, 10 - bus.round, 0])))

    (tmp_path / "map.csv").write_text(f"register,name,unit\n100,{name},W\n")
    result = report(Bus().run(exchange, 30, [1]), "raw", "--map", tmp_path / "map.csv")
    assert only_finding(result)["severity"] == severity
