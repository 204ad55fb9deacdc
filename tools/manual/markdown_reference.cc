#include <algorithm>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "tools/cli/help.h"
#include "tools/manual/manual.h"
#include "tools/output/table.h"

namespace bustap {
namespace {

std::string MarkdownCode(std::string_view text) { return Words("`", text, "`"); }

std::string MarkdownText(std::string_view text) {
  return absl::StrReplaceAll(std::string(text), {{"*", "\\*"}, {"<", "\\<"}, {"\n", " "}});
}

void AddOptionRows(const OptionGroup& group, Table& table) {
  for (const Option& option : group.options) {
    table.push_back({MarkdownCode(OptionSyntax(option)), MarkdownText(option.help)});
  }
}

void WriteParagraphTable(const Table& table, TextBuffer& out) {
  if (table.size() == 1) return;
  WriteMarkdownTable(table, out);
  out << '\n';
}

// The names of the subcommands that have this very group.
std::vector<std::string> UsersOf(const OptionGroup& group, const Manual& manual) {
  const auto same = [&](const OptionGroup& other) {
    return other.options.data() == group.options.data();
  };
  std::vector<std::string> users;
  for (const Command* command : manual.subcommands) {
    if (std::ranges::any_of(command->option_groups, same)) {
      users.push_back(MarkdownCode(command->name));
    }
  }
  return users;
}

// Groups that other commands have too are only named, and added to `shared`.
void WriteCommandReference(const Manual& manual, const Command& command,
                           std::vector<OptionGroup>& shared, TextBuffer& out) {
  out << "## " << Invocation(command) << "\n\n"
      << MarkdownCode(Synopsis(command)) << "\n\n"
      << MarkdownText(command.summary) << (command.details.empty() ? "" : " ")
      << MarkdownText(command.details) << "\n\n";

  Table own = {{"Option", "Meaning"}};
  std::vector<std::string> titles;
  for (const OptionGroup& group : command.option_groups) {
    if (UsersOf(group, manual).size() < 2) {
      AddOptionRows(group, own);
      continue;
    }
    titles.emplace_back(group.title);
    if (std::ranges::count(shared, group.title, &OptionGroup::title) == 0) shared.push_back(group);
  }
  WriteParagraphTable(own, out);
  if (!titles.empty()) {
    out << "[Shared options](#shared-options): " << absl::StrJoin(titles, ", ") << ".\n\n";
  }

  if (command.examples.empty()) return;
  out << "```sh\n";
  for (const UsageExample& example : command.examples) {
    out << "# " << example.purpose << '\n' << example.command_line << '\n';
  }
  out << "```\n\n";
}

}  // namespace

std::string MarkdownReference(const Manual& manual) {
  TextBuffer out;
  std::vector<OptionGroup> shared;
  if (manual.subcommands.empty()) WriteCommandReference(manual, manual.overview, shared, out);
  for (const Command* command : manual.subcommands) {
    WriteCommandReference(manual, *command, shared, out);
  }

  if (!shared.empty()) out << "## Shared options\n\n";
  for (const OptionGroup& group : shared) {
    out << "### " << group.title << "\n\nFor " << absl::StrJoin(UsersOf(group, manual), ", ")
        << ".\n\n";
    Table table = {{"Option", "Meaning"}};
    AddOptionRows(group, table);
    WriteParagraphTable(table, out);
  }

  for (const ChoiceList& list : manual.choice_lists) {
    out << "## " << list.title << "\n\n";
    Table table = {{MarkdownCode(list.accepted_by.front()), "Meaning"}};
    for (const Term& term : list.terms) {
      table.push_back({MarkdownCode(term.word), MarkdownText(term.meaning)});
    }
    WriteParagraphTable(table, out);
  }
  return std::string(out.view().substr(0, out.size() - 1));
}

}  // namespace bustap
