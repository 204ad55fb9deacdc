#include "analysis/inference/checksum_search.h"

#include <bit>
#include <bitset>
#include <cmath>
#include <set>

#include "analysis/inference/crc_algebra.h"
#include "base/hash.h"
#include "dissectors/checksums/catalogue.h"

namespace bustap {
namespace {

// A piece may start with the trailer of the frame before it, or with a whole constant poll.
constexpr int kLatestFrom = 24;
constexpr std::size_t kPiecesToScreen = 16;
constexpr std::size_t kPiecesToSolve = 96;
constexpr std::size_t kPiecesToConfirm = 128;
constexpr std::size_t kFewestAgreeing = 3;

// A search tries some 2^20 checksums of 8 bits, so one in a million searches is fooled by chance.
constexpr double kBitsForProof = 40;
// This part of them must come from pieces that were not used for the fit.
constexpr double kBitsFromOtherPieces = 16;
// Where fewer pieces hold, the rule is a relation among the data of one kind of message.
constexpr double kLeastShareConfirmed = 0.25;

// Every third piece is kept for the proof.
struct PieceSets {
  std::vector<Bytes> to_screen;  // A few of `to_solve`.
  std::vector<Bytes> to_solve;   // Ordered as by Distinct().
  std::vector<Bytes> to_confirm;
};

// Pieces with the same tail are one frame, behind different bytes that are not part of it. The hash
// also gives them an order that is arbitrary and the same everywhere.
std::uint32_t TailHash(Bytes piece) {
  constexpr std::size_t kTail = 6;
  const std::uint32_t hash = Fnv32(piece.last(std::min(piece.size(), kTail)));
  return hash ^ hash >> 15;
}

PieceSets SplitPieces(std::span<const Bytes> pieces) {
  std::vector<std::pair<std::uint32_t, Bytes>> by_tail;
  for (const Bytes piece : pieces) by_tail.emplace_back(TailHash(piece), piece);
  std::ranges::stable_sort(
      by_tail, {}, [](const auto& entry) { return std::pair(entry.first, entry.second.size()); });
  PieceSets sets;
  for (std::size_t i = 0, count = 0; i < by_tail.size(); ++i) {
    if (i > 0 && by_tail[i].first == by_tail[i - 1].first) continue;
    const bool solve = ++count % 3 != 0 && sets.to_solve.size() < kPiecesToSolve;
    if (solve) {
      sets.to_solve.push_back(by_tail[i].second);
      if (sets.to_screen.size() < kPiecesToScreen) sets.to_screen.push_back(by_tail[i].second);
    } else if (sets.to_confirm.size() < kPiecesToConfirm) {
      sets.to_confirm.push_back(by_tail[i].second);
    }
  }
  sets.to_solve = Distinct(std::move(sets.to_solve));
  return sets;
}

std::size_t TotalSize(std::span<const Bytes> pieces) {
  std::size_t size = 0;
  for (const Bytes piece : pieces) size += piece.size();
  return size;
}

// A bit for each offset at which enough pieces may lead back to one initial value.
std::uint32_t ScreenStarts(const Unwinder& unwinder, std::span<const Bytes> pieces) {
  const std::size_t enough = std::max(kFewestAgreeing, (pieces.size() + 4) / 4);
  std::uint8_t counts[kLatestFrom + 1][256] = {};
  std::uint32_t starts = 0;
  for (const Bytes piece : pieces) {
    unwinder.Run(piece, [&](int offset, std::uint32_t state) {
      if (offset <= kLatestFrom && ++counts[offset][state * 0x9E3779B1 >> 24] >= enough) {
        starts |= 1U << offset;
      }
    });
  }
  return starts;
}

// A constant frame fits any checksum, so pieces count only as far as their checksums differ.
std::size_t DifferentChecksums(const CheckModel& model, std::span<const Bytes> pieces) {
  std::set<std::optional<std::uint32_t>> values;
  for (const Bytes piece : pieces) values.insert(model.ValueAtEnd(piece));
  return values.size();
}

std::vector<Bytes> Holding(const CheckModel& model, std::span<const Bytes> pieces) {
  const Unwinder unwinder(model);
  std::vector<Bytes> holding;
  std::ranges::copy_if(pieces, std::back_inserter(holding),
                       [&](Bytes piece) { return unwinder.Holds(piece); });
  return holding;
}

// Keeps the models of the algorithm that fits the most pieces.
class BestModels {
 public:
  BestModels(const PieceSets& sets, SearchBudget& budget) : sets_(sets), budget_(budget) {}

