#include "analysis/inference/boundaries.h"

#include <cmath>
#include <string_view>

#include "dissectors/frame.h"

namespace bustap {
namespace {

constexpr int kLongestMargin = 12;
// A byte is constant if it is the same in this share of the frames. The rest allows for damage.
constexpr double kConstantShare = 0.9;

// Every place where the checksum holds over at most `longest` bytes.
std::vector<Extent> FindCores(Bytes bytes, const CheckModel& check, int longest) {
  // An 8-bit checksum holds about once for each byte. Far more means runs of one value.
  const std::size_t most = 8 * bytes.size();
  const Unwinder unwinder(check);
  const std::uint32_t start = unwinder.Mirror(check.spec.init);
  std::vector<Extent> cores;
  // A marker such as FF 00 FF passes as one byte with its sum.
  const int shortest = 2 * check.step() + check.gap + check.size();
  int zeros = 0;
  for (int end = 1; end <= std::ssize(bytes) && cores.size() < most; ++end) {
    // Many checksums hold over any number of zeros.
    zeros = bytes[end - 1] == 0 ? zeros + 1 : 0;
    const Extent window = {std::max(end - longest, 0), end};
    unwinder.Run(window.Of(bytes), [&](int offset, std::uint32_t state) {
      if (state == start && window.size() - offset >= std::max(zeros + 1, shortest)) {
        cores.push_back({window.begin + offset, end});
      }
    });
  }
  std::ranges::sort(cores);
  return cores;
}

// How many of the constants between two frames end the first, by the customs of serial protocols.
int CustomaryTrailer(Bytes constants) {
  using namespace std::string_view_literals;
  const std::string_view text = AsText(constants);
  for (const std::string_view end :
       {"\r\n"sv, "\n\r"sv, "\r"sv, "\n"sv, "\x10\x03"sv, "\x03"sv, "\x04"sv, "\x16"sv}) {
    if (text.starts_with(end)) return static_cast<int>(end.size());
  }
  if (constants.size() < 2) return 0;
  // One flag on both sides, or a pair of codes such as brackets, of which the second closes.
  const int step = constants[0] - constants[1];
  const bool is_run = constants.size() > 2 && constants[1] == constants[2];
  if (step >= 0 && step <= 2 && !is_run) return 1;
  // Four bytes are two markers rather than one, unless they are a preamble or a word.
  if (constants.size() < 4) return 0;
  const auto is_idle = [](std::uint8_t byte) { return byte == 0x00 || byte == 0xFF; };
  const bool is_one_marker = std::ranges::any_of(constants.first(3), is_idle) || is_run ||
                             std::ranges::all_of(constants.first(4), IsPrintable);
  return is_one_marker ? 0 : 2;
}

// What the frames found so far say about the size and the first bytes of the next, in bits.
class FrameLikeness {
 public:
  FrameLikeness(Bytes bytes, std::span<const Bytes> frames)
      : count_(std::ssize(frames)), sample_size_(std::ssize(bytes)) {
    for (const std::uint8_t byte : bytes) ++in_sample_[byte];
    for (const Bytes frame : frames) {
      ++sizes_[frame.size()];
      for (std::size_t at = 0; at < kHead; ++at) ++heads_[at][frame[at]];
    }
  }

  double Bits(Bytes frame) const {
    double bits = std::log2((1 - kShareOfNew) * sizes_[frame.size()] / count_ + kShareOfNew / 64);
    for (std::size_t at = 0; at < kHead; ++at) {
      const double by_chance = in_sample_[frame[at]] / sample_size_;
      bits +=
          std::log2((1 - kShareOfNew) * heads_[at][frame[at]] / count_ / by_chance + kShareOfNew);
    }
    return bits;
  }

 private:
  static constexpr std::size_t kHead = 2;
  // The share of frames that are unlike all that were seen.
  static constexpr double kShareOfNew = 0.25;

