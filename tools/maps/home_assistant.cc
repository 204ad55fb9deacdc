#include <algorithm>

#include "base/text.h"
#include "dissectors/register_map/cells.h"
#include "tools/maps/entity_rows.h"

namespace bustap::maps {
namespace {

using namespace register_map;

constexpr int kMostValuesInRead = 2000;
constexpr std::size_t kMostBytesInRead = 250;

// One of the values that a sensor's read gives.
struct Part {
  RegisterCoding coding = RegisterCoding::kSigned;
  std::size_t size = 2;
  std::size_t place = 0;  // In bytes.
};

// Takes a format of Python's module struct, such as ">2f". Empty if a map cannot express it.
std::vector<Part> PartsOfStructure(std::string_view format) {
  constexpr std::string_view kLetters = "xbBhHiIlLqQfd";
  constexpr std::size_t kSizes[] = {1, 1, 1, 2, 2, 4, 4, 4, 4, 8, 8, 4, 8};
  if (format.find_first_of("<>!") != 0) return {};  // The order and sizes would be the computer's.
  std::vector<Part> parts;
  std::size_t place = 0;
  std::size_t repeats = 0;
  for (const char letter : format.substr(1)) {
    if (IsDigit(letter)) repeats = 10 * repeats + (letter - '0');
    if (repeats > kMostBytesInRead || place > kMostBytesInRead) return {};
    if (IsDigit(letter) || letter == ' ') continue;
    const std::size_t kind = kLetters.find(letter);
    if (kind == kLetters.npos || (kSizes[kind] > 1 && place % 2 != 0)) return {};
    const RegisterCoding coding = letter == 'f' || letter == 'd' ? RegisterCoding::kFloat
                                  : letter >= 'a'                ? RegisterCoding::kSigned
                                                                 : RegisterCoding::kUnsigned;
    for (repeats = std::max<std::size_t>(repeats, 1); repeats > 0;
         --repeats, place += kSizes[kind]) {
      if (letter != 'x') parts.push_back({coding, kSizes[kind], place});
    }
  }
  return parts;
}

// Old releases had "int", "uint" and "float", as wide as `count` says.
std::optional<Part> PartOfType(std::string_view type, int count) {
  constexpr std::pair<std::string_view, RegisterCoding> kTypes[] = {
      {"int", RegisterCoding::kSigned},
      {"uint", RegisterCoding::kUnsigned},
      {"float", RegisterCoding::kFloat},
      {"string", RegisterCoding::kString}};
  for (const auto& [name, coding] : kTypes) {
    if (!type.starts_with(name)) continue;
    const int bits = type == name ? 16 * std::min(count, kMostValuesInRead)
                                  : WholeNumber(type.substr(name.size()), 65).value_or(0);
    if (bits > 0 && bits % 16 == 0) return Part{coding, static_cast<std::size_t>(bits / 8)};
  }
  return {};
}

class HubReader {
 public:
  explicit HubReader(EntityRows& rows) : rows_(rows) {}

  // A file that is included may start at any level.
  void ReadAnyLevel(const Setting& setting) {
    for (const Setting& part : setting.Items()) {
      if (part.FirstOf({"address", "register"})) {
        ReadSensor(part);
      } else {
        ReadHub(part);
        ReadPackage(part);
      }
    }
  }

 private:
  void ReadPackage(const Setting& package) {
    for (const Setting& member : package.Members()) {
      if (member.key() == "modbus" || member.key().starts_with("modbus ")) {
        for (const Setting& hub : member.Items()) ReadHub(hub);
      } else if (member.key() == "homeassistant") {
        ReadPackages(member["packages"]);
      } else if (member.key() == "sensor" && member.is_list()) {
        for (const Setting& platform : member.Members()) ReadHub(platform);
      }
    }
  }

  void ReadPackages(const Setting& packages) {
    for (const Setting& part : packages.Included()) {
      if (packages.tag() == "!include_dir_named") {
        ReadPackage(part);
        continue;
      }
      for (const Setting& named : part.Members()) {
        for (const Setting& package : named.Included()) ReadPackage(package);
      }
    }
  }

