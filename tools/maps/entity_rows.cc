#include "tools/maps/entity_rows.h"

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "dissectors/register_map/cells.h"
#include "dissectors/register_map/sheet.h"

namespace bustap::maps {

using namespace register_map;

void Entity::KeepRaw(std::string_view what) {
  if (unknown_conversion.empty()) unknown_conversion = what;
}

void Entity::Apply(std::optional<LinearFormula> next, std::string_view what) {
  if (next) formula = formula.Then(*next);
  if (!next || !std::isnormal(formula.scale) || !std::isfinite(formula.offset)) KeepRaw(what);
}

void Entity::AddState(std::string_view code, std::string_view meaning) {
  std::string text = Shortened(meaning);
  std::ranges::replace(text, ';', ',');
  if (Code(code) && !Trimmed(text).empty()) cells[kValues] += Words(code, '=', text, ';');
}

void EntityRows::Add(const Setting& place, Entity entity) {
  if (++entities_ > kMostRows)
    throw YamlError(0, Words("a map may have at most ", kMostRows, " rows"));
  auto& texts = entity.cells;
  texts[kName] = Shortened(texts[kName]);
  if (entity.unknown_conversion.empty()) {
    texts[kScale] = PlainNumber(entity.formula.scale);
    texts[kOffset] = PlainNumber(entity.formula.offset);
  } else {
    texts[kCertainty] = "raw";
    texts[kValues].clear();
    remarks_.Note("a value stays raw because bustap cannot evaluate " + entity.unknown_conversion,
                  place.Place(), texts[kName]);
  }
  if (Code(entity.device)) {
    texts[kAddress] = entity.device;
  } else if (!entity.device.empty() && unknown_devices_.insert(entity.device).second) {
    remarks_.Note(
        "a device's address was not found, so its rows apply to every device (use --map "
        "N=FILE to set it)",
        place.Place(), entity.device);
  }
  auto [spec, error] = ParseRow(texts);
  if (!error.empty()) return remarks_.Fail(place.Place(), error);
  buses_[spec.device].insert(entity.bus);
  specs_.push_back(std::move(spec));
}

void EntityRows::LeaveOut(const Setting& place, std::string_view name, std::string_view reason) {
  ++entities_;
  remarks_.Note(Words("registers stay raw because ", reason), place.Place(), name);
}

void EntityRows::Fail(const Setting& place, std::string_view error) {
  ++entities_;
  remarks_.Fail(place.Place(), error);
}

std::optional<int> EntityRows::ReadAddress(const Setting& place, const Setting& address) {
  const std::optional<int> number = address.WholeNumber();
  if (!number) Fail(place, Words("address ", Quoted(address.Text()), " is not a number"));
  return number;
}

ParsedRegisterMap EntityRows::Finish() && {
  ParsedRegisterMap parsed;
  const std::size_t devices = buses_.size() - buses_.count(kNoAddress) + unknown_devices_.size();
  bool is_ambiguous = false;
  for (RegisterSpec& spec : specs_) {
    if (buses_[spec.device].size() > 1 || (spec.device == kNoAddress && devices > 1)) {
      spec.certainty = std::max(spec.certainty, Certainty::kAssumed);
      is_ambiguous = true;
    }
  }
  if (is_ambiguous) {
    parsed.notes.emplace_back(
        "it describes several devices with the same address or with none, so their values are "
        "marked as assumed; remove the devices that are not on this bus");
  }
  remarks_.AppendTo(parsed.notes, parsed.errors);
  if (specs_.empty() && parsed.errors.empty()) {
    parsed.errors.emplace_back(
        "no Modbus register was found; name the file with Home Assistant's 'modbus:' sensors, or "
        "with ESPHome's 'platform: modbus_controller'");
  }
  parsed.map = RegisterMap(std::move(specs_));
  return parsed;
}

}  // namespace bustap::maps
