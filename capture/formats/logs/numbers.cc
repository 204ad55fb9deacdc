#include "capture/formats/logs/numbers.h"

#include <algorithm>

namespace bustap::logs {
namespace {

constexpr std::uint32_t PackMarks(std::string_view marks) {
  std::uint32_t packed = 0;
  for (const char mark : marks) packed = packed << 8 | static_cast<std::uint8_t>(mark);
  return packed;
}

constexpr std::uint32_t kNarrowGap = ' ';
constexpr std::uint32_t kWideGap = '\t';
constexpr std::uint32_t kSpacedBrackets = PackMarks("] [");  // "[8] [01][03]" is two rows.
constexpr std::size_t kWidestNarrowGap = 3;
constexpr std::size_t kLongestSeparator = 12;
constexpr std::size_t kWidestDumpRow = 64;

// These join numbers with or without blanks around them.
constexpr std::uint32_t kLooseSeparators[] = {
    PackMarks(","),  PackMarks(";"),     PackMarks("]["),  kSpacedBrackets, PackMarks(")("),
    PackMarks("}{"), PackMarks("','"),   PackMarks("],["), PackMarks("$"),  PackMarks(",$"),
    PackMarks("#"),  PackMarks("\",\""), PackMarks("%"),   PackMarks("|")};

struct Link {
  std::uint32_t separator = 0;
  Number next;

