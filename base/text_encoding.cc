#include "base/text_encoding.h"

#include <algorithm>
#include <array>
#include <bit>
#include <string_view>

namespace bustap {
namespace {

constexpr char32_t kReplacementCharacter = 0xFFFD;

// The bytes 80 to 9F. The five that are not assigned keep their value, as in browsers.
constexpr std::array<char16_t, 32> kWindows1252Extras = {
    0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178};

void AppendCodePoint(char32_t code, std::string& out) {
  if (code < 0x80) {
    out += static_cast<char>(code);
    return;
  }
  const int followers = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out += static_cast<char>(0xFF80 >> followers | code >> 6 * followers);
  for (int i = followers - 1; i >= 0; --i) out += static_cast<char>(0x80 | (code >> 6 * i & 0x3F));
}

char32_t Utf16Unit(Bytes bytes, std::size_t at, TextEncoding encoding) {
  return encoding == TextEncoding::kUtf16Le ? bytes[at] | bytes[at + 1] << 8
                                            : bytes[at] << 8 | bytes[at + 1];
}

bool LooksLikeUtf16(Bytes start, TextEncoding encoding) {
  const std::size_t units = std::min<std::size_t>(start.size() / 2, 2048);
  std::size_t ascii = 0;
  for (std::size_t i = 0; i < units; ++i) {
    const char32_t unit = Utf16Unit(start, 2 * i, encoding);
    if (unit == 0) return false;
    if (IsPrintable(static_cast<int>(unit)) || unit == '\t' || unit == '\n' || unit == '\r')
      ++ascii;
  }
  return units >= 2 && ascii * 4 >= units * 3;
}

bool LooksLikeUtf8(Bytes start) {
  int awaited = 0;
  bool seen_whole = false;
  for (const std::uint8_t byte : start) {
    const int ones = std::countl_one(byte);
    if ((ones == 1) != (awaited > 0) || byte == 0xC0 || byte == 0xC1 || byte > 0xF4) return false;
    awaited = ones == 1 ? awaited - 1 : std::max(ones - 1, 0);
    seen_whole |= ones == 1 && awaited == 0;
  }
  // A lone accented letter at the very end is more often Latin-1 than a cut character.
  return awaited == 0 || seen_whole;
}

std::size_t AppendUtf16(Bytes piece, TextEncoding encoding, bool is_last, std::string& out) {
  std::size_t at = 0;
  for (; at + 2 <= piece.size(); at += 2) {
    char32_t code = Utf16Unit(piece, at, encoding);
    if ((code & 0xFC00) == 0xD800) {
      if (at + 4 > piece.size()) break;
      const char32_t low = Utf16Unit(piece, at + 2, encoding);
      if ((low & 0xFC00) == 0xDC00) {
        code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        at += 2;
      }
    }
    AppendCodePoint(code >= 0xD800 && code <= 0xDFFF ? kReplacementCharacter : code, out);
  }
  if (!is_last) return at;
  if (at < piece.size()) AppendCodePoint(kReplacementCharacter, out);
  return piece.size();
}

}  // namespace

DetectedEncoding DetectEncoding(Bytes start) {
  const std::string_view text = AsText(start);
  if (text.starts_with("\xEF\xBB\xBF")) return {TextEncoding::kUtf8, 3};
  if (text.starts_with("\xFF\xFE")) return {TextEncoding::kUtf16Le, 2};
  if (text.starts_with("\xFE\xFF")) return {TextEncoding::kUtf16Be, 2};
  for (const TextEncoding encoding : {TextEncoding::kUtf16Le, TextEncoding::kUtf16Be}) {
    if (LooksLikeUtf16(start, encoding)) return {encoding};
  }
  return {LooksLikeUtf8(start) ? TextEncoding::kUtf8 : TextEncoding::kWindows1252};
}

std::size_t AppendUtf8(Bytes piece, TextEncoding encoding, bool is_last, std::string& out) {
  if (encoding == TextEncoding::kUtf8) {
    out += AsText(piece);
  } else if (encoding == TextEncoding::kWindows1252) {
    for (const std::uint8_t byte : piece) {
      AppendCodePoint(byte >= 0x80 && byte < 0xA0 ? kWindows1252Extras[byte - 0x80] : byte, out);
    }
  } else {
    return AppendUtf16(piece, encoding, is_last, out);
  }
  return piece.size();
}

std::string ToUtf8(Bytes file) {
  const DetectedEncoding detected = DetectEncoding(file);
  std::string text;
  AppendUtf8(file.subspan(detected.mark_size), detected.encoding, /*is_last=*/true, text);
  return text;
}

}  // namespace bustap
