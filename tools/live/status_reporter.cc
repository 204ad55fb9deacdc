#include "tools/live/status_reporter.h"

#include <algorithm>
#include <new>
#include <utility>

#include "absl/strings/str_cat.h"
#include "tools/output/report/text_report.h"

namespace bustap {
namespace {

constexpr Micros kSilenceBeforeHint = 5 * kSecond;
constexpr std::uint64_t kUnframedBytesBeforeHint = 200;
constexpr Micros kStatusInterval = 250 * kMillisecond;
constexpr Micros kFindingsInterval = kSecond;
constexpr Micros kViewInterval = 500 * kMillisecond;
constexpr Micros kFindingsPollInterval = 100 * kMillisecond;
// Over a shorter time, a day's disk use cannot be estimated.
constexpr Micros kShortestProjection = 2 * kSecond;

}  // namespace

StatusReporter::StatusReporter(const CapturePlan& plan, const Decoding& decoding,
                               const Decoder& decoder, AnalysisThread::WhenFull when_full,
                               Outputs outputs)
    : plan_(plan),
      decoder_(decoder),
      zone_(decoding.zone),
      log_(std::move(outputs.log)),
      show_status_(std::move(outputs.show_status)),
      view_(outputs.view),
      buses_(plan.BusOf(plan.sources.size() - 1) + 1),
      source_bytes_(plan.sources.size()),
      source_present_(plan.sources.size()),
      hints_([this](std::string_view hint) { log_(std::string(hint)); }),
      analyzer_({.protocols = decoding.options.protocols, .zone = zone_}),
      analysis_(*this, view_ != nullptr ? Analyzer::kWanted | LiveView::kWanted : Analyzer::kWanted,
                decoding.options.dissect, when_full),
      silence_check_(start_ + kSilenceBeforeHint) {
  for (std::size_t i = 0; i < plan.sources.size(); ++i) {
    std::string& name = buses_[plan.BusOf(i)].name;
    name += (name.empty() ? "" : "+") + plan.sources[i].name;
  }
}

void StatusReporter::Write(const Record& record) {
  analyzer_.Write(record);
  if (view_ != nullptr) view_->Write(record);
}

// If the analysis fails, the capture goes on without it.
template <typename Result>
std::optional<Result> StatusReporter::Await(std::future<Result> result) {
  std::string cause;
  try {
    return result.get();
  } catch (const std::bad_alloc&) {
    cause = "out of memory";
  } catch (const std::exception& error) {
    cause = error.what();
  }
  if (!std::exchange(analysis_failed_, true)) {
    const std::string message =
        absl::StrCat("the analysis has stopped (", cause,
                     "), so there are no more findings; the capture is not affected");
    log_(message);
    if (view_ != nullptr) view_->ShowEnd(message);
  }
  return std::nullopt;
}

void StatusReporter::Note(const Notice& notice) {
  BusStatus& bus = buses_[plan_.BusOf(notice.source)];
  bus.line = notice.line;
  bus.status = notice.status;
  source_present_[notice.source] =
      notice.status == SourceStatus::kListening || notice.status == SourceStatus::kTrying;
  status_.pending = show_status_ != nullptr;
}

void StatusReporter::Note(const Record& record) {
  BusStatus& bus = buses_[record.link.bus];
  const bool below_threshold = bus.counters.bytes < kUnframedBytesBeforeHint;
  bus.Count(record);
  if (below_threshold && bus.counters.bytes >= kUnframedBytesBeforeHint) HintAtUnframedBytes(bus);
  hints_.LogHintOf(record);
  status_.pending = show_status_ != nullptr;

  // Bytes that were misread while trying speeds are no fault of the bus.
  const bool probing = bus.status == SourceStatus::kTrying || record.link.line != bus.line;
  if (analysis_failed_ || (probing && record.status() != Status::kOk)) return;
  analysis_.Write(record);
  analysed_any_ = findings_.pending = true;
}

Micros StatusReporter::Tick(Micros now, Micros watermark, const CaptureFile* file) {
  const std::uint64_t bytes_written = file != nullptr ? file->bytes_written() : 0;
  if (view_ != nullptr) findings_.pending = !analysis_failed_;
  if (now >= silence_check_) {
    silence_check_ = kNever;
    HintAtSilence();
  }
  if (new_findings_.valid() &&
      new_findings_.wait_for(std::chrono::seconds(0)) == std::future_status::ready) {
    LogNewFindings();
  }
  if (!new_findings_.valid() && now >= findings_.due()) {
    findings_ = {.not_before = now + (view_ != nullptr ? kViewInterval : kFindingsInterval)};
    view_ != nullptr ? UpdateView(watermark, file, false) : AskForFindings();
  }
  if (now >= status_.due()) {
    status_ = {.not_before = now + kStatusInterval};
    show_status_(StatusLine(buses_, BytesPerDay(now, bytes_written)));
  }
  const Micros findings_due = new_findings_.valid() ? now + kFindingsPollInterval : findings_.due();
  return std::min({silence_check_, findings_due, status_.due()});
}

void StatusReporter::FinishView(Micros watermark, const CaptureFile* file) {
  if (new_findings_.valid()) LogNewFindings();
  UpdateView(watermark, file, true);
  LogNewFindings();
}

void StatusReporter::LogCounts(const CaptureFile* file) {
  for (const BusStatus& bus : buses_) {
    std::string line = absl::StrCat(bus.name, ": ", ToString(bus.counters));
    if (plan_.join) {
      absl::StrAppend(&line, "; ", source_bytes_[0], " and ", source_bytes_[1],
                      " bytes on the two wires");
    }
    log_(line);
  }
  if (file == nullptr || file->path() == "-") return;
  if (file->awaits_traffic()) {
    return log_(plan_.file->rotates() ? "nothing was heard, so no file was written"
                                      : KeptMessage(plan_.file->path));
  }
  const double per_day = BytesPerDay(SteadyTime(), file->bytes_written());
  log_(absl::StrCat("wrote ", SizeText(static_cast<double>(file->bytes_written())),
                    plan_.file->rotates() ? ", ending with " : " to ", file->path(),
                    per_day > 0 ? "; at this rate, " + SizeText(per_day) + " a day" : ""));
}

void StatusReporter::LogReport() {
  if (!analysed_any_) return;
  const std::vector<const Link*> silent = SilentLinks();
  if (new_findings_.valid()) LogNewFindings();
  const std::optional<Report> report =
      Await(analysis_.Post([&] { return analyzer_.Finish(silent); }));
  if (!report) return;
  TextBuffer text;
  WriteTextReport(*report, {.length = ReportLength::kShort, .zone = zone_}, text);
  log_(std::string(text.view()));
  if (const std::uint64_t skipped = analysis_.skipped_records(); skipped > 0) {
    log_(absl::StrCat("this report leaves out ", skipped,
                      " records that came faster than they could be analysed; run 'bustap report' "
                      "on a capture file to include them"));
  }
}

void StatusReporter::AskForFindings() {
  new_findings_ = analysis_.Post([this] {
    std::vector<std::string> messages;
    for (const Alert& alert : analyzer_.Alerts()) {
      TextBuffer text;
      WriteTextAlert(alert, analyzer_.BusName(alert.finding), zone_, text);
      messages.emplace_back(text.view());
    }
    return messages;
  });
}

// The view shows the findings itself, so none come back to be logged.
void StatusReporter::UpdateView(Micros watermark, const CaptureFile* file, bool is_final) {
  CaptureState state = {
      .now = watermark, .skipped_records = analysis_.skipped_records(), .is_final = is_final};
  for (const BusStatus& bus : buses_) {
    state.buses.push_back(
        {bus.name, bus.line, bus.status, bus.counters.bytes, bus.counters.frames});
  }
  if (silence_check_ == kNever) state.silent_links = SilentLinks();
  if (file != nullptr) {
    state.file = file->path();
    state.bytes_written = file->bytes_written();
  }
  new_findings_ = analysis_.Post([this, state = std::move(state)] {
    view_->Update(state);
    return std::vector<std::string>();
  });
}

// A bus whose speed was never found is not a silent one.
std::vector<const Link*> StatusReporter::SilentLinks() const {
  std::vector<const Link*> links = decoder_.links();
  std::erase_if(links, [this](const Link* link) { return buses_[link->bus].counters.bytes > 0; });
  return links;
}

void StatusReporter::LogNewFindings() {
  if (auto messages = Await(std::move(new_findings_))) {
    for (std::string& message : *messages) log_(std::move(message));
  }
}

void StatusReporter::HintAtSilence() {
  for (std::size_t i = 0; i < plan_.sources.size(); ++i) {
    if (source_bytes_[i] > 0 || !source_present_[i]) continue;
    const SourceSpec& source = plan_.sources[i];
    log_(absl::StrCat(source.name, ": nothing heard for ", kSilenceBeforeHint / kSecond, " s; ",
                      source.kind == SourceKind::kStandardInput
                          ? "check that the program before the pipe does not buffer its output"
                          : "check that A, B and ground are connected, that this is the right "
                            "port, and that the master is running (some poll only every few "
                            "minutes)"));
  }
}

// The search for the speed has messages of its own, so it gets no hint.
void StatusReporter::HintAtUnframedBytes(const BusStatus& bus) {
  if (bus.counters.frames > 0 || bus.status != SourceStatus::kListening || !bus.line.known())
    return;
  const SourceSpec& source = plan_.sources[static_cast<std::size_t>(&bus - buses_.data())];
  if (!source.wanted.line.known()) return;
  log_(absl::StrCat(
      bus.name, ": bytes arrive, but no frames. Check that A and B are not swapped, and that ",
      ToString(bus.line),
      " is right ('@auto' finds a port's speed). Otherwise the protocol is unknown."));
}

double StatusReporter::BytesPerDay(Micros now, std::uint64_t bytes_written) const {
  const bool heard = std::ranges::any_of(source_bytes_, [](std::uint64_t n) { return n > 0; });
  if (!heard || now - start_ < kShortestProjection) return 0;
  return static_cast<double>(bytes_written) * kDay / static_cast<double>(now - start_);
}

}  // namespace bustap
