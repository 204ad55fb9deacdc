// A live source of bytes, as the reading thread drives it.
#pragma once

#include <poll.h>

#include <string>

#include "capture/live/batch.h"
#include "capture/live/clock.h"

namespace bustap {

inline constexpr std::size_t kLiveReadSize = 16 * 1024;
inline constexpr Micros kPatienceOfWriters = 2 * kSecond;

// Where one source puts its bytes and its news.
class Inlet {
 public:
  Inlet(std::size_t source, CaptureClock& clock, Batch& batch)
      : source_(source), clock_(clock), batch_(batch) {}

  // Call it straight after the read, since it takes the time.
  void Deliver(ByteVector bytes, std::vector<LineFault> faults = {});
  // Bytes may be missing before the next that are delivered.
  void MarkGap() { after_gap_ = true; }

  void Tell(std::string message);
  // The settings of the bytes that follow.
  void Announce(const LineSettings& line, Condition condition, std::string message = {});

  // The source has no more to give.
  void End(std::string message = {});
  void Fail(std::string message);
  bool ended() const { return condition_ == Condition::kEnded; }

 private:
  std::size_t source_;
  CaptureClock& clock_;
  Batch& batch_;
  ReadTimer timer_;
  LineSettings line_;
  Condition condition_ = Condition::kListening;
  bool after_gap_ = false;
};

// No call may block, since one thread serves all sources. Times are steady ones.
class LiveSource {
 public:
  virtual ~LiveSource() = default;

  // Announces the settings.
  virtual void Start(Micros now, Inlet& inlet) = 0;
  // What to wait for; the descriptor is -1 while there is nothing.
  virtual pollfd Watch() const = 0;
  // That happened.
  virtual void Read(Micros now, Inlet& inlet) = 0;
  // Called after each round of reads. Returns when to call it again at the latest.
  virtual Micros Attend(Micros /*now*/, Inlet& /*inlet*/) { return kNever; }

  // How long reading may be held up without harm. A wire does not wait, the writer of a pipe or a
  // pty does for a while, and a file does for ever.
  virtual Micros patience() const { return 0; }
};

// The outcome of one read() that does not block.
struct ReadResult {
  Bytes bytes;
  bool closed = false;
  int error = 0;  // Why, unless it was in good order.
};

ReadResult ReadAvailable(int descriptor, std::span<std::uint8_t> buffer);

}  // namespace bustap
