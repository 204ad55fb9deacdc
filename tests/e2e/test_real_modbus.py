"""Traffic of programs that we did not write: mbpoll and a pymodbus server, checked with tshark."""

import re

import pytest
from modbus_plant import REGISTERS, modbus_plant
from support import alarms, decode, joined_raw, needs, report_on
from wireshark_user import stock_columns

pytestmark = needs("mbpoll", "tshark")
pytest.importorskip("pymodbus")


@pytest.fixture(scope="module")
def plant():
    with modbus_plant() as running:
        yield running


@pytest.fixture
def tapped(plant, rig, tmp_path):
    """Copies the plant's traffic to a capture. Returns a function that ends it."""
    bus, heard, capture = rig.pty(), bytearray(), tmp_path / "real.pcapng"
    listener = rig.listen(f"{bus.path}@19200", "-w", capture)

    def tap(data):
        heard.extend(data)
        bus.write(data)

    def finish():
        plant.tap = lambda data: None
        records = listener.stop()
        assert joined_raw(records) == heard
        assert decode(capture) == records
        return capture, records

    plant.tap = tap
    return finish


def test_the_report_names_an_absent_device_and_a_refusal(plant):
    heard = bytearray()
    plant.tap = heard.extend
    for _ in range(3):
        plant.mbpoll("-a", 5, status=None, timeout=0.3)
        plant.mbpoll("-a", 1)
        plant.mbpoll("-a", 10, "-r", 5000, status=None)
    assert alarms(report_on(bytes(heard))) == [("no_reply", 5), ("device_error", 10)]


def test_every_frame_is_found_and_paired_and_all_three_agree_on_the_values(plant, tapped):
    printed = []
    for device, first, count in [(1, 0, 2), (10, 13, 1), (1, 60, 125), (10, 3, 10)]:
        output = plant.mbpoll("-a", device, "-t", "4:hex", "-r", first, "-c", count).stdout.decode()
        rows = re.findall(r"^\[(\d+)\]:\s+0x(\w+)", output, re.MULTILINE)
        printed.append([(int(register), int(value, 16)) for register, value in rows])
        assert printed[-1] == list(enumerate(REGISTERS))[first : first + count]
    for table in "013":
        plant.mbpoll("-a", 1, "-t", table, "-c", 12)
    for table, values in [(4, [77]), (4, [1, 2, 3]), (0, [1]), (0, [1, 0, 1])]:
        plant.mbpoll("-a", 10, "-t", table, "-r", 30, values=values)
    capture, records = tapped()

    assert {(r["protocol"], r["status"]) for r in records} == {("modbus_rtu", "ok")}
    assert [r["direction"] for r in records] == ["request", "response"] * 11
    assert [r["reply_to"] for r in records[1::2]] == [r["n"] for r in records[::2]]
    ours = [
        [(int(value["name"].removeprefix("holding_")), value["raw"]) for value in record["values"]]
        for record in records[1:8:2]
    ]
    assert ours == printed

    rows = stock_columns(capture.read_bytes(), "modbus.regnum16 modbus.regval_uint16")[1:8:2]
    columns = [[map(int, column.split("|")) for column in row] for row in rows]
    assert [list(zip(*row, strict=True)) for row in columns] == printed
