#include <optional>
#include <utility>

#include "analysis/analyzer.h"
#include "capture/formats/pcapng/block_builder.h"
#include "tools/cli/console.h"
#include "tools/cli/pasted_bytes.h"
#include "tools/cli/recordings.h"
#include "tools/commands/commands.h"
#include "tools/output/buffered_output.h"
#include "tools/output/records/bus_counters.h"
#include "tools/output/records/hint_logger.h"
#include "tools/output/records/pcapng_encoder.h"
#include "tools/output/records/record_printer.h"
#include "tools/output/report/text_report.h"

namespace bustap {
namespace {

constexpr std::string_view kAdviceWithoutFrames =
    "no frame of the protocols tried was found ('bustap protocols' lists them). Run 'bustap "
    "report' to check for noise, a wrong speed or swapped wires. If the kind of file was detected "
    "wrongly, use --input.";

class DecodeOutputs final : public RecordSink {
 public:
  DecodeOutputs(const Arguments& arguments, const Decoding& decoding)
      : maps_(*decoding.maps),
        printer_(arguments, decoding.zone, decoding.options.dissect),
        encoder_(arguments.Has("compact")) {
    if (arguments.Has("hex"))
      analyzer_.emplace(
          AnalysisOptions{.protocols = decoding.registry.protocols(), .pasted = true});
    printer_.PrintHeader(display_.text());
    if (arguments.Has("write")) {
      path_ = arguments.Get("write");
      capture_.emplace(path_, arguments.Has("force"), pcapng::SizeOfWholeBlocks);
    }
  }

  Wanted wanted() const {
    const Wanted shown = analyzer_ ? printer_.wanted() | Analyzer::kWanted : printer_.wanted();
    return capture_ ? shown | encoder_.wanted() : shown;
  }

  void Write(const Record& record) override {
    counters_.Count(record);
    hints_.LogHintOf(record);
    if (analyzer_) analyzer_->Write(record);
    printer_.Print(record, display_.text());
    display_.Appended();
    if (capture_) {
      StartCapture();
      encoder_.Encode(record, capture_->text());
      capture_->Appended();
    }
  }

  // Returns whether any output still takes more.
  bool Flush() {
    const bool display_open = display_.Flush();
    return capture_ ? capture_->Flush() || (display_open && printer_.wanted().summary)
                    : display_open;
  }

  bool wants_more() const { return capture_ || !printer_.done(); }

  // Returns whether everything was written.
  bool Close(const std::vector<const Link*>& links, bool read_all) {
    printer_.Finish(display_.text());
    const bool started = written_maps_ != nullptr;
    if (capture_ && !started && capture_->file().has_old_content()) {
      Log(KeptMessage(path_));
    } else if (capture_ && (started || read_all || path_ == "-")) {
      StartCapture();
      // Some readers refuse a file without an interface.
      const Link nothing{.name = "none"};
      if (links.empty()) encoder_.Declare(nothing, capture_->text());
      for (const Link* link : links) encoder_.Declare(*link, capture_->text());
    }
    // The counts would be those of wherever the reading happened to stop.
    if (Flush() && counters_.bytes > 0 && wants_more()) {
      Log(ToString(counters_));
      if (const std::string missing = printer_.DescribeMissingRecords(); !missing.empty())
        Log(missing);
      if (counters_.frames == 0) Log(kAdviceWithoutFrames);
      if (analyzer_) LogVerdict(analyzer_->Finish(links));
    }
    const bool capture_failed = capture_ && ReportFailure(capture_->file());
    return !ReportFailure(display_.file()) && !capture_failed;
  }

 private:
  static void LogVerdict(const Report& report) {
    TextBuffer text;
    WriteTextVerdict(report, {}, text);
    Log(text.view());
  }

  void StartCapture() {
    // Recordings that were written with different maps get a section each.
    const std::string* maps = &maps_.stored();
    if (std::exchange(written_maps_, maps) != maps) encoder_.Start(capture_->text(), *maps);
  }

