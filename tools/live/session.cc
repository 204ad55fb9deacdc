#include "tools/live/session.h"

#include <sys/stat.h>

#include <algorithm>
#include <optional>

#include "absl/strings/str_cat.h"
#include "capture/live/reader.h"
#include "tools/cli/stop_signals.h"
#include "tools/live/capture_plan.h"
#include "tools/live/display.h"
#include "tools/live/stalled_output.h"
#include "tools/live/status_reporter.h"
#include "tools/output/records/record_printer.h"

namespace bustap {
namespace {

using Sources = std::vector<std::unique_ptr<LiveSource>>;

constexpr std::size_t kPrintSize = 32 * 1024;

// How long a full display may hold up decoding before lines are skipped.
Micros DisplayTimeout(const CapturePlan& plan, const Sources& sources) {
  constexpr Micros kLongestDelayOfFile = 150 * kMillisecond;
  const Micros timeout =
      (*std::ranges::min_element(sources, {}, &LiveSource::max_stall))->max_stall();
  return plan.file && timeout != kNever ? std::min(timeout, kLongestDelayOfFile) : timeout;
}

AnalysisThread::WhenFull WhenAnalysisLags(const Sources& sources) {
  const bool can_wait = std::ranges::all_of(
      sources, [](const auto& source) { return source->max_stall() == kNever; });
  return can_wait ? AnalysisThread::WhenFull::kWait : AnalysisThread::WhenFull::kSkip;
}

// Such a program may print to the same terminal, which would garble a status line.
bool OutputGoesToAProgram() {
  struct stat output = {};
  return fstat(STDOUT_FILENO, &output) == 0 &&
         (S_ISFIFO(output.st_mode) || S_ISSOCK(output.st_mode));
}

class Session final : private RecordSink {
 public:
  Session(const CapturePlan& plan, const Decoding& decoding, RecordPrinter& printer,
          const CaptureHooks& hooks, Sources sources, const WakeEvent& stop)
      : plan_(plan),
        hooks_(hooks),
        stop_(stop),
        printer_(printer),
        display_(DisplayTimeout(plan, sources), stop),
        file_(OpenFile(decoding.options.protocols)),
        decoder_(WithWanted(decoding.options), *this),
        reporter_(plan, decoding, decoder_, WhenAnalysisLags(sources),
                  {std::bind_front(&Session::Log, this, false), StatusSink(), hooks.view}),
        reader_(std::in_place, std::move(sources), stop) {
    if (hooks.view != nullptr) hooks.view->Open(decoding, stop);
  }
  ~Session() override {
    if (hooks_.view != nullptr) hooks_.view->Close(LiveView::When::kNow);
  }

  int Run() {
    printer_.PrintHeader(lines_);
    const Micros end = plan_.duration > 0 ? SteadyTime() + plan_.duration : kNever;
    for (Micros next = kNever;;) {
      const Batch batch = reader_->Take(std::min(next, end));
      watermark_ = batch.watermark;
      Feed(batch);
      if (batch.last) break;
      next = Tick(batch.watermark);
      Flush();

      const Micros now = SteadyTime();
      if (file_) next = std::min(next, file_->Tick(now));
      next = std::min(next, reporter_.Tick(now, watermark_, file_.get()));
      if (now >= end) stop_.Notify();
      if (IsFull()) break;
    }
    stop_.Notify();
    decoder_.Finish();
    return Close();
  }

 private:
  StatusReporter::MessageSink StatusSink() {
    if (hooks_.log || hooks_.view != nullptr || isatty(STDERR_FILENO) == 0 ||
        OutputGoesToAProgram())
      return nullptr;
    return std::bind_front(&Display::ShowStatus, &display_);
  }

  std::unique_ptr<CaptureFile> OpenFile(Protocols protocols) {
    if (!plan_.file) return nullptr;
    return std::make_unique<CaptureFile>(*plan_.file, protocols,
                                         [this] { decoder_.RecapInNextRecords(); });
  }

  DecoderOptions WithWanted(DecoderOptions options) const {
    options.live = true;
    options.wanted = printer_.wanted();
    if (file_) options.wanted = options.wanted | file_->wanted();
    return options;
  }

  bool IsFull() const { return records_ >= plan_.most_records || (file_ && !file_->writable()); }

  void Feed(const Batch& batch) {
    if (settings_.empty()) OpenBuses(batch);
    for (const Arrival& arrival : batch.arrivals) {
      if (IsFull()) break;
      const auto bus = static_cast<BusId>(plan_.BusOf(arrival.source));
      if (std::exchange(settings_[bus], arrival.line) != arrival.line) {
        decoder_.OpenBus(reporter_.BusName(bus), arrival.line);
      }
      reporter_.Note(arrival);
      decoder_.Feed({.bus = bus,
                     .bytes = arrival.bytes,
                     .time = arrival.time,
                     .spacing = arrival.spacing,
                     .wire = plan_.WireOf(arrival.source),
                     .faults = arrival.faults,
                     .read_time = arrival.read_time,
                     .searching = arrival.searching,
                     .may_stall = plan_.sources[arrival.source].is_on_network()});
    }
    if (!batch.notices.empty()) Flush();
    for (const Notice& notice : batch.notices) {
      reporter_.Note(notice);
      if (notice.status == SourceStatus::kEnded) NoteEnd(notice);
      if (notice.message.empty()) continue;
      Log(notice.failed, plan_.sources[notice.source].name + ": " + notice.message);
    }
  }

