// What intact frames say is wrong: alarms, refusals, a battery's limits, or the wrong protocol.
#include <algorithm>
#include <optional>

#include "analysis/findings/rules.h"
#include "analysis/report/wording.h"

namespace bustap {
namespace {

constexpr std::string_view kMatchTheSettings =
    "Set both ends to the same protocol. In the inverter, set the battery type. In the battery, "
    "set the inverter type or the RS485 protocol.";

// A finding that lists texts: "Device 1 reported: fan faulty (12 times)."
struct StatementRule {
  TextCounts DeviceStats::*texts;
  FindingId id;
  std::optional<Tolerance> tolerance;  // None for what is no fault.
  std::string_view verb;
  std::string_view advice;
};

// A frame with the right checksum is never an accident, so one is enough for a warning.
constexpr StatementRule kStatementRules[] = {
    {&DeviceStats::alarms, FindingId::kDeviceError, Tolerance{kAlways, kHalf}, "reported:",
     "This is a fault in the device or in what is connected to it, not on the bus. Look the text "
     "up in the device's manual, and check its display or event log for the same time."},
    {&DeviceStats::refusals, FindingId::kDeviceError, Tolerance{kAlways, kHalf}, "reported:",
     "The device refused the request. Look the text up in its manual, and compare the request with "
     "the registers or commands there. If the text names a checksum or a framing error, the "
     "request was built wrongly or was damaged on its way."},
    {&DeviceStats::probes, FindingId::kDeviceError, std::nullopt,
     "refused requests at the start, and none after that:",
     "Many masters try several registers to find out what a device offers. You need to do "
     "nothing."},
    {&DeviceStats::malformations, FindingId::kMalformedFrames, Tolerance{kAlways, kNever},
     "built frames wrongly:", kMalformedAdvice},
    {&DeviceStats::other_dialects, FindingId::kProtocolMismatch, Tolerance{kAlways, kNever}, "is",
     kMatchTheSettings},
};

void ReportBan(const Scope& scope, const BatteryLimit& limit, std::string_view what,
               std::string_view usual_cause) {
  scope.AddIfSeen(
      FindingId::kBatteryLimit, {kNever, kNever}, limit.bans, limit.statements,
      Words(scope.name(), " did not allow ", what, " in ", limit.bans.count(), " of the ",
            Counted{limit.statements, "frame"}, " that state its limits (", limit.first_reason,
            ")."),
      Words("The inverter obeys this, so it is the usual reason why ", what,
            " stops. It is normal when the battery is ", usual_cause,
            ". Otherwise look at its alarms, its temperatures and its highest and lowest cell."));
}

}  // namespace

void FindStatements(const Scope& scope) {
  const DeviceStats& device = scope.device();
  for (const StatementRule& rule : kStatementRules) {
    const TextCounts& texts = device.*rule.texts;
    if (texts.all().count() == 0) continue;
    const std::string message = Words(scope.name(), ' ', rule.verb, ' ', texts.Describe(), '.');
    if (rule.tolerance) {
      scope.AddIfSeen(rule.id, *rule.tolerance, texts.all(), device.frames_sent(), message,
                      rule.advice);
    } else {
      scope.AddHarmless(rule.id, texts.all(), message, rule.advice);
    }
  }
  if (device.changes.all().count() == 0) return;
  const bool broadcast = device.report.address != kNoAddress && !device.was_asked;
  scope.AddHarmless(
      FindingId::kSettingChanged, device.changes.all(),
      Words("the master wrote to ",
            broadcast ? Words("address ", device.report.address) : scope.name(), ": ",
            device.changes.Describe(), '.'),
      "Check that this is intended. If a setting is written all day, it can wear out the "
      "device's flash memory.");
}

void FindBatteryLimits(const Scope& scope) {
  ReportBan(scope, scope.device().limits.charging, "charging", "full or cold");
  ReportBan(scope, scope.device().limits.discharging, "discharging", "empty");
}

// If any protocol on the bus gets its replies, the requests in others are for absent devices.
void FindProtocolMismatch(const Scope& scope) {
  std::vector<std::string_view> asked;
  std::vector<std::string_view> answered;
  Incidents evidence;
  const auto was_heard = [](const auto& entry) { return entry.second.was_heard(); };
  for (const ProtocolStats& stats : scope.bus().protocols) {
    if (stats.ok_frames == 0) continue;
    const bool only_asks = stats.requests > 0 && std::ranges::none_of(stats.devices, was_heard);
    const bool only_answers = stats.requests == 0 && stats.unmatched_replies.count() > 0;
    if (!only_asks && !only_answers) return;
    (only_asks ? asked : answered).push_back(stats.protocol->name);
    evidence += stats.UnansweredRequests();
  }
  if (asked.empty() || asked.size() + answered.size() == 1) return;
  if (!answered.empty()) {
    scope.Add(FindingId::kProtocolMismatch, Severity::kError, evidence,
              Words("the master asks in ", Listed(asked), ", but the only replies are in ",
                    Listed(answered), '.'),
              kMatchTheSettings);
    return;
  }
  scope.Add(FindingId::kProtocolMismatch, Severity::kError, evidence,
            Words("there are requests in ", Listed(asked),
                  ", and none is answered. An inverter that searches for its battery tries one "
                  "protocol after another in this way."),
            Words(kMatchTheSettings,
                  " If they are the same, check the battery's speed, its address and the pins of "
                  "the cable. If the link has separate wires for each direction, you may not be "
                  "listening to the replies."));
}

}  // namespace bustap
