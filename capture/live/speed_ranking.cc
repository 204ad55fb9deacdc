#include "capture/live/speed_ranking.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>

namespace bustap {
namespace {

// Weights, as log-likelihoods. The caps let the search recover from a misleading burst.
constexpr double kCostOfRank = 0.2;
constexpr double kCostOfTry = 7;
constexpr double kCostOfErrors = 4;
constexpr double kMostLostAtOneSpeed = 12;
constexpr double kMostLostInAll = 24;
constexpr double kClearLead = 8;

// A listener this many times too slow may receive nothing at all.
constexpr std::int64_t kRatioOfNoReception = 14;
constexpr int kTriesBeforeGuess = 3;
constexpr int kMostBurstsBeforeGuess = 30;

// A listener that is `ratio` times too fast samples some of the sender's bits twice. Bit i of the
// result says that data bit i must equal the bit before it.
unsigned RepeatedBits(double ratio, int data_bits) {
  constexpr double kClockTolerance = 0.02;
  unsigned repeated = 0;
  for (int bit = 0; bit < data_bits; ++bit) {
    const double previous_sample = (bit + 0.5) * (1 - kClockTolerance) / ratio;
    const double sample = (bit + 1.5) * (1 + kClockTolerance) / ratio;
    if (std::floor(previous_sample) == std::floor(sample)) repeated |= 1U << bit;
  }
  return repeated;
}

// The log-likelihood of hearing these values with `listener` if they were sent at `baud`. Each
// counts once, or a reply full of zeros, or the same garbage at every poll, would pass for a slow
// sender.
double SpeedEvidence(const ByteValues& values, int baud, const LineSettings& listener) {
  // Noise, and UARTs that resynchronise inside a character, break the rule now and then.
  constexpr double kStrayShare = 0.1;
  const unsigned repeated =
      RepeatedBits(static_cast<double>(listener.baud) / baud, listener.data_bits);
  const double stray = kStrayShare / 256;
  const double fitting = stray + (1 - kStrayShare) / (256 >> std::popcount(repeated));
  double evidence = 0;
  for (unsigned value = 0; value < values.size(); ++value) {
    const unsigned changes = value ^ (value << 1);
    if (values[value]) evidence += std::log((changes & repeated) == 0 ? fitting : stray);
  }
  return evidence;
}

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
  for (const auto& [baud, usage] : kStandardSpeeds) {
    if (usage != SpeedUsage::kRare) add(baud);
  }
}

void SpeedRanking::Reset() {
  for (Speed& speed : speeds_) speed = {.baud = speed.baud};
  bursts_ = 0;
}

void SpeedRanking::Remove(int baud) {
  if (speeds_.size() == 1) return;
  std::erase_if(speeds_, [baud](const Speed& speed) { return speed.baud == baud; });
}

void SpeedRanking::Learn(const Burst& burst, const LineSettings& listener, bool errors_show,
                         bool tries_parity) {
  ++bursts_;
  const auto tried = std::ranges::find(speeds_, listener.baud, &Speed::baud);
  if (tried == speeds_.end()) return;
  ++tried->tries;
  tried->heard |= burst.values();
  if (!tries_parity) {
    tried->clean = IsClean(burst);
    tried->parity = burst.ParityFromErrors().value_or(Parity::kNone);
    // A parity bit that is read as a stop bit causes errors, though they may fit it by chance.
    tried->may_need_parity = !errors_show || burst.errors() > 0;
  } else if (errors_show && burst.errors() == 0) {
    tried->clean = tried->may_need_parity = true;
    tried->parity = listener.parity;
  } else {
    tried->may_need_parity = false;
  }
  Weigh(listener.data_bits, errors_show);
}

bool SpeedRanking::IsParityWorthATry(int baud) const {
  const auto speed = std::ranges::find(speeds_, baud, &Speed::baud);
  return speed != speeds_.end() && speed->may_need_parity;
}

bool SpeedRanking::HasCloseNeighbour(int baud) const {
  // An eighth puts the last data bit one bit off, and leaves the first ones right.
  return std::ranges::any_of(speeds_, [baud](const Speed& speed) {
    return speed.baud != baud && std::abs(speed.baud - baud) <= baud / 8;
  });
}

void SpeedRanking::Weigh(int data_bits, bool errors_show) {
  for (Speed& speed : speeds_) {
    speed.evidence = errors_show && speed.tries > 0 && !speed.clean ? -kCostOfErrors : 0;
  }
  for (const Speed& tested : speeds_) {
    if (tested.tries == 0) continue;
    const LineSettings line = {.baud = tested.baud, .data_bits = data_bits};
    const double best = BestEvidence(tested.heard, line);
    for (Speed& speed : speeds_) {
      speed.evidence -=
          std::min(best - SpeedEvidence(tested.heard, speed.baud, line), kMostLostAtOneSpeed);
    }
  }
  const double lead = Leader().evidence;
  for (Speed& speed : speeds_) speed.evidence = std::max(speed.evidence - lead, -kMostLostInAll);
}

int SpeedRanking::NextSpeed() const {
  if (bursts_ == 0) return speeds_.front().baud;
  if (HasClearLeader() && Fastest().tries == 0) return Fastest().baud;
  const auto priority = [this](const Speed& speed) {
    // A listener that is far too slow may take every start bit for a glitch. It would then hear
    // nothing, and never move on.
    const auto may_go_unheard = [&speed](const Speed& other) {
      return other.baud >= kRatioOfNoReception * speed.baud && other.tries == 0 &&
             other.evidence > speed.evidence - kClearLead;
    };
    if (std::ranges::any_of(speeds_, may_go_unheard)) return -HUGE_VAL;
    const auto rank = static_cast<double>(&speed - speeds_.data());
    return speed.evidence - kCostOfTry * speed.tries - kCostOfRank * rank;
  };
  return std::ranges::max_element(speeds_, {}, priority)->baud;
}

std::optional<LineSettings> SpeedRanking::Guess() const {
  // A listener that is too slow can be fooled, so the fastest has to be heard first.
  const bool settled = HasClearLeader() && Fastest().tries > 0;
  if (!settled && bursts_ < kMostBurstsBeforeGuess) return std::nullopt;
  return LineSettings{.baud = Leader().baud, .parity = Leader().parity};
}

bool SpeedRanking::Fits(const Burst& burst, const LineSettings& listener) const {
  const auto speed = std::ranges::find(speeds_, listener.baud, &Speed::baud);
  if (speed != speeds_.end() && speed->clean && !IsClean(burst)) return false;
  return BestEvidence(burst.values(), listener) -
             SpeedEvidence(burst.values(), listener.baud, listener) <
         kClearLead;
}

const SpeedRanking::Speed& SpeedRanking::Leader() const {
  return *std::ranges::max_element(speeds_, {}, &Speed::evidence);
}

const SpeedRanking::Speed& SpeedRanking::Fastest() const {
  return *std::ranges::max_element(speeds_, {}, &Speed::baud);
}

bool SpeedRanking::HasClearLeader() const {
  const auto is_contender = [](const Speed& speed) { return speed.evidence > -kClearLead; };
  return Leader().tries >= kTriesBeforeGuess && std::ranges::count_if(speeds_, is_contender) == 1;
}

double SpeedRanking::BestEvidence(const ByteValues& values, const LineSettings& listener) const {
  double best = SpeedEvidence(values, listener.baud, listener);
  for (const Speed& speed : speeds_) {
    best = std::max(best, SpeedEvidence(values, speed.baud, listener));
  }
  return best;
}

}  // namespace bustap
