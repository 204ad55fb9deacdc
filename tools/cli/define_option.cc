#include "tools/cli/define_option.h"

#include <algorithm>

#include "dissectors/described/load/load.h"
#include "tools/cli/console.h"
#include "yaml/files.h"
#include "yaml/reader.h"

namespace bustap {
namespace {

void LoadUserProtocol(const std::string& path, UserProtocol::Source source,
                      std::vector<UserProtocol>& loaded) {
  if (loaded.size() + AllProtocols().size() >= kMaxProtocols) {
    throw YamlError(
        0, Words("there are too many descriptions: the limit is ", kMaxProtocols, " protocols"));
  }
  std::string file = ReadYamlBytes(path);
  const YamlDocument document = ReadYaml(file);
  std::shared_ptr<const Protocol> protocol = described::LoadDescription(document.root());
  const auto taken = [&](std::string_view owner) {
    return YamlError(document.root().Find("id").value_or(document.root()).line(),
                     Words("the id '", protocol->id, "' is taken by ", owner, "; choose another"));
  };
  if (FindProtocol(protocol->id) != nullptr) throw taken("a built-in protocol");
  for (const UserProtocol& other : loaded) {
    if (other.protocol->id != protocol->id) continue;
    if (other.source != source || other.file == file) return;
    throw taken(other.path);
  }
  loaded.push_back({std::move(protocol), path, std::move(file), source});
}

void LoadFolder(const std::filesystem::path& folder, UserProtocol::Source source,
                UserProtocols& protocols) {
  for (const std::string path : YamlFilesIn(folder)) {
    try {
      LoadUserProtocol(path, source, protocols.loaded);
    } catch (const YamlError& error) {
      Log(error.In(path) + " (going on without this description)");
      protocols.skipped_any = true;
    }
  }
}

}  // namespace

UserProtocols LoadUserProtocols(const Arguments& arguments) {
  UserProtocols protocols;
  for (const std::string& place : arguments.GetAll("define")) {
    const std::vector<std::filesystem::path> files = YamlFilesAt(place);
    if (files.empty()) Log(place + ": this folder has no .yaml files");
    for (const std::string path : files) {
      try {
        LoadUserProtocol(path, UserProtocol::kOption, protocols.loaded);
      } catch (const YamlError& error) {
        throw StartError(error.In(path));
      }
    }
  }
  if (arguments.Has(kForWireshark))
    LoadFolder(WiresharkDescriptionFolder(), UserProtocol::kWireshark, protocols);
  LoadFolder(DescriptionFolder(), UserProtocol::kConfiguration, protocols);
  return protocols;
}

Registry UserProtocols::WithBuiltIn() const {
  Registry registry{Protocols()};
  try {
    for (const UserProtocol& user : loaded) registry.Add(user.protocol);
    for (const Protocol* protocol : AllProtocols()) registry.Add(*protocol);
  } catch (const std::invalid_argument& error) {
    throw StartError(error.what());
  }
  return registry;
}

}  // namespace bustap
