"""bustap-sim, judged by checksums and layouts written here from the protocols' documents."""

import contextlib
import csv
import fcntl
import hashlib
import os
import re
import select
import signal
import stat
import struct
import subprocess
import termios
from collections import Counter

import pytest
from protocol_frames import with_crc
from support import DEADLINE, SIM, decode, joined_raw, needs, run, simulate, wait_until
from wireshark_user import stock_columns

PROTOCOLS = ["maxcomm", "mtsensor", "mk2", "vebus", "ism3xx", "modbus_rtu", "modbus_ascii"]


def maxcomm_is_valid(frame):
    match = re.fullmatch(rb"\{(\w\w;\w\w;(\w\w)\|[^|]*\|)(\w{4})[})]", frame)
    return match and int(match[2], 16) == len(frame) and int(match[3], 16) == sum(match[1])


def mtsensor_is_valid(frame):
    if len(frame) in (21, 27, 32):
        values = re.fullmatch(rb"\n\*\d\d7 ( *\d+\.\d )+.\r", frame, re.DOTALL)
        return values and sum(frame[1:-2]) % 256 == frame[-2]
    return re.fullmatch(rb"#\d\d[0v7]\r|\n\*\d\d(7 |v\d{6})\r", frame)


def mk2_is_valid(frame):
    return frame[0] == len(frame) - 2 and sum(frame) % 256 == 0


def vebus_is_valid(frame):
    unsummed = 0x55 if frame[2] == 0xFD else 0
    return (sum(frame[2:]) - unsummed) % 256 == 0 and max(frame[3:-1]) <= 0xFA < frame[-1]


def modbus_ascii_is_valid(frame):
    match = re.fullmatch(rb":([0-9A-F]+)\r\n", frame)
    return match and sum(bytes.fromhex(match[1].decode())) % 256 == 0


IS_VALID = {
    "maxcomm": maxcomm_is_valid,
    "mtsensor": mtsensor_is_valid,
    "mk2": mk2_is_valid,
    "vebus": vebus_is_valid,
    "ism3xx": lambda frame: frame == b"\n" + with_crc(frame[1:-3]) + b"\r",
    "modbus_rtu": lambda frame: frame == with_crc(frame[:-2]),
    "modbus_ascii": modbus_ascii_is_valid,
    "modbus_tcp": lambda frame: int.from_bytes(frame[2:6], "big") == len(frame) - 6,
}


class Sent:
    """A row of the truth file."""

    def __init__(self, row):
        self.time = float(row["time"])
        self.protocol = row["protocol"]
        self.by_master = row["sender"] == "master"
        self.address = int(row["address"]) if row["address"] else None
        self.data = bytes.fromhex(row["hex"])
        self.intact = row["intact"] == "1"


def read_truth(path):
    return [Sent(row) for row in csv.DictReader(path.read_text().splitlines(), delimiter="\t")]


def joined(frames):
    return b"".join(frame.data for frame in frames)


@pytest.fixture
def play(tmp_path):
    """Runs the simulator without waiting. Gives the bytes heard and the frames sent."""

    def play(options):
        truth = tmp_path / "truth.tsv"
        heard = simulate(*options.split(), "--truth", truth, "--force")
        return heard, read_truth(truth)

    return play


