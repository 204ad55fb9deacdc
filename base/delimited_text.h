// Rows of CSV and its relatives.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace bustap {

// `text` without its first line, which may end in LF, CR LF or CR.
std::string_view AfterLine(std::string_view text);

// Reads UTF-8 text row by row. A cell in double quotes may hold the separator, doubled quotes and
// line breaks. Cells come without the blank space around them.
class DelimitedText {
 public:
  static constexpr std::size_t kMostCells = 16384;  // As many as a spreadsheet has columns.

  DelimitedText(std::string_view text, char separator, std::size_t first_line = 1)
      : rest_(text), size_(text.size()), separator_(separator), next_line_(first_line) {}

  // False at the end of the text. A row has at least one cell.
  bool Next();

  const std::vector<std::string>& cells() const { return cells_; }
  std::size_t line() const { return line_; }  // Where the row starts.
  char separator() const { return separator_; }
  // Why the row could not be read, if so. It then ends with its first line.
  std::string_view problem() const { return problem_; }

 private:
  std::string TakeCell();
  std::string TakeQuotedCell();

  std::string_view rest_;
  std::size_t size_;
  std::size_t read_in_vain_ = 0;
  char separator_;
  std::size_t line_ = 0;
  std::size_t next_line_;
  std::vector<std::string> cells_;
  std::string_view problem_;
};

}  // namespace bustap
