#include "capture/formats/logs/line_source.h"

#include <algorithm>
#include <utility>

#include "capture/formats/logs/characters.h"

namespace bustap::logs {
namespace {

constexpr std::size_t kRefillSize = 64 * 1024;
constexpr int kMaxQuoteDepth = 4;

// Where to cut a line that is too long: before an escape, else before a word, else after an even
// number of digits.
std::size_t PieceEnd(std::string_view text) {
  constexpr std::size_t kReach = 1024;
  const std::size_t last = text.size() - 1;
  for (std::size_t at = last; at > last - kReach; --at) {
    if (text[at] == '\\' && text[at - 1] != '\\') return at;
  }
  for (std::size_t at = last; at > last - kReach; --at) {
    if (!IsAlphanumeric(text[at - 1]) && IsAlphanumeric(text[at])) return at;
  }
  std::size_t word = last;
  while (word > 0 && IsAlphanumeric(text[word - 1])) --word;
  return last - (last - word) % 2;
}

std::string_view WithoutQuotes(std::string_view line, int depth) {
  for (; depth > 0 && line.starts_with('>'); --depth) {
    line.remove_prefix(line.starts_with("> ") ? 2 : 1);
  }
  return line;
}

// A '>' that starts most lines quotes them, unless others start with '<'.
bool IsQuoted(std::string_view text, char line_end, int depth) {
  int balance = 0;
  while (!text.empty()) {
    const std::size_t size = std::min(text.find(line_end), text.size() - 1) + 1;
    const std::string_view line = WithoutQuotes(text.substr(0, size), depth);
    text.remove_prefix(size);
    if (line.starts_with('<') && At(line, 3) != '>') return false;
    if (line.size() > 2) balance += line.starts_with('>') ? 1 : -1;
  }
  return balance > 0;
}

// The index after the terminal's control sequence that starts at `at`.
std::size_t EscapeEnd(std::string_view line, std::size_t at) {
  const char kind = At(line, at + 1);
  if (kind == ']') return std::min(line.find('\a', at), line.size()) + 1;
  if (kind != '[') return at + (kind == '(' ? 3 : 2);
  at += 2;
  while (at < line.size() && line[at] >= ' ' && line[at] < '@') ++at;
  return at + 1;
}

}  // namespace

LineSource::LineSource(InputStream& input) : input_(input) {
  const DetectedEncoding detected = DetectEncoding(input_.PeekPromptly(kRefillSize));
  input_.Skip(detected.mark_size);
  // Bytes above 127 in an 8-bit log stay as they are: one may be the checksum of a text frame.
  if (detected.encoding != TextEncoding::kWindows1252) encoding_ = detected.encoding;
  Refill();
  if (buffer_.find('\n') == kNotFound && buffer_.find('\r') != kNotFound) line_end_ = '\r';
  is_json_array_ = buffer_.starts_with("[{");
  // The first lines of a live log may all be requests, with '>' for their direction.
  if (input_.stalled()) return;
  while (quote_depth_ < kMaxQuoteDepth && IsQuoted(buffer_, line_end_, quote_depth_)) {
    ++quote_depth_;
  }
}

void LineSource::Refill() {
  buffer_.erase(0, std::exchange(start_, 0));
  const Bytes bytes = input_.PeekPromptly(kRefillSize + 1);
  ended_ = bytes.size() <= kRefillSize && !input_.stalled();
  input_.Skip(
      AppendUtf8(bytes.first(std::min(bytes.size(), kRefillSize)), encoding_, ended_, buffer_));
  plain_ = std::ranges::none_of(std::string_view("\x1b\xa0\xbd\x9b\0", 5),
                                [&](char c) { return buffer_.find(c) != kNotFound; });
}

// Returns false if the input has stalled before the piece's end.
bool LineSource::BufferNextPiece() {
  while (!ended_ && ahead().size() <= kMaxPieceSize) {
    if (input_.stalled()) {
      if (ahead().find(line_end_) != kNotFound) return true;
      stall_reported_ = !stall_reported_;
      if (stall_reported_) return false;
      input_.AwaitMore();
    }
    Refill();
  }
  return true;
}

// Drops control sequences and NULs, and turns a web page's no-break spaces into plain ones.
std::string_view LineSource::Clean(std::string_view line) {
  cleaned_.clear();
  for (std::size_t at = 0; at < line.size();) {
    const std::size_t plain_end = Skip<IsPrintable>(line, at);
    cleaned_ += line.substr(at, plain_end - at);
    at = plain_end;
    if (at == line.size()) break;
    // A web page shows the escape character as one of these two.
    const bool shown = line.substr(at).starts_with("\uFFFD[") || line.substr(at).starts_with("␛[");
    if (line[at] == '\x1b' || shown) {
      at = EscapeEnd(line, shown ? at + 2 : at);
      continue;
    }
    if (line[at] == '\xc2' && At(line, at + 1) == '\xa0') ++at;
    if (line[at] != '\0') cleaned_ += line[at] == '\xa0' ? ' ' : line[at];
    ++at;
  }
  return cleaned_;
}

std::optional<TextLine> LineSource::Next() {
  if (!BufferNextPiece()) return std::nullopt;
  const std::string_view window = ahead().substr(0, kMaxPieceSize);
  if (window.empty()) return std::nullopt;

  // A lone CR starts the line again on a terminal, so it ends a piece. Editors count no new line.
  std::string_view text = window.substr(0, window.find(line_end_));
  text = text.substr(0, text.find('\r'));
  // In a JSON array on one line, each object has a time and a direction of its own.
  if (is_json_array_) text = text.substr(0, text.find("},"));
  const bool continued = std::exchange(unfinished_, text.size() == kMaxPieceSize);
  if (unfinished_) text = text.substr(0, PieceEnd(text));
  if (at_line_start_) ++number_;

  std::size_t used = text.size();
  if (!unfinished_ && used < window.size()) used += window.substr(used, 2) == "\r\n" ? 2 : 1;
  at_line_start_ = window[used - 1] == line_end_ || window[used - 1] == '\n';
  start_ += used;

  if (!plain_) text = Clean(text);
  if (!continued) text = WithoutQuotes(text, quote_depth_);
  return TextLine{text, number_, continued, unfinished_};
}

}  // namespace bustap::logs