@contextlib.contextmanager
def on_pty(*options):
    command = [str(word) for word in (SIM, *options)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            yield process, process.stdout.readline().decode().strip()
        finally:
            process.kill()


@contextlib.contextmanager
def listening(path, speed=None):
    port = os.open(path, os.O_RDWR | os.O_NOCTTY)
    try:
        if speed is not None:
            set_speed(port, speed)
        termios.tcflush(port, termios.TCIFLUSH)
        yield port
    finally:
        os.close(port)


def set_speed(port, speed):
    settings = termios.tcgetattr(port)
    settings[4] = settings[5] = speed
    termios.tcsetattr(port, termios.TCSANOW, settings)


def waiting_bytes(port):
    return struct.unpack("i", fcntl.ioctl(port, termios.FIONREAD, bytes(4)))[0]


def read_until(port, done=lambda heard: False):
    """Reads until `done(heard)` holds or the simulator hangs up."""
    heard = b""
    while not done(heard):
        assert select.select([port], [], [], DEADLINE)[0], "the pty fell silent"
        try:
            more = os.read(port, 65536)
        except OSError:
            break
        if not more:
            break
        heard += more
    return heard


# A healthy plant


@pytest.mark.parametrize("protocol", [*PROTOCOLS, "modbus_tcp", "all"])
def test_a_healthy_plant_sends_valid_frames(play, protocol):
    heard, frames = play(f"-p {protocol} -c 3000")
    assert len(frames) == 3000
    assert heard == joined(frames)
    assert {f.protocol for f in frames} == set(PROTOCOLS if protocol == "all" else [protocol])
    assert [f.data for f in frames if not (f.intact and IS_VALID[f.protocol](f.data))] == []


def test_the_seed_decides_the_traffic(play):
    first, again, other = (play(f"-p all -c 500 --seed {seed}")[0] for seed in (5, 5, 6))
    assert first == again != other


def test_a_seed_gives_the_bytes_that_release_0_1_gave():
    plant = ["-p", "maxcomm,ism3xx,modbus_rtu", "-c", 200, "--seed", 7]
    traffic = simulate(*plant, "--format", "raw")
    assert hashlib.sha256(traffic).hexdigest().startswith("39a668993ba1ff72")


def test_a_day_obeys_physics(play):
    _, frames = play("-p modbus_rtu --devices 1 --interval 60 --duration 86400")
    replies = [frame for frame in frames if not frame.by_master]
    powers = []
    for reply in (reply for reply in replies if reply.data[1] == 4):
        _, dc_volts, dc_amps, power, ac_volts, ac_amps = struct.unpack(">3HI2H", reply.data[3:17])
        assert power / 10 == pytest.approx(ac_volts * ac_amps / 1000, abs=4)
        assert power / 10 == pytest.approx(0.965 * dc_volts * dc_amps / 1000, abs=4)
        powers.append(power / 10)
    assert min(powers) == 0 and 2500 < max(powers) < 5000
    assert max(abs(a - b) for a, b in zip(powers, powers[1:], strict=False)) < 500

    totals = [
        int.from_bytes(reply.data[3:7], "big") / 10 for reply in replies if reply.data[1] == 3
    ]
    assert totals[-1] - totals[0] == pytest.approx(sum(powers) / 60 / 1000, abs=0.5)


def test_long_maxcomm_replies_fill_their_first_frame(play):
    _, frames = play("-p maxcomm")
    assert {len(frame.data) for frame in frames if frame.data.endswith(b")")} == {255}


def test_vebus_keeps_its_cycle_and_counter(play):
    _, frames = play("-p vebus --duration 2")
    syncs = [frame.time - frames[0].time for frame in frames if frame.data[2] == 0xFD]
    assert syncs == pytest.approx([cycle * 0.02 for cycle in range(100)], abs=1e-5)
    assert [frame.data[3] for frame in frames] == [n % 128 for n in range(len(frames))]


# Files


@needs("tshark")
def test_wireshark_reads_the_modbus_registers():
    capture = simulate("-p", "modbus_rtu", "--duration", 5, "--format", "pcapng")
    query = "modbus.func_code == 4 && modbus.byte_cnt && mbrtu.crc16.status == 1"
    options = ["-o", "mbrtu.crc_verification:TRUE", "-Y", query]
    rows = stock_columns(capture, "modbus.regval_uint16", *options)
    frequencies = [int(registers.split("|")[7]) for (registers,) in rows]
    assert frequencies == pytest.approx([5000] * 15, abs=5)


@pytest.mark.parametrize("batch", [0, 16])
def test_a_pcapng_holds_the_frames_and_their_times(tmp_path, batch):
    capture, truth = tmp_path / "plant.pcapng", tmp_path / "truth.tsv"
    batching = ["--batch", batch] if batch else []
    run(SIM, "-p", "all", "-c", 600, "-o", capture, "--truth", truth, *batching)
    records, frames = decode(capture), read_truth(truth)
    assert joined_raw(records) == joined(frames)
    assert [(r["protocol"], r["status"]) for r in records] == [(f.protocol, "ok") for f in frames]
    delay = max(abs(r["time"] - f.time) for r, f in zip(records, frames, strict=True))
    assert batch / 4000 <= delay < batch / 1000 + 0.001


def test_a_listener_at_other_settings_hears_what_a_uart_would(play):
    # 01 2B...: at four times the speed the start bit and bit 0 read as 78, and at twelve times
    # every low run is a 00.
    assert play("-p modbus_rtu -c 1 --listener 38400")[0][0] == 0x78
    assert set(play("-p modbus_rtu -c 20 --listener 115200")[0]) == {0}
    assert play("-p modbus_rtu -c 1 --fault inverted_polarity")[0][0] == 0x7F


# Faults


def by_address(frames, by_master):
    return Counter(frame.address for frame in frames if frame.by_master == by_master)


def test_every_fault_changes_every_plant_that_it_applies_to():
    table = run(SIM, "--list-faults").stdout.decode()
    names = re.findall(r"^([a-z_]+) ", table, re.MULTILINE)
    assert len(names) >= 17
    for protocol in PROTOCOLS:
        options = ["-p", protocol, "--duration", 25, "-o", "-"]
        healthy = run(SIM, *options).stdout
        for name in names:
            result = run(SIM, *options, "--fault", name, status=None)
            if result.returncode == 2:
                assert b"applies only to" in result.stderr
            else:
                assert result.returncode == 0 and result.stdout != healthy, (protocol, name)


@pytest.mark.parametrize(
    ("fault", "least", "most"),
    [
        ("no_reply", 0, 0),
        ("intermittent_reply", 0.55, 0.85),
        ("stopped_answering", 0.1, 0.4),
        ("duplicate_address", 2, 2),
    ],
)
def test_only_the_chosen_device_answers_wrongly(play, fault, least, most):
    _, frames = play(f"-p modbus_rtu --interval 4 --duration 400 --fault {fault}:2")
    requests, replies = by_address(frames, True), by_address(frames, False)
    assert least <= replies[2] / requests[2] <= most
    assert (replies[1], replies[3]) == (requests[1], requests[3])


@pytest.mark.parametrize(
    ("fault", "damage"),
    [("truncated_frames", lambda data: data[:-1]), ("truncated_head", lambda data: data[1:])],
)
def test_a_driver_cuts_frames(play, fault, damage):
    heard, frames = play(f"-p modbus_rtu --fault {fault}:3")
    assert {frame.address for frame in frames if not frame.intact} == {3}
    assert heard == b"".join(f.data if f.intact else damage(f.data) for f in frames)


def test_checksum_errors_are_single_bits(play):
    heard, frames = play("-p modbus_rtu --fault checksum_errors_all")
    difference = int.from_bytes(heard, "big") ^ int.from_bytes(joined(frames), "big")
    damaged = [frame for frame in frames if not frame.intact]
    assert difference.bit_count() == len(damaged)
    assert {frame.address for frame in damaged} == {1, 2, 3}


def test_a_swapped_crc_is_right_when_swapped_back(play):
    _, frames = play("-p modbus_rtu --fault swapped_crc:1")
    replies = [frame.data for frame in frames if frame.address == 1 and not frame.by_master]
    assert replies and all(with_crc(data[:-2])[-2:] == data[:-3:-1] for data in replies)


def test_a_late_reply_follows_the_next_request(play):
    _, frames = play("-p ism3xx --fault late_reply:1 --duration 3")
    order = [(frame.address, frame.by_master) for frame in frames]
    assert order[6:10] == [(1, True), (2, True), (1, False), (2, False)]


def test_an_inverter_falls_asleep_at_zero_power(play):
    _, frames = play("-p maxcomm --fault asleep:1")
    replies = [frame for frame in frames if frame.address == 1 and not frame.by_master]
    powers = [int(power, 16) for power in re.findall(rb"PAC=(\w+)", joined(replies))]
    assert powers[0] > 2000 and powers[-1] == 0 and powers == sorted(powers, reverse=True)
    assert frames[-1].time - replies[-1].time > 20


def test_it_says_which_device_a_fault_hit(tmp_path):
    hit = set()
    for seed in range(8):
        truth = tmp_path / f"{seed}.tsv"
        result = run(SIM, "--fault", "no_reply", "--seed", seed, "-o", "-", "--truth", truth)
        address = int(re.search(rb"no_reply: maxcomm address (\d)", result.stderr)[1])
        assert set(by_address(read_truth(truth), False)) == {1, 2, 3} - {address}
        hit.add(address)
    assert len(hit) > 1


def test_a_fault_hits_one_of_the_devices_in_the_examples(play):
    _, frames = play("-p delta --fault no_reply:2 --duration 10")
    assert [f.address for f in frames] == [f.data[2] for f in frames]
    assert set(by_address(frames, True)) - set(by_address(frames, False)) == {2}


def test_it_names_no_address_where_the_examples_have_none():
    told = run(SIM, "-p", "vedirect", "--fault", "no_reply", "-c", 1, "-o", "-").stderr
    assert b"no_reply: vedirect never answers" in told


# Refusals


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-p canbus", "no protocol is called 'canbus'"),
        ("--fault gremlins", "--list-faults"),
        ("--fault no_reply:9", "address '9'"),
        ("-p delta --fault no_reply:0", "address '0'"),
        ("--fault echo:1", "takes no address"),
        ("-p mk2 --fault swapped_crc", "only to ism3xx, modbus_rtu"),
        ("-p mtsensor --devices 100", "end at 99"),
        ("-p modbus_rtu --line 7E1", "needs 8 data bits"),
        ("--duration 1e300", "--duration"),
        ("--link here", "cannot be used together"),
    ],
)
def test_wrong_usage_gets_one_line(options, message):
    result = run(SIM, *options.split(), "-o", "-", status=2)
    assert message in result.stderr.decode() and result.stdout == b""
    assert len(result.stderr.splitlines()) == 1


