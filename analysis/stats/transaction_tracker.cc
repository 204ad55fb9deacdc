#include "analysis/stats/transaction_tracker.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace bustap {
namespace {

// A request that comes this long after the one before may follow a time-out, however slow the
// device is.
constexpr Micros kLongestEarlyRequestGap = 100 * kMillisecond;
// A character at 9600 baud, for recordings that stamp frames but do not know their speed.
constexpr Micros kUsualCharacterTime = 1150;

// A request interrupts if it comes before nearly any reply would have: a little sooner than the
// fastest of them, leaving out the few whose times an adapter has distorted.
Micros EarliestReply(const Histogram& latency) {
  constexpr double kFastReplyQuantile = 0.2;
  constexpr double kMargin = 0.9;
  return static_cast<Micros>(kMargin * static_cast<double>(latency.Quantile(kFastReplyQuantile)));
}

// This bounds the memory. Real buses stay well below it.
constexpr std::size_t kMostMasters = 8;
// After this many further requests, a reply is no longer taken for a late one.
constexpr std::uint64_t kLateReplyWindow = 6;

// A frame's two ends tell it from others, since one of them holds its checksum.
std::uint64_t Fingerprint(Bytes bytes) {
  std::uint64_t head = 0;
  std::uint64_t tail = 0;
  if (bytes.size() >= sizeof head) {
    std::memcpy(&head, bytes.data(), sizeof head);
    std::memcpy(&tail, bytes.last(sizeof tail).data(), sizeof tail);
  } else {
    for (const std::uint8_t byte : bytes) head = head << 8 | byte;
  }
  return (head + bytes.size()) * 0x9E3779B97F4A7C15 + tail;
}

std::optional<Micros> Between(Micros earlier, Micros later) {
  if (earlier == kNoTime || later == kNoTime) return std::nullopt;
  return later - earlier;
}

}  // namespace

Address TransactionTracker::awaited_address() const {
  return latest_.device != nullptr ? latest_.device->report.address : kNoAddress;
}

Direction TransactionTracker::DirectionByMark(Side side) const {
  if (side == Side::kUnknown || request_side_ == Side::kUnknown || request_side_ == reply_side_) {
    return Direction::kUnknown;
  }
  if (side != request_side_) return Direction::kResponse;
  return reply_side_ != Side::kUnknown ? Direction::kRequest : Direction::kUnknown;
}

void TransactionTracker::AddIntact(const FrameEvent& frame, const Dissection& dissection) {
  // A spare reply that names no sender shows that the replies ran one behind their requests.
  const bool is_spare = frame.exchange.direction == Direction::kResponse &&
                        frame.exchange.reply_to == 0 && frame.exchange.device() == kNoAddress &&
                        !timed_out_.empty() &&
                        timed_out_.back().requests_before + 1 == stats_.requests;
  DeviceStats* found =
      is_spare ? timed_out_.back().device : devices_.FindOrAdd(frame.exchange.device());
  if (found == nullptr) return Interrupt();
  DeviceStats& device = *found;
  const bool well_formed = dissection.status() == Status::kOk;
  if (well_formed) ++stats_.ok_frames;
  const Direction direction = frame.exchange.direction;
  shapes_.NoteFrame(frame.bytes, direction);
  if (direction == Direction::kRequest) {
    if (!AddRequest(frame, device, well_formed)) return;
  } else if (direction == Direction::kResponse) {
    reply_side_ = frame.side;
    if (frame.exchange.may_be_retry)
      device.replies_or_retries.Add(frame.number, resources_.evidence);
    if (well_formed) CountMismatch(frame, device);
    AddReply(frame, device);
  } else {
    ++device.report.unsolicited;
    devices_.MarkSeen(frame, device);
  }

  if (well_formed) {
    devices_.AddContent(frame, dissection, device);
  } else if (direction == Direction::kRequest) {
    stats_.malformed_requests.Add(dissection.problem(), frame.number, resources_.evidence);
  } else {
    device.malformations.Add(dissection.problem(), frame.number, resources_.evidence);
    ++device.report.bad_frames;
    devices_.AddToTimeline(device, frame.position, &Activity::errors);
  }
}

