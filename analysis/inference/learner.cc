#include "analysis/inference/learner.h"

#include <cctype>
#include <limits>
#include <set>
#include <tuple>

#include "analysis/inference/boundaries.h"
#include "analysis/inference/escapes.h"
#include "analysis/inference/proposals.h"
#include "analysis/inference/rule_fitting.h"

namespace bustap {
namespace {

// With this share of the bytes explained, the rest is taken for damage and cut frames.
constexpr double kShareOfSolved = 0.9;
// With less, the checksum belongs to a part of some larger frame.
constexpr double kLeastShareExplained = 0.125;

double ShareOf(std::size_t part, Bytes whole) {
  return static_cast<double>(part) / static_cast<double>(std::max<std::size_t>(whole.size(), 1));
}

// Whether frames make up this share of the bytes. Damaged ones count if they are few.
bool Explains(const LearnedFraming& learned, Bytes bytes, double share) {
  std::size_t framed = 0;
  for (const FoundFrame& frame : learned.frames) framed += frame.extent.size();
  return ShareOf(std::min(framed, learned.IntactBytes() * 11 / 10), bytes) >= share;
}

// A loose rule also finds frames in bytes that are none, and a table misses the next new type. So a
// rule's frames count a little less for each such flaw.
double TrustIn(const FrameRule& rule) {
  const std::pair<bool, double> flaws[] = {
      {rule.sizes.size() > 1, 0.04},       {!rule.size_by_type.empty(), 0.02},
      {rule.check->spec.width == 8, 0.02}, {rule.starts.empty(), 0.015},
      {!rule.check->IsPlain(), 0.03},      {!rule.length, 0.002},
  };
  double trust = 1;
  for (const auto& [has_flaw, cost] : flaws) trust -= has_flaw ? cost : 0;
  return trust;
}

// In bytes. Explaining more comes first; the rest settles ties.
double Merit(const ByteSample& sample, const LearnedFraming& learned) {
  // Under some checksums two frames in a row pass as one, so more frames are better. Under some,
  // frames pass that are shifted by a byte, so pauses count.
  constexpr double kBytesPerFrame = 2;
  constexpr double kBytesPerPause = 2;
  constexpr double kBytesPerRule = 12;
  std::vector<double> trust(learned.rules.size());
  std::ranges::transform(learned.rules, trust.begin(), TrustIn);
  double merit = 0;
  for (const FoundFrame& frame : learned.frames) {
    if (!frame.intact) continue;
    merit += trust[frame.rule] * (frame.extent.size() + kBytesPerFrame +
                                  (sample.IsPause(frame.extent.begin) ? kBytesPerPause : 0));
  }
  return merit - kBytesPerRule * static_cast<double>(learned.rules.size());
}

// The bytes of an idle line, or of a preamble, that often come before a frame.
ByteVector FillerBefore(Bytes bytes, std::span<const FoundFrame> frames) {
  Votes<std::uint8_t> idle;
  for (std::size_t i = 1; i < frames.size(); ++i) {
    const Bytes gap = Extent{frames[i - 1].extent.end, frames[i].extent.begin}.Of(bytes);
    const std::set<std::uint8_t> values(gap.begin(), gap.end());
    const bool is_preamble = values.size() == 1 && gap.size() > 1;
    if (!is_preamble && values.count(0x00) + values.count(0xFF) < values.size()) continue;
    for (const std::uint8_t value : values) idle.Add(value);
  }
  ByteVector filler;
  for (const auto& [value, count] : idle.counts()) {
    if (count >= std::max<std::size_t>(frames.size() / 10, 3)) filler.push_back(value);
  }
  return filler;
}

class Learner {
 public:
  Learner(const ByteSample& sample, SearchBudget& budget)
      : sample_(sample), budget_(budget), checksums_(budget) {}

  LearnedFraming Run() {
    constexpr std::size_t kTriesWithUnsentByte = 8;
    cuttings_ = ProposeCuttings(sample_, budget_);
    std::set<std::vector<Extent>> tried;
    std::size_t tries_once_solved = 0;
    for (const auto& [rank, proposal] : Proposals()) {
      const auto [cutting, shift] = proposal;
      if (budget_.exhausted() || (IsSolved() && ++tries_once_solved > TriesOnceSolved())) break;
      std::vector<Extent> pieces = cutting->Shifted(shift);
      std::erase_if(pieces, [&](const Extent& piece) { return !piece.IsWithin(sample_.bytes); });
      if (!tried.insert(pieces).second) continue;
      const std::vector<Bytes> contents = BytesOf(pieces, sample_.bytes);
      std::optional<ChecksumFit> fit = checksums_.Find(contents);
      if (!fit && !best_.proven() && tried.size() <= kTriesWithUnsentByte) {
        fit = checksums_.FindWithUnsentByte(contents);
      }
      if (fit) TryChecksum(std::move(*fit), std::move(pieces));
    }
    if (!best_.proven()) best_.checksum = unproven_;
    return best_;
  }

