// The devices of one protocol on one bus: who they are, when they were heard, and what they said.
#pragma once

#include <cstdint>

#include "analysis/stats/bus_stats.h"

namespace bustap {

// A frame, or unframed bytes where one was due.
struct FrameEvent {
  Bytes bytes;
  std::uint64_t number = 0;
  Micros time = kNoTime;
  Micros end_time = kNoTime;
  std::int64_t position = 0;  // Its place in a Series.
  Exchange exchange = {};
  Side side = Side::kUnknown;  // The log's mark.

  // Of damage only.
  Bytes run = {};         // It and the damaged records beside it.
  Bytes repaired = {};    // The intact frame that it probably was, if one was found.
  bool framed = false;    // The framer or a repair shows that it is a frame.
  bool in_shape = false;  // It is damaged, but has a frame's shape and no fragments beside it.
};

class DeviceTable {
 public:
  DeviceTable(ProtocolStats& stats, std::size_t bus, Resources& resources)
      : stats_(stats), bus_(bus), resources_(resources) {}

  DeviceStats* Find(Address address) const;
  // Null if there is no room for another device.
  DeviceStats* FindOrAdd(Address address);

  // The device has sent `frame`.
  void MarkSeen(const FrameEvent& frame, DeviceStats& device);
  // Whether it is a solar inverter that went silent at dusk, and has had no daylight since.
  bool MayBeAsleep(const DeviceStats& device, Micros time) const;
  // Records the values, faults and changes of a well-formed frame from or to the device.
  void AddContent(const FrameEvent& frame, const Dissection& dissection, DeviceStats& device);
  // Counts an event in the device's timeline.
  void AddToTimeline(DeviceStats& device, std::int64_t position, std::uint32_t Activity::*count);

 private:
  bool is_polled() const { return stats_.protocol->access == Access::kPolled; }
  void AssignAddress(Address address);

  ProtocolStats& stats_;
  std::size_t bus_;
  Resources& resources_;
  DeviceStats* latest_ = nullptr;  // A reply mostly comes from the device that was just asked.
};

}  // namespace bustap
