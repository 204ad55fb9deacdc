"""`capture --watch`, driven in a real terminal."""

import os
import re
import signal
import time
from contextlib import closing
from pathlib import Path

import pytest
from listening import poll, polls
from protocol_frames import maxcomm_frame, read_registers, with_crc
from support import bustap, decode, joined_raw, needs, wait_until
from terminal import PROMPT, Terminal

pytestmark = needs("tmux")

KEY_HELP = "q quit"
UPDATE = 0.7  # Seconds in which the view is updated at least once.
COLOUR = re.compile(r"\x1b\[(\d+;)*3[0-7][;m]")


@pytest.fixture
def terminal(tmp_path):
    with closing(Terminal(tmp_path)) as terminal:
        terminal.open()
        yield terminal


@pytest.fixture
def bus(rig):
    return rig.pty(raw=True)


def read(device, *words, first=0):
    """A Modbus read of holding registers, and its reply."""
    return b"".join(read_registers(device, first, words))


def row(screen, text):
    """The words of the first row that has the text."""
    return next(line for line in screen.splitlines() if text in line).split()


def start(terminal, bus, *arguments, **options):
    terminal.watch(f"{bus.path}@115200", *arguments, **options)
    return terminal.wait_for("115200 8N1", KEY_HELP)


def has_ended(process):
    status = Path(f"/proc/{process}/status")
    return not status.exists() or "zombie" in status.read_text()


def test_it_shows_devices_and_the_first_ones_values(terminal, bus, tmp_path):
    (tmp_path / "map.csv").write_text("register,name,scale,unit\n1,voltage,0.1,V\n")
    assert "No frame was heard yet" in start(terminal, bus, "--map", "map.csv")
    for voltage in [2301, 2417, 2253]:
        bus.write(read(1, 7, voltage) + read(2, 8, 9))
        screen = terminal.wait_for(f"{voltage / 10} V")
    screen = terminal.wait_for("No faults found in 12 frames with 2 devices.")
    assert row(screen, "> device 1")[3:6] == ["Modbus", "RTU", "ok"]
    assert re.search(r"voltage +225.3 V +225.3 +241.7 ", screen)
    assert screen.index("voltage") < screen.index("holding_0")
    assert COLOUR.search(terminal.screen("-e"))

    bus.write(read(1, 7, 2417))
    words = row(terminal.wait_for("in 14 frames"), "voltage")
    assert (words[0], words[2], words[-1][-1]) == ("*", "241.7", "▇")
    assert row(terminal.screen(), "holding_0")[:5] == ["holding_0", "7", "raw", "7", "7"]

    terminal.press("Down")
    assert row(terminal.wait_for("> device 2"), "voltage")[1:3] == ["0.9", "V"]
    terminal.press("q")
    assert "No faults found in 14 frames" in terminal.wait_for_shell()
    assert terminal.exit_status() == 0


def test_assumed_values_stay_marked(terminal):
    simulate = "bustap-sim -p modbus_rtu --devices 2 --meter -c 200 -o - 2>/dev/null |"
    terminal.watch("-", "--address", "3,1", before=simulate)
    assert "  device 2 " not in terminal.wait_for("ENDED", "> device 1", "only address 1 and 3")
    terminal.press("Down")
    screen = terminal.wait_for("> device 3", "~Eastron", "assumed from its")
    assert re.search(r"grid_power\S* +~\S+ W +~\S+ +~\S+ ", screen)


def test_faults_show_with_their_advice_and_frames(terminal, bus):
    start(terminal, bus)
    request, reply = poll()
    dead = poll(device=2)[0]
    screen = terminal.wait_for(
        "error: Device 2", meanwhile=lambda: bus.write_slowly(request, reply, dead)
    )
    assert "no reply" in " ".join(row(screen, "  device 2"))
    bus.write_slowly(request, reply[:-1] + b"\x55", request, reply)
    terminal.wait_for("[bad checksum", "damaged 1")

    terminal.press("a")
    assert "address" in terminal.wait_for("Advice", "Check")
    terminal.press("f")
    terminal.wait_for("Frames", "host → 1  read holding 0..1")
    terminal.press("e")
    screen = terminal.wait_for("Frames with errors", "[no reply]", "[bad checksum", "only errors")
    assert "host → 1" not in screen
    terminal.press("Escape")
    terminal.wait_for("Health")
    terminal.press("Down")
    terminal.wait_for("It has sent nothing.")


