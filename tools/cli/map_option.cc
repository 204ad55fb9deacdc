#include "tools/cli/map_option.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <set>

#include "absl/strings/numbers.h"
#include "base/comment_text.h"
#include "dissectors/recognition/naming.h"
#include "dissectors/recognition/profile.h"
#include "dissectors/register_map.h"
#include "tools/cli/console.h"
#include "tools/maps/yaml_map.h"

namespace bustap {
namespace {

struct MapOption {
  int device = kNoAddress;
  std::string name;
};

bool PathExists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

// Takes "NAME" and "ADDRESS=NAME".
MapOption SplitMapOption(const std::string& text) {
  const std::size_t digits = text.find_first_not_of("0123456789");
  if (digits == 0 || digits == text.npos || text[digits] != '=' || PathExists(text)) {
    return {.name = text};
  }
  MapOption option{.name = text.substr(digits + 1)};
  if (!absl::SimpleAtoi(text.substr(0, digits), &option.device) || option.device > 255) {
    throw UsageError(Words("--map ", Printable{text}, ": a device's address is from 0 to 255"));
  }
  return option;
}

// Logs each bad row.
ParsedRegisterMap ReadRegisterMap(const std::string& path,
                                  const register_map::MapSet::Notify& notify) {
  const auto close = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"));
  ByteVector bytes(kMaxRegisterMapSize + 1);  // One more, so that a larger file is refused.
  if (file) bytes.resize(std::fread(bytes.data(), 1, bytes.size(), file.get()));
  if (!file || std::ferror(file.get()) != 0) {
    const bool may_be_id = errno == ENOENT && path.find_first_of("./") == path.npos;
    throw StartError(Words("cannot read the map ", path, ": ", std::strerror(errno),
                           may_be_id ? "; 'bustap maps' lists the built-in ones" : ""));
  }
  ParsedRegisterMap parsed =
      maps::IsYamlMap(bytes, path) ? maps::ParseYamlMap(bytes, path) : ParseRegisterMap(bytes);
  for (const std::string& note : parsed.notes) notify(Words(path, ": ", note));
  for (const std::string& error : parsed.errors) {
    const std::string message = Words(path, ": ", error);
    if (parsed.map.size() == 0 && &error == &parsed.errors.back()) throw StartError(message);
    Log(message);
  }
  return parsed;
}

// An address before a file picks that device's rows, or else takes the place of the file's own.
std::vector<RegisterSpec> RowsFor(const RegisterMap& map, int device) {
  std::vector<RegisterSpec> specs;
  const auto is_for_device = [device](const auto& row) { return row->spec().device == device; };
  const bool file_knows_device = std::ranges::any_of(map.rows(), is_for_device);
  for (const RegisterMap::Row& row : map.rows()) {
    RegisterSpec spec = row->spec();
    if (device != kNoAddress) {
      if (file_knows_device && spec.device != device && spec.device != kNoAddress) continue;
      spec.device = device;
    }
    specs.push_back(std::move(spec));
  }
  return specs;
}

std::vector<register_map::Numbering> NumberingsOf(const ParsedRegisterMap& parsed,
                                                  const Arguments& arguments) {
  using namespace register_map;
  if (arguments.Has("numbering")) {
    const std::string name =
        arguments.GetChoice("numbering", {kNumberingNames.begin(), kNumberingNames.end()});
    return {
        static_cast<Numbering>(std::ranges::find(kNumberingNames, name) - kNumberingNames.begin())};
  }
  std::vector<Numbering> numberings = {kOnWire};
  if (parsed.may_count_from_1) numberings.push_back(kFrom1);
  if (parsed.may_count_from_30001) numberings.push_back(kFrom30001);
  return numberings;
}

// The rows that every layout of the profile has.
std::vector<RegisterSpec> CommonRows(const recognition::Profile& profile) {
  const auto text_of = [](const RegisterSpec& spec) { return RegisterMapAsCsv({&spec, 1}); };
  std::vector<RegisterSpec> specs = recognition::MapOf(profile);
  for (const recognition::Layout& layout : profile.layouts) {
    std::set<std::string> rows;
    for (const RegisterSpec& spec : recognition::MapOf(profile, layout.name))
      rows.insert(text_of(spec));
    std::erase_if(specs, [&](const RegisterSpec& spec) { return !rows.contains(text_of(spec)); });
  }
  return specs;
}

// A file of the same name goes first, so that a new profile changes no script's meaning.
std::optional<ProfileChoice> ProfileMeantBy(const std::string& name) {
  if (struct stat file = {}; stat(name.c_str(), &file) == 0 && !S_ISDIR(file.st_mode)) return {};
  return name == "none" ? ProfileChoice() : FindProfileChoice(name);
}

// Adds the profile's rows to the maps that a capture file holds.
void StoreProfile(const ProfileChoice& choice, ChosenMaps& maps) {
  const recognition::Profile* profile = recognition::FindProfile(choice.id);
  if (profile == nullptr || profile->is_chain()) return;
  std::vector<RegisterSpec> specs =
      choice.layout.empty() ? CommonRows(*profile) : recognition::MapOf(*profile, choice.layout);
  for (RegisterSpec& spec : specs) spec.device = choice.device;
  if (!specs.empty())
    maps.files.push_back(
        {.name = std::string(choice.id), .specs = std::move(specs), .is_only_stored = true});
}

}  // namespace

std::optional<ProfileChoice> FindProfileChoice(std::string_view name) {
  const recognition::Profile* profile = recognition::FindProfile(TakeUntil(name, ':'));
  if (profile == nullptr) return {};
  if (name.empty()) return ProfileChoice{.id = profile->id};
  const std::size_t layout = profile->FindLayout(name);
  if (layout == profile->layouts.size()) {
    throw UsageError(
        Words(profile->id, " has no layout '", Printable{name}, "'; see 'bustap maps'"));
  }
  return ProfileChoice{.id = profile->id, .layout = profile->layouts[layout].name};
}

ChosenMaps ReadMapOptions(const Arguments& arguments, const register_map::MapSet::Notify& notify) {
  if (arguments.Has("numbering") && !arguments.Has("map"))
    throw UsageError("--numbering needs --map FILE");
  ChosenMaps maps;
  for (const std::string& text : arguments.GetAll("map")) {
    const auto [device, name] = SplitMapOption(text);
    if (const std::optional<ProfileChoice> choice = ProfileMeantBy(name)) {
      maps.profiles.push_back({device, choice->id, choice->layout});
      StoreProfile(maps.profiles.back(), maps);
      continue;
    }
    const ParsedRegisterMap parsed = ReadRegisterMap(name, notify);
    maps.has_bad_rows |= !parsed.errors.empty();
    maps.files.push_back(
        {Words(Printable{name}), RowsFor(parsed.map, device), NumberingsOf(parsed, arguments)});
    if (device != kNoAddress) maps.profiles.push_back({.device = device});
  }
  return maps;
}

std::vector<std::string> MapPaths(const Arguments& arguments) {
  std::vector<std::string> paths;
  for (const std::string& text : arguments.GetAll("map"))
    paths.push_back(SplitMapOption(text).name);
  return paths;
}

}  // namespace bustap
