// How well what a device said fits one layout of a profile, in bits against "some other device".
#pragma once

#include <array>
#include <cstdint>

#include "dissectors/recognition/heard_registers.h"

namespace bustap::recognition {

class Evidence {
 public:
  void Add(Clue clue, double bits);
  void AddAgainst(double bits) { against_ += bits; }
  void NoteUnusedRegister() { ++unused_registers_; }

  double Of(Clue clue) const;
  // What the values themselves say, for and against.
  double physical() const;
  double total() const;
  // Zeros speak for no family, but they do for the one of its layouts that expects them.
  double among_layouts() const;
  // A bit for each Clue that counts.
  std::uint32_t clues() const;

  // Enough to name the device, unless another profile has as much.
  bool Suffices() const;
  bool Refutes() const;
  bool has_identity() const;

 private:
  double SumOfFirst(std::size_t clues) const;

  std::array<double, kClueCount> best_ = {};
  std::array<double, kClueCount> sum_ = {};
  double against_ = 0;
  int unused_registers_ = 0;
};

// One in 65,000 of other devices may get this far by chance.
inline constexpr double kBitsToName = 16;

Evidence Weigh(const Profile& profile, std::size_t layout, Placement placement,
               const HeardRegisters& heard);

bool WasHeard(const Identity& identity, const HeardRegisters& heard);

// Whether anything that was heard could speak for or against the profile.
bool IsRelevant(const Profile& profile, const HeardRegisters& heard);

// Of the values in one read that are not zero.
struct Misfits {
  int checked = 0;
  int impossible = 0;
};

void CountMisfits(const Profile& profile, LayoutSet layouts, Placement placement,
                  const HeardRegisters& heard, const HeardRegisters::Read& read, Misfits& misfits);

}  // namespace bustap::recognition
