#include <algorithm>

#include "base/text.h"
#include "dissectors/register_map/cells.h"
#include "dissectors/register_map/spellings.h"
#include "tools/maps/entity_rows.h"

namespace bustap::maps {
namespace {

using namespace register_map;

constexpr std::string_view kComponents[] = {"sensor", "binary_sensor", "text_sensor",
                                            "number", "select",        "switch"};

// They smooth, limit or thin out, and leave the meaning of a value alone.
constexpr std::string_view kHarmlessFilters[] = {"clamp",
                                                 "debounce",
                                                 "delayed_off",
                                                 "delayed_on",
                                                 "delayed_on_off",
                                                 "delta",
                                                 "exponential_moving_average",
                                                 "filter_out",
                                                 "heartbeat",
                                                 "max",
                                                 "median",
                                                 "min",
                                                 "or",
                                                 "quantile",
                                                 "round",
                                                 "round_to_multiple_of",
                                                 "settle",
                                                 "skip_initial",
                                                 "sliding_window_moving_average",
                                                 "throttle",
                                                 "throttle_average",
                                                 "throttle_with_priority",
                                                 "timeout"};

// The line that fits points such as "0 -> 0.5" best.
std::optional<LinearFormula> Calibration(const Setting& filter) {
  const std::vector<Setting> points = (filter.is_map() ? filter["datapoints"] : filter).Items();
  if (filter["method"].Text() == "exact" && points.size() > 2) return {};
  const auto count = static_cast<double>(points.size());
  double sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0;  // NOLINT(readability-isolate-declaration)
  for (const Setting& point : points) {
    const std::string text = point.Text();
    const std::size_t arrow = text.find("->");
    if (arrow == text.npos) return {};
    const std::optional<double> x = RealNumber(Trimmed(text.substr(0, arrow)), '.');
    const std::optional<double> y = RealNumber(Trimmed(text.substr(arrow + 2)), '.');
    if (!x || !y) return {};
    sum_x += *x;
    sum_y += *y;
    sum_xx += *x * *x;
    sum_xy += *x * *y;
  }
  const double spread = count * sum_xx - sum_x * sum_x;
  if (spread == 0) return {};
  const double scale = (count * sum_xy - sum_x * sum_y) / spread;
  return {{scale, (sum_y - scale * sum_x) / count}};
}

std::optional<LinearFormula> FormulaOfFilter(const Setting& filter) {
  if (std::ranges::count(kHarmlessFilters, filter.key()) != 0) return LinearFormula();
  if (filter.key() == "lambda") return ReadLambda(filter.Text());
  if (filter.key() == "calibrate_linear") return Calibration(filter);
  const std::optional<double> number = filter.Number();
  if (number && filter.key() == "multiply") return {{.scale = *number}};
  if (number && filter.key() == "offset") return {{.offset = *number}};
  return {};
}

// One sensor, switch or the like.
class EsphomeItem {
 public:
  EsphomeItem(const Setting& item, std::string_view component, Entity entity)
      : item_(item), component_(component), entity_(std::move(entity)) {}

  void AddTo(EntityRows& rows) && {
    auto& cells = entity_.cells;
    cells[kName] = item_["name"].Text();
    if (cells[kName].empty() || cells[kName] == "None") cells[kName] = item_["id"].Text();
    if (item_["custom_command"])
      return rows.LeaveOut(item_, cells[kName], "a custom_command reads them");
    const std::optional<int> address = rows.ReadAddress(item_, item_["address"]);
    if (!address) return;
    const Setting offset = item_.FirstOf({"byte_offset", "offset"});
    const std::optional<std::int64_t> mask = Code(item_["bitmask"].Text("0xFFFFFFFF"));
    if (!mask || (offset && !offset.WholeNumber()))
      return rows.Fail(item_, "the offset or bitmask is not a number");

    const std::string table = Keyword(item_["register_type"].Text("holding"));
    cells[kTable] = table == "read" ? "input" : table;
    cells[kUnit] = item_["unit_of_measurement"].Text();
    const int bytes = offset.WholeNumber().value_or(0);
    if (table == "coil" || table == "discreteinput") {
      cells[kRegister] = Words(*address + bytes);
    } else if (!Locate(*address, bytes, static_cast<std::uint32_t>(*mask))) {
      return rows.LeaveOut(item_, cells[kName], "a value starts in the middle of a register");
    }
    if (component_ == "text_sensor") {
      ReadText();
    } else {
      ReadConversions();
    }
    rows.Add(item_, std::move(entity_));
  }