  void Try(const Unwinder& unwinder) {
    budget_.Spend(TotalSize(sets_.to_screen) * 2 + 300);
    std::vector<Rated> rated;
    const std::uint32_t starts = ScreenStarts(unwinder, sets_.to_screen);
    for (int from = kLatestFrom; from >= 0; --from) {
      if ((starts >> from & 1) == 0) continue;
      if (std::optional<Rated> model = Rate(unwinder, from)) rated.push_back(std::move(*model));
    }
    std::ranges::stable_sort(rated, std::greater{}, &Rated::merit);
    if (rated.empty() || (!best_.empty() && rated[0].merit <= best_[0].merit)) return;
    const double merit = rated[0].merit;
    std::erase_if(rated, [&](const Rated& model) { return model.merit < merit; });
    // Without plain constants, the latest start stands for all.
    rated.resize(rated[0].model.IsPlain() ? std::min<std::size_t>(rated.size(), 3) : 1);
    best_ = std::move(rated);
  }

  // Whether no other algorithm can do much better.
  bool FitsNearlyAll() const {
    return !best_.empty() && best_[0].model.spec.width > 8 &&
           best_[0].merit >= static_cast<double>(sets_.to_solve.size());
  }

  std::vector<CheckModel> models() const {
    std::vector<CheckModel> models;
    for (const Rated& rated : best_) models.push_back(rated.model);
    return models;
  }

 private:
  struct Rated {
    CheckModel model;
    double merit;
  };

  std::optional<Rated> Rate(const Unwinder& unwinder, int from) {
    // A merit counts pieces. The first two outweigh one piece that holds by chance, and the second
    // is needed because the low byte of a wide sum is a sum too.
    constexpr double kMeritOfPlain = 1.5;
    constexpr double kMeritOfWide = 1.2;
    constexpr double kMeritOfNamed = 0.1;
    budget_.Spend(TotalSize(sets_.to_solve) * 3 + sets_.to_solve.size() * 60);
    CheckModel model = unwinder.model();
    model.from = from;
    Votes<std::uint32_t> inits;
    std::map<std::uint32_t, std::vector<Bytes>> pieces_by_init;
    for (const Bytes piece : sets_.to_solve) {
      // A byte that copies one other byte is no checksum.
      if (std::ssize(piece) < from + model.step() + model.gap + model.size()) continue;
      if (const auto init = unwinder.InitFor(piece, from)) {
        inits.Add(*init);
        pieces_by_init[*init].push_back(piece);
      }
    }
    model.spec.init = inits.winner();
    if (DifferentChecksums(model, pieces_by_init[inits.winner()]) < kFewestAgreeing) {
      return std::nullopt;
    }
    const double merit = static_cast<double>(inits.most()) + (model.IsPlain() ? kMeritOfPlain : 0) +
                         (model.spec.width > 8 ? kMeritOfWide : 0) +
                         (NameOf(model.spec).empty() ? 0 : kMeritOfNamed);
    return Rated{std::move(model), merit};
  }

