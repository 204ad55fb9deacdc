#include "analysis/inference/rule_fitting.h"

namespace bustap {
namespace {

// The rest allows for frames that are intact only by chance.
constexpr double kShareForRule = 0.9;
constexpr int kLatestHeaderField = 16;
// As many as a description takes.
constexpr std::size_t kMostFixedSizes = 16;

int ShortestOf(std::span<const Bytes> frames) {
  std::vector<int> sizes;
  for (const Bytes frame : frames) sizes.push_back(static_cast<int>(frame.size()));
  std::ranges::sort(sizes);
  return sizes[sizes.size() / 20];
}

struct LengthFit {
  LengthRule rule;
  std::size_t frames = 0;
  std::size_t sizes = 0;
};

LengthFit FitAddend(std::span<const Bytes> frames, LengthRule rule) {
  constexpr int kLargestAddend = 64;
  std::map<int, Votes<std::size_t>> sizes_by_addend;
  for (const Bytes frame : frames) {
    const std::optional<int> size = rule.FrameSize(frame);
    const int plus = static_cast<int>(frame.size()) - size.value_or(0);
    if (size && std::abs(plus) <= kLargestAddend) sizes_by_addend[plus].Add(frame.size());
  }
  LengthFit best;
  for (const auto& [plus, sizes] : sizes_by_addend) {
    // Any constant fits frames of one size.
    if (sizes.counts().size() < 2 || sizes.total() <= best.frames) continue;
    best = {rule, sizes.total(), sizes.counts().size()};
    best.rule.plus = plus;
  }
  return best;
}

// A neighbour that is always 0 may be the high byte, without which the first long frame is lost, or
// a field that has not changed yet. It is the former if it follows the marker, or frames are long.
LengthRule WithHighByte(std::span<const Bytes> frames, const LengthFit& narrow) {
  constexpr std::size_t kLongFrame = 100;
  constexpr int kLongestMarker = 2;
  if (narrow.rule.mask != 0xFF || narrow.frames == 0) return narrow.rule;
  const bool has_long_frames = frames.back().size() >= kLongFrame;
  for (const bool big_endian : {true, false}) {
    const LengthRule wide = {
        narrow.rule.at - big_endian, 2, big_endian, 0xFFFF, narrow.rule.times, narrow.rule.plus};
    const bool follows_marker =
        big_endian && wide.at <= kLongestMarker && Column(frames, 0).Agree(kShareForRule);
    const bool is_aligned = big_endian || wide.at % 2 == 0;
    if (wide.at > 0 && is_aligned && (has_long_frames || follows_marker) &&
        FitAddend(frames, wide).frames >= narrow.frames) {
      return wide;
    }
  }
  return narrow.rule;
}

// The length field that fits the most frames, which are ordered by size.
LengthFit FitLength(std::span<const Bytes> frames) {
  constexpr LengthRule kForms[] = {
      {},
      {.size = 2, .mask = 0xFFFF},
      {.size = 2, .big_endian = false, .mask = 0xFFFF},
      {.times = 2},
      {.mask = 0x7F},
      {.mask = 0x3F},
      {.mask = 0x1F},
      {.mask = 0x0F},
      {.size = 2, .mask = 0x3FF},
      {.size = 2, .big_endian = false, .mask = 0x3FF},
      {.times = 4},
  };
  LengthFit best;
  for (LengthRule rule : kForms) {
    for (rule.at = 0; rule.at <= kLatestHeaderField; ++rule.at) {
      const LengthFit fit = FitAddend(frames, rule);
      // Some bits of some byte fit any two sizes.
      if (fit.sizes < 3 && rule.mask != 0xFF && rule.mask != 0xFFFF) continue;
      // A rarer form may fit one more frame by chance.
      const bool is_rarer = rule.mask != best.rule.mask && rule.size == 1;
      if (fit.frames > best.frames + (is_rarer ? 1 + frames.size() / 32 : 0)) best = fit;
    }
  }
  best.rule = WithHighByte(frames, best);
  return best;
}

// The first bytes, if all frames share them or have one of a few. They end before `limit`.
std::vector<ByteVector> FitStarts(std::span<const Bytes> frames, int limit, std::size_t most) {
  std::vector<ByteVector> best;
  for (int size = 1; size <= limit; ++size) {
    Votes<std::string_view> heads;
    for (const Bytes frame : frames) {
      if (std::ssize(frame) > size) heads.Add(AsText(frame.first(size)));
    }
    std::vector<ByteVector> starts;
    for (const auto& [head, count] : heads.counts()) {
      // One frame among many may be intact by chance.
      if (count > 1 || heads.total() < 30) starts.emplace_back(head.begin(), head.end());
    }
    if (starts.empty() || starts.size() > (best.empty() ? most : best.size())) break;
    if (heads.counts().size() - starts.size() > heads.total() / 20 + 1) break;
    best = std::move(starts);
  }
  return best;
}

// Constants next to a marker, such as an address, look like a part of it. Markers of more than two
// bytes are rare, except for a preamble that the checksum leaves out.
int LongestMarker(std::span<const Bytes> frames, const FrameRule& rule) {
  int longest = std::clamp(rule.check ? rule.check->from + 1 : 0, 2, 4);
  if (rule.check && rule.check->notation == CheckModel::kHexOfBytes) {
    int size = 0;
    while (size < rule.check->from && HexDigit(Column(frames, size).winner()) < 0) ++size;
    return size;
  }
  if (rule.check && rule.check->notation == CheckModel::kHexOfText) return 1;
  if (rule.length) longest = std::min(longest, rule.length->at);
  if (!rule.size_by_type.empty() && rule.type_at > 0) longest = std::min(longest, rule.type_at);
  longest = std::min(longest, ShortestOf(frames) - rule.bytes_after_data() - 1);
  // A small number is more likely a field that happened not to change, unless it follows an escape.
  const Votes<std::uint8_t> last = Column(frames, longest - 1);
  const bool is_after_escape = Column(frames, 0).winner() == (rule.end.empty() ? 0 : rule.end[0]);
  return longest > 1 && last.winner() < 2 && !is_after_escape ? longest - 1 : longest;
}

FrameRule WithStarts(FrameRule rule, std::span<const Bytes> frames) {
  // More first bytes than these are addresses or types, of which others may come.
  const std::size_t most = rule.length ? 2 : 4;
  rule.starts = FitStarts(frames, LongestMarker(frames, rule), most);
  return rule;
}

ByteVector FitEnd(std::span<const Bytes> frames, int trailer) {
  ByteVector end;
  for (int at = -1; at >= -trailer && Column(frames, at).Agree(kShareForRule); --at) {
    end.insert(end.begin(), Column(frames, at).winner());
  }
  return end;
}

// The most common ones, in ascending order.
std::vector<int> CommonSizes(std::span<const Bytes> frames) {
  Votes<int> votes;
  for (const Bytes frame : frames) votes.Add(static_cast<int>(frame.size()));
  std::vector<int> sizes;
  for (const auto& [size, count] : votes.counts()) sizes.push_back(size);
  std::ranges::stable_sort(sizes, std::greater{}, [&](int size) { return votes.CountOf(size); });
  sizes.resize(std::min(sizes.size(), kMostFixedSizes));
  std::ranges::sort(sizes);
  return sizes;
}

// Finds the byte with the fewest values that decides the size.
bool FitSizeByType(std::span<const Bytes> frames, FrameRule& rule) {
  const int latest = std::min(kLatestHeaderField, ShortestOf(frames) - rule.bytes_after_data() - 1);
  for (int at = 0; at <= latest; ++at) {
    std::map<std::uint8_t, Votes<int>> sizes_by_type;
    for (const Bytes frame : frames) {
      if (at < std::ssize(frame)) sizes_by_type[frame[at]].Add(static_cast<int>(frame.size()));
    }
    std::map<std::uint8_t, int> table;
    std::size_t agreeing = 0;
    for (const auto& [type, sizes] : sizes_by_type) {
      table[type] = sizes.winner();
      agreeing += sizes.most();
    }
    // A byte that is different in most frames decides anything.
    if (agreeing * 100 < frames.size() * 98 || table.size() * 2 > frames.size()) continue;
    if (!rule.size_by_type.empty() && table.size() >= rule.size_by_type.size()) continue;
    rule.type_at = at;
    rule.size_by_type = std::move(table);
  }
  return rule.size_by_type.size() > 1 && rule.size_by_type.size() <= kMostFixedSizes;
}

}  // namespace

std::vector<std::vector<FrameRule>> FitRules(std::span<const Bytes> frames, const FrameRule& base) {
  if (frames.empty()) return {};
  const std::vector<Bytes> distinct = Distinct({frames.begin(), frames.end()});
  FrameRule bare = base;
  bare.end = FitEnd(frames, base.trailer);
  std::vector<std::vector<FrameRule>> alternatives;
  const auto add = [&](const FrameRule& rule) {
    alternatives.push_back({WithStarts(rule, frames)});
  };
  const auto with_sizes = [&](std::span<const Bytes> some) {
    FrameRule rule = bare;
    rule.sizes = CommonSizes(some);
    return rule;
  };

  const LengthFit length = base.is_text() ? LengthFit{} : FitLength(distinct);
  FrameRule counted = bare;
  counted.length = length.rule;
  const double share = static_cast<double>(length.frames) / static_cast<double>(distinct.size());
  if (share >= kShareForRule) add(counted);
  if (!bare.end.empty() && base.is_text()) add(bare);
  const FrameRule listed = with_sizes(frames);
  if (listed.sizes.size() == 1) add(listed);
  if (!bare.end.empty() && !base.is_text()) add(bare);
  if (FrameRule typed = bare; FitSizeByType(distinct, typed)) add(typed);
  if (!base.check) return alternatives;

  // Often only the replies have a length field.
  constexpr std::size_t kFewestSizesForLength = 3;
  if (length.sizes >= kFewestSizesForLength && share < 1) {
    std::vector<Bytes> with_length;
    std::vector<Bytes> rest;
    for (const Bytes frame : frames) {
      (length.rule.FrameSize(frame) == std::ssize(frame) ? with_length : rest).push_back(frame);
    }
    // Fewer are frames whose length is damaged, where the checksum leaves it out.
    if (rest.size() >= std::max<std::size_t>(frames.size() / 16, 4)) {
      alternatives.push_back(
          {WithStarts(counted, with_length), WithStarts(with_sizes(rest), rest)});
    }
  }
  if (listed.sizes.size() > 1) add(listed);
  return alternatives;
}

}  // namespace bustap
