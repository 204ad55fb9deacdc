#include "dissectors/stream/open_requests.h"

#include <algorithm>

namespace bustap {
namespace {

// Where several requests can be open, the next one does not show that the master gave up.
constexpr int kTimeoutsUntilGivenUp = 3;

}  // namespace

std::span<const std::size_t> OpenRequests::Close(const Record& record) {
  unanswered_.clear();
  if (record.time() != kNoTime) latest_time_ = record.time();
  if (record.origin.spacing == Spacing::kGap || record.origin.searching) open_.clear();
  const bool asks = record.exchange.direction == Direction::kRequest && !IsEcho(record);
  std::erase_if(open_, [&](const Request& request) {
    if (IsAnsweredBy(request, record)) return true;
    const bool crowded_out = asks && open_.size() == kSlots && unanswered_.empty();
    const bool given_up = request.protocol->access == Access::kPolled
                              ? asks
                              : crowded_out || HasWaited(request, kTimeoutsUntilGivenUp);
    if (given_up) unanswered_.push_back(request.slot);
    return given_up;
  });
  return unanswered_;
}

std::optional<std::size_t> OpenRequests::Open(const Record& record) {
  if (!record.exchange.expects_reply || record.status() != Status::kOk || IsEcho(record)) return {};
  for (std::size_t slot = 0; slot < kSlots; ++slot) {
    if (std::ranges::count(open_, slot, &Request::slot) > 0) continue;
    open_.push_back(
        {slot, record.number, record.protocol, record.exchange.device(), record.end_time});
    return slot;
  }
  return {};
}

std::span<const std::size_t> OpenRequests::Finish() {
  unanswered_.clear();
  for (const Request& request : open_) {
    if (HasWaited(request, 1)) unanswered_.push_back(request.slot);
  }
  open_.clear();
  return unanswered_;
}

// On a polled bus, a damaged or unfitting reply counts as an answer.
bool OpenRequests::IsAnsweredBy(const Request& request, const Record& record) {
  const Exchange& exchange = record.exchange;
  if (exchange.reply_to == request.number) return true;
  if (request.protocol->access != Access::kPolled) return false;
  if (record.protocol == nullptr) {
    return record.bytes.size() > kMostStrayBytes && !record.dissection.is_envelope();
  }
  return exchange.direction != Direction::kRequest &&
         exchange.direction != Direction::kUnsolicited &&
         (record.status() != Status::kOk || exchange.device() == request.device);
}

bool OpenRequests::IsEcho(const Record& record) const {
  if (record.exchange.echo) return true;
  if (open_.empty() || record.time() == kNoTime) return false;
  const Request& latest = open_.back();
  return latest.protocol->access == Access::kPolled && latest.device == record.exchange.device() &&
         latest.end_time != kNoTime && record.time() - latest.end_time < MasterTimeout::kShortest &&
         record.time() % kSecond != 0;  // Whole seconds cannot time an exchange.
}

bool OpenRequests::HasWaited(const Request& request, int timeouts) const {
  return request.end_time != kNoTime &&
         latest_time_ - request.end_time > timeouts * request.protocol->reply_timeout;
}

}  // namespace bustap
