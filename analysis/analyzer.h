// Records in, a report out. It names no protocol, and its memory is bounded whatever it is fed.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "absl/time/time.h"
#include "analysis/episode_watch.h"
#include "analysis/report/device_names.h"
#include "analysis/report/report.h"
#include "dissectors/record.h"
#include "dissectors/registry.h"

namespace bustap {

struct AnalysisOptions {
  // Also collect timelines, the series of measurements, and the records that findings cite.
  bool details = false;
  // What a misread line may have carried. They must outlive the analyzer.
  Protocols protocols = AllProtocols();
  // The bytes were typed or pasted, so like a text log they start and end where their author chose.
  bool pasted = false;
  absl::TimeZone zone = absl::UTCTimeZone();  // Whose days the yield is counted in.
  GivenNames names = {};
};

class Analyzer final : public RecordSink {
 public:
  // What it needs from the dissectors.
  static constexpr Wanted kWanted = {.fields = false, .summary = false};

  explicit Analyzer(AnalysisOptions options = {});
  ~Analyzer() override;

  void Write(const Record& record) override;

  // For a running capture: the errors and warnings that have become certain since the last call,
  // and their episodes that began or ended. It runs every rule, so call it about once a second.
  std::vector<Alert> Alerts();
  // The name of a finding's bus.
  const std::string& BusName(const Finding& finding) const;

  // The report on what has been heard so far, in which open requests and the latest damaged records
  // are not counted yet. `links` (see Decoder::links) adds the buses that stayed silent.
  Report Snapshot(std::span<const Link* const> links);
  // The same once the recording has ended. No record may follow. `is_excerpt`: a part of it was
  // left out or could not be read.
  Report Finish(std::span<const Link* const> links, bool is_excerpt = false);

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace bustap
