#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "base/text_buffer.h"
#include "tools/cli/console.h"
#include "tools/cli/help.h"
#include "tools/manual/manual.h"

namespace bustap {
namespace {

// Hyphens and quotes stay ASCII, so that examples can be pasted. No line starts a request.
std::string Roff(std::string_view text) {
  return Words(
      text.starts_with('.') ? "\\&" : "",
      absl::StrReplaceAll(
          std::string(text),
          {{"\\", "\\e"}, {"-", "\\-"}, {"'", "\\(aq"}, {"\"", "\\(dq"}, {"\n", "\n.br\n\\&"}}));
}

void WriteManEntry(std::string_view term, std::string_view text, TextBuffer& out) {
  out << ".TP\n\\fB" << Roff(term) << "\\fR\n" << Roff(text) << '\n';
}

void WriteManSection(std::string_view title, TextBuffer& out) {
  out << ".SH \"" << Roff(absl::AsciiStrToUpper(std::string(title))) << "\"\n";
}

void WriteManTerms(std::string_view title, std::span<const Term> terms, TextBuffer& out) {
  if (!terms.empty()) WriteManSection(title, out);
  for (const Term& term : terms) WriteManEntry(term.word, term.meaning, out);
}

void WriteManSynopsis(const Command& command, TextBuffer& out) {
  out << "\\fB" << Roff(Invocation(command)) << "\\fR [\\fIOPTION\\fR]...";
  if (!command.operands.empty()) out << " \\fI" << Roff(command.operands) << "\\fR";
  out << "\n.br\n";
}

// Goes on from a section's heading.
void WriteManCommand(const Command& command, TextBuffer& out) {
  out << Roff(command.summary) << '\n';
  if (!command.details.empty()) out << ".PP\n" << Roff(command.details) << '\n';
  for (const OptionGroup& group : command.option_groups) {
    out << ".SS \"" << Roff(group.title) << "\"\n";
    for (const Option& option : group.options)
      WriteManEntry(OptionSyntax(option), option.help, out);
  }
  if (!command.examples.empty()) out << ".SS Examples\n";
  for (const UsageExample& example : command.examples) {
    WriteManEntry(example.command_line, example.purpose, out);
  }
}

}  // namespace

std::string ManPage(const Manual& manual) {
  const std::string program = Roff(ProgramName());
  TextBuffer out;
  out << ".TH " << absl::AsciiStrToUpper(program) << " 1 \"\" \"bustap " << Version()
      << "\" \"User Commands\"\n.nh\n.ad l\n";
  out << ".SH NAME\n" << program << " \\- " << Roff(manual.overview.summary) << '\n';

  WriteManSection("Synopsis", out);
  if (manual.subcommands.empty()) WriteManSynopsis(manual.overview, out);
  for (const Command* command : manual.subcommands) WriteManSynopsis(*command, out);

  WriteManSection("Description", out);
  WriteManCommand(manual.overview, out);
  for (const Command* command : manual.subcommands) {
    WriteManSection(Invocation(*command), out);
    WriteManCommand(*command, out);
  }

  WriteManSection("General options", out);
  for (const Option& option : kUniversalOptions)
    WriteManEntry(OptionSyntax(option), option.help, out);
  WriteManEntry(OptionSyntax(kManualOption), kManualOption.help, out);
  for (const ChoiceList& list : manual.choice_lists) {
    WriteManTerms(list.title, list.terms, out);
  }
  WriteManTerms("Exit status", manual.exit_statuses, out);
  WriteManTerms("Environment", manual.environment, out);

  WriteManSection("See also", out);
  for (const std::string_view related : manual.related_programs) {
    out << ".BR " << Roff(related) << " (1),\n";
  }
  out << "and the full manual in \\fIshare/doc/bustap\\fR under the installation's prefix.\n";
  return std::string(out.view());
}

}  // namespace bustap
