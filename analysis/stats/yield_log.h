// What a solar inverter or charger has delivered, hour by hour and day by day.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "absl/time/time.h"
#include "analysis/report/report.h"
#include "analysis/stats/energy_counter.h"
#include "analysis/stats/value_table.h"

namespace bustap {

inline constexpr std::size_t kHoursInADay = 24;

// A device keeps its latest days: a year and a month, unless all devices together run out of room.
inline constexpr std::size_t kMostYieldDays = 400;

// What the logs of all devices share.
struct YieldCalendar {
  absl::TimeZone zone = absl::UTCTimeZone();
  std::size_t room_for_days = 64 * kMostYieldDays;
  bool ran_out = false;
};

struct YieldHour {
  float watt_hours = 0;
  float heard = 0;  // The share of the hour between readings that were close enough together.

  double watts() const { return heard > 0 ? watt_hours / heard : 0; }
};

struct YieldDay {
  // They ignore summer time, so that an hour keeps its position of the sun.
  std::array<YieldHour, kHoursInADay> hours;
  std::array<double, 2> counted = {-1, -1};  // Wh by each counter; negative if it was not heard.
  Micros first_hour_starts = 0;
  std::uint64_t first_record = 0;
  std::uint64_t last_record = 0;
  std::uint64_t noon_record = 0;  // The last one before noon, or else the first.
};

class YieldLog {
 public:
  // After `values` has taken a frame in.
  void Note(const ValueTable& values, Micros time, std::uint64_t record, YieldCalendar& calendar);

  // The values that stand for its solar power, or kNone.
  Measure source_of_power() const { return source_; }
  // False for a meter with a counter of the same name, and for a battery inverter.
  bool IsSolar(const Protocol& protocol) const;
  const std::map<absl::CivilDay, YieldDay>& days() const { return days_; }
  std::vector<DayYield> DailyYield() const;

 private:
  struct Sample {
    Micros time = kNoTime;
    double number = 0;
  };
  struct Counter {
    EnergyCounter count;
    Micros heard_at = kNoTime;
    Micros heard_since = kNoTime;  // Without a gap.
  };

  void AddPower(Sample watts, YieldCalendar& calendar);
  void AddCount(Measure measure, Sample watt_hours, YieldCalendar& calendar);
  // Adds a power that changes evenly, and counts that time as heard if `is_heard`.
  void AddToHours(Sample from, Sample to, bool is_heard, YieldCalendar& calendar);
  // Makes it the current day. Null if there is no room for it.
  YieldDay* DayAt(Micros time, YieldCalendar& calendar);

  std::map<absl::CivilDay, YieldDay> days_;
  absl::CivilDay day_;
  Micros day_starts_ = 0;
  Micros day_ends_ = 0;

  MeasureSet heard_ = 0;
  Measure source_ = Measure::kNone;
  bool assumed_ = false;
  Sample power_;
  std::array<Counter, 2> counters_ = {{{EnergyCounter(true)}, {EnergyCounter(false)}}};
};

}  // namespace bustap
