#include "tests/fuzz/require.h"

#include <rapidjson/memorystream.h>
#include <rapidjson/reader.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "base/text_buffer.h"

namespace bustap::fuzz {

void Require(bool holds, std::string_view rule, std::string_view evidence) {
  if (holds) return;
  TextBuffer message;
  message << "BROKEN: " << rule << '\n' << Printable{evidence} << '\n';
  std::fwrite(message.view().data(), 1, message.size(), stderr);
  std::abort();
}

void RequireSameLines(std::string_view expected, std::string_view actual, std::string_view rule) {
  if (expected == actual) return;
  const auto same = std::ranges::mismatch(expected, actual).in1 - expected.begin();
  const std::size_t start = expected.substr(0, same).rfind('\n') + 1;
  const auto line = [start](std::string_view text) {
    return std::string(text.substr(start, text.find('\n', start) - start));
  };
  Require(false, rule, line(expected) + " BECAME " + line(actual));
}

void RequireHarmless(std::string_view text) {
  rapidjson::MemoryStream stream(text.data(), text.size());
  while (stream.Tell() < text.size()) {
    if (stream.Peek() >= ' ' && stream.Peek() <= '~') {
      stream.Take();
      continue;
    }
    unsigned code = 0;
    Require(rapidjson::UTF8<>::Decode(stream, &code), "output is UTF-8", text);
    const bool is_control = code < ' ' || (code >= 0x7F && code < 0xA0);
    Require(!is_control || code == '\n', "output has no control characters", text);
  }
}

void RequireOneLine(std::string_view text) {
  Require(text.find('\n') + 1 == text.size(), "a record takes one line", text);
}

void RequireJson(std::string_view text) {
  RequireHarmless(text);
  std::string copy(text);
  rapidjson::InsituStringStream stream(copy.data());
  rapidjson::BaseReaderHandler<> ignore;
  Require(!rapidjson::Reader().Parse<rapidjson::kParseInsituFlag>(stream, ignore).IsError(),
          "JSON is valid", text);
}

void RequireCsv(std::string_view rows, std::string_view header) {
  RequireHarmless(rows);
  const auto commas_in_header = std::ranges::count(header, ',');
  bool quoted = false;
  int commas = 0;
  for (const char character : rows) {
    quoted = quoted != (character == '"');
    if (character == ',' && !quoted) ++commas;
    if (character != '\n') continue;
    Require(!quoted && commas == commas_in_header, "a CSV row has the header's columns", rows);
    commas = 0;
  }
}

void RequireTime(Micros time) {
  Require(time == kNoTime || (time >= 0 && time <= kLatestTime), "a time is between 1970 and 9999");
}

}  // namespace bustap::fuzz
