// A configuration in YAML as Home Assistant and ESPHome see it, with its includes, secrets and
// substitutions. They are followed only where something is looked up.
#pragma once

#include <deque>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "dissectors/register_map/remarks.h"
#include "yaml/reader.h"

namespace bustap::maps {

class Configuration;

// One inclusion of one file.
struct Inclusion {
  YamlDocument document;
  std::filesystem::path path;
  const Inclusion* parent = nullptr;
  std::map<std::string, std::string, std::less<>> variables = {};
};

// A place in a configuration, which may be absent. All members throw YamlError past the limits.
class Setting {
 public:
  Setting() = default;
  Setting(YamlNode node, const Inclusion& file, Configuration& configuration)
      : node_(node), file_(&file), configuration_(&configuration) {}

  explicit operator bool() const { return node_.has_value(); }
  bool is_list() const { return node_ && node_->is_list(); }
  bool is_map() const { return node_ && node_->is_map(); }
  std::string_view key() const { return node_ ? node_->key() : ""; }
  std::string_view tag() const { return node_ ? node_->tag() : ""; }
  std::string Place() const;  // "line 7", or "line 7 of sensors.yaml".

  Setting operator[](std::string_view key) const;
  // The first of these keys that is there.
  Setting FirstOf(std::initializer_list<std::string_view> keys) const;
  // A map's members as they stand, or a list's.
  std::vector<Setting> Members() const;
  // A list's items, and those of the lists that it includes. Anything else is a list of one.
  std::vector<Setting> Items() const;
  // The files that this includes, or else itself.
  std::vector<Setting> Included() const;

  // `fallback` if it is absent. A secret is only given if it is a number.
  std::string Text(std::string_view fallback = {}) const;
  std::optional<double> Number() const;
  std::optional<int> WholeNumber() const;  // Not negative.
  bool IsTrue() const;

 private:
  friend class Configuration;

  // Tells nodes with a tag apart, since each has its own copy of the tag's text.
  std::pair<const Inclusion*, const char*> Identity() const { return {file_, tag().data()}; }

  std::optional<YamlNode> node_;
  const Inclusion* file_ = nullptr;
  Configuration* configuration_ = nullptr;
};

class Configuration {
 public:
  // With an empty path, no other file is opened. Throws YamlError.
  Configuration(std::string_view text, const std::filesystem::path& path);

  Setting root() { return {files_.front().document.root(), files_.front(), *this}; }
  register_map::Remarks& remarks() { return remarks_; }

  // The first value for a name counts.
  void AddSubstitutions(const Setting& substitutions);

 private:
  friend class Setting;

  void CountSteps(std::size_t steps);
  Inclusion* Load(const std::filesystem::path& path, const Setting& from);
  std::vector<Setting> Include(const Setting& setting);
  std::string Secret(const Setting& setting);
  std::string Substituted(std::string_view text, const Inclusion* file, int depth = 0);

  std::deque<Inclusion> files_;
  std::map<std::pair<const Inclusion*, const char*>, std::vector<Setting>> included_;
  std::map<std::filesystem::path, const Inclusion*> secrets_;  // By folder.
  std::map<std::string, std::string, std::less<>> substitutions_;
  register_map::Remarks remarks_;
  std::size_t steps_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace bustap::maps