  double count_;
  double sample_size_;
  std::array<int, 256> in_sample_ = {};
  std::array<int, kMaxFrameSize + 1> sizes_ = {};
  std::array<int, 256> heads_[kHead] = {};
};

// The candidates, which are ascending, that give the most bits without overlapping.
std::vector<Extent> BestTiling(int size, std::span<const Extent> candidates,
                               std::span<const double> bits) {
  // The cost of a gap. With it, up to two frames of a new kind fill one, even under 8 bits of
  // checksum.
  constexpr double kBitsPerGap = 12;
  std::vector<double> after_frame(size + 1);
  std::vector<double> in_gap(size + 1);
  std::vector<double> by_frame(size + 1);
  std::vector<int> frame_end(size + 1);
  std::size_t next = candidates.size();
  for (int at = size - 1; at >= 0; --at) {
    by_frame[at] = -kBitsPerGap;
    for (; next > 0 && candidates[next - 1].begin == at; --next) {
      const double total = bits[next - 1] + after_frame[candidates[next - 1].end];
      if (total < by_frame[at]) continue;
      by_frame[at] = total;
      frame_end[at] = candidates[next - 1].end;
    }
    in_gap[at] = std::max(in_gap[at + 1], by_frame[at]);
    after_frame[at] = std::max(in_gap[at + 1] - kBitsPerGap, by_frame[at]);
  }
  std::vector<Extent> tiling;
  for (int at = 0; at < size;) {
    const bool follows_frame = at == (tiling.empty() ? 0 : tiling.back().end);
    if (frame_end[at] > 0 && by_frame[at] >= (follows_frame ? after_frame[at] : in_gap[at])) {
      tiling.push_back({at, frame_end[at]});
      at = frame_end[at];
    } else {
      ++at;
    }
  }
  return tiling;
}

}  // namespace

BoundarySearch::BoundarySearch(const ByteSample& sample, const CheckModel& check,
                               std::vector<Extent> seeds, SearchBudget& budget)
    : sample_(sample), bits_(check.spec.width), seeds_(std::move(seeds)), budget_(budget) {
  int longest = 128;
  for (const Extent& seed : seeds_) longest = std::max(longest, 2 * seed.size());
  longest = std::min<int>(longest, kMaxFrameSize);
  if (check.unsent.empty()) {
    budget_.Spend(sample.bytes.size() * longest * 2);
    cores_ = FindCores(sample.bytes, check, longest);
  } else {
    cores_ = seeds_;
  }
}

bool BoundarySearch::HasCoreLikeSeeds(int Extent::*edge, int at) const {
  return std::ranges::any_of(cores_, [&](const Extent& core) {
    return core.*edge == at &&
           (bits_ > 8 || std::ranges::count(seeds_, core.size(), &Extent::size) > 0);
  });
}

std::optional<Margins> BoundarySearch::MarginsByPauses() const {
  // A reply may follow its request with no pause that can be seen, and USB cuts anywhere.
  constexpr double kLeastShareAtPauses = 0.3;
  Votes<int> leads;
  Votes<int> trailers;
  const std::vector<Extent> bursts = sample_.Bursts();
  for (const Extent& seed : seeds_) {
    const auto first = std::ranges::upper_bound(bursts, seed.begin, {}, &Extent::end);
    const auto last = std::ranges::lower_bound(bursts, seed.end, {}, &Extent::end);
    if (seed.begin - first->begin <= kLongestMargin) leads.Add(seed.begin - first->begin);
    if (last->end - seed.end <= kLongestMargin) trailers.Add(last->end - seed.end);
  }
  // Filler lengthens a margin, so the shortest that is common counts.
  const auto shortest = [&](const Votes<int>& margins) -> std::optional<int> {
    if (static_cast<double>(margins.most()) < kLeastShareAtPauses * std::ssize(seeds_)) return {};
    for (const auto& [margin, count] : margins.counts()) {
      if (count * 2 >= margins.most()) return margin;
    }
    return {};
  };
  const std::optional<int> lead = shortest(leads);
  const std::optional<int> trailer = shortest(trailers);
  if (!lead || !trailer) return std::nullopt;
  return Margins{*lead, *trailer};
}

// The distances from one core to the next. What lies between two seeds may hold a whole frame.
std::vector<int> BoundarySearch::LikelyGaps() const {
  Votes<int> direct;
  Votes<int> around_frame;
  for (std::size_t i = 1; i < seeds_.size(); ++i) {
    const Extent between = {seeds_[i - 1].end, seeds_[i].begin};
    if (between.size() >= 0 && between.size() <= kLongestMargin) direct.Add(between.size());
    for (int gap = 0; gap <= kLongestMargin; ++gap) {
      const Extent core = {between.begin + gap, between.end - gap};
      if (std::ranges::binary_search(cores_, core)) around_frame.Add(gap);
    }
  }
  std::vector<int> gaps;
  for (const Votes<int>* votes : {&around_frame, &direct}) {
    const auto common = std::ranges::find_if(votes->counts(), [&](const auto& entry) {
      return entry.second * 4 >= votes->most() && entry.second * 8 >= seeds_.size();
    });
    if (common != votes->counts().end()) gaps.push_back(common->first);
  }
  return gaps;
}

ByteVector BoundarySearch::ConstantsAfterCores(int most) const {
  ByteVector constants;
  while (std::ssize(constants) < most) {
    Votes<std::uint8_t> column;
    for (const Extent& seed : seeds_) {
      const std::size_t at = seed.end + constants.size();
      if (at < sample_.bytes.size()) column.Add(sample_.bytes[at]);
    }
    if (!column.Agree(kConstantShare)) break;
    constants.push_back(column.winner());
  }
  return constants;
}

// A line is idle most of the time, so a recording tends to start and stop between frames.
Margins BoundarySearch::SplitGap(int gap) const {
  const ByteVector constants = ConstantsAfterCores(gap);
  const std::string_view all = AsText(sample_.bytes);
  const int size = static_cast<int>(all.size());
  Votes<int> trailers;
  for (int trailer = 0; trailer <= std::ssize(constants); ++trailer) {
    const std::string_view end = AsText(constants).substr(0, trailer);
    const std::string_view start = AsText(constants).substr(trailer);
    if (all.ends_with(end)) {
      trailers.Add(trailer, !end.empty() + HasCoreLikeSeeds(&Extent::end, size - trailer));
    }
    if (all.starts_with(start)) {
      trailers.Add(trailer, !start.empty() + HasCoreLikeSeeds(&Extent::begin, gap - trailer));
    }
  }
  // Even where most pauses are cuts between reads, more of them lie between frames than elsewhere.
  Votes<int> pauses;
  for (const Extent& seed : seeds_) {
    for (int trailer = 0; trailer <= std::ssize(constants); ++trailer) {
      if (sample_.IsPause(seed.end + trailer)) pauses.Add(trailer);
    }
  }
  if (pauses.most() >= 8 && pauses.Agree(0.8)) trailers.Add(pauses.winner(), 4);
  // A recording that was cut at random may still happen to stop right after a checksum.
  const bool guessed = trailers.most() < 2 && !constants.empty();
  const int trailer = guessed ? CustomaryTrailer(constants) : trailers.winner();
  return {gap - trailer, trailer, guessed};
}

std::vector<Margins> BoundarySearch::LikelyMargins() const {
  std::vector<Margins> all;
  const auto add = [&](const Margins& margins) {
    if (std::ranges::count(all, margins) == 0) all.push_back(margins);
  };
  if (const std::optional<Margins> margins = MarginsByPauses()) add(*margins);
  for (const int gap : LikelyGaps()) {
    const Margins margins = SplitGap(gap);
    add(margins);
    if (margins.guessed && margins.trailer == 0) add({gap - 1, 1, true, true});
  }
  // Where seeds seldom touch, other kinds of frame lie between them, and the gaps may be chance.
  std::size_t touching = 0;
  for (std::size_t i = 1; i < seeds_.size(); ++i) {
    if (seeds_[i].begin - seeds_[i - 1].end <= kLongestMargin) ++touching;
  }
  if (all.empty() || touching * 4 < seeds_.size()) {
    const int trailer = CustomaryTrailer(ConstantsAfterCores(4));
    for (int lead = 0; lead <= 2; ++lead) add({lead, trailer, true});
  }
  return all;
}

std::vector<Extent> BoundarySearch::Tile(const Margins& margins) const {
  constexpr double kBitsOfPause = 3;
  constexpr double kBitsOfTrailerByte = 6;
  const Bytes bytes = sample_.bytes;
  const ByteVector trailer = ConstantsAfterCores(margins.trailer);
  const auto whole_frames = [&](std::span<const Extent> cores) {
    std::vector<Extent> frames;
    for (const Extent& core : cores) {
      const Extent frame = {core.begin - margins.lead, core.end + margins.trailer};
      if (frame.IsWithin(bytes) && frame.size() <= static_cast<int>(kMaxFrameSize) &&
          AsText(bytes.subspan(core.end)).starts_with(AsText(trailer))) {
        frames.push_back(frame);
      }
    }
    return frames;
  };
  const std::vector<Extent> candidates = whole_frames(cores_);
  std::vector<Extent> frames = whole_frames(seeds_);
  // The second round knows the kinds of frame that the first found in the gaps.
  for (int round = 0; round < 2 && !frames.empty(); ++round) {
    budget_.Spend(candidates.size() * 60 + bytes.size() * 10);
    const FrameLikeness likeness(bytes, BytesOf(frames, bytes));
    std::vector<double> bits;
    bits.reserve(candidates.size());
    for (const Extent& frame : candidates) {
      bits.push_back(bits_ + likeness.Bits(frame.Of(bytes)) +
                     kBitsOfTrailerByte * static_cast<double>(trailer.size()) +
                     (sample_.IsPause(frame.begin) ? kBitsOfPause : 0));
    }
    frames = BestTiling(static_cast<int>(bytes.size()), candidates, bits);
  }
  return frames;
}

std::pair<std::vector<Bytes>, int> DraftFrames(Bytes bytes, const Cutting& cutting) {
  constexpr int kLongestMarker = 4;
  std::vector<Bytes> frames = BytesOf(cutting.Shifted(0), bytes);
  ByteVector constants;  // Those before each cut, and after it if it may lie within a marker.
  const auto is_constant = [&](int at) { return Column(frames, at).Agree(kConstantShare); };
  int before = 0;
  while (before < kLongestMarker && is_constant(-before - 1)) ++before;
  for (int at = -before; at < kLongestMarker && is_constant(at); ++at) {
    constants.push_back(Column(frames, at).winner());
  }
  if (cutting.begins_are_exact) return {frames, std::min(before, 2)};
  const int trailer = CustomaryTrailer(constants);
  return {BytesOf(cutting.Shifted(trailer - before), bytes), trailer};
}

}  // namespace bustap
