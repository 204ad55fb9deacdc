#include "capture/formats/logs/escapes.h"

#include <algorithm>
#include <utility>

#include "capture/formats/logs/numbers.h"

namespace bustap::logs {
namespace {

struct Character {
  unsigned value = 0;
  std::size_t size = 1;  // Of its spelling.
};

constexpr std::string_view kEscapeLetters = "abefnrtv\\'\"/?";
constexpr std::string_view kEscapedCharacters = "\a\b\x1b\f\n\r\t\v\\'\"/?";

constexpr std::pair<std::string_view, char> kControlNames[] = {
    {"<CR>", '\r'}, {"<LF>", '\n'}, {"<cr>", '\r'}, {"<lf>", '\n'}, {"[CR]", '\r'}, {"[LF]", '\n'},
    {"^M", '\r'},   {"^J", '\n'},   {"␍", '\r'},    {"␊", '\n'},    {"<NUL>", '\0'}};

Character DigitsFrom(std::string_view text, std::size_t at, unsigned radix, std::size_t most) {
  Character character = {0, at};
  for (; character.size < at + most && ValueOf(At(text, character.size)) < radix;
       ++character.size) {
    character.value = character.value * radix + ValueOf(text[character.size]);
  }
  return character;
}

// `text` starts with a backslash.
Character Escaped(std::string_view text) {
  const char kind = At(text, 1);
  if (Lower(kind) == 'x' && IsHex(At(text, 2))) return DigitsFrom(text, 2, 16, 2);
  if (kind == 'u' && IsHex(At(text, 2))) return DigitsFrom(text, 2, 16, 4);
  if (ValueOf(kind) < 8) return DigitsFrom(text, 1, 8, 3);
  const std::size_t letter = kEscapeLetters.find(kind);
  if (letter == kNotFound) return {'\\'};
  return {static_cast<std::uint8_t>(kEscapedCharacters[letter]), 2};
}

Character FirstCharacter(std::string_view text) {
  const auto first = static_cast<std::uint8_t>(text[0]);
  if (first == '\\') return Escaped(text);
  // Programs that take bytes for Latin-1 characters write those above 127 as two in UTF-8.
  const auto second = static_cast<std::uint8_t>(At(text, 1));
  if ((first & 0xFE) == 0xC2 && (second & 0xC0) == 0x80)
    return {(first & 3U) << 6 | (second & 0x3F), 2};
  return {first};
}

Character FirstShownCharacter(std::string_view text) {
  if (!IsOneOf(text[0], "<[^\xe2")) return FirstCharacter(text);
  for (const auto& [spelling, value] : kControlNames) {
    if (text.starts_with(spelling)) return {static_cast<std::uint8_t>(value), spelling.size()};
  }
  const Number number = NumberAt(text, 1);
  if (number.width != 2 || !IsOneOf(At(text, number.end), ">]")) return FirstCharacter(text);
  return {HexByteAt(text, number.digits), number.end + 1};
}

}  // namespace

void AppendUnescaped(std::string_view text, ByteVector& out, bool control_names) {
  while (!text.empty()) {
    const Character character = control_names ? FirstShownCharacter(text) : FirstCharacter(text);
    out.push_back(static_cast<std::uint8_t>(character.value));
    text.remove_prefix(character.size);
  }
}

std::size_t ClosingQuote(std::string_view line, std::size_t at, char quote) {
  while (at < line.size() && line[at] != quote) at += line[at] == '\\' ? 2 : 1;
  return std::min(at, line.size());
}

}  // namespace bustap::logs