  // Framing alone, from the first proposal that has markers and fits most bytes.
  void Draft(LearnedFraming& learned) const {
    constexpr std::size_t kCuttingsToDraft = 6;
    constexpr std::size_t kFewestFrames = 6;
    for (const Cutting& cutting :
         std::span(cuttings_).first(std::min(cuttings_.size(), kCuttingsToDraft))) {
      const auto [frames, trailer] = DraftFrames(sample_.bytes, cutting);
      for (std::vector<FrameRule>& rules : FitRules(frames, {.trailer = trailer})) {
        const bool is_text = !rules[0].end.empty() && std::isspace(rules[0].end.back()) != 0;
        // Without a checksum, a table of sizes or a marker of zeros fits almost any repetition.
        const bool has_marker = rules[0].starts.size() == 1 && rules[0].starts[0][0] != 0;
        if ((!has_marker && !is_text) || !rules[0].size_by_type.empty()) continue;
        LearnedFraming draft = {rules, FindFrames(sample_.bytes, rules), learned.checksum};
        if (draft.frames.size() < kFewestFrames ||
            ShareOf(draft.IntactBytes(), sample_.bytes) < kShareOfSolved) {
          continue;
        }
        learned = std::move(draft);
        return;
      }
    }
  }

 private:
  bool IsSolved() const { return Explains(best_, sample_.bytes, kShareOfSolved); }

  // A better rule, if there is one, is usually among the next few proposals. But a loose rule
  // may describe frames that are shifted or joined.
  std::size_t TriesOnceSolved() const {
    const FrameRule& rule = best_.rules[0];
    return rule.sizes.size() > 1 || !rule.size_by_type.empty() || !rule.check->IsPlain() ? 100 : 10;
  }

  // Each cutting with each of its shifts, by rank. The likely shifts of many cuttings come before
  // the unlikely ones of the best.
  std::multimap<std::size_t, std::pair<const Cutting*, int>> Proposals() const {
    constexpr std::size_t kCuttingsPerShift = 3;
    std::multimap<std::size_t, std::pair<const Cutting*, int>> ranked;
    for (std::size_t rank = 0; rank < cuttings_.size(); ++rank) {
      for (std::size_t i = 0; i < cuttings_[rank].shifts.size(); ++i) {
        ranked.insert(
            {rank + kCuttingsPerShift * i, {&cuttings_[rank], cuttings_[rank].shifts[i]}});
      }
    }
    return ranked;
  }

  void TryChecksum(ChecksumFit fit, std::vector<Extent> pieces) {
    Widen(fit, pieces);
    if (!fit.proven) {
      if (!unproven_ && fit.confirmed > 0 && fit.models[0].IsPlain()) unproven_ = std::move(fit);
      return;
    }
    for (const CheckModel& model : fit.models) {
      const Unwinder unwinder(model);
      const UnsentByteSolver solver(model);
      std::vector<Extent> seeds;
      for (const Extent& piece : pieces) {
        const Bytes bytes = piece.Of(sample_.bytes);
        if (model.unsent.empty() ? unwinder.Holds(bytes) : solver.Solve(bytes).has_value()) {
          seeds.push_back({piece.begin + model.from, piece.end});
        }
      }
      if (IsNew(model.spec, seeds)) TryCores(fit, model, seeds);
    }
  }

  // The first byte of Fletcher's checksum, or of a sum sent low byte first, is a checksum too.
  void Widen(ChecksumFit& fit, std::vector<Extent>& pieces) {
    const CheckModel& narrow = fit.models[0];
    if (narrow.spec.kind != ChecksumSpec::kSum || narrow.spec.width > 8) return;
    std::vector<Extent> longer = pieces;
    for (Extent& piece : longer) piece.end += narrow.size();
    std::erase_if(longer, [&](const Extent& piece) { return !piece.IsWithin(sample_.bytes); });
    const std::vector<Bytes> bytes = BytesOf(longer, sample_.bytes);
    std::optional<ChecksumFit> wide = checksums_.Find(bytes);
    if (!wide || wide->models[0].spec.width <= 8 || wide->proven < fit.proven ||
        wide->pieces() * 10 < fit.pieces() * 8) {
      return;
    }
    // With odd constants, a byte that never changes is more likely an end marker.
    if (!wide->models[0].IsPlain() && Column(bytes, -1).Agree(kShareOfSolved)) return;
    fit = std::move(*wide);
    pieces = std::move(longer);
  }