 private:
  bool is_number() const { return component_ == "sensor" || component_ == "number"; }
  bool is_binary() const { return component_ == "binary_sensor" || component_ == "switch"; }

  // Returns false for a value that no row can describe.
  bool Locate(int address, int byte_offset, std::uint32_t mask) {
    auto& cells = entity_.cells;
    cells[kRegister] = Words(address + byte_offset / 2);
    if (component_ == "text_sensor") return byte_offset % 2 == 0;
    cells[kType] = is_binary() ? "U_WORD" : item_["value_type"].Text("U_WORD");
    if (cells[kType] == "RAW") {
      cells[kType].clear();
      entity_.KeepRaw("its lambda");
    }
    const SpelledType type = TypeSpelled(cells[kType]).value_or(SpelledType{.size = 2});
    const std::uint32_t all_bits = type.size == 2 ? 0xFFFF : 0xFFFFFFFF;
    mask &= all_bits;
    if (byte_offset % 2 != 0) {
      if (type.size != 2 || (mask > 0xFF && (mask & 0xFF) != 0)) return false;
      cells[kRegister] = Words(address + byte_offset / 2 + (mask > 0xFF ? 0 : 1));
      mask = mask > 0xFF ? mask >> 8 : mask << 8;
    }
    if (mask == all_bits || type.size == 8) return true;
    if (type.coding == RegisterCoding::kFloat) entity_.KeepRaw("its bitmask");
    // ESPHome gives the bits under a mask no sign.
    cells[kType] = TypeName(RegisterCoding::kUnsigned, type.size);
    if (type.order) cells[kOrder] = OrderName(type.order->low_word_first, false);
    cells[kMask] = Words(mask);
    return true;
  }

  void ReadText() {
    const std::string encoding = item_["raw_encode"].Text("ANSI");
    const Setting lambda = item_["lambda"];
    const std::vector<SwitchCase> cases = ReadSwitchLambda(lambda.Text());
    if (item_["filters"]) {
      entity_.KeepRaw("its filter");
    } else if (encoding == "HEXBYTES" && !cases.empty()) {
      for (const auto& [code, text] : cases) entity_.AddState(code, text);
    } else if (lambda || (encoding != "ANSI" && encoding != "NONE")) {
      entity_.KeepRaw(lambda ? "its lambda" : "its raw_encode");
    } else {
      entity_.cells[kType] = "string" + item_["response_size"].Text("2");
    }
  }

  // In ESPHome's order: a number's factor, the lambda, the filters.
  void ReadConversions() {
    if (const Setting factor = item_["multiply"]; factor && component_ == "number") {
      const double divisor = factor.Number().value_or(0);
      entity_.Apply(LinearFormula{.scale = divisor == 0 ? 0 : 1 / divisor}, "its multiply");
    }

    if (const Setting lambda = item_["lambda"]) {
      entity_.Apply(is_number() ? ReadLambda(lambda.Text()) : std::nullopt, "its lambda");
    }
    bool is_inverted = item_["inverted"].IsTrue();
    for (const Setting& entry : item_["filters"].Items()) {
      const std::vector<Setting> filters = entry.is_map() ? entry.Members() : std::vector{entry};
      for (const Setting& filter : filters) {
        if (is_binary() && (filter.key() == "invert" || filter.Text() == "invert")) {
          is_inverted = !is_inverted;
        } else {
          ReadFilter(filter);
        }
      }
    }
    AddStates(is_inverted);
  }

  void ReadFilter(const Setting& filter) {
    const bool is_lambda = filter.key() == "lambda";
    entity_.Apply(is_lambda && !is_number() ? std::nullopt : FormulaOfFilter(filter),
                  is_lambda ? "its lambda" : "its filter " + Quoted(filter.key()));
  }

