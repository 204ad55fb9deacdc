// A check that fails says why and aborts, which libFuzzer reports with the input.
#pragma once

#include <string_view>

#include "base/micros.h"

namespace bustap::fuzz {

void Require(bool holds, std::string_view rule, std::string_view evidence = {});

// Shows the first line that differs.
void RequireSameLines(std::string_view expected, std::string_view actual, std::string_view rule);

// Valid UTF-8 with no control character but the line end.
void RequireHarmless(std::string_view text);
void RequireOneLine(std::string_view text);
void RequireJson(std::string_view text);
// Every row has as many cells as `header`.
void RequireCsv(std::string_view rows, std::string_view header);
void RequireTime(Micros time);

}  // namespace bustap::fuzz
