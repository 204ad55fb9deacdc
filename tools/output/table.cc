#include "tools/output/table.h"

#include <algorithm>
#include <utility>

namespace bustap {

void WriteTextTable(const Table& table, TextBuffer& out) {
  std::vector<std::size_t> widths;
  for (const auto& row : table) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i)
      widths[i] = std::max(widths[i], DisplayWidth(row[i]));
  }
  for (const auto& row : table) {
    std::size_t padding = 0;
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (!row[i].empty()) out.Fill(std::exchange(padding, 0));
      out << row[i];
      padding += widths[i] - DisplayWidth(row[i]) + 2;
    }
    out << '\n';
  }
}

void WriteMarkdownTable(const Table& table, TextBuffer& out) {
  for (const auto& row : table) {
    for (const std::string& cell : row) {
      out << "| ";
      for (const char character : cell) out << (character == '|' ? "\\" : "") << character;
      out << ' ';
    }
    out << "|\n";
    if (&row != table.data()) continue;
    for (std::size_t i = 0; i < row.size(); ++i) out << "|---";
    out << "|\n";
  }
}

}  // namespace bustap