  explicit operator bool() const { return next.width != 0; }
};

// The number with the width of the byte that it stands for.
Number Narrowed(std::string_view line, Number number) {
  if (IsSignExtended(line.substr(number.digits, number.width))) number.width = 2;
  return number;
}

bool Joins(std::uint32_t marks, std::size_t blanks, const Number& left, const Number& right) {
  const auto is_hex_prefix = [](char prefix) { return prefix == '0' || prefix == '\\'; };
  if (is_hex_prefix(left.prefix) != is_hex_prefix(right.prefix)) return false;
  if (marks == kNarrowGap || (marks == kWideGap && left.width == right.width)) return true;
  // Only blanks join groups of bytes, which keeps counters such as "000012-" out.
  if (left.width > 3 || right.width > 3) return false;
  if (marks == 0 || marks == kWideGap) return true;
  // Escapes in octal have one digit or three.
  if (marks == '\\') return left.width == 2 && right.width == 2 && blanks == 0;
  if (marks < 0x80 && IsOneOf(static_cast<char>(marks), ":.-_/")) {
    if (marks == '-') return blanks == 0 || (blanks == 2 && left.width + right.width <= 4);
    return left.width <= 2 && right.width <= 2 && blanks == 0;
  }
  return std::ranges::find(kLooseSeparators, marks) != std::end(kLooseSeparators);
}

bool HasDecimals(std::string_view line, const Number& number) {
  if (At(line, number.end) != '.') return false;
  const std::size_t decimals = Skip<IsDigit>(line, number.end + 1) - number.end - 1;
  return decimals > 2 || (decimals > 0 && number.width > 2);
}

// "len=8", "#17", the line in "serial.py:42", or the end of an IP address.
bool StandsApart(std::string_view line, const Number& number) {
  const std::string_view before = line.substr(0, number.begin);
  if (before.ends_with('.')) return IsDigit(At(line, number.begin - 2));
  if (before.ends_with('#'))
    return IsBlank(At(line, number.end)) && At(line, number.end + 1) != '#';
  if (!before.ends_with('=') && !before.ends_with(':')) return false;
  constexpr std::string_view kNames[] = {
      "len=", "ength=", "size=", "id=", ".py:", ".c:", ".cpp:", ".go:", ".js:"};
  return std::ranges::any_of(kNames, [&](std::string_view name) { return before.ends_with(name); });
}

std::uint32_t SeparatorOf(std::uint32_t marks, std::size_t blanks, const Number& left,
                          const Number& right) {
  // libmodbus changes its brackets with the direction, which makes no other notation.
  if (marks == PackMarks("><")) return PackMarks("][");
  if (blanks == 0) return marks;
  // People put a bar between fields, and dumps in the middle of a row.
  if (marks == '|' && left.width == 2 && right.width == 2) return kNarrowGap;
  if (marks != 0) return marks == PackMarks("][") ? kSpacedBrackets : marks;
  // xxd -e pads a short last word on its left.
  const bool padded = left.width == 8 && blanks + right.width == 9;
  return blanks > kWidestNarrowGap && !padded ? kWideGap : kNarrowGap;
}

Link LinkAfter(std::string_view line, const Number& left) {
  Link link;
  std::size_t blanks = 0;
  const std::size_t limit = std::min(line.size(), left.end + kLongestSeparator);
  for (std::size_t at = left.end; at < limit; ++at) {
    const char c = line[at];
    if (ValueOf(c) == kOtherLetter) return {};
    if (IsHex(c) || c == '\\' || c == '-') {
      link.next = NumberAt(line, at);
      if (link || IsHex(c)) break;
    }
    if (c == '*' && At(line, at + 1) == '*') {  // Markdown's bold, on the bytes in question.
      ++at;
    } else if (IsBlank(c)) {
      blanks += c == '\t' ? kWidestNarrowGap + 1 : 1;
    } else {
      link.separator = link.separator << 8 | static_cast<std::uint8_t>(c);
    }
  }
  link.separator = SeparatorOf(link.separator, blanks, left, link.next);
  if (!link || HasDecimals(line, link.next)) return {};
  const bool joins = Joins(link.separator, blanks, left, link.next) ||
                     Joins(link.separator, blanks, Narrowed(line, left), Narrowed(line, link.next));
  return joins ? link : Link();
}

// Whether `rest` has a character for each of the bytes that the hex `digits` spell, and a border at
// most. Dumps differ in their blanks and signs, so only letters and digits are compared.
bool IsAsciiColumnOf(std::string_view digits, std::string_view rest) {
  std::size_t shown = Skip<IsSign>(rest, 0);
  std::ptrdiff_t others = 0;
  std::ptrdiff_t spaces = 0;
  for (std::size_t at = 0; at + 1 < digits.size(); ++at) {
    if (!IsHex(digits[at]) || !IsHex(digits[at + 1])) continue;
    const auto byte = static_cast<char>(HexByteAt(digits, at++));
    ++(byte == ' ' ? spaces : others);
    if (!IsAlphanumeric(byte)) continue;
    if (Lower(byte) != Lower(At(rest, shown))) return false;
    shown = Skip<IsSign>(rest, shown + 1);
  }
  const std::ptrdiff_t visible = std::ssize(rest) - std::ranges::count_if(rest, IsBlank);
  return shown == rest.size() && visible >= others && visible <= others + spaces + 2;
}

// Whether a dump's ASCII column follows the row that starts with `first` and has reached `end`.
bool AsciiColumnFollows(std::string_view line, const Number& first, std::size_t end) {
  const std::string_view row = line.substr(0, end);
  const std::string_view rest = line.substr(Skip<IsBlank>(line, end));
  if (rest.empty() || !IsBlank(line[end]) || end - first.begin > 4 * kWidestDumpRow) return false;
  if (rest.size() > end - first.begin + 4 && !IsBlank(line.back())) return false;
  // The first number may be an offset.
  return IsAsciiColumnOf(row.substr(first.digits), rest) ||
         (end > first.end && IsAsciiColumnOf(row.substr(first.end), rest));
}

// The fast path: further short numbers, each after the same `lead` of separator and prefix.
void ExtendFast(std::string_view line, std::string_view lead, NumberRow& row, Number& last,
                std::size_t& end_before_last) {
  const std::size_t step = lead.size();
  while (true) {
    const std::size_t digits = last.end + step;
    // Checking that the separator follows too leaves every unusual case to LinkAfter().
    if (digits + 2 >= line.size() || !IsHex(line[digits])) return;
    const std::size_t width = IsHex(line[digits + 1]) ? 2 : 1;
    if (line[digits + width] != lead[0]) return;
    for (std::size_t i = 0; i < step; ++i) {
      if (line[last.end + i] != lead[i]) return;
    }
    end_before_last = last.end;
    last = {digits - (last.digits - last.begin), digits, width, digits + width, last.prefix};
    ++row.count;
    row.digits += width;
  }
}

// Whether the link is the first of a row of `count` numbers.
bool StartsRow(std::string_view line, Link link, std::size_t count) {
  for (const std::uint32_t separator = link.separator; count > 1; --count) {
    if (!link || link.separator != separator) return false;
    link = LinkAfter(line, link.next);
  }
  return true;
}

}  // namespace

NumberRow RowFrom(std::string_view line, const Number& first) {
  NumberRow row = {.end = first.end, .digits = first.width};
  if (StandsApart(line, first)) return row;
  Number last = first;
  std::size_t end_before_last = first.end;
  while (const Link link = LinkAfter(line, last)) {
    const std::size_t gap = link.next.begin - last.end;
    if (gap > 1 && link.separator != ',' && AsciiColumnFollows(line, first, last.end)) break;
    // "[1] [4C]" and "[4C] [1]" are a byte and its count.
    const bool counted =
        row.count == 1 && link.separator == kSpacedBrackets &&
        (line.substr(first.begin, 2) == "1]" || line.substr(link.next.begin, 2) == "1]");
    if (counted && !LinkAfter(line, link.next)) break;
    if (row.count == 1) row.separator = link.separator;
    // Some dumps mark the middle of a row with a dash.
    const bool middle =
        link.separator == '-' && row.separator == kNarrowGap && (row.count == 8 || row.count == 9);
    if (link.separator != row.separator && !middle) {
      // In "7,1,01 03 00" a number stands between two notations, and the longer row gets it.
      if (!StartsRow(line, link, row.count + (link.separator == kSpacedBrackets))) break;
      return {end_before_last, row.count - 1, row.digits - last.width, row.separator};
    }
    end_before_last = last.end;
    last = link.next;
    ++row.count;
    row.digits += last.width;
    const std::string_view lead = line.substr(end_before_last, last.digits - end_before_last);
    if (link.separator == row.separator && last.width <= 2 && last.prefix != '-' &&
        !IsAlphanumeric(lead[0]) && !lead.starts_with("  ")) {
      ExtendFast(line, lead, row, last, end_before_last);
    }
  }
  row.end = last.end;
  row.before_ascii_column = AsciiColumnFollows(line, first, row.end);
  return row;
}

}  // namespace bustap::logs
