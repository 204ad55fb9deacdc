#include "capture/formats/logs/scanner.h"

#include <algorithm>
#include <utility>

#include "capture/formats/logs/escapes.h"

namespace bustap::logs {
namespace {

constexpr bool IsFrameCharacter(char c) { return c > ' ' && c <= '~' && c != '"' && c != '\''; }

// This many hex digits after a start character are a frame that is text, whether or not a protocol
// declares it. These characters have no other job before a number.
constexpr std::size_t kTextFrameDigits = 8;
constexpr std::string_view kOnlyFrameStarts = "~^!";

// ">>> 01:03:00" is no time of day.
bool FollowsDirectionMark(std::string_view line, const Timestamp& stamp) {
  const std::string_view before = line.substr(0, stamp.begin);
  return stamp.end == line.size() && (before.ends_with(">> ") || before.ends_with("<< ") ||
                                      before.ends_with("X ") || before.ends_with("X: "));
}

bool StartsTextFrame(std::string_view line, std::size_t at, const TextFrameSyntax& syntax) {
  if (line[at] != syntax.start) return false;
  const std::size_t digits_end = Skip<IsHex>(line, at + 1);
  // A place in a program, such as "uart:154", passes an 8-bit sum now and then.
  constexpr std::size_t kMostDigitsOfLineNumber = 5;
  if (line[at] == ':' && IsAlphanumeric(At(line, at - 1)) &&
      digits_end - at - 1 <= kMostDigitsOfLineNumber)
    return false;
  const bool may_continue = syntax.end != '\0' && digits_end == line.size();
  return may_continue || digits_end - at - 1 >= syntax.min_hex_digits;
}

// The size of `word` up to its last closing character. 0 if its last frame is still open.
std::size_t ClosedSize(std::string_view word, const TextFrameSyntax& syntax) {
  const char delimiters[] = {syntax.start, syntax.end};
  const std::size_t last = word.find_last_of(std::string_view(delimiters, 2));
  return last != kNotFound && word[last] == syntax.end ? last + 1 : 0;
}

// Whether the quote at `at` opens Python's b'...', or its b\"...\" inside another string.
bool OpensBytesLiteral(std::string_view line, std::size_t at) {
  const std::size_t letter = at - (line[at] == '"' && At(line, at - 1) == '\\' ? 2 : 1);
  return At(line, letter) == 'b' && !IsAlphanumeric(At(line, letter - 1));
}

// The index of the quote that closes the one at `at`, or of its backslash if both are escaped.
std::size_t StringEnd(std::string_view line, std::size_t at) {
  if (At(line, at - 1) != '\\') return ClosingQuote(line, at + 1, line[at]);
  return std::min(line.find("\\\"", at + 1), line.size());
}

}  // namespace

// The Arduino monitor puts "->" after every time stamp, so that is a mark only if "<-" occurs too.
Scanner::Scanner(Page& page, std::string_view sample, std::span<const LogSyntax> syntaxes)
    : page_(page), thin_arrows_are_marks_(sample.find("<-") != kNotFound) {
  const auto add = [&](const TextFrameSyntax& frame) {
    text_frames_[static_cast<std::uint8_t>(frame.start)].push_back(frame);
    if (frame.separator != '\0')
      text_frames_[static_cast<std::uint8_t>(frame.end)].push_back(frame);
  };
  for (const LogSyntax& syntax : syntaxes) std::ranges::for_each(syntax.text_frames, add);
  for (const char start : kOnlyFrameStarts)
    add({.start = start, .min_hex_digits = kTextFrameDigits});
}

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
    Line& this_line = page_.lines.back();
    if (this_line.seconds == kNoTime) this_line.stamp = FindTimestamp(text_);
    this_line.stamp_line = line.number;
  } else if (!after_star_ && !usbmon_.Scan(page_) && !strace_.ScanDump(page_)) {
    // A lone '*' is a dump's, although it can also start a text frame.
    ScanFreeText(line);
  }
  for (Run& run : std::span(page_.runs).subspan(first_run_))
    run.line = static_cast<std::uint32_t>(page_.lines.size() - 1);
  if (page_.runs.size() == first_run_) {
    page_.lines.pop_back();
    page_.text.resize(begin);
  }
}

