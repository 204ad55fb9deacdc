// One kind of frame of a learned protocol: what a description's `frame` says.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "analysis/inference/byte_sample.h"
#include "analysis/inference/check_model.h"

namespace bustap {

struct LengthRule {
  int at = 0;
  int size = 1;
  bool big_endian = true;
  int mask = 0xFF;
  int times = 1;
  int plus = 0;  // The whole frame has field * times + plus bytes.

  // Nothing if `frame` ends before the field does.
  std::optional<int> FrameSize(Bytes frame) const;
};

// Between the markers, `byte` and the byte after it stand for one byte.
struct EscapeRule {
  std::uint8_t byte = 0;
  std::map<std::uint8_t, std::uint8_t> meanings = {};  // Empty if nothing is escaped.

  bool empty() const { return meanings.empty(); }
};

// Positions and sizes count bytes as sent, but an escape as one.
struct FrameRule {
  std::vector<ByteVector> starts = {};  // Alternatives of one size.
  ByteVector end = {};
  // The first of these that is set gives the size, and else the end marker does.
  std::optional<LengthRule> length = {};
  std::map<std::uint8_t, int> size_by_type = {};
  int type_at = 0;
  std::vector<int> sizes = {};  // The checksum decides among them.

  EscapeRule escapes = {};
  ByteVector filler = {};  // Idle bytes that may precede the start marker.
  std::optional<CheckModel> check = {};
  int trailer = 0;  // The bytes after the checksum, with the end marker.

  int start_size() const { return starts.empty() ? 0 : static_cast<int>(starts[0].size()); }
  bool IsInLength(int at) const {
    return length && at >= length->at && at < length->at + length->size;
  }
  int bytes_after_data() const { return (check ? check->size() : 0) + trailer; }
  bool is_text() const { return check && check->notation != CheckModel::kBinary; }
  // The markers of text are characters that its data cannot hold, so it needs none.
  bool may_have_escapes() const { return !is_text(); }
  bool IsStartOf(Bytes bytes) const;  // Whether they begin with one of the start markers.
  bool ends_by_marker() const { return !length && size_by_type.empty() && sizes.empty(); }
};

struct FoundFrame {
  Extent extent;
  std::size_t rule = 0;
  bool intact = true;
};

// The frames of a sample, in order. A damaged one counts only where a frame was due.
std::vector<FoundFrame> FindFrames(Bytes bytes, std::span<const FrameRule> rules);

// A whole frame with its escapes undone.
ByteVector Unescaped(Bytes frame, const FrameRule& rule);

}  // namespace bustap
