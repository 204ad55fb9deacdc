// Reads a file of dissectors/devices/. Its rows are those of a register map, more briefly spelled.
#include <algorithm>
#include <bit>

#include "base/comment_text.h"
#include "base/text.h"
#include "dissectors/recognition/profile.h"
#include "dissectors/register_map/cells.h"
#include "dissectors/register_map/row.h"

namespace bustap::recognition {
namespace {

using register_map::Cells;

// What a code in an identity register is worth, and a maker's name.
constexpr int kCodeBits = 8;
constexpr int kTextBits = 32;

// A line, with the indented lines below it.
std::string_view TakeEntry(std::string_view& text) {
  std::size_t end = text.find('\n');
  while (end != text.npos && text.substr(end).starts_with("\n ")) end = text.find('\n', end + 1);
  const std::string_view entry = text.substr(0, end);
  text.remove_prefix(std::min(text.size(), entry.size() + 1));
  return entry;
}

// Text in quotes is one word, and so is a list of meanings, which ends the entry.
std::string_view TakeWord(std::string_view& entry) {
  entry = Trimmed(entry);
  std::size_t end = entry.find_first_of(" \n");
  if (entry.starts_with('"')) end = entry.find('"', 1) + 1;
  if (entry.starts_with("values=") || entry.starts_with("bits=")) end = entry.size();
  const std::string_view word = entry.substr(0, end);
  entry.remove_prefix(word.size());
  return word;
}

bool IsTypeName(std::string_view word) {
  const std::size_t digits = word.find_first_of("0123456789");
  const std::string_view prefix = word.substr(0, digits);
  return digits != word.npos &&
         (prefix == "u" || prefix == "s" || prefix == "f" || prefix == "sm" || prefix == "string");
}

// What a line `registers` sets for the rows below it, and a row for itself.
struct RowSettings {
  Cells cells = {};
  Query::Source source = Query::Source::kHolding;
  LayoutSet layouts = 0xFF;
  int rarity = 0;
  std::optional<Interval> range = {};
  bool alias = false;  // Another row has the same register, and so this one is no evidence.
};

class ProfileReader {
 public:
  explicit ProfileReader(Profile& profile) : profile_(profile) { profile.layouts.resize(1); }

  void Read(std::string_view entry) {
    entry_ = entry;
    const std::string_view word = TakeWord(entry);
    if (word.empty() || word.starts_with('#')) return;
    if (word == "family") {
      profile_.family = Trimmed(entry);
    } else if (word == "models") {
      profile_.models = Trimmed(entry);
    } else if (word == "needs-identity") {
      profile_.needs_identity = true;
    } else if (word == "layouts") {
      ReadLayouts(entry);
    } else if (word == "registers") {
      ReadSection(entry);
    } else if (word == "identity") {
      ReadIdentity(entry);
    } else if (word == "poll") {
      while (!Trimmed(entry).empty()) profile_.polls.push_back(QueryOf(TakeWord(entry)));
    } else if (word == "model") {
      ReadModel(entry);
    } else {
      ReadRows(word, entry);
    }
  }

  void Finish() {
    std::ranges::stable_sort(profile_.rows, {}, [](const auto& row) { return row.place.first; });
    for (std::size_t i = 0; i < profile_.layouts.size(); ++i) {
      Slots slots;
      for (const ProfileRow& row : profile_.rows) {
        if ((row.layouts & Only(i)) != 0 && row.quantity != nullptr) {
          slots.emplace(row.value->spec().name, row.slot);
        }
      }
      profile_.layouts[i].laws = BindLaws(slots);
    }
  }

 private:
  void Fail(std::string_view problem) { profile_.errors.push_back(Words(entry_, ": ", problem)); }

  int Number(std::string_view word) {
    const std::optional<std::int64_t> number = register_map::Code(word);
    if (!number) Fail(Words("'", word, "' is not a number"));
    return static_cast<int>(number.value_or(0));
  }

  // "1,5..8,20..60/20", where a dash keeps a place empty.
  std::vector<int> Numbers(std::string_view list) {
    std::vector<int> numbers;
    while (!list.empty()) {
      std::string_view step = TakeUntil(list, ',');
      std::string_view last = TakeUntil(step, '/');
      const std::string_view first = TakeUntil(last, '.');
      numbers.push_back(first == "-" ? kNoIndex : Number(first));
      if (last.empty()) continue;
      const int stride = step.empty() ? 1 : std::max(Number(step), 1);
      const int end = Number(last.substr(1));
      while (numbers.back() + stride <= end) numbers.push_back(numbers.back() + stride);
    }
    return numbers;
  }

  // "100+4", or "100" for one register.
  Query QueryOf(std::string_view word) {
    const auto first = static_cast<std::uint16_t>(Number(TakeUntil(word, '+')));
    return {section_.source, static_cast<std::uint8_t>(word.empty() ? 1 : Number(word)), first};
  }

  void ReadLayouts(std::string_view entry) {
    profile_.layouts.clear();
    do {
      profile_.layouts.push_back({TakeWord(entry)});
    } while (!entry.empty() && profile_.layouts.size() < kMostLayouts);
    if (!entry.empty()) Fail("there are too many layouts");
  }

