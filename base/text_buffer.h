// Formatting for the hot path: one reusable buffer, no locale, no temporary strings.
#pragma once

#include <charconv>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <string_view>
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

// UTF-8 from a file or a command line. Control characters and invalid bytes become \xNN.
struct Printable {
  std::string_view text;
};

class TextBuffer {
 public:
  std::string_view view() const { return {storage_.data(), size_}; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  void clear() { size_ = 0; }
  void Truncate(std::size_t size) { size_ = size; }

  // Room for `count` more characters. Write there, then Commit() the end of what was written.
  char* Reserve(std::size_t count) {
    if (storage_.size() - size_ <= count) Grow(count);
    return storage_.data() + size_;
  }
  void Commit(const char* end) { size_ = static_cast<std::size_t>(end - storage_.data()); }

  void Fill(std::size_t count, char character = ' ') {
    std::memset(Reserve(count), character, count);
    size_ += count;
  }

  TextBuffer& operator<<(std::string_view text) {
    if (!text.empty()) std::memcpy(Reserve(text.size()), text.data(), text.size());
    size_ += text.size();
    return *this;
  }
  TextBuffer& operator<<(char character) {
    *Reserve(1) = character;
    ++size_;
    return *this;
  }
  // Every integer but `char` prints as a number, std::uint8_t too.
  template <std::integral Integer>
  TextBuffer& operator<<(Integer number) {
    constexpr std::size_t kMaxDigits = 20;
    char* start = Reserve(kMaxDigits);
    Commit(std::to_chars(start, start + kMaxDigits, number).ptr);
    return *this;
  }
  TextBuffer& operator<<(double) = delete;  // Say how many places: use Decimal.
  TextBuffer& operator<<(Hex number);
  TextBuffer& operator<<(Padded number);
  TextBuffer& operator<<(Decimal number);
  TextBuffer& operator<<(Counted things);
  TextBuffer& operator<<(PackedHex hex);
  TextBuffer& operator<<(SpacedHex hex);
  TextBuffer& operator<<(Untrusted text);
  TextBuffer& operator<<(Printable text);

 private:
  void Grow(std::size_t count);

  std::vector<char> storage_;
  std::size_t size_ = 0;
};

// The length of the valid UTF-8 sequence that starts `text`, or 0.
std::size_t Utf8SequenceLength(std::string_view text);

// The columns that UTF-8 text takes in a terminal, at one for each code point.
std::size_t DisplayWidth(std::string_view text);

}  // namespace bustap
