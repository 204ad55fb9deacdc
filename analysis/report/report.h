// Buses, devices and findings as plain data, which the output formats print.
//
// It points to protocols and fields, so a register map must outlive it. Its texts hold no control
// characters, except for a bus's name, but any of them may hold markup.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/report/day_yield.h"
#include "analysis/report/histogram.h"
#include "analysis/report/measure.h"
#include "analysis/report/series.h"
#include "base/chunk.h"
#include "dissectors/protocol.h"

namespace bustap {

enum class Severity : std::uint8_t { kError, kWarning, kInfo };

// From the wire upwards, which is the order in which to fix them.
enum class FindingId : std::uint8_t {
  kSilentBus,
  kInvertedPolarity,
  kWrongLineSettings,
  kUnknownProtocol,
  kNoise,
  kChecksumNotLogged,
  kOneSided,
  kEcho,
  kMultipleMasters,
  kDuplicateAddress,
  kTruncatedFrames,
  kChecksumErrors,
  kGlitchBytes,
  kMalformedFrames,
  kProtocolMismatch,
  kNoReply,
  kLateReply,
  kIntermittentReply,
  kDeviceError,
  kBatteryLimit,
  kLowYield,
  kAddressScan,
  kSettingChanged,
};
inline constexpr auto kFindingIds = static_cast<std::size_t>(FindingId::kSettingChanged) + 1;

// The bytes on the line could not be read as frames.
constexpr bool IsAboutUnreadBytes(FindingId id) {
  return id >= FindingId::kInvertedPolarity && id <= FindingId::kNoise;
}

// As in JSON: "error", "no_reply".
std::string_view Name(Severity severity);
std::string_view Name(FindingId id);

// A stretch of time in which something happened, once or again and again.
struct Episode {
  Micros from = kNoTime;
  Micros to = kNoTime;
  std::uint64_t count = 0;
  std::uint64_t first_record = 0;
  std::uint64_t last_record = 0;
};

// Where there would be more, the episodes that lie closest together are joined.
inline constexpr std::size_t kMostEpisodes = 100;

struct Finding {
  FindingId id = FindingId::kSilentBus;
  Severity severity = Severity::kInfo;
  std::size_t bus = 0;                 // Its place in Report::buses.
  const Protocol* protocol = nullptr;  // Null if it concerns the whole bus.
  Address address = kNoAddress;
  std::string message = {};                // What was seen, with its numbers.
  std::string advice = {};                 // The likely causes in order, and what to check.
  std::uint64_t count = 0;                 // How often it was seen.
  std::vector<std::uint64_t> frames = {};  // A few record numbers, ascending.
  std::vector<Episode> episodes = {};      // In order of time. Empty without a clock.
  bool ongoing = false;                    // Its last episode had not ended when the recording did.
  bool harmless = false;     // It tells of something that is no fault, not even a small one.
  bool tentative = false;    // A running capture waits: it may be the start of something harmless.
  bool with_breaks = false;  // A device that missed requests also answered some within an episode.
};

// Whether two findings concern a device in common. One without an address concerns all.
bool ShareADevice(const Finding& one, const Finding& other);

// A record that a finding cites.
struct KeptRecord {
  std::uint64_t number = 0;
  Micros time = kNoTime;
  const Protocol* protocol = nullptr;  // Null for unframed bytes.
  Status status = Status::kOk;
  ByteVector bytes;  // Cut off at kMaxFrameSize.
  Exchange exchange;
  ByteVector recalled;

  // For Dissect().
  Subject subject(DissectOptions options) const {
    return {bytes, status, exchange, recalled, options};
  }
};

// The first and last record of a bus or device. The numbers are 0 if there was none.
struct Presence {
  std::uint64_t first_record = 0;
  std::uint64_t last_record = 0;
  Micros first_time = kNoTime;
  Micros last_time = kNoTime;

  bool timed() const { return first_time != kNoTime; }
  Micros duration() const { return timed() ? last_time - first_time : 0; }
  // Of a bus: the place of one of its records in a Series.
  std::int64_t PositionOf(Micros time, std::uint64_t record) const {
    if (!timed()) return static_cast<std::int64_t>(record - first_record);
    return (time != kNoTime ? time : last_time) - first_time;
  }
};

// Consecutive registers of one table.
struct RegisterSpan {
  Role table = Role::kNone;
  std::int32_t first = kNoIndex;
  std::int32_t count = 0;

  bool operator==(const RegisterSpan&) const = default;
};

// One named value, or one register that has no name.
struct ValueReport {
  // The latest value, for WriteValueName() and WriteValue().
  Item latest() const {
    Item copy = item;
    copy.text = text;
    copy.name = name;
    return copy;
  }
  const Field& field() const { return *item.field; }
  bool is_unnamed_register() const {
    return field().role >= Role::kHoldingRegister && field().role <= Role::kDiscreteInput;
  }

