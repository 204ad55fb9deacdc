"""A user with a scratch home, who runs bustap and the real tshark.

Wireshark loads no personal plugin for root, so root runs them as nobody. That user may be unable
to read the build folder, and gets copies of the programs.
"""

import os
import shutil
import tempfile
import xml.etree.ElementTree as xml
from contextlib import contextmanager
from pathlib import Path

import pytest
from support import BIN, BUSTAP, SIM, run, simulate

NOBODY = 65534
IS_ROOT = os.geteuid() == 0
PLUGINS = BIN.parent / "lib" / "bustap"

needs_plugin = pytest.mark.skipif(
    not PLUGINS.is_dir(),
    reason="the plugin is not built: no Wireshark SDK, or sanitizers, which tshark cannot load",
)
VIEWERS = [pytest.param("plugin", marks=needs_plugin), "lua"]

# What Wireshark prints when a dissector fails.
FAILURES = ("Malformed Packet", "Dissector bug", "Lua Error")


class User:
    def __init__(self, home):
        self.home = home
        self.environment = {"HOME": str(home), "PATH": os.environ["PATH"], "LC_ALL": "C.UTF-8"}
        self.identity = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if IS_ROOT else {}
        if IS_ROOT:
            os.chown(home, NOBODY, NOBODY)
        (home / "bin").mkdir()
        self.program = Path(shutil.copy(BUSTAP, home / "bin"))
        if PLUGINS.is_dir():
            shutil.copytree(PLUGINS, home / "lib" / "bustap")

    def options(self):
        """For subprocess."""
        return {"env": self.environment, "cwd": self.home, **self.identity}

    def run(self, *command, **options):
        result = run(*command, **(self.options() | options))
        result.stdout = result.stdout.decode(errors="replace")
        result.stderr = result.stderr.decode(errors="replace")
        return result

    def setup(self, *arguments, **options):
        return self.run(self.program, "wireshark", *arguments, **options).stdout

    def install(self, viewer, *arguments):
        is_lua = viewer == "lua"
        said = self.setup("install", *arguments, *(["--lua"] if is_lua else []))
        assert ("bustap.so" in said, "bustap.lua" in said) == (not is_lua, is_lua), said

    def simulator(self):
        return shutil.copy(SIM, self.home / "bin")

    def give(self, content, name="capture.pcapng"):
        path = self.home / name
        path.write_bytes(content)
        path.chmod(0o644)
        return path

    def tshark(self, capture, *arguments):
        """What tshark prints for a capture's bytes. It must have nothing to complain of."""
        result = self.run("tshark", "-n", "-r", self.give(capture), *arguments)
        assert result.stderr == "", result.stderr
        return result.stdout

    def columns(self, capture, names, *arguments):
        """A tuple for each packet, with the occurrences of each field joined by '|'."""
        wanted = [word for name in names.split() for word in ("-e", name)]
        text = self.tshark(capture, "-Tfields", "-Eaggregator=|", *wanted, *arguments)
        return [tuple(line.split("\t")) for line in text.splitlines()]

    def matching(self, capture, display_filter, *arguments):
        """The numbers of the packets that pass a filter."""
        rows = self.columns(capture, "frame.number", "-Y", display_filter, *arguments)
        return [int(number) for (number,) in rows]

    def trees(self, capture, protocols, *arguments):
        """Each packet as a PDML element, with the details of these protocols only."""
        shown = " ".join([*protocols, "_ws.malformed", "_ws.lua.error"])
        text = self.tshark(capture, "-Tpdml", "-J", shown, *arguments)
        assert [failure for failure in FAILURES if failure in text] == []
        return list(xml.fromstring(text))


@contextmanager
def scratch_user(viewer=None):
    """A user who has installed the "plugin" or the "lua" file, or nothing."""
    with tempfile.TemporaryDirectory(prefix="bustap-") as home:
        user = User(Path(home))
        if viewer:
            user.install(viewer)
        yield user


def stock_columns(capture, names, *arguments):
    """User.columns() in a Wireshark with nothing of bustap's, and none of the tester's settings."""
    with scratch_user() as user:
        return user.columns(capture, names, *arguments)


def simulated_pcapng(*arguments):
    return simulate("--format", "pcapng", *arguments)
