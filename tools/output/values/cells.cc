#include "tools/output/values/cells.h"

#include <algorithm>

namespace bustap {
namespace {

// A line's own keys, and those that InfluxDB keeps for itself.
constexpr std::string_view kTakenKeys[] = {"time", "bus",       "protocol", "address",
                                           "n",    "direction", "_field",   "_measurement"};

// Such a name could pass for another value's key, or for one of the above.
bool IsAmbiguousKey(std::string_view name) {
  return name.find(':') != std::string_view::npos || std::ranges::count(kTakenKeys, name) > 0;
}

}  // namespace

std::string_view NameOf(const Item& value, TextBuffer& scratch) {
  scratch.clear();
  WriteValueName(value, scratch);
  return scratch.view();
}

std::string_view KeyOf(const ValueCell& cell, TextBuffer& scratch) {
  if (IsAmbiguousKey(NameOf(cell.value, scratch))) scratch << ":value";
  if (cell.value.certainty == Certainty::kAssumed) scratch << ":assumed";
  if (cell.value.certainty == Certainty::kRawOnly) scratch << ":raw";
  if (cell.is_text) scratch << ":text";
  return scratch.view();
}

}  // namespace bustap