@pytest.mark.parametrize("option", ["--output", "--truth"])
def test_it_refuses_a_device(tmp_path, option):
    # A major number that is reserved for local use, so that no driver is behind it.
    device = tmp_path / "ttyUSB0"
    try:
        os.mknod(device, stat.S_IFCHR | 0o600, os.makedev(60, 0))
    except PermissionError:
        pytest.skip("making a device node needs privileges")
    assert b"never reach a real bus" in run(SIM, option, device, "--force", status=2).stderr


def test_it_keeps_existing_files(tmp_path):
    precious = tmp_path / "precious"
    precious.write_text("keep")
    run(SIM, "-o", precious, status=1)
    run(SIM, "--link", precious, status=1)
    assert precious.read_text() == "keep"


# On a pty


@pytest.mark.parametrize("pace", [["-c", 40], ["-c", 20000, "--fast"]])
def test_a_listener_gets_every_byte(tmp_path, pace):
    link, truth = tmp_path / "port", tmp_path / "truth.tsv"
    with on_pty("-p", "vebus", *pace, "--link", link, "--truth", truth) as (process, path):
        assert os.readlink(link) == path
        with listening(link) as port:
            heard = read_until(port)
        assert process.wait(DEADLINE) == 0
        assert b"transmitted" not in process.stderr.read()
    assert heard == joined(read_truth(truth))
    assert not link.is_symlink()


