// From a description's YAML to a protocol. docs/description-format.md has the format.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "base/yaml_tree.h"
#include "dissectors/described/described_protocol.h"

namespace bustap::described {

// Why a protocol cannot have this id, or nothing if it can.
std::optional<std::string> ProblemWithId(std::string_view id);

// These throw YamlError.

// Checks the examples too. The protocol does not refer to the tree.
std::shared_ptr<const Protocol> LoadDescription(const YamlNode& root);

// The two steps of LoadDescription(). A fuzzer runs a protocol even if its examples fail.
std::shared_ptr<const Protocol> LoadWithoutChecking(const YamlNode& root);
void CheckExamples(const YamlNode& root, const Protocol& protocol);

// The tree must last for the whole run. Its messages and examples are not checked here, but by a
// test.
std::shared_ptr<const Protocol> LoadBuiltIn(const YamlNode& root, const Piece& piece = {});

}  // namespace bustap::described
