#pragma once

#include "dissectors/record.h"

namespace bustap {

// A frame or a run of unframed bytes with all that its source said about it, before it is
// dissected.
struct Piece {
  const Link* link;
  std::uint64_t sequence;  // Of the read that held its first byte.
  const Protocol* protocol;
  Status status;
  Bytes bytes;
  Origin& origin;
};

class PieceSink {
 public:
  virtual ~PieceSink() = default;
  virtual void Take(const Piece& piece) = 0;
};

}  // namespace bustap
