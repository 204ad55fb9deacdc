"""Builds sigrok session files of serial traffic."""

import zipfile

from packet_files import polls


def line_levels(data, line="8N1"):
    """The level of each bit that a UART sends."""
    levels = []
    for byte in data:
        bits = [byte >> i & 1 for i in range(int(line[0]))]
        parity = {"N": [], "E": [sum(bits) % 2], "O": [1 - sum(bits) % 2]}[line[1]]
        levels += [0, *bits, *parity] + [1] * int(line[2])
    return levels


def uart_samples(messages, samples_per_bit, line="8N1", rest=40):
    """One byte a sample, for messages given as (mask of the channels that carry it, bytes).

    All eight channels idle high, and `rest` bits of silence surround each message.
    """
    samples = bytearray()
    position = 0
    for mask, message in [*messages, (0, b"")]:
        for bit in [1] * rest + line_levels(message, line):
            position += 1
            level = 0xFF if bit else 0xFF ^ mask
            samples += bytes([level]) * (round(position * samples_per_bit) - len(samples))
    return samples


def write_session(path, samples, rate, names, sample_size=1, member_size=4 << 20):
    metadata = [
        "[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1",
        f"total probes={len(names)}\nsamplerate={rate}\ntotal analog=0",
        *(f"probe{n}={name}" for n, name in enumerate(names, 1)),
        f"unitsize={sample_size}\n",
    ]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", "\n".join(metadata))
        for n, at in enumerate(range(0, len(samples), member_size), 1):
            archive.writestr(f"logic-1-{n}", samples[at : at + member_size])
    return path


def write_modbus_session(path, exchanges=1000):
    """Polls at 19200 8E1, sampled at 1 MHz: requests on channel TX and replies on RX.

    An exchange takes about 23,000 samples. Returns the frames.
    """
    frames = polls(exchanges, registers=10)
    messages = [(1 << n % 2, frame) for n, frame in enumerate(frames)]
    write_session(path, uart_samples(messages, 1e6 / 19200, "8E1"), "1 MHz", ["TX", "RX"])
    return frames
