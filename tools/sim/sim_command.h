#pragma once

#include "tools/cli/command.h"

namespace bustap::sim {

// The command line of bustap-sim.
const Command& SimCommand();

}  // namespace bustap::sim
