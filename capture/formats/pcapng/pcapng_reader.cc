// A block is its type, its length, a body padded to four bytes, and its length again.
#include "capture/formats/pcapng/pcapng_reader.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "base/origin_note.h"
#include "capture/formats/packets/packet_router.h"
#include "capture/formats/pcapng/format.h"
#include "capture/io/read_errors.h"

namespace bustap {
namespace {

using pcapng::BlockType;
using pcapng::kByteOrderMagic;
using pcapng::OptionCode;
using pcapng::Padded;

constexpr std::size_t kBlockOverhead = 12;
constexpr std::size_t kMaxBlockSize = std::size_t{4} << 20;
constexpr std::size_t kMaxInterfaces = 65536;

// Some writers count a string's terminator.
std::string_view OptionText(Bytes value) {
  const std::string_view text = AsText(value);
  return text.substr(0, text.find('\0'));
}

// How an interface counts time.
struct TickClock {
  std::uint8_t resolution = 6;  // A negative power of 10, or with the top bit of 2.
  std::int64_t offset_seconds = 0;

  // kNoTime if the time is not between 1970 and 9999.
  Micros ToMicros(std::uint64_t ticks) const {
    constexpr std::int64_t kMaxSeconds = kLatestTime / kSecond;
    const std::uint64_t micros = resolution == 6 ? ticks : Rescale(ticks);
    if (micros > 2 * kLatestTime) return kNoTime;
    if (offset_seconds < -kMaxSeconds || offset_seconds > kMaxSeconds) return kNoTime;
    const Micros time = static_cast<Micros>(micros) + offset_seconds * kSecond;
    return time >= 0 && time <= kLatestTime ? time : kNoTime;
  }

  // Saturates.
  std::uint64_t Rescale(std::uint64_t ticks) const {
    int exponent = resolution & 0x7F;
    if (exponent == resolution) {
      for (; exponent > 6; --exponent) ticks /= 10;
      for (; exponent < 6; ++exponent) ticks = std::min(ticks, UINT64_MAX / 10) * 10;
      return ticks;
    }
    for (; exponent > 40; --exponent) ticks /= 2;  // Leaves room to multiply the fraction.
    const std::uint64_t seconds = ticks >> exponent;
    const std::uint64_t fraction = ticks - (seconds << exponent);
    return std::min(seconds, UINT64_MAX / kSecond - 1) * kSecond + (fraction * kSecond >> exponent);
  }
};

class PcapngReader {
 public:
  PcapngReader(InputStream& input, const ReadOptions& options, ChunkSink& sink)
      : input_(input), options_(options), router_("pcapng", input.name(), options, sink) {}

  absl::Status Read() {
    absl::Status status;
    while (status.ok() && !input_.Peek(1).empty()) status = ReadBlock();
    return router_.Finish(status);
  }

 private:
  std::uint16_t U16(Bytes bytes, std::size_t at) const {
    return Load<std::uint16_t>(bytes, at, order_);
  }
  std::uint32_t U32(Bytes bytes, std::size_t at) const {
    return Load<std::uint32_t>(bytes, at, order_);
  }
  absl::Status Damage(std::string_view cause) const { return Damaged(input_.offset(), cause); }

  template <typename Visit>
  void ForEachOption(Bytes options, Visit visit) const {
    while (options.size() >= 4 && OptionCode{U16(options, 0)} != OptionCode::kEnd) {
      const std::size_t size = U16(options, 2);
      visit(OptionCode{U16(options, 0)}, Slice(options, 4, size));
      options = Slice(options, 4 + Padded(size));
    }
  }

  absl::Status ReadBlock() {
    Bytes block = input_.Peek(kBlockOverhead);
    if (block.size() < kBlockOverhead) return CutOff(input_, input_.offset(), "block");
    const BlockType type{U32(block, 0)};
    if (type == BlockType::kSection) {
      order_ = block[8] == kByteOrderMagic >> 24 ? std::endian::big : std::endian::little;
    }
    const std::size_t size = U32(block, 4);
    if (size < kBlockOverhead || size % 4 != 0 || size > kMaxBlockSize) return BadSize(size);
    block = input_.Peek(size);
    if (block.size() < size) return CutOff(input_, input_.offset(), "block");
    if (U32(block, size - 4) != size) return Damage("a block's two lengths differ");

    absl::Status status = ReadBody(type, block.subspan(8, size - kBlockOverhead));
    input_.Skip(size);
    return status;
  }

  absl::Status BadSize(std::size_t size) const {
    if (size == 0)
      return Damage("zeros in place of a block; this is typical after a power failure");
    return Damage(absl::StrFormat(
        "a block's length of %d bytes is %s", size,
        size > kMaxBlockSize ? "above the limit of 4 MiB" : "too short or not a multiple of 4"));
  }

  absl::Status ReadBody(BlockType type, Bytes body) {
    switch (type) {
      case BlockType::kEnhancedPacket:
        return ReadPacket(U32(body, 0), body);
      case BlockType::kObsoletePacket:
        return ReadPacket(U16(body, 0), body);
      case BlockType::kSimplePacket:
        return ReadSimplePacket(body);
      case BlockType::kInterface:
        return ReadInterface(body);
      case BlockType::kSection:
        return ReadSection(body);
    }
    return absl::OkStatus();  // Statistics, name resolution and the like.
  }

