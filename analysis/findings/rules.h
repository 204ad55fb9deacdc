// The rules that turn statistics into findings. Each rule looks for one thing and knows of no
// other, so a fault may trip several; DropConsequences() then keeps the cause.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "analysis/line/line_mismatch.h"
#include "analysis/stats/bus_stats.h"

namespace bustap {

// The shares that a kind of fault must exceed to be a warning, and an error.
struct Tolerance {
  double warning;
  double error;
  double single = 0;  // The share that a single incident must reach to be a warning.
};

inline constexpr double kAlways = 0;
inline constexpr double kNever = 1;

// Damaged frames. A healthy line has none, but in more than a paste one may be a plug that was
// moved.
inline constexpr Tolerance kDamageTolerance = {kRare, kOften, 1.0 / 50};
// Missing and late replies. A single one may be a slip of the master or of the recording.
inline constexpr Tolerance kLossTolerance = {kSeldom, kHalf, 1.0 / kFewestForPattern};
// Bytes between frames. They cost no data until they are frequent enough to hit a frame.
inline constexpr Tolerance kNuisanceTolerance = {kSeldom, kNever};
// Missing replies where senders share a bus without a master, and so now and then miss their turn.
inline constexpr Tolerance kSharedBusTolerance = {kOften, kHalf};

inline constexpr std::string_view kMalformedAdvice =
    "The checksums are right, so the fault is in the sender's software and not in the wiring. A "
    "receiver may ignore such frames. Show them to the sender's maker.";

constexpr Severity SeverityOf(Share seen, Tolerance tolerance) {
  if (seen.part == 1 && !seen.Reaches(tolerance.single)) return Severity::kInfo;
  if (seen.part > 1 && seen.Exceeds(tolerance.error)) return Severity::kError;
  return seen.Exceeds(tolerance.warning) ? Severity::kWarning : Severity::kInfo;
}

// What a rule is asked about, and where it puts what it finds.
class Scope {
 public:
  Scope(const BusStats& bus, const LineDiagnosis& diagnosis, std::vector<Finding>& findings)
      : bus_(bus), diagnosis_(diagnosis), findings_(findings) {}

  Scope In(const ProtocolStats& stats) const;
  Scope In(const DeviceStats& device) const;

  const BusStats& bus() const { return bus_; }
  const LineDiagnosis& diagnosis() const { return diagnosis_; }
  const ProtocolStats& protocol_stats() const { return *protocol_stats_; }
  const Protocol& protocol() const { return *protocol_stats_->protocol; }
  const DeviceStats& device() const { return *device_; }
  // "inverter 3"
  std::string name() const { return DeviceName(device_->report); }
  // "inverter 3" or "inverters 1 and 2".
  std::string Names(std::span<const Address> addresses) const;

  // The message gets its capital letter here.
  Finding& Add(FindingId id, Severity severity, const Incidents& evidence, std::string message,
               std::string_view advice) const;
  // The same for something that is no fault.
  Finding& AddHarmless(FindingId id, const Incidents& evidence, std::string message,
                       std::string_view advice) const;
  // The same if there is any evidence, and as grave as its share of the occasions.
  void AddIfSeen(FindingId id, Tolerance tolerance, const Incidents& evidence,
                 std::uint64_t occasions, std::string message, std::string_view advice) const;

 private:
  const BusStats& bus_;
  const LineDiagnosis& diagnosis_;
  std::vector<Finding>& findings_;
  const ProtocolStats* protocol_stats_ = nullptr;
  const DeviceStats* device_ = nullptr;
};

// line_rules.cc, about a bus.
bool NeedsLineDiagnosis(const BusStats& bus);
void FindSilence(const Scope& scope);
void ExplainUnframedBytes(const Scope& scope);
void FindParityMismatch(const Scope& scope);
void FindSpeedChanges(const Scope& scope);
void FindGlitches(const Scope& scope);
void FindInvertedCopies(const Scope& scope);

// traffic_rules.cc, about a protocol on a bus.
void FindOneSidedTraffic(const Scope& scope);
void FindEcho(const Scope& scope);
void FindSecondMaster(const Scope& scope);
void FindScan(const Scope& scope);
void FindSleep(const Scope& scope);

// damage_rules.cc, likewise.
void FindDamage(const Scope& scope);
void FindMalformedRequests(const Scope& scope);

// device_rules.cc, about a device.
void FindAbsence(const Scope& scope);
void FindMissedReplies(const Scope& scope);
void FindOpenRequest(const Scope& scope);
void FindLateReplies(const Scope& scope);
void FindSecondReplies(const Scope& scope);
void FindMismatchedReplies(const Scope& scope);

// content_rules.cc. The first is about a bus, and the others about a device.
void FindProtocolMismatch(const Scope& scope);
void FindStatements(const Scope& scope);
void FindBatteryLimits(const Scope& scope);

// Takes out each of one bus's findings that another of them explains.
void DropConsequences(std::vector<Finding>& findings);

// Runs all of the above on Corrected() statistics.
std::vector<Finding> RunRules(const BusStats& bus, const LineDiagnosis& diagnosis);

// low_yield.cc. This one rule looks at all buses together, since many inverters have a link of
// their own. A finding's `bus` is its BusStats::index.
std::vector<Finding> FindLowYield(std::span<const BusStats* const> buses);
// Sets DayYield::low for the days of the report's findings.
void MarkLowDays(absl::TimeZone zone, Report& report);

// How long nothing must happen to end an episode. `device` is null for one of the whole bus.
Micros QuietTime(const BusStats& bus, const DeviceStats* device);

}  // namespace bustap
