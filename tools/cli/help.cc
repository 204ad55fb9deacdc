#include "tools/cli/help.h"

#include <algorithm>

#include "base/text_buffer.h"
#include "tools/cli/console.h"
#include "tools/cli/output_file.h"

namespace bustap {
namespace {

constexpr std::size_t kHelpWidth = 80;
constexpr std::size_t kOptionColumnWidth = 30;

// Continues a line that is `indent` columns long. A line end in `text` is kept.
void WriteWrapped(std::string_view text, std::size_t indent, TextBuffer& out) {
  std::size_t column = indent;
  while (!text.empty()) {
    const std::string_view word = text.substr(0, text.find_first_of(" \n"));
    if (column > indent && column + 1 + DisplayWidth(word) > kHelpWidth) {
      out << '\n';
      out.Fill(column = indent);
    } else if (column > indent) {
      out << ' ';
      ++column;
    }
    out << word;
    column += DisplayWidth(word);
    text.remove_prefix(word.size());
    if (text.starts_with('\n')) {
      out << '\n';
      out.Fill(column = indent);
    }
    text.remove_prefix(std::min<std::size_t>(text.size(), 1));
  }
  out << '\n';
}

void WriteEntry(std::string_view term, std::string_view text, std::size_t indent, TextBuffer& out) {
  out << "  " << term;
  if (DisplayWidth(term) + 4 > indent) {
    out << '\n';
    out.Fill(indent);
  } else {
    out.Fill(indent - DisplayWidth(term) - 2);
  }
  WriteWrapped(text, indent, out);
}

void WriteGroup(const OptionGroup& group, TextBuffer& out) {
  out << '\n' << group.title << ":\n";
  for (const Option& option : group.options) {
    WriteEntry((option.letter == 0 ? "    " : "") + OptionSyntax(option), option.help,
               kOptionColumnWidth, out);
  }
}

void WriteIntroduction(std::string_view usage, const Command& command, TextBuffer& out) {
  out << "Usage: " << usage << "\n\n";
  WriteWrapped(command.summary, 0, out);
  if (command.details.empty()) return;
  out << '\n';
  WriteWrapped(command.details, 0, out);
}

void WriteExamples(const Command& command, TextBuffer& out) {
  if (!command.examples.empty()) out << "\nExamples:\n";
  for (const UsageExample& example : command.examples) {
    out << "  " << example.command_line << "\n      ";
    WriteWrapped(example.purpose, 6, out);
  }
}

}  // namespace

std::vector<Option> OptionsOf(const Command& command) {
  std::vector<Option> options(std::begin(kUniversalOptions), std::end(kUniversalOptions));
  for (const OptionGroup& group : command.option_groups) {
    options.insert(options.end(), group.options.begin(), group.options.end());
  }
  return options;
}

std::string Invocation(const Command& command) {
  return Words(ProgramName(), command.name.empty() ? "" : " ", command.name);
}

std::string Synopsis(const Command& command) {
  return Words(Invocation(command), " [OPTION]...", command.operands.empty() ? "" : " ",
               command.operands);
}

std::string OptionSyntax(const Option& option) {
  return Words(option.letter != 0 ? Words('-', option.letter, ", ") : "", "--", option.name,
               option.value_name.empty() ? "" : " ", option.value_name);
}

std::string HelpText(const Command& command) {
  TextBuffer out;
  WriteIntroduction(Synopsis(command), command, out);
  for (const OptionGroup& group : command.option_groups) WriteGroup(group, out);
  WriteGroup({"General", kUniversalOptions}, out);
  WriteExamples(command, out);
  return std::string(out.view());
}

std::string OverviewText(const Command& program, std::span<const Command* const> commands) {
  constexpr std::size_t kCommandColumnWidth = 14;
  TextBuffer out;
  WriteIntroduction(Words(ProgramName(), " COMMAND [OPTION]..."), program, out);
  out << "\nCommands:\n";
  for (const Command* command : commands) {
    WriteEntry(command->name, command->summary, kCommandColumnWidth, out);
  }
  WriteExamples(program, out);
  out << "\n'" << ProgramName() << " COMMAND --help' shows a command's options; '" << ProgramName()
      << " --version' the version.\n";
  return std::string(out.view());
}

std::string VersionText() { return Words(ProgramName(), ' ', Version(), '\n'); }

int PrintText(std::string_view text) {
  OutputFile output;
  output.Write(text);
  return ReportFailure(output) ? kExitFailed : kExitDone;
}

}  // namespace bustap
