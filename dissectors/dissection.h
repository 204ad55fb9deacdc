// What a dissector says about one frame. One object serves frame after frame without allocating.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "base/bytes.h"
#include "base/text_buffer.h"
#include "dissectors/field.h"
#include "dissectors/frame.h"

namespace bustap {

// Bytes of a frame.
struct Range {
  std::size_t offset = 0;
  std::size_t length = 0;
};

enum class Certainty : std::uint8_t {
  kKnown,
  kAssumed,  // It rests on a customary scale or meaning.
  kRawOnly,  // Its scale is not known: only `raw` holds.
};

inline constexpr std::int32_t kNoIndex = -1;

// A field as found in a frame, or a value. The field's type says which members hold it.
struct Item {
  const Field* field = nullptr;
  std::uint16_t offset = 0;
  std::uint16_t length = 0;
  std::int32_t index = kNoIndex;  // A register's number: the value is named "holding_17".
  std::int64_t raw = 0;           // Every type but kText and kBytes.
  double real = 0;                // kReal: scaled and rounded; always finite.
  // kText: the value. Other types: what the value means, or empty. Safe to print.
  std::string_view text = {};
  Certainty certainty = Certainty::kKnown;
  bool exact_unsigned = false;  // kReal: `raw`, read as unsigned, has the digits that `real` lacks.
  // A value's name where the frame spells it, in place of the field's value_name. Safe to print.
  std::string_view name = {};
};

// How a frame is damaged, where the dissector can tell.
enum class Flaw : std::uint8_t {
  kNone,
  kChecksum,
  kChecksumSwapped,  // Right, but for the order of its bytes.
  kHeadLost,
  kTailLost,
  kWrongLength,  // The sender's mistake, like kContent; the checksum is right.
  kContent,
  kChecksumOmitted,  // All but the checksum is there, as many programs log their frames.
};

// One end of a frame, as shown: "host", "7", "FB" or "Multi".
struct Party {
  std::string_view name = {};
  int number = -1;  // Shown where there is no name.
  bool hex = false;
};
inline constexpr Party kHost{.name = "host"};

inline TextBuffer& operator<<(TextBuffer& out, const Party& party) {
  if (!party.name.empty()) return out << party.name;
  if (party.number < 0) return out << '?';
  return party.hex ? out << Hex{static_cast<std::uint64_t>(party.number)} : out << party.number;
}

// Which built-in device profile a reply's sender was taken for. The texts last for the whole run.
struct Recognition {
  enum class Basis : std::uint8_t { kNone, kPhysics, kIdentity, kUser };

  Basis basis = Basis::kNone;
  std::string_view profile = {};                    // Its id, such as "eastron-sdm".
  std::string_view family = {};                     // "Eastron SDM energy meter"
  std::uint32_t clues = 0;                          // What spoke for it, a bit for each kind.
  std::array<std::string_view, 3> candidates = {};  // Without a profile: the ids that may fit.
};

// The parts of a dissection that an output uses. Values with a name are always gathered.
struct Wanted {
  bool fields = true;
  bool summary = true;
  bool raw_values = true;  // Registers that have only a number. A summary does without them.

  Wanted operator|(Wanted other) const {
    return {fields || other.fields, summary || other.summary, raw_values || other.raw_values};
  }
};

class Dissection {
 public:
  explicit Dissection(Wanted wanted = {});

  // For dissectors.

  // Adds a field; fields go in wire order. A field with a value_name is added to the values too,
  // unless the frame is damaged. A kReal is scaled, and a meaning is looked up, as declared.
  void Add(const Field& field, Range range, std::int64_t raw,
           Certainty certainty = Certainty::kKnown) {
    if (wanted_.fields || !field.value_name.empty()) AddNumber(field, range, raw, certainty);
  }
  // The same, with a meaning that no table holds.
  void Add(const Field& field, Range range, std::int64_t raw, std::string_view meaning);
  // For a quantity whose scale is not in the declaration.
  void AddReal(const Field& field, Range range, double value, Certainty = Certainty::kKnown);
  // `text` must be safe to print and outlive the dissection: a literal, or from Text().
  void AddText(const Field& field, Range range, std::string_view text);
  // Adds nothing for an empty range.
  void AddBytes(const Field& field, Range range);
  // Puts the fields into wire order, and adds `field` for the bytes of a frame that none covers.
  void CoverGaps(const Field& field, std::size_t frame_size);
  // Adds a checksum and what it should be. If they differ, says so as the frame's problem.
  void AddChecksum(const Field& field, const Field& expected_field, Range range,
                   std::uint32_t found, std::uint32_t expected);

  // The two halves of Add(), for a field that is no value here, or a value that is no field. Only a
  // value can be kRawOnly: its bytes go under another field, so that no filter takes it as scaled.
  Item MakeItem(const Field& field, Range range, std::int64_t raw);
  void AddField(const Item& item) {
    if (wanted_.fields) fields_.push_back(item);
  }
  void AddValue(const Item& item) {
    if (status_ != Status::kOk) return;
    values_.push_back(item);
    if (item.field->role == Role::kFault && item.raw != 0) ReportFaultValue(item);
  }

