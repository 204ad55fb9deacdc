#include "yaml/reader.h"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <map>
#include <memory>
#include <set>
#include <sstream>

#include "base/comment_text.h"
#include "base/text_buffer.h"
#include "base/text_encoding.h"

namespace bustap {
namespace {

using Entry = YamlTree::Entry;

// A finished node, and what it amounts to with its aliases written out.
struct Subtree {
  Entry entry;
  std::size_t nodes = 1;
  std::size_t text = 0;
  std::size_t depth = 0;
};

struct OpenCollection {
  Subtree subtree;
  YAML::anchor_t anchor;
  std::vector<Entry> members = {};  // For a map, keys and values in turn.
};

class TreeBuilder final : public YAML::EventHandler {
 public:
  YamlDocument Finish() && {
    document_.entries.push_back(root_.value_or(Entry{}));
    return std::move(document_);
  }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    if (!open_.empty()) AddLeaf({.entry = {.line = mark.line + 1}}, anchor);
  }
  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& value) override {
    Subtree scalar{NewEntry(YamlKind::kScalar, mark, tag), 1, value.size()};
    scalar.entry.content = Keep(value);
    AddLeaf(scalar, anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end())
      throw YamlError(mark.line + 1, "an alias is inside its own anchor");
    Subtree alias = found->second;
    alias.entry.line = mark.line + 1;
    AddLeaf(alias, YAML::NullAnchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    Open(NewEntry(YamlKind::kList, mark, tag), anchor);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    Open(NewEntry(YamlKind::kMap, mark, tag), anchor);
  }
  void OnSequenceEnd() override { Close(); }
  void OnMapEnd() override { Close(); }

 private:
  YamlTree::Slice Keep(std::string_view text) {
    const auto start = static_cast<std::uint32_t>(document_.texts.size());
    document_.texts.insert(document_.texts.end(), text.begin(), text.end());
    return {start, static_cast<std::uint32_t>(text.size())};
  }
  std::string_view TextOf(YamlTree::Slice slice) const {
    return {document_.texts.data() + slice.start, slice.size};
  }
  std::span<const Entry> MembersOf(const Entry& entry) const {
    return std::span(document_.entries).subspan(entry.content.start, entry.content.size);
  }

  Entry NewEntry(YamlKind kind, const YAML::Mark& mark, const std::string& tag) {
    const bool untagged = tag == "?" || tag == "!";
    text_ += tag.size();
    return {.kind = kind, .line = mark.line + 1, .tag = untagged ? YamlTree::Slice{} : Keep(tag)};
  }

  void CheckLimits(const Subtree& subtree) {
    nodes_ += subtree.nodes;
    text_ += subtree.text;
    const int line = subtree.entry.line;
    if (open_.size() + subtree.depth > kMaxYamlDepth) {
      throw YamlError(line, Words("lists and maps are nested more than ", kMaxYamlDepth, " deep"));
    }
    if (nodes_ > kMaxYamlNodes || text_ > kMaxYamlText) {
      throw YamlError(line,
                      Words("with its aliases written out, the file has more than ", kMaxYamlNodes,
                            " keys and values, or ", kMaxYamlText >> 20, " MiB of text"));
    }
  }

  void AddLeaf(const Subtree& subtree, YAML::anchor_t anchor) {
    CheckLimits(subtree);
    Add(subtree, anchor);
  }

  void Add(const Subtree& subtree, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) anchors_[anchor] = subtree;
    if (open_.empty()) {
      if (root_)
        throw YamlError(subtree.entry.line,
                        "a second YAML document (---) begins here; only one is allowed");
      root_ = subtree.entry;
      return;
    }
    OpenCollection& parent = open_.back();
    parent.members.push_back(subtree.entry);
    parent.subtree.nodes += subtree.nodes;
    parent.subtree.text += subtree.text;
    parent.subtree.depth = std::max(parent.subtree.depth, subtree.depth + 1);
  }

  void Open(const Entry& entry, YAML::anchor_t anchor) {
    const Subtree empty{.entry = entry, .depth = 1};
    CheckLimits(empty);
    open_.push_back({empty, anchor});
  }

  void Close() {
    OpenCollection closed = std::move(open_.back());
    open_.pop_back();
    Entry& entry = closed.subtree.entry;
    if (entry.kind == YamlKind::kMap) closed.members = Merged(Paired(closed.members));
    entry.content = {static_cast<std::uint32_t>(document_.entries.size()),
                     static_cast<std::uint32_t>(closed.members.size())};
    document_.entries.insert(document_.entries.end(), closed.members.begin(), closed.members.end());
    Add(closed.subtree, closed.anchor);
  }

