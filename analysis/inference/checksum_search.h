// Finds the checksum that pieces of a recording end in, and proves it on other pieces.
#pragma once

#include <vector>

#include "analysis/inference/byte_sample.h"
#include "analysis/inference/check_model.h"

namespace bustap {

struct ChecksumFit {
  // Constant bytes at the start of the range can be counted in or out. These fit equally well, and
  // the most likely is first. Their `from` counts from the start of a piece.
  std::vector<CheckModel> models;
  std::size_t fitted = 0;     // The different pieces that it was derived from.
  std::size_t confirmed = 0;  // Further ones in which it holds.
  bool proven = false;        // If not, the pieces vary too little.

  std::size_t pieces() const { return fitted + confirmed; }
};

class ChecksumSearch {
 public:
  explicit ChecksumSearch(SearchBudget& budget) : budget_(budget) {}

  // Most pieces may be wrongly cut or damaged, and all may have a few bytes too many at the start.
  std::optional<ChecksumFit> Find(std::span<const Bytes> pieces);

  // The same for a CRC that also covers a byte which depends on the type and is never sent.
  std::optional<ChecksumFit> FindWithUnsentByte(std::span<const Bytes> pieces);

 private:
  const std::vector<Unwinder>& KnownAlgorithms(CheckModel::Notation notation, int gap);

  SearchBudget& budget_;
  std::map<std::pair<CheckModel::Notation, int>, std::vector<Unwinder>> known_;
};

}  // namespace bustap
