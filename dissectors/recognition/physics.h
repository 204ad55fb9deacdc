// What is known about a value from its name alone: which numbers it can have, and how it follows
// from others. Every profile uses the same names, so this is said once for all of them.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "dissectors/field.h"

namespace bustap::recognition {

// The kinds of evidence for a profile, from the most telling.
enum class Clue : std::uint8_t {
  kCellSum,
  kDcPower,
  kAcPower,
  kImpliedVoltage,
  kTotal,
  kCharge,
  kMainsVoltage,
  kFrequency,
  kCells,
  kBatteryVoltage,
  kEfficiency,
  kExtremes,
  kLineVoltage,
  kFloats,
  kPowerFactor,
  kCounters,
  kInRange,
  // These are not physical.
  kHeader,
  kPlace,
  kPoll,
  kIdentity,
};
inline constexpr std::size_t kClueCount = static_cast<std::size_t>(Clue::kIdentity) + 1;

struct ClueKind {
  std::string_view words;
  double most_bits;
  // The weight of each match but the best: a second phase says less than the first.
  double further_share = 0.5;
};

const ClueKind& KindOf(Clue clue);

struct Interval {
  double low = 0;
  double high = 0;

  bool Contains(double value, double slack = 0) const {
    return value >= low - slack && value <= high + slack;
  }
};

struct Quantity {
  std::string_view names;  // Separated by spaces; a '*' stands for any text.
  Interval possible;
  Role role = Role::kNone;
  Clue clue = Clue::kInRange;
  double bits = 0;  // What a typical value is worth.
  std::span<const Interval> typical = {};
  double bits_if_odd = 0;  // Against the profile, for a value that is possible but not typical.
};

const Quantity& QuantityNamed(std::string_view name);

// The value named `left` equals `right`, which is a sum of products. In a name, '@' stands for each
// of `prefixes` in turn, and '#' for each number. A '#' that is only on the right sums over them.
struct Law {
  std::string_view prefixes;
  std::string_view left;
  std::string_view right;
  Clue clue;
  double bits;
  Interval fits;      // The left side divided by the right one.
  Interval possible;  // Likewise.
  double floor = 0;   // Below this on both sides, nothing is held against a profile.
  bool has_signs = false;
  std::string_view unless = {};  // A value that makes this law needless.
};

// A profile numbers its names, and the laws go by those numbers.
inline constexpr int kMostSlots = 128;
using Slots = std::map<std::string, int, std::less<>>;

struct BoundLaw {
  const Law* law;
  int left;
  std::vector<std::vector<int>> products = {};
  int unless = -1;
};

// The laws for which there are all the names.
std::vector<BoundLaw> BindLaws(const Slots& slots);

// With `prefix` in place of a '@', and `number` in place of a '#'.
std::string ExpandName(std::string_view pattern, std::string_view prefix, int number);

}  // namespace bustap::recognition
