#include "capture/formats/logs/payload_encoding.h"

#include <algorithm>

#include "absl/strings/escaping.h"
#include "capture/formats/logs/characters.h"
#include "capture/formats/logs/escapes.h"
#include "capture/formats/logs/numbers.h"

namespace bustap::logs {
namespace {

using enum PayloadEncoding::Code;

constexpr PayloadEncoding kGeneralEncodings[] = {
    {Form::kNumbers, "hex"},
    {Form::kNumbers, "decimal numbers", kDigits, 10},
    {Form::kString, "strings", kCharacters},
    {Form::kNumbers, "little-endian hex words", kDigits, 16, /*little_endian=*/true},
    {Form::kNumbers, "octal", kDigits, 8, /*little_endian=*/true},
    {Form::kNumbers, "binary", kDigits, 2},
    {Form::kString, "strings", kEscapedTwice},
    {Form::kString, "Base64", kBase64},
    {Form::kText, "text frames", kCharacters},
    {Form::kText, "text frames", kRestOfLine},
    {Form::kCell, "a logic analyser's table", kCharacters},
    {Form::kCell, "a logic analyser's table", kDigits, 10},
    {Form::kCell, "a logic analyser's table"},
};
// The first ones are also tried for each protocol whose length byte may be left out.
constexpr std::size_t kCommonEncodings = 3;

// Returns false if the digits are no bytes, which ends the row.
bool AppendNumber(std::string_view digits, bool negative, const PayloadEncoding& encoding,
                  ByteVector& out) {
  if (encoding.sign_extended && IsSignExtended(digits)) digits.remove_prefix(6);
  if (encoding.radix == 16 && digits.size() > 1) {
    // An odd count is a word that happens to be hex, unless it is long: then it was cut.
    if (digits.size() % 2 != 0 && digits.size() < 8) return false;
    const auto start = static_cast<std::ptrdiff_t>(out.size());
    for (std::size_t at = 0; at + 1 < digits.size(); at += 2) out.push_back(HexByteAt(digits, at));
    if (encoding.little_endian) std::reverse(out.begin() + start, out.end());
    return true;
  }
  const bool word = encoding.radix == 8 && digits.size() == 6;
  const std::int64_t value = ValueOf(digits, encoding.radix);
  if (value < 0 || value > (word ? 0xFFFF : 0xFF)) return false;
  out.push_back(
      static_cast<std::uint8_t>(negative && encoding.radix == 10 ? 0x100 - value : value));
  if (word) out.push_back(static_cast<std::uint8_t>(value >> 8));
  return true;
}

// The fast path: pairs of hex digits, each with one separator. Returns the index after them.
std::size_t AppendPairs(std::string_view text, std::size_t at, ByteVector& out) {
  for (; at + 1 < text.size() && IsHex(text[at]) && IsHex(text[at + 1]) && IsSign(At(text, at + 2));
       at += 3)
    out.push_back(HexByteAt(text, at));
  return std::min(at, text.size());
}

void AppendNumbers(std::string_view text, const PayloadEncoding& encoding, int labels,
                   ByteVector& out) {
  const bool plain_hex = encoding.radix == 16 && !encoding.ends_with_length;
  std::size_t before_last = out.size();
  for (std::size_t at = 0; at < text.size();) {
    if (plain_hex && labels <= 0) at = AppendPairs(text, at, out);
    const Number number = NumberAt(text, at);
    at = Skip<IsBlank>(text, std::max(at + 1, number.end));
    if (number.width == 0 || labels-- > 0) continue;
    before_last = out.size();
    const bool negative = number.prefix == '-' || (number.begin == 1 && text[0] == '-');
    if (!AppendNumber(text.substr(number.digits, number.width), negative, encoding, out)) return;
  }
  if (encoding.ends_with_length) out.resize(before_last);
}

// Saleae Logic writes a byte as 0x41, "A (0x41)", 0b 0100 0001, 65, A, '10', \n or COMMA.
void AppendCell(std::string_view cell, const PayloadEncoding& encoding, ByteVector& out) {
  const std::size_t hex = cell.rfind("0x");
  if (hex != kNotFound) {
    AppendNumbers(cell.substr(hex), {.radix = 16}, 0, out);
  } else if (cell.starts_with("0b") && cell.size() >= 10) {
    unsigned value = 0;
    for (const char bit : cell.substr(2)) value = IsDigit(bit) ? value * 2 + ValueOf(bit) : value;
    out.push_back(static_cast<std::uint8_t>(value));
  } else if (encoding.code == kDigits) {
    AppendNumbers(cell, encoding, 0, out);
  } else if (cell.size() > 2 && cell.starts_with('\'')) {
    out.push_back(static_cast<std::uint8_t>(IsDigit(cell[1]) ? DecimalAt(cell, 1) : cell[1]));
  } else {
    AppendUnescaped(cell == "COMMA" ? "," : cell == "\"\"" ? "\"" : cell, out);
  }
}

void AppendString(std::string_view text, const PayloadEncoding& encoding, ByteVector& out) {
  if (encoding.code == kBase64) {
    std::string decoded;
    if (absl::Base64Unescape({text.data(), text.size()}, &decoded))
      out.insert(out.end(), decoded.begin(), decoded.end());
  } else if (encoding.code == kEscapedTwice) {
    ByteVector once;
    AppendUnescaped(text, once);
    AppendUnescaped(AsText(once), out);
  } else {
    AppendUnescaped(text, out);
  }
}

// Completes the frame that begins at `start` and is not empty.
void RestoreLineEnds(const TextFrameSyntax& syntax, std::size_t start, ByteVector& out) {
  const std::string_view prefix = syntax.omitted_prefix;
  out.insert(out.begin() + static_cast<std::ptrdiff_t>(start), prefix.begin(), prefix.end());
  // The log may show a whole line end, or the first part of the suffix.
  if (out.back() == '\n') return;
  const std::string_view suffix = syntax.omitted_suffix;
  std::size_t shown = suffix.size();
  while (!AsText(out).substr(start).ends_with(suffix.substr(0, shown))) --shown;
  for (const char c : suffix.substr(shown)) out.push_back(static_cast<std::uint8_t>(c));
}

// The end of the run's line, or the start of the next text frame in it.
std::size_t EndOfRest(const Page& page, const Run& run) {
  for (const Run& next : page.RunsOf(run.line)) {
    if (next.form == Form::kText && next.notation == run.notation && next.begin >= run.end)
      return next.begin;
  }
  return page.lines[run.line].end;
}

}  // namespace

std::vector<PayloadEncoding> EncodingsFor(std::span<const LogSyntax> syntaxes) {
  std::vector encodings(std::begin(kGeneralEncodings), std::end(kGeneralEncodings));
  for (const LogSyntax& syntax : syntaxes) {
    for (const TextFrameSyntax& frame : syntax.text_frames) {
      if (frame.omitted_prefix.empty() && frame.omitted_suffix.empty()) continue;
      const auto code = frame.has_spaces ? kRestOfLine : kCharacters;
      encodings.push_back({Form::kText, "text frames", code});
      encodings.back().line_ends_of = &frame;
    }
    if (!syntax.omitted_length_plus) continue;
    for (const PayloadEncoding& plain : std::span(kGeneralEncodings).first(kCommonEncodings))
      encodings.emplace_back(plain).length_of = &syntax;
  }
  return encodings;
}

void DecodedRows::Add(const Page& page, std::size_t run_index, const PayloadEncoding& encoding) {
  const Run& run = page.runs[run_index];
  const std::size_t start = bytes.size();
  const std::string_view text =
      page.Between(run.begin, encoding.code == kRestOfLine ? EndOfRest(page, run) : run.end);
  if (run.form == Form::kNumbers)
    AppendNumbers(text, encoding, run.resumed ? 0 : encoding.labels, bytes);
  if (run.form == Form::kString) AppendString(text, encoding, bytes);
  if (run.form == Form::kText) AppendUnescaped(text, bytes, /*control_names=*/true);
  if (run.form == Form::kCell) AppendCell(text, encoding, bytes);
  if (bytes.size() - start > run.limit) bytes.resize(start + run.limit);
  if (bytes.size() == start) return;
  if (encoding.line_ends_of != nullptr) RestoreLineEnds(*encoding.line_ends_of, start, bytes);
  if (encoding.length_of != nullptr) {
    const std::size_t length = bytes.size() - start + 1 - *encoding.length_of->omitted_length_plus;
    bytes.insert(bytes.begin() + static_cast<std::ptrdiff_t>(start),
                 static_cast<std::uint8_t>(length));
  }
  starts.push_back(start);
  runs.push_back(run_index);
}

void DecodedRows::Add(Bytes row, std::size_t run) {
  starts.push_back(bytes.size());
  runs.push_back(run);
  bytes.insert(bytes.end(), row.begin(), row.end());
}

}  // namespace bustap::logs
