#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

#include "base/bytes.h"

namespace bustap {

// A byte's number on its wire, from 0.
using Position = std::uint64_t;

inline constexpr Position kNowhere = std::numeric_limits<Position>::max();

// The bytes of one wire that are in no record yet, and the pauses between them.
class Backlog {
 public:
  Position end() const { return start_ + bytes_.size(); }
  Bytes From(Position position) const { return Bytes(bytes_).subspan(position - start_); }
  Bytes Between(Position first, Position last) const { return From(first).first(last - first); }

  // The first pause that comes before a byte at or after `position`, or kNowhere.
  Position NextPause(Position position) const {
    const auto found = std::ranges::lower_bound(pauses_, position);
    return found == pauses_.end() ? kNowhere : *found;
  }
  bool HasPauseAt(Position position) const { return NextPause(position) == position; }
  bool ends_in_pause() const { return !pauses_.empty() && pauses_.back() == end(); }

  void Append(Bytes bytes) { bytes_.insert(bytes_.end(), bytes.begin(), bytes.end()); }
  void MarkPause() {
    if (!ends_in_pause()) pauses_.push_back(end());
  }

  // Forgets what lies before `position`, once that is worth moving the rest.
  void Release(Position position) {
    if (position - start_ < end() - position) return;
    bytes_.erase(bytes_.begin(), bytes_.begin() + static_cast<std::ptrdiff_t>(position - start_));
    pauses_.erase(pauses_.begin(), std::ranges::lower_bound(pauses_, position));
    start_ = position;
  }

 private:
  Position start_ = 0;
  ByteVector bytes_;
  std::vector<Position> pauses_ = {0};  // The start of the input counts as one.
};

}  // namespace bustap
