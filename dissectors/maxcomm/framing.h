// Finds MaxComm packets among bytes. Protocol describes what each function promises.
#pragma once

#include "dissectors/frame.h"
#include "dissectors/probe.h"

namespace bustap::maxcomm {

Reading Probe(const Window& window);
Reading Salvage(const Window& window);
Status Check(Bytes frame);

}  // namespace bustap::maxcomm
