"""--map with vendors' tables, and captures that keep their map."""

import struct

import pytest
from corpus import CORPUS, needs_corpus
from map_traffic import mapped, poll, shown
from protocol_frames import floats
from support import bustap, decode, values_of

FLOATS = poll(4, 0, floats(230.5)) + poll(4, 52, floats(-464.5))
MANUAL = "Register,Name,Type,Units\n30001,Volts,Float,V\n30053,Power,Float,W\n"


def values_in(*arguments, **options):
    return values_of(*decode(*arguments, **options))


@pytest.fixture
def table(tmp_path):
    def write(content, name="map.csv"):
        (tmp_path / name).write_text(content)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("content", "traffic", "expected", "said"),
    [
        pytest.param(
            "Register,Name,Data type,Factor,Unit,Access\n1,u,u16,0.1,V,R\n2,p,s16,1,W,R\n",
            poll(4, 1, [2301, -100]),
            {"u": "230.1 V", "p": "-100 W"},
            "'Data type' as type, 'Factor' as scale, 'Unit'; not used: 'Access'",
            id="other headers",
        ),
        pytest.param(
            "Address,Name,Data type,Unit\n52,p,float32,W\n",
            FLOATS,
            {"p": "-464.5 W"},
            "'Address' as register",
            id="address",
        ),
        pytest.param(
            "No.,Signal Name,Read/Write,Type,Unit,Gain,Address,Quantity,Scope\n"
            "1,Model,RO,STR,N/A,1,30000,2,\n2,Active power,RO,I32,kW,1000,32080,2,\n"
            '3,State,RO,U16,N/A,1,32082,1,"0: idle, 1: running"\n',
            poll(3, 30000, b"SUN2") + poll(3, 32080, struct.pack(">iH", -1500, 1)),
            {"Model": "SUN2", "Active power": "~-1.5 kW", "State": "running"},
            "'Gain' as divisor",
            id="gain",
        ),
        pytest.param(
            "Addr;Parameter;Format;Unit\n0;u;UINT16;0,1V\n1;i;INT16;10mA\n2;t;INT16;0.1℃\n"
            "3;Reserved;UINT16;-\n",
            poll(3, 0, [2301, -25, 215, 9]),
            {"u": "230.1 V", "i": "-250 mA", "t": "21.5 °C"},
            "'Parameter' as name",
            id="scale in the unit",
        ),
        pytest.param(
            "register,name,type,scale,unit\n0,once,u16,0.1,0.1V\n1,unclear,u16,0.01,0.1V\n",
            poll(3, 0, [2301, 2301]),
            {"once": "230.1 V", "unclear": "raw 2301"},
            "two different scales: 'unclear' (line 3)",
            id="two scales",
        ),
        pytest.param(
            "Address,Name,Type,Scale factor,Unit\n0,u,uint16,10,V\n1,n,uint16,1,\n",
            poll(3, 0, [2301, 7]),
            {"u": "raw 2301", "n": "7"},
            "may multiply or divide",
            id="scale in doubt",
        ),
        pytest.param(
            "Address,Name,Type,Factor,Unit\n0,u,u16,0.1,V\n1,i,u16,,A\n2,t,u16,n/a,K\n"
            "3,f,u16,,0.01Hz\n4,on,u16,,0=off;1=on\n5,p,u16,1,W\n",
            poll(3, 0, [2301, 25, 290, 5001, 1, 7]),
            {"u": "230.1 V", "i": "~25 A", "t": "~290 K", "f": "50.01 Hz", "on": "on", "p": "7 W"},
            "the factor 1: 'i' (line 3), 't' (line 4)",
            id="no factor",
        ),
        pytest.param(
            "Address,Name,Type,Formula\n0,a,uint16be,x*x\n1,b,int32sw,\n",
            poll(3, 0, [3, -2, -1]),
            {"a": "raw 3", "b": "-2"},
            "cannot evaluate its formula",
            id="formula",
        ),
        pytest.param(
            "register,name,type,unit\n0034H,a,f32,W\n0x34,b,FP32,W\n12,c,U_WORD,W\n14,d,I32,W\n"
            "16,e,bitfield16,\n",
            FLOATS + poll(4, 12, [65000, 0, -1, -7, 5]),
            {"a": "-464.5 W", "b": "-464.5 W", "c": "65000 W", "d": "-7 W", "e": "5"},
            "",
            id="type spellings",
        ),
        pytest.param(
            "register,name,type,scale,unit,offset,values\n120,temp,u16,1,C,-40,\n"
            "121,mode,u16,,,,1=on;2=off\n",
            poll(3, 120, [65, 1]),
            {"temp": "25 C", "mode": "on"},
            "",
            id="offset and states",
        ),
        pytest.param(
            "Address,Variable name,Description,Type,Unit\n1,Ppv H,,u16,0.1W\n2,Ppv L,,u16,0.1W\n"
            "3,,Mode,u16,0=off;1=on\n4,Untyped,,,\n",
            poll(4, 1, [1, 4464, 1, 7]),
            {"Ppv": "~7000 W", "Mode": "on", "Untyped": "~7"},
            "",
            id="halves in two rows",
        ),
        pytest.param(
            "Address,Offset,Name,Type\n100,0,a,u16\n101,1,b,u16\n102,2,c,u16\n",
            poll(3, 100, [5, 5, 5]),
            {"a": "5", "b": "5", "c": "5"},
            "not used: 'Offset'",
            id="an offset that is a place",
        ),
        pytest.param(
            "Address,Name,Type\n1000,a,u16\n100A,b,u16\n100B,c,u16\n",
            poll(4, 0x1000, [5]),
            {"a": "5"},
            "register in hex",
            id="hex without 0x",
        ),
        pytest.param(
            "Register,Address,Name,Type\n30001,0,u,Float\n30003,2,v,Float\n30053,52,p,Float\n",
            FLOATS + poll(3, 2, [0, 0]),
            {"u": "230.5", "p": "-464.5"},
            "'Address' as register",
            id="both numberings",
        ),
        pytest.param(
            "Address,Name,Type\nHolding registers\n0,limit,u16\nInput registers\n0,u,f32\n",
            FLOATS,
            {"u": "230.5"},
            "",
            id="tables in headings",
        ),
        pytest.param(
            MANUAL,
            FLOATS,
            {"Volts": "230.5 V", "Power": "-464.5 W"},
            "30001 is taken as input register 0",
            id="30001",
        ),
        pytest.param(
            MANUAL.replace("\n30", "\n300"),
            FLOATS,
            {"Volts": "230.5 V", "Power": "-464.5 W"},
            "300001 is taken",
            id="300001",
        ),
        pytest.param(
            MANUAL,
            poll(4, 30053, floats(7)) + poll(4, 0, [1, 2], device=2),
            {"Power": "7 W"},
            "",
            id="30001 on the wire",
        ),
        pytest.param(
            "Address,Name,Type\n1001,e,float\n1003,p,float\n",
            poll(3, 1000, floats(1, 2)),
            {"e": "~1", "p": "~2"},
            "seems to count registers from 1",
            id="from 1",
        ),
        pytest.param(
            "register,name\n100,u\n200,p\n",
            FLOATS,
            {},
            "matches no register that was heard. "
            "It starts at register 100, and the traffic at input 0..1 of device 1",
            id="no match",
        ),
    ],
)
def test_a_table_as_vendors_write_it(table, content, traffic, expected, said):
    values, errors = mapped(table(content), traffic)
    assert shown(values) == expected
    assert said in errors
    assert ("matches no register" in errors) == (expected == {})


