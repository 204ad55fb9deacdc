#include "analysis/stats/yield_log.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bustap {
namespace {

// A logger that reads once an hour still gives a yield. A longer pause is a gap.
constexpr Micros kLongestPauseBetweenReadings = 75 * kMinute;
// A counter in whole kWh steps seldom. One that stood for longer was probably in the dark.
constexpr Micros kLongestCounterStep = 2 * kHour;
// No inverter on a serial bus is larger, so more is a code for "unknown".
constexpr double kMostPlausibleWatts = 5e6;
constexpr double kMostPlausibleCount = 1e13;

constexpr MeasureSet kCounters = BitOf(Measure::kEnergyToday) | BitOf(Measure::kEnergyTotal);

double InHours(Micros duration) { return static_cast<double>(duration) / kHour; }

bool IsContinuous(Micros earlier, Micros later) {
  return earlier != kNoTime && later >= earlier && later - earlier <= kLongestPauseBetweenReadings;
}

double PeakWatts(const YieldDay& day) {
  return std::ranges::max(day.hours, {}, &YieldHour::watts).watts();
}

// The most that each hour had on the days around one, which shows when there is daylight.
YieldDay UsualDay(const std::map<absl::CivilDay, YieldDay>& days, absl::CivilDay middle) {
  constexpr int kDaysOnEachSide = 3;
  YieldDay usual;
  const auto end = days.upper_bound(middle + kDaysOnEachSide);
  for (auto day = days.lower_bound(middle - kDaysOnEachSide); day != end; ++day) {
    for (std::size_t h = 0; h < kHoursInADay; ++h) {
      const YieldHour& hour = day->second.hours[h];
      usual.hours[h] = {std::max(usual.hours[h].watt_hours, hour.watt_hours),
                        std::clamp(hour.heard, usual.hours[h].heard, 1.0F)};
    }
  }
  return usual;
}

// A daily counter makes up for what was missed before a reading, and a total for what was missed
// between two.
bool IsPartial(const YieldDay& day, const YieldDay& usual, DayYield::Basis basis) {
  constexpr double kMostMissingShare = 0.03;
  constexpr double kShareOfPeakInDaylight = 0.5;
  std::size_t first = kHoursInADay;
  std::size_t last = 0;
  for (std::size_t h = 0; h < kHoursInADay; ++h) {
    if (day.hours[h].heard == 0) continue;
    first = std::min(first, h);
    last = h;
  }
  const double bright = kShareOfPeakInDaylight * PeakWatts(day);
  const auto is_bright = [&](std::size_t h) {
    return h < kHoursInADay && day.hours[h].heard > 0 && day.hours[h].watts() >= bright;
  };
  double whole = 0;
  double missing = 0;
  for (std::size_t h = 0; h < kHoursInADay; ++h) {
    const YieldHour& best = usual.hours[h];
    whole += best.watt_hours;
    const bool made_up = h < last && (basis == DayYield::Basis::kDailyCounter ||
                                      (basis == DayYield::Basis::kTotalCounter && h > first));
    if (made_up) continue;
    if (day.hours[h].heard == 0 && (is_bright(h - 1) || is_bright(h + 1))) return true;
    missing += best.watts() * std::max(best.heard - day.hours[h].heard, 0.0F);
  }
  return first > last || missing > kMostMissingShare * whole;
}

bool RestsAtNight(const std::map<absl::CivilDay, YieldDay>& days) {
  constexpr int kFewestHoursOfNight = 3;
  constexpr double kShareOfPeakAtNight = 0.02;
  std::array<double, kHoursInADay> sums = {};
  for (const auto& [date, day] : days) {
    for (std::size_t h = 0; h < kHoursInADay; ++h) sums[h] += day.hours[h].watt_hours;
  }
  const double dark = kShareOfPeakAtNight * std::ranges::max(sums);
  return std::ranges::count_if(sums, [dark](double sum) { return sum <= dark; }) >=
         kFewestHoursOfNight;
}

Measure SourceOfPower(MeasureSet heard) {
  using enum Measure;
  // What an inverter with a battery feeds in says little about the sun.
  const bool has_battery = (heard & BitOf(kBatteryPower)) != 0;
  for (const Measure measure :
       {kFeedInPower, kFeedInPhasePower, kPvPower, kPvInputPower, kAcPower}) {
    const bool is_dc = measure == kPvPower || measure == kPvInputPower;
    if ((heard & BitOf(measure)) != 0 && (is_dc || !has_battery)) return measure;
  }
  return kNone;
}

}  // namespace

void YieldLog::Note(const ValueTable& values, Micros time, std::uint64_t record,
                    YieldCalendar& calendar) {
  const MeasureSet fresh = values.latest_measures();
  if ((fresh & ~heard_) != 0) source_ = SourceOfPower(heard_ |= fresh);
  if ((fresh & (BitOf(source_) | kCounters)) == 0 || time == kNoTime) return;

  for (const Measure measure : {source_, Measure::kEnergyToday, Measure::kEnergyTotal}) {
    if ((fresh & BitOf(measure)) == 0) continue;
    const ValueTable::Amount amount = values.AmountOf(measure);
    assumed_ = assumed_ || amount.assumed;
    if (measure == source_) {
      AddPower({time, std::max(amount.number, 0.0)}, calendar);
    } else {
      AddCount(measure, {time, amount.number}, calendar);
    }
  }
  if (YieldDay* day = DayAt(time, calendar)) {
    if (day->first_record == 0) day->noon_record = day->first_record = record;
    if (time < day_starts_ + kDay / 2) day->noon_record = record;
    day->last_record = record;
  }
}

