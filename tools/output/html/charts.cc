#include "tools/output/html/charts.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <span>
#include <vector>

#include "tools/output/html/markup.h"

namespace bustap::html {
namespace {

// Shapes are drawn in whole units on a square canvas, which is then stretched.
constexpr int kCanvas = 1000;
// Small plots get this many points at most, and so do wide ones with many lines.
constexpr std::size_t kSlotsOfASmallPlot = 256;
constexpr std::size_t kMostLinesInFullDetail = 24;

int OnCanvas(double share) { return static_cast<int>(std::lround(share * kCanvas)); }
Decimal InPercent(double share) { return {share * 100, 1, true}; }

void OpenCanvas(TextBuffer& out) {
  out << "<svg viewBox=\"0 0 " << kCanvas << ' ' << kCanvas << "\" preserveAspectRatio=\"none\">";
}

void WritePath(std::string_view kind, const TextBuffer& path, TextBuffer& out) {
  if (!path.empty()) out << "<path class=\"" << kind << "\" d=\"" << path.view() << "\"/>";
}

void AddBox(int left, int right, int top, int bottom, TextBuffer& path) {
  path << 'M' << left << ' ' << top << 'H' << right << 'V' << bottom << 'H' << left << 'z';
}

void WriteVerticalGrid(const Axis& axis, TextBuffer& out) {
  TextBuffer path;
  for (const Tick& tick : axis.ticks) path << 'M' << OnCanvas(tick.share) << " 0V" << kCanvas;
  WritePath("grid", path, out);
}

// A phone has room for every second label of a wide chart.
void WriteLabelsAlong(const Axis& axis, std::string_view placement, TextBuffer& out) {
  constexpr std::size_t kLabelsOnAPhone = 5;
  for (std::size_t i = 0; i < axis.ticks.size(); ++i) {
    const bool spare = axis.ticks.size() > kLabelsOnAPhone && i % 2 == 1;
    out << "<text x=\"" << InPercent(axis.ticks[i].share + axis.ticks[i].label_offset) << "%\" "
        << placement << (spare ? " class=\"spare\">" : ">") << Text{axis.ticks[i].label}
        << "</text>";
  }
}

// A box for each. The style sheet gives it an outline, so that a short one is visible.
void WriteHighlights(std::span<const Highlight> highlights, std::string_view kind, const Axis& axis,
                     std::pair<int, int> top_and_bottom, TextBuffer& out) {
  TextBuffer path;
  for (const Highlight& highlight : highlights) {
    if (highlight.kind != kind) continue;
    AddBox(OnCanvas(axis.ShareOf(highlight.from)), OnCanvas(axis.ShareOf(highlight.to)),
           top_and_bottom.first, top_and_bottom.second, path);
  }
  WritePath(kind, path, out);
}

// The frame of a plot: `draw` adds the shapes between its grid and its labels.
template <typename Draw>
void WriteFramed(const Axis& levels, const Axis& along, bool wide, TextBuffer& out, Draw draw) {
  TextBuffer grid;
  std::size_t longest_label = 4;
  for (const Tick& tick : levels.ticks) {
    grid << "M0 " << kCanvas - OnCanvas(tick.share) << 'H' << kCanvas;
    longest_label = std::max(longest_label, tick.label.size());
  }
  OpenCanvas(out << "<svg class=\"plot" << (wide ? " wide" : "")
                 << "\" role=\"img\" aria-label=\"Plot\" style=\"--labels:" << longest_label + 1
                 << "ch\">");
  WritePath("grid", grid, out);
  draw();
  out << "</svg>";
  for (const Tick& tick : levels.ticks) {
    out << "<text x=\"-6\" y=\"" << InPercent(1 - tick.share) << "%\" dy=\"4\" class=\"level\">"
        << Text{tick.label} << "</text>";
  }
  WriteLabelsAlong(along, "y=\"100%\" dy=\"17\"", out);
  out << "</svg>";
}

// A slot in which something was heard.
template <typename Slot>
struct Sample {
  Slot slot;
  std::int64_t position;
  int left;
  int right;
  bool joined;  // To the one before: no more lies between them than polling explains.

  int middle() const { return (left + right) / 2; }
};

template <typename Slot, typename IsUsed>
std::vector<Sample<Slot>> SamplesOf(const Series<Slot>& series, std::int64_t offset,
                                    Micros poll_interval, const Axis& axis, IsUsed is_used) {
  std::vector<std::int64_t> starts;
  std::vector<std::int64_t> distances;
  for (std::int64_t i = 0; i < std::ssize(series.slots()); ++i) {
    if (!is_used(series.slots()[i])) continue;
    if (!starts.empty()) distances.push_back(i * series.width() - starts.back());
    starts.push_back(i * series.width());
  }
  // Not the median distance: a round of polling may be a burst of several slots.
  std::ranges::sort(distances);
  const std::int64_t usual = distances.empty() ? 0 : distances[(distances.size() - 1) * 3 / 4];
  const std::int64_t reach = std::max(usual, poll_interval) * 5 / 2;

  std::vector<Sample<Slot>> samples;
  for (std::size_t i = 0; i < starts.size(); ++i) {
    const std::int64_t start = starts[i];
    samples.push_back({series.slots()[start / series.width()], start,
                       OnCanvas(axis.ShareOf(offset + start)),
                       OnCanvas(axis.ShareOf(offset + start + series.width())),
                       i > 0 && start - starts[i - 1] <= reach});
  }
  return samples;
}

// A row of boxes, of which those that touch become one.
class Band {
 public:
  Band(std::string_view kind, int top, int bottom) : kind_(kind), top_(top), bottom_(bottom) {}

