#include "analysis/line/excerpt.h"

#include <algorithm>
#include <cmath>

namespace bustap {
namespace {

constexpr std::size_t kMostRepeats = 2;

constexpr std::size_t kTimesUsualCountOfConstant = 5;
constexpr float kWeightOfConstant = 0.2F;

}  // namespace

Excerpt::Excerpt(Bytes stream) : stream_(stream), included_(stream.size()) {
  std::vector<std::pair<std::uint32_t, std::size_t>> triples;  // And where each ends.
  for (std::size_t i = 2; i < stream.size(); ++i) {
    triples.emplace_back(stream[i - 1] << 16 | stream[i] << 8 | stream[i - 2], i);
  }
  std::ranges::sort(triples);
  for (std::size_t i = 0; i < triples.size(); ++i) {
    const auto [triple, offset] = triples[i];
    if (i >= kMostRepeats && triples[i - kMostRepeats].first == triple) continue;
    pairs_.push_back(static_cast<std::uint16_t>(triple >> 8));
    included_[offset] = true;
  }
  Weigh();
}

void Excerpt::Weigh() {
  std::array<std::size_t, 256> counts = {};
  for (const std::uint16_t pair : pairs_) ++counts[pair & 0xFF];
  const std::size_t distinct = counts.size() - std::ranges::count(counts, 0);
  for (std::size_t byte = 0; byte < counts.size(); ++byte) {
    const bool constant = counts[byte] * distinct > kTimesUsualCountOfConstant * pairs_.size();
    weights_[byte] = constant ? kWeightOfConstant : 1;
    weight_ += weights_[byte] * static_cast<float>(counts[byte]);
  }
}

double Excerpt::RefundFor(const ByteShares& expected) const {
  double weighed_share = 0;
  for (std::size_t byte = 0; byte < expected.size(); ++byte) {
    weighed_share += weights_[byte] * expected[byte];
  }
  return -weight_ * std::log2(weighed_share);
}

}  // namespace bustap