  const register_map::MapSet& maps_;
  RecordPrinter printer_;
  PcapngEncoder encoder_;
  BufferedOutput display_;
  std::optional<BufferedOutput> capture_;
  std::string path_;
  const std::string* written_maps_ = nullptr;  // Null until the capture has a section.
  BusCounters counters_;
  HintLogger hints_;
  // Only for pasted bytes, which are in no file that 'bustap report' could read.
  std::optional<Analyzer> analyzer_;
};

std::vector<ByteVector> PastedBursts(const Arguments& arguments, Protocols protocols) {
  std::vector<ByteVector> bursts;
  for (const std::string& text : arguments.GetAll("hex")) {
    if (bursts.emplace_back(ParsePastedBytes(text, protocols)).empty()) {
      throw UsageError("--hex takes bytes such as '04 FF 41 01 00 BB' or a text frame, not '" +
                       text + "'; to read lines of a log, pipe them into 'bustap decode -'");
    }
  }
  if (!bursts.empty() && !arguments.operands().empty()) {
    throw UsageError(
        "--hex cannot be used with files; if the bytes have spaces, put quotes around them");
  }
  return bursts;
}

int RunDecode(const Arguments& arguments) {
  Decoding decoding(arguments);
  const std::vector<ByteVector> bursts = PastedBursts(arguments, decoding.registry.protocols());
  if (bursts.empty()) CheckRecordingOptions(arguments, decoding);
  RefuseToOverwriteInput(arguments, "write", arguments.operands());

  DecodeOutputs outputs(arguments, decoding);
  decoding.options.wanted = outputs.wanted();
  Decoder decoder(decoding.options, outputs);
  bool read_all = true;
  if (bursts.empty()) {
    read_all = DecodeRecordings(arguments, decoding, decoder,
                                [&] { return outputs.Flush() && outputs.wants_more(); });
  } else {
    const BusId bus = decoder.OpenBus("hex", decoding.line);
    for (const ByteVector& burst : bursts) {
      decoder.Feed({.bus = bus, .bytes = burst, .spacing = Spacing::kPause});
    }
    decoder.Finish();
  }
  const bool wrote_all = outputs.Close(decoder.links(), read_all);
  return wrote_all && read_all && !decoding.skipped_definitions ? kExitDone : kExitFailed;
}

}  // namespace

const Command& DecodeCommand() {
  static constexpr Option kPasteOptions[] = {
      {"hex", 0, "BYTES", "decode these hex bytes, or this text frame, in place of files", true},
  };
  static constexpr Option kSelectionOptions[] = {
      {"records", 0, "N[-M]", "show only these records, such as 120-140 or 5,11,17", true},
  };
  static constexpr OptionGroup kGroups[] = {
      {"Pasted bytes", kPasteOptions}, {"Reading", kRecordingOptions},
      {"Decoding", kDecodingOptions},  {"Display", kDisplayOptions},
      {"Evidence", kSelectionOptions}, {"Writing pcapng", kWritingOptions},
  };
  static constexpr UsageExample kExamples[] = {
      {"bustap decode plant.pcapng --errors", "Show what went wrong in a capture."},
      {"bustap decode plant.pcapng --records 120-140", "Show the records that a finding names."},
      {"bustap decode --hex '01 03 00 00 00 02 C4 0B' -V", "Explain a frame, field by field."},
      {"bustap decode esphome.log -w bus.pcapng", "Turn another program's log into a capture."},
      {"bustap decode dump.bin --format jsonl | jq .values", "Pass the records to a script."},
  };
  static constexpr Command kCommand{
      .name = "decode",
      .operands = "FILE...",
      .summary = "Explain a recording: a capture, a byte dump or a log.",
      .details =
          "bustap detects the kind of each file. The name - is standard input. Several files are "
          "read "
          "as one recording.",
      .option_groups = kGroups,
      .examples = kExamples,
      .run = RunDecode};
  return kCommand;
}

}  // namespace bustap
