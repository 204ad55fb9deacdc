#include "tools/maps/settings.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "base/text.h"
#include "dissectors/register_map.h"
#include "dissectors/register_map/cells.h"

namespace bustap::maps {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostFiles = 500;
constexpr int kDeepestInclusion = 10;
// The most work in look-ups and substitutions. A map of 20,000 registers takes half as many.
constexpr std::size_t kMostSteps = 10'000'000;
constexpr std::size_t kStepsPerFile = 1000;

std::vector<fs::path> YamlFilesBelow(const fs::path& folder) {
  std::vector<fs::path> paths;
  std::error_code error;
  fs::recursive_directory_iterator entry(folder, error);
  for (std::size_t seen = 0; !error && entry != fs::end(entry); entry.increment(error)) {
    if (++seen > kMostFiles)
      throw YamlError(0, Words("an included folder may have at most ", kMostFiles, " files"));
    const fs::path& path = entry->path();
    if (path.extension() == ".yaml" && path.filename() != "secrets.yaml") paths.push_back(path);
  }
  std::ranges::sort(paths);
  return paths;
}

// Takes "$name" or "${name}" off the start of `text`, and gives the name.
std::string_view TakeVariable(std::string_view& text) {
  const bool has_braces = text.starts_with("${");
  const std::size_t start = has_braces ? 2 : 1;
  const auto is_in_name = [has_braces](char c) {
    return has_braces ? c != '}' && c != '$' : c == '_' || absl::ascii_isalnum(c);
  };
  const std::size_t end =
      std::find_if_not(text.begin() + start, text.end(), is_in_name) - text.begin();
  const std::string_view name = text.substr(start, end - start);
  text.remove_prefix(has_braces && text.substr(end).starts_with('}') ? end + 1 : end);
  return Trimmed(name);
}

}  // namespace

std::string Setting::Place() const {
  if (!node_) return "the file";
  if (file_->parent == nullptr) return Words("line ", node_->line());
  return Words("line ", node_->line(), " of ", Printable{file_->path.filename().string()});
}

Setting Setting::operator[](std::string_view key) const {
  if (!is_map()) return {};
  configuration_->CountSteps(node_->size());
  if (const std::optional<YamlNode> member = node_->Find(key)) {
    return member->is_null() ? Setting() : Setting(*member, *file_, *configuration_);
  }
  const std::optional<YamlNode> merged = node_->Find("<<");
  if (!merged) return {};
  for (const Setting& other : Setting(*merged, *file_, *configuration_).Items()) {
    if (const Setting member = other[key]) return member;
  }
  return {};
}

Setting Setting::FirstOf(std::initializer_list<std::string_view> keys) const {
  for (const std::string_view key : keys) {
    if (const Setting member = (*this)[key]) return member;
  }
  return {};
}

std::vector<Setting> Setting::Members() const {
  std::vector<Setting> members;
  if (!node_) return members;
  configuration_->CountSteps(node_->size());
  for (const YamlNode member : *node_) members.emplace_back(member, *file_, *configuration_);
  return members;
}

std::vector<Setting> Setting::Items() const {
  std::vector<Setting> items;
  for (const Setting& part : Included()) {
    if (!part.is_list()) {
      items.push_back(part);
      continue;
    }
    for (const Setting& member : part.Members()) {
      std::ranges::copy(member.Items(), std::back_inserter(items));
    }
    configuration_->CountSteps(items.size());
  }
  return items;
}

std::vector<Setting> Setting::Included() const {
  if (!node_) return {};
  return tag().starts_with("!include") ? configuration_->Include(*this) : std::vector{*this};
}

std::string Setting::Text(std::string_view fallback) const {
  if (!node_) return std::string(fallback);
  if (tag() == "!secret") return configuration_->Secret(*this);
  return std::string(Trimmed(configuration_->Substituted(node_->text(), file_)));
}

std::optional<double> Setting::Number() const {
  const std::string text = Text();
  if (const std::optional<std::int64_t> code = register_map::Code(text)) {
    return static_cast<double>(*code);
  }
  return text.find(',') == text.npos ? register_map::RealNumber(text, '.') : std::nullopt;
}

std::optional<int> Setting::WholeNumber() const {
  const std::optional<double> number = Number();
  if (!number || *number < 0 || *number > 1e9 || *number != std::floor(*number)) return {};
  return static_cast<int>(*number);
}

bool Setting::IsTrue() const {
  const std::string word = LowerCase(Text());
  return word == "true" || word == "yes" || word == "on" || word == "enable";
}

Configuration::Configuration(std::string_view text, const fs::path& path) : bytes_(text.size()) {
  files_.push_back({ReadYaml(text), path});
}

