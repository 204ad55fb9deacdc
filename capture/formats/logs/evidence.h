// Judges a column by its text: a line of the same shape as payload is payload. This finds the
// damaged bytes, which are in no frame.
#pragma once

#include "capture/formats/logs/column.h"

namespace bustap::logs {

// Makes the pending columns payload that have enough evidence. Returns whether there were any.
bool AcceptByEvidence(const ColumnTable& table, bool log_has_frames);

}  // namespace bustap::logs
