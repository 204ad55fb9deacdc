#include "dissectors/recognition/evidence.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <functional>

#include "dissectors/cursor.h"

namespace bustap::recognition {
namespace {

using Read = HeardRegisters::Read;

// Not without bound, since a profile may be wrong about one register of one model.
constexpr double kImpossibleBits = 10;
constexpr double kBrokenLawBits = 8;
// A load may have changed between two reads.
constexpr double kBrokenLawAcrossReadsBits = 2;
// Addresses and polls alone never name a device, and neither does one loose test of its values.
constexpr double kLeastPhysicalBits = 7;
constexpr double kPollBits = 3;
constexpr double kFloatBits = 2;
constexpr double kKnownStateBits = 1;
constexpr double kLeastIdentityBits = 8;
constexpr int kMostUnusedRegisters = 3;
// Every reply is checked, so to save time the check ends once this many values have passed.
constexpr int kValuesInSpotCheck = 5;

// Other data, read as a float, is mostly far smaller or larger than anything that is measured.
constexpr double kSmallestFloat = 1e-9;
constexpr Interval kUsualFloats = {0.01, 1e6};

// Where the steps of the registers blur a ratio by more than this, it counts half or not at all.
constexpr double kSharpRatio = 0.1;
constexpr double kBlurredRatio = 0.3;

struct Measurement {
  double number;
  double step;
  const Read* read;
};

class Measurements {
 public:
  const Measurement* Find(int slot) const {
    return slot >= 0 && heard_[slot] ? &slots_[slot] : nullptr;
  }
  bool empty() const { return heard_.none(); }

  // A device may have a value at two addresses, and fill only one.
  void Put(int slot, const Measurement& reading) {
    const auto rank = [](const Measurement& r) { return std::pair(r.number != 0, r.read->turn); };
    if (!heard_[slot] || rank(reading) > rank(slots_[slot])) slots_[slot] = reading;
    heard_.set(slot);
  }

