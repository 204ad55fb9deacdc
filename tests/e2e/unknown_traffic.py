"""Protocols that bustap does not know, and noise. Each function makes one burst."""

import struct

from protocol_frames import with_sum, words


def nmea(dice):
    body = f"GPGGA,{dice.randrange(235959):06},5213.{dice.randrange(999):03},N,00027.500,E,1,07,1.2"
    return f"${body}*{dice.randrange(256):02X}\r\n".encode()


def hex_text(dice):
    cells = "".join(f"{dice.randrange(3200, 3400):04X}" for _ in range(8))
    return f"%20024600C06E{cells}{dice.randrange(65536):04X}\r".encode()


def key_and_value(dice):
    return (
        f"\r\nV\t{dice.randrange(12000, 14000)}\r\nI\t{dice.randrange(9000)}\r\nLOAD\tON".encode()
    )


def sync_and_sum(dice):
    body = b"\xa9\x56\x01\x00\x00\x7f\x11\x82\x0c" + words(
        *(dice.randrange(4000) for _ in range(6))
    )
    return body + struct.pack(">H", sum(body))


def meter(dice):
    body = b"\x6a\x12\x34\x56\x00\x00\x00\x6a\x91\x08" + bytes(
        0x33 + dice.randrange(10) for _ in range(8)
    )
    return b"\xfe\xfe\xfe\xfe" + with_sum(body) + b"\x16"


def token_passing(dice):
    return bytes([0x59, 0xFF, *map(dice.randrange, (3, 9, 9)), 0, 0, dice.randrange(256)])


def mostly_zeros(dice):
    return bytes(
        [0xA6, 0x40, 0x90 + dice.randrange(9), 8, *[0] * 7, dice.randrange(2), dice.randrange(256)]
    )


def padded_with_ones(dice):
    numbers = struct.pack("<hh", dice.randrange(-300, 0), dice.randrange(900))
    return b"\x7e\xff\x03" + numbers + b"\xff" * 6 + b"\x7e"


def encrypted(dice):
    return b"\xc3\x5a" + dice.randbytes(dice.randrange(8, 30))


def mostly_constant(dice):
    return b"\x24\x56\x00\x21" + struct.pack(">HBB", dice.randrange(900), 0x80, dice.randrange(256))


def led_by_top_bits(dice):
    body = bytes([3, 1, 1, dice.randrange(0x10, 0x19), dice.randrange(20), dice.randrange(256), 0])
    return b"\x80\xc0\x80" + with_sum(body)


def flags(dice):
    return b"\x81\x7e" + bytes(dice.choice([0, 0xFF, 1 << dice.randrange(8)]) for _ in range(6))


def float_readings(dice):
    numbers = [dice.uniform(1, 400) for _ in range(4)]
    return struct.pack("<BB4f", 0x7E, dice.randrange(1, 4), *numbers) + dice.randbytes(2)


UNKNOWN_PROTOCOLS = [
    nmea,
    hex_text,
    key_and_value,
    sync_and_sum,
    meter,
    token_passing,
    mostly_zeros,
    padded_with_ones,
    encrypted,
    mostly_constant,
    led_by_top_bits,
    flags,
    float_readings,
]


def white_noise(dice):
    return dice.randbytes(dice.randrange(1, 60))


def floating_line(dice):
    return bytes(
        0xFF ^ (dice.random() < 0.5) << dice.randrange(8) for _ in range(dice.randrange(1, 30))
    )


NOISES = [white_noise, floating_line]
