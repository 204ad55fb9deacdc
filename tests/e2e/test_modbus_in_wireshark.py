"""Every Modbus RTU frame that is left to Wireshark's own dissector is one that it can read."""

import pytest
from protocol_frames import with_crc
from support import bustap, needs
from wireshark_user import stock_columns

ACCEPTED = """
    110100130013 110103CD6B05  110103000008 110101CD  110200C40016 110203ACDB35
    1103006B0003 110306022B00000064  110400080001 110402000A  110500ACFF00 110500ACFF00
    110600010003 110600010003  11076D  11080000A537 11080000A537  1108000C0000 1108000C0009
    1108000001020304 1108000001020304  110BFFFF0108  110C08000001080121C000
    110F0013000A02CD01 110F0013000A  11100001000204000A0102 111000010002  111105B4FF4C4D42
    11140E0600040001000206000300090002 11140C05060DFE0020050633CD0040
    11150D0600040007000306AF04BE100D 11150D0600040007000306AF04BE100D
    1116000400F20025 1116000400F20025
    111700030006000E00030600FF00FF00FF 11170C00FE0ACD00010003000D00FF
    111804DE 11180006000201B81284  112B0E0100 112B0E0101000001000441636D65  112B0D01 112B0D0102
    110104A10001 118102  11650102 1165030405  11412502AABB 11C180  FA0300000001 FA03020001
""".split()
DECLINED = ["000600010003", "1107", "1111", "112B0E0383FF8109030161", "11030600010002"]
BAD_CRCS = ["1103006B00030000", "110306022B000000640000"]
CUT = ["110306022B"]


@needs("tshark")
@pytest.mark.parametrize("preferences", [[], ["-o", "mbrtu.tcp.port:485"]])
def test_wireshark_reads_all_that_is_left_to_it(tmp_path, preferences):
    theirs = [with_crc(message).hex() for message in ACCEPTED] + BAD_CRCS
    ours = [with_crc(message).hex() for message in DECLINED] + CUT
    capture = tmp_path / "modbus.pcapng"
    bustap("decode", "-q", "-w", capture, *(f"--hex={frame}" for frame in theirs + ours))

    rows = stock_columns(capture.read_bytes(), "frame.protocols _ws.malformed", *preferences)
    assert ["mbrtu:modbus" in row[0] for row in rows] == [True] * len(theirs) + [False] * len(ours)
    assert [row for row in rows if row[1]] == []
