#pragma once

#include <cstdint>
#include <span>

#include "dissectors/dissection.h"

namespace bustap {

// The last reading before an inverter shuts down is a few watts, or more if it is polled seldom.
inline constexpr double kWattsAtDusk = 30;
// Where one inverter makes this much, those on any side of a roof are awake.
inline constexpr double kWattsByDay = 300;

// What a solar inverter has fed in, as far as that tells its sleep from a fault.
class SolarPower {
 public:
  void Note(std::span<const Item> values, std::uint64_t record);
  void NoteDarkness(std::uint64_t record) { latest_dark_record_ = record; }

  bool known() const { return known_; }
  bool StartedNearZero() const;
  bool IsNearZero() const;
  // Whether it has been through darkness since `record`, and is now in full daylight.
  bool SawSunriseSince(std::uint64_t record) const;

 private:
  double DuskWatts() const;

  // In watts.
  double first_ = 0;
  double previous_ = 0;
  double latest_ = 0;
  double peak_ = 0;
  bool known_ = false;
  std::uint64_t latest_dark_record_ = 0;
};

}  // namespace bustap
