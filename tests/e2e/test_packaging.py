"""What `cmake --install` and the Debian package deliver, taken from the build under test."""

import gzip
import os
import re

import pytest
from installation import BUILD, CACHE, needs_installable_build
from support import BIN, ROOT, needs, parse_jsonl, run

pytestmark = needs_installable_build
needs_dpkg = needs("dpkg-deb", "dpkg-shlibdeps")


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder, cwd=folder, timeout=500)
    (package,) = folder.glob("bustap_*.deb")
    return package


@pytest.fixture(scope="module")
def unpacked(package):
    run("dpkg-deb", "--extract", package, package.parent / "root")
    return package.parent / "root" / "usr"


def check_main_job(programs, folder):
    """Records a plant with a dead device, and finds that device."""
    environment = {"PATH": f"{programs}:{os.defpath}", "HOME": str(folder)}
    options = {"cwd": folder, "env": environment}
    wire = run("bustap-sim", "--fault", "no_reply:2", "-o", "-", **options).stdout
    run("bustap", "capture", "-", "-q", "-w", "plant.pcapng", stdin=wire, **options)
    report = run("bustap", "report", "plant.pcapng", "--format", "json", **options).stdout
    assert b'"no_reply"' in report
    lines = run("bustap", "decode", "plant.pcapng", "--format", "jsonl", **options).stdout
    assert {(r["protocol"], r["status"]) for r in parse_jsonl(lines)} == {("maxcomm", "ok")}

    status = run("bustap", "wireshark", "status", **options).stdout
    assert (b"without the Wireshark SDK" in status) == (not any(BUILD.glob("lib/bustap/*/*.so")))


def test_installed_programs_do_the_main_job(prefix, tmp_path):
    check_main_job(prefix / "bin", tmp_path)


@needs_dpkg
def test_packaged_programs_do_the_main_job(unpacked, tmp_path):
    check_main_job(unpacked / "bin", tmp_path)


@needs_dpkg
def test_package_depends_on_its_libraries_but_not_on_wireshark(package):
    def field(name):
        return run("dpkg-deb", "--field", package, name).stdout.decode()

    for library in "libc6 libstdc++6 libpcap libzip libncursesw libboost-program-options".split():
        assert library in field("Depends")
    assert not re.search("shark|wiretap|wsutil|glib", field("Depends") + field("Recommends"))
    assert "wireshark" in field("Suggests")


@needs_dpkg
def test_package_holds_all_that_goes_with_the_programs(unpacked):
    for program in ["bustap", "bustap-sim"]:
        page = gzip.decompress((unpacked / f"share/man/man1/{program}.1.gz").read_bytes())
        assert page == run(BIN / program, "--manual", "man").stdout
        completion = (unpacked / f"share/bash-completion/completions/{program}.bash").read_bytes()
        assert completion == run(BIN / program, "--manual", "bash").stdout
    for path in [
        "lib/systemd/system/bustap.service",
        "lib/systemd/system/bustap-mqtt.service",
        "lib/sysusers.d/bustap.conf",
        "share/bustap/bustap.lua",
        "share/doc/bustap/copyright",
        "share/doc/bustap/docs/cli.md",
        "include/bustap/dissectors/decoder.h",
    ]:
        assert (unpacked / path).stat().st_size > 0


@needs_dpkg
@pytest.mark.skipif(CACHE.get("CMAKE_BUILD_TYPE") != "Release", reason="debug builds name sources")
def test_nothing_packaged_refers_to_the_checkout(unpacked):
    # A static library keeps its debug information, if the build has any.
    files = [path for path in unpacked.rglob("*") if path.is_file() and path.suffix != ".a"]
    assert [path.name for path in files if bytes(ROOT) + b"/" in path.read_bytes()] == []
