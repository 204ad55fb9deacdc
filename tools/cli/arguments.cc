#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/text.h"
#include "tools/cli/command.h"

namespace bustap {
namespace {

std::int64_t ToInteger(std::string_view option, const std::string& text, std::int64_t least,
                       std::int64_t most) {
  std::int64_t number = 0;
  const bool parsed = absl::StartsWithIgnoreCase(text, "0x") ? absl::SimpleHexAtoi(text, &number)
                                                             : absl::SimpleAtoi(text, &number);
  if (!parsed || number < least || number > most) {
    RejectValue(option,
                most > INT32_MAX ? Words("a whole number from ", least, " up")
                                 : Words("a whole number from ", least, " to ", most),
                text);
  }
  return number;
}

// Zero if `text` is no duration. Abseil's parser knows no days.
double ToSeconds(std::string text) {
  using Unit = std::pair<std::string_view, double>;
  constexpr Unit kUnits[] = {{"ms", 1e-3}, {"s", 1},    {"sec", 1},   {"m", 60},
                             {"min", 60},  {"h", 3600}, {"d", 86400}, {"w", 7 * 86400}};
  constexpr std::string_view kNumberCharacters = "0123456789.";
  if (double seconds = 0; absl::SimpleAtod(text, &seconds)) return seconds;
  double seconds = 0;
  while (!text.empty()) {
    const std::size_t unit_start = std::min(text.find_first_not_of(kNumberCharacters), text.size());
    const std::size_t end = text.find_first_of(kNumberCharacters, unit_start);
    std::string name = text.substr(unit_start, end - unit_start);
    std::erase(name, ' ');
    const Unit* unit = std::ranges::find(kUnits, name, &Unit::first);
    double number = 0;
    if (unit == std::end(kUnits) || !absl::SimpleAtod(text.substr(0, unit_start), &number))
      return 0;
    seconds += number * unit->second;
    text.erase(0, end);
  }
  return seconds;
}

}  // namespace

void RejectValue(std::string_view option, std::string_view takes, std::string_view value) {
  throw UsageError(Words("--", option, " takes ", takes, ", not '", value, "'"));
}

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
  return ToInteger(option, Get(option), least, most);
}

std::vector<std::int64_t> Arguments::GetIntegers(std::string_view option) const {
  std::vector<std::int64_t> numbers;
  for (const std::string& text : GetList(option)) {
    numbers.push_back(ToInteger(option, text, 0, INT64_MAX));
  }
  return numbers;
}

Micros Arguments::GetDuration(std::string_view option, Micros fallback) const {
  constexpr double kCentury = 100 * 365 * 86400.0;
  if (!Has(option)) return fallback;
  const double seconds = ToSeconds(Get(option));
  if (!std::isfinite(seconds) || seconds <= 0) {
    RejectValue(option, "seconds above zero, or a duration such as 500ms, 5m, 1h30m or 1d",
                Get(option));
  }
  return std::max<Micros>(std::llround(std::min(seconds, kCentury) * kSecond), 1);
}

std::uint64_t Arguments::GetSize(std::string_view option) const {
  constexpr std::pair<std::string_view, double> kUnits[] = {
      {"", 1},     {"b", 1},        {"k", 1e3}, {"kb", 1e3}, {"kib", 0x1p10}, {"m", 1e6},
      {"mb", 1e6}, {"mib", 0x1p20}, {"g", 1e9}, {"gb", 1e9}, {"gib", 0x1p30}};
  if (!Has(option)) return 0;
  const std::string text = Get(option);
  char* unit = nullptr;
  const double number = std::strtod(text.c_str(), &unit);
  for (const auto& [name, factor] : kUnits) {
    const double size = number * factor;
    if (name == LowerCase(Trimmed(unit)) && size >= 1 && size < 1e18) {
      return static_cast<std::uint64_t>(size);
    }
  }
  RejectValue(option, "a size such as 500k, 100M or 1G", text);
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
