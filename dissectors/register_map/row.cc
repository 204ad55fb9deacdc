#include "dissectors/register_map/row.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include "base/comment_text.h"
#include "base/text.h"
#include "dissectors/register_map/cells.h"
#include "dissectors/register_map/spellings.h"

namespace bustap::register_map {
namespace {

constexpr int kAddressLimit = 0x10000;

std::optional<int> WireAddress(std::string_view cell) { return WholeNumber(cell, kAddressLimit); }
std::optional<int> DeviceAddress(std::string_view cell) { return WholeNumber(cell, 256); }

std::optional<Certainty> CertaintySpelled(std::string_view cell) {
  const auto* name = std::ranges::find(kCertaintyNames, Keyword(cell));
  if (name == kCertaintyNames.end()) return {};
  return static_cast<Certainty>(name - kCertaintyNames.begin());
}

class RowReader {
 public:
  RowReader(const Cells& cells, DecimalMark decimal) : cells_(cells) {
    ReadPlace();
    ReadNames();
    ReadType();
    ReadScale(decimal);
    ReadBitPatterns();
    ReadScaleRegister();
    ReadRole();
    spec_.certainty =
        ReadWord(kCertainty, CertaintySpelled, "known, assumed or raw").value_or(Certainty::kKnown);
    ReadStates();
    spec_.faults = ReadCodeRanges(kFaults);
    spec_.asleep = ReadCodeRanges(kAsleep);
    CheckCombination();
  }

  ParsedRow Result() && { return {std::move(spec_), std::move(error_)}; }

 private:
  // Only the first error is kept.
  template <typename... Parts>
  void Fail(const Parts&... parts) {
    if (error_.empty()) error_ = Words(parts...);
  }
  void FailToBe(Column column, std::string_view wanted) {
    Fail(kColumnNames[column], ' ', Quoted(cells_[column]), " is not ", wanted);
  }

  template <typename Value>
  using Parser = std::optional<Value> (*)(std::string_view cell);

  // These two give nothing for an empty cell, and fail if `parse` refuses another.
  template <typename Value>
  std::optional<Value> ReadNumber(Column column, Parser<Value> parse, std::string_view wanted) {
    if (cells_[column].empty()) return {};
    const std::optional<Value> number = parse(cells_[column]);
    if (!number) FailToBe(column, wanted);
    return number;
  }
  template <typename Value>
  std::optional<Value> ReadWord(Column column, Parser<Value> parse, std::string_view choices) {
    if (cells_[column].empty()) return {};
    const std::optional<Value> word = parse(cells_[column]);
    if (!word)
      Fail("unknown ", kColumnNames[column], ' ', Quoted(cells_[column]), "; use ", choices);
    return word;
  }

  void ReadPlace() {
    if (cells_[kRegister].empty()) Fail("the register is missing");
    spec_.first = ReadNumber(kRegister, WireAddress,
                             "a wire address; use plain digits from 0 to 65535, or 0x0 to 0xFFFF")
                      .value_or(0);
    spec_.device =
        ReadNumber(kAddress, DeviceAddress, "a device from 0 to 255").value_or(kNoAddress);
    spec_.table = ReadWord(kTable, TableSpelled, "holding, input, coil or discrete")
                      .value_or(RegisterTable::kHoldingOrInput);
  }

  void ReadNames() {
    if (cells_[kName].empty()) return Fail("the name is missing");
    if (std::max(cells_[kName].size(), cells_[kUnit].size()) > kLongestName) {
      return Fail("a name or unit may have at most ", kLongestName, " bytes");
    }
    spec_.name = Label(cells_[kName]);
    spec_.unit = Label(cells_[kUnit]);
  }

  void ReadType() {
    const SpelledType type =
        ReadWord(kType, TypeSpelled, "u16, s16, u32, s32, u64, s64, f32, f64 or stringN")
            .value_or(SpelledType{.size = 2});
    if (type.coding == RegisterCoding::kString && (type.size == 0 || type.size > kLongestString)) {
      return Fail("type ", Quoted(cells_[kType]), " needs its number of characters, from 1 to ",
                  kLongestString, ", as in string16");
    }
    if (type.size == 0) {
      return Fail("type ", Quoted(cells_[kType]), " needs its number of bits, as in u16 or s32");
    }
    spec_.coding = type.coding;
    spec_.size = type.size;
    const ByteOrder order = ReadWord(kOrder, OrderSpelled, "ABCD, CDAB, BADC or DCBA")
                                .value_or(type.order.value_or(ByteOrder()));
    spec_.low_word_first = order.low_word_first;
    spec_.low_byte_first = order.low_byte_first;
  }

  void ReadScale(DecimalMark decimal) {
    constexpr double kLargestScale = 1e30;
    const std::string_view scale = cells_[kScale];
    if (!decimal.certain && MayGroupThousands(scale) && scale.find(decimal.mark) == scale.npos) {
      Fail("scale ", Quoted(scale),
           " is ambiguous; write a whole number without a thousands separator, or a "
           "fraction with four decimals");
    }
    if (!scale.empty()) spec_.scale = RealNumber(scale, decimal.mark).value_or(0);
    if (spec_.scale == 0 || std::abs(spec_.scale) > kLargestScale)
      FailToBe(kScale, "a factor such as 0.1");
    if (cells_[kOffset].empty()) return;
    const std::optional<double> offset = RealNumber(cells_[kOffset], decimal.mark);
    if (!offset) FailToBe(kOffset, "a number such as -40");
    spec_.offset = offset.value_or(0);
  }

