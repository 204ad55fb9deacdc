// Guesses where frames end, without knowing the checksum.
//
// A guess need not be right about every frame, nor about where frames start. It is good enough if
// some two in five of its pieces end in a checksum and hold all that it covers.
#pragma once

#include <vector>

#include "analysis/inference/byte_sample.h"

namespace bustap {

// Pieces of the sample that are cut alike: at pauses, at a frequent string, or by a length field.
struct Cutting {
  std::vector<Extent> pieces;
  bool begins_are_exact = false;  // Else the pieces move as a whole.
  std::vector<int> shifts = {};   // By how much to move the ends. The most promising comes first.

  std::vector<Extent> Shifted(int shift) const;
};

// The most promising first. Empty if the bytes have no structure at all.
std::vector<Cutting> ProposeCuttings(const ByteSample& sample, SearchBudget& budget);

}  // namespace bustap
