// How a device answers: never, not always, late, twice, or with something else.
#include <algorithm>

#include "analysis/findings/rules.h"
#include "analysis/report/wording.h"

namespace bustap {
namespace {

bool GoesThroughGateway(const Scope& scope) {
  return scope.bus().report.envelope_bytes > scope.bus().report.frames;
}

std::string AbsenceAdvice(const Scope& scope) {
  const ProtocolStats& stats = scope.protocol_stats();
  if (scope.device().false_replies == FalseReplies::kEcho) {
    return "Check the ground wire, the bias resistors, whether A and B are swapped, and that the "
           "adapter suits the port (RS485, RS232 or TTL). If the bytes stop when you unplug the "
           "device, they are its replies at another speed.";
  }
  if (GoesThroughGateway(scope)) {
    return "The requests go through a gateway or logger stick. Check its serial number and the "
           "device's address in your program. Then check that the device has power, and that the "
           "gateway has its speed and parity.";
  }
  if (stats.answering.empty()) {
    return Words(
        scope.device().report.address == 0
            ? "Some programs ask address 0 if you set none, and in some protocols no device "
              "answers there. "
            : "",
        "Check that it has power and is not asleep. Then check its settings (address, speed, "
        "parity and protocol), the pins of the cable, and whether A and B are swapped. If the "
        "link has separate wires for each direction, you may not be listening to the replies.");
  }
  if (stats.absent.size() >= kFewestForPattern) {
    return Capitalised(Words(
        scope.Names(stats.absent),
        " are all silent, so there is probably one cause. Check the cable from the last device "
        "that answers, and whether A and B are swapped there. Then check their power supply, and "
        "the master's list of devices."));
  }
  return "Check its address setting, its power, and that it has the same speed as the others. Then "
         "check the cable from the last device that answers, and whether A and B are swapped.";
}

std::string_view AboutFalseReplies(const DeviceStats& device) {
  if (device.false_replies == FalseReplies::kEcho) {
    return " The bytes after each request seem to be its distorted echo, and not a reply.";
  }
  if (device.false_replies == FalseReplies::kForeign) {
    return " Frames of the unknown protocol follow these requests, but they are no replies.";
  }
  return device.absent && device.replies_or_retries.count() > 0
             ? " The repeated writes look like its replies, but are probably the master's retries."
             : "";
}

std::string_view AboutSleep(const DeviceStats& device) {
  if (device.solar_power.IsNearZero()) {
    return "Its power had reached zero, but there has been daylight since, so it should be awake. ";
  }
  // A register map does not say what kind of device it describes, only that this is a power.
  const bool fell_to_zero = std::ranges::any_of(device.values.values(), [](const auto& value) {
    return value.field().unit == "W" && value.max > 0 && NumberOf(value.item) == 0;
  });
  return fell_to_zero && !device.solar_power.known()
             ? "Its power had reached zero. If it is a solar inverter, it may be asleep. "
             : "";
}

// One fault on the cable silences all that lie behind it.
std::string AboutOthersThatStopped(const Scope& scope) {
  const std::uint64_t outage = scope.device().final_outage;
  std::vector<Address> together;
  for (const auto& [address, device] : scope.protocol_stats().devices) {
    const bool as_long = device.final_outage <= outage + 1 && outage <= device.final_outage + 1;
    if (as_long && device.was_heard()) together.push_back(address);
  }
  if (together.size() <= 1) return "";
  return Capitalised(
      Words(scope.Names(together),
            " stopped together, so begin with the cable and the power supply that they share. "));
}

void ReportStop(const Scope& scope) {
  const DeviceStats& device = scope.device();
  const Incidents& missed = device.unanswered.missed;
  const Presence& heard = device.report.heard;
  TextBuffer message;
  message << scope.name() << " stopped answering after record " << heard.last_record
          << ", and left the last " << device.final_outage << " requests unanswered";
  if (heard.timed()) {
    message << " (" << Lasting{scope.bus().report.period.last_time - heard.last_time} << ')';
  }
  if (missed.count() > device.final_outage) {
    message << ". It had missed " << missed.count() - device.final_outage << " before";
  }
  scope
      .Add(FindingId::kIntermittentReply, Severity::kError, missed, Words(message.view(), '.'),
           Words(AboutSleep(device), AboutOthersThatStopped(scope),
                 "Check whether it has lost power or needs a restart, then its cable and "
                 "terminals."))
      .ongoing = heard.timed();
}

// "3 of 90 requests"
std::string OfRequests(std::uint64_t count, const DeviceStats& device) {
  return Words(count, " of ", Counted{device.report.requests, "request"});
}

}  // namespace

void FindAbsence(const Scope& scope) {
  const DeviceStats& device = scope.device();
  if (!device.absent) return;
  const ProtocolStats& stats = scope.protocol_stats();
  const Incidents& missed = device.unanswered.missed;
  const std::uint64_t requests = std::max(missed.count(), device.report.requests);
  TextBuffer message;
  message << scope.name();
  if (requests == 1) {
    message << " did not answer its one request";
  } else if (scope.protocol().access != Access::kPolled && device.report.responses > 0) {
    message << " left " << OfRequests(missed.count(), device)
            << " unanswered, and the other replies may have come from its interface";
  } else {
    message << " answered none of " << requests << " requests";
  }
  if (!stats.answering.empty()) {
    message << "; " << scope.Names(stats.answering)
            << (stats.answering.size() == 1 ? " answers" : " answer");
  }
  if (device.may_be_misread) {
    scope.Add(
        FindingId::kNoReply, Severity::kInfo, missed,
        Words(message.view(), ". bustap may have misread damaged requests to another address."),
        "Fix the damaged frames first. If the plant has this device, then listen again.");
    return;
  }
  // One request to an address may be a slip of the master, unless little else was heard.
  Severity severity =
      missed.count() > 1 ? Severity::kError : SeverityOf({1, stats.requests}, kLossTolerance);
  // A few requests prove little if they may be another protocol's damaged frames.
  if (stats.answered == 0 &&
      Versus(scope.bus().report.damaged_frames, stats.frames).Reaches(kNearlyAll)) {
    severity = Severity::kInfo;
  }
  Finding& finding =
      scope.Add(FindingId::kNoReply, severity, missed,
                Words(message.view(), '.', AboutFalseReplies(device)), AbsenceAdvice(scope));
  finding.tentative = stats.devices.size() > 1 && device.MayBeInAScan();
  finding.ongoing = !finding.episodes.empty();
}

void FindMissedReplies(const Scope& scope) {
  // An outage of so many requests leaves a gap in the master's data, however rare it is.
  constexpr std::uint64_t kOutageForWarning = 5;
  const DeviceStats& device = scope.device();
  const std::uint64_t asleep = device.report.timeouts_asleep;
  const Share missed = {device.report.timeouts - asleep, device.report.requests - asleep};
  if (device.absent || missed.part == 0) return;
  if (device.final_outage >= kFewestForPattern &&
      Versus(device.final_outage, device.unanswered.longest_missed).Reaches(kNearlyAll)) {
    return ReportStop(scope);
  }
  const std::uint64_t longest = std::max(device.unanswered.longest_missed, device.final_outage);
  const bool shared = scope.protocol().access == Access::kShared;
  Severity severity = SeverityOf(missed, shared ? kSharedBusTolerance : kLossTolerance);
  if (longest >= kOutageForWarning) severity = std::min(severity, Severity::kWarning);
  Finding& finding = scope.Add(
      FindingId::kIntermittentReply, severity, device.unanswered.missed,
      Words(scope.name(), " left ", missed.part, " of ", missed.whole, " requests unanswered",
            asleep > 0 ? " while it was awake (" : " (", Percent{missed.part, missed.whole}, ')',
            longest >= kFewestForPattern ? Words(", up to ", longest, " in a row.") : ".",
            AboutFalseReplies(device)),
      GoesThroughGateway(scope)
          ? "The requests go through a gateway or logger stick, which may be busy with messages of "
            "its own. Make the program skip those, raise its time-out, or poll less often."
          : "Check its terminals and the cable for a loose contact, then the termination and the "
            "bias resistors. A busy device also skips requests: poll it less often, or add a pause "
            "between requests.");
  finding.count = missed.part;
  finding.with_breaks = std::ranges::any_of(
      finding.episodes, [longest](const Episode& episode) { return episode.count > longest; });
  finding.ongoing = finding.ongoing || (device.final_outage > 0 && !finding.episodes.empty());
}

// People end a paste where it goes wrong, but also anywhere else, and they quote single requests.
// The bytes cannot tell which, so this is never a warning.
void FindOpenRequest(const Scope& scope) {
  const DeviceStats& device = scope.device();
  if (device.absent || !scope.bus().EndsBeforeFirstReply(device)) return;
  scope.Add(
      FindingId::kNoReply, Severity::kInfo, device.open_at_end,
      Words("the log ends with a request to ", scope.name(),
            ", and has no reply from it. Either it does not answer, or the log ends too early."),
      "If your program reports a time-out here, the device did not answer. " +
          AbsenceAdvice(scope));
}

void FindLateReplies(const Scope& scope) {
  const DeviceStats& device = scope.device();
  const std::optional<Micros> timeout = device.master_timeout.learned();
  const Micros delay = device.longest_late_delay;
  scope.AddIfSeen(
      FindingId::kLateReply, kLossTolerance, device.late, device.report.requests,
      Words(scope.name(), " answered ", OfRequests(device.late.count(), device),
            " only after the master's next request.",
            delay != kNoTime ? Words(" It took up to ", Lasting{delay}, '.') : "",
            timeout ? Words(" The master waits ", Lasting{*timeout}, '.') : ""),
      "Raise the master's time-out, or ask the device for less at a time. A late reply can "
      "collide with the next request, or be taken for the reply to it. If the time-out is "
      "already long, look for a second master.");
  if (device.late.count() > 0 || device.slow.count() <= 1 ||
      device.report.latency.max() <= device.reply_timeout()) {
    return;
  }
  scope.AddHarmless(
      FindingId::kLateReply, device.slow,
      Words(scope.name(), " was slow to answer ", OfRequests(device.slow.count(), device),
            ". It took up to ", Lasting{device.report.latency.max()},
            timeout ? ". At other times the master waits " : ". The usual time-out is ",
            Lasting{device.reply_timeout()}, '.'),
      "The master sent nothing in the meantime, so it may have accepted these replies. If "
      "it reports time-outs, raise its limit.");
}

void FindSecondReplies(const Scope& scope) {
  const DeviceStats& device = scope.device();
  const Incidents doubled = device.conflicting_replies + device.duplicate_replies;
  // A log that prints a reply twice is commoner than two devices that say the same.
  const bool different = device.conflicting_replies.count() > 0;
  if (!Share{doubled.count(), device.report.requests}.Exceeds(kOften)) return;
  if (!different && doubled.count() == 1) return;
  scope.AddIfSeen(
      FindingId::kDuplicateAddress, {kOften, different ? kHalf : kNever}, doubled,
      device.report.requests,
      Words(OfRequests(doubled.count(), device), " to ", scope.name(), " got two ",
            different ? "different" : "equal", " replies."),
      "Two devices probably have this address. Disconnect the one that you know. If a "
      "reply still comes, give the other device a new address. A recording that leaves out "
      "some requests looks the same.");
}

void FindMismatchedReplies(const Scope& scope) {
  const DeviceStats& device = scope.device();
  const Incidents& replies = device.mismatched_replies;
  if (device.malformations.all().count() > 0 ||
      !Share{replies.count(), device.report.requests}.Exceeds(kOften)) {
    return;
  }
  const auto find = [&](std::string_view what, std::string_view advice) {
    scope.Add(FindingId::kMalformedFrames, Severity::kWarning, replies, Words(scope.name(), what),
              advice);
  };
  const std::string some = Words(" answered ", OfRequests(replies.count(), device));
  if (!device.was_asked) {
    find(Words(" was never asked, but answered ", Counted{replies.count(), "request"},
               " to another address."),
         "A master will discard such a reply. Ask the device at the address with which it answers. "
         "If it answers every address, it cannot share the bus with others. A late reply to a "
         "request before the start of the log looks the same.");
  } else if (scope.protocol().access == Access::kPolled) {
    find(some + " with another amount or kind of data than was asked for.",
         "A master will discard such a reply. Compare the request and the reply with the device's "
         "manual, and show both to its maker. A late reply to an earlier request looks the same.");
  } else if (replies.count() > scope.protocol_stats().unmatched_replies.count()) {
    // Otherwise the right replies followed, and the master just had several requests open.
    find(some + " with the transaction id or the function of another request.",
         "If the id is that of an earlier request, the replies run behind: raise the master's "
         "time-out, and reconnect after each time-out. Otherwise the device or its gateway does "
         "not copy the id: show the request and the reply to its maker.");
  }
}

}  // namespace bustap
