#include <unistd.h>

#include <algorithm>
#include <optional>

#include "tools/cli/analysed_recording.h"
#include "tools/cli/console.h"
#include "tools/cli/recordings.h"
#include "tools/commands/commands.h"
#include "tools/output/buffered_output.h"
#include "tools/output/html/html_report.h"
#include "tools/output/report/draft_map.h"
#include "tools/output/report/json_report.h"
#include "tools/output/report/text_report.h"

namespace bustap {
namespace {

constexpr int kExitFindings = 3;

// The lowest severity at which --fail-on fails.
std::optional<Severity> FailingSeverity(const Arguments& arguments) {
  if (!arguments.Has("fail-on")) return std::nullopt;
  const std::string choice = arguments.GetChoice("fail-on", {"error", "warning"});
  return choice == "error" ? Severity::kError : Severity::kWarning;
}

// It becomes part of sentences, which hold no control characters.
std::string TextFromUser(std::string_view option, std::string_view text) {
  constexpr std::size_t kLongest = 200;
  if (text.size() > kLongest) {
    throw UsageError(Words("--", option, " takes a text of at most ", kLongest, " bytes"));
  }
  return Words(Printable{text});
}

GivenNames NamesFromUser(const Arguments& arguments) {
  GivenNames names;
  for (const std::string& given : arguments.GetAll("name")) {
    const std::size_t equals = given.find('=');
    if (equals == 0 || equals >= given.size() - 1) {
      throw UsageError(
          Words("--name takes an address and a name, as in --name '3=Garage roof', "
                "not '",
                Printable{given}, '\''));
    }
    names[given.substr(0, equals)] = TextFromUser("name", given.substr(equals + 1));
  }
  return names;
}

void WarnOfUnusedNames(GivenNames names, const Report& report) {
  for (const DeviceReport& device : report.devices) {
    for (const std::string& key : KeysOf(device, report.buses[device.bus].name)) names.erase(key);
  }
  for (const auto& [key, name] : names) {
    Log(Words("--name ", Printable{key}, '=', name,
              ": there is no such device; give its address in decimal, as the report shows it"));
  }
}

// Returns whether it was written.
bool SaveDraftMap(const Report& report, const std::string& path, BufferedOutput& file) {
  const std::size_t rows = WriteDraftMap(report, file.text());
  if (rows == 0 && file.file().has_old_content()) {
    Log(KeptMessage(path));
    return true;
  }
  file.Flush();
  if (ReportFailure(file.file())) return false;
  Log(rows == 0
          ? Words(path, ": no register without a name was heard, so the map is empty")
          : Words(path, ": ", Counted{rows, "row"},
                  "; the types are guesses, and you have to add the names, scales and units"));
  return true;
}

void KeepDevices(const std::vector<Address>& addresses, Report& report) {
  const auto is_other = [&](Address address) {
    return std::ranges::count(addresses, address) == 0;
  };
  std::erase_if(report.devices,
                [&](const DeviceReport& device) { return is_other(device.address); });
  std::erase_if(report.findings, [&](const Finding& finding) {
    return is_other(finding.address) && finding.address != kNoAddress;
  });
}

void KeepProblems(Report& report) {
  std::erase_if(report.findings,
                [](const Finding& finding) { return finding.severity == Severity::kInfo; });
  std::erase_if(report.devices, [&](const DeviceReport& device) {
    return std::ranges::none_of(report.findings,
                                [&](const Finding& finding) { return IsAbout(finding, device); });
  });
}

int RunReport(const Arguments& arguments) {
  Decoding decoding(arguments);
  CheckRecordingOptions(arguments, decoding);
  const std::string format = arguments.GetChoice("format", {"text", "json", "html"});
  const std::optional<Severity> failing = FailingSeverity(arguments);
  const std::vector<Address> addresses = arguments.GetIntegers("address");
  const std::string title = TextFromUser("title", arguments.Get("title"));
  const GivenNames names = NamesFromUser(arguments);
  const std::string draft_path = arguments.Get("draft-map");
  RefuseToOverwriteInput(arguments, "draft-map", arguments.operands());
  std::optional<BufferedOutput> draft;
  if (arguments.Has("draft-map")) draft.emplace(draft_path, arguments.Has("force"));

  std::optional<AnalysedRecording> recording =
      AnalyseRecordings(arguments, decoding, {.details = format == "html", .names = names});
  if (!recording) return kExitFailed;
  Report& report = recording->report;
  report.title = title;
  for (const std::string& note : recording->period_notes) report.notes.push_back(note);
  WarnOfUnusedNames(names, report);
  if (!addresses.empty()) KeepDevices(addresses, report);
  if (arguments.Has("errors")) KeepProblems(report);

  BufferedOutput output;
  if (draft_path == "-") {
    // The map is printed instead of the report.
  } else if (format == "html") {
    WriteHtmlReport(report, {decoding.zone, decoding.options.dissect}, output.text());
  } else if (format == "json") {
    WriteJsonReport(report, output);
  } else {
    const ReportLength length =
        arguments.Has("verbose") ? ReportLength::kFull : ReportLength::kScreen;
    WriteTextReport(report, {length, decoding.zone, UsesColour(STDOUT_FILENO)}, output.text());
  }
  output.Flush();
  bool succeeded = !ReportFailure(output.file()) && recording->is_whole;
  if (draft) succeeded = SaveDraftMap(report, draft_path, *draft) && succeeded;

  if (!succeeded || decoding.skipped_definitions) return kExitFailed;
  const bool fails = failing && !report.findings.empty() && report.findings[0].severity <= *failing;
  return fails ? kExitFindings : kExitDone;
}

}  // namespace

const Command& ReportCommand() {
  static constexpr Option kReportOptions[] = {
      {"format", 0, "text|json|html", "output format (default: text)"},
      {"verbose", 'V', "", "show every finding, device and value"},
      {"title", 0, "TEXT", "a heading, such as the name of the plant"},
      {"name", 0, "ADDRESS=TEXT",
       "name a device; if two have the same address, write PROTOCOL:ADDRESS or BUS:ADDRESS", true},
      {"address", 0, "N[,N]", "only these devices, and the faults of their bus", true},
      {"errors", 0, "", "only errors and warnings, and the devices that they name"},
      {"fail-on", 0, "error|warning",
       "exit with status 3 if there is a finding of this severity or worse"},
      {"draft-map", 0, "FILE",
       "write the unnamed registers to a register map that you can complete"},
      {"force", 0, "", "replace an existing file"},
  };
  static constexpr OptionGroup kGroups[] = {
      {"Report", kReportOptions},
      {"Reading", kRecordingOptions},
      {"Decoding", kDecodingOptions},
  };
  static constexpr UsageExample kExamples[] = {
      {"bustap report plant.pcapng", "Say who is on the bus and what is wrong."},
      {"bustap report plant.pcapng --format html > plant.html",
       "Make a web page that you can send to someone."},
      {"bustap report week.pcapng --title 'Valley farm' --name '3=Garage roof' --format html",
       "The same with names, for a customer."},
      {"bustap report today.pcapng --fail-on warning --format json", "Check a bus from a script."},
      {"bustap report meter.log --draft-map meter.csv", "Start a register map for --map."},
  };
  static constexpr Command kCommand{
      .name = "report",
      .operands = "FILE...",
      .summary = "List the devices on a bus, and diagnose its faults.",
      .details =
          "It reads whatever 'bustap decode' reads. Each finding names its likely causes, and the "
          "records that show it.",
      .option_groups = kGroups,
      .examples = kExamples,
      .run = RunReport};
  return kCommand;
}

}  // namespace bustap
