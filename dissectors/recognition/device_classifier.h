// Decides which profile one device has, and goes on checking that.
#pragma once

#include <array>
#include <cstdint>

#include "dissectors/recognition/verdict.h"

namespace bustap::recognition {

struct DeviceMemory {
  HeardRegisters heard;
  HeardRegisters proof;  // The latest state of `heard` that proves the verdict on its own.
  bool is_shared = false;
};

class DeviceClassifier {
 public:
  // Takes the answer to a read.
  void Hear(Query query, Bytes data, DeviceMemory& memory);

  const Verdict& verdict() const { return verdict_; }

 private:
  struct ProfileScore;

  bool IsDue(HeardRegisters::Change change, bool is_memory_shared);
  void CheckReply(HeardRegisters& heard);
  void Classify(DeviceMemory& memory);
  void ReviewVerdict(const ProfileScore& score, DeviceMemory& memory);
  void DropVerdict(DeviceMemory& memory);

  Verdict verdict_;
  // For each profile, the bits that lately spoke against it. Without them, a device whose values
  // keep changing would fit some profile by chance in the end.
  std::array<std::uint8_t, kMostProfiles> penalties_ = {};
  std::uint8_t refutations_ = 0;  // Classifications in a row that went against the verdict.

  // Classifying takes microseconds, so the interval between two grows. A new read or a misfit is
  // urgent, and need not wait for it.
  bool has_changed_ = false;
  bool is_urgent_ = false;
  std::uint16_t replies_since_ = 0;
  std::uint16_t interval_ = 0;
  std::uint16_t urgent_cost_ = 0;  // Limits the rate of urgent cases. Each reply takes 1 off.
};

}  // namespace bustap::recognition
