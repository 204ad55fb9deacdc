#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/text_buffer.h"
#include "tools/cli/command.h"

namespace bustap {
namespace {

[[noreturn]] void RejectValue(std::string_view option, const std::string& takes,
                              const std::string& value) {
  throw UsageError(
      absl::StrCat("--", std::string(option), " takes ", takes, ", not '", value, "'"));
}

}  // namespace

std::string Arguments::Get(std::string_view option, std::string_view fallback) const {
  const auto found = values_.find(option);
  return found == values_.end() ? std::string(fallback) : found->second.back();
}

std::vector<std::string> Arguments::GetAll(std::string_view option) const {
  const auto found = values_.find(option);
  return found == values_.end() ? std::vector<std::string>() : found->second;
}

std::vector<std::string> Arguments::GetList(std::string_view option) const {
  if (!Has(option)) return {};
  return absl::StrSplit(absl::StrJoin(GetAll(option), ","), ',');
}

std::int64_t Arguments::GetInteger(std::string_view option, std::int64_t least, std::int64_t most,
                                   std::int64_t fallback) const {
  if (!Has(option)) return fallback;
  const std::string text = Get(option);
  std::int64_t number = 0;
  const bool parsed = absl::StartsWithIgnoreCase(text, "0x") ? absl::SimpleHexAtoi(text, &number)
                                                             : absl::SimpleAtoi(text, &number);
  if (!parsed || number < least || number > most) {
    RejectValue(option,
                most > INT32_MAX ? absl::StrCat("a whole number from ", least, " up")
                                 : absl::StrCat("a whole number from ", least, " to ", most),
                text);
  }
  return number;
}

double Arguments::GetPositive(std::string_view option, double fallback) const {
  // Large enough for any use, and small enough to count in microseconds.
  constexpr double kLargest = 1e12;
  if (!Has(option)) return fallback;
  double number = 0;
  if (!absl::SimpleAtod(Get(option), &number) || !(number > 0 && number <= kLargest)) {
    RejectValue(option, "a number above zero", Get(option));
  }
  return number;
}

std::string Arguments::GetChoice(std::string_view option,
                                 const std::vector<std::string_view>& choices) const {
  std::string choice = Get(option, choices.front());
  if (std::ranges::find(choices, choice) == choices.end()) {
    RejectValue(option, Listed(choices, " or "), choice);
  }
  return choice;
}

}  // namespace bustap
