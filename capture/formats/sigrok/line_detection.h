// Finds a channel's speed, character format and polarity from its edges.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "base/frame_scorer.h"
#include "base/uart.h"

namespace bustap::sigrok {

using Characters = std::vector<UartCharacter>;

struct DetectedLine {
  LineSettings line;
  bool inverted = false;
  Score score;
  std::size_t characters = 0;
  std::size_t errors = 0;
  std::size_t distinct_values = 0;

  // Clocks and strobes read as the same few values, without errors.
  bool varies() const { return distinct_values >= 4; }
  // So many settings are tried that a lone frame among other characters is chance.
  bool has_frames() const {
    return varies() && score.frame_bytes * (score.frames > 1 ? 20 : 2) >= characters;
  }
  // It may carry a protocol that bustap does not know.
  bool looks_serial() const { return varies() && errors * 20 <= characters; }
};

// The settings that give the most intact frames, and among equals those with the fewest errors.
// Only `baud` is tried unless it is 0. Nothing if the edges show no bits.
std::optional<DetectedLine> DetectLine(std::span<const Edge> edges, int baud,
                                       const FrameScorer& scorer);

// The characters that these edges complete.
Characters Receive(std::span<const Edge> edges, bool inverted, UartReceiver& receiver);

// Whether the line rests between two characters for long enough to part frames.
bool PauseBetween(Nanos start, Nanos next_start, const LineSettings& line);

Score ScoreCharacters(const Characters& characters, const LineSettings& line,
                      const FrameScorer& scorer);

}  // namespace bustap::sigrok
