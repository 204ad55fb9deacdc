// Wireshark's extcap protocol: it runs bustap to list interfaces, to ask for their dialog, and to
// capture into a FIFO.
#pragma once

#include <string>
#include <vector>

namespace bustap::wireshark {

bool IsExtcapCall(const std::vector<std::string>& words);

// Returns the exit status.
int RunExtcap(const std::vector<std::string>& words);

}  // namespace bustap::wireshark
