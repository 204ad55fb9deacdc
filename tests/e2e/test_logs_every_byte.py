"""From each log come the bytes that were on the wire, each once, and no others."""

import pytest
from log_shapes import hexed
from protocol_frames import with_crc
from support import decode, joined_raw

REQUEST = hexed(with_crc("010300000002"))
REPLY = hexed(with_crc("01030400070008"))
WRITE = hexed(with_crc("010600010002"))
CUT = REQUEST[:-3]
ASK, ANSWER = with_crc("07 04 04 10 00 01").hex(" "), with_crc("07 04 02 00 2A").hex(" ")


def bracketed(text, brackets):
    return hexed(bytes.fromhex(text), "", brackets[0] + "{:02X}" + brackets[1])


def decimal(text):
    return str(list(bytes.fromhex(text)))


# Each log, and the bytes that were on the wire.
EVERY_BYTE_ONCE = {
    "stray-first-byte": (f"TX {REQUEST}\nRX 3C {REPLY}\n", f"{REQUEST} 3C {REPLY}"),
    "stray-last-byte": (f"TX {REQUEST}\nRX {REPLY} 7E\n", f"{REQUEST} {REPLY} 7E"),
    "backslashes": ("request: \\" + REQUEST.replace(" ", "\\") + "\n", REQUEST),
    "buffers-in-a-list": (
        'SEND [{"data":[1,3,0,0,0,2]},{"data":[196,11]}]\nSEND [{"data":[1,3,0,0,0,2,196,11]}]\n',
        REQUEST * 2,
    ),
    "one-length": (f"TX 08 {REQUEST}\nRX 05 01 03 04 00 07\n", f"{REQUEST} 01 03 04 00 07"),
    "line-numbers": (f"10 {REQUEST}\n11 {REPLY}\n12 {CUT}\n", REQUEST + REPLY + CUT),
    "short-offsets": ("00 01 03 00 00\n04 00 02 C4 0B\n", REQUEST),
    "offsets-without-a-frame": (f"0000  {CUT}\n0007  {CUT}\n", CUT * 2),
    "decimal-without-a-frame": (f"TX {decimal(CUT)}\n", CUT),
    "unpadded-without-a-frame": ("Sent: 1 3 0 0 0 2 C4\n", CUT),
    "decimal-after-0x": ("RX Buffer: [0x132,0x0,0x117,0x83,0x255]\n", "84 00 75 53 FF"),
    "unbroken-without-a-frame": (f"TX {CUT.replace(' ', '')}\n", CUT),
    "text-without-a-frame": ("TX :010300000002FB\n", b":010300000002FB\r\n".hex()),
    "unknown-text": ("TX: !12345678ABC\nRX len=9: !87654321\n", b"!12345678ABC!87654321".hex()),
    "unknown-strings": ('>>> "STATUS?\\r"\n<<< "V=12.5\\r"\n', b"STATUS?\rV=12.5\r".hex()),
    "garbage-strings": (
        '>>> ":010300000002FA\\r\\n"\n<<< "x:0183027A\\r\\n"\n',
        b":010300000002FA\r\nx:0183027A\r\n".hex(),
    ),
    "one-byte-reply": ("SEND: 0x1 0x3 0x0 0x0 0x0 0x2 0xc4 0xb\nRECV: 0x0\n", f"{REQUEST} 00"),
    "one-byte-in-brackets": (f"{bracketed(REQUEST, '[]')}\nwaiting\n<FE>\n", f"{REQUEST} FE"),
    "one-byte-after-other-words": (
        f"Last request: {REQUEST}\nwanted 9 bytes, received 10\nreceived frame of 1 byte: 01\n",
        f"{REQUEST} 01",
    ),
    "a-byte-a-line": (
        "".join(f"modbus received Byte {v} (0X{v:x})\n" for v in bytes.fromhex(CUT)),
        CUT,
    ),
    "write-in-brackets": (f"{bracketed(WRITE, '[]')}\n{bracketed(WRITE, '<>')}\n", WRITE * 2),
    "cut-echo": (f"Will write: {REQUEST}\nResponse from device: {CUT}\n", REQUEST + CUT),
    "cut-example-first": (f"bad: {REPLY[3:]}\ngood: {REPLY}\n", REPLY[3:] + REPLY),
    "cut-example-last": (f"good: {REPLY}\nbad: {REPLY[3:]}\n", REPLY + REPLY[3:]),
    "same-in-one-line": (f"I send {WRITE} and get {WRITE} back\n", WRITE * 2),
    "parsed-again": (
        f"send: {REQUEST}\nrecv: {REPLY}\nProcessing: {REPLY}\nFrame - {REPLY[3:-6]}\n",
        REQUEST + REPLY,
    ),
    "damaged-and-printed-again": (
        f"send: {REQUEST}\nrecv: {REPLY[:-3]}\nCRC wrong in {REPLY[:-3]}\n",
        REQUEST + REPLY[:-3],
    ),
    "growing-buffer": (
        f"send: {REQUEST}\nread buffer: 01 03\nread buffer: {REPLY[:14]}\nread buffer: {REPLY}\n"
        * 2,
        (REQUEST + REPLY) * 2,
    ),
    "growing-buffer-in-a-second-layer": (
        f"send: {REQUEST}\nrecv: {REPLY[:11]}\nbuf {REPLY[:11]}\nrecv: {REPLY[12:]}\nbuf {REPLY}\n",
        REQUEST + REPLY,
    ),
    "paste-ends-between-two-layers": (
        f"write: {REQUEST.replace(' ', '.')}\n>>> {REQUEST}\nwrite: {REQUEST.replace(' ', '.')}\n",
        REQUEST * 2,
    ),
    "counter-like-a-text-frame": (f"#107 TX {REQUEST}\n#117 TX {REQUEST}\n", REQUEST * 2),
    "one-decimal-byte": (f"sent {decimal(REQUEST)}\nreceived [0]\n", f"{REQUEST} 00"),
    "codes-counts-and-times": (
        f">>> {REQUEST.replace(' ', ':')}\nResponse code: E2\nbytes received: 00\n"
        "clock: Sending state '10:00:02' at 10:00:03\n",
        REQUEST,
    ),
    "three-layers": (
        f"send: {REQUEST}\nrecv: {REQUEST} kept: end\nParsing: {REQUEST}\n"
        f"recv: {REPLY} kept: {REQUEST} end\nParsing: {REQUEST} {REPLY}\n",
        REQUEST * 2 + REPLY,
    ),
    "text-frame-without-its-start": (
        "Sending: {FB;01;1A|64:SAL;SYS|0587}\nReceived: ;23|64:SAL=0;SYS=4E24,0|075F}\n",
        b"{FB;01;1A|64:SAL;SYS|0587};23|64:SAL=0;SYS=4E24,0|075F}".hex(),
    ),
    "hex-after-a-colon": (
        f"Send :{REQUEST.replace(' ', '')}\nRecv :{CUT.replace(' ', '')}\n",
        REQUEST + CUT,
    ),
    "stray-bytes-alone": ("<<< FE:7F\n<<< 00\n<<< FF:FF:FE\n", "FE7F 00 FFFFFE"),
    "address-like-a-length": (
        "TX 07 03 01 00 00 02 c5 91\nRX 03 04 12 34 56 78 e7 07\n",
        "07 03 01 00 00 02 c5 91 03 04 12 34 56 78 e7 07",
    ),
    "scratch-buffer": (f"RX:{WRITE}\nbuf <Buffer 01 06 00 01 00 03>\n", WRITE),
    "bad-frame-after-a-good-one": (f"RX {REPLY}\nbad: FE 7F 9B 00 3C\n", f"{REPLY} FE7F9B003C"),
    "expected": (f"TX {REQUEST}\nRX {CUT}\nexpected {REPLY}\n", REQUEST + CUT),
    "expected-below-a-heading": (f"TX {REQUEST}\nExpected reply:\n{REPLY}\n", REQUEST),
    "expected-and-got": (f"TX {REQUEST}\nexpected {REPLY}, got {CUT}\n", REQUEST + CUT),
    "expected-count": (f"TX {REQUEST}\nexpected 9 bytes: {CUT}\n", REQUEST + CUT),
    "expected-and-nothing-else": (f"expected {REPLY}\n", REPLY),
    "request-in-a-time-out": (f"Sending: {REQUEST}\nNo response to {REQUEST} in 1 s\n", REQUEST),
    "one-byte-buffer": (
        f"new request <Buffer {REQUEST}>\nresponse so far <Buffer 01>\nresponse, id <Buffer 01>\n",
        f"{REQUEST} 01",
    ),
    "one-byte-in-json": (
        f'CMD: SerialSend5 {REQUEST.replace(" ", "")}\nRESULT = {{"SerialReceived":"FE"}}\n',
        f"{REQUEST} FE",
    ),
    "error-code-in-a-dump": (
        f"Sent packet:\n | 0000: {REQUEST}\nRaw data received:\n | 0000: {REPLY[:14]}\n"
        "Received packet:\n | 0000: E2\n",
        REQUEST + REPLY[:14],
    ),
    "decimal-with-dashes": ("-> 1-3-0-0-0-2-196-11\n", REQUEST),
    "fields-between-bars": ("TX 01 | 03 | 00 00 | 00 02 | C4 0B\n", REQUEST),
    "named-fields": ("Unit: 01 Func: 03 Data: 00 00 00 02 CRC: C4 0B\n", REQUEST),
    "a-field-a-line": ("Unit: 01\nFunction: 03\nStart: 00 00\nCount: 00 02\nCRC: C4 0B\n", REQUEST),
    "time-labels-in-hex": (
        "@400000006600000a1962b204 ERROR:bms:>>> no reply\n" * 3
        + "@400000006600000b197a7fc4 the response is: '\\x01\\x03\\x02\\x00\\x07'\n",
        "01 03 02 00 07",
    ),
    "request-after-a-long-row": (
        f"{REQUEST} {WRITE} {WRITE}\nby hand I send this: {REQUEST}\n",
        REQUEST + WRITE * 2 + REQUEST,
    ),
    "every-reply-damaged": (
        f"TX {REQUEST}\nRX 01 03 04 00 07 00 08 AB CD\nTX {REQUEST}\nRX FE 7F 9B 00 3C E1\n",
        f"{REQUEST} 01 03 04 00 07 00 08 AB CD {REQUEST} FE 7F 9B 00 3C E1",
    ),
    "stray-bytes-in-place-of-replies": (
        f"TX {REQUEST}\nRX 00\nTX {REQUEST}\nRX FF FE\n",
        f"{REQUEST} 00 {REQUEST} FF FE",
    ),
    "strace-of-other-files": (
        'read(3, "TZif2\\0\\0\\0", 4096) = 8\n'
        + 'getrandom("\\1\\203\\2\\300\\361", 5, 0) = 5\n'
        + 'write(4, "\\1\\3\\0\\0\\0\\2\\304\\v", 8) = 8\n' * 2,
        REQUEST * 2,
    ),
    "source-code": (
        f"uint8_t ask[] = {{0x07, 0x04, 0x04, 0x10, 0x00, 0x01}};\nreply: {ANSWER}\n",
        ANSWER,
    ),
    "instead-of": (f"It gives me\nff {ANSWER} instead of {ANSWER}.\n", f"FF {ANSWER}"),
    "old-buffer": (f"TX {ASK}\nRX {ANSWER}\nclearing buffer {ANSWER} {ANSWER}\n", ASK + ANSWER),
    "zero-after-a-crc": (f"TX {ASK}\nTX {ASK}\ngiving up, retries=0\nTX {ASK}\n", ASK * 3),
    "bold": (f"got {REPLY[:-5]}**00 00**\n", REPLY[:-5] + "00 00"),
    "colours-on-a-web-page": (f"\ufffd[1;32mTX {REQUEST[:9]}\ufffd[0m{REQUEST[9:]}\n", REQUEST),
}


@pytest.mark.parametrize("name", EVERY_BYTE_ONCE)
def test_every_byte_once(name):
    log, wire = EVERY_BYTE_ONCE[name]
    assert joined_raw(decode("-", stdin=log.encode())) == bytes.fromhex(wire)
