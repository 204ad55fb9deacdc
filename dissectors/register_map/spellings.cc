#include "dissectors/register_map/spellings.h"

#include <algorithm>
#include <cmath>

#include "base/comment_text.h"
#include "base/text.h"
#include "dissectors/register_map/cells.h"

namespace bustap::register_map {
namespace {

// Whether `word` is one of `words`, which have spaces between them.
bool IsAmong(std::string_view word, std::string_view words) {
  while (!words.empty()) {
    if (TakeUntil(words, ' ') == word) return true;
  }
  return false;
}

// Each entry has its spellings, and what they mean.
template <typename Value, std::size_t kSize>
std::optional<Value> LookUp(std::string_view word,
                            const std::pair<std::string_view, Value> (&table)[kSize]) {
  for (const auto& [spellings, meaning] : table) {
    if (IsAmong(word, spellings)) return meaning;
  }
  return {};
}

// The words that a width in bits may follow, or for a string its number of characters.
constexpr std::pair<std::string_view, RegisterCoding> kTypeStems[] = {
    {"u uint unsigned unsignedint unsignedinteger un ui word bitfield bitmap bit bits enum e acc",
     RegisterCoding::kUnsigned},
    {"s i int sint integer signed signedint signedinteger", RegisterCoding::kSigned},
    {"f fp float real ieee", RegisterCoding::kFloat},
    {"string str ascii char text", RegisterCoding::kString},
    {"sm", RegisterCoding::kSignMagnitude}};

constexpr std::pair<std::string_view, std::string_view> kTypeNames[] = {
    {"word uword ushort unsignedshort bool boolean bit int16u", "u16"},
    {"sword short signedshort sunssf int16s", "s16"},
    {"dword udword udint ulong unsignedlong int32u", "u32"},
    {"sdword dint long signedlong int32s", "s32"},
    {"qword uqword ulint", "u64"},
    {"sqword lint", "s64"},
    {"float real single ieee754 ieeefloat", "f32"},
    {"double lreal", "f64"}};

// ioBroker's and ESPHome's.
constexpr std::pair<std::string_view, ByteOrder> kTypeEndings[] = {
    {"be", {}}, {"le", {true, true}}, {"sw", {true, false}}, {"sb", {false, true}}, {"r", {true}}};

std::optional<SpelledType> PlainTypeSpelled(std::string_view type) {
  type = LookUp(type, kTypeNames).value_or(type);
  const std::size_t digits = std::min(type.find_first_of("0123456789"), type.size());
  const bool has_number = digits < type.size();
  const std::optional<int> number = has_number ? WholeNumber(type.substr(digits), 999) : 0;
  const std::optional<RegisterCoding> coding = LookUp(type.substr(0, digits), kTypeStems);
  if (!number || !coding) return {};
  const auto size = static_cast<std::size_t>(*number);
  if (coding == RegisterCoding::kString) return SpelledType{*coding, size};
  // An unsigned byte has a register to itself. A signed one is refused, since its sign may be bit 7
  // or bit 15.
  if (size == 8 && coding == RegisterCoding::kUnsigned) return SpelledType{*coding, 2};
  const bool is_width =
      size == 32 || size == 64 || (size == 16 && coding != RegisterCoding::kFloat);
  // A word such as "int" may come without a width, but "s" or "fp" may not.
  if (has_number ? !is_width : type.size() <= 2) return {};
  return SpelledType{*coding, size / 8};
}

}  // namespace

std::optional<SpelledType> TypeSpelled(std::string_view cell) {
  std::string type = Keyword(cell);
  std::erase_if(type, [](char c) { return std::string_view("()[]").find(c) != std::string::npos; });
  if (cell.ends_with("_t")) type.pop_back();
  if (const std::optional<SpelledType> plain = PlainTypeSpelled(type)) return plain;
  for (const auto& [ending, order] : kTypeEndings) {
    if (!type.ends_with(ending)) continue;
    std::optional<SpelledType> spelled =
        PlainTypeSpelled(type.substr(0, type.size() - ending.size()));
    // ioBroker's bytes lie in one half of a register.
    if (!spelled || type.find('8') != type.npos) return {};
    spelled->order = order;
    return spelled;
  }
  return {};
}

std::optional<RegisterTable> TableSpelled(std::string_view cell) {
  constexpr std::pair<std::string_view, RegisterTable> kTables[] = {
      {"holding hold hr 4x", RegisterTable::kHolding},
      {"input inputinput ir 3x", RegisterTable::kInput},
      {"coil coilinput", RegisterTable::kCoil},
      {"discrete discreteinput", RegisterTable::kDiscrete}};
  std::string table = Keyword(cell);
  for (const std::string_view ending : {"s", "register", "reg"}) {
    if (table.ends_with(ending)) table.resize(table.size() - ending.size());
  }
  return LookUp(table, kTables);
}

std::optional<ByteOrder> OrderSpelled(std::string_view cell) {
  constexpr std::pair<std::string_view, ByteOrder> kOrders[] = {
      {"abcd ab big bigendian be msw mswfirst highfirst", {}},
      {"cdab lsw lswfirst lowfirst wordswap", {.low_word_first = true}},
      {"badc ba byteswap", {.low_byte_first = true}},
      {"dcba", {true, true}}};
  return LookUp(Keyword(cell), kOrders);
}

std::optional<SpelledScale> ScaleSpelled(std::string_view cell, char decimal_mark) {
  if (const std::optional<double> plain = RealNumber(cell, decimal_mark)) return {{*plain}};
  if (cell.size() == 4 && cell.starts_with("FIX") && IsDigit(cell[3])) {
    return {{1 / std::pow(10, cell[3] - '0')}};
  }
  if (cell == "TEMP") return {{0.1}};  // SMA's, like FIX.
  bool divides = false;
  for (const std::string_view sign : {"*", "x", "X", "×", "1/", "/"}) {
    if (!cell.starts_with(sign)) continue;
    cell = Trimmed(cell.substr(sign.size()));
    divides = sign.ends_with('/');
    break;
  }
  const std::size_t end = std::min(cell.find_first_not_of("0123456789.,"), cell.size());
  const std::optional<double> number = RealNumber(cell.substr(0, end), decimal_mark);
  const std::string_view unit = Trimmed(cell.substr(end));
  // Not a range such as "0-100 %", nor a sum or a power.
  if (!number || *number == 0 || unit.find_first_of("0123456789-+^~*/=:(") == 0) return {};
  return {{divides ? 1 / *number : *number, std::string(unit)}};
}

std::string UsualUnit(std::string_view unit) {
  constexpr std::pair<std::string_view, std::string_view> kUnits[] = {{"v volt volts", "V"},
                                                                      {"a amp amps ampere", "A"},
                                                                      {"w watt watts", "W"},
                                                                      {"kw", "kW"},
                                                                      {"wh", "Wh"},
                                                                      {"kwh", "kWh"},
                                                                      {"ah", "Ah"},
                                                                      {"hz", "Hz"},
                                                                      {"var", "var"},
                                                                      {"℃ degc celsius", "°C"},
                                                                      {"1 digit ascii hex", ""}};
  return IsPlaceholder(unit) ? "" : std::string(LookUp(Keyword(unit), kUnits).value_or(unit));
}

std::string StatesSpelled(std::string_view remark) {
  constexpr std::size_t kLongestText = 60;
  std::string states;
  int count = 0;
  while (!remark.empty()) {
    const std::string_view entry = remark.substr(0, remark.find_first_of(",;\n"));
    remark.remove_prefix(std::min(entry.size() + 1, remark.size()));
    const std::size_t mark = entry.find_first_of(":=");
    const std::optional<std::int64_t> code = Code(entry.substr(0, mark));
    const std::string_view text = mark == entry.npos ? "" : Trimmed(entry.substr(mark + 1));
    if (text.find_first_of(":=") != text.npos) return {};  // Its entries were not told apart.
    if (!code && count == 0) return {};
    if (!code || text.empty() || text.size() > kLongestText) continue;
    states += Words(count++ == 0 ? "" : ";", *code, '=', text);
  }
  return count < 2 ? "" : states;
}

bool IsPlaceholder(std::string_view cell) {
  return Keyword(cell).empty() || IsAmong(Keyword(cell), "/ n/a na none – —");
}

}  // namespace bustap::register_map
