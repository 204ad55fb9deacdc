"""The manual pages as man shows them, and the completion as an interactive bash does it."""

import os
import re

import pytest
from support import BIN, bustap, needs, parse_jsonl, run

PROGRAMS = ["bustap", "bustap-sim"]
SUBCOMMANDS = "capture decode report values learn protocols maps ports compare wireshark".split()
HELPS = {"bustap": [[name, "--help"] for name in SUBCOMMANDS], "bustap-sim": [["--help"]]}


def manual(program, form):
    return run(BIN / program, "--manual", form).stdout


def options_in_help(program, arguments):
    text = run(BIN / program, *arguments).stdout.decode()
    return set(re.findall(r"^  (?:-\w,|   ) (--[\w-]+)", text, re.MULTILINE))


def rendered(program):
    """As man shows it. man itself is not needed, since its package enables a timer."""
    command = ["groff", "-k", "-t", "-man", "-ww", "-Tutf8", "-rLL=78n", "-P-cbou"]
    return run(*command, stdin=manual(program, "man"), env={**os.environ, "LC_ALL": "C.UTF-8"})


@needs("groff")
@pytest.mark.parametrize("program", PROGRAMS)
def test_manual_page_renders_without_warnings_and_has_every_option(program):
    shown = rendered(program)
    assert shown.stderr == b""
    words = set(shown.stdout.decode().split())
    for arguments in HELPS[program]:
        options = options_in_help(program, arguments)
        assert "--help" in options and options <= words


@needs("groff")
def test_examples_can_be_pasted_from_the_manual_page():
    shown = rendered("bustap")
    assert b"bustap decode --hex '04 FF 41 01 00 BB' -V" in shown.stdout


@pytest.mark.parametrize("arguments", [[], ["pdf"], ["man", "decode"]])
def test_other_forms_are_wrong_usage(arguments):
    result = bustap("--manual", *arguments, status=2)
    assert result.stdout == "" and "man, markdown or bash" in result.stderr


@needs("shellcheck")
@pytest.mark.parametrize("program", PROGRAMS)
def test_completion_passes_shellcheck(program):
    result = run("shellcheck", "-", stdin=manual(program, "bash"), status=None)
    assert result.stdout.decode() == ""


TAB = "\t"
INSERT_ALL = "\x1b*"


@pytest.fixture
def typed(tmp_path):
    """Types keys into bash, and returns the words that the line then holds."""
    (tmp_path / "completion").write_bytes(b"".join(manual(name, "bash") for name in PROGRAMS))
    (tmp_path / "my plant.pcapng").touch()

    def typed(keys, before=""):
        # Ctrl-A goes to the line's start, so that it is echoed and not run.
        script = f"source completion\n{before}\n{keys}\x01echo \n"
        environment = {"PATH": f"{BIN}:{os.defpath}", "HOME": str(tmp_path), "INPUTRC": os.devnull}
        options = {"cwd": tmp_path, "env": environment, "start_new_session": True}
        return run("bash", "--norc", "-i", stdin=script.encode(), **options).stdout.decode().split()

    return typed


@pytest.mark.parametrize(
    ("start", "completed"),
    [
        ("bustap dec", "bustap decode"),
        ("bustap --ver", "bustap --version"),
        ("bustap decode --verb", "bustap decode --verbose"),
        ("bustap decode --format j", "bustap decode --format jsonl"),
        ("bustap decode --format=c", "bustap decode --format=csv"),
        ("bustap values --format i", "bustap values --format influx"),
        ("bustap decode --format i", "bustap decode --format i"),
        ("bustap decode -p max", "bustap decode -p maxcomm"),
        ("bustap decode -p mk2,veb", "bustap decode -p mk2,vebus"),
        ("bustap decode --input si", "bustap decode --input sigrok"),
        ("bustap capture -b 19", "bustap capture -b 19200"),
        ("bustap protocols is", "bustap protocols ism3xx"),
        ("bustap wireshark st", "bustap wireshark status"),
        ("bustap decode my", "bustap decode my plant.pcapng"),
        ("bustap decode --errors my", "bustap decode --errors my plant.pcapng"),
        ("bustap capture --map=my", "bustap capture --map=my plant.pcapng"),
        ("bustap decode --address my", "bustap decode --address my"),
        ("bustap-sim --fault no_r", "bustap-sim --fault no_reply"),
        ("bustap-sim --format p", "bustap-sim --format pcapng"),
        ("bustap compare /dev/nul", "bustap compare /dev/null"),
        ("bustap-sim --se", "bustap-sim --seed"),
    ],
)
def test_tab_completes(typed, start, completed):
    assert typed(start + TAB) == completed.split()


def test_every_subcommand_option_and_protocol_is_offered(typed):
    assert set(typed("bustap " + INSERT_ALL)[1:]) == set(SUBCOMMANDS)
    for name in SUBCOMMANDS:
        offered = typed(f"bustap {name} --{INSERT_ALL}")[2:]
        assert set(offered) == options_in_help("bustap", [name, "--help"])
    protocols = parse_jsonl(bustap("protocols", "--format", "jsonl").stdout)
    assert set(typed("bustap decode -p " + INSERT_ALL)[3:]) == {p["id"] for p in protocols}


def test_a_source_is_a_listed_port_or_else_a_file(typed):
    row = "/dev/ttyUSB7  free  ftdi_sio  0403:6001  FTDI FT232R  /dev/serial/by-id/usb-FTDI_A1-if00"
    one_port = f"bustap() {{ echo 'Port  State'; echo '{row}'; }}"
    offered = typed("bustap capture " + INSERT_ALL, before=one_port)[2:]
    assert sorted(offered) == ["/dev/serial/by-id/usb-FTDI_A1-if00", "/dev/ttyUSB7"]
    assert typed("bustap capture /dev/nul" + TAB, before=one_port)[2:] == ["/dev/null"]
