"""Known traffic, and the ways in which programs print it.

The shapes are written from knowledge of each program's output, not recorded from it.
"""

import base64
import json
import random
from collections import namedtuple
from datetime import datetime, timedelta, timezone

from protocol_frames import inverter_says, mk2_frame, modbus_ascii_frame, with_crc, with_sum

START = datetime(2025, 3, 14, 14, 49, 19, 501000, tzinfo=timezone.utc)

Frame = namedtuple("Frame", "time sent data")


def timed(exchanges, start=START):
    frames = []
    for n, (request, reply) in enumerate(exchanges):
        time = start + timedelta(milliseconds=517 * n)
        frames.append(Frame(time, True, request))
        if reply:
            frames.append(Frame(time + timedelta(milliseconds=42), False, reply))
    return frames


def modbus_bodies(rounds, seed):
    """Reads, a write with its equal reply, an exception, and a request that is tried twice."""
    rng = random.Random(seed)
    for _ in range(rounds):
        for device, count in ((1, 2), (17, 6), (1, 24)):
            request = bytes([device, 3, rng.randrange(4), rng.randrange(256), 0, count])
            yield request, bytes([device, 3, 2 * count]) + rng.randbytes(2 * count)
        write = bytes([1, 6, 0, rng.randrange(256)]) + rng.randbytes(2)
        yield write, write
        yield from [(bytes.fromhex("090300000001"), None)] * 2
        yield bytes.fromhex("110323450001"), bytes.fromhex("118302")


def modbus(rounds=2, seed=1, start=START):
    pairs = modbus_bodies(rounds, seed)
    return timed(((with_crc(a), b and with_crc(b)) for a, b in pairs), start)


def modbus_ascii(rounds=2, seed=1):
    pairs = modbus_bodies(rounds, seed)
    return timed((modbus_ascii_frame(a), b and modbus_ascii_frame(b)) for a, b in pairs)


def maxcomm(rounds=6, seed=1):
    rng = random.Random(seed)
    values = (f"PAC={rng.randrange(9000):X};KDY={rng.randrange(300):X}" for _ in range(rounds))
    return timed(inverter_says(1, payload) for payload in values)


def mk2(rounds=4, seed=1):
    rng = random.Random(seed)
    exchanges = [(b"\xffV", b"\xffV\x24\xdb\x11\x00B")]
    for n in range(rounds):
        exchanges.append((b"\xffW\x30" + bytes([n, 0]), b"\xffW\x85" + rng.randbytes(2)))
        exchanges.append((b"\xffL", b"\xffL\x01\x0c\x00\x00\x80\x00"))
    return timed((mk2_frame(a), mk2_frame(b)) for a, b in exchanges)


def mtsensor():
    def reply(irradiance):
        return b"\n" + with_sum(f"*017 {irradiance:6.1f} {24.3:5.1f} ".encode()) + b"\r"

    return timed((b"#017\r", reply(value)) for value in (850.2, 851.9, 1003.0, 12.5))


def hexed(data, separator=" ", byte="{:02X}"):
    return separator.join(byte.format(value) for value in data)


def sign_extended(data, separator, byte):
    return hexed((value | 0xFFFFFF00 * (value > 127) for value in data), separator, byte)


def rows(data, width):
    return [(at, data[at : at + width]) for at in range(0, len(data), width)]


def ascii_column(data):
    return "".join(chr(value) if 32 <= value < 127 else "." for value in data)


def clock(frame):
    return f"{frame.time:%H:%M:%S.%f}"[:-3]


def iso(frame, joiner=" "):
    return f"{frame.time:%Y-%m-%d}{joiner}{clock(frame)}"


def millis(frame):
    return 60000 + (frame.time - START) // timedelta(milliseconds=1)


def pick(frame, sent, received):
    return sent if frame.sent else received


def tx(frame):
    return pick(frame, "TX", "RX")


def text(frame):
    return frame.data.decode("latin-1").strip("\r\n")


def escaped(data):
    """As ESPHome and Go quote bytes."""
    plain = set(range(32, 127)) - set(b'"\\')
    return "".join(chr(value) if value in plain else f"\\x{value:02X}" for value in data)


def dump(frame, row, width=16):
    return "\n".join(row(at, data) for at, data in rows(frame.data, width))


# `time` is what the log says about it: "date", "day" (the time of day), "uptime" or None.
Shape = namedtuple("Shape", "line time directed traffic", defaults=(None, True, modbus))

