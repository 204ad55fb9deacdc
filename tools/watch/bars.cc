// The rows above and below every page, and the help on their keys.

#include <algorithm>
#include <utility>

#include "analysis/report/wording.h"
#include "tools/live/bus_status.h"
#include "tools/watch/health.h"
#include "tools/watch/panes.h"

namespace bustap::watch {
namespace {

// A shorter pause is the usual one between two rounds of polling.
constexpr Micros kSilenceWorthShowing = 10 * kSecond;
constexpr std::size_t kScreenRowsForEachBusRow = 6;

struct KeyHint {
  std::string_view key;
  std::string_view label;
  int rank;  // The highest go first where there is no room.
};

constexpr std::pair<std::string_view, std::string_view> kHelpEntries[] = {
    {"↑ ↓", "Choose a device; on the other pages, scroll. j and k do the same."},
    {"PgUp PgDn", "Scroll the values or the page."},
    {"v, Enter", "Show the values on the whole screen; ← and → change the device."},
    {"f", "Show the frames; ← and → move long lines, d keeps to one device."},
    {"a", "Show every finding with its advice, and the messages."},
    {"/", "Filter devices and values by name, and frames by their text."},
    {"e", "Show only the devices and frames that had errors."},
    {"Esc", "Go back to the overview; there, clear the filters."},
    {"p, Space", "Pause the view. The capture and its file go on."},
    {"r", "Reset the view's counts, ranges and findings. The file keeps all."},
    {"q", "End the capture, and print a short report."},
    {"", ""},
    {"~", "The value or the kind of device is assumed, and not proven."},
    {"raw", "The scale is not known, so this is the number as it was sent."},
    {"(written)", "The master has written it. The device may not have taken it."},
    {"*", "The value has just changed."},
    {"Rate", "Frames from the device."},
    {"Latency", "The median time from a request to its reply."},
    {"Missed", "Requests that got no reply."},
    {"Bad", "Damaged frames from the device."},
};

// The file and the running time, in ever shorter forms.
std::vector<std::string> ProgressTexts(const Snapshot& snapshot) {
  const auto seconds = static_cast<std::uint64_t>((snapshot.now - snapshot.start) / kSecond);
  const std::string clock =
      Words(' ', seconds / 3600, ':', Padded{seconds / 60 % 60}, ':', Padded{seconds % 60});
  if (snapshot.file.empty()) return {clock};
  const std::string size = SizeText(static_cast<double>(snapshot.bytes_written));
  const std::string name =
      snapshot.file == "-" ? "output" : snapshot.file.substr(snapshot.file.rfind('/') + 1);
  return {Words(' ', name, ' ', size, ' ', clock), Words(" file ", size, ' ', clock), clock};
}

Line TitleRow(const Scene& scene, const ViewState& state, std::size_t width) {
  const Snapshot& snapshot = *scene.snapshot;
  const Severity worst =
      snapshot.findings.empty() ? Severity::kInfo : snapshot.findings.front().severity;
  const Style healthy = snapshot.devices.empty() ? Style::kStrong : Style::kGood;
  Line title(snapshot.verdict, worst == Severity::kInfo ? healthy : StyleOf(worst));

  Line right;
  if (state.is_paused && scene.ending.empty()) {
    right.Add(" PAUSED ", Style::kInverse);
  } else if (scene.delay > 0) {
    right.Add(Words(' ', AgeText(scene.delay), " BEHIND "), Style::kInverse);
  }
  for (const std::string& text : ProgressTexts(snapshot)) {
    const Line progress(text, Style::kFaint);
    if (title.width() + right.width() + progress.width() >= width) continue;
    right.Add(progress);
    break;
  }
  return title.AddAtRight(right, width);
}

// Empty while all is well.
Line BusCondition(const BusSnapshot& bus) {
  switch (bus.state.status) {
    case SourceStatus::kTrying:
      return Line("searching", Style::kWarning);
    case SourceStatus::kUnplugged:
      return Line("unplugged", Style::kError);
    case SourceStatus::kDisconnected:
      return Line("disconnected", Style::kError);
    case SourceStatus::kEnded:
      return Line("ended", Style::kWarning);
    default:
      if (bus.silent_for < kSilenceWorthShowing) return {};
      return Line("silent for " + AgeText(bus.silent_for), Style::kWarning);
  }
}

void AddTraffic(const BusSnapshot& bus, Line& row) {
  if (bus.state.line.known() && bus.bytes_per_second) {
    constexpr std::size_t kManyBytes = 1000;
    const double byte_time = static_cast<double>(bus.state.line.WireTime(kManyBytes)) / kManyBytes;
    const double load = std::min(100.0, 100 * *bus.bytes_per_second * byte_time / kSecond);
    row.Add("  load ", Style::kFaint).Add(Words(Decimal{load, load < 9.95 ? 1 : 0}, " %"));
  }
  if (bus.state.frames > 0 && bus.frames_per_second) {
    row.Add("  frames ", Style::kFaint).Add(RateText(*bus.frames_per_second));
  }
}

Line BusRow(const BusSnapshot& bus, std::size_t name_width) {
  const BusState& state = bus.state;
  Line row(ShortBusName(state.name), Style::kStrong);
  row.PadTo(name_width);
  const Line condition = BusCondition(bus);
  if (condition.width() > 0) row.Add("  ").Add(condition);
  if (state.line.known()) {
    row.Add(Words(state.status == SourceStatus::kTrying ? ", trying " : "  ", ToString(state.line),
                  state.status == SourceStatus::kGuessed ? " (a guess)" : ""));
  }
  if (condition.width() == 0) AddTraffic(bus, row);
  if (state.frames == 0 && state.bytes > 0) {
    return row.Add(Words("  ", Counted{state.bytes, "byte"}, ", no frame"), Style::kWarning);
  }
  const BusReport& report = bus.report;
  const std::pair<std::string_view, std::uint64_t> faults[] = {
      {"  damaged ", report.damaged_frames},
      {"  line errors ", report.line_errors},
      {"  stray bytes ", report.unframed_bytes - report.envelope_bytes}};
  for (const auto& [label, count] : faults) {
    if (count > 0) row.Add(label, Style::kFaint).Add(Words(count), Style::kWarning);
  }
  return row;
}

void AddBusRows(const Snapshot& snapshot, Size size, Lines& rows) {
  std::vector<const BusSnapshot*> buses;
  std::size_t name_width = 0;
  for (const BusSnapshot& bus : snapshot.buses) {
    buses.push_back(&bus);
    name_width = std::max(name_width, Line(ShortBusName(bus.state.name)).width());
  }
  const std::size_t room = std::max<std::size_t>(size.height / kScreenRowsForEachBusRow, 1);
  if (buses.size() > room) {
    std::stable_partition(buses.begin(), buses.end(),
                          [](const BusSnapshot* bus) { return BusCondition(*bus).width() > 0; });
    buses.resize(room);
  }
  for (const BusSnapshot* bus : buses) rows.push_back(BusRow(*bus, name_width));
  if (const std::size_t hidden = snapshot.buses.size() - buses.size(); hidden > 0) {
    rows.back().AddAtRight(Line(Words('+', Counted{hidden, "bus"}), Style::kFaint), size.width);
  }
}

std::vector<KeyHint> HintsFor(const Scene& scene, const ViewState& state) {
  std::vector<KeyHint> hints;
  const bool filters = state.page <= Page::kFrames;
  if (state.page == Page::kOverview) {
    hints = {{"↑↓", "device", 2}, {"f", "frames", 3}, {"a", "advice", 5}};
  } else {
    hints = {{"Esc", "back", 1}, {"↑↓", "scroll", 7}};
  }
  if (state.page == Page::kValues) hints.push_back({"←→", "device", 2});
  if (state.page == Page::kFrames) {
    hints.insert(hints.end(), {{"e", "errors", 2}, {"d", "device", 5}});
  }
  if (filters) hints.push_back({"/", "filter", 4});
  if (scene.ending.empty()) {
    hints.push_back(state.is_paused ? KeyHint{"p", "go on", 1} : KeyHint{"p", "pause", 4});
    hints.push_back({"r", "reset", state.page == Page::kOverview ? 6 : 8});
  }
  hints.insert(hints.end(), {{"?", "help", 1}, {"q", "quit", 0}});
  return hints;
}

Line JoinHints(std::vector<KeyHint> hints, std::size_t width) {
  while (true) {
    Line row;
    for (const KeyHint& hint : hints) {
      row.Add(row.width() > 0 ? "  " : "").Add(hint.key, Style::kKey).Add(Words(' ', hint.label));
    }
    if (row.width() <= width) return row;
    hints.erase(std::ranges::max_element(hints, {}, &KeyHint::rank));
  }
}

// Always on the screen, so that the user sees why something is missing.
Line ActiveFilters(const ViewState& state) {
  std::vector<std::string> filters;
  if (!state.addresses.empty()) filters.push_back(Words("address ", NumberList{state.addresses}));
  if (state.only_errors) filters.emplace_back("errors");
  if (!state.filter.empty()) filters.push_back(Words('"', state.filter, '"'));
  if (filters.empty()) return {};
  return Line(Words(" only ", Listed(filters, ", "), ' '), Style::kInverse);
}

}  // namespace

Lines HeadRows(const Scene& scene, const ViewState& state, Size size) {
  Lines rows = {TitleRow(scene, state, size.width)};
  AddBusRows(*scene.snapshot, size, rows);
  if (scene.ending.empty()) return rows;
  const Line start = Line(" ENDED ", Style::kInverse).Add(" ");
  Extend(rows, Wrap(start, scene.ending, 0, size.width, Style::kWarning));
  return rows;
}

Line FilterPrompt(const ViewState& state) {
  return Line("Filter: ", Style::kKey).Add(state.filter);
}

Line KeyRow(const Scene& scene, const ViewState& state, std::size_t width) {
  if (state.is_typing) {
    Line prompt = FilterPrompt(state);
    const std::size_t room = Remaining(width, prompt.width() + 2);
    return prompt.AddAtRight(JoinHints({{"Enter", "keep", 0}, {"Esc", "clear", 1}}, room), width);
  }
  const Line filters = ActiveFilters(state).ClipTo(width / 2);
  const std::size_t room = Remaining(width, filters.width() > 0 ? filters.width() + 1 : 0);
  return JoinHints(HintsFor(scene, state), room).AddAtRight(filters, width);
}

Lines HelpRows(std::size_t width) {
  constexpr std::size_t kIndent = 11;
  Lines rows;
  for (const auto& [key, text] : kHelpEntries) {
    Extend(rows, Wrap(Line(key, Style::kKey).PadTo(kIndent), text, kIndent, width));
  }
  return rows;
}

}  // namespace bustap::watch
