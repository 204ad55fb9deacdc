"""No mistake, full disk or lack of memory costs a file."""

import resource

import pytest
from listening import polls
from support import BUSTAP, SIM, bustap, decode, has_address_sanitizer, joined_raw, run

OLD = b"an earlier recording\n" * 1000


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ([BUSTAP, "decode", "absent.log", "-w", "out"], 1),
        ([BUSTAP, "decode", "-", "-w", "out"], 1),
        ([BUSTAP, "capture", "-", "-w", "out"], 0),
        ([BUSTAP, "report", "absent.log", "--draft-map", "out"], 1),
        ([BUSTAP, "report", "-", "--draft-map", "out"], 0),
        ([SIM, "--truth", "out", "-o", "absent/wire"], 1),
    ],
)
def test_an_output_is_not_replaced_by_nothing(tmp_path, command, status):
    (tmp_path / "out").write_bytes(OLD)
    run(*command, "--force", cwd=tmp_path, status=status)
    assert (tmp_path / "out").read_bytes() == OLD


@pytest.mark.parametrize("command", ["decode", "capture"])
def test_an_output_is_replaced_whole(tmp_path, command):
    (tmp_path / "out").write_bytes(OLD)
    bustap(command, "-", "-w", tmp_path / "out", "--force", stdin=polls(1))
    assert joined_raw(decode(tmp_path / "out")) == polls(1)


@pytest.mark.parametrize(
    "command, option", [("report", "--draft-map"), ("decode", "-w"), ("capture", "-w")]
)
def test_the_map_is_never_overwritten(tmp_path, command, option):
    path, text = tmp_path / "map.csv", "register,name\n1,power\n"
    path.write_text(text)
    refusal = bustap(command, "-", "--map", path, option, path, "--force", stdin=b"", status=2)
    assert "both read and written" in refusal.stderr
    assert path.read_text() == text


def test_a_failed_run_leaves_no_empty_file(tmp_path):
    bustap("decode", "absent.log", "-w", "out", cwd=tmp_path, status=1)
    assert list(tmp_path.iterdir()) == []


def limited(kind, size):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (size, size))}


def test_decode_on_a_full_disk_keeps_its_whole_records(tmp_path):
    out, full_disk = tmp_path / "out", limited(resource.RLIMIT_FSIZE, 5000)
    said = bustap("decode", "-q", "-", "-w", out, stdin=polls(100), status=1, **full_disk).stderr
    assert "out: cannot write" in said
    assert 5000 - 400 < out.stat().st_size <= 5000
    assert polls(100).startswith(joined_raw(decode(out)))


def test_running_out_of_memory_is_a_message():
    if has_address_sanitizer():
        pytest.skip("AddressSanitizer cannot start with a memory limit")
    messages = []
    for megabytes in range(8, 100):
        limit = limited(resource.RLIMIT_AS, megabytes << 20)
        result = bustap("report", "-", stdin=polls(5), status=None, **limit)
        if result.returncode == 0:
            break
        if messages or result.stderr.startswith("bustap: "):  # Before, it could not be loaded.
            assert result.returncode == 1, result.stderr
            messages.append(result.stderr)
    assert messages and all("out of memory" in message for message in messages)
