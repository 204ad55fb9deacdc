"""Serial servers on loopback: a real ser2net in front of a pty, and sockets that misbehave."""

import socket
import time
from pathlib import Path

import pytest
from listening import poll, polls, reset_on_close, url_of
from support import (
    DEADLINE,
    LOOPBACK,
    bustap,
    decode,
    free_port,
    joined_raw,
    needs,
    report_json,
    wait_until,
)

# Frames with bytes that Telnet would take for commands.
LIKE_TELNET = b"".join(poll(0xFFFD2CFF) + poll(0x0D00FFFF))


def start_ser2net(rig, protocol):
    """Returns the bus and the server's host:port."""
    bus, port = rig.pty(raw=True), free_port()
    configuration = rig.folder / "ser2net.yaml"
    configuration.write_text(
        "connection: &bus\n"
        f"  accepter: {protocol},127.0.0.1,{port}\n"
        f"  connector: serialdev(nouucplock),{bus.path},4800n81,local\n"
    )
    rig.spawn("ser2net", "-n", "-c", configuration, "-P", rig.folder / "ser2net.pid")
    # A trial connection would take the server's only place.
    listening = f":{port:04X} 00000000:0000 0A"
    wait_until(lambda: listening in Path("/proc/net/tcp").read_text(), "ser2net")
    return bus, f"127.0.0.1:{port}"


@needs("ser2net")
def test_a_raw_port_is_heard_and_a_second_client_is_told_why_not(rig):
    bus, address = start_ser2net(rig, "tcp")
    listener = rig.start(f"tcp://{address}@9600").wait_to_say("not passive")
    wait_until(lambda: bus.speed() == 4800)
    assert "another client" in bustap("capture", f"tcp://{address}", status=1).stderr
    bus.write(LIKE_TELNET)
    listener.wait_for_bytes(len(LIKE_TELNET))
    assert bus.speed() == 4800
    assert joined_raw(listener.stop()) == LIKE_TELNET
    assert bus.came_back() == b""


@needs("ser2net")
@pytest.mark.parametrize("settings, speed", [("", 4800), ("@19200", 19200)])
def test_rfc2217_changes_the_servers_speed_only_when_asked(rig, settings, speed):
    bus, address = start_ser2net(rig, "telnet(rfc2217),tcp")
    listener = rig.start(f"rfc2217://{address}{settings}").wait_to_say(f"port is at {speed} 8N1")
    bus.write(LIKE_TELNET)
    listener.wait_for_bytes(len(LIKE_TELNET))
    assert bus.speed() == speed
    assert joined_raw(listener.stop()) == LIKE_TELNET
    assert bus.came_back() == b""


@pytest.mark.parametrize("scheme", ["tcp", "rfc2217"])
def test_nothing_is_sent_to_a_raw_port_whatever_it_is_called(rig, server, scheme):
    listener = rig.start(url_of(server, scheme) + "@9600,8E1")
    with server.accept()[0] as connection:
        connection.sendall(LIKE_TELNET)
        connection.shutdown(socket.SHUT_WR)
        listener.wait()
        assert connection.recv(100) == b""
    assert "closed the connection" in listener.said()


def test_a_lost_connection_fails_after_its_bytes_and_is_not_retried(rig, server):
    listener = rig.start(url_of(server))
    with server.accept()[0] as connection:
        connection.sendall(polls(3))
        listener.wait_for_bytes(len(polls(3)))
        reset_on_close(connection)
    assert joined_raw(listener.wait(status=1)) == polls(3)
    assert "connection was lost" in listener.said()


def test_reconnect_backs_off_and_notes_the_gap(rig, server, tmp_path):
    listener = rig.start(url_of(server), "--reconnect", "-w", tmp_path / "a.pcapng")
    for number, wait in enumerate(["1 s", "2 s"]):
        with server.accept()[0] as connection:
            connection.sendall(polls(1, number))
        listener.wait_to_say(f"trying again in {wait}")
    records = listener.stop()
    assert joined_raw(records) == polls(2)
    assert b"after=gap" in (tmp_path / "a.pcapng").read_bytes()
    assert decode(tmp_path / "a.pcapng") == records


def test_a_refused_connection_is_one_line_and_leaves_no_file(closed_port, tmp_path):
    url = f"tcp://{LOOPBACK}:{closed_port}"
    error = bustap("capture", url, "-w", tmp_path / "a.pcapng", status=1).stderr
    assert "cannot connect: Connection refused" in error and error.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_a_stalled_connection_damages_no_frame(rig, server, tmp_path):
    request, reply = poll()
    listener = rig.start(url_of(server) + "@9600", "-w", tmp_path / "a.pcapng")
    with server.accept()[0] as connection:
        connection.sendall(polls(2) + request + reply[:4])
        time.sleep(0.8)
        connection.sendall(reply[4:])
    records = listener.wait()
    assert [record["status"] for record in records] == ["ok"] * 6
    assert decode(tmp_path / "a.pcapng") == records
    assert report_json(tmp_path / "a.pcapng")["findings"] == []


def test_a_speed_that_the_server_never_confirmed_is_not_recorded(rig, server, tmp_path):
    listener = rig.start(url_of(server, "rfc2217") + "@19200", "-w", tmp_path / "a.pcapng")
    with server.accept()[0] as connection:
        listener.wait_to_say("Use --negotiate")
        connection.sendall(LIKE_TELNET)
        connection.shutdown(socket.SHUT_WR)
        assert joined_raw(listener.wait()) == LIKE_TELNET
        assert connection.recv(100) == b""
    assert b"19200 8N1" not in (tmp_path / "a.pcapng").read_bytes()


def test_negotiate_speaks_first_to_a_server_that_waits(rig, server, tmp_path):
    capture = tmp_path / "a.pcapng"
    listener = rig.start(url_of(server, "rfc2217") + "@19200", "--negotiate", "-w", capture)
    with server.accept()[0] as connection, connection.makefile("rb") as client:
        connection.settimeout(DEADLINE)
        assert client.read(6) == bytes.fromhex("FF FB 2C  FF FD 00")
        connection.sendall(polls(1) + bytes.fromhex("FF FD 2C  FF FB 00"))
        assert client.read(10) == bytes.fromhex("FF FA 2C 01 00004B00 FF F0")
        for setting in ("65 00004B00", "66 08", "67 03", "68 01"):
            connection.sendall(bytes.fromhex(f"FF FA 2C {setting} FF F0"))
        listener.wait_to_say("port is at 19200 8E1")
        connection.sendall(LIKE_TELNET.replace(b"\xff", b"\xff\xff"))
        connection.shutdown(socket.SHUT_WR)
        assert joined_raw(listener.wait()) == polls(1) + LIKE_TELNET
    assert b"19200 8E1" in capture.read_bytes()
