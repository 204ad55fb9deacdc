// The packet comment that holds a record's decoded fields; see docs/capture-format.md.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "dissectors/record.h"
#include "dissectors/wireshark/record_fields.h"

namespace bustap::wireshark {

class FieldsCommentWriter {
 public:
  void Write(const Record& record, TextBuffer& out);

 private:
  std::vector<Alert> alerts_;
};

// Whether a comment holds fields, in any version, and is not a summary or a user's remark.
bool IsFieldsComment(std::string_view comment);

// A value in words, which needs no declaration to be shown.
struct StoredValue {
  std::string name;
  Range range;
  Certainty certainty = Certainty::kKnown;
  bool mapped = false;
  std::string number;  // Empty for a text.
  std::string text;
  std::string unit;
};

// The values that Wireshark is to show, as a comment would store them.
std::vector<StoredValue> ValuesOf(const Dissection& dissection);

// The values that a comment spells out: all of them, if a register map named any. Gives nothing if
// the comment was damaged or edited, or is of a later version.
std::optional<std::vector<StoredValue>> ReadValues(std::string_view comment);

}  // namespace bustap::wireshark
