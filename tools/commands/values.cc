#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <optional>

#include "analysis/report/wording.h"
#include "capture/io/file_source.h"
#include "capture/live/clock.h"
#include "tools/cli/console.h"
#include "tools/cli/recordings.h"
#include "tools/cli/stop_signals.h"
#include "tools/commands/commands.h"
#include "tools/live/capture_plan.h"
#include "tools/live/session.h"
#include "tools/mqtt/publisher.h"
#include "tools/output/records/bus_counters.h"
#include "tools/output/records/hint_logger.h"
#include "tools/output/values/rate_limit.h"
#include "tools/output/values/value_filter.h"
#include "tools/output/values/value_format.h"

namespace bustap {
namespace {

enum class ValueInput : std::uint8_t { kFiles, kStandardInput, kPipes, kLiveSources };

bool IsLiveSource(const std::string& operand) {
  const absl::StatusOr<SourceSpec> spec = ParseSourceSpec(operand, {});
  const std::string& path = spec.ok() ? spec->name : operand;
  if (struct stat file = {}; stat(path.c_str(), &file) == 0) return MayBeSerialPort(file);
  return path.starts_with("/dev/") || path.find("://") != std::string::npos;
}

bool IsPipe(const std::string& path) {
  struct stat file = {};
  const int result = path == "-" ? fstat(STDIN_FILENO, &file) : stat(path.c_str(), &file);
  return result == 0 && !S_ISREG(file.st_mode);
}

void RefuseOptions(const Arguments& arguments, std::span<const Option> options,
                   std::string_view reason) {
  for (const Option& option : options) {
    if (arguments.Has(option.name)) throw UsageError(Words("--", option.name, reason));
  }
}

ValueInput CheckedInput(const Arguments& arguments) {
  const std::vector<std::string>& operands = arguments.operands();
  if (std::ranges::none_of(operands, IsLiveSource)) {
    RefuseOptions(arguments, kListeningOptions, " is for a port or a server, not for a recording");
    if (std::ranges::none_of(operands, IsPipe)) return ValueInput::kFiles;
    return operands.size() == 1 && operands[0] == "-" ? ValueInput::kStandardInput
                                                      : ValueInput::kPipes;
  }
  if (const auto other = std::ranges::find_if_not(operands, IsLiveSource);
      other != operands.end()) {
    throw UsageError(*other +
                     " is not a port or a server; recordings and live sources cannot be mixed");
  }
  RefuseOptions(arguments, kRecordingOptions, " is for a recording, not for a port or a server");
  return ValueInput::kLiveSources;
}

// A file has an end to wait for. Other input may have none, so there the wait for a header is
// limited.
class HeaderTimeout {
 public:
  HeaderTimeout(const Arguments& arguments, ValueInput input)
      : length_(std::min(arguments.GetDuration("settle", kUsualLength), kLongest)), input_(input) {}

  // The time runs from the first call. On standard input it waits for more input or for the time
  // to pass, so that a quiet bus holds nothing back, and a pipe that is always full counts as a
  // file.
  bool Expired() {
    if (input_ == ValueInput::kFiles) return false;
    if (end_ == kNever) end_ = SteadyTime() + length_;
    if (input_ != ValueInput::kStandardInput) return SteadyTime() >= end_;
    pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    return poll(&input, 1, PollTimeout(end_)) == 0;
  }

 private:
  static constexpr Micros kUsualLength = 5 * kSecond;
  static constexpr Micros kLongest = 7 * kDay;

  Micros length_;
  ValueInput input_;
  Micros end_ = kNever;
};

std::unique_ptr<ValueFormat> ChosenValueFormat(const Arguments& arguments, absl::TimeZone zone,
                                               BufferedOutput& output) {
  const std::string format = arguments.GetChoice("format", {"csv", "jsonl", "influx"});
  const ValueStyle style{arguments.Has("wide"), arguments.Has("labels"), zone};
  if (format == "csv") return MakeCsvValues(style, output);
  return format == "jsonl" ? MakeJsonValues(style, output) : MakeInfluxValues(style, output);
}

// Where the picked values go.
class ValueOutput {
 public:
  virtual ~ValueOutput() = default;

