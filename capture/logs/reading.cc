#include "capture/logs/reading.h"

#include <algorithm>

#include "absl/strings/escaping.h"
#include "capture/logs/characters.h"
#include "capture/logs/escapes.h"
#include "capture/logs/numbers.h"

namespace bustap::logs {
namespace {

constexpr Reading kNumberReadings[] = {
    {.name = "hex"},
    {.name = "hex", .skip = 1},
    {.name = "decimal numbers", .radix = 10},
    {.name = "decimal numbers", .radix = 10, .skip = 1},
    {.name = "hex", .drop = 1},
    {.name = "hex of signed characters", .sign_extended = true},
    {.name = "hex of signed characters", .skip = 1, .sign_extended = true},
    {.name = "hex", .skip = 2},
    {.name = "hex", .skip = 3},
    {.name = "hex", .skip = 1, .drop = 1},
    {.name = "decimal numbers", .radix = 10, .skip = 2},
    {.name = "decimal numbers", .radix = 10, .drop = 1},
    {.name = "little-endian hex words", .skip = 1, .little_endian = true},
    {.name = "little-endian hex words", .little_endian = true},
    {.name = "octal", .radix = 8, .skip = 1, .little_endian = true},
    {.name = "octal", .radix = 8, .little_endian = true},
    {.name = "binary", .radix = 2},
    {.name = "hex without length bytes", .lost = Reading::kLengthByte},
    {.name = "decimal numbers without length bytes", .radix = 10, .lost = Reading::kLengthByte},
};

constexpr Reading kStringReadings[] = {
    {.form = Form::kString, .name = "strings", .code = Reading::kCharacters},
    {.form = Form::kString, .name = "strings", .code = Reading::kEscapedTwice},
    {.form = Form::kString, .name = "Base64", .code = Reading::kBase64},
    {.form = Form::kString,
     .name = "strings without length bytes",
     .code = Reading::kCharacters,
     .lost = Reading::kLengthByte},
};

constexpr Reading kTextReadings[] = {
    {.form = Form::kText, .name = "text frames", .code = Reading::kCharacters},
    {.form = Form::kText, .name = "text frames", .code = Reading::kRestOfLine},
    {.form = Form::kText,
     .name = "text frames without line ends",
     .code = Reading::kCharacters,
     .lost = Reading::kCrLf},
    {.form = Form::kText,
     .name = "text frames without line ends",
     .code = Reading::kCharacters,
     .lost = Reading::kCr},
    {.form = Form::kText,
     .name = "text frames without line ends",
     .code = Reading::kRestOfLine,
     .lost = Reading::kLfAndCr},
};

constexpr Reading kCellReadings[] = {
    {.form = Form::kCell, .name = "a logic analyser's table", .code = Reading::kCharacters},
    {.form = Form::kCell, .name = "a logic analyser's table", .radix = 10},
    {.form = Form::kCell, .name = "a logic analyser's table"},
};

// Returns false if the digits are no bytes, which ends the row.
bool AppendNumber(std::string_view digits, bool negative, const Reading& reading, ByteVector& out) {
  if (reading.sign_extended && IsSignExtended(digits)) digits.remove_prefix(6);
  if (reading.radix == 16 && digits.size() > 1) {
    // An odd count is a word that happens to be hex, unless it is long: then it was cut.
    if (digits.size() % 2 != 0 && digits.size() < 8) return false;
    const auto start = static_cast<std::ptrdiff_t>(out.size());
    for (std::size_t at = 0; at + 1 < digits.size(); at += 2) {
      out.push_back(static_cast<std::uint8_t>(ValueOf(digits[at]) << 4 | ValueOf(digits[at + 1])));
    }
    if (reading.little_endian) std::reverse(out.begin() + start, out.end());
    return true;
  }
  const bool word = reading.radix == 8 && digits.size() == 6;
  unsigned value = 0;
  for (const char digit : digits) {
    value = value * reading.radix + ValueOf(digit);
    if (ValueOf(digit) >= reading.radix || value > (word ? 0xFFFFU : 0xFFU)) return false;
  }
  out.push_back(static_cast<std::uint8_t>(negative && reading.radix == 10 ? 0x100 - value : value));
  if (word) out.push_back(static_cast<std::uint8_t>(value >> 8));
  return true;
}

void AppendNumbers(std::string_view text, const Reading& reading, int skip, ByteVector& out) {
  const bool plain_hex = reading.radix == 16;
  std::size_t before_last = out.size();
  for (std::size_t at = 0; at < text.size();) {
    if (plain_hex && skip == 0 && reading.drop == 0 && at + 2 < text.size() && IsHex(text[at]) &&
        IsHex(text[at + 1]) && !IsAlphanumeric(text[at + 2])) {
      out.push_back(static_cast<std::uint8_t>(ValueOf(text[at]) << 4 | ValueOf(text[at + 1])));
      at += 3;
      continue;
    }
    if (!IsHex(text[at]) && text[at] != '\\') {
      ++at;
      continue;
    }
    const Number number = NumberAt(text, at);
    at = std::max(at + 1, number.end);
    if (number.width == 0 || (skip > 0 && skip-- > 0)) continue;
    before_last = out.size();
    const bool negative = At(text, number.digits - 1) == '-';
    if (!AppendNumber(text.substr(number.digits, number.width), negative, reading, out)) return;
  }
  if (reading.drop > 0) out.resize(before_last);
}

// Saleae Logic writes a byte as 0x41, "A (0x41)", 0b 0100 0001, 65, A, '10', \n or COMMA.
void AppendCell(std::string_view cell, const Reading& reading, ByteVector& out) {
  const std::size_t hex = cell.rfind("0x");
  if (hex != std::string_view::npos) {
    AppendNumbers(cell.substr(hex), kNumberReadings[0], 0, out);
  } else if (cell.starts_with("0b") && cell.size() >= 10) {
    unsigned value = 0;
    for (const char bit : cell.substr(2)) value = IsDigit(bit) ? value * 2 + ValueOf(bit) : value;
    out.push_back(static_cast<std::uint8_t>(value));
  } else if (reading.code == Reading::kDigits) {
    AppendNumbers(cell, reading, 0, out);
  } else if (cell.size() > 2 && cell.starts_with('\'')) {
    const std::string_view digits = cell.substr(1, Skip<IsDigit>(cell, 1) - 1);
    out.push_back(static_cast<std::uint8_t>(digits.empty() ? cell[1] : DecimalValue(digits)));
  } else {
    AppendUnescaped(cell == "COMMA" ? "," : cell == "\"\"" ? "\"" : cell, out);
  }
}

void AppendString(std::string_view text, const Reading& reading, ByteVector& out) {
  if (reading.code == Reading::kBase64) {
    std::string decoded;
    if (absl::Base64Unescape({text.data(), text.size()}, &decoded)) {
      out.insert(out.end(), decoded.begin(), decoded.end());
    }
  } else if (reading.code == Reading::kEscapedTwice) {
    ByteVector once;
    AppendUnescaped(text, once);
    AppendUnescaped(AsText(once), out);
  } else {
    AppendUnescaped(text, out);
  }
}

void Restore(Reading::Lost lost, std::size_t start, ByteVector& out) {
  const auto front = out.begin() + static_cast<std::ptrdiff_t>(start);
  if (lost == Reading::kLengthByte) {
    // It counts the bytes between itself and the checksum.
    out.insert(front, static_cast<std::uint8_t>(out.size() - start - 1));
    return;
  }
  if (lost == Reading::kLfAndCr) out.insert(front, '\n');
  if (out.back() == '\n') return;
  if (out.back() != '\r') out.push_back('\r');
  if (lost == Reading::kCrLf) out.push_back('\n');
}

// The end of the run's line, or the start of the next text frame in it.
std::size_t EndOfRest(const Page& page, std::size_t index) {
  const Run& run = page.runs[index];
  for (const Run& next : std::span(page.runs).subspan(index + 1)) {
    if (next.line != run.line) break;
    if (next.form == Form::kText && next.dress == run.dress && next.begin >= run.end)
      return next.begin;
  }
  return page.lines[run.line].end;
}

}  // namespace

std::span<const Reading> ReadingsOf(Form form) {
  constexpr std::span<const Reading> kByForm[] = {kNumberReadings, kStringReadings, kTextReadings,
                                                  kCellReadings};
  return kByForm[static_cast<std::size_t>(form)];
}

void Transcript::Add(const Page& page, std::size_t run_index, const Reading& reading) {
  const Run& run = page.runs[run_index];
  const std::size_t start = bytes.size();
  switch (run.form) {
    case Form::kNumbers:
      AppendNumbers(page.TextOf(run), reading, run.resumed ? 0 : reading.skip, bytes);
      break;
    case Form::kString:
      AppendString(page.TextOf(run), reading, bytes);
      break;
    case Form::kText: {
      const bool rest_of_line = reading.code == Reading::kRestOfLine;
      AppendTextFrame(page.Between(run.begin, rest_of_line ? EndOfRest(page, run_index) : run.end),
                      bytes);
      break;
    }
    case Form::kCell:
      AppendCell(page.TextOf(run), reading, bytes);
      break;
  }
  if (bytes.size() - start > run.limit) bytes.resize(start + run.limit);
  if (bytes.size() == start) return;
  if (reading.lost != Reading::kNothing) Restore(reading.lost, start, bytes);
  starts.push_back(start);
  runs.push_back(run_index);
}

void Transcript::Add(Bytes row, std::size_t run) {
  starts.push_back(bytes.size());
  runs.push_back(run);
  bytes.insert(bytes.end(), row.begin(), row.end());
}

}  // namespace bustap::logs
