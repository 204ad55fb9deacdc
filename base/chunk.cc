#include "base/chunk.h"

#include <array>

namespace bustap {

std::string_view Name(LineError error) {
  constexpr std::array<std::string_view, kLineErrorKinds> kNames = {
      "parity", "framing", "parity_or_framing", "break", "overrun"};
  return kNames[static_cast<std::size_t>(error)];
}

}  // namespace bustap
