// A program's manual page, reference and bash completion, all from its Command tables.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tools/cli/command.h"

namespace bustap {

struct Term {
  std::string_view word;
  std::string_view meaning;
};

// The words that an option or operand takes, where its table cannot spell them out.
struct ChoiceList {
  std::string_view title;
  std::vector<std::string_view> accepted_by;  // Such as "--protocol" and "[ID]".
  std::vector<Term> terms;
};

struct Manual {
  const Command& overview;  // Without subcommands, the program's only command.
  std::span<const Command* const> subcommands = {};
  std::vector<ChoiceList> choice_lists = {};
  // For the manual page alone.
  std::span<const Term> exit_statuses = {};
  std::span<const Term> environment = {};
  std::span<const std::string_view> related_programs = {};
};

inline constexpr Option kManualOption = {"manual", 0, "man|markdown|bash",
                                         "print the manual page, the reference or the completion"};

// Whether the command line starts with --manual, which PrintManual() then answers.
bool AsksForManual(const std::vector<std::string>& words);
int PrintManual(const Manual& manual, const std::vector<std::string>& words);

// The protocols' ids and names.
ChoiceList ProtocolChoices();

std::string ManPage(const Manual& manual);
std::string MarkdownReference(const Manual& manual);
std::string BashCompletion(const Manual& manual);

}  // namespace bustap
