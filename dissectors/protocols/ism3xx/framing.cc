#include "dissectors/protocols/ism3xx/framing.h"

#include <algorithm>
#include <array>
#include <bit>

#include "dissectors/checksum.h"
#include "dissectors/cursor.h"
#include "dissectors/protocols/modbus/crc_damage.h"
#include "dissectors/protocols/modbus/functions.h"

namespace bustap::ism3xx {
namespace {

using modbus::kCrcSize;

constexpr std::size_t kUsualCoreSize = 8;
constexpr std::size_t kSetAddressCoreSize = 11;
constexpr std::size_t kEmptyReplyCoreSize = 5;
constexpr std::size_t kShortestCoreSize = modbus::kMinMessageSize + kCrcSize;
// Twice the longest reply that the vendor allows. The search for an end holds later frames back.
constexpr std::size_t kLongestMisshapenCore = 70;

constexpr int kDelimiterBits = 8;
constexpr int kFunctionBits = 5;
constexpr int kCoreBits = kFunctionBits + 16;

// The sizes that a core with this start can have, the smaller first. 0 stands for none.
std::array<std::size_t, 2> CoreSizes(Bytes core) {
  if (core.size() < 2) return {0, kUsualCoreSize};
  if (core[1] == kSetAddress) return {0, kSetAddressCoreSize};
  if (core[1] != kRead && kFunctions.contains(core[1])) return {0, kUsualCoreSize};

  std::size_t request = kUsualCoreSize;
  std::size_t reply = kEmptyReplyCoreSize + IntegerAt(core, 2, kU8);
  if (core[1] != kRead) {
    // Related inverters wrap further Modbus functions in the same delimiters.
    const auto size_of = [core](Direction direction) {
      const std::size_t size = modbus::ShapeOf(direction, core).size;
      return size == 0 ? 0 : size + kCrcSize;
    };
    request = size_of(Direction::kRequest);
    reply = size_of(Direction::kResponse);
  }
  return {std::min(request, reply), std::max(request, reply)};
}

bool HasCoreSize(Bytes core) {
  const auto [shorter, longer] = CoreSizes(core);
  return !core.empty() && (core.size() == shorter || core.size() == longer);
}

bool IsIntactCore(Bytes core) { return HasCoreSize(core) && Crc16(core) == 0; }

// What ends a frame whose core is intact and ends at `end`.
ProbeResult ProbeStop(const Window& window, std::size_t end, std::uint8_t device, bool has_start) {
  const Bytes rest = window.bytes.subspan(end);
  if (rest.empty() && !window.closed) return ProbeResult::NeedMore();
  const int bits = kCoreBits + kDelimiterBits;
  if (!rest.empty() && rest[0] == kStop) {
    return has_start ? ProbeResult::Intact(end + 1, bits + kDelimiterBits, device)
                     : ProbeResult::Flawed(end + 1, bits, device);
  }
  if (!has_start || !window.history.devices[device]) return ProbeResult::No();

  // A byte that is nearly the stop byte is part of this frame, unless it may start the next.
  if (rest.empty() || !std::has_single_bit(static_cast<unsigned>(rest[0] ^ kStop))) {
    return ProbeResult::Flawed(end, bits, device);
  }
  if (rest.size() == 1 && !window.closed) return ProbeResult::NeedMore();
  return ProbeResult::Flawed(rest.size() == 1 || rest[1] == kStart ? end + 1 : end, bits, device);
}

// A frame whose sender got a length wrong ends where a right CRC meets a stop byte.
[[gnu::noinline]] ProbeResult ProbeMisshapen(const Window& window) {
  if (!window.may_search) return ProbeResult::No();
  const Bytes rest = window.bytes.subspan(1);
  const Bytes searched = rest.first(std::min(rest.size() - 1, kLongestMisshapenCore));
  std::size_t size = FindCrc16End(searched, kShortestCoreSize);
  while (size != 0 && rest[size] != kStop) size = FindCrc16End(searched, size + 1);
  if (size != 0) return ProbeResult::Intact(size + 2, kCoreBits + kDelimiterBits, rest[0]);
  return window.closed || searched.size() == kLongestMisshapenCore ? ProbeResult{.searched = true}
                                                                   : ProbeResult::NeedMore();
}

// An intact core is a Modbus frame as well. So it takes both delimiters, or else a device that has
// been heard to speak ISM3xx, to claim it.
ProbeResult ProbeCoreAt(const Window& window, std::size_t offset, bool has_start) {
  const Bytes core = window.bytes.subspan(offset);
  const bool is_own_function = kFunctions.contains(core[1]);
  if (!has_start && !is_own_function) return ProbeResult::No();
  if (!window.history.devices[core[0]] && !(has_start && is_own_function)) return ProbeResult::No();
  const std::array<std::size_t, 2> sizes = CoreSizes(core);
  ProbeResult flawed;
  for (const std::size_t size : sizes) {
    if (size > core.size() && !window.closed) return ProbeResult::NeedMore();
    if (size == 0 || size > core.size() || Crc16(core.first(size)) != 0) continue;
    // A core that ends in 00 passes the CRC without that byte too.
    if (size + 1 == sizes[1] && size < core.size() && core[size] == 0) continue;
    const ProbeResult result = ProbeStop(window, offset + size, core[0], has_start);
    if (result.kind != ProbeResult::kNo && !result.flawed) return result;
    // The start of one reply in 65536 passes as a request, so the longer size gets its turn.
    if (flawed.kind == ProbeResult::kNo) flawed = result;
    if (!has_start) break;
  }
  if (flawed.kind != ProbeResult::kNo || !has_start || !window.history.devices[core[0]])
    return flawed;
  return ProbeMisshapen(window);
}

// The size of the frame that would answer the previous one.
std::size_t ExpectedSize(const History& history) {
  const Bytes message = Bytes(history.previous_head).subspan(1);
  const bool was_read = message[1] == kRead && history.previous_size == kUsualCoreSize + 2;
  return was_read ? modbus::ReplySize(message) + kCrcSize + 2 : history.previous_size;
}

bool StopsAt(Bytes bytes, std::size_t size) {
  return size > kEmptyReplyCoreSize && size <= bytes.size() && bytes[size - 1] == kStop;
}

ProbeResult SalvageFromStart(const Window& window) {
  const Bytes bytes = window.bytes;
  const Bytes core = bytes.subspan(1);
  const std::uint8_t device = core[0];
  const bool is_own_function = core.size() > 1 && kFunctions.contains(core[1]);
  const std::array<std::size_t, 2> sizes = CoreSizes(core);

  // A request's start reads as an empty reply too, so the longer size is the better guess.
  for (const std::size_t size : {sizes[1], sizes[0]}) {
    if (is_own_function && StopsAt(bytes, size + 2)) {
      return ProbeResult::Flawed(size + 2, 2 * kDelimiterBits + kFunctionBits, device);
    }
  }
  // The function or the byte count was hit.
  if (window.history.devices[device]) {
    for (const std::size_t size :
         {ExpectedSize(window.history), kUsualCoreSize + 2, bytes.size()}) {
      if (size <= kMaxFrameSize && StopsAt(bytes, size)) {
        return ProbeResult::Flawed(size, 2 * kDelimiterBits, device);
      }
    }
  }
  if (!is_own_function && core.size() > 1) return ProbeResult::No();
  // Registers end at 0x39D, and a reply has at most 30 bytes of them.
  constexpr int kSmallByteBits = 4;
  const bool small_byte_follows = core.size() > 2 && core[2] <= 30;
  const int bits = kDelimiterBits + (is_own_function ? kFunctionBits : 0) +
                   (small_byte_follows ? kSmallByteBits : 0);
  if (bytes.size() < sizes[1] + 2) return ProbeResult::CutOff(bytes.size(), bits, device);
  return ProbeResult::Flawed(sizes[1] + 1, bits, device);
}

// Only a stop byte, at the end of less than a frame, shows one that lost its start.
ProbeResult SalvageFromStop(const Window& window) {
  constexpr std::size_t kShortestFragment = 3;
  const std::size_t size = window.bytes.size();
  const bool fits = size >= kShortestFragment && window.bytes.back() == kStop &&
                    size < std::max(ExpectedSize(window.history), kUsualCoreSize + 2);
  if (!fits || !window.anchored || !window.history.established()) return ProbeResult::No();
  // More than a few stray bytes are most likely from the inverter that was asked or heard last.
  return ProbeResult::Flawed(std::min(size, kMaxFrameSize), kDelimiterBits,
                             size > kEmptyReplyCoreSize ? window.history.previous_head[1] : 0);
}

}  // namespace

[[gnu::flatten]] ProbeResult Probe(const Window& window) {
  const std::uint8_t first = window.bytes[0];
  if (first != kStart && !kGarbledStarts.contains(first)) return ProbeCoreAt(window, 0, false);
  const ProbeResult after_start = ProbeCoreAt(window, 1, first == kStart);
  if (after_start.kind != ProbeResult::kNo) return after_start;
  const ProbeResult bare = ProbeCoreAt(window, 0, false);
  return bare.kind != ProbeResult::kNo ? bare : after_start;
}

ProbeResult Salvage(const Window& window) {
  ProbeResult result;
  if (window.bytes.size() > 1 && window.bytes[0] == kStart) result = SalvageFromStart(window);
  return result.kind == ProbeResult::kNo ? SalvageFromStop(window) : result;
}

FrameParts SplitFrame(Bytes frame) {
  if (frame.size() < 2) return {Flaw::kTailLost, frame.size(), {}};
  const bool starts = frame[0] == kStart;
  const bool stops = frame.back() == kStop;
  const Bytes between = frame.subspan(1, frame.size() - 2);
  const Bytes without_start = frame.subspan(1);
  const Bytes without_stop = frame.first(frame.size() - 1);

  const bool intact = IsIntactCore(between);
  if (intact && starts && stops) return {Flaw::kNone, 1, between, true};
  if (starts && IsIntactCore(without_start)) return {Flaw::kTailLost, 1, without_start, true};
  if (stops && IsIntactCore(without_stop)) return {Flaw::kHeadLost, 0, without_stop, true};
  if (intact) return {Flaw::kChecksum, 1, between, true};
  if (!starts) return {Flaw::kHeadLost, 0, stops ? without_stop : frame};
  if (stops && between.size() >= kShortestCoreSize && Crc16(between) == 0) {
    return {Flaw::kWrongLength, 1, between, true};
  }

  // Data may hold the stop byte, so a cut reply can end in one.
  const bool whole = stops && between.size() >= kEmptyReplyCoreSize &&
                     (HasCoreSize(between) || between[1] != kRead ||
                      modbus::Diagnose(between).flaw == Flaw::kChecksum);
  if (whole) return {Flaw::kChecksum, 1, between, true};
  return {Flaw::kTailLost, 1, without_start};
}

Status Check(Bytes frame) {
  const Flaw flaw = SplitFrame(frame).flaw;
  if (flaw == Flaw::kNone || flaw == Flaw::kWrongLength) return Status::kOk;
  return flaw == Flaw::kChecksum ? Status::kBadChecksum : Status::kTruncated;
}

}  // namespace bustap::ism3xx
