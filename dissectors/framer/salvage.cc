#include "dissectors/framer/salvage.h"

namespace bustap {
namespace {

// With no checksum to lean on, the shape needs several of these to reach kBitsForProof.
constexpr int kBitsOfClue = 8;
constexpr int kBitsOfBothEdges = 6;

// With this much, no other reading needs to be looked for.
constexpr int kBitsBeyondRivals = 44;

// A damaged neighbour vouches for a frame's end only if its shape is this telling.
constexpr int kBitsOfTellingShape = 14;

class Salvager {
 public:
  Salvager(const Backlog& backlog, const Roster& roster, Stretch stretch)
      : backlog_(backlog), roster_(roster), stretch_(stretch) {}

  Candidate Best(Position position, bool anchored, OpeningMask others) {
    const OpeningMask fitting = OpeningsAt(position, anchored);
    for (OpeningMask openings = fitting; openings != 0;) {
      const Speaker& speaker = roster_.TakeNext(openings);
      others &= ~speaker.openings;
      Consider(speaker, position, anchored);
    }
    // The frame's first bytes may be the damaged ones.
    while (others != 0 && best_bits_ < kBitsBeyondRivals) {
      Consider(roster_.TakeNext(others), position, anchored);
    }
    return best_;
  }

 private:
  OpeningMask OpeningsAt(Position position, bool anchored) const {
    return roster_.Fitting(backlog_.Between(position, stretch_.end)) &
           (anchored ? roster_.regular() : roster_.salvageable());
  }

  void Consider(const Speaker& speaker, Position position, bool anchored) {
    // A pause may have ended a cut frame, or be an adapter's hiccup inside a whole one.
    const Position pause = backlog_.NextPause(position + 1);
    if (pause < stretch_.end) Weigh(Ask(speaker, position, pause, anchored), anchored);
    Weigh(Ask(speaker, position, stretch_.end, anchored), anchored);
  }

  void Weigh(const Candidate& candidate, bool anchored) {
    const int bits = candidate ? Evidence(candidate, anchored) : 0;
    if (bits <= best_bits_) return;
    best_ = candidate;
    best_bits_ = bits;
  }

  Candidate Ask(const Speaker& speaker, Position position, Position end, bool anchored) const {
    const Reading reading = speaker.protocol->salvage({.bytes = backlog_.Between(position, end),
                                                       .history = speaker.history,
                                                       .closed = true,
                                                       .anchored = anchored});
    return reading.kind == Reading::kFrame ? Candidate{&speaker, position, reading} : Candidate{};
  }

  int Evidence(const Candidate& candidate, bool anchored) const {
    int bits = candidate.reading.bits - (anchored ? roster_.BitsOfDoubt(*candidate.speaker) : 0);
    for (const bool clue : {anchored, candidate.speaker->history.established(),
                            candidate.device_was_heard(), bool{candidate.reading.expected}}) {
      bits += clue ? kBitsOfClue : 0;
    }
    const int end_bits = kBitsOfClue + (anchored ? kBitsOfBothEdges : 0);
    if (candidate.reading.open_ended || bits + end_bits < kBitsForProof) return bits;
    const Position end = candidate.end();
    const bool at_edge =
        backlog_.HasPauseAt(end) || (end == stretch_.end && stretch_.ends_at_frame);
    return at_edge || (bits < kBitsBeyondRivals && DamagedFrameStartsAt(end)) ? bits + end_bits
                                                                              : bits;
  }

  bool DamagedFrameStartsAt(Position position) const {
    if (position == stretch_.end) return false;
    for (OpeningMask openings = OpeningsAt(position, true); openings != 0;) {
      const Candidate next = Ask(roster_.TakeNext(openings), position, stretch_.end, false);
      if (next &&
          next.reading.bits + (next.device_was_heard() ? kBitsOfClue : 0) >= kBitsOfTellingShape) {
        return true;
      }
    }
    return false;
  }

  const Backlog& backlog_;
  const Roster& roster_;
  Stretch stretch_;
  Candidate best_;
  int best_bits_ = kBitsForProof - 1;
};

}  // namespace

Candidate Salvage(const Backlog& backlog, const Roster& roster, Stretch stretch, Position position,
                  bool anchored, Rations& rations) {
  Salvager salvager(backlog, roster, stretch);
  if (anchored) {
    const bool ask_all = rations.inquiries.TakeAt(position);
    return salvager.Best(position, true, ask_all ? roster.all() : roster.heard_last());
  }
  return rations.salvages.TakeAt(position) ? salvager.Best(position, false, 0) : Candidate{};
}

}  // namespace bustap