void TransactionTracker::AddDamaged(const FrameEvent& frame, DamageKind kind) {
  const Direction direction = frame.exchange.direction;
  // The address may be damaged, so it adds no device, and an open request's address is preferred.
  DeviceStats* device = devices_.Find(frame.exchange.device());
  if (direction == Direction::kRequest) {
    CountDamage(frame, kind, stats_.request_damage);
    Close(nullptr, false);
    latest_ = {.device = device, .number = frame.number, .unreadable = true};
    return;
  }

  const bool in_turn = is_polled() && awaits_reply() && direction != Direction::kUnsolicited;
  if (in_turn) device = latest_.device;
  if (device == nullptr || (direction == Direction::kUnknown && !in_turn)) {
    CountDamage(frame, kind, stats_.other_damage);
    // It may have been the reply to an open request, or the next request.
    Interrupt();
    latest_ = {.number = frame.number, .unreadable = true};
    return;
  }

  CountDamage(frame, kind, device->damage);
  if (kind == DamageKind::kGarbled && frame.in_shape)
    device->trailers.Add(shapes_.TrailerOf(frame.bytes));
  ++device->report.bad_frames;
  devices_.AddToTimeline(*device, frame.position, &Activity::errors);
  if (direction == Direction::kUnsolicited) return;
  if (!frame.framed) ++device->unframed_replies;
  if (in_turn) {
    CompareWithRequest(frame, kind, *device);
    devices_.MarkSeen(frame, *device);
    Answer(latest_, frame, *device);
    latest_.reply_was_cut = kind == DamageKind::kTailLost;
    ++device->report.responses;
  } else {
    AddReply(frame, *device);
  }
}

void TransactionTracker::CountDamage(const FrameEvent& frame, DamageKind kind, Damage& damage) {
  damage[kind].Add(frame.number, frame.time, resources_.evidence);
  if (damage[kind].count() > Incidents::kMostCited) return;
  std::string& example = damage.examples[static_cast<std::size_t>(kind)];
  const std::string byte = NameByteAtFault(protocol(), frame.bytes, frame.repaired,
                                           shapes_.LatestOfSize(frame.bytes.size()));
  if (!byte.empty()) {
    example = Words("Record ", frame.number, ' ', byte, '.');
  } else if (example.empty() && frame.framed) {
    const std::string checksum = DescribeBadChecksum(protocol(), frame.bytes);
    if (checksum.empty()) return;
    example = Words("Record ", frame.number, " has the ", checksum,
                    ". That does not show which byte is wrong.");
  }
}

// `reply` is damaged, and follows the latest request.
void TransactionTracker::CompareWithRequest(const FrameEvent& reply, DamageKind kind,
                                            DeviceStats& device) {
  const Bytes request = shapes_.request();
  // The shortest reply to a read is one byte shorter than its request.
  if (reply.run.size() + 1 < request.size()) ++device.short_replies;

  const bool is_a_reply = !reply.repaired.empty() || kind == DamageKind::kChecksumSwapped;
  if (is_a_reply || reply.run.size() != request.size() || reply.run[0] == request[0]) return;
  ++device.echo_signs.count;
  auto& [asked, junk] = junk_by_request_[latest_.fingerprint % junk_by_request_.size()];
  if (asked == latest_.fingerprint && junk != Fingerprint(reply.run)) device.echo_signs.vary = true;
  asked = latest_.fingerprint;
  junk = Fingerprint(reply.run);
}

// A program reads as many bytes as it expects of the reply, which may be fewer than it sent.
bool TransactionTracker::AddCutEcho(const FrameEvent& frame) {
  // The reply to a write begins like its request, but for no more than about half of it.
  const Bytes request = shapes_.request();
  if (!awaits_reply() || !latest_.unlike_a_reply || !IsReadBack(frame) ||
      frame.bytes.size() >= request.size() ||
      !Share{frame.bytes.size(), request.size()}.Reaches(kNearlyAll) ||
      !std::ranges::equal(frame.bytes, request.first(frame.bytes.size()))) {
    return false;
  }
  stats_.echoes.Add(frame.number, frame.time, resources_.evidence);
  stats_.doubled.Add(frame.number, frame.time, resources_.evidence);
  Interrupt();  // The program did not read on, so the device may have answered.
  return true;
}

