# shellcheck shell=bash disable=SC2034
# The Debian and Ubuntu packages that the other scripts need. Source this file.

BUILD_PACKAGES=(
  g++ cmake ninja-build pkg-config tzdata
  libabsl-dev libboost-program-options-dev libpcap-dev
  libzip-dev libzstd-dev zlib1g-dev
  libwireshark-dev libglib2.0-dev
)

TEST_PACKAGES=(
  libgtest-dev python3-pytest time
  tshark
  mbpoll python3-pymodbus python3-serial python3-serial-asyncio
  socat strace xxd bsdextrautils jpnevulator
  ser2net
  dpkg-dev file man-db
  sigrok-cli zstd
  mosquitto mosquitto-clients jq influxdb
  chromium
)

CROSS_PACKAGES=(cmake ninja-build g++-aarch64-linux-gnu qemu-user googletest)

FUZZ_PACKAGES=(clang libclang-rt-dev rapidjson-dev)

LINT_PACKAGES=(
  "${FUZZ_PACKAGES[@]}"
  clang-format clang-tidy
  shellcheck mypy lua-check
)

# Installs those of the named packages that are missing, and says which.
install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu. Going on as if these were installed: $*" >&2
    return
  fi
  local package missing=()
  for package; do
    if ! dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null |
      grep -qx installed; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0

  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  if ((EUID == 0)); then
    echo "Installing: ${missing[*]}" >&2
  else
    echo "Installing with sudo: ${missing[*]}" >&2
    apt=(sudo "${apt[@]}")
  fi
  "${apt[@]}" update || echo "Could not update the package lists; trying with the old ones." >&2
  "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" </dev/null >/dev/null
}
