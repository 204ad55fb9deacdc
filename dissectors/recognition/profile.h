// The built-in device profiles: register maps with what it takes to recognise their devices.
// docs/device-profiles.md describes the files in dissectors/devices/.
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "dissectors/recognition/physics.h"
#include "dissectors/register_map.h"

namespace bustap::recognition {

inline constexpr std::size_t kMostProfiles = 32;
inline constexpr std::size_t kMostLayouts = 6;
inline constexpr std::size_t kMostRows = 256;
inline constexpr int kRegisterSpace = 0x10000;

using LayoutSet = std::uint8_t;  // A bit for each of a profile's layouts.

constexpr LayoutSet Only(std::size_t layout) { return static_cast<LayoutSet>(1U << layout); }

// What a master asks for.
struct Query {
  enum class Source : std::uint8_t { kHolding, kInput, kSelfDescription, kHoldingOrInput };

  Source source = Source::kHolding;
  std::uint8_t count = 0;
  std::uint16_t first = 0;

  bool operator==(const Query&) const = default;
  int end() const { return first + count; }
  bool IsFrom(Source wanted) const {
    return source == wanted || (wanted == Source::kHoldingOrInput && source <= Source::kInput);
  }
};

struct ProfileRow {
  const MappedRegister* value = nullptr;
  Query place;
  LayoutSet layouts = 0;
  const Quantity* quantity = nullptr;  // Null if its value is no evidence.
  Interval possible = {};
  int slot = 0;         // Equal in rows of the same name.
  int rarity = 0;       // In bits: how seldom other devices keep anything at this place.
  bool unused = false;  // It is no value, but a register that stays 0.
};

// Registers by which a device says what it is.
struct Identity {
  Query place;
  LayoutSet layouts = 0;
  std::vector<int> codes = {};
  std::vector<std::string_view> texts = {};  // '#' stands for any digit.
  bool alone = false;                        // It counts only if nothing else is read with it.
  int bits = 0;
};

// How some of a family's devices arrange their registers, or one model of a chain.
struct Layout {
  std::string_view name;
  std::vector<BoundLaw> laws = {};
  // Of a model.
  std::vector<int> ids = {};
  std::vector<int> lengths = {};
  std::vector<int> usual_bases = {};
};

// Where a layout's registers start, and how many there are.
struct Placement {
  int base = 0;
  int size = kRegisterSpace;
};

struct Profile {
  std::string_view id;
  std::string_view family;
  std::string_view models;
  bool needs_identity = false;  // Its registers have not been checked against real traffic.
  bool has_scale_registers = false;
  std::vector<Layout> layouts;
  std::vector<Identity> identities;
  std::vector<Query> polls;      // Reads that are typical of its masters.
  std::vector<ProfileRow> rows;  // By first register.
  std::deque<MappedRegister> values;
  std::vector<std::string> errors;  // In its file.

  // Its layouts are models, of which a device has several, each at a place of its own.
  bool is_chain() const { return !layouts.front().ids.empty(); }

  // Calls `visit(row, at)` for each row of any of the layouts that lies wholly within the read,
  // `at` registers from its start.
  template <typename Visit>
  void ForEachRow(LayoutSet any_of, Placement placement, Query read, Visit visit) const {
    const int first = read.first - placement.base;
    const int end = std::min(first + read.count, placement.size);
    for (const ProfileRow& row : RowsFrom(first)) {
      if (row.place.first >= end) break;
      if ((row.layouts & any_of) != 0 && read.IsFrom(row.place.source) && row.place.end() <= end) {
        visit(row, static_cast<std::size_t>(row.place.first - first));
      }
    }
  }

  std::span<const ProfileRow> RowsFrom(int first) const;
  // Its place among the layouts, or their number.
  std::size_t FindLayout(std::string_view name) const;
};

// They are read when they are first needed, and last for the whole run.
std::span<const Profile> Profiles();

const Profile* FindProfile(std::string_view id);

// `profile` is empty but for its id, and points into `text` afterwards.
void ReadProfile(std::string_view text, Profile& profile);

}  // namespace bustap::recognition
