// A protocol's description, checked and ready to run. docs/description-format.md has the meanings.
#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "dissectors/described/format_set.h"
#include "dissectors/described/layout.h"
#include "dissectors/protocol.h"

namespace bustap::described {

struct Message {
  std::string_view name;
  Condition when;
  Condition request;
  Condition reply;
  Condition unsolicited;
  Condition guess;
  Layout fields;
  Layout request_fields;
  std::string_view fault;
  std::string_view change;
  std::string_view malformed;
  bool never_answered = false;
  bool needs_request = false;
  bool several_replies = false;
  bool broadcast = false;
  bool repeats_request = false;
  bool assumed = false;
  bool remembers = false;  // One of its fields does.
};

inline constexpr std::size_t kMaxMismatches = 32;

struct Mismatch {
  Condition request;
  Condition reply;
  std::string_view text;
};

// The fields that every described protocol has.
inline constexpr Field kCommonFields[] = {
    {"filler", "Filler before the frame", Type::kBytes},
    {"start", "Start marker", Type::kBytes},
    {"length", "Length"},
    {"data", "Bytes without a field", Type::kBytes},
    {"no_value", "Field that holds no value", Type::kText},
    {"checksum", "Checksum", Type::kHex},
    {"checksum_expected", "Expected checksum", Type::kHex},
    {"end", "End marker", Type::kBytes},
};

consteval const Field& Common(std::string_view name) { return FieldNamed(kCommonFields, name); }

using FollowerWrapper = std::unique_ptr<Follower> (*)(std::unique_ptr<Follower> described);

// It cannot be copied, since its parts point at each other.
struct Description {
  Description() = default;
  Description(const Description&) = delete;

  Protocol protocol;  // Its texts and numbers; DescribedProtocol adds the rest.
  std::vector<LineSettings> lines;
  std::vector<Example> examples;

  FormatSet formats;
  // Frames without a start marker are otherwise tried only after a pause or a frame, and a dump
  // that begins in the middle of one has neither. A user's own protocol is worth the cost of the
  // search.
  bool search_everywhere = false;
  std::vector<Message> messages;
  std::vector<Mismatch> mismatches;
  ValueSet broadcast;
  bool has_secrets = false;
  FollowerWrapper wrap_follower = nullptr;  // Of its Piece.

  // Variables.
  int address = kNoVariable;
  int source = kNoVariable;
  int destination = kNoVariable;
  std::vector<int> pair_by;  // Apart from the address.
  bool pair_by_address = true;
  std::vector<int> remembered;

  // What the views and pointers above refer to.
  std::deque<Declaration> declarations;
  std::deque<FieldUse> field_uses;
  std::deque<std::vector<Meaning>> meanings;
  std::deque<std::string> texts;

  std::string_view Keep(std::string_view text) { return texts.emplace_back(text); }
};

}  // namespace bustap::described
