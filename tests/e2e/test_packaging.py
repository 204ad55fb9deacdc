"""What `cmake --install` and the Debian package deliver, taken from the build under test."""

import gzip
import os
import re

import pytest
from support import BIN, ROOT, needs, parse_jsonl, run, with_crc

BUILD = BIN.parent
CACHE_FILE = BUILD / "CMakeCache.txt"
CACHE = dict(
    re.findall(r"^(\w+):\w+=(.*)$", CACHE_FILE.read_text() if CACHE_FILE.exists() else "", re.M)
)

pytestmark = pytest.mark.skipif(
    not CACHE or bool(CACHE["BUSTAP_SANITIZERS"]), reason="needs a build without sanitizers"
)
needs_dpkg = needs("dpkg-deb", "dpkg-shlibdeps")


@pytest.fixture(name="prefix", scope="module")
def prefix_fixture(tmp_path_factory):
    """An installation that was then moved, so that no path in it can be absolute."""
    folder = tmp_path_factory.mktemp("install")
    # Naming the component leaves the manifest of a real installation alone.
    run("cmake", "--install", BUILD, "--prefix", folder / "first", "--component", "Unspecified")
    return (folder / "first").rename(folder / "moved here")


@pytest.fixture(name="package", scope="module")
def package_fixture(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder, cwd=folder, timeout=500)
    (package,) = folder.glob("bustap_*.deb")
    return package


@pytest.fixture(name="unpacked", scope="module")
def unpacked_fixture(package):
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


def test_example_builds_against_the_installed_library(prefix, tmp_path):
    example = prefix / "share/doc/bustap/examples/summarise"
    compiler = f"-DCMAKE_CXX_COMPILER={CACHE['CMAKE_CXX_COMPILER']}"
    run("cmake", "-S", example, "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}", compiler)
    run("cmake", "--build", tmp_path, timeout=500)
    wire = with_crc("01 03 00 11 00 01") + with_crc("01 03 02 30 39")
    request, reply = run(tmp_path / "summarise", stdin=wire).stdout.decode().splitlines()
    assert request.startswith("modbus_rtu: ") and reply.startswith("modbus_rtu: ")
    assert "12345" in reply


def test_library_page_shows_the_example_as_it_is():
    example = (ROOT / "examples/summarise/summarise.cc").read_text()
    assert example in (ROOT / "docs/library.md").read_text()


def test_installed_headers_need_no_others(prefix):
    folder = prefix / "include/bustap"
    included = {
        name
        for header in folder.rglob("*.h")
        for name in re.findall(r'^#include "(.*)"', header.read_text(), re.M)
    }
    assert included and [name for name in included if not (folder / name).exists()] == []


@needs_dpkg
def test_packaged_programs_do_the_main_job(unpacked, tmp_path):
    check_main_job(unpacked / "bin", tmp_path)


@needs_dpkg
def test_package_depends_on_its_libraries_but_not_on_wireshark(package):
    def field(name):
        return run("dpkg-deb", "--field", package, name).stdout.decode()

    for library in ["libc6", "libstdc++6", "libpcap", "libzip", "libboost-program-options"]:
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
