#include "analysis/stats/solar_power.h"

#include <algorithm>
#include <optional>

#include "analysis/stats/value_table.h"

namespace bustap {
namespace {

// A large inverter has more than kWattsAtDusk, and needs more than kWattsByDay.
constexpr double kShareOfPeakAtDusk = 0.03;
constexpr double kShareOfPeakNearDusk = 0.1;
constexpr double kShareOfPeakByDay = 0.25;

bool SaysDusk(const Item& item) {
  return item.field->role == Role::kState &&
         std::ranges::any_of(item.field->meanings, [&item](const Meaning& meaning) {
           return meaning.is_dusk && meaning.value == item.raw;
         });
}

std::optional<double> WattsIn(std::span<const Item> values) {
  double watts = -1;
  for (const Item& item : values) {
    if (item.certainty == Certainty::kRawOnly) continue;
    if (SaysDusk(item)) return 0;
    if (item.field->role == Role::kSolarPower) watts = std::max({watts, 0.0, NumberOf(item)});
  }
  return watts < 0 ? std::nullopt : std::optional(watts);
}

}  // namespace

void SolarPower::Note(std::span<const Item> values, std::uint64_t record) {
  const std::optional<double> watts = WattsIn(values);
  if (!watts) return;
  if (!known_) first_ = *watts;
  previous_ = latest_;
  latest_ = *watts;
  known_ = true;
  peak_ = std::max(peak_, latest_);
  if (latest_ <= DuskWatts()) NoteDarkness(record);
}

double SolarPower::DuskWatts() const { return std::max(kWattsAtDusk, kShareOfPeakAtDusk * peak_); }

bool SolarPower::StartedNearZero() const {
  return known() && first_ <= std::max(DuskWatts(), kShareOfPeakNearDusk * peak_);
}

bool SolarPower::IsNearZero() const {
  const double next_if_the_fall_goes_on = latest_ - (previous_ - latest_);
  return known() && (latest_ <= DuskWatts() || (latest_ <= kShareOfPeakNearDusk * peak_ &&
                                                next_if_the_fall_goes_on <= DuskWatts()));
}

bool SolarPower::SawSunriseSince(std::uint64_t record) const {
  return latest_dark_record_ > record &&
         latest_ >= std::max(kWattsByDay, kShareOfPeakByDay * peak_);
}

}  // namespace bustap
