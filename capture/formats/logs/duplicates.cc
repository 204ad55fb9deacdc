#include "capture/formats/logs/duplicates.h"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <tuple>

#include "capture/formats/logs/characters.h"
#include "capture/formats/logs/column_detection.h"

namespace bustap::logs {
namespace {

// Two layers print a frame at about the same moment; a retry waits for a time-out.
constexpr Micros kSameTime = 20 * kMillisecond;
// How many other bytes may lie between the two: a checksum and a stray byte. A layer with a
// notation of its own may lag by a whole frame.
constexpr std::size_t kMaxDistanceSameNotation = 3;
constexpr std::size_t kMaxDistanceOtherNotation = 260;
// Where a print could be a retry, this many show a habit.
constexpr std::size_t kFewestRegularPrints = 3;
// Bounds the time for a page.
constexpr std::size_t kMostColumnsCompared = 64;

enum class Repeat : std::uint8_t { kNo, kPrintOrRetry, kPrint };

// Then equal bytes are an echo, or a write and its reply. Some logs mark only one of the two.
bool GoOppositeWays(const Run& one, const Run& other) {
  const bool both_marked = std::min(one.mark.kind, other.mark.kind) != Mark::kNone;
  return one.mark.side != other.mark.side && (both_marked || one.place() == other.place());
}

// One or two bytes match almost anywhere.
bool MayMatchByChance(const Column& column, const Column& original) {
  return column.longest < kShortestRow && (column.framed() || original.longest >= kShortestRow);
}

// A clock of whole seconds, or none, cannot tell a second print from a retry.
Repeat RepeatByTime(const Page& page, const Run& run, const Run& original) {
  const auto time_of = [&page](const Run& one) {
    const Line& line = page.lines[one.line];
    return line.stamp ? line.stamp->time_of_day : std::max<Micros>(line.seconds, 0);
  };
  if (std::abs(time_of(run) - time_of(original)) > kSameTime) return Repeat::kNo;
  return time_of(run) % kSecond != 0 ? Repeat::kPrint : Repeat::kPrintOrRetry;
}

// Looks for the bytes of other rows among those of the originals.
struct OriginalFinder {
  const ColumnTable& table;
  const DecodedRows& originals;
  std::map<const Column*, std::size_t> claimed = {};  // How far each column has matched them.
  const Column* original = nullptr;                   // Where the latest bytes were found.

  // Runs must be asked about in their order.
  Repeat Find(std::size_t run, Bytes bytes) {
    const std::size_t next = std::ranges::lower_bound(originals.runs, run) - originals.runs.begin();
    const std::size_t place = next == 0 ? 0 : originals.end(next - 1);
    const std::size_t reach = bytes.size() + kMaxDistanceOtherNotation;
    const std::string_view window = AsText(originals.bytes).substr(0, place + reach);
    // A buffer may be printed many times, but each print of a request is one try.
    const Mark mark = table.page.runs[run].mark;
    std::size_t& used = claimed[table.columns[run]];
    for (std::size_t at = std::max(used, place - std::min(place, reach));
         (at = window.find(AsText(bytes), at)) != std::string_view::npos; ++at) {
      const Repeat repeat = Compare(run, place, at, at + bytes.size());
      if (repeat == Repeat::kNo) continue;
      if (mark.side == Side::kMaster) used = at + bytes.size();
      return repeat;
    }
    // A buffer that was not emptied shows older frames before what was just received.
    const std::string_view latest = next == 0 ? "" : AsText(originals.row(next - 1));
    const bool is_buffer = latest.size() >= kShortestFrame && IsReceivedTurn(next - 1, place) &&
                           bytes.size() >= latest.size() + kShortestFrame &&
                           AsText(bytes).ends_with(latest) && mark.kind < Mark::kRole;
    return is_buffer ? Repeat::kPrint : Repeat::kNo;
  }

  // Whether the rows from `row` to `place` were all received, and so may still be in a buffer.
  bool IsReceivedTurn(std::size_t row, std::size_t place) const {
    return std::all_of(
        &originals.runs[row], &originals.runs[originals.RowAt(place - 1)] + 1,
        [&](std::size_t run) { return table.page.runs[run].mark.side == Side::kDevice; });
  }

