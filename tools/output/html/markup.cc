#include "tools/output/html/markup.h"

namespace bustap::html {

TextBuffer& operator<<(TextBuffer& out, Text text) {
  const std::string_view shown = Clipped(text.text, text.most_bytes);
  std::string_view rest = shown;
  while (true) {
    const std::size_t special = rest.find_first_of("&<>\"'");
    out << Printable{rest.substr(0, special)};
    if (special == std::string_view::npos) break;
    out << "&#" << static_cast<int>(rest[special]) << ';';
    rest.remove_prefix(special + 1);
  }
  return shown.size() < text.text.size() ? out << "…" : out;
}

TextBuffer& operator<<(TextBuffer& out, Grouped grouped) {
  if (grouped.number < 10'000) return out << grouped.number;
  std::string digits = Words(grouped.number);
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, "\u202F");
  return out << digits;
}

std::string RecordList(std::span<const std::uint64_t> numbers) {
  std::vector<std::string> texts;
  for (const std::uint64_t number : numbers) texts.push_back(Words(number));
  return Words(texts.size() == 1 ? "record " : "records ", Listed(texts));
}

void WriteLeftOut(Counted things, std::string_view remedy, TextBuffer& out) {
  if (things.count == 0) return;
  out << "<p class=\"note\">Left out to keep this page small: " << things << ". " << remedy
      << "</p>\n";
}

}  // namespace bustap::html
