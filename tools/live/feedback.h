#pragma once

#include <functional>
#include <string>
#include <vector>

#include "capture/live/batch.h"
#include "tools/live/bus_status.h"
#include "tools/live/capture_plan.h"

namespace bustap {

// All that a capture tells the user beside its records: hints, the status line and the closing
// counts. Times are steady ones.
class Feedback {
 public:
  using Say = std::function<void(std::string)>;

  // `show_status` is empty if nobody would see the status line.
  Feedback(const CapturePlan& plan, Say tell, Say show_status);

  const std::string& BusName(std::size_t bus) const { return buses_[bus].name; }

  void Note(const Notice& notice);
  void Note(const Arrival& arrival) { source_bytes_[arrival.source] += arrival.bytes.size(); }
  void Note(const Record& record);

  // Returns when to call again; an idle bus needs no further call.
  Micros Attend(Micros now, std::uint64_t bytes_written);
  void TellCounts(const CaptureFile* file);

 private:
  void HintAtSilence();
  void HintAtRubbish(const BusStatus& bus);
  double BytesPerDay(Micros now, std::uint64_t bytes_written) const;

  const CapturePlan& plan_;
  Say tell_;
  Say show_status_;
  std::vector<BusStatus> buses_;
  std::vector<std::uint64_t> source_bytes_;
  std::vector<bool> source_present_;
  HintTeller hints_;

  Micros start_ = SteadyTime();
  Micros silence_check_;
  Micros next_status_ = 0;
  bool status_stale_ = true;
};

}  // namespace bustap
