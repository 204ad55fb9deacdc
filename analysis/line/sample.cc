#include "analysis/line/sample.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "analysis/line/trigrams.h"

namespace bustap {
namespace {

// Fewer bursts may look alike by chance.
constexpr std::size_t kFewestBursts = 8;
// Noise repeats next to no trigram, so this share of repeats is traffic.
constexpr std::size_t kRepeatedTrigramsPercent = 10;
// Requests and replies may start differently, so the most common first byte may have under half.
constexpr std::size_t kSameStartPercent = 40;
// A master's timer jitters a little, and retries or time-outs disturb some of its intervals.
constexpr Micros kPeriodPerJitter = 10;
constexpr int kPeriodicPercent = 75;

// A few kilobytes of random bytes hold no pair five times, and hardly a trigram twice.
bool RepeatsItsContent(Bytes bytes) {
  constexpr std::size_t kSignificantRepeats = 6;
  const std::vector<std::uint32_t> trigrams = SortedTrigrams(bytes);
  std::size_t repeated_trigrams = 0;
  for (std::size_t i = 1; i < trigrams.size(); ++i) {
    if (trigrams[i] == trigrams[i - 1]) ++repeated_trigrams;
    const std::size_t first = i + 1 - kSignificantRepeats;
    if (i + 1 >= kSignificantRepeats && trigrams[i] >> 8 == trigrams[first] >> 8) return true;
  }
  return repeated_trigrams >= 2 &&
         repeated_trigrams * 100 >= trigrams.size() * kRepeatedTrigramsPercent;
}

bool BurstsStartAlike(const LineSample& sample) {
  std::size_t counts[256] = {};
  for (const InnerPause& burst : sample.bursts) ++counts[sample.bytes[burst.offset]];
  return *std::ranges::max_element(counts) * 100 >= sample.bursts.size() * kSameStartPercent;
}

// Every burst, or every second one where requests and replies alternate, comes at a fixed interval.
bool IsPeriodic(std::span<const InnerPause> bursts, std::size_t step) {
  std::vector<Micros> intervals;
  for (std::size_t i = step; i < bursts.size(); ++i) {
    if (bursts[i].time == kNoTime || bursts[i - step].time == kNoTime) return false;
    intervals.push_back(bursts[i].time - bursts[i - step].time);
  }
  std::ranges::sort(intervals);
  const Micros period = intervals[intervals.size() / 2];
  const auto on_time = std::ranges::count_if(intervals, [period](Micros interval) {
    return std::abs(interval - period) < period / kPeriodPerJitter;
  });
  return on_time * 100 >= std::ssize(intervals) * kPeriodicPercent;
}

}  // namespace

void LineSample::Add(const Record& record) {
  const std::size_t start = bytes.size();
  const Bytes taken = record.bytes.first(std::min(record.bytes.size(), kMostBytes - start));
  bytes.insert(bytes.end(), taken.begin(), taken.end());
  rejected += std::ranges::count_if(record.origin.faults, [&](const LineFault& fault) {
    return fault.offset < taken.size() && fault.error != LineError::kOverrun;
  });
  const auto add_burst = [&](std::size_t offset, Micros time) {
    if (offset >= taken.size()) return;
    if (pauses.size() < kMostPauses) pauses.push_back(start + offset);
    if (bursts.size() < kMostBursts) {
      bursts.push_back({static_cast<std::uint32_t>(start + offset), time});
    }
  };
  const bool follows_frame = std::exchange(last_record, record.number) + 1 != record.number;
  if (record.origin.spacing != Spacing::kContinuous) {
    add_burst(0, record.time());
  } else if (follows_frame && !taken.empty() && pauses.size() < kMostPauses) {
    pauses.push_back(start);
  }
  for (const InnerPause& pause : record.origin.pauses) add_burst(pause.offset, pause.time);
}

bool IsRegular(const LineSample& sample) {
  if (RepeatsItsContent(sample.bytes)) return true;
  return sample.bursts.size() >= kFewestBursts &&
         (BurstsStartAlike(sample) || IsPeriodic(sample.bursts, 1) || IsPeriodic(sample.bursts, 2));
}

}  // namespace bustap
