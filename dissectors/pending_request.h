#pragma once

#include <array>
#include <vector>

#include "dissectors/frame.h"

namespace bustap {

// The one open request of a polled bus.
class PendingRequest {
 public:
  void Open(const Frame& request);
  void Close() { size_ = 0; }

  // The request's bytes; empty if none is open.
  Bytes bytes() const { return {storage_.data(), size_}; }

  // Whether a request is open that `reply` can be trusted to follow: it is not long past `timeout`,
  // and nothing unreadable came between that may have been another request.
  bool Precedes(const Frame& reply, Micros timeout) const;

  // Whether `frame` repeats the request with no delay, which no retry does. A reply that equals its
  // request looks the same if one read delivered both, so believe this of such a frame only on a
  // bus that has echoed other requests.
  bool IsEchoedBy(const Frame& frame) const;

  // Marks `exchange` as the answer.
  void Pair(Exchange& exchange) const {
    exchange.reply_to = number_;
    exchange.request_end_time = end_time_;
  }

  std::vector<ByteVector> Recap() const;

 private:
  std::size_t size_ = 0;
  std::uint64_t number_ = 0;
  Micros end_time_ = kNoTime;
  std::uint64_t unread_bytes_ = 0;
  std::array<std::uint8_t, kMaxFrameSize> storage_ = {};
};

}  // namespace bustap
