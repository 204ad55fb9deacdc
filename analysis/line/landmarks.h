#pragma once

#include <cstdint>
#include <vector>

#include "base/bytes.h"

namespace bustap {

// The runs of three bytes that keep recurring in a stream: what is heard of the frames' heads and
// tails. They show a protocol whose payloads look random, and drown any statistics.
class Landmarks {
 public:
  explicit Landmarks(Bytes stream);

  // How unlikely it is that unrelated streams have those in common that these two have.
  double SharedBits(const Landmarks& other) const;

 private:
  std::vector<std::uint32_t> triples_;  // Ascending.
};

}  // namespace bustap
