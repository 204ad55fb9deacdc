#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "base/bytes.h"

namespace bustap {

using ByteShares = std::array<float, 256>;

// The distinct content of a stream. A poll that comes a hundred times says no more about the line
// than one that comes twice, so repeats are left out.
//
// A constant, such as a start byte, recurs beside ever different bytes. It is still one fact, which
// a wrong model may fit by luck, so it weighs less than the other bytes.
class DedupedSample {
 public:
  explicit DedupedSample(Bytes stream);

  Bytes stream() const { return stream_; }
  bool Includes(std::size_t offset) const { return included_[offset]; }
  // Each is an included byte with the one before it in the upper half. Ascending.
  const std::vector<std::uint16_t>& pairs() const { return pairs_; }

  double weight() const { return weight_; }
  double WeightOf(std::uint8_t byte) const { return weights_[byte]; }
  // The bits that a model wastes on expecting the constants where they were weighed down.
  double CorrectionFor(const ByteShares& expected) const;

 private:
  Bytes stream_;
  std::vector<bool> included_;
  std::vector<std::uint16_t> pairs_;
  ByteShares weights_ = {};
  double weight_ = 0;
};

}  // namespace bustap
