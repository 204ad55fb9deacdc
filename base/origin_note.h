// The packet comment in which a capture keeps a record's Origin; see docs/capture-format.md.
#pragma once

#include <optional>
#include <string_view>

#include "base/origin.h"
#include "base/text_buffer.h"

namespace bustap {

// Whether a comment is a note of any version, and not a summary or a user's remark.
bool IsOriginNote(std::string_view comment);

// A note leaves out the spacing that the packets' times imply, so both directions follow the
// packets of one bus in the order of the file. Use one codec for each bus and file.
class OriginNoteCodec {
 public:
  // Appends the note for a packet of `size` wire bytes, or nothing if there is nothing to say.
  void Write(const Origin& origin, std::size_t size, const LineSettings& line, TextBuffer& out);

  // Fills `origin` for a packet stamped `time`; `note` is empty if the packet has none. Returns
  // false if the note is damaged; `origin` then holds what could be read, and is safe to use.
  bool Read(std::string_view note, Micros time, std::size_t size, const LineSettings& line,
            Origin& origin);

 private:
  Spacing ImpliedSpacing(const Origin& origin, const LineSettings& line) const;

  Micros previous_end_[kWiresPerBus] = {kNoTime, kNoTime};
};

// Feeds a record's bytes to `sink` as its source once did.
void Replay(BusId bus, Bytes bytes, const Origin& origin, const LineSettings& line,
            ChunkSink& sink);

}  // namespace bustap
