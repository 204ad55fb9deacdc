// Settings, identities and states that stand still in both recordings, and differ.
#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "analysis/compare/bus_pair.h"
#include "analysis/compare/daylight.h"
#include "analysis/compare/register_texts.h"
#include "analysis/compare/setting_evidence.h"
#include "analysis/compare/value_kind.h"
#include "analysis/compare/value_list.h"
#include "dissectors/describe.h"

namespace bustap {
namespace {

// More unnamed registers than this do not differ because somebody changed a setting.
constexpr std::size_t kMostRegistersListed = 8;

struct Judgement {
  CauseRank rank;
  Confidence confidence;
  std::string advice;
};

// For people, in the form that both recordings have: "30 %", "MPP operation", "100".
std::string Shown(const ValueReport& value, bool raw) {
  if (raw) return Words(value.item.raw);
  const std::string text = ValueAsText(value.latest());
  return value.field().type == Type::kText ? Words('"', text, '"') : text;
}

Observation Observed(const ValueReport& value, bool raw) {
  if (raw) return {Words(value.item.raw), true};
  if (value.field().type != Type::kReal && !value.text.empty()) return {value.text};
  if (value.field().type == Type::kText) return {};
  TextBuffer number;
  WriteNumber(value.item, number);
  return {Words(number.view()), true};
}

// A battery lowers its limits by itself as it gets full or empty.
bool ChargeExplains(const DeviceReport& battery, Role limit) {
  constexpr double kNearlyFull = 90;
  constexpr double kNearlyEmpty = 20;
  return std::ranges::any_of(battery.values, [&](const ValueReport& value) {
    return value.field().value_name == "soc" &&
           (limit == Role::kChargeLimit ? value.max >= kNearlyFull : value.min <= kNearlyEmpty);
  });
}

class ValueComparer {
 public:
  ValueComparer(const BusPair& buses, DevicePair device);

  void Run();

 private:
  // The value that a profile or a stored map made of a register in either recording, or null.
  const ValueReport* AliasOf(const ValueReport& value) const;
  void Compare(ValuePair value);
  std::optional<Judgement> Judge(ValuePair value, ValueKind kind) const;
  std::optional<Judgement> JudgeUnknown(ValuePair value) const;
  std::optional<Judgement> JudgeState(ValuePair value) const;
  std::optional<Judgement> JudgeLimit(ValuePair value) const;
  Difference Describe(ValuePair value, const Judgement& judgement) const;
  void ReportTexts();
  void ReportUnnamed();

