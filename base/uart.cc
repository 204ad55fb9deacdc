#include "base/uart.h"

#include <bit>
#include <limits>

namespace bustap {
namespace {

unsigned DataBitsOf(unsigned value, const LineSettings& line) {
  return value & ((1U << line.data_bits) - 1);
}

unsigned ParityBitOf(unsigned data, Parity parity) {
  return (std::popcount(data) + (parity == Parity::kOdd ? 1 : 0)) & 1;
}

int FirstStopBit(const LineSettings& line) { return line.bits_per_character() - line.stop_bits; }

// The levels of a character in wire order, from bit 0.
unsigned CharacterLevels(std::uint8_t byte, const LineSettings& line) {
  const unsigned data = DataBitsOf(byte, line);
  const unsigned parity = line.parity == Parity::kNone ? 0 : ParityBitOf(data, line.parity);
  return data << 1 | parity << (1 + line.data_bits) | ~0U << FirstStopBit(line);
}

// Hardware looks for the start bit 16 times a bit, so on average it samples 1/32 bit late. That
// also decides which side of an edge a listener at exactly half the speed sees.
Nanos SampleOffset(int bit, const LineSettings& line) { return BitTime(32 * bit + 17, line) / 32; }

}  // namespace

Nanos Transmit(Bytes bytes, const LineSettings& line, Nanos start, std::vector<Edge>& edges) {
  std::int64_t position = 0;
  bool high = true;
  for (const std::uint8_t byte : bytes) {
    const unsigned levels = CharacterLevels(byte, line);
    for (int bit = 0; bit < line.bits_per_character(); ++bit, ++position) {
      if (((levels >> bit & 1) != 0) == high) continue;
      high = !high;
      edges.push_back({start + BitTime(position, line), high});
    }
  }
  return start + BitTime(position, line);
}

std::optional<UartCharacter> UartReceiver::Take(Edge edge) {
  const std::optional<UartCharacter> character = AdvanceTo(edge.time);
  if (!receiving_ && high_ && !edge.high) {
    receiving_ = true;
    start_ = edge.time;
    sampled_ = 0;
    samples_ = 0;
  }
  high_ = edge.high;
  return character;
}

std::optional<UartCharacter> UartReceiver::AdvanceTo(Nanos time) {
  while (receiving_ && start_ + SampleOffset(sampled_, line_) < time) {
    if (sampled_ == 0 && high_) {
      receiving_ = false;  // Too short for a start bit.
      break;
    }
    if (high_) samples_ |= 1U << sampled_;
    if (sampled_++ == FirstStopBit(line_)) {
      receiving_ = false;
      return Assemble();
    }
  }
  return std::nullopt;
}

std::optional<UartCharacter> UartReceiver::Finish() {
  return AdvanceTo(std::numeric_limits<Nanos>::max());
}

UartCharacter UartReceiver::Assemble() const {
  const auto value = static_cast<std::uint8_t>(DataBitsOf(samples_ >> 1, line_));
  const unsigned stop_bit = 1U << FirstStopBit(line_);
  const unsigned wrong_bits = (samples_ ^ CharacterLevels(value, line_)) & (2 * stop_bit - 1);
  if (wrong_bits == 0) return {start_, value, std::nullopt};
  if (samples_ == 0) return {start_, value, LineError::kBreak};
  return {start_, value, wrong_bits >= stop_bit ? LineError::kFraming : LineError::kParity};
}

Overheard Overhear(Bytes bytes, const LineSettings& sender, const LineSettings& listener,
                   Polarity polarity) {
  Overheard heard;
  const auto keep = [&heard](const std::optional<UartCharacter>& character) {
    if (!character) return;
    const auto offset = static_cast<std::uint32_t>(heard.bytes.size());
    if (character->error) heard.faults.push_back({offset, *character->error});
    heard.bytes.push_back(character->value);
  };

  std::vector<Edge> edges;
  Transmit(bytes, sender, 0, edges);
  const bool swapped = polarity == Polarity::kSwapped;
  UartReceiver receiver(listener, !swapped);
  for (const Edge edge : edges) keep(receiver.Take({edge.time, edge.high != swapped}));
  keep(receiver.Finish());
  return heard;
}

}  // namespace bustap
