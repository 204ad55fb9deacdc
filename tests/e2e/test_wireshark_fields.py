"""tshark shows every field and value that `bustap decode` does, with the plugin and with Lua."""

import pytest
from acme import ACME, ACME_STATUS, ACME_TAGS, acme
from corpus import CORPUS, frames_of, needs_corpus, sessions_of
from protocol_frames import with_crc
from support import DESCRIBED, bustap, decode, needs, parse_jsonl
from wireshark_user import VIEWERS, needs_plugin, scratch_user, simulated_pcapng

pytestmark = needs("tshark")

DECLARED = parse_jsonl(bustap("protocols", "--format", "jsonl").stdout)
FIELDS = {field["name"]: field for protocol in DECLARED for field in protocol["fields"]}
FIELDS["unknown.data"] = {"type": "bytes"}
LAYERS = [protocol["id"] for protocol in DECLARED]
LAYERS += ["unknown", "bustap", "bustap_mstp", "mbrtu", "mbtcp", "modbus"]

STOCK = {"modbus_rtu": "mbrtu", "modbus_tcp": "mbtcp"}
FAULTS = "checksum_errors_all malformed_frames truncated_frames truncated_head glitch_bytes noise"
MAP = """register,table,name,type,scale,unit
1,input,"DC voltage, #1 | ~100%",u16,0.1,V
3,input,ac_power,u32,0.1,W
8,input,temperature,s16,0.1,°C
100,holding,tag,string2,,
"""


def convert(folder, files, *arguments):
    """One capture of all the files, and its records."""
    records = decode(*files, "-w", folder / "all.pcapng", *arguments)
    return (folder / "all.pcapng").read_bytes(), records


def plant_traffic(folder):
    files = []
    for protocol in DECLARED:
        plain = ["-p", protocol["id"], "--interval", "0.1", "--devices", "2"]
        faults = [f"--fault={name}" for name in FAULTS.split()]
        if protocol["id"] == "modbus_tcp":  # It is on no wire.
            faults = ["--fault=malformed_frames"]
        elif protocol["id"] in DESCRIBED:
            faults.remove("--fault=malformed_frames")  # Its examples are all that is known.
        for arguments in (["-c", "50"], ["-c", "60", *faults]):
            files.append(folder / f"{len(files)}.pcapng")
            files[-1].write_bytes(simulated_pcapng(*plain, *arguments))
    files.append(folder / "mixed.pcapng")
    faults = ["--fault=echo", "--fault=device_error", "--fault=setting_changed"]
    files[-1].write_bytes(simulated_pcapng("-pmaxcomm,modbus_rtu", "--devices=1", "-c90", *faults))
    # Wireshark's own dissector declines a broadcast and a request of four bytes.
    files.append(folder / "declined.bin")
    declined = ["01 03 0000 0001", "01 03 02 0005", "00 06 0011 0064", "01 07", "01 07 6D"]
    files[-1].write_bytes(b"".join(with_crc(frame) for frame in declined))
    return convert(folder, files)


def mapped_traffic(folder):
    (folder / "map.csv").write_text(MAP)
    (folder / "plant.pcapng").write_bytes(simulated_pcapng("-pmodbus_rtu,modbus_ascii", "-c60"))
    return convert(folder, [folder / "plant.pcapng"], "--map", folder / "map.csv")


def later_part(folder):
    """It starts after the scales were asked for, so they are only in the first packet's note."""
    (folder / "plant.pcapng").write_bytes(simulated_pcapng("-pmk2", "--duration=12"))
    return convert(folder, [folder / "plant.pcapng"], "--tz=UTC", "--from=10:00:08")


def corpus_traffic(folder):
    files = [
        path
        for kind in ("logs", "captures")
        for path in sorted((CORPUS / kind).iterdir())
        if path.suffix not in (".md", ".frames")
    ]
    for table in sorted(CORPUS.glob("frames*/*.tsv")):
        for _, rows in sessions_of(table):
            files.append(folder / f"session-{len(files)}.bin")
            files[-1].write_bytes(b"".join(frames_of(rows)))
    return convert(folder, files)


@pytest.fixture(
    scope="module",
    params=[
        plant_traffic,
        mapped_traffic,
        later_part,
        pytest.param(corpus_traffic, marks=needs_corpus),
    ],
)
def traffic(request, tmp_path_factory):
    return request.param(tmp_path_factory.mktemp("traffic"))


