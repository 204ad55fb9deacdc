#pragma once

#include <cstdint>
#include <span>

#include "base/bytes.h"
#include "dissectors/dissection.h"

namespace bustap {

// How an integer lies in a frame.
struct Encoding {
  std::uint8_t size;
  bool big_endian = false;
  bool is_signed = false;
};

inline constexpr Encoding kU8{1};
inline constexpr Encoding kU16Be{2, true};
inline constexpr Encoding kS16Be{2, true, true};
inline constexpr Encoding kU16Le{2};
inline constexpr Encoding kS16Le{2, false, true};
inline constexpr Encoding kU24Le{3};
inline constexpr Encoding kU32Le{4};

// The integer at `offset`, or 0 if `bytes` ends before it does.
constexpr std::int64_t IntegerAt(Bytes bytes, std::size_t offset, Encoding encoding) {
  if (offset + encoding.size > bytes.size()) return 0;
  std::int64_t value = 0;
  for (std::size_t i = 0; i < encoding.size; ++i) {
    value = value << 8 | bytes[offset + (encoding.big_endian ? i : encoding.size - 1 - i)];
  }
  const std::int64_t range = std::int64_t{1} << (8 * encoding.size);
  return encoding.is_signed && value >= range / 2 ? value - range : value;
}

// Reads a frame from left to right and owns the bounds checks. A read past the end takes nothing,
// adds no field, gives 0 and is remembered; so are all reads after it, but for TakeRest().
class Cursor {
 public:
  // `bytes` lie at `offset` in the frame.
  Cursor(Bytes bytes, Dissection& out, std::size_t offset = 0)
      : bytes_(bytes), out_(out), base_(offset) {}

  // For unescaped bytes: byte i began at wire_offsets[i], and one more entry marks the end.
  Cursor(Bytes bytes, Dissection& out, std::span<const std::uint16_t> wire_offsets)
      : bytes_(bytes), out_(out), wire_offsets_(wire_offsets) {}

  Dissection& out() const { return out_; }
  Bytes rest() const { return bytes_.subspan(position_); }
  std::size_t remaining() const { return bytes_.size() - position_; }
  bool Has(std::size_t count) const { return !overran_ && remaining() >= count; }
  bool overran() const { return overran_; }

  // Where the bytes of the latest read lie in the frame.
  Range last() const {
    if (wire_offsets_.empty()) return {base_ + last_position_, position_ - last_position_};
    const std::size_t start = wire_offsets_[last_position_];
    return {start, wire_offsets_[position_] - start};
  }

  std::int64_t Peek(Encoding encoding, std::size_t ahead = 0) const {
    return IntegerAt(bytes_, position_ + ahead, encoding);
  }

  // These move on without adding a field.
  Bytes Read(std::size_t count) {
    last_position_ = position_;
    overran_ = !Has(count);
    if (!overran_) position_ += count;
    return bytes_.subspan(last_position_, position_ - last_position_);
  }
  std::int64_t Read(Encoding encoding) { return IntegerAt(Read(encoding.size), 0, encoding); }

  // These add what they read as a field.
  std::int64_t Take(const Field& field, Encoding encoding = kU8) {
    const std::int64_t raw = Read(encoding);
    if (!overran_) out_.Add(field, last(), raw);
    return raw;
  }
  Bytes TakeBytes(const Field& field, std::size_t count) {
    const Bytes bytes = Read(count);
    out_.AddBytes(field, last());
    return bytes;
  }
  Bytes TakeText(const Field& field, std::size_t count) {
    const Bytes bytes = Read(count);
    if (!bytes.empty()) out_.AddText(field, last(), out_.Text(Untrusted{bytes}));
    return bytes;
  }
  void TakeRest(const Field& field) {
    last_position_ = position_;
    position_ = bytes_.size();
    out_.AddBytes(field, last());
  }

 private:
  Bytes bytes_;
  Dissection& out_;
  std::size_t base_ = 0;
  std::span<const std::uint16_t> wire_offsets_;
  std::size_t position_ = 0;
  std::size_t last_position_ = 0;
  bool overran_ = false;
};

}  // namespace bustap
