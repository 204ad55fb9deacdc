#include "dissectors/recognition/device_classifier.h"

#include <algorithm>

namespace bustap::recognition {
namespace {

constexpr double kLeadOverOtherFamily = 8;
constexpr double kBitsToSuggest = 4;
// A layout is given up when it falls this far behind, and a chosen one when it falls twice as far.
constexpr double kLeadOverOtherLayout = 3;
constexpr int kRefutationsToDrop = 3;
constexpr int kPenaltyDecay = 2;
// A reply gets no names if one in this many of its values is impossible.
constexpr int kValuesForEachMisfit = 3;

constexpr int kLongestInterval = 256;
// Urgent cases are classified at once in the first round of polling, and later once in this many
// replies.
constexpr int kCostOfUrgent = 64;
constexpr int kMostUrgentCost = kCostOfUrgent * static_cast<int>(HeardRegisters::kMostReads) / 2;
constexpr int kUrgentReadsInSharedMemory = 12;

}  // namespace

struct DeviceClassifier::ProfileScore {
  ProfileScore() = default;
  ProfileScore(std::size_t index, const HeardRegisters& heard, ModelPlaces& models) {
    const Profile& profile = Profiles()[index];
    match.profile = static_cast<std::uint8_t>(index);
    if (profile.is_chain()) {
      evidence = FindModels(profile, heard, models);
    } else {
      CompareLayouts(profile, heard);
    }
    bits = evidence.total();
    suffices = evidence.Suffices() && (evidence.has_identity() || !profile.needs_identity);
  }

  void CompareLayouts(const Profile& profile, const HeardRegisters& heard) {
    std::array<double, kMostLayouts> scores = {};
    std::size_t best = 0;
    for (std::size_t i = 0; i < profile.layouts.size(); ++i) {
      const Evidence found = Weigh(profile, i, {}, heard);
      scores[i] = found.among_layouts();
      if (i != 0 && scores[i] <= scores[best]) continue;
      best = i;
      evidence = found;
    }
    for (std::size_t i = 0; i < profile.layouts.size(); ++i) {
      if (scores[best] - scores[i] < kLeadOverOtherLayout) match.layouts |= Only(i);
      if (scores[best] - scores[i] < 2 * kLeadOverOtherLayout) tenable_layouts |= Only(i);
    }
  }

