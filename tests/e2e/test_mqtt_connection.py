"""`values --mqtt` with passwords, TLS, a live port, and brokers that fail."""

import os
import re
import shlex
import signal
import socket
import socketserver
import subprocess
import threading
import time

import pytest
from listening import url_of
from mqtt_broker import Broker, make_certificate
from protocol_frames import inverter_says
from support import BUSTAP, DEADLINE, LOOPBACK, ROOT, bustap, needs, wait_until
from values_traffic import EVERY_KIND, pcap_of

pytestmark = needs("mosquitto", "mosquitto_pub", "mosquitto_sub", "mosquitto_passwd", "openssl")

PASSWORD = "s3crët pa:ss"


@pytest.fixture
def broker(rig):
    return Broker(rig)


@pytest.fixture
def send(tmp_path):
    """Publishes a small file, and returns what bustap said."""
    (tmp_path / "bus").write_bytes(pcap_of(EVERY_KIND))

    def send_to(url, *options, status=0, **variables):
        command = ["values", "bus", "--mqtt", url, *options]
        said = bustap(*command, status=status, cwd=tmp_path, env=os.environ | variables).stderr
        assert "s3cr" not in said
        return said

    return send_to


@pytest.fixture
def bus(rig):
    return rig.pty(raw=True)


def publish_live(rig, bus, url, *options):
    return rig.bustap("values", f"{bus.path}@19200", "--mqtt", url, *options).wait_to_say("19200")


def publish_pipe(rig, url, *options):
    arguments = ["values", "-", "--input", "raw", "--mqtt", url, *options]
    return rig.bustap(*arguments, stdin=subprocess.PIPE, bufsize=0)


def power_poll(watts, address=1):
    return b"".join(inverter_says(address, f"PAC={2 * watts:X}"))


def as_user(broker, user="me"):
    return broker.url.replace("//", f"//{user}@")


