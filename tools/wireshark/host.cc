#include "tools/wireshark/host.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>

#include "tools/cli/command.h"

namespace bustap::wireshark {
namespace {

constexpr std::string_view kPluginName = "bustap.so";

// From the program's folder: in the build tree, and once installed.
constexpr std::string_view kLibraryFolders[] = {
#include "wireshark-plugin/library_folders.inc"
};

Path PathInVariable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

// The same choice as Wireshark's.
Path ConfigurationFolder(const Path& home) {
  if (Path chosen = PathInVariable("WIRESHARK_CONFIG_DIR"); !chosen.empty()) return chosen;
  const Path base = PathInVariable("XDG_CONFIG_HOME");
  const Path usual = (base.empty() ? home / ".config" : base) / "wireshark";
  const Path old = home / ".wireshark";
  std::error_code ignored;
  return !is_directory(usual, ignored) && is_directory(old, ignored) ? old : usual;
}

// "TShark (Wireshark) 4.0.17 (Git ...) ... with Lua 5.2.4 ..."
std::string VersionBanner() {
  std::FILE* output = popen(
      "{ tshark --version || QT_QPA_PLATFORM=offscreen wireshark --version; } 2>/dev/null", "r");
  if (output == nullptr) return {};
  std::array<char, 8192> text;
  const std::size_t size = std::fread(text.data(), 1, text.size(), output);
  pclose(output);
  return {text.data(), size};
}

std::optional<Series> SeriesIn(const std::string& banner) {
  const std::size_t digit = banner.find_first_of("0123456789", banner.find("Wireshark"));
  Series series;
  if (digit == std::string::npos ||
      std::sscanf(banner.c_str() + digit, "%3d.%3d", &series.major, &series.minor) != 2) {
    return std::nullopt;
  }
  return series;
}

// `parent` has a folder for each series.
std::vector<NativePlugin> PluginsBelow(const Path& parent, const Path& within_series) {
  std::vector<NativePlugin> plugins;
  std::error_code ignored;
  for (const auto& folder : std::filesystem::directory_iterator(parent, ignored)) {
    const Path file = folder.path() / within_series;
    if (is_regular_file(file, ignored)) plugins.push_back({folder.path().filename(), file});
  }
  std::ranges::sort(plugins, {}, &NativePlugin::series);
  return plugins;
}

}  // namespace

Host FindHost() {
  const Path home = PathInVariable("HOME");
  if (home.empty()) throw StartError("HOME is not set, so Wireshark's folders are not known");
  std::string banner = VersionBanner();
  std::ranges::replace(banner, '\n', ' ');
  return {.series = SeriesIn(banner),
          .has_lua = banner.find("without Lua") == std::string::npos &&
                     banner.find(" -Lua") == std::string::npos,
          .is_root = geteuid() == 0,
          .program = std::filesystem::read_symlink("/proc/self/exe"),
          .configuration = ConfigurationFolder(home),
          .library = home / ".local/lib/wireshark"};
}

std::vector<NativePlugin> ShippedPlugins(const Host& host) {
  for (const std::string_view folder : kLibraryFolders) {
    auto plugins = PluginsBelow(host.program.parent_path() / folder / "bustap", kPluginName);
    if (!plugins.empty()) return plugins;
  }
  return {};
}

std::vector<NativePlugin> InstalledPlugins(const Host& host) {
  return PluginsBelow(host.PluginFolder(), Path("epan") / kPluginName);
}

Path PluginPlace(const Host& host, const std::string& series) {
  return host.PluginFolder() / series / "epan" / kPluginName;
}

}  // namespace bustap::wireshark
