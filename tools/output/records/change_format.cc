#include "tools/output/records/change_format.h"

#include <algorithm>

#include "dissectors/describe.h"
#include "tools/output/json_writer.h"
#include "tools/output/records/json_format.h"

namespace bustap {
namespace {

constexpr std::size_t kChangeIndent = 8;
// A line stays readable, and the brackets show the rest.
constexpr std::size_t kMostChangesListed = 12;

std::vector<std::size_t> MarkedBytes(const Change& change, Change::Mark mark) {
  std::vector<std::size_t> offsets;
  for (std::size_t at = 0; at < change.marks.size(); ++at) {
    if (change.marks[at] == mark) offsets.push_back(at);
  }
  return offsets;
}

// "AA 55 (07) [21] 00 (3F)"
void WriteMarkedBytes(const Record& record, const Change& change, bool colour, TextBuffer& out) {
  struct Style {
    std::string_view colour;
    std::string_view open;
    std::string_view close;
  };
  constexpr Style kStyles[] = {{"", "", ""}, {"\x1B[2m", "(", ")"}, {"\x1B[1;7m", "[", "]"}};
  out.Fill(kChangeIndent - 1);
  for (std::size_t at = 0; at < record.bytes.size(); ++at) {
    const Style& style = kStyles[change.marks[at]];
    const bool paints = colour && !style.colour.empty();
    out << ' ' << (paints ? style.colour : "") << style.open << Hex{record.bytes[at]} << style.close
        << (paints ? "\x1B[0m" : "");
  }
  out << '\n';
}

}  // namespace

[[gnu::noinline]] void WriteChangeAsText(const Record& record, const Change& change, bool colour,
                                         TextBuffer& out) {
  if (change.since == 0) return;
  std::vector<std::string> parts;
  std::vector<std::size_t> bytes = MarkedBytes(change, Change::kChanged);
  for (const Change::Value& value : change.values) {
    TextBuffer part;
    WriteValueName(*value.now, part);
    WriteValue(*value.now, part << ' ' << value.before << " → ");
    parts.emplace_back(part.view());
    std::erase_if(bytes,
                  [&](std::size_t at) { return at - value.now->offset < value.now->length; });
  }
  for (const std::size_t at : bytes) {
    parts.push_back(Words("byte ", at, ": ", Hex{change.before[at]}, " → ", Hex{record.bytes[at]}));
  }
  if (parts.empty() && change.marks.empty()) {
    parts.push_back(Words(change.before.size(), " → ", record.bytes.size(), " bytes"));
  }
  if (parts.empty()) return;
  if (parts.size() > kMostChangesListed) {
    parts[kMostChangesListed - 1] = Words(parts.size() - kMostChangesListed + 1, " more");
    parts.resize(kMostChangesListed);
  }
  if (!bytes.empty()) WriteMarkedBytes(record, change, colour, out);
  out.Fill(kChangeIndent);
  out << (colour ? "\x1B[1m" : "") << "since " << change.since << ": " << Listed(parts, ", ")
      << (colour ? "\x1B[0m\n" : "\n");
}

void WriteChangeAsJson(const Record& record, const Change& change, TextBuffer& out) {
  // The record's object is opened again, which keeps this member off the path of every record.
  WriteJsonRecord(record, out);
  out.Truncate(out.size() - std::string_view("}\n").size());
  out << ",\"changes\":";
  {
    JsonObject changes(out);
    changes.AddOrNull("since", change.since != 0, change.since);
    const auto write_offset = [&](std::size_t at) { out << at; };
    WriteJsonArray(MarkedBytes(change, Change::kChanged), changes.Key("bytes"), write_offset);
    WriteJsonArray(MarkedBytes(change, Change::kRoutine), changes.Key("routine_bytes"),
                   write_offset);
    WriteJsonArray(change.values, changes.Key("values"), [&](const Change::Value& value) {
      WriteAsJsonString(out, [&] { WriteValueName(*value.now, out); });
    });
  }
  out << "}\n";
}

}  // namespace bustap
