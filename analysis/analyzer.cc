#include "analysis/analyzer.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "analysis/findings/rules.h"
#include "analysis/stats/bus_collector.h"
#include "analysis/stats/corrections.h"

namespace bustap {
namespace {

// The values with that role: "3000S", or "15 2011" where a version has two parts.
std::string Identity(std::span<const ValueReport> values, Role role) {
  constexpr std::size_t kLongest = 100;
  TextBuffer text;
  for (const ValueReport& value : values) {
    if (value.field().role != role) continue;
    if (!text.empty()) text << ' ';
    const bool is_raw = value.item.certainty == Certainty::kRawOnly;
    text << (is_raw ? Words(value.item.raw) : ValueAsText(value.latest()));
  }
  return std::string(Clipped(text.view(), kLongest));
}

DeviceReport CompleteReport(const DeviceStats& device, const BusStats& bus) {
  DeviceReport report = device.report;
  const Micros quiet_time = device.unanswered.count() > 0 ? QuietTime(bus, &device) : 0;
  report.outages = device.unanswered.missed.Episodes(quiet_time);
  report.sleeps = device.unanswered.asleep.Episodes(quiet_time);
  // In a log of whole seconds, a reply in the same second has no latency to show.
  if (bus.report.is_text && !bus.report.has_fine_clock && report.latency.median() < kSecond / 2) {
    report.latency = {};
  }
  // An interval of zero shows only that the clock is too coarse.
  if (device.polls.CycleTime() != 0) {
    report.poll_interval = device.polls.CycleTime();
    report.turn_interval = device.polls.TurnInterval();
  }
  report.values.assign(device.values.values().begin(), device.values.values().end());
  report.model = Identity(report.values, Role::kModel);
  report.serial_number = Identity(report.values, Role::kSerialNumber);
  report.firmware = Identity(report.values, Role::kFirmware);
  if (device.yield.IsSolar(*report.protocol)) {
    report.solar_power = device.yield.source_of_power();
    report.daily_yield = device.yield.DailyYield();
  }
  return report;
}

void NoteDoubts(const DeviceStats& device, const BusStats& bus, Report& report) {
  const std::string name = DeviceName(device.report);
  if (device.open_at_end.count() > 0 && !device.absent && !bus.EndsBeforeFirstReply(device)) {
    report.notes.push_back(Words("The last request (record ", device.open_at_end.records()[0],
                                 ") has no reply here. Either the log ends too early, or ", name,
                                 " did not answer it."));
  }
  const std::uint64_t copies = device.replies_or_retries.count();
  if (copies == 0 || copies < device.report.responses || device.absent) return;
  report.notes.push_back(
      Words("The ", Counted{copies, "reply"}, " of ", name,
            " may be the master's retries, because the reply to a write has the same bytes as the "
            "request. Only a reply to a read proves that the device is there."));
}

void ListDevices(const BusStats& bus, Report& report) {
  std::vector<const ProtocolStats*> protocols;
  for (const ProtocolStats& stats : bus.protocols) protocols.push_back(&stats);
  std::ranges::sort(protocols, {}, [](const ProtocolStats* stats) { return stats->protocol->id; });
  for (const ProtocolStats* stats : protocols) {
    for (const auto& [address, device] : stats->devices) {
      const bool is_device = device.bytes_sent > 0 || device.was_asked;
      if (!is_device && device.values.values().empty()) continue;
      std::vector<DeviceReport>& list = is_device ? report.devices : report.broadcasts;
      list.emplace_back(CompleteReport(device, bus)).bus = report.buses.size();
      if (is_device) NoteDoubts(device, bus, report);
    }
  }
}

void NoteLimits(const Resources& resources, Report& report) {
  std::vector<std::string> without_clock;
  for (const BusReport& bus : report.buses) {
    if (bus.frames > 0 && !bus.period.timed()) without_clock.push_back(bus.name);
  }
  if (!without_clock.empty()) {
    std::string which = without_clock.size() == 1
                            ? Words("Bus ", Printable{without_clock[0]}, " has")
                            : Words(without_clock.size(), " buses have");
    if (without_clock.size() == report.buses.size()) which = "The recording has";
    report.notes.push_back(which +
                           " no clock, so latency, poll intervals and load are not known. "
                           "Echoes, late replies and a second master are harder to detect.");
  }
  if (resources.devices_ran_out) {
    report.notes.emplace_back("There are too many devices: those heard last are left out.");
  }
  if (resources.calendar.ran_out) {
    report.notes.emplace_back(
        "There are too many days of yield: the earliest are left out. Use --to to see them.");
  }
  if (resources.values.ran_out) {
    report.notes.emplace_back("There are too many values: those heard last are left out.");
  }
}

}  // namespace

class Analyzer::Impl {
 public:
  explicit Impl(AnalysisOptions options)
      : details_(options.details), diagnoser_(options.protocols), names_(std::move(options.names)) {
    resources_.calendar.zone = options.zone;
    resources_.pasted = options.pasted;
    if (!details_) return;
    // Each series takes up to 16 KiB.
    resources_.room_for_timelines = 320;
    resources_.values.named.series = 256;
    resources_.values.unnamed.series = 64;
    resources_.values.powers.series = 256;
  }

