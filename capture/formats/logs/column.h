// A column is all the runs that share a key: the same form, direction and preceding words.
#pragma once

#include <cstdint>
#include <span>
#include <tuple>
#include <vector>

#include "base/frame_scorer.h"
#include "capture/formats/logs/page.h"
#include "capture/formats/logs/payload_encoding.h"
#include "capture/formats/logs/row_format.h"

namespace bustap::logs {

// Room for two of the longest frames.
inline constexpr std::size_t kSampleBytes = 1200;
// This many rows hold the longest frame, even at a byte a row.
inline constexpr std::size_t kRowsOfAFrame = 300;

struct Column {
  RowFormat format;
  PayloadEncoding encoding;
  bool is_payload = false;
  bool is_copy = false;        // Another layer of the program prints the same bytes.
  bool grows = false;          // It prints a receive buffer again each time that bytes were added.
  double coverage = 0;         // The share of its bytes that were found in intact frames.
  int evidence = 0;            // The sum of the other clues that it is payload.
  std::uint32_t longest = 0;   // The size of its longest run.
  std::uint64_t notation = 0;  // That of its longest run.
  std::size_t row_width = 0;   // If its rows wrap at a fixed count of bytes.

  // These describe the current page.
  std::vector<std::size_t> runs;
  std::size_t total_size = 0;
  bool pending = false;  // It is judged anew on this page.

  bool framed() const { return coverage > 0; }
};

// A page, with the column of each run.
struct ColumnTable {
  const Page& page;
  std::span<const PayloadEncoding> encodings;
  const FrameScorer& scorer;
  std::vector<Column*> columns;  // By run.
  std::vector<Column*> present;  // Each of them once, the largest first.

  Column& ColumnOf(const Run& run) const { return *columns[page.IndexOf(run)]; }
  const Run& FirstRun(const Column& column) const { return page.runs[column.runs.front()]; }

  // The runs from `first` to `last`, and enough on both sides to hold a frame.
  std::span<const Run> Around(std::size_t first, std::size_t last) const {
    return std::span(page.runs)
        .first(std::min(last + kRowsOfAFrame, columns.size()))
        .subspan(first - std::min(first, kRowsOfAFrame));
  }

  // Whether no other run of its line is more likely to be the payload. Of equals, the last is.
  bool LeadsItsLine(const Run& run) const {
    return &run == &*std::ranges::max_element(page.RunsOf(run.line), {}, [&](const Run& one) {
      return std::tuple(ColumnOf(one).is_payload, one.looks_like_bytes, !one.incidental,
                        one.form != Form::kText, one.size, &one);
    });
  }

  DecodedRows PayloadIn(std::span<const Run> runs) const {
    DecodedRows decoded;
    for (const Run& run : runs) {
      if (ColumnOf(run).is_payload) decoded.Add(page, page.IndexOf(run), ColumnOf(run).encoding);
    }
    return decoded;
  }

  // The bytes of a column's first rows.
  DecodedRows Sample(const Column& column, const PayloadEncoding& encoding) const {
    constexpr std::size_t kFewestRows = 4;  // The first may be the tail of a frame.
    DecodedRows decoded;
    std::size_t size = 0;
    for (const std::size_t run : column.runs) {
      decoded.Add(page, run, encoding);
      size += page.runs[run].size;
      if (size >= kSampleBytes && decoded.rows() >= kFewestRows) break;
    }
    return decoded;
  }
};

}  // namespace bustap::logs
