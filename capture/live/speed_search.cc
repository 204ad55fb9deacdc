#include "capture/live/speed_search.h"

#include <algorithm>
#include <utility>

#include "capture/live/clock.h"

namespace bustap {
namespace {

// Settled settings are given up only after this many bad bursts in a row, over at least this long.
constexpr int kBadBurstsToLeave = 3;
constexpr Micros kBadTimeToLeave = 900 * kMillisecond;
// Another protocol may share the wire, so frames have to stay away for this many usual intervals.
constexpr int kIntervalsToLeave = 3;
// Settled settings are checked on samples, so that a busy bus is not framed twice.
constexpr Micros kIgnoreAfterGoodBurst = 200 * kMillisecond;

// Too many errors for the bytes around the frames to hold them all.
bool HasErrorsInFrames(const Burst& burst, const Score& score) {
  return burst.errors() >= burst.bytes().size() - score.frame_bytes + 2;
}

bool ProvesSpeed(const Burst& burst, const Score& score) {
  return score.frames >= 2 || score.frame_bytes * 2 >= burst.bytes().size();
}

bool HoldsMostlyDamagedFrames(const Burst& burst, const Score& score) {
  std::size_t damaged_bytes = 0;
  for (const FramePlace& place : score.places) damaged_bytes += place.intact ? 0 : place.size;
  return damaged_bytes * 2 >= burst.bytes().size();
}

LineSettings WithParity(LineSettings line, Parity parity) {
  line.parity = parity;
  return line;
}

}  // namespace

SpeedSearch::SpeedSearch(FrameScorer scorer, std::span<const LineSettings> usual_lines,
                         std::optional<LineSettings> format)
    : scorer_(std::move(scorer)), format_(format), ranking_(usual_lines) {
  TryNextSpeed();
}

void SpeedSearch::SetPort(ErrorReports reports, bool has_parity) {
  reports_ = reports;
  has_parity_ = has_parity;
  errors_show_ = reports == ErrorReports::kMarked;
}

bool SpeedSearch::Refuse() {
  const int refused = state_.line.baud;
  ranking_.Remove(refused);
  TryNextSpeed();
  return state_.line.baud != refused;
}

void SpeedSearch::Feed(std::size_t wire, Bytes bytes, std::span<const LineFault> faults,
                       Micros now) {
  if (bytes.empty() || now < ignore_until_) return;
  errors_show_ |= !faults.empty();
  std::vector<LineFault> spread;
  if (reports_ == ErrorReports::kCounted && !faults.empty()) {
    // One count may stand for any number of bytes.
    for (std::uint32_t i = 0; i < bytes.size(); ++i) spread.push_back({i, faults.back().error});
    faults = spread;
  }
  bursts_[wire].Add(bytes, faults, now, state_.line);
  heard_more_ = true;
}

Micros SpeedSearch::Tick(Micros now) {
  const bool may_lock_early = std::exchange(heard_more_, false);
  Micros next = kNever;
  for (Burst& burst : bursts_) {
    bool due = burst.DueTime(state_.line) <= now;
    if (!due && may_lock_early && state_.phase == Phase::kSearching) {
      due = burst.errors() == 0 && ScoreOf(burst).frames >= 2;
    }
    if (due) {
      const LineSettings heard_with = state_.line;
      Evaluate(std::exchange(burst, {}), now);
      if (state_.line != heard_with) bursts_ = {};
    }
    next = std::min(next, burst.DueTime(state_.line));
  }
  return next;
}

void SpeedSearch::Evaluate(const Burst& burst, Micros now) {
  const Score score = ScoreOf(burst);
  if (score.frames == 0 && state_.phase != Phase::kLocked && unknown_burst_sink_) {
    unknown_burst_sink_(burst, state_.line);
  }
  if (state_.phase == Phase::kSearching) {
    Search(burst, score);
  } else if (state_.phase == Phase::kCheckingParity) {
    CheckParity(burst, score);
  } else if (state_.phase == Phase::kGuessed && ProvesSpeed(burst, score)) {
    AcceptSpeed(burst, score);
  } else if (state_.phase == Phase::kLocked || !LockOnSevenBits(burst)) {
    Monitor(burst, score, now);
  }
  if (state_.phase == Phase::kLocked && score.frames > 0) NoteIntactFrames(now);
}

void SpeedSearch::NoteIntactFrames(Micros now) {
  if (std::exchange(confirmed_baud_, state_.line.baud) != state_.line.baud) frame_intervals_ = {};
  frame_intervals_.Note(now);
}

void SpeedSearch::Search(const Burst& burst, const Score& score) {
  if (score.frames > 0) {
    // One frame among many unframed bytes may be chance, so a second one is needed.
    if (ProvesSpeed(burst, score) || std::exchange(heard_lone_frame_, true)) {
      AcceptSpeed(burst, score);
    }
    return;
  }
  if (LockOnSevenBits(burst)) return;
  const bool tries_parity = !format_ && state_.line.parity != Parity::kNone;
  ranking_.Learn(burst, state_.line, errors_show_, tries_parity);
  TryNextSpeed();
  if (const std::optional<LineSettings> guess = ranking_.Guess()) {
    state_.phase = Phase::kGuessed;
    state_.line.baud = guess->baud;
    if (!format_) state_.line.parity = guess->parity;
  }
}

bool SpeedSearch::LockOnSevenBits(const Burst& burst) {
  const std::optional<Parity> parity = burst.ParityFromTopBit();
  if (format_ || !parity) return false;
  ByteVector stripped(burst.bytes().begin(), burst.bytes().end());
  for (std::uint8_t& byte : stripped) byte &= 0x7F;
  const Score score = scorer_(stripped, burst.pauses());
  if (!ProvesSpeed(burst, score)) return false;
  state_ = {.phase = Phase::kLocked,
            .line = {.baud = state_.line.baud, .data_bits = 7, .parity = *parity},
            .protocol = score.protocol,
            .parity_known = true};
  bad_bursts_ = 0;
  return true;
}

void SpeedSearch::AcceptSpeed(const Burst& burst, const Score& score) {
  bad_bursts_ = 0;
  state_.protocol = score.protocol;
  if (format_ || !HasErrorsInFrames(burst, score)) return Lock(burst, score);
  // Some adapters mark a whole USB packet, so the errors may not say which parity it is.
  const LineSettings& line = state_.line;
  const bool even_first = line.parity == Parity::kNone ? burst.ParityFromErrors() != Parity::kOdd
                                                       : line.parity == Parity::kOdd;
  const LineSettings likely = WithParity(line, even_first ? Parity::kEven : Parity::kOdd);
  // A second stop bit passes for a wrong parity bit.
  const Parity other_parity = line.parity != Parity::kNone ? Parity::kNone
                              : even_first                 ? Parity::kOdd
                                                           : Parity::kEven;
  const LineSettings other = WithParity(line, other_parity);
  formats_to_try_ = {line, likely, other, likely};  // The first try may begin inside a frame.
  TryNextFormat();
}

void SpeedSearch::CheckParity(const Burst& burst, const Score& score) {
  if (score.frames == 0 || HasErrorsInFrames(burst, score)) return TryNextFormat();
  Lock(burst, score);
}

void SpeedSearch::Lock(const Burst& burst, const Score& score) {
  const bool frames_are_clean = burst.errors() <= burst.bytes().size() - score.frame_bytes;
  state_.phase = Phase::kLocked;
  state_.parity_known =
      format_ || (errors_show_ && reports_ != ErrorReports::kCounted && frames_are_clean);
  no_parity_fits_ = false;
}

void SpeedSearch::Monitor(const Burst& burst, const Score& score, Micros now) {
  const bool parity_changed =
      score.frames > 0 && !no_parity_fits_ && !format_ && HasErrorsInFrames(burst, score);
  const bool fits = state_.phase == Phase::kGuessed ? ranking_.Fits(burst, state_.line)
                                                    : score.frames > 0 && !parity_changed;
  if (fits) {
    bad_bursts_ = 0;
    ignore_until_ = now + kIgnoreAfterGoodBurst;
    return;
  }
  if (bad_bursts_ == 0) bad_since_ = now;
  bad_bursts_ = std::min(bad_bursts_ + 1, kBadBurstsToLeave);
  // Damaged frames are no other protocol's, and next to a close speed they are rather misread.
  const bool may_be_misread =
      HoldsMostlyDamagedFrames(burst, score) && ranking_.HasCloseNeighbour(state_.line.baud);
  const bool may_be_other_protocol =
      state_.phase == Phase::kLocked && !parity_changed && !may_be_misread;
  const Micros wait = std::max(
      kBadTimeToLeave, may_be_other_protocol ? kIntervalsToLeave * frame_intervals_.interval() : 0);
  if (bad_bursts_ < kBadBurstsToLeave || now - bad_since_ < wait) return;

  if (parity_changed) return AcceptSpeed(burst, score);
  ranking_.Reset();
  // Under another format than the search's own, the speed may still be right.
  if (format_ || state_.line == LineSettings{.baud = state_.line.baud}) return Search(burst, score);
  const int baud = state_.line.baud;
  TryNextSpeed();
  state_.line.baud = baud;
}

void SpeedSearch::TryNextSpeed() {
  state_ = {.line = format_.value_or(LineSettings{})};
  state_.line.baud = ranking_.NextSpeed();
  if (!format_ && has_parity_ && ranking_.IsParityWorthATry(state_.line.baud)) {
    state_.line.parity = Parity::kEven;  // It reads the bytes of odd parity as well.
  }
  heard_lone_frame_ = false;
  bad_bursts_ = 0;
}

void SpeedSearch::TryNextFormat() {
  state_.line = formats_to_try_.back();
  formats_to_try_.pop_back();
  state_.phase = formats_to_try_.empty() ? Phase::kLocked : Phase::kCheckingParity;
  state_.parity_known = false;
  no_parity_fits_ = formats_to_try_.empty();
}

}  // namespace bustap
