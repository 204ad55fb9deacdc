// A value as the cells of a wide line. Their keys carry what a column cannot: PAC, PAC:assumed,
// PAC:raw, SYS:text. So one key never holds both numbers and text, or both facts and guesses.
#pragma once

#include <span>

#include "base/text_buffer.h"
#include "dissectors/describe.h"
#include "dissectors/dissection.h"

namespace bustap {

// A state has two: its code and its meaning.
struct ValueCell {
  const Item& value;
  bool is_text;
};

inline bool HasNumber(const Item& value) { return value.field->type != Type::kText; }

inline bool HasText(const Item& value) {
  return !HasNumber(value) || (!value.text.empty() && value.certainty != Certainty::kRawOnly);
}

template <typename Visit>
void ForEachCell(std::span<const Item> values, Visit visit) {
  for (const Item& value : values) {
    if (HasNumber(value)) visit(ValueCell{value, false});
    if (HasText(value)) visit(ValueCell{value, true});
  }
}

// `QuotedText` is the format's type for text, such as CsvCell.
template <typename QuotedText>
void WriteCell(const ValueCell& cell, TextBuffer& out) {
  if (cell.is_text) {
    out << QuotedText{cell.value.text};
  } else {
    WriteNumber(cell.value, out);
  }
}

// Clears `scratch` and spells the key there.
std::string_view KeyOf(const ValueCell& cell, TextBuffer& scratch);

// The same for the value's name.
std::string_view NameOf(const Item& value, TextBuffer& scratch);

}  // namespace bustap
