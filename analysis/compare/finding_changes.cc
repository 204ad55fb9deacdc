// Faults that are new, much worse, or gone.
#include <algorithm>
#include <utility>

#include "analysis/compare/bus_pair.h"

namespace bustap {
namespace {

// What is due this often does not stay away by chance: the odds are one in twenty.
constexpr double kTimesExpected = 3;
// The rate of a fault varies with the load and the weather, but not by this much.
constexpr double kMuchWorse = 5;

// Other remarks come and go on a healthy bus, or are about the log.
bool IsWorthComparing(const Finding& finding) {
  return finding.id != FindingId::kChecksumNotLogged &&
         (finding.severity != Severity::kInfo || finding.id == FindingId::kBatteryLimit ||
          finding.id == FindingId::kSettingChanged);
}

// Damage is blamed on one device or on the whole bus, as the sample has it.
bool AreAlike(const Finding& one, const Finding& other) {
  return one.id == other.id && ShareADevice(one, other) &&
         (one.harmless == other.harmless || one.id == FindingId::kSettingChanged);
}

// The findings of the other recording that are like one of this.
struct LikeFindings {
  std::uint64_t count = 0;
  const Finding* gravest = nullptr;
};

LikeFindings FindingsLike(const Finding& finding, const BusView& view) {
  LikeFindings found;
  for (const Finding* other : view.findings) {
    if (!AreAlike(finding, *other)) continue;
    found.count += other->count;
    if (found.gravest == nullptr) found.gravest = other;
  }
  return found;
}

bool IsAboutExplainedSilence(const BusPair& buses, const Finding& finding, const BusView& view) {
  const bool is_silence = finding.id == FindingId::kNoReply || finding.id == FindingId::kOneSided ||
                          finding.id == FindingId::kIntermittentReply;
  return is_silence && std::ranges::any_of(view.devices, [&](const DeviceReport* device) {
           return std::ranges::count(buses.explained, device) > 0 &&
                  device->protocol == finding.protocol &&
                  (finding.address == kNoAddress || finding.address == device->address);
         });
}

// An address that answers in neither recording may pass for a scan in one of them.
bool IsSilentInBoth(const Finding& finding, const BusView& other) {
  if (finding.id != FindingId::kNoReply) return false;
  const DeviceReport* counterpart =
      other.Find({.protocol = finding.protocol, .address = finding.address});
  return counterpart != nullptr ? !other.Answers(*counterpart) : other.HasScan();
}

// Some masters poll by writing. Where nobody answers, that sets nothing.
bool IsWriteToAbsentDevice(const Finding& finding, const BusView& view, const BusView& other) {
  if (finding.id != FindingId::kSettingChanged) return false;
  const DeviceReport like = {.protocol = finding.protocol, .address = finding.address};
  const bool is_broadcast = std::ranges::any_of(view.broadcasts, [&](const DeviceReport* all) {
    return all->protocol == like.protocol && all->address == like.address;
  });
  const auto answers_in = [&](const BusView& one) {
    const DeviceReport* device = one.Find(like);
    return device != nullptr && one.Answers(*device);
  };
  return !is_broadcast && !(answers_in(view) && answers_in(other));
}

bool IsIgnored(const BusPair& buses, const Finding& finding, const BusView& view,
               const BusView& other) {
  return !IsWorthComparing(finding) || IsAboutExplainedSilence(buses, finding, view) ||
         IsSilentInBoth(finding, other) || IsWriteToAbsentDevice(finding, view, other);
}

Difference StartFinding(const BusPair& buses, const Finding& finding, bool is_new) {
  constexpr CauseRank kRanks[] = {CauseRank::kNewError, CauseRank::kNewWarning, CauseRank::kState};
  Difference difference =
      is_new ? buses.Start(DifferenceId::kFindingNew, kRanks[static_cast<int>(finding.severity)],
                           nullptr)
             : buses.Start(DifferenceId::kFindingGone, CauseRank::kImprovement, nullptr);
  difference.protocol = finding.protocol;
  difference.address = finding.address;
  difference.name = Name(finding.id);
  (is_new ? difference.after : difference.before).text = Name(finding.severity);
  difference.text = Words(is_new ? "new" : "gone", " (", difference.name, "): ", finding.message);
  if (is_new) difference.advice = finding.advice;
  return difference;
}

void ReportIfNew(const BusPair& buses, const Finding& finding) {
  const LikeFindings earlier = FindingsLike(finding, buses.before);
  const double length = RelativeLength(buses.before, buses.after);
  const double expected = static_cast<double>(finding.count) * length;
  Difference difference = StartFinding(buses, finding, true);
  if (earlier.gravest != nullptr) {
    if (finding.severity == Severity::kInfo ||
        expected < kMuchWorse * static_cast<double>(std::max<std::uint64_t>(earlier.count, 1))) {
      return;
    }
    difference.before = {std::string(Name(earlier.gravest->severity))};
    difference.text = Words("much worse (", difference.name, "): ", finding.message);
    difference.advice = Words("Before: ", earlier.gravest->message, ' ', finding.advice);
  } else if (expected < kTimesExpected && length < 1) {
    // A healthy master sets a clock now and then, and a healthy battery gets full.
    constexpr double kAboutAsLong = 0.5;
    if (finding.severity == Severity::kInfo && length < kAboutAsLong) return;
    difference.confidence = Confidence::kPossible;
    difference.advice = "BEFORE is too short to prove that this is new. " + finding.advice;
  }
  buses.Add(std::move(difference));
}

void ReportIfGone(const BusPair& buses, const Finding& finding) {
  const LikeFindings later = FindingsLike(finding, buses.after);
  const double expected =
      static_cast<double>(finding.count) * RelativeLength(buses.after, buses.before);
  if (later.gravest != nullptr && (IsWorthComparing(*later.gravest) ||
                                   expected < kMuchWorse * static_cast<double>(later.count))) {
    return;
  }
  if (expected >= kTimesExpected) return buses.Add(StartFinding(buses, finding, false));
  if (finding.severity == Severity::kInfo) return;
  buses.Note(Words("BEFORE has the finding ", Name(finding.id),
                   ", but too seldom to show that it is gone in a recording as short as AFTER."));
}

}  // namespace

void CompareFindings(const BusPair& buses) {
  for (const Finding* finding : buses.after.findings) {
    if (!IsIgnored(buses, *finding, buses.after, buses.before)) ReportIfNew(buses, *finding);
  }
  for (const Finding* finding : buses.before.findings) {
    if (!IsIgnored(buses, *finding, buses.before, buses.after)) ReportIfGone(buses, *finding);
  }
}

void CompareUnreadable(const BusPair& buses) {
  const Finding* before = buses.before.WhyUnreadable();
  const Finding* after = buses.after.WhyUnreadable();
  const bool is_same = before != nullptr && after != nullptr && before->id == after->id;
  if (after != nullptr && !is_same) buses.Add(StartFinding(buses, *after, true));
  if (before != nullptr && !is_same) buses.Add(StartFinding(buses, *before, false));
  for (const BusView* view : {&buses.before, &buses.after}) {
    const Finding* cause = view->WhyUnreadable();
    if (cause == nullptr) continue;
    buses.Note(Words("Bus ", Printable{view->bus->name}, " cannot be read in ", view->label, " (",
                     Name(cause->id), "), so its devices and values were not compared."));
  }
}

}  // namespace bustap