  // Many proposals lead to the same checksum in the same places.
  bool IsNew(const ChecksumSpec& spec, std::span<const Extent> seeds) {
    std::set<Extent>& known =
        tried_cores_[{spec.kind, spec.width, spec.poly, spec.init, spec.xorout, spec.negated}];
    const std::size_t before = known.size();
    known.insert(seeds.begin(), seeds.end());
    return (known.size() - before) * 10 > seeds.size();
  }

  void TryCores(const ChecksumFit& fit, const CheckModel& model, const std::vector<Extent>& seeds) {
    const BoundarySearch search(sample_, model, seeds, budget_);
    for (const Margins& margins : search.LikelyMargins()) {
      CheckModel check = model;
      check.from = margins.lead;
      check.type_at += margins.lead - model.from;
      TryMargins(fit, check, margins, search);
      // An odd initial value stands for constants before the range. Other kinds of frame may have
      // others there, so the range is likelier to start at the frame's first or second byte.
      for (int from = 0; from < std::min(margins.lead, 2) && !model.IsPlain(); ++from) {
        TryCoveringFrom(from, fit, check, margins, seeds);
      }
    }
  }

  void TryCoveringFrom(int from, const ChecksumFit& fit, CheckModel check, Margins margins,
                       std::vector<Extent> seeds) {
    for (Extent& seed : seeds) seed.begin -= margins.lead - from;
    std::erase_if(seeds, [&](const Extent& seed) { return !seed.IsWithin(sample_.bytes); });
    const Unwinder unwinder(check);
    Votes<std::optional<std::uint32_t>> inits;
    for (const Extent& seed : seeds) inits.Add(unwinder.InitFor(seed.Of(sample_.bytes), 0));
    if (!inits.Agree(kShareOfSolved) || !inits.winner()) return;
    check.spec.init = inits.winner().value_or(0);
    check.from = margins.lead = from;
    TryMargins(fit, check, margins, BoundarySearch(sample_, check, std::move(seeds), budget_));
  }

  void TryMargins(const ChecksumFit& fit, const CheckModel& check, const Margins& margins,
                  const BoundarySearch& search) {
    const std::vector<Bytes> frames = BytesOf(search.Tile(margins), sample_.bytes);
    budget_.Spend(frames.size() * 4000);
    FrameRule known;
    known.check = check;
    known.trailer = margins.trailer;
    for (std::vector<FrameRule>& rules : FitRules(frames, known)) {
      LearnedFraming learned = {std::move(rules), {}, fit, margins.guessed};
      if (margins.needs_end_marker && !learned.rules[0].ends_by_marker()) continue;
      constexpr double kTrustInSecondGuess = 0.99;
      Evaluate(learned, margins.needs_end_marker ? kTrustInSecondGuess : 1);
      // Frames that the tiling missed may show that the marker is shorter, or that there is none.
      // They must be more than those whose marker is damaged.
      constexpr double kTrustInShorterMarker = 0.96;
      FrameRule& rule = learned.rules[0];
      while (learned.rules.size() == 1 && rule.start_size() > (rule.length ? 0 : 1) &&
             !rule.is_text()) {
        for (ByteVector& start : rule.starts) start.pop_back();
        rule.starts.erase(std::unique(rule.starts.begin(), rule.starts.end()), rule.starts.end());
        if (rule.start_size() == 0) rule.starts.clear();
        Evaluate(learned, kTrustInShorterMarker);
      }
    }
  }

  void Evaluate(LearnedFraming learned, double trust) {
    budget_.Spend(sample_.bytes.size() * 60);
    learned.frames = FindFrames(sample_.bytes, learned.rules);
    if (learned.rules.size() == 1) Complete(learned);
    if (ShareOf(learned.IntactBytes(), sample_.bytes) < kLeastShareExplained) return;
    const double merit = trust * Merit(sample_, learned);
    // Of two that are as good, the one that covers more bytes notices more damage.
    const CheckModel& check = *learned.rules[0].check;
    if (merit > best_merit_ ||
        (merit == best_merit_ && !check.IsPlain() && check.from < best_.rules[0].check->from)) {
      best_ = std::move(learned);
      best_merit_ = merit;
    }
  }

  // Adds what only the frames that failed can show: escapes, and the unsent bytes of rare types.
  void Complete(LearnedFraming& learned) {
    FrameRule& rule = learned.rules[0];
    if (!rule.check) return;
    CheckModel& check = *rule.check;
    if (check.unsent.empty()) {
      rule.escapes = FitEscapes(sample_.bytes, learned.IntactExtents(), rule, budget_);
      if (rule.escapes.empty()) return;
    } else {
      const UnsentByteSolver solver(check);
      for (const FoundFrame& found : learned.frames) {
        const int size = found.extent.size() - rule.trailer;
        if (found.intact || size <= check.type_at) continue;
        const Bytes frame = sample_.bytes.subspan(found.extent.begin, size);
        if (const auto byte = solver.Solve(frame))
          check.unsent.emplace(frame[check.type_at], *byte);
      }
    }
    learned.frames = FindFrames(sample_.bytes, learned.rules);
  }

