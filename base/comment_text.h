// What bustap's packet comments have in common; see docs/capture-format.md.
#pragma once

#include <algorithm>
#include <string_view>

#include "base/bytes.h"

namespace bustap {

// Whether `comment` starts with `marker` and a version number.
constexpr bool IsMarkedAs(std::string_view marker, std::string_view comment) {
  return comment.starts_with(marker) && comment.size() > marker.size() &&
         IsDigit(comment[marker.size()]);
}

// Cuts `text` at the first separator, and returns what came before it.
constexpr std::string_view TakeUntil(std::string_view& text, char separator) {
  const std::string_view head = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), head.size() + 1));
  return head;
}

}  // namespace bustap
