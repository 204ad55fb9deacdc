// The statistics of a recording. They are the only input of the rules in analysis/findings.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <map>
#include <string>
#include <vector>

#include "analysis/line/sample.h"
#include "analysis/report/report.h"
#include "analysis/stats/battery_limits.h"
#include "analysis/stats/damage_classifier.h"
#include "analysis/stats/evidence.h"
#include "analysis/stats/incidents.h"
#include "analysis/stats/poll_timer.h"
#include "analysis/stats/share.h"
#include "analysis/stats/solar_power.h"
#include "analysis/stats/value_table.h"
#include "analysis/stats/yield_log.h"
#include "dissectors/pending_request.h"

namespace bustap {

// The damaged frames of one sender.
struct Damage {
  std::array<Incidents, kDamageKinds> by_kind;
  // One of the first of each kind: "Record 4 lacks its last byte, 48."
  std::array<std::string, kDamageKinds> examples;

  Incidents& operator[](DamageKind kind) { return by_kind[static_cast<std::size_t>(kind)]; }
  const Incidents& operator[](DamageKind kind) const {
    return by_kind[static_cast<std::size_t>(kind)];
  }
  std::string_view Example(DamageKind kind) const {
    return examples[static_cast<std::size_t>(kind)];
  }
  void Move(DamageKind from, DamageKind to);
  Damage& operator+=(const Damage& other);
  Incidents all() const;
  std::uint64_t count() const;
};

// The last bytes, and so the checksums, of frames that have their proper shape but cannot be
// repaired. Two senders in step cause such frames, and so does a wrongly computed checksum.
class Trailers {
 public:
  void Add(Bytes trailer);
  std::uint64_t count() const { return count_; }
  // Where two senders disagree the low level wins, so bits that vary are set one time in four.
  bool SuggestCollision() const;

 private:
  std::uint64_t count_ = 0;
  std::uint64_t ones_ = 0;
  std::uint32_t set_in_all_ = ~0U;
  std::uint32_t set_in_any_ = 0;
};

// The requests that a device did not answer. Corrected() sorts all into `asleep` and `missed`.
struct MissedRequests {
  Incidents at_start;  // Before it was first heard.
  Incidents asleep;    // In runs that have ended, like `missed`.
  Incidents missed;
  std::uint64_t longest_missed = 0;
  // The run since it was last heard: while the night may explain it, and otherwise.
  Incidents in_the_dark;
  Incidents current;

  std::uint64_t run_length() const { return in_the_dark.count() + current.count(); }
  std::uint64_t count() const {
    return at_start.count() + asleep.count() + missed.count() + run_length();
  }
  bool RunBeganWithSleep() const;
  bool RunIsSleep() const;
  void EndRun();
};

// The bytes that follow the requests to a device, as far as they may be their distorted echo.
struct EchoSigns {
  std::uint64_t count = 0;  // As long as their request, and unlike it from the first byte on.
  bool vary = false;        // One request drew different ones.
};

// What the bytes were that passed for a device's damaged replies, if they were none.
enum class FalseReplies : std::uint8_t { kNone, kEcho, kForeign };

struct DeviceStats {
  DeviceReport report;
  ValueTable values;
  SolarPower solar_power;
  YieldLog yield;
  PollTimer polls;
  std::uint64_t rounds = 0;         // How often the master came to it after asking others.
  bool was_asked = false;           // For a reply, which a broadcast address never is.
  std::uint64_t own_answers = 0;    // Timely ones, without those of an interface in front of it.
  std::uint64_t latest_answer = 0;  // A record's number.
  std::uint64_t bytes_sent = 0;
  std::uint64_t unframed_replies = 0;  // Unframed bytes where a reply was due.
  std::uint64_t short_replies = 0;     // Damaged ones, clearly shorter than their request.
  Incidents replies_or_retries;        // See Exchange::may_be_retry.
  EchoSigns echo_signs;
  MasterTimeout master_timeout;

  MissedRequests unanswered;
  Incidents open_at_end;  // The request with which a pasted log ends, if any.
  // First copies of a request that came twice and was then answered: an adapter's echoes if nearly
  // all requests do so, and otherwise timeouts.
  Incidents repeats;
  Incidents interruptions;  // Requests that were sent before it could have answered an open one.
  Incidents late;           // Replies after the master had gone on.
  Incidents slow;           // Replies before the next request, but after reply_timeout().
  Micros longest_late_delay = kNoTime;
  Incidents conflicting_replies;  // A second, different reply to one request.
  Incidents duplicate_replies;    // A second, equal one.

  Damage damage;
  Trailers trailers;
  Incidents mismatched_replies;  // Intact and timely replies that do not fit their request.
  TextCounts malformations;
  TextCounts alarms;    // Faults of its own that it reports.
  TextCounts refusals;  // Exceptions and the like, in place of the data that was asked for.
  std::uint64_t replies_until_last_refusal = 0;
  TextCounts changes;
  TextCounts other_dialects;  // Replies in another dialect than their request.
  BatteryLimits limits;

