// Seeded traffic for property tests, built from the protocols' rules and not by the product's code.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "base/bytes.h"

namespace bustap::test {

// The same numbers on every platform, which <random>'s distributions do not give.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : state_(seed) {}

  std::uint64_t Next();
  // From `least` to `most`, both included.
  int Roll(int least, int most) { return least + static_cast<int>(Next() % (most - least + 1)); }
  bool OneIn(int count) { return Roll(1, count) == 1; }
  ByteVector Noise(std::size_t size);

 private:
  std::uint64_t state_;
};

ByteVector Concat(const std::vector<ByteVector>& parts);

// Each adds its protocol's envelope to a body.
ByteVector RtuFrame(ByteVector body);
ByteVector IsmFrame(const ByteVector& body);

struct SentFrame {
  std::string_view protocol;  // Empty for noise.
  ByteVector bytes;
  bool intact = true;
};

// At least `count` frames: exchanges of seven protocols in a random order, with random payloads.
std::vector<SentFrame> MixedTraffic(Dice& dice, std::size_t count);

// Damages one frame in `damage_one_in`, and puts a burst of noise before one in `noise_one_in`.
std::vector<SentFrame> Disturb(const std::vector<SentFrame>& frames, Dice& dice, int damage_one_in,
                               int noise_one_in);

ByteVector WireBytes(const std::vector<SentFrame>& frames);

}  // namespace bustap::test
