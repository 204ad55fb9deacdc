// Reads a register map that is a table: bustap's own, or a vendor's.
#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <tuple>

#include "base/text.h"
#include "base/text_encoding.h"
#include "dissectors/register_map.h"
#include "dissectors/register_map/cells.h"
#include "dissectors/register_map/remarks.h"
#include "dissectors/register_map/vendor_row.h"

namespace bustap::register_map {
namespace {

// Makes one number of two rows such as "Ppv H" and "Ppv L", since neither is a value by itself.
bool JoinHalves(RegisterSpec& first, const RegisterSpec& second) {
  constexpr std::pair<std::string_view, std::string_view> kEndings[] = {
      {" H", " L"},        {"_H", "_L"},        {" high", " low"},          {" High", " Low"},
      {"(high)", "(low)"}, {"(High)", "(Low)"}, {" high word", " low word"}};
  if (second.first != first.first + 1 || first.size != 2 || second.size != 2 ||
      first.table != second.table || first.device != second.device ||
      (first.mask | second.mask) != 0) {
    return false;
  }
  for (const auto& [high, low] : kEndings) {
    const bool low_first = first.name.ends_with(low);
    if (!low_first && !first.name.ends_with(high)) continue;
    const std::string stem =
        first.name.substr(0, first.name.size() - (low_first ? low : high).size());
    if (Trimmed(stem).empty() || second.name != Words(stem, low_first ? high : low)) continue;
    const RegisterCoding coding = (low_first ? second : first).coding;
    if (coding == RegisterCoding::kString) return false;
    first.name = Trimmed(stem);
    first.coding = coding;
    first.size = 4;
    first.low_word_first = low_first;
    first.no_value.reset();
    // They may also be an upper and a lower limit.
    first.certainty = std::max({first.certainty, second.certainty, Certainty::kAssumed});
    if (first.unit.empty()) std::tie(first.unit, first.scale) = std::tie(second.unit, second.scale);
    return true;
  }
  return false;
}

class MapReader {
 public:
  explicit MapReader(const Sheet& sheet) : sheet_(sheet), layout_(FindLayout(sheet)) {}

  ParsedRegisterMap Read() && {
    if (!layout_.error.empty())
      return {{}, {Words("line ", sheet_.header_line, ": ", layout_.error)}};
    for (std::size_t row = 0; row < sheet_.rows.size(); ++row) ReadRow(row);

    ParsedRegisterMap parsed;
    if (std::string columns = DescribeColumns(sheet_, layout_); !columns.empty()) {
      parsed.notes.push_back(std::move(columns));
    }
    if (is_on_wire_ && layout_.manual_numbers == nullptr) {
      parsed.notes.emplace_back(
          "300001 is taken as input register 0, and 400001 as holding register 0");
    }
    remarks_.AppendTo(parsed.notes, parsed.errors);
    if (specs_.empty() && parsed.errors.empty()) {
      parsed.errors.emplace_back("no row below the header names a register");
    }
    const auto is_first = [](const RegisterSpec& spec) { return spec.first == 0; };
    parsed.may_count_from_1 =
        !is_on_wire_ && layout_.from_vendor && std::ranges::none_of(specs_, is_first);
    parsed.may_count_from_30001 =
        !is_on_wire_ && !layout_.numbers_are_hex && std::ranges::all_of(specs_, MayBeManualNumber);
    parsed.map = RegisterMap(std::move(specs_));
    return parsed;
  }

 private:
  static bool MayBeManualNumber(const RegisterSpec& spec) {
    if (spec.table == RegisterTable::kCoil) return true;
    const std::optional<ManualNumber> manual = ReadManualNumber(spec.first);
    return manual && RegisterMap::Covers(spec.table, manual->table);
  }

  // A vendor's file also holds headings, notes and tables of other things.
  bool IsRemark(std::size_t row) const {
    const std::string_view number = layout_.Cell(kRegister, row);
    const bool has_number =
        !number.empty() && (IsDigit(number[0]) || RegisterNumber(number, layout_.numbers_are_hex));
    if (has_number || layout_.from_vendor) return !has_number;
    for (int kind = kName; kind < kGain; ++kind) {
      if (!layout_.Cell(kind, row).empty()) return false;
    }
    return true;
  }

