#include "tools/watch/selection.h"

#include <algorithm>
#include <tuple>

#include "base/text.h"
#include "tools/output/report/device_text.h"
#include "tools/watch/health.h"

namespace bustap::watch {
namespace {

bool ContainsIgnoringCase(std::string_view text, std::string_view filter) {
  return filter.empty() || LowerCase(text).find(LowerCase(filter)) != std::string::npos;
}

bool IsWantedAddress(Address address, const ViewState& state) {
  return state.addresses.empty() || std::ranges::count(state.addresses, address) > 0;
}

bool MatchesFilter(const DeviceReport& device, const ViewState& state) {
  return ContainsIgnoringCase(DeviceName(device), state.filter) ||
         ContainsIgnoringCase(KindOfDevice(device), state.filter) ||
         ContainsIgnoringCase(device.protocol->id, state.filter);
}

bool MatchesFilter(const ValueReport& value, const ViewState& state) {
  return ContainsIgnoringCase(NameAsText(value.latest()), state.filter);
}

// Sixteen cells must not push a battery's voltage and state of charge off the screen.
enum class Rank : std::uint8_t { kHeadline, kSingle, kNumbered, kIdentity, kRegister };

std::tuple<Rank, Role, std::int32_t> RankOf(const ValueReport& value) {
  const Role role = value.field().role;
  if (value.is_unnamed_register()) return {Rank::kRegister, role, value.item.index};
  Rank rank = value.item.index == kNoIndex ? Rank::kSingle : Rank::kNumbered;
  if (role >= Role::kModel && role <= Role::kFirmware) rank = Rank::kIdentity;
  if (IsPower(value.measure) || (role >= Role::kSolarPower && role <= Role::kState)) {
    rank = Rank::kHeadline;
  }
  return {rank, Role::kNone, kNoIndex};
}

}  // namespace

std::vector<const DeviceSnapshot*> SelectDevices(const Snapshot& snapshot, const ViewState& state) {
  const auto is_named = [&state](const ValueReport& value) { return MatchesFilter(value, state); };
  std::vector<const DeviceSnapshot*> devices;
  for (const DeviceSnapshot& device : snapshot.devices) {
    if (!IsWantedAddress(device.key.address, state)) continue;
    if (state.only_errors && !HealthOf(device, snapshot).went_wrong) continue;
    // Among frames the filter is for their text, and must not change which device is chosen.
    if (state.page == Page::kFrames || MatchesFilter(device.report, state) ||
        std::ranges::any_of(device.report.values, is_named)) {
      devices.push_back(&device);
    }
  }
  return devices;
}

std::vector<std::size_t> SelectValues(const DeviceSnapshot& device, const ViewState& state) {
  const std::vector<ValueReport>& values = device.report.values;
  const bool takes_all = MatchesFilter(device.report, state);
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (takes_all || MatchesFilter(values[i], state)) places.push_back(i);
  }
  std::ranges::stable_sort(places, {}, [&values](std::size_t i) { return RankOf(values[i]); });
  return places;
}

std::vector<const FrameLine*> SelectFrames(const std::deque<FrameLine>& frames,
                                           const ViewState& state, const DeviceSnapshot* chosen) {
  std::vector<const FrameLine*> selected;
  for (const FrameLine& frame : frames) {
    if (!IsWantedAddress(frame.device.address, state)) continue;
    if (state.page == Page::kFrames) {
      if (state.only_chosen && chosen != nullptr && frame.device != chosen->key) continue;
      if (!ContainsIgnoringCase(frame.summary, state.filter)) continue;
    }
    selected.push_back(&frame);
  }
  return selected;
}

std::string KindOfDevice(const DeviceReport& device) {
  const Recognition& found = device.recognition;
  if (!device.model.empty()) return device.model;
  if (found.family.empty()) return std::string(device.protocol->name);
  return Words(found.basis == Recognition::Basis::kPhysics ? "~" : "", found.family);
}

}  // namespace bustap::watch
