// One bus in both recordings, and the rules that compare them.
#pragma once

#include <span>
#include <string>
#include <utility>
#include <vector>

#include "analysis/compare/bus_view.h"
#include "analysis/compare/comparison.h"

namespace bustap {

// One device in both recordings, perhaps at two addresses.
struct DevicePair {
  const DeviceReport& before;
  const DeviceReport& after;
};

struct BusPair {
  const BusView& before;
  const BusView& after;
  Comparison& result;
  // Devices whose silence a difference or the night explains, so that their findings add nothing.
  std::vector<const DeviceReport*> explained = {};

  // "inverter 3", or "the broadcast to all devices".
  std::string SubjectOf(const DeviceReport& device) const;
  // A difference on this bus, of `device` unless that is null.
  Difference Start(DifferenceId id, CauseRank rank, const DeviceReport* device) const;
  // That of a device which answers in one recording only. `otherwise` is what the other one shows.
  Difference StartPresence(const DeviceReport& device, bool is_new,
                           std::string_view otherwise) const;
  void Add(Difference difference) const { result.differences.push_back(std::move(difference)); }
  void Note(std::string note) const;
};

// Pairs the buses by what is on them, since ports get new names when adapters are plugged in anew.
// One of a pair is null where the recordings do not have as many buses.
std::vector<std::pair<const BusView*, const BusView*>> MatchBuses(std::span<const BusView> before,
                                                                  std::span<const BusView> after);

// The rules, in the order in which they run.

// Returns the devices that answer in both recordings.
std::vector<DevicePair> CompareDevices(BusPair& buses);
void CompareValues(const BusPair& buses, DevicePair device);
void ComparePolledValues(const BusPair& buses, DevicePair device);
void CompareTiming(const BusPair& buses, std::span<const DevicePair> devices);
void CompareFindings(const BusPair& buses);

// In place of them all, for a bus that has no frames in one recording.
void CompareUnreadable(const BusPair& buses);

}  // namespace bustap
