#include "analysis/inference/proposals.h"

#include <array>
#include <bitset>
#include <cmath>
#include <set>

#include "analysis/inference/check_model.h"
#include "dissectors/frame.h"

namespace bustap {
namespace {

constexpr int kShortestPiece = 3;
constexpr int kLongestPiece = kMaxFrameSize;
constexpr std::size_t kFewestPieces = 4;
// How far around a cut the bytes are expected to belong to a header or a trailer.
constexpr int kHeaderReach = 6;

constexpr std::size_t kStringsPerSize = 40;
constexpr std::size_t kMostMarkers = 28;
constexpr std::size_t kMostChains = 8;
constexpr std::size_t kMarkersWithWindows = 8;

// The share of each byte value in the sample.
using Shares = std::array<float, 256>;

Shares SharesOf(Bytes bytes) {
  Shares shares = {};
  for (const std::uint8_t byte : bytes) shares[byte] += 1.0F / static_cast<float>(bytes.size());
  return shares;
}

struct RankedPieces {
  std::vector<Extent> pieces;
  double bits = 0;
};

// The bits saved by predicting the bytes around each cut from those around the others.
double AlignmentBits(Bytes bytes, const Shares& shares, std::span<const Extent> pieces) {
  // A header's column is either predictable or like any other byte.
  constexpr double kWeightOfColumn = 0.7;
  double bits = 0;
  for (int offset = -kHeaderReach; offset <= kHeaderReach; ++offset) {
    std::array<int, 256> counts = {};
    for (const Extent& piece : pieces) {
      const int at = piece.begin + offset;
      // A byte counts once, however close the cuts are.
      const bool is_own = 2 * std::abs(offset) <= piece.size();
      if (is_own && at >= 0 && at < std::ssize(bytes)) ++counts[bytes[at]];
    }
    double column_bits = 0;
    for (int value = 0; value < 256; ++value) {
      if (counts[value] == 0) continue;
      const double among_others = (counts[value] - 1.0) / static_cast<double>(pieces.size());
      column_bits += counts[value] * std::log2(kWeightOfColumn * among_others / shares[value] + 1 -
                                               kWeightOfColumn);
    }
    bits += std::max(column_bits, 0.0);
  }
  return bits;
}

// Keeps the best, and of those that differ only by a shift, the first.
void KeepBest(std::vector<RankedPieces>& ranked, std::size_t most) {
  std::ranges::stable_sort(ranked, std::greater{}, &RankedPieces::bits);
  std::set<std::vector<int>> seen;
  std::erase_if(ranked, [&](const RankedPieces& candidate) {
    if (candidate.pieces.size() < kFewestPieces || seen.size() >= most) return true;
    std::vector<int> sizes;
    for (const Extent& piece : candidate.pieces) sizes.push_back(piece.size());
    return !seen.insert(std::move(sizes)).second;
  });
}

// The places of the most common strings of `size` bytes, for up to `most` strings.
std::vector<std::vector<int>> FrequentStrings(Bytes bytes, int size, std::size_t most) {
  std::vector<std::pair<std::uint32_t, int>> places;
  std::uint32_t string = 0;
  for (int end = 0; end < std::ssize(bytes); ++end) {
    string = (string << 8 | bytes[end]) & ~std::uint32_t{0} >> (32 - 8 * size);
    if (end + 1 >= size) places.emplace_back(string, end + 1 - size);
  }
  std::ranges::sort(places);
  std::vector<std::vector<int>> strings;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (i == 0 || places[i].first != places[i - 1].first) strings.emplace_back();
    const int at = places[i].second;
    if (strings.back().empty() || at - strings.back().back() >= kShortestPiece) {
      strings.back().push_back(at);
    }
  }
  std::erase_if(strings, [](const auto& at) { return at.size() <= kFewestPieces; });
  std::ranges::stable_sort(strings, std::greater{}, &std::vector<int>::size);
  strings.resize(std::min(strings.size(), most));
  return strings;
}

std::vector<RankedPieces> CutAtMarkers(Bytes bytes, const Shares& shares, SearchBudget& budget) {
  const bool is_text = std::ranges::count_if(bytes, IsPrintable) * 4 > std::ssize(bytes) * 3;
  std::vector<RankedPieces> ranked;
  for (const int size : {1, 2, 3, 4}) {
    budget.Spend(bytes.size() * 100);
    // The markers of text are among its rarer characters.
    const std::size_t most = is_text && size == 1 ? 256 : kStringsPerSize;
    for (const std::vector<int>& at : FrequentStrings(bytes, size, most)) {
      RankedPieces& cut = ranked.emplace_back();
      for (std::size_t i = 1; i < at.size(); ++i) cut.pieces.push_back({at[i - 1], at[i]});
      cut.bits = AlignmentBits(bytes, shares, cut.pieces);
    }
  }
  KeepBest(ranked, kMostMarkers);
  return ranked;
}

// The way to read a length field. Where it lies in the frame does not matter for hopping from one
// to the next.
struct LengthReading {
  enum Kind : std::uint8_t { kByte, kBigEndian, kLittleEndian, kHexDigits };
  Kind kind = kByte;
  int mask = 0xFF;
  int times = 1;

