// Whose frames arrive damaged, and what the kind of damage says about its cause.
#include <algorithm>

#include "analysis/findings/rules.h"
#include "analysis/report/wording.h"

namespace bustap {
namespace {

using enum DamageKind;

// The damage of one sender, or of all.
struct Sender {
  Damage damage;
  std::uint64_t frames = 0;  // That were sent, damaged or not.
  std::string whose;         // "from inverter 2"
  bool is_one = true;
};

struct Cut {
  DamageKind kind;
  std::string_view part;
  std::string_view advice;
};

constexpr Cut kCuts[] = {
    {kTailLost, "last bytes",
     "Either the sender switches its RS485 driver off too early, or the receiver stops reading too "
     "early. Listen with a second adapter. If it sees the same cut, make the sender wait until its "
     "last byte is out, or use an adapter that switches by itself. If not, raise the receiver's "
     "time-out, or check the size of its buffer."},
    {kHeadLost, "first bytes",
     "Usually the sender switches its RS485 driver on too late, or the sender before it switches "
     "off too late. Add a delay before the reply, and check the timing of the DE or RTS signal of "
     "both. If every frame starts with the same wrong byte, the device may send it on purpose: see "
     "its manual."},
    {kMiddleLost, "middle",
     "The receiver probably drops bytes while it is busy. Give it a larger buffer or a hardware "
     "UART, check that no second program reads the port, or ask for less at a time."},
};

constexpr std::string_view kOneSenderAdvice =
    "Check this sender's terminals, its ground wire and its branch cable, then the termination. If "
    "every frame is damaged, the sender may use another speed or parity, or calculate its checksum "
    "wrongly. If frames still come when you disconnect it, two devices have its address.";
constexpr std::string_view kWholeBusAdvice =
    "Check the termination (120 Ω at both ends and nowhere else), then the bias resistors, the "
    "ground wire and the shield. Keep the cable away from power lines. If the master sees no "
    "errors, check the wires to your own adapter.";
// A protocol without line settings and checksum runs over a network, where no wire is to blame.
constexpr std::string_view kNetworkAdvice =
    "A network does not damage or cut frames. So the sender built them wrongly, or the receiver "
    "stopped reading too early. Compare the length in the header with the bytes that follow it, "
    "and check that the TCP port is the right one for this protocol.";

// `how` continues "3 of 90 frames from inverter 2 (3.3 %)".
void ReportDamage(const Scope& scope, const Sender& sender, FindingId id, const Incidents& frames,
                  std::string_view how, std::string_view example, std::string_view advice) {
  const std::uint64_t sent = std::max(sender.frames, frames.count());
  const bool on_a_network = scope.protocol().usual_lines.empty() && !scope.protocol().has_checksum;
  scope.AddIfSeen(id, id == FindingId::kChecksumNotLogged ? kNuisanceTolerance : kDamageTolerance,
                  frames, sent,
                  Words(sent == 1 ? "the only frame " + sender.whose
                                  : Words(frames.count(), " of ", sent, " frames ", sender.whose,
                                          " (", Percent{frames.count(), sent}, ')'),
                        ' ', how, example.empty() ? "." : ". ", example),
                  on_a_network ? kNetworkAdvice : advice);
}

// Garbled replies have many causes. This rules out the commoner ones.
bool MayOverlap(const Scope& scope) {
  const DeviceStats& device = scope.device();
  const ProtocolStats& stats = scope.protocol_stats();
  const std::uint64_t garbled = device.damage[kGarbled].count();
  const bool line_is_proven =
      !stats.requests_are_own || std::ranges::any_of(stats.answering, [&](Address address) {
        return stats.devices.at(address).report.bad_frames == 0;
      });
  const bool miscalculates = Share{device.trailers.count(), garbled}.Reaches(kNearlyAll) &&
                             !device.trailers.SuggestCollision();
  const bool has_other_cause =
      Share{std::max(device.short_replies, scope.bus().strays.glitches.count()),
            device.damage.count()}
          .Reaches(kHalf);
  // Two devices with one address both answer every request, though not always at once.
  return scope.protocol().access == Access::kPolled && line_is_proven && !miscalculates &&
         !has_other_cause && garbled >= kFewestForPattern &&
         Share{garbled, device.frames_sent()}.Reaches(kOften) &&
         Share{garbled, device.damage.count()}.Reaches(kHalf);
}

// The kind that most frames have names the cause. Each cause leaves a few of the other kinds too:
// a flipped length reads as a cut, and a cut that cannot be repaired as garbled bytes.
void ReportByCause(const Scope& scope, const Sender& sender) {
  const Damage& damage = sender.damage;
  if (Share{damage[kChecksumSwapped].count(), damage.count()}.Reaches(kHalf)) {
    return ReportDamage(scope, sender, FindingId::kChecksumErrors, damage[kChecksumSwapped],
                        "came with the two bytes of the CRC swapped, and nothing else is wrong", "",
                        "This is a mistake in the sender's firmware. The wiring is not at fault. "
                        "Ask the maker for an update, or make the receiver accept both orders.");
  }
  if (Share{damage[kChecksumOmitted].count(), sender.frames}.Reaches(kHalf)) {
    return ReportDamage(
        scope, sender, FindingId::kChecksumNotLogged, damage[kChecksumOmitted],
        Words("came without a checksum. The rest is correct ", scope.protocol().name), "",
        "Many programs remove the checksum before they print a frame. Such frames cannot be "
        "checked, so they give no values. Log the raw bytes, or record the bus with 'bustap "
        "capture'. If these are the raw bytes, the checksum is not sent, or is cut off.");
  }
  Incidents cut = damage[kChecksumOmitted];
  for (const Cut& one : kCuts) cut += damage[one.kind];
  const Incidents wrong = damage[kFlipped] + damage[kGarbled] + damage[kChecksumSwapped];
  const std::uint64_t flipped = damage[kFlipped].count();
  const bool both = Share{std::min(cut.count(), flipped), damage.count()}.Exceeds(kQuarter);
  const bool is_timing =
      cut.count() > flipped && !Versus(wrong.count(), cut.count()).Reaches(kNearlyAll);
  if (both || is_timing) {
    const Cut most = std::ranges::max(kCuts, {}, [&](Cut one) { return damage[one.kind].count(); });
    ReportDamage(scope, sender, FindingId::kTruncatedFrames, cut,
                 Words("lost ", cut.count() == 1 ? "its " : "their ", most.part),
                 damage.Example(most.kind), most.advice);
  }
  if (both || !is_timing) {
    ReportDamage(scope, sender, FindingId::kChecksumErrors, both ? wrong : damage.all(),
                 "arrived damaged", damage.Example(flipped > 0 ? kFlipped : kGarbled),
                 sender.is_one ? kOneSenderAdvice : kWholeBusAdvice);
  }
}

void ReportFaultyDevice(const Scope& scope) {
  const DeviceStats& device = scope.device();
  const Sender sender = {device.damage, device.frames_sent(), "from " + scope.name()};
  if (!MayOverlap(scope)) return ReportByCause(scope, sender);
  ReportDamage(scope, sender, FindingId::kDuplicateAddress, device.damage.all(),
               "look as if two devices sent at once, while the requests are intact", "",
               "Two devices probably have this address. Disconnect the one that you know. If the "
               "replies are intact now, give the other device a new address. If they stop, check "
               "this device's RS485 chip, and how it calculates its checksum.");
}

// Noise hits each sender by the bytes that it sends. These devices have more than that share of
// the damage, and together nearly all of it.
std::vector<const DeviceStats*> FaultyDevices(const ProtocolStats& stats, std::uint64_t total) {
  std::vector<const DeviceStats*> faulty;
  std::uint64_t theirs = 0;
  for (const auto& [address, device] : stats.devices) {
    const Share damage = {device.damage.count(), total};
    if (damage.part == total ||
        damage.Exceeds(static_cast<double>(device.bytes_sent) / static_cast<double>(stats.bytes))) {
      faulty.push_back(&device);
      theirs += damage.part;
    }
  }
  // A master's log has no damaged requests, so there noise seems to hit all devices too hard.
  const bool all_alike =
      faulty.size() > 1 && Share{faulty.size(), stats.answering.size()}.Reaches(kNearlyAll);
  if (all_alike || !Share{theirs, total}.Reaches(kNearlyAll)) faulty.clear();
  return faulty;
}

}  // namespace

void FindDamage(const Scope& scope) {
  const ProtocolStats& stats = scope.protocol_stats();
  const std::uint64_t in_requests = stats.request_damage.count();
  Sender all = {stats.request_damage, stats.frames,
                in_requests > 0 ? "from all senders" : "on the bus", stats.frames == 1};
  all.damage += stats.other_damage;
  for (const auto& [address, device] : stats.devices) all.damage += device.damage;
  const std::uint64_t total = all.damage.count();
  if (total == 0) return;

  if (Share{in_requests, total}.Reaches(kNearlyAll)) {
    return ReportByCause(scope,
                         {stats.request_damage, stats.requests + in_requests, "from the master"});
  }
  const std::vector<const DeviceStats*> faulty = FaultyDevices(stats, total);
  for (const DeviceStats* device : faulty) ReportFaultyDevice(scope.In(*device));
  if (faulty.empty()) ReportByCause(scope, all);
}

void FindMalformedRequests(const Scope& scope) {
  const TextCounts& problems = scope.protocol_stats().malformed_requests;
  scope.AddIfSeen(FindingId::kMalformedFrames, {kAlways, kNever}, problems.all(),
                  scope.protocol_stats().requests,
                  Words("the master built frames wrongly: ", problems.Describe(), '.'),
                  kMalformedAdvice);
}

}  // namespace bustap
