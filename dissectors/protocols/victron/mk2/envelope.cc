#include "dissectors/protocols/victron/mk2/envelope.h"

#include <algorithm>

#include "dissectors/checksum.h"
#include "dissectors/protocols/victron/info_frame.h"
#include "dissectors/protocols/victron/system_frames.h"

namespace bustap::mk2 {
namespace {

constexpr std::size_t kShortestFrame = 4;
constexpr std::size_t kLongestFrame = AnnouncedSize(kLongestLength);
constexpr int kLongestUsualLength = 9;  // Of a command.
constexpr int kChecksumBits = 8;
constexpr int kPhaseBits = 5;

constexpr ByteSet kKnownLetters = ByteSet::Of("AFHLNRSVWXYZsxyz");

// A host that passes a VE.Bus frame through adds the type once more, with its nibbles swapped.
enum class Sum : std::uint8_t { kPlain, kSwapped, kEither };

struct PassedFrame {
  std::uint8_t type;
  int shortest;  // Lengths, without LEDs.
  int longest;
  Sum sum;
  int header_bits;
};

// The sum alone cannot tell the two kinds apart: one flipped bit turns the plain sum of an info
// frame into a swapped one. So each type has the kind that its sender uses.
constexpr PassedFrame kPassedFrames[] = {
    {victron::kInfoType, 15, 22, Sum::kPlain, 12},
    {victron::kMasterLedType, 12, 19, Sum::kPlain, 12},
    {victron::kPanelType, 4, 7, Sum::kPlain, 13},
    {victron::kBatteryLimitsType, 2, 17, Sum::kPlain, 11},
    {victron::kSwitchOrderType, 5, 6, Sum::kSwapped, 14},
    {victron::kDeviceOrderType, 6, 13, Sum::kEither, 11},
};

const PassedFrame* FindPassedFrame(int type) {
  const PassedFrame* frame = std::ranges::find(kPassedFrames, type, &PassedFrame::type);
  return frame != std::end(kPassedFrames) ? frame : nullptr;
}

// What three bytes are worth as the start of a frame; 0 if none starts so.
int HeaderBits(int length_byte, int type, int third) {
  if (!kLengthBytes.contains(static_cast<std::uint8_t>(length_byte))) return 0;
  if (type == kMarker) {
    const auto letter = static_cast<std::uint8_t>(third);
    if (kKnownLetters.contains(letter)) return length_byte <= kLongestUsualLength ? 17 : 14;
    return kLetters.contains(letter) ? 12 : 0;
  }
  const PassedFrame* passed = FindPassedFrame(type);
  const int length = length_byte >= kLedsAppended ? length_byte - kLedsAppended - 2 : length_byte;
  const bool fits = passed != nullptr && length >= passed->shortest && length <= passed->longest;
  return fits ? passed->header_bits : 0;
}

// What is wrong with a frame of this type whose bytes add up to `sum`; 0 if nothing.
std::uint8_t Excess(int type, std::uint32_t sum) {
  const auto plain = static_cast<std::uint8_t>(sum);
  if (type == kMarker) return plain;
  const auto swapped = static_cast<std::uint8_t>(sum + (type >> 4 | type << 4));
  const PassedFrame* passed = FindPassedFrame(type);
  const Sum kind = passed != nullptr ? passed->sum : Sum::kSwapped;
  return kind == Sum::kPlain || (kind == Sum::kEither && plain == 0) ? plain : swapped;
}

bool SumsUp(Bytes frame) { return Excess(frame[1], ByteSum(frame)) == 0; }

// What `rest` is worth as all of a frame but its length byte; 0 if the sum or the header is wrong.
int BitsWithoutLength(Bytes rest) {
  if (rest.size() < kShortestFrame - 1 || rest.size() >= kLongestFrame) return 0;
  const auto length = static_cast<int>(rest.size() - 1);
  for (const int length_byte : {length, length + kLedsAppended}) {
    if (HeaderBits(length_byte, rest[0], rest[1]) > 0 &&
        Excess(rest[0], ByteSum(rest) + length_byte) == 0) {
      return rest[0] == kMarker ? 17 : 13;
    }
  }
  return 0;
}

// Whether `rest` is all of a command but its length byte and marker.
bool LacksLengthAndMarker(Bytes rest) {
  return rest.size() >= 2 && rest.size() <= kLongestLength && kKnownLetters.contains(rest[0]) &&
         Excess(kMarker, ByteSum(rest) + static_cast<std::uint32_t>(rest.size()) + kMarker) == 0;
}

// Whether another second byte would make the frame whole.
bool HasDamagedType(Bytes frame) {
  const std::uint32_t others = ByteSum(frame) - frame[1];
  const auto repairs = [&](int type) {
    return HeaderBits(frame[0], type, frame[2]) > 0 && Excess(type, others + type) == 0;
  };
  return repairs(kMarker) || std::ranges::any_of(kPassedFrames, repairs, &PassedFrame::type);
}

std::size_t LostHead(Bytes frame) {
  if (BitsWithoutLength(frame) > 0) return 1;
  return LacksLengthAndMarker(frame) ? 2 : 0;
}

Flaw FindFlaw(Bytes frame) {
  if (frame.empty()) return Flaw::kTailLost;
  const std::size_t announced = AnnouncedSize(frame[0]);
  if (announced == frame.size() && announced >= kShortestFrame) {
    return SumsUp(frame) ? Flaw::kNone : Flaw::kChecksum;
  }
  if (LostHead(frame) > 0) return Flaw::kHeadLost;
  if (BitsWithoutLength(frame.subspan(1)) > 0) return Flaw::kChecksum;
  return frame.size() < std::max(announced, kShortestFrame) ? Flaw::kTailLost : Flaw::kChecksum;
}

// What a whole window is worth as a frame whose first three bytes were hit or lost.
int DamagedHeaderBits(Bytes bytes) {
  if (bytes.size() < 2 || bytes.size() > kLongestFrame) return 0;
  if (const int bits = std::max(BitsWithoutLength(bytes), BitsWithoutLength(bytes.subspan(1)))) {
    return bits;
  }
  if (LacksLengthAndMarker(bytes)) return 11;
  if (bytes.size() < kShortestFrame || AnnouncedSize(bytes[0]) != bytes.size()) return 0;
  return bytes[1] == kMarker || HasDamagedType(bytes) ? 13 : 0;
}

// The same for the second byte alone, where more unclaimed bytes follow the frame.
ProbeResult SalvageDamagedType(const Window& window) {
  const std::size_t size = AnnouncedSize(window.bytes[0]);
  if (!window.anchored || size < kShortestFrame || size > window.bytes.size())
    return ProbeResult::No();
  const Bytes frame = window.bytes.first(size);
  return HasDamagedType(frame) && !SumsUp(frame) ? ProbeResult::Flawed(size, 11)
                                                 : ProbeResult::No();
}

// Hosts may pass other types through. Little but the sum speaks for those.
ProbeResult ProbeOtherType(const Window& window) {
  const Bytes bytes = window.bytes;
  const std::size_t size = AnnouncedSize(bytes[0]);
  if (!window.anchored || !window.history.established()) return ProbeResult::No();
  if (bytes.size() < size) return ProbeResult::NeedMore();
  if (!SumsUp(bytes.first(size))) return ProbeResult::No();
  ProbeResult result = ProbeResult::Intact(size, kChecksumBits + 4);
  result.open_ended = true;
  return result;
}

}  // namespace

Envelope Open(Bytes frame, bool intact) {
  Envelope envelope{.flaw = intact ? Flaw::kNone : FindFlaw(frame)};
  if (envelope.flaw == Flaw::kHeadLost) envelope.lost_head = LostHead(frame);
  const std::size_t end = frame.size() - (envelope.flaw == Flaw::kTailLost ? 0 : 1);
  std::size_t at = envelope.lost_head == 0 ? 1 : 0;
  if (envelope.lost_head == 2) {
    envelope.type = kMarker;
  } else if (at < end) {
    envelope.type = frame[at++];
  }
  if (envelope.type == kMarker && at < end) envelope.letter = frame[at++];
  envelope.data_offset = std::min(at, end);
  envelope.data = frame.subspan(envelope.data_offset, end - envelope.data_offset);
  if (envelope.flaw == Flaw::kNone && frame[0] >= kLedsAppended && envelope.data.size() >= 2) {
    envelope.leds = envelope.data.last(2);
    envelope.data = envelope.data.first(envelope.data.size() - 2);
  }
  return envelope;
}

std::uint8_t ExpectedChecksum(Bytes frame) {
  // A damaged marker must not make the frame count as one that a host passes through.
  const std::uint32_t sum = ByteSum(frame);
  const bool plain = HasDamagedType(frame) && Excess(kMarker, sum) != 0;
  return static_cast<std::uint8_t>(frame.back() - Excess(plain ? kMarker : frame[1], sum));
}

ByteVector MakeFrame(int letter, Bytes data) {
  ByteVector frame = {static_cast<std::uint8_t>(data.size() + 2), kMarker,
                      static_cast<std::uint8_t>(letter)};
  for (const std::uint8_t byte : data) frame.push_back(byte);
  frame.push_back(static_cast<std::uint8_t>(0 - ByteSum(frame)));
  return frame;
}

ProbeResult Probe(const Window& window) {
  const Bytes bytes = window.bytes;
  const int bits = HeaderBits(bytes[0], bytes[1], bytes[2]);
  if (bits == 0) return window.last_resort ? ProbeOtherType(window) : ProbeResult::No();
  const std::size_t size = AnnouncedSize(bytes[0]);
  if (bytes.size() < size) return ProbeResult::NeedMore();
  return SumsUp(bytes.first(size)) ? ProbeResult::Intact(size, bits + kChecksumBits)
                                   : ProbeResult::No();
}

ProbeResult Salvage(const Window& window) {
  const Bytes bytes = window.bytes;
  const std::size_t size = AnnouncedSize(bytes[0]);
  const int bits = bytes.size() >= 3 ? HeaderBits(bytes[0], bytes[1], bytes[2]) : 0;
  if (bits == 0 || size != bytes.size()) {
    const int whole_bits = DamagedHeaderBits(bytes);
    if (whole_bits > 0 && FindFlaw(bytes) != Flaw::kNone) {
      return ProbeResult::Flawed(bytes.size(), whole_bits);
    }
  }
  if (bytes.size() == 2 && kLengthBytes.contains(bytes[0]) && bytes[1] == kMarker) {
    return ProbeResult::CutOff(2, 10);
  }
  if (bits == 0) return SalvageDamagedType(window);
  const bool has_phase =
      bytes[1] == victron::kInfoType && victron::PhaseOfInfo(bytes.subspan(2)) >= 0;
  const int shape_bits = bits + (has_phase ? kPhaseBits : 0);
  if (bytes.size() < size) return ProbeResult::CutOff(bytes.size(), shape_bits);
  return SumsUp(bytes.first(size)) ? ProbeResult::No() : ProbeResult::Flawed(size, shape_bits);
}

Status Check(Bytes frame) {
  switch (FindFlaw(frame)) {
    case Flaw::kNone:
      return Status::kOk;
    case Flaw::kChecksum:
      return Status::kBadChecksum;
    default:
      return Status::kTruncated;
  }
}

}  // namespace bustap::mk2
