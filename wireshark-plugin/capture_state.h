// What the first pass over a capture learns, so that any packet can be shown again at any time.
// Nothing here calls Wireshark.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/origin_note.h"
#include "dissectors/conversation.h"
#include "dissectors/record.h"
#include "dissectors/registry.h"

namespace bustap::wireshark {

// A frame or a run of unframed bytes, with what the first pass found out about it.
struct RecordInfo {
  const Protocol* protocol = nullptr;
  Status status = Status::kUnframed;
  std::uint32_t packet = 0;  // Wireshark's number.
  Exchange exchange = {};
  ByteVector recalled = {};
  Micros time = kNoTime;
  bool after_gap = false;
  bool note_damaged = false;
  std::vector<LineFault> faults = {};

  // Where it lies in the packet's payload. If it began in an earlier one, `assembled` holds it.
  Range range = {};
  ByteVector assembled = {};

  std::uint32_t request_packet = 0;
  std::uint32_t missed_packet = 0;  // An earlier request that this shows to be unanswered.
  // Later packets fill these in.
  std::uint32_t reply_packet = 0;
  bool unanswered = false;
};

// All that ended in one packet.
struct PacketRecords {
  std::vector<const RecordInfo*> records;
  Range unfinished = {};  // Bytes that wait for the next packet.
};

struct PacketInput {
  std::uint32_t packet;
  Micros time;
  Bytes bytes;
};

class CaptureState {
 public:
  explicit CaptureState(Protocols protocols);
  ~CaptureState();

  // A packet of one of bustap's own captures, which is one record.
  const PacketRecords& AddRecord(const PacketInput& input, const Protocol* protocol,
                                 std::string_view bus, const LineSettings& line,
                                 std::string_view note);

  // The next bytes on one wire of a stream that still has to be cut into frames. `position` counts
  // the wire's bytes, as TCP does, where that is known.
  const PacketRecords& AddStreamBytes(const PacketInput& input, Protocols protocols,
                                      std::string_view bus, std::uint8_t wire,
                                      std::optional<std::uint32_t> position);

 private:
  struct Bus;
  class StreamReassembler;

  Bus& BusNamed(std::string_view name);
  RecordInfo& Track(Bus& bus, const Protocol* protocol, Frame frame, const Origin& origin,
                    std::uint32_t packet);
  void LinkRequests(Bus& bus, const Record& record, RecordInfo& latest);

  Protocols protocols_;
  std::map<std::string, std::unique_ptr<Bus>, std::less<>> buses_;
  std::deque<RecordInfo> records_;  // Frame::number is a place in here, from 1.
  std::deque<PacketRecords> packets_;
  FrameContext context_;
  Dissection dissection_{Wanted{.fields = false, .summary = false}};
};

}  // namespace bustap::wireshark
