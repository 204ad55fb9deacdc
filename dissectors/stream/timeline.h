#pragma once

#include <algorithm>
#include <deque>
#include <utility>

#include "base/origin.h"
#include "dissectors/framer/backlog.h"
#include "dissectors/record.h"

namespace bustap {

// What the source said about the undecided bytes of one wire, until they are cut into records.
class Timeline {
 public:
  struct Read {
    Position start;
    std::uint64_t sequence;  // Counts the reads of all wires.
    const Link* link;
    Micros time;
    Micros read_time;
    std::uint64_t log_line;
    Spacing spacing;
    Side side;
    bool searching;

    Micros TimeOf(Position position) const {
      return time == kNoTime || position == start
                 ? time
                 : std::min(time + link->line.WireTime(position - start), read_time);
    }
  };

  // What lies between the latest chunk and this one; never kByClock.
  Spacing SpacingBefore(const Chunk& chunk, const LineSettings& line) const;

  void Add(const Read& read, const Chunk& chunk);
  void Add(Position position, Deadline deadline) { deadlines_.emplace_back(position, deadline); }
  std::size_t deadline_count() const { return deadlines_.size(); }

  // The read that holds the first undecided byte, if there is such a byte.
  const Read& oldest() const { return reads_[oldest_]; }

  // Describes the oldest bytes, from `start` to `end`, and forgets them.
  void Take(Position start, Position end, Origin& origin);

 private:
  void TakeEvents(Position start, Position end, Origin& origin);

  std::vector<Read> reads_;
  std::size_t oldest_ = 0;
  Position end_ = 0;
  std::deque<std::pair<Position, LineError>> faults_;
  std::deque<std::pair<Position, Deadline>> deadlines_;
};

}  // namespace bustap
