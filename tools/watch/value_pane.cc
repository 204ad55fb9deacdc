#include <algorithm>
#include <cmath>

#include "tools/output/report/device_text.h"
#include "tools/watch/health.h"
#include "tools/watch/panes.h"
#include "tools/watch/selection.h"

namespace bustap::watch {
namespace {

// Long enough to be seen, and to last from one reading to the next at one a second.
constexpr Micros kJustChanged = 2 * kSecond;
// The trend's height stands for at least this share of the value, so that the noise in the last
// digit of a steady measurement does not fill it.
constexpr double kLeastTrendSpan = 0.01;
// The full block is left out, since it would touch the row above.
constexpr std::string_view kTrendBars[] = {"▁", "▂", "▃", "▄", "▅", "▆", "▇"};

constexpr std::size_t kLeastNameWidth = 12;
constexpr std::size_t kAgeWidth = 7;
constexpr std::size_t kLeastTrendWidth = 6;
constexpr std::size_t kLeastHeightWithTitles = 5;

// A number, split where its whole part ends, so that the digits line up and hold still.
struct AlignedNumber {
  std::string whole;
  std::string rest;  // The decimals and the unit.
};

struct NumberWidth {
  std::size_t whole;
  std::size_t rest;

  void Include(const AlignedNumber& number) {
    whole = std::max(whole, DisplayWidth(number.whole));
    rest = std::max(rest, Line(number.rest).width());
  }
  std::size_t total() const { return 1 + whole + rest; }
};

struct ValueCells {
  std::string name;
  std::string words;  // In place of the numbers, for a state or a text.
  AlignedNumber now;
  AlignedNumber min;
  AlignedNumber max;
  std::span<const double> trend;
  bool is_measured = false;
  bool just_changed = false;
  bool is_stale = false;
  Micros age = 0;
};

// The widths start with room for the usual numbers.
struct ValueWidths {
  std::size_t name = kLeastNameWidth;
  NumberWidth now = {6, 6};
  NumberWidth range = {6, 3};
  bool shows_range = true;
  bool shows_age = true;
  std::size_t trend = 0;

