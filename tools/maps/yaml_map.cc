#include "tools/maps/yaml_map.h"

#include "base/delimited_text.h"
#include "base/text_encoding.h"
#include "tools/maps/entity_rows.h"

namespace bustap::maps {

bool IsYamlMap(Bytes file, std::string_view path) {
  if (path.ends_with(".yaml") || path.ends_with(".yml")) return true;
  const std::string text = ToUtf8(file);
  for (std::string_view rest = text; !rest.empty(); rest = AfterLine(rest)) {
    rest.remove_prefix(std::min(rest.find_first_not_of(" -"), rest.size()));
    for (const std::string_view key :
         {"modbus:", "modbus_controller:", "platform: modbus", "input_type:", "data_type:"}) {
      if (rest.starts_with(key)) return true;
    }
  }
  return false;
}

ParsedRegisterMap ParseYamlMap(Bytes file, const std::string& path) {
  try {
    Configuration configuration(AsText(file), path);
    EntityRows rows(configuration.remarks());
    ReadEsphome(configuration, rows);
    if (!rows.has_entities()) ReadHomeAssistant(configuration.root(), rows);
    return std::move(rows).Finish();
  } catch (const YamlError& error) {
    return {{},
            {error.line() == 0 ? error.what() : Words("line ", error.line(), ": ", error.what())}};
  }
}

}  // namespace bustap::maps
