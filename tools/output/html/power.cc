// The section that comes first: the powers of the whole plant.

#include <algorithm>
#include <deque>
#include <map>
#include <vector>

#include "analysis/stats/value_table.h"
#include "tools/output/html/figures.h"

namespace bustap::html {
namespace {

struct PowerKind {
  std::string_view title;
  Measure whole;  // kNone for the solar power, which each device has its own measure of.
  Measure parts = Measure::kNone;
};

constexpr PowerKind kPowerKinds[] = {
    {"Solar power", Measure::kNone},
    {"Grid power", Measure::kGridPower, Measure::kGridPhasePower},
    {"Battery power", Measure::kBatteryPower},
    {"Load", Measure::kLoadPower},
};

std::vector<const ValueReport*> PlottableValues(const DeviceReport& device, Measure measure) {
  std::vector<const ValueReport*> values;
  for (const ValueReport& value : device.values) {
    const auto is_same = [&value](const ValueReport* other) {
      return other->field().value_name == value.field().value_name && other->name == value.name &&
             other->item.index == value.item.index;
    };
    if (measure != Measure::kNone && value.measure == measure && CanBePlotted(value) &&
        value.item.certainty != Certainty::kRawOnly && std::ranges::none_of(values, is_same)) {
      values.push_back(&value);
    }
  }
  return values;
}

// One value, or the parts to add up.
std::vector<const ValueReport*> SourcesOf(const DeviceReport& device, const PowerKind& kind) {
  const Measure whole = kind.whole == Measure::kNone ? device.solar_power : kind.whole;
  const std::vector<const ValueReport*> values = PlottableValues(device, whole);
  return values.empty() ? PlottableValues(device, kind.parts) : values;
}

// The sum has only the members that a figure needs.
ValueReport SumOf(std::span<const ValueReport* const> parts) {
  static constexpr Field kSum = {.name = "sum", .label = "Sum", .type = Type::kReal, .unit = "W"};
  ValueReport sum = {.item = {.field = &kSum}};
  std::vector<Series<Spread>> series;
  std::int64_t width = 1;
  for (const ValueReport* part : parts) width = std::max(width, part->series.width());
  std::size_t slots = Series<Spread>::kMaxSlots;
  for (const ValueReport* part : parts) {
    series.push_back(part->series);
    while (series.back().width() < width) series.back().Coarsen();
    slots = std::min(slots, series.back().slots().size());
    sum.item.real += NumberOf(part->item) * BaseUnitsIn(part->field().unit);
    sum.item.certainty = std::max(sum.item.certainty, part->item.certainty);
  }
  while (sum.series.width() < width) sum.series.Coarsen();
  for (std::size_t i = 0; i < slots; ++i) {
    Spread total = {.count = 1};
    for (std::size_t n = 0; n < parts.size() && total.count > 0; ++n) {
      const Spread& slot = series[n].slots()[i];
      const double factor = BaseUnitsIn(parts[n]->field().unit);
      total = slot.count == 0 ? Spread{}
                              : Spread{total.min + slot.min * factor, total.max + slot.max * factor,
                                       total.sum + slot.mean() * factor, 1};
    }
    sum.series.At(static_cast<std::int64_t>(i) * width) = total;
    sum.min = std::min(sum.min, total.min);
    sum.max = std::max(sum.max, total.max);
  }
  return sum;
}

void WritePowerFigure(const Page& page, const PowerKind& kind, DeviceList devices) {
  Figure figure{
      .title = std::string(kind.title), .wide = true, .is_solar = kind.whole == Measure::kNone};
  std::deque<ValueReport> sums;
  for (const DeviceReport* device : devices) {
    const std::vector<const ValueReport*> sources = SourcesOf(*device, kind);
    figure.traces.push_back(
        {device, sources.size() == 1 ? sources[0] : &sums.emplace_back(SumOf(sources))});
  }
  figure.remark = devices.size() == 1 ? page.ShortName(*devices[0]) : "Each device";
  if (!sums.empty()) figure.remark += ", as the sum of its phases or inputs";
  if (figure.traces[0].value->min < 0) figure.remark += ", with the sign that it sends";
  figure.remark += ',';
  page.out << "<article class=\"card overlay\">";
  WriteFigure(page, figure, devices);
  WriteDeviceKey(page, devices);
  if (figure.is_solar) WriteHighlightKey(page, devices);
  page.out << "</article>\n";
}

}  // namespace

bool IsInPowerSection(const DeviceReport& device, const ValueReport& value) {
  return IsPower(value.measure) && std::ranges::any_of(kPowerKinds, [&](const PowerKind& kind) {
           return SourcesOf(device, kind) == std::vector{&value};
         });
}

void WritePowers(const Page& page) {
  TextBuffer figures;
  Budget budget(kPowersBudget);
  std::size_t left_out = 0;
  for (const PowerKind& kind : kPowerKinds) {
    std::map<std::size_t, DeviceGroup> by_time_base;
    for (const DeviceReport& device : page.report.devices) {
      if (SourcesOf(device, kind).empty()) continue;
      by_time_base[TimeBaseOf(page.report, device)].push_back(&device);
    }
    left_out += budget.SpendOnEach(by_time_base, figures, [&](const auto& entry) {
      WritePowerFigure({page.report, page.style, figures}, kind, entry.second);
    });
  }
  if (figures.empty()) return;
  page.out << "<section id=\"power\"><h2>Power</h2>\n" << figures.view();
  WriteLeftOut({left_out, "plot"}, "", page.out);
  page.out << "</section>\n";
}

}  // namespace bustap::html
