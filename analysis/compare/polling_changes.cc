// What the master reads from a device, how often it asks, and how fast the device answers.
#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/compare/bus_pair.h"
#include "analysis/compare/daylight.h"
#include "analysis/compare/value_list.h"
#include "analysis/report/wording.h"

namespace bustap {
namespace {

// A device's latency varies with its work, and a USB adapter adds up to 16 ms of its own.
constexpr double kLatencyFactor = 2;
constexpr Micros kAdapterDelay = 20 * kMillisecond;
// A program stamps a line of its log when it gets round to it.
constexpr Micros kLogDelay = 100 * kMillisecond;
constexpr std::uint64_t kFewestLatencies = 5;

// People change an interval from 10 s to 15 s at the least. A master's own jitter is far less.
constexpr double kIntervalFactor = 1.4;
constexpr Micros kFewestIntervals = 3;

double InSeconds(Micros duration) { return static_cast<double>(duration) / kSecond; }

// The values that `device` gives regularly, and `other` would have given too.
std::vector<const ValueReport*> ValuesOnlyIn(const DeviceReport& device, const BusView& view,
                                             const DeviceReport& other, const BusView& other_view) {
  const auto frames = [](const DeviceReport& one) {
    return static_cast<double>(one.responses + one.unsolicited -
                               std::min(one.responses, one.bad_frames));
  };
  const double length =
      std::min(RelativeLength(other_view, view), frames(other) / std::max(frames(device), 1.0));
  const Presence& heard = device.heard;
  const std::int64_t start = view.bus->period.PositionOf(heard.first_time, heard.first_record);
  const std::int64_t end = view.bus->period.PositionOf(heard.last_time, heard.last_record);
  const auto others = ValuesByName(other);
  // In the dark some devices leave values out, and others have no name until a scale is heard.
  const auto unscaled = [](const DeviceReport& one) {
    return std::ranges::count_if(one.values, [](const ValueReport& value) {
      return !value.is_unnamed_register() && value.item.certainty == Certainty::kRawOnly;
    });
  };
  const bool names_count = IsDark(device) == IsDark(other) && unscaled(device) == unscaled(other);

  std::vector<const ValueReport*> values;
  for (const auto& [name, value] : ValuesByName(device)) {
    const bool counts = value->is_unnamed_register() || (names_count && value->source.count == 0);
    const Occurrences readings = {value->readings, value->first_position - start,
                                  value->last_position - start, end - start};
    if (counts && !value->written && !others.contains(name) && WouldRecur(readings, length)) {
      values.push_back(value);
    }
  }
  return values;
}

// It may be asked for a value, and refuse it or stay silent.
bool FailsSomeRequests(const DeviceReport& device, const BusView& view) {
  return view.HasFault(FindingId::kDeviceError, device) ||
         view.HasFault(FindingId::kIntermittentReply, device);
}

void ReportPolledValues(const BusPair& buses, DevicePair device,
                        const std::vector<const ValueReport*>& values, bool are_gone) {
  if (values.empty()) return;
  const bool fails = are_gone ? FailsSomeRequests(device.after, buses.after)
                              : FailsSomeRequests(device.before, buses.before);
  Difference difference =
      buses.Start(DifferenceId::kPollingChanged,
                  are_gone ? CauseRank::kLostValues : CauseRank::kPolling, &device.after);
  difference.name = ListValues(values);
  (are_gone ? difference.before : difference.after).text = "read";
  const std::string_view when = are_gone ? "no longer" : "now also";
  if (!fails && std::ranges::all_of(values, &ValueReport::is_unnamed_register)) {
    difference.text = Words("the master ", when, " reads ", difference.name, '.');
    difference.advice = "The master's settings or its software have changed.";
  } else {
    difference.text =
        Words(difference.name, values.size() == 1 ? " is " : " are ", when, " delivered.");
    difference.advice = "Either the master asks for other values, or the device gives others.";
  }
  buses.Add(std::move(difference));
}

// How long a usual exchange takes on the wire. Recordings stamp a frame's start or its end.
Micros UsualWireTime(const BusReport& bus) {
  constexpr LineSettings kUsualLine = {9600};
  const std::uint64_t exchange_bytes = 2 * bus.bytes / std::max<std::uint64_t>(bus.frames, 1);
  return (bus.line.known() ? bus.line : kUsualLine).WireTime(exchange_bytes);
}

// By how much two equal durations may differ, because of how they were recorded.
Micros ClockTolerance(const BusReport& before, const BusReport& after) {
  if (!before.has_fine_clock || !after.has_fine_clock) return kSecond;
  Micros tolerance = kAdapterDelay;
  if (before.is_text != after.is_text) tolerance += kLogDelay;
  if (before.is_text != after.is_text || before.line != after.line) {
    tolerance += std::max(UsualWireTime(before), UsualWireTime(after));
  }
  return tolerance;
}

void CompareLatency(const BusPair& buses, DevicePair device) {
  const Histogram& before = device.before.latency;
  const Histogram& after = device.after.latency;
  if (std::min(before.count(), after.count()) < kFewestLatencies) return;
  const bool is_slower = after.median() > before.median();
  const Histogram& fast = is_slower ? before : after;
  const Histogram& slow = is_slower ? after : before;
  // Where some requests take longer than others, the median may fall on either kind.
  const bool overlap = slow.Quantile(0.15) <= fast.Quantile(0.85);
  if (overlap || InSeconds(slow.median()) < kLatencyFactor * InSeconds(fast.median()) ||
      slow.median() - fast.median() <= ClockTolerance(*buses.before.bus, *buses.after.bus)) {
    return;
  }
  const auto observed = [](const Histogram& latency) {
    return Observation{Words(Decimal{InSeconds(latency.median()) * 1000, 3, true}), true};
  };
  Difference difference =
      buses.Start(DifferenceId::kLatencyChanged,
                  is_slower ? CauseRank::kLatency : CauseRank::kImprovement, &device.after);
  difference.before = observed(before);
  difference.after = observed(after);
  difference.unit = "ms";
  difference.text = Words("a reply took ", Lasting{before.median()}, " and now takes ",
                          Lasting{after.median()}, '.');
  if (is_slower) {
    difference.advice =
        "Check that the master's time-out is well above this. New firmware or a gateway in between "
        "can slow a device down.";
  }
  buses.Add(std::move(difference));
}

// The share of the time in which the master sends, or waits for a reply.
double BusyShare(const BusView& view) {
  double seconds = 0;
  for (const DeviceReport* device : view.devices) {
    seconds += static_cast<double>(device->responses) *
                   InSeconds(device->latency.median() + UsualWireTime(*view.bus)) +
               static_cast<double>(device->timeouts) * InSeconds(device->protocol->reply_timeout);
  }
  return std::min(1.0, seconds / InSeconds(view.bus->period.duration()));
}

double RequestsPerSecond(const BusView& view) {
  std::uint64_t requests = 0;
  for (const DeviceReport* device : view.devices) requests += device->requests;
  return static_cast<double>(requests) / InSeconds(view.bus->period.duration());
}

bool DifferByFactor(double one, double other, double factor) {
  return std::max(one, other) >= factor * std::min(one, other);
}

// A round takes longer by itself when it has more requests, slower replies or time-outs.
bool WorkExplains(const BusPair& buses, double before, double after) {
  constexpr double kPaceFactor = 1.15;
  constexpr double kLeastExplained = 0.6;
  const double more_work = BusyShare(buses.after) * after - BusyShare(buses.before) * before;
  const bool is_busy = BusyShare(after > before ? buses.after : buses.before) >= 0.5;
  if (is_busy && more_work / (after - before) >= kLeastExplained) return true;
  return !DifferByFactor(RequestsPerSecond(buses.before), RequestsPerSecond(buses.after),
                         kPaceFactor) &&
         std::ranges::any_of(buses.result.differences, [&](const Difference& difference) {
           return difference.bus_after == buses.after.bus && difference.unit.empty() &&
                  (difference.id == DifferenceId::kPollingChanged ||
                   difference.id <= DifferenceId::kDeviceNew);
         });
}

void CompareInterval(const BusPair& buses, DevicePair device) {
  const auto is_known = [](const DeviceReport& one) {
    return one.turn_interval > 0 && one.heard.duration() >= kFewestIntervals * one.turn_interval;
  };
  if (!is_known(device.before) || !is_known(device.after)) return;
  const double before = InSeconds(device.before.turn_interval);
  const double after = InSeconds(device.after.turn_interval);
  // Irregular polling misleads each of the three measures, but not all in the same way.
  const auto agrees = [&](double one, double other) {
    return (other > one) == (after > before) && DifferByFactor(one, other, kIntervalFactor);
  };
  const auto mean_gap = [](const DeviceReport& one, const BusView& view) {
    return InSeconds(view.bus->period.duration()) / static_cast<double>(one.requests);
  };
  const bool all_agree =
      agrees(before, after) &&
      agrees(InSeconds(device.before.poll_interval), InSeconds(device.after.poll_interval)) &&
      agrees(mean_gap(device.before, buses.before), mean_gap(device.after, buses.after));
  const bool is_coarse = !buses.before.bus->has_fine_clock || !buses.after.bus->has_fine_clock;
  if (!all_agree || std::abs(after - before) <= InSeconds(is_coarse ? kSecond : kAdapterDelay) ||
      WorkExplains(buses, before, after)) {
    return;
  }
  Difference difference =
      buses.Start(DifferenceId::kPollingChanged, CauseRank::kPolling, &device.after);
  difference.name = "interval";
  difference.before = {Words(Decimal{before, 3, true}), true};
  difference.after = {Words(Decimal{after, 3, true}), true};
  difference.unit = "s";
  difference.text = Words("asked every ", Lasting{device.before.turn_interval},
                          " before, and now every ", Lasting{device.after.turn_interval}, '.');
  difference.advice = after > before ? "Look at the master's settings. Its values are older now, "
                                       "which matters where it controls the plant by them."
                                     : "Look at the master's settings. A device that is asked too "
                                       "often may skip replies.";
  buses.Add(std::move(difference));
}

}  // namespace

void ComparePolledValues(const BusPair& buses, DevicePair device) {
  // Without its request, or too late for it, a reply may not say which values it holds.
  for (const FindingId id : {FindingId::kOneSided, FindingId::kLateReply}) {
    if (buses.before.HasFault(id, device.before) || buses.after.HasFault(id, device.after)) return;
  }
  ReportPolledValues(buses, device,
                     ValuesOnlyIn(device.before, buses.before, device.after, buses.after), true);
  ReportPolledValues(buses, device,
                     ValuesOnlyIn(device.after, buses.after, device.before, buses.before), false);
}

void CompareTiming(const BusPair& buses, std::span<const DevicePair> devices) {
  if (devices.empty()) return;
  for (const BusView* view : {&buses.before, &buses.after}) {
    if (view->bus->period.duration() > 0) continue;
    return buses.Note("A recording has no clock, so latency and poll intervals were not compared.");
  }
  for (const DevicePair& device : devices) {
    CompareLatency(buses, device);
    CompareInterval(buses, device);
  }
}

}  // namespace bustap
