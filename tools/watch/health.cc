#include "tools/watch/health.h"

#include <algorithm>
#include <utility>

#include "analysis/report/wording.h"

namespace bustap::watch {
namespace {

// Fewer missed rounds may be chance. Below ten seconds, a master may only be busy with a time-out.
constexpr std::uint64_t kRoundsUntilOverdue = 3;
constexpr Micros kShortestStaleAge = 10 * kSecond;
// A device that only skips some requests must not flicker between two words.
constexpr Micros kShortestOutage = 3 * kSecond;

constexpr std::pair<FindingId, std::string_view> kHealthWords[] = {
    {FindingId::kDuplicateAddress, "duplicate"},  {FindingId::kTruncatedFrames, "cut frames"},
    {FindingId::kChecksumErrors, "bad frames"},   {FindingId::kMalformedFrames, "malformed"},
    {FindingId::kProtocolMismatch, "mismatch"},   {FindingId::kLateReply, "late"},
    {FindingId::kIntermittentReply, "drops out"}, {FindingId::kDeviceError, "reports fault"},
    {FindingId::kBatteryLimit, "at a limit"}};

std::string HealthWord(FindingId id) {
  for (const auto& [known, word] : kHealthWords) {
    if (known == id) return std::string(word);
  }
  std::string word(Name(id));
  std::ranges::replace(word, '_', ' ');
  return word;
}

// Whether it has not been heard since the last of these episodes ended.
bool IsStillIn(const std::vector<Episode>& episodes, const DeviceReport& device) {
  return !episodes.empty() && episodes.back().to > device.heard.last_time &&
         episodes.back().count >= kRoundsUntilOverdue;
}

}  // namespace

Health HealthOf(const DeviceSnapshot& device, const Snapshot& snapshot) {
  const DeviceReport& report = device.report;
  if (!report.heard.timed()) {
    return report.timeouts > 0 ? Health{"no reply", Style::kError, true}
                               : Health{"asked", Style::kFaint};
  }
  const Micros age = snapshot.now - report.heard.last_time;
  if (IsStillIn(report.sleeps, report)) return {"may be asleep", Style::kFaint};
  if (IsStillIn(report.outages, report) && age > kShortestOutage) {
    return {"silent " + AgeText(age), Style::kError, true};
  }

  bool had_fault = false;
  const Finding* present = nullptr;
  for (const Finding& finding : snapshot.findings) {
    const DeviceKey subject = {finding.bus, finding.protocol, finding.address};
    if (subject != device.key || finding.harmless || finding.id == FindingId::kSettingChanged) {
      continue;
    }
    had_fault = true;
    // A single minor event says nothing about the device's state.
    if (finding.severity == Severity::kInfo && finding.count == 1) continue;
    if (present == nullptr && (finding.ongoing || finding.episodes.empty())) present = &finding;
  }
  const bool went_wrong = had_fault || report.bad_frames > 0;
  if (IsStale(age, report)) return {"quiet " + AgeText(age), Style::kPlain, went_wrong};
  if (present != nullptr) return {HealthWord(present->id), StyleOf(present->severity), true};
  return {had_fault ? "ok now" : "ok", Style::kGood, went_wrong};
}

bool IsStale(Micros age, const DeviceReport& device) {
  const Micros round = device.poll_interval == kNoTime ? 0 : device.poll_interval;
  return age > std::max(kShortestStaleAge, round * static_cast<Micros>(kRoundsUntilOverdue));
}

Style StyleOf(Severity severity) {
  constexpr Style kStyles[] = {Style::kError, Style::kWarning, Style::kAccent};
  return kStyles[static_cast<std::size_t>(severity)];
}

std::string AgeText(Micros age) {
  if (age < 2 * kMinute) return Words(std::max<Micros>(age, 0) / kSecond, " s");
  return Words(Lasting{age - age % kMinute});
}

}  // namespace bustap::watch
