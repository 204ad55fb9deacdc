"""The build under test as `cmake --install` delivers it."""

import re

import pytest
from support import BIN, run

BUILD = BIN.parent
CACHE_FILE = BUILD / "CMakeCache.txt"
CACHE = dict(
    re.findall(r"^(\w+):\w+=(.*)$", CACHE_FILE.read_text() if CACHE_FILE.exists() else "", re.M)
)

needs_installable_build = pytest.mark.skipif(
    not CACHE or bool(CACHE["BUSTAP_SANITIZERS"]), reason="needs a build without sanitizers"
)


def install_and_move(folder):
    """Returns the prefix. The move shows up any absolute path in the installation."""
    # Naming the component leaves the manifest of a real installation alone.
    run("cmake", "--install", BUILD, "--prefix", folder / "first", "--component", "Unspecified")
    return (folder / "first").rename(folder / "moved here")


def build_against(prefix, source, folder):
    """Builds a CMake project that uses the installed library."""
    compiler = f"-DCMAKE_CXX_COMPILER={CACHE['CMAKE_CXX_COMPILER']}"
    run("cmake", "-S", source, "-B", folder, f"-DCMAKE_PREFIX_PATH={prefix}", compiler)
    run("cmake", "--build", folder, timeout=500)
