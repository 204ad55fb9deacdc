// Reads the numbers, names and bytes of a description. Each function throws a YamlError that
// says what it takes.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "base/text.h"
#include "base/yaml_tree.h"
#include "dissectors/described/condition.h"
#include "dissectors/described/frame_format.h"
#include "dissectors/probe.h"

namespace bustap::described {

inline constexpr auto kLargestSize = static_cast<std::int64_t>(kLongestFrame);
inline constexpr std::size_t kLongestName = 48;

template <typename... Parts>
[[noreturn]] void Fail(const YamlNode& node, const Parts&... parts) {
  throw YamlError(node.line(), Words(parts...));
}

// "'at' takes a position, not 'x'"
[[noreturn]] void FailToBe(const YamlNode& node, std::string_view wanted);

// `node` must be a map that has no other keys, and none twice.
void CheckKeys(const YamlNode& node, std::string_view what,
               std::initializer_list<std::string_view> keys);
YamlNode Require(const YamlNode& map, std::string_view key, std::string_view what);
// A list's members, or the node alone.
std::vector<YamlNode> OneOrMore(const YamlNode& node);

std::optional<std::int64_t> ParseInteger(std::string_view text);
std::int64_t ToInteger(const YamlNode& node, std::int64_t least, std::int64_t most);
std::int64_t KeyToInteger(const YamlNode& node, std::int64_t least, std::int64_t most);
double ToReal(const YamlNode& node);
Position ToPosition(const YamlNode& node);
// The key `at`, where it cannot count from the frame's end.
std::size_t RequireOffset(const YamlNode& map, std::string_view what);
// One short line without control characters.
std::string_view ToText(const YamlNode& node);
bool IsName(std::string_view text);
std::string_view ToName(const YamlNode& node);
ByteVector ToBytes(const YamlNode& node);
std::uint8_t ToByte(const YamlNode& node);
ByteSet ToByteSet(const YamlNode& node);
// With `of_text`, the values are texts.
ValueSet ToValues(const YamlNode& node, bool of_text = false);

// For keys that may be left out.
bool IsSet(const YamlNode& map, std::string_view key, bool fallback = false);

template <std::integral Integer>
Integer IntegerOr(const YamlNode& map, std::string_view key, std::int64_t least, std::int64_t most,
                  Integer fallback) {
  const std::optional<YamlNode> member = map.Find(key);
  return member ? static_cast<Integer>(ToInteger(*member, least, most)) : fallback;
}

// Leaves `value` as it is if `map` lacks the key.
template <typename Value>
void ReadChoice(const YamlNode& map, std::string_view key, Value& value,
                std::initializer_list<std::pair<std::string_view, Value>> choices) {
  const std::optional<YamlNode> member = map.Find(key);
  if (!member) return;
  std::vector<std::string_view> names;
  for (const auto& [name, meaning] : choices) {
    if (name == member->text()) {
      value = meaning;
      return;
    }
    names.push_back(name);
  }
  FailToBe(*member, Listed(names, " or "));
}

}  // namespace bustap::described
