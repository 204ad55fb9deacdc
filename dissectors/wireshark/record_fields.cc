#include "dissectors/wireshark/record_fields.h"

#include <algorithm>

#include "base/text.h"

namespace bustap::wireshark {

void CollectAlerts(const Dissection& dissection, const Exchange& exchange, const Origin& origin,
                   std::vector<Alert>& alerts) {
  // In the order of Status.
  static constexpr const AlertKind* kByStatus[] = {
      nullptr, &AlertNamed("bad_checksum"), &AlertNamed("truncated"), &AlertNamed("malformed"),
      &AlertNamed("unframed")};
  // At a wrong speed, most bytes have one.
  constexpr std::size_t kMostLineErrors = 16;

  if (const AlertKind* damage = kByStatus[static_cast<std::size_t>(dissection.status())]) {
    alerts.push_back({damage, dissection.problem()});
  }
  const std::span<const LineFault> faults = origin.faults;
  for (const LineFault& fault : faults.first(std::min(faults.size(), kMostLineErrors))) {
    alerts.push_back({&AlertNamed("line_error"), Name(fault.error), {fault.offset, 1}});
  }
  if (origin.spacing == Spacing::kGap) alerts.push_back({&AlertNamed("gap")});
  if (exchange.echo) alerts.push_back({&AlertNamed("echo")});
  if (!dissection.fault().empty()) alerts.push_back({&AlertNamed("fault"), dissection.fault()});
  if (!dissection.change().empty()) alerts.push_back({&AlertNamed("change"), dissection.change()});
}

std::string TitleOf(const Protocol& protocol) {
  return std::string(protocol.name).append(protocol.stock_dissector.empty() ? "" : " (bustap)");
}

std::string MapFieldName(std::string_view value_name) {
  std::string name = LowerCase(value_name);
  std::ranges::replace_if(
      name, [](char c) { return !IsDigit(c) && (c < 'a' || c > 'z'); }, '_');
  return "map." + name;
}

}  // namespace bustap::wireshark
