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

}  // namespace bustap
