#include "analysis/line/sample.h"

#include <algorithm>
#include <cstdlib>

namespace bustap {
namespace {

constexpr std::size_t kFewestBursts = 8;

// A few kilobytes of random bytes hold no pair five times, and hardly a triple twice.
bool RepeatsItsContent(Bytes bytes) {
  constexpr std::size_t kTellingRepeats = 6;
  std::vector<std::uint32_t> triples;
  for (std::size_t i = 2; i < bytes.size(); ++i) {
    triples.push_back(bytes[i - 2] << 16 | bytes[i - 1] << 8 | bytes[i]);
  }
  std::ranges::sort(triples);
  std::size_t repeated_triples = 0;
  for (std::size_t i = 1; i < triples.size(); ++i) {
    if (triples[i] == triples[i - 1]) ++repeated_triples;
    const std::size_t first = i + 1 - kTellingRepeats;
    if (i + 1 >= kTellingRepeats && triples[i] >> 8 == triples[first] >> 8) return true;
  }
  return repeated_triples >= 2 && repeated_triples * 10 >= triples.size();
}

bool BurstsStartAlike(const LineSample& sample) {
  std::size_t counts[256] = {};
  for (const InnerPause& burst : sample.bursts) ++counts[sample.bytes[burst.offset]];
  return *std::ranges::max_element(counts) * 5 >= sample.bursts.size() * 2;
}

// Every burst, or every second one where requests and replies alternate, comes on a beat.
bool KeepsABeat(std::span<const InnerPause> bursts, std::size_t step) {
  std::vector<Micros> intervals;
  for (std::size_t i = step; i < bursts.size(); ++i) {
    if (bursts[i].time == kNoTime || bursts[i - step].time == kNoTime) return false;
    intervals.push_back(bursts[i].time - bursts[i - step].time);
  }
  std::ranges::sort(intervals);
  const Micros beat = intervals[intervals.size() / 2];
  const auto on_beat = std::ranges::count_if(
      intervals, [beat](Micros interval) { return std::abs(interval - beat) < beat / 10; });
  return on_beat * 4 >= std::ssize(intervals) * 3;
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
    if (offset < taken.size() && bursts.size() < kMostBursts) {
      bursts.push_back({static_cast<std::uint32_t>(start + offset), time});
    }
  };
  if (record.origin.spacing != Spacing::kContinuous) add_burst(0, record.time());
  for (const InnerPause& pause : record.origin.pauses) add_burst(pause.offset, pause.time);
}

bool IsRegular(const LineSample& sample) {
  if (RepeatsItsContent(sample.bytes)) return true;
  return sample.bursts.size() >= kFewestBursts &&
         (BurstsStartAlike(sample) || KeepsABeat(sample.bursts, 1) || KeepsABeat(sample.bursts, 2));
}

}  // namespace bustap
