// Keeps any text a piece of text in JSON and CSV.
#pragma once

#include <string_view>

#include "base/text_buffer.h"

namespace bustap {

// With its quotes. Invalid UTF-8 becomes U+FFFD.
struct JsonString {
  std::string_view text;
};

// Quoted where needed. Text that a spreadsheet would run as a formula gets a leading apostrophe, so
// write numbers without this.
struct CsvCell {
  std::string_view text;
};

TextBuffer& operator<<(TextBuffer& out, JsonString string);
TextBuffer& operator<<(TextBuffer& out, CsvCell cell);

// Turns what `out` holds from `start` on into the inside of a JSON string.
void EscapeJsonFrom(std::size_t start, TextBuffer& out);

// Makes a JSON string of what `write` appends to `out`, without a copy if nothing needs escaping.
template <typename Write>
void WriteAsJsonString(TextBuffer& out, Write write) {
  const std::size_t start = (out << '"').size();
  write();
  EscapeJsonFrom(start, out);
  out << '"';
}

}  // namespace bustap
