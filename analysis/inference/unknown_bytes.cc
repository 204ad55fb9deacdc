#include "analysis/inference/unknown_bytes.h"

#include "analysis/inference/learner.h"

namespace bustap {
namespace {

// The start is kept as it is, so that the order of the messages shows.
constexpr std::size_t kBytesKeptWhole = kMostBytesToLearn / 2;
// A place is known by this many bytes before it.
constexpr std::size_t kContextSize = 16;
// A shorter loop may be a table within one frame.
constexpr std::size_t kShortestLoop = kMaxFrameSize;
constexpr std::size_t kLongestLoop = 8 * kShortestLoop;

// Hours of traffic, which take a few seconds to read even from a log.
constexpr std::uint64_t kMostBytesToRead = 16 << 20;
constexpr std::size_t kMostWires = 32;
// With fewer intact frames, a protocol's damaged ones are more likely the unknown protocol's.
constexpr std::uint64_t kFramesOfPresentProtocol = 3;

}  // namespace

bool VariedSample::full() const { return bytes_.size() >= kMostBytesToLearn; }

void VariedSample::Add(Bytes bytes, std::span<const std::size_t> pauses) {
  for (std::size_t at = 0; at < bytes.size() && !full(); ++at) {
    if (!pauses.empty() && pauses.front() == at) {
      pauses_.push_back(bytes_.size());
      pauses = pauses.subspan(1);
    }
    bytes_.push_back(bytes[at]);
    if (bytes_.size() >= kContextSize) DropRepetition();
  }
}

// Cutting from one place to another with the same context leaves no broken frame.
void VariedSample::DropRepetition() {
  const auto context_of = [&](std::size_t end) {
    return AsText(bytes_).substr(end - kContextSize, kContextSize);
  };
  const std::string_view context = context_of(bytes_.size());
  const std::size_t hash = std::hash<std::string_view>()(context) % seen_.size();
  const std::size_t size = bytes_.size();
  const bool is_run = context.find_first_not_of(context[0]) == std::string_view::npos;
  if (!seen_[hash] || size <= kBytesKeptWhole || size > loop_start_ + kLongestLoop) {
    seen_.set(hash);
    // What comes just after something new may never come again.
    loop_start_ = size + 2 * kContextSize;
  } else if (size == loop_start_ && is_run) {
    ++loop_start_;
  } else if (size >= loop_start_ + kShortestLoop && context == context_of(loop_start_)) {
    bytes_.resize(loop_start_);
    while (!pauses_.empty() && pauses_.back() >= loop_start_) pauses_.pop_back();
  }
}

bool UnknownBytes::IsKnown(const Record& record) {
  if (record.protocol == nullptr) return record.dissection.is_envelope();
  std::uint64_t& intact = intact_frames_[record.protocol];
  if (record.status() != Status::kOk) return intact >= kFramesOfPresentProtocol;
  ++intact;
  ++known_frames_;
  return true;
}

void UnknownBytes::Write(const Record& record) {
  bytes_read_ += record.bytes.size();
  const std::pair key(&record.link, record.origin.wire);
  const auto found = wires_.find(key);
  if (IsKnown(record)) {
    if (found != wires_.end()) found->second.was_interrupted = true;
    return;
  }
  if (found == wires_.end() && wires_.size() >= kMostWires) return;
  Wire& wire = wires_[key];
  if (wire.unknown_bytes == 0) {
    wire.bus = record.link.name;
    wire.line = record.link.line;
    wire.first_record = record.number;
  }
  std::vector<std::size_t> pauses;
  if (wire.was_interrupted || record.origin.spacing != Spacing::kContinuous) pauses.push_back(0);
  for (const InnerPause& pause : record.origin.pauses) {
    if (pauses.empty() || pause.offset > pauses.back()) pauses.push_back(pause.offset);
  }
  wire.was_interrupted = false;
  wire.unknown_bytes += record.bytes.size();
  wire.sample.Add(record.bytes, pauses);
  has_full_sample_ |= wire.sample.full();
}

bool UnknownBytes::HasEnough() const { return has_full_sample_ || bytes_read_ >= kMostBytesToRead; }

std::vector<const UnknownBytes::Wire*> UnknownBytes::Wires() const {
  std::vector<const Wire*> wires;
  for (const auto& [key, wire] : wires_) wires.push_back(&wire);
  std::ranges::sort(wires, [](const Wire* a, const Wire* b) {
    return std::pair(b->unknown_bytes, a->first_record) <
           std::pair(a->unknown_bytes, b->first_record);
  });
  return wires;
}

}  // namespace bustap
