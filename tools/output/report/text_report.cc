#include "tools/output/report/text_report.h"

#include <algorithm>
#include <span>
#include <utility>

#include "analysis/report/wording.h"
#include "tools/output/paragraph.h"
#include "tools/output/report/device_text.h"
#include "tools/output/report/episode_text.h"
#include "tools/output/report/yield_table.h"
#include "tools/output/table.h"
#include "tools/output/time_formatter.h"

namespace bustap {
namespace {

constexpr std::size_t kFindingsOnAScreen = 6;
constexpr std::size_t kEpisodesOnAScreen = 4;
constexpr std::size_t kBusesOnAScreen = 4;
constexpr std::size_t kDevicesOnAScreen = 16;
constexpr std::size_t kYieldColumnsOnAScreen = 8;
constexpr std::size_t kPreviewsOnAScreen = 5;

// A capture is often run over ssh, in a window of the classic size.
constexpr std::size_t kShortReportWidth = 80;
constexpr std::string_view kDispensableColumns[] = {"Same request", "Last heard", "Polled",
                                                    "Latency", "Requests"};

constexpr std::string_view kSeverityColours[] = {"\x1b[1;31m", "\x1b[1;33m", "\x1b[1;36m"};
constexpr std::string_view kHealthyColour = "\x1b[1;32m";

// A column that is empty below its header is left out.
Table WithoutEmptyColumns(const Table& table) {
  Table narrow(table.size());
  for (std::size_t column = 0; column < table.front().size(); ++column) {
    const auto is_empty = [column](const auto& row) { return row[column].empty(); };
    if (std::all_of(table.begin() + 1, table.end(), is_empty)) continue;
    for (std::size_t row = 0; row < table.size(); ++row) {
      narrow[row].push_back(table[row][column].empty() ? "-" : table[row][column]);
    }
  }
  return narrow;
}

std::size_t WidthOf(const TextReportStyle& style) {
  return style.length == ReportLength::kShort ? kShortReportWidth : kReportWidth;
}

// Leaves out the columns that matter least, until the table fits.
void NarrowTo(std::size_t width, Table& table) {
  for (const std::string_view title : kDispensableColumns) {
    const auto column = std::ranges::find(table.front(), title) - table.front().begin();
    if (column == std::ssize(table.front()) || TextTableWidth(table) <= width) continue;
    for (auto& row : table) row.erase(row.begin() + column);
  }
}

std::string DescribeTraffic(const BusReport& bus) {
  TextBuffer text;
  text << Counted{bus.bytes, "byte"} << ", " << Counted{bus.frames, "frame"};
  for (const ProtocolCount& count : bus.protocols) {
    text << (&count == &bus.protocols.front() ? " (" : ", ") << count.protocol->id << ' '
         << count.frames << (&count == &bus.protocols.back() ? ")" : "");
  }
  if (bus.bytes > 0) {
    text << ", " << Percent{bus.damaged_bytes, bus.bytes} << " damaged, "
         << Percent{bus.unframed_bytes - bus.envelope_bytes, bus.bytes} << " unframed";
    if (bus.envelope_bytes > 0)
      text << ", " << Percent{bus.envelope_bytes, bus.bytes} << " envelopes";
  }
  if (bus.line_errors > 0) text << ", " << Counted{bus.line_errors, "line error"};
  if (bus.load) text << ", load " << Decimal{*bus.load * 100, 1, true} << " %";
  return std::string(text.view());
}

void WriteFinding(const Finding& finding, std::string_view bus, const TextReportStyle& style,
                  TextBuffer& out) {
  out << Coloured(style.colour, kSeverityColours[static_cast<int>(finding.severity)],
                  Name(finding.severity))
      << ": " << Name(finding.id);
  if (!bus.empty()) out << " on " << Printable{bus};
  std::string_view separator = finding.frames.size() == 1 ? " (record " : " (records ";
  for (const std::uint64_t number : finding.frames) out << std::exchange(separator, ", ") << number;
  out << (finding.frames.empty() ? "\n" : ")\n");
  WriteParagraph(finding.message, 2, out, WidthOf(style));
  const std::size_t most = style.length == ReportLength::kFull ? kMostEpisodes : kEpisodesOnAScreen;
  if (!finding.episodes.empty())
    WriteParagraph(DescribeEpisodes(finding, style.zone, most), 2, out, WidthOf(style));
  WriteParagraph(finding.advice, 2, out, WidthOf(style));
}

class TextReport {
 public:
  TextReport(const Report& report, const TextReportStyle& style, TextBuffer& out)
      : report_(report), style_(style), out_(out), time_formatter_(style.zone) {}

