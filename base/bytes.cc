#include "base/bytes.h"

namespace bustap {

std::optional<ByteVector> ParseHex(std::string_view text) {
  ByteVector bytes;
  while (!text.empty()) {
    if (text.front() == ' ') {
      text.remove_prefix(1);
      continue;
    }
    if (text.size() < 2 || HexDigit(text[0]) < 0 || HexDigit(text[1]) < 0) return std::nullopt;
    bytes.push_back(static_cast<std::uint8_t>(HexDigit(text[0]) * 16 + HexDigit(text[1])));
    text.remove_prefix(2);
  }
  return bytes;
}

}  // namespace bustap
