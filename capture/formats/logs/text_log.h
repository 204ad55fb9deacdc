// Reads the traffic in any program's text log.
//
// The log is read a page at a time. The scanner finds every run of text that could encode bytes,
// and runs with the same surroundings form a column. The layout chooses among the columns: those
// that give frames (column_detection), and those of the same shape (evidence). Bytes that are
// printed twice count once (duplicates), and offsets and lengths in a row are left out
// (row_format). The emitter adds time and direction. All that is specific to a protocol comes from
// ReadOptions.
#pragma once

#include <optional>
#include <string_view>

#include "absl/status/status.h"
#include "base/chunk.h"
#include "capture/io/input_stream.h"
#include "capture/io/read_options.h"

namespace bustap {

// True for any text that is not itself the traffic of a text protocol.
bool RecogniseTextLog(InputStream& input, const ReadOptions& options);

absl::Status ReadTextLog(InputStream& input, const ReadOptions& options, ChunkSink& sink);

// The bytes of text that is nothing but hex, in any notation: "01 03", "0x1,0x3", "[01][03]",
// "\x01".
std::optional<ByteVector> ParsePastedHex(std::string_view text);

}  // namespace bustap
