#include "tools/sim/player.h"

#include <algorithm>

#include "capture/live/clock.h"
#include "tools/sim/process.h"

namespace bustap::sim {
namespace {

constexpr std::size_t kFlushSize = 4096;
// Longer than any character, so that a run's last one is complete.
constexpr Micros kLastCharacterTime = 20 * kSecond;

}  // namespace

Player::Player(const Plant& plant, const Delivery& delivery, Outlet& outlet)
    : line_(plant.line()),
      delivery_(delivery),
      outlet_(outlet),
      tap_(line_, plant.polarity()),
      origin_(SteadyTime()) {
  Tune();
}

bool Player::running() const { return !StopRequested() && !outlet_.abandoned(); }

void Player::RunUntil(Micros time) {
  if (!stepwise()) return;
  const Micros step = delivery_.batch != 0 ? delivery_.batch : kMillisecond;
  while (now_ < time && running()) {
    const bool idle = heard_.empty() && tap_.IsQuietAt(now_);
    now_ = idle ? time : std::min(time, (now_ / step + 1) * step);
    if (delivery_.paced) AwaitPlantTime();
    Tune();
    tap_.AdvanceTo(now_, heard_);
    if (now_ % step == 0) HandOver();
  }
}

void Player::Play(const Burst& burst) {
  if (stepwise()) {
    tap_.Begin(burst);
    RunUntil(burst.end);
    return;
  }
  tap_.Hear(burst, heard_);
  now_ = burst.end;
  HandOver();
}

void Player::Finish() {
  if (running()) tap_.AdvanceTo(now_ + kLastCharacterTime, heard_);
  HandOver();
  outlet_.Close();
}

// A pty shows the listener's speed, but not its parity or character size.
void Player::Tune() {
  LineSettings listener = line_;
  listener.baud = outlet_.ListenerSpeed().value_or(line_.baud);
  tap_.Tune(delivery_.listener.value_or(listener));
}

void Player::AwaitPlantTime() {
  for (Micros early = 0; running() && (early = origin_ + now_ - SteadyTime()) > 0;) {
    origin_ += outlet_.Sleep(early);
  }
}

void Player::HandOver() {
  outlet_.Deliver(heard_, delivery_.batch != 0 ? now_ : kNoTime);
  unflushed_ += heard_.size();
  heard_.clear();
  if (!delivery_.paced && unflushed_ < kFlushSize) return;
  outlet_.Flush();
  unflushed_ = 0;
  Tune();
}

}  // namespace bustap::sim
