#include "capture/formats/logs/layout.h"

#include <algorithm>
#include <array>
#include <functional>
#include <map>

#include "capture/formats/logs/column_detection.h"
#include "capture/formats/logs/duplicates.h"
#include "capture/formats/logs/evidence.h"

namespace bustap::logs {
namespace {

// Bounds the memory for a log whose words keep changing.
constexpr std::size_t kMaxColumns = 4096;
// Rejected columns are tested again on pages 1, 4, 16, and then this often.
constexpr std::uint64_t kRetestInterval = 64;
// This many of the largest columns are tried for frames.
constexpr std::size_t kTrialsInRetest = 96;
constexpr std::size_t kTrialsOtherwise = 12;

// Finds the columns that wrap at a fixed width, so that their line breaks are not frame boundaries.
void MeasureRows(const ColumnTable& table, const DecodedRows& payload, const Score& score) {
  struct Rows {
    std::size_t width = 0;
    int balance = 0;  // Full rows that end inside a frame, less those that end with one.
  };
  std::map<Column*, Rows> measured;
  auto frame = score.places.begin();
  for (std::size_t row = 0; row < payload.rows(); ++row) {
    Rows& rows = measured[table.columns[payload.runs[row]]];
    const std::size_t size = payload.row(row).size();
    if (size > rows.width) rows = {size};
    const std::size_t end = payload.end(row);
    while (frame != score.places.end() && frame->offset + frame->size < end) ++frame;
    const bool in_frame = frame != score.places.end() && frame->offset < end;
    // Outside frames, only the usual widths of dumps count as wrapping.
    const bool wraps = in_frame || size == 1 || size % 16 == 0;
    if (size == rows.width)
      rows.balance += in_frame && frame->offset + frame->size == end ? -1 : int{wraps};
  }
  for (const auto& [column, rows] : measured) column->row_width = rows.balance > 0 ? rows.width : 0;
}

// Whether the two directions give more frames apart than the `frames` that they give together.
bool AreInterleaved(const ColumnTable& table, const DecodedRows& payload, std::size_t frames) {
  const auto received = [&](std::size_t row) {
    return table.page.runs[payload.runs[row]].mark.side == Side::kDevice;
  };
  const Score of_master = ScoreRows(table, payload.Where(std::not_fn(received)));
  return of_master.frames + ScoreRows(table, payload.Where(received)).frames > frames;
}

}  // namespace

Layout::Layout(const ReadOptions& options)
    : scorer_(options.scorer), encodings_(EncodingsFor(options.log_syntaxes)) {}

ColumnTable Layout::Update(const Page& page) {
  ++pages_;
  const bool retest = pages_ == 1 || pages_ == 4 || pages_ == 16 || pages_ % kRetestInterval == 0;
  ColumnTable table = GroupRuns(page, retest);
  const auto known = std::ranges::count_if(table.present, &Column::is_payload);
  std::size_t trials = retest ? kTrialsInRetest : kTrialsOtherwise;
  for (Column* column : table.present) {
    // Payload is checked on every page, as its encoding may have changed.
    if (!column->pending && !column->is_payload) continue;
    TryEncodings(table, *column);
    if (--trials == 0) break;
  }
  TryPieces(table);
  if (!found_frames_ && std::ranges::any_of(table.present, &Column::framed)) {
    found_frames_ = true;
    // Earlier pages accepted their columns without any frame, so detection starts again.
    if (pages_ > 1) {
      columns_.clear();
      pages_ = 0;
      return Update(page);
    }
  }
  // What the first round accepts is a model for the second.
  if (AcceptByEvidence(table, found_frames_)) AcceptByEvidence(table, found_frames_);
  if (!retest && std::ranges::count_if(table.present, &Column::is_payload) == known) return table;

  FindDuplicates(table);
  const DecodedRows payload = PayloadWithoutDuplicates(table);
  const Score score = ScoreRows(table, payload);
  found_frames_ |= score.frame_bytes * 2 > payload.bytes.size();
  MeasureRows(table, payload, score);
  if (!interleaved_ && score.frame_bytes < payload.bytes.size())
    interleaved_ = AreInterleaved(table, payload, score.frames);
  return table;
}

ColumnTable Layout::GroupRuns(const Page& page, bool retest) {
  if (columns_.size() > kMaxColumns)
    std::erase_if(columns_, [](const auto& entry) { return entry.second.runs.size() < 2; });
  if (columns_.size() > kMaxColumns) columns_.clear();
  for (auto& [key, column] : columns_) column.runs = std::vector<std::size_t>();

  ColumnTable table = {.page = page, .encodings = encodings_, .scorer = scorer_};
  table.columns.reserve(page.runs.size());
  std::array<std::pair<std::uint64_t, Column*>, 256> recent = {};  // Spares most look-ups.
  for (const Run& run : page.runs) {
    auto& [key, found] = recent[(run.key ^ run.place()) % recent.size()];
    if (found == nullptr || key != run.key) found = &columns_[key = run.key];
    Column& column = *found;
    if (column.runs.empty()) {
      table.present.push_back(&column);
      column.total_size = 0;
      column.pending = retest || column.longest == 0;
    }
    if (run.size > column.longest) {
      column.pending |= run.size >= 2 * column.longest && run.size >= kShortestFrame;
      column.longest = run.size;
      column.notation = run.notation;
    }
    column.runs.push_back(table.columns.size());
    column.total_size += run.size;
    table.columns.push_back(&column);
  }
  std::ranges::stable_sort(table.present, std::greater(), &Column::total_size);
  for (Column* column : table.present) {
    if (column->pending) column->format = FormatOf(page, column->runs, encodings_);
    if (!column->is_payload) column->encoding = column->format.apparent;
  }
  return table;
}

}  // namespace bustap::logs
