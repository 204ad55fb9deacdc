// ISM3xx three-phase inverters, and Solectria PVI single-phase ones. 9600 or 19200 8N1.
//   0A | address | function | data | CRC-16/MODBUS of address to data, low byte first | 0D
// Nothing is escaped, so 0A and 0D occur inside. What lies between them is a Modbus RTU frame.
#include <algorithm>

#include "dissectors/checksum.h"
#include "dissectors/cursor.h"
#include "dissectors/protocol.h"
#include "dissectors/protocols/ism3xx/framing.h"
#include "dissectors/protocols/ism3xx/message.h"
#include "dissectors/protocols/ism3xx/registers.h"
#include "dissectors/protocols/modbus/crc_damage.h"
#include "dissectors/protocols/modbus/functions.h"
#include "dissectors/protocols/modbus/message.h"
#include "dissectors/protocols/modbus/transactions.h"

namespace bustap::ism3xx {
namespace {

using modbus::kCrcSize;
using modbus::TransactionTracker;

class IsmFollower final : public Follower {
 public:
  void Follow(const Frame& frame, Exchange& exchange, FrameContext& context) override {
    const FrameParts parts = SplitFrame(frame.bytes);
    Bytes head = parts.core;
    const std::size_t size = head.size() - std::min(head.size(), kCrcSize);
    modbus::Damage damage;
    if (parts.core_is_whole) {
      head = head.first(size);
      if (frame.status != Status::kOk) damage = modbus::Diagnose(parts.core);
      if (damage.crc_bits >= modbus::kFlippedBitBits) head = damage.head();
    } else if (parts.flaw == Flaw::kHeadLost) {
      head = {};
    }
    const auto extent =
        parts.core_is_whole ? TransactionTracker::Extent::kWhole : TransactionTracker::Extent::kCut;
    const bool is_own = head.size() > 1 && kFunctions.contains(head[1]) && head[1] != kRead;
    transactions_.Follow(frame,
                         is_own ? RoleOfCommand(head) : transactions_.Classify(head, size, extent),
                         exchange, context);
  }

  std::vector<ByteVector> Recap() const override { return transactions_.Recap(); }

 private:
  // The reply to a command is a copy of it.
  modbus::MessageRole RoleOfCommand(Bytes head) const {
    if (head[1] == kBroadcast) {
      return {.head = head, .direction = Direction::kRequest, .proven = true, .gets_reply = false};
    }
    // A serial number picks the inverter whose address is set, so the address byte says nothing.
    const std::size_t ignored = head[1] == kSetAddress ? 1 : 0;
    const Bytes request = transactions_.request();
    const std::size_t size = std::min(head.size(), request.size());
    return {.head = head,
            .answers = size > 1 && std::ranges::equal(head.first(size).subspan(ignored),
                                                      request.first(size).subspan(ignored)),
            .gets_reply = head[0] != modbus::kBroadcast || ignored != 0};
  }

