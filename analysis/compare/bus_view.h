// One bus of one recording, and the questions that a comparison asks of it.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "analysis/compare/daylight.h"

namespace bustap {

struct BusView {
  std::string_view label;  // "BEFORE" or "AFTER".
  const Report* report = nullptr;
  const BusReport* bus = nullptr;  // Null if only the other recording has this bus.
  Daylight daylight = Daylight::kUnknown;
  std::vector<const DeviceReport*> devices = {};
  std::vector<const DeviceReport*> broadcasts = {};
  std::vector<const Finding*> findings = {};

  // The device with the protocol and address of `like`, or null.
  const DeviceReport* Find(const DeviceReport& like) const;
  // An error or warning with that id, about `device` or about all devices.
  bool HasFault(FindingId id, const DeviceReport& device) const;
  // Addresses were tried in vain, and the report does not list them as devices.
  bool HasScan() const;
  bool Answers(const DeviceReport& device) const;
  // The finding that says why there are no frames to speak of, or null.
  const Finding* WhyUnreadable() const;
};

std::vector<BusView> ViewBuses(const Report& report, absl::TimeZone zone, std::string_view label);

// Something that was heard `count` times in a recording that reaches from 0 to `length`.
struct Occurrences {
  std::uint64_t count = 0;
  std::int64_t first = 0;
  std::int64_t last = 0;
  std::int64_t length = 0;
};

// How long `other` is in units of `own`: by the clock or by the frames, whichever says less.
double RelativeLength(const BusView& other, const BusView& own);

// Whether a recording of that relative length would have held it too, had nothing changed.
bool WouldRecur(const Occurrences& heard, double relative_length);

}  // namespace bustap
