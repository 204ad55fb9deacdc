#include "base/line_settings.h"

#include <charconv>

namespace bustap {
namespace {

bool ParseCharacterFormat(std::string_view text, LineSettings& line) {
  if (text.size() != 3 || text[0] < '5' || text[0] > '8') return false;
  if (text[2] != '1' && text[2] != '2') return false;
  const char parity = static_cast<char>(text[1] & ~0x20);
  if (parity != 'N' && parity != 'E' && parity != 'O') return false;
  line.data_bits = text[0] - '0';
  line.parity = static_cast<Parity>(parity);
  line.stop_bits = text[2] - '0';
  return true;
}

bool ParseBaud(std::string_view text, LineSettings& line) {
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, line.baud);
  return error == std::errc() && stop == end && line.baud > 0 && line.baud <= kMaxBaud;
}

}  // namespace

std::string CharacterFormat(const LineSettings& line) {
  return {static_cast<char>('0' + line.data_bits), static_cast<char>(line.parity),
          static_cast<char>('0' + line.stop_bits)};
}

std::string ToString(const LineSettings& line) {
  return line.known() ? std::to_string(line.baud) + ' ' + CharacterFormat(line) : "";
}

std::optional<LineSettings> ParseLineSettings(std::string_view text, LineSettings defaults) {
  const std::size_t cut = text.find_first_of(", ");
  const bool valid = cut == std::string_view::npos
                         ? ParseCharacterFormat(text, defaults) || ParseBaud(text, defaults)
                         : ParseBaud(text.substr(0, cut), defaults) &&
                               ParseCharacterFormat(text.substr(cut + 1), defaults);
  return valid ? std::optional(defaults) : std::nullopt;
}

}  // namespace bustap
