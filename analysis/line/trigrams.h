#pragma once

#include <cstdint>
#include <vector>

#include "base/bytes.h"

namespace bustap {

// Each run of three bytes as a number, in ascending order.
std::vector<std::uint32_t> SortedTrigrams(Bytes stream);

// The trigrams that recur in a stream, which mostly come from frame headers and
// trailers. They identify a protocol whose payloads look random and so defeat the byte statistics.
class FrequentTrigrams {
 public:
  FrequentTrigrams() = default;
  explicit FrequentTrigrams(Bytes stream);

  // How unlikely it is that unrelated streams have those in common that these two have.
  double SharedBits(const FrequentTrigrams& other) const;

  template <typename Archive>
  void Serialize(Archive& archive) {
    archive(trigrams_);
  }

 private:
  std::vector<std::uint32_t> trigrams_;  // Ascending.
};

}  // namespace bustap
