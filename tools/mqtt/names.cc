#include "tools/mqtt/names.h"

#include "absl/strings/ascii.h"
#include "base/hash.h"
#include "base/text_buffer.h"

namespace bustap::mqtt {

bool IsNameCharacter(char character) {
  return absl::ascii_isalnum(character) || character == '_' || character == '-';
}

std::string Fingerprint(std::string_view text, std::size_t digits) {
  return absl::AsciiStrToLower(Words(Hex{Fnv64(AsBytes(text)), 16})).substr(16 - digits);
}

std::string TopicLevel(std::string_view text) {
  constexpr std::size_t kLongestLevel = 64;
  std::string level;
  for (const char character : text.substr(0, kLongestLevel)) {
    if (IsNameCharacter(character)) {
      level += character;
    } else if (!level.empty() && level.back() != '_') {
      level += '_';
    }
  }
  if (level == text && !text.empty()) return level;
  if (level.ends_with('_')) level.pop_back();
  return Words(level, level.empty() ? "" : "-", Fingerprint(text, 8));
}

std::string BusLevel(std::string_view bus) {
  if (bus == "-") return "stdin";
  for (const std::string_view folder : {"/dev/serial/by-id/", "/dev/"}) {
    if (bus.starts_with(folder)) return TopicLevel(bus.substr(folder.size()));
  }
  return TopicLevel(bus);
}

}  // namespace bustap::mqtt
