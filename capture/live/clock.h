#pragma once

#include <limits>

#include "base/chunk.h"
#include "base/line_settings.h"
#include "base/micros.h"

namespace bustap {

// A time that never comes, so that the earliest of several timers is their minimum.
inline constexpr Micros kNever = std::numeric_limits<Micros>::max();

// For timers: counts from some moment in the past, and is never stepped.
Micros SteadyTime();

// What poll() takes to wait until a steady time, or for ever.
int PollTimeout(Micros until);

// The time of day, which never runs backwards. When the system clock is stepped forward it
// follows. When that is stepped back, it runs 1 % slow until the two meet again.
class CaptureClock {
 public:
  Micros Now();
  // The same from readings of the two system clocks.
  Micros Advance(Micros time_of_day, Micros steady_time);

 private:
  Micros anchor_ = 0;  // The last time of day that was taken as it was.
  Micros anchor_steady_ = kNoTime;
};

// Works out when the bytes of each read from one wire began to arrive.
class ReadTimer {
 public:
  struct Start {
    Micros time;
    Spacing spacing;
  };

  Start Time(Micros read_time, std::size_t count, const LineSettings& line);

 private:
  Micros previous_read_ = 0;
};

}  // namespace bustap