  void WriteVerdict() {
    const Severity gravest =
        report_.findings.empty() ? Severity::kInfo : report_.findings[0].severity;
    const std::string_view colour =
        gravest == Severity::kInfo ? kHealthyColour : kSeverityColours[static_cast<int>(gravest)];
    out_ << Coloured(style_.colour, colour, Verdict(report_)) << '\n';
    WriteFindings();
  }

  void Write() {
    if (!report_.title.empty()) WriteParagraph(report_.title, 0, out_);
    WriteVerdict();
    if (style_.length != ReportLength::kShort) WriteBuses();
    WriteDevices();
    if (style_.length != ReportLength::kShort) WriteYields();
    if (style_.length == ReportLength::kScreen) WritePreviews();
    if (style_.length == ReportLength::kFull) WriteValues();
    if (!report_.notes.empty()) out_ << '\n';
    for (const std::string& note : report_.notes) WriteParagraph(note, 0, out_, WidthOf(style_));
  }

 private:
  void WriteLeftOut(std::size_t count, std::string_view noun) {
    if (count == 0) return;
    out_ << "… and " << Counted{count, Words("more ", noun)} << "; 'bustap report -V' shows all.\n";
  }

  std::string BusOf(std::size_t index) const {
    return report_.buses.size() > 1 ? Words(Printable{report_.buses[index].name}) : "";
  }

  // "2026-06-01 14:30:05", or the record's number where there is no clock.
  std::string TimeOrRecord(Micros time, std::uint64_t record, bool with_date) {
    if (time == kNoTime) return record == 0 ? "" : Words("record ", record);
    TextBuffer text;
    if (with_date) text << time_formatter_.Date(time) << ' ';
    time_formatter_.WriteTimeOfDay(time, text);
    return std::string(text.view().substr(0, text.view().rfind('.')));
  }

  void WriteFindings() {
    const auto findings = style_.Shown(report_.findings, kFindingsOnAScreen);
    for (const Finding& finding : findings) {
      WriteFinding(finding, BusOf(finding.bus), style_, out_ << '\n');
    }
    WriteLeftOut(report_.findings.size() - findings.size(), "finding");
  }

  void WriteBuses() {
    const auto buses = style_.Shown(report_.buses, kBusesOnAScreen);
    for (const BusReport& bus : buses) {
      out_ << "\nBus " << Printable{bus.name};
      if (bus.line.known()) out_ << ", " << ToString(bus.line);
      if (bus.period.timed()) {
        out_ << ", " << Lasting{bus.period.duration()} << " from "
             << TimeOrRecord(bus.period.first_time, 0, true);
      }
      WriteParagraph(DescribeTraffic(bus), 2, out_ << '\n');
    }
    WriteLeftOut(report_.buses.size() - buses.size(), "bus");
  }

  void WriteDevices() {
    const auto devices = style_.Shown(report_.devices, kDevicesOnAScreen);
    if (devices.empty()) return;
    Table table = {{"Bus", "Protocol", "Address", "Name", "Requests", "Replies", "Unasked",
                    "Timeouts", "Asleep", "Damaged", "Polled", "Same request", "Latency",
                    "Last heard"}};
    for (const DeviceReport& device : devices) {
      const bool long_recording = report_.buses[device.bus].period.duration() > kDay;
      table.push_back(
          {BusOf(device.bus), std::string(device.protocol->id),
           device.address == kNoAddress ? "" : Words(device.address), device.name,
           Words(device.requests), Words(device.responses),
           device.unsolicited == 0 ? "" : Words(device.unsolicited),
           Words(device.timeouts - device.timeouts_asleep),
           device.timeouts_asleep == 0 ? "" : Words(device.timeouts_asleep),
           Words(device.bad_frames),
           device.turn_interval == kNoTime ? "" : Words(Lasting{device.turn_interval}),
           device.poll_interval == device.turn_interval ? "" : Words(Lasting{device.poll_interval}),
           device.latency.empty() ? "" : Words(Lasting{device.latency.median()}),
           TimeOrRecord(device.heard.last_time, device.heard.last_record, long_recording)});
    }
    table = WithoutEmptyColumns(table);
    if (style_.length == ReportLength::kShort) NarrowTo(kShortReportWidth, table);
    WriteTextTable(table, out_ << '\n');
    WriteLeftOut(report_.devices.size() - devices.size(), "device");
  }