SHAPES = {
    "esphome-two-layers": Shape(
        lambda f: (
            f"[{clock(f)}][V][modbus:222]: Modbus write: {hexed(f.data, '.')} ({len(f.data)})\n"
            * f.sent
            + f"\033[0;36m[{clock(f)}][D][uart_debug:114]: {pick(f, '>>>', '<<<')} "
            f"{hexed(f.data, ':')}\033[0m"
        ),
        "day",
    ),
    "esphome-strings": Shape(
        lambda f: f'[{clock(f)}][D][uart_debug:158]: {pick(f, ">>>", "<<<")} "{escaped(f.data)}"',
        "day",
    ),
    "esphome-integers": Shape(
        lambda f: (
            f"[{clock(f)}][D][uart_debug:176]: {pick(f, '>>>', '<<<')} " + hexed(f.data, ",", "{}")
        ),
        "day",
    ),
    "esphome-byte-a-line": Shape(
        lambda f: "\n".join(
            f"[{clock(f)}][VV][modbus:042]: Modbus received Byte  {v} (0X{v:x})" for v in f.data
        ),
        "day",
        False,
    ),
    "esp-idf": Shape(
        lambda f: dump(
            f,
            lambda at, d: (
                f"I ({millis(f)}) MB_{tx(f)}: 0x{0x3FFB4280 + at:08x}   "
                f"{hexed(d[:8]).lower():23}  {hexed(d[8:]).lower():23}  |{ascii_column(d)}|"
            ),
        ),
        "uptime",
    ),
    "home-assistant": Shape(
        lambda f: (
            f"{iso(f)} DEBUG (MainThread) [pymodbus.logging] {pick(f, 'send', 'recv')}: "
            + hexed(f.data, " ", "{:#x}")
            + f" old_data:  addr=None\n{iso(f)} DEBUG (MainThread) [pymodbus.logging] Processing: "
            * (not f.sent)
            + hexed(f.data, " ", "{:#x}") * (not f.sent)
        ),
        "date",
    ),
    "openhab": Shape(
        lambda f: (
            f"{iso(f)} [DEBUG] [wimpi.modbus.io.ModbusRTUTransport] - "
            f"{pick(f, 'Sent', 'Response')}: {hexed(f.data).lower()} "
        ),
        "date",
    ),
    "iobroker": Shape(
        lambda f: (
            f"modbus.0\t{iso(f)}\tdebug\t(1432) {pick(f, 'Sending', 'Received')} "
            f"<Buffer {hexed(f.data).lower()}>"
        ),
        "date",
    ),
    "node-json": Shape(
        lambda f: json.dumps(
            {
                "time": round(f.time.timestamp() * 1000),
                "payload": {"type": "Buffer", "data": list(f.data)},
            }
        ),
        "date",
        False,
    ),
    "node-wrapped-array": Shape(
        lambda f: (
            f"{iso(f, 'T')}Z {tx(f)} Uint8Array({len(f.data)}) [\n"
            + ",\n".join("  " + hexed(d, ", ", "{:3}") for _, d in rows(f.data, 7))
            + "\n]"
        ),
        "date",
    ),
    "fhem": Shape(
        lambda f: (
            f"{iso(f).replace('-', '.')} 5: ModbusLine: "
            f"{pick(f, 'Send called, sending', 'read buffer:')} {f.data.hex()}"
        ),
        "date",
    ),
    "evcc": Shape(
        lambda f: (
            f"[sdm   ] TRACE {iso(f).replace('-', '/')} modbus: {pick(f, 'send', 'recv')} "
            + hexed(f.data).lower()
        ),
        "date",
    ),
    "journalctl": Shape(
        lambda f: (
            f"{f.time:%b %d} {clock(f)}000 raspberrypi mbusd[412]: tty: "
            f"{pick(f, 'request', 'response')}: {hexed(f.data, '', '[{:02x}]')}"
        ),
        "day",
    ),
    "journalctl-iso": Shape(
        lambda f: (
            f"{f.time.astimezone(timezone(timedelta(hours=1))).isoformat()} pi "
            f"python3[77]: {tx(f)} {bytearray(f.data)!r}"
        ),
        "date",
    ),
    "kernel": Shape(
        lambda f: dump(
            f, lambda at, d: f"[{millis(f) / 1000:12.6f}] rs485 {tx(f)}: {at:08x}: {hexed(d)}"
        ),
        "uptime",
    ),
    "venus-os": Shape(
        lambda f: (
            f"@40000000{int(f.time.timestamp()) + 10:08x}{f.time.microsecond * 1000:08x} "
            f"{pick(f, '->', '<-')} {hexed(f.data)}"
        ),
        "date",
        traffic=mk2,
    ),
    "invertergui": Shape(
        lambda f: (
            f'time="{iso(f, "T")}Z" level=debug msg="{pick(f, "sendCommand", "frame")} '
            f'[]byte{{{hexed(f.data[0 if f.sent else 1 :], ", ", "{:#x}")}}}"'
        ),
        "date",
        False,
        mk2,
    ),
    "qmodmaster": Shape(
        lambda f: (
            f"[RTU]>{pick(f, 'Tx', 'Rx')} > {clock(f).replace('.', ':')} - {hexed(f.data, '  ')}  "
        ),
        "day",
    ),
    "modbus-poll": Shape(
        lambda f: f"{millis(f) // 40:06}-{pick(f, 'Tx', 'Rx')}:{hexed(f.data)}",
    ),
    "simply-modbus": Shape(
        lambda f: f"{iso(f).replace('-', '/')} {pick(f, '>>>', '<')} {hexed(f.data)}", "date"
    ),
    "wireshark-dump": Shape(
        lambda f: (
            dump(f, lambda at, d: f"{at:04x}   {hexed(d).lower():47}   {ascii_column(d)}") + "\n"
        ),
        directed=False,
    ),
    "wireshark-c-arrays": Shape(
        lambda f: (
            f"char peer{int(not f.sent)}_3[] = {{ /* Packet {millis(f) % 97} */\n"
            + ", \n".join(hexed(d, ", ", "0x{:02x}") for _, d in rows(f.data, 8))
            + " };"
        ),
        directed=False,
    ),
    "tshark-fields": Shape(
        lambda f: f"{millis(f) // 40}\t{f.time.timestamp():.9f}\t{f.data.hex()}", "date", False
    ),
    "putty": Shape(
        lambda f: (
            f"=~=~=~= PuTTY log {f.time:%Y.%m.%d %H:%M:%S} =~=~=~=\n" * (f.time == START)
            + hexed(f.data)
        ),
        directed=False,
    ),
    "coolterm": Shape(lambda f: f"{iso(f)}\t{hexed(f.data)} ", "date", False),
    "arduino-unpadded": Shape(
        lambda f: f"{clock(f)} -> {pick(f, 'Sent', 'Got')}: {hexed(f.data, ' ', '{:X}')} ", "day"
    ),
    "sscom": Shape(
        lambda f: f"[{clock(f)}]{pick(f, '发→◇', '收←◆')}{hexed(f.data)} {pick(f, '□', '')}", "day"
    ),
    "serial-port-monitor": Shape(
        lambda f: (
            f"[{f.time:%d/%m/%Y} {clock(f)}] {pick(f, 'Written', 'Read')} data (COM3)\n"
            + dump(f, lambda _, d: f"    {hexed(d).lower():47}   {ascii_column(d):16}")
        ),
        "date",
    ),
    "pyserial-spy": Shape(
        lambda f: dump(
            f,
            lambda at, d: (
                f"{millis(f) / 1000:010.3f} {tx(f)}   {at:04X}  "
                f"{hexed(d[:8]):23}  {hexed(d[8:]):23}  {ascii_column(d):16}"
            ),
        ),
        "uptime",
    ),
    "python-hex-list": Shape(lambda f: f"{tx(f)} {[hex(value) for value in f.data]}"),
    "python-hexlify": Shape(
        lambda f: f"{f.time.timestamp():.3f} {tx(f)} {f.data.hex().encode()}", "date"
    ),
    "java-signed": Shape(
        lambda f: (
            f"{f.time:%b %d, %Y} 2:{clock(f)[3:]} PM FINE {pick(f, 'write', 'read')} "
            f"{[value - 256 * (value > 127) for value in f.data]}"
        ),
        "date",
    ),
    "dotnet": Shape(
        lambda f: (
            f"3/14/2025 2:{clock(f)[3:]} PM [7] {tx(f)} ({len(f.data)}): {hexed(f.data, '-')}"
        ),
        "date",
    ),
    "json-lines": Shape(
        lambda f: json.dumps({"data": f.data.hex(), "dir": tx(f).lower(), "ts": iso(f, "T") + "Z"}),
        "date",
    ),
    "json-base64": Shape(
        lambda f: json.dumps(
            {"ts": f.time.timestamp(), "msg": tx(f), "bytes": base64.b64encode(f.data).decode()}
        ),
        "date",
    ),
    "json-quoting-python": Shape(
        lambda f: json.dumps({"log": f"{tx(f)} {f.data!r}\n", "time": iso(f, "T") + "Z"}), "date"
    ),
    "spreadsheet": Shape(
        lambda f: (
            f"{millis(f) / 1000:.3f};{tx(f)};{len(f.data)};".replace(".", ",") + hexed(f.data, ";")
        ),
        "uptime",
    ),
    "length-column": Shape(lambda f: f"{clock(f)} {tx(f)} {len(f.data):02} {hexed(f.data)}", "day"),
    "assembler-suffix": Shape(lambda f: f"{tx(f)}: {hexed(f.data, ' ', '{:02X}h')}"),
    "both-hex-and-string": Shape(
        lambda f: (
            f"MinimalModbus debug mode. {pick(f, 'Writing to', 'Response from')} instrument: "
            f"{f.data.decode('latin-1')!a} ({hexed(f.data)})"
        )
    ),
    "powershell": Shape(
        lambda f: (
            f"{'':11}{hexed(range(16))}\n\n"
            + dump(f, lambda at, d: f"{at:08X}   {hexed(d):47}  {ascii_column(d)}")
        ),
        directed=False,
    ),
    "tcpdump": Shape(
        lambda f: (
            f"{clock(f)}000 IP 10.0.0.1.4000 > 10.0.0.2.502: length {len(f.data)}\n"
            + dump(f, lambda at, d: f"\t0x{at:04x}:  {d.hex(' ', -2):39}  {ascii_column(d)}")
        ),
        "day",
        False,
    ),
    "fields-set-apart": Shape(
        lambda f: f"{tx(f)} {hexed(f.data[:2])} | {hexed(f.data[2:-2])} CRC: {hexed(f.data[-2:])}"
    ),
    "padded-milliseconds": Shape(lambda f: f"{millis(f):08} {tx(f)} {hexed(f.data)}", "uptime"),
    "printf-of-signed-char": Shape(lambda f: f"{tx(f)} {sign_extended(f.data, ' ', '{:02X}')}"),
    "array-of-signed-char": Shape(lambda f: f"{tx(f)} {sign_extended(f.data, ', ', '{:#x}')}"),
    "modbus-ascii-text": Shape(
        lambda f: f"{clock(f)} {tx(f)}: {text(f)}", "day", True, modbus_ascii
    ),
    "modbus-ascii-bare": Shape(text, None, False, modbus_ascii),
    "modbus-ascii-docklight": Shape(
        lambda f: f"{f.time:%d.%m.%Y} {clock(f)} [{tx(f)}] - {text(f)}<CR><LF>",
        "date",
        True,
        modbus_ascii,
    ),
    "modbus-ascii-python": Shape(lambda f: f"{tx(f)} {f.data!r}", None, True, modbus_ascii),
    "maxcomm-in-pieces": Shape(
        lambda f: dump(f, lambda _, d: f"{clock(f)} {tx(f)}: {d.decode()}", 14),
        "day",
        True,
        maxcomm,
    ),
    "maxcomm-json": Shape(
        lambda f: json.dumps({"time": iso(f), "message": f"{tx(f)} {text(f)} done"}),
        "date",
        True,
        maxcomm,
    ),
    "maxcomm-dump": Shape(
        lambda f: dump(f, lambda at, d: f"{at:08X}  {hexed(d):47}  {ascii_column(d)}"),
        None,
        False,
        maxcomm,
    ),
    "mtsensor-python": Shape(lambda f: f"{clock(f)} {tx(f)} {f.data!r}", "day", True, mtsensor),
    "mtsensor-terminal": Shape(
        lambda f: (
            f"{clock(f)} [{tx(f)}] - "
            + "".join(
                {10: "<LF>", 13: "<CR>"}.get(v, chr(v) if 32 <= v < 127 else f"<0x{v:02X}>")
                for v in f.data
            )
        ),
        "day",
        True,
        mtsensor,
    ),
}


def log_of(shape, frames):
    return "".join(shape.line(frame) + "\n" for frame in frames)


def write_large_log(path, size):
    """Writes an ESPHome log of at least `size` bytes, and returns how many frames it holds."""
    frames = modbus(rounds=200)
    chatter = "[{}][D][sensor:094]: 'L1 Voltage': Sending state 230.56648 V with 1 decimals\n"
    line = SHAPES["esphome-two-layers"].line
    block = "".join(
        line(f) + "\n" + chatter.format(clock(f)) * (not f.sent) for f in frames
    ).encode()
    repeats = -(-size // len(block))
    with open(path, "wb") as file:
        for _ in range(repeats):
            file.write(block)
    return repeats * len(frames)
