#pragma once

#include <functional>
#include <span>
#include <string>

#include "absl/time/time.h"
#include "analysis/analyzer.h"

namespace bustap {

// Tells the user each finding once it is certain, and the short report when the capture ends.
class RunningReport {
 public:
  RunningReport(std::function<void(std::string)> say, absl::TimeZone zone)
      : say_(std::move(say)), zone_(zone) {}

  void Note(const Record& record) {
    analyzer_.Write(record);
    has_news_ = true;
  }
  // Takes the steady time, and returns when it wants to be called again.
  Micros Attend(Micros now);
  void Finish(std::span<const Link* const> links);

 private:
  void Say(const TextBuffer& lines) const;

  std::function<void(std::string)> say_;
  absl::TimeZone zone_;
  Analyzer analyzer_;
  bool has_news_ = false;
  Micros next_look_ = kNoTime;
};

}  // namespace bustap
