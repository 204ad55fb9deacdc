#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/time/time.h"
#include "base/frame_scorer.h"
#include "base/line_settings.h"
#include "base/log_syntax.h"

namespace bustap {

// How to read a date such as 01/02/2024.
enum class DateOrder : std::uint8_t { kDetect, kDayFirst, kMonthFirst, kYearFirst };

struct ReadOptions {
  std::string kind;   // An input kind's id; empty to tell it from the content.
  std::string name;   // Of the bus, unless the file names it; empty for the path.
  LineSettings line;  // For recordings that do not hold their own.
  absl::TimeZone zone = absl::UTCTimeZone();  // For logs that name none.
  DateOrder date_order = DateOrder::kDetect;
  std::vector<std::string> channels;  // Of a logic analyser; empty to choose by content.
  FrameScorer scorer = [](Bytes, std::span<const std::size_t>) { return Score(); };
  std::vector<LogSyntax> log_syntaxes;  // Of the protocols to look for in a text log.

  // One line for the user, which does not name the file: what it was taken for, or a warning.
  std::function<void(std::string_view message)> notify = [](std::string_view) {};
  // Called before each read from the file, which may block. `total` is 0 for a pipe. Returning
  // false ends the input there.
  std::function<bool(std::uint64_t done, std::uint64_t total)> progress =
      [](std::uint64_t, std::uint64_t) { return true; };
  // Gets the register maps that a capture holds for the packets that follow, or an empty text.
  std::function<void(std::string_view stored)> take_maps = [](std::string_view) {};
};

}  // namespace bustap