@pytest.fixture(scope="module", params=VIEWERS)
def user(request):
    with scratch_user(request.param) as installed:
        yield installed


def shown(element, name):
    return [field.get("show") for field in element.iterfind(f".//field[@name='{name}']")]


def rounded(number):
    """tshark prints 15 digits."""
    return float(f"{float(number):.13g}")


READERS = {
    "integer": int,
    "hex": lambda text: int(text, 16),
    "bits": lambda text: int(text, 16),
    "flag": lambda text: text in ("1", "True"),
    "real": rounded,
    "text": str,
    "bytes": lambda text: text.replace(":", ""),
}


def check_field(node, field, start):
    kind = FIELDS[field["name"]]["type"]
    expected = rounded(field["value"]) if kind == "real" else field["value"]
    assert READERS[kind](node.get("show")) == expected
    assert int(node.get("pos")) - start == field["offset"]
    assert int(node.get("size")) == field["length"]
    assert shown(node, "bustap.index") == ([str(field["index"])] if "index" in field else [])
    ending = f" {field['unit']}" if "unit" in field else ""
    ending += f" ({field['text']})" if "text" in field else ""
    ending += " (assumed)" if "assumed" in field else ""
    label = node.get("showname")
    assert label.endswith(ending) or "truncated" in label or "…" in label


def value_in(node):
    keys = {"number": "value", "raw": "raw", "text": "text", "unit": "unit", "assumed": "assumed"}
    readers = {"value": rounded, "raw": int, "assumed": READERS["flag"]}
    value = {"name": node.get("show")}
    for name, key in keys.items():
        for text in shown(node, f"bustap.value.{name}"):
            value[key] = readers.get(key, str)(text)
    return value


def check_stock_modbus(layers, record):
    """Wireshark's own dissector agrees on what it shares with ours."""
    fields = {field["name"].split(".", 1)[1]: field["value"] for field in record["fields"]}
    stock = STOCK[record["protocol"]]
    assert shown(layers[stock], f"{stock}.unit_id") == [str(fields["address"])]
    assert shown(layers["modbus"], "modbus.func_code") == [str(fields["function"] % 128)]
    if fields["function"] in (3, 4) and record["direction"] == "response":
        registers = [str(f["value"]) for f in record["fields"] if f["name"].endswith(".register")]
        assert shown(layers["modbus"], "modbus.regval_uint16") == registers


def check_record(packet, record):
    layers = {layer.get("name"): layer for layer in packet}
    ours = layers["bustap"]
    values = [v | {"value": rounded(v["value"])} if "value" in v else v for v in record["values"]]
    if "modbus" in layers:
        assert record["protocol"] not in layers
        check_stock_modbus(layers, record)
        values = [value for value in values if "raw" not in value]
    elif "mstp" in layers:
        fields = {field["name"]: field["value"] for field in record["fields"]}
        for stock, own in {"frame_type": "type", "src": "source", "dst": "destination"}.items():
            assert shown(layers["mstp"], f"mstp.{stock}") == [str(fields[f"mstp.{own}"])]
        assert set(shown(layers["mstp"], "mstp.checksum.status")) == {"1"}
    else:
        # Wireshark has the name mstp itself, so ours has a prefix.
        nodes = list(layers.get(record["protocol"], layers.get("bustap_mstp", [])))
        names = [node.get("name").removeprefix("bustap_") for node in nodes]
        assert names == [field["name"] for field in record["fields"]]
        for node, field in zip(nodes, record["fields"], strict=True):
            check_field(node, field, int(ours.get("pos")))
    assert [value_in(node) for node in packet.iterfind(".//field[@name='bustap.value']")] == values

    for key in ("status", "direction", "address", "reply_to"):
        assert shown(ours, f"bustap.{key}") == ([] if record[key] is None else [str(record[key])])
    for alert in ("bad_checksum", "truncated", "malformed", "unframed"):
        assert bool(shown(ours, f"bustap.{alert}")) == (record["status"] == alert)
    for alert, key in {"fault": "fault", "echo": "echo", "gap": "after_gap"}.items():
        assert bool(shown(ours, f"bustap.{alert}")) == (key in record)
    assert len(shown(ours, "bustap.line_error")) == min(len(record.get("line_errors", [])), 16)


