// How likely a kind of stream makes each byte, given the byte before it.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "base/bytes.h"

namespace bustap {

// The distinct content of a stream. A poll that comes a hundred times says no more about the line
// than one that comes twice, so repeats are left out.
class Excerpt {
 public:
  explicit Excerpt(Bytes stream);

  Bytes stream() const { return stream_; }
  bool Includes(std::size_t offset) const { return included_[offset]; }
  // Each is an included byte with the one before it in the upper half. Ascending.
  const std::vector<std::uint16_t>& pairs() const { return pairs_; }

 private:
  Bytes stream_;
  std::vector<bool> included_;
  std::vector<std::uint16_t> pairs_;
};

class ByteModel {
 public:
  // Learns from a typical stream.
  explicit ByteModel(Bytes stream);
  // Bytes that do not depend on each other, by their relative weights.
  explicit ByteModel(const std::array<float, 256>& weights);

  // The bits that it takes to write the excerpt down under this model; fewer is a better fit.
  double Cost(const Excerpt& excerpt) const;

 private:
  struct Pair {
    std::uint16_t bytes;
    std::uint16_t count;
  };

  void SetShares(const std::array<float, 256>& weights);

  std::array<float, 256> shares_ = {};
  std::array<std::uint16_t, 256> followers_ = {};  // How many pairs begin with a byte.
  std::vector<Pair> pairs_;                        // Ascending.
};

}  // namespace bustap
