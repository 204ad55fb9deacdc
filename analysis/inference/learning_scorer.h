// Lets the search for a line's speed lock on a protocol that nobody knows. A checksum holds only at
// the right speed, so once one is proven, its frames count like any others.
#pragma once

#include <future>
#include <map>

#include "analysis/inference/learner.h"
#include "base/frame_scorer.h"
#include "base/line_settings.h"

namespace bustap {

// For one thread. It never waits for the inference, which runs on a thread of its own.
class LearningScorer {
 public:
  explicit LearningScorer(FrameScorer known) : known_(std::move(known)) {}

  // Takes a burst in which no frame was found.
  void Hear(const ByteSample& burst, const LineSettings& line);

  Score Rate(const ByteSample& burst);

 private:
  struct Heard {
    OwnedSample sample;
    std::size_t size_when_tried = 0;
  };

  void TakeResult();

  FrameScorer known_;
  std::map<std::pair<int, Parity>, Heard> heard_;  // By the listener's settings.
  std::future<std::vector<FrameRule>> learning_;   // Empty rules if nothing was proven.
  std::vector<FrameRule> rules_;
};

}  // namespace bustap