def check_records(packets, records):
    for packet, record in zip(packets, records, strict=True):
        try:
            check_record(packet, record)
        except (AssertionError, KeyError) as error:
            raise AssertionError(f"{record['n']} {record['bus']}: {record['summary']}") from error


@pytest.mark.parametrize("passes", [[], ["-2"]], ids=["one_pass", "two_passes"])
def test_every_field_and_value(user, traffic, passes):
    capture, records = traffic
    packets = user.trees(capture, LAYERS, "-C", "bustap", *passes)
    assert len(packets) == len(records) > 20
    check_records(packets, records)


def test_columns_tell_the_summary(user, traffic):
    capture, records = traffic
    layout = 'gui.column.format:"S","%s","D","%d","I","%i"'
    rows = [line.split("\t") for line in user.tshark(capture, "-o", layout, "-Ttabs").splitlines()]
    said = [f"{row[0].strip()} → {row[-2].strip()}  {row[-1]}" for row in rows]
    said = [text.removeprefix(" →   ") for text in said]
    # Wireshark's own dissector has its own words for BACnet.
    pairs = [(text, r) for text, r in zip(said, records, strict=True) if r["protocol"] != "mstp"]
    assert [text[:1000] for text, _ in pairs] == [r["summary"][:1000] for _, r in pairs]


@needs_plugin
def test_plugin_needs_no_comments(tmp_path):
    _, records = plant_traffic(tmp_path)
    bustap("decode", "-q", tmp_path / "all.pcapng", "--compact", "-w", tmp_path / "compact.pcapng")
    with scratch_user("plugin") as user:
        packets = user.trees((tmp_path / "compact.pcapng").read_bytes(), LAYERS, "-C", "bustap")
    check_records(packets, records)
    statuses = {record["status"] for record in records}
    assert statuses == {"ok", "bad_checksum", "truncated", "malformed", "unframed"}


@needs_plugin
def test_variant_is_a_preference(tmp_path):
    (tmp_path / "plant.pcapng").write_bytes(simulated_pcapng("-pism3xx", "-c12"))
    capture, records = convert(tmp_path, [tmp_path / "plant.pcapng"], "--variant=solectria")
    assert records != decode(tmp_path / "plant.pcapng")
    with scratch_user("plugin") as user:
        packets = user.trees(capture, LAYERS, "-obustap.variant:solectria")
    check_records(packets, records)


@needs_plugin
def test_both_register_the_same_fields():
    def registered(viewer):
        with scratch_user(viewer) as user:
            rows = [
                line.split("\t") for line in user.run("tshark", "-G", "fields").stdout.splitlines()
            ]
        return {row[2]: row[1:4] for row in rows if row[0] == "F" and row[4] in LAYERS}

    native = registered("plugin")
    assert native == registered("lua")
    assert FIELDS.keys() <= {name.removeprefix("bustap_") for name in native}


@pytest.mark.parametrize("viewer", VIEWERS)
def test_a_description_of_the_user(viewer, tmp_path, monkeypatch):
    (declared,) = parse_jsonl(
        bustap("protocols", "acme", "--define", ACME, "--format=jsonl").stdout
    )
    for field in declared["fields"]:
        monkeypatch.setitem(FIELDS, field["name"], field)
    frames = [acme(0x10), acme(0x90, ACME_STATUS.replace("0000000000000001", "0000010000000001"))]
    frames += [
        acme(0x12),
        acme(0x92, ACME_TAGS),
        acme(0x91, "02 E60C E50C"),
        acme(0x93, "02 50 51"),
    ]
    (tmp_path / "acme.bin").write_bytes(b"".join(frames) + frames[1][:-1] + b"?" + frames[0])
    capture, records = convert(tmp_path, [tmp_path / "acme.bin"], "--define", ACME)
    with scratch_user() as user:
        # Wireshark has a protocol with this id and this name.
        clash = ACME.read_text().replace("id: acme", "id: udp").replace('Acme "battery"', "TCP")
        files = [user.give(ACME.read_bytes(), "a.yaml"), user.give(clash.encode(), "b.yaml")]
        user.install(viewer, "--define", user.home)
        for file in files:
            file.unlink()
        packets = user.trees(capture, [*LAYERS, "acme"])
        assert user.matching(capture, "acme.voltage > 52.3 || bustap_udp.voltage") == [2]
        assert "udp.yaml" in user.setup("uninstall")
    check_records(packets, records)
