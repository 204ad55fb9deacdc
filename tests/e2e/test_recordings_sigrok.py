"""Logic-analyser recordings."""

import gzip
import random
import re
import zipfile

import pytest
from logic_files import uart_samples, write_modbus_session, write_session
from packet_files import polls
from support import bustap, decode, decode_with_messages, joined_raw, needs, raws, run

FRAMES = polls(6)
ON_ONE_CHANNEL = [(1, frame) for frame in FRAMES]
INVERT = bytes(range(255, -1, -1))


@pytest.fixture
def read(tmp_path):
    """Decodes samples taken at 96 kHz, which is ten a bit at 9600 baud."""

    def read(samples, names, *options, status=0, **layout):
        path = write_session(tmp_path / "test.sr", samples, "96 kHz", names, **layout)
        return decode_with_messages(*options, path, status=status)

    return read


@needs("sigrok-cli")
def test_bytes_and_times_are_those_of_sigrok_cli(tmp_path):
    frames = write_modbus_session(tmp_path / "made.sr", exchanges=5)
    run("sigrok-cli", "-i", "made.sr", "-o", "saved.sr", cwd=tmp_path)
    uart = "-P", "uart:rx=RX:tx=TX:baudrate=19200:parity=even", "-A", "uart=rx-data:tx-data"
    listing = run(
        "sigrok-cli", "-i", "saved.sr", *uart, "--protocol-decoder-samplenum", cwd=tmp_path
    )
    lines = [line.split() for line in listing.stdout.decode().splitlines()]
    characters = sorted((int(words[0].split("-")[0]), int(words[-1], 16)) for words in lines)
    assert bytes(value for _, value in characters) == b"".join(frames)

    records = decode(tmp_path / "saved.sr")
    assert raws(records) == frames
    for record in records:
        first_data_bit = characters[0][0]
        assert record["time"] * 1e6 == pytest.approx(first_data_bit - 1e6 / 19200, abs=2)
        del characters[: len(record["raw"]) // 2]


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize(
    ("baud", "line"), [(1200, "8N1"), (9600, "8E1"), (19200, "8O1"), (28800, "8N2"), (6000, "8N1")]
)
def test_speed_parity_and_polarity_are_found(read, baud, line, inverted):
    samples = uart_samples(ON_ONE_CHANNEL, 96000 / baud, line)
    records, messages = read(samples.translate(INVERT) if inverted else samples, ["A"])
    assert raws(records) == FRAMES
    assert f"channel A: {baud} {line}{', inverted' * inverted}\n" in messages


def test_seven_bits_and_an_unknown_protocol_are_called_a_guess(read):
    text = [(1, b"$WIND,%d,north*\r\n" % n) for n in range(20)]
    records, messages = read(uart_samples(text, 10, "7E1"), ["A"])
    assert joined_raw(records) == b"".join(message for _, message in text)
    assert "9600 7E1 (a guess" in messages


def test_ringing_is_not_taken_for_the_speed(read):
    samples = uart_samples(ON_ONE_CHANNEL, 40).replace(b"\xff\xfe\xfe\xfe", b"\xff\xfe\xff\xfe")
    assert raws(read(samples, ["A"])[0]) == FRAMES


@pytest.mark.parametrize(
    ("request_mask", "reply_mask", "left_out"),
    [(0b101, 0b110, "BUS"), (0b011, 0b010, "TX"), (0b001, 0b010, None)],
    ids=["bus", "echo", "plain"],
)
def test_directions_are_joined_and_repeats_left_out(read, request_mask, reply_mask, left_out):
    frames = polls(500)  # Several stretches.
    sent = [((request_mask, reply_mask)[n % 2], frame) for n, frame in enumerate(frames)]
    records, messages = read(uart_samples(sent, 10), ["TX", "RX", "BUS"])
    assert raws(records) == frames
    assert [record["reply_to"] for record in records[1::2]] == list(range(1, 1000, 2))
    assert re.findall(r"channel (\w+) has the same data", messages) == (
        [left_out] if left_out else []
    )


def test_the_user_may_name_channels(read):
    samples = uart_samples([(0b100 | 1 << n % 2, frame) for n, frame in enumerate(FRAMES)], 10)
    names = ["TX", "RX", "BUS"]
    assert raws(read(samples, names, "--channel", "RX")[0]) == FRAMES[1::2]
    assert len(read(samples, names, "--channel", "TX,BUS")[0]) == 18
    assert "no channel 'D7', only TX, RX, BUS" in read(samples, names, "--channel=D7", status=1)[1]


@pytest.mark.parametrize("stem", ["\0", "x" * 600])
def test_any_channel_name_survives_a_capture_file(read, tmp_path, stem):
    speeds = [(1, 10), (2, 20), (4, 40)]
    samples = b"".join(uart_samples([(bit, f) for f in FRAMES], slow) for bit, slow in speeds)
    records, _ = read(samples, [stem + name for name in "ABC"])
    assert len({record["bus"] for record in records}) == 3
    bustap("decode", "-w", tmp_path / "test.pcapng", tmp_path / "test.sr")
    assert [r["bus"] for r in decode(tmp_path / "test.pcapng")] == [r["bus"] for r in records]


def test_a_clock_is_ignored_and_a_late_channel_found(read):
    frames = [*polls(800)[0::2], *FRAMES]
    samples = uart_samples([(1 if len(frame) == 8 else 2, frame) for frame in frames], 10)
    samples[0::2] = samples[0::2].translate(bytes(byte ^ 4 for byte in range(256)))
    records, messages = read(samples, ["TX", "RX", "CLK"])
    assert raws(records) == frames
    assert records[-1]["reply_to"] == len(frames) - 1
    assert "channel CLK is busy" in messages


@pytest.mark.parametrize("size", [2, 3, 8])
def test_wide_samples_in_members_of_any_length(read, size):
    narrow = uart_samples(ON_ONE_CHANNEL, 10)
    samples = bytearray(random.Random(size).randbytes(len(narrow) * size))
    samples[size - 1 :: size] = narrow
    names = [""] * (8 * size - 8) + ["A"]
    assert raws(read(samples, names, sample_size=size, member_size=1001)[0]) == FRAMES


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_from_a_pipe(tmp_path, pack):
    frames = write_modbus_session(tmp_path / "test.sr", exchanges=3)
    assert raws(decode("-", stdin=pack((tmp_path / "test.sr").read_bytes()))) == frames


def test_damage_and_other_archives_are_named(tmp_path):
    samples = uart_samples(ON_ONE_CHANNEL, 10)
    path = write_session(tmp_path / "test.sr", samples, "96 kHz", ["A"], member_size=5000)
    data = bytearray(path.read_bytes())
    assert "cut off at offset 300" in bustap("decode", "-", stdin=data[:300], status=1).stderr

    data[data.index(b"logic-1-3") + len("logic-1-3")] = 0xFF  # No kind of deflate block.
    records, messages = decode_with_messages("-", stdin=data, status=1)
    assert raws(records)[:7] == FRAMES[:7]
    assert "damaged at offset 10000 of the samples, in 'logic-1-3'" in messages

    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("bus.log", "01 03")
    assert "not a sigrok session" in bustap("decode", path, status=1).stderr


def test_a_silent_recording_says_what_to_try(read):
    assert "no channel looks like a serial line" in read(bytes(9999), ["A"], status=1)[1]
