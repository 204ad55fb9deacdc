#include "capture/live/burst.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "capture/live/clock.h"

namespace bustap {
namespace {

// Fewer bytes may be a glitch, and wait for more.
constexpr std::size_t kSmallestBurst = 3;
// Room for a whole frame wherever the burst begins.
constexpr std::size_t kLargestBurst = 1100;
// Longer than an adapter's batches and most devices' replies take.
constexpr Micros kQuietAfterBurst = 150 * kMillisecond;
// On a bus that is never that quiet, any pause ends a burst of this age.
constexpr Micros kLongBurst = 400 * kMillisecond;

bool HasEvenOnes(std::uint8_t byte) { return std::popcount(byte) % 2 == 0; }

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

}  // namespace

void Burst::Add(Bytes bytes, std::span<const LineFault> faults, Micros now,
                const LineSettings& line) {
  if (bytes_.empty()) {
    first_read_ = now;
  } else if (now - last_read_ > line.WireTime(bytes.size() + 3)) {
    pauses_.push_back(bytes_.size());
    complete_ = now - first_read_ >= kLongBurst && now - last_read_ < kQuietAfterBurst;
  }
  last_read_ = now;

  bytes = bytes.first(std::min(bytes.size(), kLargestBurst));
  bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
  complete_ |= bytes_.size() >= kLargestBurst;
  for (const std::uint8_t byte : bytes) {
    values_.set(byte);
    even_bytes_ += HasEvenOnes(byte) ? 1 : 0;
  }
  for (const LineFault& fault : faults) {
    if (fault.error == LineError::kOverrun || fault.offset >= bytes.size()) continue;
    ++errors_;
    errors_on_even_bytes_ += HasEvenOnes(bytes[fault.offset]) ? 1 : 0;
  }
}

Micros Burst::DueTime(const LineSettings& line) const {
  if (bytes_.size() < kSmallestBurst) return kNever;
  return complete_ ? last_read_ : last_read_ + kQuietAfterBurst + line.WireTime(4);
}

double Burst::SpeedEvidence(int baud, const LineSettings& listener) const {
  // Noise, and UARTs that resynchronise inside a character, break the rule now and then.
  constexpr double kStrayShare = 0.1;
  const unsigned repeated =
      RepeatedBits(static_cast<double>(listener.baud) / baud, listener.data_bits);
  const double stray = kStrayShare / 256;
  const double fitting = stray + (1 - kStrayShare) / (256 >> std::popcount(repeated));
  // Each value counts once, or a reply full of zeros would pass for a much slower sender.
  double evidence = 0;
  for (unsigned value = 0; value < values_.size(); ++value) {
    const unsigned changes = value ^ (value << 1);
    if (values_[value]) evidence += std::log((changes & repeated) == 0 ? fitting : stray);
  }
  return evidence;
}

std::optional<Parity> Burst::ParityFromErrors() const {
  if (errors_ < 2) return std::nullopt;
  const std::size_t odd_bytes = bytes_.size() - even_bytes_;
  const std::size_t clean_odd_bytes = odd_bytes - (errors_ - errors_on_even_bytes_);
  return NearlyUnanimous(errors_on_even_bytes_ + clean_odd_bytes);
}

std::optional<Parity> Burst::ParityFromTopBit() const { return NearlyUnanimous(even_bytes_); }

std::optional<Parity> Burst::NearlyUnanimous(std::size_t votes_for_even) const {
  if (votes_for_even * 10 >= bytes_.size() * 9) return Parity::kEven;
  if (votes_for_even * 10 <= bytes_.size()) return Parity::kOdd;
  return std::nullopt;
}

}  // namespace bustap