  void ReadHub(const Setting& hub) {
    if (hub["platform"].Text("modbus") != "modbus") return;
    ++hub_;
    for (const Setting& sensor : hub.FirstOf({"sensors", "registers"}).Items()) ReadSensor(sensor);
    for (const Setting& sensor : hub["binary_sensors"].Items()) ReadBinarySensor(sensor);
    for (const Setting& climate : hub["climates"].Items()) ReadClimate(climate);
    for (const std::string_view kind : {"switches", "lights", "fans"}) {
      for (const Setting& item : hub[kind].Items()) ReadSwitch(item);
    }
  }

  Entity Start(const Setting& item, std::string table) const {
    Entity entity;
    entity.cells[kName] = item["name"].Text();
    entity.cells[kTable] = std::move(table);
    entity.device = item.FirstOf({"slave", "device_address"}).Text();
    entity.bus = hub_;
    return entity;
  }

  static int CopiesOf(const Setting& item) {
    return 1 + std::min(item.FirstOf({"virtual_count", "slave_count"}).WholeNumber().value_or(0),
                        kMostValuesInRead);
  }

  static std::string NameOfCopy(const std::string& name, std::size_t copy) {
    return copy == 0 ? name : Words(name, ' ', copy);
  }

  void ReadSensor(const Setting& item) {
    Entity entity = Start(item, item.FirstOf({"input_type", "register_type"}).Text("holding"));
    if (entity.cells[kTable] == "coil" || entity.cells[kTable] == "discrete_input")
      return ReadBinarySensor(item);
    entity.cells[kUnit] = item["unit_of_measurement"].Text();
    ReadNumbers(item, item.FirstOf({"address", "register"}), std::move(entity), "");
  }

  void ReadClimate(const Setting& item) {
    Entity entity = Start(item, item["input_type"].Text("holding"));
    entity.cells[kUnit] = item["temperature_unit"].Text("C").ends_with('F') ? "°F" : "°C";
    ReadNumbers(item, item["address"], entity, "current_temp_");
    entity.cells[kName] += " target";
    entity.cells[kTable] = "holding";
    if (const Setting target = item["target_temp_register"])
      ReadNumbers(item, target, std::move(entity), "target_temp_");
  }

  // A climate may have a scale and an offset for each temperature, whose keys start with `prefix`.
  static void ReadScale(const Setting& item, const std::string& prefix, Entity& entity) {
    const Setting scale = item.FirstOf({prefix + "scale", "scale"});
    const Setting offset = item.FirstOf({prefix + "offset", "offset"});
    entity.Apply(LinearFormula{scale ? scale.Number().value_or(0) : 1, offset.Number().value_or(0)},
                 "its scale");
    if (offset && !offset.Number()) entity.KeepRaw("its offset");
  }

  void ReadNumbers(const Setting& item, const Setting& place, Entity entity,
                   const std::string& prefix) {
    const std::optional<int> address = rows_.ReadAddress(item, place);
    if (!address) return;
    ReadScale(item, prefix, entity);

    const std::string swap = item["swap"].Text(item["reverse_order"].IsTrue() ? "word" : "none");
    bool low_word_first = swap == "word" || swap == "word_byte";
    bool low_byte_first = swap == "byte" || swap == "word_byte";
    if (!low_word_first && !low_byte_first && swap != "none")
      return rows_.Fail(item, "unknown swap " + Quoted(swap));

    const std::string type = item["data_type"].Text(item["count"] ? "int" : "int16");
    const int count = item["count"].WholeNumber().value_or(1);
    std::vector<Part> parts;
    bool swaps_bytes_in_place = low_byte_first;
    if (type == "custom") {
      const std::string structure = item["structure"].Text();
      parts = PartsOfStructure(structure);
      // Swapping words reverses the whole read, and so moves the values in it.
      if (low_word_first &&
          (parts.size() != 1 || parts[0].size != 2 * static_cast<std::size_t>(count)))
        parts.clear();
      if (parts.empty())
        return rows_.LeaveOut(item, entity.cells[kName], "bustap cannot evaluate their structure");
      low_word_first ^= structure[0] == '<';
      low_byte_first ^= structure[0] == '<';
    } else if (const std::optional<Part> part = PartOfType(type, count)) {
      if (part->coding == RegisterCoding::kFloat && part->size == 2)
        return rows_.LeaveOut(item, entity.cells[kName], "they hold a float16");
      parts.assign(CopiesOf(item), *part);
      for (std::size_t i = 0; i < parts.size(); ++i) parts[i].place = i * part->size;
    } else {
      return rows_.Fail(item, "unknown data_type " + Quoted(type));
    }

    entity.cells[kOrder] = OrderName(low_word_first, low_byte_first);
    AddParts(item, entity, *address, parts, swaps_bytes_in_place);
  }

