#include "dissectors/dissection.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace bustap {
namespace {

// Far more than the longest frame's texts need.
constexpr std::size_t kKeptTextSize = std::size_t{64} * 1024;

double Round(double value, int decimals) {
  constexpr std::array kSteps = {1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};
  constexpr double kLargestExact = 9e15;
  if (decimals < 0 || decimals >= std::ssize(kSteps)) return value;
  const double steps = value * kSteps[decimals];
  if (std::abs(steps) >= kLargestExact) return value;
  return static_cast<double>(std::llround(steps)) / kSteps[decimals];
}

Item ItemAt(const Field& field, Range range) {
  return {.field = &field,
          .offset = static_cast<std::uint16_t>(range.offset),
          .length = static_cast<std::uint16_t>(range.length)};
}

}  // namespace

Dissection::Dissection(Wanted wanted) : wanted_(wanted), kept_(kKeptTextSize) {}

void Dissection::DoubtValues() {
  const auto is_raw = [](const Item& value) { return value.certainty == Certainty::kRawOnly; };
  values_said_ -=
      static_cast<std::size_t>(std::ranges::count_if(values().first(values_said_), is_raw));
  std::erase_if(values_, is_raw);
  for (Item& value : values_) value.certainty = Certainty::kAssumed;
  Say("  [may answer the previous request]");
}

void Dissection::Start(Status status) {
  status_ = status;
  fields_.clear();
  values_.clear();
  values_said_ = 0;
  source_ = {};
  destination_ = {};
  headline_.clear();
  flaw_ = Flaw::kNone;
  for (std::string_view* text : {&problem_, &fault_, &change_, &mismatch_, &hint_}) *text = {};
  announced_baud_ = 0;
  stock_dissector_fits_ = is_envelope_ = false;
  recognition_.reset();
  kept_size_ = 0;
}

Item Dissection::MakeItem(const Field& field, Range range, std::int64_t raw) {
  Item item = ItemAt(field, range);
  item.raw = raw;
  if (field.type == Type::kReal) {
    item.real = Round((static_cast<double>(raw) + field.offset) * field.scale, field.decimals);
  }
  if (!field.meanings.empty()) {
    item.text = field.type == Type::kBits ? DescribeBits(field.meanings, raw)
                                          : MeaningOf(field.meanings, raw);
  }
  return item;
}

void Dissection::AddBoth(const Item& item) {
  AddField(item);
  if (!item.field->value_name.empty()) AddValue(item);
}

void Dissection::AddNumber(const Field& field, Range range, std::int64_t raw, Certainty certainty) {
  Item item = MakeItem(field, range, raw);
  item.certainty = certainty;
  AddBoth(item);
}

void Dissection::Add(const Field& field, Range range, std::int64_t raw, std::string_view meaning) {
  Item item = MakeItem(field, range, raw);
  item.text = meaning;
  AddBoth(item);
}

void Dissection::AddReal(const Field& field, Range range, double value, Certainty certainty) {
  Item item = ItemAt(field, range);
  item.real = Round(value, field.decimals);
  item.certainty = certainty;
  AddBoth(item);
}

void Dissection::AddText(const Field& field, Range range, std::string_view text) {
  Item item = ItemAt(field, range);
  item.text = text;
  AddBoth(item);
}

void Dissection::AddBytes(const Field& field, Range range) {
  if (range.length > 0) AddField(ItemAt(field, range));
}

void Dissection::CoverGaps(const Field& field, std::size_t frame_size) {
  if (!wanted_.fields) return;
  // An insertion sort: most fields are in order already, and std::stable_sort allocates.
  for (auto item = fields_.begin(); item != fields_.end(); ++item) {
    if (item == fields_.begin() || item[-1].offset <= item->offset) continue;
    std::rotate(std::ranges::upper_bound(fields_.begin(), item, item->offset, {}, &Item::offset),
                item, item + 1);
  }
  std::size_t covered = 0;
  for (std::size_t i = 0; i <= fields_.size(); ++i) {
    const std::size_t next = i < fields_.size() ? fields_[i].offset : frame_size;
    if (next > covered) {
      fields_.insert(fields_.begin() + static_cast<std::ptrdiff_t>(i),
                     ItemAt(field, {covered, next - covered}));
    }
    if (i < fields_.size())
      covered = std::max<std::size_t>(covered, fields_[i].offset + fields_[i].length);
  }
}

void Dissection::AddChecksum(const Field& field, const Field& expected_field, Range range,
                             std::uint32_t found, std::uint32_t expected) {
  if (found != expected) {
    const int digits = std::max(found, expected) > 0xFF ? 4 : 2;
    const bool swapped = digits == 4 && found == ((expected & 0xFF) << 8 | expected >> 8);
    SetProblem(swapped ? Flaw::kChecksumSwapped : Flaw::kChecksum,
               Text("checksum ", Hex{found, digits}, ", expected ", Hex{expected, digits},
                    swapped ? " (bytes swapped)" : ""));
  }
  if (!wanted_.fields) return;
  Add(field, range, found, found == expected ? "correct" : "wrong");
  Add(expected_field, range, expected);
}

void Dissection::SetProblem(Flaw flaw, std::string_view problem) {
  if (flaw_ != Flaw::kNone) return;
  flaw_ = flaw;
  problem_ = problem;
  if (status_ == Status::kOk) status_ = Status::kMalformed;
  values_.clear();
  values_said_ = 0;
  fault_ = change_ = {};
}

void Dissection::ReportFault(std::string_view fault) {
  if (status_ == Status::kOk) fault_ = fault_.empty() ? fault : Text(fault_, ", ", fault);
}

void Dissection::ReportChange(std::string_view change) {
  if (status_ == Status::kOk) change_ = change_.empty() ? change : Text(change_, ", ", change);
}

void Dissection::ReportFaultValue(const Item& item) {
  const std::string_view fault =
      item.text.empty() ? Text(item.field->label, ' ', item.raw) : item.text;
  ReportFault(item.certainty == Certainty::kAssumed ? Text(fault, " (assumed)") : fault);
}

std::string_view Dissection::DescribeBits(std::span<const Meaning> meanings, std::int64_t raw) {
  if (raw == 0) {
    const std::string_view none = MeaningOf(meanings, 0);
    return none.empty() ? "none" : none;
  }
  scratch_.clear();
  auto unnamed = static_cast<std::uint64_t>(raw);
  for (const Meaning& meaning : meanings) {
    if (meaning.value == 0 || (raw & meaning.value) != meaning.value) continue;
    scratch_ << (scratch_.empty() ? "" : ", ") << meaning.text;
    unnamed &= ~static_cast<std::uint64_t>(meaning.value);
  }
  for (; unnamed != 0; unnamed &= unnamed - 1) {
    scratch_ << (scratch_.empty() ? "bit " : ", bit ") << std::countr_zero(unnamed);
  }
  return Keep(scratch_.view());
}

std::string_view Dissection::Keep(std::string_view text) {
  if (text.size() > kept_.size() - kept_size_) return "…";
  char* start = kept_.data() + kept_size_;
  std::ranges::copy(text, start);
  kept_size_ += text.size();
  return {start, text.size()};
}

}  // namespace bustap
