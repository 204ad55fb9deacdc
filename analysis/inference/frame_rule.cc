#include "analysis/inference/frame_rule.h"

#include "dissectors/frame.h"

namespace bustap {
namespace {

bool BeginsWith(Bytes bytes, Bytes marker) { return AsText(bytes).starts_with(AsText(marker)); }

// Reads a frame from the wire as far as it is asked to.
class FrameReader {
 public:
  FrameReader(Bytes wire, const FrameRule& rule) : wire_(wire), rule_(rule) {}

  // The frame's first `size` bytes, which must lie before its end marker, or all that there are.
  Bytes First(int size) {
    if (rule_.escapes.empty()) {
      used_ = std::min<int>(size, std::ssize(wire_));
      return wire_.first(used_);
    }
    while (std::ssize(bytes_) < size && used_ < std::ssize(wire_)) {
      const std::optional<std::uint8_t> meaning = EscapedByte();
      bytes_.push_back(meaning.value_or(wire_[used_]));
      used_ += meaning ? 2 : 1;
    }
    return bytes_;
  }

  bool AtEndMarker() const { return BeginsWith(wire_.subspan(used_), rule_.end); }
  int used() const { return used_; }

 private:
  std::optional<std::uint8_t> EscapedByte() const {
    if (used_ < rule_.start_size() || used_ + 1 >= std::ssize(wire_)) return std::nullopt;
    if (wire_[used_] != rule_.escapes.byte) return std::nullopt;
    const auto found = rule_.escapes.meanings.find(wire_[used_ + 1]);
    return found == rule_.escapes.meanings.end() ? std::nullopt : std::optional(found->second);
  }

  Bytes wire_;
  const FrameRule& rule_;
  ByteVector bytes_;
  int used_ = 0;
};

class RuleMatcher {
 public:
  explicit RuleMatcher(const FrameRule& rule) : rule_(rule), end_size_(std::ssize(rule.end)) {
    if (rule.check) check_.emplace(*rule.check);
  }

  struct Match {
    int size = 0;  // On the wire. 0 if no frame starts here.
    bool intact = false;
  };

  Match At(Bytes wire) const {
    wire = wire.first(std::min(wire.size(), kMaxFrameSize));
    if (!rule_.starts.empty() && !rule_.IsStartOf(wire)) return {};
    if (rule_.ends_by_marker()) return UpToEndMarker(wire);
    FrameReader header(wire, rule_);
    if (const std::optional<LengthRule>& length = rule_.length) {
      return OfSize(wire, length->FrameSize(header.First(length->at + length->size)).value_or(0));
    }
    if (!rule_.size_by_type.empty()) {
      const auto size = rule_.size_by_type.find(header.First(rule_.type_at + 1).back());
      return size != rule_.size_by_type.end() ? OfSize(wire, size->second) : Match{};
    }
    Match match;
    for (const int size : rule_.sizes) {
      const Match other = OfSize(wire, size);
      if (other.intact) return other;
      if (match.size == 0) match = other;
    }
    return match;
  }

 private:
  int ShortestFrame() const {
    return std::max(rule_.start_size() + rule_.trailer + (check_ ? rule_.check->size() : 1), 2);
  }

  // `body` is a frame without its end marker.
  bool IsIntact(Bytes body) const {
    return !check_ || check_->Holds(body.first(body.size() + end_size_ - rule_.trailer));
  }

  Match OfSize(Bytes wire, int size) const {
    if (size < ShortestFrame()) return {};
    FrameReader reader(wire, rule_);
    const Bytes body = reader.First(size - end_size_);
    if (std::ssize(body) < size - end_size_ || !reader.AtEndMarker()) return {};
    return {reader.used() + end_size_, IsIntact(body)};
  }

  Match UpToEndMarker(Bytes wire) const {
    FrameReader reader(wire, rule_);
    for (int size = ShortestFrame() - end_size_;; ++size) {
      const Bytes body = reader.First(size);
      if (std::ssize(body) < size) return {};
      if (reader.AtEndMarker()) return {reader.used() + end_size_, IsIntact(body)};
    }
  }

  const FrameRule& rule_;
  int end_size_;
  std::optional<Unwinder> check_;
};

}  // namespace

std::optional<int> LengthRule::FrameSize(Bytes frame) const {
  if (at + size > std::ssize(frame)) return std::nullopt;
  int field = frame[at];
  if (size == 2) field = big_endian ? field << 8 | frame[at + 1] : frame[at + 1] << 8 | field;
  return (field & mask) * times + plus;
}

bool FrameRule::IsStartOf(Bytes bytes) const {
  return std::ranges::any_of(starts, [&](Bytes marker) { return BeginsWith(bytes, marker); });
}

std::vector<FoundFrame> FindFrames(Bytes bytes, std::span<const FrameRule> rules) {
  const std::vector<RuleMatcher> matchers(rules.begin(), rules.end());
  std::vector<FoundFrame> frames;
  for (int at = 0; at < std::ssize(bytes);) {
    std::optional<FoundFrame> found;
    for (std::size_t rule = 0; rule < rules.size() && !(found && found->intact); ++rule) {
      const auto [size, intact] = matchers[rule].At(bytes.subspan(at));
      if (size > 0 && (intact || !found)) found = {{at, at + size}, rule, intact};
    }
    const int last_end = frames.empty() ? 0 : frames.back().extent.end;
    if (found && found->intact) {
      // A damaged length may have reached into this frame.
      if (last_end > at) frames.back().extent.end = at;
      frames.push_back(*found);
      at = found->extent.end;
      continue;
    }
    if (found && (at == last_end || (at > last_end && !rules[found->rule].starts.empty()))) {
      frames.push_back(*found);
    }
    ++at;
  }
  return frames;
}

ByteVector Unescaped(Bytes frame, const FrameRule& rule) {
  const std::size_t end_size = std::min(rule.end.size(), frame.size());
  FrameReader reader(frame.first(frame.size() - end_size), rule);
  const Bytes body = reader.First(static_cast<int>(frame.size()));
  ByteVector bytes(body.begin(), body.end());
  bytes.insert(bytes.end(), frame.end() - end_size, frame.end());
  return bytes;
}

}  // namespace bustap
