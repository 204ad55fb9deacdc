#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace bustap {

using Bytes = std::span<const std::uint8_t>;
using ByteVector = std::vector<std::uint8_t>;

inline std::string_view AsText(Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

inline Bytes AsBytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

constexpr bool HasOddParity(std::uint8_t byte) { return std::popcount(byte) % 2 != 0; }

constexpr bool IsDigit(int character) { return character >= '0' && character <= '9'; }
constexpr bool IsPrintable(int character) { return character >= ' ' && character <= '~'; }

// The value of a hex digit of either case, or -1. A table, since digits and letters mix
// unpredictably.
inline constexpr auto kHexDigitValues = [] {
  std::array<std::int8_t, 256> values = {};
  values.fill(-1);
  for (std::int8_t value = 0; value < 16; ++value) {
    values["0123456789abcdef"[value]] = values["0123456789ABCDEF"[value]] = value;
  }
  return values;
}();

constexpr int HexDigit(int character) {
  return character >= 0 && character <= 0xFF ? kHexDigitValues[character] : -1;
}

// Reads pairs of hex digits, with or without spaces between the pairs.
std::optional<ByteVector> ParseHex(std::string_view text);

}  // namespace bustap