  void Add(int left, int right) {
    constexpr int kNarrowest = 3;
    left = std::min(left, kCanvas - kNarrowest);
    right = std::max(right, left + kNarrowest);
    if (boxes_.empty() || left > boxes_.back().second) boxes_.emplace_back(left, right);
    boxes_.back().second = right;
  }

  void Write(TextBuffer& out) const {
    TextBuffer path;
    for (const auto& [left, right] : boxes_) AddBox(left, right, top_, bottom_, path);
    WritePath(kind_, path, out);
  }

 private:
  std::string_view kind_;
  int top_;
  int bottom_;
  std::vector<std::pair<int, int>> boxes_;
};

bool Touches(std::span<const Episode> episodes, Micros from, Micros to) {
  return std::ranges::any_of(episodes,
                             [=](const Episode& e) { return e.from < to && e.to >= from; });
}

bool TouchesADropout(std::span<const Highlight> highlights, std::int64_t from, std::int64_t width) {
  return std::ranges::any_of(highlights, [=](const Highlight& other) {
    return other.kind == "dropout" && other.from < from + width && other.to > from;
  });
}

// The timeouts of a slot that sleep does not explain. A slot with both kinds counts as one.
std::uint64_t MissedAwake(const Sample<Activity>& sample, const DeviceReport& device,
                          const Presence& period) {
  const std::uint64_t timeouts = sample.slot.timeouts;
  if (timeouts == 0 || device.timeouts_asleep == 0) return timeouts;
  if (!period.timed()) return device.timeouts_asleep < device.timeouts ? timeouts : 0;
  const Micros from = period.first_time + sample.position;
  const Micros to = from + device.timeline.width();
  if (!Touches(device.outages, from, to)) return 0;
  return Touches(device.sleeps, from, to) ? 1 : timeouts;
}

using Stretch = std::span<const Sample<Spread>>;

struct Shapes {
  TextBuffer line;
  TextBuffer band;
};

void AddStretch(Stretch stretch, double factor, const Axis& axis, bool peaks, Shapes& shapes) {
  auto& [line, band] = shapes;
  const auto add = [&](const Sample<Spread>& sample, double number, TextBuffer& path) {
    path << sample.middle() << ' ' << kCanvas - OnCanvas(axis.ShareOf(number * factor)) << ' ';
  };
  line << 'M';
  for (const auto& sample : stretch)
    add(sample, peaks ? sample.slot.max : sample.slot.mean(), line);
  line << "h0";  // Shows a lone reading as a dot.
  if (std::ranges::all_of(stretch, [](const auto& s) { return s.slot.min == s.slot.max; })) return;
  band << 'M';
  for (const auto& sample : stretch) add(sample, sample.slot.max, band);
  for (std::size_t i = stretch.size(); i-- > 0;) add(stretch[i], stretch[i].slot.min, band);
  band << 'z';
}

void WriteLine(const Line& line, const Plot& plot, const Axis& levels, const Axis& time_axis,
               bool peaks, TextBuffer& out) {
  Series<Spread> series = line.value->series;
  const bool in_full = plot.wide && plot.lines.size() <= kMostLinesInFullDetail;
  while ((!in_full && series.slots().size() > kSlotsOfASmallPlot) ||
         (peaks && series.width() < kDay)) {
    series.Coarsen();
  }
  const auto samples = SamplesOf(series, line.offset, line.poll_interval, time_axis,
                                 [](const Spread& slot) { return slot.count > 0; });
  Shapes shapes;
  for (auto first = samples.begin(); first != samples.end();) {
    const auto end =
        std::find_if(first + 1, samples.end(), [](const auto& s) { return !s.joined; });
    AddStretch({first, end}, line.factor, levels, peaks, shapes);
    first = end;
  }
  if (plot.lines.size() == 1 && !peaks) WritePath("band", shapes.band, out);
  WritePath(line.style.empty() ? "line" : "line " + line.style, shapes.line, out);
}

}  // namespace

void WriteAxisLabels(const Axis& axis, TextBuffer& out) {
  WriteLabelsAlong(axis, "y=\"14\"", out << "<svg class=\"ruler\">");
  out << "</svg>";
}

void WriteTimelineStrip(const DeviceReport& device, const Presence& period, const Axis& bus_axis,
                        std::span<const Highlight> highlights, TextBuffer& out) {
  // They differ in height too, for grey print and for eyes that confuse the colours.
  Band asleep("asleep", 470, 590);
  Band answered("answered", 330, 730);
  Band unanswered("unanswered", 250, 780);
  Band damaged("damaged", 190, 330);
  // By the share of timeouts, so that a rare one does not colour a whole month.
  std::array partly = {Band("partly", 630, 730), Band("partly", 530, 730),
                       Band("partly", 430, 730)};
  const auto samples =
      SamplesOf(device.timeline, 0, device.poll_interval, bus_axis, [](const Activity& slot) {
        return slot.replies > 0 || slot.timeouts > 0 || slot.errors > 0;
      });
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const auto& [slot, position, left, right, joined] = samples[i];
    const bool goes_on = i + 1 < samples.size() && samples[i + 1].joined;
    const bool heard = slot.replies > 0 || slot.errors > 0;
    const int end = goes_on ? samples[i + 1].left : right;
    const std::uint64_t missed = MissedAwake(samples[i], device, period);
    (heard ? answered : missed > 0 ? unanswered : asleep).Add(left, end);
    if (heard && missed > 0 && !TouchesADropout(highlights, position, device.timeline.width())) {
      partly[missed * partly.size() / (missed + std::max(slot.replies, 1U))].Add(left, end);
    }
    if (slot.errors > 0) damaged.Add(left, right);
  }
  OpenCanvas(out << "<svg class=\"strip timeline\" role=\"img\" aria-label=\"Timeline\">");
  WriteHighlights(highlights, "low", bus_axis, {100, 930}, out);
  WriteVerticalGrid(bus_axis, out);
  for (const Band* band : {&asleep, &answered, &unanswered, &damaged}) band->Write(out);
  for (const Band& band : partly) band.Write(out);
  WriteHighlights(highlights, "dropout", bus_axis, {150, 880}, out);
  out << "</svg></svg>";
}

