#include "analysis/compare/comparison.h"

#include <algorithm>
#include <utility>

#include "analysis/compare/bus_pair.h"
#include "analysis/report/wording.h"

namespace bustap {
namespace {

void CompareLines(const BusPair& buses) {
  const LineSettings& before = buses.before.bus->line;
  const LineSettings& after = buses.after.bus->line;
  if (!before.known() || !after.known() || before == after) return;
  const bool both_readable =
      buses.before.WhyUnreadable() == nullptr && buses.after.WhyUnreadable() == nullptr;
  Difference difference = buses.Start(DifferenceId::kLineChanged, CauseRank::kLine, nullptr);
  difference.before = {ToString(before)};
  difference.after = {ToString(after)};
  difference.text = Words(both_readable ? "the line ran at " : "the line was read at ",
                          ToString(before), ", and now at ", ToString(after), '.');
  difference.advice =
      both_readable
          ? "Check that the master and every device have the new settings. One that kept "
            "the old ones hears nothing."
          : "Only one of the two gave frames, so this may be a setting of the adapter, and "
            "not of the plant. Record again with --baud auto.";
  buses.Add(std::move(difference));
}

void CompareBroadcasts(const BusPair& buses) {
  for (const DeviceReport* before : buses.before.broadcasts) {
    for (const DeviceReport* after : buses.after.broadcasts) {
      if (before->protocol != after->protocol || before->address != after->address) continue;
      CompareValues(buses, {*before, *after});
    }
  }
}

bool IsLeftOut(Address address, std::span<const Address> chosen) {
  return !chosen.empty() && std::ranges::count(chosen, address) == 0;
}

void CompareBuses(BusPair buses, std::span<const Address> chosen) {
  CompareLines(buses);
  if (buses.before.WhyUnreadable() != nullptr || buses.after.WhyUnreadable() != nullptr) {
    return CompareUnreadable(buses);
  }
  std::vector<DevicePair> devices;
  for (const DevicePair& device : CompareDevices(buses)) {
    if (IsLeftOut(device.after.address, chosen)) continue;
    devices.push_back(device);
    ++buses.result.devices_compared;
    CompareValues(buses, device);
    ComparePolledValues(buses, device);
  }
  CompareBroadcasts(buses);
  CompareTiming(buses, devices);
  CompareFindings(buses);
}

// In a network capture each connection is a bus, and many last only for a moment.
bool LastsAllThrough(const BusView& view) {
  Micros longest = 0;
  for (const BusReport& bus : view.report->buses) {
    longest = std::max(longest, bus.period.duration());
  }
  return 4 * view.bus->period.duration() >= 3 * longest;
}

// The bus may be gone or new, or it may just not have been tapped.
void ReportLoneBus(const BusView& view, bool is_new, Comparison& result) {
  const BusView nothing;
  const BusPair buses{is_new ? nothing : view, is_new ? view : nothing, result};
  const std::string_view other = is_new ? "BEFORE" : "AFTER";
  buses.Note(Words("Bus ", Printable{view.bus->name}, " has no counterpart in ", other, '.'));
  for (const DeviceReport* device : view.devices) {
    if (!view.Answers(*device) || !LastsAllThrough(view)) continue;
    Difference difference = buses.StartPresence(*device, is_new, "not recorded");
    if (!is_new) difference.rank = CauseRank::kLostValues;
    difference.confidence = Confidence::kPossible;
    difference.text = Words("on a bus that ", other, " does not have.");
    difference.advice = "This means nothing if that bus was not recorded both times.";
    buses.Add(std::move(difference));
  }
}

}  // namespace

std::string_view Name(DifferenceId id) {
  constexpr std::string_view kNames[] = {"device_missing",  "device_new",      "value_changed",
                                         "polling_changed", "latency_changed", "line_changed",
                                         "finding_new",     "finding_gone"};
  return kNames[static_cast<std::size_t>(id)];
}

std::string_view Name(Confidence confidence) {
  constexpr std::string_view kNames[] = {"sure", "likely", "possible"};
  return kNames[static_cast<std::size_t>(confidence)];
}

std::string Difference::message() const {
  return Capitalised(subject.empty() ? text : Words(subject, ": ", text));
}

std::string BusPair::SubjectOf(const DeviceReport& device) const {
  const bool is_broadcast = std::ranges::count(after.broadcasts, &device) > 0;
  return is_broadcast ? "the broadcast to all devices" : DeviceName(device);
}

Difference BusPair::Start(DifferenceId id, CauseRank rank, const DeviceReport* device) const {
  Difference difference{.id = id, .rank = rank, .bus_before = before.bus, .bus_after = after.bus};
  if (device == nullptr) return difference;
  difference.protocol = device->protocol;
  difference.address = device->address;
  difference.subject = SubjectOf(*device);
  return difference;
}

Difference BusPair::StartPresence(const DeviceReport& device, bool is_new,
                                  std::string_view otherwise) const {
  Difference difference =
      is_new ? Start(DifferenceId::kDeviceNew, CauseRank::kNewDevice, &device)
             : Start(DifferenceId::kDeviceMissing, CauseRank::kLostDevice, &device);
  difference.before.text = is_new ? otherwise : "answers";
  difference.after.text = is_new ? "answers" : otherwise;
  return difference;
}

void BusPair::Note(std::string note) const {
  note = Capitalised(std::move(note));
  if (std::ranges::count(result.notes, note) == 0) result.notes.push_back(std::move(note));
}

Comparison Compare(const Report& before, const Report& after, absl::TimeZone zone,
                   std::span<const Address> addresses) {
  Comparison result;
  const std::vector<BusView> earlier = ViewBuses(before, zone, "BEFORE");
  const std::vector<BusView> later = ViewBuses(after, zone, "AFTER");
  for (const auto& [first, second] : MatchBuses(earlier, later)) {
    if (first != nullptr && second != nullptr) {
      CompareBuses({*first, *second, result}, addresses);
    } else {
      ReportLoneBus(first != nullptr ? *first : *second, first == nullptr, result);
    }
  }
  std::erase_if(result.differences, [&](const Difference& difference) {
    return difference.address != kNoAddress && IsLeftOut(difference.address, addresses);
  });
  std::ranges::stable_sort(result.differences, {}, [](const Difference& difference) {
    return std::pair(difference.rank, difference.confidence);
  });
  return result;
}

}  // namespace bustap