  int At(Bytes bytes, int at) const {
    const int first = bytes[at];
    const int second = bytes[at + 1];
    if (kind == kByte) return (first & mask) * times;
    if (kind != kHexDigits) return kind == kBigEndian ? first << 8 | second : second << 8 | first;
    const int pair = HexPair(bytes, at);
    return pair >= 0 ? pair * times : kLongestPiece + 1;
  }
};

// The chain of hops on which the bytes around each length field most resemble those around the
// next. Once a chain meets a true length field it stays with them, so it needs no marker.
RankedPieces BestChain(Bytes bytes, const Shares& surprise, LengthReading reading, int plus) {
  // What unrelated places share by chance, and the price of starting again after damage.
  constexpr float kBitsPerHop = 4;
  constexpr float kBitsPerRestart = 16;
  constexpr int kReach = 4;
  const int last = static_cast<int>(bytes.size()) - kReach - 1;
  std::vector<float> on_chain(bytes.size() + 1);  // The best total from here, if a hop led here.
  std::vector<float> off_chain(bytes.size() + 1);
  std::vector<int> hop(bytes.size());
  for (int at = last; at >= kReach; --at) {
    const int size = reading.At(bytes, at) + plus;
    float by_hop = -kBitsPerRestart;
    if (size > kShortestPiece && size <= kLongestPiece && at + size <= last) {
      by_hop = on_chain[at + size] - kBitsPerHop;
      for (int near = at - kReach; near <= at + kReach; ++near) {
        // Equal lengths would favour runs and tables.
        if (bytes[near] == bytes[near + size] && near != at) by_hop += surprise[bytes[near]];
      }
    }
    off_chain[at] = std::max(off_chain[at + 1], by_hop - kBitsPerRestart);
    on_chain[at] = std::max(off_chain[at + 1], by_hop);
    if (by_hop > off_chain[at + 1]) hop[at] = size;
  }
  RankedPieces chain = {.pieces = {},
                        .bits = off_chain[std::min<std::size_t>(kReach, bytes.size())]};
  for (int at = kReach; at <= last;) {
    const bool continues = !chain.pieces.empty() && chain.pieces.back().end == at;
    if (hop[at] > 0 && (continues || off_chain[at] > off_chain[at + 1])) {
      chain.pieces.push_back({at, at + hop[at]});
      at += hop[at];
    } else {
      ++at;
    }
  }
  return chain;
}

std::vector<RankedPieces> CutByLengths(Bytes bytes, const Shares& shares, SearchBudget& budget) {
  constexpr LengthReading kReadings[] = {
      {LengthReading::kByte},         {LengthReading::kBigEndian},
      {LengthReading::kLittleEndian}, {LengthReading::kByte, 0x7F},
      {LengthReading::kByte, 0x0F},   {LengthReading::kByte, 0xFF, 2},
      {LengthReading::kHexDigits},    {LengthReading::kHexDigits, 0xFF, 2},
  };
  constexpr int kLargestOverhead = 24;
  constexpr std::size_t kBytesToRankBy = 4096;
  Shares surprise = {};
  std::ranges::transform(shares, surprise.begin(),
                         [](float share) { return share > 0 ? -std::log2(share) : 0; });
  const Bytes head = bytes.first(std::min(bytes.size(), kBytesToRankBy));
  struct Rule {
    LengthReading reading;
    int plus;
    double bits;
  };
  std::vector<Rule> rules;
  for (const LengthReading& reading : kReadings) {
    for (int plus = 0; plus <= kLargestOverhead; ++plus) {
      budget.Spend(head.size() * 10);
      const RankedPieces chain = BestChain(head, surprise, reading, plus);
      if (chain.bits > 0)
        rules.push_back({reading, plus, AlignmentBits(head, shares, chain.pieces)});
    }
  }
  std::ranges::stable_sort(rules, std::greater{}, &Rule::bits);
  rules.resize(std::min(rules.size(), 3 * kMostChains));
  std::vector<RankedPieces> ranked;
  ranked.reserve(rules.size());
  for (const Rule& rule : rules) {
    ranked.push_back({BestChain(bytes, surprise, rule.reading, rule.plus).pieces, rule.bits});
  }
  KeepBest(ranked, kMostChains);
  return ranked;
}

// The hops by a length byte from one marker to another, if they go on from an earlier hop.
RankedPieces HopsBetween(Bytes bytes, std::span<const int> markers, std::span<const char> is_marker,
                         int at, int plus) {
  // Fewer lengths hit a marker by chance in traffic that repeats itself.
  constexpr std::size_t kFewestLengths = 3;
  RankedPieces hops;
  std::bitset<256> lengths;
  std::size_t chained = 0;
  for (const int begin : markers) {
    const int last_end = hops.pieces.empty() ? 0 : hops.pieces.back().end;
    if (begin < last_end || begin + at >= std::ssize(bytes)) continue;
    const Extent hop = {begin, begin + bytes[begin + at] + plus};
    if (hop.size() <= at + 1 || hop.end >= std::ssize(bytes) || is_marker[hop.end] == 0) continue;
    hops.pieces.push_back(hop);
    if (begin != last_end) continue;
    lengths.set(bytes[begin + at]);
    chained += hop.size();
  }
  if (lengths.count() < kFewestLengths || chained * 2 < bytes.size()) return {};
  hops.bits = static_cast<double>(chained);
  return hops;
}

// A marker of one byte is lost among the data, and too little for BestChain(). But it shows where
// a length leads from each one exactly to the next.
std::vector<RankedPieces> CutByMarkerAndLength(Bytes bytes, SearchBudget& budget) {
  constexpr int kLatestLength = 8;
  constexpr int kLargestOverhead = 16;
  std::vector<RankedPieces> ranked;
  for (const std::vector<int>& markers : FrequentStrings(bytes, 1, kStringsPerSize)) {
    budget.Spend(markers.size() * kLatestLength * kLargestOverhead * 4);
    std::vector<char> is_marker(bytes.size());
    for (const int at : markers) is_marker[at] = 1;
    for (int at = 1; at <= kLatestLength; ++at) {
      for (int plus = 0; plus <= kLargestOverhead; ++plus) {
        RankedPieces hops = HopsBetween(bytes, markers, is_marker, at, plus);
        if (hops.bits > 0) ranked.push_back(std::move(hops));
      }
    }
  }
  KeepBest(ranked, 3);
  return ranked;
}

struct Variety {
  std::size_t values = 0;
  std::size_t most_common = 0;  // How often that value comes.
};

// Of the bytes that lie at `offset` from the pieces' ends.
Variety VarietyAt(Bytes bytes, std::span<const Extent> pieces, int offset) {
  std::array<std::size_t, 256> counts = {};
  Variety variety;
  for (const Extent& piece : pieces) {
    const int at = piece.end + offset;
    if (at < 0 || at >= std::ssize(bytes)) continue;
    const std::size_t count = ++counts[bytes[at]];
    variety.values += count == 1;
    variety.most_common = std::max(variety.most_common, count);
  }
  return variety;
}

// The shifts that bring the ends onto bytes that vary as a checksum does, in the order given.
std::vector<int> VaryingEnds(Bytes bytes, std::span<const Extent> pieces, std::vector<int> shifts,
                             std::size_t most) {
  std::map<int, std::size_t> values;  // By shift.
  std::size_t greatest = 0;
  for (const int shift : shifts) {
    const Variety last = VarietyAt(bytes, pieces, shift - 1);
    values[shift] = last.values;
    // The high byte of a checksum may have few values, and come last.
    if (last.most_common * 3 < pieces.size() * 2) {
      values[shift] = std::max(last.values, VarietyAt(bytes, pieces, shift - 2).values);
    }
    greatest = std::max(greatest, values[shift]);
  }
  std::erase_if(shifts, [&](int shift) { return values[shift] < 3; });
  // A hex digit has 16 values at most, and damaged pieces lend some variety to every place.
  const std::size_t enough = std::min<std::size_t>(greatest / 2, 64);
  std::ranges::stable_sort(shifts, std::greater{},
                           [&](int shift) { return std::min(values[shift], enough); });
  shifts.resize(std::min(shifts.size(), most));
  return shifts;
}

std::vector<int> Sequence(int first, int last) {
  std::vector<int> range = {first};
  while (range.back() != last) range.push_back(range.back() + (first < last ? 1 : -1));
  return range;
}

// A marker or a length field usually lies in the header, and else just before the checksum.
Cutting AroundCuts(Bytes bytes, std::vector<Extent> pieces, bool begins_are_exact) {
  Cutting cutting = {std::move(pieces), begins_are_exact};
  cutting.shifts = VaryingEnds(bytes, cutting.pieces, Sequence(0, -14), 7);
  if (begins_are_exact) return cutting;
  const std::vector<int> later = VaryingEnds(bytes, cutting.pieces, Sequence(1, 10), 3);
  cutting.shifts.insert(cutting.shifts.end(), later.begin(), later.end());
  return cutting;
}

// An idle line may be read as any number of 00 or FF.
std::optional<Cutting> WithoutFiller(Bytes bytes, std::vector<Extent> pieces, bool at_pauses) {
  const auto is_filler = [&](int at) { return bytes[at] == 0x00 || bytes[at] == 0xFF; };
  Votes<std::pair<int, int>> removed;
  for (Extent& piece : pieces) {
    const Extent whole = piece;
    while (piece.size() > 1 && is_filler(piece.end - 1)) --piece.end;
    while (at_pauses && piece.size() > 1 && is_filler(piece.begin)) ++piece.begin;
    removed.Add({piece.begin - whole.begin, whole.end - piece.end});
  }
  if (removed.Agree(0.8)) return std::nullopt;
  return AroundCuts(bytes, std::move(pieces), true);
}

// What follows a frame may be of another kind: a reply with its own marker, an acknowledgement,
// filler. Then only a fixed size or a length field tells its end.
void AddWindows(Bytes bytes, std::span<const Extent> pieces, int lead, std::vector<Cutting>& all) {
  constexpr int kLargestFixedSize = 80;
  constexpr int kLargestRest = 24;
  Cutting fixed = {.pieces = {}, .begins_are_exact = true};
  std::vector<int> sizes;
  for (const Extent& piece : pieces) {
    fixed.pieces.push_back({piece.begin - lead, piece.begin});
    sizes.push_back(piece.size());
  }
  std::ranges::sort(sizes);
  const int usual_size = std::clamp(sizes[sizes.size() / 2], kShortestPiece, kLargestFixedSize);
  // A checksum is the last of the bytes that vary, so the farthest come first.
  fixed.shifts = VaryingEnds(bytes, fixed.pieces, Sequence(usual_size, kShortestPiece), 10);
  all.push_back(std::move(fixed));

  for (int at = 0; at <= 8; ++at) {
    Cutting counted = {.pieces = {}, .begins_are_exact = true};
    Votes<std::uint8_t> lengths;
    for (const Extent& piece : pieces) {
      if (at >= piece.size()) continue;
      const int length = bytes[piece.begin + at];
      if (length > piece.size() || length + kLargestRest < piece.size()) continue;
      lengths.Add(length);
      counted.pieces.push_back({piece.begin - lead, piece.begin + length});
    }
    if (counted.pieces.size() * 4 < pieces.size() * 3 || lengths.Agree(0.95)) continue;
    counted.shifts = VaryingEnds(bytes, counted.pieces, Sequence(14, 0), 5);
    all.push_back(std::move(counted));
  }
}

// In long frames of one size, every constant is as frequent as the marker. The checksum may then be
// anywhere between two of them.
std::optional<Cutting> CutAtPeriod(Bytes bytes) {
  constexpr int kShortestPeriod = 16;
  Cutting best;
  int best_period = 0;
  for (const std::vector<int>& at : FrequentStrings(bytes, 4, bytes.size())) {
    Votes<int> periods;
    for (std::size_t i = 1; i < at.size(); ++i) periods.Add(at[i] - at[i - 1]);
    const int period = periods.winner();
    if (period < kShortestPeriod || period > kLongestPiece ||
        periods.most() * period <= best.pieces.size() * best_period) {
      continue;
    }
    best_period = period;
    best.pieces.clear();
    for (std::size_t i = 1; i < at.size(); ++i) {
      if (at[i] - at[i - 1] == period) best.pieces.push_back({at[i - 1], at[i]});
    }
  }
  if (best.pieces.size() * best_period * 2 < bytes.size()) return std::nullopt;
  // Those come first that a constant follows.
  const std::vector<Bytes> pieces = BytesOf(best.pieces, bytes);
  std::vector<int> shifts = Sequence(0, 1 - best_period);
  std::ranges::stable_sort(shifts, {}, [&](int shift) {
    const int at = (best_period + shift) % best_period;
    return pieces.front()[at] != pieces.back()[at] ||
           pieces[pieces.size() / 2][at] != pieces[0][at];
  });
  best.shifts = VaryingEnds(bytes, best.pieces, shifts, 16);
  return best;
}

// Random bytes repeat hardly a trigram and favour no value.
bool HasStructure(Bytes bytes, const Shares& shares) {
  const auto size = static_cast<double>(bytes.size());
  const double expected = size / 256;
  const bool favours_a_value =
      *std::ranges::max_element(shares) * size > expected + 5 * std::sqrt(expected) + 2;
  return favours_a_value || !FrequentStrings(bytes, 3, 1).empty();
}

}  // namespace