void Scanner::ScanFreeText(const TextLine& line) {
  std::optional<Timestamp> stamp = line.continued ? std::nullopt : FindTimestamp(text_);
  if (stamp && stamp->bare && (colons_without_stamps_ || FollowsDirectionMark(text_, *stamp)))
    stamp.reset();
  if (stamp) {
    stamp_ = stamp;
    stamp_line_ = line.number;
    colons_without_stamps_ = false;
  }
  page_.lines.back().stamp = stamp_;
  page_.lines.back().stamp_line = stamp_line_;

  line_ = {};
  const std::optional<Run> open_run = std::exchange(open_run_, std::nullopt);
  std::size_t at = open_run && line.continued ? TakeRestOfRun(*open_run) : 0;
  if (stamp) {
    // The stamp's digits must not join a row that comes before it.
    const std::string_view whole = std::exchange(text_, text_.substr(0, stamp->begin));
    TakeAll(at);
    text_ = whole;
    at = stamp->end;
    if (!thin_arrows_are_marks_ && text_.substr(at).starts_with(" ->")) at += 3;
    line_.has_numbers = true;
  }
  TakeAll(at);
  if (line_.is_strace_call) return;
  ResolveMarks();
  Line& this_line = page_.lines.back();
  if (this_line.seconds == kNoTime && !line_.has_words) this_line.seconds = heading_seconds_;
  if (this_line.seconds_lead) heading_seconds_ = this_line.seconds;
  NoteLineError();
  for (const Run& run : std::span(page_.runs).subspan(first_run_)) {
    const bool reaches_end = run.size > kMaxPieceSize / 64 && run.end + 8 >= this_line.end;
    if (line.unfinished && reaches_end && !open_run_) open_run_ = run;
  }
}

void Scanner::TakeAll(std::size_t at) {
  while (!line_.is_strace_call && (at = Skip<IsBlank>(text_, at)) < text_.size()) {
    if (const std::size_t end = open_frame_ ? TakeRestOfTextFrame(at) : at; end != at) {
      at = end;
      continue;
    }
    const char c = text_[at];
    const bool escape = c == '\\' && IsOneOf(At(text_, at + 1), "xtnr");
    if (escape && !std::exchange(line_.has_loose_escapes, true))
      AddRun(Form::kString, at, text_.size()).size /= 4;
    const Number number = IsHex(c) || c == '\\' || c == '-' ? NumberAt(text_, at) : Number();
    at = number.width != 0 ? TakeNumbers(number) : IsSign(c) ? TakePunctuation(at) : TakeWord(at);
  }
}

std::size_t Scanner::TakeWord(std::size_t at) {
  const std::string_view word = WordAt<IsLetter>(text_, at);
  const std::size_t end = Skip<IsAlphanumeric>(text_, at + word.size());
  if (word.empty()) {  // A number with its unit: "12.5s", "120ms".
    const std::size_t width = WordAt<IsDigit>(text_, at).size();
    const Number number = {at, at, width, at + width};
    NoteCount(number);
    AddNumberToContext(number);
    return end;
  }
  if ((At(text_, end) == '(' || (At(text_, end) == '>' && word == "resumed")) &&
      strace_.Scan(page_, word, end)) {
    line_.is_strace_call = true;
    return end;
  }
  line_.has_words = true;
  line_.context.AddWord(word);
  line_.marks.TakeWord(word);
  return end;
}

std::size_t Scanner::TakePunctuation(std::size_t at) {
  const char c = text_[at];
  std::size_t end = at;  // It stays there if what follows is still to be scanned.
  for (const TextFrameSyntax& frame : text_frames_[static_cast<std::uint8_t>(c)]) {
    if (c == frame.end) end = TakeHeadlessTextFrame(at, frame);
    if (!StartsTextFrame(text_, at, frame)) continue;
    end = TakeTextFrame(at, frame);
    break;
  }
  if (end != at) return end;
  if (c == '"' || c == '\'') return TakeString(at);
  if (c == '<' || c == '>' || c == '\xe2') end = line_.marks.TakeArrow(text_, at);
  if (c != '.') line_.context.AddSign(c);
  return std::max(end, at + 1);
}

