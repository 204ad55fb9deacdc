#include "analysis/inference/explanation.h"

#include "base/text_buffer.h"
#include "dissectors/checksums/catalogue.h"

namespace bustap {
namespace {

constexpr std::string_view kAdviceForVariety =
    "Record for longer, and meanwhile change something: press buttons, switch a load, or restart a "
    "device.";

// "byte 3", "bytes 3 and 4"
std::string PlaceInWords(int at, int size) {
  return size == 1 ? Words("byte ", at) : Words("bytes ", at, " and ", at + 1);
}

std::string SizeInWords(const FrameRule& rule) {
  if (rule.length) {
    return Words(PlaceInWords(rule.length->at, rule.length->size),
                 rule.length->size == 1 ? " gives" : " give", " the length");
  }
  if (!rule.size_by_type.empty()) return Words("byte ", rule.type_at, " decides the size");
  std::vector<std::string> sizes;
  for (const int size : rule.sizes) sizes.push_back(Words(size));
  if (sizes.size() > 4) return Words("they have one of ", sizes.size(), " sizes");
  return sizes.empty() ? "" : Words("they have ", Listed(sizes, " or "), " bytes");
}

std::string CheckInWords(const CheckModel& check, int trailer) {
  constexpr std::string_view kNumbers[] = {"", "",     "two ", "three ", "four ",
                                           "", "six ", "",     "eight "};
  const bool is_one = check.size() == 1;
  const std::string what =
      Words(kNumbers[check.size()], check.notation != CheckModel::kBinary ? "hex digits"
                                    : is_one                              ? "byte"
                                                                          : "bytes");
  const std::string where = trailer == 0 ? "the last " + what : "the " + what + " before the end";
  return Words(where, is_one ? " is " : " are ", ChecksumInWords(check.spec),
               check.unsent.empty() ? "" : " with a constant for each type");
}

std::string EvidenceInWords(Bytes bytes, const LearnedFraming& learned) {
  const std::vector<Bytes> intact = BytesOf(learned.IntactExtents(), bytes);
  std::string text =
      Words("This fits ", intact.size(), " of ", Counted{learned.frames.size(), "frame"}, ", ",
            Distinct(intact).size(), " of them different.");
  if (!learned.checksum || !learned.proven()) return text;
  return Words(text, " The checksum was found in ", Counted{learned.checksum->fitted, "frame"},
               ", and confirmed in ", Counted{learned.checksum->confirmed, "other"}, '.');
}

std::string WhyUnproven(Bytes bytes, const LearnedFraming& learned) {
  // With fewer, even a right checksum may fail the proof.
  constexpr std::size_t kEnoughDifferentFrames = 12;
  // Many pieces that fit, without a proof and without a framing, are noise with few values.
  if (learned.checksum &&
      (!learned.rules.empty() || learned.checksum->pieces() < kEnoughDifferentFrames)) {
    const ChecksumFit& fit = *learned.checksum;
    return Words("No checksum is proven. It may be ", ChecksumInWords(fit.models[0].spec),
                 ", which fits ", Counted{fit.pieces(), "different frame"},
                 ", but that may be chance, because they have too little variety. ",
                 kAdviceForVariety);
  }
  std::vector<Bytes> frames;
  for (const FoundFrame& frame : learned.frames) frames.push_back(frame.extent.Of(bytes));
  if (Distinct(frames).size() >= kEnoughDifferentFrames) {
    return "No checksum was found. The protocol may have none, or one that is not at the end of "
           "the frame, or one of an unusual kind.";
  }
  if (!frames.empty() || learned.only_repeats) {
    return Words(
        "No checksum is proven: the traffic has too little variety, and a frame that never "
        "changes fits any checksum. ",
        kAdviceForVariety);
  }
  return "No frames and no checksum were found. Run 'bustap report' to check for noise, a wrong "
         "speed or swapped wires. If it finds none, record at least 20 different frames with "
         "'bustap capture'.";
}

}  // namespace

std::string ChecksumInWords(const ChecksumSpec& spec) {
  if (spec.kind == ChecksumSpec::kXor) return "an XOR";
  if (spec.kind == ChecksumSpec::kFletcher) return "a Fletcher checksum";
  if (spec.kind == ChecksumSpec::kSum) {
    return Words(spec.negated      ? "a negated "
                 : spec.width == 8 ? "an "
                                   : "a ",
                 spec.width, "-bit sum");
  }
  if (!NameOf(spec).empty()) return std::string(NameOf(spec));
  return Words("a CRC of ", spec.width, " bits with the polynomial ",
               Hex{spec.poly, static_cast<int>(2 * spec.size())});
}

std::string RuleInWords(const FrameRule& rule) {
  std::vector<std::string> starts;
  for (const Bytes start : rule.starts) starts.push_back(Words(SpacedHex{start}));
  std::vector<std::string> parts = {starts.empty() ? "have no start marker"
                                                   : "start with " + Listed(starts, " or ")};
  if (!rule.end.empty()) parts[0] += Words(" and end with ", SpacedHex{rule.end});
  if (!rule.ends_by_marker()) parts.push_back(SizeInWords(rule));
  if (!rule.escapes.empty()) parts.push_back(Words(Hex{rule.escapes.byte}, " is an escape"));
  if (rule.check) parts.push_back(CheckInWords(*rule.check, rule.trailer));
  return Listed(parts, ", and ");
}

std::string ExplainFraming(Bytes bytes, const LearnedFraming& learned) {
  TextBuffer text;
  for (const FrameRule& rule : learned.rules) {
    text << (!text.empty()      ? "Other frames "
             : learned.proven() ? "Frames "
                                : "It seems that frames ")
         << RuleInWords(rule) << ".\n";
  }
  if (!learned.rules.empty()) text << EvidenceInWords(bytes, learned) << '\n';
  if (!learned.proven()) return Words(text.view(), WhyUnproven(bytes, learned), '\n');
  if (learned.markers_guessed) {
    text << "The recording shows no pauses between the frames, so a part of the start marker may "
            "belong to the end marker, or the reverse. Record with 'bustap capture' to be sure.\n";
  }
  if (const std::size_t rest = bytes.size() - learned.IntactBytes(); rest * 5 > bytes.size()) {
    text << rest << " of " << bytes.size()
         << " bytes are not in these frames. To look for a second protocol in them, learn again "
            "with --define for this description, and another --id.\n";
  }
  return std::string(text.view());
}

std::string ExplainGuess(const MessageGuess& guess) {
  std::vector<std::string> parts;
  if (guess.type_at) parts.push_back(Words("byte ", *guess.type_at, " is the type"));
  if (guess.addresses_at.size() == 1) {
    parts.push_back(Words("byte ", guess.addresses_at[0], " is an address"));
  } else if (guess.addresses_at.size() == 2) {
    parts.push_back(
        Words("bytes ", guess.addresses_at[0], " and ", guess.addresses_at[1], " are addresses"));
  }
  if (guess.counter_at) parts.push_back(Words("byte ", *guess.counter_at, " is a counter"));
  parts.push_back(Words(guess.kinds.size() == 1 ? "there is " : "there are ",
                        Counted{guess.kinds.size(), "kind"}, " of message"));
  const auto replies =
      std::ranges::count_if(guess.kinds, [](const auto& kind) { return kind.answers.has_value(); });
  if (replies > 0)
    parts.back() += Words(", ", replies, " of them ", replies == 1 ? "a reply" : "replies");
  return Words("As a guess, ", Listed(parts, ", and "), ".\n");
}

}  // namespace bustap
