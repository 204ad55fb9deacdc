#include "dissectors/protocols/modbus/tcp/follower.h"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "base/hash.h"
#include "dissectors/pending_request.h"
#include "dissectors/protocols/modbus/functions.h"
#include "dissectors/protocols/modbus/recogniser.h"
#include "dissectors/protocols/modbus/tcp/framing.h"
#include "dissectors/protocols/modbus/transactions.h"

namespace bustap::modbus_tcp {
namespace {

// Requests that were never answered take room too.
constexpr std::size_t kMostKeptRequests = 2 * kMostOpenRequests;

// All that a reply's dissection needs of its request.
constexpr std::size_t kKeptRequestSize = 8;

ByteVector FrameOf(std::uint16_t id, Bytes message) {
  ByteVector frame(kHeaderSize + message.size());
  frame[0] = static_cast<std::uint8_t>(id >> 8);
  frame[1] = static_cast<std::uint8_t>(id);
  frame[kHeaderSize - 1] = static_cast<std::uint8_t>(message.size());
  std::ranges::copy(message, frame.begin() + kHeaderSize);
  return frame;
}

// Requests that ask the same differ in their id, so their bytes do not show it.
std::uint32_t TopicOf(Bytes message) { return std::max<std::uint32_t>(Fnv32(message), 1); }

// Unknown where a request and a reply can look alike.
Direction DirectionOfShape(Bytes message, std::size_t size) {
  const auto fits = [&](Direction direction) {
    return modbus::ShapeOf(direction, message).size == size;
  };
  const bool may_ask = fits(Direction::kRequest);
  if (may_ask == fits(Direction::kResponse)) return Direction::kUnknown;
  return may_ask ? Direction::kRequest : Direction::kResponse;
}

struct OpenRequest {
  Bytes head() const { return Bytes(head_storage).first(std::min(size, head_storage.size())); }

  std::uint16_t id = 0;
  std::uint32_t topic = 0;
  std::uint64_t number = 0;
  Micros end_time = kNoTime;
  std::uint64_t unread_bytes = 0;
  bool reuses_id = false;  // Some masters never change it, and then it proves nothing.
  bool ambiguous = false;  // Another request had this id, and would get a reply of this form too.
  std::size_t size = 0;
  std::array<std::uint8_t, kKeptRequestSize> head_storage = {};
};

class TcpFollower final : public Follower {
 public:
  TcpFollower() { open_.reserve(kMostKeptRequests); }

  void Follow(const Frame& frame, Exchange& exchange, FrameContext& context) override {
    const Bytes message = MessageOf(frame.bytes);
    if (message.size() < modbus::kMinMessageSize) return;
    const auto id = static_cast<std::uint16_t>(IntegerAt(frame.bytes, 0, kU16Be));
    const auto request = std::ranges::find_if(open_, [&](const OpenRequest& open) {
      return open.id == id && open.head()[0] == message[0];
    });

    exchange.address = message[0];
    exchange.direction = DirectionOfShape(message, AnnouncedMessageSize(frame.bytes));
    exchange.direction_from_content = exchange.direction != Direction::kUnknown;
    if (!exchange.direction_from_content) exchange.direction = InferDirection(frame, request);
    // The length of a damaged frame may be the fault, so the id of an open request outranks it.
    if (frame.status == Status::kTruncated && request != open_.end() && !request->reuses_id &&
        frame.side != Side::kMaster) {
      exchange.direction = Direction::kResponse;
      exchange.direction_from_content = false;
    }

    if (exchange.direction == Direction::kRequest) {
      Ask(frame, id, request, exchange);
    } else if (request != open_.end() && MayAnswer(*request, frame)) {
      exchange.reply_to = request->number;
      exchange.request_end_time = request->end_time;
      exchange.ambiguous = request->ambiguous;
      // Registers that were not asked for get no numbers.
      if (modbus::Answers(request->head(), message)) context.Append(request->head());
      if (frame.status == Status::kOk) devices_.Follow(message, exchange, context);
      open_.erase(request);
    }
  }

  std::vector<ByteVector> Recap() const override {
    std::vector<ByteVector> frames;
    for (const OpenRequest& request : open_) {
      if (request.size <= kKeptRequestSize) frames.push_back(FrameOf(request.id, request.head()));
    }
    return devices_.Recap(frames, [](Bytes message) { return FrameOf(0, message); });
  }

 private:
  using RequestIterator = std::vector<OpenRequest>::iterator;

  Direction InferDirection(const Frame& frame, RequestIterator request) const {
    if (frame.side != Side::kUnknown) {
      return frame.side == Side::kMaster ? Direction::kRequest : Direction::kResponse;
    }
    const Bytes message = MessageOf(frame.bytes);
    const Direction nearest = modbus::NearestDirection(message, AnnouncedMessageSize(frame.bytes));
    if (nearest != Direction::kUnknown) return nearest;
    if (request == open_.end() || !modbus::Answers(request->head(), message)) {
      return Direction::kRequest;
    }
    const bool is_retry = request->reuses_id && frame.time != kNoTime &&
                          request->end_time != kNoTime &&
                          frame.time - request->end_time >= modbus::kReplyTimeout;
    return is_retry ? Direction::kRequest : Direction::kResponse;
  }

  static bool MayAnswer(const OpenRequest& request, const Frame& reply) {
    const Bytes message = MessageOf(reply.bytes);
    const std::uint64_t unread = reply.unread_bytes - request.unread_bytes;
    if (request.reuses_id) {
      return unread <= kMostStrayBytes && modbus::Answers(request.head(), message);
    }
    // After a gap, the ids may be those of another connection.
    return unread < kMaxFrameSize && message[1] % modbus::kExceptionBit == request.head()[1];
  }

  void Ask(const Frame& frame, std::uint16_t id, RequestIterator unanswered, Exchange& exchange) {
    const Bytes message = MessageOf(frame.bytes);
    exchange.expects_reply = true;  // Unit 0 is the server itself, and no broadcast.
    exchange.topic = TopicOf(message);
    OpenRequest request{.id = id,
                        .topic = exchange.topic,
                        .number = frame.number,
                        .end_time = frame.end_time,
                        .unread_bytes = frame.unread_bytes,
                        .reuses_id = std::exchange(latest_id_, id) == id,
                        .size = message.size()};
    std::copy_n(message.begin(), request.head().size(), request.head_storage.begin());
    if (unanswered != open_.end()) {
      request.ambiguous = unanswered->topic != request.topic &&
                          unanswered->head()[1] == message[1] &&
                          modbus::ReplySize(unanswered->head()) == modbus::ReplySize(message);
      open_.erase(unanswered);
    }
    if (open_.size() == kMostKeptRequests) open_.erase(open_.begin());
    if (frame.status == Status::kOk) open_.push_back(request);
  }

  std::vector<OpenRequest> open_;  // The oldest first.
  int latest_id_ = -1;
  modbus::DeviceRecogniser devices_;
};

}  // namespace

std::unique_ptr<Follower> MakeTcpFollower() { return MakeFollower<TcpFollower>(); }

}  // namespace bustap::modbus_tcp