  void ReadRow(std::size_t row) {
    const std::string place = Words("line ", sheet_.rows[row].line);
    if (!sheet_.rows[row].problem.empty()) return remarks_.Fail(place, sheet_.rows[row].problem);
    if (IsRemark(row)) return;
    TranslatedRow translated = Translate(sheet_, layout_, row);
    std::string& name = translated.cells[kName];
    if (layout_.from_vendor) name = Shortened(name);
    if (layout_.from_vendor && name.empty()) {
      return remarks_.Note("a register without a name stays raw", place,
                           translated.cells[kRegister]);
    }
    if (!translated.remark.empty()) remarks_.Note(translated.remark, place, name);
    if (translated.is_left_out) return;
    is_on_wire_ |= translated.is_on_wire;

    auto [spec, error] = ParseRow(translated.cells, layout_.decimal);
    if (!error.empty()) return remarks_.Fail(place, error);
    const auto [known, is_new] = known_.try_emplace(
        {spec.device, spec.table, spec.first, spec.mask}, specs_.size(), sheet_.rows[row].line);
    if (!is_new && !IsSecondName(spec, specs_[known->second.first])) {
      return remarks_.Fail(
          place, Words("line ", known->second.second, " already names register ", spec.first));
    }
    if (layout_.from_vendor && !specs_.empty() && is_new && JoinHalves(specs_.back(), spec)) {
      known_.erase(known);
      return remarks_.Note("two rows are assumed to be the halves of one number", place,
                           specs_.back().name);
    }
    if (layout_.from_vendor && !names_.emplace(spec.device, spec.name).second) {
      spec.name += Words('_', spec.first);
    }
    specs_.push_back(std::move(spec));
  }

  // The same value under another name contradicts nothing.
  static bool IsSecondName(const RegisterSpec& spec, const RegisterSpec& first) {
    const auto meaning = [](const RegisterSpec& row) {
      return std::tie(row.coding, row.size, row.low_word_first, row.low_byte_first, row.scale,
                      row.offset, row.unit);
    };
    return spec.name != first.name && meaning(spec) == meaning(first);
  }

  const Sheet& sheet_;
  const Layout layout_;
  std::vector<RegisterSpec> specs_;
  // The place in `specs_` and the line, by device, table, register and mask.
  std::map<std::tuple<int, RegisterTable, int, std::uint64_t>, std::pair<std::size_t, std::size_t>>
      known_;
  std::set<std::pair<int, std::string>> names_;
  Remarks remarks_;
  bool is_on_wire_ = false;
};

// What to do with a file that is no table. Empty if it may be one.
std::string_view AdviceOnFormat(std::string_view text) {
  constexpr std::pair<std::string_view, std::string_view> kStarts[] = {
      {"PK\3\4", "this is a workbook; save its sheet as CSV"},
      {"\xD0\xCF\x11\xE0", "this is a workbook; save its sheet as CSV"},
      {"%PDF", "this is a PDF; copy its table into a spreadsheet, and save that as CSV"},
      {"<", "this is XML or a web page; copy its table into a spreadsheet, and save that as CSV"}};
  for (const auto& [start, advice] : kStarts) {
    if (text.starts_with(start)) return advice;
  }
  if (text.find("[[inputs.modbus") != text.npos) {
    return "Telegraf's files are not read; copy its fields into a CSV file with the columns "
           "register, name, type and scale";
  }
  if (!text.starts_with('{') && !text.starts_with('[')) return {};
  if (text.find("\"points\"") != text.npos) {
    return "a SunSpec model has no addresses; use --map sunspec, which finds them on the bus";
  }
  return "JSON is not read; write a CSV file with the columns register, name, type, scale and unit";
}

}  // namespace
}  // namespace bustap::register_map

namespace bustap {

ParsedRegisterMap ParseRegisterMap(Bytes file) {
  using namespace register_map;
  const std::string_view advice = AdviceOnFormat(Trimmed(AsText(file)));
  Sheet sheet;
  if (file.size() > kMaxRegisterMapSize) {
    sheet.error = Words("a map may have at most ", kMaxRegisterMapSize >> 20, " MiB");
  } else {
    sheet = ReadSheet(ToUtf8(file));
  }
  if (!sheet.error.empty()) return {{}, {advice.empty() ? sheet.error : std::string(advice)}};
  return MapReader(sheet).Read();
}

}  // namespace bustap
