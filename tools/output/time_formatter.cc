#include "tools/output/time_formatter.h"

#include <cstdlib>

namespace bustap {
namespace {

Padded TwoDigits(std::int64_t number) { return {static_cast<std::uint64_t>(number), 2}; }

}  // namespace

[[gnu::noinline]] void TimeFormatter::AskZone(Micros time) {
  minute_ = time / kMinute;
  const absl::TimeZone zone = HasDate(time) ? zone_ : absl::UTCTimeZone();
  const absl::TimeZone::CivilInfo info = zone.At(absl::FromUnixMicros(minute_ * kMinute));
  const absl::CivilSecond& civil = info.cs;
  for (TextBuffer* text : {&date_, &iso_date_, &time_of_day_, &offset_}) text->clear();
  iso_date_ << civil.year() << '-' << TwoDigits(civil.month()) << '-' << TwoDigits(civil.day());
  if (HasDate(time)) {
    date_ << iso_date_.view();
  } else {
    date_ << "day " << time / kDay;
  }
  time_of_day_ << TwoDigits(civil.hour()) << ':' << TwoDigits(civil.minute()) << ':';
  const int minutes = std::abs(info.offset) / 60;
  offset_ << (info.offset < 0 ? '-' : '+') << TwoDigits(minutes / 60) << ':'
          << TwoDigits(minutes % 60);
}

std::string_view TimeFormatter::Date(Micros time) {
  CacheMinute(time);
  return date_.view();
}

[[gnu::flatten]] void TimeFormatter::WriteTimeOfDay(Micros time, TextBuffer& out) {
  // A copy of a known size needs no call of memcpy().
  constexpr std::size_t kSizeUpToSeconds = std::string_view("14:30:").size();
  CacheMinute(time);
  const auto milliseconds = static_cast<std::uint32_t>(time - minute_ * kMinute) / 1000;
  out << std::string_view(time_of_day_.view().data(), kSizeUpToSeconds)
      << Padded{milliseconds / 1000, 2} << '.' << Padded{milliseconds % 1000, 3};
}

void TimeFormatter::WriteIso(Micros time, TextBuffer& out) {
  CacheMinute(time);
  out << iso_date_.view() << 'T' << time_of_day_.view() << TwoDigits(time % kMinute / kSecond)
      << '.' << Padded{static_cast<std::uint64_t>(time % kSecond), 6} << offset_.view();
}

}  // namespace bustap