  TransactionTracker transactions_;
};

void DissectCore(const DissectInput& input, const FrameParts& parts, Dissection& out) {
  const Bytes message = parts.core.first(parts.core.size() - kCrcSize);
  Cursor in(message, out, parts.core_offset);
  DissectMessage(input, in);
  const auto crc = static_cast<std::uint32_t>(IntegerAt(parts.core, message.size(), kU16Le));
  out.AddChecksum(F("crc"), F("crc_expected"), {parts.core_offset + message.size(), kCrcSize}, crc,
                  parts.flaw == Flaw::kNone ? crc : Crc16(message));
}

void DissectFragment(const FrameParts& parts, Dissection& out) {
  Cursor in(parts.core, out, parts.core_offset);
  if (parts.flaw != Flaw::kHeadLost) {
    in.Take(F("address"));
    const std::int64_t function = in.Take(F("function"));
    if (!in.overran()) SayFunction(function, out);
  }
  in.TakeRest(F("fragment"));
}

void Dissect(const DissectInput& input, Dissection& out) {
  const Bytes frame = input.bytes;
  const FrameParts parts = SplitFrame(frame);
  modbus::SetParties(input.exchange, out);
  if (parts.flaw == Flaw::kHeadLost) out.SetProblem(parts.flaw, "the start is missing");
  if (parts.flaw == Flaw::kTailLost) out.SetProblem(parts.flaw, "the end is missing");

  if (parts.core_offset != 0) out.Add(F("start_byte"), {0, 1}, frame[0]);
  if (parts.core_is_whole) {
    DissectCore(input, parts, out);
  } else {
    DissectFragment(parts, out);
  }
  if (parts.core_offset + parts.core.size() < frame.size()) {
    out.Add(F("stop_byte"), {frame.size() - 1, 1}, frame.back());
  }
  if (parts.flaw == Flaw::kChecksum) out.SetProblem(parts.flaw, "a delimiter is garbled");
  if (parts.flaw == Flaw::kWrongLength) {
    out.SetProblem(parts.flaw, "the length does not fit the function");
  }
}

FieldList AllFields() {
  FieldList fields = FieldsOf(kFields);
  const FieldList registers = RegisterFields();
  fields.insert(fields.end(), registers.begin(), registers.end());
  return fields;
}

void Seal(std::span<std::uint8_t> frame) {
  constexpr std::size_t kShortest = 6;
  if (frame.size() < kShortest) return;
  frame.front() = kStart;
  PutCrc16(frame.subspan(1, frame.size() - 2));
  frame.back() = kStop;
}

constexpr Opening kOpenings[] = {
    {{ByteSet{kStart}, kAnyByte, kFunctions}},
    {{ByteSet{kStart}, kAnyByte, modbus::kPublicFunctions | modbus::kExceptionFunctions},
     Opening::kOnceHeard},
    {{kGarbledStarts, kAnyByte, kFunctions}, Opening::kOnceHeard},
    {{kAnyByte, kFunctions, kAnyByte}, Opening::kOnceHeard},
};

constexpr LineSettings kUsualLines[] = {{9600}, {19200}};

constexpr Variant kVariants[] = {{kSolectria, "registers of Solectria PVI single-phase inverters"}};

constexpr Example kExamples[] = {
    {"0A 01 03 00 B5 00 0B 15 EB 0D",
     "0A 01 03 16 00 32 00 00 00 00 00 00 00 00 16 FC 17 21 00 62 00 65 16 86 17 5C 82 6E "
     "0D"},
    {"0A 01 03 00 C0 00 0A C5 F1 0D",
     "0A 01 03 14 09 08 00 A4 0E D0 09 01 00 A5 0E DB 08 FA 00 A5 0E CF 13 87 0C 36 0D"},
    {"0A 02 03 00 CA 00 02 E4 06 0D", "0A 02 03 04 00 25 11 3C D4 B9 0D"},
    {"0A 02 03 01 09 00 03 D4 06 0D", "0A 02 03 06 07 D0 04 53 00 2A 85 1E 0D"},
    {"0A 01 06 00 0F 00 3C B9 D8 0D", "0A 01 06 00 0F 00 3C B9 D8 0D"},
};

}  // namespace

extern constexpr Protocol kProtocol{
    .id = "ism3xx",
    .name = "ISM3xx",
    .description = "ISM3xx three-phase inverters, and Solectria PVI single-phase ones",
    .device_noun = "inverter",
    .usual_lines = kUsualLines,
    .reply_timeout = modbus::kReplyTimeout,
    .wireshark_key = 0x42540005,
    .openings = kOpenings,
    .probe = Probe,
    .salvage = Salvage,
    .check = Check,
    .make_follower = MakeFollower<IsmFollower>,
    .dissect = Dissect,
    .fields = AllFields,
    .examples = kExamples,
    .variants = kVariants,
    .seal = Seal,
};

}  // namespace bustap::ism3xx
