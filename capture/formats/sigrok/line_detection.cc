#include "capture/formats/sigrok/line_detection.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <numeric>

namespace bustap::sigrok {
namespace {

constexpr std::size_t kMostSpeeds = 5;

// Those with parity come first: where they fit as well as another, they passed the harder test.
constexpr std::pair<int, Parity> kFormats[] = {{8, Parity::kEven}, {8, Parity::kOdd},
                                               {7, Parity::kEven}, {7, Parity::kOdd},
                                               {8, Parity::kNone}, {7, Parity::kNone}};

// Single pulses are distorted by the driver and the sample clock, so average over all that last a
// whole number of bits within a character.
double RefineBitTime(double bit, const std::vector<double>& widths) {
  for (const double most_bits : {2.0, 4.0, 9.0}) {
    double time = 0;
    double bits = 0;
    for (const double width : widths) {
      const double count = std::round(width / bit);
      if (count > most_bits) break;
      if (count == 0 || std::abs(width / bit - count) > 0.4) continue;
      time += width;
      bits += count;
    }
    if (bits > 0) bit = time / bits;
  }
  return bit;
}

// The shortest common pulse is one bit, unless it is ringing; so each common width is a candidate.
std::vector<int> LikelySpeeds(std::span<const Edge> edges) {
  std::vector<double> widths;
  for (std::size_t i = 1; i < edges.size(); ++i) {
    widths.push_back(static_cast<double>(std::max<Nanos>(edges[i].time - edges[i - 1].time, 1)));
  }
  std::ranges::sort(widths);
  const auto common = static_cast<std::ptrdiff_t>(std::max<std::size_t>(2, widths.size() / 32));
  std::vector<int> speeds;
  for (auto first = widths.begin(); first != widths.end() && speeds.size() < kMostSpeeds;) {
    const auto last = std::upper_bound(first, widths.end(), *first * 1.55);
    if (last - first < common) {
      ++first;
      continue;
    }
    const double mean = std::accumulate(first, last, 0.0) / static_cast<double>(last - first);
    speeds.push_back(RoundToStandardSpeed(1e9 / RefineBitTime(mean, widths)));
    first = last;
  }
  return speeds;
}

// A receiver ignores the second stop bit, but it shows in how closely characters follow each other.
int CountStopBits(const Characters& characters, const LineSettings& line) {
  const Nanos half_bit = BitTime(1, line) / 2;
  std::size_t after_one = 0;
  std::size_t after_two = 0;
  for (std::size_t i = 1; i < characters.size(); ++i) {
    const Nanos rest =
        characters[i].start - characters[i - 1].start - BitTime(line.bits_per_character(), line);
    if (rest < 3 * half_bit) ++(rest < half_bit ? after_one : after_two);
  }
  return after_two > 10 * after_one ? 2 : 1;
}

DetectedLine TrySettings(std::span<const Edge> edges, const LineSettings& line, bool inverted,
                         const FrameScorer& scorer) {
  UartReceiver receiver(line, edges.front().high == inverted);
  Characters characters = Receive(edges, inverted, receiver);
  if (const auto last = receiver.Finish()) characters.push_back(*last);
  DetectedLine detected = {.line = line, .inverted = inverted, .characters = characters.size()};
  detected.line.stop_bits = CountStopBits(characters, line);
  std::bitset<256> values;
  for (const UartCharacter& character : characters) {
    values.set(character.value);
    if (character.error) ++detected.errors;
  }
  detected.distinct_values = values.count();
  if (detected.varies()) detected.score = ScoreCharacters(characters, line, scorer);
  return detected;
}

bool FitsBetter(const DetectedLine& a, const DetectedLine& b) {
  const auto frame_bytes = [](const DetectedLine& s) {
    return s.has_frames() ? s.score.frame_bytes : 0;
  };
  if (frame_bytes(a) != frame_bytes(b)) return frame_bytes(a) > frame_bytes(b);
  // The added error keeps settings that receive next to nothing from looking the cleanest.
  return (a.errors + 1) * b.characters < (b.errors + 1) * a.characters;
}

}  // namespace

std::optional<DetectedLine> DetectLine(std::span<const Edge> edges, int baud,
                                       const FrameScorer& scorer) {
  if (edges.empty()) return std::nullopt;
  std::optional<DetectedLine> best;
  for (const int speed : baud > 0 ? std::vector{baud} : LikelySpeeds(edges)) {
    for (const bool inverted : {false, true}) {
      for (const auto& [data_bits, parity] : kFormats) {
        const DetectedLine detected =
            TrySettings(edges, {speed, data_bits, parity}, inverted, scorer);
        if (detected.characters > 0 && (!best || FitsBetter(detected, *best))) best = detected;
      }
      if (best && best->score.frame_bytes * 4 > best->characters * 3) return best;
    }
  }
  return best;
}

Characters Receive(std::span<const Edge> edges, bool inverted, UartReceiver& receiver) {
  Characters characters;
  for (const Edge edge : edges) {
    if (const auto got = receiver.Take({edge.time, edge.high != inverted}))
      characters.push_back(*got);
  }
  return characters;
}

bool PauseBetween(Nanos start, Nanos next_start, const LineSettings& line) {
  return next_start - start > BitTime(line.bits_per_character() * 5 / 2, line);
}

Score ScoreCharacters(const Characters& characters, const LineSettings& line,
                      const FrameScorer& scorer) {
  ByteVector bytes;
  std::vector<std::size_t> pauses;
  for (std::size_t i = 0; i < characters.size(); ++i) {
    if (i > 0 && PauseBetween(characters[i - 1].start, characters[i].start, line)) {
      pauses.push_back(i);
    }
    bytes.push_back(characters[i].value);
  }
  return scorer(bytes, pauses);
}

}  // namespace bustap::sigrok
