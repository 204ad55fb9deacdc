#include "capture/logs/scanner.h"

#include <algorithm>
#include <utility>

#include "capture/logs/escapes.h"

namespace bustap::logs {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;
// From this many bytes on, a row of numbers is taken for a payload and not for part of a prefix.
constexpr std::size_t kSubstantialSize = 5;

constexpr std::size_t kEpochDigits = 10;

// Seconds, milliseconds or microseconds since 1970, if they fall between 2008 and 2039.
Micros EpochTime(std::string_view digits) {
  const std::size_t size = digits.size();
  if (size < kEpochDigits || size > kEpochDigits + 6 || (size - kEpochDigits) % 3 != 0)
    return kNoTime;
  if (digits < "12" || digits > "22") return kNoTime;
  return DecimalValue(digits.substr(0, kEpochDigits)) * kSecond +
         FractionOfSecond(digits.substr(kEpochDigits));
}

bool HasEllipsisAt(std::string_view line, std::size_t at) {
  const std::string_view rest =
      line.substr(std::min(at + (At(line, at) == ' ' ? 1 : 0), line.size()));
  return rest.starts_with("…") || (rest.starts_with("...") && At(rest, 3) != '.');
}

constexpr bool IsFrameCharacter(char c) { return c > ' ' && c <= '~' && c != '"' && c != '\''; }

// Text protocols start a frame with a sign and an address. A colon is common, so it needs more.
bool StartsTextFrame(std::string_view line, std::size_t at) {
  const std::size_t digits = Skip<IsHex>(line, at + 1) - at - 1;
  if (line[at] == '{') return digits >= 2 || at + 1 + digits == line.size();
  return digits >= (line[at] == ':' ? 8 : 2);
}

// Whether a row would be taken for bytes at a glance, unlike a date, an address or a hash.
bool LooksLikeBytes(std::string_view text, const Number& first, const NumberRow& row) {
  if (first.prefix == '0' || first.prefix == '\\') return row.count >= 3 && first.width <= 2;
  const bool hardware_address = row.count == 6 && (row.separator == ':' || row.separator == '-');
  if (row.digits < 2 * kSubstantialSize || row.digits < 2 * row.count || hardware_address)
    return false;
  if (row.count == 1 && row.digits % 2 != 0) return false;
  return text.starts_with('0') || text.find(" 0") != kNowhere ||
         std::ranges::any_of(text, IsLetter);
}

}  // namespace

// The Arduino monitor puts "->" after every time.
Scanner::Scanner(Page& page, std::string_view sample)
    : page_(page), thin_arrows_point_(sample.find("<-") != kNowhere) {}

void Scanner::Scan(const TextLine& line) {
  const auto begin = static_cast<std::uint32_t>(page_.text.size());
  page_.text += line.text;
  page_.lines.push_back({.number = line.number,
                         .begin = begin,
                         .end = static_cast<std::uint32_t>(page_.text.size()),
                         .after_star = after_star_});
  text_ = page_.TextOf(page_.lines.back());
  first_run_ = page_.runs.size();
  if (!text_.empty()) after_star_ = text_[0] == '*' && Skip<IsBlank>(text_, 1) == text_.size();

  if (analyser_.Scan(page_)) {
    Line& place = page_.lines.back();
    if (place.seconds == kNoTime) place.stamp = FindStamp(text_);
    place.stamp_line = line.number;
  } else if (!usbmon_.Scan(page_) && !strace_.ScanDump(page_)) {
    ScanFreeText(line);
  }
  for (Run& run : std::span(page_.runs).subspan(first_run_)) {
    run.line = static_cast<std::uint32_t>(page_.lines.size() - 1);
  }
  if (page_.runs.size() == first_run_) {
    page_.lines.pop_back();
    page_.text.resize(begin);
  }
}

void Scanner::ScanFreeText(const TextLine& line) {
  std::optional<Stamp> stamp = line.continued ? std::nullopt : FindStamp(text_);
  if (stamp && stamp->bare && colons_without_stamps_) stamp.reset();
  if (stamp) {
    stamp_ = stamp;
    stamp_line_ = line.number;
    colons_without_stamps_ = false;
  }
  page_.lines.back().stamp = stamp_;
  page_.lines.back().stamp_line = stamp_line_;

  line_ = {};
  settled_ = false;
  const std::optional<Run> open_run = std::exchange(open_run_, std::nullopt);
  std::size_t at = open_run && line.continued ? TakeRestOfRun(*open_run) : 0;
  for (const std::size_t stamp_begin = stamp ? stamp->begin : kNowhere; at < text_.size();) {
    if (at < stamp_begin || !stamp) {
      // The stamp's digits must not join a row that comes before it.
      const std::string_view whole =
          std::exchange(text_, text_.substr(0, stamp ? stamp_begin : kNowhere));
      while (at < text_.size() && !settled_) at = TakeNext(at);
      text_ = whole;
    }
    if (!stamp || settled_) break;
    at = std::max<std::size_t>(at, stamp->end);
    if (!thin_arrows_point_ && text_.substr(at).starts_with(" ->")) at += 3;
    line_.has_numbers = true;
    stamp.reset();
  }
  if (settled_) return;
  SettleMarks();
  SettleSeconds();
  NoteLineError();
  const std::size_t end = page_.text.size();
  const auto reaches_end = [&](const Run& run) {
    return run.size > kMaxPieceSize / 64 && run.end + 8 >= end;
  };
  const auto runs = std::span(page_.runs).subspan(first_run_);
  if (const auto run = std::ranges::find_if(runs, reaches_end);
      line.unfinished && run != runs.end()) {
    open_run_ = *run;
  }
}

