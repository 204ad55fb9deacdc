#include "analysis/inference/escapes.h"

#include <set>

#include "dissectors/frame.h"

namespace bustap {
namespace {

constexpr std::size_t kMostFailedFrames = 64;

// The frames that lie between the intact ones, as far as their markers show.
std::vector<Bytes> FailedFrames(Bytes bytes, std::span<const Extent> intact,
                                const FrameRule& rule) {
  std::vector<Bytes> failed;
  for (const Extent& gap : GapsAround(intact, bytes)) {
    for (Bytes rest = gap.Of(bytes); !rest.empty();) {
      if (!rule.starts.empty() && !rule.IsStartOf(rest)) {
        rest = rest.subspan(1);
        continue;
      }
      std::size_t size = rule.start_size() + rule.bytes_after_data();
      const auto is_over = [&] {
        return rule.end.empty() ? rule.IsStartOf(rest.subspan(size))
                                : AsText(rest.first(size)).ends_with(AsText(rule.end));
      };
      while (size < rest.size() && !is_over()) ++size;
      if (size > rest.size()) break;
      if (size <= kMaxFrameSize) failed.push_back(rest.first(size));
      rest = rest.subspan(size);
    }
  }
  failed = Distinct(std::move(failed));
  failed.resize(std::min(failed.size(), kMostFailedFrames));
  return failed;
}

Bytes Inside(Bytes frame, const FrameRule& rule) {
  const std::size_t markers = rule.start_size() + rule.end.size();
  return frame.size() > markers ? frame.subspan(rule.start_size(), frame.size() - markers)
                                : Bytes{};
}

// The bytes that follow `escape`.
Votes<std::uint8_t> Successors(Bytes bytes, std::uint8_t escape) {
  Votes<std::uint8_t> successors;
  const std::string_view text = AsText(bytes);
  for (std::size_t at = 0; (at = text.find(static_cast<char>(escape), at)) < text.size(); at += 2) {
    if (at + 1 < bytes.size()) successors.Add(bytes[at + 1]);
  }
  return successors;
}

bool BeginsMarker(std::uint8_t byte, const FrameRule& rule) {
  return (!rule.end.empty() && rule.end[0] == byte) ||
         std::ranges::any_of(rule.starts, [&](Bytes start) { return start[0] == byte; });
}

class EscapeSolver {
 public:
  EscapeSolver(std::span<const Bytes> failed, const FrameRule& rule, std::uint8_t escape)
      : failed_(failed), rule_(rule), check_(*rule.check) {
    rule_.escapes = {escape};
  }

  // Returns the number of frames that the escapes repair.
  std::size_t Solve(SearchBudget& budget) {
    // Each round learns from the frames that have just one unknown pair.
    while (!budget.exhausted() && LearnPairs(budget)) continue;
    ExtendByXor();
    return std::ranges::count_if(failed_, [&](Bytes frame) { return IsIntact(frame); });
  }

  const EscapeRule& escapes() const { return rule_.escapes; }

 private:
  bool IsIntact(Bytes frame) const {
    const ByteVector bytes = Unescaped(frame, rule_);
    const int size = static_cast<int>(bytes.size()) - rule_.trailer;
    return size > 0 && check_.Holds(Bytes(bytes).first(size));
  }

  // The bytes that follow the escape in this frame, and have no meaning yet.
  ByteVector UnknownCodes(Bytes frame) const {
    const Votes<std::uint8_t> codes = Successors(Inside(frame, rule_), rule_.escapes.byte);
    ByteVector unknown;
    for (const auto& [code, count] : codes.counts()) {
      if (!rule_.escapes.meanings.contains(code)) unknown.push_back(code);
    }
    return unknown;
  }

  bool LearnPairs(SearchBudget& budget) {
    auto& meanings = rule_.escapes.meanings;
    std::map<std::uint8_t, Votes<std::uint8_t>> repairs;
    std::map<std::uint8_t, std::size_t> tried;
    for (const Bytes frame : failed_) {
      const ByteVector unknown = UnknownCodes(frame);
      if (unknown.size() != 1 || ++tried[unknown[0]] > kFramesPerPair) continue;
      const std::uint8_t code = unknown[0];
      budget.Spend(frame.size() * 256 * 8);
      for (int meaning = 0; meaning < 256; ++meaning) {
        meanings[code] = meaning;
        if (IsIntact(frame)) repairs[code].Add(meaning);
      }
      meanings.erase(code);
    }
    const std::size_t known = meanings.size();
    for (const auto& [code, votes] : repairs) {
      if (const auto meaning = LikelyMeaning(code, votes, std::min(tried[code], kFramesPerPair))) {
        meanings[code] = *meaning;
      }
    }
    return meanings.size() > known;
  }

  // Some meaning repairs any one frame under a checksum of 8 bits, so that alone is no evidence.
  std::optional<std::uint8_t> LikelyMeaning(std::uint8_t code, const Votes<std::uint8_t>& votes,
                                            std::size_t tried) const {
    std::optional<std::uint8_t> best;
    for (const auto& [meaning, count] : votes.counts()) {
      if (count < votes.most() || count * 2 < tried) continue;
      const int change = meaning ^ code;
      const auto alike = [&](const auto& pair) { return (pair.first ^ pair.second) == change; };
      const bool needs_escape = meaning == rule_.escapes.byte || BeginsMarker(meaning, rule_);
      if (needs_escape || std::ranges::any_of(rule_.escapes.meanings, alike)) return meaning;
      if (count > 1 || rule_.check->spec.width > 8 || change == 0x20) best = meaning;
    }
    return best;
  }

