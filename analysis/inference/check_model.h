// A checksum as inference sees it: a register that is run backwards.
//
// Starting from the value in the frame and undoing one byte after another, the register reaches its
// initial value at the first covered byte. So one pass tests every start of the range and every
// initial value at once: the right start is where all frames agree.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>

#include "base/bytes.h"
#include "dissectors/checksums/algorithm.h"

namespace bustap {

// A checksum, and how a frame carries it.
struct CheckModel {
  enum Notation : std::uint8_t {
    kBinary,
    kHexOfText,   // Hex digits that cover the characters.
    kHexOfBytes,  // Hex digits that cover the bytes which the characters spell.
  };

  ChecksumSpec spec;
  bool big_endian = true;
  Notation notation = kBinary;
  int from = 0;  // The first covered byte, as sent.
  int gap = 0;   // Bytes that are not covered, just before the checksum.
  // One more byte may be covered that is never sent. It depends on the byte at `type_at`.
  int type_at = 0;
  std::map<std::uint8_t, std::uint8_t> unsent = {};

  // As sent.
  int size() const { return static_cast<int>(spec.size()) * (notation == kBinary ? 1 : 2); }
  // The sent bytes that make one covered byte.
  int step() const { return notation == kHexOfBytes ? 2 : 1; }
  // The checksum that `bytes` end in, if it is well-formed.
  std::optional<std::uint32_t> ValueAtEnd(Bytes bytes) const;
  // Whether the initial value is one that designers choose. An odd one suggests a wrong `from`.
  bool IsPlain() const;

  bool operator==(const CheckModel&) const = default;
};

// The value of two hex digits, or -1.
inline int HexPair(Bytes text, int at) {
  const int high = HexDigit(text[at]);
  const int low = HexDigit(text[at + 1]);
  return high < 0 || low < 0 ? -1 : high << 4 | low;
}

class Unwinder {
 public:
  explicit Unwinder(CheckModel model);

  const CheckModel& model() const { return model_; }

  // Converts between an initial value and the register, in either direction.
  std::uint32_t Mirror(std::uint32_t value) const;
  // The register that ends as this checksum.
  std::uint32_t LastState(std::uint32_t value) const;

  // The register before it took in `byte`.
  std::uint32_t Undo(std::uint32_t state, std::uint8_t byte) const {
    switch (model_.spec.kind) {
      case ChecksumSpec::kCrc:
        return (state << 8 & mask_) ^ table_[state >> (model_.spec.width - 8)] ^ input_[byte];
      case ChecksumSpec::kSum:
        return (state - byte) & mask_;
      case ChecksumSpec::kXor:
        return state ^ byte;
      case ChecksumSpec::kFletcher:
        break;
    }
    return Minus(state >> 8, state & 0xFF) << 8 | Minus(state & 0xFF, byte);
  }

  // `bytes` end in the checksum. Calls visit(offset, register before that byte), back to offset 0.
  template <typename Visit>
  void Run(Bytes bytes, Visit visit, std::optional<std::uint8_t> unsent = {}) const {
    const std::optional<std::uint32_t> value = model_.ValueAtEnd(bytes);
    if (!value) return;
    std::uint32_t state = LastState(*value);
    if (unsent) state = Undo(state, *unsent);
    int offset = static_cast<int>(bytes.size()) - model_.size() - model_.gap;
    if (model_.notation != CheckModel::kHexOfBytes) {
      while (--offset >= 0) visit(offset, state = Undo(state, bytes[offset]));
      return;
    }
    while ((offset -= 2) >= 0 && HexPair(bytes, offset) >= 0) {
      visit(offset, state = Undo(state, HexPair(bytes, offset)));
    }
  }

  // The initial value with which the checksum at the end of `bytes` holds from that offset on.
  std::optional<std::uint32_t> InitFor(Bytes bytes, int from,
                                       std::optional<std::uint8_t> unsent = {}) const;
  // `bytes` are a frame up to the end of its checksum.
  bool Holds(Bytes bytes) const;

 private:
  std::uint32_t Minus(std::uint32_t sum, std::uint32_t term) const {
    return sum >= term ? sum - term : sum + model_.spec.modulus - term;
  }

  CheckModel model_;
  std::uint32_t mask_;
  // A CRC's register is kept reflected, so the bytes of one that is not are reflected instead.
  std::array<std::uint32_t, 256> table_ = {};
  std::array<std::uint8_t, 256> input_ = {};
};

// Finds the unsent byte with which a CRC holds. It is where the register, run forwards from the
// start, differs from the register that is run backwards from the end.
class UnsentByteSolver {
 public:
  explicit UnsentByteSolver(const CheckModel& model) : forwards_(model.spec), backwards_(model) {}

  // `bytes` are a frame up to the end of its checksum.
  std::optional<std::uint8_t> Solve(Bytes bytes) const;

 private:
  ChecksumAlgorithm forwards_;
  Unwinder backwards_;
};

}  // namespace bustap
