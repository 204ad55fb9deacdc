#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tools/cli/command.h"

namespace bustap {

inline constexpr Option kUniversalOptions[] = {
    {"help", 'h', "", "show this help"},
    {"version", 0, "", "show the version"},
};

// The universal options, and those of every group.
std::vector<Option> OptionsOf(const Command& command);

// "bustap decode"
std::string Invocation(const Command& command);
// "bustap decode [OPTION]... FILE..."
std::string Synopsis(const Command& command);
// "-w, --write FILE"
std::string OptionSyntax(const Option& option);

std::string HelpText(const Command& command);
// The help of a program with subcommands, which `program` describes as a whole.
std::string OverviewText(const Command& program, std::span<const Command* const> commands);
std::string VersionText();

// Writes to standard output, and returns the exit status.
int PrintText(std::string_view text);

}  // namespace bustap
