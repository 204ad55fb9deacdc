#include "analysis/inference/crc_algebra.h"

#include <bit>
#include <utility>

namespace bustap {
namespace {

// Over GF(2), with the constant term in the lowest bit of the first word.
class Polynomial {
 public:
  // Zero, with room for terms up to this degree.
  explicit Polynomial(std::size_t most_degree) : words_(most_degree / 64 + 2) {}

  int degree() const { return degree_; }
  std::uint64_t low_terms() const { return words_[0]; }

  // Adds `terms` times x^shift.
  void Add(std::span<const std::uint64_t> terms, int shift) {
    const int bits = shift % 64;
    int word = shift / 64;
    for (const std::uint64_t term : terms) {
      words_[word++] ^= term << bits;
      if (bits != 0) words_[word] ^= term >> (64 - bits);
    }
    word = std::max(word, degree_ / 64);
    while (word > 0 && words_[word] == 0) --word;
    degree_ = 64 * word + 63 - std::countl_zero(words_[word]);
  }
  void Add(std::uint64_t terms, int shift) { Add(std::span(&terms, 1), shift); }

  // Gives up, with some polynomial of a lower degree, once the result must be below `least_degree`.
  friend Polynomial Gcd(Polynomial a, Polynomial b, int least_degree) {
    while (b.degree() >= least_degree) {
      const std::span terms = std::span(b.words_).first(b.degree() / 64 + 1);
      while (a.degree() >= b.degree()) a.Add(terms, a.degree() - b.degree());
      std::swap(a, b);
    }
    return b.degree() < 0 ? a : b;
  }

 private:
  std::vector<std::uint64_t> words_;
  int degree_ = -1;
};

// Two or three differences usually give the polynomial, and seven nearly always. The rest allow
// for damaged frames.
constexpr std::size_t kMostDifferences = 14;
constexpr std::size_t kMostFirstDifferences = 6;

// The sum of two frames as code words, without the bytes before `from`.
std::optional<Polynomial> Difference(Bytes a, Bytes b, const CheckModel& shape, int from) {
  const std::optional<std::uint32_t> check_a = shape.ValueAtEnd(a);
  const std::optional<std::uint32_t> check_b = shape.ValueAtEnd(b);
  if (!check_a || !check_b) return std::nullopt;
  const auto ordered = [&](std::uint32_t value, int width) {
    return shape.spec.reflected ? ReflectBits(value, width) : value;
  };
  Polynomial sum(8 * a.size());
  sum.Add(ordered(*check_a ^ *check_b, shape.spec.width), 0);
  const int step = shape.step();
  int shift = shape.spec.width;
  for (int at = static_cast<int>(a.size()) - shape.size() - shape.gap - step; at >= from;
       at -= step, shift += 8) {
    const int byte = step == 1 ? a[at] ^ b[at] : HexPair(a, at) ^ HexPair(b, at);
    if (byte != 0) sum.Add(ordered(byte & 0xFF, 8), shift);
  }
  if (sum.degree() < shape.spec.width) return std::nullopt;
  return sum;
}

// Neighbours in the order of Distinct() share their first bytes, which cancel whether or not they
// are covered. `far` pairs distant frames instead, whose differences have fewer common factors.
std::vector<Polynomial> Differences(std::span<const Bytes> frames, const CheckModel& shape,
                                    bool far) {
  // A sequence number or an address may lie before the covered range.
  constexpr int kSkippedWhenFar = 4;
  std::vector<std::pair<Bytes, Bytes>> pairs;
  for (std::size_t first = 0, i = 1; i < frames.size(); ++i) {
    if (frames[i].size() != frames[first].size()) {
      first = i;
    } else {
      pairs.emplace_back(frames[far ? first + (i - first) / 2 : i - 1], frames[i]);
    }
  }
  std::vector<Polynomial> differences;
  const std::size_t count = std::min(pairs.size(), kMostDifferences);
  for (std::size_t i = 0; i < count; ++i) {
    const auto [a, b] = pairs[i * pairs.size() / count];
    if (auto difference = Difference(a, b, shape, far ? kSkippedWhenFar : 0)) {
      differences.push_back(std::move(*difference));
    }
  }
  std::ranges::stable_sort(differences, {}, &Polynomial::degree);
  return differences;
}

// Some x with x[0] * columns[0] + x[1] * columns[1] + ... = target, over GF(2).
std::optional<std::uint32_t> SolveLinear(std::span<const std::uint64_t> columns,
                                         std::uint64_t target) {
  struct Row {
    std::uint64_t value = 0;
    std::uint32_t made_of = 0;
  };
  Row by_top_bit[65] = {};
  const auto reduce = [&](Row row) {
    while (row.value != 0 && by_top_bit[std::bit_width(row.value)].value != 0) {
      const Row pivot = by_top_bit[std::bit_width(row.value)];
      row = {row.value ^ pivot.value, row.made_of ^ pivot.made_of};
    }
    return row;
  };
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Row row = reduce({columns[i], std::uint32_t{1} << i});
    by_top_bit[std::bit_width(row.value)] = row;
  }
  const Row rest = reduce({target, 0});
  return rest.value == 0 ? std::optional(rest.made_of) : std::nullopt;
}

}  // namespace

