#include "analysis/stats/poll_timer.h"

#include <algorithm>
#include <cstdlib>
#include <span>
#include <utility>

namespace bustap {
namespace {

constexpr std::uint64_t kLongestCycle = 1024;  // In requests.
// A request that comes again this much sooner than otherwise is a repeat within a burst.
constexpr Micros kLeastPausePerRepeat = 10;

// A master's timing jitters, but by less than a quarter.
bool AreAboutEqual(Micros one, Micros other) { return 4 * std::abs(one - other) <= one; }

using Bins = std::span<const Histogram::Bin>;

Bins UpTo(const Histogram& histogram, Micros longest) {
  Bins bins = histogram.bins();
  while (!bins.empty() && bins.back().mean() > longest) bins = bins.first(bins.size() - 1);
  return bins;
}

double TotalTime(Bins bins) {
  double total = 0;
  for (const Histogram::Bin& bin : bins) total += bin.sum;
  return total;
}

// The durations up to this one fill half of the time.
Micros MedianByTime(Bins bins) {
  double rest = TotalTime(bins) / 2;
  for (const Histogram::Bin& bin : bins) {
    rest -= bin.sum;
    if (rest < 0) return bin.mean();
  }
  return 0;
}

}  // namespace

void PollTimer::Note(std::uint64_t fingerprint, Micros time) {
  if (time == kNoTime) return;
  if (latest_time_ != kNoTime) gaps_.Add(time - latest_time_);
  latest_time_ = time;

  if (fingerprint == timed_.fingerprint && timed_.time != kNoTime) {
    timed_ = {fingerprint, time, time - timed_.time};
    intervals_.Add(timed_.interval);
    misses_ = 0;
  } else if (++misses_ >= cycle_limit_) {
    cycle_limit_ = std::min(2 * cycle_limit_, kLongestCycle);
    timed_ = {fingerprint, time};
    misses_ = 0;
  } else if (timed_.interval != kNoTime) {
    TryCandidate(fingerprint, time);
  }
}

// The candidate must come at a steady, shorter interval for a whole cycle. A few retries do not.
void PollTimer::TryCandidate(std::uint64_t fingerprint, Micros time) {
  if (candidate_.time == kNoTime || time - candidate_.time > timed_.interval) {
    candidate_ = {fingerprint, time};
    candidate_since_ = time;
    return;
  }
  if (fingerprint != candidate_.fingerprint) return;
  const Micros interval = time - candidate_.time;
  const bool is_steady =
      candidate_.interval == kNoTime || AreAboutEqual(candidate_.interval, interval);
  candidate_ = {fingerprint, time, interval};
  if (!is_steady || AreAboutEqual(timed_.interval, interval)) {
    candidate_ = {};
  } else if (time - candidate_since_ >= timed_.interval) {
    timed_ = std::exchange(candidate_, {});
    misses_ = 0;
  }
}

Micros PollTimer::CycleTime() const {
  if (intervals_.empty()) return kNoTime;
  // The longest tenth may be pauses of the master.
  const Micros longest = intervals_.Quantile(0.9 - 0.5 / static_cast<double>(intervals_.count()));
  const Micros between_bursts = MedianByTime(UpTo(intervals_, longest));
  const Micros median = intervals_.median();
  return between_bursts > kLeastPausePerRepeat * median ? between_bursts : median;
}

Micros PollTimer::TurnInterval() const {
  const Micros cycle = CycleTime();
  if (cycle == kNoTime) return kNoTime;
  // Longer gaps are pauses of the master, and no part of its rhythm.
  const Bins gaps = UpTo(gaps_, cycle + cycle / 2);
  const Micros between_turns = MedianByTime(gaps);
  double turns = 0;
  for (const Histogram::Bin& bin : gaps) turns += bin.mean() > between_turns / 2 ? bin.count : 0;
  if (turns == 0) return cycle;
  const auto turn = static_cast<Micros>(TotalTime(gaps) / turns);
  return turn > cycle || AreAboutEqual(cycle, turn) ? cycle : turn;
}

}  // namespace bustap
