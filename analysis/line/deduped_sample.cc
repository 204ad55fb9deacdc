#include "analysis/line/deduped_sample.h"

#include <algorithm>
#include <cmath>

namespace bustap {
namespace {

constexpr std::size_t kMostRepeats = 2;

// A value that is this much more frequent than the average one is a constant. Its weight undoes
// that.
constexpr std::size_t kTimesUsualCountOfConstant = 5;
constexpr float kWeightOfConstant = 0.2F;

}  // namespace

DedupedSample::DedupedSample(Bytes stream) : stream_(stream), included_(stream.size()) {
  std::vector<std::pair<std::uint32_t, std::size_t>> trigrams;  // And where each ends.
  for (std::size_t i = 2; i < stream.size(); ++i) {
    trigrams.emplace_back(stream[i - 1] << 16 | stream[i] << 8 | stream[i - 2], i);
  }
  std::ranges::sort(trigrams);
  for (std::size_t i = 0; i < trigrams.size(); ++i) {
    const auto [trigram, offset] = trigrams[i];
    if (i >= kMostRepeats && trigrams[i - kMostRepeats].first == trigram) continue;
    pairs_.push_back(static_cast<std::uint16_t>(trigram >> 8));
    included_[offset] = true;
  }

  std::array<std::size_t, 256> counts = {};
  for (const std::uint16_t pair : pairs_) ++counts[pair & 0xFF];
  const std::size_t distinct = counts.size() - std::ranges::count(counts, 0);
  for (std::size_t byte = 0; byte < counts.size(); ++byte) {
    const bool constant = counts[byte] * distinct > kTimesUsualCountOfConstant * pairs_.size();
    weights_[byte] = constant ? kWeightOfConstant : 1;
    weight_ += weights_[byte] * static_cast<float>(counts[byte]);
  }
}

double DedupedSample::CorrectionFor(const ByteShares& expected) const {
  double weighed_share = 0;
  for (std::size_t byte = 0; byte < expected.size(); ++byte) {
    weighed_share += weights_[byte] * expected[byte];
  }
  return -weight_ * std::log2(weighed_share);
}

}  // namespace bustap
