// A subcommand as data, from which its parser, its help and the manual page derive.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "base/micros.h"

namespace bustap {

inline constexpr int kExitDone = 0;
inline constexpr int kExitFailed = 1;
inline constexpr int kExitUsage = 2;

// Thrown anywhere before the work starts; it ends the program with one line and kExitUsage.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The same for a source, file or output that cannot be opened, with kExitFailed.
class StartError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Throws a UsageError: "--tz takes a zone, not 'Berlin'".
[[noreturn]] void RejectValue(std::string_view option, std::string_view takes,
                              std::string_view value);

struct Option {
  std::string_view name;
  char letter = 0;
  std::string_view value_name = {};  // Empty for a switch.
  std::string_view help;
  bool repeatable = false;
};

struct OptionGroup {
  std::string_view title;
  std::span<const Option> options;
};

struct UsageExample {
  std::string_view command_line;
  std::string_view purpose;
};

class Arguments {
 public:
  using Values = std::map<std::string, std::vector<std::string>, std::less<>>;

  Arguments(Values values, std::vector<std::string> operands)
      : values_(std::move(values)), operands_(std::move(operands)) {}

  const std::vector<std::string>& operands() const { return operands_; }
  // The same options for other operands.
  Arguments For(std::vector<std::string> operands) const { return {values_, std::move(operands)}; }
  bool Has(std::string_view option) const { return values_.contains(option); }
  std::string Get(std::string_view option, std::string_view fallback = {}) const;
  std::vector<std::string> GetAll(std::string_view option) const;
  // Every use of the option, split at commas.
  std::vector<std::string> GetList(std::string_view option) const;

  // These throw a UsageError that names the option and what it takes.
  std::int64_t GetInteger(std::string_view option, std::int64_t least, std::int64_t most,
                          std::int64_t fallback) const;
  // Every use of the option, split at commas; none may be negative.
  std::vector<std::int64_t> GetIntegers(std::string_view option) const;
  // Seconds, or a text such as 500ms, 5m, 1h30m or 1d. It is above zero, and a century at most.
  Micros GetDuration(std::string_view option, Micros fallback) const;
  // Bytes, as in "4096", "500k", "1.5 MB" or "64MiB"; 0 without the option.
  std::uint64_t GetSize(std::string_view option) const;
  // The first choice is the default.
  std::string GetChoice(std::string_view option,
                        const std::vector<std::string_view>& choices) const;

 private:
  Values values_;
  std::vector<std::string> operands_;
};

struct Command {
  std::string_view name;      // Empty for the program as a whole.
  std::string_view operands;  // "FILE..."; empty if it takes none.
  std::string_view summary;   // One line.
  std::string_view details = {};
  std::span<const OptionGroup> option_groups = {};
  std::span<const UsageExample> examples = {};
  int (*run)(const Arguments& arguments) = nullptr;
};

// Parses `words`, answers --help, runs the command and turns the errors above into exit statuses.
int RunCommand(const Command& command, const std::vector<std::string>& words);

// The body of main(). An exception that nothing catches, on any thread, ends the program with a
// message and kExitFailed. Running out of memory is the usual one.
int RunProgram(const char* name, int (*run)(const std::vector<std::string>& words), int argc,
               char** argv);

std::string_view Version();

}  // namespace bustap
