#pragma once

#include <functional>

#include "dissectors/decoder.h"
#include "tools/cli/command.h"
#include "tools/cli/shared_options.h"

namespace bustap {

// Reads the operands as one recording, as kRecordingOptions say, and finishes the decoder. Tells
// the user what each file was taken for and what failed; returns false if anything did.
//
// `before_waiting` is called before each read, which on a pipe may block: flush there. It returns
// false to stop reading.
bool DecodeRecordings(const Arguments& arguments, const Decoding& decoding, Decoder& decoder,
                      const std::function<bool()>& before_waiting);

}  // namespace bustap