  void Write(const Record& record) {
    if (details_) resources_.evidence.AddRecent(record);
    if (!BusOf(record.link).had_intact_frame) FollowSearch(record);
    buses_[record.link.bus]->collector.Add(record);
  }

  std::vector<Alert> Alerts() {
    std::vector<Alert> alerts;
    PrepareFindings();
    for (const std::unique_ptr<Bus>& bus : buses_) {
      if (bus == nullptr) continue;
      std::vector<Finding> findings = FindingsOf(*bus, CorrectedStats(*bus));
      bus->watch.Update(std::move(findings), bus->diagnosis.sure, alerts);
    }
    return alerts;
  }

  const std::string& BusName(std::size_t index) const {
    return buses_[index]->collector.stats().report.name;
  }

  Report Finish(std::span<const Link* const> links, bool is_excerpt) {
    // One bus can still be called silent for the time in which another one was heard.
    bool has_frames = false;
    for (const Link* link : links) has_frames |= BusOf(*link).collector.stats().report.frames > 0;
    for (const std::unique_ptr<Bus>& bus : buses_) {
      if (bus == nullptr) continue;
      bus->collector.stats().traffic_may_be_left_out = is_excerpt && !has_frames;
      bus->collector.Finish();
    }
    yields_compared_in_hour_.reset();
    return Snapshot(links);
  }

  Report Snapshot(std::span<const Link* const> links) {
    for (const Link* link : links) BusOf(*link);
    PrepareFindings();
    Report report;
    for (const std::unique_ptr<Bus>& bus : buses_) {
      if (bus == nullptr) continue;
      const BusStats stats = CorrectedStats(*bus);
      for (Finding& finding : FindingsOf(*bus, stats)) {
        finding.bus = report.buses.size();
        report.findings.push_back(std::move(finding));
      }
      ListDevices(stats, report);
      if (stats.is_cut_in_a_frame) {
        report.notes.emplace_back(
            "The log seems to begin or end in the middle of a frame. That does not count as "
            "damage.");
      }
      report.buses.push_back(bus->collector.Summary());
    }
    std::ranges::stable_sort(report.findings, {}, [](const Finding& finding) {
      return std::pair(finding.severity, finding.id);
    });
    for (const Finding& finding : report.findings) {
      for (const std::uint64_t number : finding.frames) {
        if (const KeptRecord* kept = resources_.evidence.Find(number)) {
          report.evidence.emplace(number, *kept);
        }
      }
    }
    MarkLowDays(resources_.calendar.zone, report);
    NoteLimits(resources_, report);
    if (misread_bytes_ > 0) {
      report.notes.push_back(Words("This leaves out ", Counted{misread_bytes_, "byte"},
                                   " heard before the right line settings were found."));
    }
    return report;
  }

 private:
  struct Bus {
    Bus(const Link& link, Resources& resources) : collector(link, link.bus, resources) {}