void TransactionTracker::Interrupt() {
  if (latest_.replies > 0) {
    Close(nullptr, false);
  } else {
    CountRetry();
  }
  latest_ = {};
  earlier_.clear();
  timed_out_.clear();
}

void TransactionTracker::Finish() {
  // Those before a request that was answered would have been answered first. Nor does a master
  // repeat a request while it waits.
  for (const Request& request : std::exchange(earlier_, {})) {
    const bool given_up =
        latest_.replies > 0 || request.topic == latest_.topic || IsOverdue(request);
    if (request.replies == 0 && given_up) CountTimeout(request);
  }
  if (awaits_reply() && IsOverdue(latest_)) {
    Close(nullptr, false);
    for (const Request& request : earlier_) CountTimeout(request);
    latest_ = {};
  }
  // Typed bytes are there to be explained, so nobody expects their reply.
  if (awaits_reply() && !latest_.echoed && bus_.IsPaste() && !resources_.pasted) {
    latest_.device->open_at_end.Add(latest_.number, latest_.time, resources_.evidence);
  }
  Interrupt();
}

// Whether the recording went on for long enough to have held the reply.
bool TransactionTracker::IsOverdue(const Request& request) const {
  // Where there is a wire for each direction, a reply overtakes all but a few other frames.
  constexpr std::uint64_t kMostFramesBeforeReply = 3;
  const Presence& period = bus_.report.period;
  const std::uint64_t last = std::max(request.number, request.copy_number);
  const auto waited = Between(request.end_time, period.last_time);
  if (waited && *waited > request.device->reply_timeout()) return true;
  if (is_polled()) {
    // The program that wrote the log has read what came, and that was no reply.
    return bus_.report.is_text && request.side == Side::kMaster &&
           bus_.latest_record_by_side[static_cast<std::size_t>(Side::kDevice)] > last;
  }
  return !waited && protocol().access == Access::kFullDuplex && &request == &latest_ &&
         period.last_record - last > kMostFramesBeforeReply;
}

bool TransactionTracker::AddRequest(const FrameEvent& frame, DeviceStats& device,
                                    bool well_formed) {
  const Exchange& exchange = frame.exchange;
  const std::uint64_t fingerprint = Fingerprint(frame.bytes);
  const bool same = fingerprint == latest_.fingerprint && (exchange.echo || FollowsAtOnce(frame));
  const bool in_doubt = !same && fingerprint == latest_.fingerprint && MayBeReadLate(frame);
  if ((same || in_doubt) && latest_.replies == 0 && latest_.copy_number == 0 &&
      !latest_.third_copy) {
    latest_.copy_in_doubt = in_doubt;
    latest_.copy_number = frame.number;
    latest_.end_time = frame.end_time;
    latest_.echoed = exchange.echo && IsReadBack(frame);
    if (latest_.echoed) stats_.echoes.Add(frame.number, resources_.evidence);
    return false;
  }
  if (is_polled() && awaits_reply() && fingerprint != latest_.fingerprint && IsReadBack(frame) &&
      exchange.direction_from_content) {
    stats_.foreign_requests.Add(frame.number, resources_.evidence);
    latest_.awaited = false;  // The device is not to blame.
  }

  const bool third_copy = same && latest_.replies == 1 && latest_.first_reply == fingerprint;
  Close(&frame, same);
  if (latest_.device != &device) ++device.rounds;
  latest_ = {.device = &device,
             .number = frame.number,
             .fingerprint = fingerprint,
             .topic = exchange.topic != 0 ? exchange.topic : fingerprint,
             .time = frame.time,
             .end_time = frame.end_time,
             .position = frame.position,
             .side = frame.side,
             .unlike_a_reply = exchange.direction_from_content,
             .awaited = exchange.expects_reply && well_formed,
             .third_copy = third_copy};
  shapes_.NoteRequest(frame.bytes);
  request_side_ = frame.side;
  stats_.requests_are_own = bus_.report.is_text && frame.side == Side::kMaster;
  if (exchange.clashes) device.interruptions.Add(frame.number, resources_.evidence);
  ++device.report.requests;
  devices_.AddToTimeline(device, frame.position, &Activity::requests);
  if (!latest_.awaited) return true;

  // What it sent before it was first asked may have answered a request before the recording.
  if (!std::exchange(device.was_asked, true)) device.mismatched_replies = {};
  ++stats_.requests;
  device.polls.Note(latest_.topic, frame.time);
  if (exchange.master != kNoAddress &&
      (stats_.masters.size() < kMostMasters || stats_.masters.contains(exchange.master))) {
    stats_.masters[exchange.master].Add(frame.number, resources_.evidence);
  }
  return true;
}