  // Adds `count` values that have no scale and numbers from `first_index` on. `describe(i, item)`
  // sets each one's place and raw number; they are built in place, since a reply may hold hundreds.
  template <typename Describe>
  void AddRawValues(const Field& field, int first_index, int count, Describe describe) {
    if (status_ != Status::kOk || !wanted_.raw_values) return;
    for (int i = 0; i < count; ++i) {
      Item& item = values_.emplace_back();
      item.field = &field;
      item.index = first_index + i;
      item.certainty = Certainty::kRawOnly;
      describe(i, item);
    }
  }

  // Joins anything that a TextBuffer takes into text that lasts as long as the dissection. Wrap
  // bytes from the bus in Untrusted.
  template <typename... Parts>
  std::string_view Text(const Parts&... parts) {
    scratch_.clear();
    (scratch_ << ... << parts);
    return Keep(scratch_.view());
  }

  void SetParties(Party source, Party destination) {
    Assign(source, source_);
    Assign(destination, destination_);
  }
  // Continues the one-line description. The parties go before it and the values after it.
  template <typename... Parts>
  void Say(const Parts&... parts) {
    if (wanted_.summary) (headline_ << ... << parts);
  }
  // The description already tells the values so far, so they are not appended.
  void MarkValuesSaid() { values_said_ = values_.size(); }

  // Says what is wrong with the frame; the first call counts. It makes an ok frame malformed, which
  // takes its values away.
  void SetProblem(Flaw flaw, std::string_view problem);
  // The device reports a fault, an alarm or an exception. Several are joined.
  void ReportFault(std::string_view fault);
  // The same for a value, which is done already for one whose role is kFault.
  void ReportFaultValue(const Item& item);
  // The master writes a setting, clears a counter or switches a device. Name the thing, not its new
  // value, so that repeats can be counted: "holding register 17".
  void ReportChange(std::string_view change);
  // The reply is in another dialect than its request. `mismatch` must outlive the dissection.
  void ReportMismatch(std::string_view mismatch) { mismatch_ = mismatch; }
  // The line moves to this speed after the frame.
  void AnnounceSpeed(int baud) { announced_baud_ = baud; }
  // Advice for the user, shown once in a run. It must be a literal.
  void Suggest(std::string_view hint) { hint_ = hint; }
  // Wireshark's own dissector (Protocol::stock_dissector) reads this frame without complaint.
  void LeaveToStockDissector() { stock_dissector_fits_ = true; }
  // These unframed bytes are a gateway's packaging, and no fault.
  void MarkAsEnvelope() { is_envelope_ = true; }
  void SetRecognition(const Recognition& recognition) { recognition_ = recognition; }

  // For outputs.

  Wanted wanted() const { return wanted_; }
  Status status() const { return status_; }
  std::span<const Item> fields() const { return fields_; }
  std::span<const Item> values() const { return values_; }
  std::span<const Item> unsaid_values() const { return values().subspan(values_said_); }
  const Party& source() const { return source_; }
  const Party& destination() const { return destination_; }
  std::string_view headline() const { return headline_.view(); }
  Flaw flaw() const { return flaw_; }
  std::string_view problem() const { return problem_; }
  std::string_view fault() const { return fault_; }
  std::string_view change() const { return change_; }
  std::string_view mismatch() const { return mismatch_; }
  std::string_view hint() const { return hint_; }
  int announced_baud() const { return announced_baud_; }
  bool stock_dissector_fits() const { return stock_dissector_fits_; }
  bool is_envelope() const { return is_envelope_; }
  // Nothing if this frame has no bearing on it.
  const std::optional<Recognition>& recognition() const { return recognition_; }

  // The frame may answer another request than it was read with. Its values become assumed, and
  // those that are nothing but a register's number and content are taken away.
  void DoubtValues();

  // Forgets the last frame.
  void Start(Status status);

 private:
  // Copying a party whole, just after it was made, stalls the processor.
  static void Assign(const Party& from, Party& to) {
    to.name = from.name;
    to.number = from.number;
    to.hex = from.hex;
  }
  void AddNumber(const Field& field, Range range, std::int64_t raw, Certainty certainty);
  void AddBoth(const Item& item);
  std::string_view DescribeBits(std::span<const Meaning> meanings, std::int64_t raw);
  std::string_view Keep(std::string_view text);

  Wanted wanted_;
  Status status_ = Status::kOk;
  std::vector<Item> fields_;
  std::vector<Item> values_;
  std::size_t values_said_ = 0;
  Party source_;
  Party destination_;
  TextBuffer headline_;
  Flaw flaw_ = Flaw::kNone;
  std::string_view problem_;
  std::string_view fault_;
  std::string_view change_;
  std::string_view mismatch_;
  std::string_view hint_;
  int announced_baud_ = 0;
  bool stock_dissector_fits_ = false;
  bool is_envelope_ = false;
  std::optional<Recognition> recognition_;

  TextBuffer scratch_;
  std::vector<char> kept_;  // Never resized, so that views into it stay valid.
  std::size_t kept_size_ = 0;
};

}  // namespace bustap
