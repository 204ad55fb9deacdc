#include "dissectors/protocols/modbus/run.h"

#include <algorithm>
#include <array>
#include <bitset>

#include "dissectors/protocols/modbus/fields.h"
#include "dissectors/protocols/modbus/recogniser.h"
#include "dissectors/recognition/naming.h"

namespace bustap::modbus {
namespace {

constexpr int kMostRegistersSaid = 10;
constexpr int kMostBitsSaid = 32;
constexpr std::size_t kMostInRun = 8 * 256;

// In the order of RegisterTable.
constexpr std::array kValueFields = {&F("holding"), &F("input"), &F("coil"), &F("discrete")};
constexpr std::array<std::string_view, 4> kTableNouns = {"holding register", "input register",
                                                         "coil", "discrete input"};

const Field& ValueFieldOf(RegisterTable table) {
  return *kValueFields[static_cast<std::size_t>(table)];
}

// A run's bytes, and where they lie in the frame.
class Content {
 public:
  Content(Bytes bytes, Range range, bool holds_bits)
      : bytes_(bytes),
        offset_(range.offset),
        width_(range.length > bytes.size() ? 2 : 1),
        holds_bits_(holds_bits) {}

  bool holds_bits() const { return holds_bits_; }
  int capacity() const {
    return static_cast<int>(holds_bits_ ? bytes_.size() * 8 : bytes_.size() / 2);
  }

  int operator[](int i) const {
    return holds_bits_ ? bytes_[i / 8] >> i % 8 & 1 : bytes_[2 * i] << 8 | bytes_[2 * i + 1];
  }
  Bytes Words(int i, int count) const { return bytes_.subspan(2 * i, 2 * count); }
  Range RangeOf(int i, int count = 1) const {
    if (holds_bits_) return {offset_ + i / 8 * width_, width_};
    return {offset_ + 2 * i * width_, 2 * count * width_};
  }
  void Describe(int i, Item& item) const {
    const Range range = RangeOf(i);
    item.offset = static_cast<std::uint16_t>(range.offset);
    item.length = static_cast<std::uint16_t>(range.length);
    item.raw = (*this)[i];
  }

