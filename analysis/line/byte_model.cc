#include "analysis/line/byte_model.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bustap {
namespace {

constexpr std::size_t kMostRepeats = 2;
constexpr std::size_t kLongestLesson = 0xFFFF;

// The chance of a byte that the model never saw, shared among all 256.
constexpr float kSurprise = 0.04F;
// Other plants send other payloads, so what followed a byte in the lesson is only half believed,
// and less if that byte was rare.
constexpr double kMostTrustInPairs = 0.4;
constexpr double kPairsForHalfTrust = 8;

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
}

ByteModel::ByteModel(Bytes stream) {
  stream = stream.first(std::min(stream.size(), kLongestLesson));
  std::array<float, 256> counts = {};
  std::vector<std::uint16_t> pairs;
  for (std::size_t i = 1; i < stream.size(); ++i) {
    ++counts[stream[i]];
    ++followers_[stream[i - 1]];
    pairs.push_back(static_cast<std::uint16_t>(stream[i - 1] << 8 | stream[i]));
  }
  SetShares(counts);
  std::ranges::sort(pairs);
  for (const std::uint16_t pair : pairs) {
    if (pairs_.empty() || pairs_.back().bytes != pair) pairs_.push_back({pair, 0});
    ++pairs_.back().count;
  }
  pairs_.shrink_to_fit();
}

ByteModel::ByteModel(const std::array<float, 256>& weights) { SetShares(weights); }

void ByteModel::SetShares(const std::array<float, 256>& weights) {
  const float total = std::max(std::accumulate(weights.begin(), weights.end(), 0.0F), 1.0F);
  for (std::size_t byte = 0; byte < shares_.size(); ++byte) {
    shares_[byte] = (1 - kSurprise) * weights[byte] / total + kSurprise / 256;
  }
}

double ByteModel::Cost(const Excerpt& excerpt) const {
  double bits = 0;
  auto known = pairs_.begin();
  for (const std::uint16_t pair : excerpt.pairs()) {
    while (known != pairs_.end() && known->bytes < pair) ++known;
    const double followers = followers_[pair >> 8];
    const double trust = kMostTrustInPairs * followers / (followers + kPairsForHalfTrust);
    const bool seen = known != pairs_.end() && known->bytes == pair;
    const double by_pair = seen ? known->count / followers : 0;
    bits -= std::log2(trust * by_pair + (1 - trust) * shares_[pair & 0xFF]);
  }
  return bits;
}

}  // namespace bustap