 private:
  std::array<Measurement, kMostSlots> slots_;
  std::bitset<kMostSlots> heard_;
};

std::optional<std::uint16_t> ScaleWordOf(const ProfileRow& row, Placement placement,
                                         const HeardRegisters& heard, const Read& read) {
  const int number = row.value->spec().scale_register;
  if (number == kNoIndex) return {};
  return heard.Word(row.place.source, placement.base + number, &read);
}

Bytes WordsOf(const ProfileRow& row, std::size_t at, Bytes data) {
  return data.subspan(2 * at, 2 * std::size_t{row.place.count});
}

bool IsFloat(const ProfileRow& row) { return row.value->spec().coding == RegisterCoding::kFloat; }

bool IsPossible(const ProfileRow& row, double number) {
  return row.possible.Contains(number) && (!IsFloat(row) || std::abs(number) >= kSmallestFloat);
}

void WeighValue(const ProfileRow& row, double number, Evidence& evidence) {
  if (number == 0) {
    if (row.unused) evidence.NoteUnusedRegister();
    return;
  }
  if (!IsPossible(row, number)) return evidence.AddAgainst(kImpossibleBits);
  evidence.Add(Clue::kPlace, row.rarity);
  if (IsFloat(row) && kUsualFloats.Contains(std::abs(number)))
    evidence.Add(Clue::kFloats, kFloatBits);

  const Quantity& quantity = *row.quantity;
  const auto has_number = [number](Interval interval) { return interval.Contains(number); };
  const auto is_code = [number](const RegisterState& state) {
    return static_cast<double>(state.code) == number;
  };
  if (std::ranges::any_of(quantity.typical, has_number)) {
    evidence.Add(quantity.clue, quantity.bits);
  } else if (quantity.role == Role::kState &&
             std::ranges::any_of(row.value->spec().states, is_code)) {
    evidence.Add(Clue::kInRange, kKnownStateBits);
  } else {
    evidence.AddAgainst(quantity.bits_if_odd);
  }
}

// The right side of a law, as far as it was heard.
struct RightSide {
  double sum = 0;
  double magnitude = 0;  // The sum without signs.
  double error = 0;      // What the steps of the registers may hide.
  bool complete = true;
  bool in_one_read = true;
};

RightSide RightSideOf(const BoundLaw& law, const Measurements& measurements,
                      const Read* left_read) {
  RightSide side;
  for (const std::vector<int>& factors : law.products) {
    if (!std::ranges::all_of(factors,
                             [&](int slot) { return measurements.Find(slot) != nullptr; })) {
      side.complete = false;
      continue;
    }
    double product = 1;
    double largest = 1;
    for (const int slot : factors) {
      const Measurement& factor = *measurements.Find(slot);
      product *= factor.number;
      largest *= std::abs(factor.number) + factor.step;
      side.in_one_read &= factor.read == left_read;
    }
    side.sum += product;
    side.magnitude += std::abs(product);
    side.error += largest - std::abs(product);
  }
  return side;
}

void WeighLaw(const BoundLaw& bound, const Measurements& measurements, Evidence& evidence) {
  const Law& law = *bound.law;
  const Measurement* left = measurements.Find(bound.left);
  if (left == nullptr || measurements.Find(bound.unless) != nullptr) return;
  const RightSide right = RightSideOf(bound, measurements, left->read);
  if (left->number == 0 && right.magnitude == 0) return;

  const double divisor = std::max(right.magnitude, kSmallestFloat);
  const double ratio =
      law.has_signs ? 1 + (left->number - right.sum) / divisor : std::abs(left->number) / divisor;
  const double blur =
      (left->step / std::max(law.fits.high, kSmallestFloat) + right.error) / divisor;
  if (left->number != 0 && blur < kBlurredRatio && law.fits.Contains(ratio, blur * law.fits.high)) {
    return evidence.Add(law.clue, blur < kSharpRatio ? law.bits : law.bits / 2);
  }
  const bool is_large = std::max(std::abs(left->number), right.magnitude) > law.floor;
  if (right.complete && is_large && !law.possible.Contains(ratio, blur * law.fits.high)) {
    evidence.AddAgainst(right.in_one_read ? kBrokenLawBits : kBrokenLawAcrossReadsBits);
  }
}

bool HasText(Bytes data, std::string_view pattern) {
  const auto fits = [](std::uint8_t byte, char wanted) {
    return wanted == '#' ? IsDigit(byte) : byte == static_cast<std::uint8_t>(wanted);
  };
  return std::search(data.begin(), data.end(), pattern.begin(), pattern.end(), fits) != data.end();
}

bool ContainsIdentity(const Identity& identity, Query query, Bytes data) {
  const Query& place = identity.place;
  if (!query.IsFrom(place.source) || (identity.alone && query.count != place.count)) return false;
  if (place.source != Query::Source::kSelfDescription) {
    const int first = std::max(place.first, query.first);
    const int count = std::min(place.end(), query.end()) - first;
    if (count <= 0) return false;
    data = data.subspan(2 * static_cast<std::size_t>(first - query.first),
                        2 * static_cast<std::size_t>(count));
  }
  return std::ranges::count(identity.codes, IntegerAt(data, 0, kU16Be)) != 0 ||
         std::ranges::any_of(identity.texts, [data](auto text) { return HasText(data, text); });
}

void WeighIdentityAndPolls(const Profile& profile, LayoutSet layout, const HeardRegisters& heard,
                           Evidence& evidence) {
  for (const Identity& identity : profile.identities) {
    if ((identity.layouts & layout) == 0 || !WasHeard(identity, heard)) continue;
    if (identity.bits < 0) {
      evidence.AddAgainst(-identity.bits);
    } else {
      evidence.Add(Clue::kIdentity, identity.bits);
    }
  }
  for (const Query& poll : profile.polls) {
    const auto is_poll = [poll](const Read& read) {
      return read.query.first == poll.first && read.query.count == poll.count &&
             read.query.IsFrom(poll.source);
    };
    if (std::ranges::any_of(heard.reads(), is_poll)) evidence.Add(Clue::kPoll, kPollBits);
  }
}

}  // namespace

void Evidence::Add(Clue clue, double bits) {
  const auto kind = static_cast<std::size_t>(clue);
  best_[kind] = std::max(best_[kind], bits);
  sum_[kind] += bits;
}

double Evidence::Of(Clue clue) const {
  const auto kind = static_cast<std::size_t>(clue);
  if (best_[kind] == 0) return 0;
  return std::min(best_[kind] + (sum_[kind] - best_[kind]) * KindOf(clue).further_share,
                  KindOf(clue).most_bits);
}

double Evidence::SumOfFirst(std::size_t clues) const {
  double bits = -against_;
  for (std::size_t clue = 0; clue < clues; ++clue) bits += Of(static_cast<Clue>(clue));
  return bits;
}

double Evidence::physical() const { return SumOfFirst(static_cast<std::size_t>(Clue::kHeader)); }

double Evidence::total() const { return SumOfFirst(kClueCount); }

double Evidence::among_layouts() const {
  return total() + std::min(unused_registers_, kMostUnusedRegisters);
}

std::uint32_t Evidence::clues() const {
  std::uint32_t clues = 0;
  for (std::size_t clue = 0; clue < kClueCount; ++clue)
    clues |= (best_[clue] > 0 ? 1U : 0U) << clue;
  return clues;
}

bool Evidence::Suffices() const {
  if (Of(Clue::kIdentity) >= kBitsToName) return !Refutes();
  // Any device that sends floats has plausible ones, so they only confirm an identity.
  const double telling = has_identity() ? physical() : physical() - Of(Clue::kFloats);
  return total() >= kBitsToName && telling >= kLeastPhysicalBits;
}

bool Evidence::Refutes() const { return physical() <= -kBrokenLawBits; }

bool Evidence::has_identity() const { return Of(Clue::kIdentity) >= kLeastIdentityBits; }

bool WasHeard(const Identity& identity, const HeardRegisters& heard) {
  return std::ranges::any_of(heard.reads(), [&](const Read& read) {
    return ContainsIdentity(identity, read.query, heard.DataOf(read));
  });
}

Evidence Weigh(const Profile& profile, std::size_t layout, Placement placement,
               const HeardRegisters& heard) {
  Evidence evidence;
  Measurements measurements;
  // Reads may overlap, and a register counts once.
  std::bitset<kMostRows> weighed;
  for (const Read& read : heard.reads()) {
    profile.ForEachRow(
        Only(layout), placement, read.query, [&](const ProfileRow& row, std::size_t at) {
          if (row.quantity == nullptr) return;
          const std::optional<std::uint16_t> scale_word = ScaleWordOf(row, placement, heard, read);
          const std::optional<double> number =
              row.value->NumberIn(WordsOf(row, at, heard.DataOf(read)), scale_word);
          if (!number) return;
          auto was_weighed = weighed[static_cast<std::size_t>(&row - profile.rows.data())];
          if (!was_weighed) WeighValue(row, *number, evidence);
          was_weighed = true;
          if (*number == 0 || IsPossible(row, *number)) {
            measurements.Put(row.slot, {*number, row.value->Step(scale_word), &read});
          }
        });
  }
  if (!measurements.empty()) {
    for (const BoundLaw& law : profile.layouts[layout].laws) WeighLaw(law, measurements, evidence);
  }
  WeighIdentityAndPolls(profile, Only(layout), heard, evidence);
  return evidence;
}

bool IsRelevant(const Profile& profile, const HeardRegisters& heard) {
  return profile.is_chain() || std::ranges::any_of(heard.reads(), [&profile](const Read& read) {
           const Query query = read.query;
           const auto overlaps = [query](Query place) {
             return query.IsFrom(place.source) &&
                    (query.count == 0 || (place.first < query.end() && query.first < place.end()));
           };
           bool has_row = false;
           profile.ForEachRow(0xFF, {}, query, [&has_row](auto&&...) { has_row = true; });
           return has_row || std::ranges::any_of(profile.polls, overlaps) ||
                  std::ranges::any_of(profile.identities, overlaps, &Identity::place);
         });
}

void CountMisfits(const Profile& profile, LayoutSet layouts, Placement placement,
                  const HeardRegisters& heard, const Read& read, Misfits& misfits) {
  const Bytes data = heard.DataOf(read);
  profile.ForEachRow(layouts, placement, read.query, [&](const ProfileRow& row, std::size_t at) {
    const bool has_passed = misfits.checked >= kValuesInSpotCheck && misfits.impossible == 0;
    if (row.quantity == nullptr || (has_passed && !row.unused)) return;
    const Bytes words = WordsOf(row, at, data);
    if (std::ranges::all_of(words, std::logical_not())) return;
    const double number =
        row.value->NumberIn(words, ScaleWordOf(row, placement, heard, read)).value_or(0);
    if (number == 0) return;
    ++misfits.checked;
    if (!IsPossible(row, number)) ++misfits.impossible;
  });
}

}  // namespace bustap::recognition
