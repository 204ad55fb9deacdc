// A UART at the level of bits: it shows what a listener with the wrong settings hears, and turns a
// logic analyser's recording into bytes. All line settings here must have a known speed.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/bytes.h"
#include "base/chunk.h"
#include "base/line_settings.h"

namespace bustap {

// Nanoseconds from any origin, since a bit may be shorter than a microsecond.
using Nanos = std::int64_t;

inline constexpr Nanos kNanosPerMicro = 1000;

// The line takes a level. High is idle and a 1.
struct Edge {
  Nanos time = 0;
  bool high = true;

  bool operator==(const Edge&) const = default;
};

struct UartCharacter {
  Nanos start = 0;  // The falling edge of its start bit.
  std::uint8_t value = 0;
  // kBreak if the line stayed low throughout, else kFraming, else kParity.
  std::optional<LineError> error;
};

// How long `bits` bits take.
constexpr Nanos BitTime(std::int64_t bits, const LineSettings& line) {
  return bits * kSecond * kNanosPerMicro / line.baud;
}

// Appends the edges of `bytes`, sent back to back on an idle line from `start` on. Returns the end
// of the last stop bit.
Nanos Transmit(Bytes bytes, const LineSettings& line, Nanos start, std::vector<Edge>& edges);

// Waits for a falling edge, samples the middle of each bit, and checks only the first stop bit, as
// hardware does. Its work for an edge does not depend on the time since the last one.
class UartReceiver {
 public:
  explicit UartReceiver(const LineSettings& line, bool high = true) : line_(line), high_(high) {}

  // Times never decrease. An edge to the present level only lets time pass. Returns the character
  // whose stop bit was sampled since the last call, if any.
  std::optional<UartCharacter> Take(Edge edge);

  // The line kept its level until `time`.
  std::optional<UartCharacter> AdvanceTo(Nanos time);

  // The line keeps its level for good.
  std::optional<UartCharacter> Finish();

 private:
  UartCharacter Assemble() const;

  LineSettings line_;
  bool high_;
  bool receiving_ = false;
  Nanos start_ = 0;
  int sampled_ = 0;
  unsigned samples_ = 0;  // The start bit is bit 0.
};

enum class Polarity : std::uint8_t { kNormal, kSwapped };

struct Overheard {
  ByteVector bytes;
  std::vector<LineFault> faults;
};

// What `listener` receives when `sender` sends `bytes` back to back, with silence on both sides.
Overheard Overhear(Bytes bytes, const LineSettings& sender, const LineSettings& listener,
                   Polarity polarity = Polarity::kNormal);

}  // namespace bustap
