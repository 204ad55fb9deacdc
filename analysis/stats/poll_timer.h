// How often a master asks one device.
#pragma once

#include <cstdint>

#include "analysis/report/histogram.h"

namespace bustap {

class PollTimer {
 public:
  // `fingerprint` is equal in requests that ask the same.
  void Note(std::uint64_t fingerprint, Micros time);

  // The times until the same request comes again, for the one that comes most often.
  const Histogram& intervals() const { return intervals_; }
  // Their median, or kNoTime. Repeats within a burst do not count.
  Micros CycleTime() const;
  // The time from one turn of the device to its next, or kNoTime. Requests in a burst are one turn.
  // A master that spreads different requests evenly gives the device a turn with each.
  Micros TurnInterval() const;

 private:
  struct TimedRequest {
    std::uint64_t fingerprint = 0;
    Micros time = kNoTime;
    Micros interval = kNoTime;  // Its latest.
  };

  void TryCandidate(std::uint64_t fingerprint, Micros time);

  Histogram intervals_;
  Histogram gaps_;  // From any request to the next.
  Micros latest_time_ = kNoTime;

  // A request that recurs, found as Brent's algorithm finds a cycle.
  TimedRequest timed_;
  std::uint64_t misses_ = 0;
  std::uint64_t cycle_limit_ = 1;

  // Another one, which takes its place if it proves to come more often.
  TimedRequest candidate_;
  Micros candidate_since_ = kNoTime;
};

}  // namespace bustap
