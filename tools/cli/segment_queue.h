#pragma once

#include <array>
#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "base/text_buffer.h"
#include "dissectors/decoder.h"
#include "dissectors/timed_segment.h"

namespace bustap {

// While it lives, a decoder dissects and writes on a second thread, beside reading and framing.
class SegmentQueue final : private SegmentSink {
 public:
  // `after_batch` runs on that thread after each Send(). It returns whether to go on.
  SegmentQueue(Decoder& decoder, std::function<bool()> after_batch);
  ~SegmentQueue() override;

  // Hands over the segments so far. Returns false once `after_batch` has.
  bool Send();
  // The same, and waits until they are written.
  void Drain();

 private:
  // A TimedSegment with only the common members of its Origin, since copying all of them would take
  // as long as framing does.
  struct Entry {
    const Link* link;
    const Protocol* protocol;
    Micros time;
    std::uint64_t log_line;
    std::uint16_t size;
    Status status;
    Spacing spacing;
    Side side;
    std::uint8_t wire;
    bool has_whole_origin;
  };

  struct alignas(64) Batch {
    std::vector<Entry> entries;
    TextBuffer bytes;
    std::vector<Origin> whole_origins;
  };

  void Take(const TimedSegment& segment) override;
  void Work();
  void Unpack(Batch& batch);

  Decoder& decoder_;
  SegmentSink& interpreter_;
  std::function<bool()> after_batch_;
  std::array<Batch, 8> batches_;  // A ring; the one at `sent_` is being filled.
  std::mutex mutex_;
  std::condition_variable changed_;
  std::size_t sent_ = 0;
  std::size_t done_ = 0;
  bool closing_ = false;
  std::atomic<bool> wanted_ = true;
  std::thread worker_;
};

}  // namespace bustap
