// Styled text as plain data: what the layout makes and the terminal draws.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bustap::watch {

// No meaning may depend on a style alone, since the terminal may have no colour.
enum class Style : std::uint8_t {
  kPlain,
  kFaint,
  kStrong,
  kAccent,
  kKey,
  kGood,
  kWarning,
  kError,
  kInverse,
};

struct Span {
  std::string text;
  Style style = Style::kPlain;
};

// Widths count the terminal's cells. Control characters in any text that is added are escaped.
class Line {
 public:
  Line() = default;
  explicit Line(std::string_view text, Style style = Style::kPlain) { Add(text, style); }

  std::span<const Span> spans() const { return spans_; }
  std::size_t width() const { return width_; }
  std::string text() const;

  Line& Add(std::string_view text, Style style = Style::kPlain);
  Line& Add(const Line& line);
  // Adds `line` so that it ends at `width`, and cuts off what is in its way.
  Line& AddAtRight(const Line& line, std::size_t width);
  Line& PadTo(std::size_t width);
  // What is cut off leaves an ellipsis.
  Line& ClipTo(std::size_t width);
  Line& FitTo(std::size_t width) { return ClipTo(width).PadTo(width); }

 private:
  std::vector<Span> spans_;
  std::size_t width_ = 0;
};

using Lines = std::vector<Line>;

// Continues `start` with `text`, and breaks between words. Later lines are indented.
Lines Wrap(Line start, std::string_view text, std::size_t indent, std::size_t width,
           Style style = Style::kPlain);

// One ASCII character for each cell, for a terminal without UTF-8.
std::string AsAscii(std::string_view text);

struct Size {
  std::size_t width = 0;
  std::size_t height = 0;
};

struct Screen {
  Lines rows;
  std::optional<std::size_t> cursor = {};  // Its column in the last row, while the user types.
};

// A byte that was typed, or one of these.
enum Key : int {
  kKeyEnter = '\n',
  kKeyEscape = 0x1B,
  kKeyBackspace = 0x7F,
  kKeyUp = 0x100,
  kKeyDown,
  kKeyLeft,
  kKeyRight,
  kKeyPageUp,
  kKeyPageDown,
  kKeyHome,
  kKeyEnd,
  kKeyOther,
};

}  // namespace bustap::watch
