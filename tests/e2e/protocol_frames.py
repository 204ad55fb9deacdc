"""Frames as the protocols' documents define them, built without any of bustap's code."""

import binascii
import struct

HOLDING, INPUT = 3, 4  # The Modbus functions that read these registers.


def as_bytes(data):
    """From hex, bytes or a list of numbers."""
    return bytes.fromhex(data) if isinstance(data, str) else bytes(data)


def words(*numbers):
    return struct.pack(f">{len(numbers)}H", *(number & 0xFFFF for number in numbers))


def floats(*numbers):
    return struct.pack(f">{len(numbers)}f", *numbers)


def reflected_crc(data, polynomial, crc):
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (polynomial if crc & 1 else 0)
    return crc


def x25_crc(data):
    return struct.pack("<H", reflected_crc(data, 0x8408, 0xFFFF) ^ 0xFFFF)


def xmodem_crc(data):
    return struct.pack(">H", binascii.crc_hqx(data, 0))


def with_sum(body):
    body = as_bytes(body)
    return body + bytes([sum(body) % 256])


def with_crc(message):
    """A Modbus RTU frame."""
    message = as_bytes(message)
    return message + struct.pack("<H", reflected_crc(message, 0xA001, 0xFFFF))


def modbus_ascii_frame(message):
    return b":%s%02X\r\n" % (message.hex().upper().encode(), -sum(message) % 256)


def modbus_tcp_frame(transaction, message):
    message = as_bytes(message)
    return struct.pack(">HHH", transaction, 0, len(message)) + message


def read_registers(address, first, data, function=HOLDING):
    """A Modbus RTU read and its reply. `data` is bytes, or the numbers in the registers."""
    data = data if isinstance(data, bytes) else words(*data)
    count = len(data) // 2 if function in (HOLDING, INPUT) else len(data) * 8
    return [
        with_crc(struct.pack(">BBHH", address, function, first, count)),
        with_crc(bytes([address, function, len(data)]) + data),
    ]


def maxcomm_frame(source, destination, payload, length_error=0):
    body = f"{source:02X};{destination:02X};{len(payload) + 19 + length_error:02X}|64:{payload}|"
    return f"{{{body}{sum(body.encode()):04X}}}".encode()


def inverter_says(address, payload):
    """A MaxComm request for the keys of `payload`, and the reply."""
    keys = ";".join(entry.partition("=")[0] for entry in payload.split(";"))
    return [maxcomm_frame(0xFB, address, keys), maxcomm_frame(address, 0xFB, payload)]


def mk2_frame(body):
    """`body` is the bytes between the length and the checksum."""
    body = as_bytes(body)
    frame = bytes([len(body)]) + body
    return frame + bytes([-sum(frame) % 256])


def pylontech_frame(code, info="", version=0x20, address=2, length_error=0):
    size = len(info) + length_error
    check = -sum(int(digit, 16) for digit in f"{size:03X}") % 16
    body = f"{version:02X}{address:02X}46{code:02X}{check:X}{size:03X}{info}"
    return f"~{body}{-sum(body.encode()) % 65536:04X}\r".encode()


def fronius_frame(device, number, command, *data):
    return b"\x80\x80\x80" + with_sum([len(data), device, number, command, *data])
