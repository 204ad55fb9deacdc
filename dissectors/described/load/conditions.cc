#include "dissectors/described/load/loader.h"

namespace bustap::described {
namespace {

constexpr std::size_t kMostTests = 64;
constexpr std::size_t kMostComparisons = 512;  // A repeat may test a condition thousands of times.
constexpr int kLargestFactor = 10'000;

Test LoadPositionTest(const YamlNode& node) {
  const auto at = static_cast<Position>(KeyToInteger(node, -kLargestSize, kLargestSize - 1));
  if (node.Find("text") || node.text().find(' ') != std::string_view::npos) {
    return {.kind = Test::kBytes, .where = at, .bytes = ToBytes(node)};
  }
  if (ParseInteger(node.text())) ToInteger(node, 0, 0xFF);  // Refuses a number that is no byte.
  return {Test::kByte, at, ToValues(node)};
}

Test LoadTest(Loader& loader, const YamlNode& node) {
  const std::string_view key = node.key();
  if (key == "size") return {Test::kSize, 0, ToValues(node)};
  if (key == "words") return {Test::kWords, 0, ToValues(node)};
  if (key == "frame") {
    Test test{Test::kFrameName, 0, ToValues(node, true)};
    for (const ValueSet::Interval& name : test.values.intervals) {
      if (!loader.frame_names.contains(name.first)) FailToBe(node, "the name of a kind of frame");
    }
    return test;
  }
  if (ParseInteger(key)) return LoadPositionTest(node);
  const Declaration& declaration = ReferTo(loader, node, key);
  return {Test::kVariable, declaration.variable,
          ToValues(node, declaration.field.type == Type::kText)};
}

}  // namespace

const Declaration& ReferTo(Loader& loader, const YamlNode& node, std::string_view name) {
  const auto found = loader.declarations.find(LowerCase(name));
  if (found == loader.declarations.end()) Fail(node, "no earlier field is named ", Quoted(name));
  Declaration& declaration = *found->second;
  if (declaration.variable == kNoVariable) {
    if (loader.variables == kMaxVariables) {
      Fail(node, "conditions, counts and sizes can refer to at most ", kMaxVariables, " fields");
    }
    declaration.variable = loader.variables++;
  }
  return declaration;
}

Condition LoadCondition(Loader& loader, const YamlNode& map, std::string_view key) {
  Condition condition;
  const std::optional<YamlNode> node = map.Find(key);
  if (!node) return condition;
  std::size_t count = 0;
  std::size_t comparisons = 0;
  for (const YamlNode& alternative : OneOrMore(*node)) {
    if (!alternative.is_map()) FailToBe(alternative, "a condition such as {3: 0x10}");
    count += std::max<std::size_t>(alternative.size(), 1);
    if (count > kMostTests) Fail(*node, "a condition has at most ", kMostTests, " entries");
    std::vector<Test>& tests = condition.alternatives.emplace_back();
    for (const YamlNode entry : alternative) {
      const Test& test = tests.emplace_back(LoadTest(loader, entry));
      comparisons += test.values.intervals.size() + test.bytes.size();
    }
    if (comparisons > kMostComparisons)
      Fail(*node, "a condition lists at most ", kMostComparisons, " values and bytes");
  }
  return condition;
}

Amount LoadAmount(Loader& loader, const YamlNode& map, std::string_view key) {
  const std::optional<YamlNode> node = map.Find(key);
  if (!node) return {};
  if (ParseInteger(node->text())) {
    return {.source = Amount::kConstant,
            .plus = static_cast<int>(ToInteger(*node, 0, kLongestFrame))};
  }
  Amount amount;
  std::optional<YamlNode> name = node;
  if (!node->is_scalar()) {
    CheckKeys(*node, "an amount", {"at", "type", "field", "times", "plus"});
    amount.times = IntegerOr(*node, "times", -kLargestFactor, kLargestFactor, 1);
    amount.plus = IntegerOr(*node, "plus", -kLargestFactor, kLargestFactor, 0);
    name = node->Find("field");
  }
  if (!name) {
    amount.source = Amount::kPosition;
    amount.where = ToPosition(Require(*node, "at", "an amount without 'field'"));
    amount.type = LoadUnsignedType(loader, *node);
  } else if (name->text() == "rest") {
    amount.source = Amount::kRest;
  } else {
    amount.source = Amount::kVariable;
    amount.where = ReferTo(loader, *name, name->text()).variable;
  }
  return amount;
}

}  // namespace bustap::described
