// Modbus RTU, as inverters, meters and batteries of most makers speak it. Numbers are big-endian.
//   address | function | data | CRC-16 of all that, low byte first
// There is no delimiter, and the pause that should end a frame rarely survives a USB adapter. So
// the function's length rule finds the end, and the CRC confirms it.
#include <algorithm>
#include <bit>
#include <optional>

#include "dissectors/checksum.h"
#include "dissectors/cursor.h"
#include "dissectors/protocol.h"
#include "dissectors/protocols/modbus/crc_damage.h"
#include "dissectors/protocols/modbus/fields.h"
#include "dissectors/protocols/modbus/message.h"
#include "dissectors/protocols/modbus/recogniser.h"
#include "dissectors/protocols/modbus/rtu/envelopes.h"
#include "dissectors/protocols/modbus/rtu/framing.h"
#include "dissectors/protocols/modbus/transactions.h"

namespace bustap::modbus_rtu {
namespace {

using modbus::F;
using modbus::TransactionTracker;

constexpr Field kCrcFields[] = {
    {"crc", "CRC", Type::kHex},
    {"crc_expected", "Expected CRC", Type::kHex},
};

class RtuFollower final : public Follower {
 public:
  [[gnu::flatten]] void Follow(const Frame& frame, Exchange& exchange,
                               FrameContext& context) override {
    heard_master_ |= frame.side == Side::kMaster;
    if (frame.status != Status::kOk || frame.bytes.size() <= modbus::kCrcSize) {
      return FollowDamaged(frame, exchange, context);
    }
    const Bytes message = frame.bytes.first(frame.bytes.size() - modbus::kCrcSize);
    transactions_.Follow(frame, transactions_.Classify(message, message.size()), exchange, context);
    devices_.Follow(message, exchange, context);
  }

  std::vector<ByteVector> Recap() const override {
    return devices_.Recap(transactions_.Recap(), [](Bytes message) {
      ByteVector frame(message.size() + modbus::kCrcSize);
      std::ranges::copy(message, frame.begin());
      PutCrc16(frame);
      return frame;
    });
  }

 private:
  [[gnu::noinline]] void FollowDamaged(const Frame& frame, Exchange& exchange,
                                       FrameContext& context) {
    if (IsCutEcho(frame)) {
      exchange = {.direction = Direction::kRequest, .address = frame.bytes[0], .echo = true};
      return;
    }
    const modbus::Damage damage = modbus::Diagnose(frame.bytes);
    transactions_.Follow(frame, RoleOfDamaged(frame, damage), exchange, context);
    if (exchange.direction == Direction::kUnknown && IsFromDevice(frame)) {
      exchange.direction = Direction::kResponse;
    }
  }

  // In a device's own log, or a listener's, requests are marked as received too.
  bool IsFromDevice(const Frame& frame) const {
    return frame.side == Side::kDevice && heard_master_;
  }

  // A master that reads as many bytes as the reply should have gets the start of its own request.
  bool IsCutEcho(const Frame& frame) const {
    const Bytes request = transactions_.request();
    return IsFromDevice(frame) && frame.status == Status::kTruncated && !request.empty() &&
           frame.bytes.size() >= request.size() && !modbus::Answers(request, request) &&
           std::ranges::equal(frame.bytes.first(request.size()), request);
  }

  // Damage makes many a reply look like a request. Its sender and the open request know better.
  modbus::MessageRole RoleOfDamaged(const Frame& frame, const modbus::Damage& damage) const {
    if (frame.bytes.size() < modbus::kMinMessageSize) return {};
    const bool is_cut = damage.flaw == Flaw::kTailLost;
    const Bytes request = transactions_.request();
    if (is_cut && !request.empty() && frame.bytes[0] != request[0] &&
        !modbus::MissingLastByte(frame.bytes)) {
      const std::size_t reply_size = modbus::ReplySize(request) + modbus::kCrcSize;
      if (IsFromDevice(frame) || modbus::IsOverwrittenReply(frame.bytes, request, reply_size)) {
        return {};
      }
    }
    modbus::MessageRole role = transactions_.Classify(
        damage.head(), damage.message_size,
        is_cut ? TransactionTracker::Extent::kCut : TransactionTracker::Extent::kWhole);
    if (IsFromDevice(frame)) {
      role.direction = Direction::kResponse;
      role.proven = true;
    }
    return role;
  }