std::size_t Scanner::TakeNext(std::size_t at) {
  const char c = text_[at];
  if (IsBlank(c)) return at + 1;
  if (open_frame_) {
    const std::size_t end = TakeRestOfTextFrame(at);
    if (end != at) return end;
  }
  if (IsHex(c) || c == '\\' || c == '-') {
    const Number number = NumberAt(text_, at);
    if (number.prefix == '\\' && !std::exchange(line_.has_loose_escapes, true)) {
      AddRun(Form::kString, at, text_.size()).size /= 4;
    }
    if (number.width != 0) return TakeNumbers(number);
  }
  return IsAlphanumeric(c) ? TakeWord(at) : TakePunctuation(at);
}

std::size_t Scanner::TakeWord(std::size_t at) {
  const std::size_t letters_end = Skip<IsLetter>(text_, at);
  if (letters_end == at) {  // A number with its unit: "12.5s", "120ms".
    const Number number = {at, at, Skip<IsDigit>(text_, at) - at, Skip<IsDigit>(text_, at)};
    NoteCount(number);
    line_.has_numbers = true;
    line_.context.AddMark('#');
    return Skip<IsAlphanumeric>(text_, at);
  }
  const std::size_t end = Skip<IsAlphanumeric>(text_, letters_end);
  const std::string_view word = text_.substr(at, letters_end - at);
  if ((At(text_, end) == '(' || (At(text_, end) == '>' && word == "resumed")) &&
      strace_.Scan(page_, word, end)) {
    settled_ = true;
    return end;
  }
  line_.has_words = true;
  line_.context.AddWord(word);
  line_.marks.TakeWord(word);
  return end;
}

std::size_t Scanner::TakePunctuation(std::size_t at) {
  const char c = text_[at];
  std::size_t end = at;
  if (c == '"' || c == '\'') return TakeString(at);
  if (c == '<' || c == '>' || c == '\xe2') {
    end = line_.marks.TakeArrow(text_, at);
  } else if (IsOneOf(c, "{:#*$@!") && StartsTextFrame(text_, at)) {
    end = TakeTextFrame(at);
  }
  if (c != '.' && (end == at || c != '{')) line_.context.AddMark(c);
  return std::max(end, at + 1);
}

void Scanner::NoteCount(const Number& number) {
  const std::string_view digits = text_.substr(number.digits, number.width);
  if (Skip<IsDigit>(digits, 0) != digits.size()) return;
  Line& place = page_.lines.back();
  if (place.seconds == kNoTime) place.seconds = EpochTime(digits);
  if (line_.has_numbers || line_.has_payload) return;
  // Dumps pad their offsets with zeros; ESP-IDF starts with a letter, as in "I (1234)".
  if (number.prefix != '\0' || (digits.starts_with('0') && digits.size() > 1)) return;
  if (line_.has_words && number.begin > 3 && !IsOneOf(text_[number.begin - 1], ":=")) return;
  place.count = DecimalValue(digits);
  place.count_is_range = At(text_, number.end) == '-' && IsDigit(At(text_, number.end + 1));
}

// Takes a number with decimals, unless it could be bytes as well: "01.03".
std::size_t Scanner::TakeDecimals(const Number& whole) {
  const char point = At(text_, whole.end);
  if ((point != '.' && point != ',') || whole.prefix != '\0') return whole.begin;
  const std::size_t end = Skip<IsDigit>(text_, whole.end + 1);
  const std::size_t decimals = end - whole.end - 1;
  const char next = At(text_, end);
  const bool in_row = next == point && IsHex(At(text_, end + 1));
  if (decimals == 0 || IsHex(next) || in_row || Skip<IsDigit>(text_, whole.begin) != whole.end)
    return whole.begin;
  if (point == ',' && next != ';' &&
      (line_.has_numbers || decimals < 3 || !IsOneOf(next, " \t]\""))) {
    return whole.begin;
  }
  Line& place = page_.lines.back();
  if (place.seconds == kNoTime &&
      (whole.width == kEpochDigits || (whole.width < kEpochDigits && !line_.has_payload))) {
    place.seconds_lead = !line_.has_words && !line_.has_numbers;
    place.seconds = DecimalValue(text_.substr(whole.begin, whole.width)) * kSecond +
                    FractionOfSecond(text_.substr(whole.end + 1, decimals));
  }
  if (whole.width == 2 && decimals == 2 && (line_.has_numbers || line_.has_words))
    return whole.begin;
  line_.has_numbers = true;
  line_.context.AddMark('#');
  return Skip<IsAlphanumeric>(text_, end);
}

