#include "capture/live/speed_ranking.h"

#include <algorithm>
#include <cstdlib>

namespace bustap {
namespace {

constexpr int kStandardSpeeds[] = {19200, 9600,   115200, 38400, 57600, 4800,  2400,
                                   1200,  256000, 230400, 14400, 28800, 76800, 128000};

// Weights, as log-likelihoods. The caps let the search recover from a misleading burst.
constexpr double kCostOfRank = 0.2;
constexpr double kCostOfTry = 7;
constexpr double kCostOfErrors = 4;
constexpr double kMostLostInBurst = 12;
constexpr double kMostLostInAll = 24;
constexpr double kClearLead = 8;

constexpr int kTriesBeforeGuess = 3;
constexpr int kMostBurstsBeforeGuess = 30;

bool IsClean(const Burst& burst) {
  return burst.errors() * 8 <= burst.bytes().size() || burst.ParityFromErrors().has_value();
}

}  // namespace

bool IsNearSpeed(int baud, int other) { return std::abs(baud - other) <= baud / 33; }

SpeedRanking::SpeedRanking(std::span<const LineSettings> usual_lines) {
  const auto add = [this](int baud) {
    const auto is_near = [baud](const Speed& speed) { return IsNearSpeed(speed.baud, baud); };
    if (std::ranges::none_of(speeds_, is_near)) speeds_.push_back({.baud = baud});
  };
  for (const LineSettings& line : usual_lines) add(line.baud);
  for (const int baud : kStandardSpeeds) add(baud);
}

void SpeedRanking::Reset() {
  for (Speed& speed : speeds_) speed = {.baud = speed.baud};
  bursts_ = 0;
}

void SpeedRanking::Remove(int baud) {
  if (speeds_.size() == 1) return;
  std::erase_if(speeds_, [baud](const Speed& speed) { return speed.baud == baud; });
}

void SpeedRanking::Learn(const Burst& burst, const LineSettings& listener, bool errors_show) {
  ++bursts_;
  const double best = BestEvidence(burst, listener);
  for (Speed& speed : speeds_) {
    speed.evidence -= std::min(best - burst.SpeedEvidence(speed.baud, listener), kMostLostInBurst);
    if (speed.baud != listener.baud) continue;
    ++speed.tries;
    speed.clean = IsClean(burst);
    speed.parity = burst.ParityFromErrors().value_or(Parity::kNone);
    if (errors_show) speed.evidence += speed.clean ? kCostOfErrors : -kCostOfErrors;
  }
  const double leader = std::ranges::max(speeds_, {}, &Speed::evidence).evidence;
  for (Speed& speed : speeds_) speed.evidence = std::max(speed.evidence - leader, -kMostLostInAll);
}

int SpeedRanking::Favourite() const {
  const auto promise = [this](const Speed& speed) {
    const auto rank = static_cast<double>(&speed - speeds_.data());
    return speed.evidence - kCostOfTry * speed.tries - kCostOfRank * rank;
  };
  return std::ranges::max_element(speeds_, {}, promise)->baud;
}

std::optional<LineSettings> SpeedRanking::Guess() const {
  const Speed& leader = *std::ranges::max_element(speeds_, {}, &Speed::evidence);
  const auto contenders = std::ranges::count_if(
      speeds_, [&](const Speed& speed) { return speed.evidence > leader.evidence - kClearLead; });
  if (bursts_ < kMostBurstsBeforeGuess && (contenders > 1 || leader.tries < kTriesBeforeGuess)) {
    return std::nullopt;
  }
  return LineSettings{.baud = leader.baud, .parity = leader.parity};
}

bool SpeedRanking::Fits(const Burst& burst, const LineSettings& listener) const {
  const auto speed = std::ranges::find(speeds_, listener.baud, &Speed::baud);
  if (speed != speeds_.end() && speed->clean && !IsClean(burst)) return false;
  return BestEvidence(burst, listener) - burst.SpeedEvidence(listener.baud, listener) < kClearLead;
}

double SpeedRanking::BestEvidence(const Burst& burst, const LineSettings& listener) const {
  double best = burst.SpeedEvidence(listener.baud, listener);
  for (const Speed& speed : speeds_) {
    best = std::max(best, burst.SpeedEvidence(speed.baud, listener));
  }
  return best;
}

}  // namespace bustap