  void NoteEnd(const Notice& notice) {
    if (++ended_sources_ < plan_.sources.size()) return;
    why_sources_ended_ =
        absl::StrCat(plan_.sources[notice.source].name, ": ",
                     notice.message.empty() ? "the input has ended" : notice.message);
  }

  // The first batch holds each source's first settings, in the order of the sources.
  void OpenBuses(const Batch& batch) {
    for (const Notice& notice : batch.notices) {
      if (plan_.BusOf(notice.source) != settings_.size()) continue;
      decoder_.OpenBus(reporter_.BusName(settings_.size()), notice.line);
      settings_.push_back(notice.line);
    }
    if (settings_.size() > 1) printer_.ShowBuses();
    // A file without an interface does not open everywhere, and the bus may stay silent.
    for (const Link* link : decoder_.links()) {
      if (file_) file_->Declare(*link);
    }
    Flush();
  }

  // Returns the steady time at which the decoder wants the next tick.
  Micros Tick(Micros watermark) {
    const Micros start = SteadyTime();
    const Micros due = decoder_.Tick(watermark);
    return due == kNoTime ? kNever : start + (due - watermark);
  }

  void Write(const Record& record) override {
    if (IsFull()) return;
    ++records_;
    if (file_) file_->Write(record);
    printer_.Print(record, lines_);
    reporter_.Note(record);
    if (hooks_.sink != nullptr) hooks_.sink->Write(record);
    if (lines_.size() >= kPrintSize) Flush();
  }

  // The file goes first, so that it holds whatever the user has seen.
  void Flush() {
    if (file_) file_->Flush();
    display_.Print(lines_.view());
    lines_.clear();
  }

  void Log(bool is_failure, std::string message) {
    failed_ |= is_failure;
    if (hooks_.log) return hooks_.log(message, is_failure);
    if (hooks_.view != nullptr && hooks_.view->ShowMessage(message)) return;
    display_.Log(std::move(message));
  }

  // Why the capture has ended, unless the user asked for that.
  std::string UnexpectedEnd() const {
    if (file_ && !file_->status().ok()) return std::string{file_->status().message()};
    return IsFull() ? "" : why_sources_ended_;
  }

  // After an unexpected end the last screen stays, while the ports and the pipe are free again.
  void CloseView(LiveView& view) {
    reader_.reset();
    if (file_ && file_->path() == "-") RedirectToNothing(STDOUT_FILENO);
    const std::string cause = UnexpectedEnd();
    if (!cause.empty()) {
      reporter_.FinishView(watermark_, file_.get());
      view.ShowEnd(cause);
    }
    const auto when = cause.empty() ? LiveView::When::kNow : LiveView::When::kOnQuit;
    for (std::string& message : view.Close(when)) display_.Log(std::move(message));
  }

  int Close() {
    if (file_) file_->Close();
    printer_.Finish(lines_);
    Flush();
    if (hooks_.view != nullptr) CloseView(*hooks_.view);
    display_.Drain();
    reporter_.LogReport();
    reporter_.LogCounts(file_.get());

    const bool file_complete = file_ && file_->writable();
    if (const std::uint64_t skipped = display_.skipped_lines(); skipped > 0) {
      Log(!file_complete,
          absl::StrCat("skipped ", skipped, " display lines that standard output did not take; ",
                       file_complete ? "the capture file holds them all"
                                     : "no file holds them (use -w FILE to keep everything)"));
    }
    for (const absl::Status& status :
         {file_ ? file_->status() : absl::OkStatus(), display_.failure()}) {
      if (!status.ok()) Log(true, std::string{status.message()});
    }
    display_.Drain();
    return failed_ || reporter_.analysis_failed() ? kExitFailed : kExitDone;
  }

  const CapturePlan& plan_;
  const CaptureHooks& hooks_;
  const WakeEvent& stop_;
  RecordPrinter& printer_;
  TextBuffer lines_;
  Display display_;
  std::unique_ptr<CaptureFile> file_;
  Decoder decoder_;
  StatusReporter reporter_;
  std::optional<LiveReader> reader_;

  std::vector<LineSettings> settings_;  // By bus.
  std::uint64_t records_ = 0;
  Micros watermark_ = kNoTime;
  std::size_t ended_sources_ = 0;
  std::string why_sources_ended_;  // Empty until all have.
  bool failed_ = false;
};

}  // namespace

int Capture(const Arguments& arguments, const CaptureHooks& hooks) {
  const Decoding decoding(arguments, [&hooks](std::string_view note) {
    if (hooks.view != nullptr && hooks.view->ShowMessage(note)) return;
    hooks.log ? hooks.log(note, false) : Log(note);
  });
  const CapturePlan plan = ReadCapturePlan(arguments, decoding);
  RecordPrinter printer(arguments, decoding.zone, decoding.options.dissect);
  if (plan.file) CheckWritable(*plan.file);

  const WakeEvent& stop = CatchStopSignals();
  Sources sources = OpenSources(plan, decoding.options.protocols, stop);
  const int status = Session(plan, decoding, printer, hooks, std::move(sources), stop).Run();
  return decoding.skipped_definitions ? kExitFailed : status;
}

}  // namespace bustap
