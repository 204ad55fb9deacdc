// Formatting for the hot path: one reusable buffer, no locale, no temporary strings.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/bytes.h"

namespace bustap {

// Upper-case hex of at least `digits` digits.
struct Hex {
  std::uint64_t value;
  int digits = 2;
};

// Decimal, padded with zeros on the left.
struct Padded {
  std::uint64_t value;
  int digits = 2;
};

inline constexpr int kShortestDecimals = -1;

// A number with `decimals` places (up to 9), or as few as tell it from its neighbours.
struct Decimal {
  double value;
  int decimals = kShortestDecimals;
  bool trim_zeros = false;
};

// "1 frame", "3 frames", "2 replies"
struct Counted {
  std::uint64_t count;
  std::string_view noun;
};

// "0103c40b"
struct PackedHex {
  Bytes bytes;
};

// "01 03 C4 0B"
struct SpacedHex {
  Bytes bytes;
};

// Bytes from a bus. Printable ASCII stays; the rest becomes \r, \n, \\ or \xNN.
struct Untrusted {
  Bytes bytes;
};

// UTF-8 from a file or a command line. Invisible characters and invalid bytes become \xNN.
struct Printable {
  std::string_view text;
};

class TextBuffer {
 public:
  TextBuffer() = default;
  TextBuffer(const TextBuffer& other) { *this << other.view(); }
  TextBuffer(TextBuffer&& other) noexcept { Swap(other); }
  TextBuffer& operator=(TextBuffer other) noexcept {
    Swap(other);
    return *this;
  }

  std::string_view view() const { return {storage_.data(), size()}; }
  std::size_t size() const { return static_cast<std::size_t>(end_ - storage_.data()); }
  bool empty() const { return size() == 0; }
  void clear() { end_ = storage_.data(); }
  void Truncate(std::size_t size) { end_ = storage_.data() + size; }

  // Room for `count` more characters. Write there, then Commit() the end of what was written.
  char* Reserve(std::size_t count) {
    if (static_cast<std::size_t>(limit_ - end_) <= count) [[unlikely]] {
      Grow(count);
    }
    return end_;
  }
  void Commit(char* end) { end_ = end; }

  void Fill(std::size_t count, char character = ' ') {
    // A fill of a fixed size is one instruction, and padding is rarely longer.
    constexpr std::size_t kUsual = 16;
    char* start = Reserve(count + kUsual);
    std::memset(start, character, kUsual);
    if (count > kUsual) std::memset(start, character, count);
    Commit(start + count);
  }

  TextBuffer& operator<<(std::string_view text) {
    if (text.empty()) return *this;
    char* start = Reserve(text.size());
    std::memcpy(start, text.data(), text.size());
    Commit(start + text.size());
    return *this;
  }
  TextBuffer& operator<<(char character) {
    char* start = Reserve(1);
    *start = character;
    Commit(start + 1);
    return *this;
  }
  // Every integer but `char` prints as a number, std::uint8_t too.
  template <std::integral Integer>
  TextBuffer& operator<<(Integer number) {
    const auto bits = static_cast<std::uint64_t>(+number);
    return std::cmp_less(+number, 0) ? *this << '-' << Padded{0 - bits, 1}
                                     : *this << Padded{bits, 1};
  }
  TextBuffer& operator<<(double) = delete;  // Say how many places: use Decimal.
  TextBuffer& operator<<(Hex number);
  TextBuffer& operator<<(Padded number) {
    if (number.value >= kMillion || number.digits > 6) return WriteLongNumber(number);
    char* next = Reserve(2 * sizeof(Triple));
    const auto value = static_cast<std::uint32_t>(number.value);
    Commit(value < 1000 && number.digits <= 3
               ? WriteTriple(next, value, number.digits)
               : WriteTriple(WriteTriple(next, value / 1000, number.digits - 3), value % 1000, 3));
    return *this;
  }
  TextBuffer& operator<<(Decimal number);
  TextBuffer& operator<<(Counted things);
  TextBuffer& operator<<(PackedHex hex);
  TextBuffer& operator<<(SpacedHex hex);
  TextBuffer& operator<<(Untrusted text);
  TextBuffer& operator<<(Printable text);

 private:
  // A number below 1000. Copying it from its first digit on reads into the next one.
  struct Triple {
    std::array<char, 3> digits;
    std::uint8_t leading_zeros;
  };
  static const std::array<Triple, 1001> kTriples;
  static constexpr std::uint64_t kMillion = 1'000'000;

  static char* WriteTriple(char* start, std::uint32_t number, int least_digits) {
    const Triple& triple = kTriples[number];
    const int skipped = least_digits <= 1 ? triple.leading_zeros
                                          : std::min<int>(triple.leading_zeros, 3 - least_digits);
    std::memcpy(start, reinterpret_cast<const char*>(&triple) + skipped, sizeof triple);
    return start + 3 - skipped;
  }
  TextBuffer& WriteLongNumber(Padded number);
  void Grow(std::size_t count);
  void Swap(TextBuffer& other) noexcept;

  std::vector<char> storage_;
  char* end_ = nullptr;
  char* limit_ = nullptr;
};

// Joins anything that a TextBuffer takes.
template <typename... Parts>
std::string Words(const Parts&... parts) {
  TextBuffer out;
  (out << ... << parts);
  return std::string(out.view());
}

// "a", "a and b", "a, b and c".
template <typename Texts>
std::string Listed(const Texts& items, std::string_view before_last = " and ") {
  std::string list;
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (i > 0) list += i + 1 == items.size() ? before_last : ", ";
    list += items[i];
  }
  return list;
}

// The start of UTF-8 text, in whole characters.
std::string_view Clipped(std::string_view text, std::size_t most_bytes);

// The length of the valid UTF-8 sequence that starts `text`, or 0.
std::size_t Utf8SequenceLength(std::string_view text);

// The cells that UTF-8 text takes in a terminal: two for a wide character, none for an accent.
std::size_t DisplayWidth(std::string_view text);

}  // namespace bustap
