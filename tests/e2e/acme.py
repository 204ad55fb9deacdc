"""The made-up protocol of descriptions/acme.yaml."""

from pathlib import Path

from protocol_frames import xmodem_crc

ACME = Path(__file__).parent / "descriptions/acme.yaml"
ACME_STATUS = "146F 8019 01 0000000000000001 01 03 15 80"
ACME_TAGS = "01 563412 02 414331000000 03 31323334 04 42480000 05 1771FE 06 0007"


def acme(command, data="", address=1):
    data = bytes.fromhex(data)
    body = bytes([address, command, len(data)]) + data
    return b"\xa5\x5a" + body + xmodem_crc(body)