  void AddParts(const Setting& item, const Entity& entity, int address,
                const std::vector<Part>& parts, bool swaps_bytes_in_place) {
    const std::optional<std::int64_t> no_value = Code(item["nan_value"].Text());
    for (std::size_t i = 0; i < parts.size(); ++i) {
      const auto [coding, size, at] = parts[i];
      Entity copy = entity;
      copy.cells[kName] = NameOfCopy(entity.cells[kName], i);
      copy.cells[kRegister] = Words(address + at / 2);
      copy.cells[kType] = TypeName(coding, std::max<std::size_t>(size, 2));
      if (size == 1) {
        copy.cells[kMask] = (at % 2 == 0) != swaps_bytes_in_place ? "0xFF00" : "0x00FF";
        copy.cells[kOrder].clear();
      }
      const bool fits =
          no_value && size > 1 && (size >= 8 || std::max(*no_value, ~*no_value) >> 8 * size == 0);
      if (fits && coding != RegisterCoding::kFloat && no_value != 0)
        copy.cells[kNoValue] = Words(*no_value);
      rows_.Add(item, std::move(copy));
    }
  }

  void ReadBinarySensor(const Setting& item) {
    const std::optional<int> address = rows_.ReadAddress(item, item["address"]);
    Entity entity = Start(item, item["input_type"].Text("coil"));
    entity.cells[kMask] = "1";
    entity.cells[kValues] = "0=off;1=on";
    for (int i = 0, copies = CopiesOf(item); address && i < copies; ++i) {
      Entity copy = entity;
      copy.cells[kName] = NameOfCopy(entity.cells[kName], i);
      copy.cells[kRegister] = Words(*address + i);
      rows_.Add(item, std::move(copy));
    }
  }

  void ReadSwitch(const Setting& item) {
    const std::optional<int> address = rows_.ReadAddress(item, item["address"]);
    if (!address) return;
    const std::string table = item["write_type"].Text("holding");
    Entity written = Start(item, table);
    written.cells[kRegister] = Words(*address);
    Entity read = written;
    const Setting verify = item["verify"];
    read.cells[kRegister] = Words(verify["address"].WholeNumber().value_or(*address));
    read.cells[kTable] = verify["input_type"].Text(table);
    const bool reads_elsewhere =
        read.cells[kRegister] != written.cells[kRegister] || !table.starts_with(read.cells[kTable]);
    for (const std::string state : {"off", "on"}) {
      const std::string command = item["command_" + state].Text(state == "on" ? "1" : "0");
      written.AddState(command, state);
      const std::vector<Setting> codes = verify["state_" + state].Items();
      for (const Setting& code : codes)
        (reads_elsewhere ? read : written).AddState(code.Text(), state);
      if (codes.empty()) read.AddState(command, state);
    }
    rows_.Add(item, std::move(written));
    if (reads_elsewhere) rows_.Add(item, std::move(read));
  }

  EntityRows& rows_;
  std::size_t hub_ = 0;
};

}  // namespace

void ReadHomeAssistant(const Setting& root, EntityRows& rows) {
  HubReader(rows).ReadAnyLevel(root);
}

}  // namespace bustap::maps