  const PieceSets& sets_;
  SearchBudget& budget_;
  std::vector<Rated> best_;
};

// The widths that a CRC in the last `size` bytes can have: all their bits, or those that are used.
std::set<int> CrcWidths(CheckModel shape, int size, std::span<const Bytes> pieces) {
  shape.spec.width = 8 * size;
  std::vector<int> used;
  for (const Bytes piece : pieces) {
    if (const auto value = shape.ValueAtEnd(piece)) used.push_back(std::bit_width(*value));
  }
  if (used.size() < kFewestAgreeing) return {};
  std::ranges::sort(used);
  return {8 * size, std::max({used[used.size() * 3 / 4], 8 * size - 7, 8})};
}

void TryPolynomial(CheckModel crc, const PieceSets& sets, BestModels& best, SearchBudget& budget) {
  const Unwinder bare(crc);
  std::set<std::uint32_t> final_xors = {0, crc.spec.mask()};
  // Frames of one size lead back to one value whatever the final XOR is, and so show the start.
  std::map<std::size_t, std::vector<Bytes>> by_size;
  for (const Bytes piece : sets.to_solve) by_size[piece.size()].push_back(piece);
  std::uint32_t starts = 0;
  for (auto& [size, pieces] : by_size) {
    pieces.resize(std::min(pieces.size(), kPiecesToScreen));
    starts |= ScreenStarts(bare, pieces);
  }
  if (starts == 0) starts = 0x1FF;  // Too few of one size agree, so the first nine are tried.
  for (crc.from = 0; starts >> crc.from != 0; ++crc.from) {
    if ((starts >> crc.from & 1) == 0) continue;
    budget.Spend(TotalSize(sets.to_solve) * 40);
    for (const std::uint32_t xorout : SolveFinalXors(sets.to_solve, crc)) final_xors.insert(xorout);
  }
  for (const std::uint32_t xorout : final_xors) {
    crc.spec.xorout = xorout;
    best.Try(Unwinder(crc));
  }
}

void TryAnyCrc(CheckModel shape, const PieceSets& sets, BestModels& best, SearchBudget& budget) {
  shape.spec = {.kind = ChecksumSpec::kCrc};
  for (const auto& [size, big_endian] :
       {std::pair{1, true}, {2, true}, {2, false}, {3, true}, {3, false}, {4, true}, {4, false}}) {
    shape.big_endian = big_endian;
    for (const int width : CrcWidths(shape, size, sets.to_solve)) {
      for (const bool reflected : {false, true}) {
        shape.spec.width = width;
        shape.spec.reflected = reflected;
        for (const std::uint32_t poly : SolvePolynomials(sets.to_solve, shape, budget)) {
          shape.spec.poly = poly;
          TryPolynomial(shape, sets, best, budget);
        }
      }
    }
  }
}

// How a checksum may be written at the end of these pieces: the notation, and the gap before it.
std::vector<std::pair<CheckModel::Notation, int>> Notations(std::span<const Bytes> pieces) {
  const auto ends_in_hex = [](Bytes piece) { return HexPair(piece.last(2), 0) >= 0; };
  if (std::ranges::count_if(pieces, ends_in_hex) * 4 < std::ssize(pieces) * 3) {
    return {{CheckModel::kBinary, 0}};
  }
  std::vector<std::pair<CheckModel::Notation, int>> notations = {{CheckModel::kHexOfText, 0},
                                                                 {CheckModel::kHexOfBytes, 0}};
  // A separator before the digits.
  if (Column(pieces, -3).Agree(0.5) || Column(pieces, -5).Agree(0.5)) {
    notations.emplace_back(CheckModel::kHexOfText, 1);
  }
  return notations;
}

// The evidence that one more intact piece gives. A sum of small numbers moves few of its bits, and
// bytes that were read far too fast take few values: both agree by chance more often than the width
// suggests. But it is hardly by chance that all pieces hold, with a plain start value.
double BitsPerPiece(const CheckModel& model, std::span<const Bytes> pieces, bool all_hold) {
  std::uint32_t moving = 0;
  std::bitset<256> values;
  for (const Bytes piece : pieces) {
    moving |= model.ValueAtEnd(piece).value_or(0) ^ model.ValueAtEnd(pieces[0]).value_or(0);
    for (const std::uint8_t byte : piece) values.set(byte);
  }
  const double by_values = (std::log2(values.count()) + 2) * model.size();
  return std::min<double>(all_hold && model.IsPlain() ? model.spec.width : std::popcount(moving),
                          by_values);
}

// A sum or XOR that follows a single byte may be just a copy of that byte.
bool ExplainsSeveralBytes(const CheckModel& model, std::span<const Bytes> pieces) {
  // The polynomial 1 makes an XOR.
  if (model.spec.kind == ChecksumSpec::kCrc && model.spec.poly != 1) return true;
  const int reach =
      static_cast<int>(std::ranges::max(pieces, {}, &Bytes::size).size()) - model.from;
  for (int back = model.size() + model.gap + model.step(); back <= reach; back += model.step()) {
    Votes<std::uint8_t> relations[3];
    for (const Bytes piece : pieces) {
      const int at = static_cast<int>(piece.size()) - back;
      if (at < model.from) continue;
      const std::uint32_t byte = model.step() == 1 ? piece[at] : HexPair(piece, at);
      const std::uint32_t check = model.ValueAtEnd(piece).value_or(0);
      relations[0].Add(check ^ byte);
      relations[1].Add(check + byte);
      relations[2].Add(check - byte);
    }
    const auto holds = [&](const auto& votes) { return votes.most() * 10 > pieces.size() * 9; };
    if (std::ranges::any_of(relations, holds)) return false;
  }
  return true;
}

double Log2OfChoices(std::size_t among, std::size_t chosen) {
  double bits = 0;
  for (std::size_t i = 0; i < chosen; ++i) {
    bits += std::log2(static_cast<double>(among - i) / static_cast<double>(i + 1));
  }
  return bits;
}

std::optional<ChecksumFit> Prove(std::vector<CheckModel> models, const PieceSets& sets) {
  if (models.empty()) return std::nullopt;
  const CheckModel& model = models[0];
  std::vector<Bytes> all = Holding(model, sets.to_solve);
  const std::vector<Bytes> confirming = Holding(model, sets.to_confirm);
  const auto is_too_small = [](std::size_t part, std::size_t whole) {
    return static_cast<double>(part) < kLeastShareConfirmed * static_cast<double>(whole);
  };
  if (is_too_small(confirming.size(), sets.to_confirm.size()) ||
      is_too_small(all.size(), sets.to_solve.size())) {
    return std::nullopt;
  }
  ChecksumFit fit = {.models = {}, .fitted = all.size(), .confirmed = confirming.size()};
  const auto different_fitted = static_cast<double>(DifferentChecksums(model, all));
  all.insert(all.end(), confirming.begin(), confirming.end());
  const double bits =
      BitsPerPiece(model, all, all.size() == sets.to_solve.size() + sets.to_confirm.size());
  const double by_others = bits * static_cast<double>(DifferentChecksums(model, confirming)) -
                           Log2OfChoices(sets.to_confirm.size(), fit.confirmed);
  // The initial value uses up one piece, and a polynomial and a final XOR one more each.
  const bool is_solved_crc = model.spec.kind == ChecksumSpec::kCrc && NameOf(model.spec).empty();
  const double by_fitted = bits * (different_fitted - (is_solved_crc ? 3 : 1)) -
                           Log2OfChoices(sets.to_solve.size(), fit.fitted);
  fit.proven = by_others >= kBitsFromOtherPieces && ExplainsSeveralBytes(model, all) &&
               by_others + std::max(by_fitted, 0.0) >= kBitsForProof;
  fit.models = std::move(models);
  return fit;
}

// Sets the type's place and the table, if some byte of the header decides the unsent byte.
bool FitUnsentBytes(CheckModel& model, std::span<const Bytes> pieces) {
  constexpr int kLatestType = 16;
  std::vector<std::pair<Bytes, std::uint8_t>> unsent;
  const UnsentByteSolver solver(model);
  for (const Bytes piece : pieces) {
    if (const auto byte = solver.Solve(piece)) unsent.emplace_back(piece, *byte);
  }
  std::size_t most_repeats = 0;
  for (int at = model.from; at < model.from + kLatestType; ++at) {
    std::map<std::uint8_t, Votes<std::uint8_t>> by_type;
    for (const auto& [piece, byte] : unsent) {
      if (at < std::ssize(piece) - model.size()) by_type[piece[at]].Add(byte);
    }
    std::size_t agreeing = 0;
    for (const auto& [type, bytes] : by_type) agreeing += bytes.most();
    // A counter decides anything, so only repeats count. Of two that do as well, the later is the
    // type and the earlier its length.
    const std::size_t repeats = agreeing - by_type.size();
    if (agreeing * 100 < unsent.size() * 97 || repeats * 10 < most_repeats * 9) continue;
    if (repeats < kFewestAgreeing) continue;
    most_repeats = std::max(most_repeats, repeats);
    model.type_at = at;
    model.unsent.clear();
    for (const auto& [type, bytes] : by_type) model.unsent[type] = bytes.winner();
  }
  return !model.unsent.empty();
}

}  // namespace

const std::vector<Unwinder>& ChecksumSearch::KnownAlgorithms(CheckModel::Notation notation,
                                                             int gap) {
  std::vector<Unwinder>& known = known_[{notation, gap}];
  if (!known.empty()) return known;
  std::vector<ChecksumSpec> specs;
  const auto add = [&](ChecksumSpec spec) {
    spec.init = 0;
    if (std::ranges::count(specs, spec) > 0) return;
    specs.push_back(spec);
    const bool big_endian = spec.width == 8 || !spec.usually_low_byte_first();
    known.emplace_back(CheckModel{spec, big_endian, notation, 0, gap});
    if (spec.width > 8) known.emplace_back(CheckModel{spec, !big_endian, notation, 0, gap});
  };
  for (const NamedChecksum& named : ChecksumCatalogue()) {
    ChecksumSpec spec = named.spec;
    add(spec);
    if (spec.kind == ChecksumSpec::kSum) {
      spec.negated = true;
    } else if (spec.kind == ChecksumSpec::kCrc && spec.width <= 16) {
      spec.xorout = spec.xorout == 0 ? spec.mask() : 0;
    }
    add(spec);
  }
  return known;
}

std::optional<ChecksumFit> ChecksumSearch::Find(std::span<const Bytes> pieces) {
  budget_.Spend(pieces.size() * 100);
  const PieceSets sets = SplitPieces(pieces);
  if (sets.to_solve.size() < kFewestAgreeing) return std::nullopt;
  BestModels best(sets, budget_);
  const auto notations = Notations(sets.to_solve);
  for (const auto& [notation, gap] : notations) {
    for (const Unwinder& unwinder : KnownAlgorithms(notation, gap)) best.Try(unwinder);
  }
  for (const auto& [notation, gap] : notations) {
    if (best.FitsNearlyAll()) break;
    TryAnyCrc({.spec = {}, .notation = notation, .gap = gap}, sets, best, budget_);
  }
  return Prove(best.models(), sets);
}

std::optional<ChecksumFit> ChecksumSearch::FindWithUnsentByte(std::span<const Bytes> pieces) {
  constexpr int kLatestPlainFrom = 6;
  const PieceSets sets = SplitPieces(pieces);
  if (sets.to_screen.size() < kPiecesToScreen / 2) return std::nullopt;
  const std::span first_few = std::span(sets.to_screen).first(kPiecesToScreen / 2);
  for (const NamedChecksum& named : ChecksumCatalogue()) {
    if (named.spec.kind != ChecksumSpec::kCrc || named.spec.width != 16) continue;
    CheckModel model = {named.spec, !named.spec.usually_low_byte_first()};
    for (model.from = 0; model.from <= kLatestPlainFrom; ++model.from) {
      // Some byte fits one piece in 256 by chance.
      const UnsentByteSolver solver(model);
      const auto fits = [&](Bytes piece) { return solver.Solve(piece).has_value(); };
      budget_.Spend(first_few.size() * 2000);
      if (std::ranges::count_if(first_few, fits) < std::ssize(first_few) / 2) continue;
      if (!FitUnsentBytes(model, sets.to_solve)) continue;
      if (auto fit = Prove({model}, sets)) return fit;
      model.unsent.clear();
    }
  }
  return std::nullopt;
}

}  // namespace bustap