  void ReadSection(std::string_view entry) {
    // In the order of Query::Source.
    constexpr std::array<std::string_view, 4> kSources = {"holding", "input", "self-description",
                                                          "both"};
    section_ = {};
    const std::string_view table = TakeWord(entry);
    const auto* source = std::ranges::find(kSources, table);
    if (source == kSources.end()) return Fail("unknown table");
    section_.source = static_cast<Query::Source>(source - kSources.begin());
    if (section_.source <= Query::Source::kInput) section_.cells[register_map::kTable] = table;
    ReadSettings(entry, section_);
  }

  void ReadSettings(std::string_view entry, RowSettings& settings) {
    using namespace register_map;
    for (std::string_view word = TakeWord(entry); !word.empty(); word = TakeWord(entry)) {
      if (word.find('=') != word.npos) {
        const std::string_view key = TakeUntil(word, '=');
        ReadSetting(key, word, settings);
      } else if (word == "alias") {
        settings.alias = true;
      } else {
        settings.cells[IsDigit(word[0])   ? kScale
                       : IsTypeName(word) ? kType
                       : word == "CDAB"   ? kOrder
                                          : kUnit] = word;
      }
    }
  }

  void ReadSetting(std::string_view key, std::string_view value, RowSettings& settings) {
    using register_map::kColumnNames;
    if (const auto* column = std::ranges::find(kColumnNames, key); column != kColumnNames.end()) {
      settings.cells[column - kColumnNames.begin()] = value;
    } else if (key == "rarity") {
      settings.rarity = Number(value);
    } else if (key == "range") {
      const std::size_t dots = value.find("..");
      const auto low = register_map::RealNumber(value.substr(0, dots), '.');
      const auto high =
          register_map::RealNumber(value.substr(std::min(dots + 2, value.size())), '.');
      if (!low || !high) return Fail("bad range");
      settings.range = {*low, *high};
    } else if (key == "layouts") {
      for (settings.layouts = 0; !value.empty();) {
        const std::size_t layout = profile_.FindLayout(TakeUntil(value, ','));
        if (layout == profile_.layouts.size()) return Fail("unknown layout");
        settings.layouts |= Only(layout);
      }
    } else {
      Fail(Words("unknown setting '", key, "'"));
    }
  }

  void ReadIdentity(std::string_view entry) {
    Identity identity{QueryOf(TakeWord(entry)), section_.layouts};
    for (std::string_view word = TakeWord(entry); !word.empty(); word = TakeWord(entry)) {
      if (word == "alone") {
        identity.alone = true;
      } else if (word.starts_with("bits=")) {
        identity.bits = Number(word.substr(word.find('=') + 1));
      } else if (word.starts_with('"')) {
        identity.texts.push_back(word.substr(1, word.size() - 2));
        identity.bits = kTextBits;
      } else {
        identity.codes = Numbers(word);
        identity.bits = kCodeBits;
      }
    }
    profile_.identities.push_back(std::move(identity));
  }

  void ReadModel(std::string_view entry) {
    const auto place = static_cast<std::size_t>(std::countr_zero(section_.layouts));
    Layout& model = profile_.layouts[std::min(place, profile_.layouts.size() - 1)];
    for (std::vector<int>* list : {&model.ids, &model.lengths, &model.usual_bases}) {
      const std::string_view word = TakeWord(entry);
      *list = Numbers(word.substr(word.find('=') + 1));
      if (list->empty()) Fail("a model needs ids, lengths and usual places");
    }
  }

  // A '#' in the name counts the registers from 1.
  void ReadRows(std::string_view registers, std::string_view entry) {
    const std::string_view pattern = TakeWord(entry);
    RowSettings settings = section_;
    ReadSettings(entry, settings);
    int number = 0;
    for (const int first : Numbers(registers)) {
      const std::string name = ExpandName(pattern, {}, ++number);
      if (first != kNoIndex) AddRow(first, name, settings);
    }
  }

  void AddRow(int first, const std::string& name, RowSettings settings) {
    const std::string first_cell = Words(first);
    settings.cells[register_map::kRegister] = first_cell;
    settings.cells[register_map::kName] = name;
    register_map::ParsedRow parsed = register_map::ParseRow(settings.cells);
    if (!parsed.error.empty()) return Fail(parsed.error);
    RegisterSpec& spec = parsed.spec;
    const Quantity& quantity = QuantityNamed(name);
    if (!spec.role) spec.role = quantity.role;
    profile_.has_scale_registers |= spec.scale_register != kNoIndex;
    const int slot = slots_.try_emplace(name, static_cast<int>(slots_.size())).first->second;
    if (slot >= kMostSlots || profile_.rows.size() == kMostRows)
      return Fail("there are too many rows");
    const Query place = {settings.source, static_cast<std::uint8_t>(spec.register_count()),
                         static_cast<std::uint16_t>(first)};
    profile_.rows.push_back({.value = &profile_.values.emplace_back(std::move(spec)),
                             .place = place,
                             .layouts = settings.layouts,
                             .quantity = settings.alias ? nullptr : &quantity,
                             .possible = settings.range.value_or(quantity.possible),
                             .slot = slot,
                             .rarity = settings.rarity,
                             .unused = name == "unused"});
  }

  Profile& profile_;
  std::string_view entry_;
  RowSettings section_;
  Slots slots_;
};

}  // namespace

void ReadProfile(std::string_view text, Profile& profile) {
  ProfileReader reader(profile);
  while (!text.empty()) reader.Read(TakeEntry(text));
  reader.Finish();
}

}  // namespace bustap::recognition
