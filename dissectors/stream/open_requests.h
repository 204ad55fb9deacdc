// Finds the unanswered requests of one bus as its records pass, for the display and for Wireshark.
// The report counts them with hindsight, and so more exactly.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "dissectors/pending_request.h"
#include "dissectors/record.h"

namespace bustap {

class OpenRequests {
 public:
  // Each open request has a slot, by which a caller can keep more about it.
  static constexpr std::size_t kSlots = kMostOpenRequests;

  // Returns the slots of the requests that `record` shows to be unanswered, oldest first. They are
  // valid until the next call.
  std::span<const std::size_t> Close(const Record& record);
  // Then call this. It returns a slot if the record awaits a reply.
  std::optional<std::size_t> Open(const Record& record);
  // The recording ends: the requests whose replies were overdue by then.
  std::span<const std::size_t> Finish();

 private:
  struct Request {
    std::size_t slot;
    std::uint64_t number;
    const Protocol* protocol;
    Address device;
    Micros end_time;
  };

  static bool IsAnsweredBy(const Request& request, const Record& record);
  bool IsEcho(const Record& record) const;
  bool HasWaited(const Request& request, int timeouts) const;

  std::vector<Request> open_;
  std::vector<std::size_t> unanswered_;
  Micros latest_time_ = kNoTime;
};

}  // namespace bustap
