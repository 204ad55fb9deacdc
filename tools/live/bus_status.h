// What the user is told about a bus while it is captured.
#pragma once

#include <bitset>
#include <span>
#include <string>
#include <vector>

#include "capture/live/batch.h"
#include "tools/output/tally.h"

namespace bustap {

struct BusStatus {
  std::string name;
  LineSettings line;
  Condition condition = Condition::kListening;
  Tally tally;
  // By protocol, the addresses that sent an intact frame; the last bit stands for no address.
  std::vector<std::pair<const Protocol*, std::bitset<257>>> devices;

  void Count(const Record& record);
  std::size_t CountDevices() const;
};

// "ttyUSB0 9600 8N1: 120 frames, 2 errors, 3 devices | 48 MB a day". No day's use is shown if it
// is 0.
std::string StatusLine(std::span<const BusStatus> buses, double bytes_per_day);

// "1.2 MB"
std::string SizeText(double bytes);

}  // namespace bustap