  void WriteYields() {
    const YieldTable yields = TabulateYields(report_, kYieldColumnsOnAScreen);
    if (!IsWorthShowing(yields, report_)) return;
    const auto rows = style_.Shown(yields.rows, kDevicesOnAScreen);
    WriteTextTable(YieldsAsText(yields, rows), out_ << '\n');
    WriteLeftOut(yields.rows.size() - rows.size(), "device");
    if (const std::string key = ExplainMarks(yields); !key.empty()) WriteParagraph(key, 0, out_);
  }

  void WriteTitle(const DeviceReport& device) {
    const std::string bus = BusOf(device.bus);
    const std::string identity = DescribeIdentity(device);
    WriteParagraph(Words(device.protocol->name, ", ", DeviceName(device), bus.empty() ? "" : " on ",
                         bus, identity.empty() ? "" : ": ", identity),
                   0, out_);
  }

  void WritePreviews() {
    std::vector<const DeviceReport*> devices_with_values;
    for (const DeviceReport& device : report_.devices) {
      if (!device.values.empty()) devices_with_values.push_back(&device);
    }
    if (!devices_with_values.empty()) out_ << '\n';
    const auto shown = style_.Shown(devices_with_values, kPreviewsOnAScreen);
    for (const DeviceReport* device : shown) {
      WriteTitle(*device);
      const std::string preview = PreviewOfValues(*device, kReportWidth - 2);
      if (!preview.empty()) out_ << "  " << preview << '\n';
      const std::string registers = DescribeRegisters(*device);
      if (!registers.empty()) WriteParagraph(registers, 2, out_);
    }
    WriteLeftOut(devices_with_values.size() - shown.size(), "device");
  }

  void WriteValues() {
    for (const DeviceReport& device : report_.devices) {
      if (device.heard.first_record == 0) continue;
      out_ << '\n';
      WriteTitle(device);
      const Presence& heard = device.heard;
      out_ << "  heard from " << TimeOrRecord(heard.first_time, heard.first_record, true) << " to "
           << TimeOrRecord(heard.last_time, heard.last_record, true) << '\n';
      if (!device.latency.empty()) {
        out_ << "  latency from " << Lasting{device.latency.min()} << " to "
             << Lasting{device.latency.max()} << ", 99 % within "
             << Lasting{device.latency.Quantile(0.99)} << '\n';
      }
      if (!device.values.empty()) WriteTextTable(TableOfValues(device), out_);
    }
  }

  const Report& report_;
  const TextReportStyle& style_;
  TextBuffer& out_;
  TimeFormatter time_formatter_;
};

}  // namespace

void WriteTextAlert(const Alert& alert, std::string_view bus, absl::TimeZone zone,
                    TextBuffer& out) {
  const Finding& finding = alert.finding;
  if (alert.kind == Alert::kNew) {
    return WriteFinding(finding, bus, {.length = ReportLength::kShort, .zone = zone}, out);
  }
  const Episode& episode = finding.episodes.back();
  out << (alert.kind == Alert::kAgain ? "again: " : "ended: ") << Name(finding.id);
  if (finding.address != kNoAddress)
    out << " of " << DeviceName(*finding.protocol, finding.address);
  if (!bus.empty()) out << " on " << Printable{bus};
  out << ", " << Counted{episode.count, "time"} << (alert.kind == Alert::kAgain ? " so far " : " ")
      << DescribeEpisode(episode, zone) << " (from record " << episode.first_record << ")\n";
}

void WriteTextVerdict(const Report& report, const TextReportStyle& style, TextBuffer& out) {
  TextReport(report, style, out).WriteVerdict();
}

void WriteTextReport(const Report& report, const TextReportStyle& style, TextBuffer& out) {
  TextReport(report, style, out).Write();
}

}  // namespace bustap
