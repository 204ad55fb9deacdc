#include "dissectors/framer/salvage.h"

namespace bustap {
namespace {

// With no checksum to lean on, the shape needs several of these to reach kBitsForProof.
constexpr int kBitsOfClue = 8;
constexpr int kBitsOfBothEdges = 6;

// A damaged neighbour vouches for a frame's end only if its shape is this telling.
constexpr int kBitsOfTellingShape = 14;

class Salvager {
 public:
  Salvager(const Backlog& backlog, const Roster& roster, Stretch stretch)
      : backlog_(backlog), roster_(roster), stretch_(stretch) {}

  Candidate Best(Position position, bool anchored) const {
    Candidate best;
    int best_bits = kBitsForProof - 1;
    OpeningMask openings = anchored ? roster_.all() : OpeningsAt(position);
    const Position pause = openings == 0 ? kNowhere : backlog_.NextPause(position + 1);
    while (openings != 0) {
      const Speaker& speaker = roster_.TakeNext(openings);
      // A pause may have ended a cut frame, or be an adapter's hiccup inside a whole one.
      for (const Position end : {pause < stretch_.end ? pause : kNowhere, stretch_.end}) {
        const Candidate candidate =
            end == kNowhere ? Candidate{} : Ask(speaker, position, end, anchored);
        const int bits = candidate ? Evidence(candidate, anchored) : 0;
        if (bits > best_bits) {
          best = candidate;
          best_bits = bits;
        }
      }
    }
    return best;
  }

 private:
  OpeningMask OpeningsAt(Position position) const {
    return roster_.Fitting(backlog_.Between(position, stretch_.end)) & roster_.regular();
  }

  Candidate Ask(const Speaker& speaker, Position position, Position end, bool anchored) const {
    const Reading reading = speaker.protocol->salvage({.bytes = backlog_.Between(position, end),
                                                       .history = speaker.history,
                                                       .closed = true,
                                                       .anchored = anchored});
    return reading.kind == Reading::kFrame ? Candidate{&speaker, position, reading} : Candidate{};
  }

  int Evidence(const Candidate& candidate, bool anchored) const {
    int bits = candidate.reading.bits;
    for (const bool clue : {anchored, candidate.speaker->history.established(),
                            candidate.device_was_heard(), bool{candidate.reading.expected}}) {
      bits += clue ? kBitsOfClue : 0;
    }
    const int end_bits = kBitsOfClue + (anchored ? kBitsOfBothEdges : 0);
    if (candidate.reading.open_ended || bits + end_bits < kBitsForProof) return bits;
    return bits + (IsEdge(candidate.end()) ? end_bits : 0);
  }

  bool IsEdge(Position position) const {
    if (backlog_.HasPauseAt(position)) return true;
    if (position == stretch_.end) return stretch_.ends_at_frame;
    for (OpeningMask openings = OpeningsAt(position); openings != 0;) {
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
};

}  // namespace

Candidate Salvage(const Backlog& backlog, const Roster& roster, Stretch stretch, Position position,
                  bool anchored) {
  return Salvager(backlog, roster, stretch).Best(position, anchored);
}

}  // namespace bustap
