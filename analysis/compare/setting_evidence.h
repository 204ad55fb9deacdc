// Nobody says which unnamed register is a setting. One that stands still in both recordings, and
// differs, may as well be a counter, a clock or a slow measurement. This weighs the signs.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>

#include "analysis/compare/bus_view.h"

namespace bustap {

// One value in both recordings.
struct ValuePair {
  const ValueReport* before = nullptr;
  const ValueReport* after = nullptr;

  bool is_steady() const { return before->changes == 0 && after->changes == 0; }
  bool differs() const;  // In the latest readings.
};

struct SettingVerdict {
  bool is_likely;       // Or else it is only possible.
  std::string reasons;  // "the master writes it and both numbers are round"
};

// The evidence of one device.
class SettingEvidence {
 public:
  // `device` is that of the later recording.
  SettingEvidence(const BusView& before, const BusView& after, const DeviceReport& device)
      : before_(before), after_(after), device_(device) {}

  // Takes each value that both recordings have.
  void Add(ValuePair value);

  // These are for one of them that is steady and differs. No verdict: it is probably no setting.
  std::optional<SettingVerdict> Judge(ValuePair value) const;
  // Makers keep settings and measurements apart, in blocks or in tables of their own.
  bool IsAmongSettings(ValuePair value) const;

 private:
  // A register's table and number, or else kNone and the value's place in the order of reading.
  using Place = std::pair<Role, int>;

  // How some values behave.
  struct Tally {
    int moving = 0;     // Within a recording.
    int unchanged = 0;  // Without those that may be unused.
    int changed = 0;
    int changed_round = 0;
  };

  Place PlaceInOrder(const ValueReport& value) const;
  Place PlaceOf(const ValueReport& value) const;
  const ValuePair* Neighbour(const ValueReport& value, int distance) const;
  Tally TallyAround(const ValueReport& value, int reach) const;
  std::pair<double, double> NumbersOf(ValuePair value) const;
  bool IsPartOfClock(const ValueReport& value) const;
  bool StartsClock(const ValuePair& first) const;
  bool MayBeUpperHalf(ValuePair value) const;
  int PointsForStandstill(ValuePair value) const;
  bool StoodStillForLong(ValuePair value) const;

  const BusView& before_;
  const BusView& after_;
  const DeviceReport& device_;
  std::map<Place, ValuePair> values_;
  Tally inputs_;
  Tally holding_;
  // The signs of values that are 0 all through one recording only.
  int zeros_before_ = 0;
  int zeros_after_ = 0;
};

}  // namespace bustap
