#include "dissectors/protocols/mtsensor/framing.h"

#include <algorithm>
#include <array>
#include <utility>

#include "dissectors/checksum.h"

namespace bustap::mtsensor {
namespace {

// In a pattern 'a' is a digit of the address, 'p' any printable character and 'k' the checksum. A
// measurement is 'n' (padding, sign or digit), 'd' (digit) and '.'.
struct Shape {
  Kind kind;
  std::string_view pattern;
};

// Shapes that start alike stand shortest first.
constexpr Shape kShapes[] = {
    {Kind::kRequest, "#aa7\r"},
    {Kind::kRequest, "#aa0\r"},
    {Kind::kRequest, "#aav\r"},
    {Kind::kPresence, "\n*aa7\r"},
    {Kind::kPresence, "\n*aa7 \r"},
    {Kind::kVersion, "\n*aavpppppp\r"},
    {Kind::kData, "\n*aa7 nnnd.d nnd.d k\r"},
    {Kind::kData, "\n*aa7 nnnd.d nnd.d nd.d k\r"},
    {Kind::kData, "\n*aa7 nnnd.d nnd.d nnd.d k\r"},
    {Kind::kData, "\n*aa7 nnnd.d nnd.d nnd.d nd.d k\r"},
};

constexpr ByteSet kCommandLetters = ByteSet::Of("0v7");
constexpr std::size_t kRequestCommandOffset = 3;
constexpr std::size_t kReplyHeadSize = 5;  // Up to the command.

// A request is just short of proof. The shortest reply is well past it.
constexpr int kRequestBits = 31;
constexpr int kReplyBits = 40;
constexpr int kMisfitBits = 4;  // The choice of where a misfit is.

// What a symbol of a pattern stands for, and what a fit is worth.
struct Symbol {
  ByteSet typical;
  int bits;
  // The range in an intact frame. It is wide where nobody knows what an unplugged probe reads.
  std::uint8_t lowest = ' ';
  std::uint8_t highest = '~';
};

constexpr Symbol MakeSymbol(std::uint8_t symbol) {
  switch (symbol) {
    case 'a':
      return {kDecimalDigits, 5, '0', '9'};
    case 'p':
      return {ByteSet::Between(' ', '~'), 1};
    case 'k':
      return {kAnyByte, 0, 0x00, 0xFF};
    case 'n':
      return {kDecimalDigits | ByteSet::Of(" -+"), 4};
    case 'd':
      return {kDecimalDigits, 4};
    case '.':
      return {{'.'}, 8};
    default:
      return {{symbol}, 8, symbol, symbol};
  }
}

template <std::size_t... kSymbol>
constexpr auto MakeSymbols(std::index_sequence<kSymbol...> /*symbols*/) {
  return std::array{MakeSymbol(kSymbol)...};
}

constexpr auto kSymbols = MakeSymbols(std::make_index_sequence<'v' + 1>());

constexpr const Symbol& SymbolAt(std::string_view pattern, std::size_t position) {
  return kSymbols[static_cast<std::uint8_t>(pattern[position])];
}

int AddressIn(Bytes bytes, Kind kind, std::size_t lost) {
  const std::size_t in_whole = kind == Kind::kRequest ? 1 : 2;
  if (lost > in_whole || bytes.size() < in_whole - lost + 2) return kNoAddress;
  const Bytes digits = bytes.subspan(in_whole - lost, 2);
  if (!kDecimalDigits.contains(digits[0]) || !kDecimalDigits.contains(digits[1])) return kNoAddress;
  return (digits[0] - '0') * 10 + (digits[1] - '0');
}

Fit MakeFit(Bytes bytes, const Shape& shape, std::size_t lost, std::size_t length, int bits) {
  return {shape.kind, shape.pattern.size(),
          lost,       length,
          bits,       AddressIn(bytes.first(length), shape.kind, lost)};
}

// Each position's range in a shape, laid out so that the compiler can test many bytes at once.
struct Ranges {
  static constexpr std::size_t kLongestFrame = 32;
  std::array<std::uint8_t, kLongestFrame> lowest = {};
  std::array<std::uint8_t, kLongestFrame> width = {};
};

constexpr auto kRanges = [] {
  std::array<Ranges, std::size(kShapes)> table;
  for (std::size_t row = 0; row < table.size(); ++row) {
    for (std::size_t i = 0; i < kShapes[row].pattern.size(); ++i) {
      const Symbol& symbol = SymbolAt(kShapes[row].pattern, i);
      table[row].lowest[i] = symbol.lowest;
      table[row].width[i] = symbol.highest - symbol.lowest;
    }
  }
  return table;
}();

// Whether all of `bytes` that a shape reaches are allowed in it.
bool Allows(std::size_t row, Bytes bytes) {
  const std::size_t size = kShapes[row].pattern.size();
  if (bytes.size() >= size && bytes[size - 1] != '\r') return false;
  const Ranges& ranges = kRanges[row];
  std::uint8_t outside = 0;
  for (std::size_t i = 0; i < std::min(bytes.size(), size); ++i) {
    outside |= static_cast<std::uint8_t>(bytes[i] - ranges.lowest[i]) > ranges.width[i] ? 1 : 0;
  }
  return outside == 0;
}

// The intact frame that starts `bytes`; it is not whole if they end first. The checksum may be any
// byte, CR too, so only the shapes can tell where a reply ends.
Fit FindIntact(Bytes bytes) {
  for (std::size_t row = 0; row < std::size(kShapes); ++row) {
    if (!Allows(row, bytes)) continue;
    const Shape& shape = kShapes[row];
    const std::size_t size = shape.pattern.size();
    if (bytes.size() < size) return {.kind = shape.kind, .size = size};
    if (shape.kind == Kind::kData && bytes[size - 2] != ExpectedChecksum(bytes.first(size))) {
      continue;
    }
    return MakeFit(bytes, shape, 0, size, shape.kind == Kind::kRequest ? kRequestBits : kReplyBits);
  }
  return {};
}

struct Comparison {
  int bits = 0;
  int misfits = 0;
  std::size_t fitting_start = 0;  // The bytes before the first misfit.
  int start_bits = 0;
};

// Stops at the first misfit beyond `most_misfits`, or the second if one is in the head.
Comparison Compare(Bytes bytes, std::string_view pattern, int most_misfits) {
  const std::size_t size = std::min(bytes.size(), pattern.size());
  std::size_t i = 0;
  int bits = 0;
  while (i < size && SymbolAt(pattern, i).typical.contains(bytes[i]))
    bits += SymbolAt(pattern, i++).bits;
  Comparison result{.bits = bits, .fitting_start = i, .start_bits = bits};
  if (i < kReplyHeadSize) most_misfits = std::min(most_misfits, 1);
  for (; i < size && result.misfits <= most_misfits; ++i) {
    const Symbol& symbol = SymbolAt(pattern, i);
    const bool fits = symbol.typical.contains(bytes[i]);
    result.bits += fits ? symbol.bits : -kMisfitBits;
    result.misfits += fits ? 0 : 1;
  }
  return result;
}

// The frame with wrong bytes, or without its end. KACO inverters answer "*010" and ten numbers, so
// a reply's head must be right before much else may be wrong.
Fit FitFromStart(Bytes bytes, const Shape& shape) {
  constexpr int kMostMisfitsInData = 6;
  const std::size_t size = shape.pattern.size();
  const bool is_data = shape.kind == Kind::kData;
  const bool framed = is_data && bytes.size() >= size && bytes[size - 1] == '\r';
  const Comparison found = Compare(bytes, shape.pattern, framed ? kMostMisfitsInData : 1);
  const bool head_fits = found.fitting_start >= kReplyHeadSize;
  if (bytes.size() >= size && found.misfits <= (framed && head_fits ? kMostMisfitsInData : 1)) {
    const bool summed = is_data && bytes[size - 2] == ExpectedChecksum(bytes.first(size));
    return MakeFit(bytes, shape, 0, size, found.bits + (summed ? 16 : 0));
  }
  if (!head_fits && found.fitting_start != bytes.size()) return {};
  return MakeFit(bytes, shape, 0, found.fitting_start, found.start_bits);
}

// The frame without its start.
Fit FitToEnd(Bytes bytes, const Shape& shape) {
  constexpr std::size_t kShortestRest = 3;
  const std::size_t size = shape.pattern.size();
  for (std::size_t length = std::min(size - 1, bytes.size()); length >= kShortestRest; --length) {
    if (bytes[length - 1] != '\r') continue;
    const std::size_t lost = size - length;
    const Comparison found = Compare(bytes, shape.pattern.substr(lost), 0);
    // "017\r" ends a request and a reply alike; the smaller loss is likelier.
    const int doubt = kMisfitBits + 3 * static_cast<int>(std::min<std::size_t>(lost, 3));
    if (found.misfits == 0) return MakeFit(bytes, shape, lost, length, found.bits - doubt);
  }
  return {};
}

[[gnu::flatten]] Fit FindDamaged(Bytes bytes, bool head_may_be_lost) {
  const bool may_fit_to_end =
      head_may_be_lost &&
      AsText(bytes).substr(0, Ranges::kLongestFrame).find('\r') != std::string_view::npos;
  Fit best;
  for (const Shape& shape : kShapes) {
    if (const Fit fit = FitFromStart(bytes, shape); fit.bits > best.bits) best = fit;
    if (!may_fit_to_end) continue;
    if (const Fit fit = FitToEnd(bytes, shape); fit.bits > best.bits) best = fit;
  }
  return best;
}

ProbeResult WithExpectation(ProbeResult result, const Fit& fit, const History& history) {
  result.expected = fit.kind != Kind::kRequest && history.previous_head[0] == '#' &&
                    fit.address == AddressIn(history.previous_head, Kind::kRequest, 0);
  return result;
}

}  // namespace

Fit Identify(Bytes frame) {
  const Fit intact = FindIntact(frame);
  return intact.whole() && intact.size == frame.size() ? intact : FindDamaged(frame, true);
}

std::uint8_t ExpectedChecksum(Bytes reply) {
  return static_cast<std::uint8_t>(ByteSum(reply.subspan(1, reply.size() - 3)));
}

[[gnu::flatten]] ProbeResult Probe(const Window& window) {
  const Fit fit = FindIntact(window.bytes);
  if (fit.kind == Kind::kUnknown) return ProbeResult::No();
  return fit.whole() ? ProbeResult::Intact(fit.size, fit.bits, fit.address)
                     : ProbeResult::NeedMore();
}

ProbeResult Salvage(const Window& window) {
  const std::string_view text = AsText(window.bytes);
  const bool has_head =
      text.starts_with("\n*") || (text.starts_with('#') && !text.starts_with("#\r"));
  const Fit fit = FindDamaged(window.bytes, window.anchored && !has_head);
  if (fit.kind == Kind::kUnknown) return ProbeResult::No();

  // Other text protocols are full of short lines, and of requests with other commands.
  constexpr int kBitsToStandAlone = 36;
  const History& history = window.history;
  if (fit.bits < kBitsToStandAlone && !history.established()) return ProbeResult::No();
  const bool other_command = fit.kind == Kind::kRequest && fit.whole() &&
                             !kCommandLetters.contains(window.bytes[kRequestCommandOffset]);
  if (other_command && history.previous_head[0] != '\n') return ProbeResult::No();

  const int bits = std::min(fit.bits, 2 * kBitsForProof);
  const int device = std::max(fit.address, 0);
  const bool cut_off = fit.lost + fit.length < fit.size && fit.length == window.bytes.size();
  return WithExpectation(cut_off ? ProbeResult::CutOff(fit.length, bits, device)
                                 : ProbeResult::Flawed(fit.length, bits, device),
                         fit, history);
}

Status Check(Bytes frame) {
  if (const Fit fit = FindIntact(frame); fit.whole() && fit.size == frame.size()) {
    return Status::kOk;
  }
  const Fit fit = FindDamaged(frame, true);
  return fit.whole() && fit.size == frame.size() ? Status::kBadChecksum : Status::kTruncated;
}

}  // namespace bustap::mtsensor
