#include "capture/formats/logs/evidence.h"

#include <algorithm>
#include <string>
#include <tuple>

#include "capture/formats/logs/characters.h"
#include "capture/formats/logs/column_detection.h"

namespace bustap::logs {
namespace {

// A column's evidence is the sum of the weights of these clues, as its longest run shows them.
constexpr int kSpelledLikeBytes = 1;  // Nothing else is written like that.
constexpr int kSameNotation = 1;      // It has the prefixes and separators of some payload.
constexpr int kSamePlace = 3;         // And the same words around it: payload, however short.
constexpr int kDirection = 1;         // It has a direction mark.
constexpr int kFrequent = 1;          // Nothing else was found, and it is on many lines.
constexpr int kDamagedFrames = 1;     // It holds frames, if only damaged ones.
constexpr int kOrdinaryNumbers = -2;  // Any text has such numbers and strings.
constexpr int kAfterReply = -2;       // What follows a reply is the program's work on it.
// One clue can mislead: a key is spelled like bytes, and a list of values follows "received".
constexpr int kEnoughEvidence = 2;

// A rarer column is an occasional key or address in a long start-up message.
constexpr std::size_t kMostLinesPerRow = 50;
// Bounds the time for a page in which each line has other words.
constexpr std::size_t kMostModels = 16;

// A payload column that others are compared with, and its most typical run.
struct Model {
  const Run& run;
  const PayloadEncoding& encoding;
};

const Run& BestRunOf(const Page& page, const Column& column) {
  return page.runs[std::ranges::max(column.runs, {}, [&](std::size_t run) {
    return std::tuple(page.runs[run].looks_like_bytes, page.runs[run].size);
  })];
}

bool HasSameNotation(const Page& page, const Run& run, const Model& model) {
  if (run.form != model.run.form) return false;
  if (run.form != Form::kNumbers || run.names_its_file()) return run.notation == model.run.notation;
  const auto has_prefix = [&](const Run& one) { return Lower(At(page.TextOf(one), 1)) == 'x'; };
  // A lone byte has no separator to compare.
  const bool alike = run.size == 1 ? has_prefix(run) == has_prefix(model.run) && run.opener != '='
                                   : run.notation == model.run.notation;
  const bool needs_padding = model.run.padded && model.encoding.radix == 16 && !has_prefix(run);
  return alike && (run.padded || run.looks_like_bytes || !needs_padding);
}

// The words before the run that give no direction, and the word or sign that follows it.
std::string Surroundings(const Page& page, const Run& run) {
  std::string words;
  const std::string_view before = page.Before(run);
  for (std::size_t at = 0; at < before.size();) {
    const std::string_view word = WordAt<IsAlphanumeric>(before, at);
    at += word.size() + 1;
    MarkFinder marks;
    marks.TakeWord(word);
    if (Skip<IsHex>(word, 0) < word.size() && !IsDigit(word[0]) && marks.mark().kind == Mark::kNone)
      words += word;
  }
  const std::string_view after = page.After(run);
  const std::size_t next = Skip<IsBlank>(after, IsOneOf(At(after, 0), "]>") ? 1 : 0);
  const std::size_t size = std::max<std::size_t>(WordAt<IsLetter>(after, next).size(), 1);
  return words.append("\n").append(after.substr(next, size));
}

bool HasSamePlace(const Page& page, const Run& run, const Run& model) {
  if (run.mark.kind == Mark::kNone) return run.place() == model.place() && !run.incidental;
  return Surroundings(page, run) == Surroundings(page, model);
}

// Whether the line itself says that the run is bytes, as in "received 1 byte: 20".
bool IsDeclared(const Page& page, const Run& run) {
  constexpr std::string_view kLeads[] = {"<", "<Buffer ", R"(Buffer","data":[)", R"(eceived":")"};
  if (run.form != Form::kNumbers || run.mark.kind == Mark::kNone || run.incidental) return false;
  const std::string_view line = page.TextOf(page.lines[run.line]);
  const std::size_t count = line.find(std::to_string(run.size) + " byte");
  return (count != kNotFound && !IsDigit(At(line, count - 1))) ||
         std::ranges::any_of(
             kLeads, [&](std::string_view lead) { return page.Before(run).ends_with(lead); });
}

// A program that reads very often logs a byte or two a line, too few to recognise in one line.
bool HoldsHexFragments(const Page& page, const Column& column) {
  const Run* before = &page.runs[column.runs.front()];
  std::size_t changes = 0;
  bool has_letters = false;
  for (const std::size_t index : column.runs) {
    const Run& run = page.runs[index];
    if (run.form != Form::kNumbers || run.incidental || (run.size > 1 && run.unbroken))
      return false;
    has_letters |= std::ranges::any_of(page.TextOf(run), IsLetter);
    changes += run.line == before->line + 1 && page.TextOf(run) != page.TextOf(*before);
    before = &run;
  }
  return column.total_size >= kSubstantialSize && has_letters && changes * 3 >= column.runs.size();
}

// Decimal bytes and hex without leading zeros show only in a long list.
bool IsList(const Page& page, const Run& run, bool has_model) {
  const bool lettered = has_model && std::ranges::any_of(page.TextOf(run), IsLetter);
  return run.form == Form::kNumbers && !run.incidental && !run.unbroken &&
         run.size >= (lettered ? kShortestRow : kSubstantialSize);
}

// Whether the payload before the run was received, and the run's line does not speak of a fault.
bool FollowsReply(const ColumnTable& table, const Run& run, bool same_place) {
  if (run.mark.side == Side::kMaster || run.mark.faulty) return false;
  const Page& page = table.page;
  const std::span<const Run> near(table.Around(page.IndexOf(run), page.IndexOf(run)).data(), &run);
  const auto reply = std::find_if(near.rbegin(), near.rend(),
                                  [&](const Run& one) { return table.ColumnOf(one).is_payload; });
  if (reply == near.rend() || reply->mark.side != Side::kDevice || reply->mark.kind < Mark::kRole)
    return false;
  // The next line may be the reply's next row.
  return !same_place || page.lines[reply->line].number + 1 != page.lines[run.line].number;
}

bool IsMostlyFrames(const ColumnTable& table, const DecodedRows& rows) {
  std::size_t framed = 0;
  for (const FramePlace& frame : ScoreRows(table, rows).places) framed += frame.size;
  return framed * 2 > rows.bytes.size();
}

// Also gives the column the encoding of the payload that it resembles.
int Weigh(const ColumnTable& table, Column& column, std::span<const Model> models,
          bool nothing_found) {
  const Page& page = table.page;
  const Run& run = BestRunOf(page, column);
  const Model* model = nullptr;
  bool same_place = false;
  bool side_is_heard = false;
  for (const Model& other : models) {
    side_is_heard |= other.run.mark.side == run.mark.side;
    if (same_place || !HasSameNotation(page, run, other)) continue;
    same_place = HasSamePlace(page, run, other.run);
    if (model == nullptr || same_place) model = &other;
  }
  const bool clear = run.looks_like_bytes || (model != nullptr && IsDeclared(page, run));
  if ((!clear && !table.LeadsItsLine(run)) || (run.names_its_file() && !nothing_found)) return 0;
  if (model != nullptr) column.encoding = column.format.Like(model->encoding);
  const DecodedRows sample = table.Sample(column, column.encoding);

  const bool spelled = clear || HoldsHexFragments(page, column);
  const bool fit_bytes = sample.bytes.size() * 2 > std::min(column.total_size, kSampleBytes);
  const bool ordinary = !spelled && !(fit_bytes && IsList(page, run, model != nullptr));
  // Hashes and identifiers are hex too, but have no separators and no run of zeros. They may
  // follow "request".
  const bool hash = run.unbroken && run.size > 1 &&
                    page.TextOf(run).size() * 10 < page.TextOf(page.lines[run.line]).size() * 9;
  const bool needs_arrow = hash && model == nullptr && page.TextOf(run).find("0000") == kNotFound;
  const bool directed = run.mark.kind >= (needs_arrow ? Mark::kArrow : Mark::kRole);
  const bool frequent = column.runs.size() * kMostLinesPerRow >= page.lines.size();
  return kSpelledLikeBytes * (spelled && !hash) + kSameNotation * (model != nullptr) +
         kSamePlace * same_place + kDirection * (directed && (model != nullptr || !side_is_heard)) +
         kFrequent * (nothing_found && frequent) +
         kDamagedFrames * (!ordinary && IsMostlyFrames(table, sample)) +
         kOrdinaryNumbers * ordinary + kAfterReply * FollowsReply(table, run, same_place);
}

}  // namespace

bool AcceptByEvidence(const ColumnTable& table, bool log_has_frames) {
  std::vector<Model> models;
  for (const Column* column : table.present) {
    if (column->is_payload && models.size() < kMostModels)
      models.push_back({BestRunOf(table.page, *column), column->encoding});
  }
  bool accepted = false;
  for (Column* column : table.present) {
    if (column->is_payload || !column->pending) continue;
    column->evidence = Weigh(table, *column, models, !log_has_frames && models.empty());
    column->is_payload = column->evidence >= kEnoughEvidence;
    accepted |= column->is_payload;
  }
  return accepted;
}

}  // namespace bustap::logs