std::size_t Scanner::TakeString(std::size_t at) {
  const char quote = text_[at];
  std::size_t& closing = line_.closing_quotes[quote == '"' ? 0 : 1];
  const char before = At(text_, at - 1);
  const bool bytes_literal = OpensBytesLiteral(text_, at);
  line_.context.AddSign('"');
  if (at == closing || (!bytes_literal && (before == '\\' || IsAlphanumeric(before))))
    return at + 1;
  closing = StringEnd(text_, at);
  const std::string_view text = text_.substr(at + 1, closing - at - 1);
  const std::size_t escape = text.find('\\');
  const bool is_key = At(text_, closing + 1) == ':' && escape == kNotFound;
  const bool is_apostrophe = closing == text_.size() && !bytes_literal && escape == kNotFound;
  if (text.empty() || is_key || is_apostrophe) return at + 1;
  const bool binary =
      escape != kNotFound && (IsOneOf(At(text, escape + 1), "xu0123") || bytes_literal);
  Run& run = AddRun(Form::kString, at + 1, closing);
  if (binary) run.size = run.size / 3 + 1;
  run.notation = bytes_literal;
  run.opener = quote;
  // A text protocol shows in the line ends of what was sent or received.
  const bool transfer = escape != kNotFound && run.mark.kind >= Mark::kArrow && IsBlank(before);
  run.looks_like_bytes =
      (binary || transfer) && run.size >= kSubstantialSize && text.find("[0") == kNotFound;
  run.incidental = !binary && !bytes_literal && !transfer;
  run.cut = HasEllipsisAt(text_, closing + 1);
  // Other strings may be messages with the payload inside, and b'0103' may be hex.
  const bool look_inside =
      bytes_literal ? std::ranges::all_of(text, [](char c) { return IsHex(c) || c == ' '; })
                    : !binary || text.substr(0, escape).find("b'") != kNotFound;
  // An escape at the very start would give the same run once more.
  line_.has_loose_escapes |= escape == 0;
  if (look_inside) return at + 1;
  EndPayload();
  return closing + 1;
}

std::size_t Scanner::TakeTextFrame(std::size_t at, const TextFrameSyntax& syntax) {
  std::size_t end = Skip<IsFrameCharacter>(text_, at + 1);
  const std::string_view word = text_.substr(at, end - at);
  const std::uint64_t context = line_.context.key();
  Run& run = AddRun(Form::kText, at, end);
  run.key = Mix(run.key, word[0]);
  run.notation = static_cast<std::uint8_t>(word[0]);
  if (syntax.end == '\0') {
    run.looks_like_bytes = Skip<IsHex>(word, 1) > kTextFrameDigits && !IsAlphanumeric(run.opener);
    // After another character, as in "RX :0103", frames may yet show the digits to be hex.
    return run.looks_like_bytes && IsOneOf(word[0], kOnlyFrameStarts) ? end : at;
  }

  open_frame_.reset();
  if (const std::size_t size = ClosedSize(word.substr(1), syntax); size > 0) {
    run.end -= static_cast<std::uint32_t>(word.size() - 1 - size);
    end = at + 1 + size;
  } else if (!word.ends_with(',')) {
    open_frame_ = {syntax, context, run.key, page_.lines.back().number};
  }
  // Without the separator it may be an array, so its contents are scanned too.
  run.looks_like_bytes = word.find(syntax.separator) != kNotFound;
  if (!run.looks_like_bytes) return at;
  EndPayload();
  return end;
}

// A word that ends like a frame and has its separator is one that lost its start.
std::size_t Scanner::TakeHeadlessTextFrame(std::size_t at, const TextFrameSyntax& syntax) {
  if (!IsHex(At(text_, at - 1))) return at;
  std::size_t begin = at;
  while (IsFrameCharacter(At(text_, begin - 1)) && text_[begin - 1] != syntax.end) --begin;
  const std::string_view word = text_.substr(begin, at - begin);
  if (word.find(syntax.separator) == kNotFound || word.find(syntax.start) != kNotFound) return at;
  while (page_.runs.size() > first_run_ &&
         page_.runs.back().begin >= page_.lines.back().begin + begin)
    page_.runs.pop_back();
  Run& run = AddRun(Form::kText, begin, at + 1);
  run.key = Mix(0, syntax.end);
  run.notation = static_cast<std::uint8_t>(syntax.start);
  run.looks_like_bytes = true;
  EndPayload();
  return at + 1;
}

