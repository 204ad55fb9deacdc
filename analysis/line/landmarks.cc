#include "analysis/line/landmarks.h"

#include <algorithm>
#include <bit>
#include <bitset>
#include <iterator>

namespace bustap {
namespace {

constexpr std::size_t kFewestSightings = 3;
constexpr std::size_t kMostBytesPerSighting = 400;
constexpr double kBitsByChance = 2;

// Padding, small numbers and single pulses are at home in any stream.
double BitsOfRarity(std::uint8_t byte) {
  if (byte == 0x00 || byte == 0xFF) return 2;
  return byte <= 0x10 || byte == 0x80 || std::popcount(byte) == 7 ? 4.5 : 8;
}

}  // namespace

Landmarks::Landmarks(Bytes stream) {
  std::vector<std::uint32_t> all;
  for (std::size_t i = 2; i < stream.size(); ++i) {
    const bool is_padding = stream[i - 2] == stream[i] && stream[i - 1] == stream[i];
    if (!is_padding) all.push_back(stream[i - 2] << 16 | stream[i - 1] << 8 | stream[i]);
  }
  std::ranges::sort(all);
  const std::size_t fewest = std::max(kFewestSightings, stream.size() / kMostBytesPerSighting);
  for (auto first = all.begin(); first != all.end();) {
    const auto last = std::upper_bound(first, all.end(), *first);
    if (static_cast<std::size_t>(last - first) >= fewest) triples_.push_back(*first);
    first = last;
  }
}

// Landmarks overlap, so each byte value counts once.
double Landmarks::SharedBits(const Landmarks& other) const {
  std::vector<std::uint32_t> shared;
  std::ranges::set_intersection(triples_, other.triples_, std::back_inserter(shared));
  std::bitset<256> counted;
  double bits = 0;
  for (const std::uint32_t triple : shared) {
    for (const int shift : {0, 8, 16}) {
      const auto byte = static_cast<std::uint8_t>(triple >> shift);
      if (!counted[byte]) bits += BitsOfRarity(byte);
      counted[byte] = true;
    }
  }
  return std::max(bits - kBitsByChance, 0.0);
}

}  // namespace bustap
