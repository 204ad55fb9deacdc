#include "tools/sim/scripts/registers.h"

#include <array>

#include "dissectors/checksum.h"

namespace bustap::sim {

ByteVector WithRegisters(ByteVector head, Registers values) {
  for (const std::uint32_t value : values) {
    head.push_back(Octet(value, 1));
    head.push_back(Octet(value));
  }
  return head;
}

ByteVector WithCrc(Bytes body) {
  const std::uint16_t crc = Crc16(body);
  return Joined({body.begin(), body.end()}, std::array{Octet(crc), Octet(crc, 1)});
}

Transaction ReadRegisters(int address, std::uint8_t function, std::uint32_t first,
                          Registers values) {
  const auto count = static_cast<std::uint32_t>(values.size());
  return {address,
          WithRegisters({Octet(address), function}, std::array{first, count}),
          {WithRegisters({Octet(address), function, Octet(2 * count)}, values)}};
}

Transaction WriteRegister(int address, std::uint32_t number, std::uint32_t value) {
  const ByteVector body = WithRegisters({Octet(address), 0x06}, std::array{number, value});
  return {address, body, {body}};
}

ByteVector Miscounted(Bytes reply) {
  ByteVector changed(reply.begin(), reply.end());
  if (changed[1] == kReadHolding || changed[1] == kReadInput) changed[2] /= 2;
  return changed;
}

}  // namespace bustap::sim
