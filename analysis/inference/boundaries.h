// From a checksum and some pieces in which it holds to the exact edges of all frames.
#pragma once

#include <vector>

#include "analysis/inference/byte_sample.h"
#include "analysis/inference/check_model.h"
#include "analysis/inference/proposals.h"

namespace bustap {

// What a frame has beside its core, which reaches from the first covered byte to the end of the
// checksum.
struct Margins {
  int lead = 0;
  int trailer = 0;
  // Nothing showed where one frame's constant trailer ends and the next one's marker begins.
  bool guessed = false;
  // The less likely guess. It is worth it only if the end marker then gives the size.
  bool needs_end_marker = false;

  bool operator==(const Margins& other) const {
    return lead == other.lead && trailer == other.trailer;
  }
};

class BoundarySearch {
 public:
  // `seeds` are cores that were cut without the checksum's help, in order.
  BoundarySearch(const ByteSample& sample, const CheckModel& check, std::vector<Extent> seeds,
                 SearchBudget& budget);

  std::vector<Margins> LikelyMargins() const;

  // Frames that do not overlap, in order: those that resemble the seeds or fill the gaps exactly.
  std::vector<Extent> Tile(const Margins& margins) const;

 private:
  bool HasCoreLikeSeeds(int Extent::*edge, int at) const;
  std::optional<Margins> MarginsByPauses() const;
  std::vector<int> LikelyGaps() const;
  ByteVector ConstantsAfterCores(int most) const;
  Margins SplitGap(int gap) const;

  const ByteSample& sample_;
  int bits_;  // Of the checksum.
  std::vector<Extent> seeds_;
  std::vector<Extent> cores_;  // Wherever the checksum holds, also by chance. Ascending.
  SearchBudget& budget_;
};

// Without a checksum: the frames that a cutting suggests, and the size of their end marker.
std::pair<std::vector<Bytes>, int> DraftFrames(Bytes bytes, const Cutting& cutting);

}  // namespace bustap
