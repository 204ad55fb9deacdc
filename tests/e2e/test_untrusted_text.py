"""Escapes and formulas in a device's text, a map's names and a file's name stay text.

test_report_page.py does the same for markup, in a browser.
"""

import csv
import io
import json
import os
import re
import sys
import unicodedata

import pytest
from protocol_frames import read_registers
from support import bustap, parse_jsonl
from values_traffic import ATTACKS, hostile_files, identifies_as, pcap_of

CONTROL_CHARACTER = re.compile("[\0-\t\x0b-\x1f\x7f-\x9f]")
TABLES = [
    "decode --format csv",
    "values",
    "values --labels",
    "values --wide",
    "values --wide --labels",
    "report --draft-map -",
]
JSON_LINES = ["decode --format jsonl", "values --format jsonl", "values --format jsonl --wide"]
OTHERS = [
    "decode",
    "decode -V",
    "values --format influx",
    "values --format influx --wide",
    "report",
    "report -V",
    "report --format json",
    "report --format html",
]


@pytest.fixture
def output(tmp_path):
    recording, register_map = hostile_files(tmp_path)

    def output_of(command):
        # The second file makes the text forms name each bus.
        other = tmp_path / "+other"
        other.write_bytes(recording.read_bytes())
        files = [recording.name, other.name]
        return bustap(*command.split(), *files, "--map", register_map, cwd=tmp_path)

    return output_of


@pytest.mark.parametrize("command", TABLES + JSON_LINES + OTHERS)
def test_no_output_can_steer_a_terminal(output, command):
    result = output(command)
    assert "]0;title" in result.stderr
    assert "]0;title" in result.stdout or "--draft-map" in command
    assert CONTROL_CHARACTER.findall(result.stdout + result.stderr) == []
    assert "\n=2" not in result.stdout + result.stderr


def test_the_text_report_shows_a_devices_text_without_its_escape():
    data = b"".join(identifies_as(1, b"vendor", b"\x1b[2J=1+1")) * 3
    text = bustap("report", "-", "-V", "--input", "raw", stdin=data).stdout
    assert "[2J=1+1" in text and "\x1b" not in text


@pytest.mark.parametrize("command", TABLES)
def test_no_cell_is_a_formula(output, command):
    rows = list(csv.reader(io.StringIO(output(command).stdout)))
    assert len({len(row) for row in rows}) == 1
    cells = [cell for row in rows for cell in row]
    assert [cell for cell in cells if re.match(r"\s*[-=+@]", cell)] == []
    if command.startswith("values"):
        assert {"'" + attack for attack in ATTACKS[2:]} <= set(cells)


def strings_in(item):
    if isinstance(item, dict):
        return strings_in([*item.keys(), *item.values()])
    if isinstance(item, list):
        return {text for member in item for text in strings_in(member)}
    return {item} if isinstance(item, str) else set()


@pytest.mark.parametrize("command", [*JSON_LINES, "report --format json"])
def test_json_holds_the_text_as_it_was(output, command):
    text = output(command).stdout
    strings = strings_in(parse_jsonl(text) if command in JSON_LINES else json.loads(text))
    assert {ATTACKS[0], *ATTACKS[2:]} <= strings


INVISIBLE = "".join(
    character
    for character in map(chr, range(0x7F, sys.maxunicode + 1))
    if unicodedata.category(character) in ("Cc", "Cf", "Zl", "Zp")
)


@pytest.mark.parametrize("command", TABLES + JSON_LINES + OTHERS)
def test_no_invisible_character_is_written_raw(tmp_path, command):
    names = [INVISIBLE[at : at + 3] for at in range(0, len(INVISIBLE), 3)]
    rows = [f"{n},name{n}{name},string1,u\u202e\n" for n, name in enumerate(names)]
    register_map = tmp_path / "map\u2066.csv"
    register_map.write_text("register,name,type,unit\n" + "".join(rows) + "x\u202e,bad,,\n")
    frames = identifies_as(1, "a\u202eb".encode()) + read_registers(1, 0, b"\xc2\xad" * len(names))
    files = [tmp_path / "one\u202e", tmp_path / "two\U000e0041"]
    for file in files:
        file.write_bytes(pcap_of(frames))
    result = bustap(*command.split(), *files, "--map", register_map, status=1)
    assert r"map\xE2\x81\xA6.csv" in result.stderr
    assert "name1" in result.stdout or command.startswith("report")
    assert set(result.stdout + result.stderr) & set(INVISIBLE) == set()


@pytest.mark.parametrize("locale", ["C", "C.UTF-8", "xx_XX.ISO-8859-1"])
def test_columns_are_counted_in_cells(tmp_path, locale):
    files = ["a", "电表电表", "e\u0301te\u0301", "abcdefgh"]
    for name in files:
        (tmp_path / name).write_bytes(pcap_of(read_registers(1, 0, b"ab")))
    text = bustap("decode", *files, cwd=tmp_path, env={**os.environ, "LC_ALL": locale}).stdout
    assert "e\u0301te\u0301       modbus_rtu" in text
    assert "abcdefgh  modbus_rtu" in text
