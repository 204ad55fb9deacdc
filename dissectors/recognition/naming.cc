#include "dissectors/recognition/naming.h"

#include <algorithm>
#include <bit>
#include <set>

namespace bustap::recognition {
namespace {

const Profile* ProfileOf(Match match) {
  if (match.profile == kNoProfile) return nullptr;
  return match.profile < Profiles().size() ? &Profiles()[match.profile] : nullptr;
}

std::string_view IdOf(Match match) {
  const Profile* profile = ProfileOf(match);
  return profile != nullptr ? profile->id : std::string_view();
}

// What the traffic says about a profile that the user names.
std::optional<Match> MatchFor(std::string_view id, const Verdict& verdict) {
  for (const Match match :
       {verdict.match, verdict.candidates[0], verdict.candidates[1], verdict.candidates[2]}) {
    if (!id.empty() && IdOf(match) == id) return match;
  }
  return {};
}

LayoutSet NamedLayouts(const Profile& profile, std::string_view name) {
  if (name.empty()) return profile.is_chain() ? 0xFF : Only(0);
  return Only(profile.FindLayout(name));
}

}  // namespace

Naming::Naming(std::span<const ProfileChoice> choices, int device, Query read, Bytes stored)
    : read_(read) {
  const bool has_verdict = stored.size() >= sizeof(Verdict);
  const auto verdict = Load<Verdict>(stored);
  scale_words_ = stored;  // Load() has removed the verdict.

  const bool has_own = std::ranges::count(choices, device, &ProfileChoice::device) != 0;
  bool overrides_verdict = false;
  // Of several profiles for a device, one that the traffic confirms goes first.
  for (const bool is_confirmed : {true, false}) {
    for (const ProfileChoice& choice : choices) {
      if (choice.device != (has_own ? device : kNoAddress)) continue;
      const std::optional<Match> match = MatchFor(choice.id, verdict);
      // What the user has named is neither announced nor suggested.
      overrides_verdict |= has_own || choice.id.empty() || match.has_value();
      if (match.has_value() == is_confirmed && Choose(choice, verdict)) return;
    }
  }
  if (has_verdict && !overrides_verdict) Follow(verdict);
}

// Returns whether the profile names anything in the read.
bool Naming::Choose(const ProfileChoice& choice, const Verdict& verdict) {
  profile_ = FindProfile(choice.id);
  if (profile_ == nullptr) return false;
  const std::optional<Match> match =
      choice.layout.empty() ? MatchFor(choice.id, verdict) : std::nullopt;
  const LayoutSet named = NamedLayouts(*profile_, choice.layout);
  fitting_ = match ? match->layouts : named;
  shown_ = Only(static_cast<std::size_t>(std::countr_zero(fitting_)));
  certainty_ = Certainty::kKnown;
  if (profile_->is_chain()) {
    const bool were_found = match && std::ranges::any_of(verdict.models, &ModelPlace::size);
    models_ = were_found ? verdict.models : UsualPlaces(*profile_, named);
    if (!were_found && choice.layout.empty()) certainty_ = Certainty::kAssumed;
  }
  recognition_ = {Recognition::Basis::kUser, profile_->id, profile_->family};
  bool names_any = false;
  ForEachValue([&names_any](auto&&...) { names_any = true; });
  if (!names_any) {
    profile_ = nullptr;
    recognition_.reset();
  }
  return names_any;
}

void Naming::Follow(const Verdict& verdict) {
  using enum Recognition::Basis;
  const Profile* profile = ProfileOf(verdict.match);
  if (profile == nullptr) {
    const auto& [first, second, third] = verdict.candidates;
    recognition_ = {.candidates = {IdOf(first), IdOf(second), IdOf(third)}};
    return;
  }
  recognition_ = {verdict.identified != 0 ? kIdentity : kPhysics, profile->id, profile->family,
                  verdict.clues};
  if (verdict.reply_fits == 0) return;
  profile_ = profile;
  fitting_ = shown_ = verdict.match.layouts;
  models_ = verdict.models;
  certainty_ = verdict.identified != 0 ? Certainty::kKnown : Certainty::kAssumed;
}

std::optional<std::uint16_t> Naming::EarlierWord(int number) const {
  for (Bytes rest = scale_words_; rest.size() >= sizeof(ScaleWord);) {
    if (const auto scale = Load<ScaleWord>(rest); scale.number == number) return scale.word;
  }
  return {};
}

std::vector<RegisterSpec> MapOf(const Profile& profile, std::string_view layout) {
  const LayoutSet wanted = NamedLayouts(profile, layout);
  const ModelPlaces models = profile.is_chain() ? UsualPlaces(profile, wanted) : ModelPlaces();
  std::vector<RegisterSpec> specs;
  ForEachPlacement(profile, wanted, models, [&](LayoutSet layouts, Placement placement) {
    for (const ProfileRow& row : profile.rows) {
      if ((row.layouts & layouts) == 0 || row.quantity == nullptr || row.unused ||
          row.place.end() > placement.size)
        continue;
      RegisterSpec& spec = specs.emplace_back(row.value->spec());
      spec.first += placement.base;
      if (spec.scale_register != kNoIndex) spec.scale_register += placement.base;
      // Only a power needs the role 'none', which keeps its name from marking it as solar power.
      if (spec.role == Role::kNone && spec.unit != "W") spec.role.reset();
    }
  });
  return specs;
}

std::vector<std::string_view> NamesInProfiles() {
  std::set<std::string_view> names;
  for (const Profile& profile : Profiles()) {
    for (const ProfileRow& row : profile.rows) {
      const RegisterSpec& spec = row.value->spec();
      if (!row.unused && spec.coding != RegisterCoding::kString) names.insert(spec.name);
    }
  }
  return {names.begin(), names.end()};
}

std::span<const std::string_view> CandidatesOf(const Recognition& recognition) {
  return {recognition.candidates.begin(),
          std::ranges::find(recognition.candidates, std::string_view())};
}

std::string ReasonFor(const Recognition& recognition) {
  constexpr std::size_t kMostReasons = 3;
  if (recognition.basis == Recognition::Basis::kUser) return "the option --map";
  if (recognition.basis == Recognition::Basis::kIdentity)
    return std::string(KindOf(Clue::kIdentity).words);
  std::vector<std::string_view> reasons;
  for (std::size_t clue = 0; clue < kClueCount - 1 && reasons.size() < kMostReasons; ++clue) {
    if ((recognition.clues >> clue & 1) != 0)
      reasons.push_back(KindOf(static_cast<Clue>(clue)).words);
  }
  return Listed(reasons);
}

}  // namespace bustap::recognition
