#include "analysis/stats/battery_limits.h"

#include <algorithm>

#include "analysis/stats/value_table.h"

namespace bustap {
namespace {

void NoteLimit(std::span<const Item> values, Role role, std::uint64_t record,
               EvidenceStore& evidence, BatteryLimit& limit) {
  const auto has_role = [&](const Item& value) { return value.field->role == role; };
  if (std::ranges::none_of(values, has_role)) return;
  ++limit.statements;
  const auto zero = std::ranges::find_if(
      values, [&](const Item& value) { return has_role(value) && NumberOf(value) == 0; });
  if (zero == values.end()) return;
  if (limit.bans.count() == 0) limit.first_reason = NameAsText(*zero) + ' ' + ValueAsText(*zero);
  limit.bans.Add(record, evidence);
}

}  // namespace

void BatteryLimits::Note(std::span<const Item> values, std::uint64_t record,
                         EvidenceStore& evidence) {
  const auto first = std::ranges::find_if(values, [](const Item& value) {
    return value.field->role == Role::kChargeLimit || value.field->role == Role::kDischargeLimit;
  });
  if (first == values.end()) return;
  NoteLimit({first, values.end()}, Role::kChargeLimit, record, evidence, charging);
  NoteLimit({first, values.end()}, Role::kDischargeLimit, record, evidence, discharging);
}

}  // namespace bustap
