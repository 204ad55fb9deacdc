// Follows the requests and replies of one protocol on one bus, and logs how each request ended.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <vector>

#include "analysis/gather/logs.h"

namespace bustap {

// A frame, or junk that stands where one should be.
struct Heard {
  Bytes bytes;
  std::uint64_t number = 0;
  Micros time = kNoTime;
  Micros end_time = kNoTime;
  std::int64_t position = 0;  // Its place in a Series.
  Exchange exchange = {};
};

// The first bytes of a frame.
class Head {
 public:
  void Assign(Bytes frame);
  Bytes bytes() const { return {storage_.data(), size_}; }

 private:
  std::array<std::uint8_t, 6> storage_ = {};
  std::size_t size_ = 0;
};

class Dialogue {
 public:
  Dialogue(DialogueLog& log, const BusLog& bus, Resources& resources)
      : log_(log), bus_(bus), resources_(resources) {}

  // A frame whose checksum is right.
  void TakeSound(const Heard& frame, const Dissection& dissection);
  void TakeDamaged(const Heard& frame, Harm harm, bool framed);
  // Bytes may be missing here, so no open request can be judged.
  void Interrupt();
  // The recording ends. A request that is still open may yet have been answered.
  void Finish();

  DialogueLog& log() const { return log_; }
  const Protocol& protocol() const { return *log_.protocol; }
  bool is_polled() const { return protocol().access == Access::kPolled; }
  // Whether the latest request still waits for its reply, and from whom.
  bool awaits_reply() const { return latest_.awaited && latest_.replies == 0; }
  int awaited_address() const;
  Bytes request_head() const { return request_head_.bytes(); }
  Bytes reply_head() const { return reply_head_.bytes(); }
  // Whether `frame` ends in a byte that every sound frame has ended in.
  bool IsTerminated(Bytes frame) const { return terminator_ == frame.back(); }
  // Whether `frame` starts like no recent frame, yet ends like all and is no longer than they are.
  bool HasOnlyItsTail(Bytes frame) const;
  // Whether an intact request was that long, counted modulo 64.
  bool HasRequestsOfSize(std::size_t size) const { return (request_sizes_ >> size % 64 & 1) != 0; }

 private:
  struct Request {
    DeviceLog* device = nullptr;
    std::uint64_t number = 0;
    std::uint64_t fingerprint = 0;
    Micros end_time = kNoTime;
    std::int64_t position = 0;
    bool awaited = false;
    bool unreadable = false;
    // It equals the request and the reply before it. On a bus with an echo, it is the true reply.
    bool third_copy = false;
    std::uint64_t copy_number = 0;  // Of its double, if one came at once.
    int replies = 0;
    std::uint64_t first_reply = 0;  // A fingerprint.
    std::uint64_t second_reply_number = 0;
    bool replies_differ = false;
  };

  // A request that the master gave up on, and whose reply may still come.
  struct Debt {
    DeviceLog* device = nullptr;
    Micros end_time = kNoTime;
    std::uint64_t requests_before = 0;
    std::uint64_t hasty_successor = 0;  // The next request, if it came too soon for a time-out.
  };

  // Finds the request that recurs in a device's polls, as Brent's algorithm finds a cycle.
  struct PollCycle {
    std::uint64_t fingerprint = 0;
    Micros time = kNoTime;
    std::uint64_t misses = 0;
    std::uint64_t patience = 1;
  };

  struct Device {
    DeviceLog* log = nullptr;
    PollCycle cycle;
  };

  Device* DeviceAt(int address);
  DeviceLog* KnownDevice(int address) const;
  int Resolve(int address) const;
  void GiveAddress(int address);

  // Returns false for an echo.
  bool TakeRequest(const Heard& frame, Device& device, bool well_formed);
  void TimePolls(Device& device, std::uint64_t fingerprint, Micros time);
  bool FollowsAtOnce(const Heard& frame) const;
  void Close(const Heard* next, bool next_is_same);
  void CountDoubling(bool next_is_same);
  void GiveUp(const Request& request);
  void GoOn(const Heard& next);

  void TakeReply(const Heard& frame, DeviceLog& device);
  Request* RequestAnsweredBy(const Heard& frame, const DeviceLog& device);
  void Answer(Request& request, const Heard& frame, DeviceLog& device);
  std::vector<Debt>::iterator FindDebt(const DeviceLog& device);
  bool TakeLateReply(const Heard& frame, DeviceLog& device);
  bool TakeSecondReply(const Heard& frame, const DeviceLog& device);

  void Hear(const Heard& frame, DeviceLog& device);
  void TakeContent(const Heard& frame, const Dissection& dissection, DeviceLog& device);
  void Mark(DeviceLog& device, std::int64_t position, std::uint32_t Activity::*count);

  DialogueLog& log_;
  const BusLog& bus_;
  Resources& resources_;
  std::map<int, Device> devices_;

  Request latest_;
  std::vector<Request> earlier_;  // Still open, where a protocol allows several.
  std::vector<Debt> debts_;
  const Histogram* some_latency_ = nullptr;  // Of the device that answered last.
  Head request_head_;
  Head reply_head_;
  std::uint64_t request_sizes_ = 0;
  std::size_t longest_frame_ = 0;
  std::optional<int> terminator_;  // -1 once two frames have ended differently.
};

}  // namespace bustap
