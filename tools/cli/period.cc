#include "tools/cli/period.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace bustap {
namespace {

struct Bound {
  Micros time;
  bool time_of_day;
};

std::optional<Micros> ParseWithAny(std::initializer_list<const char*> formats,
                                   const std::string& text, absl::TimeZone zone) {
  for (const char* format : formats) {
    absl::Time time;
    if (absl::ParseTime(format, text, zone, &time, nullptr)) {
      return std::clamp<Micros>(absl::ToUnixMicros(time), 0, kLatestTime);
    }
  }
  return std::nullopt;
}

std::optional<Bound> ParseBound(const Arguments& arguments, const std::string& option,
                                absl::TimeZone zone) {
  if (!arguments.Has(option)) return std::nullopt;
  std::string text = arguments.Get(option);
  constexpr std::size_t kDateLength = 10;
  if (text.size() > kDateLength && text[kDateLength] == 'T') text[kDateLength] = ' ';
  if (const auto time = ParseWithAny(
          {"%Y-%m-%d %H:%M:%E*S%Ez", "%Y-%m-%d %H:%M%Ez", "%Y-%m-%d %H:%M:%E*S", "%Y-%m-%d %H:%M"},
          text, zone)) {
    return Bound{*time, false};
  }
  if (const auto day =
          ParseWithAny({"%Y-%m-%d %H:%M:%E*S"},
                       text + (option == "to" ? " 23:59:59.999999" : " 00:00:00"), zone)) {
    return Bound{*day, false};
  }
  if (const auto time = ParseWithAny({"%H:%M:%E*S", "%H:%M"}, text, absl::UTCTimeZone())) {
    return Bound{*time, true};
  }
  if (double seconds = 0; absl::SimpleAtod(text, &seconds) && seconds >= 0 &&
                          seconds * kSecond <= static_cast<double>(kLatestTime)) {
    return Bound{std::llround(seconds * kSecond), false};
  }
  RejectValue(option, "a time such as '2026-06-01 14:30', 14:30:05 or seconds since 1970",
              arguments.Get(option));
}

// The time of day, `days` after the day of `reference`.
Micros OnDayOf(Micros reference, int days, Micros time_of_day, absl::TimeZone zone) {
  if (!HasDate(reference)) zone = absl::UTCTimeZone();
  const absl::CivilSecond midnight(absl::ToCivilDay(absl::FromUnixMicros(reference), zone) + days);
  return absl::ToUnixMicros(absl::FromCivil(midnight + time_of_day / kSecond, zone)) +
         time_of_day % kSecond;
}

Period PeriodOnDay(const std::optional<Bound>& from, const std::optional<Bound>& to,
                   Micros first_time, int days, absl::TimeZone zone) {
  const auto resolve = [zone](const Bound& bound, Micros reference, int days_later) {
    return bound.time_of_day ? OnDayOf(reference, days_later, bound.time, zone) : bound.time;
  };
  if (!from) return {.to = resolve(*to, first_time, days)};
  const Micros start = resolve(*from, first_time, days);
  if (!to) return {.from = start};
  const Micros end = resolve(*to, start, 0);
  return {start, end >= start ? end : resolve(*to, start, 1)};
}

}  // namespace

std::function<Period(Micros)> ParsePeriod(const Arguments& arguments, absl::TimeZone zone) {
  const std::optional<Bound> from = ParseBound(arguments, "from", zone);
  const std::optional<Bound> to = ParseBound(arguments, "to", zone);
  if (!from && !to) return {};
  if (from && to && !from->time_of_day && !to->time_of_day && from->time > to->time) {
    throw UsageError("--from is later than --to");
  }
  // A time of day is on the recording's first day, unless the period would be over by then.
  return [=](Micros first_time) {
    const Period period = PeriodOnDay(from, to, first_time, 0, zone);
    return period.to >= first_time ? period : PeriodOnDay(from, to, first_time, 1, zone);
  };
}

void TimeSpanMeter::Feed(const Chunk& chunk) {
  if (chunk.time != kNoTime)
    span_ = {std::min(span_.from, chunk.time), std::max(span_.to, chunk.time)};
  sink_.Feed(chunk);
}

std::string TimeSpanMeter::Compare(const std::function<Period(Micros)>& find_period,
                                   absl::TimeZone zone) const {
  if (span_.to == kNoTime) return "";
  const Period period = find_period(span_.from);
  if (period.from <= span_.to && period.to >= span_.from) return "";
  const auto text = [zone](Micros time) {
    const absl::Time moment = absl::FromUnixMicros(time);
    return HasDate(time) ? absl::FormatTime("%Y-%m-%d %H:%M:%S", moment, zone)
                         : absl::FormatTime("%H:%M:%S", moment, absl::UTCTimeZone());
  };
  return absl::StrCat(
      "The recording runs from ", text(span_.from), " to ", text(span_.to),
      ", and the period of --from and --to lies outside it. If the times look wrong, check --tz.");
}

}  // namespace bustap