  const ByteSample& sample_;
  SearchBudget& budget_;
  ChecksumSearch checksums_;
  std::vector<Cutting> cuttings_;
  std::map<std::tuple<int, int, std::uint32_t, std::uint32_t, std::uint32_t, bool>,
           std::set<Extent>>
      tried_cores_;
  LearnedFraming best_;
  double best_merit_ = -std::numeric_limits<double>::infinity();
  std::optional<ChecksumFit> unproven_;
};

bool OnlyRepeats(Bytes bytes) {
  // A dozen different frames have more.
  constexpr std::size_t kFewStrings = 100;
  std::set<std::string_view> strings;
  for (std::size_t at = 0; at + 4 <= bytes.size() && strings.size() < kFewStrings; ++at) {
    strings.insert(AsText(bytes).substr(at, 4));
  }
  return strings.size() < kFewStrings && strings.size() * 2 < bytes.size();
}

void TryUnescaped(const ByteSample& sample, const EscapeRule& escapes, SearchBudget& budget,
                  LearnedFraming& best) {
  FrameRule only_escapes;
  only_escapes.escapes = escapes;
  OwnedSample plain;
  for (const Extent& burst : sample.Bursts()) {
    plain.AppendAfterPause({Unescaped(burst.Of(sample.bytes), only_escapes), {}});
  }
  LearnedFraming learned = Learner(plain.view(), budget).Run();
  for (FrameRule& rule : learned.rules) {
    if (!rule.may_have_escapes()) return;
    rule.escapes = escapes;
  }
  learned.frames = FindFrames(sample.bytes, learned.rules);
  if (learned.proven() && Merit(sample, learned) > Merit(sample, best)) best = std::move(learned);
}

// Requests and replies may be built differently, down to their checksums.
void AddOtherKinds(const ByteSample& sample, SearchBudget& budget, LearnedFraming& learned) {
  const std::vector<Extent> intact = learned.IntactExtents();
  OwnedSample rest;
  for (const Extent& gap : GapsAround(intact, sample.bytes)) {
    for (int at = gap.begin; at < gap.end; ++at) {
      if (at == gap.begin || sample.IsPause(at)) rest.pauses.push_back(rest.bytes.size());
      rest.bytes.push_back(sample.bytes[at]);
    }
  }
  const LearnedFraming others = Learner(rest.view(), budget).Run();
  // Frames that are damaged alike may share a checksum too, but they are few.
  const bool are_few =
      std::ranges::count_if(others.frames, &FoundFrame::intact) * 16 <= std::ssize(intact);
  if (are_few || ShareOf(others.IntactBytes(), rest.bytes) < 0.5) return;
  learned.rules.insert(learned.rules.end(), others.rules.begin(), others.rules.end());
  learned.frames = FindFrames(sample.bytes, learned.rules);
}

}  // namespace

std::vector<Extent> LearnedFraming::IntactExtents() const {
  std::vector<Extent> extents;
  for (const FoundFrame& frame : frames) {
    if (frame.intact) extents.push_back(frame.extent);
  }
  return extents;
}

std::size_t LearnedFraming::IntactBytes() const {
  std::size_t bytes = 0;
  for (const FoundFrame& frame : frames) bytes += frame.intact ? frame.extent.size() : 0;
  return bytes;
}

LearnedFraming LearnFraming(const ByteSample& sample, Effort effort) {
  const auto steps = static_cast<std::int64_t>(effort);
  SearchBudget budget(steps);
  Learner learner(sample, budget);
  LearnedFraming learned = learner.Run();
  // Escapes and other kinds of frame may hide in a rest that the search took for damage.
  const auto is_solved = [&] { return Explains(learned, sample.bytes, 0.96); };
  SearchBudget for_the_rest(steps / 3);
  for (const EscapeRule& escapes : CustomaryEscapes(sample.bytes)) {
    if (!is_solved() || learned.rules[0].escapes.empty())
      TryUnescaped(sample, escapes, for_the_rest, learned);
  }
  if (!learned.proven()) {
    learner.Draft(learned);
    learned.only_repeats = OnlyRepeats(sample.bytes);
  } else if (!is_solved()) {
    AddOtherKinds(sample, for_the_rest, learned);
  }
  const ByteVector filler = FillerBefore(sample.bytes, learned.frames);
  for (FrameRule& rule : learned.rules) {
    if (!rule.starts.empty()) rule.filler = filler;
  }
  return learned;
}

}  // namespace bustap
