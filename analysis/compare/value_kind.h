// What kind of thing a named value is, going by its role, the words of its name, and its unit.
#pragma once

#include <cstdint>

#include "analysis/report/report.h"

namespace bustap {

enum class ValueKind : std::uint8_t {
  kUnknown,
  kVarying,        // A measurement, a counter or a clock, even where it stands still for a while.
  kSetOrMeasured,  // Such as a charge current.
  kIdentity,
  kSetting,
  kState,
  kFault,
  kBatteryLimit,  // The battery sets it, by its charge and temperature.
};

ValueKind KindOf(const ValueReport& value);

// Whether a state tells of trouble at any hour, and whether a healthy day has it.
bool IsAlarmingState(const ValueReport& state);
bool IsEverydayState(const ValueReport& state);

}  // namespace bustap