  const BusPair& buses_;
  DevicePair device_;
  std::vector<ValuePair> values_;
  SettingEvidence evidence_;
  std::map<std::pair<Role, int>, const ValueReport*> aliases_;
  std::set<const ValueReport*> paired_;
  std::set<const ValueReport*> reported_;  // Aliases, and the registers of texts.
  std::vector<std::pair<ValuePair, Judgement>> unnamed_;
  std::vector<const ValueReport*> changed_during_after_;
};

ValueComparer::ValueComparer(const BusPair& buses, DevicePair device)
    : buses_(buses), device_(device), evidence_(buses.before, buses.after, device.after) {
  const auto before = ValuesByName(device.before);
  const auto after = ValuesByName(device.after);
  for (const ValueReport& value : device.after.values) {
    const std::string name = NameOf(value);
    const auto earlier = before.find(name);
    if (earlier == before.end() || after.at(name) != &value) continue;
    // The two may have been taken for different devices.
    if (earlier->second->source != value.source) continue;
    evidence_.Add(values_.emplace_back(ValuePair{earlier->second, &value}));
    paired_.insert({earlier->second, &value});
  }
  for (const DeviceReport* one : {&device.before, &device.after}) {
    for (const ValueReport& value : one->values) {
      const auto [table, first, count] = value.source;
      for (int i = 0; i < count; ++i) aliases_[{table, first + i}] = &value;
    }
  }
}

const ValueReport* ValueComparer::AliasOf(const ValueReport& value) const {
  const auto found = aliases_.find({value.field().role, value.item.index});
  return found != aliases_.end() ? found->second : nullptr;
}

void ValueComparer::Run() {
  ReportTexts();
  for (const ValuePair& value : values_) Compare(value);
  ReportUnnamed();
  const std::string name = buses_.SubjectOf(device_.after);
  if (!changed_during_after_.empty()) {
    buses_.Note(
        Words(name, ": ", ListValues(changed_during_after_),
              " stood still in BEFORE, but changed during AFTER. 'bustap values' shows when."));
  }
  if (IsDark(device_.after) && !IsDark(device_.before) && SleepsAtNight(device_.before)) {
    buses_.Note(
        Words(name, " made no power in AFTER. That is a fault only if the sun was shining."));
  }
}

void ValueComparer::Compare(ValuePair value) {
  if (!value.differs() || reported_.contains(value.after)) return;
  const ValueReport* alias = AliasOf(*value.after);
  if (paired_.contains(alias)) return;  // It is compared under that name.
  const ValueKind kind = KindOf(alias != nullptr ? *alias : *value.after);
  if (kind == ValueKind::kVarying) return;
  if (!value.is_steady()) {
    const bool is_setting = kind == ValueKind::kSetting || value.after->written;
    if (is_setting && value.before->changes == 0 && value.before->readings > 1) {
      changed_during_after_.push_back(value.after);
    }
    return;
  }
  // A device that has moved may hold its address in a register, and a text fills several.
  const bool is_address = value.before->item.raw == device_.before.address &&
                          value.after->item.raw == device_.after.address;
  if (is_address || (alias != nullptr && !reported_.insert(alias).second)) return;

  const std::optional<Judgement> judgement = Judge(value, kind);
  if (judgement && value.after->is_unnamed_register() && alias == nullptr) {
    unnamed_.emplace_back(value, *judgement);
  } else if (judgement) {
    buses_.Add(Describe(value, *judgement));
  } else if (kind == ValueKind::kUnknown || kind == ValueKind::kSetOrMeasured) {
    buses_.result.set_aside.push_back(
        Describe(value, {CauseRank::kImprovement, Confidence::kPossible, ""}));
  }
}

std::optional<Judgement> ValueComparer::Judge(ValuePair value, ValueKind kind) const {
  switch (kind) {
    case ValueKind::kSetting:
      return Judgement{CauseRank::kSetting, Confidence::kSure,
                       value.after->written
                           ? "The master writes this setting, so look for the change there."
                           : "This is a setting. Find out who changed it, and why."};
    case ValueKind::kIdentity: {
      const bool is_replaced = device_.before.serial_number != device_.after.serial_number &&
                               !device_.before.serial_number.empty() &&
                               !device_.after.serial_number.empty();
      return Judgement{CauseRank::kIdentity, Confidence::kSure,
                       is_replaced ? "Another device has this address now. Check that it has the "
                                     "settings of the old one."
                                   : "The device was updated or replaced. That can reset its "
                                     "settings, and change what it answers."};
    }
    case ValueKind::kFault:
      // Where one of them is zero, the finding is new or gone.
      if (value.before->item.raw == 0 || value.after->item.raw == 0) return {};
      return Judgement{CauseRank::kNewWarning, Confidence::kSure,
                       "The device reports another fault than before. Look it up in its manual."};
    case ValueKind::kState:
      return JudgeState(value);
    case ValueKind::kBatteryLimit:
      return JudgeLimit(value);
    case ValueKind::kSetOrMeasured:
      if (!evidence_.IsAmongSettings(value) && !value.after->written) return {};
      [[fallthrough]];
    default:
      return JudgeUnknown(value);
  }
}

std::optional<Judgement> ValueComparer::JudgeUnknown(ValuePair value) const {
  const std::optional<SettingVerdict> verdict = evidence_.Judge(value);
  if (!verdict) return {};
  const std::string reasons = verdict->reasons + ". Look it up in the device's manual.";
  if (verdict->is_likely)
    return Judgement{CauseRank::kSetting, Confidence::kLikely,
                     "It is probably a setting: " + reasons};
  return Judgement{CauseRank::kPossibleSetting, Confidence::kPossible,
                   "It may be a setting or a state: " + reasons};
}

std::optional<Judgement> ValueComparer::JudgeState(ValuePair value) const {
  // The finding tells the fault.
  if (buses_.before.HasFault(FindingId::kDeviceError, device_.before) !=
      buses_.after.HasFault(FindingId::kDeviceError, device_.after)) {
    return {};
  }
  const bool dark_before = IsDark(device_.before);
  const bool dark_after = IsDark(device_.after);
  if (dark_after && !dark_before && buses_.after.daylight == Daylight::kDaytime) {
    return Judgement{CauseRank::kNewWarning, Confidence::kLikely,
                     "It makes no power although the sun shines. Look the state up in its manual."};
  }
  const bool alarming = IsAlarmingState(*value.before) || IsAlarmingState(*value.after);
  if (!alarming && (dark_before || dark_after)) return {};
  if (value.before->text.empty() || value.after->text.empty()) {
    return alarming ? std::nullopt : JudgeUnknown(value);
  }
  if (IsEverydayState(*value.before) && IsEverydayState(*value.after)) return {};
  return Judgement{CauseRank::kState, alarming ? Confidence::kLikely : Confidence::kPossible,
                   "This is a state that the device reports. Look it up in its manual."};
}

std::optional<Judgement> ValueComparer::JudgeLimit(ValuePair value) const {
  // At zero, the finding battery_limit is new or gone.
  if (value.before->max == 0 || value.after->max == 0) return {};
  const bool fell = value.after->max < value.before->max;
  if (ChargeExplains(fell ? device_.after : device_.before, value.after->field().role)) return {};
  return Judgement{CauseRank::kState, Confidence::kLikely,
                   "The battery sets this limit itself, and the inverter obeys it. Look at its "
                   "temperatures, its highest and lowest cell, and the number of packs."};
}

Difference ValueComparer::Describe(ValuePair value, const Judgement& judgement) const {
  const bool raw = value.before->item.certainty == Certainty::kRawOnly ||
                   value.after->item.certainty == Certainty::kRawOnly;
  const Field& field = value.after->field();
  Difference difference = buses_.Start(DifferenceId::kValueChanged, judgement.rank, &device_.after);
  difference.confidence = judgement.confidence;
  difference.name = NameOf(*value.after);
  difference.before = Observed(*value.before, raw);
  difference.after = Observed(*value.after, raw);
  if (!raw) difference.unit = field.unit;

  // A name such as PLR says little without its label.
  std::string meaning;
  if (const ValueReport* alias = AliasOf(*value.after)) {
    meaning = Words(" (", NameOf(*alias), ')');
  } else if (std::ranges::none_of(difference.name, [](char c) { return c >= 'a' && c <= 'z'; }) &&
             field.label != difference.name) {
    meaning = Words(" (", field.label, ')');
  }
  difference.text = Words(difference.name, meaning, " was ", Shown(*value.before, raw),
                          " and is now ", Shown(*value.after, raw), '.');
  difference.advice = judgement.advice;
  return difference;
}

void ValueComparer::ReportTexts() {
  for (const RegisterText& text : ChangedTexts(values_)) {
    if (std::ranges::any_of(text.registers,
                            [this](const ValueReport* one) { return AliasOf(*one) != nullptr; })) {
      continue;
    }
    reported_.insert(text.registers.begin(), text.registers.end());
    Difference difference =
        buses_.Start(DifferenceId::kValueChanged, CauseRank::kIdentity, &device_.after);
    difference.confidence = Confidence::kLikely;
    difference.name = ListValues(text.registers);
    difference.before = {text.before};
    difference.after = {text.after};
    difference.text = Words("the text in ", difference.name, " was \"", text.before,
                            "\" and is now \"", text.after, "\".");
    difference.advice = "Such a text is mostly a firmware version, a model or a serial number.";
    buses_.Add(std::move(difference));
  }
}

// Many registers are summed up in one line, except for a few that are likely to be settings.
void ValueComparer::ReportUnnamed() {
  const auto is_likely = [](const auto& entry) {
    return entry.second.confidence == Confidence::kLikely;
  };
  const auto likely = static_cast<std::size_t>(std::ranges::count_if(unnamed_, is_likely));
  std::vector<const ValueReport*> rest;
  for (const auto& entry : unnamed_) {
    const bool is_listed = unnamed_.size() <= kMostRegistersListed ||
                           (is_likely(entry) && likely <= kMostRegistersListed);
    (is_listed ? buses_.result.differences : buses_.result.set_aside)
        .push_back(Describe(entry.first, entry.second));
    if (!is_listed) rest.push_back(entry.first.after);
  }
  if (rest.empty()) return;
  Difference all =
      buses_.Start(DifferenceId::kValueChanged, CauseRank::kPossibleSetting, &device_.after);
  all.confidence = Confidence::kPossible;
  all.name = ListValues(rest);
  all.text = Words(Counted{rest.size(), "register"}, " without a name differ: ", all.name, '.');
  all.advice = "The device may have been reset, updated or replaced. -V lists them.";
  buses_.Add(std::move(all));
}

}  // namespace

void CompareValues(const BusPair& buses, DevicePair device) { ValueComparer(buses, device).Run(); }

}  // namespace bustap