def test_the_user_can_say_how_registers_are_numbered(table):
    assert shown(mapped(table(MANUAL), FLOATS, "--numbering", "wire")[0]) == {}
    values, _ = mapped(table("register,name\n5,a\n"), poll(3, 4, [1, 2]), "--numbering", "from-1")
    assert shown(values) == {"a": "1"}


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("%PDF-1.7\n", "copy its table into a spreadsheet"),
        ('[[inputs.modbus]]\n  name = "x"\n', "Telegraf's files are not read"),
        ('{"group": {"points": []}}', "use --map sunspec"),
        ('[{"register": 1}]', "JSON is not read; write a CSV"),
    ],
)
def test_another_format_gets_advice(table, content, advice):
    assert advice in mapped(table(content), FLOATS, status=1)[1]


def test_a_capture_keeps_its_names_beside_the_raw_registers(table, tmp_path):
    # It is longer than one option of pcapng.
    filling = "".join(f"{31000 + i},{'filling ' * 8}{i},u16,\n" for i in range(1000))
    first, copy = tmp_path / "first.pcapng", tmp_path / "copy.pcapng"
    long_map = table(MANUAL.replace("Power", "-P") + filling)
    bustap("decode", "--map", long_map, "--hex", FLOATS.hex(), "-w", first)
    bustap("decode", first, "--compact", "-w", copy)
    for values in values_in(first), values_in("-", stdin=copy.read_bytes()):
        assert shown(values) == {"Volts": "230.5 V", "-P": "-464.5 W"}
        assert values["input_52"]["raw"] == 0xC3E8
    assert shown(values_in(first, "--map", "none")) == {}
    assert shown(values_in(first, "--map", table("register,name,type\n0,u,f32\n"))) == {
        "u": "230.5"
    }


