// A stretch of a log, scanned: every place that might hold bytes, and what stood around it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/chunk.h"
#include "capture/formats/logs/direction_marks.h"
#include "capture/formats/logs/timestamp.h"

namespace bustap::logs {

enum class Form : std::uint8_t {
  kNumbers,  // 01 03, 0103, [1, 3]
  kString,   // b'\x01\x03'
  kText,     // A frame of a text protocol, as it is.
  kCell,     // One byte in a logic analyser's table.
};

// From this many bytes on, a run is taken for a payload and not for part of a prefix.
inline constexpr std::size_t kSubstantialSize = 5;
// One or two numbers turn up in any text.
inline constexpr std::size_t kShortestRow = 3;
inline constexpr std::size_t kShortestFrame = 4;

// Text that may spell bytes. Whether it does is decided for all runs with the same key at once.
struct Run {
  Form form = Form::kNumbers;
  std::uint32_t begin = 0;  // In Page::text.
  std::uint32_t end = 0;
  std::uint32_t line = 0;  // In Page::lines.
  std::uint32_t size = 0;  // Roughly how many bytes it spells.
  std::uint32_t limit = std::numeric_limits<std::uint32_t>::max();  // No more than these count.
  std::uint64_t key = 0;       // A hash of its form, its direction and the words before it.
  std::uint64_t notation = 0;  // A hash of its prefixes and separators.
  Mark mark;
  char opener = '\0';                 // The character before it.
  bool looks_like_bytes : 1 = false;  // It looks like bytes even without an intact frame.
  bool incidental : 1 = false;        // In prose, or a lone number that is unlike a byte.
  bool unbroken : 1 = false;          // It is one number, or one string of digits.
  bool padded : 1 = false;            // Its numbers have two digits for each byte.
  bool cut : 1 = false;               // The log left out the rest.
  bool resumed : 1 = false;           // It carries on a run of the line's previous piece.
  std::optional<LineError> error;

  // The key is the place in the line, with the side and the heading in its lowest bits.
  static constexpr int kPlaceShift = 16;
  std::uint64_t place() const { return key >> kPlaceShift; }
  // strace and usbmon print all files alike, so there the notation stands for the file.
  bool names_its_file() const { return notation == key; }
};

// A line that has runs.
struct Line {
  std::uint64_t number = 0;
  std::uint32_t begin = 0;  // In Page::text.
  std::uint32_t end = 0;
  // What may be its time. A stamp holds until the next, since some logs give it a line of its own.
  std::optional<Timestamp> stamp;
  std::uint64_t stamp_line = 0;
  Micros seconds = kNoTime;     // The first number with decimals.
  std::int64_t count = -1;      // A whole number that starts the line.
  bool seconds_lead = false;    // No other number or word comes before them.
  bool count_is_range = false;  // Sample numbers: "113934-114768".
  bool after_star = false;      // The line before was a dump's "*".
};

struct Page {
  std::string text;
  std::vector<Line> lines;
  std::vector<Run> runs;

  std::string_view TextOf(const Run& run) const { return Between(run.begin, run.end); }
  std::string_view TextOf(const Line& line) const { return Between(line.begin, line.end); }
  std::string_view Between(std::size_t begin, std::size_t end) const {
    return std::string_view{text}.substr(begin, end - begin);
  }
  // The text of its line before and after a run.
  std::string_view Before(const Run& at) const { return Between(lines[at.line].begin, at.begin); }
  std::string_view After(const Run& at) const { return Between(at.end, lines[at.line].end); }
  std::size_t IndexOf(const Run& run) const { return static_cast<std::size_t>(&run - runs.data()); }
  std::span<const Run> RunsOf(std::uint32_t line) const {
    return {std::ranges::lower_bound(runs, line, {}, &Run::line),
            std::ranges::upper_bound(runs, line, {}, &Run::line)};
  }

  // Keeps the lines from `first` on.
  void DropBefore(std::size_t first) {
    const auto size =
        static_cast<std::uint32_t>(first < lines.size() ? lines[first].begin : text.size());
    text.erase(0, size);
    lines.erase(lines.begin(), lines.begin() + static_cast<std::ptrdiff_t>(first));
    runs.erase(runs.begin(), std::ranges::lower_bound(runs, first, {}, &Run::line));
    for (Line& line : lines) {
      line.begin -= size;
      line.end -= size;
    }
    for (Run& run : runs) {
      run.begin -= size;
      run.end -= size;
      run.line -= static_cast<std::uint32_t>(first);
    }
  }
};

}  // namespace bustap::logs