  absl::Status ReadSection(Bytes body) {
    if (U32(body, 0) != kByteOrderMagic) return Damage("a section has no byte-order mark");
    if (U16(body, 4) != 1) {
      return Damage(absl::StrFormat("a section has the unknown version %d", U16(body, 4)));
    }
    constexpr std::size_t kHeaderSize = 16;
    std::string stored_maps;
    ForEachOption(Slice(body, kHeaderSize), [&](OptionCode code, Bytes value) {
      if (code == OptionCode::kComment && AsText(value).starts_with(pcapng::kStoredMapsMarker)) {
        stored_maps += AsText(value).substr(pcapng::kStoredMapsMarker.size());
      }
    });
    options_.take_maps(stored_maps);
    clocks_.clear();
    router_.BeginSection();
    return absl::OkStatus();
  }

  absl::Status ReadInterface(Bytes body) {
    if (body.size() < 8) return Damage("an interface block is too short");
    if (clocks_.size() == kMaxInterfaces) {
      return Damage(absl::StrFormat("more than the limit of %d interfaces", kMaxInterfaces));
    }
    if (clocks_.empty()) first_snapshot_length_ = U32(body, 4);
    CaptureInterface interface = {.link_type = U16(body, 0), .order = order_};
    TickClock& clock = clocks_.emplace_back();
    ForEachOption(body.subspan(8), [&](OptionCode code, Bytes value) {
      if (code == OptionCode::kInterfaceName) {
        interface.name = OptionText(value);
      } else if (code == OptionCode::kInterfaceDescription) {
        interface.line = ParseLineSettings(OptionText(value)).value_or(LineSettings{});
      } else if (code == OptionCode::kTimeResolution && !value.empty()) {
        clock.resolution = value[0];
      } else if (code == OptionCode::kTimeOffset) {
        clock.offset_seconds = static_cast<std::int64_t>(Load<std::uint64_t>(value, 0, order_));
      }
    });
    return router_.AddInterface(interface);
  }

  // The interface, the time in two halves, the captured and the true length, the bytes, options.
  absl::Status ReadPacket(std::size_t interface, Bytes body) {
    constexpr std::size_t kHeaderSize = 20;
    if (interface >= clocks_.size()) return Damage("a packet names an undeclared interface");
    const std::size_t captured = U32(body, 12);
    if (body.size() < kHeaderSize || captured > body.size() - kHeaderSize) {
      return Damage("a packet is longer than its block");
    }
    CapturedPacket packet = {
        .bytes = body.subspan(kHeaderSize, captured),
        .time = clocks_[interface].ToMicros(std::uint64_t{U32(body, 4)} << 32 | U32(body, 8)),
        .missing = std::max<std::size_t>(U32(body, 16), captured) - captured};
    if (packet.time == kNoTime && !std::exchange(warned_of_bad_time_, true)) {
      options_.notify("times before 1970 or after 9999 are left out");
    }
    ForEachOption(Slice(body, kHeaderSize + Padded(captured)), [&](OptionCode code, Bytes value) {
      constexpr Side kSideByDirection[] = {Side::kUnknown, Side::kDevice, Side::kMaster,
                                           Side::kUnknown};
      if (code == OptionCode::kComment && IsOriginNote(AsText(value))) packet.note = AsText(value);
      if (code == OptionCode::kPacketFlags) packet.side = kSideByDirection[U32(value, 0) & 3];
    });
    return router_.Route(interface, packet);
  }

  // The true length and the bytes; it belongs to the first interface, and has no time.
  absl::Status ReadSimplePacket(Bytes body) {
    if (clocks_.empty()) return Damage("a packet comes before any interface");
    const std::size_t size = U32(body, 0);
    const Bytes bytes =
        Slice(body, 4, first_snapshot_length_ == 0 ? size : std::min(size, first_snapshot_length_));
    return router_.Route(0, {.bytes = bytes, .missing = size - bytes.size()});
  }

  InputStream& input_;
  const ReadOptions& options_;
  PacketRouter router_;
  std::endian order_ = std::endian::little;
  std::vector<TickClock> clocks_;  // By interface.
  std::size_t first_snapshot_length_ = 0;
  bool warned_of_bad_time_ = false;
};

}  // namespace

bool RecognisePcapng(InputStream& input, const ReadOptions& /*options*/) {
  if (!input.StartsWith("\n\r\r\n")) return false;
  const Bytes start = input.Peek(kBlockOverhead);
  return start.size() < kBlockOverhead || Load<std::uint32_t>(start, 8) == kByteOrderMagic ||
         Load<std::uint32_t>(start, 8, std::endian::little) == kByteOrderMagic;
}

absl::Status ReadPcapng(InputStream& input, const ReadOptions& options, ChunkSink& sink) {
  if (!RecognisePcapng(input, options)) return absl::InvalidArgumentError("is not a pcapng file");
  return PcapngReader(input, options, sink).Read();
}

}  // namespace bustap
