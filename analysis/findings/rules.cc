#include "analysis/findings/rules.h"

#include <algorithm>
#include <utility>

#include "analysis/report/wording.h"

namespace bustap {
namespace {

using Rule = void (*)(const Scope& scope);

constexpr Rule kBusRules[] = {ExplainUnframedBytes, FindSilence,  FindParityMismatch,
                              FindSpeedChanges,     FindGlitches, FindInvertedCopies,
                              FindProtocolMismatch};
constexpr Rule kProtocolRules[] = {
    FindOneSidedTraffic,   FindEcho, FindSecondMaster, FindScan, FindDamage,
    FindMalformedRequests, FindSleep};
constexpr Rule kDeviceRules[] = {FindAbsence,     FindMissedReplies, FindOpenRequest,
                                 FindLateReplies, FindSecondReplies, FindMismatchedReplies,
                                 FindStatements,  FindBatteryLimits};

// The starts of the longest episodes, and then the first incidents.
std::vector<std::uint64_t> CitedRecords(const Incidents& evidence, std::vector<Episode> episodes) {
  std::ranges::stable_sort(episodes, std::greater{}, &Episode::count);
  std::vector<std::uint64_t> records;
  const auto cite = [&records](std::uint64_t record) {
    if (records.size() < Incidents::kMostCited && std::ranges::count(records, record) == 0) {
      records.push_back(record);
    }
  };
  for (const Episode& episode : episodes) cite(episode.first_record);
  for (const std::uint64_t record : evidence.records()) cite(record);
  std::ranges::sort(records);
  return records;
}

// That of the device that is asked most often.
Micros UsualPollInterval(const BusStats& bus) {
  const Histogram* busiest = nullptr;
  for (const ProtocolStats& stats : bus.protocols) {
    for (const auto& [address, device] : stats.devices) {
      const Histogram& intervals = device.polls.intervals();
      if (busiest == nullptr || intervals.count() > busiest->count()) busiest = &intervals;
    }
  }
  return busiest != nullptr ? busiest->median() : 0;
}

}  // namespace

Micros QuietTime(const BusStats& bus, const DeviceStats* device) {
  // A fault that hits one poll in three seldom spares ten in a row. A slow master gets fewer polls,
  // since people tell apart what lies five minutes apart, and not what lies seconds apart.
  constexpr Micros kCleanPolls = 10;
  constexpr Micros kShortest = 3 * kSecond;
  constexpr Micros kLongest = 5 * kMinute;
  const bool timed = device != nullptr && !device->polls.intervals().empty();
  const Micros poll = timed ? device->polls.intervals().median() : UsualPollInterval(bus);
  if (poll == 0) return kMinute;
  return std::max(std::clamp(kCleanPolls * poll, kShortest, kLongest),
                  Micros{kFewestForPattern} * poll);
}

Scope Scope::In(const ProtocolStats& stats) const {
  Scope inner = *this;
  inner.protocol_stats_ = &stats;
  return inner;
}

Scope Scope::In(const DeviceStats& device) const {
  Scope inner = *this;
  inner.device_ = &device;
  return inner;
}

Finding& Scope::Add(FindingId id, Severity severity, const Incidents& evidence, std::string message,
                    std::string_view advice) const {
  const Micros quiet_time = QuietTime(bus_, device_);
  const std::vector<Episode> episodes = evidence.Episodes(quiet_time);
  return findings_.emplace_back(Finding{
      .id = id,
      .severity = severity,
      .bus = bus_.index,
      .protocol = protocol_stats_ != nullptr ? protocol_stats_->protocol : nullptr,
      .address = device_ != nullptr ? device_->report.address : kNoAddress,
      .message = Capitalised(std::move(message)),
      .advice = std::string(advice),
      .count = evidence.count(),
      .frames = CitedRecords(evidence, episodes),
      .episodes = episodes,
      .ongoing =
          !episodes.empty() && bus_.report.period.last_time - episodes.back().to <= quiet_time,
  });
}

Finding& Scope::AddHarmless(FindingId id, const Incidents& evidence, std::string message,
                            std::string_view advice) const {
  Finding& finding = Add(id, Severity::kInfo, evidence, std::move(message), advice);
  finding.harmless = true;
  return finding;
}

void Scope::AddIfSeen(FindingId id, Tolerance tolerance, const Incidents& evidence,
                      std::uint64_t occasions, std::string message, std::string_view advice) const {
  if (evidence.count() == 0) return;
  Add(id, SeverityOf({evidence.count(), occasions}, tolerance), evidence, std::move(message),
      advice);
}

std::string Scope::Names(std::span<const Address> addresses) const {
  if (addresses.size() > 1 && addresses.front() == kNoAddress) addresses = addresses.subspan(1);
  if (addresses.size() == 1) return In(protocol_stats_->devices.at(addresses.front())).name();
  return Words(protocol().device_noun, "s ", NumberList{addresses});
}

std::vector<Finding> RunRules(const BusStats& bus, const LineDiagnosis& diagnosis) {
  std::vector<Finding> findings;
  const Scope scope(bus, diagnosis, findings);
  for (const Rule rule : kBusRules) rule(scope);
  for (const ProtocolStats& stats : bus.protocols) {
    for (const Rule rule : kProtocolRules) rule(scope.In(stats));
    for (const auto& [address, device] : stats.devices) {
      for (const Rule rule : kDeviceRules) rule(scope.In(stats).In(device));
    }
  }
  DropConsequences(findings);
  return findings;
}

}  // namespace bustap
