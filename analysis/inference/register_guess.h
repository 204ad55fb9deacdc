// Guesses what registers without a name hold, from how their values moved.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "analysis/report/report.h"

namespace bustap {

struct RegisterGuess {
  std::size_t size = 1;                // In registers.
  std::string type = "u16";            // As in a register map: "u16", "f32", "string8".
  std::string_view order = {};         // "ABCD" or "CDAB" for a number of two registers.
  std::string reason = {};             // "exponent of a float; now 230.1"
  const ValueReport* first = nullptr;  // The register that it starts at.
};

// One guess for each of the device's unnamed registers or group of them, by table and number.
std::vector<RegisterGuess> GuessRegisters(const DeviceReport& device);

// The device's unnamed registers, by table and number.
std::vector<const ValueReport*> UnnamedRegisters(const DeviceReport& device);

// As in a register map: "holding", "input", "coil" or "discrete".
std::string_view TableName(const ValueReport& unnamed_register);

}  // namespace bustap
