#pragma once

#include <cstdint>
#include <limits>

namespace bustap {

// A duration, or a time counted from 1970 UTC, in microseconds.
using Micros = std::int64_t;

inline constexpr Micros kNoTime = std::numeric_limits<Micros>::min();
inline constexpr Micros kMillisecond = 1000;
inline constexpr Micros kSecond = 1000 * kMillisecond;
inline constexpr Micros kMinute = 60 * kSecond;
inline constexpr Micros kHour = 60 * kMinute;
inline constexpr Micros kDay = 24 * kHour;

// The end of the year 9999. Sources deliver times from 0 to here, so sums of times cannot overflow.
inline constexpr Micros kLatestTime = 253402300799 * kSecond;

// A recording without dates counts from day 0. No serial recording is from the 1970s, so small
// times are told from real ones by their size, and no time zone applies to them.
constexpr bool HasDate(Micros time) { return time >= 3650 * kDay; }

}  // namespace bustap
