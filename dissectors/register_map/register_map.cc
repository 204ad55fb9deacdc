#include "dissectors/register_map.h"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <limits>
#include <utility>

#include "base/text.h"

namespace bustap {
namespace {

// The places that multiples of `scale` have: 2 for 0.25.
int DecimalsOfScale(double scale) {
  constexpr int kMostDecimals = 9;
  double steps = std::abs(scale);
  for (int decimals = 0; decimals <= kMostDecimals; ++decimals, steps *= 10) {
    if (std::abs(steps - std::round(steps)) <= steps * 1e-12) return decimals;
  }
  return kShortestDecimals;
}

// A map does not say what kind of device it describes, but these names are a solar inverter's.
bool IsSolarPower(const RegisterSpec& spec) {
  constexpr std::string_view kStarts[] = {"pv", "solar", "pac", "pdc", "ac_power", "dc_power"};
  const std::string name = LowerCase(spec.name);
  const auto starts_name = [&name](std::string_view start) { return name.starts_with(start); };
  return spec.unit == "W" && std::ranges::any_of(kStarts, starts_name);
}

bool Includes(std::span<const CodeRange> ranges, std::int64_t code) {
  return std::ranges::any_of(
      ranges, [code](CodeRange range) { return code >= range.first && code <= range.last; });
}

std::vector<Meaning> MeaningsOf(const RegisterSpec& spec) {
  std::vector<Meaning> meanings;
  for (const auto& [code, text] : spec.states) {
    const auto mask = static_cast<std::int64_t>(std::uint64_t{1} << (code & 63));
    meanings.push_back({spec.states_are_bits ? mask : code, text, Includes(spec.asleep, code)});
  }
  return meanings;
}

Type TypeOf(const RegisterSpec& spec) {
  const bool fits_raw = spec.coding != RegisterCoding::kUnsigned || spec.size < 8;
  const bool is_scaled = spec.scale != 1 || spec.offset != 0 || spec.scale_register != kNoIndex;
  if (spec.coding == RegisterCoding::kFloat || is_scaled || !fits_raw) return Type::kReal;
  return spec.states_are_bits ? Type::kBits : Type::kInteger;
}

int DecimalsOf(const RegisterSpec& spec) {
  if (spec.coding == RegisterCoding::kFloat || spec.scale_is_exponent) return kShortestDecimals;
  const auto [fewer, more] =
      std::minmax({DecimalsOfScale(spec.scale), DecimalsOfScale(spec.offset)});
  return fewer == kShortestDecimals ? fewer : more;
}

Field NumberFieldOf(const RegisterSpec& spec, std::span<const Meaning> meanings) {
  return {.name = "mapped",
          .label = spec.name,
          .type = TypeOf(spec),
          .value_name = spec.name,
          .unit = spec.unit,
          .scale = spec.scale,
          .offset = spec.offset / spec.scale,
          .decimals = DecimalsOf(spec),
          .meanings = meanings,
          .role = spec.role.value_or(IsSolarPower(spec) ? Role::kSolarPower : Role::kNone)};
}

// Byte `i` of the value, counted from the most significant. The order of words does not apply to a
// string.
std::uint8_t ByteOf(const RegisterSpec& spec, Bytes words, std::size_t i) {
  const bool reversed = spec.low_word_first && spec.coding != RegisterCoding::kString;
  const std::size_t word = reversed ? words.size() / 2 - 1 - i / 2 : i / 2;
  return words[2 * word + (spec.low_byte_first ? 1 - i % 2 : i % 2)];
}

double FloatOf(std::int64_t bits, std::size_t size) {
  return size == 8 ? std::bit_cast<double>(bits)
                   : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
}

// SunSpec allows these exponents, and sends another for a value that the device lacks.
bool IsExponent(std::uint16_t word) { return std::abs(static_cast<std::int16_t>(word)) <= 10; }

// Drops the digits that a 32-bit float never had: 230.1, not 230.10000610351562.
double ToFloatPrecision(double value) {
  const double magnitude = std::abs(value);
  using Limits = std::numeric_limits<float>;
  if (!(magnitude >= Limits::denorm_min() && magnitude <= Limits::max())) return value;
  std::array<char, 32> digits;
  const char* end = std::to_chars(digits.begin(), digits.end(), static_cast<float>(value)).ptr;
  std::from_chars(digits.data(), end, value);
  return value;
}

// Devices pad a string with zero bytes or spaces.
std::string_view WithoutPadding(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(std::string_view("\0 ", 2)), text.size()));
  text = text.substr(0, text.find('\0'));
  return text.substr(0, text.find_last_not_of(' ') + 1);
}

}  // namespace

MappedRegister::MappedRegister(RegisterSpec spec)
    : spec_(std::move(spec)),
      meanings_(MeaningsOf(spec_)),
      number_(NumberFieldOf(spec_, meanings_)),
      text_{.name = "mapped",
            .label = spec_.name,
            .type = Type::kText,
            .value_name = spec_.name,
            .role = spec_.coding == RegisterCoding::kString ? number_.role : Role::kNone} {}

