// The seeded traffic of a plant, with no I/O and no clock:
//
//   Traffic traffic(Plant({.protocols = {"modbus_rtu", "maxcomm"}, .seed = 7}));
//   while (stream.size() < size) Append(stream, traffic.Next()->bytes);
#pragma once

#include <optional>
#include <vector>

#include "tools/sim/plant.h"
#include "tools/sim/poller.h"
#include "tools/sim/wire.h"

namespace bustap::sim {

class Traffic {
 public:
  explicit Traffic(Plant plant);
  Traffic(const Traffic&) = delete;
  Traffic& operator=(const Traffic&) = delete;

  const Plant& plant() const { return plant_; }

  // Bursts come in the order of time, without end unless a fault makes the bus silent.
  std::optional<Burst> Next();

 private:
  Plant plant_;
  Wire wire_;
  std::vector<Poller> pollers_;
};

}  // namespace bustap::sim
