// What is wrong with who asks and who answers.
#include <algorithm>

#include "analysis/findings/rules.h"
#include "analysis/report/wording.h"

namespace bustap {
namespace {

bool AnyoneAnswers(const BusStats& bus) {
  return std::ranges::any_of(bus.protocols,
                             [](const ProtocolStats& stats) { return !stats.answering.empty(); });
}

// A slow device is overtaken by its own master, but only a second master overtakes most devices.
Incidents LateRepliesOfMostDevices(const ProtocolStats& stats) {
  Incidents overtaken;
  Share late = {0, stats.answering.size()};
  for (const auto& [address, device] : stats.devices) {
    overtaken += device.late;
    if (device.late.count() > 0) ++late.part;
  }
  return late.part > 1 && late.Reaches(kNearlyAll) ? overtaken : Incidents{};
}

// Noise garbles requests too, but it flips single bits more often. And two masters get some frames
// through: if none is intact, they may be another protocol's.
Incidents Collisions(const ProtocolStats& stats) {
  std::uint64_t flipped = stats.request_damage[DamageKind::kFlipped].count();
  for (const auto& [address, device] : stats.devices) {
    flipped += device.damage[DamageKind::kFlipped].count();
  }
  return stats.ok_frames > 0 && stats.collisions.count() > flipped ? stats.collisions : Incidents{};
}

void ReportRepliesLikeRequests(const Scope& scope) {
  const Incidents& frames = scope.protocol_stats().foreign_requests;
  scope.Add(FindingId::kMalformedFrames, Severity::kWarning, frames,
            Words("what came back from ", scope.name(), " had the form of a request ",
                  Times{frames.count()}, ", and never that of a reply."),
            "The device probably builds its replies in its own way: compare the bytes with its "
            "manual. A second master that asks the same address in vain looks the same. To rule "
            "it out, listen while your program is stopped.");
}

struct HeardMasters {
  std::vector<std::string> names;
  Incidents requests_of_rarest;
};

HeardMasters MastersHeardTwice(const ProtocolStats& stats) {
  HeardMasters heard;
  for (const auto& [address, requests] : stats.masters) {
    if (requests.count() == 1) continue;
    heard.names.push_back(
        Words(Hex{static_cast<std::uint64_t>(address)}, " (", requests.count(), " requests)"));
    if (heard.names.size() == 1 || requests.count() < heard.requests_of_rarest.count()) {
      heard.requests_of_rarest = requests;
    }
  }
  return heard;
}

}  // namespace

void FindOneSidedTraffic(const Scope& scope) {
  // Where senders take turns on one pair, no tap can lose a side.
  if (scope.protocol().access == Access::kShared) return;
  constexpr std::string_view kBothWires =
      "If the link has a wire or a pair for each direction, connect an adapter to each, and use "
      "--join.";
  const ProtocolStats& stats = scope.protocol_stats();
  // A reply that equals its request is taken for a request, so there may seem to be a few.
  const std::uint64_t unmatched = stats.unmatched_replies.count();
  if (unmatched > kFewestForPattern && unmatched > stats.requests &&
      Versus(unmatched, stats.answered).Reaches(kNearlyAll)) {
    scope.Add(FindingId::kOneSided, Severity::kWarning, stats.unmatched_replies,
              Words("only replies are heard: ", unmatched, " came without their requests."),
              Words(scope.bus().report.is_text
                        ? "Many programs log only what they receive, and that is not a fault. "
                          "Otherwise the adapter does not hear the master. "
                        : "The adapter does not hear the master. ",
                    kBothWires));
  } else if (stats.absent.size() > 1 && stats.requests >= kFewestForPattern &&
             !AnyoneAnswers(scope.bus())) {
    std::vector<Address> asked;
    for (const auto& [address, device] : stats.devices) {
      if (device.was_asked) asked.push_back(address);
    }
    scope
        .Add(FindingId::kOneSided, Severity::kError, stats.UnansweredRequests(),
             Words("only requests are heard: none of ", stats.requests, " to ", scope.Names(asked),
                   " got a reply."),
             Words("Either the adapter does not hear the devices, or the devices do not hear the "
                   "master. ",
                   kBothWires,
                   " A log may also hold only one direction. If the master gets no data either, "
                   "check the cable to the first device, A and B, the speed, and whether the "
                   "devices are asleep or off."))
        .tentative = stats.devices.at(stats.absent.front()).MayBeInAScan();
  }
}

void FindEcho(const Scope& scope) {
  const ProtocolStats& stats = scope.protocol_stats();
  const Incidents& doubled = stats.HasEcho() ? stats.doubled : stats.echoes;
  const std::uint64_t requests = std::max(stats.doubled.count() + stats.single, doubled.count());
  const bool proven = stats.echoes.count() > 0;
  scope.AddIfSeen(
      FindingId::kEcho, kNuisanceTolerance, doubled, requests,
      Words(requests == 1 ? "the only request"
                          : Words(doubled.count(), " of ", requests, " requests"),
            proven ? " came back to the sender." : " appeared twice in a row."),
      Words("The master's adapter hears what it sends, and the software may take that for the "
            "reply. Switch the echo off (with a jumper, or by connecting RE to DE), or make the "
            "software discard it.",
            scope.bus().report.has_fine_clock || proven
                ? ""
                : " Without a clock, a device that ignores every first try looks the same."));
}

void FindSecondMaster(const Scope& scope) {
  const ProtocolStats& stats = scope.protocol_stats();
  // A second master would get replies, or ask for other addresses.
  if (stats.foreign_requests.count() > 0 && stats.devices.size() == 1 &&
      stats.ok_frames == stats.requests) {
    return ReportRepliesLikeRequests(scope.In(stats.devices.begin()->second));
  }
  // Elsewhere several masters are in order, as long as they take turns.
  const bool polled = scope.protocol().access == Access::kPolled;
  const auto [masters, of_rarest_master] = MastersHeardTwice(stats);
  const bool several = masters.size() > 1;
  std::vector<std::string> signs;
  if (several) signs.push_back("requests come from " + Listed(masters));

  Incidents overtaken;
  for (const auto& [address, device] : stats.devices) overtaken += device.interruptions;
  if (polled && !scope.bus().report.has_fine_clock) overtaken += LateRepliesOfMostDevices(stats);
  Incidents clashes;
  const auto add = [&](const Incidents& requests, std::string_view what) {
    if (requests.count() > 0) signs.push_back(Words(Counted{requests.count(), "request"}, what));
    clashes += requests;
  };
  add(stats.foreign_requests, " arrived that the program had not sent");
  add(overtaken, " came while another was waiting for its reply");
  if (polled) add(Collisions(stats), " collided");
  // A long recording has a few clashes without a second master, as when the master restarts.
  const bool clashing =
      clashes.count() >= kFewestForPattern && Share{clashes.count(), stats.requests}.Exceeds(kRare);
  const bool proven = polled && (several || stats.foreign_requests.count() > 0);
  if (!clashing && !proven) return;
  scope.Add(FindingId::kMultipleMasters, clashing ? Severity::kError : Severity::kWarning,
            several && polled ? clashes + of_rarest_master : clashes,
            Words(several ? "several masters use" : "a second master seems to use",
                  " the bus: ", Listed(signs), '.'),
            Words(polled ? "A bus can have only one master. " : "They do not take turns. ",
                  "Look for a logger stick, an energy manager or a second program on the same "
                  "port. Remove one of them, or put a gateway between them.",
                  proven ? "" : " One master with a very short time-out looks the same."));
}

void FindScan(const Scope& scope) {
  const ProtocolStats& stats = scope.protocol_stats();
  if (stats.scanned.empty()) return;
  const bool found_some = AnyoneAnswers(scope.bus());
  scope
      .AddHarmless(FindingId::kAddressScan, stats.scan_requests,
                   Words("the master scans for devices: it sent ",
                         Counted{stats.scan_requests.count(), "request"}, " to addresses ",
                         NumberList{stats.scanned},
                         found_some ? ", where nothing answers." : ", and found none at all."),
                   found_some
                       ? "Many masters do this, and it is harmless. If a device should be at one "
                         "of these addresses, check its power, its address, and the cable from "
                         "the last device that answers."
                       : "If there should be a device, check its power, its speed and parity, and "
                         "whether A and B are swapped.")
      .harmless = found_some;
}

void FindSleep(const Scope& scope) {
  const ProtocolStats& stats = scope.protocol_stats();
  Incidents missed;
  std::vector<Address> sleepers;
  for (const auto& [address, device] : stats.devices) {
    if (device.unanswered.asleep.count() > 0) sleepers.push_back(address);
    missed += device.unanswered.asleep;
  }
  if (sleepers.empty()) return;
  const bool one = sleepers.size() == 1;
  (one ? scope.In(stats.devices.at(sleepers[0])) : scope)
      .AddHarmless(
          FindingId::kIntermittentReply, missed,
          Words(scope.Names(sleepers), " left ", missed.count(),
                " requests unanswered while the solar power was at or near zero, so ",
                one ? "it" : "they", " may be asleep."),
          "Solar inverters switch off in the dark. Act only if one stays silent in daylight.");
}

}  // namespace bustap
