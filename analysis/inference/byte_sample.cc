#include "analysis/inference/byte_sample.h"

#include <utility>

namespace bustap {

std::vector<Extent> ByteSample::Bursts() const {
  std::vector<Extent> bursts = {{0, static_cast<int>(bytes.size())}};
  for (const std::size_t pause : pauses) {
    const Extent rest = {static_cast<int>(pause), bursts.back().end};
    if (rest.begin <= bursts.back().begin || rest.size() <= 0) continue;
    bursts.back().end = rest.begin;
    bursts.push_back(rest);
  }
  return bursts;
}

void OwnedSample::AppendAfterPause(const ByteSample& part) {
  pauses.push_back(bytes.size());
  for (const std::size_t pause : part.pauses) {
    if (pause > 0) pauses.push_back(bytes.size() + pause);
  }
  bytes.insert(bytes.end(), part.bytes.begin(), part.bytes.end());
}

std::vector<Bytes> Distinct(std::vector<Bytes> frames) {
  std::ranges::sort(frames, {}, [](Bytes frame) { return std::pair(frame.size(), AsText(frame)); });
  const auto is_same = [](Bytes a, Bytes b) { return AsText(a) == AsText(b); };
  frames.erase(std::unique(frames.begin(), frames.end(), is_same), frames.end());
  return frames;
}

Votes<std::uint8_t> Column(std::span<const Bytes> frames, int at) {
  Votes<std::uint8_t> column;
  for (const Bytes frame : frames) {
    const std::ptrdiff_t offset = at < 0 ? std::ssize(frame) + at : at;
    if (offset >= 0 && offset < std::ssize(frame)) column.Add(frame[offset]);
  }
  return column;
}

std::vector<Bytes> BytesOf(std::span<const Extent> extents, Bytes bytes) {
  std::vector<Bytes> parts;
  for (const Extent& extent : extents) {
    if (extent.IsWithin(bytes)) parts.push_back(extent.Of(bytes));
  }
  return parts;
}

std::vector<Extent> GapsAround(std::span<const Extent> frames, Bytes bytes) {
  std::vector<Extent> gaps = {{0, static_cast<int>(bytes.size())}};
  for (const Extent& frame : frames) {
    gaps.push_back({frame.end, std::exchange(gaps.back().end, frame.begin)});
  }
  return gaps;
}

}  // namespace bustap
