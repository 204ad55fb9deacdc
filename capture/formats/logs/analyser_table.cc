#include <algorithm>
#include <cmath>
#include <string>

#include "absl/strings/numbers.h"
#include "capture/formats/logs/characters.h"
#include "capture/formats/logs/tool_formats.h"

namespace bustap::logs {
namespace {

constexpr std::size_t kLongestHeading = 200;

using enum AnalyserScanner::Column;
using Title = std::pair<std::string_view, AnalyserScanner::Column>;
constexpr Title kTitles[] = {
    {"name", kName},
    {"analyzername", kName},
    {"times", kTime},
    {"starttime", kTime},
    {"value", kValue},
    {"data", kValue},
    {"decodedprotocolresult", kValue},
    {"parityerror", kParityError},
    {"framingerror", kError},
    {"error", kError},
};

// Takes the next cell off `rest`, without its quotes.
std::string_view TakeCell(std::string_view& rest, char separator) {
  const char closer[] = {'"', separator};
  const bool quoted = rest.starts_with('"') && At(rest, 1) != separator;
  const std::size_t found = quoted ? rest.find(closer, 1, 2) : rest.find(separator);
  const std::size_t end = found == kNotFound ? rest.size() : found + (quoted ? 1 : 0);
  std::string_view cell = rest.substr(0, end);
  rest.remove_prefix(std::min(end + 1, rest.size()));
  if (quoted && cell.size() >= 2 && cell.ends_with('"')) cell = cell.substr(1, cell.size() - 2);
  while (cell.size() > 1 && cell.starts_with(' ')) cell.remove_prefix(1);
  while (cell.size() > 1 && cell.ends_with(' ')) cell.remove_suffix(1);
  return cell;
}

// Reads "0.612", "0,612" and "6.12e-01 s".
Micros SecondsIn(std::string_view cell) {
  if (cell.ends_with('s')) cell.remove_suffix(1);
  std::string number(cell);
  std::ranges::replace(number, ',', '.');
  double seconds = 0;
  if (!absl::SimpleAtod(number, &seconds) || !(seconds >= 0 && seconds < 1e10)) return kNoTime;
  return std::llround(seconds * kSecond);
}

// Whether the cell may spell one byte, unlike a row of hex or a longer number.
bool IsOneByte(std::string_view cell) {
  constexpr std::size_t kLongestByte = 14;
  const std::size_t digits = Skip<IsHex>(cell, 0);
  return !cell.empty() && cell.size() <= kLongestByte && digits <= 3 &&
         (cell.size() <= 4 || digits != 2 || cell[1] == 'b');
}

}  // namespace

bool AnalyserScanner::ScanHeading(std::string_view line) {
  const std::size_t first_separator = line.find_first_of(",;\t");
  if (line.size() > kLongestHeading || first_separator == kNotFound) return false;
  separator_ = line[first_separator];
  while (!line.empty()) {
    std::string title;
    for (const char c : TakeCell(line, separator_)) {
      if (IsLetter(c)) title += Lower(c);
    }
    const auto* known = std::ranges::find(kTitles, title, &Title::first);
    columns_.push_back(known == std::end(kTitles) ? kOther : known->second);
  }
  if (std::ranges::count(columns_, kTime) != 1 || std::ranges::count(columns_, kValue) != 1)
    columns_.clear();
  return !columns_.empty();
}

bool AnalyserScanner::Scan(Page& page) {
  constexpr std::uint64_t kLatestHeading = 20;
  Line& this_line = page.lines.back();
  std::string_view rest = page.TextOf(this_line);
  if (columns_.empty()) return this_line.number <= kLatestHeading && ScanHeading(rest);

  Run run = {.form = Form::kCell, .size = 1};
  MarkFinder marks;
  std::string_view value;
  for (const Column column : columns_) {
    const std::string_view cell = TakeCell(rest, separator_);
    if (cell.empty()) continue;
    if (column == kName) {
      run.key = MixText(0, cell);
      for (std::size_t at = 0; at < cell.size(); at = Skip<IsLetter>(cell, at) + 1) {
        marks.TakeWord(WordAt<IsLetter>(cell, at));
      }
    }
    if (column == kTime) this_line.seconds = SecondsIn(cell);
    if (column == kValue) value = cell;
    if ((column == kParityError || column == kError) && cell != " ") {
      const bool parity = column == kParityError || Lower(cell[0]) == 'p';
      run.error = parity ? LineError::kParity : LineError::kFraming;
    }
  }
  if (!IsOneByte(value)) return false;
  run.begin = static_cast<std::uint32_t>(value.data() - page.text.data());
  run.end = static_cast<std::uint32_t>(run.begin + value.size());
  run.mark = marks.mark();
  run.looks_like_bytes = value.find("0x") != kNotFound;
  page.runs.push_back(run);
  return true;
}

}  // namespace bustap::logs