def test_what_the_master_writes_is_marked(terminal, bus):
    start(terminal, bus)
    bus.write(with_crc("01100000000102 0063"))
    assert row(terminal.wait_for("holding_0"), "holding_0")[1:3] == ["(written)", "99"]


def test_many_devices_and_registers_can_be_reached_and_filtered(terminal, bus):
    start(terminal, bus)
    bus.write(b"".join(read(device, *range(1000, 1125), first=300) for device in range(1, 61)))
    terminal.wait_for("Device 1/60", "of 125", "holding_300")
    terminal.press("End")
    terminal.wait_for("> device 60", "of 125")  # Its reply may come an update later.
    terminal.press("v", "End")
    assert row(terminal.wait_for("holding_424"), "holding_424")[1:3] == ["1124", "raw"]
    terminal.type("v/ING_41x")
    terminal.wait_for("No device or value matches")
    terminal.press("BSpace", "7", "Enter")
    assert re.findall(r"holding_\d+", terminal.wait_for('only "ING_417"')) == ["holding_417"]
    terminal.type("/device 33\n")
    assert "device 34" not in terminal.wait_for("> device 33", "holding_300", 'only "device 33"')
    terminal.press("Escape")
    terminal.wait_for("Device 60/60")


def test_pause_and_reset_touch_neither_the_file_nor_the_report(terminal, bus, tmp_path):
    start(terminal, bus, "-w", "a.pcapng")
    bus.write(polls(5, first=100))
    terminal.wait_for("in 10 frames")
    terminal.press("p")
    paused = terminal.wait_for("PAUSED", "a.pcapng")
    assert "kB" in row(paused, "PAUSED")
    bus.write(polls(5, first=200))
    wait_until(lambda: len(decode(tmp_path / "a.pcapng", status=None)) == 20)
    time.sleep(UPDATE)
    assert terminal.screen("-J") == paused
    terminal.press("p")
    assert re.search(r"holding_1 +204 raw +100 +204", terminal.wait_for("in 20 frames"))
    terminal.press("r")
    terminal.wait_for("No device was heard")
    bus.write(polls(6, first=300))
    assert re.search(r"holding_1 +305 raw +300 +305", terminal.wait_for("in 12 frames"))
    terminal.press("q")
    assert "in 32 frames" in terminal.wait_for_shell()
    assert len(decode(tmp_path / "a.pcapng")) == 32


def test_it_follows_a_resize(terminal, bus):
    start(terminal, bus)
    bus.write(polls(5))
    terminal.wait_for("in 10 frames")
    for width, height in [(40, 10), (3, 1), (132, 50)]:
        terminal.resize(width, height)
        if width >= 40:
            screen = terminal.wait_until(
                lambda screen, wide=width > 40: (
                    KEY_HELP in screen.splitlines()[-1]
                    and ("Trend" in screen) == wide
                    and "holding_1" in screen
                )
            )
            assert "> device 1" in screen and len(screen.splitlines()) == height


def test_several_buses_in_every_state(terminal, rig, tmp_path):
    good, noisy, silent = (rig.pty(link=tmp_path / name, raw=True) for name in "abc")
    terminal.watch("./a@9600", "./b", "./c@19200")
    terminal.wait_for("./b  searching, trying")
    noisy.write(bytes(range(7, 256, 3)))
    good.write(polls(5))
    terminal.wait_for("> device 1    ./a", "bytes, no frame")
    good.write(polls(1))
    terminal.wait_for("* holding_1")
    # The mark goes out and the age grows, although the buses are silent.
    terminal.wait_until(lambda screen: re.search(r"^  holding_1 .* ([3-9]|\d\d) s", screen, re.M))
    terminal.wait_for("error: ./c: ")
    silent.close()
    terminal.wait_for("./c  unplugged", "waiting for it to come back")


