#include "capture/formats/packets/packet_bus.h"

#include <utility>

namespace bustap {
namespace {

// Seconds, microseconds, the event, the modem lines and two spare bytes.
constexpr std::size_t kRtacHeaderSize = 12;
constexpr std::size_t kRtacEventOffset = 8;

struct RtacEvent {
  Side side = Side::kUnknown;
  std::optional<LineError> error = {};
  bool lost_data = false;
};

// By their codes.
constexpr RtacEvent kRtacEvents[] = {
    {},
    {Side::kMaster},  // Sending starts.
    {Side::kDevice},  // Receiving starts.
    {Side::kMaster},  // Sending ends.
    {Side::kDevice},  // Receiving ends.
    {.lost_data = true},
    {},
    {.error = LineError::kFraming},
    {.error = LineError::kParity},
    {.error = LineError::kBreak},
    {.error = LineError::kOverrun},
};

// Each tag is a type, a length and a value; type 0 is the last.
std::size_t PduTagsSize(Bytes packet) {
  std::size_t size = 0;
  for (bool last = false; !last;) {
    const auto type_and_length = Load<std::uint32_t>(packet, size);
    last = type_and_length >> 16 == 0;
    size += 4 + (type_and_length & 0xFFFF);
  }
  return size;
}

}  // namespace

PacketBus::PacketBus(std::string name, const LineSettings& line, const ReadOptions& options,
                     ChunkSink& sink)
    : name_(std::move(name)), options_(options), sink_(sink) {
  Open(line);
}

void PacketBus::Open(const LineSettings& line) {
  stated_line_ = line;
  line_ = line.known() ? line : options_.line;
  id_ = sink_.OpenBus(name_, line_);
}

void PacketBus::ReadUpperPdu(const CapturedPacket& packet, Origin& origin) {
  const Bytes bytes = Slice(packet.bytes, PduTagsSize(packet.bytes));
  if (!notes_.Read(packet.note, packet.time, bytes.size(), stated_line_, origin) &&
      !std::exchange(warned_of_bad_note_, true)) {
    options_.notify(
        "a packet's comment is damaged or from a newer bustap; its bytes are still read");
  }
  if (std::exchange(after_gap_, packet.missing > 0)) origin.spacing = Spacing::kGap;
  if (!bytes.empty()) Replay(id_, bytes, origin, line_, sink_);
}

void PacketBus::ReadRtac(const CapturedPacket& packet) {
  const auto code = Load<std::uint8_t>(packet.bytes, kRtacEventOffset);
  const RtacEvent& event = kRtacEvents[code < std::size(kRtacEvents) ? code : 0];
  after_gap_ |= event.lost_data;
  if (event.error) fault_ = {.error = *event.error};
  Feed(packet, Slice(packet.bytes, kRtacHeaderSize),
       event.side != Side::kUnknown ? event.side : packet.side);
}

void PacketBus::ReadPlain(const CapturedPacket& packet) { Feed(packet, packet.bytes, packet.side); }

void PacketBus::Feed(const CapturedPacket& packet, Bytes payload, Side side) {
  if (!payload.empty()) {
    Chunk chunk = {.bus = id_,
                   .bytes = payload,
                   .time = packet.time,
                   .spacing = std::exchange(after_gap_, false) ? Spacing::kGap : Spacing::kPause,
                   .side = side};
    if (fault_) chunk.faults = {&*fault_, 1};
    sink_.Feed(chunk);
    fault_.reset();
  }
  after_gap_ |= packet.missing > 0;
}

}  // namespace bustap
