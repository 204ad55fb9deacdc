// Gathers the rows that a configuration's sensors, switches and other entities give.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "dissectors/register_map/row.h"
#include "tools/maps/lambda.h"
#include "tools/maps/settings.h"

namespace bustap::maps {

struct Entity {
  // `what` names a conversion in a message, as "its lambda" does.
  void KeepRaw(std::string_view what);
  // Without a formula, the value stays raw.
  void Apply(std::optional<LinearFormula> next, std::string_view what);
  void AddState(std::string_view code, std::string_view meaning);

  register_map::CellTexts cells;  // As in a CSV map.
  std::string device;  // A number, something that stands for an unknown one, or empty for any.
  std::size_t bus = 0;
  LinearFormula formula;
  std::string unknown_conversion;  // The first one, if there is any.
};

class EntityRows {
 public:
  explicit EntityRows(register_map::Remarks& remarks) : remarks_(remarks) {}

  // Throws YamlError if there are too many.
  void Add(const Setting& place, Entity entity);
  void LeaveOut(const Setting& place, std::string_view name, std::string_view reason);
  void Fail(const Setting& place, std::string_view error);
  // Fails the entity at `place` if this is not a number.
  std::optional<int> ReadAddress(const Setting& place, const Setting& address);

  bool has_entities() const { return entities_ > 0; }
  ParsedRegisterMap Finish() &&;

 private:
  register_map::Remarks& remarks_;
  std::size_t entities_ = 0;
  std::vector<RegisterSpec> specs_;
  std::set<std::string> unknown_devices_;
  std::map<int, std::set<std::size_t>> buses_;  // By device.
};

// Adds the entities of ESPHome's component modbus_controller.
void ReadEsphome(Configuration& configuration, EntityRows& rows);

// Adds the entities of Home Assistant's integration modbus, from a whole configuration or from a
// file that one would include.
void ReadHomeAssistant(const Setting& root, EntityRows& rows);

}  // namespace bustap::maps