// Whether a log has the latest request as sent, and `frame` as received.
bool TransactionTracker::IsReadBack(const FrameEvent& frame) const {
  return latest_.side == Side::kMaster && frame.side == Side::kDevice;
}

// Whether `frame` came too soon after the latest request to be a retry, for all that can be told.
bool TransactionTracker::FollowsAtOnce(const FrameEvent& frame) const {
  const std::optional<Micros> gap = Between(latest_.end_time, frame.time);
  if (frame.side == Side::kMaster && !bus_.report.has_fine_clock)
    return false;  // It was sent again.
  if (!gap) return true;
  const bool stamped_only = frame.end_time == frame.time;
  const Micros wire_time = stamped_only ? std::ssize(frame.bytes) * kUsualCharacterTime : 0;
  if (*gap <= MasterTimeout::kShortest + wire_time) return true;
  // The echo of a write looks like its reply, and the true one then comes at the device's pace.
  const bool answered_by_echo =
      latest_.first_reply == latest_.fingerprint && stats_.doubled.count() > stats_.single;
  if (answered_by_echo) return *gap <= protocol().reply_timeout / 2;
  return latest_.replies == 0 && some_latency_ != nullptr && *gap <= some_latency_->median();
}

// A log stamps a line when the read ends, so an echo that came with the reply has the reply's time.
bool TransactionTracker::MayBeReadLate(const FrameEvent& frame) const {
  return bus_.report.is_text && frame.side == Side::kUnknown &&
         Between(latest_.end_time, frame.time).value_or(0) < kLongestEarlyRequestGap;
}

// The master has gone on to `next`, which is null if it could not be read.
void TransactionTracker::Close(const FrameEvent* next, bool next_is_same) {
  if (latest_.device == nullptr || latest_.unreadable) return;
  DeviceStats& device = *latest_.device;
  if (latest_.copy_in_doubt) CountRetry();
  CountDoubling(next_is_same);
  if (latest_.replies == 2) {
    (latest_.replies_differ ? device.conflicting_replies : device.duplicate_replies)
        .Add(latest_.second_reply_number, latest_.end_time, resources_.evidence);
  }

  if (latest_.copy_number != 0 && latest_.replies > 0 && !latest_.echoed) {
    device.repeats.Add(latest_.number, latest_.time, resources_.evidence);
  } else {
    CountRetry();
  }
  if (!awaits_reply()) return;

  if (latest_.third_copy) {
    --device.report.requests;
    device.repeats.Add(latest_.number, latest_.time, resources_.evidence);
  } else if (is_polled()) {
    CountTimeout(latest_);
    if (next != nullptr) ExpectLateReply(*next);
  } else {
    std::erase_if(earlier_, [](const Request& request) { return request.replies > 0; });
    if (earlier_.size() == kMostOpenRequests) {
      CountTimeout(earlier_.front());
      earlier_.erase(earlier_.begin());
    }
    earlier_.push_back(latest_);
  }
}

// Unless the bus echoes, the copy of an unanswered request was a request of its own.
void TransactionTracker::CountRetry() {
  if (latest_.copy_number == 0 || latest_.echoed || stats_.HasEcho()) return;
  ++latest_.device->report.requests;
  if (latest_.awaited) CountTimeout(latest_);
  latest_.number = std::exchange(latest_.copy_number, 0);
}

// Without a clock only an answered request counts, since an absent device is also asked twice.
void TransactionTracker::CountDoubling(bool next_is_same) {
  const bool answered = latest_.replies > 0;
  if (latest_.third_copy && !answered) {
    stats_.doubled.Add(latest_.number, latest_.time, resources_.evidence);
  } else if (latest_.copy_number != 0) {
    if (answered || latest_.echoed || (bus_.report.has_fine_clock && !next_is_same)) {
      stats_.doubled.Add(latest_.copy_number, latest_.time, resources_.evidence);
    }
  } else if (latest_.third_copy || !next_is_same || latest_.first_reply != latest_.fingerprint) {
    ++stats_.single;
  }
}

