#include "base/chunk.h"

#include <algorithm>
#include <array>
#include <functional>

namespace bustap {

std::string_view Name(LineError error) {
  constexpr std::array<std::string_view, kLineErrorKinds> kNames = {
      "parity", "framing", "parity_or_framing", "break", "overrun"};
  return kNames[static_cast<std::size_t>(error)];
}

std::string StorableBusName(std::string_view name) {
  constexpr std::size_t kMaxSize = 512;
  const std::size_t first_nul = name.find('\0');
  if (name.size() <= kMaxSize && first_nul == std::string_view::npos) return std::string(name);
  const std::string hash = '~' + std::to_string(std::hash<std::string_view>()(name));
  return std::string(name.substr(0, std::min(first_nul, kMaxSize - hash.size()))) + hash;
}

}  // namespace bustap
