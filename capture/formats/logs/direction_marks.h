// The words and arrows with which logs say who sent something.
#pragma once

#include <cstdint>
#include <string_view>

#include "base/chunk.h"

namespace bustap::logs {

struct Mark {
  // In rising order of weight.
  enum Kind : std::uint8_t {
    kNone,
    kHint,  // "read", "out": common in prose too.
    kRole,  // "request", "reply".
    kArrow,
    kTransfer,  // "TX", "received".
  };

  Kind kind = kNone;
  Side side = Side::kUnknown;
  bool faulty = false;    // The line speaks of a fault.
  bool expected = false;  // These are bytes that the program waited for, not bytes that it got.
};

// Collects the marks of a line and keeps the strongest.
class MarkFinder {
 public:
  Mark mark() const { return mark_; }

  // Takes letters, which may be several words in camel case.
  void TakeWord(std::string_view word);
  // Looks for an arrow at `at`, and returns the index after it, or `at`.
  std::size_t TakeArrow(std::string_view line, std::size_t at);
  // From here on, any new mark belongs to the next payload: "I send 01 03 … and get 01 83 …".
  void EndPayload() { after_payload_ = true; }
  // In "expected 9 bytes: 01 03", what was expected is the count.
  void EndNumber() { mark_.expected = false; }

 private:
  void Take(Mark mark);

  Mark mark_;
  bool after_transfer_ = false;
  bool after_payload_ = false;
  bool in_angles_ = false;
};

}  // namespace bustap::logs
