"""`bustap wireshark`, and live capture through the extcap."""

import re
import subprocess
import threading
from contextlib import contextmanager

import pytest
from packet_files import polls
from support import BUSTAP, LOOPBACK, bustap, needs, run
from wireshark_user import PLUGINS, VIEWERS, needs_plugin, scratch_user, simulated_pcapng

pytestmark = needs("tshark")


@pytest.fixture
def user():
    with scratch_user() as fresh:
        yield fresh


def files_of(user):
    places = [path for folder in (".local", ".config") for path in (user.home / folder).rglob("*")]
    return {str(path.relative_to(user.home)) for path in places if not path.is_dir()}


def pretend_version(user, version):
    script = user.give(f"#!/bin/sh\necho 'TShark (Wireshark) {version}.'\n".encode(), "bin/tshark")
    script.chmod(0o755)
    user.environment["PATH"] = str(script.parent)


def state_of(part, report):
    return re.search(rf"^{part}  +(.*?)(  |$)", report, re.MULTILINE)[1]


@contextmanager
def plant(user, *arguments):
    """A simulated plant on a pty; gives the pty's path."""
    command = [user.simulator(), *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, **pipes, **user.options()) as process:
        try:
            yield process.stdout.readline().decode().strip()
        finally:
            process.kill()


def test_uninstall_removes_just_what_was_installed(user):
    assert state_of("extcap", user.setup("status")) == "not installed"
    user.setup("install")
    others = {".config/wireshark/profiles/bustap/io_graphs", ".local/lib/wireshark/plugins/own.lua"}
    for name in others:
        user.give(b"", name)
    assert len(files_of(user) - others) == 6
    user.setup("uninstall")
    assert files_of(user) == others


def test_a_changed_profile_is_kept(user):
    user.setup("install")
    rules = user.home / ".config/wireshark/profiles/bustap/colorfilters"
    original = rules.read_text()
    rules.write_text("# mine\n")
    assert "--force" in user.setup("install")
    assert rules.read_text() == "# mine\n"
    user.setup("install", "--force")
    assert rules.read_text() == original


@needs_plugin
def test_another_version_gets_the_lua_file(user):
    user.setup("install")
    pretend_version(user, "9.8.1")
    assert "will not load" in state_of("plugin", user.setup("status"))
    series = next(PLUGINS.iterdir()).name
    assert state_of("plugin", user.setup("install")) == f"built for Wireshark {series}, not 9.8"
    assert {name for name in files_of(user) if "profiles" not in name} == {
        ".local/lib/wireshark/plugins/bustap.lua",
        ".local/lib/wireshark/extcap/bustap",
    }


def test_status_finds_a_dead_link(user):
    user.setup("install")
    moved = user.program.rename(user.home / "bin" / "moved")
    assert "is gone" in state_of("extcap", user.run(moved, "wireshark", "status").stdout)


def test_failures_are_named(user):
    user.run("touch", ".local")
    result = user.run(user.program, "wireshark", "install", status=1)
    assert f"{user.home}/.local/lib/wireshark/plugins" in result.stderr
    assert "install, uninstall" in bustap("wireshark", status=2).stderr


@pytest.mark.parametrize("viewer", VIEWERS)
def test_profile_colours_and_checks(viewer):
    capture = simulated_pcapng(
        "-pmodbus_rtu", "-c60", "--fault=device_error", "--fault=checksum_errors"
    )
    with scratch_user(viewer) as user:
        names = "frame.coloring_rule.name mbrtu.crc16.status"
        rows = user.columns(capture, names, "-C", "bustap", "--color")
        assert {("Request", "1"), ("Reply", "1"), ("Device fault", "1"), ("Damaged", "0")} <= set(
            rows
        )
        buttons = (user.home / ".config/wireshark/profiles/bustap/dfilter_buttons").read_text()
        filters = re.findall(r'^"TRUE","\w+","([^"]*)"', buttons, re.MULTILINE)
        any_button = " || ".join(f"({text})" for text in filters).replace(r"\x22", '"')
        assert len(filters) == 4 and user.matching(capture, any_button)


@needs("strace")
def test_listing_opens_no_port(tmp_path):
    # The leak check does not work under a tracer.
    trace = ["strace", "-EASAN_OPTIONS=detect_leaks=0", "-o", tmp_path / "calls", "-e/^open"]
    listing = run(*trace, BUSTAP, "--extcap-interfaces", "--extcap-version=4.0").stdout.decode()
    names = re.findall(r"^interface \{value=([^}]*)", listing, re.MULTILINE)
    assert "bustap-network" in names and all(name.startswith("bustap") for name in names)
    calls = (tmp_path / "calls").read_text()
    assert "/sys/" in calls and "/dev/tty" not in calls


@pytest.mark.parametrize("viewer", VIEWERS)
def test_tshark_captures_through_the_extcap(viewer):
    with scratch_user(viewer) as user, plant(user, "--interval=0.1") as pty:
        choices = {"source": pty, "baud": "19200", "protocol": "maxcomm,mk2"}
        options = [f"-oextcap.bustap_path.{name}:{value}" for name, value in choices.items()]
        fields = ["-Tfields", "-eframe.interface_description", "-emaxcomm.pac"]
        result = user.run("tshark", "-i", "bustap-path", *options, "-c12", *fields)
    rows = [line.split("\t") for line in result.stdout.splitlines()]
    assert [line for line, _ in rows] == ["19200 8N1"] * 12
    assert len([power for _, power in rows if power and float(power) > 1000]) == 3
    assert "extcap" not in result.stderr


def test_extcap_listens_to_a_serial_server(user, server):
    def serve():
        with server.accept()[0] as client:
            client.sendall(b"".join(polls(3)))
            client.recv(1)

    user.install("lua")
    threading.Thread(target=serve, daemon=True).start()
    option = f"-oextcap.bustap_network.source:{LOOPBACK}:{server.getsockname()[1]}"
    result = user.run(
        "tshark", "-i", "bustap-network", option, "-c4", "-Tfields", "-ebustap.direction"
    )
    assert result.stdout.split() == ["request", "response"] * 2
    assert "extcap" not in result.stderr


def test_extcap_says_why_it_cannot_start(user):
    user.setup("install")
    option = f"-oextcap.bustap_path.source:{user.home}/absent"
    result = user.run("tshark", "-i", "bustap-path", option, status=None)
    assert "absent: No such file" in result.stderr


def test_capture_can_be_piped_into_tshark():
    with scratch_user("lua") as user, plant(user, "--interval=0.1") as pty:
        pipeline = '"$0" capture "$1@19200" -c 4 -w - | tshark -i - -Tfields -ebustap.direction'
        result = user.run("sh", "-c", pipeline, user.program, pty)
    assert result.stdout.split() == ["request", "response"] * 2
