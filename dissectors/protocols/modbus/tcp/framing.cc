#include "dissectors/protocols/modbus/tcp/framing.h"

#include <algorithm>

#include "dissectors/checksum.h"
#include "dissectors/protocols/modbus/functions.h"

namespace bustap::modbus_tcp {
namespace {

constexpr std::size_t kShortestFrame = kHeaderSize + modbus::kMinMessageSize;

// Three zeros and a length that fits the function would be worth 32 bits in noise. They count for
// less, because registers often hold zeros and small numbers.
constexpr int kHeaderBits = 14;

// For a message that breaks its function's rule, or has none: just enough between two pauses.
constexpr int kShapelessBits = 10;

// Checks as much of the header as there is.
bool HasSoundHeader(Bytes bytes) {
  const Bytes zeros = bytes.first(std::min(bytes.size(), kLengthOffset + 1));
  for (std::size_t at = kProtocolIdOffset; at < zeros.size(); ++at) {
    if (zeros[at] != 0) return false;
  }
  const std::size_t size = AnnouncedMessageSize(bytes);
  return bytes.size() < kHeaderSize ||
         (size >= modbus::kMinMessageSize && size <= modbus::kMaxMessageSize);
}

// Before the protocol has been heard on a bus, only a known function counts.
bool MayBeFirstHeard(Bytes message, std::size_t size) {
  const auto function = static_cast<std::uint8_t>(message[1] % modbus::kExceptionBit);
  // An RTU read of two registers from 0 is a header and a message of two bytes.
  return size > modbus::kMinMessageSize && (modbus::kPublicFunctions.contains(function) ||
                                            modbus::kVendorFunctions.contains(function));
}

}  // namespace

ProbeResult Probe(const Window& window) {
  if (!HasSoundHeader(window.bytes)) return ProbeResult::No();
  if (window.bytes.size() < kShortestFrame) return ProbeResult::NeedMore();
  const std::size_t size = AnnouncedMessageSize(window.bytes);
  const Bytes rest = MessageOf(window.bytes);
  if (!window.history.established() && !MayBeFirstHeard(rest, size)) return ProbeResult::No();
  if (rest.size() < size) return ProbeResult::NeedMore();

  const Bytes message = rest.first(size);
  if (const int shape_bits = modbus::ShapeBits(message, size); shape_bits != 0) {
    return ProbeResult::Intact(kHeaderSize + size, kHeaderBits + shape_bits, message[0]);
  }
  // Some gateways put the header before a whole RTU frame, and so make it an envelope.
  if (!window.anchored || Crc16(message) == 0) return ProbeResult::No();
  return ProbeResult::Intact(kHeaderSize + size, kShapelessBits, message[0]);
}

ProbeResult Salvage(const Window& window) {
  const Bytes bytes = window.bytes;
  if (bytes.size() < kShortestFrame || !HasSoundHeader(bytes)) return ProbeResult::No();
  const std::size_t size = AnnouncedMessageSize(bytes);
  const Bytes message = MessageOf(bytes);
  const auto may_have_size = [&](Direction direction) {
    const std::size_t least = modbus::ShapeOf(direction, message).size;
    // The header alone is weak, so the first frame's length must be exactly that of its function.
    return least > message.size() && (window.history.established() ? least <= size : least == size);
  };
  return may_have_size(Direction::kRequest) || may_have_size(Direction::kResponse)
             ? ProbeResult::CutOff(bytes.size(), kHeaderBits, message[0])
             : ProbeResult::No();
}

Status Check(Bytes frame) {
  const bool whole = frame.size() >= kShortestFrame && HasSoundHeader(frame) &&
                     frame.size() == kHeaderSize + AnnouncedMessageSize(frame);
  return whole ? Status::kOk : Status::kTruncated;
}

}  // namespace bustap::modbus_tcp