  static std::vector<Entry> Paired(std::span<const Entry> keys_and_values) {
    std::vector<Entry> members;
    for (std::size_t i = 0; i + 1 < keys_and_values.size(); i += 2) {
      const Entry& key = keys_and_values[i];
      if (key.kind == YamlKind::kList || key.kind == YamlKind::kMap) {
        throw YamlError(key.line, "a list or map cannot be a key; check the brackets here");
      }
      Entry& member = members.emplace_back(keys_and_values[i + 1]);
      member.key = key.content;
      member.line = key.line;
    }
    return members;
  }

  // A map's own keys outrank merged ones, and earlier merged ones outrank later ones.
  std::vector<Entry> Merged(const std::vector<Entry>& members) const {
    std::set<std::string_view> keys;
    for (const Entry& member : members) keys.insert(TextOf(member.key));
    if (!keys.contains("<<")) return members;
    std::vector<Entry> merged;
    for (const Entry& member : members) {
      const auto sources =
          member.kind == YamlKind::kList ? MembersOf(member) : std::span(&member, 1);
      const auto is_map = [](const Entry& source) { return source.kind == YamlKind::kMap; };
      if (TextOf(member.key) != "<<" || !std::ranges::all_of(sources, is_map)) {
        merged.push_back(member);
        continue;
      }
      for (const Entry& source : sources) {
        std::ranges::copy_if(
            MembersOf(source), std::back_inserter(merged),
            [&](const Entry& entry) { return keys.insert(TextOf(entry.key)).second; });
      }
    }
    return merged;
  }

  YamlDocument document_;
  std::optional<Entry> root_;
  std::vector<OpenCollection> open_;
  std::map<YAML::anchor_t, Subtree> anchors_;
  std::size_t nodes_ = 0;
  std::size_t text_ = 0;
};

// Text that was copied from a web page has no-break spaces, which YAML does not count as spaces.
std::string WithPlainSpaces(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\u00A0";
  std::string plain;
  for (std::size_t at = 0; (at = text.find(kNoBreakSpace)) != text.npos;) {
    plain.append(text.substr(0, at)) += ' ';
    text.remove_prefix(at + kNoBreakSpace.size());
  }
  return plain.append(text);
}

// yaml-cpp's own words for the usual mistakes do not say what to change.
std::string ExplainSyntaxError(const YAML::Exception& error, std::string_view text) {
  for (int line = 0; line < error.mark.line; ++line) TakeUntil(text, '\n');
  const std::string_view line = TakeUntil(text, '\n');
  std::string_view advice = "check the indentation, quotes and brackets here and just before";
  if (line.substr(0, line.find_first_not_of(" \t")).find('\t') != std::string_view::npos) {
    advice = "indent with spaces, not with tabs";
  } else if (line.find(": %") != std::string_view::npos) {
    advice = "put the % in quotes";
  } else if (line.starts_with("```")) {
    advice = "remove the lines with ```";
  }
  return Words("not valid YAML (", Printable{error.msg}, "): ", advice);
}

}  // namespace

YamlDocument ReadYaml(std::string_view file) {
  if (file.size() > kMaxYamlSize) {
    throw YamlError(0, Words("the file is larger than ", kMaxYamlSize >> 20, " MiB"));
  }
  std::string text = WithPlainSpaces(ToUtf8(AsBytes(file)));
  if (text.find('\0') != std::string::npos) throw YamlError(0, "the file is not text");
  if (text.find('\n') == std::string::npos) std::ranges::replace(text, '\r', '\n');
  const auto is_punctuation = [](char c) { return c == '[' || c == '{' || c == ','; };
  if (std::ranges::count_if(text, is_punctuation) > kMaxYamlPunctuation) {
    throw YamlError(
        0, Words("the file has more than ", kMaxYamlPunctuation, " opening brackets and commas"));
  }
  std::istringstream stream(text);
  TreeBuilder builder;
  try {
    // The builder refuses a second document. A loop would not end, because yaml-cpp finds one empty
    // document after another at a stray comma.
    YAML::Parser parser(stream);
    if (parser.HandleNextDocument(builder)) parser.HandleNextDocument(builder);
  } catch (const YAML::Exception& error) {
    throw YamlError(error.mark.line + 1, ExplainSyntaxError(error, text));
  }
  return std::move(builder).Finish();
}

std::string ReadYamlBytes(const std::string& path) {
  const auto close = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"));
  std::string bytes(kMaxYamlSize + 1, '\0');
  if (file) bytes.resize(std::fread(bytes.data(), 1, bytes.size(), file.get()));
  if (!file || std::ferror(file.get()) != 0) throw YamlError(0, std::strerror(errno));
  bytes.shrink_to_fit();
  return bytes;
}

}  // namespace bustap
