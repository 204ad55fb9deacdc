// Devices that are gone, new, or at another address.
#include <algorithm>
#include <set>
#include <utility>

#include "analysis/compare/bus_pair.h"
#include "analysis/compare/daylight.h"
#include "analysis/compare/value_list.h"

namespace bustap {
namespace {

using DeviceList = std::vector<const DeviceReport*>;

// A device that answers in one recording only.
struct LoneDevice {
  const DeviceReport& device;
  const BusView& heard;
  const BusView& unheard;

  const DeviceReport* counterpart() const { return unheard.Find(device); }
  // One request can be lost, or be the last of its recording.
  bool is_asked_in_vain() const {
    return counterpart() != nullptr &&
           (counterpart()->timeouts > 1 || unheard.HasFault(FindingId::kNoReply, *counterpart()));
  }
  bool is_asleep() const { return SleepsAtNight(device) && unheard.daylight == Daylight::kNight; }
  bool would_be_asked() const;
  // Its absence from the other recording is no accident of that recording's length.
  bool is_missed() const { return is_asked_in_vain() || would_be_asked(); }
};

bool LoneDevice::would_be_asked() const {
  constexpr Micros kFewestRounds = 2;
  constexpr Micros kShortestSilence = 3 * kSecond;  // Others on the bus can hold it up so long.
  const Presence& own = heard.bus->period;
  const Presence& period = unheard.bus->period;
  const Micros round = std::max<Micros>(device.poll_interval, 0);
  if (period.timed() && period.duration() < std::max(kShortestSilence, kFewestRounds * round)) {
    return false;
  }
  const std::int64_t length = own.PositionOf(own.last_time, own.last_record);
  Occurrences times = {device.responses + device.unsolicited, 0, length, length};
  if (device.timeouts_asleep == 0) {  // A device that sleeps is asked all the same.
    times.first = own.PositionOf(device.heard.first_time, device.heard.first_record);
    times.last = own.PositionOf(device.heard.last_time, device.heard.last_record);
  }
  return counterpart() == nullptr && WouldRecur(times, RelativeLength(unheard, heard));
}

Difference StartPresence(const BusPair& buses, const LoneDevice& lone) {
  const bool is_not_asked = lone.device.requests > 0 && !lone.unheard.HasScan();
  const std::string_view status = is_not_asked ? "not asked" : "not heard";
  return buses.StartPresence(lone.device, &lone.heard == &buses.after,
                             lone.is_asked_in_vain() ? "no reply" : status);
}

void DescribeMissing(const LoneDevice& lone, Difference& difference) {
  const bool none_answers =
      std::ranges::none_of(lone.unheard.devices,
                           [&](const DeviceReport* other) { return lone.unheard.Answers(*other); });
  // A long row of silent devices looks like a scan.
  if (lone.is_asked_in_vain() || lone.unheard.HasScan()) {
    difference.text =
        lone.is_asked_in_vain() ? "still asked, but no longer answering." : "no longer answering.";
    difference.advice =
        none_answers && lone.heard.devices.size() > 1
            ? "No device answers now, so check what they share: the cable from the master, their "
              "supply and the master's speed. The adapter may also be missing the replies."
            : "Check the supply, then the cable and terminals, then the address and speed that are "
              "set in the device.";
  } else if (lone.device.requests > 0) {
    difference.text = "no longer asked by the master.";
    difference.advice =
        "Check the master's list of devices. Some masters drop a device that has failed to answer.";
  } else {
    difference.text = "no longer heard.";
    difference.advice = "Check the supply, then the cable and terminals.";
  }
}

void DescribeNew(const LoneDevice& lone, Difference& difference) {
  if (lone.is_asked_in_vain()) {
    difference.rank = CauseRank::kImprovement;
    difference.text = "answering now, and asked in vain before.";
  } else {
    difference.text = "new on the bus.";
    difference.advice = "A new device changes the cable's ends, so check the termination.";
  }
}

// It does not say what it is, or it is a solar inverter and the hour is not known.
bool MayBeAsleep(const LoneDevice& lone) {
  const Daylight light = lone.unheard.daylight;
  if (SleepsAtNight(lone.device)) return light != Daylight::kDaytime;
  return light == Daylight::kNight && lone.heard.daylight != Daylight::kNight &&
         std::ranges::all_of(lone.device.values, &ValueReport::is_unnamed_register);
}

void ReportLoneDevices(BusPair& buses, const DeviceList& devices, const BusView& heard,
                       const BusView& unheard) {
  std::vector<std::string> asleep;
  std::vector<std::string> seldom;
  for (const DeviceReport* device : devices) {
    const LoneDevice lone{*device, heard, unheard};
    const std::string name = DeviceName(*device);
    if (lone.counterpart() != nullptr) buses.explained.push_back(lone.counterpart());
    if (lone.is_asleep()) {
      asleep.push_back(name);
    } else if (!lone.is_missed()) {
      seldom.push_back(name);
    } else {
      Difference difference = StartPresence(buses, lone);
      &heard == &buses.before ? DescribeMissing(lone, difference) : DescribeNew(lone, difference);
      if (MayBeAsleep(lone)) {
        difference.confidence = Confidence::kPossible;
        difference.advice =
            Words("A solar inverter is silent in the dark, so this counts only if ", unheard.label,
                  " was recorded by day or this is none. ", difference.advice);
      }
      buses.Add(std::move(difference));
    }
  }
  if (!asleep.empty()) {
    buses.Note(
        Words(ListedBriefly(asleep), " did not answer in ", unheard.label,
              ", which seems to be from the night, when solar inverters sleep. If it is not, "
              "check --tz; otherwise record again by day."));
  }
  if (!seldom.empty()) {
    buses.Note(Words(ListedBriefly(seldom), " answered only in ", heard.label,
                     ", but too seldom to be missed in a recording as short as ", unheard.label,
                     '.'));
  }
}

bool HaveSameSerial(const DeviceReport& one, const DeviceReport& other) {
  return one.protocol == other.protocol && !one.serial_number.empty() &&
         one.serial_number == other.serial_number;
}

bool LookAlike(const DeviceReport& one, const DeviceReport& other) {
  const auto names = [](const DeviceReport& device) {
    std::set<std::string> all;
    for (const ValueReport& value : device.values) {
      if (value.source.count == 0) all.insert(NameOf(value));
    }
    return all;
  };
  const auto agree = [](const std::string& a, const std::string& b) {
    return a.empty() || b.empty() || a == b;
  };
  return one.protocol == other.protocol && agree(one.serial_number, other.serial_number) &&
         agree(one.model, other.model) && !one.values.empty() && names(one) == names(other);
}

// The new device that `gone` has become: by its serial number, or as the only one like it.
const DeviceReport* FindMoved(const BusPair& buses, const DeviceReport& gone,
                              const DeviceList& all_gone, const DeviceList& all_new) {
  const auto same = std::ranges::find_if(
      all_new, [&](const DeviceReport* device) { return HaveSameSerial(gone, *device); });
  if (same != all_new.end()) return *same;
  if (all_gone.size() != 1 || all_new.size() != 1 || !LookAlike(gone, *all_new[0])) return nullptr;
  const LoneDevice from{gone, buses.before, buses.after};
  const LoneDevice to{*all_new[0], buses.after, buses.before};
  if (from.is_asleep() || to.is_asleep()) return nullptr;
  return from.is_missed() && to.is_missed() ? all_new[0] : nullptr;
}

void ReportMove(BusPair& buses, DevicePair device) {
  const LoneDevice from{device.before, buses.before, buses.after};
  const LoneDevice to{device.after, buses.after, buses.before};
  const bool is_proven = HaveSameSerial(device.before, device.after);
  Difference gone = StartPresence(buses, from);
  gone.text = Words(is_proven ? "" : "probably ", "moved to address ", device.after.address,
                    from.is_asked_in_vain() ? ", while the master still asks the old one." : ".");
  gone.advice = Words(is_proven ? "The serial number is the same."
                                : "A device with the same kind of values is new there.",
                      " Check that all that reads it knows the new address.");
  Difference added = StartPresence(buses, to);
  added.text =
      Words(is_proven ? "" : "probably ", "moved here from address ", device.before.address, '.');
  added.is_implied = true;
  buses.Add(std::move(gone));
  buses.Add(std::move(added));
  for (const DeviceReport* counterpart : {from.counterpart(), to.counterpart()}) {
    if (counterpart != nullptr) buses.explained.push_back(counterpart);
  }
}

}  // namespace

std::vector<DevicePair> CompareDevices(BusPair& buses) {
  std::vector<DevicePair> pairs;
  DeviceList gone;
  DeviceList added = buses.after.devices;
  std::erase_if(added, [&](const DeviceReport* device) { return !buses.after.Answers(*device); });
  for (const DeviceReport* device : buses.before.devices) {
    if (!buses.before.Answers(*device)) continue;
    const DeviceReport* counterpart = buses.after.Find(*device);
    if (std::erase(added, counterpart) > 0) {
      pairs.push_back({*device, *counterpart});
    } else {
      gone.push_back(device);
    }
  }
  for (const DeviceReport* device : DeviceList(gone)) {
    const DeviceReport* moved = FindMoved(buses, *device, gone, added);
    if (moved == nullptr) continue;
    ReportMove(buses, pairs.emplace_back(DevicePair{*device, *moved}));
    std::erase(gone, device);
    std::erase(added, moved);
  }
  ReportLoneDevices(buses, gone, buses.before, buses.after);
  ReportLoneDevices(buses, added, buses.after, buses.before);
  return pairs;
}

}  // namespace bustap
