// Where numbers and times fall along a chart's edge, and which of them get a label.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "absl/time/time.h"
#include "analysis/report/report.h"

namespace bustap::html {

struct Tick {
  double share;  // 0 at the start of the axis, and 1 at its end.
  std::string label;
  double label_offset = 0;  // A day's name stands in the middle of the day.
};

struct Axis {
  double start = 0;
  double end = 1;
  std::vector<Tick> ticks = {};

  // Kept within the axis.
  template <typename Number>
  double ShareOf(Number position) const {
    const auto place = static_cast<double>(position);
    return end > start ? std::clamp((place - start) / (end - start), 0.0, 1.0) : 0.5;
  }
};

// Round numbers around the range, whose width must be finite.
Axis NumberAxis(double least, double most);

// Logarithmic: a position is LogOfDuration().
Axis DurationAxis(Micros least, Micros most);
double LogOfDuration(Micros duration);

// A bus from its first record to its last, in the positions of a Series. Long labels get fewer
// ticks.
Axis BusAxis(const Presence& period, absl::TimeZone zone, int most_ticks);

// "2026-06-01 14:30:05", "day 0 14:30:05", and with `precise` the milliseconds.
std::string TimestampText(Micros time, absl::TimeZone zone, bool precise = false);

}  // namespace bustap::html
