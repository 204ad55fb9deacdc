// How a target reads the fuzzer's bytes as a sequence of steps.
#pragma once

#include <cstdint>
#include <vector>

#include "base/bytes.h"
#include "dissectors/protocol.h"

namespace bustap::fuzz {

// Two bytes of parameters, and any number of data bytes. Each target says what they mean to it.
struct Step {
  std::uint8_t flags = 0;
  std::uint8_t number = 0;
  Bytes bytes;

  bool Flag(int bit) const { return (flags >> bit & 1) != 0; }
  int Bits(int lowest, int count) const { return flags >> lowest & ((1 << count) - 1); }
};

// A marker separates the steps. With lengths in its place, one inserted byte would spoil all that
// follow. There is always a first step.
std::vector<Step> ReadScript(Bytes input);

// Puts the frame's envelope and checksum right, so that a mutation reaches the code behind them.
ByteVector Repaired(const Protocol& protocol, Bytes frame);

}  // namespace bustap::fuzz
