#include "tools/sim/player.h"

#include <algorithm>
#include <chrono>
#include <thread>

#include "capture/live/clock.h"
#include "tools/cli/stop_signals.h"

namespace bustap::sim {
namespace {

constexpr std::size_t kFlushSize = 4096;
// So that a stop signal is soon noticed.
constexpr Micros kLongestSleep = 50 * kMillisecond;
// Longer than any character, so that a run's last one is complete.
constexpr Micros kLastCharacterTime = 20 * kSecond;

}  // namespace

Player::Player(const Plant& plant, const Delivery& delivery, OutputSink& sink)
    : line_(plant.line()),
      delivery_(delivery),
      sink_(sink),
      uart_(line_, plant.polarity()),
      origin_(SteadyTime()) {
  ConfigureListener();
}

bool Player::running() const { return !StopSignalled() && !sink_.abandoned(); }

void Player::RunUntil(Micros time) {
  if (!stepwise()) return;
  const Micros step = delivery_.batch != 0 ? delivery_.batch : kMillisecond;
  while (now_ < time && running()) {
    const bool idle = heard_.empty() && uart_.IsQuietAt(now_);
    now_ = idle ? time : std::min(time, (now_ / step + 1) * step);
    if (delivery_.paced) AwaitPlantTime();
    ConfigureListener();
    uart_.AdvanceTo(now_, heard_);
    if (now_ % step == 0) DeliverHeard();
  }
}

void Player::Play(const Burst& burst) {
  if (stepwise()) {
    uart_.Begin(burst);
    RunUntil(burst.end);
    return;
  }
  uart_.Receive(burst, heard_);
  now_ = burst.end;
  DeliverHeard();
}

void Player::Finish() {
  if (running()) uart_.AdvanceTo(now_ + kLastCharacterTime, heard_);
  DeliverHeard();
  sink_.Close();
}

// A pty shows the listener's speed, but not its parity or character size.
void Player::ConfigureListener() {
  LineSettings listener = line_;
  listener.baud = sink_.ListenerSpeed().value_or(line_.baud);
  uart_.Configure(delivery_.listener.value_or(listener));
}

void Player::AwaitPlantTime() {
  for (Micros early = 0; running() && (early = origin_ + now_ - SteadyTime()) > 0;) {
    std::this_thread::sleep_for(std::chrono::microseconds(std::min(early, kLongestSleep)));
    origin_ += sink_.TakeAbsence();
  }
}

void Player::DeliverHeard() {
  sink_.Deliver(heard_, delivery_.batch != 0 ? now_ : kNoTime);
  unflushed_ += heard_.size();
  heard_.clear();
  if (!delivery_.paced && unflushed_ < kFlushSize) return;
  sink_.Flush();
  unflushed_ = 0;
  ConfigureListener();
}

}  // namespace bustap::sim
