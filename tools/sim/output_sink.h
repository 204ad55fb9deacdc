// Where the received characters go: a file, or the listener on a pty.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "base/line_settings.h"
#include "dissectors/registry.h"
#include "tools/sim/listener_uart.h"

namespace bustap::sim {

// Its calls throw StartError if the output fails.
class OutputSink {
 public:
  virtual ~OutputSink() = default;

  // The speed that a live listener has set.
  virtual std::optional<int> ListenerSpeed() { return std::nullopt; }
  // `read_time` is when an adapter that batches hands the characters over, or kNoTime.
  virtual void Deliver(const Characters& characters, Micros read_time) = 0;
  // Passes on what Deliver() has buffered.
  virtual void Flush() = 0;
  // How long nobody was listening, since the last call.
  virtual Micros TakeAbsence() { return 0; }
  virtual void Close() { Flush(); }
  // Nobody is left to read it.
  virtual bool abandoned() const = 0;
};

std::unique_ptr<OutputSink> OpenRawFile(const std::string& path, bool force);
std::unique_ptr<OutputSink> OpenPcapngFile(const std::string& path, bool force, bool compact,
                                           const LineSettings& listener, Protocols protocols);

// Creates a pty, prints its path and waits for a listener. `timeout` bounds every wait for it.
std::unique_ptr<OutputSink> OpenPty(const std::string& link, int baud, Micros timeout);

// Throws UsageError if writing to `path` could reach hardware. It does not open the path.
void RefuseDevice(const std::string& path);

}  // namespace bustap::sim
