#include "analysis/compare/daylight.h"

#include <algorithm>
#include <optional>

#include "analysis/stats/solar_power.h"

namespace bustap {
namespace {

constexpr double kLeastIrradianceByDay = 100;  // In W/m². It wakes every inverter.

struct Hours {
  Micros from;
  Micros to;
};
// The place and the season are not known. These have daylight all year, and at some time of it.
constexpr Hours kAlwaysLight = {9 * kHour, 15 * kHour + 30 * kMinute};
constexpr Hours kOftenLight = {7 * kHour, 19 * kHour};

std::optional<double> PeakSolarPower(const DeviceReport& device) {
  std::optional<double> peak;
  for (const ValueReport& value : device.values) {
    if (value.field().role == Role::kSolarPower && value.item.certainty != Certainty::kRawOnly) {
      peak = std::max(peak.value_or(0), value.max);
    }
  }
  return peak;
}

bool ShowsSunshine(const DeviceReport& device) {
  return PeakSolarPower(device).value_or(0) >= kWattsByDay ||
         std::ranges::any_of(device.values, [](const ValueReport& value) {
           return value.field().unit == "W/m²" && value.max >= kLeastIrradianceByDay;
         });
}

Daylight DaylightByClock(const Presence& period, absl::TimeZone zone) {
  // A clock without a date that starts near zero counts from the start of its program.
  constexpr Micros kEarliestTimeOfDay = 10 * kMinute;
  if (!period.timed() || period.first_time < kEarliestTimeOfDay) return Daylight::kUnknown;
  if (!HasDate(period.first_time)) zone = absl::UTCTimeZone();
  const Micros offset = zone.At(absl::FromUnixMicros(period.first_time)).offset * kSecond;
  const Micros start = (period.first_time + offset) % kDay;
  const auto reaches = [&](Hours hours) {
    return start + period.duration() >= hours.from + (start > hours.to ? kDay : 0);
  };
  if (reaches(kAlwaysLight)) return Daylight::kDaytime;
  return reaches(kOftenLight) ? Daylight::kUnknown : Daylight::kNight;
}

}  // namespace

Daylight DaylightOf(const Report& report, const BusReport& bus, absl::TimeZone zone) {
  const std::vector<DeviceReport>& devices = report.devices;
  if (std::ranges::any_of(devices, ShowsSunshine)) return Daylight::kDaytime;
  const bool some_produce = std::ranges::any_of(devices, [](const DeviceReport& device) {
    return PeakSolarPower(device).value_or(0) > kWattsAtDusk;
  });
  if (!some_produce && std::ranges::any_of(devices, IsDark)) return Daylight::kNight;
  return DaylightByClock(bus.period, zone);
}

bool SleepsAtNight(const DeviceReport& device) {
  return PeakSolarPower(device) &&
         std::ranges::none_of(device.values, [](const ValueReport& value) {
           return value.field().value_name == "battery_voltage" && value.max > 0;
         });
}

bool IsDark(const DeviceReport& device) {
  const std::optional<double> peak = PeakSolarPower(device);
  return peak && *peak <= kWattsAtDusk;
}

}  // namespace bustap
