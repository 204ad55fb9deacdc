#include "dissectors/described/described_protocol.h"

#include <algorithm>
#include <mutex>

#include "dissectors/described/dissect.h"
#include "dissectors/described/follower.h"
#include "dissectors/described/framing.h"

namespace bustap::described {
namespace {

// The framer looks for frames inside a weak one. After filler it would always find one: the same.
bool IsWeak(const FrameFormat& format) {
  return format.encoding != Encoding::kHex && format.checksum_bits <= 8 && !format.filler;
}

bool Includes(const ByteSet& set, const ByteSet& part) {
  for (int byte = 0; byte <= 0xFF; ++byte) {
    if (part.contains(byte) && !set.contains(byte)) return false;
  }
  return true;
}

// Kinds of frame often start alike, and each opening takes one of the framer's few places.
void AddOpening(const Opening& opening, std::vector<Opening>& openings) {
  const bool is_covered = std::ranges::any_of(openings, [&](const Opening& earlier) {
    return (earlier.when == opening.when || earlier.when == Opening::kAlways) &&
           std::ranges::equal(earlier.bytes, opening.bytes, Includes);
  });
  if (!is_covered) openings.push_back(opening);
}

// Logs print a frame as it is if it is text and starts with a sign.
std::optional<TextFrameSyntax> TextSyntaxOf(const FrameFormat& format) {
  constexpr std::size_t kEnoughHexDigits = 8;
  constexpr ByteSet kSigns = ByteSet::Of("!#$%&()*+/:;<=>?@[^{|~");
  const bool hex = format.encoding == Encoding::kHex;
  const auto sign = std::ranges::find_if(format.start, IsPrintable);
  if (!hex && format.encoding != Encoding::kText) return std::nullopt;
  if (sign == format.start.end() || !kSigns.contains(*sign)) return std::nullopt;
  const std::size_t pairs = format.min_size - format.start.size() - format.end.size();
  const bool ends_visibly = format.end.size() == 1 && IsPrintable(format.end[0]);
  return TextFrameSyntax{
      .start = static_cast<char>(*sign),
      .min_hex_digits = static_cast<std::uint8_t>(
          hex ? std::clamp<std::size_t>(2 * pairs, 2, kEnoughHexDigits + 1) - 1 : 0),
      .end = ends_visibly ? static_cast<char>(format.end[0]) : '\0',
      .omitted_prefix = AsText(format.start).substr(0, sign - format.start.begin()),
      .omitted_suffix = std::ranges::none_of(format.end, IsPrintable) ? AsText(format.end) : "",
      .has_spaces = !hex};
}

class DescribedProtocol {
 public:
  DescribedProtocol(std::unique_ptr<Description> description, std::function<void()> complete)
      : description_(std::move(description)), complete_(std::move(complete)) {
    Protocol& protocol = description_->protocol;
    protocol.has_checksum = false;
    for (const FrameFormat& format : description_->formats.all()) {
      for (const Opening& opening : OpeningsOf(format, description_->search_everywhere))
        AddOpening(opening, openings_);
      if (const auto syntax = TextSyntaxOf(format)) text_frames_.push_back(*syntax);
      protocol.weak_checksum |= IsWeak(format);
      protocol.has_checksum |= !format.checksums.empty();
    }
    protocol.usual_lines = description_->lines;
    protocol.examples = description_->examples;
    protocol.openings = openings_;
    protocol.log_syntax.text_frames = text_frames_;
    protocol.probe = Bind<&DescribedProtocol::Probe>(*this);
    protocol.salvage = Bind<&DescribedProtocol::Salvage>(*this);
    protocol.check = Bind<&DescribedProtocol::Check>(*this);
    protocol.make_follower = Bind<&DescribedProtocol::NewFollower>(*this);
    protocol.dissect = Bind<&DescribedProtocol::Dissect>(*this);
    protocol.fields = Bind<&DescribedProtocol::Fields>(*this);
    protocol.seal = Bind<&DescribedProtocol::Seal>(*this);
  }

  const Protocol& protocol() const { return description_->protocol; }

 private:
  ProbeResult Probe(const Window& window) const {
    return ProbeFrame(description_->formats, window);
  }
  ProbeResult Salvage(const Window& window) const {
    return SalvageFrame(description_->formats, window);
  }
  Status Check(Bytes frame) const {
    return ParsedFrame(description_->formats, frame, false).status();
  }
  void Seal(std::span<std::uint8_t> frame) const { SealFrame(description_->formats, frame); }
  std::unique_ptr<Follower> NewFollower() const {
    std::unique_ptr<Follower> follower = MakeDescribedFollower(Whole());
    if (description_->wrap_follower == nullptr) return follower;
    return description_->wrap_follower(std::move(follower));
  }
  void Dissect(const DissectInput& input, Dissection& out) const {
    DissectDescribed(Whole(), input, out);
  }
  FieldList Fields() const { return FieldsOf(kCommonFields, Whole().declarations); }
  const Description& Whole() const {
    if (complete_) std::call_once(completed_, complete_);
    return *description_;
  }

  std::unique_ptr<Description> description_;
  std::function<void()> complete_;
  mutable std::once_flag completed_;
  std::vector<Opening> openings_;
  std::vector<TextFrameSyntax> text_frames_;
};

}  // namespace

std::shared_ptr<const Protocol> MakeProtocol(std::unique_ptr<Description> description,
                                             std::function<void()> complete) {
  const auto owner =
      std::make_shared<const DescribedProtocol>(std::move(description), std::move(complete));
  return {owner, &owner->protocol()};
}

}  // namespace bustap::described
