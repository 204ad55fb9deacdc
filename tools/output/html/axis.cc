#include "tools/output/html/axis.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "analysis/report/wording.h"
#include "tools/output/time_formatter.h"

namespace bustap::html {
namespace {

constexpr Micros kShortestDuration = 100;

// The least of 1, 2, 5, 10, 20… that is no less than `least`.
double RoundStep(double least) {
  const double decade = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * decade >= least) return factor * decade;
  }
  return 10 * decade;
}

Micros RoundTimeStep(Micros least) {
  constexpr Micros kSteps[] = {kSecond,      2 * kSecond,  5 * kSecond, 10 * kSecond, 15 * kSecond,
                               30 * kSecond, kMinute,      2 * kMinute, 5 * kMinute,  10 * kMinute,
                               15 * kMinute, 30 * kMinute, kHour,       2 * kHour,    3 * kHour,
                               6 * kHour,    12 * kHour,   kDay,        2 * kDay,     4 * kDay,
                               7 * kDay,     14 * kDay};
  const auto in_units = [least](Micros unit) {
    const double units = std::max(static_cast<double>(least) / static_cast<double>(unit), 1.0);
    return std::llround(RoundStep(units)) * unit;
  };
  if (least < kSecond) return in_units(kMillisecond);
  const auto* step = std::ranges::lower_bound(kSteps, least);
  return step != std::end(kSteps) ? *step : in_units(kDay);
}

// `local` counts like a time in UTC, but on the zone's clock.
std::string TimeLabel(Micros local, Micros step, bool has_date) {
  const char* format = step < kSecond ? "%M:%E3S" : step < kMinute ? "%H:%M:%S" : "%H:%M";
  if (step >= kHour && local % kDay == 0) {
    if (!has_date) return Words("day ", local / kDay);
    format = "%e %b";
  }
  return absl::FormatTime(format, absl::FromUnixMicros(local), absl::UTCTimeZone());
}

void AddMonthTicks(const Presence& period, absl::TimeZone zone, int most_ticks, Axis& axis) {
  const absl::CivilMonth first = absl::ToCivilMonth(absl::FromUnixMicros(period.first_time), zone);
  const absl::CivilMonth last = absl::ToCivilMonth(absl::FromUnixMicros(period.last_time), zone);
  for (absl::CivilMonth month = first + 1; month <= last;
       month += (last - first) / most_ticks + 1) {
    const absl::Time start = absl::FromCivil(month, zone);
    axis.ticks.push_back(
        {axis.ShareOf(absl::ToUnixMicros(start) - period.first_time),
         absl::FormatTime(first.year() == last.year() ? "1 %b" : "%b %Y", start, zone)});
  }
}

void AddTimeTicks(const Presence& period, absl::TimeZone zone, int most_ticks, Axis& axis) {
  const bool has_date = HasDate(period.first_time);
  if (!has_date) zone = absl::UTCTimeZone();
  const Micros step = RoundTimeStep(period.duration() / most_ticks + 1);
  if (has_date && step > 14 * kDay) return AddMonthTicks(period, zone, most_ticks, axis);
  const Micros local_start =
      period.first_time + zone.At(absl::FromUnixMicros(period.first_time)).offset * kSecond;
  const Micros first = (local_start + (step == kDay ? 0 : step - 1)) / step * step;
  for (int i = 0; i <= most_ticks; ++i) {
    const Micros local = first + i * step;
    // Short steps go by elapsed time, since a zone's clock can skip or repeat an hour.
    const Micros time =
        step > kHour
            ? absl::ToUnixMicros(absl::FromCivil(absl::CivilSecond(1970) + local / kSecond, zone))
            : period.first_time + (local - local_start);
    if (time > period.last_time) break;
    const Micros shown = time + zone.At(absl::FromUnixMicros(time)).offset * kSecond;
    const double share = axis.ShareOf(time - period.first_time);
    const Micros label_time = time + (step == kDay ? kDay / 2 : 0);
    const bool fits = label_time >= period.first_time && label_time <= period.last_time;
    axis.ticks.push_back({share, fits ? TimeLabel(shown, step, has_date) : "",
                          axis.ShareOf(label_time - period.first_time) - share});
  }
}

void AddRecordTicks(const Presence& period, int most_ticks, Axis& axis) {
  const auto step =
      static_cast<std::uint64_t>(std::llround(RoundStep(std::max(axis.end / most_ticks, 1.0))));
  for (std::uint64_t record = (period.first_record + step - 1) / step * step;
       record <= period.last_record; record += step) {
    axis.ticks.push_back({axis.ShareOf(record - period.first_record), Words('#', record)});
  }
}

Axis TickedBusAxis(const Presence& period, absl::TimeZone zone, int most_ticks) {
  Axis axis;
  if (period.timed()) {
    axis.end = static_cast<double>(period.duration());
    AddTimeTicks(period, zone, most_ticks, axis);
  } else {
    axis.end = static_cast<double>(period.last_record - period.first_record);
    AddRecordTicks(period, most_ticks, axis);
  }
  return axis;
}

}  // namespace

Axis NumberAxis(double least, double most) {
  constexpr int kStepsWanted = 3;
  // The labels have to differ, and a constant needs a range too.
  const double size = std::max(std::abs(least), std::abs(most));
  const double width = most > least ? most - least : std::max(size / 10, 1.0);
  const double step = RoundStep(std::max({width / kStepsWanted, size * 1e-10, 1e-30}));
  const double first = std::floor(least / step) - (most > least ? 0 : 1);
  const double last = std::max(std::ceil(most / step) + (most > least ? 0 : 1), first + 1);
  Axis axis{first * step, last * step};
  for (int i = 0; i <= static_cast<int>(last - first); ++i) {
    const double number = (first + i) * step;
    // Twelve digits hide the error of multiplying a step such as 0.1.
    axis.ticks.push_back({axis.ShareOf(number), absl::StrFormat("%.12g", number)});
  }
  return axis;
}

double LogOfDuration(Micros duration) {
  return std::log10(static_cast<double>(std::max(duration, kShortestDuration)));
}

Axis DurationAxis(Micros least, Micros most) {
  constexpr double kMargin = 0.35;  // Over a factor of two, so that two labels always fit.
  Axis axis{LogOfDuration(least) - kMargin, LogOfDuration(most) + kMargin};
  const bool only_decades = axis.end - axis.start > 2.2;
  for (Micros decade = kShortestDuration; LogOfDuration(decade) <= axis.end; decade *= 10) {
    for (const int factor : {1, 2, 5}) {
      const double position = LogOfDuration(factor * decade);
      if ((only_decades && factor > 1) || position < axis.start || position > axis.end) continue;
      axis.ticks.push_back({axis.ShareOf(position), Words(Lasting{factor * decade})});
    }
  }
  return axis;
}

Axis BusAxis(const Presence& period, absl::TimeZone zone, int most_ticks) {
  constexpr std::size_t kShortLabel = 6;
  const Axis axis = TickedBusAxis(period, zone, most_ticks);
  const bool crowded = !axis.ticks.empty() && axis.ticks.back().label.size() > kShortLabel;
  return crowded ? TickedBusAxis(period, zone, most_ticks * 3 / 4) : axis;
}

std::string TimestampText(Micros time, absl::TimeZone zone, bool precise) {
  TimeFormatter formatter(zone);
  TextBuffer text;
  formatter.WriteTimeOfDay(time, text << formatter.Date(time) << ' ');
  return std::string(precise ? text.view() : text.view().substr(0, text.view().rfind('.')));
}

}  // namespace bustap::html
