#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/micros.h"

namespace bustap {

enum class Parity : char { kNone = 'N', kEven = 'E', kOdd = 'O' };

struct LineSettings {
  int baud = 0;  // 0: not known.
  int data_bits = 8;
  Parity parity = Parity::kNone;
  int stop_bits = 1;

  constexpr bool known() const { return baud > 0; }
  constexpr int bits_per_character() const {
    return 1 + data_bits + (parity == Parity::kNone ? 0 : 1) + stop_bits;
  }
  // How long `count` characters take on the wire; 0 at an unknown speed.
  constexpr Micros WireTime(std::size_t count) const {
    return known() ? static_cast<Micros>(count) * bits_per_character() * kSecond / baud : 0;
  }

  bool operator==(const LineSettings&) const = default;
};

inline constexpr int kMaxBaud = 50'000'000;

// "8E1".
std::string CharacterFormat(const LineSettings& line);

// "9600 8E1"; empty at an unknown speed.
std::string ToString(const LineSettings& line);

// Reads "9600", "8E1", "9600,8E1" or "9600 8E1". What the text leaves out comes from `defaults`.
std::optional<LineSettings> ParseLineSettings(std::string_view text, LineSettings defaults = {});

}  // namespace bustap