// A text frame goes on where its start stood in an earlier line, or on a line without a prefix.
std::size_t Scanner::TakeRestOfTextFrame(std::size_t at) {
  constexpr std::uint64_t kMostLinesBetween = 3;
  const std::uint64_t number = page_.lines.back().number;
  if (number > open_frame_->line + kMostLinesBetween) open_frame_.reset();
  if (!open_frame_ || number == open_frame_->line || text_[at] == open_frame_->syntax.start)
    return at;
  const bool bare = !line_.has_words && !line_.has_numbers && at == Skip<IsBlank>(text_, 0);
  if (!bare && line_.context.key() != open_frame_->context) return at;
  std::size_t end = Skip<IsFrameCharacter>(text_, at);
  const std::size_t closed_size = ClosedSize(text_.substr(at, end - at), open_frame_->syntax);
  const bool closed = closed_size > 0;
  if (end == at || (!closed && bare && Skip<IsBlank>(text_, end) != text_.size())) return at;
  if (closed) end = at + closed_size;

  Run& run = AddRun(Form::kText, at, end);
  run.key = open_frame_->key;
  run.notation = static_cast<std::uint8_t>(open_frame_->syntax.start);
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
  Run& run = page_.runs.emplace_back();
  run.form = form;
  run.begin = static_cast<std::uint32_t>(line_begin + begin);
  run.end = static_cast<std::uint32_t>(line_begin + end);
  run.size = static_cast<std::uint32_t>(end - begin);
  run.key = Mix(line_.context.key(), static_cast<std::uint64_t>(form));
  run.mark = own.kind == Mark::kNone && !line_.has_words ? heading_mark_ : own;
  run.opener = At(text_, begin - 1);
  return run;
}

// Further payloads in the line share one key, however many there are.
void Scanner::EndPayload() {
  line_.has_payload = true;
  line_.marks.EndPayload();
  line_.context = {.signs = '\n'};
}

// A mark may also follow the payload, or head the lines below it.
void Scanner::ResolveMarks() {
  const Mark last = line_.marks.mark();
  for (Run& run : std::span(page_.runs).subspan(first_run_)) {
    if (run.resumed) continue;
    if (run.mark.kind == Mark::kNone && last.kind >= Mark::kRole)
      run.mark = {last.kind, last.side, run.mark.faulty, run.mark.expected};
    const std::uint64_t heading = line_.has_words ? 0 : heading_words_;
    run.key = run.key << Run::kPlaceShift |
              static_cast<std::uint16_t>(heading * 4 + static_cast<std::uint64_t>(run.mark.side));
    // libmodbus, and so mbpoll, prints what it sends as [01][03] and what it receives as <01><03>.
    const bool unmarked = last.kind == Mark::kNone && run.mark.kind < Mark::kRole;
    if (unmarked && (run.opener == '<' || (run.opener == '[' && At(page_.TextOf(run), 2) == ']')))
      run.mark = {Mark::kHint, run.opener == '<' ? Side::kDevice : Side::kMaster};
  }
  if (!line_.has_words && last.kind == Mark::kNone) return;
  heading_mark_ = last;
  heading_mark_.expected &= last.kind == Mark::kRole;
  // Each layer of a program has its own heading.
  heading_words_ =
      last.kind == Mark::kTransfer || heading_mark_.expected ? Mix(0, line_.context.words) : 0;
}

// sigrok reports a bad stop or parity bit on the line after the byte.
void Scanner::NoteLineError() {
  if (first_run_ == 0 || !text_.ends_with(" error") || page_.runs[first_run_ - 1].size != 1) return;
  if (text_.ends_with("Frame error")) page_.runs[first_run_ - 1].error = LineError::kFraming;
  if (text_.ends_with("Parity error")) page_.runs[first_run_ - 1].error = LineError::kParity;
}

}  // namespace bustap::logs
