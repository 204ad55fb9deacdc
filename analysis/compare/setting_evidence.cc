#include "analysis/compare/setting_evidence.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <string_view>
#include <vector>

#include "analysis/compare/daylight.h"
#include "analysis/inference/pair_guess.h"
#include "analysis/stats/value_table.h"

namespace bustap {
namespace {

// No single sign is enough: a holding register needs round numbers, or unchanged neighbours.
constexpr int kPointsIfPossible = 3;
constexpr int kPointsIfLikely = 5;

// In registers. Settings and measurements lie at least this far apart.
constexpr int kNeighbourhood = 3;
// More than this are not changed by a person in one go.
constexpr int kMostChangedAtOnce = 4;
constexpr int kLongestClock = 7;  // From the year to the second, with the day of the week.

// A device stands still, as at night, if one value that varies has gone to zero, or this
// many steady ones.
constexpr int kSignsOfStandstill = 5;

constexpr double kLongestList = 10;  // Of choices or states.

// People set 0, 30, 75 or 4500, and choose from short lists. A measurement is seldom so round.
// The result is 2 for a round number, and 1 for a fairly round one.
int Roundness(double number) {
  const double size = std::abs(number);
  const auto is_multiple_of = [size](double step) { return std::fmod(size, step) == 0; };
  const auto by_steps = [&](double round, double fairly_round) {
    return is_multiple_of(round) ? 2 : is_multiple_of(fairly_round) ? 1 : 0;
  };
  if (size > 10'000) return by_steps(500, 100);
  if (size > 1000) return by_steps(100, 10);
  if (size > 100) return by_steps(50, 10);
  return is_multiple_of(25) ? 2 : by_steps(10, size < kLongestList ? 1 : 5);
}

// A counter gains a little in a week, and a measurement comes back to about the same.
int PointsForStep(double before, double after, int roundness) {
  constexpr double kSmallStep = 0.25;
  constexpr double kTinyStep = 0.03;
  const double step = std::abs(after - before) / std::max(std::abs(before), std::abs(after));
  if (roundness > 0) return step < kTinyStep ? -1 : 0;
  if (after > before) return step < kSmallStep ? -2 : -1;
  return step < kSmallStep ? -1 : 0;
}

bool IsReadOnly(Role table) {
  return table == Role::kInputRegister || table == Role::kDiscreteInput;
}

// Zero, or one of the usual codes for "not implemented".
bool MayBeUnused(const ValueReport& value) {
  const std::int64_t raw = value.item.raw;
  return NumberOf(value.item) == 0 || raw == 0xFFFF || raw == 0x8000 || raw == 0x7FFF;
}

bool IsOneStep(ValuePair value) {
  return std::abs(value.after->item.raw - value.before->item.raw) == 1;
}

bool IsAlwaysZero(const ValueReport& value) { return value.changes == 0 && value.max == 0; }

bool HasByte(const ValueReport& value, int number) {
  const int bcd = number / 10 * 16 + number % 10;
  const std::int64_t bytes[] = {value.item.raw >> 8, value.item.raw & 0xFF};
  return std::ranges::count(bytes, number) + std::ranges::count(bytes, bcd) > 0;
}

// `year` is the year of the recording, and `next` or its other byte the month.
bool IsYearAndMonth(const ValueReport& year, const ValueReport* next, Micros time) {
  constexpr std::int64_t kFirstYear = 2010;
  constexpr std::int64_t kLastYear = 2049;
  if (year.item.raw > kFirstYear && year.item.raw <= kLastYear && next != nullptr) {
    return next->item.raw >= 1 && next->item.raw <= 12;
  }
  if (!HasDate(time)) return false;
  const absl::CivilDay date = absl::CivilDay() + time / kDay;
  return HasByte(year, static_cast<int>(date.year() % 100)) &&
         (HasByte(year, date.month()) || (next != nullptr && HasByte(*next, date.month())));
}

// The upper half of the seconds since 1970 steps every 18 hours, which covers any time zone.
bool IsUpperHalfOfTime(const ValueReport& value, Micros time) {
  return HasDate(time) && std::abs(value.item.raw - (time / kSecond >> 16)) <= 1;
}

}  // namespace

bool ValuePair::differs() const {
  if (before->field().type == Type::kText || after->field().type == Type::kText) {
    return before->text != after->text;
  }
  const bool is_raw = before->item.certainty == Certainty::kRawOnly;
  if (is_raw == (after->item.certainty == Certainty::kRawOnly)) {
    return NumberOf(before->item) != NumberOf(after->item);
  }
  // Only one recording has the scale, and with it the sign.
  return static_cast<std::uint16_t>(before->item.raw) !=
         static_cast<std::uint16_t>(after->item.raw);
}

void SettingEvidence::Add(ValuePair value) {
  const bool is_zero_after = IsAlwaysZero(*value.after);
  if (IsAlwaysZero(*value.before) != is_zero_after) {
    const bool varies = !value.is_steady();
    (is_zero_after ? zeros_after_ : zeros_before_) += varies ? kSignsOfStandstill : 1;
  }
  values_[PlaceInOrder(*value.after)] = value;
  if (!value.after->is_unnamed_register()) return;
  values_[PlaceOf(*value.after)] = value;
  Tally& table = IsReadOnly(value.after->field().role) ? inputs_ : holding_;
  if (!value.is_steady()) ++table.moving;
  if (value.differs()) ++table.changed;
}

SettingEvidence::Place SettingEvidence::PlaceInOrder(const ValueReport& value) const {
  return {Role::kNone, static_cast<int>(&value - device_.values.data())};
}

SettingEvidence::Place SettingEvidence::PlaceOf(const ValueReport& value) const {
  if (value.is_unnamed_register()) return {value.field().role, value.item.index};
  return value.source.count > 0 ? Place{value.source.table, value.source.first}
                                : PlaceInOrder(value);
}

const ValuePair* SettingEvidence::Neighbour(const ValueReport& value, int distance) const {
  const auto [table, number] = PlaceOf(value);
  const auto found = values_.find({table, number + distance});
  if (found == values_.end()) return nullptr;
  const bool came_together = found->second.after->first_position == value.first_position;
  return table != Role::kNone || came_together ? &found->second : nullptr;
}

// A register is shown as a float if it and an empty neighbour make one, and as signed near FFFF.
std::pair<double, double> SettingEvidence::NumbersOf(ValuePair value) const {
  const Item& before = value.before->item;
  const Item& after = value.after->item;
  if (!value.after->is_unnamed_register()) return {NumberOf(before), NumberOf(after)};
  const auto is_empty = [&](int distance) {
    const ValuePair* other = Neighbour(*value.after, distance);
    return other != nullptr && IsAlwaysZero(*other->before) && IsAlwaysZero(*other->after);
  };
  const auto as_float = [](const Item& item) {
    return double{std::bit_cast<float>(static_cast<std::uint32_t>(item.raw) << 16)};
  };
  const auto is_round_float = [&](const Item& item) {
    return IsUpperHalfOfFloat(static_cast<unsigned>(item.raw)) && Roundness(as_float(item)) > 0;
  };
  if ((is_empty(1) || is_empty(-1)) && is_round_float(before) && is_round_float(after)) {
    return {as_float(before), as_float(after)};
  }
  const auto as_signed = [](const Item& item) {
    constexpr std::int64_t kLeastNegative = 0xE000;
    return static_cast<double>(item.raw >= kLeastNegative ? item.raw - 0x10000 : item.raw);
  };
  return {as_signed(before), as_signed(after)};
}

SettingEvidence::Tally SettingEvidence::TallyAround(const ValueReport& value, int reach) const {
  Tally tally;
  for (int distance = -reach; distance <= reach; ++distance) {
    const ValuePair* other = Neighbour(value, distance);
    if (other == nullptr || (distance >= 0 && distance < std::max(value.source.count, 1))) continue;
    const auto [before, after] = NumbersOf(*other);
    if (!other->is_steady()) {
      ++tally.moving;
    } else if (before != after) {
      ++tally.changed;
      if (std::min(Roundness(before), Roundness(after)) > 0) ++tally.changed_round;
    } else if (!MayBeUnused(*other->after)) {
      ++tally.unchanged;
    }
  }
  return tally;
}

bool SettingEvidence::IsAmongSettings(ValuePair value) const {
  const Role table = PlaceOf(*value.after).first;
  if (IsReadOnly(table)) return false;
  // Counters seldom come alone, but one may have ticked just before the others.
  const bool is_alone_in_its_table = table == Role::kHoldingRegister && holding_.moving == 0 &&
                                     holding_.changed == 1 && !IsOneStep(value);
  if (is_alone_in_its_table && inputs_.moving > 0) return true;
  const Tally block = TallyAround(*value.after, 2 * kNeighbourhood);
  return block.moving == 0 && block.unchanged > 2 * (block.changed + 1);
}

bool SettingEvidence::StartsClock(const ValuePair& first) const {
  const ValuePair* next = Neighbour(*first.after, 1);
  return IsYearAndMonth(*first.before, next != nullptr ? next->before : nullptr,
                        before_.bus->period.last_time) &&
         IsYearAndMonth(*first.after, next != nullptr ? next->after : nullptr,
                        after_.bus->period.last_time);
}

bool SettingEvidence::IsPartOfClock(const ValueReport& value) const {
  for (int distance = 1 - kLongestClock; distance <= 1; ++distance) {
    const ValuePair* other = Neighbour(value, distance);
    if (other == nullptr) continue;
    if (distance <= 0 && StartsClock(*other)) return true;
    if (distance >= -1 && IsUpperHalfOfTime(*other->before, before_.bus->period.last_time) &&
        IsUpperHalfOfTime(*other->after, after_.bus->period.last_time)) {
      return true;
    }
  }
  return false;
}

// The upper half of a number of two registers is small, and steps when the lower one wraps round.
bool SettingEvidence::MayBeUpperHalf(ValuePair value) const {
  const auto moves = [&](int distance) {
    const ValuePair* other = Neighbour(*value.after, distance);
    return other != nullptr && (!other->is_steady() || other->differs());
  };
  return IsOneStep(value) && (moves(1) || moves(-1));
}

// Where measurements have gone to zero for the night, so have a state and a power at its limit.
// By day, a switch that went to zero is more likely their cause.
int SettingEvidence::PointsForStandstill(ValuePair value) const {
  if (std::max(zeros_before_, zeros_after_) < kSignsOfStandstill) return 0;
  const bool stopped_before = zeros_before_ > zeros_after_;
  const auto [before, after] = NumbersOf(value);
  const bool are_codes = std::max(std::abs(before), std::abs(after)) < kLongestList;
  const Daylight daylight = (stopped_before ? before_ : after_).daylight;
  if (((stopped_before ? before : after) != 0 && !are_codes) || daylight == Daylight::kDaytime)
    return 0;
  return daylight == Daylight::kNight ? -3 : -2;
}

// Within an hour a temperature or a state of charge moves.
bool SettingEvidence::StoodStillForLong(ValuePair value) const {
  const auto is_long = [](const ValueReport& one, const Presence& period) {
    return period.timed() && one.last_position - one.first_position >= kHour;
  };
  return is_long(*value.before, before_.bus->period) && is_long(*value.after, after_.bus->period);
}

std::optional<SettingVerdict> SettingEvidence::Judge(ValuePair value) const {
  constexpr std::uint64_t kFewestReadings = 5;
  if (IsPartOfClock(*value.after)) return {};
  const ValueReport& latest = *value.after;
  const auto [before, after] = NumbersOf(value);
  const bool is_number = latest.field().type != Type::kText && before != after;
  const int roundness = is_number ? std::min(Roundness(before), Roundness(after)) : 0;
  const bool is_written = value.before->written || latest.written;
  const bool is_among_settings = IsAmongSettings(value);
  const Tally near = TallyAround(latest, kNeighbourhood);
  // Several settings may have been changed at once.
  const bool is_calm = near.moving == 0 && near.changed == near.changed_round;
  const bool may_drift = is_number && !is_written && !is_among_settings;

  struct Sign {
    bool holds;
    int points;
    std::string_view reason = {};
  };
  const Sign signs[] = {
      {is_written, 2, "the master writes it"},
      // What is read-only can at most show a setting.
      {true, IsReadOnly(PlaceOf(latest).first) ? -1 : 1},
      {roundness == 2, 2, "both numbers are round"},
      {roundness == 1, 1},
      {is_among_settings || is_calm, 1},
      {is_among_settings || (is_calm && near.unchanged > 0), 1, "no measurement lies near it"},
      {StoodStillForLong(value), 1, "it stood still for over an hour"},
      {may_drift, may_drift ? PointsForStep(before, after, roundness) : 0},
      {!is_among_settings && std::min(value.before->readings, latest.readings) < kFewestReadings,
       -1},
      // Some devices give all their measurements in whole hundreds.
      {TallyAround(latest, 4 * kNeighbourhood).changed_round >= kMostChangedAtOnce, -1},
      {MayBeUpperHalf(value), -1},
      {true, PointsForStandstill(value)},
  };
  int points = 0;
  std::vector<std::string_view> reasons = {"it stands still in both recordings"};
  for (const Sign& sign : signs) {
    if (sign.holds) points += sign.points;
    if (sign.holds && !sign.reason.empty()) reasons.push_back(sign.reason);
  }
  if (points < kPointsIfPossible) return {};
  return SettingVerdict{points >= kPointsIfLikely, Listed(reasons)};
}

}  // namespace bustap
