"""A ring of files: no rotation or restart loses traffic, and nothing is paired across a gap."""

import pytest
from listening import poll, polls, reset_on_close, url_of
from protocol_frames import inverter_says, maxcomm_frame, mk2_frame, with_crc
from support import DEADLINE, bustap, decode, joined_raw, needs, wait_until
from wireshark_user import VIEWERS, scratch_user, stock_columns


def ring(folder):
    return sorted(folder.glob("plant_*Z.pcapng"))


def ring_options(folder, size="1M", keep=2):
    limit = ["--keep", keep] if keep else []
    return ["-w", folder / "plant.pcapng", "--rotate-size", size, *limit]


def record_run(folder, wire, *options, **limits):
    bustap("capture", "-", *ring_options(folder, **limits), *options, stdin=wire)


def test_rotation_by_size_loses_nothing_and_keeps_polls_whole(tmp_path):
    record_run(tmp_path, polls(200), size="10k", keep=None)
    files = [decode(path) for path in ring(tmp_path)]
    assert len(files) > 5
    assert ring(tmp_path)[0].name.startswith("plant_000001_")
    assert all(path.stat().st_size < 11_000 for path in ring(tmp_path))
    assert b"".join(map(joined_raw, files)) == polls(200)
    assert all(records[0]["direction"] == "request" for records in files)


def test_rotation_by_time_makes_no_empty_files(rig, tmp_path):
    bus = rig.pty()
    listener = rig.listen(bus.path, "-w", tmp_path / "plant.pcapng", "--rotate-time", 0.1)
    wait_until(lambda: bus.write(polls(1)) or len(ring(tmp_path)) >= 3)
    records = listener.stop()
    files = [decode(path) for path in ring(tmp_path)]
    assert all(files)
    assert b"".join(map(joined_raw, files)) == joined_raw(records)


def test_a_ring_keeps_the_newest_files_across_a_restart_and_no_others_are_touched(tmp_path):
    bystanders = [tmp_path / "plant_000001_notes.pcapng", tmp_path / "plant.pcapng"]
    for path in bystanders:
        path.touch()
    for wire in polls(200), polls(1, first=200):
        record_run(tmp_path, wire, size="10k", keep=3)
    assert len(ring(tmp_path)) == 3
    kept = joined_raw(decode(*ring(tmp_path)))
    assert len(kept) > len(polls(1)) and polls(201).endswith(kept)
    assert all(path.exists() for path in bystanders)


@needs("tshark")
def test_the_last_file_of_a_ring_stands_alone_with_its_mk2_scales(tmp_path):
    # The scale is tenths, which is not the usual one.
    scale = mk2_frame("FF 57 36 04 00") + mk2_frame("FF 57 8E F6 7F 8F 00 00")
    reading = mk2_frame("FF 57 30 04 00") + mk2_frame("FF 57 85 08 02")
    record_run(tmp_path, scale + reading * 100, size="4k", keep=1)
    [last] = ring(tmp_path)
    records = decode(last)
    [value] = records[-1]["values"]
    assert value["value"] == 52 and "assumed" not in value
    assert len(stock_columns(last.read_bytes(), "frame.number")) == len(records)


@pytest.mark.parametrize("heard", [b"", b"\0", b"Port already in use\r\n"])
def test_idle_restarts_push_no_traffic_out_of_a_ring(tmp_path, heard):
    for number in range(2):
        record_run(tmp_path, polls(1, first=number))
    archive = ring(tmp_path)
    for _ in range(4):
        record_run(tmp_path, heard)
    assert ring(tmp_path)[:2] == archive
    assert len(ring(tmp_path)) == (4 if heard else 2)
    record_run(tmp_path, polls(1))
    assert [path.exists() for path in archive] == [False, True]


def test_the_banners_of_many_connections_are_no_traffic(tmp_path):
    record_run(tmp_path, polls(1), keep=1)
    archive = ring(tmp_path)[0]
    bustap("capture", "-", "-w", tmp_path / "one", stdin=b"Port already in use\r\n")
    banners = (tmp_path / "one").read_bytes() * 1000
    (tmp_path / "plant_000002_20260601T143000Z.pcapng").write_bytes(banners)
    record_run(tmp_path, b"\0", keep=1)
    assert archive.exists()


def test_an_unknown_protocol_is_traffic(tmp_path):
    record_run(tmp_path, polls(1), keep=1)
    record_run(tmp_path, b"hello, inverter\n" * 50, keep=1)
    assert joined_raw(decode(*ring(tmp_path), "--input", "pcapng")) == b"hello, inverter\n" * 50


def test_a_server_that_accepts_and_resets_erases_nothing(rig, server, tmp_path):
    record_run(tmp_path, polls(1), keep=1)
    archive = ring(tmp_path)
    listener = rig.start(url_of(server), *ring_options(tmp_path, keep=1))
    with server.accept()[0] as client:
        reset_on_close(client)
    listener.process.wait(DEADLINE)
    assert ring(tmp_path) == archive


@pytest.mark.parametrize("takes_state", [False, True])
def test_no_reply_is_paired_across_a_restart(tmp_path, takes_state):
    record_run(tmp_path, polls(2) + with_crc("01 03 00 64 00 02"))
    state = ["--state-from", *ring(tmp_path)] if takes_state else []
    record_run(tmp_path, poll()[1] + polls(1), *state)
    first, second = ring(tmp_path)
    bustap("decode", second, "-w", tmp_path / "copy")

    for files in [first, second], [first, tmp_path / "copy"], [second]:
        records = decode(*files)
        assert records[-3]["reply_to"] is None
        assert "holding_100" not in str(records[-3])
        assert records[-1]["reply_to"] == records[-2]["n"]
        assert sum("after_gap" in record for record in records) == len(files) - 1


@pytest.mark.parametrize(("between", "is_paired"), [(b"", True), (b"noise on the wire", False)])
def test_a_rotated_file_pairs_no_more_than_its_ring(tmp_path, between, is_paired):
    request, reply = poll()
    # Four more records use up the time that a full file is given for a reply.
    other = maxcomm_frame(0xFB, 1, "PAC") * 4
    wire = request + (between or other) + reply
    record_run(tmp_path, wire, size="1", keep=None)
    for files in ring(tmp_path), ring(tmp_path)[-1:]:
        last = decode(*files)[-1]
        assert joined_raw([last]) == reply
        assert ("holding_" in str(last)) == is_paired


def restarted_capture(folder, request, reply):
    record_run(folder, request + reply + request)
    record_run(folder, reply + request + reply)
    return b"".join(path.read_bytes() for path in ring(folder))


@needs("tshark")
def test_wiresharks_own_modbus_pairs_nothing_across_a_restart(tmp_path):
    capture = restarted_capture(tmp_path, *poll())
    rows = stock_columns(capture, "modbus.request_frame")
    assert [request for (request,) in rows] == ["", "1", "", "", "", "5"]


@needs("tshark")
@pytest.mark.parametrize("viewer", VIEWERS)
def test_our_dissectors_pair_nothing_across_a_restart(tmp_path, viewer):
    capture = restarted_capture(tmp_path, *inverter_says(1, "PAC=10"))
    with scratch_user(viewer) as user:
        rows = user.columns(capture, "bustap.reply_to")
    assert [request for (request,) in rows] == ["", "1", "", "", "", "5"]
