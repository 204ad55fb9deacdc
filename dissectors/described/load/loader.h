// What the parts of the loader share. All of them throw YamlError.
#pragma once

#include <optional>
#include <set>
#include <string_view>
#include <unordered_map>

#include "dissectors/described/described_protocol.h"
#include "dissectors/described/load/scalars.h"

namespace bustap::described {

struct Loader {
  Piece piece;
  Description& description;
  std::optional<bool> low_byte_first = {};
  std::unordered_map<std::string_view, Declaration*> declarations = {};  // By the field's name.
  std::set<std::int64_t> frame_names = {};
  int variables = 0;
  std::size_t steps = 0;
  bool in_header = false;
  bool has_remembered = false;  // Set by each field that is remembered.
};

// conditions.cc

// Finds an earlier field, and gives it a variable if it has none. `node` is for the error.
const Declaration& ReferTo(Loader& loader, const YamlNode& node, std::string_view name);
// Not given if `map` lacks the key.
Condition LoadCondition(Loader& loader, const YamlNode& map, std::string_view key);
Amount LoadAmount(Loader& loader, const YamlNode& map, std::string_view key);

// types.cc

// The key `type` of `map`.
WireType LoadType(const Loader& loader, const YamlNode& map);
// The same, where only a small unsigned number will do.
WireType LoadUnsignedType(const Loader& loader, const YamlNode& map);

// fields.cc

const FieldUse& LoadField(Loader& loader, const YamlNode& node, std::string_view name);

// layouts.cc

// One entry of a list of fields. A field takes `name`, if given, in place of its key 'name'.
Step LoadStep(Loader& loader, const YamlNode& node, std::string_view name = {});
// Empty if `map` lacks the key.
Layout LoadLayout(Loader& loader, const YamlNode& map, std::string_view key);

// checksums.cc

// Adds the frame's checksums to a format that has its markers and encoding.
void LoadChecksums(const Loader& loader, const YamlNode& node, FrameFormat& format);

// frames.cc

// Adds a format for each of the start markers.
void LoadFrame(Loader& loader, const YamlNode& node);

}  // namespace bustap::described
