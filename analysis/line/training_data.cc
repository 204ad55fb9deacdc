#include "analysis/line/training_data.h"

#include <algorithm>
#include <bit>

#include "base/uart.h"
#include "dissectors/probe.h"

namespace bustap {
namespace {

constexpr std::size_t kTrainingBytes = 3000;
constexpr std::size_t kMostBytesSent = 12000;

// A text frame may have a few control characters as delimiters.
constexpr int kTextualPercent = 90;
// Requests and replies differ, so a byte that is fixed in one of them shows in under half of all.
constexpr std::size_t kFixedBytePercent = 40;
// One frame in this many is sent unchanged, since real polls often match an example.
constexpr std::size_t kFramesPerUnchanged = 4;
// From one to three fifths of the other frames' bytes change, as between quiet and busy plants.
constexpr std::size_t kFifths = 5;
constexpr std::size_t kMostFifthsChanged = 3;

// Generic frames are short, as polls and their replies are. They suffice to train a PhaseModel.
constexpr std::size_t kGenericFrameCount = 3000;
constexpr std::size_t kShortestGenericFrame = 6;
constexpr std::size_t kGenericFrameSizes = 20;

// The same numbers on every platform, so that the same recording gets the same report.
class Prng {
 public:
  unsigned Below(std::size_t limit) {
    state_ = state_ * 6364136223846793005 + 1442695040888963407;
    return static_cast<unsigned>((state_ >> 33) % limit);
  }