void TransactionTracker::CountTimeout(const Request& request) {
  // Where several can be open, the device may have answered a later one by now.
  MissedRequests& unanswered = request.device->unanswered;
  if (request.number < request.device->latest_answer) {
    unanswered.missed.Add(request.number, request.time, resources_.evidence);
  } else {
    (devices_.MayBeAsleep(*request.device, request.end_time) ? unanswered.in_the_dark
                                                             : unanswered.current)
        .AddToRun(request.number, request.time, resources_.evidence);
  }
  devices_.AddToTimeline(*request.device, request.position, &Activity::timeouts);
}

// `next` follows the latest request, which is unanswered.
void TransactionTracker::ExpectLateReply(const FrameEvent& next) {
  DeviceStats& device = *latest_.device;
  TimedOutRequest timed_out{&device, latest_.end_time, stats_.requests};
  const std::optional<Micros> waited = Between(latest_.end_time, next.time);
  if (waited && bus_.report.has_fine_clock) device.master_timeout.NoteWait(*waited);
  if (waited && bus_.report.has_fine_clock && *waited < kLongestEarlyRequestGap) {
    const Histogram* latency =
        device.report.latency.empty() ? some_latency_ : &device.report.latency;
    if (latency != nullptr && *waited >= 0 && *waited < EarliestReply(*latency)) {
      device.interruptions.Add(next.number, resources_.evidence);
    } else if (*waited < MasterTimeout::kShortest && (latency == nullptr || latency->min() > 0)) {
      timed_out.early_successor = next.number;
    }
  }
  std::erase_if(timed_out_, [&](const TimedOutRequest& old) {
    return old.requests_before + kLateReplyWindow < timed_out.requests_before;
  });
  timed_out_.push_back(timed_out);
}

// The protocol does not pair the reply, although it can answer no other request that was heard.
void TransactionTracker::CountMismatch(const FrameEvent& reply, DeviceStats& device) {
  if (reply.exchange.reply_to != 0 || reply.exchange.continues || !awaits_reply() ||
      reply.number != latest_.number + 1 || FindTimedOut(device) != timed_out_.end()) {
    return;
  }
  // A listener may have missed the request to another device, but a master's log has not.
  if (latest_.device != &device && (device.was_asked || !IsReadBack(reply))) return;
  const bool timely = Between(latest_.end_time, reply.time).value_or(0) <= protocol().reply_timeout;
  // Where requests carry an id beside their topic, the reply is that of another request.
  const bool has_id =
      protocol().access == Access::kFullDuplex && latest_.topic != latest_.fingerprint;
  if (has_id || (is_polled() && timely)) {
    (timely ? device.mismatched_replies : device.late).Add(reply.number, resources_.evidence);
  }
}

void TransactionTracker::AddReply(const FrameEvent& frame, DeviceStats& device) {
  if (!earlier_.empty()) GiveUpOvertaken(frame, device);
  devices_.MarkSeen(frame, device);
  if (frame.exchange.continues) return;
  ++device.report.responses;
  if (std::exchange(latest_.copy_in_doubt, false) && frame.time != latest_.end_time) CountRetry();
  if (Request* request = RequestAnsweredBy(frame, device)) {
    Answer(*request, frame, device);
  } else if (!AddLateReply(frame, device) && !AddSecondReply(frame, device)) {
    stats_.unmatched_replies.Add(frame.number, frame.time, resources_.evidence);
  }
}

// Where several requests can be open, a reply ends the silence of its device. Older requests belong
// to that silence, unless their replies may still come.
void TransactionTracker::GiveUpOvertaken(const FrameEvent& reply, const DeviceStats& device) {
  const Request* answered = RequestAnsweredBy(reply, device);
  if (answered == nullptr) return;
  std::erase_if(
      earlier_, [&, number = answered->number, topic = answered->topic](const Request& request) {
        const bool given_up =
            request.device == &device && request.number < number && request.replies == 0 &&
            (device.unanswered.run_length() > 0 || request.topic == topic || IsOverdue(request));
        if (given_up) CountTimeout(request);
        return given_up;
      });
}

