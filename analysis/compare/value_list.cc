#include "analysis/compare/value_list.h"

#include <algorithm>
#include <vector>

#include "analysis/report/wording.h"

namespace bustap {

std::map<std::string, const ValueReport*> ValuesByName(const DeviceReport& device) {
  std::map<std::string, const ValueReport*> values;
  for (const ValueReport& value : device.values) {
    const ValueReport*& known = values[NameOf(value)];
    if (known == nullptr || value.readings > known->readings) known = &value;
  }
  return values;
}

std::string ListedBriefly(std::vector<std::string> items) {
  constexpr std::size_t kMostItems = 6;
  if (items.size() > kMostItems + 1) {
    items[kMostItems] = Words(items.size() - kMostItems, " more");
    items.resize(kMostItems + 1);
  }
  return Listed(items);
}

std::string ListValues(std::span<const ValueReport* const> values) {
  if (values.size() == 1) return NameOf(*values[0]);
  std::vector<std::string> names;
  std::map<std::string_view, std::vector<std::int64_t>> tables;
  for (const ValueReport* value : values) {
    if (value->is_unnamed_register()) {
      tables[value->field().value_name].push_back(value->item.index);
    } else {
      names.push_back(NameOf(*value));
    }
  }
  for (auto& [table, numbers] : tables) {
    std::ranges::sort(numbers);
    names.push_back(Words(table, ' ', NumberList{numbers}));
  }
  return ListedBriefly(names);
}

}  // namespace bustap
