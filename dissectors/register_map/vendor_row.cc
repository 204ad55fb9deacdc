#include "dissectors/register_map/vendor_row.h"

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "dissectors/register_map/cells.h"
#include "dissectors/register_map/spellings.h"

namespace bustap::register_map {
namespace {

class RowTranslator {
 public:
  RowTranslator(const Sheet& sheet, const Layout& layout, std::size_t row)
      : layout_(layout), row_(row) {
    for (int kind = 0; kind < kGain; ++kind) {
      const bool keeps = kind <= kName || kind == kRole || (kind == kUnit && !layout.from_vendor);
      if (keeps || !IsPlaceholder(Cell(kind))) out_.cells[kind] = Cell(kind);
    }
    if (out_.cells[kName].empty() && layout.from_vendor) TakeOtherName(sheet);
    TranslateTable(sheet.rows[row].section);
    TranslateNumber();
    TranslateStates();
    TranslateScale();
    if (IsGiven(kFormula) && Cell(kFormula) != "x") KeepRaw("bustap cannot evaluate its formula");
    if (IsGiven(kOtherScale) && !HasKnownDigits())
      KeepRaw(Words("it is not known what '", Title(kOtherScale), "' means"));
    TranslateType();
    if (LacksScale()) Assume("a value without a factor is assumed to have the factor 1");
    if (layout.from_vendor && Keyword(out_.cells[kName]).starts_with("reserve")) LeaveOut("");
  }

  TranslatedRow Result() && { return std::move(out_); }

 private:
  std::string_view Cell(int kind) const { return layout_.Cell(kind, row_); }
  std::string_view Title(int kind) const { return layout_.columns[kind]->title; }
  bool IsGiven(int kind) const { return !IsPlaceholder(Cell(kind)) && Cell(kind) != "0"; }

  void KeepRaw(std::string_view reason) {
    out_.cells[kCertainty] = "raw";
    out_.cells[kScale].clear();
    out_.remark = Words("a value stays raw because ", reason);
  }

  void LeaveOut(std::string_view remark) {
    out_.is_left_out = true;
    out_.remark = remark;
  }

  void Assume(std::string_view remark) {
    if (!out_.cells[kCertainty].empty()) return;
    out_.cells[kCertainty] = "assumed";
    out_.remark = remark;
  }

  void TakeOtherName(const Sheet& sheet) {
    for (const SheetColumn* column : sheet.Candidates(kName)) {
      if (out_.cells[kName].empty()) out_.cells[kName] = column->cells[row_];
    }
  }

  // For a float, or where the unit states the step, the decimals say only how many to show.
  bool HasKnownDigits() const {
    const std::optional<SpelledType> type = TypeSpelled(Cell(kType));
    const bool is_float = type && type->coding == RegisterCoding::kFloat;
    return IsAboutDigits(*layout_.columns[kOtherScale]) &&
           (is_float || ScaleSpelled(Cell(kUnit), '.'));
  }

  void SetTable(RegisterTable table) {
    if (out_.cells[kTable].empty()) out_.cells[kTable] = kTableNames[static_cast<int>(table)];
  }

  void TranslateTable(std::optional<RegisterTable> section) {
    using enum RegisterTable;
    constexpr RegisterTable kReadByFunctions1To4[] = {kCoil, kDiscrete, kHolding, kInput};
    const int function = RegisterNumber(Cell(kFunction), false).value_or(0);
    if (function >= 1 && function <= 4) SetTable(kReadByFunctions1To4[function - 1]);
    if (section && layout_.from_vendor) SetTable(*section);
  }

  void TranslateNumber() {
    std::string_view cell = Cell(kRegister);
    // The first of "5003~5004".
    const std::size_t dash = cell.find_first_of("-~");
    if (layout_.from_vendor && dash != cell.npos && dash > 0) {
      last_ = RegisterNumber(Trimmed(cell.substr(dash + 1)), layout_.numbers_are_hex);
      if (last_) cell = Trimmed(cell.substr(0, dash));
    }
    const std::optional<int> number = RegisterNumber(cell, layout_.numbers_are_hex);
    if (!number) return;
    first_ = *number;
    std::optional<ManualNumber> manual;
    if (layout_.manual_numbers != nullptr) {
      manual =
          ReadManualNumber(WholeNumber(layout_.manual_numbers->cells[row_], 1 << 20).value_or(0));
      if (manual && manual->address != first_) manual.reset();
    } else if (first_ > 0xFFFF) {
      manual = ReadManualNumber(first_);
    }
    if (manual) SetTable(manual->table);
    out_.is_on_wire = manual.has_value();
    if (manual || first_ <= 0xFFFF)
      out_.cells[kRegister] = Words(manual ? manual->address : first_);
  }

  // The table gives factors, but none for this amount. Texts, codes and bits need none.
  bool LacksScale() const {
    if (layout_.columns[kScale] == nullptr && layout_.columns[kGain] == nullptr) return false;
    const auto& cells = out_.cells;
    const bool is_amount = !cells[kType].starts_with("string") && cells[kValues].empty() &&
                           cells[kBits].empty() && !out_.is_left_out;
    return is_amount && !layout_.has_own_scale() && !IsGiven(kScale) && !IsGiven(kGain) &&
           !ScaleSpelled(Cell(kUnit), layout_.decimal.mark);
  }

