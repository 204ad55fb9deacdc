"""--map: types and byte orders against Python's struct, and files as spreadsheets save them."""

import csv
import math
import re
import struct

import pytest
from map_traffic import mapped, poll
from support import bustap, decode_with_messages

CLEAN = (
    "register,name,type,scale,unit\n"
    "100,Spannung,u16,0.1,V\n"
    "0x65,Kühlkörper,s16,0.01,°C\n"
    "102,Zähler,u32,0.001,kWh\n"
)
WORDS = struct.pack(">HhI", 2301, -1250, 1234567)
CLEAN_VALUES = [("Spannung", 230.1, "V"), ("Kühlkörper", -12.5, "°C"), ("Zähler", 1234.567, "kWh")]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    """Decodes a read of `words` from register 100 on, with a map."""

    def decode_with(content, words=WORDS, status=0):
        path = tmp_path / "map.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        traffic = poll(3, 100, words).hex()
        records, messages = decode_with_messages("--map", path, "--hex", traffic, status=status)
        return records[1]["values"] if records else None, messages

    return decode_with


def named(values):
    return [(v["name"], v["value"], v.get("unit")) for v in values if "value" in v]


def in_order(data, order):
    words = [data[i : i + 2] for i in range(0, len(data), 2)]
    if order in ("CDAB", "DCBA"):
        words.reverse()
    return b"".join(word[::-1] if order in ("BADC", "DCBA") else word for word in words)


@pytest.mark.parametrize("order", ["ABCD", "CDAB", "BADC", "DCBA"])
def test_every_type_in_every_order(read, order):
    numbers = [
        ("u16", "H", 65000),
        ("s16", "h", -300),
        ("u32", "I", 4_000_000_001),
        ("s32", "i", -70_000),
        ("u64", "Q", 2**64 - 3),
        ("s64", "q", -(2**62) - 1),
        ("f32", "f", 230.1),
        ("f64", "d", -1.2345678901234567e300),
    ]
    rows, words = "register,name,type,order\n", b""
    for kind, code, number in numbers:
        rows += f"{100 + len(words) // 2},{kind},{kind},{order}\n"
        words += in_order(struct.pack(">" + code, number), order)
    values, _ = read(rows, words)
    assert {v["name"]: v["value"] for v in values} == {kind: n for kind, _, n in numbers}


def test_floats_that_are_no_numbers_are_text(read):
    rows = "register,name,type\n100,a,f32\n102,b,f32\n104,c,f64\n"
    values, _ = read(rows, struct.pack(">ffd", math.nan, math.inf, -math.inf))
    assert [v["text"] for v in values] == ["NaN", "infinity", "-infinity"]
    assert not any("value" in v for v in values)


def test_a_scaled_u64_stays_positive(read):
    values, _ = read("register,name,type,scale\n100,a,u64,0.1\n", b"\xff" * 8)
    assert values[0]["value"] == pytest.approx(2**64 / 10)


def test_strings_lose_their_padding_and_stay_text(read):
    rows = "register,name,type,order\n100,a,string8,\n104,b,string3,BADC\n"
    values, _ = read(rows, b"SN\x1b1 \0\0\0BA!C")
    assert [v["text"] for v in values] == ["SN\\x1B1", "ABC"]


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(CLEAN, id="clean"),
        pytest.param(GERMAN.replace("\n", "\r\n").encode("cp1252"), id="German Excel"),
        pytest.param(CLEAN.encode("utf-8-sig"), id="BOM"),
        pytest.param(CLEAN.replace(",", "\t").encode("utf-16"), id="Unicode text"),
        pytest.param(CLEAN.replace("\n", "\r"), id="CR"),
        pytest.param(CLEAN.replace("102", "Energy,,,,\n# a remark\n102"), id="headings"),
        pytest.param('sep=;\n"Meter 3;;;\n;;;\n' + GERMAN.replace("\n", "\n;;;;\n"), id="title"),
        pytest.param(CLEAN.replace("0.1", '"0,1"').replace(",V", ', "V" '), id="quotes"),
        pytest.param(CLEAN.replace("register,name", " Register ,NAME").replace("u32", "UInt32")),
        pytest.param(CLEAN.replace("unit\n", "unit,note\n").replace("V\n", 'V,"a,\n""b"""\n')),
    ],
)
def test_a_map_as_a_spreadsheet_saves_it(read, content):
    assert named(read(content)[0]) == CLEAN_VALUES


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("7,x,u17,,", "unknown type 'u17'; use u16"),
        ("70000,x,,,", "register '70000' is not a wire address"),
        ("1.000,x,,,", "register '1.000' is not a wire address"),
        ("7,,,,", "the name is missing"),
        ("7,x,,abc,", "scale 'abc' is not a factor"),
        ("7,x,,NaN,", "scale 'NaN' is not a factor"),
        ("7,x,a" + "ä" * 40 + ",,", "unknown type 'a" + "ä" * 29 + "…'"),
        ("7,x,,0,1,V", "there are more cells than columns"),
        ("65535,x,u32,,", "the value runs past register 65535"),
        ("100,x,,,", "line 2 already names register 100"),
        ('7,"x,,,', "a cell starts with a quote"),
    ],
)
def test_a_bad_row_is_named_and_the_rest_is_used(read, row, complaint):
    lines = CLEAN.splitlines()
    values, errors = read("\n".join([*lines[:2], "", row, *lines[2:]]), status=1)
    assert f"map.csv: line 4: {complaint}" in errors
    assert named(values) == CLEAN_VALUES


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        pytest.param("", "no header was found", id="empty"),
        pytest.param("register,name\n", "no row below the header", id="header alone"),
        pytest.param("register,name,name\n1,a,b\n", "two columns 'name'", id="two columns"),
        pytest.param("PK\3\4", "save its sheet as CSV", id="workbook"),
        pytest.param(CLEAN + "\n" * (4 << 20), "at most 4 MiB", id="too large"),
    ],
)
def test_a_useless_map_stops_the_run(read, content, complaint):
    values, errors = read(content, status=1)
    assert values is None
    assert complaint in errors