def test_bytes_without_frames_get_their_advice_on_the_first_page(terminal, bus):
    start(terminal, bus)
    bus.write(bytes(3000))
    assert "No device was heard" in terminal.wait_for("bytes, no frame", "error: ", "--baud auto")


def test_the_last_screen_stays_with_the_cause(terminal, bus):
    start(terminal, bus)
    bus.write(polls(5))
    terminal.wait_for("in 10 frames")
    terminal.press("p")
    bus.close()
    terminal.wait_for("ENDED", "closed at the other end", "holding_1")
    terminal.press("f")
    terminal.wait_for("Frames")
    terminal.press("q")
    assert "closed at the other end" in terminal.wait_for_shell()


def test_a_file_that_cannot_grow_is_told_on_the_screen(terminal, bus):
    start(terminal, bus, "-w", "a.pcapng", before="ulimit -f 200;")
    terminal.wait_for("ENDED", "File too large", meanwhile=lambda: bus.write(polls(30)))
    terminal.press("q")
    assert "File too large" in terminal.wait_for_shell()
    assert terminal.exit_status() == 1


def test_data_may_come_from_a_pipe_and_go_into_one(terminal, tmp_path):
    (tmp_path / "in").write_bytes(polls(5) + read(2, 9))
    terminal.watch("-", "-w", "-", before="cat in |", after="| (cat > out; touch done)")
    terminal.wait_for("ENDED", "the input has ended", "> device 1")
    wait_until((tmp_path / "done").exists, "the end of the pipe")
    terminal.press("Down")
    terminal.wait_for("> device 2")
    terminal.press("q")
    terminal.wait_for_shell()
    assert joined_raw(decode(tmp_path / "out")) == (tmp_path / "in").read_bytes()


@pytest.mark.parametrize("limit", [("-c", 4), ("--duration", 1)], ids=["count", "duration"])
def test_a_limit_ends_it_without_a_key(terminal, bus, limit):
    bus.write(polls(2))
    terminal.watch(f"{bus.path}@9600", *limit)
    terminal.wait_for("4 frames (modbus_rtu)")
    terminal.wait_for_shell()
    assert terminal.exit_status() == 0


