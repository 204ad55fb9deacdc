"""What `bustap values` writes, given to a real MQTT broker and a real InfluxDB on loopback."""

import json
import os
import re
import signal
import subprocess
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest
from mqtt_broker import is_listening
from protocol_frames import inverter_says, read_registers
from support import BIN, DEADLINE, LOOPBACK, ROOT, SIM, bustap, free_port, needs, run, wait_until
from values_traffic import EVERY_KIND, identifies_as, pcap_of


@contextmanager
def running(*command, **options):
    """A program and its children, which are ended afterwards."""
    process = subprocess.Popen([str(word) for word in command], start_new_session=True, **options)
    try:
        yield process
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def publish_by_recipe(tmp_path, topic, count):
    """Runs the recipe of the docs on a simulated plant. Returns the first topics and messages."""
    page = (ROOT / "docs/values.md").read_text().partition("## MQTT")[2]
    recipe = re.findall(r"```sh\n(.*?)```", page, re.DOTALL)[0]
    port, plant = free_port(), tmp_path / "plant"
    address = f"-h {LOOPBACK} -p {port}"
    recipe = recipe.replace("/dev/ttyUSB0", f"{plant}@19200").replace("-h localhost", address)
    (tmp_path / "broker.conf").write_text(f"listener {port} {LOOPBACK}\nallow_anonymous true\n")
    with (
        running("mosquitto", "-c", tmp_path / "broker.conf"),
        running(SIM, "--link", plant, "--devices", 1, "--interval", 0.2),
    ):
        wait_until(lambda: is_listening(port) and plant.exists())
        path = f"{BIN}{os.pathsep}{os.environ['PATH']}"
        with running("bash", "-c", recipe, env=os.environ | {"PATH": path}):
            heard = run("mosquitto_sub", *address.split(), "-v", "-t", topic, "-C", count, "-W", 60)
    return [line.split(" ", 1) for line in heard.stdout.decode().splitlines()]


@needs("mosquitto", "mosquitto_pub", "mosquitto_sub")
def test_mqtt_recipe_with_a_message_for_each_frame(tmp_path):
    frames = [json.loads(text) for _, text in publish_by_recipe(tmp_path, "bustap/values", 5)]
    powers = [frame["PAC"] for frame in frames if "PAC" in frame]
    assert powers and all(0 < power <= 6000 for power in powers)
    assert {(frame["protocol"], frame["address"]) for frame in frames} == {("maxcomm", 1)}


@pytest.fixture(scope="module")
def influx(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("influx"), free_port()
    (folder / "influx.conf").write_text(
        f"""
        reporting-disabled = true
        reporting-enabled = false
        bind-address = "{LOOPBACK}:{free_port()}"
        [meta]
        dir = "{folder}/meta"
        [data]
        dir = "{folder}/data"
        wal-dir = "{folder}/wal"
        [monitor]
        store-enabled = false
        [http]
        bind-address = "{LOOPBACK}:{port}"
        """
    )

    def post(path, body=b"", **query):
        connection = HTTPConnection(LOOPBACK, port, timeout=DEADLINE)
        connection.request("POST", f"/{path}?{urlencode(query | {'db': 'plant'})}", body)
        response = connection.getresponse()
        text = response.read()
        assert response.status < 300, text
        return text and json.loads(text)["results"][0]

    def store_and_select(lines, query):
        post("query", q="DROP DATABASE plant; CREATE DATABASE plant")
        post("write", lines.encode())
        (series,) = post("query", q=query, epoch="u")["series"]
        points = [zip(series["columns"], row, strict=True) for row in series["values"]]
        return [{key: cell for key, cell in point if cell is not None} for point in points]

    with running("influxd", "-config", folder / "influx.conf"):
        wait_until(lambda: is_listening(port))
        yield store_and_select


@needs("influxd")
def test_influxdb_takes_a_name_whose_kind_changes(influx):
    capture = pcap_of(EVERY_KIND + inverter_says(1, "PAC=C8;XYZ=high"))
    lines = bustap("values", "-", "--format", "influx", stdin=capture).stdout
    assert influx(lines, "SELECT raw, text FROM bustap WHERE \"name\" = 'XYZ'") == [
        {"time": 1750000000125000, "raw": 4660},
        {"time": 1750000000375000, "text": "high"},
    ]
    lines = bustap("values", "-", "--format", "influx", "--wide", stdin=capture).stdout
    assert influx(lines, 'SELECT PAC, "XYZ:raw", "XYZ:text" FROM maxcomm') == [
        {"time": 1750000000125000, "PAC": 1234.5, "XYZ:raw": 4660},
        {"time": 1750000000375000, "PAC": 100, "XYZ:text": "high"},
    ]


@needs("influxd")
def test_influxdb_reads_back_awkward_text(influx, tmp_path):
    bus = tmp_path / 'a b,c=d"\n\\'
    bus.write_bytes(pcap_of(read_registers(1, 0, b"\0\7\0\x08") + identifies_as(1, b'x",y=1 \n"')))
    (tmp_path / "map.csv").write_text('register,name,unit\n0,"p, q=""r""\\",m s\n1,time,\n')
    command = ["values", bus.name, "--format", "influx", "--map", "map.csv"]
    name, vendor = 'p, q="r"\\x5C', 'x",y=1 \\n"'

    points = influx(bustap(*command, cwd=tmp_path).stdout, "SELECT * FROM bustap")
    assert {point["bus"] for point in points} == {'a b,c=d"\\x0A\\x5C'}
    assert {(p["name"], p.get("unit"), p.get("value", p.get("text"))) for p in points} == {
        (name, "m s", 7),
        ("time", None, 8),
        ("vendor", None, vendor),
    }
    lines = bustap(*command, "--wide", cwd=tmp_path).stdout
    first, second = influx(lines, "SELECT * FROM modbus_rtu")
    assert (first[name], first["time:value"], second["vendor:text"]) == (7, 8, vendor)