  virtual void Write(const Record& record, std::span<const Item> values) = 0;
  // Returns whether the output still takes more.
  virtual bool BeforeWaiting() { return true; }
  // Returns whether everything arrived.
  virtual bool Close() = 0;
  // Nothing if it is not known how many values arrived.
  virtual std::optional<std::uint64_t> count() const = 0;
};

class PrintedValues final : public ValueOutput {
 public:
  PrintedValues(const Arguments& arguments, ValueInput input)
      : rate_limit_(arguments.GetDuration("every", 0)),
        header_timeout_(arguments, input),
        format_(ChosenValueFormat(arguments, ChosenZone(arguments), output_)) {}

  void Write(const Record& record, std::span<const Item> values) override {
    values = rate_limit_.Pass(record, values);
    if (values.empty()) return;
    *count_ += values.size();
    format_->Write(record, values);
    output_.Appended();
  }

  bool BeforeWaiting() override {
    if (format_->holds_back() && header_timeout_.Expired()) format_->Release();
    return output_.Flush();
  }

  bool Close() override {
    const bool complete = format_->Release();
    if (!output_.Flush()) count_.reset();
    return !ReportFailure(output_.file()) && complete;
  }

  std::optional<std::uint64_t> count() const override { return count_; }

 private:
  RateLimit rate_limit_;
  HeaderTimeout header_timeout_;
  BufferedOutput output_;
  std::unique_ptr<ValueFormat> format_;
  std::optional<std::uint64_t> count_ = 0;
};

class PublishedValues final : public ValueOutput {
 public:
  PublishedValues(mqtt::Settings settings, const Arguments& arguments, ValueInput input)
      : publisher_(std::move(settings),
                   {.is_live = input != ValueInput::kFiles, .wants_raw = arguments.Has("name")}) {}

  void Write(const Record& record, std::span<const Item> values) override {
    publisher_.Write(record, values);
  }
  bool Close() override { return delivered_ = publisher_.Close(); }
  std::optional<std::uint64_t> count() const override {
    return delivered_ ? std::optional(publisher_.published_values()) : std::nullopt;
  }

 private:
  mqtt::Publisher publisher_;
  bool delivered_ = false;
};

constexpr Option kValueFormOptions[] = {
    {"format", 0, "csv|jsonl|influx", "CSV (default), JSON lines or InfluxDB line protocol"},
    {"wide", 0, "", "a line for each frame, with a column for each name"},
    {"labels", 0, "", "in CSV, write states as words; with --wide, put units in the header"},
    {"settle", 0, "SECONDS",
     "with --wide on live input: how long to collect names before the header is written (default: "
     "5)"},
};

std::unique_ptr<ValueOutput> ChosenOutput(const Arguments& arguments,
                                          std::optional<mqtt::Settings> broker, ValueInput input) {
  if (!broker) return std::make_unique<PrintedValues>(arguments, input);
  RefuseOptions(arguments, kValueFormOptions, " is for standard output, which --mqtt does not use");
  return std::make_unique<PublishedValues>(*std::move(broker), arguments, input);
}

class ValueSink final : public RecordSink {
 public:
  ValueSink(const Arguments& arguments, std::optional<mqtt::Settings> broker, ValueInput input)
      : is_live_(input == ValueInput::kLiveSources),
        filter_(arguments),
        output_(ChosenOutput(arguments, std::move(broker), input)) {}

  void Write(const Record& record) override {
    counters_.Count(record);
    if (!is_live_) hints_.LogHintOf(record);  // A capture logs them itself.
    output_->Write(record, filter_.Pick(record));
    if (is_live_ && !BeforeWaiting()) CatchStopSignals().Notify();
  }

  bool BeforeWaiting() { return output_->BeforeWaiting(); }

