#include "analysis/inference/message_guess.h"

#include <bit>
#include <cmath>
#include <set>

namespace bustap {
namespace {

constexpr int kLongestHeader = 12;
constexpr std::size_t kMostKinds = 64;
constexpr std::size_t kMostAddresses = 32;
// A type with more sizes is one message of any size.
constexpr std::size_t kMostSizesOfType = 3;

using FrameList = std::vector<Bytes>;

// Whether the byte goes up by one in most frames. A reply may repeat its request's number.
bool CountsUp(const FrameList& frames, int at) {
  constexpr std::size_t kFewestSteps = 7;
  std::size_t steps = 0;
  std::size_t changes = 0;
  for (std::size_t i = 1; i < frames.size(); ++i) {
    const std::uint8_t step = frames[i][at] - frames[i - 1][at];
    steps += step == 1;
    changes += step != 0;
  }
  // A master that polls its addresses in turn also counts, but soon starts again.
  return steps >= kFewestSteps && steps * 10 >= changes * 8 && changes * 3 >= frames.size() &&
         Column(frames, at).counts().size() >= std::min<std::size_t>(steps, 16);
}

bool IsSwapped(Bytes first, Bytes second, int a, int b) {
  return first[a] != first[b] && first[a] == second[b] && first[b] == second[a];
}

std::vector<int> SwappedPair(const FrameList& frames, std::span<const int> header) {
  std::vector<int> best;
  std::size_t most_swaps = std::max<std::size_t>(frames.size() / 8, 3);
  for (const int a : header) {
    for (const int b : header) {
      std::size_t swaps = 0;
      for (std::size_t i = 1; a < b && i < frames.size(); ++i) {
        swaps += IsSwapped(frames[i - 1], frames[i], a, b);
      }
      if (swaps <= most_swaps) continue;
      most_swaps = swaps;
      best = {a, b};
    }
  }
  return best;
}

// The bits that it takes to write down the frames' sizes and first bytes, if each is predicted from
// the earlier frames with the same byte at `type_at`.
double CodeLength(const FrameList& frames, std::optional<int> type_at, int footer) {
  constexpr int kBytesCoded = 24;
  // Nothing tells kinds apart as surely as their sizes.
  constexpr double kWeightOfSize = 6;
  std::map<std::pair<int, int>, Votes<std::size_t>> seen;
  double bits = 0;
  const auto code = [&](int type, int place, std::size_t value) {
    Votes<std::size_t>& votes = seen[{type, place}];
    const double share = (static_cast<double>(votes.CountOf(value)) + 1.0 / 256) /
                         static_cast<double>(votes.total() + 1);
    votes.Add(value);
    return -std::log2(share);
  };
  for (const Bytes frame : frames) {
    const int type = type_at ? frame[*type_at] : 0;
    bits += kWeightOfSize * code(type, -1, frame.size());
    for (int at = 0; at < std::min<int>(std::ssize(frame) - footer, kBytesCoded); ++at) {
      bits += code(at == type_at ? -1 : type, at, frame[at]);
    }
  }
  return bits;
}

// The byte that says the most about the rest of its frame.
std::optional<int> TypeByte(const FrameList& frames, std::span<const int> header, int footer) {
  constexpr std::size_t kMostFrames = 600;
  const FrameList some(frames.begin(), frames.begin() + std::min(frames.size(), kMostFrames));
  std::optional<int> best;
  double least_bits = 0.9 * CodeLength(some, std::nullopt, footer);
  for (const int at : header) {
    if (Column(frames, at).counts().size() > kMostKinds) continue;
    const double bits = CodeLength(some, at, footer);
    // Data follows the type, and may tell as much. So a later byte must tell clearly more.
    if (bits >= least_bits) continue;
    least_bits = 0.9 * bits;
    best = at;
  }
  return best;
}

// An address comes before the data, has few values, recurs in the reply, and goes with any type.
std::optional<int> AddressByte(const FrameList& frames, std::span<const int> header, int type_at) {
  const std::size_t types = Column(frames, type_at).counts().size();
  for (const int at : header) {
    if (at > type_at + 1) break;
    std::set<std::pair<std::uint8_t, std::uint8_t>> with_type;
    std::size_t repeats = 0;
    for (std::size_t i = 0; i < frames.size(); ++i) {
      with_type.emplace(frames[i][at], frames[i][type_at]);
      repeats += i > 0 && frames[i][at] == frames[i - 1][at];
    }
    const std::size_t values = Column(frames, at).counts().size();
    if (at != type_at && values > 1 && values <= kMostAddresses &&
        repeats * 5 >= frames.size() * 2 && with_type.size() * 2 >= std::max(values, types) * 3) {
      return at;
    }
  }
  return std::nullopt;
}

// The places that every frame has, but for its markers and its length.
std::vector<int> HeaderPlaces(const FrameList& frames, const PlainFrames& plain,
                              const FrameRule& rule) {
  int end = kLongestHeader + plain.header;
  for (const Bytes frame : frames) end = std::min<int>(end, std::ssize(frame) - plain.footer);
  std::vector<int> places;
  for (int at = rule.starts.size() > 1 ? 0 : plain.header; at < end; ++at) {
    if (!rule.IsInLength(at)) places.push_back(at);
  }
  return places;
}

std::vector<VaryingByte> VaryingBytes(const FrameList& frames, int end) {
  std::vector<VaryingByte> varying;
  for (int at = 0; at < end; ++at) {
    const std::map<std::uint8_t, std::size_t> values = Column(frames, at).counts();
    if (values.size() == 1) continue;
    varying.push_back(
        {at, values.size(), values.begin()->first, values.rbegin()->first, CountsUp(frames, at)});
  }
  return varying;
}

// Returns the index of each frame's kind.
std::vector<std::size_t> SortIntoKinds(const FrameList& frames, int footer, MessageGuess& guess) {
  using Type = std::optional<std::uint8_t>;
  using Key = std::pair<Type, std::optional<std::size_t>>;
  const auto type_of = [&](Bytes frame) {
    return guess.type_at ? Type(frame[*guess.type_at]) : Type();
  };
  std::map<Type, std::set<std::size_t>> sizes;
  for (const Bytes frame : frames) sizes[type_of(frame)].insert(frame.size());
  const auto key_of = [&](Bytes frame) {
    const bool by_size = sizes[type_of(frame)].size() <= (guess.type_at ? kMostSizesOfType : 16);
    return Key(type_of(frame), by_size ? std::optional(frame.size()) : std::nullopt);
  };
  std::map<Key, FrameList> groups;
  for (const Bytes frame : frames) groups[key_of(frame)].push_back(frame);
  for (const auto& [key, group] : groups) {
    const Bytes shortest = std::ranges::min(group, {}, &Bytes::size);
    guess.kinds.push_back({key.first, key.second, group.size(),
                           ByteVector(shortest.begin(), shortest.end()),
                           VaryingBytes(group, static_cast<int>(shortest.size()) - footer)});
  }
  std::vector<std::size_t> kinds;
  for (const Bytes frame : frames)
    kinds.push_back(std::distance(groups.begin(), groups.find(key_of(frame))));
  return kinds;
}

// In a cycle every message follows some other. So a reply must also have something to do with its
// request: a related type, swapped addresses, or data in answer to a short poll that never changes.
void PairKinds(const FrameList& frames, std::span<const std::size_t> kinds, MessageGuess& guess) {
  std::vector<Votes<std::size_t>> before(guess.kinds.size());
  std::vector<std::size_t> swaps(guess.kinds.size());
  const std::vector<int>& ends = guess.addresses_at;
  for (std::size_t i = 1; i < frames.size(); ++i) {
    before[kinds[i]].Add(kinds[i - 1]);
    if (ends.size() == 2) swaps[kinds[i]] += IsSwapped(frames[i - 1], frames[i], ends[0], ends[1]);
  }
  for (std::size_t i = 0; i < guess.kinds.size(); ++i) {
    MessageKind& reply = guess.kinds[i];
    const MessageKind& request = guess.kinds[before[i].winner()];
    if (before[i].most() < 2 || !before[i].Agree(0.8) || &request == &reply ||
        request.example.size() > reply.example.size() || request.answers == i) {
      continue;
    }
    const bool is_longer = request.example.size() < reply.example.size();
    const bool has_related_type =
        reply.type && std::popcount<std::uint8_t>(*reply.type ^ request.type.value_or(0)) <= 1;
    const bool is_linked = ends.size() == 2
                               ? swaps[i] * 2 >= reply.count
                               : is_longer && (has_related_type || request.varying.empty());
    if (is_linked) reply.answers = before[i].winner();
  }
}

ByteVector SpelledBytes(Bytes frame, const FrameRule& rule) {
  ByteVector bytes(frame.begin(), frame.begin() + rule.start_size());
  const int end = static_cast<int>(frame.size() - rule.end.size());
  int at = rule.start_size();
  if ((end - at) % 2 == 1) bytes.push_back(HexDigit(frame[at++]));
  for (; at < end; at += 2) bytes.push_back(HexPair(frame, at));
  bytes.insert(bytes.end(), rule.end.begin(), rule.end.end());
  return bytes;
}

}  // namespace

PlainFrames MakePlain(Bytes bytes, const LearnedFraming& learned) {
  const FrameRule& rule = learned.rules[0];
  PlainFrames plain = {.frames = {}, .is_text = rule.is_text(), .header = rule.start_size()};
  const int gap = rule.check ? rule.check->gap : 0;
  plain.footer = gap + rule.bytes_after_data();
  plain.is_hex = rule.is_text() && gap == 0 && learned.rules.size() == 1;
  std::set<bool> is_odd;
  for (const FoundFrame& found : learned.frames) {
    if (!found.intact) continue;
    const FrameRule& own = learned.rules[found.rule];
    const Bytes frame = plain.frames.emplace_back(Unescaped(found.extent.Of(bytes), own));
    const Bytes inside = frame.first(frame.size() - own.end.size()).subspan(own.start_size());
    plain.is_hex &= std::ranges::none_of(inside, [](int byte) { return HexDigit(byte) < 0; });
    plain.is_text &= std::ranges::all_of(inside, IsPrintable);
    is_odd.insert(inside.size() % 2 == 1);
  }
  plain.is_hex &= is_odd.size() == 1;
  if (!plain.is_hex) return plain;
  plain.first_digit_alone = *is_odd.begin();
  plain.footer = (plain.footer + static_cast<int>(rule.end.size())) / 2;
  for (ByteVector& frame : plain.frames) frame = SpelledBytes(frame, rule);
  return plain;
}

MessageGuess GuessMessages(const PlainFrames& plain, const FrameRule& rule) {
  const FrameList frames(plain.frames.begin(), plain.frames.end());
  std::vector<int> header = HeaderPlaces(frames, plain, rule);
  MessageGuess guess;
  const auto counter = std::ranges::find_if(header, [&](int at) { return CountsUp(frames, at); });
  if (counter != header.end()) {
    guess.counter_at = *counter;
    header.erase(counter);
  }
  guess.addresses_at = SwappedPair(frames, header);
  for (const int at : guess.addresses_at) std::erase(header, at);
  guess.type_at = TypeByte(frames, header, plain.footer);
  // The frames of another rule may be too short for the byte that this checksum depends on.
  if (rule.check && !rule.check->unsent.empty() &&
      Column(frames, rule.check->type_at).total() == frames.size()) {
    guess.type_at = rule.check->type_at;
  }
  if (guess.type_at && guess.addresses_at.empty()) {
    if (const auto at = AddressByte(frames, header, *guess.type_at)) guess.addresses_at = {*at};
  }
  PairKinds(frames, SortIntoKinds(frames, plain.footer, guess), guess);
  return guess;
}

}  // namespace bustap
