#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "base/micros.h"

namespace bustap {

// The distribution of durations, in bins on a logarithmic scale. They start a thousandth wide, and
// widen whenever there are too many.
class Histogram {
 public:
  static constexpr std::size_t kMaxBins = 128;

  struct Bin {
    std::uint32_t key = 0;
    std::uint32_t count = 0;
    double sum = 0;

    Micros mean() const { return static_cast<Micros>(sum / count); }
  };

  // Times from different clocks can overlap: a negative duration counts as 0.
  void Add(Micros duration);

  bool empty() const { return count_ == 0; }
  std::uint64_t count() const { return count_; }
  // Ascending, and none is empty.
  std::span<const Bin> bins() const { return bins_; }

  // All 0 while the histogram is empty.
  Micros min() const { return min_; }
  Micros max() const { return max_; }
  Micros median() const { return Quantile(0.5); }
  Micros Quantile(double share) const;

 private:
  void Widen();

  std::vector<Bin> bins_;
  // By a key's low bits: where its bin was last time. That saves most searches.
  std::array<std::uint8_t, kMaxBins> likely_places_ = {};
  int dropped_bits_ = 0;
  std::uint64_t count_ = 0;
  Micros min_ = 0;
  Micros max_ = 0;
};

}  // namespace bustap
