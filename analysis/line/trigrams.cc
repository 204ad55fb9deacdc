#include "analysis/line/trigrams.h"

#include <algorithm>
#include <bit>
#include <bitset>
#include <iterator>

namespace bustap {
namespace {

// A header recurs in every frame, and few frames are longer than this.
constexpr std::size_t kFewestOccurrences = 3;
constexpr std::size_t kMostBytesPerOccurrence = 400;
// What unrelated streams share.
constexpr double kBitsByChance = 2;

// Padding, small numbers and single pulses occur in any stream, so they carry fewer bits.
double BitsOfRarity(std::uint8_t byte) {
  constexpr double kBitsOfPadding = 2;
  constexpr double kBitsOfCommonByte = 4.5;
  if (byte == 0x00 || byte == 0xFF) return kBitsOfPadding;
  return byte <= 0x10 || byte == 0x80 || std::popcount(byte) == 7 ? kBitsOfCommonByte : 8;
}

}  // namespace

std::vector<std::uint32_t> SortedTrigrams(Bytes stream) {
  std::vector<std::uint32_t> trigrams;
  for (std::size_t i = 2; i < stream.size(); ++i) {
    trigrams.push_back(stream[i - 2] << 16 | stream[i - 1] << 8 | stream[i]);
  }
  std::ranges::sort(trigrams);
  return trigrams;
}

FrequentTrigrams::FrequentTrigrams(Bytes stream) {
  const std::vector<std::uint32_t> all = SortedTrigrams(stream);
  const std::size_t fewest = std::max(kFewestOccurrences, stream.size() / kMostBytesPerOccurrence);
  for (auto first = all.begin(); first != all.end();) {
    const auto last = std::upper_bound(first, all.end(), *first);
    const bool is_padding = *first == (*first & 0xFF) * 0x010101;
    if (!is_padding && static_cast<std::size_t>(last - first) >= fewest)
      trigrams_.push_back(*first);
    first = last;
  }
}

// Trigrams overlap, so each byte value counts once.
double FrequentTrigrams::SharedBits(const FrequentTrigrams& other) const {
  std::vector<std::uint32_t> shared;
  std::ranges::set_intersection(trigrams_, other.trigrams_, std::back_inserter(shared));
  std::bitset<256> counted;
  double bits = 0;
  for (const std::uint32_t trigram : shared) {
    for (const int shift : {0, 8, 16}) {
      const auto byte = static_cast<std::uint8_t>(trigram >> shift);
      if (!counted[byte]) bits += BitsOfRarity(byte);
      counted[byte] = true;
    }
  }
  return std::max(bits - kBitsByChance, 0.0);
}

}  // namespace bustap