// A short row that labels something ("[10]: 5") or is part of a sentence ("RX 12 bytes") gets a key
// of its own, unless long rows in the same place are followed by the same word.
bool Scanner::IsInProse(std::size_t row_end, bool substantial) {
  const std::size_t after = Skip<IsBlank>(text_, row_end + (At(text_, row_end) == ']' ? 1 : 0));
  if (IsOneOf(At(text_, after), ":=")) return !substantial;
  const std::size_t word_end = Skip<IsLetter>(text_, after);
  if (word_end == after) return false;
  const std::uint64_t trailer = MixText(line_.context.key(), text_.substr(after, word_end - after));
  std::uint64_t& known = trailers_[trailer % trailers_.size()];
  if (substantial) known = trailer;
  return known != trailer;
}

std::size_t Scanner::TakeNumbers(const Number& first) {
  if (const std::size_t end = TakeDecimals(first); end != first.begin) return end;
  NoteCount(first);
  const NumberRow row = RowFrom(text_, first);
  const std::size_t size = std::max(row.count, row.digits / 2);
  const bool substantial = size >= kSubstantialSize && (row.count > 1 || row.digits % 2 == 0);
  const bool in_prose = !row.before_gutter && IsInProse(row.end, substantial);

  Run& run = AddRun(Form::kNumbers, first.begin, row.end);
  run.size = static_cast<std::uint32_t>(size);
  run.key = Mix(run.key, in_prose);
  run.dress = Mix(row.separator, first.prefix);
  run.distinct = size >= 3 && LooksLikeBytes(page_.TextOf(run), first, row);
  run.incidental =
      in_prose || (row.count == 1 && !substantial && (run.opener == '=' || first.width % 2 != 0));
  run.cut = !row.before_gutter && substantial &&
            HasEllipsisAt(text_, row.end + (IsOneOf(At(text_, row.end), ",") ? 1 : 0));
  if (row.separator == ':' && row.count > 3 && stamp_line_ == 0) colons_without_stamps_ = true;

  line_.has_numbers = true;
  if (At(text_, first.begin - 1) != '.') line_.context.AddMark('#');
  if (substantial && row.count > 1) EndPayload();
  return row.before_gutter ? text_.size() : row.end;
}

std::size_t Scanner::TakeString(std::size_t at) {
  const char quote = text_[at];
  std::size_t& closing = line_.closing_quotes[quote == '"' ? 0 : 1];
  const char before = At(text_, at - 1);
  const bool bytes_literal = before == 'b' && !IsAlphanumeric(At(text_, at - 2));
  line_.context.AddMark('"');
  if (at == closing || before == '\\' || (IsAlphanumeric(before) && !bytes_literal)) return at + 1;
  closing = ClosingQuote(text_, at + 1, quote);
  const std::string_view text = text_.substr(at + 1, closing - at - 1);
  const std::size_t escape = text.find('\\');
  const bool is_key = At(text_, closing + 1) == ':' && escape == kNowhere;
  if (text.empty() || is_key || (closing == text_.size() && !bytes_literal && escape == kNowhere)) {
    return at + 1;
  }
  const bool binary =
      escape != kNowhere && (IsOneOf(At(text, escape + 1), "xu0123") || bytes_literal);
  Run& run = AddRun(Form::kString, at + 1, closing);
  run.size = static_cast<std::uint32_t>(binary ? text.size() / 3 + 1 : text.size());
  run.dress = bytes_literal;
  run.opener = quote;
  run.distinct = binary && run.size >= kSubstantialSize && text.find("[0") == kNowhere;
  run.incidental = !binary && !bytes_literal;
  run.cut = HasEllipsisAt(text_, closing + 1);
  // Other strings may be messages with the payload inside, and b'0103' may be hex.
  const bool look_inside =
      bytes_literal ? std::ranges::all_of(text, [](char c) { return IsHex(c) || c == ' '; })
                    : !binary || text.substr(0, escape).find("b'") != kNowhere;
  if (look_inside) return at + 1;
  EndPayload();
  return closing + 1;
}