void MappedRegister::AddValue(Bytes words, Range range, Dissection& out, Certainty certainty,
                              std::optional<std::uint16_t> scale_word) const {
  certainty = std::max(certainty, spec_.certainty);
  if (spec_.coding == RegisterCoding::kString) {
    if (certainty != Certainty::kRawOnly) AddText(words, range, out, certainty);
    return;
  }
  const std::optional<std::int64_t> raw = RawIn(words, scale_word);
  if (!raw) return;

  Item item = out.MakeItem(number_, range, *raw);
  const bool is_u64 = spec_.coding == RegisterCoding::kUnsigned && spec_.size == 8;
  const bool has_scale_register = spec_.scale_register != kNoIndex;
  if (spec_.coding == RegisterCoding::kFloat && spec_.size == 4) {
    item.real = ToFloatPrecision(Scaled(*raw, scale_word));
  } else if (spec_.coding == RegisterCoding::kFloat || has_scale_register || (is_u64 && *raw < 0)) {
    item.real = Scaled(*raw, scale_word);
  }
  item.exact_unsigned = is_u64 && spec_.scale == 1 && spec_.offset == 0 && !has_scale_register;
  if (const double real = item.real; !std::isfinite(real)) {
    item = out.MakeItem(text_, range, 0);
    item.text = std::isnan(real) ? "NaN" : real > 0 ? "infinity" : "-infinity";
  }
  item.certainty = certainty;
  if (has_scale_register && !scale_word) {
    item.certainty =
        std::max(certainty, spec_.scale_is_exponent ? Certainty::kRawOnly : Certainty::kAssumed);
  }
  out.AddValue(item);
  if (Includes(spec_.faults, *raw)) out.ReportFaultValue(item);
}

void MappedRegister::AddText(Bytes words, Range range, Dissection& out, Certainty certainty) const {
  std::array<std::uint8_t, kMaxFrameSize> ordered;
  const std::size_t size = std::min({words.size() / 2 * 2, ordered.size(), spec_.size});
  for (std::size_t i = 0; i < size; ++i) ordered[i] = ByteOf(spec_, words, i);
  Item item = out.MakeItem(text_, range, 0);
  item.text = out.Text(Printable{WithoutPadding(AsText(Bytes(ordered.data(), size)))});
  item.certainty = certainty;
  out.AddValue(item);
}

std::optional<double> MappedRegister::NumberIn(Bytes words,
                                               std::optional<std::uint16_t> scale_word) const {
  if (spec_.coding == RegisterCoding::kString) return {};
  if (spec_.scale_is_exponent && !scale_word) return {};
  const std::optional<std::int64_t> raw = RawIn(words, scale_word);
  return raw ? std::optional(Scaled(*raw, scale_word)) : std::nullopt;
}

double MappedRegister::Step(std::optional<std::uint16_t> scale_word) const {
  if (spec_.coding == RegisterCoding::kFloat) return 0;
  return std::abs(Scaled(1, scale_word) - spec_.offset);
}

std::optional<std::int64_t> MappedRegister::RawIn(Bytes words,
                                                  std::optional<std::uint16_t> scale_word) const {
  if (spec_.scale_is_exponent && scale_word && !IsExponent(*scale_word)) return {};
  std::uint64_t bits = 0;
  const std::size_t size = std::min(words.size() / 2 * 2, spec_.size);
  for (std::size_t i = 0; i < size; ++i) bits = bits << 8 | ByteOf(spec_, words, i);
  if (bits == spec_.no_value) return {};

  auto width = static_cast<int>(8 * spec_.size);
  if (spec_.mask != 0 && spec_.states_are_bits) return static_cast<std::int64_t>(bits & spec_.mask);
  if (spec_.mask != 0) {
    bits = (bits & spec_.mask) >> std::countr_zero(spec_.mask);
    width = 64 - std::countl_zero(spec_.mask) - std::countr_zero(spec_.mask);
  }
  const std::uint64_t sign = std::uint64_t{1} << ((width - 1) & 63);
  if (spec_.coding == RegisterCoding::kSigned) bits = (bits ^ sign) - sign;
  if (spec_.coding == RegisterCoding::kSignMagnitude && (bits & sign) != 0) bits = sign - bits;
  return static_cast<std::int64_t>(bits);
}

double MappedRegister::Scaled(std::int64_t raw, std::optional<std::uint16_t> scale_word) const {
  double number = spec_.coding == RegisterCoding::kFloat ? FloatOf(raw, spec_.size)
                  : spec_.coding == RegisterCoding::kUnsigned
                      ? static_cast<double>(static_cast<std::uint64_t>(raw))
                      : static_cast<double>(raw);
  if (!scale_word) return number * spec_.scale + spec_.offset;
  if (!spec_.scale_is_exponent) {
    return number * std::max<int>(*scale_word, 1) * spec_.scale + spec_.offset;
  }
  // One division by a whole number gives 0.3, where a factor of 0.1 gives 0.30000000000000004.
  const int exponent = static_cast<std::int16_t>(*scale_word);
  number *= std::pow(10, std::max(exponent, 0));
  return number / (std::pow(10, std::max(-exponent, 0)) / spec_.scale) + spec_.offset;
}

RegisterMap::RegisterMap(std::vector<RegisterSpec> specs) {
  std::ranges::stable_sort(specs, {}, [](const RegisterSpec& spec) {
    return std::pair(spec.first, spec.device == kNoAddress);
  });
  rows_.reserve(specs.size());
  for (RegisterSpec& spec : specs) {
    rows_.push_back(std::make_unique<MappedRegister>(std::move(spec)));
  }
}

std::span<const RegisterMap::Row> RegisterMap::RowsFrom(int first) const {
  const auto first_of = [](const Row& row) { return row->spec().first; };
  return {std::ranges::lower_bound(rows_, first, {}, first_of), rows_.end()};
}

}  // namespace bustap
