#include "wireshark-plugin/field_registry.h"

#include <algorithm>

#include "base/comment_text.h"
#include "base/text_buffer.h"
#include "dissectors/conversation.h"
#include "dissectors/recognition/naming.h"

namespace bustap::wireshark {
namespace {

// The names come from a capture file, which may have any number of them.
constexpr std::size_t kMostMapFields = 20000;

struct FieldType {
  ftenum type;
  int display;
};

// In the order of Type.
constexpr FieldType kFieldTypes[] = {
    {FT_INT64, BASE_DEC},   {FT_UINT32, BASE_HEX},  {FT_UINT32, BASE_HEX}, {FT_BOOLEAN, BASE_NONE},
    {FT_DOUBLE, BASE_NONE}, {FT_STRING, BASE_NONE}, {FT_BYTES, BASE_NONE},
};

constexpr std::pair<std::string_view, int> kExpertWords[] = {
    {"CHECKSUM", PI_CHECKSUM},
    {"PROTOCOL", PI_PROTOCOL},
    {"UNDECODED", PI_UNDECODED},
    {"SEQUENCE", PI_SEQUENCE},
    {"RESPONSE_CODE", PI_RESPONSE_CODE},
    {"REQUEST_CODE", PI_REQUEST_CODE},
    {"NOTE", PI_NOTE},
    {"WARN", PI_WARN},
    {"ERROR", PI_ERROR},
};

constexpr int ExpertCode(std::string_view word) {
  for (const auto& [known, code] : kExpertWords) {
    if (known == word) return code;
  }
  return 0;
}
static_assert(std::ranges::all_of(kAlertKinds, [](const AlertKind& kind) {
  return ExpertCode(kind.group) != 0 && ExpertCode(kind.severity) != 0;
}));

void AddSubtree(int& id) {
  int* const ids[] = {&id};
  proto_register_subtree_array(ids, 1);
}

}  // namespace

void FieldRegistry::Register(Protocols protocols) {
  AddLayer("bustap", kRecordTitle, FieldsOf(kRecordFields), record_layer_);
  AddLayer("unknown", kUnframedTitle, {&UnframedField()}, layers_[nullptr]);
  for (const Protocol* protocol : protocols) {
    AddLayer(protocol->id, TitleOf(*protocol), protocol->fields(), layers_[protocol]);
  }
  AddSubtree(values_subtree_);
  AddSubtree(item_subtree_);
  AddExperts();
  for (const std::string_view name : recognition::NamesInProfiles()) MapField(name);
  AddInstalledMapNames();
}

int FieldRegistry::MapField(std::string_view value_name) {
  const std::string name = MapFieldName(value_name);
  if (const auto found = map_fields_.find(name); found != map_fields_.end()) return found->second;
  if (value_name.empty() || map_fields_.size() == kMostMapFields) return kUnregistered;
  return map_fields_[name] = AddField(record_layer_.id, "bustap", {name, value_name, Type::kReal});
}

void FieldRegistry::AddLayer(std::string_view id, std::string_view title, const FieldList& fields,
                             Layer& layer) {
  // A name that Wireshark has already would end the program.
  layer.name = Intern(id);
  const char* shown = Intern(title);
  if (proto_registrar_get_byname(layer.name) != nullptr) layer.name = Intern(Words("bustap_", id));
  if (proto_name_already_registered(shown) != 0 || proto_get_id_by_short_name(shown) != -1) {
    shown = Intern(Words(title, " (bustap: ", id, ')'));
  }
  layer.id = proto_register_protocol(shown, shown, layer.name);
  AddSubtree(layer.subtree);
  for (const Field* field : fields) layer.fields[field] = AddField(layer.id, layer.name, *field);
}

int FieldRegistry::AddField(int layer_id, std::string_view prefix, const Field& field) {
  const FieldType type = kFieldTypes[static_cast<std::size_t>(field.type)];
  const char* name = Intern(Words(prefix, '.', field.name));
  int& id = field_ids_.emplace_back(kUnregistered);
  hf_register_info& entry = field_infos_.emplace_back(hf_register_info{
      &id, {Intern(field.label), name, type.type, type.display, nullptr, 0, nullptr, HFILL}});
  const bool to_request = &field == &RecordField("reply_to");
  if (to_request || &field == &RecordField("reply_in")) {
    entry.hfinfo.type = FT_FRAMENUM;
    entry.hfinfo.display = BASE_NONE;
    entry.hfinfo.strings = FRAMENUM_TYPE(to_request ? FT_FRAMENUM_REQUEST : FT_FRAMENUM_RESPONSE);
  } else {
    AddNames(field, entry.hfinfo);
  }
  proto_register_field_array(layer_id, &entry, 1);
  return id;
}

// Wireshark has room for either the meanings or the unit.
void FieldRegistry::AddNames(const Field& field, header_field_info& info) {
  const auto list_meanings = [&]<typename Row>(std::vector<Row>& rows) {
    for (const Meaning& meaning : field.meanings) {
      rows.push_back({static_cast<decltype(Row::value)>(meaning.value), Intern(meaning.text)});
    }
    rows.push_back({0, nullptr});
    info.strings = rows.data();
  };
  if (!field.meanings.empty() && field.type == Type::kHex) {
    list_meanings(hex_meanings_.emplace_back());
  } else if (!field.meanings.empty() && field.type == Type::kInteger) {
    list_meanings(integer_meanings_.emplace_back());
    info.display |= BASE_VAL64_STRING;
  } else if (!field.unit.empty() && (field.type == Type::kInteger || field.type == Type::kReal)) {
    char* unit = texts_.emplace_back(" ").append(field.unit).data();
    info.strings = &units_.emplace_back(unit_name_string{unit, nullptr});
    info.display |= BASE_UNIT_STRING;
  }
}

void FieldRegistry::AddExperts() {
  expert_module_t* module = expert_register_protocol(record_layer_.id);
  for (const AlertKind& kind : kAlertKinds) {
    *ExpertOf(kind) = EI_INIT;
    const char* name = Intern(Words("bustap.", kind.name));
    ei_register_info& entry = expert_infos_.emplace_back(ei_register_info{
        ExpertOf(kind),
        {name, ExpertCode(kind.group), ExpertCode(kind.severity), Intern(kind.summary), EXPFILL}});
    expert_register_field_array(module, &entry, 1);
  }
}

// tshark compiles its filter before it reads a packet, so it has to know the names already.
void FieldRegistry::AddInstalledMapNames() {
  char* path = get_persconffile_path(Intern(kMapNamesFile), false);
  char* content = nullptr;
  if (g_file_get_contents(path, &content, nullptr, nullptr) != 0) {
    for (std::string_view rest = content; !rest.empty();) {
      MapField(Words(Printable{TakeUntil(rest, '\n')}));
    }
  }
  g_free(content);
  g_free(path);
}

}  // namespace bustap::wireshark
