#include "dissectors/described/load/scalars.h"

#include <cmath>

namespace bustap::described {
namespace {

constexpr std::size_t kLongestText = 200;
constexpr std::size_t kMostIntervals = 256;

void AddInterval(const YamlNode& node, const YamlNode& parent, bool of_text, ValueSet& values) {
  const std::string_view text = node.text();
  if (text == "any") return values.intervals.push_back({INT64_MIN, INT64_MAX});
  if (of_text) return values.intervals.push_back({TextKey(ToText(node)), TextKey(text)});
  const std::size_t dots = text.find("..");
  const auto first = ParseInteger(text.substr(0, dots));
  const auto last = dots == std::string_view::npos ? first : ParseInteger(text.substr(dots + 2));
  if (!first || !last || *first > *last) {
    FailToBe(node.is_scalar() ? node : parent,
             "a number such as 16 or 0x10, a range such as 1..32, or a list of them");
  }
  values.intervals.push_back({*first, *last});
}

}  // namespace

void FailToBe(const YamlNode& node, std::string_view wanted) {
  const std::string found = node.is_scalar() ? Quoted(node.text())
                            : node.is_list() ? "a list"
                            : node.is_map()  ? "a map"
                                             : "an empty value (put a ~ or # in quotes)";
  Fail(node, node.key().empty() ? "this place" : Quoted(node.key()), " takes ", wanted, ", not ",
       found);
}

void CheckKeys(const YamlNode& node, std::string_view what,
               std::initializer_list<std::string_view> keys) {
  if (!node.is_map()) FailToBe(node, Words("the keys and values of ", what));
  std::uint64_t seen = 0;  // A bit for each of `keys`.
  for (const YamlNode member : node) {
    const auto* const key = std::ranges::find(keys, member.key());
    if (key == keys.end()) {
      Fail(member, what, " has no key ", Quoted(member.key()), "; its keys are ",
           Listed(std::vector(keys)));
    }
    const std::uint64_t bit = std::uint64_t{1} << (key - keys.begin());
    if ((seen & bit) != 0) Fail(member, Quoted(member.key()), " is given twice");
    seen |= bit;
  }
}

YamlNode Require(const YamlNode& map, std::string_view key, std::string_view what) {
  const std::optional<YamlNode> member = map.Find(key);
  if (!member) Fail(map, what, " needs '", key, "'");
  return *member;
}

std::vector<YamlNode> OneOrMore(const YamlNode& node) {
  if (!node.is_list()) return {node};
  std::vector<YamlNode> members;
  for (const YamlNode member : node) members.push_back(member);
  return members;
}

std::optional<std::int64_t> ParseInteger(std::string_view text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  const bool hex = text.starts_with("0x") || text.starts_with("0X");
  if (hex) text.remove_prefix(2);
  const auto value = ParseNumber<std::uint64_t>(text, hex ? 16 : 10);
  if (!value) return std::nullopt;
  return static_cast<std::int64_t>(negative ? -*value : *value);
}

std::int64_t ToInteger(const YamlNode& node, std::int64_t least, std::int64_t most) {
  const std::optional<std::int64_t> value = ParseInteger(node.text());
  if (!value) FailToBe(node, "a whole number such as 16 or 0x10");
  if (*value < least || *value > most) FailToBe(node, Words("a number from ", least, " to ", most));
  return *value;
}

std::int64_t KeyToInteger(const YamlNode& node, std::int64_t least, std::int64_t most) {
  const std::optional<std::int64_t> value = ParseInteger(node.key());
  if (!value) Fail(node, Quoted(node.key()), " is not a whole number such as 16 or 0x10");
  if (*value < least || *value > most)
    Fail(node, Quoted(node.key()), " is not from ", least, " to ", most);
  return *value;
}

double ToReal(const YamlNode& node) {
  constexpr double kLargest = 1e15;
  const std::optional<std::int64_t> whole = ParseInteger(node.text());
  const std::optional<double> value =
      whole ? static_cast<double>(*whole) : ParseNumber<double>(node.text());
  if (!value) FailToBe(node, "a number such as 0.1");
  if (!(std::abs(*value) <= kLargest)) FailToBe(node, "a number between -1e15 and 1e15");
  return *value;
}

Position ToPosition(const YamlNode& node) {
  return static_cast<Position>(ToInteger(node, -kLargestSize, kLargestSize - 1));
}

std::size_t RequireOffset(const YamlNode& map, std::string_view what) {
  return ToInteger(Require(map, "at", what), 0, kLargestSize);
}

std::string_view ToText(const YamlNode& node) {
  const std::string_view text = node.text();
  const bool plain = std::ranges::all_of(text, IsPrintable) || Words(Printable{text}) == text;
  if (!node.is_scalar() || text.size() > kLongestText || !plain) {
    FailToBe(node, Words("one line of up to ", kLongestText, " visible characters"));
  }
  return text;
}

bool IsName(std::string_view text) {
  const std::string lower = LowerCase(text);
  return !lower.empty() && lower.size() <= kLongestName && lower[0] >= 'a' &&
         lower.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == lower.npos;
}

std::string_view ToName(const YamlNode& node) {
  if (!IsName(node.text())) {
    FailToBe(node, Words("a name of up to ", kLongestName,
                         " letters, digits and _ that starts with a letter"));
  }
  return node.text();
}

ByteVector ToBytes(const YamlNode& node) {
  std::optional<ByteVector> bytes;
  if (node.is_list()) {
    bytes.emplace();
    for (const YamlNode part : node) std::ranges::copy(ToBytes(part), std::back_inserter(*bytes));
  } else if (node.is_map()) {
    CheckKeys(node, "text", {"text"});
    const YamlNode text = Require(node, "text", "text");
    if (text.text().empty()) FailToBe(text, "text");
    bytes.emplace(text.text().begin(), text.text().end());
  } else {
    std::string hex(node.text());
    for (std::size_t at = 0; (at = hex.find("0x", at)) != std::string::npos;)
      hex.replace(at, 2, "  ");
    bytes = ParseHex(hex);
  }
  if (!bytes || bytes->empty()) FailToBe(node, "hex bytes such as A5 5A, or {text: \"...\"}");
  if (bytes->size() > kLongestFrame) Fail(node, "a frame has at most ", kLongestFrame, " bytes");
  return *bytes;
}

std::uint8_t ToByte(const YamlNode& node) {
  const ByteVector bytes = ToBytes(node);
  if (bytes.size() != 1) FailToBe(node, "one byte, such as FF");
  return bytes[0];
}

ByteSet ToByteSet(const YamlNode& node) {
  ByteSet set = {};
  for (const YamlNode& member : OneOrMore(node)) {
    for (const std::uint8_t byte : ToBytes(member)) set = set | ByteSet{byte};
  }
  return set;
}

ValueSet ToValues(const YamlNode& node, bool of_text) {
  ValueSet values;
  if (node.is_map()) {
    CheckKeys(node, "a set of values", {"not", "mask", "is"});
    const std::optional<YamlNode> excluded = node.Find("not");
    values = ToValues(excluded ? *excluded : Require(node, "is", "a set of values"), of_text);
    values.inverted ^= excluded.has_value();
    values.mask = IntegerOr(node, "mask", INT64_MIN, INT64_MAX, values.mask);
    return values;
  }
  if (node.size() > kMostIntervals) Fail(node, "a list has at most ", kMostIntervals, " values");
  for (const YamlNode& member : OneOrMore(node)) AddInterval(member, node, of_text, values);
  return values;
}

bool IsSet(const YamlNode& map, std::string_view key, bool fallback) {
  const std::optional<YamlNode> member = map.Find(key);
  if (!member) return fallback;
  const std::string word = LowerCase(member->text());
  if (word != "true" && word != "yes" && word != "false" && word != "no")
    FailToBe(*member, "true or false");
  return word == "true" || word == "yes";
}

}  // namespace bustap::described
