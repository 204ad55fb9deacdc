// The state and counters of a bus during a capture.
#pragma once

#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "capture/live/batch.h"
#include "dissectors/stream/open_requests.h"
#include "tools/output/records/bus_counters.h"

namespace bustap {

struct BusStatus {
  std::string name;
  LineSettings line;
  SourceStatus status = SourceStatus::kListening;
  BusCounters counters;
  std::set<std::pair<const Protocol*, Address>> devices;  // Those that sent an intact frame.
  OpenRequests open_requests = {};
  std::uint64_t unanswered = 0;

  void Count(const Record& record);
};

// "ttyUSB0 9600 8N1: 120 frames, 2 errors, 3 devices, 5 unanswered | 48 MB a day". No day's use is
// shown if it is 0.
std::string StatusLine(std::span<const BusStatus> buses, double bytes_per_day);

// "ttyUSB0" for /dev/ttyUSB0.
std::string_view ShortBusName(std::string_view name);

// "1.2 MB"
std::string SizeText(double bytes);

}  // namespace bustap