void WriteLatencyStrip(const Histogram& latency, const Axis& axis, TextBuffer& out) {
  constexpr int kBars = 100;
  constexpr int kBarWidth = kCanvas / kBars;
  constexpr int kFloor = 850;
  std::array<double, kBars> counts = {};
  for (const Histogram::Bin& bin : latency.bins()) {
    const int bar = OnCanvas(axis.ShareOf(LogOfDuration(bin.mean()))) / kBarWidth;
    counts[std::min(bar, kBars - 1)] += bin.count;
  }
  const double most = std::ranges::max(counts);
  TextBuffer bars;
  for (int bar = 0; bar < kBars; ++bar) {
    if (counts[bar] == 0) continue;
    // One slow reply among thousands still has to show.
    const int height = OnCanvas(0.1 + 0.6 * counts[bar] / most);
    AddBox(bar * kBarWidth + 1, (bar + 1) * kBarWidth - 1, kFloor - height, kFloor, bars);
  }
  OpenCanvas(out << "<svg class=\"strip latency\" role=\"img\" aria-label=\"Latency\">");
  WriteVerticalGrid(axis, out);
  WritePath("bars", bars, out);
  out << "</svg></svg>";
}

bool CanBePlotted(const ValueReport& value) {
  constexpr double kLargest = 1e200;  // Sums and ranges of larger numbers can overflow.
  return !value.series.empty() && value.readings > 1 && value.min > -kLargest &&
         value.max < kLargest;
}

bool ShowsDailyPeaks(const Axis& time_axis) {
  constexpr Micros kLongestWithMeans = 45 * kDay;
  return time_axis.end > static_cast<double>(kLongestWithMeans);
}

void WritePlot(const Plot& plot, const Axis& time_axis, bool peaks, TextBuffer& out) {
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  for (const Line& line : plot.lines) {
    least = std::min(least, line.value->min * line.factor);
    most = std::max(most, line.value->max * line.factor);
  }
  const Axis levels = NumberAxis(least, most);
  WriteFramed(levels, time_axis, plot.wide, out, [&] {
    for (const std::string_view kind : {"low", "dropout"}) {
      WriteHighlights(plot.highlights, kind, time_axis, {0, kCanvas}, out);
    }
    if (plot.wide) WriteVerticalGrid(time_axis, out);
    for (const Line& line : plot.lines) WriteLine(line, plot, levels, time_axis, peaks, out);
  });
}

void WriteBars(std::span<const Bar> bars, const Axis& along, TextBuffer& out) {
  const Axis levels = NumberAxis(0, std::ranges::max(bars, {}, &Bar::height).height);
  const double width = static_cast<double>(kCanvas) / static_cast<double>(bars.size());
  std::map<std::string_view, TextBuffer> paths;
  for (std::size_t i = 0; i < bars.size(); ++i) {
    paths[bars[i].kind] << 'M' << Decimal{(static_cast<double>(i) + 0.1) * width, 1, true} << ' '
                        << kCanvas << 'V' << kCanvas - OnCanvas(levels.ShareOf(bars[i].height))
                        << 'h' << Decimal{0.8 * width, 1, true} << 'V' << kCanvas << 'z';
  }
  WriteFramed(levels, along, true, out, [&] {
    for (const auto& [kind, path] : paths) WritePath(kind, path, out);
  });
}

}  // namespace bustap::html
