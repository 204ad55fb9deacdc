"""`decode --hex` with frames as people paste them."""

import pytest
from support import bustap, decode

MAXCOMM = "{FB;01;1A|64:PAC;SYS|057B}"
PYLONTECH = "~20024642E00202FD33"


@pytest.mark.parametrize(
    ("text", "protocol", "status", "wire"),
    [
        (MAXCOMM, "maxcomm", "ok", MAXCOMM),
        (MAXCOMM.replace("7B", "7C"), "maxcomm", "bad_checksum", MAXCOMM.replace("7B", "7C")),
        (":010300000002FA", "modbus_ascii", "ok", ":010300000002FA\r\n"),
        (r":010300000002FA\r\n", "modbus_ascii", "ok", ":010300000002FA\r\n"),
        (":010300000002FB", "modbus_ascii", "bad_checksum", ":010300000002FB\r\n"),
        (PYLONTECH, "pylontech", "ok", PYLONTECH + "\r"),
        (PYLONTECH + "<CR>", "pylontech", "ok", PYLONTECH + "\r"),
    ],
)
def test_a_text_frame_is_taken_as_it_is(text, protocol, status, wire):
    records = [(r["protocol"], r["status"], r["raw"]) for r in decode("--hex", text)]
    assert records == [(protocol, status, wire.encode().hex())]


@pytest.mark.parametrize(
    "text",
    [
        "04ff410100bb",
        "0x4, 0xff, 0x41, 0x1, 0x0, 0xbb",
        "[04][FF][41][01][00][BB]",
        "04:FF:41:01:00:BB",
        r"\x04\xff\x41\x01\x00\xbb",
        r"b'\x04\xffA\x01\x00\xbb'",
        "04h FFh 41h 01h 00h BBh",
        # These start like a frame of a text protocol.
        "{0x04,0xFF,0x41,1,0,0xBB}",
        ":04ff410100bb",
        "(04)(FF)(41)(01)(00)(BB)",
        "#04FF410100BB",
    ],
)
def test_hex_in_any_notation(text):
    assert [(r["protocol"], r["raw"]) for r in decode("--hex", text)] == [("mk2", "04ff410100bb")]


@pytest.mark.parametrize("text", ["{0x04,0xFF,0x41,1,0,0xBC}", "(04)(FF)(41)(01)(00)(BC)"])
def test_damaged_hex_stays_hex(text):
    assert [r["raw"] for r in decode("--hex", text)] == ["04ff410100bc"]


@pytest.mark.parametrize("text", ["04 FG", "04f", "TX 04", ", ,"])
def test_other_text_is_refused(text):
    assert "--hex takes bytes" in bustap("decode", "--hex", text, status=2).stderr
