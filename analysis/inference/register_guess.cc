#include "analysis/inference/register_guess.h"

#include <algorithm>
#include <bit>
#include <optional>
#include <span>

#include "analysis/inference/pair_guess.h"
#include "analysis/report/wording.h"

namespace bustap {
namespace {

// Registers of one table with consecutive numbers.
using Block = std::span<const ValueReport* const>;

constexpr std::size_t kFewestTextRegisters = 3;
constexpr std::size_t kMostTextRegisters = 32;

std::uint32_t Word(const ValueReport& value) { return static_cast<std::uint16_t>(value.item.raw); }

// Bit n of the mask allows values whose first hex digit is n.
bool StaysWithin(const ValueReport& value, unsigned top_nibbles) {
  return (value.top_nibbles & ~top_nibbles) == 0;
}

std::optional<RegisterGuess> AsString(Block block) {
  std::string text;
  std::size_t size = 0;
  for (; size < std::min(block.size(), kMostTextRegisters) && block[size]->changes == 0; ++size) {
    const std::uint32_t high = Word(*block[size]) >> 8;
    const std::uint32_t low = Word(*block[size]) & 0xFF;
    if (text.size() % 2 != 0 || !IsPrintable(high) || (low != 0 && !IsPrintable(low))) break;
    text += static_cast<char>(high);
    if (low != 0) text += static_cast<char>(low);
  }
  if (size < kFewestTextRegisters) return std::nullopt;
  return RegisterGuess{
      size, Words("string", 2 * size), {}, Words("constant and printable; now '", text, '\'')};
}

// A counter's lower half never falls, except where it wraps round and the upper half steps.
bool RisesSlowly(const ValueReport& high, const ValueReport& low) {
  constexpr std::uint64_t kFewestSteps = 2;
  if (high.max >= 0x8000 || high.changes != low.wraps || low.changes < kFewestSteps) return false;
  if (low.wraps > 0) return high.max - high.min == low.wraps && Word(high) == high.max;
  // A reading that jitters changes more often than its range has steps.
  return Word(low) == low.max && low.max - low.min >= static_cast<double>(low.changes);
}

// How well two registers pass for a float: 0 if not at all.
int FloatLikeness(const ValueReport& high, const ValueReport& low) {
  constexpr unsigned kFloatNibbles = 0b0001'1000'0001'1001;
  const auto is_upper_half = [](double word) {
    return IsUpperHalfOfFloat(static_cast<unsigned>(word));
  };
  if (!StaysWithin(high, kFloatNibbles) || !is_upper_half(high.max)) return 0;
  if (high.min != 0 && !is_upper_half(high.min)) return 0;
  // The lower half of a measurement is all over its range, and that of a round number is 0.
  if (std::popcount(low.top_nibbles) >= 3 && low.changes >= high.changes) return 2;
  if (RisesSlowly(high, low)) return 2;
  return low.changes == 0 && (high.changes == 0 || low.max == 0) ? 1 : 0;
}

// The upper register steps just when the lower one wraps round, as it does in one number.
bool Carries(const ValueReport& high, const ValueReport& low) {
  constexpr unsigned kSmallOfEitherSign = 0b1000'0000'0000'0001;
  if (high.changes == 0 || low.wraps == 0 || !StaysWithin(high, kSmallOfEitherSign)) return false;
  return high.changes == low.wraps && low.changes > high.changes;
}

std::optional<RegisterGuess> AsPair(Block block) {
  if (block.size() < 2) return std::nullopt;
  for (const bool high_first : {true, false}) {
    const ValueReport& high = *block[high_first ? 0 : 1];
    const ValueReport& low = *block[high_first ? 1 : 0];
    const std::string_view order = high_first ? "ABCD" : "CDAB";
    const std::uint32_t bits = Word(high) << 16 | Word(low);
    const int likeness = FloatLikeness(high, low);
    // The second register may pair as well with the third, in the commoner order.
    const bool ambiguous =
        !high_first && block.size() % 2 != 0 && FloatLikeness(*block[1], *block[2]) >= likeness;
    // A counter's lower half may by chance look like the upper half of a float that moves little.
    const bool is_outdone = high_first && FloatLikeness(low, high) > likeness;
    if (likeness > 0 && !ambiguous && !is_outdone) {
      return RegisterGuess{
          2, "f32", order,
          Words(RisesSlowly(high, low) ? "a float that rises slowly" : "exponent of a float",
                "; now ", Decimal{std::bit_cast<float>(bits), 3, true})};
    }
    if (!Carries(high, low)) continue;
    const bool is_signed = high.max >= 0x8000;
    const std::int64_t now = is_signed ? std::int64_t{static_cast<std::int32_t>(bits)} : bits;
    return RegisterGuess{2, is_signed ? "s32" : "u32", order,
                         Words("one half carries into the other; now ", now)};
  }
  return std::nullopt;
}

RegisterGuess AsSingle(const ValueReport& value) {
  constexpr unsigned kNearZero = 0b1100'0000'0000'0011;
  // A constant FFFF usually means "not available".
  if (value.max >= 0xE000 && value.min < 0xFFFF && StaysWithin(value, kNearZero)) {
    return {
        1, "s16", {}, Words("near or below zero; now ", static_cast<std::int16_t>(Word(value)))};
  }
  if (value.changes == 0) return {.reason = Words("always ", Word(value))};
  return {.reason =
              Words("from ", Decimal{value.min, 0}, " to ", Decimal{value.max, 0}, "; changed ",
                    Counted{value.changes, "time"}, " in ", value.readings, " readings")};
}

RegisterGuess GuessAtStart(Block block) {
  const ValueReport& first = *block.front();
  if (first.field().role >= Role::kCoil) {
    return {.type = {},
            .reason = Words("now ", first.item.raw, "; ", Counted{first.changes, "change"})};
  }
  if (auto text = AsString(block)) return *std::move(text);
  return AsPair(block).value_or(AsSingle(first));
}

bool Adjoin(const ValueReport* left, const ValueReport* right) {
  return left->field().role == right->field().role && left->item.index + 1 == right->item.index;
}

}  // namespace

std::vector<const ValueReport*> UnnamedRegisters(const DeviceReport& device) {
  std::vector<const ValueReport*> registers;
  for (const ValueReport& value : device.values) {
    if (value.is_unnamed_register() && value.item.index != kNoIndex) registers.push_back(&value);
  }
  std::ranges::sort(registers, {}, [](const ValueReport* value) {
    return std::pair(value->field().role, value->item.index);
  });
  return registers;
}

std::vector<RegisterGuess> GuessRegisters(const DeviceReport& device) {
  const std::vector<const ValueReport*> registers = UnnamedRegisters(device);
  std::vector<RegisterGuess> guesses;
  std::size_t block_end = 0;
  for (std::size_t i = 0; i < registers.size(); i += guesses.back().size) {
    block_end = std::max(block_end, i + 1);
    while (block_end < registers.size() && Adjoin(registers[block_end - 1], registers[block_end])) {
      ++block_end;
    }
    guesses.push_back(GuessAtStart(Block(registers).subspan(i, block_end - i)));
    guesses.back().first = registers[i];
  }
  return guesses;
}

std::string_view TableName(const ValueReport& unnamed_register) {
  constexpr std::string_view kNames[] = {"holding", "input", "coil", "discrete"};
  return kNames[static_cast<int>(unnamed_register.field().role) -
                static_cast<int>(Role::kHoldingRegister)];
}

}  // namespace bustap