def test_the_password_comes_from_the_environment_or_from_a_file(broker, send, tmp_path):
    broker.start(broker.with_password("me@home", PASSWORD))
    send(as_user(broker, "me%40home"), BUSTAP_MQTT_PASSWORD=PASSWORD)
    forms = [("utf-8", ""), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", " \n\n")]
    for encoding, end in forms:
        (tmp_path / "pw").write_bytes((PASSWORD + end).encode(encoding))
        send(as_user(broker, "me@home"), "--mqtt-password-file", "pw", BUSTAP_MQTT_PASSWORD="old")
    broker.catch_up()
    assert broker.payloads("/PAC") == ["1234.5"] * 5


def test_a_refused_login_is_explained(broker, send):
    broker.start(broker.with_password("me", PASSWORD))
    assert "wants a user and a password" in send(broker.url, status=1)
    assert "without a password" in send(as_user(broker), status=1)
    said = send(as_user(broker), status=1, BUSTAP_MQTT_PASSWORD="s3cr")
    assert said.count("refuses the user 'me' or the password") == 1


def test_messages_that_the_user_may_not_write_are_a_failure(broker, send, tmp_path):
    (tmp_path / "acl").write_text("topic readwrite plant/#\n")
    broker.start(f"allow_anonymous true\nacl_file {tmp_path}/acl")
    assert "which topics this user may write" in send(broker.url + "/plant", status=1)
    send(broker.url + "/plant", "--mqtt-discovery", "none")


@pytest.mark.parametrize(
    ("words", "cause", "status"),
    [
        ("mqtt://me:s3cr@BROKER", "takes no password", 2),
        ("me:s3cr/x@y@BROKER", "takes no password", 2),
        ("mqtt://BROKER/?password=s3cr", "prefix may hold only", 2),
        ("mqtt://BROKER --mqtt-password=s3cr", "--mqtt-password-file FILE", 2),
        ("mqtt://BROKER mqtt://me:s3cr@BROKER", "write --mqtt before", 2),
        ("mqtt://me@BROKER --mqtt-password-file s3cr", "No such file", 1),
        ("mqtt://me@BROKER --mqtt-password-file /dev/null", "is empty", 1),
        ("mqtt://me@BROKER --mqtt-password-file /dev/zero", "password alone", 1),
        ("mqtt://BROKER --mqtt-password-file bus", "needs a user", 2),
        ("http://BROKER", "neither mqtt://", 2),
        ("mqtt://localhost:65536", "port is not", 2),
        ("mqtt://::ffff:BROKER", "needs brackets", 2),
        ("mqtt://:PORT/plant", "host is not valid", 2),
        ("mqtt://BROKER/a/#", "prefix may hold only", 2),
        ("mqtt://BROKER --mqtt-ca bus", "mqtts://", 2),
        ("mqtts://BROKER --mqtt-ca bus", "no certificate in PEM form", 1),
        ("mqtt://BROKER --wide", "--mqtt does not use", 2),
    ],
)
def test_wrong_settings_are_refused_before_connecting(closed_port, send, words, cause, status):
    words = words.replace("BROKER", f"{LOOPBACK}:PORT").replace("PORT", str(closed_port))
    assert cause in send(*words.split(), status=status)


def test_tls_checks_the_authority_and_the_host_name(broker, send, tmp_path):
    ours, other = make_certificate(tmp_path / "ca"), make_certificate(tmp_path / "other")
    signed = ["-CA", ours, "-CAkey", tmp_path / "ca.key", "-addext", "subjectAltName=DNS:localhost"]
    certificate = make_certificate(tmp_path / "server", *signed)
    broker.start(f"allow_anonymous true\ncertfile {certificate}\nkeyfile {tmp_path}/server.key")
    url = f"mqtts://localhost:{broker.port}"
    assert "not trusted" in send(url, status=1)
    assert "not trusted" in send(url, "--mqtt-ca", other, status=1, SSL_CERT_FILE=ours)
    by_number = url.replace("localhost", LOOPBACK)
    assert "another host name" in send(by_number, "--mqtt-ca", ours, status=1)
    assert "try mqtts://" in send(broker.url, "--mqtt-timeout", 1, status=1)
    assert broker.entities() == []
    send(url, "--mqtt-ca", ours)
    send(url, SSL_CERT_FILE=ours)
    broker.catch_up()
    assert broker.payloads("/PAC") == ["1234.5"] * 2


def test_tls_never_falls_back_to_plain_text(broker, send):
    broker.start()
    assert "over TLS" in send(broker.url.replace("mqtt", "mqtts"), "--mqtt-timeout", 1, status=1)
    assert broker.entities() == []


def test_ipv6(broker, send):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("no IPv6 on loopback")
    broker.start(host="::1")
    send(f"mqtt://[::1]:{broker.port}")
    broker.wait_for("/PAC", "1234.5")


@needs("socat")
def test_a_broker_that_knows_only_the_older_mqtt(rig, server, broker, send):
    def refuse_version_5():
        with server.accept()[0] as first:
            assert b"MQTT\x05" in first.recv(4096)
            first.sendall(b"\x20\x02\x00\x01")
        with server.accept()[0] as second:
            assert b"MQTT\x04" in second.recv(4096, socket.MSG_PEEK)
            rig.spawn("socat", "-", f"TCP:{LOOPBACK}:{broker.port}", stdin=second, stdout=second)

    broker.start()
    threading.Thread(target=refuse_version_5, daemon=True).start()
    assert "broker" not in send(url_of(server, "mqtt"))
    broker.wait_for("/PAC", "1234.5")


def test_a_file_that_cannot_be_delivered_is_a_failure(broker, send):
    failure = f"not all values were delivered: the MQTT broker {LOOPBACK}:{broker.port} "
    said = send(broker.url, "--mqtt-timeout", 1, status=1)
    assert failure + "cannot be reached (Connection refused)" in said
    broker.start().process.send_signal(signal.SIGSTOP)
    assert failure + "does not answer" in send(broker.url, "--mqtt-timeout", "500ms", status=1)


def test_a_broker_that_keeps_hanging_up_does_not_keep_a_file_for_ever(broker, send):
    broker.start(general="max_packet_size 300")
    assert "not all values were delivered" in send(broker.url + "/plant", status=1)


def test_a_file_waits_for_a_broker_that_is_starting(rig, broker):
    (rig.folder / "bus").write_bytes(pcap_of(EVERY_KIND))
    command = ["values", rig.folder / "bus", "--mqtt", broker.url, "--mqtt-timeout", DEADLINE]
    publisher = rig.bustap(*command).wait_to_say("bustap waits for it")
    broker.start().wait_for("/PAC", "1234.5")
    publisher.wait()


def test_a_live_bus_outlasts_the_broker_and_home_assistant(rig, bus, broker):
    publisher = publish_live(rig, bus, broker.url)
    publisher.wait_to_say("cannot be reached")
    bus.write(power_poll(100))
    broker.start().wait_for("/PAC", "100")
    publisher.wait_to_say("is connected now")
    assert [entity["available"] for entity in broker.entities()] == [True]

    before = len(broker.payloads("/config"))
    broker.publish("homeassistant/status", "online")
    wait_until(lambda: len(broker.payloads("/config")) == before + 1, "discovery")

    broker.stop()
    publisher.wait_to_say("has closed the connection")
    bus.write(power_poll(200))
    broker.start().wait_for("/PAC", "200")
    wait_until(lambda: [entity["available"] for entity in broker.entities()] == [True])
    publisher.stop(signal.SIGTERM)
    assert [entity["available"] for entity in broker.entities()] == [False]
    assert publisher.said().count("keeps trying") == 2
    assert bus.came_back() == b""


def test_a_value_that_the_rate_limit_held_back_comes_while_the_bus_is_quiet(rig, bus, broker):
    publish_live(rig, bus, broker.start().url, "--every", "1s")
    bus.write(power_poll(100) + power_poll(101) + power_poll(102))
    broker.wait_for("/PAC", "102")
    assert broker.payloads("/PAC") == ["100", "102"]


def test_a_refused_password_is_told_once_and_tried_again(rig, bus, broker, monkeypatch):
    monkeypatch.setenv("BUSTAP_MQTT_PASSWORD", PASSWORD)
    broker.start(broker.with_password("me", "another"))
    publisher = publish_live(rig, bus, as_user(broker))
    publisher.wait_to_say("refuses the user")
    bus.write(power_poll(100))
    broker.with_password("me", PASSWORD)
    broker.process.send_signal(signal.SIGHUP)
    broker.wait_for("/PAC", "100")
    assert publisher.said().count("refuses") == 1


def test_a_frozen_broker_does_not_hold_up_a_pipe(rig, broker):
    broker.start()
    publisher = publish_pipe(rig, broker.url, "--mqtt-timeout", 2)
    pipe = publisher.process.stdin
    pipe.write(power_poll(1) * 200)
    broker.wait_for("/PAC", "1")
    broker.process.send_signal(signal.SIGSTOP)
    # Far more than the pipe and the queue hold.
    pipe.write(power_poll(2) * 12_000 + power_poll(3))
    publisher.wait_to_say("does not answer")
    broker.process.send_signal(signal.SIGCONT)
    pipe.close()
    publisher.wait()
    broker.wait_for("/PAC", "3")
    assert len(broker.payloads("/PAC")) < 12_000


class SlowBroker(socketserver.StreamRequestHandler):
    """It takes 50 short messages a second."""

    def handle(self):
        while header := self.rfile.read(2):
            body = self.rfile.read(header[1])
            if header[0] >> 4 == 1:
                self.wfile.write(b"\x20\x03\0\0\0")
            elif header[0] >> 4 == 3:
                topic_end = 2 + body[1]
                self.server.published[body[2:topic_end]] = body[topic_end + 3 :]
                time.sleep(0.02)
                self.wfile.write(b"\x40\x02" + body[topic_end : topic_end + 2])


def test_a_slow_broker_gets_the_latest_values_of_a_pipe():
    # All of them would take it longer than the deadline.
    traffic = power_poll(1) * 5000 + power_poll(3)
    with socketserver.TCPServer((LOOPBACK, 0), SlowBroker) as server:
        server.published = {}
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"mqtt://{LOOPBACK}:{server.server_address[1]}/plant"
        options = ["--input", "raw", "--mqtt", url, "--mqtt-discovery", "none"]
        bustap("values", "-", *options, stdin=traffic, timeout=DEADLINE)
        server.shutdown()
    assert server.published[b"plant/stdin/maxcomm-1/PAC"] == b"3"


def test_silence_a_crash_and_a_restart_make_devices_unavailable(rig, bus, broker):
    def available():
        return {e["device"]["name"][-1]: e["available"] for e in broker.entities()}

    broker.start()
    publisher = publish_live(rig, bus, broker.url)
    bus.write(power_poll(100, address=1))
    bus.write(power_poll(200, address=2))
    broker.wait_for("-2/PAC", "200")
    assert available() == {"1": True, "2": True}
    publisher.process.kill()
    broker.wait_for("/status", "offline")

    publish_live(rig, bus, broker.url, "--offline-after", "1s")
    bus.write(power_poll(101, address=1))
    broker.wait_for("/maxcomm-2", "offline")
    broker.wait_for("/maxcomm-1", "offline")
    assert broker.payloads("/status")[-1] == "online"
    bus.write(power_poll(102, address=1))
    wait_until(lambda: broker.payloads("/maxcomm-1").count("online") == 3)


def test_two_that_publish_the_same_topics_are_told(rig, broker):
    broker.start()
    publishers = []
    for watts in (1, 2):
        publishers.append(publish_pipe(rig, broker.url))
        publishers[-1].process.stdin.write(power_poll(watts) * 200)
        broker.wait_for("/PAC", str(watts))
    for publisher in publishers:
        publisher.wait_to_say("another bustap")


def test_the_service_runs_with_the_settings_of_the_manual(rig, bus, broker):
    page = (ROOT / "docs/home-assistant.md").read_text()
    unit = (ROOT / "packaging/bustap-mqtt.service").read_text()
    lines = re.findall(r"^Environment=(.*)", unit, re.M)
    lines += re.search(r"```ini\n(.*?)```", page, re.S)[1].splitlines()
    variables = {key: shlex.split(text)[0] for key, text in (line.split("=", 1) for line in lines)}
    broker.start(broker.with_password("bustap", variables["BUSTAP_MQTT_PASSWORD"]))
    variables |= {"SOURCE": f"{bus.path}@19200", "BROKER": as_user(broker, "bustap")}
    command = re.search(r"^ExecStart=bustap(.*)", unit, re.M)[1]
    process = rig.spawn(
        "sh", "-c", f"exec {BUSTAP}{command}", env=variables, stderr=subprocess.PIPE
    )
    assert any(b"19200" in line for line in process.stderr)
    bus.write(power_poll(100))
    broker.wait_for("/PAC", "100")
