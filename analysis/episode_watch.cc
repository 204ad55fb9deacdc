#include "analysis/episode_watch.h"

#include <algorithm>
#include <utility>

namespace bustap {
namespace {

// Fewer incidents may yet turn out to be the start of a scan, or the effect of another fault.
constexpr std::uint64_t kIncidentsForCertainty = 6;
// Once a fault is known, fewer will do. Telling of every single one would flood the terminal.
constexpr std::uint64_t kIncidentsOfNewEpisode = 3;

bool HasIncidents(const Finding& finding, std::uint64_t count, std::uint64_t needed) {
  return count >= needed || finding.id == FindingId::kDeviceError;
}

}  // namespace

// A silent device that starts to answer turns from one of these findings into the other.
EpisodeWatch::Key EpisodeWatch::KeyOf(const Finding& finding) {
  return {finding.id == FindingId::kNoReply ? FindingId::kIntermittentReply : finding.id,
          IsAboutUnreadBytes(finding.id) ? nullptr : finding.protocol, finding.address};
}

void EpisodeWatch::Update(std::vector<Finding> findings, bool line_is_certain,
                          std::vector<Alert>& alerts) {
  std::vector<Key> seen;  // A device may have two findings of one id. The first one speaks.
  for (Finding& finding : findings) {
    if (finding.harmless || finding.tentative || finding.id == FindingId::kSilentBus) continue;
    const Key key = KeyOf(finding);
    if (std::ranges::count(seen, key) > 0) continue;
    seen.push_back(key);

    if (const auto known = told_.find(key); known != told_.end()) {
      Follow(std::move(finding), known->second, alerts);
      continue;
    }
    // In a long capture, a burst is news before its share of the whole is.
    const bool bursts = finding.ongoing && finding.episodes.back().count >= kIncidentsForCertainty;
    const bool certain = HasIncidents(finding, finding.count, kIncidentsForCertainty) ||
                         (IsAboutUnreadBytes(finding.id) && line_is_certain);
    if (!bursts && (finding.severity == Severity::kInfo || !certain)) continue;
    alerts.push_back({Alert::kNew, finding});
    told_[key] = {finding, finding.ongoing};
  }
}

void EpisodeWatch::Follow(Finding finding, Told& told, std::vector<Alert>& alerts) {
  if (finding.episodes.empty() || told.finding.episodes.empty()) return;
  Episode& episode = told.finding.episodes.back();
  const Episode latest = finding.episodes.back();
  const bool is_later = latest.from > episode.to;
  if (told.is_open) {
    for (const Episode& grown : finding.episodes) {
      if (grown.from <= episode.to && grown.to >= episode.to) episode = grown;
    }
    told.is_open = finding.ongoing && !is_later;
    if (!told.is_open) alerts.push_back({Alert::kOver, told.finding});
  }
  if (is_later && HasIncidents(finding, latest.count, kIncidentsOfNewEpisode)) {
    alerts.push_back({Alert::kAgain, finding});
    told = {std::move(finding), true};
  }
}

}  // namespace bustap