  // Set by Corrected().
  bool absent = false;             // It is asked, and never answers.
  bool may_be_misread = false;     // Its address may stem from damaged requests to others.
  std::uint64_t final_outage = 0;  // The requests that it has missed since it was last heard.
  FalseReplies false_replies = FalseReplies::kNone;
  TextCounts probes;  // Its refusals, if they only came while the master started up.

  std::uint64_t frames_sent() const { return report.responses + report.unsolicited; }
  bool was_heard() const { return frames_sent() > unframed_replies; }
  bool MayBeInAScan() const;
  // What passed for its damaged replies has mostly no trace of its protocol.
  bool MayHaveForeignReplies() const;
  // All that passed for its replies is the distorted echo of the requests.
  bool HasOnlyEchoes() const {
    return echo_signs.count > 0 && echo_signs.count == report.responses && !echo_signs.vary;
  }
  // The master's, or else the usual one of the protocol.
  Micros reply_timeout() const {
    return master_timeout.learned().value_or(report.protocol->reply_timeout);
  }
};

// One protocol on one bus.
struct ProtocolStats {
  const Protocol* protocol = nullptr;
  std::uint64_t frames = 0;
  std::uint64_t ok_frames = 0;
  std::uint64_t bytes = 0;
  std::map<Address, DeviceStats> devices;

  std::uint64_t requests = 0;        // Intact ones that expect a reply.
  Incidents unmatched_replies;       // Replies to no request that was heard.
  std::uint64_t answered = 0;        // Requests.
  std::map<int, Incidents> masters;  // Their requests, where masters have addresses.

  Incidents doubled;           // Requests that came twice at once.
  std::uint64_t single = 0;    // Those that are known not to have.
  Incidents echoes;            // Those that are echoes beyond doubt.
  Incidents foreign_requests;  // A log received them while a request of its own was open.
  Incidents collisions;        // Requests that began well, and ran into something else.

  Damage request_damage;
  Damage other_damage;  // From a sender that cannot be told.
  TextCounts malformed_requests;

  bool requests_are_own = false;  // A master's log marks them as sent, so it never heard them.

  // Set by Corrected(), which takes the addresses that only a scan tried out of `devices`.
  std::vector<Address> answering;
  std::vector<Address> absent;
  std::vector<Address> scanned;
  Incidents scan_requests;

  bool HasEcho() const;
  Incidents UnansweredRequests() const;
};

// Unframed bytes that replace no expected frame.
struct StrayBytes {
  Incidents glitches;
  Incidents runs;           // All others.
  std::uint64_t bytes = 0;  // Of those.
};

struct BusStats {
  BusReport report;
  std::size_t index = 0;                 // Its BusId.
  bool is_cut_in_a_frame = false;        // A paste that begins or ends inside one.
  bool traffic_may_be_left_out = false;  // By a cut file, or by a period outside the recording.
  std::array<std::uint64_t, 3> latest_record_by_side = {};
  std::deque<ProtocolStats> protocols;

  StrayBytes strays;
  Incidents unframed;
  // Damaged frames that stand where no frame is missing, and so may be another protocol's.
  std::uint64_t damage_between_exchanges = 0;
  // Unframed bytes of a known cause: an idle line that floats, or the rest of a broken frame.
  std::uint64_t explained_bytes = 0;
  Incidents inverted_copies;  // Of the frame before, as they read with A and B swapped.
  TextCounts speed_changes;   // That the listener followed.
  LineSample sample;          // Of the unframed bytes.

  int announced_baud = 0;        // The latest speed that a frame said the line would move to.
  Incidents after_announcement;  // Unframed bytes, with no intact frame since such a frame.
  std::uint64_t bytes_after_announcement = 0;

  Incidents frames_with_line_errors;                        // Intact ones.
  std::array<std::uint64_t, 2> line_errors_by_parity = {};  // Of the byte's data: even, odd.

  // A text of about as many frames as people paste into a report.
  bool IsPaste() const {
    constexpr std::uint64_t kMostFramesOfAPaste = 64;
    return report.is_text && report.frames <= kMostFramesOfAPaste;
  }
  // Whether a paste ends with a request to the device, and has nothing that it may have sent.
  bool EndsBeforeFirstReply(const DeviceStats& device) const {
    const bool polled = device.report.protocol->access == Access::kPolled;
    const std::uint64_t replies = polled ? device.report.responses : device.own_answers;
    return device.open_at_end.count() > 0 && replies == 0 && !is_cut_in_a_frame &&
           report.damaged_frames == 0;
  }
  std::uint64_t unexplained_bytes() const {
    return report.unframed_bytes - report.envelope_bytes - explained_bytes;
  }
  std::uint64_t intact_bytes() const {
    return report.bytes - report.unframed_bytes - report.damaged_bytes;
  }
};

// What all buses share, and with it the bounds on memory and work.
struct Resources {
  bool pasted = false;
  EvidenceStore evidence;
  DamageClassifier classifier;
  ValueQuota values;
  YieldCalendar calendar;
  std::size_t room_for_devices = 2048;
  std::size_t room_for_timelines = 0;
  bool devices_ran_out = false;
};

}  // namespace bustap
