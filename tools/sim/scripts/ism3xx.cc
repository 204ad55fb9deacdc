// A logger polls three-phase ISM3xx inverters, 15 registers at a time.
//   0A body CRC 0D
#include <algorithm>
#include <array>

#include "tools/sim/scripts/registers.h"
#include "tools/sim/scripts/scripts.h"

namespace bustap::sim::ism3xx {
namespace {

constexpr std::uint32_t kAlarmSwitch = 0x16;
constexpr std::uint32_t kState = 0xB5;
constexpr std::uint32_t kModel = 0x109;
constexpr std::size_t kLongestRead = 15;

constexpr std::uint32_t kLowIllumination = 31;
constexpr std::uint32_t kFeedingGrid = 50;
constexpr std::uint32_t kFaultMode = 60;
constexpr std::uint32_t kLowInsulation = 1;

// Registers B5 to D6.
std::vector<std::uint32_t> LiveRegisters(const PollContext& context) {
  const Readings& now = context.now;
  std::vector<std::uint32_t> values;
  const auto add = [&values](std::initializer_list<std::uint32_t> more) {
    for (const std::uint32_t value : more) values.push_back(value);
  };
  const auto add_energy = [&add](double energy) {
    add({Steps(energy, 0.1) / 10000, Steps(energy, 0.1) % 10000});
  };
  constexpr double kShareA = 0.52;
  constexpr double kShareB = 1 - kShareA;

  const std::uint32_t healthy_state = now.output_power > 0 ? kFeedingGrid : kLowIllumination;
  add({context.alarm ? kFaultMode : healthy_state, 0, context.alarm ? kLowInsulation : 0, 0, 0});
  add({Steps(now.array_voltage, 0.1), Steps(now.array_voltage, 0.1)});
  add({Steps(now.array_current() * kShareA, 0.1), Steps(now.array_current() * kShareB, 0.1)});
  add({Steps(now.array_power * kShareA, 1), Steps(now.array_power * kShareB, 1)});
  for (const double imbalance : {0.0, -0.8, 1.1}) {
    const double voltage = now.grid_voltage + imbalance;
    const double power = now.output_power / 3;
    add({Steps(voltage, 0.1), Steps(power / voltage, 0.1), Steps(power, 1)});
  }
  add({Steps(now.grid_frequency, 0.01)});
  add_energy(now.energy_total);
  add_energy(now.energy_total * 1.04 * kShareA);
  add_energy(now.energy_total * 1.04 * kShareB);

  // Today's hours since sunrise, in steps of 2 s; two insulation resistances; the leakage current.
  const Micros since_sunrise = (kPlantEpoch + context.time) % kDay - 5 * kHour;
  const auto time_today =
      static_cast<std::uint32_t>(std::clamp<Micros>(since_sunrise / kSecond, 0, 14 * 3600) / 2);
  add({time_today, context.alarm ? 12U : 1000U, 1000, 9});
  add({Steps(now.heat_sink_temperature, 0.1), Steps(now.energy_today, 0.1),
       Steps(now.hours_total, 1)});
  return values;
}

void Poll(const PollContext& context, Transactions& out) {
  if (context.asks_identity()) {
    out.push_back(ReadRegisters(context.address, kReadHolding, kModel,
                                std::array{1500U, 1004U, context.serial_number}));
  }
  const std::vector<std::uint32_t> values = LiveRegisters(context);
  for (std::uint32_t first = 0; first < values.size(); first += kLongestRead) {
    const Registers block =
        Registers(values).subspan(first, std::min(kLongestRead, values.size() - first));
    out.push_back(ReadRegisters(context.address, kReadHolding, kState + first, block));
  }
}

Transaction ReadState(const PollContext& context) {
  return ReadRegisters(context.address, kReadHolding, kState,
                       Registers(LiveRegisters(context)).first(5));
}

ByteVector Wrap(Bytes body, std::uint64_t /*sequence*/) {
  ByteVector frame = Joined({0x0A}, WithCrc(body));
  frame.push_back(0x0D);
  return frame;
}

}  // namespace

constinit const Script kScript = {
    .protocol = "ism3xx",
    .line = {9600},
    .last_address = 255,
    .rated_power = 15000,
    .poll = Poll,
    .wrap = Wrap,
    .wrap_wrongly = [](Bytes body,
                       std::uint64_t sequence) { return Wrap(Miscounted(body), sequence); },
    .write =
        [](const PollContext& context) { return WriteRegister(context.address, kAlarmSwitch, 1); },
    .second_master_poll = ReadState,
    .has_alarms = true,
    .sleeps = true,
    .crc_from_end = 3,
};

}  // namespace bustap::sim::ism3xx