  // `run` stands at `place` among the originals, which have the same bytes from `begin` to `end`.
  Repeat Compare(std::size_t run, std::size_t place, std::size_t begin, std::size_t end) {
    const bool follows = begin < place;
    const std::size_t row = originals.RowAt(follows ? std::min(end, place) - 1 : begin);
    const Run& own = table.page.runs[run];
    const Run& other = table.page.runs[originals.runs[row]];
    if (GoOppositeWays(own, other)) return Repeat::kNo;

    const Column& column = *table.columns[run];
    original = table.columns[originals.runs[row]];
    const bool same_notation = column.notation == original->notation;
    if (own.line == other.line) {
      return column.framed() && same_notation ? Repeat::kNo : Repeat::kPrint;
    }
    if (MayMatchByChance(column, *original)) return Repeat::kNo;
    if (!same_notation) return Repeat::kPrint;

    // In one notation the two may be two frames, so a print has to stand beside its original. Only
    // a sender knows a part of a frame before the whole.
    const bool lacks_head = originals.starts[originals.RowAt(begin)] != begin;
    const bool lacks_tail = originals.end(originals.RowAt(end - 1)) != end;
    const bool may_precede = own.mark.side == Side::kMaster || (!lacks_head && !lacks_tail);
    const bool beside = follows
                            ? IsReceivedTurn(row, place) || end + kMaxDistanceSameNotation >= place
                            : may_precede && begin <= place + kMaxDistanceSameNotation;
    if (!beside) return Repeat::kNo;
    const bool may_be_retry = other.mark.side != Side::kDevice && !(lacks_head && lacks_tail);
    return may_be_retry ? RepeatByTime(table.page, own, other) : Repeat::kPrint;
  }
};

bool IsCopy(const ColumnTable& table, const Column& column) {
  const DecodedRows own = table.Sample(column, column.encoding);
  if (own.rows() == 0) return false;
  const DecodedRows near = table.PayloadIn(table.Around(own.runs.front(), own.runs.back()));
  const DecodedRows others = near.Where([&](std::size_t row) {
    return !table.columns[near.runs[row]]->is_copy && table.columns[near.runs[row]] != &column;
  });
  OriginalFinder finder = {table, others};
  std::map<Repeat, std::size_t> bytes;
  std::size_t repeats = 0;
  for (std::size_t row = 0; row < own.rows(); ++row) {
    const Repeat repeat = finder.Find(own.runs[row], own.row(row));
    bytes[repeat] += own.row(row).size();
    repeats += repeat != Repeat::kNo;
  }
  // A paste may begin or end between the two prints, so half is enough.
  if (bytes[Repeat::kNo] * 2 > own.bytes.size()) return false;
  if (bytes[Repeat::kPrint] >= bytes[Repeat::kPrintOrRetry]) return true;
  // A layer repeats every frame, a retry only some.
  const bool marked = table.FirstRun(column).mark.kind != Mark::kNone;
  return repeats + marked >= kFewestRegularPrints &&
         column.runs.size() * 2 >= finder.original->runs.size();
}

// Of each row of a growing buffer, only what the row before did not show.
DecodedRows NewBytes(const ColumnTable& table, const DecodedRows& rows) {
  DecodedRows trimmed;
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const Column* column = table.columns[rows.runs[row]];
    const bool again = column->grows && row > 0 && table.columns[rows.runs[row - 1]] == column &&
                       rows.row(row).size() > rows.row(row - 1).size() &&
                       AsText(rows.row(row)).starts_with(AsText(rows.row(row - 1)));
    trimmed.Add(rows.row(row).subspan(again ? rows.row(row - 1).size() : 0), rows.runs[row]);
  }
  return trimmed;
}

void FindGrowth(const ColumnTable& table, Column& column) {
  column.grows = table.FirstRun(column).mark.side == Side::kDevice;
  const DecodedRows all = table.Sample(column, column.encoding);
  const DecodedRows once = NewBytes(table, all);
  column.grows = once.bytes.size() + (column.framed() ? 1 : kShortestRow) <= all.bytes.size() &&
                 ScoreRows(table, once).frames >= ScoreRows(table, all).frames;
}

// Whether the text only quotes the bytes: "expected 01 03 ...", "no response to 01 03 ...", or a
// statement of source code that builds a part of a frame.
bool IsQuote(const ColumnTable& table, const Column& column) {
  const Run& run = table.FirstRun(column);
  const std::string_view before = table.page.Before(run);
  const std::string_view after = table.page.After(run);
  const bool in_code = !column.framed() && IsOneOf(At(after, after.find(';') - 1), "]})");
  return in_code || run.mark.expected || before.ends_with(" instead of ") ||
         (run.mark.side == Side::kDevice && before.ends_with(" to "));
}

// Of two columns that claim the same text, as a string and the frame inside it, one has to go.
void ResolveOverlaps(const ColumnTable& table) {
  const Run* outer = nullptr;
  Column* around = nullptr;
  for (std::size_t index = 0; index < table.columns.size(); ++index) {
    const Run& run = table.page.runs[index];
    Column& column = *table.columns[index];
    if (!column.is_payload) continue;
    // With its line end restored, a counter such as "#107" is a frame of a protocol without a
    // checksum.
    const bool counter = outer != nullptr && outer->line == run.line && !outer->looks_like_bytes &&
                         around->encoding.line_ends_of != nullptr && around != &column;
    if (outer != nullptr && (run.begin < outer->end || counter) && around->is_payload) {
      // A string of bytes keeps the damaged ones around its frames; a message has only words there.
      const bool keep_outer = (around->framed() && outer->looks_like_bytes) ||
                              (std::pair(column.coverage, column.evidence) <=
                                   std::pair(around->coverage, around->evidence) &&
                               !counter);
      (keep_outer ? column : *around).is_payload = false;
      if (keep_outer) continue;
    }
    outer = &run;
    around = &column;
  }
}

}  // namespace

