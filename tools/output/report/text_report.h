#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "absl/time/time.h"
#include "analysis/episode_watch.h"
#include "analysis/report/report.h"
#include "base/text_buffer.h"

namespace bustap {

enum class ReportLength : std::uint8_t {
  kShort,   // The verdict, the findings and the device table, in 80 columns.
  kScreen,  // And the buses and a preview of the values. Long lists are cut off.
  kFull,    // Every finding, device and value.
};

struct TextReportStyle {
  ReportLength length = ReportLength::kScreen;
  absl::TimeZone zone = {};
  bool colour = false;

  // The first `most` rows, unless the length is kFull or only one would be left out.
  template <typename Row>
  std::span<const Row> Shown(const std::vector<Row>& rows, std::size_t most) const {
    const bool all = length == ReportLength::kFull || rows.size() <= most + 1;
    return std::span(rows).first(all ? rows.size() : most);
  }
};

void WriteTextReport(const Report& report, const TextReportStyle& style, TextBuffer& out);

// The verdict and the findings alone.
void WriteTextVerdict(const Report& report, const TextReportStyle& style, TextBuffer& out);

// For a running capture. `bus` is left out if it is empty.
void WriteTextAlert(const Alert& alert, std::string_view bus, absl::TimeZone zone, TextBuffer& out);

}  // namespace bustap
