// Which column of a sheet says what, by its heading and its cells.
#pragma once

#include <array>
#include <string>
#include <string_view>

#include "dissectors/register_map/sheet.h"

namespace bustap::register_map {

struct Layout {
  // Empty if no column has this meaning.
  std::string_view Cell(int kind, std::size_t row) const {
    return columns[kind] == nullptr ? std::string_view() : columns[kind]->cells[row];
  }

  // Whether the column `scale` of bustap's format is there, which certainly multiplies.
  bool has_own_scale() const {
    return !from_vendor && columns[kScale] != nullptr && columns[kScale]->keyword == "scale";
  }

  std::array<const SheetColumn*, kColumnKinds> columns = {};
  // False if the columns are called `register` and `name`: that file was prepared for bustap.
  bool from_vendor = true;
  bool numbers_are_hex = false;  // Even without 0x.
  // A second column with the manual's numbers, which shows that the first has wire addresses.
  const SheetColumn* manual_numbers = nullptr;
  bool scale_is_in_doubt = false;  // Whether it multiplies or divides.
  DecimalMark decimal;
  std::string error;
};

Layout FindLayout(const Sheet& sheet);

// Whether it may be a scale, or only how many digits to show.
bool IsAboutDigits(const SheetColumn& column);

// A register's number as this layout writes it, up to a manual's 465536.
std::optional<int> RegisterNumber(std::string_view cell, bool is_hex);

// Which columns were used and which were not. Empty if all have bustap's own names.
std::string DescribeColumns(const Sheet& sheet, const Layout& layout);

}  // namespace bustap::register_map
