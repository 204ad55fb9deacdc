#include "tools/output/report/device_text.h"

#include <algorithm>

#include "analysis/inference/register_guess.h"
#include "analysis/report/wording.h"
#include "dissectors/recognition/naming.h"

namespace bustap {
namespace {

std::string RangeAsText(const ValueReport& value) {
  if (value.changes == 0 || value.field().type == Type::kText) return "";
  return Words(Decimal{value.min}, " to ", Decimal{value.max});
}

bool HasRoleIn(const ValueReport& value, Role first, Role last) {
  return value.field().role >= first && value.field().role <= last;
}

}  // namespace

std::string DescribeRecognition(const Recognition& found, Address address) {
  if (found.basis == Recognition::Basis::kPhysics) {
    return Words(found.family, " (assumed from its values; confirm with --map ", address, '=',
                 found.profile, ')');
  }
  const std::span<const std::string_view> candidates = recognition::CandidatesOf(found);
  if (candidates.empty()) return std::string(found.family);
  return Words("not recognised; if it is ", Listed(candidates, " or "), ", use --map ", address,
               '=', candidates.size() == 1 ? candidates[0] : "ID");
}

std::string DescribeIdentity(const DeviceReport& device) {
  std::string text = DescribeRecognition(device.recognition, device.address);
  const auto add = [&text](std::string_view label, const std::string& part) {
    if (!part.empty()) text += Words(text.empty() ? "" : ", ", label, part);
  };
  add("", device.model);
  add("serial number ", device.serial_number);
  add("firmware ", device.firmware);
  return text;
}

std::string PreviewOfValues(const DeviceReport& device, std::size_t width) {
  std::vector<const ValueReport*> values;
  for (const ValueReport& value : device.values) {
    if (!value.is_unnamed_register() && !HasRoleIn(value, Role::kModel, Role::kFirmware)) {
      values.push_back(&value);
    }
  }
  std::stable_partition(values.begin(), values.end(), [](const ValueReport* value) {
    return HasRoleIn(*value, Role::kSolarPower, Role::kState);
  });
  std::string line;
  for (const ValueReport* value : values) {
    const std::string item =
        Words(line.empty() ? "" : "  ", NameOf(*value), ' ', ValueAsText(value->latest()));
    if (DisplayWidth(line + item) + 3 > width) return line + "  …";
    line += item;
  }
  return line;
}

std::string DescribeRegisters(const DeviceReport& device) {
  const std::vector<const ValueReport*> registers = UnnamedRegisters(device);
  std::string text;
  for (auto next = registers.begin(); next != registers.end();) {
    const std::string_view table = TableName(**next);
    std::vector<std::int64_t> numbers;
    std::size_t changing = 0;
    for (; next != registers.end() && TableName(**next) == table; ++next) {
      numbers.push_back((*next)->item.index);
      if ((*next)->changes > 0) ++changing;
    }
    text +=
        Words(!text.empty()                        ? "; "
              : device.recognition.profile.empty() ? "unnamed: "
                                                   : "raw: ",
              table, ' ', NumberList{numbers}, " (", changing, " of ", numbers.size(), " change)");
  }
  return text;
}

Table TableOfValues(const DeviceReport& device) {
  Table table = {{"  Name", "Last value", "Range", "Readings", "Changes"}};
  for (const ValueReport& value : device.values) {
    table.push_back({"  " + NameOf(value), ValueAsText(value.latest()), RangeAsText(value),
                     Words(value.readings), Words(value.changes)});
  }
  return table;
}

}  // namespace bustap
