// The other values: a card for each kind of device, in whose plots the devices lie over each other.

#include <algorithm>
#include <map>
#include <set>
#include <vector>

#include "absl/strings/ascii.h"
#include "analysis/report/wording.h"
#include "tools/output/html/figures.h"
#include "tools/output/report/device_text.h"

namespace bustap::html {
namespace {

constexpr std::size_t kMostPlotsOfACard = 12;
constexpr std::size_t kPlotsInARow = 3;
constexpr std::size_t kMostRowsOfADevice = 200;

bool IsQuantity(const ValueReport& value) {
  return value.field().type == Type::kReal || !value.field().unit.empty();
}

// The same for the values that share a plot, such as cell_1 to cell_16, or the three phases.
std::string FamilyOf(const ValueReport& value) {
  const bool raw = value.item.certainty == Certainty::kRawOnly;
  std::string name = NameOf(value);
  if (!raw && !value.field().unit.empty()) std::erase_if(name, absl::ascii_isdigit);
  return Words(name, '\n', raw ? "raw" : value.field().unit);
}

// Devices are alike if they give the same named quantities. Bare registers may mean anything.
std::vector<DeviceGroup> GroupLikeDevices(const Report& report) {
  std::vector<DeviceGroup> groups;
  std::map<std::set<std::string>, std::size_t> places;
  for (const DeviceReport& device : report.devices) {
    if (device.values.empty()) continue;
    std::set<std::string> kind;
    for (const ValueReport& value : device.values) {
      if (IsQuantity(value)) kind.insert(FamilyOf(value));
    }
    kind.insert(kind.empty() ? Words("alone ", groups.size())
                             : Words(device.protocol->id, ' ', TimeBaseOf(report, device)));
    const std::size_t place = places.try_emplace(std::move(kind), groups.size()).first->second;
    if (place == groups.size()) groups.emplace_back();
    groups[place].push_back(&device);
  }
  return groups;
}

// The registers of a recognised device are there under their names too.
bool IsShownOtherwise(const DeviceReport& device, const ValueReport& value) {
  return value.is_unnamed_register() ? !device.recognition.profile.empty()
                                     : IsInPowerSection(device, value);
}

bool Changes(const Figure& figure) {
  return std::ranges::any_of(figure.traces, [](const Trace& t) { return t.value->changes > 0; });
}

// Lower comes first: powers, what else has a name, counters, bare registers, and constants.
int RankAmongPlots(const Figure& figure) {
  const ValueReport& value = *figure.traces.front().value;
  const Role role = value.field().role;
  if (!Changes(figure)) return 4;
  if (value.is_unnamed_register()) return 3;
  if (IsPower(value.measure) || role == Role::kSolarPower || role == Role::kPower) return 0;
  return value.field().unit.ends_with('h') ? 2 : 1;
}

void AddCaption(std::size_t devices_in_group, Figure& figure) {
  const ValueReport& first = *figure.traces.front().value;
  const std::string first_name = NameOf(first);
  const std::string last_name = NameOf(*figure.traces.back().value);
  if (first_name != last_name) {
    figure.title = Words(first_name, " to ", last_name);
  } else {
    const bool has_label = first.item.index == kNoIndex && first.name.empty();
    figure.title = has_label ? std::string(first.field().label) : first_name;
    if (figure.title != first_name) figure.remark = first_name;
  }
  std::set<const DeviceReport*> shown;
  for (const Trace& trace : figure.traces) shown.insert(trace.device);
  if (shown.size() < devices_in_group)
    figure.remark += Words(" of ", Counted{shown.size(), "device"});
}

// Constants only fill up the first row, since the table says all about them.
std::vector<Figure> ChooseFigures(const DeviceGroup& devices) {
  std::vector<Figure> figures;
  std::map<std::string, std::size_t> places;
  for (const DeviceReport* device : devices) {
    for (const ValueReport& value : device->values) {
      if (!CanBePlotted(value) || IsShownOtherwise(*device, value)) continue;
      const std::size_t place = places.try_emplace(FamilyOf(value), figures.size()).first->second;
      if (place == figures.size()) figures.emplace_back();
      figures[place].traces.push_back({device, &value});
    }
  }
  std::ranges::stable_sort(figures, {}, RankAmongPlots);
  const auto changing = static_cast<std::size_t>(std::ranges::count_if(figures, Changes));
  figures.resize(std::min(figures.size(), std::clamp(changing, kPlotsInARow, kMostPlotsOfACard)));
  for (Figure& figure : figures) AddCaption(devices.size(), figure);
  return figures;
}

// The values that change, but have no line on the page.
std::size_t CountUnplotted(const DeviceGroup& devices, std::span<const Figure> figures) {
  std::set<const ValueReport*> plotted;
  for (const Figure& figure : figures) {
    for (const Trace& trace : figure.traces) plotted.insert(trace.value);
  }
  std::size_t count = 0;
  for (const DeviceReport* device : devices) {
    for (const ValueReport& value : device->values) {
      const bool wants_plot =
          value.changes > 0 && (IsQuantity(value) || value.is_unnamed_register());
      if (wants_plot && !plotted.contains(&value) && !IsShownOtherwise(*device, value)) ++count;
    }
  }
  return count;
}

// Returns how many values it shows.
std::size_t WriteValueTable(const DeviceReport& device, std::string_view owner, bool unfolded,
                            TextBuffer& out) {
  Table table = TableOfValues(device);
  table.resize(std::min(table.size(), kMostRowsOfADevice + 1));
  const std::size_t shown = table.size() - 1;
  out << "<details" << (unfolded ? " open" : "") << "><summary>";
  (owner.empty() ? out << "Table of " : out << Label(owner) << ": ") << Counted{shown, "value"};
  if (shown < device.values.size()) out << " out of " << device.values.size();
  out << "</summary><div class=\"scroll\"><table class=\"figures\"><thead>";
  for (const auto& row : table) {
    const bool header = &row == &table.front();
    out << "<tr>";
    for (const std::string& cell : row) out << (header ? "<th>" : "<td>") << Text{cell, 120};
    out << (header ? "<tbody>\n" : "\n");
  }
  out << "</table></div></details>\n";
  return shown;
}

// Returns how many values its tables show.
std::size_t WriteCard(const Page& page, const DeviceGroup& devices, Budget& table_budget) {
  TextBuffer& out = page.out;
  const std::vector<Figure> figures = ChooseFigures(devices);
  const DeviceReport& first = *devices.front();
  const bool alone = devices.size() == 1;
  out << "<article class=\"card readings overlay\"><h3>";
  if (alone) {
    page.WriteDeviceName(first);
  } else {
    out << Text{Words(Counted{devices.size(), first.protocol->device_noun})} << " <small>"
        << Text{first.protocol->name} << "</small>";
  }
  out << "</h3>\n";
  if (!figures.empty()) WriteDeviceKey(page, devices);
  out << "<div class=\"plots\">\n";
  for (const Figure& figure : figures) WriteFigure(page, figure, devices);
  out << "</div>";
  WriteLeftOut({CountUnplotted(devices, figures), "line"}, "", out);
  out << "<div class=\"tables\">";
  std::size_t shown = 0;
  table_budget.SpendOnEach(devices, out, [&](const DeviceReport* device) {
    shown += WriteValueTable(*device, alone ? "" : page.ShortName(*device), figures.empty(), out);
  });
  out << "</div></article>\n";
  return shown;
}

}  // namespace

void WriteMeasurements(const Page& page) {
  const std::vector<DeviceGroup> groups = GroupLikeDevices(page.report);
  if (groups.empty()) return;
  page.out << "<section id=\"measurements\"><h2>Measurements</h2>\n<p class=\"legend\">A line is "
              "the mean. One that is alone also has its range, and its last reading.</p>\n";
  std::size_t left_out = 0;
  for (const DeviceReport& device : page.report.devices) left_out += device.values.size();
  Budget table_budget(kValueTablesBudget);
  Budget(kMeasurementsBudget).SpendOnEach(groups, page.out, [&](const DeviceGroup& devices) {
    left_out -= WriteCard(page, devices, table_budget);
  });
  WriteLeftOut({left_out, "table row"}, "<code>bustap values</code> gives every reading.",
               page.out);
  page.out << "</section>\n";
}

}  // namespace bustap::html
