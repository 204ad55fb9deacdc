// Whether a battery forbids charging or discharging, going by the roles of its values.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "analysis/stats/evidence.h"
#include "analysis/stats/incidents.h"

namespace bustap {

struct BatteryLimit {
  std::uint64_t statements = 0;  // Frames that say either way.
  Incidents bans;                // Those that forbid it.
  std::string first_reason;      // A value that was zero: "charge_enabled no".
};

struct BatteryLimits {
  BatteryLimit charging;
  BatteryLimit discharging;

  void Note(std::span<const Item> values, std::uint64_t record, EvidenceStore& evidence);
};

}  // namespace bustap
