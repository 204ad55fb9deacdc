#include "analysis/stats/device_table.h"

#include <algorithm>
#include <utility>

namespace bustap {
namespace {

void EndUnansweredRun(DeviceStats& device, std::uint64_t record) {
  MissedRequests& unanswered = device.unanswered;
  if (unanswered.RunBeganWithSleep()) device.solar_power.NoteDarkness(record);
  if (device.report.heard.first_record == 0)
    unanswered.at_start = std::exchange(unanswered.current, {});
  unanswered.EndRun();
}

}  // namespace

DeviceStats* DeviceTable::Find(Address address) const {
  // Where a link is not polled, only some frames name the device. The others count for the first.
  const auto found =
      address == kNoAddress && !is_polled() ? stats_.devices.begin() : stats_.devices.find(address);
  return found != stats_.devices.end() ? &found->second : nullptr;
}

DeviceStats* DeviceTable::FindOrAdd(Address address) {
  if (latest_ != nullptr && latest_->report.address == address) return latest_;
  if (!is_polled() && address != kNoAddress && stats_.devices.contains(kNoAddress)) {
    AssignAddress(address);
  }
  if (DeviceStats* known = Find(address)) return latest_ = known;
  if (resources_.room_for_devices == 0) {
    resources_.devices_ran_out = true;
    return nullptr;
  }
  --resources_.room_for_devices;
  DeviceStats& device = stats_.devices[address];
  device.report.bus = bus_;
  device.report.protocol = stats_.protocol;
  device.report.address = address;
  return &device;
}

// The node stays where it is, so pointers to the device hold.
void DeviceTable::AssignAddress(Address address) {
  auto node = stats_.devices.extract(kNoAddress);
  node.key() = node.mapped().report.address = address;
  stats_.devices.insert(std::move(node));
}

void DeviceTable::MarkSeen(const FrameEvent& frame, DeviceStats& device) {
  if (device.unanswered.run_length() > 0 && frame.exchange.direction != Direction::kUnsolicited) {
    EndUnansweredRun(device, frame.number);
  }
  Presence& heard = device.report.heard;
  if (heard.first_record == 0) heard.first_record = frame.number;
  if (heard.first_time == kNoTime) heard.first_time = frame.time;
  heard.last_record = frame.number;
  heard.last_time = std::max(heard.last_time, frame.time);
  device.bytes_sent += frame.bytes.size();
  AddToTimeline(device, frame.position, &Activity::replies);
}

bool DeviceTable::MayBeAsleep(const DeviceStats& device, Micros time) const {
  const Presence& heard = device.report.heard;
  if (!device.solar_power.IsNearZero()) return false;
  if (heard.timed() && time != kNoTime && time - heard.last_time > kDay) return false;
  return std::ranges::none_of(stats_.devices, [&](const auto& other) {
    return other.second.solar_power.SawSunriseSince(heard.last_record);
  });
}

void DeviceTable::AddContent(const FrameEvent& frame, const Dissection& dissection,
                             DeviceStats& device) {
  const bool writes =
      !dissection.change().empty() && frame.exchange.direction != Direction::kResponse;
  device.values.Add(dissection.values(), frame.position, resources_.values, writes);
  device.yield.Note(device.values, frame.time, frame.number, resources_.calendar);
  // A profile that the user names speaks only in the replies of which it knows a register.
  if (dissection.recognition() && device.report.recognition.basis != Recognition::Basis::kUser) {
    device.report.recognition = *dissection.recognition();
  }
  device.solar_power.Note(dissection.values(), frame.number);
  device.limits.Note(dissection.values(), frame.number, resources_.evidence);
  if (!dissection.mismatch().empty()) {
    device.other_dialects.Add(dissection.mismatch(), frame.number, resources_.evidence);
  }
  if (!dissection.fault().empty()) {
    // An alarm is one of the values that a device gives, while a refusal comes in their place.
    const bool refuses =
        dissection.values().empty() && frame.exchange.direction == Direction::kResponse;
    (refuses ? device.refusals : device.alarms)
        .Add(dissection.fault(), frame.number, resources_.evidence);
    if (refuses) device.replies_until_last_refusal = device.report.responses;
    AddToTimeline(device, frame.position, &Activity::errors);
  }
  if (writes) device.changes.Add(dissection.change(), frame.number, resources_.evidence);
}

void DeviceTable::AddToTimeline(DeviceStats& device, std::int64_t position,
                                std::uint32_t Activity::*count) {
  Series<Activity>& timeline = device.report.timeline;
  if (timeline.empty()) {
    if (resources_.room_for_timelines == 0) return;
    --resources_.room_for_timelines;
  }
  ++(timeline.At(position).*count);
}

}  // namespace bustap