@pytest.mark.parametrize(
    ("scale", "other_scale", "factor"),
    [("1,000", "0,1", 1), ("1.000", "0,1", 1000), ("1.000", "0.1", 1), ("1 000", "", 1000)],
)
def test_other_rows_tell_decimals_from_thousands(read, scale, other_scale, factor):
    rows = f"register;name;scale\n100;a;{scale}\n40.001;b;{other_scale}\n"
    assert named(read(rows)[0]) == [("a", 2301 * factor, None)]


def test_a_scale_in_doubt_is_refused(read):
    _, errors = read("register;name;scale\n100;a;1.000\n", status=1)
    assert "line 2: scale '1.000' is ambiguous" in errors


def test_quotes_that_chain_every_line_to_the_next_are_read_once(read):
    lines = CLEAN.splitlines(keepends=True)
    values, errors = read("".join([lines[0], 'a","b\n' * 19_000, *lines[1:]]), status=1)
    assert "18900 more bad rows" in errors
    assert named(values) == CLEAN_VALUES


def test_a_missing_map(tmp_path):
    result = bustap("decode", "--map", tmp_path / "none.csv", "--hex", "00", status=1)
    assert "none.csv: No such file" in result.stderr


def test_text_shows_the_digits_that_mean_something_and_json_all(tmp_path):
    path = tmp_path / "map.csv"
    path.write_text("register,name,type,unit\n0,u,f32,V\n2,i,f32,A\n4,e,f32,kWh\n6,p,f32,W\n")
    traffic = poll(4, 0, struct.pack(">4f", 230.77063, 0.0123456, 1234.5678, -12345.678))
    text = bustap("decode", "--map", path, "--hex", traffic.hex()).stdout
    assert "u 230.8 V  i 0.01235 A  e 1234.568 kWh  p -12345.7 W" in text
    assert mapped(path, traffic)[0]["u"]["value"] == 230.77063


@pytest.mark.parametrize(
    ("words", "guesses"),
    [
        (
            struct.pack(">2f", 230.1, -464.5),
            ["0..1 as f32 ABCD would be 230.1", "2..3 as f32 ABCD would be -464.5"],
        ),
        (
            in_order(struct.pack(">f", 49.98), "CDAB") * 2,
            ["0..1 as f32 CDAB would be 49.98", "2..3 as f32 CDAB would be 49.98"],
        ),
        (
            struct.pack(">iI", -1500, 1234567),
            ["0..1 as s32 ABCD would be -1500", "2..3 as u32 ABCD would be 1234567"],
        ),
        (struct.pack(">6H", 2301, 52, 5000, 0, 100, 0xFFFF), []),
    ],
)
def test_verbose_guesses_at_pairs_of_registers(words, guesses):
    text = bustap("decode", "-V", "--hex", poll(4, 0, words).hex()).stdout
    assert re.findall("guess: input (.*)", text) == guesses


@pytest.mark.parametrize("order", ["ABCD", "CDAB"])
@pytest.mark.parametrize("start", [1234.5, 1239.9, 87654.0])
def test_a_draft_finds_a_float_that_rises_slowly(tmp_path, order, start):
    traffic = b""
    for step in range(40):
        counter = in_order(struct.pack(">f", start + step * 0.004), order)
        # A setting that looks like the upper half of a float, beside a reading that jitters.
        traffic += poll(3, 700, counter) + poll(3, 800, struct.pack(">HH", 17000, 2300 + step % 3))
    (tmp_path / "bus.bin").write_bytes(traffic)
    bustap("report", tmp_path / "bus.bin", "--draft-map", tmp_path / "draft.csv")
    with open(tmp_path / "draft.csv") as file:
        rows = [(row["register"], row["type"], row["order"]) for row in csv.DictReader(file)]
    assert rows == [("700", "f32", order), ("800", "u16", ""), ("801", "u16", "")]
