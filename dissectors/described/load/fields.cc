#include <bit>
#include <cmath>

#include "dissectors/described/load/loader.h"

namespace bustap::described {
namespace {

constexpr std::size_t kMostNames = 2000;
constexpr std::size_t kMostMeanings = 1000;
constexpr int kMostDecimals = 9;
constexpr int kDecimalsOfFloat = 3;

// The places that multiples of `step` need. For one such as 1/3, enough to tell them apart.
int DecimalsOf(double step) {
  constexpr int kExtraPlaces = 4;
  constexpr double kRoundingError = 1e-9;
  int significant = 0;
  int places = 0;
  for (step = std::abs(step); places < kMostDecimals && significant < kExtraPlaces;
       ++places, step *= 10) {
    if (std::abs(step - std::round(step)) <= kRoundingError * step) break;
    significant += step >= 1 ? 1 : 0;
  }
  return places;
}

std::string LabelOf(std::string_view name) {
  std::string label(name);
  std::ranges::replace(label, '_', ' ');
  label[0] = static_cast<char>(label[0] & ~0x20);
  return label;
}

std::int64_t MaskOfBit(std::int64_t bit) {
  return static_cast<std::int64_t>(std::uint64_t{1} << bit);
}

// The key of a map's entry, or the place of a list's. For a bit, its mask.
std::int64_t ValueOfMeaning(const YamlNode& meanings, std::size_t index, Type type) {
  const YamlNode member = meanings[index];
  if (type == Type::kText) return TextKey(member.key());
  const bool bits = type == Type::kBits;
  const std::int64_t number = meanings.is_list()
                                  ? static_cast<std::int64_t>(index)
                                  : KeyToInteger(member, bits ? 0 : INT64_MIN, INT64_MAX);
  if (bits && number > 63) Fail(member, "the bits have the numbers 0 to 63");
  return bits ? MaskOfBit(number) : number;
}

std::span<const Meaning> LoadMeanings(Loader& loader, const YamlNode& node, Type type,
                                      const ValueSet& asleep) {
  if (!node.is_map() && (!node.is_list() || type == Type::kText))
    FailToBe(node, "a map such as {0: idle, 1: running}");
  if (node.size() > kMostMeanings) Fail(node, "a field has at most ", kMostMeanings, " states");
  std::vector<Meaning>& meanings = loader.description.meanings.emplace_back();
  for (std::size_t i = 0; i < node.size(); ++i) {
    if (node[i].is_null() && node.is_list()) continue;
    const std::int64_t value = ValueOfMeaning(node, i, type);
    if (!MeaningOf(meanings, value).empty())
      Fail(node[i], Quoted(node[i].key()), " is given twice");
    meanings.push_back({value, loader.description.Keep(ToText(node[i])), asleep.contains(value)});
  }
  return meanings;
}

void LoadScale(Loader& loader, const YamlNode& node, FieldUse& use) {
  Field& field = use.own;
  if (const auto scale = node.Find("scale")) field.scale = ToReal(*scale);
  if (field.scale == 0) Fail(node, "a scale of 0 makes every value 0");
  if (const auto offset = node.Find("offset")) field.offset = ToReal(*offset);
  if (const auto exponent = node.Find("exponent")) use.exponents = ToValues(*exponent);
  if (const auto unit = node.Find("unit")) {
    field.unit = loader.description.Keep(ToText(*unit));
    if (field.unit.find_first_of("\"\\,") != std::string_view::npos ||
        field.unit.find_first_of("=+-@") == 0) {
      FailToBe(*unit, "a unit such as V or kWh");
    }
  }
  use.scale_decimals = std::max(DecimalsOf(field.scale), DecimalsOf(field.offset * field.scale));
  int decimals = use.scale_decimals;
  if (use.type.kind == WireType::kFloat)
    decimals = std::min(decimals + kDecimalsOfFloat, kMostDecimals);
  if (use.type.kind == WireType::kDecimal || use.exponents) decimals = kShortestDecimals;
  field.decimals = IntegerOr(node, "decimals", 0, kMostDecimals, decimals);
}

Type TypeOf(const YamlNode& node, const FieldUse& use) {
  const Field& field = use.own;
  const WireType::Kind kind = use.type.kind;
  if (use.secret || kind == WireType::kText) return Type::kText;
  if (kind == WireType::kBytes) return Type::kBytes;
  if (node.Find("bits")) return Type::kBits;
  if (IsSet(node, "hex")) return Type::kHex;
  if (node.Find("states")) return Type::kInteger;
  if (kind == WireType::kFloat || use.exponents || field.scale != 1 || !field.unit.empty() ||
      field.offset != std::floor(field.offset) || (kind == WireType::kDecimal && use.is_value)) {
    return Type::kReal;
  }
  return std::has_single_bit(use.mask) && field.offset == 0 ? Type::kFlag : Type::kInteger;
}

void LoadStates(Loader& loader, const YamlNode& node, FieldUse& use) {
  const bool is_text = use.own.type == Type::kText;
  const auto values_of = [&](std::string_view key) {
    const std::optional<YamlNode> values = node.Find(key);
    return values ? ToValues(*values, is_text) : ValueSet();
  };
  use.no_value = values_of("no_value");
  use.faults = values_of("faults");
  const std::optional<YamlNode> bits = node.Find("bits");
  if (bits && node.Find("states")) Fail(node, "a field has 'states' or 'bits', not both");
  if (const auto meanings = bits ? bits : node.Find("states")) {
    use.own.meanings = LoadMeanings(loader, *meanings, use.own.type, values_of("asleep"));
  }
  if (!bits) return;
  for (int bit = 0; bit < 64; ++bit) {
    if (use.faults.contains(bit)) use.fault_bits |= MaskOfBit(bit);
  }
  use.faults = {};
}

void LoadRole(const YamlNode& node, Field& field) {
  ReadChoice(node, "role", field.role,
             {{"model", Role::kModel},
              {"serial_number", Role::kSerialNumber},
              {"firmware", Role::kFirmware},
              {"power", Role::kPower},
              {"solar_power", Role::kSolarPower},
              {"state", Role::kState},
              {"setting", Role::kSetting},
              {"fault", Role::kFault},
              {"charge_limit", Role::kChargeLimit},
              {"discharge_limit", Role::kDischargeLimit}});
}

bool IsNumber(Type type) { return type != Type::kText && type != Type::kBytes; }

void CheckCombination(const YamlNode& node, const FieldUse& use) {
  const Field& field = use.own;
  if (field.type != Type::kReal && !use.secret &&
      (field.scale != 1 || !field.unit.empty() || use.exponents)) {
    Fail(node, "'scale', 'unit' and 'exponent' cannot be used with ",
         IsNumber(field.type) ? "'states', 'bits' or 'hex'" : "text or bytes");
  }
  if (use.exponents && use.type.size == 0) Fail(node, "'exponent' needs a type such as u16be");
  if (field.type == Type::kText && field.role == Role::kFault)
    Fail(node, "for text, list the faults under 'faults'");
  const bool has_size = node.Find("size").has_value();
  if (has_size && use.type.size != 0)
    Fail(node, "the type fixes this field's size; to repeat it, use 'count'");
  if (!has_size && use.type.size == 0 && !use.type.is_text()) Fail(node, "this type needs 'size'");
}

// Wireshark has one type and one list of meanings for a name, so it gets what fits every use.
void Merge(const YamlNode& node, const Field& use, Field& shared) {
  const bool roles_clash =
      use.role != shared.role && use.role != Role::kNone && shared.role != Role::kNone;
  if ((use.type != shared.type && !(IsNumber(use.type) && IsNumber(shared.type))) ||
      use.unit != shared.unit || roles_clash) {
    Fail(node, "an earlier field named ", Quoted(use.name),
         " has another type, unit or role; choose another name");
  }
  if (use.type != shared.type) {
    shared.type =
        use.type == Type::kReal || shared.type == Type::kReal ? Type::kReal : Type::kInteger;
    shared.meanings = {};
  }
  if (use.scale != shared.scale || use.offset != shared.offset) {
    shared.scale = 1;
    shared.offset = 0;
  }
  shared.decimals = std::min(use.decimals, shared.decimals) < 0
                        ? kShortestDecimals
                        : std::max(use.decimals, shared.decimals);
  const auto same = [](const Meaning& a, const Meaning& b) {
    return a.value == b.value && a.text == b.text;
  };
  if (!std::ranges::equal(use.meanings, shared.meanings, same)) shared.meanings = {};
  if (shared.role == Role::kNone) shared.role = use.role;
  if (shared.value_name.empty()) shared.value_name = use.value_name;
}

// Wireshark's hex and bit fields hold 32 bits without a sign.
bool FitsWiresharkHex(const FieldUse& use) {
  if (use.type.kind == WireType::kSigned || use.sign_bit || use.plus != 0) return false;
  return use.mask != 0 ? use.mask >> std::countr_zero(use.mask) <= UINT32_MAX
                       : use.type.size != 0 && use.type.size <= 4;
}

Declaration& Declare(Loader& loader, const YamlNode& node, const FieldUse& use) {
  Field field = use.own;
  const std::string name = LowerCase(field.name);
  if (use.is_value) field.value_name = field.name;
  if (field.type == Type::kText || (field.type == Type::kBits && !FitsWiresharkHex(use)))
    field.meanings = {};
  if ((field.type == Type::kHex || field.type == Type::kBits) && !FitsWiresharkHex(use))
    field.type = Type::kInteger;
  if (const auto found = loader.declarations.find(name); found != loader.declarations.end()) {
    Merge(node, field, found->second->field);
    return *found->second;
  }
  if (std::ranges::count(kCommonFields, name, &Field::name) != 0 || name == "size" ||
      name == "words" || name == "frame" || name == "rest") {
    Fail(node, "bustap uses the name ", Quoted(name), " itself; choose another");
  }
  if (loader.declarations.size() == kMostNames)
    Fail(node, "a description has at most ", kMostNames, " field names");
  const std::optional<YamlNode> label = node.Find("label");
  field.label = loader.description.Keep(
      label && !ToText(*label).empty() ? std::string(label->text()) : LabelOf(field.name));
  if (name != field.name) field.name = loader.description.Keep(name);
  Declaration& declaration = loader.description.declarations.emplace_back(Declaration{field});
  loader.declarations[field.name] = &declaration;
  return declaration;
}

}  // namespace

const FieldUse& LoadField(Loader& loader, const YamlNode& node, std::string_view name) {
  CheckKeys(
      node, "a field",
      {"name",   "at",       "type",     "scale",    "unit",     "offset", "size",   "count",
       "states", "bits",     "mask",     "value",    "role",     "label",  "hex",    "if",
       "else",   "assumed",  "raw",      "secret",   "no_value", "faults", "asleep", "decimals",
       "until",  "sign_bit", "exponent", "remember", "first",    "last",   "summary"});
  FieldUse& use = loader.description.field_uses.emplace_back();
  use.own.name =
      loader.description.Keep(name.empty() ? ToName(Require(node, "name", "a field")) : name);
  use.type = LoadType(loader, node);
  use.mask = IntegerOr(node, "mask", INT64_MIN, INT64_MAX, use.mask);
  use.sign_bit = IsSet(node, "sign_bit");
  use.raw_only = IsSet(node, "raw");
  use.secret = IsSet(node, "secret");
  loader.description.has_secrets |= use.secret;
  use.is_value =
      IsSet(node, "value", !loader.in_header) && !use.secret && use.type.kind != WireType::kBytes;
  use.in_summary = IsSet(node, "summary") && !use.is_value && use.type.kind != WireType::kBytes;
  if (const auto until = node.Find("until")) use.until = ByteSet::Of(until->text());
  LoadScale(loader, node, use);
  use.own.type = TypeOf(node, use);
  LoadRole(node, use.own);
  if (use.own.type != Type::kReal) {
    use.plus = static_cast<std::int64_t>(std::exchange(use.own.offset, 0));
    use.own.decimals = 0;
  }
  LoadStates(loader, node, use);
  CheckCombination(node, use);
  use.declaration = &Declare(loader, node, use);
  if (IsSet(node, "remember")) {
    const int variable = ReferTo(loader, node, use.own.name).variable;
    std::vector<int>& remembered = loader.description.remembered;
    if (std::ranges::count(remembered, variable) == 0) remembered.push_back(variable);
    loader.has_remembered = true;
  }
  return use;
}

}  // namespace bustap::described
