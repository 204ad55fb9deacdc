"""bustap on Linux's USB serial drivers. Start it with run.sh; guest.sh holds the scenes."""

import re

import guest
import pytest
from support import alarms, decode, report_json

CHIPS = ["ftdi", "ch340", "cp210x", "pl2303", "cdc-acm"]
MARKS_ERRORS = ["ftdi", "cp210x", "pl2303"]
BUSES = ["9600,8E1", "9600,8E1 resynchronises", "19200,8O1", "38400,8N1"]


class Scene:
    def __init__(self, folder):
        self.folder = folder
        self.capture = folder / "capture.pcapng"
        self.said = (folder / "said").read_text()
        self.log = (folder / "adapter.log").read_text().splitlines()
        assert (folder / "status").read_text() == "0\n", self.said

    def events(self, kind, start=None, end=None):
        """The adapter's events between two marks, as (seconds, value)."""
        first = self.log.index(f"mark {start}") if start else 0
        last = self.log.index(f"mark {end}") if end else None
        lines = [line.split(" ", 2) for line in self.log[first:last]]
        return [(float(words[1]), words[2]) for words in lines if words[0] == kind]

    def values(self, *arguments, **marks):
        return [value for _, value in self.events(*arguments, **marks)]


@pytest.fixture(scope="session")
def results(request):
    """One boot plays the scenes of all the tests that were selected."""
    return guest.play(sorted({item.callspec.params["scene"] for item in request.session.items}))


@pytest.fixture
def scene(request, results):
    return Scene(results / request.param)


def in_scenes(names):
    return pytest.mark.parametrize("scene", names, indirect=True)


searches = in_scenes(
    [f"search {chip} {bus}" for chip in CHIPS for bus in BUSES]
    + ["search cp210x-counterfeit 9600,8E1"]
)
mishaps = in_scenes([f"mishaps {chip}" for chip in CHIPS])


@searches
def test_the_speed_is_found_and_the_parity_is_right_or_called_unknown(scene):
    _, chip, bus, *_ = scene.folder.name.split()
    baud, line_format = bus.split(",")
    settled = re.findall(r"settled on (\d+) (\w+) \(modbus_rtu\)(.*)", scene.said)
    assert len(settled) == 1, scene.said
    found_baud, found_format, remark = settled[0]
    assert found_baud == baud
    assert ("parity is not known" in remark) == (chip not in MARKS_ERRORS)
    if chip in [*MARKS_ERRORS, "cdc-acm"]:
        assert found_format == line_format
    # The capture may end inside a frame.
    last_frames = [record["raw"] for record in decode(scene.capture)[-7:-1]]
    assert len(last_frames) == 6
    assert " ".join(last_frames) in " ".join(scene.values("frame"))


@searches
def test_the_search_is_not_blamed_on_the_bus(scene):
    assert alarms(report_json(scene.capture)) == []
    assert "--line" not in scene.said


@mishaps
def test_rts_drops_again_after_a_foreign_open(scene):
    assert scene.values("rts", end="listening")[-1] == "low"
    changes = scene.events("rts", "listening", "after a foreign open")
    assert [level for _, level in changes] == ["high", "low"]
    assert changes[1][0] - changes[0][0] < 0.02
    assert "another program opened the port" in scene.said


@mishaps
def test_foreign_settings_are_undone(scene):
    speeds = [int(line) for line in scene.values("baud", end="after foreign settings")]
    assert speeds[-2:] == pytest.approx([115200, 9600], rel=0.01)
    assert "changed the port's settings" in scene.said


@mishaps
@pytest.mark.parametrize("start, end", [(None, "unplugged"), ("unplugged", "end")])
def test_nothing_is_transmitted_once_the_port_is_open(scene, start, end):
    opened = next(time for time, level in scene.events("rts", start, end) if level == "low")
    assert [sent for sent in scene.events("transmit", start, end) if sent[0] > opened] == []


@mishaps
def test_the_user_is_told_that_each_plug_in_may_have_echoed(scene):
    assert scene.said.count("echo on") == 2


@mishaps
def test_an_adapter_is_heard_again_when_it_returns(scene):
    assert "unplugged" in scene.said and "is back" in scene.said
    assert scene.values("rts", "unplugged", "end")[-1] == "low"
    records = decode(scene.capture)
    after_return = records[max(i for i, r in enumerate(records) if r.get("after_gap")) :]
    frames = [record["raw"] for record in after_return if record["status"] == "ok"]
    assert len(frames) >= 10
    assert " ".join(frames) in " ".join(scene.values("frame", "unplugged"))


@in_scenes([f"usbmon {chip}" for chip in CHIPS])
@pytest.mark.parametrize("name", ["capture.pcapng", "whole.pcap", "late.pcap", "usbmon.txt"])
def test_every_recording_holds_exactly_what_was_on_the_wire(scene, name):
    frames = scene.values("frame")
    assert len(frames) >= 10
    records = decode(scene.folder / name)
    assert [(record["raw"], record["status"]) for record in records] == [(f, "ok") for f in frames]
