// What Modbus and ISM3xx share. A body is the address, the function and the data.
#pragma once

#include <cstdint>
#include <span>

#include "tools/sim/scripts/script.h"

namespace bustap::sim {

inline constexpr std::uint8_t kReadHolding = 0x03;
inline constexpr std::uint8_t kReadInput = 0x04;

// The low 16 bits of each count.
using Registers = std::span<const std::uint32_t>;

ByteVector WithRegisters(ByteVector head, Registers values);
ByteVector WithCrc(Bytes body);

Transaction ReadRegisters(int address, std::uint8_t function, std::uint32_t first,
                          Registers values);
Transaction WriteRegister(int address, std::uint32_t number, std::uint32_t value);

// A reply whose byte count counts registers. Other bodies stay as they are.
ByteVector Miscounted(Bytes reply);

}  // namespace bustap::sim
