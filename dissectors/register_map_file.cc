// Reads a register map, however a spreadsheet saved it.
#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <map>
#include <optional>

#include "base/delimited_text.h"
#include "base/text_buffer.h"
#include "base/text_encoding.h"
#include "dissectors/register_map.h"

namespace bustap {
namespace {

enum Column : std::uint8_t { kRegister, kName, kAddress, kTable, kType, kOrder, kScale, kUnit };

constexpr std::array<std::string_view, 8> kColumnNames = {"register", "name",  "address", "table",
                                                          "type",     "order", "scale",   "unit"};

constexpr std::size_t kMostRows = 20'000;
constexpr std::size_t kMostErrors = 100;
constexpr std::size_t kLongestName = 100;
constexpr std::size_t kLongestString = 250;
constexpr int kRegisterCount = 0x10000;

template <typename... Parts>
std::string Joined(const Parts&... parts) {
  TextBuffer text;
  (text << ... << parts);
  return std::string(text.view());
}

// A cell as an error message shows it.
std::string Quoted(std::string_view cell) {
  constexpr std::size_t kLongestShown = 40;
  return Joined('\'', Printable{cell.substr(0, kLongestShown)},
                cell.size() > kLongestShown ? "…'" : "'");
}

// In lower case, without the spaces and marks that people put into words.
std::string Keyword(std::string_view cell) {
  std::string keyword;
  for (const char character : cell) {
    if (character == ' ' || character == '_' || character == '-') continue;
    keyword += character >= 'A' && character <= 'Z' ? character | 0x20 : character;
  }
  return keyword;
}

template <typename Number, typename... Format>
std::optional<Number> ParseAll(std::string_view text, Format... format) {
  Number number{};
  const char* end = text.data() + text.size();
  const auto result = std::from_chars(text.data(), end, number, format...);
  return result.ec == std::errc() && result.ptr == end ? std::optional(number) : std::nullopt;
}

// Decimal or 0x hex. A spreadsheet may add a zero fraction, but "1.000" could be a thousand.
std::optional<int> ParseWhole(std::string_view text, int limit) {
  if (text.starts_with('+')) text.remove_prefix(1);
  const bool is_hex = text.starts_with("0x") || text.starts_with("0X");
  for (const std::string_view fraction : {".0", ",0", ".00", ",00"}) {
    if (!is_hex && text.ends_with(fraction)) text.remove_suffix(fraction.size());
  }
  const std::optional<int> number = ParseAll<int>(text.substr(is_hex ? 2 : 0), is_hex ? 16 : 10);
  return number && *number >= 0 && *number < limit ? number : std::nullopt;
}

// "1,000" is 1 or 1000, depending on the country. "0,001" is not in doubt.
bool MayHoldThousands(std::string_view text, char mark) {
  if (text.starts_with('-')) text.remove_prefix(1);
  const std::size_t at = text.find(mark);
  return at >= 1 && at <= 3 && text.size() == at + 4 && text[0] != '0';
}

class RowReader {
 public:
  using Cells = std::array<std::string_view, kColumnNames.size()>;

  // `doubtful_mark` is the one that may group thousands in this file.
  RowReader(const Cells& cells, char doubtful_mark) : cells_(cells) {
    ReadPlace();
    ReadNames();
    ReadType();
    ReadOrder();
    ReadScale(doubtful_mark);
    CheckTogether();
  }

  const std::string& error() const { return error_; }
  RegisterSpec& spec() { return spec_; }

 private:
  template <typename... Parts>
  void Fail(const Parts&... parts) {
    if (error_.empty()) error_ = Joined(parts...);
  }

  void ReadPlace() {
    if (cells_[kRegister].empty()) return Fail("the register is missing");
    const std::optional<int> first = ParseWhole(cells_[kRegister], kRegisterCount);
    if (!first) {
      return Fail("register ", Quoted(cells_[kRegister]),
                  " is not a wire address; use 0 to 65535 without separators, or 0x0 to 0xFFFF");
    }
    spec_.first = *first;
    if (!cells_[kAddress].empty()) {
      const std::optional<int> device = ParseWhole(cells_[kAddress], 256);
      if (!device)
        return Fail("address ", Quoted(cells_[kAddress]), " is not a device from 0 to 255");
      spec_.device = *device;
    }
    // In the order of RegisterTable.
    constexpr std::array<std::string_view, 4> kTables = {"holding", "input", "coil", "discrete"};
    constexpr std::array<std::string_view, 6> kEndings = {"",          "s",     "register",
                                                          "registers", "input", "inputs"};
    const std::string table = Keyword(cells_[kTable]);
    if (table.empty()) return;
    for (std::size_t i = 0; i < kTables.size(); ++i) {
      if (table.starts_with(kTables[i]) &&
          std::ranges::count(kEndings, std::string_view(table).substr(kTables[i].size())) != 0) {
        spec_.table = static_cast<RegisterTable>(i);
        return;
      }
    }
    Fail("unknown table ", Quoted(cells_[kTable]), "; use holding, input, coil or discrete");
  }

