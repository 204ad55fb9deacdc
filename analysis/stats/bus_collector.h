// Collects the statistics of one bus, and assigns each damaged frame to its sender.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "analysis/stats/bus_stats.h"
#include "analysis/stats/transaction_tracker.h"

namespace bustap {

class BusCollector {
 public:
  BusCollector(const Link& link, std::size_t index, Resources& resources);
  BusCollector(const BusCollector&) = delete;
  BusCollector& operator=(const BusCollector&) = delete;

  void Add(const Record& record);
  // The recording ends here.
  void Finish();
  // The bus as it has been so far.
  BusReport Summary() const;

  BusStats& stats() { return stats_; }
  const BusStats& stats() const { return stats_; }

 private:
  // A damaged frame or a run of unframed bytes.
  struct PendingRecord {
    FrameEvent event;  // Without its bytes, which lie in `pending_bytes_`.
    Range range;
    TransactionTracker* tracker = nullptr;  // Null for unframed bytes.
    Status status = Status::kUnframed;
    Flaw flaw = Flaw::kNone;
    bool follows_pause = false;
    bool at_start = false;  // Of a text, which may begin in mid-frame.
  };

  // The intact frame that follows a run of damaged records.
  struct NextFrame {
    TransactionTracker* tracker = nullptr;
    const FrameEvent* frame = nullptr;

    bool IsReplyIn(const TransactionTracker& other) const {
      return tracker == &other && frame->exchange.direction == Direction::kResponse;
    }
  };

  void Count(const Record& record);
  void CountLineErrors(const Record& record);
  void AddUnframed(const Record& record, const FrameEvent& event);
  void FollowSettings(const Record& record);
  bool FollowsTheEndOfALongFrame(const Record& record) const;
  void ForgetPending();
  TransactionTracker& TrackerOf(const Protocol& protocol);

  void Defer(const Record& record, const FrameEvent& event, TransactionTracker* tracker);
  void EndInput(bool at_end_of_line);
  void ResolvePending(const NextFrame& next);
  bool ResolveAsOneFrame(const NextFrame& next);
  bool ResolveAsFrameWithHole();
  void ResolveFrame(const PendingRecord& pending, const NextFrame& next, bool fragment_follows);
  bool ResolveAsCopy(const PendingRecord& pending);
  bool IsCutByTheStart(const PendingRecord& pending, const FrameEvent& event,
                       const NextFrame& next);
  void ResolveUnframed(const PendingRecord& pending, const NextFrame& next, bool beside_a_frame);
  void CountGlitch(const FrameEvent& event, bool beside_a_frame);
  bool IsStartOfReply(const TransactionTracker& tracker, const FrameEvent& event,
                      const NextFrame& next) const;
  static Direction DirectionOfUnframed(const TransactionTracker& tracker, Bytes bytes,
                                       bool repairable, const NextFrame& next);
  TransactionTracker* LikelyTracker(const NextFrame& next) const;
  std::optional<DamageKind> Classify(const TransactionTracker& tracker, FrameEvent& event,
                                     const NextFrame& next);
  void CountDamage(TransactionTracker& tracker, FrameEvent event, DamageKind kind);
  FrameEvent WithBytes(const PendingRecord& pending) const;

  Resources& resources_;
  BusStats stats_;
  std::deque<TransactionTracker> trackers_;
  TransactionTracker* active_ = nullptr;  // That of the latest intact frame.
  bool speed_may_have_changed_ = false;   // That frame announced another speed.

  const Link* link_;
  std::uint64_t bytes_before_link_ = 0;
  Micros wire_time_ = 0;                            // Of those bytes.
  LineSettings intact_line_;                        // The settings of the latest intact frame.
  bool tried_other_settings_ = false;               // Since that frame.
  std::optional<StrayBytes> strays_at_last_frame_;  // Kept only once there are newer ones.

  // Damage is classified once the next intact frame shows what is missing. The record boundaries
  // may be wrong, so the bytes are kept in one run.
  std::vector<PendingRecord> pending_;
  ByteVector pending_bytes_;
  bool at_edge_ = true;  // Nothing was heard since the start or a gap, so a frame may be cut.
  bool lines_hold_whole_frames_ = true;  // In a text, so far.
  // A pending frame was garbled, and the rest of it may look like further frames.
  bool after_garbled_frame_ = false;
  bool frame_is_missing_ = false;  // Where the pending records stand.
  std::optional<DamageKind> latest_kind_;
};

}  // namespace bustap
