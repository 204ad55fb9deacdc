// Which bus of one recording is which of the other.
#include <algorithm>
#include <array>
#include <functional>
#include <iterator>
#include <string>

#include "analysis/compare/bus_pair.h"

namespace bustap {
namespace {

enum Trait : std::uint8_t { kSerials, kDevices, kValueNames, kSteadyValues, kBusName, kTraits };

// Each outweighs those after it. The name only decides between buses that carry much the same.
constexpr std::array<double, kTraits> kTraitWeights = {32, 16, 8, 4, 0.5};

using Traits = std::array<std::vector<std::size_t>, kTraits>;  // Sorted hashes.

Traits TraitsOf(const BusView& view) {
  Traits traits;
  const auto add = [&traits](Trait trait, const auto&... parts) {
    traits[trait].push_back(std::hash<std::string>{}(Words(parts...)));
  };
  add(kBusName, view.bus->name);
  for (const DeviceReport* device : view.devices) {
    const std::string id = Words(device->protocol->id, ' ', device->address, ' ');
    add(kDevices, id);
    if (!device->serial_number.empty()) add(kSerials, device->serial_number);
    for (const ValueReport& value : device->values) {
      const std::string name = id + NameOf(value);
      add(kValueNames, name);
      if (value.changes == 0) add(kSteadyValues, name, ' ', value.item.raw, value.text);
    }
  }
  for (std::vector<std::size_t>& hashes : traits) std::ranges::sort(hashes);
  return traits;
}

// For each trait, the share that the two have in common.
double Likeness(const Traits& one, const Traits& other) {
  double likeness = 0;
  std::vector<std::size_t> common;
  for (std::size_t trait = 0; trait < kTraits; ++trait) {
    common.clear();
    std::ranges::set_intersection(one[trait], other[trait], std::back_inserter(common));
    if (common.empty()) continue;
    const std::size_t all = one[trait].size() + other[trait].size() - common.size();
    likeness +=
        kTraitWeights[trait] * static_cast<double>(common.size()) / static_cast<double>(all);
  }
  return likeness;
}

}  // namespace

std::vector<std::pair<const BusView*, const BusView*>> MatchBuses(std::span<const BusView> before,
                                                                  std::span<const BusView> after) {
  struct Candidate {
    double likeness;
    std::size_t before;
    std::size_t after;
  };
  std::vector<Traits> later_traits;
  std::ranges::transform(after, std::back_inserter(later_traits), TraitsOf);
  std::vector<Candidate> candidates;
  for (std::size_t i = 0; i < before.size(); ++i) {
    const Traits traits = TraitsOf(before[i]);
    for (std::size_t j = 0; j < after.size(); ++j) {
      candidates.push_back({Likeness(traits, later_traits[j]), i, j});
    }
  }
  std::ranges::stable_sort(candidates, std::greater{}, &Candidate::likeness);

  std::vector<std::pair<const BusView*, const BusView*>> pairs;
  pairs.reserve(before.size() + after.size());
  for (const BusView& view : after) pairs.emplace_back(nullptr, &view);
  std::vector<bool> taken(before.size());
  for (const Candidate& candidate : candidates) {
    if (taken[candidate.before] || pairs[candidate.after].first != nullptr) continue;
    taken[candidate.before] = true;
    pairs[candidate.after].first = &before[candidate.before];
  }
  for (std::size_t i = 0; i < before.size(); ++i) {
    if (!taken[i]) pairs.emplace_back(&before[i], nullptr);
  }
  return pairs;
}

}  // namespace bustap
