// Tells a text log from a raw dump.
#include <algorithm>

#include "base/text_encoding.h"
#include "capture/formats/logs/characters.h"
#include "capture/formats/logs/text_log.h"

namespace bustap {
namespace {

constexpr std::size_t kRecognitionSample = 32 * 1024;

// 7F is what a stray FF becomes on a line with seven data bits.
bool IsBinaryCharacter(char c) {
  return c == '\x7f' ||
         (static_cast<std::uint8_t>(c) < ' ' && !logs::IsOneOf(c, "\t\r\n\x1b\a\b\f"));
}

bool IsText(std::string_view text, bool is_utf8) {
  std::size_t binary = 0;
  std::size_t ascii = 0;
  std::size_t size = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    // A crash leaves a block of NULs in a log.
    if (text[at] == '\0' && at > 0 && text[at - 1] == '\0') continue;
    ++size;
    binary += IsBinaryCharacter(text[at]) ? 1 : 0;
    ascii += IsPrintable(text[at]) || text[at] == '\n' ? 1 : 0;
  }
  return binary * 32 <= size && ascii * 10 >= size * (is_utf8 ? 3 : 7);
}

// A driver's stray FF is a letter in Latin-1, but no log sets its frames off with such letters
// alone.
bool IsLineNoise(std::string_view gap) {
  const auto is_high = [](std::uint8_t byte) { return byte >= 0x80; };
  return gap.size() < 64 && (std::ranges::any_of(gap, IsBinaryCharacter) ||
                             std::ranges::all_of(AsBytes(gap), is_high));
}

// In a log, most lines hold text that is no frame. In a dump, line ends are part of the frames,
// or of binary noise, or there are none.
bool QuotesFrames(std::string_view text, const std::vector<FramePlace>& frames) {
  const char line_end = text.find('\n') == logs::kNotFound ? '\r' : '\n';
  std::size_t lines_of_text = 0;
  std::size_t start = 0;
  for (std::size_t i = 0; i <= frames.size(); ++i) {
    const std::size_t end = i < frames.size() ? frames[i].offset : text.size();
    const std::string_view gap = text.substr(start, end - start);
    if (!gap.empty() && !IsLineNoise(gap)) {
      const auto line_ends = static_cast<std::size_t>(std::ranges::count(gap, line_end));
      const bool is_prefix = start > 0 && text[start - 1] == line_end && i < frames.size();
      lines_of_text += std::max<std::size_t>(line_ends, is_prefix ? 1 : 0);
    }
    if (i < frames.size()) start = end + frames[i].size;
  }
  const auto lines = static_cast<std::size_t>(std::ranges::count(text, line_end));
  return lines_of_text * 2 >= lines && lines_of_text * 4 >= frames.size();
}

// A live dump may begin with the tail of a frame, which alone would pass for a log.
bool IsEnoughToTell(std::string_view text) {
  constexpr std::size_t kTwoLongFrames = 512;
  const bool line_of_words = text.ends_with('\n') && text.find(' ') != logs::kNotFound;
  return line_of_words || text.size() >= kTwoLongFrames || std::ranges::count(text, '\n') >= 3;
}

}  // namespace

bool RecogniseTextLog(InputStream& input, const ReadOptions& options) {
  while (!IsEnoughToTell(AsText(input.PeekPromptly(kRecognitionSample))) && input.stalled())
    input.AwaitMore();
  const Bytes sample = AsBytes(AsText(input.Peek(0)).substr(0, kRecognitionSample));
  const DetectedEncoding detected = DetectEncoding(sample);
  if (detected.encoding == TextEncoding::kUtf16Le || detected.encoding == TextEncoding::kUtf16Be)
    return IsText(ToUtf8(sample), /*is_utf8=*/false);
  if (sample.empty() || !IsText(AsText(sample), detected.encoding == TextEncoding::kUtf8))
    return false;
  if (detected.mark_size > 0) return true;
  std::vector<FramePlace> frames = options.scorer(sample, {}).places;
  // A damaged frame that ends in a bare LF was probably pasted into an editor, so it does not
  // count.
  std::erase_if(frames, [&](const FramePlace& frame) {
    const std::string_view text = AsText(sample.subspan(frame.offset, frame.size));
    return !frame.intact && text.ends_with('\n') && !text.ends_with("\r\n");
  });
  return frames.empty() || QuotesFrames(AsText(sample), frames);
}

}  // namespace bustap
