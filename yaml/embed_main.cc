// A step of the build: writes the shipped descriptions as constant trees.
//
//   embed_yaml OUTPUT.cc FILE.yaml...
//
// NAME.yaml becomes bustap::NAME::kDescription.
#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>

#include "yaml/reader.h"

namespace bustap {
namespace {

std::ostream& operator<<(std::ostream& out, YamlTree::Slice slice) {
  return out << '{' << slice.start << ',' << slice.size << '}';
}

void WriteTree(const std::string& name, const YamlDocument& document, std::ostream& out) {
  out << "namespace bustap::" << name << " {\nconstexpr YamlTree::Entry kYamlEntries[] = {\n";
  for (const YamlTree::Entry& entry : document.entries) {
    out << "{YamlKind{" << static_cast<int>(entry.kind) << "}," << entry.line << ',' << entry.key
        << ',' << entry.tag << ',' << entry.content << "},\n";
  }
  out << "};\nextern constexpr YamlTree kDescription{kYamlEntries, {\"" << std::hex;
  for (const char character : document.texts) out << "\\x" << (character & 0xFF);
  out << std::dec << "\", " << document.texts.size() << "}};\n}\n";
}

}  // namespace
}  // namespace bustap

int main(int argc, char** argv) {
  if (argc < 2) return 2;
  std::ostringstream source;
  source << "// Generated from dissectors/protocols/*.yaml.\n#include \"base/yaml_tree.h\"\n";
  for (const char* path : std::span(argv + 2, argv + argc)) {
    try {
      bustap::WriteTree(std::filesystem::path(path).stem(),
                        bustap::ReadYaml(bustap::ReadYamlBytes(path)), source);
    } catch (const bustap::YamlError& error) {
      std::cerr << error.In(path) << '\n';
      return 1;
    }
  }
  std::ofstream output(argv[1]);
  return output << source.str() << std::flush ? 0 : 1;
}
