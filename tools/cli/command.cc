#include "tools/cli/command.h"

#include <algorithm>
#include <boost/program_options/errors.hpp>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>

#include "base/text_buffer.h"
#include "tools/cli/advice.h"
#include "tools/cli/console.h"
#include "tools/cli/help.h"

namespace bustap {
namespace {

namespace po = boost::program_options;

// "-@9600" is standard input with its settings, and no option.
std::vector<po::option> TakeDashOperand(std::vector<std::string>& words) {
  if (!words.front().starts_with("-@")) return {};
  const po::option operand("", {words.front()});
  words.erase(words.begin());
  return {operand};
}

std::vector<po::option> Tokenise(const std::vector<Option>& options,
                                 const std::vector<std::string>& words) {
  po::options_description description;
  for (const Option& option : options) {
    std::string names(option.name);
    if (option.letter != 0) names += {',', option.letter};
    description.add_options()(names.c_str(), new po::untyped_value(option.value_name.empty()));
  }
  try {
    // An abbreviation that works today would break a script when an option is added.
    constexpr int kStyle =
        po::command_line_style::unix_style ^ po::command_line_style::allow_guessing;
    return po::command_line_parser(words)
        .options(description)
        .style(kStyle)
        .extra_style_parser(TakeDashOperand)
        .run()
        .options;
  } catch (const po::unknown_option& error) {
    // Without its value, which may be a password.
    const std::string name = error.get_option_name().substr(0, error.get_option_name().find('='));
    const std::optional<std::string_view> advice = OptionAdvice(name, options);
    throw UsageError(
        Words("unrecognised option '", name, advice ? "': " : "'", advice.value_or("")));
  } catch (const po::error& error) {
    throw UsageError(error.what());
  }
}

Arguments Parse(const Command& command, const std::vector<std::string>& words) {
  const std::vector<Option> options = OptionsOf(command);
  Arguments::Values values;
  std::vector<std::string> operands;
  for (const po::option& token : Tokenise(options, words)) {
    const std::string value = token.value.empty() ? "" : token.value.front();
    const auto option = std::ranges::find(options, token.string_key, &Option::name);
    if (option == options.end()) {
      if (command.operands.empty()) throw UsageError(Words("unexpected '", value, "'"));
      operands.push_back(value);
      continue;
    }
    std::vector<std::string>& uses = values[token.string_key];
    if (!uses.empty() && !option->repeatable && !option->value_name.empty()) {
      throw UsageError(Words("--", token.string_key, " is given twice"));
    }
    uses.push_back(value);
  }
  return {std::move(values), std::move(operands)};
}

}  // namespace

int RunCommand(const Command& command, const std::vector<std::string>& words) {
  try {
    const Arguments arguments = Parse(command, words);
    if (arguments.Has("help")) return PrintText(HelpText(command));
    if (arguments.Has("version")) return PrintText(VersionText());
    return command.run(arguments);
  } catch (const UsageError& error) {
    Log(Words(error.what(), "; see '", Invocation(command), " --help'"));
    return kExitUsage;
  } catch (const StartError& error) {
    Log(error.what());
    return kExitFailed;
  }
}

std::string_view Version() { return BUSTAP_VERSION; }

}  // namespace bustap
