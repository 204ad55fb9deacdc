#include "dissectors/stream/timeline.h"

#include <algorithm>

namespace bustap {
namespace {

// Standards ask for 3.5 characters, but real devices leave as little as 2.6.
Micros ShortestPause(const LineSettings& line) {
  constexpr Micros kAtHighSpeeds = 750;
  constexpr Micros kAtUnknownSpeed = 2 * kMillisecond;
  return line.known() ? std::max(line.WireTime(2), kAtHighSpeeds) : kAtUnknownSpeed;
}

}  // namespace

Spacing Timeline::SpacingBefore(const Chunk& chunk, const LineSettings& line) const {
  if (chunk.spacing != Spacing::kByClock) return chunk.spacing;
  if (reads_.empty()) return Spacing::kPause;
  const Read& latest = reads_.back();
  const bool silent = chunk.time != kNoTime && latest.time != kNoTime &&
                      chunk.time - latest.TimeOf(end_) > ShortestPause(line);
  return silent || chunk.side != latest.side ? Spacing::kPause : Spacing::kContinuous;
}

void Timeline::Add(const Read& read, const Chunk& chunk) {
  if (oldest_ == reads_.size()) {
    reads_.clear();
    oldest_ = 0;
  } else if (oldest_ >= reads_.size() - oldest_) {
    reads_.erase(reads_.begin(), reads_.begin() + static_cast<std::ptrdiff_t>(oldest_));
    oldest_ = 0;
  }
  reads_.emplace_back() = read;
  end_ = read.start + chunk.bytes.size();
  for (const LineFault& fault : chunk.faults) {
    if (fault.offset >= chunk.bytes.size()) continue;
    faults_.emplace_back(read.start + fault.offset, fault.error);
  }
}

void Timeline::Take(Position start, Position end, Origin& origin) {
  const Read& first = oldest();
  origin.time = first.TimeOf(start);
  origin.spacing = first.start == start ? first.spacing : Spacing::kContinuous;
  origin.side = first.side;
  origin.log_line = first.log_line;
  origin.searching = first.searching;
  origin.pauses.clear();
  while (oldest_ + 1 < reads_.size() && reads_[oldest_ + 1].start <= end) {
    const Read& next = reads_[++oldest_];
    if (next.start < end && next.spacing != Spacing::kContinuous) {
      origin.pauses.push_back({.offset = static_cast<std::uint32_t>(next.start - start),
                               .time = origin.time == kNoTime ? kNoTime : next.time});
    }
  }
  if (end == end_) ++oldest_;
  TakeEvents(start, end, origin);
}

void Timeline::TakeEvents(Position start, Position end, Origin& origin) {
  origin.faults.clear();
  for (; !faults_.empty() && faults_.front().first < end; faults_.pop_front()) {
    const auto [position, error] = faults_.front();
    origin.faults.push_back({static_cast<std::uint32_t>(position - start), error});
  }
  origin.deadlines.clear();
  for (; !deadlines_.empty() && deadlines_.front().first <= end; deadlines_.pop_front()) {
    const auto [position, deadline] = deadlines_.front();
    origin.deadlines.push_back({static_cast<std::uint32_t>(position - start), deadline});
  }
}

}  // namespace bustap
