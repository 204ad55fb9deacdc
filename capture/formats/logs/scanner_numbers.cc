// The part of the scanner that tells times, counters and rows of bytes apart.
#include <algorithm>

#include "capture/formats/logs/scanner.h"

namespace bustap::logs {
namespace {

constexpr std::size_t kEpochDigits = 10;
constexpr std::int64_t kTaiOffset = 10;  // multilog adds these seconds to the system's clock.

// Seconds, milliseconds or microseconds since 1970, if they fall between 2008 and 2039.
Micros EpochTime(std::string_view digits) {
  const std::size_t size = digits.size();
  if (size < kEpochDigits || size > kEpochDigits + 6 || (size - kEpochDigits) % 3 != 0)
    return kNoTime;
  if (digits < "12" || digits > "22") return kNoTime;
  return ValueOf(digits.substr(0, kEpochDigits)) * kSecond +
         FractionOfSecond(digits.substr(kEpochDigits));
}

// The heading that numbers the columns of a dump.
bool IsDumpHeader(std::string_view line, const Number& first, const NumberRow& row) {
  if (row.count != 16 || !line.substr(first.begin).starts_with("00 01 02 03 04 05 06 07 "))
    return false;
  return Skip<IsBlank>(line, 0) > 4 || line.find("Offset") < first.begin;
}

// Whether a row clearly looks like bytes, unlike a date, an address or a hash.
bool LooksLikeBytes(std::string_view text, const Number& first, const NumberRow& row) {
  if (first.prefix == '0' || first.prefix == '\\') return row.count >= 3 && first.width <= 2;
  const bool hardware_address = row.count == 6 && (row.separator == ':' || row.separator == '-');
  if (row.digits < 2 * kSubstantialSize || row.digits < 2 * row.count || hardware_address)
    return false;
  if (row.count == 1 && row.digits % 2 != 0) return false;
  return text.starts_with('0') || text.find(" 0") != kNotFound ||
         std::ranges::any_of(text, IsLetter);
}

// Whether a short row labels something ("[10]: 5") or is part of a sentence ("RX 12 bytes").
bool IsInProse(std::string_view line, std::size_t row_end) {
  const std::string_view after =
      line.substr(Skip<IsBlank>(line, row_end + (At(line, row_end) == ']')));
  return IsOneOf(At(after, 0), ":=") ||
         (IsLetter(At(after, 0)) && !after.starts_with("len") && !after.starts_with("Len"));
}

}  // namespace

// Numbers with dots between them count as one, however they were split.
void Scanner::AddNumberToContext(const Number& number) {
  line_.has_numbers = true;
  line_.marks.EndNumber();
  if (At(text_, number.begin - 1) != '.') line_.context.AddSign('#');
}

void Scanner::NoteCount(const Number& number) {
  const std::string_view digits = text_.substr(number.digits, number.width);
  if (Skip<IsDigit>(digits, 0) != digits.size()) return;
  Line& this_line = page_.lines.back();
  if (this_line.seconds == kNoTime) this_line.seconds = EpochTime(digits);
  if (line_.has_numbers || line_.has_payload) return;
  // Dumps pad their offsets with zeros; ESP-IDF starts with a letter, as in "I (1234)".
  const char next = At(text_, Skip<IsBlank>(text_, number.end + 1));
  const bool before_mark = ValueOf(next) == kOtherLetter || next == '<' || next == '>';
  if (number.prefix != '\0' || (digits.starts_with('0') && digits.size() > 1 && !before_mark))
    return;
  if (line_.has_words && number.begin > 3 && !IsOneOf(text_[number.begin - 1], ":=")) return;
  this_line.count = ValueOf(digits);
  this_line.count_is_range = At(text_, number.end) == '-' && IsDigit(At(text_, number.end + 1));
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
  const bool may_be_list = line_.has_numbers || decimals < 3 || !IsOneOf(next, " \t]\"");
  if (point == ',' && next != ';' && may_be_list) return whole.begin;
  Line& this_line = page_.lines.back();
  if (this_line.seconds == kNoTime &&
      (whole.width == kEpochDigits || (whole.width < kEpochDigits && !line_.has_payload))) {
    this_line.seconds_lead = !line_.has_words && !line_.has_numbers;
    this_line.seconds = ValueOf(text_.substr(whole.begin, whole.width)) * kSecond +
                        FractionOfSecond(text_.substr(whole.end + 1, decimals));
  }
  if (whole.width == 2 && decimals == 2 && (line_.has_numbers || line_.has_words))
    return whole.begin;
  AddNumberToContext(whole);
  return Skip<IsAlphanumeric>(text_, end);
}

std::size_t Scanner::TakeNumbers(const Number& first) {
  // multilog, and so Venus OS, starts a line with seconds and nanoseconds in hex (TAI64N).
  if (first.begin == 1 && first.width == 24 && text_.starts_with("@40000000")) {
    page_.lines.back().seconds = (ValueOf(text_.substr(9, 8), 16) - kTaiOffset) * kSecond +
                                 ValueOf(text_.substr(17, 8), 16) / 1000;
    return first.end;
  }
  if (const std::size_t end = TakeDecimals(first); end != first.begin) return end;
  NoteCount(first);
  const NumberRow row = RowFrom(text_, first);
  if (IsDumpHeader(text_, first, row)) return row.end;
  const std::size_t size = std::max(row.count, row.digits / 2);
  const bool substantial = size >= kSubstantialSize && (row.count > 1 || row.digits % 2 == 0);
  const bool in_prose = !substantial && !row.before_ascii_column && IsInProse(text_, row.end);

  Run& run = AddRun(Form::kNumbers, first.begin, row.end);
  run.size = static_cast<std::uint32_t>(size);
  run.key = Mix(Mix(run.key, in_prose), run.opener == '.');
  run.notation = Mix(row.separator, first.prefix);
  run.looks_like_bytes = size >= kShortestRow && LooksLikeBytes(page_.TextOf(run), first, row);
  run.unbroken = row.count == 1;
  run.padded = row.digits >= 2 * row.count && row.digits % 2 == 0;
  run.incidental =
      in_prose ||
      (row.count == 1 && !substantial &&
       (run.opener == '=' || (first.prefix == '0' ? first.width > 2 : first.width % 2 != 0)));
  run.cut = !row.before_ascii_column && substantial &&
            HasEllipsisAt(text_, row.end + (IsOneOf(At(text_, row.end), ",") ? 1 : 0));
  if (row.separator == ':' && row.count > 3 && stamp_line_ == 0) colons_without_stamps_ = true;

  AddNumberToContext(first);
  if (substantial && row.count > 1) EndPayload();
  return row.before_ascii_column ? text_.size() : row.end;
}

}  // namespace bustap::logs
