// The cells of a map, however a spreadsheet saved it, under the headings that may mean something.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "dissectors/register_map/row.h"

namespace bustap::register_map {

inline constexpr std::size_t kMostRows = 20'000;

// What a vendor's column may say, beyond those of bustap's own format.
enum VendorColumn : std::uint8_t {
  kGain = kColumnNames.size(),  // It divides.
  kRegisterCount,
  kByteCount,
  kLength,  // In registers or in bytes.
  kFunction,
  kRemark,
  kFormula,
  kOtherScale,  // It may change the value, but its heading does not say how.
  kColumnKinds,
};

struct SheetColumn {
  std::string title;  // Safe to print.
  std::string keyword;
  std::vector<std::string> cells = {};  // By row; none if the heading can mean nothing.
};

struct SheetRow {
  std::size_t line = 0;
  std::string problem = {};                   // Why its cells cannot be trusted, if so.
  std::optional<RegisterTable> section = {};  // From a heading such as "Input registers" above it.
};

struct Sheet {
  // The columns whose headings may mean `kind`, which is a Column or VendorColumn. The best is
  // first. Unless `error` is set, kRegister and kName have at least one.
  std::vector<const SheetColumn*> Candidates(int kind) const;

  std::vector<SheetColumn> columns;
  std::vector<SheetRow> rows;  // Without empty rows and remarks.
  char separator = ',';
  std::size_t header_line = 0;
  std::string error = {};  // Why there is no sheet.
};

Sheet ReadSheet(std::string_view text);

}  // namespace bustap::register_map
