#include "analysis/report/wording.h"

#include <vector>

#include "absl/strings/ascii.h"

namespace bustap {

TextBuffer& operator<<(TextBuffer& out, Percent percent) {
  if (percent.part == 0 || percent.whole == 0) return out << "0 %";
  const double share = 100 * static_cast<double>(percent.part) / static_cast<double>(percent.whole);
  if (share < 0.1) return out << "under 0.1 %";
  if (share > 99.9 && percent.part < percent.whole) return out << "over 99.9 %";
  return out << Decimal{share, share < 10 || share > 99 ? 1 : 0, true} << " %";
}

TextBuffer& operator<<(TextBuffer& out, Lasting lasting) {
  struct Unit {
    Micros from;
    Micros size;
    std::string_view name;
  };
  constexpr Unit kUnits[] = {{2 * kDay, kDay, "days"},
                             {120 * kMinute, 60 * kMinute, "h"},
                             {2 * kMinute, kMinute, "min"},
                             {kSecond - kMillisecond / 2, kSecond, "s"},  // Never "1000 ms".
                             {0, kMillisecond, "ms"}};
  for (const Unit& unit : kUnits) {
    if (lasting.duration < unit.from) continue;
    const double amount = static_cast<double>(lasting.duration) / static_cast<double>(unit.size);
    return out << Decimal{amount, amount < 10 ? 1 : 0, true} << ' ' << unit.name;
  }
  return out << "0 ms";
}

TextBuffer& operator<<(TextBuffer& out, Times times) {
  return times.count == 1 ? out << "once" : out << times.count << " times";
}

TextBuffer& operator<<(TextBuffer& out, NumberList list) {
  constexpr std::size_t kMostItems = 6;
  std::vector<std::string> items;
  std::span<const std::int64_t> rest = list.numbers;
  while (!rest.empty() && items.size() < kMostItems) {
    std::size_t run = 1;
    while (run < rest.size() && rest[run] == rest[run - 1] + 1) ++run;
    if (run < 3) run = 1;
    items.push_back(run == 1 ? Words(rest[0]) : Words(rest[0], " to ", rest[run - 1]));
    rest = rest.subspan(run);
  }
  if (!rest.empty()) items.push_back(Words(rest.size(), " more"));
  return out << Listed(items);
}

std::string Capitalised(std::string text) {
  if (!text.empty()) text[0] = absl::ascii_toupper(text[0]);
  return text;
}

}  // namespace bustap