void YieldLog::AddPower(Sample watts, YieldCalendar& calendar) {
  if (watts.number > kMostPlausibleWatts || std::isnan(watts.number)) return;
  const Sample before = std::exchange(power_, watts);
  if (IsContinuous(before.time, watts.time)) AddToHours(before, watts, true, calendar);
}

void YieldLog::AddCount(Measure measure, Sample watt_hours, YieldCalendar& calendar) {
  const Micros now = watt_hours.time;
  const bool is_daily = measure == Measure::kEnergyToday;
  YieldDay* day = DayAt(now, calendar);
  if (day == nullptr || watt_hours.number < 0 || watt_hours.number > kMostPlausibleCount) return;
  Counter& counter = counters_[is_daily ? 0 : 1];
  const Micros heard_before = std::exchange(counter.heard_at, now);
  const Micros changed_before = counter.count.changed_at();
  const bool continuous = IsContinuous(heard_before, now);
  if (!continuous) counter.heard_since = now;
  const bool has_power = IsContinuous(power_.time, now);
  const auto [step, earlier] = counter.count.Take(
      {.time = now,
       .watt_hours = watt_hours.number,
       .starts_a_day = !continuous && (heard_before < day_starts_ || heard_before >= day_ends_),
       .in_the_dark = has_power && power_.number == 0});
  double& counted = day->counted[is_daily ? 0 : 1];
  counted = std::max(counted, 0.0) + step + earlier;

  // The hours go by the power where there is one, and else by the finer counter.
  const bool has_finer = !is_daily && IsContinuous(counters_[0].heard_at, now);
  if (has_power || has_finer || !continuous) return;
  AddToHours({heard_before, 0}, {now, 0}, true, calendar);
  const Micros since = std::max({changed_before, counter.heard_since, now - kLongestCounterStep});
  if (step <= 0 || since >= now) return;
  const double watts = step / InHours(now - since);
  AddToHours({since, watts}, {now, watts}, false, calendar);
}

void YieldLog::AddToHours(Sample from, Sample to, bool is_heard, YieldCalendar& calendar) {
  for (Micros start = from.time; start < to.time;) {
    YieldDay* day = DayAt(start, calendar);
    if (day == nullptr) return;
    const Micros since_first_hour = start - day->first_hour_starts + kDay;
    const Micros end = std::min({to.time, day_ends_, start + kHour - since_first_hour % kHour});
    const double middle = InHours((start + end) / 2 - from.time) / InHours(to.time - from.time);
    YieldHour& hour = day->hours[static_cast<std::size_t>(since_first_hour / kHour) % kHoursInADay];
    const double length = InHours(end - start);
    hour.watt_hours += static_cast<float>(std::lerp(from.number, to.number, middle) * length);
    if (is_heard) hour.heard += static_cast<float>(length);
    start = end;
  }
}

YieldDay* YieldLog::DayAt(Micros time, YieldCalendar& calendar) {
  if (time >= day_starts_ && time < day_ends_) {
    const auto found = days_.find(day_);
    return found != days_.end() ? &found->second : nullptr;
  }
  const absl::TimeZone zone = HasDate(time) ? calendar.zone : absl::UTCTimeZone();
  day_ = absl::ToCivilDay(absl::FromUnixMicros(time), zone);
  day_starts_ = std::min(absl::ToUnixMicros(absl::FromCivil(day_, zone)), time);
  day_ends_ = std::max(absl::ToUnixMicros(absl::FromCivil(day_ + 1, zone)), time + 1);
  if (!days_.contains(day_)) {
    if (calendar.room_for_days > 0 && days_.size() < kMostYieldDays) {
      --calendar.room_for_days;
    } else {
      calendar.ran_out = true;
      if (days_.empty()) return nullptr;
      days_.erase(days_.begin());
    }
  }
  const absl::Time any_new_year = absl::FromCivil(absl::CivilDay(2025), absl::UTCTimeZone());
  YieldDay& day = days_[day_];
  day.first_hour_starts = (day_ - absl::CivilDay()) * kDay - zone.At(any_new_year).offset * kSecond;
  return &day;
}

bool YieldLog::IsSolar(const Protocol& protocol) const {
  using enum Measure;
  const auto heard = [this](Measure one, Measure other) {
    return (heard_ & (BitOf(one) | BitOf(other))) != 0;
  };
  if (source_ == kNone && !heard(kEnergyToday, kEnergyTotal)) return false;
  if (protocol.device_noun == "inverter") return true;
  if (source_ == kNone && heard(kGridPower, kGridPhasePower) && !heard(kBatteryPower, kLoadPower))
    return false;
  // Names can mislead, but only the sun rests at the same hours every night.
  constexpr std::size_t kFewestDaysToTell = 3;
  if (days_.size() >= kFewestDaysToTell) return RestsAtNight(days_);
  return source_ == kFeedInPower || heard(kPvPower, kPvInputPower);
}

std::vector<DayYield> YieldLog::DailyYield() const {
  using enum DayYield::Basis;
  std::vector<DayYield> yields;
  for (const auto& [date, day] : days_) {
    DayYield yield{.day = date, .assumed = assumed_};
    double watt_hours = 0;
    for (const YieldHour& hour : day.hours) watt_hours += hour.watt_hours;
    // Many devices send a counter that they do not keep as zero.
    for (const DayYield::Basis basis : {kTotalCounter, kDailyCounter}) {
      const double counted = day.counted[static_cast<std::size_t>(basis)];
      if (counted < 0 || (counted == 0 && watt_hours > 0)) continue;
      yield.basis = basis;
      watt_hours = counted;
    }
    yield.kwh = watt_hours / 1000;
    yield.partial = IsPartial(day, UsualDay(days_, date), yield.basis);
    if (watt_hours > 0 || !yield.partial) yields.push_back(yield);
  }
  return yields;
}

}  // namespace bustap
