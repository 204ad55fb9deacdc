#include "analysis/inference/check_model.h"

#include <utility>

#include "dissectors/checksums/catalogue.h"

namespace bustap {

std::optional<std::uint32_t> CheckModel::ValueAtEnd(Bytes bytes) const {
  if (std::ssize(bytes) < size()) return std::nullopt;
  const Bytes field = bytes.last(size());
  const int count = static_cast<int>(spec.size());
  std::uint32_t value = 0;
  for (int i = 0; i < count; ++i) {
    const int at = big_endian ? i : count - 1 - i;
    const int byte = notation == kBinary ? field[at] : HexPair(field, 2 * at);
    if (byte < 0) return std::nullopt;
    value = value << 8 | byte;
  }
  if (value > spec.mask()) return std::nullopt;
  return value;
}

bool CheckModel::IsPlain() const {
  if (spec.init == 0) return true;
  if (spec.init == spec.mask()) return spec.kind != ChecksumSpec::kSum || spec.negated;
  return spec.kind == ChecksumSpec::kCrc && !NameOf(spec).empty();
}

Unwinder::Unwinder(CheckModel model) : model_(std::move(model)), mask_(model_.spec.mask()) {
  const ChecksumSpec& spec = model_.spec;
  if (spec.kind != ChecksumSpec::kCrc) return;
  const std::uint32_t poly = ReflectBits(spec.poly, spec.width);
  // Both tables are linear, so each entry follows from those of its bits.
  for (int bit = 0; bit < 8; ++bit) {
    std::uint32_t state = std::uint32_t{1} << (spec.width - 8 + bit);
    for (int step = 0; step < 8; ++step) {
      state = state >> (spec.width - 1) != 0 ? (state ^ poly) << 1 | 1 : state << 1;
    }
    for (int lower = 0; lower < 1 << bit; ++lower) {
      table_[1 << bit | lower] = table_[lower] ^ state;
      input_[1 << bit | lower] = input_[lower] | (spec.reflected ? 1 << bit : 0x80 >> bit);
    }
  }
}

std::uint32_t Unwinder::Mirror(std::uint32_t value) const {
  if (model_.spec.kind == ChecksumSpec::kCrc) return ReflectBits(value, model_.spec.width);
  return model_.spec.negated ? -value & mask_ : value;
}

std::uint32_t Unwinder::LastState(std::uint32_t value) const {
  value ^= model_.spec.xorout;
  return model_.spec.reflected ? value : Mirror(value);
}

std::optional<std::uint32_t> Unwinder::InitFor(Bytes bytes, int from,
                                               std::optional<std::uint8_t> unsent) const {
  if (from >= std::ssize(bytes)) return std::nullopt;
  std::optional<std::uint32_t> init;
  const auto at_start = [&](int offset, std::uint32_t state) {
    if (offset == 0) init = Mirror(state);
  };
  Run(bytes.subspan(from), at_start, unsent);
  return init;
}

bool Unwinder::Holds(Bytes bytes) const {
  if (model_.unsent.empty()) return InitFor(bytes, model_.from) == model_.spec.init;
  if (model_.type_at >= std::ssize(bytes)) return false;
  const auto unsent = model_.unsent.find(bytes[model_.type_at]);
  return unsent != model_.unsent.end() &&
         InitFor(bytes, model_.from, unsent->second) == model_.spec.init;
}

std::optional<std::uint8_t> UnsentByteSolver::Solve(Bytes bytes) const {
  const CheckModel& model = backwards_.model();
  const std::optional<std::uint32_t> value = model.ValueAtEnd(bytes);
  const int covered = static_cast<int>(bytes.size()) - model.size() - model.from;
  if (!value || covered <= 0) return std::nullopt;
  const std::uint32_t so_far = forwards_.Of(bytes.subspan(model.from, covered));
  const std::uint32_t byte =
      backwards_.Undo(backwards_.LastState(*value), 0) ^ backwards_.LastState(so_far);
  if (byte > 0xFF) return std::nullopt;
  return model.spec.reflected ? byte : ReflectBits(byte, 8);
}

}  // namespace bustap
