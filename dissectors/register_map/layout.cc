#include "dissectors/register_map/layout.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dissectors/register_map/cells.h"
#include "dissectors/register_map/spellings.h"

namespace bustap::register_map {
namespace {

// A pattern in fewer rows may be chance.
constexpr int kFewestRowsOfPattern = 3;

constexpr std::array<std::string_view, kColumnKinds - kGain> kVendorMeanings = {
    "divisor", "number of registers",       "number of bytes", "length", "table", "states",
    "formula", "a sign of an unknown scale"};

template <typename Predicate>
std::ptrdiff_t CountCells(const SheetColumn& column, Predicate holds) {
  return std::ranges::count_if(column.cells, [&](const std::string& cell) {
    return !cell.empty() && static_cast<bool>(holds(cell));
  });
}

// Whether it is called as in bustap's own format.
bool HasOwnName(const SheetColumn& column, int kind) {
  return kind < kGain && Keyword(column.title) == Keyword(kColumnNames[kind]);
}

bool IsWrittenInHex(const SheetColumn& column) {
  if (Keyword(column.title).find("hex") != std::string::npos) return true;
  // Only rows such as 100A tell that 1000 is hex. A single one may be a typing mistake.
  return CountCells(column, [](std::string_view cell) {
           return IsDigit(cell[0]) && !RegisterNumber(cell, false) && RegisterNumber(cell, true);
         }) >= 2;
}

// Whether some cell confirms what the heading suggests.
bool CellsFit(int kind, const SheetColumn& column) {
  const auto any = [&column](auto holds) { return CountCells(column, holds) > 0; };
  switch (kind) {
    case kRegister:
      return any([hex = IsWrittenInHex(column)](auto& cell) { return RegisterNumber(cell, hex); });
    case kTable:
      return any(TableSpelled);
    case kType:
      return any(TypeSpelled);
    case kScale:
      return column.keyword != "format" || any([](auto& cell) { return cell.starts_with("FIX"); });
    case kRegisterCount:
    case kByteCount:
    case kLength:
    case kFunction:
      return any([](auto& cell) { return IsDigit(cell[0]); });
    case kRemark:
      return any([](auto& cell) { return !StatesSpelled(cell).empty(); });
    default:
      return any([](auto& cell) { return !IsPlaceholder(cell); });
  }
}

// Whether `other` is a second way to number the registers: it mostly rises by the same steps.
bool NumbersSameRegisters(const SheetColumn& registers, const SheetColumn& other) {
  const bool is_hex[] = {IsWrittenInHex(registers), IsWrittenInHex(other)};
  std::optional<std::pair<int, int>> before;
  int steps = 0;
  int equal_steps = 0;
  for (std::size_t row = 0; row < registers.cells.size(); ++row) {
    const std::optional<int> left = RegisterNumber(registers.cells[row], is_hex[0]);
    const std::optional<int> right = RegisterNumber(other.cells[row], is_hex[1]);
    if (!left || !right) continue;
    if (before && *left != before->first) {
      ++steps;
      equal_steps += *left - before->first == *right - before->second ? 1 : 0;
    }
    before = {*left, *right};
  }
  return equal_steps + 1 >= kFewestRowsOfPattern && 4 * equal_steps > 3 * steps;
}

int FirstNumber(const SheetColumn& column) {
  const bool is_hex = IsWrittenInHex(column);
  for (const std::string& cell : column.cells) {
    if (const std::optional<int> number = RegisterNumber(cell, is_hex)) return *number;
  }
  return 0;
}

class LayoutFinder {
 public:
  explicit LayoutFinder(const Sheet& sheet) : sheet_(sheet) {}

