#!/usr/bin/env bash
# run.sh [SECONDS] [TARGET...]: builds with coverage, and gives each target that much CPU time.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
source tools/packages.sh

seconds=600
if [[ ${1-} =~ ^[0-9]+$ ]]; then
  seconds=$1
  shift
fi

install_missing "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}" "${FUZZ_PACKAGES[@]}"
cmake --preset fuzz >/dev/null
cmake --build build-fuzz --parallel "$(nproc)" --target bustap-fuzz bustap-sim
BUSTAP_BIN=build-fuzz/bin nice /usr/bin/python3 -B tests/fuzz/drive.py --seconds "$seconds" \
  build-fuzz/work "$@"
