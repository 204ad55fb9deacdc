#include "analysis/stats/corrections.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace bustap {
namespace {

// What passed for its damaged replies came from elsewhere, so those requests went unanswered.
void DiscardDamagedReplies(FalseReplies reason, DeviceStats& device) {
  const Incidents replies = std::exchange(device.damage, {}).all();
  DeviceReport& report = device.report;
  device.false_replies = reason;
  device.unframed_replies = 0;
  device.unanswered.missed += replies;
  report.responses -= std::min(report.responses, replies.count());
  report.bad_frames -= replies.count();
  if (device.was_heard()) return;
  report.heard = {};
  report.latency = {};
}

// A frame of an unknown protocol may stand where a reply is due, and one in some twenty can be
// repaired into a known frame by chance.
void DiscardForeignFrames(const LineDiagnosis& diagnosis, BusStats& bus) {
  // Damage that is real would hit more of these bytes than chance does.
  const bool by_chance =
      !Versus(bus.damage_between_exchanges, bus.strays.runs.count()).Reaches(kNearlyAll);
  std::uint64_t foreign = by_chance ? bus.damage_between_exchanges : 0;
  // Replies that really are garbled would be among the bytes that the checksum does not explain.
  const auto unchecked = static_cast<std::uint64_t>((1 - diagnosis.share_in_own_frames) *
                                                    static_cast<double>(bus.unexplained_bytes()));
  const bool garbled = Share{unchecked, bus.unexplained_bytes() - bus.strays.bytes}.Reaches(kHalf);
  for (ProtocolStats& stats : bus.protocols) {
    for (auto& [address, device] : stats.devices) {
      if (garbled || !device.MayHaveForeignReplies()) continue;
      foreign += device.damage.count();
      DiscardDamagedReplies(FalseReplies::kForeign, device);
    }
    if (stats.request_damage.count() + stats.other_damage.count() > foreign) continue;
    stats.request_damage = stats.other_damage = {};
    stats.collisions = {};
  }
}

// Noise seldom picks the first byte, and a driver that is switched on late always does.
void ResolveFirstBytes(Damage& damage) {
  const Share first =
      Versus(damage[DamageKind::kFirstByteWrong].count(), damage[DamageKind::kFlipped].count());
  damage.Move(DamageKind::kFirstByteWrong,
              first.Exceeds(kHalf) ? DamageKind::kHeadLost : DamageKind::kFlipped);
}

// A request that came twice was an adapter's echo if nearly all did, and otherwise a retry.
void ResolveRepeats(bool has_echo, DeviceStats& device) {
  if (has_echo) {
    device.duplicate_replies = {};  // It is the recording that repeats.
  } else {
    device.report.requests += device.repeats.count();
    device.unanswered.missed += device.repeats;
  }
}

void CountTimeouts(DeviceStats& device) {
  MissedRequests& runs = device.unanswered;
  // A night that has only just begun.
  if (runs.current.count() == 0) runs.asleep += std::exchange(runs.in_the_dark, {});
  if (!runs.RunIsSleep()) device.final_outage = runs.current.count();
  const std::uint64_t longest_before = runs.longest_missed;
  runs.EndRun();
  // An inverter that wakes up during the recording starts from next to nothing.
  const bool woke_up =
      runs.at_start.count() >= kFewestForPattern && device.solar_power.StartedNearZero();
  runs.longest_missed = std::max(longest_before, woke_up ? 0 : runs.at_start.count());
  (woke_up ? runs.asleep : runs.missed) += std::exchange(runs.at_start, {});

  DeviceReport& report = device.report;
  report.late_responses = device.late.count();
  report.timeouts = runs.count() - std::min(runs.count(), report.late_responses);
  report.timeouts_asleep = std::min(runs.asleep.count(), report.timeouts);
}

bool NeverAnswers(const DeviceStats& device) {
  const std::uint64_t timeouts = device.unanswered.count();
  // An interface in front of the device answers some requests by itself, not all of them known.
  if (device.report.protocol->access != Access::kPolled) {
    return timeouts > 0 && !Versus(device.own_answers, timeouts).Reaches(kOften);
  }
  // Junk now and then in the place of a reply is noise. Junk nearly every time is an answer. So
  // are the copies of writes, unless the device misses about as many other requests, and not just
  // one.
  const std::uint64_t copies = device.replies_or_retries.count();
  return device.report.responses == device.unframed_replies + copies &&
         timeouts > device.unframed_replies &&
         (copies == 0 || Share{timeouts - 1, copies}.Reaches(kHalf));
}

// A master tries a few places before it finds the registers that a device has, and then polls them.
bool WasProbed(const DeviceStats& device) {
  constexpr std::uint64_t kMostRepliesOfStartUp = 30;
  const std::uint64_t until = device.replies_until_last_refusal;
  return until <= kMostRepliesOfStartUp &&
         Share{device.report.responses - until, device.report.responses}.Exceeds(kHalf);
}

const DeviceStats& MedianByRequests(const ProtocolStats& stats, std::vector<Address> addresses) {
  std::ranges::stable_sort(
      addresses, {}, [&](Address address) { return stats.devices.at(address).report.requests; });
  return stats.devices.at(addresses[addresses.size() / 2]);
}

// Addresses with none between them that was not asked.
struct AddressRow {
  Address first_asked = kNoAddress;
  Address last_asked = kNoAddress;
  std::vector<Address> silent;
};

std::vector<AddressRow> AddressRows(const ProtocolStats& stats) {
  std::vector<AddressRow> rows(1);
  Address previous = kNoAddress;
  for (const auto& [address, device] : stats.devices) {
    if (address > previous + 2) rows.emplace_back();  // One request may have been lost.
    previous = address;
    AddressRow& row = rows.back();
    if (device.was_asked) row.last_asked = address;
    if (row.first_asked == kNoAddress) row.first_asked = row.last_asked;
    // The last address of all may still be waiting for its time-out.
    const bool still_open =
        device.report.requests == 1 && !device.was_heard() && !row.silent.empty();
    if (device.absent || still_open) row.silent.push_back(address);
  }
  return rows;
}

// A cut cable silences a row of addresses too, but the master keeps coming back to those: about as
// often as to the devices that answer, or at least sooner than a logger repeats a scan.
bool IsOccasionalScan(const ProtocolStats& stats, const std::vector<Address>& silent) {
  constexpr std::size_t kMostDevicesOnASegment = 32;  // By the RS485 standard.
  constexpr std::uint64_t kRoundsOfPolling = 10;      // A master that starts up gives up sooner.
  constexpr Micros kLongestPollRound = 2 * kMinute;
  if (silent.size() >= kMostDevicesOnASegment) return true;
  if (silent.size() <= kFewestForPattern || stats.answering.empty()) return false;
  const DeviceStats& usual = MedianByRequests(stats, silent);
  if (usual.rounds == 1) return true;
  const Micros round = usual.polls.CycleTime();
  if (usual.rounds >= kRoundsOfPolling && round != kNoTime && round < kLongestPollRound)
    return false;
  return !Share{usual.report.requests, MedianByRequests(stats, stats.answering).report.requests}
              .Reaches(kHalf);
}

// Some masters have no list of devices, as in a stack of batteries. In every round they ask each
// address that four or five switches can set, with or without 0, and most of those are free. A
// logger of solar inverters does have a list, and that may be just as long.
bool IsConstantScan(const ProtocolStats& stats, const AddressRow& row) {
  constexpr std::uint64_t kAddressesOfSwitches[] = {15, 16, 31, 32};
  const auto asked = static_cast<std::uint64_t>(row.last_asked - row.first_asked + 1);
  const auto is_solar = [&](Address address) {
    return stats.devices.at(address).yield.IsSolar(*stats.protocol);
  };
  return std::ranges::count(kAddressesOfSwitches, asked) > 0 &&
         Share{row.silent.size(), asked}.Reaches(kHalf) && !stats.answering.empty() &&
         std::ranges::none_of(stats.answering, is_solar);
}

std::vector<Address> ScannedAddresses(const ProtocolStats& stats, const AddressRow& row) {
  if (IsOccasionalScan(stats, row.silent)) return row.silent;
  if (!IsConstantScan(stats, row)) return {};
  // People number their devices without gaps, so one or two gaps are devices that have failed.
  const auto above_all = std::ranges::upper_bound(row.silent, stats.answering.back());
  const bool has_few_gaps = std::cmp_less(above_all - row.silent.begin(), kFewestForPattern);
  return {has_few_gaps ? above_all : row.silent.begin(), row.silent.end()};
}

void RemoveScannedAddresses(ProtocolStats& stats) {
  for (const AddressRow& row : AddressRows(stats)) {
    const std::vector<Address> scanned = ScannedAddresses(stats, row);
    if (scanned.empty()) continue;
    const std::uint64_t tries = MedianByRequests(stats, scanned).report.requests;
    for (const Address address : scanned) {
      const DeviceStats& device = stats.devices.at(address);
      // An address that is polled between the scans is one that the master expects.
      if (Versus(device.report.requests, tries).Exceeds(kHalf)) continue;
      stats.scanned.push_back(address);
      stats.scan_requests += device.unanswered.missed;
      stats.other_damage += device.damage;
      stats.devices.erase(address);
      std::erase(stats.answering, address);
    }
  }
}

// Where requests have no sound checksum, damage turns some into requests for other addresses. Those
// are far fewer than the polls of a real device, and fewer than the damage that shows.
bool MayBeMisread(const DeviceStats& device, const ProtocolStats& stats,
                  std::uint64_t damaged_frames) {
  if (!stats.protocol->weak_checksum || stats.answering.empty() || device.was_heard()) return false;
  const std::uint64_t requests = device.report.requests;
  return Versus(damaged_frames, requests).Exceeds(kHalf) &&
         !Share{requests, MedianByRequests(stats, stats.answering).report.requests}.Reaches(kOften);
}

void CorrectDevices(std::uint64_t damaged_frames, ProtocolStats& stats) {
  ResolveFirstBytes(stats.request_damage);
  ResolveFirstBytes(stats.other_damage);
  for (auto& [address, device] : stats.devices) {
    ResolveFirstBytes(device.damage);
    if (device.HasOnlyEchoes()) DiscardDamagedReplies(FalseReplies::kEcho, device);
    if (WasProbed(device)) device.probes = std::exchange(device.refusals, {});
    device.absent = NeverAnswers(device);
    ResolveRepeats(stats.HasEcho(), device);
    CountTimeouts(device);
    if (!device.absent && device.report.responses > 0) stats.answering.push_back(address);
  }
  RemoveScannedAddresses(stats);
  for (auto& [address, device] : stats.devices) {
    device.may_be_misread = device.absent && MayBeMisread(device, stats, damaged_frames);
    if (device.absent && !device.may_be_misread) stats.absent.push_back(address);
  }
}

}  // namespace

BusStats Corrected(BusStats bus, const LineDiagnosis& diagnosis) {
  // Damaged frames of one protocol may look like those of another.
  std::erase_if(bus.protocols, [&bus](const ProtocolStats& stats) {
    return stats.answered == 0 && !Share{stats.ok_frames, stats.frames}.Reaches(kHalf) &&
           !Share{stats.frames, bus.report.frames}.Reaches(kOften);
  });
  if (!diagnosis.own_framing.empty()) DiscardForeignFrames(diagnosis, bus);
  for (ProtocolStats& stats : bus.protocols) CorrectDevices(bus.report.damaged_frames, stats);
  return bus;
}

}  // namespace bustap
