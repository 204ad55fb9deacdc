"""The installed library, through programs that are built against it."""

import re

import pytest
from installation import build_against, needs_installable_build
from protocol_frames import with_crc
from support import ROOT, run

pytestmark = needs_installable_build


def test_example_builds_against_the_installed_library(prefix, tmp_path):
    build_against(prefix, prefix / "share/doc/bustap/examples/summarise", tmp_path)
    wire = with_crc("01 03 00 11 00 01") + with_crc("01 03 02 30 39")
    request, reply = run(tmp_path / "summarise", stdin=wire).stdout.decode().splitlines()
    assert request.startswith("modbus_rtu: ") and reply.startswith("modbus_rtu: ")
    assert "12345" in reply


def test_library_page_shows_the_example_as_it_is():
    example = (ROOT / "examples/summarise/summarise.cc").read_text()
    assert example in (ROOT / "docs/library.md").read_text()


def test_installed_headers_need_no_others(prefix):
    folder = prefix / "include/bustap"
    included = {
        name
        for header in folder.rglob("*.h")
        for name in re.findall(r'^#include "(.*)"', header.read_text(), re.M)
    }
    assert included and [name for name in included if not (folder / name).exists()] == []


@pytest.mark.parametrize("release", sorted(ROOT.glob("tests/released/*/")), ids=lambda p: p.name)
def test_program_of_a_release_still_works(prefix, tmp_path, release):
    build_against(prefix, release, tmp_path)
    assert run(tmp_path / "program").stdout == (release / "program.txt").read_bytes()


@pytest.fixture(scope="module")
def many_protocols(prefix, tmp_path_factory):
    folder = tmp_path_factory.mktemp("many")
    build_against(prefix, ROOT / "tests/library", folder)
    return lambda count: run(folder / "program", count).stdout.decode()


@pytest.mark.parametrize("count", [1, 17, 40, 128, 255])
def test_own_protocols_beside_modbus_lose_no_frame(many_protocols, count):
    frames = 5 * (count + 2)
    assert many_protocols(count) == f"{frames} of {frames} frames, as sent, {count} recalled\n"


def test_protocol_past_the_limit_is_refused(many_protocols):
    assert "'modbus_rtu' is one too many: the limit is 256 protocols" in many_protocols(256)