def test_a_captures_map_does_not_name_the_next_file(table, tmp_path):
    path, other = tmp_path / "first.pcapng", tmp_path / "other.bin"
    bustap("decode", "--map", table(MANUAL), "--hex", FLOATS.hex(), "-w", path)
    other.write_bytes(poll(4, 0, floats(1)) * 3)
    bustap("decode", path, other, "-w", tmp_path / "both.pcapng")
    for files in [path, other], [tmp_path / "both.pcapng"]:
        values = values_in(*files)
        assert shown(values)["Volts"] == "230.5 V"


@pytest.mark.parametrize("chosen", ["file", "eastron-sdm:three-phase"])
def test_a_live_capture_keeps_its_names(table, tmp_path, chosen):
    path = tmp_path / "live.pcapng"
    option = table(MANUAL) if chosen == "file" else chosen
    bustap("capture", "-", "-q", "--map", option, "-w", path, stdin=FLOATS)
    values = values_in(path)
    assert list(shown(values).values()) == ["230.5 V", "-464.5 W"]


@pytest.mark.parametrize("last", ["register,name", "name,register"])
def test_too_many_columns_before_the_names_or_numbers_are_refused(table, last):
    said = mapped(table("note," * 63 + last + "\n"), FLOATS, status=1)[1]
    assert "map.csv: line 1: there are more than 64 columns" in said


@needs_corpus
@pytest.mark.parametrize(
    ("name", "traffic", "expected"),
    [
        (
            "iobroker-sdm630.tsv",
            FLOATS,
            {"L1-N_Spannung": "230.5 V", "Gesamt_Leistung": "-464.5 W"},
        ),
        (
            "vendor-growatt-vpp.csv",
            poll(4, 31010, [3512, -21]) + poll(4, 31001, [2]) + poll(4, 31105, [4998]),
            {
                "PV1 voltage": "351.2 V",
                "PV1 current": "-2.1 A",
                "Battery working status": "charging",
                "Grid frequency": "49.98 Hz",
            },
        ),
        ("homeassistant-sungrow.yaml", poll(4, 5016, [4464, 1]), {"Total DC power": "70000 W"}),
        (
            "esphome-deye-3p.yaml",
            poll(3, 586, [1215, 5312]),
            {"sun12k-battery temperature": "21.5 °C", "sun12k-battery voltage": "53.12 V"},
        ),
        (
            "esphome-pace-bms.yaml",
            poll(3, 0, [-250, 5312]),
            {"current": "-2.5 A", "power": "raw 65286", "total voltage": "53.12 V"},
        ),
    ],
)
def test_real_maps(name, traffic, expected):
    assert shown(mapped(CORPUS / "maps" / name, traffic)[0]) == expected