void FindDuplicates(const ColumnTable& table) {
  ResolveOverlaps(table);
  const bool shows_traffic = std::ranges::any_of(table.present, [&](const Column* column) {
    return column->is_payload && !IsQuote(table, *column);
  });
  std::map<std::uint64_t, std::size_t> total_sizes;  // By notation.
  std::vector<Column*> candidates;
  for (Column* column : table.present) {
    if (shows_traffic && IsQuote(table, *column)) column->is_payload = false;
    if (!column->is_payload) continue;
    total_sizes[column->notation] += column->total_size;
    if (!column->pending || candidates.size() == kMostColumnsCompared) continue;
    FindGrowth(table, *column);
    candidates.push_back(column);
  }
  // Of two that repeat each other, the first is taken for the copy.
  std::ranges::stable_sort(candidates, {}, [&](const Column* column) {
    return std::tuple(column->framed(), table.FirstRun(*column).mark.kind != Mark::kNone,
                      total_sizes[column->notation], column->total_size);
  });
  // One copy's rows may stand between those that another repeats, so the search starts anew.
  const auto is_new_copy = [&](const Column* one) { return !one->is_copy && IsCopy(table, *one); };
  for (auto copy = candidates.begin();
       (copy = std::ranges::find_if(candidates, is_new_copy)) != candidates.end();)
    (*copy)->is_copy = true;
}

DecodedRows PayloadWithoutDuplicates(const ColumnTable& table) {
  DecodedRows all = table.PayloadIn(table.page.runs);
  if (std::ranges::any_of(table.present, &Column::grows)) all = NewBytes(table, all);
  if (std::ranges::none_of(table.present, &Column::is_copy)) return all;
  const auto column = [&](std::size_t row) { return table.columns[all.runs[row]]; };
  const DecodedRows originals = all.Where([&](std::size_t row) { return !column(row)->is_copy; });
  OriginalFinder finder = {table, originals};
  return all.Where([&](std::size_t row) {
    if (!column(row)->is_copy) return true;
    // Before the payload starts, a part of a frame is the print of one that the paste left out.
    const bool early = originals.rows() == 0 || all.runs[row] < originals.runs.front();
    return (column(row)->framed() || !early) &&
           finder.Find(all.runs[row], all.row(row)) == Repeat::kNo;
  });
}

}  // namespace bustap::logs
