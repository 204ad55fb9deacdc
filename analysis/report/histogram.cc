#include "analysis/report/histogram.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

namespace bustap {
namespace {

// The bits of a positive float rise with its value: 8 of exponent, then 10 of its 23 of mantissa.
std::uint32_t FinestKey(Micros duration) {
  return std::bit_cast<std::uint32_t>(static_cast<float>(duration)) >> 13;
}

void MergeBin(const Histogram::Bin& from, Histogram::Bin& into) {
  if (from.count > std::numeric_limits<std::uint32_t>::max() - into.count) return;
  into.count += from.count;
  into.sum += from.sum;
}

}  // namespace

void Histogram::Add(Micros duration) {
  duration = std::max<Micros>(duration, 0);
  min_ = empty() ? duration : std::min(min_, duration);
  max_ = std::max(max_, duration);
  ++count_;

  const Bin single{FinestKey(duration) >> dropped_bits_, 1, static_cast<double>(duration)};
  std::uint8_t& place = likely_places_[single.key % likely_places_.size()];
  const auto is_there = [&] { return place < bins_.size() && bins_[place].key == single.key; };
  if (!is_there()) {
    place = static_cast<std::uint8_t>(std::ranges::lower_bound(bins_, single.key, {}, &Bin::key) -
                                      bins_.begin());
  }
  if (is_there()) return MergeBin(single, bins_[place]);
  bins_.insert(bins_.begin() + place, single);
  while (bins_.size() >= kMaxBins) Widen();
}

Micros Histogram::Quantile(double share) const {
  const auto rank = static_cast<std::uint64_t>(std::ceil(share * static_cast<double>(count_)));
  if (rank >= count_) return max_;
  std::uint64_t passed = 0;
  for (const Bin& bin : bins_) {
    passed += bin.count;
    if (passed >= rank) return std::clamp(bin.mean(), min_, max_);
  }
  return max_;
}

void Histogram::Widen() {
  ++dropped_bits_;
  std::size_t kept = 0;
  for (Bin bin : bins_) {
    bin.key >>= 1;
    if (kept > 0 && bins_[kept - 1].key == bin.key) {
      MergeBin(bin, bins_[kept - 1]);
    } else {
      bins_[kept++] = bin;
    }
  }
  bins_.resize(kept);
}

}  // namespace bustap