    BusCollector collector;
    bool had_intact_frame = false;
    bool tried_other_settings = false;  // Before that frame.
    LineDiagnosis diagnosis;
    std::size_t diagnosed_size = 0;  // Of the sample.
    EpisodeWatch watch;
  };

  Bus& BusOf(const Link& link) {
    if (link.bus >= buses_.size()) buses_.resize(link.bus + 1);
    std::unique_ptr<Bus>& bus = buses_[link.bus];
    if (bus == nullptr) bus = std::make_unique<Bus>(link, resources_);
    return *bus;
  }

  // What was misread in a search for the settings is no fault of the bus. It is forgotten only
  // once the search succeeds, since a bus that was never understood must not be called silent.
  void FollowSearch(const Record& record) {
    std::unique_ptr<Bus>& bus = buses_[record.link.bus];
    const BusReport& so_far = bus->collector.stats().report;
    if (record.link.line != so_far.line) bus->tried_other_settings = true;
    if (record.status() != Status::kOk) return;
    if (bus->tried_other_settings) {
      misread_bytes_ += so_far.bytes;
      bus = std::make_unique<Bus>(record.link, resources_);
    }
    bus->had_intact_frame = true;
  }

  void NameDevices(BusStats& bus) const {
    for (ProtocolStats& stats : bus.protocols) {
      for (auto& [address, device] : stats.devices) {
        const std::vector<std::string> keys = KeysOf(device.report, bus.report.name);
        const auto key = std::ranges::find_if(keys, [&](auto& k) { return names_.contains(k); });
        if (key != keys.end()) device.report.name = names_.at(*key);
      }
    }
  }

  void PrepareFindings() {
    std::vector<const BusStats*> buses;
    for (const std::unique_ptr<Bus>& bus : buses_) {
      if (bus == nullptr) continue;
      if (!names_.empty()) NameDevices(bus->collector.stats());
      buses.push_back(&bus->collector.stats());
    }
    // The comparison is costly, and goes by whole hours.
    const Micros hour = resources_.evidence.latest_time() / kHour;
    if (std::exchange(yields_compared_in_hour_, hour) != hour) low_yields_ = FindLowYield(buses);
  }

  // The statistics as the rules and the device table read them.
  BusStats CorrectedStats(Bus& bus) { return Corrected(bus.collector.stats(), Diagnose(bus)); }

  std::vector<Finding> FindingsOf(Bus& bus, const BusStats& corrected) {
    std::vector<Finding> findings = RunRules(corrected, Diagnose(bus));
    for (const Finding& finding : low_yields_) {
      if (finding.bus == bus.collector.stats().index) findings.push_back(finding);
    }
    return findings;
  }

  LineDiagnosis Diagnose(Bus& bus) {
    const BusStats& stats = bus.collector.stats();
    if (!NeedsLineDiagnosis(stats)) return {};
    if (bus.diagnosed_size != stats.sample.bytes.size()) {
      bus.diagnosed_size = stats.sample.bytes.size();
      bus.diagnosis = diagnoser_.Diagnose(stats.sample, stats.report.line, bus.diagnosis);
    }
    return bus.diagnosis;
  }

  bool details_;
  Resources resources_;
  LineDiagnoser diagnoser_;
  GivenNames names_;
  std::vector<Finding> low_yields_;
  std::optional<Micros> yields_compared_in_hour_;
  std::uint64_t misread_bytes_ = 0;
  std::vector<std::unique_ptr<Bus>> buses_;  // By BusId; null for one that has not spoken.
};

Analyzer::Analyzer(AnalysisOptions options) : impl_(std::make_unique<Impl>(std::move(options))) {}

Analyzer::~Analyzer() = default;

void Analyzer::Write(const Record& record) { impl_->Write(record); }

std::vector<Alert> Analyzer::Alerts() { return impl_->Alerts(); }

const std::string& Analyzer::BusName(const Finding& finding) const {
  return impl_->BusName(finding.bus);
}

Report Analyzer::Snapshot(std::span<const Link* const> links) { return impl_->Snapshot(links); }

Report Analyzer::Finish(std::span<const Link* const> links, bool is_excerpt) {
  return impl_->Finish(links, is_excerpt);
}

}  // namespace bustap
