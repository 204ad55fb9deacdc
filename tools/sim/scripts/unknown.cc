// A made-up protocol, for traffic that is regular and that no dissector knows.
//   EB 90 length body XOR-of-the-body
#include "tools/sim/scripts/registers.h"
#include "tools/sim/scripts/scripts.h"

namespace bustap::sim::unknown {
namespace {

void Poll(const PollContext& context, Transactions& out) {
  const std::uint32_t values[] = {
      Steps(context.now.output_power, 1), Steps(context.now.array_voltage, 0.1),
      Steps(context.now.grid_voltage, 0.1), Steps(context.now.energy_today, 0.1)};
  const std::uint8_t address = Octet(context.address);
  out.push_back({context.address, {address, 0x51}, {WithRegisters({address, 0x71}, values)}});
}

ByteVector Wrap(Bytes body, std::uint64_t /*sequence*/) {
  ByteVector frame = Joined({0xEB, 0x90, Octet(body.size())}, body);
  std::uint8_t check = 0;
  for (const std::uint8_t byte : body) check ^= byte;
  frame.push_back(check);
  return frame;
}

}  // namespace

constinit const Script kScript = {
    .protocol = "unknown", .line = {9600}, .last_address = 255, .poll = Poll, .wrap = Wrap};

}  // namespace bustap::sim::unknown