 private:
  Bytes bytes_;
  std::size_t offset_;
  std::size_t width_;  // Modbus ASCII spends two characters on a byte.
  bool holds_bits_;
};

void SayContent(Content content, int count, Dissection& out) {
  if (!out.wanted().summary || out.status() != Status::kOk || count == 0) return;
  const int said = std::min(count, content.holds_bits() ? kMostBitsSaid : kMostRegistersSaid);
  out.Say(" =");
  if (content.holds_bits()) {
    for (int i = 0; i < said; ++i) out.Say(i % 8 == 0 ? " " : "", content[i]);
  } else {
    for (int i = 0; i < said; ++i) out.Say(' ', content[i]);
  }
  if (said < count) out.Say(" …");
}

void AddRawValues(const Run& run, Content content, int start, int count, Dissection& out) {
  out.AddRawValues(ValueFieldOf(run.table), run.first + start, count,
                   [=](int i, Item& item) { content.Describe(start + i, item); });
}

// A register of the same frame.
std::optional<std::uint16_t> WordIn(const Run& run, const Content& content, int number) {
  if (number < run.first || number >= run.first + run.count) return {};
  return content[number - run.first];
}

// `for_each(visit)` calls `visit(value, start, certainty, scale_word)` for each named value. Unless
// `keep_raw`, these take the place of their registers.
template <typename ForEach>
[[gnu::noinline]] void AddNamedValues(const Run& run, const Content& content, bool keep_raw,
                                      Dissection& out, ForEach for_each) {
  std::bitset<kMostInRun> named;
  if (keep_raw) {
    AddRawValues(run, content, 0, run.count, out);
  } else {
    for_each([&](const MappedRegister& value, int start, Certainty certainty, auto&&) {
      if (certainty == Certainty::kRawOnly) return;
      for (int i = 0; i < value.spec().register_count(); ++i) named.set(start + i);
    });
    for (int i = 0; i < run.count; ++i) {
      if (!named[i]) AddRawValues(run, content, i, 1, out);
    }
  }
  out.MarkValuesSaid();
  for_each([&](const MappedRegister& value, int start, Certainty certainty,
               std::optional<std::uint16_t> scale_word) {
    const int count = value.spec().register_count();
    const std::array<std::uint8_t, 2> bit = {0, static_cast<std::uint8_t>(content[start])};
    value.AddValue(content.holds_bits() ? Bytes(bit) : content.Words(start, count),
                   content.RangeOf(start, count), out, certainty, scale_word);
  });
}

// Returns false, and adds nothing, unless the user's map names one of them.
bool AddMappedValues(Body& body, const Run& run, const Content& content) {
  const RegisterMap* map = body.input.options.register_map;
  if (map == nullptr) return false;
  const RegisterRun registers = {body.address, run.table, run.first, run.count};
  bool names_any = false;
  bool keeps_raw = false;
  map->ForEachPicked(registers, [&](const PickedRow& picked) {
    names_any = true;
    keeps_raw |= picked.keeps_raw;
  });
  if (!names_any) return false;
  AddNamedValues(run, content, keeps_raw, body.out, [&](auto visit) {
    map->ForEachPicked(registers, [&](const PickedRow& picked) {
      const RegisterSpec& spec = picked.row->spec();
      visit(*picked.row, spec.first - run.first, picked.certainty,
            WordIn(run, content, spec.scale_register));
    });
  });
  return true;
}

// Likewise, unless the device has a profile.
bool AddProfileValues(Body& body, const Run& run, const Content& content) {
  using recognition::Query;
  if (body.is_request || content.holds_bits()) return false;
  const Query read = {
      run.table == RegisterTable::kInput ? Query::Source::kInput : Query::Source::kHolding,
      static_cast<std::uint8_t>(run.count), static_cast<std::uint16_t>(run.first)};
  const Bytes recalled = body.input.recalled;
  const recognition::Naming naming(body.input.options.profiles, body.address, read,
                                   recalled.subspan(std::min(recalled.size(), kReadRequestSize)));
  if (naming.recognition()) body.out.SetRecognition(*naming.recognition());
  if (!naming.has_profile()) return false;
  AddNamedValues(run, content, !naming.is_chosen(), body.out, [&](auto visit) {
    naming.ForEachValue(
        [&](const MappedRegister& value, int start, Certainty certainty, int scale_register) {
          std::optional<std::uint16_t> scale_word = WordIn(run, content, scale_register);
          if (!scale_word && scale_register != kNoIndex)
            scale_word = naming.EarlierWord(scale_register);
          visit(value, start, certainty, scale_word);
        });
  });
  return true;
}

// Returns whether any of the values has a name.
bool AddValues(Body& body, const Run& run, const Content& content) {
  if (AddMappedValues(body, run, content) || AddProfileValues(body, run, content)) {
    return !body.out.unsaid_values().empty();
  }
  AddRawValues(run, content, 0, run.count, body.out);
  body.out.MarkValuesSaid();
  return false;
}

bool HoldsBits(RegisterTable table) {
  return table == RegisterTable::kCoil || table == RegisterTable::kDiscrete;
}

}  // namespace

TextBuffer& operator<<(TextBuffer& out, Numbers numbers) {
  const Run& run = numbers.run;
  if (run.first == kNoIndex) return out << '?';
  out << run.first;
  if (run.count > 1) out << ".." << run.first + run.count - 1;
  return run.count == 0 ? out << " (none)" : out;
}

TextBuffer& operator<<(TextBuffer& out, const Run& run) {
  return out << ValueFieldOf(run.table).value_name << ' ' << Numbers{run};
}

void TakeContent(Body& body, const Run& run, std::size_t size, bool as_values) {
  Dissection& out = body.out;
  const bool holds_bits = HoldsBits(run.table);
  const Bytes bytes = body.in.Read(holds_bits ? size : size / 2 * 2);
  const Content content(bytes, body.in.last(), holds_bits);

  // Only a request tells how many bits of the last byte count.
  const bool numbered = run.first != kNoIndex;
  const int count =
      numbered && holds_bits ? std::min(run.count, content.capacity()) : content.capacity();
  if (holds_bits && !numbered) {
    out.AddBytes(F("bits"), body.in.last());
  } else if (out.wanted().fields) {
    const Field& field = holds_bits ? F("bit") : F("register");
    for (int i = 0; i < count; ++i) {
      Item item{.field = &field, .index = numbered ? run.first + i : kNoIndex};
      content.Describe(i, item);
      out.AddField(item);
    }
  }
  const bool named = as_values && numbered && out.status() == Status::kOk &&
                     AddValues(body, {run.table, run.first, count}, content);
  if (!named) SayContent(content, count, out);
}

void AddBitValue(Body& body, const Run& run, Range range, bool is_set) {
  const std::uint8_t byte = is_set ? 1 : 0;
  // The bit is in the first of the two bytes.
  AddValues(body, run, Content({&byte, 1}, {range.offset, range.length / 2}, true));
}

void ReportWrite(Body& body, const Run& run) {
  Dissection& out = body.out;
  if (!body.commands() || out.status() != Status::kOk) return;
  int named = 0;
  if (const RegisterMap* map = body.input.options.register_map) {
    const RegisterRun registers = {body.address, run.table, run.first, run.count};
    map->ForEachPicked(registers, [&](const PickedRow& picked) {
      out.ReportChange(picked.row->spec().name);
      named += picked.row->spec().register_count();
    });
  }
  if (named >= run.count) return;
  out.ReportChange(out.Text(kTableNouns[static_cast<std::size_t>(run.table)],
                            run.count > 1 ? "s " : " ", Numbers{run}));
}

}  // namespace bustap::modbus