  std::size_t numbers() const { return now.total() + (shows_range ? 2 * range.total() : 0); }
  std::size_t total() const { return 2 + name + numbers() + (shows_age ? kAgeWidth : 0); }
};

AlignedNumber Split(const std::string& text) {
  const std::size_t end =
      std::min(text.size(), text.find_first_of(". ", text.find_first_of("0123456789")));
  return {text.substr(0, end), text.substr(end)};
}

bool IsQuantity(const Item& item) {
  const Field& field = *item.field;
  return item.certainty == Certainty::kRawOnly || field.type == Type::kReal ||
         (field.type == Type::kInteger && item.text.empty() && field.meanings.empty());
}

// A minimum or maximum, with the digits and the mark of the value, but without its unit.
AlignedNumber Bound(Item item, double number) {
  if (item.certainty == Certainty::kRawOnly) return {Words(Decimal{number, 0}), ""};
  if (item.field->type == Type::kReal) {
    item.real = number;
    item.exact_unsigned = false;
  } else {
    item.raw = std::llround(number);
  }
  const std::string text = ValueAsText(item);
  return Split(text.substr(0, text.find(' ')));
}

ValueCells CellsOf(const DeviceSnapshot& device, std::size_t place, Micros now) {
  const ValueReport& value = device.report.values[place];
  const ValueHistory& history = device.histories[place];
  const Item item = value.latest();
  ValueCells cells;
  cells.name = NameAsText(item) + (value.written ? " (written)" : "");
  cells.age = now - history.heard;
  cells.is_stale = IsStale(cells.age, device.report);
  cells.just_changed = history.changed != kNoTime && now - history.changed < kJustChanged;
  if (!IsQuantity(item)) {
    cells.words = ValueAsText(item);
    return cells;
  }
  const bool is_raw = item.certainty == Certainty::kRawOnly;
  cells.now = is_raw ? AlignedNumber{Words(item.raw), " raw"} : Split(ValueAsText(item));
  cells.min = Bound(item, value.min);
  cells.max = Bound(item, value.max);
  cells.trend = history.trend;
  cells.is_measured = item.field->type == Type::kReal && !is_raw;
  return cells;
}

std::string Sparkline(const ValueCells& cells, std::size_t width) {
  const std::span<const double> trend = cells.trend.last(std::min(width, cells.trend.size()));
  if (trend.size() < 2) return "";
  const auto [low, high] = std::ranges::minmax(trend);
  const double middle = low / 2 + high / 2;
  const double span =
      std::max(high - low, cells.is_measured ? std::abs(middle) * kLeastTrendSpan : 0);
  std::string bars;
  for (const double number : trend) {
    const double level = span > 0 ? std::clamp((number - middle) / span + 0.5, 0.0, 1.0) : 0.5;
    bars += kTrendBars[std::lround(level * (std::size(kTrendBars) - 1))];
  }
  return bars;
}

// On a narrow screen the trend goes first, then the end of long names, the range and the age.
ValueWidths WidthsOf(std::span<const ValueCells> table, std::size_t width) {
  ValueWidths widths;
  std::size_t longest_name = kLeastNameWidth;
  for (const ValueCells& cells : table) {
    longest_name = std::max(longest_name, Line(cells.name).width());
    widths.now.Include(cells.now);
    widths.range.Include(cells.min);
    widths.range.Include(cells.max);
  }
  widths.name = std::min(longest_name, std::max(kLeastNameWidth, width / 3));
  widths.shows_range = widths.total() <= width;
  widths.shows_age = widths.total() <= width;
  widths.name = std::min(longest_name, Remaining(width, widths.total() - widths.name));
  const std::size_t room = Remaining(width, widths.total() + 2);
  widths.trend = room >= kLeastTrendWidth ? room : 0;
  return widths;
}

void AddNumber(const AlignedNumber& number, NumberWidth width, Style style, Line& row) {
  const std::size_t start = row.width();
  row.PadTo(start + 1 + width.whole - DisplayWidth(number.whole));
  row.Add(number.whole + number.rest, style).PadTo(start + width.total());
}

Line ValueRow(const ValueCells& cells, const ValueWidths& widths) {
  const Style usual = cells.is_stale ? Style::kFaint : Style::kPlain;
  const Style latest = cells.just_changed ? Style::kStrong : usual;
  Line row(cells.just_changed ? "* " : "  ", Style::kAccent);
  row.Add(Line(cells.name, usual).FitTo(widths.name));
  if (cells.words.empty()) {
    AddNumber(cells.now, widths.now, latest, row);
    if (widths.shows_range) {
      AddNumber(cells.min, widths.range, Style::kFaint, row);
      AddNumber(cells.max, widths.range, Style::kFaint, row);
    }
  } else {
    row.Add(Line("  ").Add(cells.words, latest).FitTo(widths.numbers()));
  }
  if (widths.shows_age) {
    row.AddAtRight(Line(AgeText(cells.age), cells.is_stale ? Style::kPlain : Style::kFaint),
                   widths.total());
  }
  if (widths.trend > 0) row.Add("  ").Add(Sparkline(cells, widths.trend), Style::kAccent);
  return row;
}

Line ValueTitles(const ValueWidths& widths) {
  Line row("  Value");
  row.FitTo(2 + widths.name);
  AddNumber({"Now", ""}, widths.now, Style::kPlain, row);
  if (widths.shows_range) {
    AddNumber({"Min", ""}, widths.range, Style::kPlain, row);
    AddNumber({"Max", ""}, widths.range, Style::kPlain, row);
  }
  if (widths.shows_age) row.PadTo(widths.total() - 3).Add("Age");
  if (widths.trend > 0) row.Add("  Trend");
  return Line(row.text(), Style::kFaint);
}

Line DeviceHeading(const DeviceReport& device) {
  const std::string identity = DescribeIdentity(device);
  Line heading(DeviceName(device), Style::kKey);
  return heading.Add(identity.empty() ? "" : ": " + identity);
}

}  // namespace

ScrolledPane ValuePane(const Snapshot& snapshot, const DeviceSnapshot& device,
                       const ViewState& state, Size size) {
  const std::vector<std::size_t> places = SelectValues(device, state);
  const bool has_titles = size.height >= kLeastHeightWithTitles;
  const Window window(places.size(), Remaining(size.height, has_titles ? 2 : 1), state.scroll);
  std::string hint = window.Position();
  if (!hint.empty() && state.page == Page::kOverview) hint += ", v: all";
  Lines rows = {Rule(DeviceHeading(device.report), hint, size.width)};
  if (places.empty()) {
    rows.emplace_back(device.report.heard.timed() ? "  Its frames have carried no values."
                                                  : "  It has sent nothing.",
                      Style::kFaint);
    return {std::move(rows), window};
  }

  std::vector<ValueCells> table;
  for (const std::size_t place : std::span(places).subspan(window.first, window.count)) {
    table.push_back(CellsOf(device, place, snapshot.now));
  }
  const ValueWidths widths = WidthsOf(table, size.width);
  if (has_titles) rows.push_back(ValueTitles(widths));
  for (const ValueCells& cells : table) rows.push_back(ValueRow(cells, widths));
  return {std::move(rows), window};
}

}  // namespace bustap::watch
