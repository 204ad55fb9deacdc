#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "capture/live/source.h"
#include "capture/live/speed_search.h"
#include "capture/live/tty.h"

namespace bustap {

struct SerialOptions {
  std::string path;
  LineSettings line;                    // Unless there is a search.
  std::shared_ptr<SpeedSearch> search;  // The two wires of a link share one.
  std::size_t wire = 0;
  TtyOpener open = OpenTty;
};

// A serial port, which is waited for and reopened if it is unplugged. Errors do not name it.
absl::StatusOr<std::unique_ptr<LiveSource>> OpenSerialSource(SerialOptions options);

}  // namespace bustap