  void AddStates(bool is_inverted) {
    for (const Setting& options : item_["optionsmap"].Included()) {
      for (const Setting& option : options.Members()) entity_.AddState(option.Text(), option.key());
    }
    if (!is_binary()) return;
    entity_.AddState("0", is_inverted ? "on" : "off");
    entity_.AddState("1", is_inverted ? "off" : "on");
  }

  const Setting& item_;
  std::string_view component_;
  Entity entity_;
};

class EsphomeReader {
 public:
  EsphomeReader(Configuration& configuration, EntityRows& rows)
      : configuration_(configuration), rows_(rows) {}

  void Read() {
    const Setting root = configuration_.root();
    if (root.is_list()) return ReadList(root, "sensor");
    AddFile(root);
    // A file's settings replace those of its packages.
    std::for_each(files_.rbegin(), files_.rend(), [this](auto& file) { ReadControllers(file); });
    if (controllers_.empty() && !root["esphome"] && !root["substitutions"] &&
        !HasItemsOfItsOwn(root))
      return;
    for (const std::string_view component : kComponents) {
      for (const Setting& file : files_) NoteExtensions(file[component]);
      for (const Setting& file : files_) ReadList(file[component], component);
    }
  }

 private:
  struct Controller {
    std::string address;
    std::size_t bus = 0;
  };

  static bool IsItem(const Setting& item) { return item["platform"].Text() == "modbus_controller"; }

  // Includes are not followed, since Home Assistant's files have these keys too.
  static bool HasItemsOfItsOwn(const Setting& root) {
    return std::ranges::any_of(kComponents, [&root](std::string_view component) {
      return root[component].is_list() && std::ranges::any_of(root[component].Members(), IsItem);
    });
  }

  void AddFile(const Setting& file) {
    if (!file.is_map() || file["url"]) {
      if (file.is_map() || !file.Text().empty()) {
        configuration_.remarks().Note(
            "bustap does not download packages (save the file, and name it with --map)",
            file.Place(), file.is_map() ? file["url"].Text() : file.Text());
      }
      return;
    }
    files_.push_back(file);
    configuration_.AddSubstitutions(file["substitutions"]);
    for (const Setting& packages : file["packages"].Included()) {
      std::vector<Setting> members = packages.Members();
      std::ranges::reverse(members);  // The last package wins.
      for (const Setting& package : members) {
        for (const Setting& included : package.Included()) AddFile(included);
      }
    }
  }

  void ReadControllers(const Setting& file) {
    for (const Setting& setting : file["modbus_controller"].Items()) {
      Controller& controller = controllers_[setting["id"].Text()];
      // 1 is ESPHome's default.
      controller.address =
          setting["address"].Text(controller.address.empty() ? "1" : controller.address);
      if (const Setting bus = setting["modbus_id"])
        controller.bus = std::hash<std::string>()(bus.Text());
    }
  }

  void NoteExtensions(const Setting& list) {
    for (const Setting& item : list.Items()) {
      if (item["id"].tag() == "!extend" &&
          item.FirstOf({"filters", "lambda", "address", "value_type", "bitmask", "multiply",
                        "offset", "unit_of_measurement"})) {
        extended_.insert(item["id"].Text());
      }
    }
  }

  void ReadList(const Setting& list, std::string_view component) {
    for (const Setting& item : list.Items()) {
      if (!IsItem(item) || item["id"].tag() == "!extend") continue;
      const std::string id = item["modbus_controller_id"].Text();
      const auto controller =
          id.empty() && controllers_.size() == 1 ? controllers_.begin() : controllers_.find(id);
      Entity entity;
      entity.device = controller == controllers_.end() ? id : controller->second.address;
      if (controller != controllers_.end()) entity.bus = controller->second.bus;
      if (extended_.contains(item["id"].Text())) entity.KeepRaw("an !extend");
      EsphomeItem(item, component, std::move(entity)).AddTo(rows_);
    }
  }

  Configuration& configuration_;
  EntityRows& rows_;
  std::vector<Setting> files_;                     // The main one first.
  std::map<std::string, Controller> controllers_;  // By id.
  std::set<std::string> extended_;
};

}  // namespace

void ReadEsphome(Configuration& configuration, EntityRows& rows) {
  EsphomeReader(configuration, rows).Read();
}

}  // namespace bustap::maps