  // If all pairs differ from their meanings by the same bits, so do those that came only together.
  void ExtendByXor() {
    Votes<std::uint8_t> changes;
    for (const auto& [code, meaning] : rule_.escapes.meanings) changes.Add(code ^ meaning);
    if (!changes.Agree(1) || changes.winner() == 0) return;
    for (const Bytes frame : failed_) {
      const EscapeRule before = rule_.escapes;
      for (const std::uint8_t code : UnknownCodes(frame)) {
        rule_.escapes.meanings.emplace(code, code ^ changes.winner());
      }
      if (!IsIntact(frame)) rule_.escapes = before;
    }
  }

  static constexpr std::size_t kFramesPerPair = 4;

  std::span<const Bytes> failed_;
  FrameRule rule_;
  Unwinder check_;
};

constexpr std::size_t kFewestEscapes = 8;

// A prefix that makes the next byte plain data is followed only by itself and the markers. If
// every frame needs it, no frame is left to show the checksum.
EscapeRule LikeliestPrefix(Bytes bytes) {
  constexpr std::size_t kMostPrefixed = 4;
  EscapeRule best;
  std::size_t most = kFewestEscapes - 1;
  for (int prefix = 0; prefix < 256; ++prefix) {
    const Votes<std::uint8_t> next = Successors(bytes, prefix);
    const std::size_t doubled = next.CountOf(prefix);
    if (doubled == 0 || doubled * 3 > next.total() || next.counts().size() > kMostPrefixed ||
        next.total() <= most) {
      continue;
    }
    most = next.total();
    best.byte = prefix;
    best.meanings.clear();
    for (const auto& [code, count] : next.counts()) best.meanings[code] = code;
  }
  return best;
}

// The byte that a code after the escape stands for, in RFC 1662 and in RFC 1055. -1 if it is no
// code.
int HdlcMeaning(int code) {
  return code == 0x5D || code == 0x5E || code >> 5 == 1 ? code ^ 0x20 : -1;
}
int SlipMeaning(int code) { return code == 0xDC ? 0xC0 : code == 0xDD ? 0xDB : -1; }

}  // namespace

EscapeRule FitEscapes(Bytes bytes, std::span<const Extent> intact, const FrameRule& rule,
                      SearchBudget& budget) {
  constexpr std::size_t kMostCandidates = 4;
  if (!rule.may_have_escapes() || (rule.starts.empty() && rule.end.empty())) return {};
  const std::vector<Bytes> failed = FailedFrames(bytes, intact, rule);
  const std::vector<Bytes> plain = Distinct(BytesOf(intact, bytes));
  const auto frames_with = [&](std::span<const Bytes> frames) {
    std::array<int, 256> counts = {};
    for (const Bytes frame : frames) {
      const Bytes inside = Inside(frame, rule);
      for (const std::uint8_t byte : std::set(inside.begin(), inside.end())) ++counts[byte];
    }
    return counts;
  };
  // The escape is common in the frames that fail, and absent from the others, unless the checksum
  // is blind to it. Damage has no such byte.
  const std::array<int, 256> in_failed = frames_with(failed);
  const std::array<int, 256> in_plain = frames_with(plain);
  std::vector<std::uint8_t> candidates;
  for (int byte = 0; byte < 256; ++byte) {
    if (in_failed[byte] > 0 && in_plain[byte] * 4 <= in_failed[byte]) candidates.push_back(byte);
  }
  std::ranges::stable_sort(candidates, std::greater{}, [&](std::uint8_t byte) {
    return std::pair(BeginsMarker(byte, rule), in_failed[byte]);
  });
  candidates.resize(std::min(candidates.size(), kMostCandidates));

  EscapeRule best;
  std::size_t most_repaired = 0;
  for (const std::uint8_t escape : candidates) {
    EscapeSolver solver(failed, rule, escape);
    const std::size_t repaired = solver.Solve(budget);
    // A single frame may have gained a byte through damage, unless the escape stands for itself.
    const auto is_itself = [&](const auto& pair) { return pair.second == escape; };
    const bool is_shown = repaired > 1 || std::ranges::any_of(solver.escapes().meanings, is_itself);
    if (!is_shown || repaired <= most_repaired ||
        static_cast<int>(repaired) * 2 < in_failed[escape]) {
      continue;
    }
    most_repaired = repaired;
    best = solver.escapes();
  }
  return best;
}

std::vector<EscapeRule> CustomaryEscapes(Bytes bytes) {
  std::vector<EscapeRule> obeyed;
  const auto add = [&](std::uint8_t escape, auto meaning_of) {
    const Votes<std::uint8_t> successors = Successors(bytes, escape);
    EscapeRule rule = {escape};
    std::size_t explained = 0;
    for (const auto& [code, count] : successors.counts()) {
      const int meaning = meaning_of(code);
      if (meaning < 0) continue;
      rule.meanings[code] = meaning;
      explained += count;
    }
    if (explained >= kFewestEscapes && explained * 10 >= successors.total() * 9) {
      obeyed.push_back(std::move(rule));
    }
  };
  add(0x7D, HdlcMeaning);
  add(0xDB, SlipMeaning);
  // Frames that end in DLE ETX double any other DLE.
  const Votes<std::uint8_t> after_dle = Successors(bytes, 0x10);
  if (std::min(after_dle.CountOf(0x03), after_dle.CountOf(0x10)) >= kFewestEscapes) {
    obeyed.push_back({0x10, {{0x10, 0x10}}});
  }
  if (!obeyed.empty()) return obeyed;
  if (EscapeRule prefix = LikeliestPrefix(bytes); !prefix.empty())
    obeyed.push_back(std::move(prefix));
  return obeyed;
}

}  // namespace bustap
