// Two readers of one port steal each other's bytes, and no lock reveals one that took none.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

namespace bustap {

struct PortHolder {
  int process = 0;
  std::string program;
};

bool IsPseudoTerminal(dev_t device);

// Another process that has the port open, as far as this user may see. The far end of a
// pseudo-terminal does not count: it usually keeps the near end open without reading it.
std::optional<PortHolder> FindPortHolder(const std::string& path);

// The process that holds the port's flock().
std::optional<PortHolder> FindLockHolder(const std::string& path);

// One line: who has the port, and the ways to listen all the same.
std::string ExplainBusyPort(const std::string& path, const std::optional<PortHolder>& holder);

}  // namespace bustap
