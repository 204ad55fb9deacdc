#include "dissectors/described/load/loader.h"

namespace bustap::described {
namespace {

constexpr std::size_t kMostLoadedSteps = 20'000;

// Lists may be nested, since an alias of a list stands for its entries.
void AppendSteps(Loader& loader, const YamlNode& node, Layout& layout) {
  if (!node.is_list()) return layout.push_back(LoadStep(loader, node));
  for (const YamlNode entry : node) AppendSteps(loader, entry, layout);
}

void LoadCases(Loader& loader, const YamlNode& cases, bool of_text, Step& step) {
  if (!cases.is_map()) FailToBe(cases, "a map from values to fields");
  std::set<std::int64_t> seen;
  for (const YamlNode member : cases) {
    const std::int64_t value =
        of_text ? TextKey(member.key()) : KeyToInteger(member, INT64_MIN, INT64_MAX);
    if (!seen.insert(value).second) Fail(member, Quoted(member.key()), " is given twice");
    step.cases.push_back({value, {}});
    AppendSteps(loader, member, step.cases.back().layout);
  }
  std::ranges::sort(step.cases, {}, &Step::Case::value);
}

void LoadSwitch(Loader& loader, const YamlNode& node, const YamlNode& name, Step& step) {
  CheckKeys(node, "a switch",
            {"switch", "cases", "default", "at", "if", "else", "count", "assumed"});
  const Declaration& declaration = ReferTo(loader, name, name.text());
  step.kind = Step::kSwitch;
  step.variable = declaration.variable;
  LoadCases(loader, Require(node, "cases", "a switch"), declaration.field.type == Type::kText,
            step);
  step.members = LoadLayout(loader, node, "default");
}

void LoadGroup(Loader& loader, const YamlNode& node, Step& step) {
  CheckKeys(node, "a group",
            {"fields", "at", "size", "if", "else", "count", "first", "last", "prefix", "assumed"});
  step.kind = Step::kGroup;
  if (const auto prefix = node.Find("prefix"))
    step.prefix = loader.description.Keep(ToName(*prefix));
  step.members = LoadLayout(loader, node, "fields");
}

void LoadCode(Loader& loader, const YamlNode& node, const YamlNode& name, Step& step) {
  CheckKeys(node, "a call of C++", {"code", "fields", "cases", "at", "if", "else", "assumed"});
  const auto found = std::ranges::find(loader.piece.steps, name.text(), &Piece::NamedStep::name);
  if (found == loader.piece.steps.end())
    Fail(name, "only a built-in protocol can call the C++ piece ", Quoted(name.text()));
  step.kind = Step::kCode;
  step.code = found->read;
  step.members = LoadLayout(loader, node, "fields");
  if (const auto cases = node.Find("cases")) LoadCases(loader, *cases, false, step);
}

}  // namespace

Step LoadStep(Loader& loader, const YamlNode& node, std::string_view name) {
  if (++loader.steps > kMostLoadedSteps)
    Fail(node, "a description has at most ", kMostLoadedSteps, " fields");
  if (!node.is_map()) FailToBe(node, "a field such as {name: voltage, at: 5, type: u16be}");
  Step step;
  step.condition = LoadCondition(loader, node, "if");
  step.count = LoadAmount(loader, node, "count");
  step.first = LoadAmount(loader, node, "first");
  step.last = LoadAmount(loader, node, "last");
  step.size = LoadAmount(loader, node, "size");
  step.assumed = IsSet(node, "assumed");
  if (const auto at = node.Find("at")) {
    step.at_previous = at->text() == "previous";
    if (!step.at_previous) step.at = ToPosition(*at);
  }
  if (const auto chooser = node.Find("switch")) {
    LoadSwitch(loader, node, *chooser, step);
  } else if (const auto code = node.Find("code")) {
    LoadCode(loader, node, *code, step);
  } else if (node.Find("fields")) {
    LoadGroup(loader, node, step);
  } else if (node.Find("peek")) {
    CheckKeys(node, "a peek", {"peek", "at", "if", "else", "count", "assumed"});
    step.kind = Step::kPeek;
    step.members = LoadLayout(loader, node, "peek");
  } else if (node.Find("skip")) {
    CheckKeys(node, "a skip", {"skip", "at", "if", "else", "count", "assumed"});
    step.kind = Step::kSkip;
    step.size = LoadAmount(loader, node, "skip");
  } else {
    step.field = &LoadField(loader, node, name);
  }
  // A list of tags is not numbered: each tag has its own name.
  step.numbered = step.count.source != Amount::kRest ||
                  std::ranges::count(step.members, Step::kSwitch, &Step::kind) == 0;
  step.otherwise = LoadLayout(loader, node, "else");
  if (node.Find("else") && !step.condition.given()) Fail(node, "'else' needs 'if'");
  return step;
}

Layout LoadLayout(Loader& loader, const YamlNode& map, std::string_view key) {
  Layout layout;
  if (const auto node = map.Find(key)) AppendSteps(loader, *node, layout);
  return layout;
}

}  // namespace bustap::described