  Item item;  // Its views point to nothing: these two hold their texts.
  std::string text;
  std::string name;
  Measure measure = Measure::kNone;
  std::uint64_t readings = 0;
  std::uint64_t changes = 0;
  bool written = false;             // The master has set it.
  std::int64_t first_position = 0;  // Of its readings, as in a Series.
  std::int64_t last_position = 0;
  RegisterSpan source;  // Of a named value whose registers are values too.
  double min = 0;       // Scaled for a kReal whose scale is known; otherwise raw.
  double max = 0;
  // Of an unnamed register, as clues to its type: the changes by more than half of its range, and a
  // bit for each value that its top four bits took.
  std::uint32_t wraps = 0;
  std::uint16_t top_nibbles = 0;
  Series<Spread> series;  // With AnalysisOptions::details, for quantities and changing registers.
};

// What WriteValueName() and WriteValue() write.
std::string NameAsText(const Item& value);
std::string ValueAsText(const Item& value);
inline std::string NameOf(const ValueReport& value) { return NameAsText(value.latest()); }

struct DeviceReport {
  std::size_t bus = 0;  // Its place in Report::buses.
  const Protocol* protocol = nullptr;
  Address address = kNoAddress;

  std::string name;  // The user's, or empty.

  // Empty unless they were heard.
  std::string model;
  std::string serial_number;
  std::string firmware;
  Recognition recognition;  // The latest.

  std::uint64_t requests = 0;   // Without an adapter's echoes.
  std::uint64_t responses = 0;  // Damaged and late ones too. A reply of several frames is one.
  std::uint64_t unsolicited = 0;
  std::uint64_t timeouts = 0;         // Requests that got no answer, not even a late one.
  std::uint64_t timeouts_asleep = 0;  // Those of them that the night explains.
  std::uint64_t late_responses = 0;
  std::uint64_t bad_frames = 0;  // Damaged or malformed frames that it sent.

  // When it left requests unanswered: while it should have been awake, and in its sleep.
  std::vector<Episode> outages;
  std::vector<Episode> sleeps;

  Presence heard;                   // What it sent.
  Histogram latency;                // From a request's last byte to its reply's first.
  Micros poll_interval = kNoTime;   // The median time until the same request comes again.
  Micros turn_interval = kNoTime;   // Until it is asked again, for whatever; a burst counts once.
  std::vector<ValueReport> values;  // In the order in which they were first heard.
  Series<Activity> timeline;        // With AnalysisOptions::details.

  // Of a solar inverter or charger: which of its values are its solar power, and its latest days.
  Measure solar_power = Measure::kNone;
  std::vector<DayYield> daily_yield;
};

struct ProtocolCount {
  const Protocol* protocol = nullptr;
  std::uint64_t frames = 0;
};

struct BusReport {
  std::string name;
  LineSettings line;     // The latest.
  Presence period;       // Series count from its start: in time if it is timed(), else in records.
  bool is_text = false;  // A log or a paste: its author chose its ends, and stamped its times.
  bool has_fine_clock = false;  // Finer than whole seconds.
  std::uint64_t bytes = 0;
  std::uint64_t frames = 0;  // Damaged ones too.
  std::uint64_t damaged_frames = 0;
  std::uint64_t damaged_bytes = 0;
  std::uint64_t unframed_bytes = 0;
  std::uint64_t envelope_bytes = 0;  // Those of them that are a gateway's packaging.
  std::uint64_t line_errors = 0;
  std::optional<double> load;            // The share of the time in use; needs a clock and a speed.
  std::vector<ProtocolCount> protocols;  // The busiest first.
};

struct Report {
  std::string title;  // The user's, or empty.
  std::vector<BusReport> buses;
  // By bus, protocol and address. Broadcast addresses, and those only a scan tried, are no devices.
  std::vector<DeviceReport> devices;
  std::vector<DeviceReport> broadcasts;  // The broadcast addresses to which values were written.
  std::vector<Finding> findings;         // The most severe first.
  std::vector<std::string> notes;  // What could not be assessed or was left out, a sentence each.
  // With AnalysisOptions::details: the records that findings cite, by number, as far as room
  // allowed.
  std::map<std::uint64_t, KeptRecord> evidence;

  std::size_t Count(Severity severity) const;
};

// "2 errors and 1 warning found." or "No faults found in 812 frames with 3 devices."
std::string Verdict(const Report& report);

// "inverter 3", or "the Multi" in a protocol without addresses.
std::string DeviceName(const Protocol& protocol, Address address);
// The same with the user's name for it: "inverter 3 (Garage roof)".
std::string DeviceName(const DeviceReport& device);

inline bool IsAbout(const Finding& finding, const DeviceReport& device) {
  return finding.bus == device.bus && finding.protocol == device.protocol &&
         finding.address == device.address;
}

}  // namespace bustap
