#include "analysis/report/report.h"

#include <algorithm>
#include <iterator>

#include "dissectors/describe.h"

namespace bustap {

std::string_view Name(Severity severity) {
  constexpr std::string_view kNames[] = {"error", "warning", "info"};
  return kNames[static_cast<std::size_t>(severity)];
}

std::string_view Name(FindingId id) {
  constexpr std::string_view kNames[] = {"silent_bus",
                                         "inverted_polarity",
                                         "wrong_line_settings",
                                         "unknown_protocol",
                                         "noise",
                                         "checksum_not_logged",
                                         "one_sided",
                                         "echo",
                                         "multiple_masters",
                                         "duplicate_address",
                                         "truncated_frames",
                                         "checksum_errors",
                                         "glitch_bytes",
                                         "malformed_frames",
                                         "protocol_mismatch",
                                         "no_reply",
                                         "late_reply",
                                         "intermittent_reply",
                                         "device_error",
                                         "battery_limit",
                                         "low_yield",
                                         "address_scan",
                                         "setting_changed"};
  static_assert(std::size(kNames) == kFindingIds);
  return kNames[static_cast<std::size_t>(id)];
}

bool ShareADevice(const Finding& one, const Finding& other) {
  if (one.protocol == nullptr || other.protocol == nullptr) return true;
  return one.protocol == other.protocol &&
         (one.address == other.address || one.address == kNoAddress || other.address == kNoAddress);
}

std::string NameAsText(const Item& value) {
  TextBuffer text;
  WriteValueName(value, text);
  return std::string(text.view());
}

std::string ValueAsText(const Item& value) {
  TextBuffer text;
  WriteValue(value, text);
  return std::string(text.view());
}

std::size_t Report::Count(Severity severity) const {
  return static_cast<std::size_t>(std::ranges::count(findings, severity, &Finding::severity));
}

std::string Verdict(const Report& report) {
  std::vector<std::string> counts;
  for (const Severity severity : {Severity::kError, Severity::kWarning}) {
    const std::size_t count = report.Count(severity);
    if (count > 0) counts.push_back(Words(Counted{count, Name(severity)}));
  }
  if (!counts.empty()) return Listed(counts) + " found.";

  // A few exchanges show that a bus can work, but not that it always does.
  constexpr std::uint64_t kFewestFramesToJudge = 10;
  std::uint64_t frames = 0;
  for (const BusReport& bus : report.buses) frames += bus.frames;
  const bool no_exchange = std::ranges::none_of(report.devices, [](const DeviceReport& device) {
    return device.requests > 0 && device.responses > 0;
  });
  if (frames == 0) return "Too little was heard to judge.";
  if (frames < kFewestFramesToJudge && no_exchange) {
    return Words("Too little was heard to judge: ", Counted{frames, "frame"},
                 ", and no request with its reply.");
  }
  TextBuffer text;
  text << (std::ranges::all_of(report.findings, &Finding::harmless) ? "No faults"
                                                                    : "No serious faults")
       << " found in " << Counted{frames, "frame"};
  if (!report.devices.empty()) text << " with " << Counted{report.devices.size(), "device"};
  if (frames < kFewestFramesToJudge) text << ". That is too little to be sure";
  return Words(text.view(), '.');
}

std::string DeviceName(const Protocol& protocol, Address address) {
  return address == kNoAddress ? Words("the ", protocol.device_noun)
                               : Words(protocol.device_noun, ' ', address);
}

std::string DeviceName(const DeviceReport& device) {
  const std::string name = DeviceName(*device.protocol, device.address);
  return device.name.empty() ? name : Words(name, " (", device.name, ')');
}

}  // namespace bustap
