#include "base/text_buffer.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "base/unicode.h"

namespace bustap {
namespace {

constexpr std::string_view kUpperDigits = "0123456789ABCDEF";
constexpr std::string_view kLowerDigits = "0123456789abcdef";

constexpr std::array<std::uint64_t, 10> kPowersOfTen = {
    1, 10, 100, 1'000, 10'000, 100'000, 1'000'000, 10'000'000, 100'000'000, 1'000'000'000};

bool IsContinuation(char byte) { return (static_cast<std::uint8_t>(byte) & 0xC0) == 0x80; }

}  // namespace

void TextBuffer::Grow(std::size_t count) {
  const std::size_t used = size();
  storage_.resize(std::max({std::size_t{256}, storage_.size() * 2, used + count + 1}));
  Truncate(used);
  limit_ = storage_.data() + storage_.size();
}

void TextBuffer::Swap(TextBuffer& other) noexcept {
  storage_.swap(other.storage_);
  std::swap(end_, other.end_);
  std::swap(limit_, other.limit_);
}

constinit const std::array<TextBuffer::Triple, 1001> TextBuffer::kTriples = [] {
  std::array<Triple, 1001> triples = {};
  for (int number = 0; number < 1000; ++number) {
    const auto digit = [number](int place) { return kUpperDigits[number / place % 10]; };
    const int zeros = (number < 100 ? 1 : 0) + (number < 10 ? 1 : 0);
    triples[number] = {{digit(100), digit(10), digit(1)}, static_cast<std::uint8_t>(zeros)};
  }
  return triples;
}();

TextBuffer& TextBuffer::WriteLongNumber(Padded number) {
  return *this << Padded{number.value / kMillion, number.digits - 6}
               << Padded{number.value % kMillion, 6};
}

TextBuffer& TextBuffer::operator<<(Hex number) {
  const int digits =
      std::max(static_cast<int>(std::bit_width(number.value | 1) + 3) / 4, number.digits);
  char* start = Reserve(digits);
  for (int place = digits - 1; place >= 0; --place, number.value >>= 4) {
    start[place] = kUpperDigits[number.value & 0xF];
  }
  Commit(start + digits);
  return *this;
}

TextBuffer& TextBuffer::operator<<(Decimal number) {
  constexpr double kLargestExact = 9e15;
  if (number.decimals >= 0 && number.decimals < std::ssize(kPowersOfTen)) {
    const std::uint64_t unit = kPowersOfTen[number.decimals];
    const double scaled = std::abs(number.value) * static_cast<double>(unit);
    if (scaled < kLargestExact) {
      const auto steps = static_cast<std::uint64_t>(std::llround(scaled));
      if (number.value < 0 && steps != 0) *this << '-';
      *this << steps / unit;
      Padded fraction{steps % unit, number.decimals};
      for (; number.trim_zeros && fraction.digits > 0 && fraction.value % 10 == 0;
           --fraction.digits) {
        fraction.value /= 10;
      }
      return fraction.digits > 0 ? *this << '.' << fraction : *this;
    }
  }
  constexpr std::size_t kLongestDouble = 32;
  char* start = Reserve(kLongestDouble);
  Commit(std::to_chars(start, start + kLongestDouble, number.value).ptr);
  return *this;
}

TextBuffer& TextBuffer::operator<<(Counted things) {
  *this << things.count << ' ' << things.noun;
  if (things.count == 1) return *this;
  if (things.noun.ends_with('s')) return *this << "es";
  if (!things.noun.ends_with('y') || things.noun.ends_with("ey") || things.noun.ends_with("ay")) {
    return *this << 's';
  }
  --end_;
  return *this << "ies";
}

TextBuffer& TextBuffer::operator<<(PackedHex hex) {
  char* next = Reserve(hex.bytes.size() * 2);
  for (const std::uint8_t byte : hex.bytes) {
    *next++ = kLowerDigits[byte >> 4];
    *next++ = kLowerDigits[byte & 0xF];
  }
  Commit(next);
  return *this;
}

TextBuffer& TextBuffer::operator<<(SpacedHex hex) {
  if (hex.bytes.empty()) return *this;
  char* next = Reserve(hex.bytes.size() * 3);
  for (const std::uint8_t byte : hex.bytes) {
    *next++ = kUpperDigits[byte >> 4];
    *next++ = kUpperDigits[byte & 0xF];
    *next++ = ' ';
  }
  Commit(next - 1);
  return *this;
}

TextBuffer& TextBuffer::operator<<(Untrusted text) {
  for (const std::uint8_t byte : text.bytes) {
    if (byte == '\r') {
      *this << "\\r";
    } else if (byte == '\n') {
      *this << "\\n";
    } else if (byte == '\\') {
      *this << "\\\\";
    } else if (byte < 0x20 || byte >= 0x7F) {
      *this << "\\x" << Hex{byte};
    } else {
      *this << static_cast<char>(byte);
    }
  }
  return *this;
}

TextBuffer& TextBuffer::operator<<(Printable text) {
  for (std::string_view rest = text.text; !rest.empty();) {
    const std::size_t length = Utf8SequenceLength(rest);
    if (!IsPrintable(rest[0]) &&
        (length == 0 || IsInvisible(CodePointOf(rest.substr(0, length))))) {
      *this << "\\x" << Hex{AsBytes(rest)[0]};
      rest.remove_prefix(1);
    } else {
      *this << rest.substr(0, length);
      rest.remove_prefix(length);
    }
  }
  return *this;
}

std::string_view Clipped(std::string_view text, std::size_t most_bytes) {
  if (text.size() <= most_bytes) return text;
  while (most_bytes > 0 && IsContinuation(text[most_bytes])) --most_bytes;
  return text.substr(0, most_bytes);
}

std::size_t Utf8SequenceLength(std::string_view text) {
  if (text.empty()) return 0;
  const Bytes bytes = AsBytes(text);
  if (bytes[0] < 0x80) return 1;
  const auto length = static_cast<std::size_t>(std::countl_one(bytes[0]));
  if (bytes[0] < 0xC2 || bytes[0] > 0xF4 || text.size() < length) return 0;
  if (!std::ranges::all_of(text.substr(1, length - 1), IsContinuation)) return 0;
  const bool overlong =
      (bytes[0] == 0xE0 && bytes[1] < 0xA0) || (bytes[0] == 0xF0 && bytes[1] < 0x90);
  const bool surrogate = bytes[0] == 0xED && bytes[1] >= 0xA0;
  const bool too_large = bytes[0] == 0xF4 && bytes[1] >= 0x90;
  return overlong || surrogate || too_large ? 0 : length;
}

}  // namespace bustap