  // A negative number stands for its two's complement.
  std::optional<std::uint64_t> ReadBitPattern(Column column) {
    const std::optional<std::int64_t> code = ReadNumber(column, Code, "a number such as 0xFF00");
    if (!code) return {};
    const std::size_t unused_bits = 64 - 8 * std::min<std::size_t>(spec_.size, 8);
    return static_cast<std::uint64_t>(*code) << unused_bits >> unused_bits;
  }

  void ReadBitPatterns() {
    const std::optional<std::uint64_t> mask = ReadBitPattern(kMask);
    if (mask == 0U) Fail("mask ", Quoted(cells_[kMask]), " selects no bit of the value");
    spec_.mask = mask.value_or(0);
    spec_.no_value = ReadBitPattern(kNoValue);
  }

  void ReadScaleRegister() {
    spec_.scale_is_exponent = !cells_[kExponentRegister].empty();
    const Column column = spec_.scale_is_exponent ? kExponentRegister : kRatioRegister;
    spec_.scale_register = ReadNumber(column, WireAddress, "a wire address").value_or(kNoIndex);
  }

  // Other programs have a column of this name too, so an unknown word is no error.
  void ReadRole() {
    if (cells_[kRole].empty()) return;
    const auto* role = std::ranges::find(kRoleNames, Keyword(cells_[kRole]), Keyword);
    if (role != kRoleNames.end()) spec_.role = static_cast<Role>(role - kRoleNames.begin());
  }

  // "0=off;1=on". A cell that starts otherwise is a remark, such as "0 to 100".
  void ReadStates() {
    const auto starts_list = [](std::string_view cell) {
      return cell.find('=') != cell.npos && Code(TakeUntil(cell, '='));
    };
    spec_.states_are_bits = starts_list(cells_[kBits]);
    std::string_view list = cells_[spec_.states_are_bits ? kBits : kValues];
    if (!starts_list(list)) return;
    while (!Trimmed(list).empty()) {
      const std::string_view entry = TakeUntil(list, ';');
      std::string_view text = entry;
      const std::optional<std::int64_t> code = Code(TakeUntil(text, '='));
      if (!code || Trimmed(text).empty() || text.size() > kLongestName) {
        return Fail(Quoted(entry), " is not a number with a short text, as in 0=off;1=on");
      }
      if (spec_.states_are_bits && static_cast<std::uint64_t>(*code) >= 8 * spec_.size) {
        return Fail("the value has no bit ", *code);
      }
      spec_.states.push_back({*code, Label(Trimmed(text))});
    }
  }

  // "3;5..9"
  std::vector<CodeRange> ReadCodeRanges(Column column) {
    std::vector<CodeRange> ranges;
    for (std::string_view list = cells_[column]; !list.empty();) {
      const std::string_view entry = TakeUntil(list, ';');
      const std::size_t dots = entry.find("..");
      const std::optional<std::int64_t> first = Code(entry.substr(0, dots));
      const std::optional<std::int64_t> last =
          dots == entry.npos ? first : Code(entry.substr(dots + 2));
      if (!first || !last) {
        FailToBe(column, "a list of codes such as 3;5..9");
        break;
      }
      ranges.push_back({*first, *last});
    }
    return ranges;
  }

  void CheckCombination() {
    const bool is_bit =
        spec_.table == RegisterTable::kCoil || spec_.table == RegisterTable::kDiscrete;
    if (is_bit && (spec_.coding != RegisterCoding::kUnsigned || spec_.size != 2)) {
      Fail("a coil or discrete input is one bit; leave its type empty");
    }
    if (spec_.first + spec_.register_count() > kAddressLimit) {
      Fail("the value runs past register 65535");
    }
  }

  const Cells& cells_;
  RegisterSpec spec_;
  std::string error_;
};

}  // namespace

ParsedRow ParseRow(const Cells& cells, DecimalMark decimal) {
  return RowReader(cells, decimal).Result();
}

ParsedRow ParseRow(const CellTexts& texts, DecimalMark decimal) {
  Cells cells;
  std::ranges::copy(texts, cells.begin());
  return ParseRow(cells, decimal);
}

std::string TypeName(RegisterCoding coding, std::size_t size) {
  // In the order of RegisterCoding.
  constexpr std::string_view kPrefixes[] = {"u", "s", "f", "string", "sm"};
  return Words(kPrefixes[static_cast<std::size_t>(coding)],
               size * (coding == RegisterCoding::kString ? 1 : 8));
}

std::string_view OrderName(bool low_word_first, bool low_byte_first) {
  if (low_byte_first) return low_word_first ? "DCBA" : "BADC";
  return low_word_first ? "CDAB" : "ABCD";
}

std::string PlainNumber(double number) {
  // Fourteen digits drop what a product such as 0.1 * 0.1 adds.
  std::array<char, 32> digits;
  return {
      digits.data(),
      std::to_chars(digits.begin(), digits.end(), number, std::chars_format::scientific, 13).ptr};
}

std::string Shortened(std::string_view name) {
  return std::string(Clipped(name, kLongestName - 10));
}

}  // namespace bustap::register_map
