#include "capture/formats/packets/stream_selector.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "capture/formats/packets/packet.h"

namespace bustap {
namespace {

constexpr std::size_t kMaxCandidates = 512;
constexpr std::size_t kTrialBytes = 4096;
constexpr std::size_t kTrialChunks = 512;
// A stream that fails a trial gets another, less and less often: a bulk download costs little.
constexpr std::uint64_t kBytesBeforeBackOff = 16 * kTrialBytes;
constexpr std::uint64_t kLongestBackOffBytes = 1 << 20;

// "12345" and "10.0.0.9:12345" both name "10.0.0.5>10.0.0.9:12345#2".
bool IsNamedBy(std::string_view name, std::string_view channel) {
  if (channel.find('#') == std::string_view::npos) name = name.substr(0, name.find('#'));
  if (!name.ends_with(channel)) return false;
  name.remove_suffix(channel.size());
  return name.empty() || name.back() == ':' || name.back() == '>';
}

}  // namespace

void StreamSelector::Feed(const CarriedStream& stream, Chunk chunk) {
  if (chunk.bytes.empty()) return;
  auto chosen = chosen_.find(stream.name);
  if (chosen == chosen_.end()) {
    Candidate& candidate = candidates_.Touch(stream.name);
    if (!Qualifies(stream, candidate, chunk)) {
      Hold(candidate, chunk);
      if (candidates_.size() > kMaxCandidates) candidates_.Erase(candidates_.begin()->first);
      return;
    }
    if (chosen_.size() == kMaxBuses) {
      status_ = absl::ResourceExhaustedError(
          absl::StrFormat("has more than the limit of %d serial streams", kMaxBuses));
      return;
    }
    chosen = chosen_.emplace(stream.name, Chosen{Open(stream), stream.line}).first;
    DeliverHeld(stream, candidate, chosen->second.bus);
    candidates_.Erase(stream.name);
  }
  if (std::exchange(chosen->second.line, stream.line) != stream.line) Open(stream);
  Deliver(chosen->second.bus, chunk);
}

bool StreamSelector::Qualifies(const CarriedStream& stream, Candidate& candidate,
                               const Chunk& chunk) const {
  if (!options_.channels.empty()) {
    return std::ranges::any_of(options_.channels,
                               [&](const auto& name) { return IsNamedBy(stream.name, name); });
  }
  if (stream.known_as_serial) return true;
  // Each look starts from the first held byte, so look less often as they pile up.
  const std::size_t size = candidate.bytes.size() + chunk.bytes.size();
  const bool trial_ends = size > kTrialBytes || candidate.chunks.size() == kTrialChunks;
  const bool grown = size >= candidate.scored_size + candidate.scored_size / 16;
  if (candidate.total < candidate.next_trial || !(grown || trial_ends)) return false;
  candidate.scored_size = size;
  return HoldsFrames(candidate, chunk);
}

// One direction is enough. A frame in a flood of other bytes is chance, or a page about Modbus.
bool StreamSelector::HoldsFrames(const Candidate& candidate, const Chunk& chunk) const {
  ByteVector bytes;
  std::vector<std::size_t> pauses;
  const auto append = [&](Bytes piece) {
    pauses.push_back(bytes.size());
    bytes.insert(bytes.end(), piece.begin(), piece.end());
  };
  std::size_t offset = 0;
  for (const HeldChunk& held : candidate.chunks) {
    if (held.side == chunk.side) append(Slice(candidate.bytes, offset, held.size));
    offset += held.size;
  }
  append(Slice(chunk.bytes, 0, kTrialBytes));
  return options_.scorer(bytes, pauses).frame_bytes * 4 >= bytes.size();
}

void StreamSelector::Hold(Candidate& candidate, const Chunk& chunk) {
  const bool backs_off = candidate.total < candidate.next_trial;
  candidate.total += chunk.bytes.size();
  left_out_bytes_ += chunk.bytes.size();
  if (backs_off) return;
  if (candidate.bytes.size() + chunk.bytes.size() > kTrialBytes ||
      candidate.chunks.size() == kTrialChunks) {
    const std::uint64_t total = candidate.total;
    const std::uint64_t back_off =
        total < kBytesBeforeBackOff ? 0 : std::min(total, kLongestBackOffBytes);
    candidate = {.total = total, .next_trial = total + back_off};
    return;
  }
  candidate.bytes.insert(candidate.bytes.end(), chunk.bytes.begin(), chunk.bytes.end());
  candidate.chunks.push_back(
      {chunk.time, static_cast<std::uint32_t>(chunk.bytes.size()), chunk.spacing, chunk.side});
}

void StreamSelector::DeliverHeld(const CarriedStream& stream, const Candidate& candidate,
                                 BusId bus) {
  if (const std::uint64_t dropped = candidate.total - candidate.bytes.size(); dropped > 0) {
    options_.notify(absl::StrFormat(
        "%s: its first %d bytes showed no frames and were left out; --channel keeps them",
        stream.name, dropped));
  }
  left_out_bytes_ -= candidate.total;
  Bytes rest = candidate.bytes;
  for (const HeldChunk& held : candidate.chunks) {
    Deliver(bus, {.bytes = rest.first(held.size),
                  .time = held.time,
                  .spacing = held.spacing,
                  .side = held.side});
    rest = rest.subspan(held.size);
  }
}

void StreamSelector::Deliver(BusId bus, Chunk chunk) {
  chunk.bus = bus;
  chunk.wire = chunk.side == Side::kDevice ? 1 : 0;
  sink_.Feed(chunk);
}

BusId StreamSelector::Open(const CarriedStream& stream) {
  return sink_.OpenBus(stream.name, stream.line.known() ? stream.line : options_.line);
}

std::string StreamSelector::DescribeLeftOut() {
  constexpr std::size_t kMostNamed = 3;
  std::vector<std::pair<std::uint64_t, std::string_view>> streams;
  for (const auto& [name, candidate] : candidates_) streams.emplace_back(candidate.total, name);
  if (streams.empty()) return "";
  std::ranges::sort(streams, std::greater());
  std::string names;
  for (const auto& [total, name] : std::span(streams).first(std::min(streams.size(), kMostNamed))) {
    absl::StrAppendFormat(&names, "%s%s", names.empty() ? "" : ", ", name);
  }
  return absl::StrFormat(
      "left out %d bytes of streams %s (%s%s); choose a stream with --channel NAME or --channel "
      "PORT",
      left_out_bytes_, options_.channels.empty() ? "without frames" : "that were not asked for",
      names, streams.size() > kMostNamed ? " and others" : "");
}

}  // namespace bustap
