#pragma once

#include <functional>

#include "absl/time/time.h"
#include "dissectors/decoder.h"
#include "tools/cli/command.h"

namespace bustap {

// What --from and --to say, for Decoder::Restrict(); empty without them. Throws UsageError.
std::function<Period(Micros first_time)> ParsePeriod(const Arguments& arguments,
                                                     absl::TimeZone zone);

}  // namespace bustap
