#pragma once

#include <functional>
#include <future>
#include <optional>
#include <string>
#include <vector>

#include "absl/time/time.h"
#include "analysis/analyzer.h"
#include "capture/live/batch.h"
#include "dissectors/decoder.h"
#include "tools/live/analysis_thread.h"
#include "tools/live/bus_status.h"
#include "tools/live/capture_plan.h"
#include "tools/live/live_view.h"
#include "tools/output/records/hint_logger.h"

namespace bustap {

// Logs all that a capture prints beside its records: hints, findings, the status line and the
// closing counts. It also keeps a view up to date. Times are those of the steady clock.
class StatusReporter final : private RecordSink {
 public:
  using MessageSink = std::function<void(std::string)>;

  struct Outputs {
    MessageSink log;
    MessageSink show_status;  // Empty if nobody would see the status line.
    LiveView* view;           // Or null.
  };

  // The decoder must outlive it.
  StatusReporter(const CapturePlan& plan, const Decoding& decoding, const Decoder& decoder,
                 AnalysisThread::WhenFull when_full, Outputs outputs);

  const std::string& BusName(std::size_t bus) const { return buses_[bus].name; }

  void Note(const Notice& notice);
  void Note(const Arrival& arrival) { source_bytes_[arrival.source] += arrival.bytes.size(); }
  void Note(const Record& record);

  // Returns when to call again; without a view, an idle bus needs no further call. `watermark` is
  // the time on the records' clock.
  Micros Tick(Micros now, Micros watermark, const CaptureFile* file);
  // The view's last update. Do not call Note() after it.
  void FinishView(Micros watermark, const CaptureFile* file);
  void LogCounts(const CaptureFile* file);
  // The short report. Do not call Note() after it.
  void LogReport();
  bool analysis_failed() const { return analysis_failed_; }

 private:
  // Work that is pending, but must not be done too often.
  struct Throttle {
    bool pending = false;
    Micros not_before = 0;

    Micros due() const { return pending ? not_before : kNever; }
  };

  // On the analysis's thread.
  void Write(const Record& record) override;

  template <typename Result>
  std::optional<Result> Await(std::future<Result> result);
  void AskForFindings();
  void UpdateView(Micros watermark, const CaptureFile* file, bool is_final);
  std::vector<const Link*> SilentLinks() const;
  void LogNewFindings();
  void HintAtSilence();
  void HintAtUnframedBytes(const BusStatus& bus);
  double BytesPerDay(Micros now, std::uint64_t bytes_written) const;

  const CapturePlan& plan_;
  const Decoder& decoder_;
  absl::TimeZone zone_;
  MessageSink log_;
  MessageSink show_status_;
  LiveView* view_;
  std::vector<BusStatus> buses_;
  std::vector<std::uint64_t> source_bytes_;
  std::vector<bool> source_present_;
  HintLogger hints_;
  Analyzer analyzer_;  // Only for the tasks of `analysis_`.
  AnalysisThread analysis_;
  std::future<std::vector<std::string>> new_findings_;
  bool analysed_any_ = false;
  bool analysis_failed_ = false;

  Micros start_ = SteadyTime();
  Micros silence_check_;
  Throttle status_;
  Throttle findings_;
};

}  // namespace bustap
