#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/analyzer.h"
#include "tools/cli/command.h"
#include "tools/cli/shared_options.h"

namespace bustap {

struct AnalysedRecording {
  Report report;
  bool is_whole = false;                  // Every file was read to its end.
  std::vector<std::string> period_notes;  // They say that --from and --to lie outside it.
};

// Reads the operands as DecodeRecordings() does, and analyses them with the protocols and the zone
// of `decoding`. Gives nothing if reading failed before the first byte, since that says nothing
// about the bus, while an empty file does.
std::optional<AnalysedRecording> AnalyseRecordings(const Arguments& arguments,
                                                   const Decoding& decoding,
                                                   AnalysisOptions options = {});

}  // namespace bustap