  // The step may stand in the scale, the gain or the unit, and in several of them at once.
  void TranslateScale() {
    const char mark = layout_.decimal.mark;
    const std::optional<SpelledScale> in_scale = ScaleSpelled(Cell(kScale), mark);
    const std::optional<SpelledScale> in_unit = ScaleSpelled(out_.cells[kUnit], mark);
    const std::optional<double> gain = RealNumber(Cell(kGain), mark);
    std::string& unit = out_.cells[kUnit];
    if (in_unit) unit = in_unit->unit;
    if (in_scale && unit.empty()) unit = in_scale->unit;
    if (in_unit || layout_.from_vendor) unit = UsualUnit(unit);

    const bool is_own_scale = layout_.has_own_scale();
    if (!is_own_scale && !IsGiven(kScale)) out_.cells[kScale].clear();
    if ((IsGiven(kScale) && !in_scale && !is_own_scale) ||
        (IsGiven(kGain) && gain.value_or(0) == 0)) {
      return KeepRaw("its scale is not a number");
    }
    std::vector<double> steps = {in_scale && IsGiven(kScale) ? in_scale->scale : 1,
                                 IsGiven(kGain) ? 1 / *gain : 1, in_unit ? in_unit->scale : 1};
    std::erase(steps, 1);
    if (steps.empty()) return;
    if (std::ranges::count(steps, steps[0]) != std::ssize(steps)) {
      return KeepRaw("its row has two different scales");
    }
    if (layout_.scale_is_in_doubt && (!in_unit || in_unit->scale == 1)) {
      return KeepRaw(
          "the scale may multiply or divide (call its column 'multiplier' or 'divisor' to say "
          "which)");
    }
    // A plain number is left to the row's reader, which knows when "1,000" is in doubt.
    if (RealNumber(Cell(kScale), mark) != steps[0]) out_.cells[kScale] = PlainNumber(steps[0]);
  }

  void TranslateStates() {
    std::string& values = out_.cells[kValues];
    std::string& unit = out_.cells[kUnit];
    if (!layout_.from_vendor && values.find('=') != values.npos) return;
    if (layout_.from_vendor && !StatesSpelled(unit).empty()) values = std::exchange(unit, "");
    const bool takes_remark = values.empty() && UsualUnit(unit).empty();
    values = StatesSpelled(takes_remark ? Cell(kRemark) : values);
  }

  // In bytes, or 0.
  std::size_t StatedSize() const {
    if (const auto count = WholeNumber(Cell(kRegisterCount), 0x10000)) return 2 * *count;
    if (const auto bytes = WholeNumber(Cell(kByteCount), 0x10000)) return *bytes + *bytes % 2;
    return last_ && *last_ >= first_ ? 2 * (*last_ - first_ + 1) : 0;
  }

  void TranslateType() {
    std::string& cell = out_.cells[kType];
    const std::size_t stated = StatedSize();
    if (Keyword(Cell(kUnit)) == "ascii" && stated > 0) cell = "string";
    if (cell.empty()) return NoteMissingType(stated);
    std::optional<SpelledType> type = TypeSpelled(cell);
    // The row's reader reports a type that is unknown or has no size.
    if (!type || (type->size == 0 && stated == 0)) return;
    const bool is_text = type->coding == RegisterCoding::kString;
    const bool must_fit = layout_.from_vendor && stated > 0;
    if (type->size == 0 || (is_text && must_fit)) type->size = stated;
    const bool is_possible = is_text ? stated <= kLongestString : stated <= 8 && stated != 6;
    if (must_fit && (stated != type->size || !is_possible)) {
      return LeaveOut("a row is left out because its type does not fit its length");
    }
    cell = TypeName(type->coding, type->size);
    std::string& order = out_.cells[kOrder];
    if (type->order && order.empty()) {
      order = OrderName(type->order->low_word_first, type->order->low_byte_first);
    }
    if (layout_.from_vendor) NoteAssumptions(*type, stated);
  }

  void NoteMissingType(std::size_t stated_size) {
    if (!layout_.from_vendor) return;
    if (stated_size > 2 || IsGiven(kLength)) {
      return LeaveOut("a row is left out because it has no type and may fill several registers");
    }
    Assume("a value without a type is assumed to be a u16");
  }

  void NoteAssumptions(const SpelledType& type, std::size_t stated_size) {
    if (type.coding == RegisterCoding::kString) {
      if (stated_size == 0) Assume("the number in a text's type is assumed to count characters");
    } else if (type.size > 2 && type.coding != RegisterCoding::kFloat &&
               out_.cells[kOrder].empty()) {
      // A float in the wrong order is plainly nonsense, but a whole number is not.
      Assume(
          "a number of 32 or 64 bits is assumed to have its high word first (add a column "
          "'order' with ABCD or CDAB)");
    }
  }

  const Layout& layout_;
  std::size_t row_;
  int first_ = 0;
  std::optional<int> last_;
  TranslatedRow out_;
};

}  // namespace

TranslatedRow Translate(const Sheet& sheet, const Layout& layout, std::size_t row) {
  return RowTranslator(sheet, layout, row).Result();
}

std::optional<ManualNumber> ReadManualNumber(int number) {
  const int base = number > 0xFFFF ? 100'000 : 10'000;
  const int address = number % base - 1;
  if (address < 0 || address > 0xFFFF) return {};
  switch (number / base) {
    case 1:
      return {{RegisterTable::kDiscrete, address}};
    case 3:
      return {{RegisterTable::kInput, address}};
    case 4:
      return {{RegisterTable::kHolding, address}};
    default:
      return {};
  }
}

}  // namespace bustap::register_map
