// An inverter that has fallen below its usual share of the plant's yield.
#include <algorithm>
#include <cmath>

#include "analysis/findings/rules.h"
#include "analysis/findings/yield_share.h"
#include "analysis/report/wording.h"

namespace bustap {
namespace {

void AddEpisode(const LowRun& run, const YieldLog& log, Finding& finding) {
  for (const DayShare& day : run.days) {
    const std::uint64_t record = log.days().at(day.day).noon_record;
    if (record != 0 && finding.frames.size() < Incidents::kMostCited)
      finding.frames.push_back(record);
  }
  const DayShare& first = run.days.front();
  const DayShare& last = run.days.back();
  if (finding.episodes.size() == kMostEpisodes) finding.episodes.erase(finding.episodes.begin());
  finding.episodes.push_back({.from = first.from,
                              .to = last.to,
                              .count = run.hours.count,
                              .first_record = log.days().at(first.day).first_record,
                              .last_record = log.days().at(last.day).last_record});
}

std::string LowYieldAdvice(const ComparedHours& hours, bool ongoing) {
  const std::string_view state =
      ongoing ? "It was still low when last heard. " : "It has recovered since. ";
  if (2 * hours.lost_while_stopped > hours.expected - hours.delivered) {
    return Words(
        state, "For at least ", Counted{hours.stopped, "hour"},
        " of good light it answered, but delivered nothing. Look in its event log for grid, "
        "insulation or temperature faults, then check its AC breaker and DC switch, and "
        "whether a power limit or snow stopped it.");
  }
  return Words(
      state,
      hours.neighbours > 1
          ? "The loss lasts all day, so it is no passing shade. "
          : "With only one neighbour to compare, this is not certain: if their roofs face "
            "different ways, a change of weather can look the same. ",
      "Check its strings (fuses, plugs, the DC switch), then its event log and power limit, then "
      "the modules for snow or dirt.");
}

Finding LowYieldOf(const DeviceStats& device, std::span<const LowRun> runs) {
  Finding finding{.id = FindingId::kLowYield,
                  .severity = Severity::kWarning,
                  .bus = device.report.bus,
                  .protocol = device.report.protocol,
                  .address = device.report.address,
                  .ongoing = runs.back().ongoing};
  ComparedHours hours;
  std::uint64_t days = 0;
  for (const LowRun& run : runs) {
    AddEpisode(run, device.yield, finding);
    days += run.days.size();
    hours.Add(run.hours);
  }
  std::ranges::sort(finding.frames);
  finding.count = hours.count;
  const double lost_kwh = (hours.expected - hours.delivered) / 1000;
  finding.message = Capitalised(Words(
      DeviceName(device.report), " delivered ", std::lround(100 * hours.delivered / hours.expected),
      " % of its usual share on ", Counted{days, "day"}, ". Compared with ",
      hours.neighbours == 1 ? "its neighbour" : "its neighbours", ", it lost about ",
      Decimal{lost_kwh, lost_kwh < 10 ? 1 : 0}, " kWh."));
  finding.advice = LowYieldAdvice(hours, finding.ongoing);
  return finding;
}

}  // namespace

std::vector<Finding> FindLowYield(std::span<const BusStats* const> buses) {
  std::vector<const DeviceStats*> devices;
  std::vector<const YieldLog*> logs;
  for (const BusStats* bus : buses) {
    for (const ProtocolStats& stats : bus->protocols) {
      for (const auto& [address, device] : stats.devices) {
        if (device.yield.days().empty() || !device.yield.IsSolar(*stats.protocol)) continue;
        devices.push_back(&device);
        logs.push_back(&device.yield);
      }
    }
  }
  const std::vector<std::vector<LowRun>> runs = FindLowRuns(logs);
  std::vector<Finding> findings;
  for (std::size_t i = 0; i < devices.size(); ++i) {
    if (!runs[i].empty()) findings.push_back(LowYieldOf(*devices[i], runs[i]));
  }
  return findings;
}

void MarkLowDays(absl::TimeZone zone, Report& report) {
  const auto day_of = [zone](Micros time) {
    return absl::ToCivilDay(absl::FromUnixMicros(time), HasDate(time) ? zone : absl::UTCTimeZone());
  };
  for (const Finding& finding : report.findings) {
    if (finding.id != FindingId::kLowYield) continue;
    for (DeviceReport& device : report.devices) {
      if (!IsAbout(finding, device)) continue;
      for (DayYield& yield : device.daily_yield) {
        yield.low = std::ranges::any_of(finding.episodes, [&](const Episode& episode) {
          return yield.day >= day_of(episode.from) && yield.day <= day_of(episode.to - 1);
        });
      }
    }
  }
}

}  // namespace bustap
