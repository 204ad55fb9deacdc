#include "analysis/stats/bus_collector.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "base/uart.h"

namespace bustap {
namespace {

// One damaged frame rarely breaks into more records than this.
constexpr std::size_t kMostPendingRecords = 8;
// In bytes: a driver that switches makes a few pulses, and an undriven line a longer run.
constexpr std::size_t kLongestGlitch = 4;
constexpr std::size_t kLongestFloatingRun = 16;
// An undriven line reads as 00, or as FF with at most one bit cleared.
constexpr int kFewestIdleBits = 7;

// One low pulse on an idle line reads as ones with zeros below them: FF, FE, FC and so on to 00.
bool IsPulse(std::uint8_t byte) { return std::has_single_bit(0x100U - byte); }

// A line without bias hovers near its idle level, and reads as FF with now and then a bit cleared.
bool IsFloatingLine(Bytes bytes) {
  const auto idle = static_cast<std::uint64_t>(std::ranges::count(bytes, 0xFF));
  return bytes.size() > kLongestGlitch && Share{idle, bytes.size()}.Reaches(kHalf);
}

bool IsGlitch(Bytes bytes) {
  if (IsFloatingLine(bytes)) return true;
  if (bytes.size() <= kLongestGlitch && std::ranges::all_of(bytes, IsPulse)) return true;
  return bytes.size() <= kLongestFloatingRun && std::ranges::all_of(bytes, [](std::uint8_t byte) {
           return byte == 0 || std::popcount(byte) >= kFewestIdleBits;
         });
}

// A frame without a start marker may not be found between stray bytes.
bool IsFrameAmongPulses(const Protocol& protocol, Bytes bytes) {
  const std::size_t most = bytes.size() > 2 * kMostStrayBytes ? kMostStrayBytes : 0;
  for (std::size_t head = 1; head <= most && IsPulse(bytes[head - 1]); ++head) {
    for (std::size_t tail = 0; tail <= most; ++tail) {
      const Bytes rest = bytes.subspan(head, bytes.size() - head - tail);
      if (protocol.check(rest) == Status::kOk) return true;
      if (!IsPulse(rest.back())) break;
    }
  }
  return false;
}

// Some masters send this square wave, so that a device can find their speed.
bool IsTrainingPattern(Bytes bytes) {
  return std::ranges::all_of(bytes, [](std::uint8_t byte) { return byte == 0x55; });
}

bool StartsAlike(Bytes bytes, Bytes head) {
  constexpr std::size_t kComparedBytes = 2;
  return bytes.size() >= kComparedBytes && head.size() >= kComparedBytes &&
         std::ranges::equal(bytes.first(kComparedBytes), head.first(kComparedBytes));
}

// Whether `bytes` are what a listener with A and B swapped makes of `frame`.
bool IsInverseOf(Bytes frame, Bytes bytes) {
  const LineSettings any_line = {9600};
  const auto is_complement = [](std::uint8_t one, std::uint8_t other) {
    return (one ^ other) == 0xFF;
  };
  if (bytes.size() < kFewestBytesOfAFrame || bytes.size() > frame.size() + 1) return false;
  if (std::ranges::equal(frame, bytes, is_complement)) return true;
  // The last byte depends on when the sender lets go of the line.
  const ByteVector heard = Overhear(frame, any_line, any_line, Polarity::kSwapped).bytes;
  const auto same = std::ranges::mismatch(heard, bytes).in1 - heard.begin();
  return same >= std::ssize(bytes) - 1 && same >= std::ssize(heard) - 2 &&
         std::cmp_greater_equal(same, kFewestBytesOfAFrame);
}

DamageKind KindByDissector(Status status, Flaw flaw) {
  if (flaw == Flaw::kHeadLost) return DamageKind::kHeadLost;
  return flaw == Flaw::kTailLost || status == Status::kTruncated ? DamageKind::kTailLost
                                                                 : DamageKind::kGarbled;
}

// Between two exchanges, only the device that was asked last may still be sending.
Direction DirectionByTurn(const TransactionTracker& tracker, const FrameEvent& event) {
  if (tracker.awaits_reply()) return Direction::kResponse;
  const Address asked = tracker.awaited_address();
  const Address named = event.exchange.device();
  const bool names_another = asked != kNoAddress && named != kNoAddress && named != asked;
  return names_another ? Direction::kRequest : event.exchange.direction;
}

// Whatever their place, bytes that the log's program sent are no reply, and bytes with a right
// checksum are not damaged.
bool MayBeDamaged(const TransactionTracker& tracker, const FrameEvent& event) {
  if (!tracker.stats().requests_are_own) return true;
  return (event.side != Side::kMaster || event.exchange.direction != Direction::kResponse) &&
         tracker.protocol().check(event.bytes) != Status::kOk;
}

}  // namespace

BusCollector::BusCollector(const Link& link, std::size_t index, Resources& resources)
    : resources_(resources), link_(&link), intact_line_(link.line) {
  stats_.report.is_text = resources.pasted;
  stats_.index = index;
  stats_.report.name = link.name;
  stats_.report.line = link.line;
}

void BusCollector::Add(const Record& record) {
  if (record.origin.spacing == Spacing::kGap) {
    EndInput(false);
    for (TransactionTracker& tracker : trackers_) tracker.Interrupt();
  }
  Count(record);
  // With a braced list, GCC would clear the whole event first, which is slow.
  FrameEvent event;
  event.bytes = record.bytes;
  event.number = record.number;
  event.time = record.time();
  event.end_time = record.end_time;
  event.position = stats_.report.period.PositionOf(record.time(), record.number);
  event.exchange = record.exchange;
  event.side = record.origin.side;
  if (record.protocol == nullptr) return AddUnframed(record, event);

  TransactionTracker& tracker = TrackerOf(*record.protocol);
  ++stats_.report.frames;
  ++tracker.stats().frames;
  tracker.stats().bytes += record.bytes.size();
  const bool shares_a_line =
      record.origin.spacing == Spacing::kContinuous && pending_.empty() && !at_edge_;
  if (shares_a_line || !record.origin.pauses.empty()) lines_hold_whole_frames_ = false;
  const Status status = record.status();
  if (status != Status::kOk) ++stats_.report.damaged_frames;
  if (status != Status::kOk && status != Status::kMalformed) {
    stats_.report.damaged_bytes += record.bytes.size();
    return Defer(record, event, &tracker);
  }

  if (tried_other_settings_) FollowSettings(record);
  if (at_edge_ && FollowsTheEndOfALongFrame(record)) {
    stats_.is_cut_in_a_frame = true;
    ForgetPending();
  }
  if (!pending_.empty()) ResolvePending({&tracker, &event});
  strays_at_last_frame_.reset();
  if (!record.origin.faults.empty() && !record.origin.searching) CountLineErrors(record);
  const int next_baud = record.dissection.announced_baud();
  speed_may_have_changed_ = next_baud != 0 && next_baud != record.link.line.baud;
  if (speed_may_have_changed_) stats_.announced_baud = next_baud;
  at_edge_ = false;
  active_ = &tracker;
  tracker.AddIntact(event, record.dissection);
}

void BusCollector::AddUnframed(const Record& record, const FrameEvent& event) {
  stats_.report.unframed_bytes += record.bytes.size();
  const bool is_pad = active_ != nullptr && pending_.empty() && record.bytes.size() == 1 &&
                      record.bytes[0] == active_->protocol().pad_byte;
  if (is_pad || record.dissection.is_envelope()) {
    stats_.report.envelope_bytes += record.bytes.size();
    return;
  }
  stats_.unframed.Add(record.number, resources_.evidence);
  stats_.sample.Add(record);
  if (speed_may_have_changed_ && !IsTrainingPattern(record.bytes)) {
    stats_.after_announcement.Add(record.number, resources_.evidence);
    stats_.bytes_after_announcement += record.bytes.size();
  }
  Defer(record, event, nullptr);
}

// A search for the settings has ended in this intact frame. The bytes since the last one were
// read with wrong settings, so they are no fault of the bus.
void BusCollector::FollowSettings(const Record& record) {
  tried_other_settings_ = false;
  ForgetPending();
  for (TransactionTracker& tracker : trackers_) tracker.Interrupt();
  const LineSettings before = std::exchange(intact_line_, record.link.line);
  if (before.known() && intact_line_.known() && before.baud != intact_line_.baud) {
    stats_.speed_changes.Add(Words("from ", before.baud, " to ", intact_line_.baud, " baud"),
                             record.number, resources_.evidence);
  }
}

// If a log's first frame takes many lines, several lines before it may be the end of one frame.
bool BusCollector::FollowsTheEndOfALongFrame(const Record& record) const {
  // A reply that a program reads in pieces has fewer.
  constexpr std::size_t kFewestLineBreaks = 4;
  // A device may send frames of different sizes in turn.
  const bool is_short_enough = stats_.report.unframed_bytes < 2 * record.bytes.size();
  return stats_.report.is_text && !pending_.empty() && is_short_enough &&
         record.origin.pauses.size() >= kFewestLineBreaks;
}

// The bytes since the last intact frame are no fault.
void BusCollector::ForgetPending() {
  pending_.clear();
  pending_bytes_.clear();
  if (strays_at_last_frame_) stats_.strays = *strays_at_last_frame_;
}

void BusCollector::Finish() {
  // Typed bytes are one line, and end where their frame does, unless they began inside one.
  const bool typed_whole = resources_.pasted && !stats_.is_cut_in_a_frame;
  EndInput(stats_.IsPaste() && (lines_hold_whole_frames_ || typed_whole));
  for (TransactionTracker& tracker : trackers_) tracker.Finish();
}

BusReport BusCollector::Summary() const {
  BusReport report = stats_.report;
  for (const ProtocolStats& stats : stats_.protocols) {
    report.protocols.push_back({stats.protocol, stats.frames});
  }
  std::ranges::stable_sort(report.protocols, std::greater{}, &ProtocolCount::frames);
  const Micros wire_time = wire_time_ + report.line.WireTime(report.bytes - bytes_before_link_);
  if (wire_time > 0 && report.period.duration() > 0) {
    report.load = std::min(
        1.0, static_cast<double>(wire_time) / static_cast<double>(report.period.duration()));
  }
  return report;
}

void BusCollector::Count(const Record& record) {
  BusReport& report = stats_.report;
  if (&record.link != link_) {
    wire_time_ +=
        report.line.WireTime(report.bytes - std::exchange(bytes_before_link_, report.bytes));
    link_ = &record.link;
    tried_other_settings_ = tried_other_settings_ || report.line != link_->line;
    report.line = link_->line;
  }
  report.is_text = report.is_text || record.origin.log_line != 0;
  stats_.latest_record_by_side[static_cast<std::size_t>(record.origin.side)] = record.number;
  resources_.evidence.set_latest_time(record.time());
  report.bytes += record.bytes.size();
  if (!record.origin.searching) report.line_errors += record.origin.faults.size();
  resources_.classifier.Refill(record.bytes.size());

  Presence& period = report.period;
  if (period.first_record == 0) period.first_record = record.number;
  if (!period.timed()) period.first_time = record.time();
  period.last_record = record.number;
  if (period.timed() && record.time() != kNoTime) {
    period.last_time = std::max({period.last_time, record.time(), record.end_time});
    // Whole seconds, as in many logs, cannot time an exchange.
    report.has_fine_clock = report.has_fine_clock || record.time() % kSecond != 0;
  }
}

void BusCollector::CountLineErrors(const Record& record) {
  bool any = false;
  for (const LineFault& fault : record.origin.faults) {
    if (fault.error == LineError::kOverrun || fault.offset >= record.bytes.size()) continue;
    ++stats_.line_errors_by_parity[HasOddParity(record.bytes[fault.offset]) ? 1 : 0];
    any = true;
  }
  if (any) stats_.frames_with_line_errors.Add(record.number, resources_.evidence);
}

TransactionTracker& BusCollector::TrackerOf(const Protocol& protocol) {
  if (active_ != nullptr && &active_->protocol() == &protocol) return *active_;
  for (TransactionTracker& tracker : trackers_) {
    if (&tracker.protocol() == &protocol) return tracker;
  }
  ProtocolStats& stats = stats_.protocols.emplace_back();
  stats.protocol = &protocol;
  return trackers_.emplace_back(stats, stats_, resources_);
}

void BusCollector::Defer(const Record& record, const FrameEvent& event,
                         TransactionTracker* tracker) {
  const bool cut_by_the_edge = at_edge_ && record.status() != Status::kBadChecksum;
  at_edge_ = at_edge_ && tracker == nullptr && stats_.report.bytes <= kMaxFrameSize;
  if (record.origin.searching) return;
  if (cut_by_the_edge && record.bytes.size() <= kMaxFrameSize && !stats_.report.is_text) return;

  if (pending_.size() == kMostPendingRecords || pending_bytes_.size() > kMaxFrameSize) {
    if (!strays_at_last_frame_) strays_at_last_frame_ = stats_.strays;
    ResolvePending({});
  }
  // Where each line holds whole frames, only the first can be the end of one.
  const bool may_be_cut =
      cut_by_the_edge && record.bytes.size() <= kMaxFrameSize &&
      (pending_.empty() || !lines_hold_whole_frames_ || record.bytes.size() < kFewestBytesOfAFrame);
  pending_.push_back({.event = event,
                      .range = {pending_bytes_.size(), record.bytes.size()},
                      .tracker = tracker,
                      .status = record.status(),
                      .flaw = record.dissection.flaw(),
                      .follows_pause = record.origin.spacing == Spacing::kPause,
                      .at_start = may_be_cut});
  pending_bytes_.insert(pending_bytes_.end(), record.bytes.begin(), record.bytes.end());
}

// The input stops, and unless that is at the end of a line, perhaps in mid-frame.
void BusCollector::EndInput(bool at_end_of_line) {
  if (!at_end_of_line && !pending_.empty() && pending_.back().status != Status::kBadChecksum &&
      pending_.back().range.length <= kMaxFrameSize) {
    stats_.is_cut_in_a_frame |= stats_.IsPaste() && pending_.back().tracker != nullptr;
    pending_bytes_.resize(pending_.back().range.offset);
    pending_.pop_back();
    ResolvePending({});
    if (active_ != nullptr && active_->awaits_reply()) active_->Interrupt();
  }
  ResolvePending({});
  at_edge_ = true;
}

void BusCollector::ResolvePending(const NextFrame& next) {
  const bool reply_is_due = active_ != nullptr && active_->awaits_reply();
  frame_is_missing_ = reply_is_due != (next.tracker != nullptr && next.IsReplyIn(*next.tracker));
  if (pending_.size() < 2 || !(ResolveAsOneFrame(next) || ResolveAsFrameWithHole())) {
    const auto is_frame = [this](std::size_t i) {
      return i < pending_.size() && pending_[i].tracker != nullptr;
    };
    for (std::size_t i = 0; i < pending_.size(); ++i) {
      if (ResolveAsCopy(pending_[i])) continue;
      if (is_frame(i)) {
        const bool fragment_follows = i + 1 < pending_.size() && !is_frame(i + 1) &&
                                      !IsGlitch(WithBytes(pending_[i + 1]).bytes);
        ResolveFrame(pending_[i], next, fragment_follows);
      } else {
        ResolveUnframed(pending_[i], next, (i > 0 && is_frame(i - 1)) || is_frame(i + 1));
      }
    }
  }
  pending_.clear();
  pending_bytes_.clear();
  after_garbled_frame_ = false;
}

// Damage to a length or a delimiter breaks one frame into several records.
bool BusCollector::ResolveAsOneFrame(const NextFrame& next) {
  const auto frame =
      std::ranges::find_if(pending_, [](const PendingRecord& p) { return p.tracker; });
  if (frame == pending_.end() || resources_.classifier.exhausted()) return false;
  FrameEvent event = WithBytes(*frame);
  event.bytes = pending_bytes_;
  const std::optional<DamageKind> kind = Classify(*frame->tracker, event, next);
  if (kind != DamageKind::kFlipped && kind != DamageKind::kFirstByteWrong) return false;
  event.bytes = WithBytes(*frame).bytes;
  event.repaired = {};
  CountDamage(*frame->tracker, event, *kind);
  return true;
}

// A receiver that falls behind loses the middle of a frame, and delivers its end after a pause.
bool BusCollector::ResolveAsFrameWithHole() {
  bool found = false;
  for (std::size_t i = 0; i + 1 < pending_.size(); i += 2) {
    const PendingRecord& start = pending_[i];
    const PendingRecord& end = pending_[i + 1];
    found = start.flaw == Flaw::kTailLost && end.tracker == nullptr && end.follows_pause &&
            !IsGlitch(WithBytes(end).bytes) && pending_.size() % 2 == 0 &&
            start.tracker->protocol().check(
                Bytes(pending_bytes_)
                    .subspan(start.range.offset, start.range.length + end.range.length)) ==
                Status::kTruncated;
    if (!found) return false;
  }
  for (std::size_t i = 0; i < pending_.size(); i += 2) {
    CountDamage(*pending_[i].tracker, WithBytes(pending_[i]), DamageKind::kMiddleLost);
    stats_.explained_bytes += pending_[i + 1].range.length;
  }
  return true;
}

// The request itself may come back: cut short, or with A and B swapped.
bool BusCollector::ResolveAsCopy(const PendingRecord& pending) {
  if (active_ == nullptr || !active_->awaits_reply()) return false;
  const FrameEvent event = WithBytes(pending);
  if (active_->AddCutEcho(event)) return true;
  if (!stats_.report.is_text || !IsInverseOf(active_->shapes().request(), event.bytes))
    return false;
  stats_.inverted_copies.Add(event.number, event.time, resources_.evidence);
  if (pending.tracker == nullptr) stats_.explained_bytes += event.bytes.size();
  active_->Interrupt();
  return true;
}

// A text may begin with the end of a frame. That is no damage, and it shows that the text may end
// in the middle of a frame too.
bool BusCollector::IsCutByTheStart(const PendingRecord& pending, const FrameEvent& event,
                                   const NextFrame& next) {
  const bool is_an_end =
      event.repaired.empty() || AsText(event.repaired).ends_with(AsText(event.bytes));
  if (!pending.at_start || !is_an_end || next.frame == nullptr ||
      StartsAlike(event.bytes, next.frame->bytes)) {
    return false;
  }
  stats_.is_cut_in_a_frame = true;
  lines_hold_whole_frames_ = false;
  return true;
}

void BusCollector::ResolveFrame(const PendingRecord& pending, const NextFrame& next,
                                bool fragment_follows) {
  TransactionTracker& tracker = *pending.tracker;
  FrameEvent event = WithBytes(pending);
  if (pending.flaw == Flaw::kChecksumOmitted && stats_.report.is_text) {
    return CountDamage(tracker, event, DamageKind::kChecksumOmitted);
  }
  if (pending.flaw == Flaw::kChecksumSwapped) {
    return CountDamage(tracker, event, DamageKind::kChecksumSwapped);
  }
  const std::optional<DamageKind> repair = Classify(tracker, event, next);
  if (IsCutByTheStart(pending, event, next)) return;
  if (repair) return CountDamage(tracker, event, *repair);

  // It cannot be repaired, so its place in the exchange is better evidence than its bytes.
  DamageKind kind = KindByDissector(pending.status, pending.flaw);
  event.in_shape = pending.status == Status::kBadChecksum && pending_.size() == 1;
  if (kind == DamageKind::kTailLost &&
      (fragment_follows || tracker.shapes().IsTerminated(event.bytes))) {
    kind = DamageKind::kGarbled;
  }
  if (tracker.is_polled() && !next.IsReplyIn(tracker)) {
    if (after_garbled_frame_) return;
    if (kind == DamageKind::kGarbled) event.exchange.direction = DirectionByTurn(tracker, event);
  }
  CountDamage(tracker, event, kind);
}

// Unframed bytes are a damaged frame if they can be repaired, or if they stand where one is
// missing.
void BusCollector::ResolveUnframed(const PendingRecord& pending, const NextFrame& next,
                                   bool beside_a_frame) {
  FrameEvent event = WithBytes(pending);
  if (IsTrainingPattern(event.bytes)) return;
  TransactionTracker* tracker = LikelyTracker(next);
  if (IsGlitch(event.bytes) && (tracker != nullptr || beside_a_frame)) {
    return CountGlitch(event, beside_a_frame);
  }
  if (tracker != nullptr && IsFrameAmongPulses(tracker->protocol(), event.bytes)) {
    stats_.explained_bytes += event.bytes.size();
    tracker->Interrupt();
    return CountGlitch(event, false);
  }
  if (tracker != nullptr && IsStartOfReply(*tracker, event, next)) {
    event.exchange.direction = Direction::kResponse;
    return CountDamage(*tracker, event, DamageKind::kTailLost);
  }
  if (event.bytes.size() < kFewestBytesOfAFrame && IsCutByTheStart(pending, event, next)) return;

  if (tracker != nullptr && event.bytes.size() >= kFewestBytesOfAFrame &&
      event.bytes.size() <= kMaxFrameSize) {
    const std::optional<DamageKind> kind = Classify(*tracker, event, next);
    if (IsCutByTheStart(pending, event, next)) return;
    // A fragment of a frame, unless it is the first thing heard after a request.
    if (!kind && (after_garbled_frame_ || (beside_a_frame && !tracker->awaits_reply()))) return;

    const Direction direction = DirectionOfUnframed(*tracker, event.bytes, kind.has_value(), next);
    event.exchange.direction = direction;
    event.framed = kind.has_value();
    if (kind || (direction != Direction::kUnknown && MayBeDamaged(*tracker, event))) {
      return CountDamage(*tracker, event, kind.value_or(DamageKind::kGarbled));
    }
  }
  if (beside_a_frame && event.bytes.size() < kFewestBytesOfAFrame) return;
  stats_.strays.runs.Add(event.number, event.time, resources_.evidence);
  stats_.strays.bytes += event.bytes.size();
}

void BusCollector::CountGlitch(const FrameEvent& event, bool beside_a_frame) {
  const bool floats = IsFloatingLine(event.bytes);
  if (floats) stats_.explained_bytes += event.bytes.size();
  if (floats || !beside_a_frame)
    stats_.strays.glitches.Add(event.number, event.time, resources_.evidence);
}

// A byte or two are all that came after a request, and its reply would begin so.
bool BusCollector::IsStartOfReply(const TransactionTracker& tracker, const FrameEvent& event,
                                  const NextFrame& next) const {
  const Bytes head = tracker.shapes().request_head();
  return tracker.is_polled() && tracker.awaits_reply() && !next.IsReplyIn(tracker) &&
         pending_.size() == 1 && event.bytes.size() < std::min(kFewestBytesOfAFrame, head.size()) &&
         std::ranges::equal(event.bytes, head.first(event.bytes.size()));
}

Direction BusCollector::DirectionOfUnframed(const TransactionTracker& tracker, Bytes bytes,
                                            bool repairable, const NextFrame& next) {
  if (tracker.protocol().access == Access::kShared) return Direction::kUnknown;
  const FrameShapes& shapes = tracker.shapes();
  const bool reply_follows = next.IsReplyIn(tracker);
  if (!tracker.is_polled()) {
    if (tracker.awaits_reply() && !reply_follows) return Direction::kResponse;
    const bool may_ask =
        shapes.HasRequestsOfSize(bytes.size()) || shapes.HasRequestsOfSize(bytes.size() + 1);
    return repairable && !may_ask ? Direction::kUnsolicited : Direction::kUnknown;
  }
  if (tracker.awaits_reply()) {
    const bool awaited_one_follows =
        reply_follows && next.frame->exchange.device() == tracker.awaited_address();
    return awaited_one_follows ? Direction::kUnknown : Direction::kResponse;
  }
  const bool asks =
      repairable || (reply_follows && !next.frame->exchange.continues) ||
      StartsAlike(bytes, shapes.request_head()) ||
      (next.tracker == &tracker && !reply_follows && StartsAlike(bytes, next.frame->bytes));
  return asks ? Direction::kRequest : Direction::kUnknown;
}

TransactionTracker* BusCollector::LikelyTracker(const NextFrame& next) const {
  const bool awaited = active_ != nullptr && active_->awaits_reply();
  return awaited || next.tracker == nullptr ? active_ : next.tracker;
}

std::optional<DamageKind> BusCollector::Classify(const TransactionTracker& tracker,
                                                 FrameEvent& event, const NextFrame& next) {
  // While the budget is used up, the latest result is reused.
  if (resources_.classifier.exhausted()) return latest_kind_;
  const Bytes known_heads[] = {tracker.shapes().request_head(), tracker.shapes().reply_head(),
                               next.tracker == &tracker ? HeadOf(next.frame->bytes) : Bytes{}};
  latest_kind_ = resources_.classifier.Classify(tracker.protocol(), event.bytes, known_heads);
  if (latest_kind_) event.repaired = resources_.classifier.repaired();
  return latest_kind_;
}

void BusCollector::CountDamage(TransactionTracker& tracker, FrameEvent event, DamageKind kind) {
  // Damaged bytes may look like anything, so a log's mark outranks them.
  const Direction marked = tracker.DirectionByMark(event.side);
  if (tracker.is_polled() && marked != Direction::kUnknown) event.exchange.direction = marked;
  event.run = pending_bytes_;
  const FrameShapes& shapes = tracker.shapes();
  // False first bytes may look like a short frame, and leave the rest of the reply behind it.
  const bool out_of_step = tracker.awaits_reply() && (shapes.IsReplyOutOfStep(event.bytes) ||
                                                      shapes.IsReplyOutOfStep(pending_bytes_));
  if (kind == DamageKind::kGarbled && (out_of_step || shapes.HasOnlyItsTail(event.bytes)))
    kind = DamageKind::kHeadLost;
  // Noise does not change the length of a request, but a second sender does.
  if (kind == DamageKind::kGarbled && event.exchange.direction == Direction::kRequest &&
      !shapes.HasRequestsOfSize(pending_bytes_.size())) {
    tracker.stats().collisions.Add(event.number, event.time, resources_.evidence);
  }
  after_garbled_frame_ = kind == DamageKind::kGarbled;
  if (!frame_is_missing_) ++stats_.damage_between_exchanges;
  tracker.AddDamaged(event, kind);
}

FrameEvent BusCollector::WithBytes(const PendingRecord& pending) const {
  FrameEvent event = pending.event;
  event.framed = pending.tracker != nullptr;
  event.bytes = Bytes(pending_bytes_).subspan(pending.range.offset, pending.range.length);
  return event;
}

}  // namespace bustap