def test_it_lets_a_slow_listener_drain(play):
    expected, _ = play("-c 10")
    with on_pty("-c", 10, "--fast") as (process, path), listening(path) as port:
        wait_until(lambda: waiting_bytes(port) == len(expected))
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.3)
        assert read_until(port) == expected


def test_the_listener_hears_by_the_speed_that_it_sets():
    poll = with_crc("01 04 0000 0009")
    options = ["-p", "modbus_rtu", "--devices", 1, "--interval", 0.05]
    with on_pty(*options) as (process, path), listening(path, termios.B115200) as port:
        assert set(read_until(port, lambda heard: len(heard) > 50)) == {0}
        set_speed(port, termios.B9600)
        assert poll in read_until(port, lambda heard: poll in heard)

        os.write(port, b"oops")
        read_until(port, lambda heard: poll in heard)
        process.terminate()
        assert b"the listener transmitted 4 bytes" in process.communicate(timeout=DEADLINE)[1]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_removes_the_link(tmp_path, number):
    with on_pty("--link", tmp_path / "port") as (process, _):
        process.send_signal(number)
        assert process.wait(DEADLINE) == 0
    assert list(tmp_path.iterdir()) == []


def test_it_never_waits_for_ever():
    assert b"nobody opened" in run(SIM, "--wait", 0.1, status=1).stderr
    with on_pty("--fast", "--wait", 1) as (process, path), listening(path):
        assert process.wait(DEADLINE) == 1
        assert b"stopped reading" in process.stderr.read()
