// What is wrong with the line, whatever is spoken on it.
#include <algorithm>

#include "analysis/findings/rules.h"
#include "analysis/report/wording.h"

namespace bustap {
namespace {

// Fewer bytes than about two frames show no pattern.
constexpr std::uint64_t kFewestBytesToDiagnose = 16;

// Little or nothing on the bus makes sense, and its few frames may be chance matches.
bool IsUnreadable(const BusStats& bus) {
  const std::uint64_t unexplained = bus.unexplained_bytes();
  return unexplained >= kFewestBytesToDiagnose && unexplained > bus.report.damaged_bytes &&
         !Versus(bus.intact_bytes(), unexplained + bus.report.damaged_bytes).Reaches(kOften);
}

bool MissedSpeedChange(const BusStats& bus) {
  return Share{bus.bytes_after_announcement, bus.report.unframed_bytes}.Exceeds(kHalf);
}

// Stray bytes beside intact traffic are worth a diagnosis if they recur, or are too many to be one
// damaged frame.
bool HasUnexplainedBytes(const BusStats& bus) {
  const StrayBytes& strays = bus.strays;
  const bool recur = strays.runs.count() >= kFewestForPattern &&
                     strays.bytes >= kFewestForPattern * kFewestBytesToDiagnose &&
                     Share{strays.runs.count(), bus.report.frames}.Exceeds(kSeldom);
  const bool abound =
      strays.bytes > kMaxFrameSize && Share{strays.bytes, bus.report.bytes}.Exceeds(kSeldom);
  return !MissedSpeedChange(bus) && (IsUnreadable(bus) || recur || abound);
}

// "None of the 812 bytes belong to a frame" or "300 of 2812 bytes belong to no frame".
std::string Extent(const BusStats& bus) {
  const BusReport& report = bus.report;
  if (report.frames == 0) return Words("none of the ", report.bytes, " bytes belong to a frame");
  const bool all = IsUnreadable(bus) || !HasUnexplainedBytes(bus);
  return Words(all ? report.unframed_bytes : bus.strays.bytes, " of ", report.bytes,
               " bytes belong to no frame");
}

// What unframed bytes are taken for.
struct Explanation {
  FindingId id;
  std::string seen;  // It continues Extent().
  std::string advice;
};

Explanation ExplainSpeed(const LineMismatch& mismatch, const std::string& traffic, int listener) {
  const double ratio = mismatch.cause.ratio;
  // A listener that is too slow hears much the same at many ratios, and of many protocols. Only
  // known content at a half or a quarter of the speed says more.
  const bool only_too_slow =
      ratio < 1 && (mismatch.protocol == nullptr || !mismatch.cause.SamplesOnEdges());
  const bool only_zeros = ratio >= kRatioOfOnlyZeros;
  Explanation speed = {
      FindingId::kWrongLineSettings, ": they look like traffic read too slowly.",
      Words("Listen again at a ", ratio > 1 ? "lower" : "higher", " speed, or with --baud auto.")};
  if (mismatch.baud != 0) {
    speed.seen = Words(traffic, " at ", mismatch.baud, " baud, read at ", listener, '.');
    speed.advice = Words("Listen again with --baud ", mismatch.baud, ", or with --baud auto.");
  } else if (!only_too_slow) {
    speed.seen = Words(traffic, " read ", only_zeros ? "at least " : "",
                       Decimal{std::max(ratio, 1 / ratio), 1, true}, " times too ",
                       ratio > 1 ? "fast." : "slowly.");
    if (mismatch.protocol != nullptr && !mismatch.protocol->usual_lines.empty()) {
      speed.advice += Words(' ', mismatch.protocol->name, " usually runs at ",
                            ToString(mismatch.protocol->usual_lines.front()), '.');
    }
  }
  if (only_zeros) speed.advice += " If only 00 arrives at every speed, swap A and B.";
  return speed;
}

Explanation ExplainMismatch(const LineMismatch& mismatch, const BusStats& bus) {
  const std::string traffic = mismatch.protocol != nullptr
                                  ? Words(": they look like ", mismatch.protocol->name, " traffic")
                                  : ": they look like traffic";
  if (mismatch.cause.kind == MismatchCause::kSpeed) {
    return ExplainSpeed(mismatch, traffic, bus.report.line.baud);
  }
  if (mismatch.cause.kind == MismatchCause::kPolarity) {
    return {FindingId::kInvertedPolarity, traffic + " with A and B swapped.",
            "Swap the two data wires at the adapter. Try this even if the labels match, because "
            "makers do not agree on which wire is A."};
  }
  const std::string format = CharacterFormat(mismatch.cause.sender);
  return {FindingId::kWrongLineSettings,
          Words(traffic, " sent as ", format, ", and read with another parity."),
          Words("Listen again with --line ", format, '.')};
}

Explanation ExplainUnknownProtocol(const LineDiagnosis& diagnosis) {
  if (diagnosis.own_framing.empty()) {
    return {FindingId::kUnknownProtocol,
            diagnosis.sure ? ". They are too regular to be noise, but no known protocol fits."
                           : ". They repeat, so they may be an unknown protocol. But they are too "
                             "few to rule out damaged frames of a known one.",
            "Run 'bustap learn FILE' on a recording: it searches longer for the frames and their "
            "checksum. A speed that is far too low can look the same, so also try --baud auto."};
  }
  return {FindingId::kUnknownProtocol,
          Words(" of a known protocol, but they have a checksum of their own. Their frames ",
                diagnosis.own_framing, '.'),
          "The checksum shows that the speed is right, and that A and B are not swapped. Run "
          "'bustap learn FILE > learned.yaml' on a recording. Then add '--define learned.yaml' to "
          "any command."};
}

Explanation Explain(const BusStats& bus, const LineDiagnosis& diagnosis) {
  if (!HasUnexplainedBytes(bus)) return ExplainUnknownProtocol(diagnosis);
  // Beside intact traffic, a little junk is more likely spikes, or fragments of damaged frames.
  const bool is_traffic = IsUnreadable(bus) ||
                          (Share{bus.strays.bytes, bus.report.unframed_bytes}.Reaches(kNearlyAll) &&
                           Share{bus.strays.bytes, bus.report.bytes}.Reaches(kQuarter));
  if (is_traffic && diagnosis.mismatch) {
    Explanation mismatch = ExplainMismatch(*diagnosis.mismatch, bus);
    if (IsUnreadable(bus)) return mismatch;
    mismatch.advice +=
        " The other frames are intact, so one device has other settings, or the settings changed.";
    return mismatch;
  }
  // A wrong parity rejects about half of all bytes. An unknown protocol does not do that.
  const Share rejected = {bus.sample.rejected, bus.sample.bytes.size()};
  if (is_traffic && diagnosis.regular && rejected.Exceeds(kOften)) {
    return {FindingId::kWrongLineSettings,
            Words(": they repeat as traffic does, but ", Percent{rejected.part, rejected.whole},
                  " have a parity or framing error."),
            diagnosis.own_framing.empty()
                ? "Compare the parity and the speed with the devices' settings, or listen again "
                  "with --baud auto. If no setting fits, swap A and B."
                : "They have a checksum of their own, so the speed is right. Listen again with "
                  "another parity, such as --line 8E1, and then run 'bustap learn FILE'."};
  }
  if (diagnosis.regular && !diagnosis.mismatch) return ExplainUnknownProtocol(diagnosis);
  return {FindingId::kNoise, ". They show no pattern, so they look like noise.",
          "Check that both data wires and ground are connected, and that the bus has bias "
          "resistors. Keep the cable away from power lines. A speed that is far too low can look "
          "the same, so also try --baud auto."};
}

// They are too few for a diagnosis.
void ReportStrayBytes(const Scope& scope) {
  const BusStats& bus = scope.bus();
  const Incidents& runs = bus.strays.runs;
  // The edge of a dump or a capture may leave a scrap of a frame.
  if (bus.report.frames == 0 || (runs.count() == 1 && !bus.report.is_text)) return;
  const auto ends_a_line = [](std::uint8_t byte) { return byte == '\r' || byte == '\n'; };
  if (std::ranges::all_of(bus.sample.bytes, ends_a_line)) {
    return scope.AddIfSeen(
        FindingId::kNoise, kNuisanceTolerance, runs, bus.report.frames,
        Words("a line end (0D or 0A) that belongs to no frame came ", Times{runs.count()}, '.'),
        "A program probably adds it to what it sends or logs. Some devices ignore it, and others "
        "reject the frame. If replies are missing, send the frame without it.");
  }
  scope.AddIfSeen(
      FindingId::kNoise, kNuisanceTolerance, runs, bus.report.frames,
      Words(bus.strays.bytes, " of ", bus.report.bytes,
            " bytes belong to no frame. They are too few to show what they are."),
      "They may be noise, or come from a sender with another speed or protocol. Record for "
      "longer: a sender repeats its bytes, and noise does not. For noise, check the ground "
      "wire and the bias resistors.");
}

// The format that makes a listener on `line` object to just these bytes.
std::string_view SendersFormat(const LineSettings& line, std::uint64_t even, std::uint64_t odd) {
  if (Versus(even, odd).Reaches(kNearlyAll)) return line.parity == Parity::kNone ? "8E1" : "8N2";
  if (Versus(odd, even).Reaches(kNearlyAll)) return line.parity == Parity::kNone ? "8O1" : "8N2";
  if (line.parity == Parity::kNone) return {};
  return line.parity == Parity::kEven ? "8O1" : "8E1";
}

}  // namespace

bool NeedsLineDiagnosis(const BusStats& bus) {
  for (const ProtocolStats& stats : bus.protocols) {
    for (const auto& [address, device] : stats.devices) {
      if (device.MayHaveForeignReplies()) return true;
    }
  }
  return HasUnexplainedBytes(bus);
}

void FindSilence(const Scope& scope) {
  const BusReport& bus = scope.bus().report;
  if (bus.frames > 0 || bus.bytes >= kFewestBytesToDiagnose) return;
  // A few pasted bytes do not say how long the bus was silent.
  if (bus.is_text || scope.bus().traffic_may_be_left_out) return;
  scope.Add(FindingId::kSilentBus, Severity::kError, scope.bus().unframed,
            bus.bytes == 0
                ? "nothing was heard."
                : Words("nothing was heard except ", Counted{bus.bytes, "stray byte"}, '.'),
            "Check that this is the right port, that A, B and ground are connected, and that a "
            "master is running. Some loggers poll only every five minutes, so listen for longer.");
}

void ExplainUnframedBytes(const Scope& scope) {
  const BusStats& bus = scope.bus();
  const LineDiagnosis& diagnosis = scope.diagnosis();
  const bool has_strays = HasUnexplainedBytes(bus);
  if (!has_strays && diagnosis.own_framing.empty()) return ReportStrayBytes(scope);
  const Explanation explanation = Explain(bus, diagnosis);
  Severity severity = IsUnreadable(bus) ? Severity::kError : Severity::kWarning;
  // Beside known traffic, an unknown protocol is no fault. Fewer frames may be chance matches.
  constexpr std::uint64_t kFramesOfKnownTraffic = 16;
  if (explanation.id == FindingId::kUnknownProtocol &&
      (!IsUnreadable(bus) ||
       bus.report.frames - bus.report.damaged_frames >= kFramesOfKnownTraffic)) {
    severity = Severity::kInfo;
  }
  Finding& finding = scope.Add(explanation.id, severity,
                               has_strays && !IsUnreadable(bus) ? bus.strays.runs : bus.unframed,
                               Extent(bus) + explanation.seen, explanation.advice);
  finding.tentative = !diagnosis.sure;
  if (diagnosis.mismatch && explanation.id != FindingId::kNoise) {
    finding.protocol = diagnosis.mismatch->protocol;
  }
}

// The data bits can be right, and the checksums too, while the parity is not.
void FindParityMismatch(const Scope& scope) {
  const BusStats& bus = scope.bus();
  const auto [even, odd] = bus.line_errors_by_parity;
  if (bus.frames_with_line_errors.count() < kFewestForPattern ||
      !Share{even + odd, bus.intact_bytes()}.Exceeds(kOften)) {
    return;
  }
  const std::string_view format = SendersFormat(bus.report.line, even, odd);
  scope.Add(FindingId::kWrongLineSettings, Severity::kWarning, bus.frames_with_line_errors,
            Words("the frames are intact, but ", Percent{even + odd, bus.intact_bytes()},
                  " of their bytes have a parity or framing error",
                  format.empty() ? "" : ". This happens when they are sent as ", format, '.'),
            format.empty() ? "Compare the parity and the speed with the devices' settings."
                           : Words("Listen again with --line ", format,
                                   ", and check that the master has the same setting."));
}

void FindSpeedChanges(const Scope& scope) {
  const BusStats& bus = scope.bus();
  if (MissedSpeedChange(bus)) {
    scope.Add(FindingId::kWrongLineSettings, Severity::kWarning, bus.after_announcement,
              Words("the master changed the speed to ", bus.announced_baud, " baud, and ",
                    bus.bytes_after_announcement, " bytes after that belong to no frame."),
              Words("Listen again with --baud ", bus.announced_baud, '.'));
  }
  if (bus.speed_changes.all().count() == 0) return;
  scope.AddHarmless(
      FindingId::kWrongLineSettings, bus.speed_changes.all(),
      Words("the speed changed, and bustap followed it: ", bus.speed_changes.Describe(), '.'),
      "The bytes that were heard during the search are no fault. If nobody changed the "
      "speed, the master may be trying one speed after another.");
}

void FindGlitches(const Scope& scope) {
  const BusStats& bus = scope.bus();
  scope.AddIfSeen(
      FindingId::kGlitchBytes, kNuisanceTolerance, bus.strays.glitches, bus.report.frames,
      Words("stray bytes such as 00 or FF came before or after a frame ",
            Times{bus.strays.glitches.count()}, " in ", Counted{bus.report.frames, "frame"}, '.'),
      "The line has no defined level while nobody sends, and a program may take these "
      "bytes for a part of the frame. Add bias resistors at one place on the bus, "
      "especially if it is terminated, and check the ground wire.");
}

void FindInvertedCopies(const Scope& scope) {
  const Incidents& copies = scope.bus().inverted_copies;
  scope.AddIfSeen(
      FindingId::kInvertedPolarity, kDamageTolerance, copies, scope.bus().report.frames,
      Words(Counted{copies.count(), "request"},
            " came back inverted, as happens when A and B are swapped."),
      "Swap the two data wires between the sender and the receiver, even if the labels "
      "match. On a TTL link without an RS485 driver, look for an inverted logic level.");
}

}  // namespace bustap
