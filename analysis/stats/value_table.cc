#include "analysis/stats/value_table.h"

#include <algorithm>
#include <cstdlib>

#include "analysis/report/wording.h"

namespace bustap {
namespace {

constexpr std::size_t kLongestValueText = 100;
constexpr std::int64_t kHalfARegister = 0x8000;

ValueQuota::Room& RoomFor(const ValueReport& value, ValueQuota& quota) {
  if (IsPower(value.measure)) return quota.powers;
  return value.is_unnamed_register() ? quota.unnamed : quota.named;
}

bool Differs(const ValueReport& value, const Item& item) {
  return item.raw != value.item.raw || item.real != value.item.real ||
         item.certainty != value.item.certainty ||
         (item.field->type == Type::kText && Clipped(item.text, kLongestValueText) != value.text);
}

void SetValue(ValueReport& value, const Item& item) {
  const double number = NumberOf(item);
  // Raw numbers from before a scale was heard do not compare with scaled ones.
  const bool was_raw = value.item.certainty == Certainty::kRawOnly;
  if (value.readings == 0 || was_raw != (item.certainty == Certainty::kRawOnly)) {
    value.min = value.max = number;
    value.series = {};
  } else {
    ++value.changes;
    value.min = std::min(value.min, number);
    value.max = std::max(value.max, number);
  }
  if (value.is_unnamed_register()) {
    if (std::abs(item.raw - value.item.raw) > kHalfARegister) ++value.wraps;
    value.top_nibbles |= 1U << (item.raw >> 12 & 0xF);
  }
  value.item = item;
  value.item.text = {};
  value.item.name = {};
  if (!item.text.empty() || !value.text.empty()) value.text = Clipped(item.text, kLongestValueText);
}

// The unnamed registers among `items` that are made of the same bytes as `named`.
RegisterSpan RegistersUnder(const Item& named, std::span<const Item> items) {
  RegisterSpan span;
  for (const Item& item : items) {
    const Role role = item.field->role;
    const bool is_register = role == Role::kHoldingRegister || role == Role::kInputRegister;
    if (!is_register || item.offset < named.offset || item.offset >= named.offset + named.length) {
      continue;
    }
    if (span.count == 0) span = {role, item.index};
    ++span.count;
  }
  return span;
}

bool NeedsSeries(const ValueReport& value) {
  if (value.is_unnamed_register()) return value.changes > 0;
  return value.field().type == Type::kReal || !value.field().unit.empty();
}

void AddToSeries(ValueReport& value, std::int64_t position, ValueQuota& quota) {
  if (value.series.empty()) {
    std::size_t& room = RoomFor(value, quota).series;
    if (room == 0 || !NeedsSeries(value)) return;
    --room;
  }
  value.series.At(position).Add(NumberOf(value.item));
}

bool HaveOneName(const ValueReport& one, const ValueReport& other) {
  return one.field().value_name == other.field().value_name && one.name == other.name &&
         one.item.index == other.item.index;
}

}  // namespace

void ValueTable::Add(std::span<const Item> items, std::int64_t position, ValueQuota& quota,
                     bool written) {
  latest_measures_ = 0;
  for (const Item& item : items) {
    ValueReport* value = Find(item, quota);
    if (value == nullptr) continue;
    if (value->readings == 0) {
      value->first_position = position;
      if (!value->is_unnamed_register()) value->source = RegistersUnder(item, items);
    }
    value->last_position = position;
    value->written |= written;
    if (value->readings == 0 || Differs(*value, item)) SetValue(*value, item);
    ++value->readings;
    AddToSeries(*value, position, quota);
    if (value->measure != Measure::kNone && item.certainty != Certainty::kRawOnly)
      NoteMeasure(*value);
  }
}

void ValueTable::NoteMeasure(const ValueReport& value) {
  latest_measures_ |= BitOf(value.measure);
  const auto place = static_cast<std::size_t>(&value - values_.data());
  if (std::ranges::find(measured_, place) != measured_.end()) return;
  std::erase_if(measured_, [&](std::size_t other) { return HaveOneName(values_[other], value); });
  measured_.push_back(place);
}

ValueTable::Amount ValueTable::AmountOf(Measure measure) const {
  Amount sum;
  for (const std::size_t place : measured_) {
    const ValueReport& value = values_[place];
    if (value.measure != measure || value.item.certainty == Certainty::kRawOnly) continue;
    sum.number += NumberOf(value.item) * BaseUnitsIn(value.field().unit);
    sum.assumed = sum.assumed || value.item.certainty == Certainty::kAssumed;
  }
  return sum;
}

// Of two names for one whole, such as an AC and a DC counter, the first that was heard counts.
Measure ValueTable::MeasureOfNew(const ValueReport& value) const {
  const Measure measure = MeasureOf(value.latest());
  if (measure == Measure::kNone || IsPartOfASum(measure)) return measure;
  const auto first = std::ranges::find(values_, measure, &ValueReport::measure);
  return first == values_.end() || HaveOneName(*first, value) ? measure : Measure::kNone;
}

// Polls repeat, so a value usually follows the same one as last time.
inline ValueReport* ValueTable::Find(const Item& item, ValueQuota& quota) {
  if (next_ >= values_.size()) next_ = 0;
  const bool is_next = !values_.empty() && values_[next_].item.field == item.field &&
                       values_[next_].item.index == item.index && values_[next_].name == item.name;
  return is_next ? &values_[next_++] : LookUp(item, quota);
}

[[gnu::noinline]] ValueReport* ValueTable::LookUp(const Item& item, ValueQuota& quota) {
  const std::size_t name = item.name.empty() ? 0 : std::hash<std::string_view>{}(item.name);
  const Key key{item.field, name + static_cast<std::size_t>(item.index)};
  auto place = places_.find(key);
  if (place == places_.end()) {
    ValueReport value{.item = item, .name = std::string(item.name)};
    if (quota.powers.values > 0 && quota.named.values > 0) value.measure = MeasureOfNew(value);
    std::size_t& room = RoomFor(value, quota).values;
    if (room == 0) {
      quota.ran_out = true;
      return nullptr;
    }
    --room;
    place = places_.emplace(key, values_.size()).first;
    values_.push_back(std::move(value));
  }
  next_ = place->second + 1;
  return &values_[place->second];
}

}  // namespace bustap