std::vector<std::uint32_t> SolvePolynomials(std::span<const Bytes> frames, const CheckModel& shape,
                                            SearchBudget& budget) {
  std::vector<std::uint32_t> found;
  for (const bool far : {false, true}) {
    const std::vector<Polynomial> differences = Differences(frames, shape, far);
    for (std::size_t first = 0; first + 1 < differences.size() && first < kMostFirstDifferences;
         ++first) {
      Polynomial divisor = differences[first];
      // Two damaged partners in a row are more likely a wrong first one.
      int misses = 0;
      std::size_t next = first + 1;
      for (; next < differences.size() && misses < 2 && divisor.degree() > shape.spec.width;
           ++next) {
        const std::size_t bits = differences[next].degree();
        budget.Spend(bits * (12 + bits / 64));
        Polynomial common = Gcd(differences[next], divisor, shape.spec.width);
        misses = common.degree() < shape.spec.width ? misses + 1 : 0;
        if (misses == 0) divisor = std::move(common);
      }
      const auto poly = static_cast<std::uint32_t>(divisor.low_terms() & shape.spec.mask());
      if (divisor.degree() == shape.spec.width && poly % 2 == 1 &&
          std::ranges::count(found, poly) == 0) {
        found.push_back(poly);
      }
    }
  }
  return found;
}

std::vector<std::uint32_t> SolveFinalXors(std::span<const Bytes> frames, const CheckModel& crc) {
  constexpr std::size_t kMostSizes = 4;
  const Unwinder unwinder(crc);
  std::map<std::size_t, Votes<std::uint32_t>> inits_by_size;
  for (const Bytes frame : frames) {
    if (const auto init = unwinder.InitFor(frame, crc.from)) inits_by_size[frame.size()].Add(*init);
  }
  std::vector<std::pair<std::size_t, std::size_t>> sizes;  // How many agree, and the size.
  sizes.reserve(inits_by_size.size());
  for (const auto& [size, inits] : inits_by_size) sizes.emplace_back(inits.most(), size);
  std::ranges::stable_sort(sizes, std::greater{}, [](const auto& size) { return size.first; });
  sizes.resize(std::min(sizes.size(), kMostSizes));

  // What each bit of the final XOR adds to the initial value of a frame of that size.
  const auto effect = [&](int bit, std::size_t size) {
    std::uint32_t state = unwinder.LastState(std::uint32_t{1} << bit);
    for (int left = static_cast<int>(size) - crc.size() - crc.gap - crc.from; left > 0;
         left -= crc.step()) {
      state = unwinder.Undo(state, 0);
    }
    return unwinder.Mirror(state);
  };
  // Two sizes often leave several solutions, of which a third picks the right one. But the third
  // may be that of damaged frames, so each is tried alone too.
  std::vector<std::uint32_t> found;
  for (std::size_t second = 1; second < sizes.size(); ++second) {
    for (std::size_t third = second; third < sizes.size(); ++third) {
      const auto differences = [&](auto value_of) {
        const std::uint32_t first = value_of(sizes[0].second);
        return std::uint64_t{first ^ value_of(sizes[second].second)} << 32 |
               (first ^ value_of(sizes[third].second));
      };
      std::vector<std::uint64_t> columns(crc.spec.width);
      for (int bit = 0; bit < crc.spec.width; ++bit) {
        columns[bit] = differences([&](std::size_t size) { return effect(bit, size); });
      }
      const auto init_of = [&](std::size_t size) { return inits_by_size[size].winner(); };
      if (const auto xorout = SolveLinear(columns, differences(init_of))) found.push_back(*xorout);
    }
  }
  return found;
}

}  // namespace bustap