  void ReadNames() {
    if (cells_[kName].empty()) return Fail("the name is missing");
    if (std::max(cells_[kName].size(), cells_[kUnit].size()) > kLongestName) {
      return Fail("a name or unit may have at most ", kLongestName, " bytes");
    }
    spec_.name = Joined(Printable{cells_[kName]});
    spec_.unit = Joined(Printable{cells_[kUnit]});
  }

  void ReadType() {
    using enum RegisterCoding;
    constexpr std::pair<std::string_view, RegisterCoding> kPrefixes[] = {
        {"u", kUnsigned}, {"uint", kUnsigned}, {"s", kSigned},    {"i", kSigned},
        {"int", kSigned}, {"f", kFloat},       {"float", kFloat}, {"string", kString}};
    const std::string type = Keyword(cells_[kType]);
    if (type.empty()) return;
    const std::size_t digits = std::min(type.find_first_of("0123456789"), type.size());
    const std::size_t number = ParseAll<std::size_t>(type.substr(digits)).value_or(0);
    for (const auto& [prefix, coding] : kPrefixes) {
      if (type.compare(0, digits, prefix) != 0) continue;
      spec_.coding = coding;
      spec_.size = coding == kString ? number : number / 8;
      if (coding == kString) {
        if (number >= 1 && number <= kLongestString) return;
        return Fail("type ", Quoted(cells_[kType]), " needs its number of characters, from 1 to ",
                    kLongestString, ", as in string16");
      }
      if (number == 32 || number == 64 || (number == 16 && coding != kFloat)) return;
    }
    Fail("unknown type ", Quoted(cells_[kType]),
         "; use u16, s16, u32, s32, u64, s64, f32, f64 or stringN");
  }

  void ReadOrder() {
    const std::string order = Keyword(cells_[kOrder]);
    spec_.low_word_first = order == "cdab" || order == "dcba";
    spec_.low_byte_first = order == "badc" || order == "dcba";
    if (!spec_.low_word_first && !spec_.low_byte_first && !order.empty() && order != "abcd") {
      Fail("unknown order ", Quoted(cells_[kOrder]), "; use ABCD, CDAB, BADC or DCBA");
    }
  }

  void ReadScale(char doubtful_mark) {
    constexpr double kLargestScale = 1e30;
    constexpr std::string_view kMinusSign = "−";
    std::string text(cells_[kScale]);
    if (text.empty()) return;
    if (text.starts_with(kMinusSign)) text.replace(0, kMinusSign.size(), "-");
    if (text.starts_with('+')) text.erase(0, 1);
    if (MayHoldThousands(text, doubtful_mark)) {
      return Fail("scale ", Quoted(cells_[kScale]),
                  " may have decimals or a thousands separator; write it with neither, or with "
                  "four decimals");
    }
    std::ranges::replace(text, ',', '.');
    spec_.scale = ParseAll<double>(text).value_or(0);
    if (spec_.scale == 0 || !(std::abs(spec_.scale) <= kLargestScale)) {
      Fail("scale ", Quoted(cells_[kScale]), " is not a factor such as 0.1");
    }
  }

  void CheckTogether() {
    if (!error_.empty()) return;
    const bool is_bit =
        spec_.table == RegisterTable::kCoil || spec_.table == RegisterTable::kDiscrete;
    if (is_bit && (spec_.coding != RegisterCoding::kUnsigned || spec_.size != 2)) {
      Fail("a coil or discrete input is one bit; leave its type empty");
    }
    if (spec_.first + spec_.register_count() > kRegisterCount) {
      Fail("the value runs past register 65535");
    }
  }

  const Cells& cells_;
  RegisterSpec spec_;
  std::string error_;
};

// Where each column stands.
struct Header {
  static constexpr std::size_t kAbsent = SIZE_MAX;

