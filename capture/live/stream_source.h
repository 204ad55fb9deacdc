#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "capture/live/source.h"
#include "capture/live/source_spec.h"

namespace bustap {

// Standard input, a named pipe or a file, as plain bytes up to its end. Errors do not name it.
absl::StatusOr<std::unique_ptr<LiveSource>> OpenStreamSource(const SourceSpec& spec);

}  // namespace bustap