std::vector<Extent> Cutting::Shifted(int shift) const {
  std::vector<Extent> shifted;
  for (const Extent& piece : pieces) {
    const Extent moved = {piece.begin + (begins_are_exact ? 0 : shift), piece.end + shift};
    if (moved.size() >= kShortestPiece && moved.size() <= kLongestPiece) shifted.push_back(moved);
  }
  return shifted;
}

std::vector<Cutting> ProposeCuttings(const ByteSample& sample, SearchBudget& budget) {
  const Bytes bytes = sample.bytes;
  const Shares shares = SharesOf(bytes);
  std::vector<Cutting> all;
  const auto add = [&](const std::vector<Extent>& pieces, bool at_pauses) {
    all.push_back(AroundCuts(bytes, pieces, at_pauses));
    if (auto cutting = WithoutFiller(bytes, pieces, at_pauses)) all.push_back(std::move(*cutting));
  };
  const std::vector<Extent> bursts = sample.Bursts();
  if (bursts.size() >= kFewestPieces) add(bursts, true);
  if (!HasStructure(bytes, shares)) return all;

  const std::vector<RankedPieces> markers = CutAtMarkers(bytes, shares, budget);
  std::vector<RankedPieces> chains = CutByLengths(bytes, shares, budget);
  const std::vector<RankedPieces> marked = CutByMarkerAndLength(bytes, budget);
  chains.insert(chains.begin() + (chains.empty() ? 0 : 1), marked.begin(), marked.end());
  for (std::size_t rank = 0; rank < kMostMarkers; ++rank) {
    if (rank < markers.size()) add(markers[rank].pieces, false);
    if (rank < chains.size()) all.push_back(AroundCuts(bytes, chains[rank].pieces, false));
    if (auto periodic = rank == 1 ? CutAtPeriod(bytes) : std::nullopt) all.push_back(*periodic);
    if (rank == 1 && bursts.size() >= kFewestPieces) AddWindows(bytes, bursts, 0, all);
    // Windows are the rarer need, so those of each marker come after the next marker.
    if (rank % 2 == 1 && rank / 2 < std::min(markers.size(), kMarkersWithWindows)) {
      AddWindows(bytes, markers[rank / 2].pieces, kHeaderReach, all);
    }
  }
  return all;
}

}  // namespace bustap
