// Collects a bounded sample of the bytes that no known protocol explains.
#pragma once

#include <bitset>
#include <map>
#include <string>
#include <vector>

#include "analysis/inference/byte_sample.h"
#include "dissectors/record.h"

namespace bustap {

// The bytes of one wire, without long stretches that only repeat earlier ones. So the few frames
// that differ are kept even from hours of idle polling.
class VariedSample {
 public:
  // `pauses` are ascending offsets in `bytes`.
  void Add(Bytes bytes, std::span<const std::size_t> pauses);

  bool full() const;
  ByteSample view() const { return {bytes_, pauses_}; }

 private:
  void DropRepetition();

  ByteVector bytes_;
  std::vector<std::size_t> pauses_;
  std::bitset<1 << 20> seen_;   // Hashes of the contexts so far.
  std::size_t loop_start_ = 0;  // Nothing new has come since.
};

class UnknownBytes final : public RecordSink {
 public:
  struct Wire {
    std::string bus;
    LineSettings line;
    std::uint64_t first_record = 0;
    std::uint64_t unknown_bytes = 0;  // In all, and not only in the sample.
    VariedSample sample;
    bool was_interrupted = true;
  };

  void Write(const Record& record) override;

  // More of the recording would change little, or take too long.
  bool HasEnough() const;
  std::uint64_t known_frames() const { return known_frames_; }
  // Those with unknown bytes, the most first. A wire counts again for each of its line settings.
  std::vector<const Wire*> Wires() const;

 private:
  bool IsKnown(const Record& record);

  std::map<std::pair<const Link*, int>, Wire> wires_;
  std::map<const Protocol*, std::uint64_t> intact_frames_;
  std::uint64_t known_frames_ = 0;
  std::uint64_t bytes_read_ = 0;
  bool has_full_sample_ = false;
};

}  // namespace bustap
