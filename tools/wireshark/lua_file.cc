#include "tools/wireshark/lua_file.h"

#include <map>

#include "dissectors/conversation.h"
#include "dissectors/recognition/naming.h"
#include "dissectors/wireshark/record_fields.h"
#include "tools/cli/command.h"

namespace bustap::wireshark {
namespace {

constexpr std::string_view kLuaTemplate =
#include "wireshark-plugin/bustap.lua.inc"
    ;
constexpr std::string_view kPlaceholder = "{} -- DECLARATIONS";

struct LuaString {
  std::string_view text;
};

TextBuffer& operator<<(TextBuffer& out, LuaString string) {
  out << '"';
  for (const std::uint8_t byte : AsBytes(string.text)) {
    if (byte < ' ' || byte == '"' || byte == '\\') {
      out << '\\' << Padded{byte, 3};
    } else {
      out << static_cast<char>(byte);
    }
  }
  return out << '"';
}

void WriteLuaField(const Field& field, TextBuffer& out) {
  out << "      {name = " << LuaString{field.name} << ", label = " << LuaString{field.label}
      << ", type = " << LuaString{Name(field.type)};
  if (!field.value_name.empty()) out << ", value_name = " << LuaString{field.value_name};
  if (!field.unit.empty()) out << ", unit = " << LuaString{field.unit};
  // The meanings of bits are masks, not values.
  if (!field.meanings.empty() && field.type != Type::kBits) {
    out << ", meanings = {";
    for (const Meaning& meaning : field.meanings) {
      out << "\n        [" << meaning.value << "] = " << LuaString{meaning.text} << ',';
    }
    out << '}';
  }
  out << "},\n";
}

void WriteLuaProtocol(std::string_view id, std::string_view title, const FieldList& fields,
                      TextBuffer& out) {
  out << "    {id = " << LuaString{id} << ", title = " << LuaString{title} << ", fields = {\n";
  for (const Field* field : fields) WriteLuaField(*field, out);
  out << "    }},\n";
}

void WriteDeclarations(Protocols protocols, std::span<const std::string> map_names,
                       TextBuffer& out) {
  out << "{\n  version = " << LuaString{Version()} << ",\n  alerts = {\n";
  for (const AlertKind& kind : kAlertKinds) {
    out << "    {name = " << LuaString{kind.name} << ", group = " << LuaString{kind.group}
        << ", severity = " << LuaString{kind.severity} << ", summary = " << LuaString{kind.summary}
        << "},\n";
  }
  out << "  },\n  protocols = {\n";
  std::vector<std::string_view> names = recognition::NamesInProfiles();
  names.insert(names.end(), map_names.begin(), map_names.end());
  FieldList record_fields = FieldsOf(kRecordFields);
  std::map<std::string, Field> map_fields;  // By their filter names, which the fields point to.
  for (const std::string_view name : names) {
    const auto [entry, is_new] = map_fields.try_emplace(MapFieldName(name));
    if (!is_new) continue;
    entry->second = {entry->first, name, Type::kReal};
    record_fields.push_back(&entry->second);
  }
  WriteLuaProtocol("bustap", kRecordTitle, record_fields, out);
  WriteLuaProtocol("unknown", kUnframedTitle, {&UnframedField()}, out);
  for (const Protocol* protocol : protocols) {
    WriteLuaProtocol(protocol->id, TitleOf(*protocol), protocol->fields(), out);
  }
  out << "  },\n}";
}

}  // namespace

std::string LuaFile(Protocols protocols, std::span<const std::string> map_names) {
  constexpr std::size_t kPlace = kLuaTemplate.find(kPlaceholder);
  static_assert(kPlace != std::string_view::npos);
  TextBuffer out;
  WriteDeclarations(protocols, map_names, out << kLuaTemplate.substr(0, kPlace));
  out << kLuaTemplate.substr(kPlace + kPlaceholder.size());
  return std::string(out.view());
}

}  // namespace bustap::wireshark