  std::array<std::size_t, kColumnNames.size()> places;
  std::size_t width = 0;
  std::string_view repeated_column;
};

std::optional<Header> ReadHeader(const std::vector<std::string>& cells) {
  Header header{.width = cells.size()};
  header.places.fill(Header::kAbsent);
  for (std::size_t place = 0; place < cells.size(); ++place) {
    const auto* name = std::ranges::find(kColumnNames, Keyword(cells[place]));
    if (name == kColumnNames.end()) continue;
    std::size_t& known_place = header.places[name - kColumnNames.begin()];
    if (known_place != Header::kAbsent) header.repeated_column = *name;
    known_place = place;
  }
  if (std::max(header.places[kRegister], header.places[kName]) == Header::kAbsent) return {};
  return header;
}

class MapReader {
 public:
  MapReader(DelimitedText& rows, const Header& header) : rows_(rows), header_(header) {}

  ParsedRegisterMap Read() {
    if (!header_.repeated_column.empty()) {
      Fail(Joined("there are two columns '", header_.repeated_column, "'; remove one"));
      return {{}, std::move(errors_)};
    }
    while (rows_.Next()) {
      if (specs_.size() == kMostRows) {
        return {{},
                {Joined("line ", rows_.line(), ": a map may have at most ", kMostRows, " rows")}};
      }
      ReadRow();
    }
    if (bad_rows_ > kMostErrors)
      errors_.push_back(Joined(bad_rows_ - kMostErrors, " more bad rows"));
    if (specs_.empty() && errors_.empty())
      errors_.emplace_back("there are no rows below the header");
    return {RegisterMap(std::move(specs_)), std::move(errors_)};
  }

 private:
  void Fail(const std::string& error) {
    if (++bad_rows_ <= kMostErrors) errors_.push_back(Joined("line ", rows_.line(), ": ", error));
  }

  void ReadRow() {
    const std::vector<std::string>& row = rows_.cells();
    if (!rows_.problem().empty()) return Fail(std::string(rows_.problem()));
    RowReader::Cells cells;
    for (std::size_t column = 0; column < cells.size(); ++column) {
      if (header_.places[column] < row.size()) cells[column] = row[header_.places[column]];
    }
    const bool is_empty = std::ranges::all_of(cells, &std::string_view::empty);
    if (is_empty || row[0].starts_with('#') || ReadHeader(row)) return;
    for (std::size_t place = header_.width; place < row.size(); ++place) {
      if (!row[place].empty()) {
        return Fail(
            "there are more cells than columns; put a cell that holds the separator in quotes");
      }
    }

    // Semicolons are what spreadsheets use where the comma is the decimal mark.
    RowReader reader(cells, rows_.separator() == ';' ? '.' : ',');
    if (!reader.error().empty()) return Fail(reader.error());
    RegisterSpec& spec = reader.spec();
    const auto [known, is_new] = lines_.try_emplace(
        Joined(spec.device, ' ', static_cast<int>(spec.table), ' ', spec.first), rows_.line());
    if (!is_new)
      return Fail(Joined("line ", known->second, " already names register ", spec.first));
    specs_.push_back(std::move(spec));
  }

  DelimitedText& rows_;
  const Header& header_;
  std::vector<RegisterSpec> specs_;
  std::map<std::string, std::size_t> lines_;  // By device, table and register.
  std::vector<std::string> errors_;
  std::size_t bad_rows_ = 0;
};

}  // namespace

ParsedRegisterMap ParseRegisterMap(Bytes file) {
  constexpr std::size_t kMostTitleLines = 100;
  if (file.size() > kMaxRegisterMapSize) {
    return {{}, {Joined("a map may have at most ", kMaxRegisterMapSize >> 20, " MiB")}};
  }
  if (AsText(file).starts_with("PK\3\4") || AsText(file).starts_with("\xD0\xCF\x11\xE0")) {
    return {{}, {"this is a workbook; save its sheet as CSV"}};
  }
  const std::string text = ToUtf8(file);
  // Each line is tried on its own, since a title need not keep to the rules for quotes.
  std::string_view rest = text;
  for (std::size_t line = 1; line <= kMostTitleLines && !rest.empty(); ++line) {
    for (const char separator : {',', ';', '\t', '|'}) {
      DelimitedText rows(rest, separator, line);
      if (!rows.Next()) break;
      if (const std::optional<Header> header = ReadHeader(rows.cells())) {
        return MapReader(rows, *header).Read();
      }
    }
    rest = AfterLine(rest);
  }
  return {{}, {"no header was found; it needs the columns 'register' and 'name'"}};
}

}  // namespace bustap