 private:
  std::uint64_t state_ = 1;
};

bool IsTextual(Bytes frame) {
  const auto text = std::ranges::count_if(
      frame, [](std::uint8_t byte) { return IsPrintable(byte) || byte == '\r' || byte == '\n'; });
  return text * 100 >= std::ssize(frame) * kTextualPercent;
}

// One byte in five is zero, and one in five is a small number.
std::uint8_t SomeByte(Prng& prng) {
  constexpr std::size_t kRanges[] = {1, 16, 256, 256, 256};
  return static_cast<std::uint8_t>(prng.Below(kRanges[prng.Below(std::size(kRanges))]));
}

std::uint8_t PayloadByte(Payload payload, std::size_t offset, Prng& prng) {
  // The first bytes of floats from 0.5 to 8192, and most often of mains voltages and everyday
  // currents.
  constexpr std::uint8_t kExponents[] = {0x3F, 0x40, 0x41, 0x42, 0x42,
                                         0x43, 0x43, 0x43, 0x44, 0x45};
  if (payload == Payload::kMixed) return SomeByte(prng);
  if (payload == Payload::kFloats) {
    // The numbers follow the opening, by which the framer recognises a frame of any protocol.
    if (offset < kOpeningSize) return SomeByte(prng);
    if ((offset - kOpeningSize) % sizeof(float) == 0)
      return kExponents[prng.Below(std::size(kExponents))];
  }
  return static_cast<std::uint8_t>(prng.Below(256));
}

// Whether many frames have this byte at the same distance from their start or their end.
bool IsFixedByte(Bytes frame, std::size_t offset, std::span<const ByteVector> frames) {
  std::size_t from_start = 0;
  std::size_t from_end = 0;
  const std::size_t rest = frame.size() - offset;
  for (const ByteVector& other : frames) {
    if (offset < other.size() && other[offset] == frame[offset]) ++from_start;
    if (rest <= other.size() && other[other.size() - rest] == frame[offset]) ++from_end;
  }
  return frame[offset] != 0 &&
         std::max(from_start, from_end) * 100 >= frames.size() * kFixedBytePercent;
}

// Other addresses and other measurements, in a frame of the same layout as `frames`.
ByteVector Vary(ByteVector frame, std::span<const ByteVector> frames, Prng& prng) {
  constexpr std::string_view kDigits = "00112233445566778899ABCDEF";
  const bool textual = IsTextual(frame);
  const unsigned fifths_changed = 1 + prng.Below(kMostFifthsChanged);
  for (std::size_t i = 0; i < frame.size(); ++i) {
    std::uint8_t& byte = frame[i];
    if (prng.Below(kFifths) >= fifths_changed || IsFixedByte(frame, i, frames)) continue;
    if (!textual) {
      byte = SomeByte(prng);
    } else if (kDecimalDigits.contains(byte)) {
      byte = static_cast<std::uint8_t>(kDigits[prng.Below(kDigits.size())]);
    }
  }
  return frame;
}

std::vector<ByteVector> FramesOf(const Protocol& protocol) {
  std::vector<ByteVector> frames;
  for (const Example& example : protocol.examples) {
    for (const std::string_view hex : {example.request, example.reply}) {
      if (!hex.empty()) frames.push_back(ParseHex(hex).value_or(ByteVector{}));
    }
  }
  return frames;
}

// Mostly the protocol's most common format, and now and then another of its own.
LineSettings SomeFormat(const Protocol& protocol, Prng& prng) {
  const auto lines = protocol.usual_lines;
  return lines.empty() ? LineSettings{} : lines[prng.Below(2) == 0 ? 0 : prng.Below(lines.size())];
}

struct ByteRange {
  int first;
  int last;
  float share;
};

ByteModel Mixture(std::initializer_list<ByteRange> ranges) {
  ByteShares weights = {};
  for (const auto& [first, last, share] : ranges) {
    for (int byte = first; byte <= last; ++byte) {
      weights[byte] += share / static_cast<float>(last - first + 1);
    }
  }
  return ByteModel(weights);
}

// Inputs, relays and commands, a bit for each. The weights are percentages.
ByteModel FlagsModel() {
  ByteShares weights;
  weights.fill(22.0F / 256);
  weights[0x00] += 22;
  weights[0xFF] += 8;
  for (int bit = 0; bit < 8; ++bit) weights[1 << bit] += 6;
  return ByteModel(weights);
}

}  // namespace

// Where samples fall on edges, the clock error decides which of the two bits is read.
std::span<const double> ClockErrors(const MismatchCause& cause) {
  static constexpr double kErrors[] = {0.998, 1.025};
  return std::span(kErrors).first(cause.SamplesOnEdges() ? 2 : 1);
}

ByteVector TrainingData(const Protocol& protocol, const MismatchCause& cause) {
  const std::vector<ByteVector> frames = FramesOf(protocol);
  const std::span<const double> errors = ClockErrors(cause);
  Prng prng;
  ByteVector data;
  for (std::size_t i = 0, sent = 0; data.size() < kTrainingBytes && sent < kMostBytesSent; ++i) {
    const ByteVector& example = frames[i % frames.size()];
    const ByteVector frame =
        prng.Below(kFramesPerUnchanged) == 0 ? example : Vary(example, frames, prng);
    LineSettings sender = cause.sender;
    LineSettings listener = cause.listener;
    if (cause.kind != MismatchCause::kFormat) {
      sender = SomeFormat(protocol, prng);
      if (prng.Below(2) == 0) listener = sender;
    }
    const double error = errors[prng.Below(errors.size())];
    sender.baud = kNominalBaud;
    listener.baud = static_cast<int>(kNominalBaud * cause.ratio * error);

    const ByteVector heard = Overhear(frame, sender, listener, cause.polarity()).bytes;
    data.insert(data.end(), heard.begin(), heard.end());
    sent += frame.size() + 1;
  }
  return data;
}

std::vector<ByteVector> GenericFrames(Payload payload) {
  Prng prng;
  std::vector<ByteVector> frames(kGenericFrameCount);
  for (ByteVector& frame : frames) {
    frame.resize(kShortestGenericFrame + prng.Below(kGenericFrameSizes));
    for (std::size_t i = 0; i < frame.size(); ++i) frame[i] = PayloadByte(payload, i, prng);
  }
  return frames;
}

std::vector<ByteModel> BaselineModels() {
  return {
      Mixture({{0x00, 0xFF, 100}}),
      // Binary data: small numbers, with more or less padding of either kind.
      Mixture({{0x00, 0x00, 12}, {0xFF, 0xFF, 3}, {0x01, 0x10, 20}, {0x00, 0xFF, 65}}),
      Mixture({{0x00, 0x00, 40}, {0xFF, 0xFF, 4}, {0x01, 0x10, 20}, {0x00, 0xFF, 36}}),
      Mixture({{0x00, 0x00, 15}, {0xFF, 0xFF, 25}, {0x01, 0x10, 15}, {0x00, 0xFF, 45}}),
      Mixture({{0x00, 0x00, 70}, {0x01, 0x01, 8}, {0x01, 0x10, 8}, {0x00, 0xFF, 18}}),
      FlagsModel(),
      // Digits in a binary frame, which a preamble of FE or FF may lead.
      Mixture({{'0', '?', 45}, {0x00, 0x00, 6}, {0xFE, 0xFF, 6}, {0x00, 0xFF, 43}}),
      // Text: words, and numbers.
      Mixture({{' ', '~', 40}, {'a', 'z', 25}, {'A', 'Z', 15}, {'0', '9', 15}, {'\t', '\r', 5}}),
      Mixture({{' ', '~', 20}, {' ', '.', 12}, {'A', 'F', 13}, {'0', '9', 50}, {'\t', '\r', 5}}),
  };
}

ByteModel FloatingLineModel() {
  // A pulse seldom pulls more than one bit low. A long one clears a run of the first bits.
  constexpr float kWeightOfLongPulse = 4;
  constexpr float kWeightByLowBits[] = {100, 12, 1, 0.1F};
  ByteShares weights = {};
  for (unsigned byte = 0; byte < weights.size(); ++byte) {
    const auto low_bits = static_cast<std::size_t>(8 - std::popcount(byte));
    if (low_bits < std::size(kWeightByLowBits)) weights[byte] = kWeightByLowBits[low_bits];
    if (std::has_single_bit(0x100 - byte)) weights[byte] += kWeightOfLongPulse;
  }
  return ByteModel(weights);
}

}  // namespace bustap