  Layout Find() && {
    const SheetColumn* best_name = sheet_.Candidates(kName).front();
    layout_.from_vendor = !HasOwnName(*sheet_.Candidates(kRegister).front(), kRegister) ||
                          !HasOwnName(*best_name, kName);
    ChooseRegisters();
    for (const int kind : {kName, kTable, kType}) Choose(kind);
    for (int kind = 0; kind < kColumnKinds; ++kind) Choose(kind);
    if (columns()[kName] == nullptr) columns()[kName] = best_name;
    const SheetColumn*& offset = columns()[kOffset];
    if (offset != nullptr && NumbersSameRegisters(*columns()[kRegister], *offset)) offset = nullptr;
    if (columns()[kScale] != nullptr || columns()[kGain] != nullptr) {
      const SheetColumn*& other = columns()[kOtherScale];
      if (other != nullptr && (!layout_.from_vendor || IsAboutDigits(*other))) other = nullptr;
    }
    FindDecimalMark();
    FindUnitOfLength();
    CheckScaleDirection(kScale);
    CheckScaleDirection(kGain);
    return std::move(layout_);
  }

 private:
  std::array<const SheetColumn*, kColumnKinds>& columns() { return layout_.columns; }

  bool IsTaken(const SheetColumn* column) const {
    return column == layout_.manual_numbers || std::ranges::count(layout_.columns, column) != 0;
  }

  void Choose(int kind) {
    for (const SheetColumn* column : sheet_.Candidates(kind)) {
      if (IsTaken(column)) continue;
      const bool has_own_name = !layout_.from_vendor && HasOwnName(*column, kind);
      const SheetColumn*& chosen = columns()[kind];
      if (chosen == nullptr && (has_own_name || CellsFit(kind, *column))) {
        chosen = column;
      } else if (has_own_name && HasOwnName(*chosen, kind)) {
        layout_.error = Words("there are two columns '", column->keyword, "'; remove one");
      }
    }
  }

  // Of two columns that number the registers, the lower one has the wire addresses.
  void ChooseRegisters() {
    Choose(kRegister);
    const SheetColumn*& chosen = columns()[kRegister];
    if (chosen == nullptr) chosen = sheet_.Candidates(kRegister).front();
    for (const SheetColumn* other : sheet_.Candidates(kRegister)) {
      if (other == chosen || !NumbersSameRegisters(*chosen, *other)) continue;
      const int difference = FirstNumber(*chosen) - FirstNumber(*other);
      // In bustap's own format this may be one register of each of the devices 1, 2 and 3.
      if (!layout_.from_vendor && other->keyword == "address" && difference % 10000 != 1) continue;
      layout_.manual_numbers = difference > 0 ? std::exchange(chosen, other) : other;
      break;
    }
    layout_.numbers_are_hex = IsWrittenInHex(*chosen);
  }

  // The first scale that is not ambiguous decides. Without one, semicolons suggest a comma.
  void FindDecimalMark() {
    layout_.decimal = {.mark = sheet_.separator == ';' ? ',' : '.', .certain = false};
    for (std::size_t row = 0; row < sheet_.rows.size() && !layout_.decimal.certain; ++row) {
      for (const int kind : {int{kScale}, int{kGain}}) {
        const std::string_view cell = layout_.Cell(kind, row);
        const std::size_t at = cell.find_first_of(".,");
        if (at != cell.npos && !MayGroupThousands(cell) && RealNumber(cell, cell[at])) {
          layout_.decimal = {cell[at], true};
        }
      }
    }
  }

  // The rows whose type has a width tell whether lengths count registers or bytes.
  void FindUnitOfLength() {
    const SheetColumn* length = std::exchange(columns()[kLength], nullptr);
    if (length == nullptr) return;
    int votes_for_bytes = 0;
    for (std::size_t row = 0; row < sheet_.rows.size(); ++row) {
      const std::optional<SpelledType> type = TypeSpelled(layout_.Cell(kType, row));
      const std::size_t number = WholeNumber(length->cells[row], 256).value_or(0);
      if (type && type->coding != RegisterCoding::kString && type->size != 0) {
        votes_for_bytes += number == type->size ? 1 : 2 * number == type->size ? -1 : 0;
      }
    }
    if (CountCells(*length, [](auto& cell) { return cell == "1"; }) > 0 && votes_for_bytes == 0) {
      votes_for_bytes = -1;
    }
    const int kind = votes_for_bytes > 0   ? kByteCount
                     : votes_for_bytes < 0 ? kRegisterCount
                                           : kLength;
    if (columns()[kind] == nullptr) columns()[kind] = length;
  }