  Match match;
  LayoutSet tenable_layouts = 0;
  Evidence evidence;
  double bits = 0;
  bool suffices = false;
};

void DeviceClassifier::Hear(Query query, Bytes data, DeviceMemory& memory) {
  const HeardRegisters::Change change = memory.heard.Store(query, data);
  CheckReply(memory.heard);
  if (!IsDue(change, memory.is_shared)) return;
  Classify(memory);
  CheckReply(memory.heard);
}

bool DeviceClassifier::IsDue(HeardRegisters::Change change, bool is_memory_shared) {
  has_changed_ |= change != HeardRegisters::Change::kNone;
  is_urgent_ |= change == HeardRegisters::Change::kNewRead;
  if (urgent_cost_ > 0) --urgent_cost_;
  if (replies_since_ < interval_) ++replies_since_;
  if (is_urgent_ && urgent_cost_ < kMostUrgentCost) {
    // A shared memory is cleared often, so each round of polling brings new reads.
    urgent_cost_ += is_memory_shared ? kMostUrgentCost / kUrgentReadsInSharedMemory : kCostOfUrgent;
  } else if (has_changed_ && replies_since_ == interval_) {
    interval_ =
        static_cast<std::uint16_t>(std::min(interval_ + interval_ / 2 + 1, kLongestInterval));
  } else {
    return false;
  }
  has_changed_ = is_urgent_ = false;
  replies_since_ = 0;
  return true;
}

void DeviceClassifier::CheckReply(HeardRegisters& heard) {
  if (!verdict_.is_named()) return;
  const Profile& profile = Profiles()[verdict_.match.profile];
  HeardRegisters::Read& read = heard.latest();
  Misfits misfits;
  ForEachPlacement(profile, verdict_.match.layouts, verdict_.models,
                   [&](LayoutSet layouts, Placement placement) {
                     CountMisfits(profile, layouts, placement, heard, read, misfits);
                   });
  is_urgent_ |= misfits.impossible > read.misfits;
  read.misfits = static_cast<std::uint8_t>(misfits.impossible);
  const bool fits =
      misfits.impossible == 0 || misfits.impossible * kValuesForEachMisfit < misfits.checked;
  verdict_.reply_fits = fits && refutations_ == 0 ? 1 : 0;
}

void DeviceClassifier::Classify(DeviceMemory& memory) {
  // The best few, and the one that the device has been taken for.
  std::array<ProfileScore, std::tuple_size_v<decltype(verdict_.candidates)> + 1> leaders;
  ProfileScore current;
  for (std::size_t i = 0; i < Profiles().size(); ++i) {
    if (i != verdict_.match.profile && !IsRelevant(Profiles()[i], memory.heard)) continue;
    ProfileScore score(i, memory.heard, verdict_.models);
    if (i == verdict_.match.profile) current = score;
    const int penalty = penalties_[i];
    const double bits_against =
        std::min(score.evidence.Of(Clue::kFloats) - score.evidence.physical(), kBitsToName);
    penalties_[i] = static_cast<std::uint8_t>(
        std::max<double>({bits_against, penalty - kPenaltyDecay + 0.0, 0}));
    score.bits -= penalty;
    if (score.suffices && score.bits < kBitsToName && i != verdict_.match.profile) {
      score.suffices = false;
      is_urgent_ = true;  // Until its penalty has decayed, or it has failed again.
    }
    if (score.bits <= leaders.back().bits) continue;
    leaders.back() = score;
    std::ranges::sort(leaders, std::greater(), &ProfileScore::bits);
  }

  const ProfileScore& best = leaders[0];
  const bool wins = best.suffices && best.bits - leaders[1].bits >= kLeadOverOtherFamily;
  if (wins && best.match.profile != verdict_.match.profile) {
    verdict_ = {.match = best.match, .models = verdict_.models};
    current = best;
  }
  if (verdict_.is_named()) return ReviewVerdict(current, memory);
  const auto is_unlikely =
      [least = std::max(kBitsToSuggest, best.bits / 2)](const ProfileScore& leader) {
        return leader.bits < least || leader.evidence.physical() < 0;
      };
  std::fill(std::remove_if(leaders.begin(), leaders.end(), is_unlikely), leaders.end(),
            ProfileScore());
  for (std::size_t i = 0; i < verdict_.candidates.size(); ++i)
    verdict_.candidates[i] = leaders[i].match;
}

void DeviceClassifier::ReviewVerdict(const ProfileScore& score, DeviceMemory& memory) {
  if (score.evidence.Refutes()) {
    is_urgent_ = true;
    if (++refutations_ == kRefutationsToDrop) DropVerdict(memory);
    return;
  }
  refutations_ = 0;
  // At night the values may fit every layout, and the one that the day showed stays.
  LayoutSet& layouts = verdict_.match.layouts;
  const LayoutSet still_best = layouts & score.match.layouts;
  const LayoutSet still_tenable = layouts & score.tenable_layouts;
  layouts = still_best != 0 ? still_best : still_tenable != 0 ? still_tenable : score.match.layouts;
  if (score.evidence.has_identity()) verdict_.identified = 1;
  if (!score.suffices || layouts != score.match.layouts) return;
  verdict_.clues = score.evidence.clues();
  if (score.evidence.has_identity() || verdict_.identified == 0) memory.proof = memory.heard;
}

// The reads in memory are forgotten too, since they may be of a device that has been replaced.
void DeviceClassifier::DropVerdict(DeviceMemory& memory) {
  verdict_ = {};
  refutations_ = 0;
  interval_ = 0;
  memory.heard.Clear();
  memory.proof.Clear();
}

}  // namespace bustap::recognition