TransactionTracker::Request* TransactionTracker::RequestAnsweredBy(const FrameEvent& frame,
                                                                   const DeviceStats& device) {
  const std::uint64_t number = frame.exchange.reply_to;
  for (Request& request : earlier_) {
    const bool paired = number != 0 && (number == request.number || number == request.copy_number);
    if (paired && request.replies == 0) return &request;
  }
  if (latest_.number == 0 || latest_.replies > 0) return nullptr;
  if (latest_.unreadable) return &latest_;
  if (number != 0) {
    return number == latest_.number || number == latest_.copy_number ? &latest_ : nullptr;
  }
  if (protocol().access == Access::kShared) return nullptr;
  // The protocol did not pair it, yet the device that was asked has spoken.
  return latest_.device == &device && FindTimedOut(device) == timed_out_.end() ? &latest_ : nullptr;
}

void TransactionTracker::Answer(Request& request, const FrameEvent& frame, DeviceStats& device) {
  request.replies = 1;
  request.first_reply = Fingerprint(frame.bytes);
  ++stats_.answered;
  if (!frame.exchange.from_interface) ++device.own_answers;
  device.latest_answer = frame.number;
  if (request.unreadable) ++device.report.requests;

  const Micros asked = frame.exchange.request_end_time;
  const auto latency = Between(asked != kNoTime ? asked : request.end_time, frame.time);
  if (!latency) return;
  device.report.latency.Add(*latency);
  some_latency_ = &device.report.latency;
  if (*latency > device.reply_timeout())
    device.slow.Add(frame.number, frame.time, resources_.evidence);
}

std::vector<TransactionTracker::TimedOutRequest>::iterator TransactionTracker::FindTimedOut(
    const DeviceStats& device) {
  return std::ranges::find_if(timed_out_, [&](const TimedOutRequest& timed_out) {
    return timed_out.device == &device &&
           timed_out.requests_before + kLateReplyWindow >= stats_.requests;
  });
}

bool TransactionTracker::AddLateReply(const FrameEvent& frame, DeviceStats& device) {
  const auto timed_out = FindTimedOut(device);
  if (timed_out == timed_out_.end()) {
    // Without a clock, a retry looked like an echo. A reply to each copy shows that it was none.
    const bool retried = is_polled() && latest_.device == &device && latest_.copy_number != 0 &&
                         latest_.replies == 1 && !bus_.report.has_fine_clock &&
                         Fingerprint(frame.bytes) != latest_.fingerprint;
    if (!retried) return false;
    ++device.report.requests;
    device.unanswered.missed.Add(latest_.number, latest_.time, resources_.evidence);
    latest_.copy_number = 0;
  } else {
    if (timed_out->early_successor != 0)
      device.interruptions.Add(timed_out->early_successor, resources_.evidence);
    if (const auto delay = Between(timed_out->end_time, frame.time)) {
      device.report.latency.Add(*delay);
      device.longest_late_delay = std::max(device.longest_late_delay, *delay);
    }
    timed_out_.erase(timed_out);
  }
  device.late.Add(frame.number, frame.time, resources_.evidence);
  ++stats_.answered;
  return true;
}

bool TransactionTracker::AddSecondReply(const FrameEvent& frame, DeviceStats& device) {
  if (!is_polled() || latest_.device != &device || latest_.replies == 0) return false;
  if (Between(latest_.end_time, frame.time).value_or(0) > protocol().reply_timeout) return false;
  const std::uint64_t fingerprint = Fingerprint(frame.bytes);
  if (fingerprint == latest_.fingerprint) return true;  // The reply to an echoed write.
  if (latest_.reply_was_cut) return true;               // It may be the same one, read whole.
  if (latest_.first_reply == latest_.fingerprint) {     // The first was a copy of the request.
    --device.report.responses;
    latest_.copy_number = latest_.number + 1;
    latest_.first_reply = fingerprint;
    return true;
  }
  latest_.second_reply_number = frame.number;
  latest_.replies_differ = fingerprint != latest_.first_reply;
  // Three or more replies do not come from two devices: the requests between them were not heard.
  latest_.replies = std::min(latest_.replies + 1, 3);
  return latest_.replies == 2;
}

}  // namespace bustap
