// The parts of the page, each of which appends its own <section> or nothing.
#pragma once

#include <string>
#include <string_view>

#include "tools/output/html/html_report.h"
#include "tools/output/html/markup.h"

namespace bustap::html {

// In kilobytes. Each may be exceeded by its last item, and the page still stays under 5 MB.
inline constexpr std::size_t kFindingsBudget = 250;
inline constexpr std::size_t kPowersBudget = 400;
inline constexpr std::size_t kYieldsBudget = 100;
inline constexpr std::size_t kEvidenceBudget = 500;
inline constexpr std::size_t kBusTableBudget = 50;
inline constexpr std::size_t kDeviceTableBudget = 300;
inline constexpr std::size_t kTimelinesBudget = 400;
inline constexpr std::size_t kLatenciesBudget = 200;
inline constexpr std::size_t kMeasurementsBudget = 1400;
inline constexpr std::size_t kValueTablesBudget = 600;  // Counts as measurements too.
inline constexpr std::size_t kNotesBudget = 20;

struct Page {
  const Report& report;
  const HtmlReportStyle& style;
  TextBuffer& out;

  // "Garage roof" or "Inverter 3", with its protocol or bus if another device has that name too.
  std::string ShortName(const DeviceReport& device) const;
  // The same in markup, with its address, and its protocol and bus where the page has several.
  void WriteDeviceName(const DeviceReport& device) const;
};

// Returns how many findings were within its budget, so that those can link to it.
std::size_t WriteEvidence(const Page& page);
void WriteFindings(const Page& page, std::size_t with_evidence);
void WritePowers(const Page& page);
void WriteYields(const Page& page);
void WriteDeviceTable(const Page& page);
void WriteTimelines(const Page& page);
void WriteLatencies(const Page& page);
void WriteMeasurements(const Page& page);
void WriteBusTable(const Page& page);

// Whether WritePowers() has plotted this very value.
bool IsInPowerSection(const DeviceReport& device, const ValueReport& value);
inline bool IsSleep(const Finding& finding) {
  return finding.harmless && finding.id == FindingId::kIntermittentReply;
}
// Whether WriteEvidence() has something to show for it.
inline bool HasEvidence(const Finding& finding) {
  return !finding.frames.empty() && !IsSleep(finding) && finding.id != FindingId::kLowYield;
}

std::string_view StyleSheet();

}  // namespace bustap::html
