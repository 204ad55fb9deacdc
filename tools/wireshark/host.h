// This machine's Wireshark, and where it looks for this user's additions.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace bustap::wireshark {

using Path = std::filesystem::path;

// A release series, such as 4.0. A native plugin fits just one.
struct Series {
  int major = 0;
  int minor = 0;

  std::string name() const { return std::to_string(major) + "." + std::to_string(minor); }
  bool Precedes(Series other) const {
    return std::pair(major, minor) < std::pair(other.major, other.minor);
  }
};

struct Host {
  std::optional<Series> series;  // Nothing if neither tshark nor wireshark is on the PATH.
  bool has_lua = true;
  bool is_root = false;
  Path program;  // This bustap.
  Path configuration;
  Path library;

  Path PluginFolder() const { return library / "plugins"; }
};

// Throws StartError if the user has no home.
Host FindHost();

struct NativePlugin {
  std::string series;
  Path file;
};

// The plugins that came with this bustap, and those in the user's folders.
std::vector<NativePlugin> ShippedPlugins(const Host& host);
std::vector<NativePlugin> InstalledPlugins(const Host& host);

// Where the user's Wireshark of that series loads the plugin from.
Path PluginPlace(const Host& host, const std::string& series);

}  // namespace bustap::wireshark
