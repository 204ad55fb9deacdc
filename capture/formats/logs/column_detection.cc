#include "capture/formats/logs/column_detection.h"

#include <algorithm>
#include <compare>
#include <map>

namespace bustap::logs {
namespace {

// In so few rows, even one frame is unlikely to be chance.
constexpr std::size_t kFewRows = 12;
// Among more rows, chance gives one frame or two, and they cover less than this share.
constexpr std::size_t kMostChanceFrames = 2;
constexpr double kMostChanceShare = 0.25;
// Restored bytes can turn a short word of prose into a frame, so they need more evidence.
constexpr double kLeastRestoredShare = 0.6;
constexpr std::size_t kFewestRestoredBytes = 10;

// Ranks encodings of the same runs. Stray bytes cost nothing, so that none is left out to gain
// rank.
struct Rank {
  std::size_t intact_bytes = 0;
  std::size_t row_starts = 0;  // Intact frames that start with a row.
  std::size_t row_ends = 0;

  auto operator<=>(const Rank&) const = default;  // NOLINT(modernize-use-nullptr)
};

Rank RankOf(const Score& score, const DecodedRows& rows) {
  Rank rank = {.intact_bytes = score.frame_bytes};
  for (const FramePlace& frame : score.places) {
    const std::size_t end = frame.offset + frame.size;
    rank.row_starts += frame.intact && rows.starts[rows.RowAt(frame.offset)] == frame.offset;
    rank.row_ends += frame.intact && rows.end(rows.RowAt(end - 1)) == end;
  }
  return rank;
}

// The frames cover this `share` of the rows. They are `aligned` if one of them starts with a row.
bool IsMoreThanChance(const Score& score, double share, bool aligned, std::size_t rows,
                      const PayloadEncoding& encoding) {
  if (score.frames == 0 || (encoding.form == Form::kText && !aligned)) return false;
  // A length may equal the address that a frame of another protocol has lost.
  if (encoding.length_of != nullptr)
    return share >= kLeastRestoredShare && score.protocol == encoding.length_of->protocol;
  if (encoding.line_ends_of != nullptr)
    return share >= kLeastRestoredShare && score.frame_bytes >= kFewestRestoredBytes;
  if (rows <= kFewRows) return aligned || share > kMostChanceShare;
  return share >= 1 - kMostChanceShare ||
         (score.frames > kMostChanceFrames && share > kMostChanceShare);
}

template <typename Test>
void AcceptPieces(const ColumnTable& table, std::span<const Run> runs, Test may_be_piece) {
  DecodedRows rows;
  std::map<Column*, int> balances;  // Its runs in such frames, less its others.
  for (const Run& run : runs) {
    Column& column = table.ColumnOf(run);
    --balances[&column];
    // A length byte that seemed to be left out may be a piece of its own.
    const auto& encoding = column.encoding.length_of ? column.format.apparent : column.encoding;
    if (may_be_piece(run)) rows.Add(table.page, table.page.IndexOf(run), encoding);
  }
  // A wrong piece breaks the frames around it, or just lengthens one, as a 0 after a CRC does.
  const Score score = ScoreRows(table, rows);
  const Score without = ScoreRows(table, table.PayloadIn(runs));
  if (score.frame_bytes < without.frame_bytes ||
      (score.frame_bytes > without.frame_bytes && score.frames == without.frames))
    return;
  for (const FramePlace& frame : score.places) {
    const std::size_t begin = rows.RowAt(frame.offset);
    const std::size_t last = rows.RowAt(frame.offset + frame.size - 1);
    if (!frame.intact || rows.starts[begin] != frame.offset || begin == last) continue;
    for (std::size_t row = begin; row <= last; ++row) balances[table.columns[rows.runs[row]]] += 2;
  }
  for (const auto& [column, balance] : balances) {
    if (balance < 0 || (column->framed() && !column->encoding.length_of)) continue;
    if (column->encoding.length_of) column->encoding = column->format.apparent;
    column->is_payload = true;
    column->coverage = 1;
  }
}

}  // namespace

Score ScoreRows(const ColumnTable& table, const DecodedRows& rows) {
  const bool short_rows = rows.bytes.size() < kShortestFrame * rows.rows();
  Score score =
      table.scorer(rows.bytes, std::span(rows.starts).first(short_rows ? 0 : rows.rows()));
  // A column of constant values matches a checksum at some length, and then does so repeatedly.
  std::erase_if(score.places, [&](const FramePlace& place) {
    const std::string_view frame = AsText(rows.bytes).substr(place.offset, place.size);
    const std::size_t period = frame.find(frame.substr(0, frame.size() / 2), 1);
    if (!place.intact || period == std::string_view::npos ||
        !frame.starts_with(frame.substr(period)))
      return false;
    --score.frames;
    score.frame_bytes -= place.size;
    return true;
  });
  return score;
}

void TryEncodings(const ColumnTable& table, Column& column) {
  if (column.framed() && ScoreRows(table, table.Sample(column, column.encoding)).frames > 0) return;
  Rank best;
  for (const PayloadEncoding& spelling : table.encodings) {
    if (!spelling.Suits(table.FirstRun(column))) continue;
    for (const PayloadEncoding& encoding : column.format.VariantsOf(spelling)) {
      const DecodedRows rows = table.Sample(column, encoding);
      if (rows.bytes.size() < kShortestFrame) continue;
      const Score score = ScoreRows(table, rows);
      const double share =
          static_cast<double>(score.frame_bytes) / static_cast<double>(rows.bytes.size());
      const Rank rank = RankOf(score, rows);
      if (rank <= best ||
          !IsMoreThanChance(score, share, rank.row_starts > 0, rows.rows(), encoding))
        continue;
      best = rank;
      column.is_payload = true;
      column.encoding = encoding;
      column.coverage = share;
      // Text may go on after a word that is a frame by itself.
      if (column.coverage == 1 && encoding.form != Form::kText) return;
    }
  }
}

void TryPieces(const ColumnTable& table) {
  const auto pending = std::ranges::find_if(table.columns, &Column::pending);
  if (pending == table.columns.end()) return;
  const std::size_t first = (*pending)->runs.front();
  const std::span<const Run> runs = table.Around(first, first + kRowsOfAFrame);
  // The pieces may stand one in each line, or side by side.
  AcceptPieces(table, runs, [&](const Run& run) { return table.LeadsItsLine(run); });
  AcceptPieces(table, runs, [](const Run& run) {
    return run.form == Form::kNumbers &&
           (run.size == 1 ? run.padded : !run.unbroken || !run.incidental);
  });
}

}  // namespace bustap::logs
