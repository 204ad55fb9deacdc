#include "tools/output/html/figures.h"

#include <algorithm>
#include <cmath>

#include "analysis/report/wording.h"

namespace bustap::html {
namespace {

// As in the style sheet. More lines than this cannot be told apart by colour.
constexpr std::size_t kColours = 10;
constexpr int kTicksOnASmallPlot = 4;
constexpr int kTicksOnAWidePlot = 8;
// More would hide the lines, and the timeline has them all.
constexpr std::size_t kMostHighlightsInAPlot = 24;

std::string StyleOf(const DeviceReport* device, DeviceList devices) {
  const bool is_first_low =
      HasLowDays(device) && *std::ranges::find_if(devices, HasLowDays) == device;
  if (is_first_low || (HasLowDays(device) && devices.size() > kColours)) return "bold flagged";
  if (devices.size() > kColours) return "crowd";
  return Words(HasLowDays(device) ? "bold c" : "c",
               std::ranges::find(devices, device) - devices.begin());
}

Presence PeriodOf(const Report& report, DeviceList devices) {
  Presence period = report.buses[devices.front()->bus].period;
  for (const DeviceReport* device : devices) {
    const Presence& other = report.buses[device->bus].period;
    period.first_time = std::min(period.first_time, other.first_time);
    period.last_time = std::max(period.last_time, other.last_time);
  }
  return period;
}

// Returns the plot's unit.
std::string_view ScalePowers(Plot& plot) {
  constexpr double kMostInWatts = 3000;
  double most = 0;
  for (Line& line : plot.lines) {
    line.factor = BaseUnitsIn(line.value->field().unit);
    most = std::max({most, line.value->max * line.factor, -line.value->min * line.factor});
  }
  if (most <= kMostInWatts) return "W";
  for (Line& line : plot.lines) line.factor /= 1000;
  return "kW";
}

std::vector<Highlight> HighlightsInAPlot(const Report& report, DeviceList devices, Micros start) {
  std::vector<Highlight> all;
  for (const DeviceReport* device : devices) {
    std::ranges::copy(HighlightsOf(report, *device, start), std::back_inserter(all));
  }
  if (all.size() > kMostHighlightsInAPlot) all.clear();
  return all;
}

Plot PlotOf(const Report& report, const Figure& figure, DeviceList devices, Micros start) {
  Plot plot{.wide = figure.wide};
  for (const auto& [device, value] : figure.traces) {
    const Presence& period = report.buses[device->bus].period;
    Line line = {value, device->poll_interval, period.timed() ? period.first_time - start : 0};
    if (devices.size() > 1) {
      line.style = StyleOf(device, devices);
    } else if (figure.traces.size() > 1) {
      line.style = figure.traces.size() > kColours ? "crowd" : Words('c', plot.lines.size());
    }
    plot.lines.push_back(std::move(line));
  }
  if (figure.is_solar) plot.highlights = HighlightsInAPlot(report, devices, start);
  std::stable_partition(plot.lines.begin(), plot.lines.end(),
                        [](const Line& l) { return !l.style.starts_with("bold"); });
  return plot;
}

// "l2" of "grid_voltage_l2", and "pv1" of "pv1_power".
std::string_view OwnPartOf(std::string_view name) {
  const std::size_t digit = name.find_last_of("0123456789");
  const std::size_t start = name.rfind('_', digit) + 1;
  return digit == std::string_view::npos ? name : name.substr(start, digit + 1 - start);
}

// The members of a family, such as the three phases, in their colours.
void WriteMemberKey(const Figure& figure, TextBuffer& out) {
  for (std::size_t i = 0; i < figure.traces.size(); ++i) {
    const std::string name = NameOf(*figure.traces[i].value);
    out << "<i class=\"c" << i << "\">" << Label(OwnPartOf(name)) << "</i> ";
  }
}

}  // namespace

bool HasLowDays(const DeviceReport* device) {
  return std::ranges::any_of(device->daily_yield, &DayYield::low);
}

std::size_t TimeBaseOf(const Report& report, const DeviceReport& device) {
  const Presence& own = report.buses[device.bus].period;
  const auto overlaps = [&own](const BusReport& bus) {
    return bus.period.timed() && bus.period.first_time <= own.last_time &&
           bus.period.last_time >= own.first_time;
  };
  if (!own.timed()) return device.bus;
  return static_cast<std::size_t>(std::ranges::find_if(report.buses, overlaps) -
                                  report.buses.begin());
}

std::vector<Highlight> HighlightsOf(const Report& report, const DeviceReport& device,
                                    Micros start) {
  // Fewer requests are also lost by accident.
  constexpr std::uint64_t kFewestMissed = 3;
  std::vector<Highlight> highlights;
  for (const Finding& finding : report.findings) {
    if (finding.id != FindingId::kLowYield || !IsAbout(finding, device)) continue;
    for (const Episode& low : finding.episodes) {
      highlights.push_back({"low", low.from - start, low.to - start});
    }
  }
  const Micros poll = std::max<Micros>(device.poll_interval, 0);
  for (const Episode& outage : device.outages) {
    const Micros length = outage.to - outage.from;
    const bool is_solid =
        poll > 0 && outage.count * 4 >= static_cast<std::uint64_t>(length / poll) * 3;
    if (outage.count >= kFewestMissed && is_solid && device.responses > 0) {
      highlights.push_back({"dropout", outage.from - start, outage.to + poll - start});
    }
  }
  return highlights;
}

void WriteDeviceKey(const Page& page, DeviceList devices) {
  if (devices.size() < 2) return;
  page.out << "<p class=\"key\">";
  std::size_t crowd = 0;
  for (const DeviceReport* device : devices) {
    const std::string style = StyleOf(device, devices);
    if (style == "crowd") {
      ++crowd;
    } else {
      page.out << "<i class=\"" << style << "\">" << Label(page.ShortName(*device)) << "</i> ";
    }
  }
  if (crowd > 0) {
    page.out << "<i class=\"crowd\">"
             << Counted{crowd, crowd < devices.size() ? "other device" : "device"} << "</i>";
  }
  page.out << "</p>\n";
}

void WriteHighlightKey(const Page& page, DeviceList devices) {
  constexpr std::pair<std::string_view, std::string_view> kKinds[] = {{"low", "Low yield"},
                                                                      {"dropout", "Dropout"}};
  const std::vector<Highlight> shown = HighlightsInAPlot(page.report, devices, 0);
  if (shown.empty()) return;
  page.out << "<p class=\"legend pale\">";
  for (const auto& [kind, meaning] : kKinds) {
    std::vector<std::string> names;
    for (const DeviceReport* device : devices) {
      if (std::ranges::count(HighlightsOf(page.report, *device, 0), kind, &Highlight::kind) > 0) {
        names.push_back(page.ShortName(*device));
      }
    }
    if (names.empty()) continue;
    page.out << "<span class=\"" << kind << "\">" << meaning << ": " << Text{Listed(names)}
             << "</span> ";
  }
  page.out << "</p>\n";
}

void WriteFigure(const Page& page, const Figure& figure, DeviceList devices) {
  const Presence period = PeriodOf(page.report, devices);
  const Axis axis =
      BusAxis(period, page.style.zone, figure.wide ? kTicksOnAWidePlot : kTicksOnASmallPlot);
  Plot plot = PlotOf(page.report, figure, devices, period.first_time);
  const ValueReport& first = *figure.traces.front().value;
  const auto has = [&figure](Certainty certainty) {
    return std::ranges::any_of(figure.traces, [=](const Trace& trace) {
      return trace.value->item.certainty == certainty;
    });
  };
  const bool raw = has(Certainty::kRawOnly);
  const bool assumed = has(Certainty::kAssumed);
  const std::string_view unit = raw ? "" : figure.wide ? ScalePowers(plot) : first.field().unit;
  const bool peaks = figure.is_solar && period.timed() && ShowsDailyPeaks(axis);
  const bool alone = figure.traces.size() == 1;

  TextBuffer& out = page.out;
  out << (raw || assumed ? "<figure class=\"unsure\">" : "<figure>") << "<figcaption><span>"
      << Label(figure.title) << "</span> ";
  if (alone)
    out << "<b title=\"The last reading\">" << Label(ValueAsText(first.latest())) << "</b>";
  out << "<small>";
  if (devices.size() == 1 && !alone && figure.traces.size() <= kColours) {
    WriteMemberKey(figure, out);
  } else {
    out << Label(figure.remark);
  }
  if (!unit.empty() && (figure.wide || !alone)) out << " in " << Label(unit);
  out << (peaks ? ", the highest of each day or few days" : "") << (assumed ? " (assumed)" : "")
      << (raw ? " (scale not known)" : "") << "</small></figcaption>";
  WritePlot(plot, axis, peaks, out);
  out << "</figure>\n";
}

}  // namespace bustap::html
