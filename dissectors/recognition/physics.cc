// The bits estimate how seldom a register of some other device passes the same test by chance. They
// are low on purpose, since other devices measure the same things, at other addresses.
#include "dissectors/recognition/physics.h"

#include <algorithm>
#include <limits>

#include "base/comment_text.h"

namespace bustap::recognition {
namespace {

using enum Clue;

// In the order of Clue.
constexpr std::array<ClueKind, kClueCount> kClueKinds = {{
    {"a battery voltage that is the sum of the cells", 8},
    {"a DC power that is voltage times current", 12},
    {"an AC power that fits voltage times current", 12},
    {"powers and currents that imply a mains voltage", 10},
    {"a total that is the sum of its parts", 8},
    {"a state of charge that fits the capacities", 6},
    {"a mains voltage", 8},
    {"a mains frequency", 6},
    {"cell voltages", 5},
    {"a battery voltage", 6},
    {"an output power a little below the input", 4},
    {"values between their lowest and highest", 6, 1},
    {"a voltage between phases", 6},
    {"plausible floats", 6, 1},
    {"a power factor", 3},
    {"energy counters in their order", 2},
    {"other plausible values", 4, 1},
    {"a model's header", 8},
    {"addresses that few other devices use", 8, 0},
    {"the reads that its masters make", 6, 1},
    {"its identity", 32, 0},
}};

constexpr double kAny = std::numeric_limits<double>::max();

constexpr Interval kMains[] = {{200, 260}, {100, 130}, {265, 290}};
constexpr Interval kBetweenPhases[] = {{360, 445}, {195, 255}, {460, 500}};
constexpr Interval kMainsFrequencies[] = {{49.5, 50.5}, {59.5, 60.5}};
constexpr Interval kBatteries[] = {{10.5, 15}, {21, 30}, {42, 60}};
constexpr Interval kLithiumCells[] = {{2.5, 4.25}};
constexpr Interval kGoodPowerFactors[] = {{0.5, 1}, {-1, -0.5}};
constexpr Interval kArrays[] = {{15, 1000}};
constexpr Interval kWarm[] = {{5, 70}};
constexpr Interval kPercentages[] = {{5, 100}};
constexpr Interval kHealthy[] = {{70, 100}};

// The first that has the name counts.
constexpr Quantity kQuantities[] = {
    {"unused", {0, 0}},
    {"*_line_voltage*", {0, 1000}, {}, kLineVoltage, 3, kBetweenPhases},
    {"grid_voltage*", {0, 600}, {}, kMainsVoltage, 4, kMains, 2},
    // Some inverters give the voltage between phases here.
    {"ac_voltage*", {0, 1000}, {}, kMainsVoltage, 4, kMains},
    {"grid_frequency", {40, 70}, {}, kFrequency, 6, kMainsFrequencies},
    {"battery_voltage* bank_voltage", {0, 1000}, {}, kBatteryVoltage, 3, kBatteries},
    {"pv*_voltage", {0, 1500}, {}, kInRange, 1, kArrays},
    {"*_voltage", {0, 1500}},
    {"cell_count", {0, 1000}},
    {"cell_*", {0, 5}, {}, kCells, 3, kLithiumCells, 3},
    {"*_power_factor*", {-1.001, 1.001}, {}, kPowerFactor, 2, kGoodPowerFactors},
    {"*_current*", {-10'000, 10'000}},
    {"grid_power ac_power pv_power battery_power load_power", {-5e6, 5e6}, Role::kPower},
    {"*_power*", {-5e6, 5e6}},
    {"*_today", {0, 10'000}},
    {"*energy*", {0, 1e8}},
    {"*temperature*", {-60, 150}, {}, kInRange, 1, kWarm},
    {"*soc", {0, 105}, {}, kInRange, 1, kPercentages},
    {"soh", {0, 110}, {}, kInRange, 1, kHealthy},
    {"efficiency", {0, 100}, {}, kInRange, 1, kHealthy},
    {"state", {-kAny, kAny}, Role::kState},
    {"*faults* fault_code warnings protections", {-kAny, kAny}, Role::kFault},
    {"model", {}, Role::kModel},
    {"serial_number", {}, Role::kSerialNumber},
    {"firmware", {}, Role::kFirmware},
    {"*", {-kAny, kAny}},
};

constexpr Interval kEqual = {0.96, 1.04};
constexpr Interval kAnyRatio = {-kAny, kAny};
// A load's power factor is mostly high, and can be anything below.
constexpr Interval kActiveShare = {0.75, 1.04};
constexpr Interval kAtMost = {0, 1.4};
// A device does not take its values at the same instant, nor all from the same sensor.
constexpr Interval kRoughly = {0.3, 3};
constexpr Interval kAtLeast = {0.5, kAny};
// Below this, the errors of clamps and shunts outweigh a power.
constexpr double kFewWatts = 60;

// clang-format off
constexpr Law kLaws[] = {
    {"grid ac", "@_power", "@_voltage*@_current", kAcPower, 5, kActiveShare, {0, 4}, kFewWatts},
    {"grid ac", "@_power_l#", "@_voltage_l#*@_current_l#", kAcPower, 5, kActiveShare, kAtMost, kFewWatts},
    {"ac", "@_power", "@_voltage_l#*@_current_l#", kAcPower, 5, kActiveShare, kAtMost, 5 * kFewWatts},
    {"grid", "@_power", "@_voltage*@_current*@_power_factor", kAcPower, 7, kEqual, kAnyRatio},
    {"grid", "@_power_l#", "@_voltage_l#*@_current_l#*@_power_factor_l#", kAcPower, 7, kEqual, kAnyRatio},
    {"grid", "@_power", "@_apparent_power*@_power_factor", kAcPower, 5, kEqual, kAnyRatio},
    {"grid ac", "@_apparent_power_l#", "@_voltage_l#*@_current_l#", kAcPower, 6, kEqual, kAnyRatio},
    {"grid", "@_power_l#", "@_current_l#", kImpliedVoltage, 5, {200, 255}, {0, 600}, kFewWatts, false, "@_voltage_l#"},
    {"grid ac load", "@_power", "@_power_l#", kTotal, 6, {0.97, 1.03}, {0.5, 1.5}, kFewWatts, true},
    {"grid", "@_power", "@_power_l#", kTotal, 8, {0.998, 1.002}, kAnyRatio, 0, true},
    {"grid", "@_line_voltage_l#", "@_voltage_l#", kLineVoltage, 2, {1.68, 1.79}, kAnyRatio},
    {"", "import_export_energy", "import_energy+export_energy", kTotal, 6, {0.999, 1.001}, kAnyRatio},

    {"", "pv#_power", "pv#_voltage*pv#_current", kDcPower, 7, kEqual, kRoughly, kFewWatts},
    {"pv battery load", "@_power", "@_voltage*@_current", kDcPower, 7, kEqual, kRoughly, kFewWatts},
    {"", "charge_power", "battery_voltage*charge_current", kDcPower, 7, kEqual, kAnyRatio},
    {"", "pv_power", "pv#_voltage*pv#_current", kDcPower, 6, {0.94, 1.06}, kAtLeast, 5 * kFewWatts},
    {"", "pv_power", "pv#_power", kTotal, 4, kEqual, kAtLeast, kFewWatts},
    {"", "ac_power", "pv_power", kEfficiency, 3, {0.75, 1}, kAnyRatio},
    {"", "ac_power", "pv#_power", kEfficiency, 3, {0.75, 1}, kAnyRatio},
    {"", "ac_power", "battery_power", kEfficiency, 4, {0.75, 1.15}, kAnyRatio},
    {"", "pv_power", "battery_voltage*charge_current", kEfficiency, 4, {0.9, 1.25}, {0.3, kAny}, kFewWatts},

    {"", "battery_voltage", "cell_#", kCellSum, 8, {0.985, 1.015}, {0.8, 1.25}},
    {"", "remaining_capacity", "full_capacity*soc", kCharge, 6, {0.0097, 0.0103}, {0.005, 0.02}, 500},
    {"", "battery_voltage_max_today", "battery_voltage", kExtremes, 3, {0.99, 1.25}, kAnyRatio},
    {"", "battery_voltage_min_today", "battery_voltage", kExtremes, 3, {0.78, 1.01}, kAnyRatio},
    {"", "load_voltage", "battery_voltage", kBatteryVoltage, 5, {0.98, 1.02}, kAnyRatio},
    {"", "cell_max", "cell_min", kExtremes, 3, {1, 1.1}, kAnyRatio},
    {"", "energy_today", "energy_total", kCounters, 1, {0, 1}, {0, 2}, 2},
    {"", "energy_month", "energy_total", kCounters, 1, {0, 1}, {0, 2}, 2},
    {"", "energy_year", "energy_total", kCounters, 1, {0, 1}, {0, 2}, 2},
};
// clang-format on

bool Matches(std::string_view pattern, std::string_view name) {
  if (pattern.find('*') == pattern.npos) return pattern == name;
  const std::string_view start = TakeUntil(pattern, '*');
  if (!name.starts_with(start)) return false;
  for (name.remove_prefix(start.size()); !Matches(pattern, name); name.remove_prefix(1)) {
    if (name.empty()) return false;
  }
  return true;
}

// The names of one instance of a law.
struct Instance {
  const Slots& slots;
  std::string_view prefix;
  int number;

  int SlotOf(std::string_view pattern) const {
    const auto found = slots.find(ExpandName(pattern, prefix, number));
    return found == slots.end() ? -1 : found->second;
  }

  // Appends the products of `sum`, if the profile has all their factors.
  bool AppendProducts(std::string_view sum, std::vector<std::vector<int>>& products) const {
    while (!sum.empty()) {
      std::vector<int> factors;
      for (std::string_view product = TakeUntil(sum, '+'); !product.empty();) {
        factors.push_back(SlotOf(TakeUntil(product, '*')));
        if (factors.back() < 0) return false;
      }
      products.push_back(std::move(factors));
    }
    return true;
  }
};

void Bind(const Law& law, Instance instance, std::vector<BoundLaw>& laws) {
  const bool one_for_each_number = law.left.find('#') != law.left.npos;
  const bool adds_up = !one_for_each_number && law.right.find('#') != law.right.npos;
  do {
    BoundLaw bound{.law = &law, .left = instance.SlotOf(law.left)};
    if (bound.left < 0) return;
    bound.unless = instance.SlotOf(law.unless);
    while (instance.AppendProducts(law.right, bound.products) && adds_up) ++instance.number;
    if (!bound.products.empty()) laws.push_back(std::move(bound));
    ++instance.number;
  } while (one_for_each_number);
}

}  // namespace

const ClueKind& KindOf(Clue clue) { return kClueKinds[static_cast<std::size_t>(clue)]; }

const Quantity& QuantityNamed(std::string_view name) {
  return *std::ranges::find_if(kQuantities, [name](const Quantity& quantity) {
    for (std::string_view patterns = quantity.names; !patterns.empty();) {
      if (Matches(TakeUntil(patterns, ' '), name)) return true;
    }
    return false;
  });
}

std::vector<BoundLaw> BindLaws(const Slots& slots) {
  std::vector<BoundLaw> laws;
  for (const Law& law : kLaws) {
    std::string_view prefixes = law.prefixes;
    do {
      Bind(law, {slots, TakeUntil(prefixes, ' '), 1}, laws);
    } while (!prefixes.empty());
  }
  return laws;
}

std::string ExpandName(std::string_view pattern, std::string_view prefix, int number) {
  std::string name(pattern);
  if (const std::size_t at = name.find('#'); at != name.npos) {
    name.replace(at, 1, std::to_string(number));
  }
  if (name.starts_with('@')) name.replace(0, 1, prefix);
  return name;
}

}  // namespace bustap::recognition
