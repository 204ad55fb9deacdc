#include "capture/live/clock.h"

#include <algorithm>
#include <ctime>

namespace bustap {
namespace {

Micros ReadClock(clockid_t clock) {
  timespec now = {};
  clock_gettime(clock, &now);
  return now.tv_sec * kSecond + now.tv_nsec / 1000;
}

}  // namespace

Micros SteadyTime() { return ReadClock(CLOCK_MONOTONIC); }

int PollTimeout(Micros until) {
  if (until == kNever) return -1;
  const Micros wait = std::clamp<Micros>(until - SteadyTime(), 0, kDay);
  return static_cast<int>((wait + kMillisecond - 1) / kMillisecond);
}

Micros CaptureClock::Now() {
  // In this order, being preempted between the two readings cannot put the clock ahead.
  const Micros time_of_day = ReadClock(CLOCK_REALTIME);
  return Advance(time_of_day, SteadyTime());
}

Micros CaptureClock::Advance(Micros time_of_day, Micros steady_time) {
  const Micros elapsed = anchor_steady_ == kNoTime ? 0 : steady_time - anchor_steady_;
  const Micros slowed = anchor_ + elapsed - elapsed / 100;
  if (time_of_day < slowed) return slowed;
  anchor_ = time_of_day;
  anchor_steady_ = steady_time;
  return time_of_day;
}

ReadTimer::Start ReadTimer::Time(Micros read_time, std::size_t count, const LineSettings& line) {
  constexpr Micros kShortestPause = 2 * kMillisecond;
  const Micros wire_time = line.WireTime(count);
  const Micros waited = read_time - previous_read_;
  // A pty or a gateway may deliver far more than the wire could have carried since the last read.
  // Working back then leaves no room for the pause that there was.
  const bool hidden_pause = waited >= kShortestPause && wire_time > 2 * waited;
  const Start start = {.time = std::max(read_time - wire_time, previous_read_),
                       .spacing = hidden_pause ? Spacing::kPause : Spacing::kByClock};
  previous_read_ = read_time;
  return start;
}

}  // namespace bustap
