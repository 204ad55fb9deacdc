// Ranks the speeds that a bus may have by the bursts in which no frame was found.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "capture/live/burst.h"

namespace bustap {

// Whether a receiver that is set to one speed reads the other.
bool IsNearSpeed(int baud, int other);

class SpeedRanking {
 public:
  // The usual speeds rank first, in their order, and then the standard ones.
  explicit SpeedRanking(std::span<const LineSettings> usual_lines);

  // Forgets all bursts.
  void Reset();
  // The port cannot do this speed. The last one stays in any case.
  void Remove(int baud);
  // `errors_show` says that the port would have reported line errors, and `tries_parity` that
  // IsParityWorthATry() asked for this try.
  void Learn(const Burst& burst, const LineSettings& listener, bool errors_show, bool tries_parity);

  // The speed to try next.
  int NextSpeed() const;
  // Whether its last try, without parity, may have failed for want of a parity bit.
  bool IsParityWorthATry(int baud) const;
  // Whether another speed is so close that some of its frames would pass at this one.
  bool HasCloseNeighbour(int baud) const;
  // The cleanest setting, once more trying is unlikely to find frames.
  std::optional<LineSettings> Guess() const;
  // Whether the burst fits the guessed settings that it was heard with.
  bool Fits(const Burst& burst, const LineSettings& listener) const;

 private:
  struct Speed {
    int baud = 0;
    double evidence = 0;  // A log-likelihood, relative to the best.
    int tries = 0;
    ByteValues heard = {};
    bool clean = false;  // The last try had few errors that a parity does not explain.
    Parity parity = Parity::kNone;
    bool may_need_parity = false;
  };

  void Weigh(int data_bits, bool errors_show);
  const Speed& Leader() const;
  const Speed& Fastest() const;
  bool HasClearLeader() const;
  double BestEvidence(const ByteValues& values, const LineSettings& listener) const;

  std::vector<Speed> speeds_;
  int bursts_ = 0;
};

}  // namespace bustap