  // Returns whether everything arrived.
  bool Close() {
    const bool complete = output_->Close();
    if (const auto count = output_->count(); count && counters_.bytes > 0) {
      for (const std::string& name : filter_.UnmatchedNames()) {
        Log(Words("no value matched --name '", name, "'"));
      }
      Log(Words(Counted{*count, "value"}, " from ", ToString(counters_)));
    }
    return complete;
  }

 private:
  bool is_live_;
  ValueFilter filter_;
  std::unique_ptr<ValueOutput> output_;
  BusCounters counters_;
  HintLogger hints_;
};

// The same sources and decoding, for a capture that shows no records.
Arguments QuietCaptureOf(const Arguments& arguments) {
  Arguments::Values values = {{"quiet", {""}}};
  for (const auto options :
       {std::span<const Option>(kListeningOptions), std::span<const Option>(kDecodingOptions)}) {
    for (const Option& option : options) {
      if (arguments.Has(option.name)) values.emplace(option.name, arguments.GetAll(option.name));
    }
  }
  return {std::move(values), arguments.operands()};
}

int RunValues(const Arguments& arguments) {
  std::optional<mqtt::Settings> broker = mqtt::ReadSettings(arguments);
  const ValueInput input = CheckedInput(arguments);
  if (input == ValueInput::kLiveSources) {
    ValueSink sink(arguments, std::move(broker), input);
    // A status line would run into the values.
    const auto log = [](std::string_view message, bool /*is_failure*/) { Log(message); };
    const int status = Capture(QuietCaptureOf(arguments), {.sink = &sink, .log = log});
    return sink.Close() ? status : kExitFailed;
  }
  Decoding decoding(arguments);
  CheckRecordingOptions(arguments, decoding);
  ValueSink sink(arguments, std::move(broker), input);
  decoding.options.wanted = {.fields = false, .summary = false};
  Decoder decoder(decoding.options, sink);
  const bool read_all =
      DecodeRecordings(arguments, decoding, decoder, [&] { return sink.BeforeWaiting(); });
  return sink.Close() && read_all && !decoding.skipped_definitions ? kExitDone : kExitFailed;
}

}  // namespace

const Command& ValuesCommand() {
  static constexpr Option kChoiceOptions[] = {
      {"address", 0, "N[,N]", "only these devices", true},
      {"name", 0, "NAME[,NAME]", "only these values, in upper or lower case; * and ? are wildcards",
       true},
      {"certain", 0, "", "leave out raw and assumed values, and those that a master writes"},
      {"every", 0, "SECONDS", "give each value at most once in this time, such as 10 or 5m"},
  };
  static constexpr OptionGroup kGroups[] = {
      {"Choice of values", kChoiceOptions},
      {"Output format", kValueFormOptions},
      {"MQTT and Home Assistant", mqtt::kOptions},
      {"Listening", kListeningOptions},
      {"Reading", kRecordingOptions},
      {"Decoding", kDecodingOptions},
  };
  static constexpr UsageExample kExamples[] = {
      {"bustap values plant.pcapng --wide --labels > plant.csv", "Make a table for a spreadsheet."},
      {"bustap values plant.pcapng --address 2 --name PAC,UDC", "Follow two values of one device."},
      {"bustap values /dev/ttyUSB0 --format influx --every 1m",
       "Feed a database from a bus that already has a master."},
      {"bustap values /dev/ttyUSB0 --mqtt mqtt://bustap@homeassistant.local --every 10s",
       "Show the bus's devices in Home Assistant."},
  };
  static constexpr Command kCommand{
      .name = "values",
      .operands = "FILE...",
      .summary = "Give the measurements as a time series.",
      .details =
          "It reads the same files as 'bustap decode'. It can also listen to ports and servers, as "
          "'bustap capture' does. A value is marked raw if its scale is not known, and assumed if "
          "its scale is only the usual one.",
      .option_groups = kGroups,
      .examples = kExamples,
      .run = RunValues};
  return kCommand;
}

}  // namespace bustap
