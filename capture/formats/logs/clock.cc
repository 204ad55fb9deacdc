#include "capture/formats/logs/clock.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/time/civil_time.h"

namespace bustap::logs {
namespace {

// The end of summer time sets a clock back by an hour. After a longer step back it is another day.
constexpr Micros kLongestStepBack = 2 * kHour;

// How a column of numbers moves from one line with payload to the next.
struct Trend {
  std::size_t values = 0;
  std::size_t rises = 0;
  std::size_t falls = 0;
  std::size_t long_steps = 0;
  std::int64_t last = 0;

  void Take(std::int64_t value, std::int64_t short_step = 0) {
    if (value < 0) return;
    if (values++ > 0) {
      rises += value > last ? 1 : 0;
      falls += value < last ? 1 : 0;
      long_steps += value - last > short_step ? 1 : 0;
    }
    last = value;
  }
  // A restart sets a clock back; a duration goes up and down.
  bool IsClock(std::size_t least_rises) const { return rises >= least_rises && falls * 8 <= rises; }
};

Clock::Source SourceOf(const Page& page, const DecodedRows& payload) {
  std::size_t lines = 0;
  std::size_t own_stamps = 0;
  bool leading_seconds = false;
  Trend stamps;
  Trend seconds;
  Trend counts;
  std::int64_t last_size = 0;
  for (std::size_t row = 0; row < payload.rows(); ++row) {
    const Run& run = page.runs[payload.runs[row]];
    if (row > 0 && run.line == page.runs[payload.runs[row - 1]].line) continue;
    const Line& line = page.lines[run.line];
    // A paste often starts in the middle of a line, after its time.
    if (row > 0 || line.stamp || line.seconds != kNoTime) ++lines;
    // A stamp in the line before counts as the row's own if the row has a direction mark.
    const std::uint64_t reach = run.mark.kind == Mark::kNone ? 0 : 1;
    own_stamps += line.stamp && line.stamp_line + reach >= line.number ? 1 : 0;
    if (line.stamp) stamps.Take(static_cast<std::int64_t>(line.stamp_line));
    seconds.Take(line.seconds);
    leading_seconds |= line.seconds_lead || HasDate(line.seconds);
    // Counters take small steps, and offsets steps of a row's size.
    if (!line.count_is_range) counts.Take(line.count, std::max<std::int64_t>(last_size, 20));
    last_size = static_cast<std::int64_t>(payload.row(row).size());
  }
  if (own_stamps * 2 > lines) return Clock::kStamps;
  if (seconds.values * 4 >= lines && seconds.IsClock(leading_seconds ? 0 : 2))
    return Clock::kSeconds;
  // A date in a title is not the time of all that follows.
  if (stamps.rises > 0 && stamps.rises * 40 >= lines) return Clock::kStamps;
  if (counts.values * 2 > lines && counts.IsClock(3) && counts.long_steps >= 2 &&
      counts.long_steps * 20 >= counts.rises) {
    return Clock::kMilliseconds;
  }
  return Clock::kNone;
}

// What comes first in a date, and the value of --date-order for that.
std::pair<const char*, const char*> NamesOf(DateOrder order) {
  if (order == DateOrder::kDayFirst) return {"day", "dmy"};
  return order == DateOrder::kMonthFirst ? std::pair("month", "mdy") : std::pair("year", "ymd");
}

// The date with its numbers in their proper places.
Date InOrder(Date date, DateOrder order) {
  if (!date.reversible) return date;
  if (order == DateOrder::kYearFirst && date.short_year) {
    return {static_cast<std::int16_t>(2000 + date.day), date.month,
            static_cast<std::int8_t>(date.year % 100)};
  }
  if (date.month > 12 || (order == DateOrder::kMonthFirst && date.day <= 12))
    std::swap(date.day, date.month);
  return date;
}

// What the numbers themselves prove: one above 12, or which of them counts the days.
DateOrder OrderShownBy(const Page& page) {
  DateOrder order = DateOrder::kDetect;
  Date last;
  for (const Line& line : page.lines) {
    if (!line.stamp || !line.stamp->date.reversible) continue;
    const Date date = line.stamp->date;
    if (date.day > 12 && !date.short_year) return DateOrder::kDayFirst;
    if (date.month > 12) return DateOrder::kMonthFirst;
    if (date.month == last.month && date.day == last.day + 1) order = DateOrder::kDayFirst;
    if (date.day == last.day && date.month == last.month + 1) order = DateOrder::kMonthFirst;
    if (date.short_year && date.day == last.day && date.year != last.year)
      order = DateOrder::kYearFirst;
    last = date;
  }
  return order;
}

}  // namespace

void Clock::DetectSource(const Page& page, const DecodedRows& payload) {
  if (const Source source = SourceOf(page, payload); source != kNone) source_ = source;
  if (source_ == kStamps && (order_ == DateOrder::kDetect || order_assumed_))
    ResolveDateOrder(page);
}

void Clock::ResolveDateOrder(const Page& page) {
  if (const DateOrder shown = OrderShownBy(page); shown != DateOrder::kDetect) {
    if (order_assumed_ && shown != order_) {
      options_.notify(absl::StrFormat(
          "later dates have the %s first, so those before line %d were misread; use --date-order "
          "%s",
          NamesOf(shown).first, page.lines.front().number, NamesOf(shown).second));
    }
    order_ = shown;
    order_assumed_ = false;
    return;
  }
  const auto ambiguous = std::ranges::find_if(page.lines, [](const Line& line) {
    const Date date = line.stamp ? line.stamp->date : Date();
    return date.reversible && date.day != date.month;
  });
  if (order_assumed_ || ambiguous == page.lines.end()) return;
  const Timestamp& stamp = *ambiguous->stamp;
  const bool short_year = stamp.date.short_year;
  order_ = stamp.twelve_hours && !short_year ? DateOrder::kMonthFirst : DateOrder::kDayFirst;
  order_assumed_ = true;
  options_.notify(absl::StrFormat(
      "line %d: the date %02d/%02d/%02d is ambiguous, and was read with the %s first; --date-order "
      "dmy or %s settles it",
      ambiguous->stamp_line, stamp.date.day, stamp.date.month,
      short_year ? stamp.date.year % 100 : stamp.date.year, NamesOf(order_).first,
      short_year ? "ymd" : "mdy"));
}

Micros Clock::TimeOf(const Line& line) {
  Micros time = source_ == kSeconds ? line.seconds : kNoTime;
  if (source_ == kStamps && line.stamp)
    time = line.stamp->date.year == 0 ? Undated(*line.stamp) : Dated(*line.stamp);
  if (source_ == kMilliseconds) time = line.count * kMillisecond;
  // A line without a time carries on the one before.
  if (time >= 0 && time <= kLatestTime) last_ = time;
  return last_;
}

Micros Clock::Undated(const Timestamp& stamp) {
  const Date last = std::exchange(last_date_, stamp.date);
  if (stamp.date.month != 0 && last.month != 0 && last != stamp.date) {
    // The year is unknown; it is a leap year if the log names 29 February.
    const bool leap =
        (last.month == 2 && last.day == 29) || (stamp.date.month == 2 && stamp.date.day == 29);
    const int year = leap ? 2000 : 2001;
    const auto days = absl::CivilDay(year, stamp.date.month, stamp.date.day) -
                      absl::CivilDay(year, last.month, last.day);
    day_start_ =
        std::clamp(day_start_ + (days < -180 ? days + 365 : days) * kDay, Micros{0}, kLatestTime);
  } else if (stamp.time_of_day + kLongestStepBack < last_time_of_day_) {
    day_start_ = std::min(day_start_ + kDay, kLatestTime);
  } else if (stamp.time_of_day > last_time_of_day_ + kDay - kMinute && day_start_ >= kDay) {
    return day_start_ - kDay + stamp.time_of_day;  // A late line from before midnight.
  }
  last_time_of_day_ = stamp.time_of_day;
  return day_start_ + stamp.time_of_day;
}

Micros Clock::Dated(const Timestamp& stamp) {
  const auto minute = std::tuple(stamp.date, stamp.time_of_day / kMinute, stamp.zone_minutes);
  if (minute != std::exchange(minute_, minute)) {
    const Date date = InOrder(stamp.date, order_);
    const absl::CivilSecond civil(date.year, date.month, date.day, 0, stamp.time_of_day / kMinute);
    const absl::TimeZone::TimeInfo info =
        (stamp.zone_minutes ? absl::UTCTimeZone() : options_.zone).At(civil);
    // When summer time ends an hour comes twice: its second round starts where time would go back.
    const bool second_round = info.kind == absl::TimeZone::TimeInfo::REPEATED &&
                              absl::ToUnixMicros(info.pre) + 2 * kMinute < last_;
    minute_start_ = absl::ToUnixMicros(second_round ? info.post : info.pre) -
                    stamp.zone_minutes.value_or(0) * kMinute;
  }
  return minute_start_ + stamp.time_of_day % kMinute;
}

}  // namespace bustap::logs
