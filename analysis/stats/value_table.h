#pragma once

#include <cstdint>
#include <span>
#include <unordered_map>
#include <utility>
#include <vector>

#include "analysis/report/report.h"

namespace bustap {

using MeasureSet = std::uint32_t;
constexpr MeasureSet BitOf(Measure measure) {
  return measure == Measure::kNone ? 0 : MeasureSet{1} << static_cast<int>(measure);
}

// How many more values and series all devices together may have. Each kind has its own room,
// so that thousands of unnamed registers leave room for the named values, and those for the powers.
struct ValueQuota {
  struct Room {
    std::size_t values;
    std::size_t series;
  };
  Room named = {.values = 8192, .series = 0};
  Room unnamed = {.values = 16384, .series = 0};
  Room powers = {.values = 4096, .series = 0};
  bool ran_out = false;
};

// One device's values.
class ValueTable {
 public:
  // `position` is the frame's place in a Series. `written`: the master sets these values.
  void Add(std::span<const Item> items, std::int64_t position, ValueQuota& quota, bool written);

  std::span<const ValueReport> values() const { return values_; }

  // Those that the latest call of Add() had a reading of.
  MeasureSet latest_measures() const { return latest_measures_; }
  struct Amount {
    double number = 0;  // In W or Wh.
    bool assumed = false;
  };
  // The latest reading, or the sum of those of its phases or inputs.
  Amount AmountOf(Measure measure) const;

 private:
  // The field, and the item's index or the hash of its own name.
  using Key = std::pair<const Field*, std::size_t>;
  struct KeyHash {
    std::size_t operator()(const Key& key) const {
      return std::hash<const Field*>{}(key.first) * 31 + key.second;
    }
  };

  ValueReport* Find(const Item& item, ValueQuota& quota);
  ValueReport* LookUp(const Item& item, ValueQuota& quota);
  Measure MeasureOfNew(const ValueReport& value) const;
  void NoteMeasure(const ValueReport& value);

  std::vector<ValueReport> values_;
  std::unordered_map<Key, std::size_t, KeyHash> places_;
  std::size_t next_ = 0;
  // For each name with a measure, the value that had it last: two messages may declare one name.
  std::vector<std::size_t> measured_;
  MeasureSet latest_measures_ = 0;
};

// Scaled where the scale is known, and otherwise raw.
inline double NumberOf(const Item& item) {
  const bool scaled = item.field->type == Type::kReal && item.certainty != Certainty::kRawOnly;
  return scaled ? item.real : static_cast<double>(item.raw);
}

}  // namespace bustap
