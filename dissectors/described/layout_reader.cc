#include "dissectors/described/layout_reader.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "dissectors/describe.h"
#include "dissectors/described/description.h"

namespace bustap::described {
namespace {

struct Shown {
  const Item& item;
};

TextBuffer& operator<<(TextBuffer& out, const Shown& shown) {
  WriteValue(shown.item, out);
  return out;
}

// It bounds the work and memory that a description can ask for. Sixteen battery packs need a tenth.
constexpr int kMostSteps = 8192;
constexpr std::int64_t kLargestAmount = 1'000'000;

constexpr std::string_view kHidden = "(hidden)";

[[gnu::noinline]] std::string_view TextOf(Bytes bytes, Dissection& out) {
  return out.Text(Untrusted{Trimmed(bytes)});
}

[[gnu::noinline]] std::string_view Joined(std::string_view prefix, std::string_view name,
                                          Dissection& out) {
  return out.Text(prefix, name);
}

}  // namespace

const Layout* Step::FindCase(std::int64_t value) const {
  const auto found = std::ranges::lower_bound(cases, value, {}, &Case::value);
  return found != cases.end() && found->value == value ? &found->layout : nullptr;
}

LayoutReader::LayoutReader(const ParsedFrame& frame, Variables& variables, Dissection* out,
                           Bytes recalled)
    : frame_(frame),
      variables_(variables),
      out_(out),
      recalled_(recalled),
      steps_left_(kMostSteps) {}

void LayoutReader::ReadHeader() {
  const FrameFormat& format = *frame_.format();
  scope_ = {.limit = frame_.data_end()};
  position_ = format.start.size();
  header_end_ = std::max(position_, format.length ? format.length->end() : 0);
  for (const Step& step : format.header) {
    ReadStep(step);
    if (step.at.value_or(0) >= 0) header_end_ = std::max(header_end_, position_);
  }
}

bool LayoutReader::ReadMessage(const Layout& layout, bool assumed) {
  scope_ = {.origin = frame_.data_start(), .limit = frame_.data_end(), .assumed = assumed};
  previous_ = position_ = frame_.format()->data.value_or(header_end_);
  lost_ = false;
  fits_ = true;
  Read(layout);
  return fits_;
}

void LayoutReader::Read(const Layout& layout) {
  for (const Step& step : layout) ReadStep(step);
}

Bytes LayoutReader::rest() const {
  return frame_.body().bytes().first(scope_.limit).subspan(std::min(position_, scope_.limit));
}

Range LayoutReader::Advance(std::size_t size) {
  size = std::min(size, rest().size());
  previous_ = std::min(position_, scope_.limit);
  position_ = previous_ + size;
  return frame_.body().WireRange(previous_, size);
}

std::size_t LayoutReader::Place(Position position) const {
  const std::size_t size = frame_.body().bytes().size();
  return std::min((position < 0 ? size : scope_.origin) + position, size + 1);
}

void LayoutReader::Overrun() {
  overran_ = true;
  previous_ = position_ = scope_.limit + 1;
}

std::optional<std::int64_t> LayoutReader::Evaluate(const Amount& amount) const {
  std::int64_t value = 0;
  if (amount.source == Amount::kNone) return std::nullopt;
  if (amount.source == Amount::kRest) value = std::ssize(rest());
  if (amount.source == Amount::kVariable) {
    if (!variables_.has(amount.where)) return std::nullopt;
    value = variables_[amount.where];
  } else if (amount.source == Amount::kPosition) {
    const Bytes frame = frame_.body().bytes();
    const std::size_t at = Place(amount.where);
    if (at + amount.type.size > frame.size()) return std::nullopt;
    value = static_cast<std::int64_t>(
        ReadUnsigned(frame.subspan(at, amount.type.size), amount.type.low_byte_first));
  }
  value = std::clamp(value, -kLargestAmount, kLargestAmount) * amount.times + amount.plus;
  return std::clamp<std::int64_t>(value, 0, kLargestAmount);
}

void LayoutReader::ReadStep(const Step& step) {
  if (--steps_left_ < 0) {
    fits_ = false;
    return;
  }
  if (step.condition.given() &&
      !step.condition.Fits(frame_.ForConditions(scope_.origin, variables_))) {
    return Read(step.otherwise);
  }
  if (step.at) {
    position_ = Place(*step.at);
    lost_ = false;
  }
  if (lost_) return;
  if (step.at_previous) position_ = previous_;
  const bool assumed = scope_.assumed;
  scope_.assumed |= step.assumed;
  if (step.count.given()) {
    Repeat(step);
  } else {
    ReadOnce(step);
  }
  scope_.assumed = assumed;
}

void LayoutReader::Repeat(const Step& step) {
  const bool to_the_end = step.count.source == Amount::kRest;
  const std::int64_t first = Evaluate(step.first).value_or(1);
  const std::int64_t count = Evaluate(step.count).value_or(0);
  const std::int64_t last = Evaluate(step.last).value_or(kLargestAmount);
  const Scope outer = scope_;
  const bool overran = std::exchange(overran_, false);
  for (std::int64_t number = first; number < first + count && number <= last; ++number) {
    if (--steps_left_ < 0 || overran_ || lost_ || (to_the_end && rest().empty())) break;
    if (!step.prefix.empty() && out_ != nullptr) {
      scope_.prefix = out_->Text(outer.prefix, step.prefix, number, '_');
    } else if (step.numbered) {
      scope_.index = static_cast<std::int32_t>(number);
    }
    ReadOnce(step);
  }
  if ((overran_ && !to_the_end) || steps_left_ < 0) fits_ = false;
  overran_ |= overran;
  scope_ = outer;
}

void LayoutReader::ReadOnce(const Step& step) {
  switch (step.kind) {
    case Step::kField:
      return ReadField(step);
    case Step::kSkip:
      position_ += Evaluate(step.size).value_or(0);
      return;
    case Step::kGroup:
      return ReadGroup(step);
    case Step::kPeek:
      return Peek(step);
    case Step::kSwitch:
      return ReadSwitch(step);
    case Step::kCode:
      return step.code(*this, step);
  }
}

void LayoutReader::ReadGroup(const Step& step) {
  const Scope outer = scope_;
  const std::optional<std::int64_t> size = Evaluate(step.size);
  if (size > std::ssize(rest())) return Overrun();
  if (step.at || step.count.given()) scope_.origin = position_;
  if (size) scope_.limit = std::min(position_ + *size, scope_.limit);
  const bool overran = overran_;
  Read(step.members);
  if (size) {
    position_ = scope_.limit;
    overran_ = overran;
    lost_ = false;
  }
  scope_ = outer;
}

void LayoutReader::Peek(const Step& step) {
  const std::tuple before(out_, position_, previous_, overran_, lost_);
  out_ = nullptr;
  Read(step.members);
  std::tie(out_, position_, previous_, overran_, lost_) = before;
}

void LayoutReader::ReadSwitch(const Step& step) {
  const Layout* chosen =
      variables_.has(step.variable) ? step.FindCase(variables_[step.variable]) : nullptr;
  lost_ = chosen == nullptr && step.members.empty();
  Read(chosen != nullptr ? *chosen : step.members);
}

// Moves past the field. A word's separators are part of the field, but not of the result.
std::optional<Bytes> LayoutReader::TakeBytes(const Step& step) {
  const FieldUse& use = *step.field;
  const Bytes bytes = rest();
  previous_ = position_;
  if (use.type.size != 0 || step.size.given()) {
    std::int64_t size = use.type.size + (use.exponents ? 1 : 0) + step.size.plus;
    if (step.size.source > Amount::kConstant) size = Evaluate(step.size).value_or(kLargestAmount);
    if (size > std::ssize(bytes) || position_ > scope_.limit) return std::nullopt;
    position_ += size;
    return bytes.first(size);
  }
  std::size_t start = 0;
  while (start < bytes.size() && bytes[start] == ' ') ++start;
  if (start == bytes.size()) return std::nullopt;
  std::size_t end = start;
  while (end < bytes.size() && !use.until.contains(bytes[end])) ++end;
  position_ +=
      std::min(end + (AsText(bytes.subspan(end)).starts_with("\r\n") ? 2 : 1), bytes.size());
  return bytes.subspan(start, end - start);
}

// All that a binary number passes through is inlined here; the rest is marked noinline.
[[gnu::flatten]] void LayoutReader::ReadField(const Step& step) {
  const FieldUse& use = *step.field;
  const int variable = use.declaration->variable;
  const std::optional<Bytes> bytes = TakeBytes(step);
  if (variable != kNoVariable) variables_.Forget(variable);
  if (!bytes) return Overrun();
  const bool shown = out_ != nullptr && (use.is_value || use.in_summary || out_->wanted().fields ||
                                         use.fault_bits != 0 || !use.faults.intervals.empty());
  if (bytes->empty() || (!shown && variable == kNoVariable)) return;
  const Range range = frame_.body().WireRange(previous_, position_ - previous_);
  if (use.secret || use.type.kind == WireType::kBytes) {
    if (shown) AddField(use, range, *bytes, {});
    return;
  }
  const std::optional<Number> number = ReadNumber(use, *bytes);
  if (number && variable != kNoVariable) variables_.Set(variable, number->raw);
  if (shown && number) AddField(use, range, *bytes, *number);
  if (shown && !number) out_->AddText(Common("no_value"), range, use.own.name);
}

void LayoutReader::AddField(const FieldUse& use, Range range, Bytes bytes, const Number& number) {
  Item item = out_->MakeItem(use.own, range, number.raw);
  item.field = &use.declaration->field;
  if (use.own.type == Type::kText) {
    if (item.text.empty()) item.text = use.secret ? kHidden : TextOf(bytes, *out_);
  } else if (number.real || (use.own.type == Type::kReal && use.own.decimals < 0)) {
    item.real = Scaled(use, number.real.value_or(number.raw), number.places);
  } else if (use.own.type != Type::kReal) {
    item.real = static_cast<double>(item.raw);  // Another use may make the field a quantity.
  } else if (item.raw < 0 && use.type.kind == WireType::kUnsigned && !use.sign_bit) {
    item.real = Scaled(use, static_cast<double>(static_cast<std::uint64_t>(item.raw)), 0);
  }
  if (scope_.assumed) item.certainty = Certainty::kAssumed;
  if ((item.raw & use.fault_bits) != 0 || use.faults.contains(item.raw)) ReportFaults(use, item);
  if (use.own.type == Type::kText) item.raw = 0;
  out_->AddField(item);
  if (use.own.type == Type::kText && item.text.empty()) return;  // It has only padding.
  if (use.in_summary) SayField(item);
  if (!use.is_value) return;
  item.index = scope_.index;
  if (!scope_.prefix.empty()) item.name = Joined(scope_.prefix, use.own.name, *out_);
  if (use.raw_only) item.certainty = Certainty::kRawOnly;
  out_->AddValue(item);
}

// Text stands for itself, and a number needs its name.
[[gnu::noinline]] void LayoutReader::SayField(const Item& item) {
  if (!out_->wanted().summary) return;
  out_->Say("  ");
  if (item.field->type != Type::kText) out_->Say(item.field->name, ' ');
  out_->Say(Shown{item});
}

[[gnu::noinline]] void LayoutReader::ReportFaults(const FieldUse& use, const Item& item) {
  const std::int64_t bits = item.raw & use.fault_bits;
  std::string_view text = bits != 0 ? out_->MakeItem(use.own, {}, bits).text : item.text;
  if (text.empty()) text = out_->Text(use.own.name, ' ', item.raw);
  if (scope_.index != kNoIndex) text = out_->Text(use.own.name, '_', scope_.index, ' ', text);
  if (!scope_.prefix.empty())
    text = out_->Text(scope_.prefix.substr(0, scope_.prefix.size() - 1), ' ', text);
  out_->ReportFault(text);
}

}  // namespace bustap::described
