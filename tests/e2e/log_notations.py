"""Logs in random notations: any time, prefix, direction marks, length and spelling of bytes."""

from datetime import timedelta, timezone

from log_shapes import hexed, millis


def in_ms(spelling):
    return lambda frame: frame.time.strftime(spelling.replace("%f", f"{frame.time:%f}"[:3]))


TIMES = [
    (None, lambda frame: ""),
    ("day", in_ms("%H:%M:%S.%f")),
    ("day", in_ms("[%H:%M:%S,%f]")),
    ("day", in_ms("%b %d %H:%M:%S.%f")),
    ("day", in_ms("%m-%d %H:%M:%S.%f")),
    ("date", in_ms("%Y-%m-%dT%H:%M:%S.%fZ")),
    ("date", in_ms("%d.%m.%y %H:%M:%S.%f")),
    ("date", in_ms("%m/%d/%Y %I:%M:%S.%f %p")),
    ("date", in_ms("%d-%b-%Y %H:%M:%S.%f")),
    ("date", in_ms("[%a %b %d %H:%M:%S.%f %Y]")),
    ("date", in_ms("%Y%m%d %H:%M:%S.%f")),
    ("date", in_ms("%Y%m%dT%H%M%S.%f")),
    ("date", in_ms("%H:%M:%S.%f %d.%m.%Y")),
    ("date", lambda f: f.time.astimezone(timezone(timedelta(hours=-5))).isoformat()),
    ("date", lambda frame: f"{frame.time.timestamp():.3f}"),
    ("uptime", lambda frame: f"[{millis(frame) / 1000:10.3f}]"),
]
PREFIXES = ["DEBUG", "[bus-{n}]", "pi app[{n}]:", "(0x{n:08x})", "#{n}", "dec0de", "10.0.0.{n}"]
PREFIXES += ["serial.py:{n}", "COM3", "|", "-", "<info>", "{level}", "/dev/ttyUSB0", "id={n:02x}"]
MARKS = [("", ""), ("TX", "RX"), (">>", "<<"), ("-->", "<--"), ("sent:", "received:"), ("W", "R")]
MARKS += [("[Request]", "[Response]"), ("out", "in"), ("→", "←")]
LENGTHS = ["", "", "len={}", "({} bytes)", "[{}]", "Length {}:"]
NOTATIONS = [
    hexed,
    lambda data: hexed(data, ""),
    lambda data: hexed(data, ":", "{:02x}"),
    lambda data: hexed(data, "."),
    lambda data: hexed(data, "-"),
    lambda data: hexed(data, ",", "0x{:02X}"),
    lambda data: hexed(data, " ", "{:#x}"),
    lambda data: hexed(data, "", "[{:02X}]"),
    lambda data: hexed(data, "", "<{:02X}>"),
    lambda data: hexed(data, "", "\\x{:02x}"),
    lambda data: str(list(data)),
    repr,
]
CHATTER = ["", "connected to 192.168.1.20:502", "took 12 ms", "added 10 of 12", "value 0x1F = 31"]


def random_log(rng, frames, time, widths=(999, 999, 16, 9), levels=("INFO", "TRACE")):
    """The log, and whether it has direction marks. A line holds at most one of `widths` bytes."""
    prefix = " ".join(rng.sample(PREFIXES, rng.randrange(4)))
    marks, length, notation = rng.choice(MARKS), rng.choice(LENGTHS), rng.choice(NOTATIONS)
    length_first, widest = rng.random() < 0.5, rng.choice(widths)
    lines = []
    for frame in frames:
        rest = frame.data
        while rest:
            size = rng.choice([widest, rng.randint(1, widest)])
            piece, rest = rest[:size], rest[size:]
            start = prefix.format(n=rng.randrange(200), level=rng.choice(levels))
            body = [length.format(len(piece)), notation(piece)][:: 1 if length_first else -1]
            words = [time(frame), start, marks[not frame.sent], *body]
            lines.append(" ".join(word for word in words if word))
        if rng.random() < 0.3:
            lines.append(f"{time(frame)} INFO {rng.choice(CHATTER)}")
    return rng.choice(["\n", "\r\n"]).join(lines) + "\n", marks[0] != ""
