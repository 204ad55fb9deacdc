#include "analysis/inference/learning_scorer.h"

#include <chrono>

namespace bustap {
namespace {

// Fewer bytes hardly hold enough different frames.
constexpr std::size_t kFewestBytesHeard = 64;
// After this many, the sample starts afresh, since the traffic may have more variety later.
constexpr std::size_t kMostBytesHeard = 4096;

}  // namespace

void LearningScorer::Hear(const ByteSample& burst, const LineSettings& line) {
  TakeResult();
  Heard& heard = heard_[{line.baud, line.parity}];
  if (heard.sample.bytes.size() < kMostBytesHeard) heard.sample.AppendAfterPause(burst);
  const std::size_t size = heard.sample.bytes.size();
  const bool is_full = size >= kMostBytesHeard;
  const bool has_grown = size >= std::max(kFewestBytesHeard, heard.size_when_tried * 3 / 2);
  if (learning_.valid() || !(has_grown || is_full)) return;
  learning_ = std::async(std::launch::async, [sample = heard.sample] {
    const LearnedFraming learned = LearnFraming(sample.view(), Effort::kQuick);
    return learned.ProvesLine(sample.bytes) ? learned.rules : std::vector<FrameRule>();
  });
  heard.size_when_tried = size;
  if (is_full) heard.sample = {};
}

void LearningScorer::TakeResult() {
  if (!learning_.valid() ||
      learning_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) {
    return;
  }
  if (std::vector<FrameRule> rules = learning_.get(); !rules.empty()) rules_ = std::move(rules);
}

Score LearningScorer::Rate(const ByteSample& burst) {
  TakeResult();
  Score known = known_(burst.bytes, burst.pauses);
  if (known.frames > 0 || rules_.empty()) return known;
  Score score = {.protocol = "an unknown protocol", .places = {}};
  for (const FoundFrame& frame : FindFrames(burst.bytes, rules_)) {
    // A listener that is far too fast hears only zeros, over which many checksums hold.
    const Bytes bytes = frame.extent.Of(burst.bytes);
    if (!frame.intact || std::ranges::count(bytes, 0) == std::ssize(bytes)) continue;
    ++score.frames;
    score.frame_bytes += bytes.size();
    score.places.push_back({static_cast<std::size_t>(frame.extent.begin), bytes.size()});
  }
  // A short checksum holds here and there by chance.
  return score.frame_bytes * 2 >= burst.bytes.size() ? score : known;
}

}  // namespace bustap
