#include "dissectors/described/framing.h"

#include <algorithm>

#include "dissectors/described/checksum_field.h"
#include "dissectors/described/shape.h"

namespace bustap::described {
namespace {

constexpr int kMostBits = 96;

// An idle or broken line passes most checksums.
bool IsIdleLine(const FrameFormat& format, Bytes frame) {
  return format.start.empty() && std::ranges::count(frame, frame[0]) == std::ssize(frame);
}

bool IsInDoubt(const FrameFormat& format, const Window& window) {
  return format.look_alike && window.history.sure_devices.none();
}

// Such a frame's end has to be looked for, perhaps through hundreds of bytes.
bool IsCostly(const FrameFormat& format) {
  constexpr std::size_t kLongestCheapSearch = 300;
  return !format.length && format.sizes.empty() && !format.is_coded() &&
         format.max_size > kLongestCheapSearch;
}

bool MayStart(const FrameFormat& format, const Window& window) {
  return (!format.once_heard || window.history.established()) &&
         (!format.after_gap || window.anchored) && (window.may_search || !IsCostly(format));
}

ShapeSearch::Result FindIntact(const FrameFormat& format, Bytes wire, Body& body) {
  ShapeSearch search(format, wire, body);
  ShapeSearch::Result result = search.Next();
  while (result == ShapeSearch::kFound &&
         (!ChecksumsFit(format, body) || IsIdleLine(format, body.bytes()))) {
    result = search.Next();
  }
  return result;
}

int ShapeBits(const FrameFormat& format, const Body& body) {
  return format.shape_bits + ContentBits(format, body.bytes().size());
}

// The bytes of the start marker that are lost or, if 0, one that is damaged: whatever makes an
// intact frame of `wire`. The frame is then in `copy`, and `body` is read from it.
[[gnu::noinline]] std::optional<std::size_t> RepairStart(const FrameFormat& format, Bytes wire,
                                                         std::span<std::uint8_t> copy, Body& body) {
  const Bytes start = format.start;
  if (wire.size() <= start.size() || AsText(wire).starts_with(AsText(start))) return std::nullopt;
  for (std::size_t lost = 0; lost <= start.size(); ++lost) {
    const std::size_t kept = start.size() - lost;
    std::size_t wrong = 0;
    for (std::size_t i = 0; i < kept; ++i) wrong += wire[i] != start[lost + i] ? 1 : 0;
    if (wrong > (lost == 0 ? 1 : 0)) continue;
    const std::size_t size = std::min(wire.size() + lost, copy.size());
    std::ranges::copy(wire.subspan(kept, size - start.size()),
                      std::ranges::copy(start, copy.begin()).out);
    if (FindIntact(format, copy.first(size), body) == ShapeSearch::kFound) return lost;
  }
  return std::nullopt;
}

ProbeResult SalvageWithoutStart(const FrameFormat& format, const Window& window) {
  if (!window.anchored || !window.history.established() || format.checksums.empty()) return {};
  std::array<std::uint8_t, kLongestFrame> copy;
  Body body;
  const std::optional<std::size_t> lost = RepairStart(format, window.bytes, copy, body);
  if (!lost) return {};
  const int bits = ShapeBits(format, body) + format.checksum_bits -
                   8 * static_cast<int>(std::max<std::size_t>(*lost, 1));
  return ProbeResult::Flawed(body.wire_size() - *lost, std::clamp(bits, 0, kMostBits),
                             DeviceOf(format, body));
}

// Damage hits a few digits. A binary protocol that uses the same markers has few digits at all.
bool IsMostlyHex(std::string_view text) {
  const auto is_digit = [](char c) { return kHexDigits.contains(static_cast<std::uint8_t>(c)); };
  return 4 * std::ranges::count_if(text, is_digit) >= 3 * std::ssize(text);
}

// The size up to the end marker of a frame whose inside is broken, or 0.
std::size_t GarbledSize(const FrameFormat& format, const Body& body) {
  if (format.end.empty()) return 0;
  const std::size_t longest = format.max_size * (format.is_coded() ? 2 : 1);
  const std::string_view wire = AsText(body.wire());
  const std::size_t inside = body.WireOffset(format.start.size());
  // Only a marker that cannot occur in the data can be looked for.
  const std::size_t end =
      format.encoding == Encoding::kBinary
          ? wire.size() - std::min(wire.size(), format.end.size() + format.after_end)
          : FindMarker(AsBytes(wire.substr(0, longest)), format.end, inside);
  if (end > wire.size() || !wire.substr(end).starts_with(AsText(format.end))) return 0;
  if (format.is_coded() && wire.find(AsText(format.start), inside) < end) return 0;
  if (format.encoding == Encoding::kHex && !IsMostlyHex(wire.substr(0, end))) return 0;
  const std::size_t size = end + format.end.size() + format.after_end;
  return size >= format.min_size && size <= std::min(wire.size(), longest) ? size : 0;
}

// What the part of a frame that could be read is worth, or nothing if it breaks a requirement.
std::optional<int> HeadBits(const FrameFormat& format, const Body& body) {
  const Bytes head = body.bytes();
  double bits = 8.0 * static_cast<double>(format.start.size());
  for (const Requirement& requirement : format.requirements) {
    if (requirement.at < 0 || requirement.at >= std::ssize(head)) continue;
    if (!requirement.allowed.contains(head[requirement.at])) return std::nullopt;
    bits += requirement.bits;
  }
  if (format.encoding == Encoding::kHex) bits += ContentBits(format, head.size());
  return std::min(static_cast<int>(bits), kMostBits);
}

void ReadAsFarAsPossible(const FrameFormat& format, Body& body) {
  body.Reach(format.max_size);
  body.SetSize(std::min(body.decoded().size(), format.max_size));
}

ProbeResult SalvageAs(const FrameFormat& format, const Window& window) {
  Body body;
  ShapeSearch search(format, window.bytes, body);
  if (!search.started()) return SalvageWithoutStart(format, window);
  if (format.start.empty() && !(window.anchored && window.history.established())) return {};
  const ShapeSearch::Result result = search.Next();
  if (result == ShapeSearch::kFound) {
    if (IsIdleLine(format, body.bytes())) return {};
    return ProbeResult::Flawed(body.wire_size(), ShapeBits(format, body), DeviceOf(format, body));
  }
  ReadAsFarAsPossible(format, body);
  const std::optional<int> bits = HeadBits(format, body);
  if (!bits || format.start.empty() || window.bytes.size() <= kMostStrayBytes) return {};
  const int device = DeviceOf(format, body);
  if (const std::size_t size = GarbledSize(format, body))
    return ProbeResult::Flawed(size, *bits, device);
  if (result == ShapeSearch::kTooShort)
    return ProbeResult::CutOff(window.bytes.size(), *bits, device);
  if (format.encoding != Encoding::kHex || body.wire_size() <= kMostStrayBytes) return {};
  return ProbeResult::Flawed(body.wire_size(), *bits, device);
}

}  // namespace

// The shortest frame wins, since then no later byte can change the answer.
[[gnu::flatten]] ProbeResult ProbeFrame(const FormatSet& formats, const Window& window) {
  ProbeResult best;
  Body body;
  Bytes wire = window.bytes;
  for (auto possible = formats.Possible(wire); const FrameFormat* format = possible.Next();) {
    if (!MayStart(*format, window)) continue;
    const ShapeSearch::Result result = FindIntact(*format, wire, body);
    if (result == ShapeSearch::kFound) {
      const int bits = std::min(ShapeBits(*format, body) + format->checksum_bits, kMostBits);
      best = ProbeResult::Intact(body.wire_size(), bits, DeviceOf(*format, body));
      best.look_alike = IsInDoubt(*format, window);
      wire = wire.first(body.wire_size() - 1);
    } else if (result == ShapeSearch::kTooShort && best.kind == ProbeResult::kNo &&
               !window.closed) {
      best = ProbeResult::NeedMore();
    }
    best.searched |= IsCostly(*format);
  }
  return best;
}

[[gnu::flatten]] ProbeResult SalvageFrame(const FormatSet& formats, const Window& window) {
  ProbeResult best;
  for (const FrameFormat& format : formats.all()) {
    if (!MayStart(format, window) || IsInDoubt(format, window)) continue;
    const ProbeResult result = SalvageAs(format, window);
    if (result.kind != ProbeResult::kFrame) continue;
    const bool fills_window = !result.open_ended && result.length == window.bytes.size();
    if (best.kind != ProbeResult::kFrame || result.bits > best.bits || fills_window) best = result;
    if (fills_window) break;
  }
  for (auto possible = formats.Possible(window.bytes); const auto* format = possible.Next();) {
    best.searched |= IsCostly(*format);
  }
  return best;
}

void SealFrame(const FormatSet& formats, std::span<std::uint8_t> frame) {
  Body body;
  for (const FrameFormat& format : formats.all()) {
    if (!ShapeSearch(format, frame, body).started()) continue;
    ReadAsFarAsPossible(format, body);
    if (body.bytes().size() < format.min_size || body.wire_size() != frame.size()) continue;
    return Seal(format, body, frame);
  }
}

ParsedFrame::ParsedFrame(const FormatSet& formats, Bytes wire, bool known_intact) {
  if (FindWhole(formats, wire, known_intact && !formats.Possible(wire).has_several())) return;
  if (!known_intact && Repair(formats, wire)) return;
  flaw_ = Flaw::kChecksum;
  if (!FindWhole(formats, wire, true)) ReadStart(formats, wire);
}

[[gnu::flatten]] bool ParsedFrame::FindWhole(const FormatSet& formats, Bytes wire, bool trusted) {
  for (auto possible = formats.Possible(wire); const FrameFormat* format = possible.Next();) {
    ShapeSearch search(*format, wire, body_);
    while (search.Next() == ShapeSearch::kFound) {
      if (body_.wire_size() != wire.size() || (!trusted && !ChecksumsFit(*format, body_))) continue;
      format_ = format;
      return whole_ = true;
    }
  }
  return false;
}

bool ParsedFrame::Repair(const FormatSet& formats, Bytes wire) {
  for (const FrameFormat& format : formats.all()) {
    if (format.checksums.empty()) continue;
    const std::optional<std::size_t> lost = RepairStart(format, wire, copy_, body_);
    if (!lost || body_.wire_size() != wire.size() + *lost) continue;
    format_ = &format;
    flaw_ = *lost == 0 ? Flaw::kChecksum : Flaw::kHeadLost;
    return whole_ = repaired_ = true;
  }
  return false;
}

void ParsedFrame::ReadStart(const FormatSet& formats, Bytes wire) {
  flaw_ = Flaw::kHeadLost;
  for (const FrameFormat& format : formats.all()) {
    ShapeSearch search(format, wire, body_);
    if (!search.started()) continue;
    const bool too_long = search.Next() == ShapeSearch::kFound;
    ReadAsFarAsPossible(format, body_);
    if (!HeadBits(format, body_)) continue;
    format_ = &format;
    flaw_ =
        too_long || GarbledSize(format, body_) == wire.size() ? Flaw::kChecksum : Flaw::kTailLost;
    return;
  }
}

Status ParsedFrame::status() const {
  if (flaw_ == Flaw::kNone) return Status::kOk;
  return flaw_ == Flaw::kChecksum ? Status::kBadChecksum : Status::kTruncated;
}

std::size_t ParsedFrame::data_start() const {
  return std::min(format_->data.value_or(0), data_end());
}

std::size_t ParsedFrame::data_end() const {
  return body_.bytes().size() - (whole_ ? format_->trailer : 0);
}

void ParsedFrame::DecodeData() {
  if (format_->data_plus != 0) body_.Subtract(format_->data_plus, data_start(), data_end());
}

ConditionInput ParsedFrame::ForConditions(std::size_t origin, const Variables& variables) const {
  const Bytes frame = body_.bytes();
  const Bytes data = format_->data ? frame.first(data_end()).subspan(data_start()) : frame;
  return {frame, data, origin, format_->name, variables, words_};
}

}  // namespace bustap::described
