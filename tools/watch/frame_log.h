#pragma once

#include <array>
#include <vector>

#include "dissectors/record.h"
#include "dissectors/stream/open_requests.h"
#include "tools/watch/snapshot.h"

namespace bustap::watch {

// Keeps the latest records as lines.
class FrameLog {
 public:
  void Add(const Record& record);
  const RecentFrames& frames() const { return frames_; }

 private:
  struct Requests {
    OpenRequests open;
    std::array<FrameLine, OpenRequests::kSlots> by_slot;
  };

  FrameLine LineOf(const Record& record);

  RecentFrames frames_;
  std::vector<Requests> requests_;  // By BusId.
  TextBuffer text_;
};

}  // namespace bustap::watch
