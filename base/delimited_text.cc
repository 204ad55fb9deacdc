#include "base/delimited_text.h"

#include <algorithm>
#include <array>

namespace bustap {
namespace {

// With the no-break and zero-width spaces that come along when a table is pasted, and the NULs
// that pad a fixed-width export.
std::string_view WithoutBlanks(std::string_view text) {
  constexpr std::array<std::string_view, 9> kBlanks = {
      " ", "\t", "\r", "\n", "\u00A0", "\u200B", "\u202F", "\uFEFF", std::string_view("\0", 1)};
  for (std::size_t size = 0; size != text.size();) {
    size = text.size();
    for (const std::string_view blank : kBlanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

bool IsLineBreak(char character) { return character == '\n' || character == '\r'; }

}  // namespace

std::string_view AfterLine(std::string_view text) {
  text.remove_prefix(std::ranges::find_if(text, IsLineBreak) - text.begin());
  return text.substr(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(1, text.size()));
}

bool DelimitedText::Next() {
  if (rest_.empty()) return false;
  const std::string_view start = rest_;
  line_ = next_line_;
  problem_ = {};
  // A bad row gives back all lines but its first. Lest that take quadratic time, there comes a
  // point from which no row may leave its line.
  if (read_in_vain_ > size_) rest_.remove_suffix(AfterLine(rest_).size());
  cells_.assign(1, TakeCell());
  while (problem_.empty() && rest_.starts_with(separator_)) {
    rest_.remove_prefix(1);
    cells_.push_back(TakeCell());
    if (cells_.size() > kMostCells) problem_ = "the row has too many cells";
  }
  const auto taken = static_cast<std::size_t>(rest_.data() - start.data());
  if (!problem_.empty()) read_in_vain_ += taken;
  rest_ = AfterLine(start.substr(problem_.empty() ? taken : 0));
  for (std::string_view read = start; read.size() > rest_.size(); read = AfterLine(read)) {
    ++next_line_;
  }
  return true;
}

std::string DelimitedText::TakeCell() {
  rest_.remove_prefix(std::min(rest_.find_first_not_of(' '), rest_.size()));
  if (rest_.starts_with('"')) return TakeQuotedCell();
  const auto ends_cell = [this](char byte) { return byte == separator_ || IsLineBreak(byte); };
  const std::string_view cell(rest_.begin(), std::ranges::find_if(rest_, ends_cell));
  rest_.remove_prefix(cell.size());
  return std::string(WithoutBlanks(cell));
}

std::string DelimitedText::TakeQuotedCell() {
  std::string cell;
  while (true) {
    const std::size_t quote = rest_.find('"', 1);
    if (quote == std::string_view::npos) break;
    cell += rest_.substr(1, quote - 1);
    rest_.remove_prefix(quote + 1);
    if (rest_.starts_with('"')) {
      cell += '"';
      continue;
    }
    rest_.remove_prefix(std::min(rest_.find_first_not_of(' '), rest_.size()));
    if (!rest_.empty() && rest_[0] != separator_ && !IsLineBreak(rest_[0])) break;
    return std::string(WithoutBlanks(cell));
  }
  problem_ = "a cell starts with a quote but does not end with one";
  return {};
}

}  // namespace bustap
