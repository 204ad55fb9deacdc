#include "dissectors/register_map.h"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <limits>
#include <utility>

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
  const auto starts_name = [&spec](std::string_view start) {
    return std::ranges::equal(start, std::string_view(spec.name).substr(0, start.size()), {}, {},
                              [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; });
  };
  return spec.unit == "W" && std::ranges::any_of(kStarts, starts_name);
}

Field NumberFieldOf(const RegisterSpec& spec) {
  const bool is_float = spec.coding == RegisterCoding::kFloat;
  const bool fits_raw = spec.coding == RegisterCoding::kSigned || spec.size < 8;
  return {.name = "mapped",
          .label = spec.name,
          .type = !is_float && fits_raw && spec.scale == 1 ? Type::kInteger : Type::kReal,
          .value_name = spec.name,
          .unit = spec.unit,
          .scale = spec.scale,
          .decimals = is_float ? kShortestDecimals : DecimalsOfScale(spec.scale),
          .role = IsSolarPower(spec) ? Role::kSolarPower : Role::kNone};
}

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
      number_(NumberFieldOf(spec_)),
      text_{.name = "mapped", .label = spec_.name, .type = Type::kText, .value_name = spec_.name} {}

void MappedRegister::AddValue(Bytes words, Range range, Dissection& out) const {
  std::array<std::uint8_t, kMaxFrameSize> storage;
  const bool is_string = spec_.coding == RegisterCoding::kString;
  const std::size_t size = std::min(words.size(), storage.size()) / 2 * 2;
  for (std::size_t i = 0; i < size; ++i) {
    // A string starts in its first register even where numbers end there.
    const std::size_t word = spec_.low_word_first && !is_string ? size / 2 - 1 - i / 2 : i / 2;
    storage[i] = words[2 * word + (spec_.low_byte_first ? 1 - i % 2 : i % 2)];
  }
  const Bytes ordered(storage.data(), std::min(size, spec_.size));

  if (is_string) {
    Item item = out.MakeItem(text_, range, 0);
    item.text = out.Text(Printable{WithoutPadding(AsText(ordered))});
    out.AddValue(item);
    return;
  }
  std::uint64_t bits = 0;
  for (const std::uint8_t byte : ordered) bits = bits << 8 | byte;
  Item item = NumberOf(bits, range, out);
  if (!std::isfinite(item.real)) {
    const double real = item.real;
    item = out.MakeItem(text_, range, 0);
    item.text = std::isnan(real) ? "NaN" : real > 0 ? "infinity" : "-infinity";
  }
  out.AddValue(item);
}

Item MappedRegister::NumberOf(std::uint64_t bits, Range range, Dissection& out) const {
  if (spec_.coding == RegisterCoding::kSigned) {
    const std::size_t unused_bits = 64 - 8 * spec_.size;
    return out.MakeItem(number_, range,
                        static_cast<std::int64_t>(bits << unused_bits) >> unused_bits);
  }
  Item item = out.MakeItem(number_, range, static_cast<std::int64_t>(bits));
  if (spec_.coding == RegisterCoding::kUnsigned) {
    if (item.raw < 0) item.real = static_cast<double>(bits) * spec_.scale;
    item.exact_unsigned = spec_.size == 8 && spec_.scale == 1;
  } else if (spec_.size == 8) {
    item.real = std::bit_cast<double>(bits) * spec_.scale;
  } else {
    item.real = ToFloatPrecision(std::bit_cast<float>(static_cast<std::uint32_t>(bits)));
    if (spec_.scale != 1) item.real = ToFloatPrecision(item.real * spec_.scale);
  }
  return item;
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
