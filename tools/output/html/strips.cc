// The sections that stack a strip for each device over one axis: timelines and latencies.

#include <algorithm>
#include <span>
#include <vector>

#include "analysis/report/wording.h"
#include "tools/output/html/figures.h"

namespace bustap::html {
namespace {

constexpr int kTicksOnATimeline = 8;

// The axis is repeated, so that one is in sight on every screen and printed page.
constexpr std::size_t kStripsPerAxis = 20;

// "2 dropouts (3.3 h), 4 damaged"
std::string DescribeProblems(const DeviceReport& device, std::span<const Highlight> highlights) {
  const std::uint64_t missed = device.timeouts - device.timeouts_asleep;
  if (missed > 0 && device.responses == 0) return "never answered";
  TextBuffer text;
  const auto next = [&text]() -> TextBuffer& { return text << (text.empty() ? "" : ", "); };
  std::uint64_t dropouts = 0;
  Micros lost = 0;
  for (const Highlight& highlight : highlights) {
    if (highlight.kind != "dropout") continue;
    ++dropouts;
    lost += highlight.to - highlight.from;
  }
  if (dropouts > 0) next() << Counted{dropouts, "dropout"} << " (" << Lasting{lost} << ')';
  if (missed > 0 && (dropouts == 0 || dropouts < device.outages.size())) {
    next() << Percent{missed, device.requests - device.timeouts_asleep} << " unanswered";
  }
  if (HasLowDays(&device)) next() << "low yield";
  if (device.late_responses > 0) next() << Grouped{device.late_responses} << " late";
  if (device.bad_frames > 0) next() << Grouped{device.bad_frames} << " damaged";
  return std::string(text.view());
}

// It names only what the strips show.
void WriteTimelineLegend(std::string_view strips, TextBuffer& out) {
  constexpr std::pair<std::string_view, std::string_view> kKinds[] = {
      {"answered", "heard"},
      {"asleep", "asleep, which is no fault"},
      {"partly", "some timeouts"},
      {"unanswered", "no answer"},
      {"dropout", "dropout"},
      {"low", "low yield"},
      {"damaged", "damage or device fault"}};
  const auto shows = [strips](std::string_view kind) {
    return strips.find(Words("<path class=\"", kind, '"')) != std::string_view::npos;
  };
  out << "<p class=\"legend\">";
  for (const auto& [kind, meaning] : kKinds) {
    if (!shows(kind) || (kind == "dropout" && shows("unanswered"))) continue;
    out << "<span class=\"" << kind << "\">" << meaning << "</span> ";
  }
  out << "<span>a gap: neither asked nor heard</span></p>\n";
}

// Returns how many devices were left out.
template <typename WriteStrip>
std::size_t WriteStack(const Page& page, DeviceList devices, const Axis& axis, Budget& budget,
                       WriteStrip write_strip) {
  TextBuffer& out = page.out;
  const auto write_some = [&] {
    const std::size_t count = std::min(devices.size(), kStripsPerAxis);
    out << "<div class=\"card stack\">\n";
    for (const DeviceReport* device : devices.first(count)) {
      out << "<div>" << Label(page.ShortName(*device)) << "</div>";
      write_strip(*device);
      out << '\n';
    }
    WriteAxisLabels(axis, out);
    out << "</div>\n";
    devices = devices.subspan(count);
  };
  while (!devices.empty() && budget.Spend(out, write_some)) {
  }
  return devices.size();
}

}  // namespace

void WriteTimelines(const Page& page) {
  const Report& report = page.report;
  if (report.devices.empty()) return;
  TextBuffer strips;
  Budget budget(kTimelinesBudget);
  std::size_t left_out = 0;
  for (auto next = report.devices.begin(); next != report.devices.end();) {
    const std::size_t bus = next->bus;
    DeviceGroup devices;
    for (; next != report.devices.end() && next->bus == bus; ++next) {
      if (next->timeline.empty()) {
        ++left_out;
      } else {
        devices.push_back(&*next);
      }
    }
    const Presence& period = report.buses[bus].period;
    const Axis axis = BusAxis(period, page.style.zone, kTicksOnATimeline);
    const auto write_strip = [&](const DeviceReport& device) {
      const std::vector<Highlight> highlights = HighlightsOf(report, device, period.first_time);
      WriteTimelineStrip(device, period, axis, highlights, strips);
      strips << "<small class=\"problems\">" << DescribeProblems(device, highlights) << "</small>";
    };
    left_out += WriteStack({report, page.style, strips}, devices, axis, budget, write_strip);
  }
  WriteTimelineLegend(strips.view(), page.out << "<section id=\"timeline\"><h2>Timeline</h2>\n");
  WriteLeftOut({left_out, "timeline"}, "", page.out << strips.view());
  page.out << "</section>\n";
}

void WriteLatencies(const Page& page) {
  DeviceGroup devices;
  Micros least = kLatestTime;
  Micros most = 0;
  for (const DeviceReport& device : page.report.devices) {
    if (device.latency.empty()) continue;
    devices.push_back(&device);
    least = std::min(least, device.latency.min());
    most = std::max(most, device.latency.max());
  }
  if (devices.empty()) return;
  TextBuffer& out = page.out;
  out << "<section id=\"latency\"><h2>Latency</h2>\n<p class=\"legend\">From a request’s last byte "
         "to its reply’s first, as the adapter delivered them. The scale is logarithmic.</p>\n";
  const Axis axis = DurationAxis(least, most);
  Budget budget(kLatenciesBudget);
  const std::size_t left_out =
      WriteStack(page, devices, axis, budget, [&](const DeviceReport& device) {
        const Histogram& latency = device.latency;
        WriteLatencyStrip(latency, axis, out);
        out << "<small>median <b>" << Lasting{latency.median()} << "</b><br>at most "
            << Lasting{latency.max()} << "</small>";
      });
  WriteLeftOut({left_out, "device"}, kSeeFullText, out);
  out << "</section>\n";
}

}  // namespace bustap::html
