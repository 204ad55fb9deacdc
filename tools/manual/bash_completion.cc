#include <algorithm>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/line_settings.h"
#include "base/text_buffer.h"
#include "tools/cli/console.h"
#include "tools/cli/help.h"
#include "tools/manual/manual.h"

namespace bustap {
namespace {

// It needs nothing of the bash-completion package, so that it can be sourced anywhere.
constexpr char kCompletionScript[] = R"bash(# shellcheck shell=bash
# Completion for @PROGRAM@, from '@PROGRAM@ --manual bash'.

_@IDENTIFIER@() {
  local word=$2 before=$3 subcommand='' options operands choices head=''
  local -A takes
  ((COMP_CWORD == 1)) || subcommand=${COMP_WORDS[1]}
  case $subcommand in
@CASES@  esac

  # Bash splits --option=value at the equals sign.
  [[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD - 2]}
  if [[ $before == -?* && ${takes[$before]+set} ]]; then
    choices=${takes[$before]}
    [[ $word == *,* ]] && head=${word%,*},
  elif [[ $word == -* ]]; then
    choices=$options
  else
    choices=$operands
  fi

  case $choices in
    FILES)
      compopt -o default
      return
      ;;
    PORTS)
      compopt -o default
      choices=$("$1" ports 2>/dev/null | grep -oE '(^| )/dev/[[:alnum:]/_.:+-]+')
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -P "$head" -W "$choices" -- "${word#"$head"}")
}
complete -F _@IDENTIFIER@ @PROGRAM@
)bash";

struct Suggestion {
  std::string_view placeholder;
  std::string_view choices;
};

constexpr Suggestion kSuggestions[] = {
    {"FILE", "FILES"},
    {"[N=]ID|FILE|none", "FILES"},
    {"FILE...", "FILES"},
    {"BEFORE AFTER", "FILES"},
    {"PATH", "FILES"},
    {"SOURCE...", "PORTS"},
    {"8N1", "8N1 8N2 8E1 8O1 7E1 7O1"},
};

// What may follow `argument`, whose value the help writes as `placeholder`.
std::string ChoicesFor(std::string_view argument, std::string_view placeholder,
                       const Manual& manual) {
  for (const ChoiceList& list : manual.choice_lists) {
    if (std::ranges::count(list.accepted_by, argument) == 0) continue;
    std::vector<std::string> words;
    for (const Term& term : list.terms) words.emplace_back(term.word);
    return absl::StrJoin(words, " ");
  }
  if (placeholder == "N|auto")
    return "auto " + absl::StrJoin(StandardSpeeds(SpeedUsage::kCommon), " ");
  const auto* suggestion = std::ranges::find(kSuggestions, placeholder, &Suggestion::placeholder);
  if (suggestion != std::end(kSuggestions)) return std::string(suggestion->choices);
  const bool spelled_out = placeholder.find('|') != std::string_view::npos;
  return spelled_out ? absl::StrReplaceAll(std::string(placeholder), {{"|", " "}}) : "";
}

void WriteCompletionCase(std::string_view pattern, std::span<const Option> options,
                         std::string_view operands, const Manual& manual, TextBuffer& out) {
  out << "    " << pattern << ")\n      operands='" << operands << "'\n      options='";
  for (const Option& option : options) out << "--" << option.name << ' ';
  out << "'\n      takes=(\n";
  for (const Option& option : options) {
    if (option.value_name.empty()) continue;
    const std::string name = Words("--", option.name);
    const std::string choices = ChoicesFor(name, option.value_name, manual);
    out << "        [" << name << "]='" << choices << "'\n";
    if (option.letter != 0) out << "        [-" << option.letter << "]='" << choices << "'\n";
  }
  out << "      )\n      ;;\n";
}

}  // namespace

std::string BashCompletion(const Manual& manual) {
  TextBuffer cases;
  std::string names;
  for (const Command* command : manual.subcommands) {
    WriteCompletionCase(command->name, OptionsOf(*command),
                        ChoicesFor(command->operands, command->operands, manual), manual, cases);
    names.append(command->name).append(" ");
  }
  std::vector<Option> options = OptionsOf(manual.overview);
  options.push_back(kManualOption);
  WriteCompletionCase("*", options, names, manual, cases);

  const std::string program = ProgramName();
  return absl::StrReplaceAll(kCompletionScript,
                             {{"@PROGRAM@", program},
                              {"@IDENTIFIER@", absl::StrReplaceAll(program, {{"-", "_"}})},
                              {"@CASES@", std::string(cases.view())}});
}

}  // namespace bustap
