#include "tools/wireshark/setup.h"

#include <algorithm>
#include <fstream>
#include <sstream>

#include "absl/strings/str_join.h"
#include "dissectors/wireshark/record_fields.h"
#include "tools/cli/command.h"
#include "tools/cli/output_file.h"
#include "tools/output/table.h"
#include "tools/wireshark/host.h"
#include "tools/wireshark/lua_file.h"
#include "yaml/files.h"

namespace bustap::wireshark {
namespace {

namespace fs = std::filesystem;

constexpr Series kExtcapFolderMoved = {4, 2};
constexpr Series kFirstWithoutLuaForRoot = {4, 4};
constexpr const char* kNotForRoot = "will not load for root; run Wireshark as a normal user";

struct ProfileFile {
  std::string_view name;
  std::string_view content;
};

constexpr ProfileFile kProfileFiles[] = {
    {
        "preferences",
#include "wireshark-plugin/profile/preferences.inc"
    },
    {
        "colorfilters",
#include "wireshark-plugin/profile/colorfilters.inc"
    },
    {
        "dfilter_buttons",
#include "wireshark-plugin/profile/dfilter_buttons.inc"
    },
    {
        "recent",
#include "wireshark-plugin/profile/recent.inc"
    },
};

Path LuaPlace(const Host& host) { return host.PluginFolder() / "bustap.lua"; }
Path ProfilePlace(const Host& host) { return host.configuration / "profiles" / "bustap"; }
Path MapNamesPlace(const Host& host) { return host.configuration / kMapNamesFile; }

// The links that this Wireshark would run; both, if its version is not known.
std::vector<Path> ExtcapPlaces(const Host& host, std::optional<Series> series) {
  const Path old_place = host.configuration / "extcap/bustap";
  const Path new_place = host.library / "extcap/bustap";
  if (!series) return {old_place, new_place};
  return {series->Precedes(kExtcapFolderMoved) ? old_place : new_place};
}

std::vector<Path> InstalledLinks(const Host& host) {
  std::vector<Path> links = ExtcapPlaces(host, std::nullopt);
  std::erase_if(links, [](const Path& link) { return !fs::is_symlink(link); });
  return links;
}

void Check(const std::error_code& error, const Path& path) {
  if (error) throw StartError(Words(path.string(), ": ", error.message()));
}

bool Exists(const Path& path) { return fs::exists(fs::symlink_status(path)); }

std::string ContentOf(const Path& path) {
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  return content.str();
}

bool Remove(const Path& path) {
  std::error_code error;
  const bool removed = fs::remove(path, error);
  Check(error, path);
  return removed;
}

// A running Wireshark may have the old plugin mapped, so a file is never written over.
void PrepareToReplace(const Path& path) {
  std::error_code error;
  fs::create_directories(path.parent_path(), error);
  Check(error, path.parent_path());
  Remove(path);
}

void Put(const Path& path, std::string_view content) {
  PrepareToReplace(path);
  OutputFile file(path, false);
  file.Write(content);
  if (file.status().ok()) return;
  Remove(path);
  throw StartError(std::string{file.status().message()});
}

void PutLink(const Path& path, const Path& target) {
  if (Exists(path) && !fs::is_symlink(path)) {
    throw StartError(path.string() + ": is not bustap's link; move it away and try again");
  }
  PrepareToReplace(path);
  std::error_code error;
  fs::create_symlink(target, path, error);
  Check(error, path);
}

// Everything but the profile, which Wireshark and the user go on to change.
std::vector<Path> InstalledFiles(const Host& host) {
  std::vector<Path> files = YamlFilesIn(WiresharkDescriptionFolder());
  for (const NativePlugin& plugin : InstalledPlugins(host)) files.push_back(plugin.file);
  for (const Path& file : {LuaPlace(host), MapNamesPlace(host)}) {
    if (Exists(file)) files.push_back(file);
  }
  for (const Path& link : InstalledLinks(host)) files.push_back(link);
  return files;
}

std::optional<NativePlugin> FittingPlugin(const Host& host) {
  for (const NativePlugin& plugin : ShippedPlugins(host)) {
    if (host.series && plugin.series == host.series->name()) return plugin;
  }
  return std::nullopt;
}

std::string WhyNoPlugin(const Host& host) {
  const std::vector<NativePlugin> shipped = ShippedPlugins(host);
  if (shipped.empty()) return "this bustap was built without the Wireshark SDK";
  if (!host.series) return "Wireshark's version is not known";
  if (FittingPlugin(host)) return "not installed";
  return Words("built for Wireshark ", shipped.front().series, ", not ", host.series->name());
}

std::string PluginState(const Host& host, const NativePlugin& plugin) {
  if (!host.series) return "installed";
  if (plugin.series != host.series->name()) {
    return Words("will not load: it is for Wireshark ", plugin.series, "; install again");
  }
  const std::optional<NativePlugin> own = FittingPlugin(host);
  if (own && ContentOf(own->file) != ContentOf(plugin.file)) {
    return "from another bustap; install again";
  }
  return host.is_root ? kNotForRoot : "installed";
}

std::string LuaState(const Host& host) {
  if (!host.has_lua) return "will not load: this Wireshark has no Lua";
  const bool is_refused =
      host.is_root && host.series && !host.series->Precedes(kFirstWithoutLuaForRoot);
  return is_refused ? kNotForRoot : "installed";
}

std::string ExtcapState(const Host& host, const Path& link) {
  if (std::ranges::count(ExtcapPlaces(host, host.series), link) == 0) {
    return "will not load: this Wireshark uses another folder; install again";
  }
  const Path target = fs::read_symlink(link);
  if (!fs::exists(link)) return "will not load: " + target.string() + " is gone; install again";
  return target == host.program ? "installed" : "runs " + target.string();
}

std::string Describe(const Host& host) {
  Table table = {{"Part", "State", "Place"}};
  const auto add = [&](const char* part, const std::string& state, const Path& place) {
    table.push_back({part, Words(Printable{state}), Words(Printable{place.native()})});
  };
  const std::vector<NativePlugin> plugins = InstalledPlugins(host);
  for (const NativePlugin& plugin : plugins) add("plugin", PluginState(host, plugin), plugin.file);
  if (plugins.empty()) add("plugin", WhyNoPlugin(host), "");
  if (Exists(LuaPlace(host))) {
    add("Lua file", LuaState(host), LuaPlace(host));
  } else {
    add("Lua file", plugins.empty() ? "not installed" : "not needed beside the plugin", "");
  }
  const std::vector<Path> links = InstalledLinks(host);
  for (const Path& link : links) add("extcap", ExtcapState(host, link), link);
  if (links.empty()) add("extcap", "not installed", "");
  const bool has_profile = Exists(ProfilePlace(host) / kProfileFiles[0].name);
  add("profile", has_profile ? "installed" : "not installed",
      has_profile ? ProfilePlace(host) : "");
  if (Exists(MapNamesPlace(host))) add("map names", "installed", MapNamesPlace(host));
  for (const Path& file : YamlFilesIn(WiresharkDescriptionFolder()))
    add("description", "installed", file);

  TextBuffer out;
  out << (host.series ? "Wireshark " + host.series->name()
                      : "Neither tshark nor wireshark is on the PATH.")
      << "\n\n";
  WriteTextTable(table, out);
  return std::string(out.view());
}

// Returns whether the user's own changes were kept.
bool PutProfile(const Host& host, bool replace) {
  bool kept = false;
  for (const ProfileFile& file : kProfileFiles) {
    const Path path = ProfilePlace(host) / file.name;
    if (replace || !Exists(path)) {
      Put(path, file.content);
    } else {
      kept |= ContentOf(path) != file.content;
    }
  }
  return kept;
}

}  // namespace

std::string Install(const InstallOptions& options) {
  const Host host = FindHost();
  for (const Path& file : InstalledFiles(host)) Remove(file);
  for (const UserProtocol& user : options.user_protocols.loaded) {
    Put(WiresharkDescriptionFolder() / Words(user.protocol->id, ".yaml"), user.file);
  }

  const std::optional<NativePlugin> plugin = options.lua_only ? std::nullopt : FittingPlugin(host);
  if (plugin) {
    const std::string content = ContentOf(plugin->file);
    if (content.empty()) throw StartError(plugin->file.string() + ": cannot be read");
    Put(PluginPlace(host, plugin->series), content);
    if (!options.map_names.empty()) {
      Put(MapNamesPlace(host), absl::StrJoin(options.map_names, "\n") + "\n");
    }
  }
  // Root's Wireshark loads no personal plugin, but some releases load root's Lua files.
  if (!plugin || host.is_root)
    Put(LuaPlace(host),
        LuaFile(options.user_protocols.WithBuiltIn().protocols(), options.map_names));
  const bool kept = PutProfile(host, options.replace_profile);
  for (const Path& link : ExtcapPlaces(host, host.series)) PutLink(link, host.program);

  return Words(Describe(host), "\n",
               kept ? "The profile has been changed, and was kept; --force replaces it.\n" : "",
               "Restart Wireshark with the profile: wireshark -C bustap\n");
}

std::string Uninstall() {
  const Host host = FindHost();
  std::vector<Path> files = InstalledFiles(host);
  for (const ProfileFile& file : kProfileFiles) files.push_back(ProfilePlace(host) / file.name);
  TextBuffer out;
  for (const Path& file : files) {
    if (Remove(file)) out << "removed " << Printable{file.native()} << '\n';
  }
  if (out.empty()) out << "Nothing was installed.\n";
  std::error_code not_empty;
  fs::remove(ProfilePlace(host), not_empty);
  if (Exists(ProfilePlace(host))) {
    out << "kept other files in " << Printable{ProfilePlace(host).native()} << '\n';
  }
  return std::string(out.view());
}

std::string DescribeInstallation() { return Describe(FindHost()); }

}  // namespace bustap::wireshark
