// What a capture needs from a view that takes over the terminal in place of lines.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "capture/live/batch.h"
#include "capture/live/descriptor.h"
#include "dissectors/record.h"
#include "tools/cli/shared_options.h"

namespace bustap {

struct BusState {
  std::string name;
  LineSettings line;
  SourceStatus status = SourceStatus::kListening;
  std::uint64_t bytes = 0;
  std::uint64_t frames = 0;
};

// What a view cannot learn from the records.
struct CaptureState {
  Micros now = kNoTime;  // On the records' clock.
  std::vector<BusState> buses = {};
  std::vector<const Link*> silent_links = {};  // Those that have brought nothing for a while.
  std::string file = {};                       // Empty without -w.
  std::uint64_t bytes_written = 0;
  std::uint64_t skipped_records = 0;  // They came faster than they could be analysed.
  bool is_final = false;              // No record follows.
};

// Write() and Update() are called on the analysis's thread. Only Close() may wait for the terminal.
class LiveView : public RecordSink {
 public:
  static constexpr Wanted kWanted = {.fields = false, .summary = true};

  // Both must last until Close(). The view signals `stop` if the user quits.
  virtual void Open(const Decoding& decoding, const WakeEvent& stop) = 0;
  virtual void Update(const CaptureState& state) = 0;

  // For any thread. Returns true if the view covers standard error, so that the message must not
  // be printed now.
  virtual bool ShowMessage(std::string_view message) = 0;
  // Says why there will be no further update.
  virtual void ShowEnd(std::string cause) = 0;

  // Gives the terminal back, at once or when the user quits. Returns the messages that were not
  // printed. A second call does nothing.
  enum class When : std::uint8_t { kNow, kOnQuit };
  virtual std::vector<std::string> Close(When when) = 0;
};

}  // namespace bustap
