// Character classes and a hash, for the loops that look at every character of a log.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

#include "base/bytes.h"

namespace bustap::logs {

inline constexpr std::size_t kNotFound = std::string_view::npos;

inline constexpr std::uint8_t kOtherLetter = 16;
inline constexpr std::uint8_t kNotAlphanumeric = 17;

// A hex digit's value, or one of the two constants above.
inline constexpr auto kCharacterValues = [] {
  std::array<std::uint8_t, 256> values = {};
  for (int c = 0; c < 256; ++c) {
    const bool letter = (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
    values[c] = HexDigit(c) >= 0 ? HexDigit(c) : letter ? kOtherLetter : kNotAlphanumeric;
  }
  return values;
}();

constexpr unsigned ValueOf(char c) { return kCharacterValues[static_cast<std::uint8_t>(c)]; }
constexpr bool IsHex(char c) { return ValueOf(c) < 16; }
constexpr bool IsAlphanumeric(char c) { return ValueOf(c) != kNotAlphanumeric; }
constexpr bool IsSign(char c) { return !IsAlphanumeric(c); }
constexpr bool IsLetter(char c) { return IsAlphanumeric(c) && !IsDigit(c); }
constexpr bool IsUpper(char c) { return c >= 'A' && c <= 'Z'; }
constexpr bool IsBlank(char c) { return c == ' ' || c == '\t'; }
constexpr char Lower(char c) { return IsUpper(c) ? static_cast<char>(c | 0x20) : c; }

constexpr bool IsOneOf(char c, std::string_view set) {
  return std::ranges::find(set, c) != set.end();
}

// NUL outside the text, also at the index before the first.
constexpr char At(std::string_view text, std::size_t index) {
  return index < text.size() ? text[index] : '\0';
}

// The first index from `at` on whose character fails the test.
template <auto kTest>
constexpr std::size_t Skip(std::string_view text, std::size_t at) {
  while (at < text.size() && kTest(text[at])) ++at;
  return at;
}

// The characters from `at` on that pass the test.
template <auto kTest>
constexpr std::string_view WordAt(std::string_view text, std::size_t at) {
  return text.substr(at, Skip<kTest>(text, at) - at);
}

// The byte that the two hex digits at `at` spell.
constexpr std::uint8_t HexByteAt(std::string_view text, std::size_t at) {
  return static_cast<std::uint8_t>(ValueOf(text[at]) << 4 | ValueOf(text[at + 1]));
}

// Dots that mark omitted bytes. Those in a dump's ASCII column differ: they come after a wider gap.
constexpr bool HasEllipsisAt(std::string_view line, std::size_t at) {
  if (At(line, at) == ' ') ++at;
  if (at >= line.size()) return false;
  const std::string_view rest = line.substr(at);
  return rest.starts_with("…") || (rest.starts_with("...") && At(rest, 3) != '.');
}

// -1 if the digits are no number of that radix, or one of more than 15 digits.
constexpr std::int64_t ValueOf(std::string_view digits, unsigned radix = 10) {
  if (digits.empty() || digits.size() > 15) return -1;
  std::int64_t value = 0;
  for (const char digit : digits) {
    if (ValueOf(digit) >= radix) return -1;
    value = value * radix + ValueOf(digit);
  }
  return value;
}

// The whole number that starts at `at`, or -1.
constexpr std::int64_t DecimalAt(std::string_view text, std::size_t at) {
  return ValueOf(WordAt<IsDigit>(text, at));
}

constexpr std::uint64_t Mix(std::uint64_t hash, std::uint64_t value) {
  hash = (hash + value + 1) * 0x9E3779B97F4A7C15;
  return hash ^ hash >> 29;
}

constexpr std::uint64_t MixText(std::uint64_t hash, std::string_view text) {
  for (const char c : text) hash = hash * 131 + static_cast<std::uint8_t>(c);
  return Mix(hash, 0);
}

}  // namespace bustap::logs
