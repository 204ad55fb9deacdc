#!/usr/bin/env bash
# Builds the dissector library for 64-bit ARM, where char is unsigned, and runs its tests under qemu.
# Arguments go to ctest.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
source tools/packages.sh

install_missing "${CROSS_PACKAGES[@]}"
cmake --preset aarch64 >/dev/null
cmake --build --preset aarch64 --parallel "$(nproc)"
# That one searches 16 MiB, which takes minutes under emulation.
GTEST_FILTER=-FramerProperty.FindsAlmostNothingInRandomBytes \
  ctest --preset aarch64 --parallel "$(nproc)" "$@"
