// The input of inference, and the small tools that all its steps share.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <vector>

#include "base/bytes.h"

namespace bustap {

// A part of a sample. Signed, since candidates are shifted past its edges before they are tested.
struct Extent {
  int begin = 0;
  int end = 0;

  int size() const { return end - begin; }
  bool IsWithin(Bytes bytes) const { return begin >= 0 && begin < end && end <= std::ssize(bytes); }
  Bytes Of(Bytes bytes) const { return bytes.subspan(begin, size()); }
  auto operator<=>(const Extent&) const = default;  // NOLINT(modernize-use-nullptr)
};

struct ByteSample {
  Bytes bytes;
  std::span<const std::size_t> pauses;  // Ascending offsets of the bytes that follow a pause.

  bool IsPause(std::size_t offset) const { return std::ranges::binary_search(pauses, offset); }
  // The bytes from each pause to the next.
  std::vector<Extent> Bursts() const;
};

struct OwnedSample {
  ByteVector bytes;
  std::vector<std::size_t> pauses;

  ByteSample view() const { return {bytes, pauses}; }
  void AppendAfterPause(const ByteSample& part);
};

// Bounds a search by the work done, in steps of about a nanosecond or two. Unlike a time limit, it
// gives the same result on every machine.
class SearchBudget {
 public:
  explicit SearchBudget(std::int64_t steps) : left_(steps) {}

  void Spend(std::size_t steps) { left_ -= static_cast<std::int64_t>(steps); }
  bool exhausted() const { return left_ <= 0; }

 private:
  std::int64_t left_;
};

// Counts values, to find the most common one despite damage.
template <typename Value>
class Votes {
 public:
  void Add(const Value& value, std::size_t weight = 1) {
    total_ += weight;
    const std::size_t count = counts_[value] += weight;
    if (count <= most_) return;
    most_ = count;
    winner_ = value;
  }

  const Value& winner() const { return winner_; }
  std::size_t most() const { return most_; }
  std::size_t total() const { return total_; }
  const std::map<Value, std::size_t>& counts() const { return counts_; }
  std::size_t CountOf(const Value& value) const {
    const auto found = counts_.find(value);
    return found == counts_.end() ? 0 : found->second;
  }
  // Whether the winner has at least this share of the votes.
  bool Agree(double share) const {
    return most_ > 0 && static_cast<double>(most_) >= share * static_cast<double>(total_);
  }

 private:
  std::map<Value, std::size_t> counts_;
  Value winner_ = {};
  std::size_t most_ = 0;
  std::size_t total_ = 0;
};

// Each content once, ordered by size and then by bytes.
std::vector<Bytes> Distinct(std::vector<Bytes> frames);

// The bytes at one place in each frame that has it. A negative `at` counts from the end.
Votes<std::uint8_t> Column(std::span<const Bytes> frames, int at);

std::vector<Bytes> BytesOf(std::span<const Extent> extents, Bytes bytes);

// What lies before, between and after the frames, which are in order. Some gaps may be empty.
std::vector<Extent> GapsAround(std::span<const Extent> frames, Bytes bytes);

}  // namespace bustap
