// Finds a bus's speed and parity by listening. It does no I/O and reads no clock.
//
// It listens without parity, which reads 7E1 and 7O1 but for the top bit, and on most UARTs 8E1 and
// 8O1 too. The others make garbage of those, so every second try of a speed is with a parity bit.
// Only a burst moves it on, never silence. Intact frames prove the speed; line errors inside them
// show that there is a parity bit.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "base/frame_scorer.h"
#include "capture/live/burst.h"
#include "capture/live/frame_interval_meter.h"
#include "capture/live/speed_ranking.h"
#include "capture/live/tty.h"

namespace bustap {

class SpeedSearch {
 public:
  enum class Phase : std::uint8_t { kSearching, kCheckingParity, kLocked, kGuessed };

  struct State {
    Phase phase = Phase::kSearching;
    LineSettings line;          // What the port is to be set to.
    std::string_view protocol;  // Whose frames proved the speed.
    bool parity_known = false;

    bool operator==(const State&) const = default;
  };

  // With a `format`, only the speed is searched.
  SpeedSearch(FrameScorer scorer, std::span<const LineSettings> usual_lines,
              std::optional<LineSettings> format);

  const State& state() const { return state_; }

  // It is given the bursts without a frame while the speed is not proven. From them, the scorer may
  // come to know another protocol. It must return at once.
  using UnknownBurstSink = std::function<void(const Burst& burst, const LineSettings& line)>;
  void SetUnknownBurstSink(UnknownBurstSink sink) { unknown_burst_sink_ = std::move(sink); }

  // What the port can tell about the parity.
  void SetPort(ErrorReports reports, bool has_parity = true);
  // The port cannot be set to the state's speed. Returns false if there is no other to try.
  bool Refuse();

  // One read under the state's settings, from either wire of a link. Times are steady ones.
  void Feed(std::size_t wire, Bytes bytes, std::span<const LineFault> faults, Micros now);
  // Evaluates the bursts that are due; only this changes the state. Returns when to call it again.
  Micros Tick(Micros now);

 private:
  Score ScoreOf(const Burst& burst) const { return scorer_(burst.bytes(), burst.pauses()); }
  void Evaluate(const Burst& burst, Micros now);
  void Search(const Burst& burst, const Score& score);
  bool LockOnSevenBits(const Burst& burst);
  void AcceptSpeed(const Burst& burst, const Score& score);
  void CheckParity(const Burst& burst, const Score& score);
  void Monitor(const Burst& burst, const Score& score, Micros now);
  void Lock(const Burst& burst, const Score& score);
  void NoteIntactFrames(Micros now);
  void TryNextSpeed();
  void TryNextFormat();

  FrameScorer scorer_;
  UnknownBurstSink unknown_burst_sink_;
  std::optional<LineSettings> format_;
  SpeedRanking ranking_;
  State state_;
  ErrorReports reports_ = ErrorReports::kUnproven;
  bool has_parity_ = true;
  bool errors_show_ = false;  // The port reports line errors, so their absence means something.

  std::array<Burst, kWiresPerBus> bursts_;
  bool heard_more_ = false;
  Micros ignore_until_ = 0;

  bool heard_lone_frame_ = false;
  std::vector<LineSettings> formats_to_try_;  // From the back. The front is the fallback.
  bool no_parity_fits_ = false;
  int confirmed_baud_ = 0;
  FrameIntervalMeter frame_intervals_;  // At that speed; kept if a search returns to it.
  int bad_bursts_ = 0;
  Micros bad_since_ = 0;
};

}  // namespace bustap
