#include "tools/sim/traffic.h"

#include <algorithm>

namespace bustap::sim {

Traffic::Traffic(Plant plant) : plant_(std::move(plant)), wire_(plant_) {
  for (const Group& group : plant_.groups()) pollers_.emplace_back(plant_, group, wire_);
}

std::optional<Burst> Traffic::Next() {
  constexpr int kRoundsUntilGivenUp = 1000;
  for (int round = 0; round < kRoundsUntilGivenUp; ++round) {
    if (std::optional<Burst> burst = wire_.Pop()) return burst;
    std::ranges::min_element(pollers_, {}, &Poller::due)->PlayRound();
  }
  return std::nullopt;
}

}  // namespace bustap::sim