  TransactionTracker transactions_;
  bool heard_master_ = false;
  modbus::DeviceRecogniser devices_;
};

[[gnu::noinline]] void NameWrongByte(Bytes frame, std::uint32_t found, std::uint32_t expected,
                                     Dissection& out) {
  const bool swapped = found == ((expected & 0xFF) << 8 | expected >> 8);
  const std::optional<modbus::WrongByte> wrong = modbus::FindWrongByte(frame);
  if (swapped || !wrong) return;
  const std::uint8_t arrived = frame[wrong->offset];
  const bool is_one_bit = std::has_single_bit(static_cast<unsigned>(arrived ^ wrong->right_value));
  out.SetProblem(
      Flaw::kChecksum,
      out.Text("checksum ", Hex{found, 4}, ", expected ", Hex{expected, 4}, " (",
               is_one_bit ? "one flipped bit: " : "", "it fits with ", Hex{wrong->right_value},
               " in place of ", Hex{arrived}, " at offset ", wrong->offset, ')'));
}

void AddCrc(Bytes frame, bool intact, Dissection& out) {
  if (intact && !out.wanted().fields) return;
  const std::size_t offset = frame.size() - modbus::kCrcSize;
  const auto found = static_cast<std::uint32_t>(IntegerAt(frame, offset, kU16Le));
  const std::uint32_t expected = intact ? found : Crc16(frame.first(offset));
  if (!intact) NameWrongByte(frame, found, expected, out);
  out.AddChecksum(kCrcFields[0], kCrcFields[1], {offset, modbus::kCrcSize}, found, expected);
}

// Wireshark's mbrtu declines broadcasts too.
bool SuitsWireshark(Bytes message) {
  return message[0] != modbus::kBroadcast && modbus::SuitsWireshark(message);
}

[[gnu::flatten]] void DissectWhole(const DissectInput& input, Dissection& out) {
  const Bytes frame = input.bytes;
  const Bytes message = frame.first(frame.size() - modbus::kCrcSize);
  Cursor in(message, out);
  modbus::DissectMessage(input, in);
  if (out.flaw() == Flaw::kNone && !in.overran() && SuitsWireshark(message)) {
    out.LeaveToStockDissector();
  }
  AddCrc(frame, input.status == Status::kOk, out);
}

std::string_view DescribeLostHead(const modbus::Damage& damage, Dissection& out) {
  if (!damage.restored) return "the start is missing";
  return out.Text("the start is missing: the CRC fits a frame that begins ",
                  SpacedHex{damage.head().first(modbus::kMinMessageSize)});
}

std::string_view DescribeLostTail(const DissectInput& input, Dissection& out) {
  const Bytes frame = input.bytes;
  if (const std::optional<std::uint8_t> byte = modbus::MissingLastByte(frame)) {
    return out.Text("the last byte, ", Hex{*byte}, ", is missing");
  }
  // Only a reply gives its size this early.
  const std::size_t size = modbus::ShapeOf(Direction::kResponse, frame).size + modbus::kCrcSize;
  const bool size_is_known = input.exchange.direction == Direction::kResponse &&
                             frame.size() >= modbus::kMinMessageSize + modbus::kCrcSize &&
                             frame[1] != modbus::kEncapsulated && size > frame.size();
  if (!size_is_known) return "the end is missing";
  return out.Text("only ", frame.size(), " of its ", size, " bytes are there");
}

modbus::Damage DamageOf(const DissectInput& input) {
  const modbus::Damage damage = modbus::Diagnose(input.bytes);
  // The follower has seen that these are not the bytes that the reply began with.
  const bool is_overwritten = damage.flaw == Flaw::kTailLost && !input.bytes.empty() &&
                              input.exchange.direction == Direction::kResponse &&
                              input.exchange.address != input.bytes[0];
  return is_overwritten ? modbus::Damage{.flaw = Flaw::kHeadLost} : damage;
}

[[gnu::noinline]] void DissectDamaged(const DissectInput& input, Dissection& out) {
  const Bytes frame = input.bytes;
  const modbus::Damage damage = DamageOf(input);
  if (damage.flaw == Flaw::kChecksumOmitted) {
    out.SetProblem(damage.flaw, "complete except for its CRC, which many programs do not log");
    Cursor in(frame, out);
    return modbus::DissectMessage(input, in);
  }
  const bool whole = damage.flaw == Flaw::kChecksum && input.status != Status::kTruncated;
  const Bytes message = whole ? frame.first(frame.size() - modbus::kCrcSize) : frame;
  if (whole && modbus::ShapeBits(message, message.size()) != 0) {
    // With another function code, the rest would be read as something that it is not.
    if (damage.head()[1] == message[1]) return DissectWhole(input, out);
    if (SuitsWireshark(message)) out.LeaveToStockDissector();
  }

  modbus::DescribeFragment(input, damage.head(), out);
  Cursor in(message, out);
  if (damage.flaw != Flaw::kHeadLost) {
    in.Take(F("address"));
    in.Take(F("function"));
  }
  in.TakeRest(F("fragment"));
  if (whole) {
    AddCrc(frame, false, out);
  } else if (damage.flaw == Flaw::kHeadLost) {
    out.SetProblem(Flaw::kHeadLost, DescribeLostHead(damage, out));
  } else {
    out.SetProblem(Flaw::kTailLost, DescribeLostTail(input, out));
  }
}

void Dissect(const DissectInput& input, Dissection& out) {
  const bool intact = input.status == Status::kOk &&
                      input.bytes.size() >= modbus::kMinMessageSize + modbus::kCrcSize;
  return intact ? DissectWhole(input, out) : DissectDamaged(input, out);
}

void Seal(std::span<std::uint8_t> frame) {
  if (frame.size() >= modbus::kMinMessageSize + modbus::kCrcSize) PutCrc16(frame);
}

constexpr Opening kOpenings[] = {
    {{kAnyByte, modbus::kPublicFunctions, kAnyByte}},
    {{kAnyByte, modbus::kExceptionFunctions, modbus::kExceptionCodes}},
    {{kAnyByte, {modbus::kHuawei}, modbus::kHuaweiSubfunctions}},
    {{kAnyByte, ~ByteSet{0x00, modbus::kExceptionBit}, kAnyByte}, Opening::kLastResort},
};

constexpr LineSettings kUsualLines[] = {
    {9600}, {19200}, {9600, 8, Parity::kEven}, {19200, 8, Parity::kEven}, {115200}, {38400}, {4800},
    {2400}, {57600},
};

constexpr Example kExamples[] = {
    {"01 03 00 00 00 02 C4 0B", "01 03 04 08 FD 13 89 A5 35"},
    {"01 04 00 0C 00 04 31 CA", "01 04 08 43 66 19 9A 40 A3 33 33 8D 3C"},
    {"02 03 9C 87 00 06 5B 82", "02 03 0C 04 D2 00 00 13 88 00 00 00 32 01 B4 6B FC"},
    {"03 01 00 00 00 10 3C 24", "03 01 02 05 00 C3 6C"},
    {"01 06 00 11 00 64 D8 24", "01 06 00 11 00 64 D8 24"},
    {"02 10 00 64 00 02 04 00 00 13 88 F6 66", "02 10 00 64 00 02 00 24"},
};

}  // namespace

extern constexpr Protocol kProtocol{
    .id = "modbus_rtu",
    .name = "Modbus RTU",
    .description = "Inverters, meters and batteries of most makers",
    .device_noun = "device",
    .usual_lines = kUsualLines,
    .reply_timeout = modbus::kReplyTimeout,
    .wireshark_key = 0x42540006,
    .stock_dissector = "mbrtu",
    .openings = kOpenings,
    .probe = Probe,
    .salvage = Salvage,
    .check = Check,
    .make_follower = MakeFollower<RtuFollower>,
    .dissect = Dissect,
    .fields = [] { return FieldsOf(modbus::kFields, kCrcFields); },
    .examples = kExamples,
    .seal = Seal,
    .envelopes = kEnvelopes,
};

}  // namespace bustap::modbus_rtu
