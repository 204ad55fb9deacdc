#include "base/escape.h"

#include <algorithm>

namespace bustap {
namespace {

bool IsPlainInJson(char character) {
  const auto byte = static_cast<std::uint8_t>(character);
  return byte >= 0x20 && byte < 0x7F && byte != '"' && byte != '\\';
}

// Writes the character that starts `text`, and returns its length.
std::size_t WriteJsonSpecial(std::string_view text, TextBuffer& out) {
  const Bytes bytes = AsBytes(text);
  const std::size_t length = Utf8SequenceLength(text);
  if (length == 0) {
    out << "\\uFFFD";
  } else if (text[0] == '"' || text[0] == '\\') {
    out << '\\' << text[0];
  } else if (length == 1 || (bytes[0] == 0xC2 && bytes[1] < 0xA0)) {
    // JSON allows DEL and the C1 controls, but its lines are often read in a terminal.
    out << "\\u" << Hex{bytes[length - 1], 4};
  } else {
    out << text.substr(0, length);
  }
  return std::max<std::size_t>(length, 1);
}

}  // namespace

TextBuffer& operator<<(TextBuffer& out, JsonString string) {
  out << '"';
  for (std::string_view rest = string.text; !rest.empty();) {
    const auto plain = static_cast<std::size_t>(
        std::find_if_not(rest.begin(), rest.end(), IsPlainInJson) - rest.begin());
    out << rest.substr(0, plain);
    rest.remove_prefix(plain);
    if (!rest.empty()) rest.remove_prefix(WriteJsonSpecial(rest, out));
  }
  return out << '"';
}

TextBuffer& operator<<(TextBuffer& out, CsvCell cell) {
  const std::string_view text = cell.text;
  // Semicolons too: a spreadsheet in another locale would start a new cell after them.
  const bool quoted = text.find_first_of(",;\"") != std::string_view::npos;
  const std::size_t first = text.find_first_not_of(' ');
  const bool formula = first != std::string_view::npos && text != "-" &&
                       std::string_view("=+-@").find(text[first]) != std::string_view::npos;
  if (quoted) out << '"';
  if (formula) out << '\'';
  std::string_view rest = text;
  for (std::size_t quote = rest.find('"'); quote != std::string_view::npos;
       quote = rest.find('"')) {
    out << Printable{rest.substr(0, quote)} << "\"\"";
    rest.remove_prefix(quote + 1);
  }
  out << Printable{rest};
  return quoted ? out << '"' : out;
}

}  // namespace bustap