  // Vendors use "scale factor" for a divisor, a factor and a power of ten, and some use "gain" for
  // a factor. Most true scales are below 1, so a column that gives few such scales is in doubt.
  void CheckScaleDirection(int kind) {
    const SheetColumn* column = columns()[kind];
    if (column == nullptr || (kind == kScale && layout_.has_own_scale())) return;
    if (column->keyword == "multiplier" || column->keyword.starts_with("divi")) return;
    int fractions = 0;
    int others = 0;
    for (std::size_t row = 0; row < sheet_.rows.size(); ++row) {
      const double number = RealNumber(column->cells[row], layout_.decimal.mark).value_or(1);
      const std::optional<SpelledType> type = TypeSpelled(layout_.Cell(kType, row));
      if (number == 1 || number == 0 || (type && type->coding == RegisterCoding::kFloat)) continue;
      ++((std::abs(number) < 1) == (kind == kScale) ? fractions : others);
    }
    const int enough = column->keyword == "factor" ? kFewestRowsOfPattern : 1;
    layout_.scale_is_in_doubt |= others >= enough && others > 2 * fractions;
  }

  const Sheet& sheet_;
  Layout layout_;
};

}  // namespace

Layout FindLayout(const Sheet& sheet) { return LayoutFinder(sheet).Find(); }

bool IsAboutDigits(const SheetColumn& column) {
  return column.keyword.starts_with("decimal") || column.keyword == "precision" ||
         column.keyword == "accuracy";
}

std::optional<int> RegisterNumber(std::string_view cell, bool is_hex) {
  constexpr int kLimit = 465'537;
  if (cell.ends_with('H') || cell.ends_with('h')) {
    cell.remove_suffix(1);
    is_hex = true;
  }
  if (!is_hex || cell.starts_with("0x") || cell.starts_with("0X")) return WholeNumber(cell, kLimit);
  return WholeNumber("0x" + std::string(cell), 0x10000);
}

std::string DescribeColumns(const Sheet& sheet, const Layout& layout) {
  constexpr std::size_t kMostListed = 20;
  std::vector<std::string> used;
  std::vector<std::string> unused;
  bool is_plain = true;
  for (const SheetColumn& column : sheet.columns) {
    const std::size_t kind = std::ranges::find(layout.columns, &column) - layout.columns.begin();
    if (kind == kColumnKinds) {
      const auto is_empty = [](const std::string& cell) { return cell.empty(); };
      const bool says_nothing = column.keyword.empty()
                                    ? column.title.empty()
                                    : std::ranges::all_of(column.cells, is_empty);
      if (!says_nothing && unused.size() < kMostListed) unused.push_back("'" + column.title + "'");
      continue;
    }
    std::string meaning(kind < kGain ? kColumnNames[kind] : kVendorMeanings[kind - kGain]);
    if (kind == kAddress) meaning = "device";
    if (kind == kRegister && layout.numbers_are_hex) meaning += " in hex";
    const bool is_obvious = Keyword(column.title) == Keyword(meaning);
    is_plain &= is_obvious || (kind == kAddress && HasOwnName(column, kAddress));
    used.push_back(Words('\'', column.title, '\'', is_obvious ? "" : " as " + meaning));
  }
  if (is_plain && unused.empty()) return {};
  return Words("columns used: ", Listed(used, ", "),
               unused.empty() ? "" : "; not used: " + Listed(unused, ", "));
}

}  // namespace bustap::register_map
