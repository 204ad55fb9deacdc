// Recognises traffic that was heard with the wrong speed, character format or polarity.
//
// Each protocol's examples are varied, and passed through the UART model under each possible cause.
// The cause that explains the bytes best is reported if it does so far better than the baseline:
// text, binary data or noise, read with the right settings. Payloads unlike any example are left to
// PhaseModel and FrequentTrigrams.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "analysis/line/sample.h"
#include "base/uart.h"
#include "dissectors/registry.h"

namespace bustap {

// How the listener's settings differ from the sender's.
struct MismatchCause {
  enum Kind : std::uint8_t { kSpeed, kFormat, kPolarity };

  Kind kind = kSpeed;
  double ratio = 1;          // The listener's speed over the sender's.
  LineSettings sender = {};  // For kFormat: the character formats.
  LineSettings listener = {};

  Polarity polarity() const { return kind == kPolarity ? Polarity::kSwapped : Polarity::kNormal; }
  // At a half or a quarter of the speed, each sample falls on an edge between the sender's bits.
  bool SamplesOnEdges() const { return ratio == 0.5 || ratio == 0.25; }
  bool operator==(const MismatchCause&) const = default;
};

// From this ratio on, every start bit lasts a whole character, and all that is heard is 00.
inline constexpr double kRatioOfOnlyZeros = 10;

struct LineMismatch {
  MismatchCause cause;
  const Protocol* protocol = nullptr;  // Null if several fit about as well.
  int baud = 0;                        // The sender's, if the listener's is known.
};

struct LineDiagnosis {
  std::optional<LineMismatch> mismatch;
  bool regular = false;  // It is traffic of some kind, and not noise.
  // Most bytes are frames with a checksum of their own, which proves the speed and the polarity.
  // This says how they are built, to follow the word "frames".
  std::string own_framing = {};
  double share_in_own_frames = 0;  // Of the sample's bytes.
  // A checksum fits such frames, but they vary too little for a proof.
  bool has_likely_checksum = false;
  std::size_t searched_size = 0;  // Of the sample, when it was last searched for such frames.
  bool sure = false;              // More of the same traffic will hardly change it.
};

struct LineModels;

class LineDiagnoser {
 public:
  // `protocols` are those that the line may carry. They must outlive the diagnoser.
  explicit LineDiagnoser(Protocols protocols) : protocols_(protocols) {}

  // `line` is what the listener was set to, as far as that is known.
  // `earlier` is the diagnosis of a shorter part of the sample, if there was one.
  LineDiagnosis Diagnose(const LineSample& sample, const LineSettings& line,
                         const LineDiagnosis& earlier = {});

 private:
  void SearchForOwnChecksum(const LineSample& sample, LineDiagnosis& diagnosis);

  // Each search costs up to a tenth of a second, and a recording may have a thousand buses.
  int searches_left_ = 100;
  Protocols protocols_;
  std::shared_ptr<const LineModels> models_;  // Loaded on first use; a healthy bus needs none.
};

}  // namespace bustap