std::size_t Scanner::TakeTextFrame(std::size_t at) {
  std::size_t end = Skip<IsFrameCharacter>(text_, at);
  const std::string_view word = text_.substr(at, end - at);
  const std::uint64_t context = line_.context.key();
  Run& run = AddRun(Form::kText, at, end);
  run.key = Mix(run.key, word[0]);
  run.dress = word[0];
  if (word[0] != '{') return at;

  const std::size_t closer = word.find_last_of("{}");
  open_frame_.reset();
  if (word[closer] == '}') {
    run.end -= static_cast<std::uint32_t>(word.size() - closer - 1);
    end = at + closer + 1;
  } else if (!word.ends_with(',')) {
    open_frame_ = {context, run.key, page_.lines.back().number};
  }
  // Braces may also hold an array.
  run.distinct = word.find('|') != kNowhere;
  if (!run.distinct) return at;
  EndPayload();
  return end;
}

// A text frame goes on where its start stood in an earlier line, or on a line without a prefix.
std::size_t Scanner::TakeRestOfTextFrame(std::size_t at) {
  constexpr std::uint64_t kMostLinesBetween = 3;
  const std::uint64_t number = page_.lines.back().number;
  if (number > open_frame_->line + kMostLinesBetween) open_frame_.reset();
  if (!open_frame_ || number == open_frame_->line || text_[at] == '{') return at;
  const bool bare = !line_.has_words && !line_.has_numbers && at == Skip<IsBlank>(text_, 0);
  if (!bare && line_.context.key() != open_frame_->context) return at;
  std::size_t end = Skip<IsFrameCharacter>(text_, at);
  const std::size_t closer = text_.substr(0, end).find_last_of("{}");
  const bool closed = closer != kNowhere && closer >= at && text_[closer] == '}';
  if (end == at || (!closed && bare && Skip<IsBlank>(text_, end) != text_.size())) return at;
  if (closed) end = closer + 1;

  Run& run = AddRun(Form::kText, at, end);
  run.key = open_frame_->key;
  run.dress = '{';
  open_frame_->line = number;
  if (closed) open_frame_.reset();
  return end;
}

std::size_t Scanner::TakeRestOfRun(Run run) {
  std::size_t end = Skip<IsFrameCharacter>(text_, 0);
  if (run.form == Form::kString)
    end = ClosingQuote(text_, 0, IsOneOf(run.opener, "'\"") ? run.opener : '\n');
  if (run.form == Form::kNumbers) {
    const Number first = NumberAt(text_, 0);
    if (first.width == 0) return 0;
    end = RowFrom(text_, first).end;
  }
  run.begin = page_.lines.back().begin;
  run.end = run.begin + static_cast<std::uint32_t>(end);
  run.resumed = true;
  page_.runs.push_back(run);
  return end;
}

Run& Scanner::AddRun(Form form, std::size_t begin, std::size_t end) {
  const std::uint32_t line_begin = page_.lines.back().begin;
  const Mark own = line_.marks.mark();
  return page_.runs.emplace_back(
      Run{.form = form,
          .begin = static_cast<std::uint32_t>(line_begin + begin),
          .end = static_cast<std::uint32_t>(line_begin + end),
          .size = static_cast<std::uint32_t>(end - begin),
          .key = Mix(line_.context.key(), static_cast<std::uint64_t>(form)),
          .mark = own.kind == Mark::kNone && !line_.has_words ? heading_mark_ : own,
          .opener = At(text_, begin - 1)});
}

// Further payloads in the line share one key, however many there are.
void Scanner::EndPayload() {
  line_.has_payload = true;
  line_.context = {};
  line_.context.AddMark('\n');
}

// A mark may also follow the payload, or head the lines below it.
void Scanner::SettleMarks() {
  const Mark last = line_.marks.mark();
  for (Run& run : std::span(page_.runs).subspan(first_run_)) {
    if (run.resumed) continue;
    if (run.mark.kind == Mark::kNone && last.kind >= Mark::kRole) run.mark = last;
    run.key = Mix(run.key, static_cast<std::uint64_t>(run.mark.side));
  }
  if (line_.has_words || last.kind != Mark::kNone) heading_mark_ = last;
}

void Scanner::SettleSeconds() {
  Line& place = page_.lines.back();
  if (place.seconds == kNoTime && !line_.has_words) place.seconds = heading_seconds_;
  if (place.seconds_lead) heading_seconds_ = place.seconds;
}

// sigrok reports a bad stop or parity bit on the line after the byte.
void Scanner::NoteLineError() {
  if (first_run_ == 0 || !text_.ends_with(" error") || page_.runs[first_run_ - 1].size != 1) return;
  if (text_.ends_with("Frame error")) page_.runs[first_run_ - 1].error = LineError::kFraming;
  if (text_.ends_with("Parity error")) page_.runs[first_run_ - 1].error = LineError::kParity;
}

}  // namespace bustap::logs
