#pragma once

#include <array>
#include <optional>
#include <vector>

#include "dissectors/frame.h"

namespace bustap {

// Where a master need not wait for each reply. It is the limit of Modbus TCP's specification.
inline constexpr std::size_t kMostOpenRequests = 16;

// A master's time-out, learned from how long it waited for the replies that did not come.
class MasterTimeout {
 public:
  // No master gives up sooner, while a USB adapter may hold an echo back for 16 ms.
  static constexpr Micros kShortest = 30 * kMillisecond;
  // The most patient masters, such as those of Huawei inverters, wait this long.
  static constexpr Micros kLongest = 30 * kSecond;

  // The master asked again, or asked something else, after waiting that long in vain.
  void NoteWait(Micros wait);

  // The shortest recent wait that has recurred. A pause between polls may be a part of it.
  std::optional<Micros> learned() const { return learned_; }
  // Whether a recent wait was about that long.
  bool Matches(Micros delay) const;

 private:
  std::array<Micros, 8> waits_ = {};  // The latest first; 0 where there is none.
  std::optional<Micros> learned_;
};

// The one open request of a polled bus. From the requests that stay unanswered it learns the
// master's time-out, and which replies may be late ones.
class PendingRequest {
 public:
  // A request that is still open counts as given up. `reply_shape` is for replies that do not say
  // what they answer: any number but 0 that is equal for requests whose replies look alike.
  void Open(const Frame& request, std::uint64_t reply_shape = 0);
  void Close() { size_ = 0; }

  // The request's bytes; empty if none is open.
  Bytes bytes() const { return {storage_.data(), size_}; }
  const MasterTimeout& timeout() const { return timeout_; }

  // Whether a request is open that `reply` can be trusted to follow: it is not long past `timeout`,
  // and nothing unreadable came between that may have been another request.
  bool Precedes(const Frame& reply, Micros timeout) const;
  // The same with the master's own time-out, if that is longer than the usual one. A master that
  // has never been seen to give up is taken to be waiting.
  bool Awaits(const Frame& reply, Micros usual_timeout) const;

  // Whether `frame` repeats the request with no delay, which no retry does. A reply that equals its
  // request looks the same if one read delivered both, so believe this of such a frame only on a
  // bus that has echoed other requests.
  bool IsEchoedBy(const Frame& frame) const;

  // Marks `exchange` as the answer.
  void Pair(Exchange& exchange) const {
    exchange.reply_to = number_;
    exchange.request_end_time = end_time_;
  }
  // Pairs `reply` and closes the request. It is ambiguous if it fits an earlier request as well.
  void Answer(const Frame& reply, Exchange& exchange);
  // A reply came that fits no open request, so the one that was given up has been answered.
  void NoteLateReply() { rival_ = {}; }

  std::vector<ByteVector> Recap() const;

 private:
  // An earlier request whose reply may still come.
  struct Rival {
    std::uint64_t reply_shape = 0;
    std::uint64_t fingerprint = 0;
    Micros until = kNoTime;
    bool was_answered = false;  // By a reply that may have been another's.
  };

  void GiveUp(Micros time);
  bool MayAnswerRival(const Frame& reply, std::optional<Micros> delay) const;

  std::size_t size_ = 0;
  std::uint64_t number_ = 0;
  Micros end_time_ = kNoTime;
  std::uint64_t unread_bytes_ = 0;
  std::array<std::uint8_t, kMaxFrameSize> storage_ = {};
  std::uint64_t reply_shape_ = 0;
  Rival rival_;
  Micros usual_delay_ = 0;  // Of the latest reply that was not in doubt.
  MasterTimeout timeout_;
};

}  // namespace bustap
