#include <algorithm>

#include "base/escape.h"
#include "tools/cli/help.h"
#include "tools/cli/shared_options.h"
#include "tools/commands/commands.h"
#include "tools/output/json_writer.h"
#include "tools/output/table.h"

namespace bustap {
namespace {

std::string UsualLines(const Protocol& protocol, std::size_t most) {
  std::vector<std::string> lines;
  for (const LineSettings& line : protocol.usual_lines) {
    if (lines.size() < most) lines.push_back(ToString(line));
  }
  return Listed(lines, ", ");
}

std::string MeaningsOf(const Field& field) {
  const bool in_hex = field.type == Type::kHex || field.type == Type::kBits;
  TextBuffer out;
  for (const Meaning& meaning : field.meanings) {
    const Hex hex{static_cast<std::uint64_t>(meaning.value)};
    out << (out.empty() ? "" : "; ") << (in_hex ? Words("0x", hex) : Words(meaning.value)) << ' '
        << meaning.text;
  }
  return std::string(out.view());
}

std::string ScaleOf(const Field& field) {
  constexpr int kPlaces = 6;
  TextBuffer out;
  if (field.offset != 0) out << (field.offset > 0 ? "+" : "") << Decimal{field.offset};
  if (field.scale != 1) out << (out.empty() ? "× " : ", × ") << Decimal{field.scale, kPlaces, true};
  return std::string(out.view());
}

Table ProtocolTable(Protocols protocols) {
  Table table = {{"Id", "Protocol", "Usual line", "Spoken by"}};
  for (const Protocol* protocol : protocols) {
    table.push_back({std::string(protocol->id), std::string(protocol->name),
                     UsualLines(*protocol, 1), std::string(protocol->description)});
  }
  return table;
}

Table FieldTable(const Protocol& protocol, bool markdown) {
  const std::string_view quote = markdown ? "`" : "";
  Table table = {{"Field", "Type", "Value", "Unit", "Scale", "Description"}};
  for (const Field* field : protocol.fields()) {
    table.push_back({Words(quote, protocol.id, '.', field->name, quote),
                     std::string(Name(field->type)), std::string(field->value_name),
                     std::string(field->unit), ScaleOf(*field), std::string(field->label)});
    if (markdown && !field->meanings.empty()) table.back().back() += ": " + MeaningsOf(*field);
  }
  return table;
}

void WriteProtocolText(const Protocol& protocol, bool verbose, TextBuffer& out) {
  out << protocol.name << ": " << protocol.description
      << "\nUsual lines: " << UsualLines(protocol, SIZE_MAX) << '\n';
  for (const Variant& variant : protocol.variants) {
    out << "With --variant " << variant.name << ": " << variant.description << '\n';
  }
  WriteTextTable(FieldTable(protocol, false), out << '\n');
  for (const Field* field : protocol.fields()) {
    if (!verbose || field->meanings.empty()) continue;
    out << '\n' << protocol.id << '.' << field->name << ": " << MeaningsOf(*field) << '\n';
  }
}

void WriteFieldJson(const Protocol& protocol, const Field& field, TextBuffer& out) {
  JsonObject object(out);
  object.AddPlainString("name", protocol.id, ".", field.name);
  object.Key("label") << JsonString{field.label};
  object.AddPlainString("type", Name(field.type));
  object.Key("value_name") << JsonString{field.value_name};
  object.Key("unit") << JsonString{field.unit};
  object.Key("scale") << Decimal{field.scale};
  object.Key("offset") << Decimal{field.offset};
  JsonObject meanings(object.Key("meanings"));
  for (const Meaning& meaning : field.meanings) {
    meanings.Key(JsonString{Words(meaning.value)}) << JsonString{meaning.text};
  }
}

void WriteProtocolJson(const Protocol& protocol, TextBuffer& out) {
  JsonObject object(out);
  object.AddPlainString("id", protocol.id);
  object.Key("name") << JsonString{protocol.name};
  object.Key("description") << JsonString{protocol.description};
  WriteJsonArray(protocol.fields(), object.Key("fields"),
                 [&](const Field* field) { WriteFieldJson(protocol, *field, out); });
}

int RunProtocols(const Arguments& arguments) {
  const std::string format = arguments.GetChoice("format", {"text", "markdown", "jsonl"});
  if (arguments.operands().size() > 1) throw UsageError("name one protocol, or none");
  const Registry registry = LoadRegistry(arguments);
  const Protocol* chosen = arguments.operands().empty()
                               ? nullptr
                               : &RequireProtocol(registry, arguments.operands().front());
  TextBuffer out;
  if (format == "jsonl") {
    for (const Protocol* protocol : registry.protocols()) {
      if (chosen != nullptr && protocol != chosen) continue;
      WriteProtocolJson(*protocol, out);
      out << '\n';
    }
  } else if (format == "markdown") {
    WriteMarkdownTable(
        chosen == nullptr ? ProtocolTable(registry.protocols()) : FieldTable(*chosen, true), out);
  } else if (chosen == nullptr) {
    WriteTextTable(ProtocolTable(registry.protocols()), out);
  } else {
    WriteProtocolText(*chosen, arguments.Has("verbose"), out);
  }
  return PrintText(out.view());
}

}  // namespace

const Command& ProtocolsCommand() {
  static constexpr Option kOptions[] = {
      {"format", 0, "text|markdown|jsonl", "output format (default: text)"},
      {"verbose", 'V', "", "also show what each code and bit means"},
      kDefineOption,
  };
  static constexpr OptionGroup kGroups[] = {{"Options", kOptions}};
  static constexpr UsageExample kExamples[] = {
      {"bustap protocols", "List the protocols and their ids."},
      {"bustap protocols maxcomm", "List MaxComm's fields, as JSON and Wireshark name them."},
  };
  static constexpr Command kCommand{.name = "protocols",
                                    .operands = "[ID]",
                                    .summary = "List the protocols, or every field of one.",
                                    .option_groups = kGroups,
                                    .examples = kExamples,
                                    .run = RunProtocols};
  return kCommand;
}

}  // namespace bustap
