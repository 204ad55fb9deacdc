#include "dissectors/register_map/sheet.h"

#include <algorithm>
#include <map>

#include "base/comment_text.h"
#include "base/delimited_text.h"
#include "dissectors/register_map/cells.h"

namespace bustap::register_map {
namespace {

constexpr std::size_t kMostColumnsKept = 64;

// Beside bustap's own names, the best first. The cells decide about a heading that is here twice.
constexpr std::pair<int, std::string_view> kHeadings[] = {
    {kRegister,
     "wireaddress protocoladdress pduaddress registeraddress regaddress regaddr modbusaddress "
     "startaddress startregister startingaddress relativeaddress addressregister registeradresse "
     "modbusregister dataaddress address addr adr adresse registernumber registerno reg registers"},
    {kName,
     "signalname parametername variablename registername fieldname pointname parameter signal "
     "documentedname variable label bezeichnung quantityname measurement item description "
     "parameterdescription definition meaning content beschreibung"},
    {kAddress, "deviceaddress deviceid slave slaveid slaveaddress unitid"},
    {kTable, "registertype regtype inputtype registertable objecttype area type"},
    {kType, "datatype valuetype dataformat datentyp typ format registertype"},
    {kOrder, "byteorder wordorder endianness"},
    {kScale,
     "multiplier factor faktor scalefactor scalingfactor scaling resolution magnification "
     "skalierung format"},
    {kUnit, "units unitofmeasurement uom einheit engineeringunit engineeringunits dbusunit"},
    {kNoValue, "nanvalue"},
    {kMask, "bitmask"},
    {kValues, "states enum options"},
    {kGain, "gain divisor divider times"},
    {kRegisterCount,
     "registercount numberofregisters noofregisters numberofreg quantity words registers count "
     "cnt"},
    {kByteCount, "bytes byte bytecount lengthbytes lengthbyte sizebytes"},
    {kLength, "length len size datalength"},
    {kFunction, "functioncode function fc"},
    {kRemark, "rangenotes range valuerange scope notes note remarks remark comments comment"},
    {kFormula, "formula conversion expression equation"},
    {kOtherScale,
     "decimals decimalplaces precision accuracy ratio coefficient rate sf exponent sign signed "
     "endian swap bit"}};

// For each keyword, its kinds and its rank in each.
const std::multimap<std::string, std::pair<int, int>, std::less<>>& Headings() {
  static const auto kMeanings = [] {
    std::multimap<std::string, std::pair<int, int>, std::less<>> meanings;
    for (std::size_t i = 0; i < kColumnNames.size(); ++i) {
      meanings.emplace(Keyword(kColumnNames[i]), std::pair(static_cast<int>(i), 0));
    }
    for (auto [kind, words] : kHeadings) {
      for (int rank = 1; !words.empty(); ++rank) {
        meanings.emplace(TakeUntil(words, ' '), std::pair(kind, rank));
      }
    }
    return meanings;
  }();
  return kMeanings;
}

std::optional<int> RankAs(int kind, std::string_view keyword) {
  for (auto [entry, end] = Headings().equal_range(keyword); entry != end; ++entry) {
    if (entry->second.first == kind) return entry->second.second;
  }
  return {};
}

// "address" for "Address (hex)". Empty for a heading that can mean nothing.
std::string HeadingKeyword(std::string_view cell) {
  constexpr std::size_t kLongestHeading = 60;
  if (cell.empty() || cell.size() > kLongestHeading || IsDigit(cell[0])) return {};
  for (const std::string_view part : {cell, cell.substr(0, cell.find_first_of("(["))}) {
    std::string keyword = Keyword(part);
    std::erase_if(keyword, [](char c) { return c < 'a' || c > 'z'; });
    if (Headings().contains(keyword)) return keyword;
    if (keyword.ends_with("hex") || keyword.ends_with("dec")) keyword.resize(keyword.size() - 3);
    if (keyword.starts_with("hex") || keyword.starts_with("dec")) keyword.erase(0, 3);
    if (RankAs(kRegister, keyword)) return keyword;
  }
  return {};
}

// The keywords of a row that is a header.
std::optional<std::vector<std::string>> HeaderIn(const std::vector<std::string>& cells) {
  std::vector<std::string> keywords(cells.size());
  std::ranges::transform(cells, keywords.begin(), HeadingKeyword);
  for (const int kind : {kRegister, kName}) {
    const auto fits = [kind](const std::string& word) { return RankAs(kind, word).has_value(); };
    if (std::ranges::none_of(keywords, fits)) return {};
  }
  while (keywords.back().empty()) keywords.pop_back();
  return keywords;
}

std::optional<RegisterTable> SectionNamedIn(std::string_view heading) {
  const bool is_holding = Keyword(heading).find("holdingreg") != std::string::npos;
  const bool is_input = Keyword(heading).find("inputreg") != std::string::npos;
  if (is_holding == is_input) return {};
  return is_holding ? RegisterTable::kHolding : RegisterTable::kInput;
}

void AddRow(const DelimitedText& text, SheetRow row, Sheet& sheet) {
  const std::vector<std::string>& cells = text.cells();
  const std::size_t width = std::min(cells.size(), sheet.columns.size());
  if (!text.problem().empty()) {
    row.problem = text.problem();
  } else if (std::any_of(cells.begin() + static_cast<std::ptrdiff_t>(width), cells.end(),
                         [](const std::string& cell) { return !cell.empty(); })) {
    row.problem =
        "there are more cells than columns; if a cell contains the separator, put it in quotes";
  }
  sheet.rows.push_back(std::move(row));
  for (std::size_t place = 0; place < sheet.columns.size(); ++place) {
    SheetColumn& column = sheet.columns[place];
    if (!column.keyword.empty()) column.cells.push_back(place < width ? cells[place] : "");
  }
}

Sheet ReadBelow(const std::vector<std::string>& header, DelimitedText& text) {
  Sheet sheet{.separator = text.separator(), .header_line = text.line()};
  std::size_t kept = 0;
  for (std::size_t place = 0; place < text.cells().size(); ++place) {
    const bool keeps =
        place < header.size() && !header[place].empty() && ++kept <= kMostColumnsKept;
    sheet.columns.push_back({Label(Clipped(text.cells()[place], 40)), keeps ? header[place] : ""});
  }
  if (sheet.Candidates(kRegister).empty() || sheet.Candidates(kName).empty()) {
    return {.error = Words("line ", text.line(), ": there are more than ", kMostColumnsKept,
                           " columns; remove those that are not needed")};
  }
  std::optional<RegisterTable> section;
  while (text.Next()) {
    const std::vector<std::string>& cells = text.cells();
    const auto filled = std::ranges::count_if(cells, [](auto& cell) { return !cell.empty(); });
    if (text.problem().empty() && (filled == 0 || cells[0].starts_with('#'))) continue;
    if (filled == 1 && SectionNamedIn(cells[0])) section = SectionNamedIn(cells[0]);
    const auto has_number = [](auto& cell) { return !cell.empty() && IsDigit(cell[0]); };
    const auto other = std::ranges::any_of(cells, has_number) ? std::nullopt : HeaderIn(cells);
    if (other == header) continue;
    if (sheet.rows.size() == kMostRows) {
      return {.error =
                  Words("line ", text.line(), ": a map may have at most ", kMostRows, " rows")};
    }
    AddRow(text, {.line = text.line(), .section = section}, sheet);
    if (other) {
      sheet.rows.back().problem = "a table with other columns starts here; put it in its own file";
      break;
    }
  }
  return sheet;
}

}  // namespace

std::vector<const SheetColumn*> Sheet::Candidates(int kind) const {
  std::vector<const SheetColumn*> found;
  for (const SheetColumn& column : columns) {
    if (RankAs(kind, column.keyword)) found.push_back(&column);
  }
  std::ranges::stable_sort(
      found, {}, [kind](const SheetColumn* column) { return RankAs(kind, column->keyword); });
  return found;
}

Sheet ReadSheet(std::string_view text) {
  constexpr std::size_t kMostTitleLines = 100;
  // Each line is tried on its own, since a title need not keep to the rules for quotes.
  for (std::size_t line = 1; line <= kMostTitleLines && !text.empty(); ++line) {
    for (const char separator : {',', ';', '\t', '|'}) {
      DelimitedText rows(text, separator, line);
      if (!rows.Next()) break;
      if (rows.cells()[0].starts_with("# ")) continue;
      if (const auto header = HeaderIn(rows.cells())) return ReadBelow(*header, rows);
    }
    text = AfterLine(text);
  }
  return {.error =
              "no header was found; write 'register' above the column with the numbers, and "
              "'name' above the column with the names"};
}

}  // namespace bustap::register_map
