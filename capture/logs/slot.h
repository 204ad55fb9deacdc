// What has been learnt about all the runs that share a key.
#pragma once

#include <cstdint>
#include <vector>

#include "capture/logs/page.h"
#include "capture/logs/reading.h"

namespace bustap::logs {

struct Slot {
  enum Role : std::uint8_t {
    kIgnored,
    kPresumed,  // Plainly bytes, in a log in which no frame has checked out.
    kPayload,
    kCopy,  // Another layer of the program prints the same frames.
  };

  Role role = kIgnored;
  const Reading* reading = nullptr;
  bool tried = false;
  bool framed = false;        // Intact frames were found in it.
  bool stands_alone = false;  // That took no other slot's bytes.
  double coverage = 0;        // The share of its bytes that were in frames.
  std::uint32_t longest = 0;  // The size of its longest run, which has this dress:
  std::uint64_t dress = 0;
  std::size_t row_width = 0;   // If its rows wrap at a fixed count of bytes.
  Side side = Side::kUnknown;  // Where its brackets tell it.

  // These hold for the page in hand.
  std::vector<std::size_t> runs;
  std::size_t volume = 0;
  bool due = false;  // To be tried afresh.

  bool delivers() const { return role == kPayload || role == kPresumed; }
};

// A page, with the slot of each run.
struct Sheet {
  const Page& page;
  std::vector<Slot*> slots;    // By run.
  std::vector<Slot*> present;  // Each of them once, the most voluminous first.

  // The bytes of the slots that deliver.
  Transcript Payload() const {
    Transcript transcript;
    for (std::size_t run = 0; run < slots.size(); ++run) {
      if (slots[run]->delivers()) transcript.Add(page, run, *slots[run]->reading);
    }
    return transcript;
  }
};

}  // namespace bustap::logs
