#include "tools/live/file_ring.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <map>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/time.h"
#include "base/comment_text.h"
#include "base/text.h"
#include "capture/live/system_files.h"
#include "capture/recording.h"
#include "dissectors/decoder.h"
#include "dissectors/score.h"
#include "tools/live/traffic_detector.h"

namespace bustap {
namespace {

// The number in "000012_20260601T143000Z". It is strict, because what it accepts may be deleted.
std::optional<std::uint64_t> RingNumber(std::string_view middle) {
  const auto fits = [](char shape, char character) {
    return shape == '#' ? IsDigit(character) : shape == character;
  };
  const auto number = ParseNumber<std::uint64_t>(TakeUntil(middle, '_'));
  return std::ranges::equal(std::string_view("########T######Z"), middle, fits) ? number
                                                                                : std::nullopt;
}

bool HoldsTraffic(const std::string& path, Protocols protocols) {
  TrafficDetector detector;
  Decoder decoder({.protocols = protocols, .wanted = {false, false}}, detector);
  ReadOptions options = {.scorer = MakeFrameScorer(protocols)};
  options.progress = [&](std::uint64_t, std::uint64_t) { return !detector.has_traffic(); };
  ReadRecording(path, options, decoder).IgnoreError();
  decoder.Finish();
  // An unreadable file may hold traffic too.
  return detector.has_traffic() || access(path.c_str(), R_OK) != 0;
}

absl::Status DeleteOldest(std::deque<std::string>& paths, std::size_t keep) {
  for (; paths.size() > keep; paths.pop_front()) {
    if (unlink(paths.front().c_str()) != 0 && errno != ENOENT) {
      return absl::UnknownError(
          absl::StrCat(paths.front(), ": cannot delete: ", std::strerror(errno)));
    }
  }
  return absl::OkStatus();
}

}  // namespace

FileRing::FileRing(const std::string& path, std::size_t keep, Protocols protocols) : keep_(keep) {
  const std::size_t name_start = path.rfind('/') + 1;
  const std::size_t dot = path.rfind('.');
  const std::size_t stem_size = dot != std::string::npos && dot > name_start ? dot : path.size();
  stem_ = path.substr(0, stem_size) + '_';
  extension_ = path.substr(stem_size);

  const std::string folder = path.substr(0, name_start);
  std::multimap<std::uint64_t, std::string> earlier;
  for (const std::string& name : ListDirectory(folder + ".")) {
    const std::string found = folder + name;
    if (!found.starts_with(stem_)) continue;
    std::string_view middle = std::string_view{found}.substr(stem_.size());
    if (!middle.ends_with(extension_)) continue;
    middle.remove_suffix(extension_.size());
    if (const std::optional<std::uint64_t> number = RingNumber(middle)) {
      earlier.emplace(*number, found);
    }
  }
  for (auto& [number, found] : earlier) {
    number_ = number;
    if (keep_ > 0) (HoldsTraffic(found, protocols) ? paths_ : idle_paths_).push_back(found);
  }
}

std::string FileRing::Advance(Micros time) {
  std::string path = absl::StrCat(
      stem_, absl::Dec(++number_, absl::kZeroPad6),
      absl::FormatTime("_%Y%m%dT%H%M%SZ", absl::FromUnixMicros(time), absl::UTCTimeZone()),
      extension_);
  latest_is_idle_ = keep_ > 0;
  if (latest_is_idle_) idle_paths_.push_back(path);
  return path;
}

absl::Status FileRing::Prune(bool latest_has_traffic) {
  if (latest_has_traffic && std::exchange(latest_is_idle_, false)) {
    paths_.push_back(std::move(idle_paths_.back()));
    idle_paths_.pop_back();
  }
  absl::Status status = DeleteOldest(paths_, keep_);
  status.Update(DeleteOldest(idle_paths_, keep_));
  return status;
}

}  // namespace bustap
