"""Modbus TCP and frames in envelopes, from network captures to reports and Wireshark."""

import struct

import pytest
from listening import url_of
from packet_files import RAW_IP, Connection, pcap
from protocol_frames import modbus_tcp_frame, with_crc, with_sum
from support import bustap, decode, exchange_counts, needs, report_json
from wireshark_user import stock_columns


def solarman(kind, frame):
    payload = b"\2" + bytes(14 if kind == 0x45 else 13) + frame
    summed = struct.pack("<HBBHI", len(payload), 0x10, kind, 1, 2345678901) + payload
    return b"\xa5" + with_sum(summed) + b"\x15"


def capture(tmp_path, port, frames):
    connection = Connection(("10.0.0.5", 50000), ("10.0.0.9", port))
    path = tmp_path / "network.pcap"
    path.write_bytes(pcap(RAW_IP, connection.open() + connection.talk(frames) + connection.close()))
    return path


def exchange(transaction, request="0103 0064 0001", reply="0103 02 08FD"):
    return [modbus_tcp_frame(transaction, request), modbus_tcp_frame(transaction, reply)]


POLLS = [frame for number in range(1, 13) for frame in exchange(number)]
PAIRED = [("modbus_tcp", number) for number in range(1, 24, 2)]


@pytest.mark.parametrize("port", [502, 1502])
def test_network_capture_gives_mapped_values_and_a_clean_report(tmp_path, port):
    path = capture(tmp_path, port, POLLS)
    (tmp_path / "map.csv").write_text("register,name,scale,unit\n100,voltage,0.1,V\n")
    replies = decode(path, "--map", tmp_path / "map.csv")[1::2]
    assert [(r["protocol"], r["reply_to"]) for r in replies] == PAIRED
    assert {(v["name"], v["value"]) for r in replies for v in r["values"]} == {("voltage", 230.1)}
    result = report_json(path)
    assert exchange_counts(result) == [(12, 12, 0)]
    assert result["findings"] == []


@pytest.mark.parametrize("missed", [4, 22])
def test_an_outage_is_one_run_however_many_requests_stay_open(tmp_path, missed):
    frames = []
    for number in range(1, 40):
        request, reply = exchange(number)
        frames += [request] if 10 <= number < 10 + missed else [request, reply]
    (finding,) = report_json(capture(tmp_path, 502, frames))["findings"]
    assert finding["count"] == missed
    assert f"up to {missed} in a row" in finding["message"]


def test_replies_in_another_order_are_no_fault(tmp_path):
    frames = []
    for number in range(1, 40, 2):
        request, reply = exchange(number)
        frames += [request, *exchange(number + 1, "0103 0070 0001", "0103 02 0001"), reply]
    assert report_json(capture(tmp_path, 502, frames))["findings"] == []


def test_sixteen_open_requests_are_no_fault(tmp_path):
    frames = []
    for first in range(1, 160, 16):
        pairs = [exchange(first + n, f"0103 00{n:02X} 0001") for n in range(16)]
        frames += [request for request, _ in pairs] + [reply for _, reply in pairs]
    path = tmp_path / "dump.bin"
    path.write_bytes(b"".join(frames))
    assert report_json(path)["findings"] == []
    assert decode(path, "--errors") == []


def test_a_connection_is_heard_live(rig, server):
    listener = rig.start(url_of(server))
    with server.accept()[0] as connection:
        connection.sendall(b"".join(POLLS))
        listener.wait_for_bytes(len(b"".join(POLLS)))
        replies = listener.stop()[1::2]
    assert [(r["protocol"], r["reply_to"]) for r in replies] == PAIRED


def test_solarman_stick_in_a_network_capture(tmp_path):
    frames = [solarman(0x45, with_crc("0103006D0001")), solarman(0x15, with_crc("0103020250"))]
    path = capture(tmp_path, 8899, frames * 10)
    assert decode(path, "--errors") == []
    result = report_json(path)
    assert [(d["requests"], d["responses"]) for d in result["devices"]] == [(10, 10)]
    assert result["findings"] == []


@needs("tshark")
def test_wireshark_reads_a_written_capture_with_its_own_dissector(tmp_path):
    written = tmp_path / "written.pcapng"
    bustap("decode", "-q", "-w", written, *(f"--hex={frame.hex()}" for frame in POLLS[:4]))
    names = "mbtcp.trans_id modbus.request_frame modbus.regnum16 modbus.regval_uint16"
    assert stock_columns(written.read_bytes(), names) == [
        ("1", "", "", ""),
        ("1", "1", "100", "2301"),
        ("2", "", "", ""),
        ("2", "3", "100", "2301"),
    ]
