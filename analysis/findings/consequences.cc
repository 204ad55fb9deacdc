// One fault trips several rules. This keeps the finding for the cause, and drops its consequences.
#include <algorithm>
#include <initializer_list>

#include "analysis/findings/rules.h"

namespace bustap {
namespace {

using enum FindingId;

using IdSet = std::uint64_t;  // A bit for each id.
static_assert(kFindingIds <= 8 * sizeof(IdSet));

constexpr IdSet SetOf(std::initializer_list<FindingId> ids) {
  IdSet set = 0;
  for (const FindingId id : ids) set |= IdSet{1} << static_cast<int>(id);
  return set;
}

constexpr IdSet kDamage = SetOf({kChecksumErrors, kTruncatedFrames});
constexpr IdSet kJunk = SetOf({kNoise, kUnknownProtocol});
constexpr IdSet kLostReplies = SetOf({kIntermittentReply, kLateReply});

// The share of their incidents that a cause must have to explain an effect. An effect that is seen
// more often than that has a cause of its own.
constexpr double kOneEach = kHalf;
constexpr double kSeveralEach = kQuarter;

struct Consequence {
  FindingId cause;
  IdSet effects;
  double least_share;
};

constexpr Consequence kConsequences[] = {
    {kWrongLineSettings, SetOf({kNoise, kGlitchBytes}), kOneEach},
    {kChecksumNotLogged, kJunk, kOneEach},
    {kOneSided, SetOf({kNoReply, kIntermittentReply, kAddressScan}), kAlways},
    {kMultipleMasters, kDamage | kJunk | kLostReplies | SetOf({kDuplicateAddress}), kSeveralEach},
    {kDuplicateAddress, kDamage | kJunk | kLostReplies | SetOf({kMalformedFrames}), kSeveralEach},
    {kTruncatedFrames, kLostReplies | SetOf({kGlitchBytes}), kOneEach},
    {kTruncatedFrames, kJunk, kSeveralEach},
    {kChecksumErrors, kLostReplies | kJunk | SetOf({kMalformedFrames}), kOneEach},
    {kMalformedFrames, SetOf({kNoise, kNoReply, kIntermittentReply}), kOneEach},
    {kGlitchBytes, SetOf({kNoise}), kOneEach},
    // Noise between the frames hits a frame only now and then.
    {kNoise, kDamage | SetOf({kIntermittentReply}), 1 - kOften},
};

// When the line itself is misread, the few frames that are found say nothing.
bool InvalidatesAllFrames(const Finding& finding) {
  return finding.severity == Severity::kError && IsAboutUnreadBytes(finding.id);
}

bool Explains(const Finding& cause, const Finding& other) {
  if (&cause == &other || cause.severity == Severity::kInfo) return false;
  if (InvalidatesAllFrames(other)) return InvalidatesAllFrames(cause) && &cause < &other;
  if (InvalidatesAllFrames(cause)) return true;
  if (cause.id == kNoise && other.severity == Severity::kError) return false;
  return ShareADevice(cause, other) &&
         std::ranges::any_of(kConsequences, [&](const Consequence& row) {
           return row.cause == cause.id && (row.effects & SetOf({other.id})) != 0 &&
                  Versus(cause.count, other.count).Reaches(row.least_share);
         });
}

}  // namespace

void DropConsequences(std::vector<Finding>& findings) {
  std::vector<Finding> causes;
  for (const Finding& finding : findings) {
    const auto explains_it = [&](const Finding& cause) { return Explains(cause, finding); };
    if (std::ranges::none_of(findings, explains_it)) causes.push_back(finding);
  }
  findings = std::move(causes);
}

}  // namespace bustap
