#pragma once

#include <string>

#include "analysis/compare/comparison.h"
#include "base/text_buffer.h"
#include "tools/output/report/text_report.h"

namespace bustap {

struct NamedReport {
  std::string path;
  const Report& report;
};

void WriteTextComparison(const Comparison& comparison, const NamedReport& before,
                         const NamedReport& after, const TextReportStyle& style, TextBuffer& out);

void WriteJsonComparison(const Comparison& comparison, TextBuffer& out);

}  // namespace bustap
