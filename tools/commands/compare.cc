#include <unistd.h>

#include "analysis/compare/comparison.h"
#include "tools/cli/analysed_recording.h"
#include "tools/cli/console.h"
#include "tools/cli/recordings.h"
#include "tools/commands/commands.h"
#include "tools/output/buffered_output.h"
#include "tools/output/report/comparison_output.h"

namespace bustap {
namespace {

int RunCompare(const Arguments& arguments) {
  const std::vector<std::string>& paths = arguments.operands();
  if (paths.size() != 2) {
    throw UsageError(Words("name two recordings, the earlier one first; you named ", paths.size()));
  }
  if (paths[0] == "-" && paths[1] == "-") {
    throw UsageError("only one of the two can come from standard input");
  }
  Decoding decoding(arguments);
  CheckRecordingOptions(arguments, decoding);
  const std::string format = arguments.GetChoice("format", {"text", "json"});
  const std::vector<Address> addresses = arguments.GetIntegers("address");

  const auto before = AnalyseRecordings(arguments.For({paths[0]}), decoding);
  if (!before) return kExitFailed;
  const auto after = AnalyseRecordings(arguments.For({paths[1]}), decoding);
  if (!after) return kExitFailed;
  Comparison comparison = Compare(before->report, after->report, decoding.zone, addresses);
  for (const std::string& note : after->period_notes) {
    comparison.notes.insert(comparison.notes.begin(), "AFTER: " + note);
  }
  for (const std::string& note : before->period_notes) {
    comparison.notes.insert(comparison.notes.begin(), "BEFORE: " + note);
  }

  BufferedOutput output;
  if (format == "json") {
    WriteJsonComparison(comparison, output.text());
  } else {
    const ReportLength length =
        arguments.Has("verbose") ? ReportLength::kFull : ReportLength::kScreen;
    WriteTextComparison(comparison, {paths[0], before->report}, {paths[1], after->report},
                        {length, decoding.zone, UsesColour(STDOUT_FILENO)}, output.text());
  }
  output.Flush();
  const bool failed = ReportFailure(output.file()) || !before->is_whole || !after->is_whole ||
                      decoding.skipped_definitions;
  return failed ? kExitFailed : kExitDone;
}

}  // namespace

const Command& CompareCommand() {
  static constexpr Option kCompareOptions[] = {
      {"format", 0, "text|json", "output format (default: text)"},
      {"verbose", 'V', "", "show every difference, and the values that were ignored"},
      {"address", 0, "N[,N]", "only these devices, and the changes of their bus", true},
  };
  static constexpr OptionGroup kGroups[] = {
      {"Comparison", kCompareOptions},
      {"Reading", kRecordingOptions},
      {"Decoding", kDecodingOptions},
  };
  static constexpr UsageExample kExamples[] = {
      {"bustap compare last-week.pcapng today.pcapng", "Say what has changed since it worked."},
      {"bustap compare old.log today.pcapng --map inverter.csv",
       "The same for a log, with names for the registers."},
  };
  static constexpr Command kCommand{
      .name = "compare",
      .operands = "BEFORE AFTER",
      .summary = "Say what differs between two recordings of one plant.",
      .details =
          "It compares devices, settings, polling, latency, line settings and findings, and puts "
          "the most likely cause of a new fault first. It ignores measurements that always vary. "
          "The options apply to both recordings.",
      .option_groups = kGroups,
      .examples = kExamples,
      .run = RunCompare};
  return kCommand;
}

}  // namespace bustap
