// VE.Bus, the RS485 bus between Victron's Multis, panels and interfaces, 256000 8N1. There is no
// public specification; this follows what public projects measured. Numbers are little-endian.
//
//   sender (2) | kind: FC, FD or FE | counter | type, data | checksum (1 or 2) | FF
//
// In the type and data, FA to FF are sent as FA and the byte less 80. The wire bytes from the kind
// on add up to zero, without the type of a sync frame.
#include "dissectors/checksum.h"
#include "dissectors/protocol.h"
#include "dissectors/protocols/victron/fields.h"
#include "dissectors/protocols/victron/system_frames.h"
#include "dissectors/protocols/victron/vebus/broadcasts.h"
#include "dissectors/protocols/victron/vebus/envelope.h"
#include "dissectors/protocols/victron/vebus/follower.h"
#include "dissectors/protocols/victron/winmon.h"

namespace bustap::vebus {
namespace {

constexpr Meaning kKinds[] = {{kManagement, "management"}, {kSync, "sync"}, {kData, "data"}};
constexpr Meaning kSkips[] = {{kCounterCount - 1, "the counter repeats"}};

constexpr Field kEnvelopeFields[] = {
    victron::Code("sender", "Sender", Type::kHex, kSenders),
    victron::Code("kind", "Kind of frame", Type::kHex, kKinds),
    victron::Code("counter", "Frame counter, shared by all senders"),
    victron::Code("skipped", "Counters skipped before this frame", Type::kInteger, kSkips),
    victron::Code("type", "Payload type", Type::kHex),
    victron::Code("tag", "Winmon tag, repeated by the reply", Type::kHex),
    victron::Code("data", "Data of a damaged frame", Type::kBytes),
    victron::Code("checksum", "Checksum", Type::kHex),
    victron::Code("checksum_expected", "Expected checksum", Type::kHex),
    victron::Code("end", "End marker", Type::kHex),
    victron::Code("break", "Break on the line", Type::kBytes),
};

consteval const Field& F(std::string_view name) { return FieldNamed(kEnvelopeFields, name); }

constexpr Party kEveryone{.name = "all"};

std::string_view TypeName(int kind, int type) {
  if (const std::string_view name = BroadcastName(kind, type); !name.empty()) return name;
  if (kind != kData) return {};
  return type == kWinmonType ? "Winmon" : victron::SystemFrameName(type);
}

// Frames name no destination.
void SetParties(int sender, Direction direction, Dissection& out) {
  const Party source{.name = MeaningOf(kSenders, sender), .number = sender, .hex = true};
  if (direction == Direction::kRequest) return out.SetParties(source, {.name = "Multi"});
  out.SetParties(source, direction == Direction::kResponse ? kHost : kEveryone);
}

void AddHeader(const Envelope& envelope, Bytes frame, int skipped, Dissection& out) {
  if (!out.wanted().fields) return;
  Cursor in(frame, out);
  if (envelope.sender() >= 0) {
    in.Take(F("sender"), kU16Be);
  } else {
    in.TakeBytes(F("data"), envelope.kind_offset());
  }
  in.Take(F("kind"));
  in.Take(F("counter"));
  if (skipped != 0) out.Add(F("skipped"), in.last(), skipped);
}

void DissectContent(const Envelope& envelope, Cursor& in, const BusState& bus, Bytes recalled) {
  const Bytes payload = envelope.payload();
  const int type = payload[0];
  if (!BroadcastName(envelope.kind(), type).empty()) {
    DissectBroadcast(envelope.kind(), type, in, bus.battery_step);
  } else if (envelope.kind() == kData && type == kWinmonType && in.Has(2)) {
    in.out().Say(Hex{static_cast<std::uint64_t>(in.Take(F("tag")))}, ' ');
    victron::DissectWinmon(in, recalled);
  } else if (envelope.kind() == kData && !victron::SystemFrameName(type).empty()) {
    victron::DissectSystemFrame(type, in, recalled, envelope.from_master());
  } else {
    in.out().Say("unknown ", MeaningOf(kKinds, envelope.kind()), ' ', SpacedHex{payload});
    in.TakeRest(victron::Common("unknown"));
  }
}

void DissectPayload(const Envelope& envelope, const BusState& bus, Bytes recalled,
                    Dissection& out) {
  Cursor in(envelope.payload(), out, envelope.wire_offsets());
  const bool intact = envelope.flaw() == Flaw::kNone;
  if (!in.Has(1)) {
    if (intact) out.SetProblem(Flaw::kContent, "the payload is empty");
    return;
  }
  const auto type = static_cast<int>(in.Read(kU8));
  const std::string_view name = TypeName(envelope.kind(), type);
  out.Add(F("type"), in.last(), type, name);
  if (intact && envelope.well_escaped()) return DissectContent(envelope, in, bus, recalled);

  if (intact) out.SetProblem(Flaw::kContent, "a byte from FA to FE is not escaped");
  out.Say(name);
  in.TakeRest(F("data"));
}

void AddTail(const Envelope& envelope, Bytes frame, Dissection& out) {
  if (envelope.flaw() == Flaw::kTailLost) {
    return out.SetProblem(Flaw::kTailLost, "the end marker is missing");
  }
  if (envelope.flaw() == Flaw::kHeadLost) out.SetProblem(Flaw::kHeadLost, "the sender is missing");
  out.AddChecksum(F("checksum"), F("checksum_expected"), envelope.checksum_range(),
                  envelope.checksum(), envelope.expected_checksum());
  out.Add(F("end"), {frame.size() - 1, 1}, frame.back());
  if (envelope.flaw() == Flaw::kChecksum) {
    out.SetProblem(Flaw::kChecksum, "the header or the end marker is damaged");
  }
}

void Dissect(const DissectInput& input, Dissection& out) {
  if (IsBreak(input.bytes)) {
    out.SetParties({}, kEveryone);
    out.Say("break, as at a change of state");
    return out.AddBytes(F("break"), {0, input.bytes.size()});
  }
  const Envelope envelope(input.bytes);
  Bytes recalled = input.recalled;
  const auto bus = Load<BusState>(recalled);
  SetParties(envelope.sender(), input.exchange.direction, out);
  AddHeader(envelope, input.bytes, bus.skipped, out);
  DissectPayload(envelope, bus, recalled, out);
  AddTail(envelope, input.bytes, out);
}

FieldList Fields() {
  FieldList fields = FieldsOf(kEnvelopeFields);
  for (const auto list : {BroadcastFields, victron::SharedFields}) {
    for (const Field* field : list()) fields.push_back(field);
  }
  return fields;
}

// The true rate is probably the second; adapters receive well at either.
constexpr LineSettings kLines[] = {{.baud = 256000}, {.baud = 250000}};

// It does not escape a checksum that would need it.
void Seal(std::span<std::uint8_t> frame) {
  constexpr std::size_t kShortest = 7;
  if (frame.size() < kShortest) return;
  const int uncounted = frame[2] == kSync ? frame[4] : 0;
  frame[frame.size() - 2] = 1 + uncounted - ByteSum(frame.subspan(2, frame.size() - 4));
  frame.back() = 0xFF;
}

constexpr ByteSet kSenderBytes = ByteSet::Between(0x00, 0xF9);
constexpr Opening kOpenings[] = {
    {{kSenderBytes, kSenderBytes, {kManagement, kSync, kData}}},
    {{ByteSet{0x00}, {kBreakMark}, ByteSet::Between(0x00, 0x7F)}},
};

constexpr Example kExamples[] = {
    {"", "83 83 FD 10 55 10 4E 21 75 FF"},
    {"", "83 83 FE 11 E4 80 52 C3 62 D4 22 BC 8F 20 70 86 2D 7A 00 19 FF"},
    {"", "83 83 FD 12 55 62 11 22 5D FF"},
    {"98 F7 FE 13 00 E8 30 04 0D C7 FF", "83 83 FE 14 00 E8 85 5A 14 A5 00 6F FF"},
    {"", "83 83 FD 15 55 B4 D4 22 45 FF"},
    {"", "83 83 FE 16 80 80 13 00 80 7D 00 30 00 04 00 01 01 A7 FF"},
    {"", "83 83 FE 17 41 10 05 00 00 94 1F 00 F4 01 A0 00 77 D7 FF"},
    {"98 F7 FE 18 00 E9 37 02 83 38 FA 7F 95 FF", "83 83 FE 19 00 E9 87 7A FF"},
};

}  // namespace

extern constexpr Protocol kProtocol{
    .id = "vebus",
    .name = "Victron VE.Bus",
    .description = "The RS485 bus between Victron Multi and Quattro inverters and their masters",
    .device_noun = "device",
    .usual_lines = kLines,
    .access = Access::kShared,
    .reply_timeout = kReplyTimeout,
    .wireshark_key = 0x42540004,
    .openings = kOpenings,
    .weak_checksum = true,
    .probe = Probe,
    .salvage = Salvage,
    .check = Check,
    .make_follower = MakeBusFollower,
    .dissect = Dissect,
    .fields = Fields,
    .examples = kExamples,
    .seal = Seal,
};

}  // namespace bustap::vebus