@pytest.mark.parametrize("name", ["C-c", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGABRT"])
def test_every_way_out_restores_the_terminal(terminal, bus, name):
    start(terminal, bus, before="ulimit -c 0;")
    if name == "C-c":
        terminal.press(name)
    else:
        os.kill(terminal.jobs()[0], signal.Signals[name])
    assert "listening at 115200" in terminal.wait_for_shell() or name in ["SIGQUIT", "SIGABRT"]
    assert terminal.exit_status() == {"SIGQUIT": 131, "SIGABRT": 134}.get(name, 0)


def test_it_records_in_the_background_and_comes_back(terminal, bus, tmp_path):
    start(terminal, bus, "-w", "a.pcapng")
    terminal.press("C-z")
    assert "Stopped" in terminal.wait_for_shell()
    time.sleep(1)
    terminal.enter("bg")
    bus.write(polls(5))
    wait_until(lambda: len(decode(tmp_path / "a.pcapng", status=None)) == 10)
    assert KEY_HELP not in terminal.wait_for_shell()
    terminal.enter("fg")
    terminal.wait_for("in 10 frames", "the capture was stopped for")
    terminal.press("f")
    terminal.wait_for("Frames")
    terminal.press("q")
    terminal.wait_for_shell()


def test_a_stalled_terminal_holds_up_neither_the_file_nor_the_end(terminal, bus, tmp_path):
    start(terminal, bus, "-w", "a.pcapng")
    terminal.press("C-s")
    bus.write(polls(1))
    time.sleep(UPDATE)  # The view has news, so it is now blocked in a write.
    bus.write(polls(1999))
    wait_until(lambda: len(decode(tmp_path / "a.pcapng", status=None)) == 4000)
    assert "No frame was heard yet" in terminal.screen()
    os.kill(terminal.jobs()[0], signal.SIGTERM)
    assert "4000 frames" in terminal.wait_for_shell()
    assert terminal.exit_status() == 0


def test_a_terminal_that_closes_ends_the_capture_with_a_whole_file(terminal, bus, tmp_path):
    start(terminal, bus, "-w", "a.pcapng")
    bus.write(polls(5))
    terminal.wait_for("in 10 frames")
    [process] = terminal.jobs()
    terminal.tmux("kill-server")
    wait_until(lambda: has_ended(process), "the end of the capture")
    assert joined_raw(decode(tmp_path / "a.pcapng")) == polls(5)


def test_messages_wait_for_the_shells_screen_unless_they_go_to_a_file(terminal, bus, tmp_path):
    (tmp_path / "map.csv").write_text("register,name\n40001,first\n40002,second\n")
    for after in ["", "2> log"]:
        start(terminal, bus, "--map", "map.csv", after=after)
        bus.write(polls(5))
        assert "bustap:" not in terminal.wait_for("in 10 frames", "30001 is taken as")
        assert not after or "30001 is taken as" in (tmp_path / "log").read_text()
        terminal.press("q")
        assert terminal.wait_for_shell().count("30001 is taken as") == 1


def test_hostile_text_stays_text(terminal, bus, tmp_path):
    names = ["電圧電圧", "a\u202eb", "\x1b]2;x\x07"]
    rows = [f"{number},{name}\n" for number, name in enumerate(names)]
    (tmp_path / "map.csv").write_text("register,name\n" + "".join(rows))
    title = terminal.ask("#{pane_title}")
    start(terminal, bus, "--map", "map.csv")
    bus.write(read(1, 11, 22, 33) + maxcomm_frame(1, 0xFB, "\x1b]2;x\x07=\x1b[2J"))
    terminal.wait_for("device 1")
    terminal.press("End")
    screen = terminal.wait_for("電圧電圧")
    wide, turned = (line for line in screen.splitlines() if re.search(r" (11|22) +\1 ", line))
    assert wide.index("11") + len("電圧電圧") == turned.index("22")
    terminal.press("f")
    screen += terminal.wait_for("Frames", r"\x1B")
    assert "\u202e" not in screen and terminal.ask("#{pane_title}") == title


def test_it_needs_neither_colour_nor_utf8(terminal, bus):
    start(terminal, bus, before="NO_COLOR=1 LC_ALL=C")
    for number in [1, 1000]:
        bus.write(polls(1, first=number))
        screen = terminal.wait_for(f" {number} raw")
    assert screen.isascii() and "M-" not in screen and "> device 1" in screen
    assert not COLOUR.search(terminal.screen("-e"))


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        ("TERM=dumb", "", "cannot draw on a terminal of the type 'dumb'"),
        ("TERM=nonesuch", "", "does not know a terminal of the type 'nonesuch'"),
        ("env -u TERM", "", "TERM is not set"),
        ("", "> out", "standard output is not one"),
        ("", "-w -", "add a pipe"),
    ],
    ids=["dumb", "unknown", "unset", "redirected", "pcapng"],
)
def test_an_unsuitable_terminal_is_refused(terminal, before, after, words):
    terminal.watch("/no/such/port", before=before, after=after)
    terminal.wait_for(words)
    terminal.wait_for_shell()
    assert terminal.exit_status() == 2


@pytest.mark.parametrize("option", ["--format=csv", "--verbose", "--changes", "--quiet"])
def test_options_for_lines_are_refused(option):
    said = bustap("capture", "-", "--watch", option, status=2).stderr
    assert f"{option.split('=')[0]} is for lines" in said


def test_no_status_line_runs_into_the_output_of_a_pipe(terminal, bus):
    terminal.resize(200, 50)
    terminal.enter(f"bustap capture {bus.path}@9600 -w - | bustap values -")
    terminal.wait_for("listening")
    for number in range(100, 104):
        bus.write(polls(1, first=number))
        screen = terminal.wait_for(f"holding_1,{number}")
        time.sleep(0.3)
    values = [line for line in screen.splitlines() if "holding_" in line]
    assert len(values) == 8 and all(re.match(r"\d{4}-\d\d-\d\dT", line) for line in values)
    terminal.press("C-c")
    terminal.wait_for(f"\n{PROMPT}")