void Configuration::AddSubstitutions(const Setting& substitutions) {
  for (const Setting& part : substitutions.Items()) {
    for (const Setting& member : part.Members()) {
      if (member.key() == "<<") {
        AddSubstitutions(member);
      } else {
        substitutions_.try_emplace(std::string(member.key()), member.tag() == "!secret"
                                                                  ? member.Text()
                                                                  : member.node_->text());
      }
    }
  }
}

void Configuration::CountSteps(std::size_t steps) {
  steps_ += steps + 1;
  if (steps_ > kMostSteps) {
    throw YamlError(0, "with its includes and substitutions, it is too large for a map");
  }
}

Inclusion* Configuration::Load(const fs::path& path, const Setting& from) {
  CountSteps(kStepsPerFile);
  std::error_code ignored;
  if (from.file_->path.empty() || !fs::is_regular_file(path, ignored)) return nullptr;
  int depth = 0;
  for (const Inclusion* file = from.file_; file != nullptr; file = file->parent) ++depth;
  if (depth > kDeepestInclusion) {
    throw YamlError(0, Words(from.Place(), ": includes are nested more than ", kDeepestInclusion,
                             " deep; does a file include itself?"));
  }
  YamlDocument document;
  try {
    const std::string text = ReadYamlBytes(path.string());
    bytes_ += text.size();
    document = ReadYaml(text);
  } catch (const YamlError& error) {
    throw YamlError(0, error.In(Words(Printable{path.filename().string()})));
  }
  if (files_.size() == kMostFiles || bytes_ > kMaxRegisterMapSize) {
    throw YamlError(0, Words("a map may include at most ", kMostFiles, " files, with ",
                             kMaxRegisterMapSize >> 20, " MiB in all"));
  }
  return &files_.emplace_back(Inclusion{std::move(document), path, from.file_});
}

std::vector<Setting> Configuration::Include(const Setting& setting) {
  if (const auto known = included_.find(setting.Identity()); known != included_.end()) {
    CountSteps(known->second.size());
    return known->second;
  }
  // The entry is made first, so that an include whose own keys refer to it ends the recursion.
  std::vector<Setting>& roots = included_[setting.Identity()];
  const std::string name = setting.is_map() ? setting["file"].Text() : setting.Text();
  const fs::path path = setting.file_->path.parent_path() / name;
  const bool is_folder = setting.tag() != "!include" && !setting.file_->path.empty();
  for (const fs::path& file : is_folder ? YamlFilesBelow(path) : std::vector{path}) {
    Inclusion* inclusion = Load(file, setting);
    if (inclusion == nullptr) continue;
    const Setting root(inclusion->document.root(), *inclusion, *this);
    for (const Setting& variables : {setting["vars"], root["defaults"]}) {
      for (const Setting& member : variables.Members()) {
        inclusion->variables.try_emplace(std::string(member.key()), member.Text());
      }
    }
    std::ranges::copy(root.Included(), std::back_inserter(roots));
  }
  if (roots.empty()) remarks_.Note("an included file was not found", setting.Place(), name);
  return roots;
}

// It is looked for beside the file and above. Anything but a number may be a password, and must not
// reach a message or a capture.
std::string Configuration::Secret(const Setting& setting) {
  const std::string_view name = setting.node_->text();
  std::error_code error;
  fs::path folder = fs::absolute(setting.file_->path, error).lexically_normal();
  while (!error && folder.has_relative_path()) {
    folder = folder.parent_path();
    const auto [entry, is_new] = secrets_.try_emplace(folder);
    if (is_new) entry->second = Load(folder / "secrets.yaml", root());
    if (entry->second == nullptr) continue;
    const YamlNode secrets = entry->second->document.root();
    CountSteps(secrets.size());
    const std::optional<YamlNode> secret = secrets.Find(name);
    if (secret && register_map::WholeNumber(secret->text(), 0x10000))
      return std::string(secret->text());
  }
  CountSteps(name.size());
  return Words("!secret ", name);
}

std::string Configuration::Substituted(std::string_view text, const Inclusion* file, int depth) {
  CountSteps(text.size());
  std::string result;
  for (std::size_t at = text.find('$'); at != text.npos && depth < kDeepestInclusion;
       at = text.find('$')) {
    result += text.substr(0, at);
    text.remove_prefix(at);
    const std::string_view before = text;
    const std::string_view name = TakeVariable(text);
    const Inclusion* owner = file;
    while (owner != nullptr && !owner->variables.contains(name)) owner = owner->parent;
    const auto& variables = owner != nullptr ? owner->variables : substitutions_;
    const auto value = variables.find(name);
    result += value == variables.end() ? std::string(before.substr(0, before.size() - text.size()))
                                       : Substituted(value->second, nullptr, depth + 1);
  }
  return result += text;
}

}  // namespace bustap::maps
