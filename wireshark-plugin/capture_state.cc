#include "wireshark-plugin/capture_state.h"

#include <algorithm>
#include <utility>

#include "dissectors/described/frame_format.h"
#include "dissectors/framer/framer.h"
#include "dissectors/stream/open_requests.h"

namespace bustap::wireshark {

// Cuts one direction of a stream into frames, each in the packet that brings its last byte.
class CaptureState::StreamReassembler final : private FramerSink {
 public:
  StreamReassembler(CaptureState& state, Bus& bus, Protocols protocols, std::uint8_t wire)
      : state_(state),
        bus_(bus),
        protocols_(protocols),
        wire_(wire),
        framer_(Prefilter(protocols), *this) {}

  void Feed(PacketInput input, std::optional<std::uint32_t> position, PacketRecords& packet);

 private:
  void Take(const Segment& segment) override;
  bool EndsInWholeFrame(Bytes latest);

  CaptureState& state_;
  Bus& bus_;
  Protocols protocols_;
  std::uint8_t wire_;
  Framer framer_;
  std::optional<std::uint32_t> next_position_;
  bool after_gap_ = false;
  ByteVector unscanned_;
  Micros undecided_time_ = kNoTime;

  // About the packet that is being fed.
  PacketInput input_ = {};
  PacketRecords* packet_ = nullptr;
  Position first_new_ = 0;
  std::size_t repeated_ = 0;  // Its first bytes, which an earlier packet had too.
};

struct CaptureState::Bus {
  explicit Bus(Protocols protocols) : conversation(protocols) {}

  Conversation conversation;
  Link link;
  OriginNoteCodec notes;
  bool had_bytes = false;
  OpenRequests open_requests;
  RecordInfo* request_by_slot[OpenRequests::kSlots] = {};
  std::unique_ptr<StreamReassembler> wires[kWiresPerBus];
};

void CaptureState::StreamReassembler::Feed(PacketInput input, std::optional<std::uint32_t> position,
                                           PacketRecords& packet) {
  input_ = input;
  packet_ = &packet;
  first_new_ = framer_.end();
  const auto lead =
      position && next_position_ ? static_cast<std::int32_t>(*position - *next_position_) : 0;
  repeated_ = std::clamp<std::int64_t>(-std::int64_t{lead}, 0, std::ssize(input.bytes));
  const Bytes fresh = input.bytes.subspan(repeated_);
  if (fresh.empty()) return;
  if (position) next_position_ = *position + static_cast<std::uint32_t>(input.bytes.size());
  if (lead > 0) {
    framer_.Finish();
    after_gap_ = true;
  }

  framer_.Feed(fresh);
  framer_.Pause();
  // One pass cannot go back to this packet, so the framer may wait only for a frame's missing end.
  if (EndsInWholeFrame(fresh)) framer_.Settle(framer_.end());
  if (framer_.decided() >= first_new_) undecided_time_ = input.time;
  const std::size_t waiting = framer_.end() - std::max(framer_.decided(), first_new_);
  packet.unfinished = {input.bytes.size() - waiting, waiting};
}

bool CaptureState::StreamReassembler::EndsInWholeFrame(Bytes latest) {
  unscanned_.insert(unscanned_.end(), latest.begin(), latest.end());
  const auto count = static_cast<std::ptrdiff_t>(framer_.end() - framer_.scanned());
  unscanned_.erase(unscanned_.begin(), unscanned_.end() - count);
  if (unscanned_.size() > kMaxFrameSize) return false;
  return unscanned_.empty() || std::ranges::any_of(protocols_, [&](const Protocol* protocol) {
           return protocol->check(unscanned_) == Status::kOk;
         });
}

void CaptureState::StreamReassembler::Take(const Segment& segment) {
  const bool began_earlier = segment.start < first_new_;
  const Origin origin = {
      .time = began_earlier ? undecided_time_ : input_.time,
      .spacing = std::exchange(after_gap_, false) ? Spacing::kGap : Spacing::kPause,
      .wire = wire_};
  const Frame frame = {.bytes = segment.bytes, .status = segment.status, .end_time = input_.time};
  RecordInfo& record = state_.Track(bus_, segment.protocol, frame, origin, input_.packet);
  if (began_earlier) {
    record.assembled.assign(segment.bytes.begin(), segment.bytes.end());
  } else {
    record.range = {static_cast<std::size_t>(segment.start - first_new_) + repeated_,
                    segment.bytes.size()};
  }
  packet_->records.push_back(&record);
}

CaptureState::CaptureState(Protocols protocols) : protocols_(protocols) {}
CaptureState::~CaptureState() = default;

const PacketRecords& CaptureState::AddRecord(const PacketInput& input, const Protocol* protocol,
                                             std::string_view bus_name, const LineSettings& line,
                                             std::string_view note) {
  Bus& bus = BusNamed(bus_name);
  const Bytes bytes = input.bytes;
  Origin origin;
  const bool note_intact = bus.notes.Read(note, input.time, bytes.size(), line, origin);
  const bool is_first = !std::exchange(bus.had_bytes, true);
  if (is_first) bus.conversation.Recall(origin.earlier_frames);

  if (bytes.empty() || bytes.size() > described::kLongestFrame) protocol = nullptr;
  const Frame frame = {.bytes = bytes,
                       .status = protocol != nullptr ? protocol->check(bytes) : Status::kUnframed,
                       .end_time = origin.EndTime(bytes.size(), line)};
  RecordInfo& record = Track(bus, protocol, frame, origin, input.packet);
  record.range = {0, bytes.size()};
  if (is_first) record.after_gap = false;
  record.note_damaged = !note_intact;
  return packets_.emplace_back(PacketRecords{.records = {&record}});
}

const PacketRecords& CaptureState::AddStreamBytes(const PacketInput& input, Protocols protocols,
                                                  std::string_view bus_name, std::uint8_t wire,
                                                  std::optional<std::uint32_t> position) {
  Bus& bus = BusNamed(bus_name);
  std::unique_ptr<StreamReassembler>& stream = bus.wires[wire];
  if (!stream) stream = std::make_unique<StreamReassembler>(*this, bus, protocols, wire);
  PacketRecords& packet = packets_.emplace_back();
  stream->Feed(input, position, packet);
  return packet;
}

CaptureState::Bus& CaptureState::BusNamed(std::string_view name) {
  auto found = buses_.find(name);
  if (found == buses_.end()) found = buses_.emplace(name, std::make_unique<Bus>(protocols_)).first;
  return *found->second;
}

RecordInfo& CaptureState::Track(Bus& bus, const Protocol* protocol, Frame frame,
                                const Origin& origin, std::uint32_t packet) {
  RecordInfo& info = records_.emplace_back(RecordInfo{.protocol = protocol,
                                                      .status = frame.status,
                                                      .packet = packet,
                                                      .time = origin.time,
                                                      .after_gap = origin.spacing == Spacing::kGap,
                                                      .faults = origin.faults});
  frame.number = records_.size();
  frame.time = origin.time;
  frame.side = origin.side;
  if (info.after_gap) bus.conversation.Interrupt();
  bus.conversation.Follow(protocol, frame, origin.wire, info.exchange, context_);
  info.recalled.assign(context_.bytes().begin(), context_.bytes().end());
  Dissect(protocol, {frame.bytes, frame.status, info.exchange, info.recalled}, dissection_);
  LinkRequests(bus,
               {frame.number, bus.link, protocol, frame.bytes, origin, frame.end_time,
                info.exchange, info.recalled, dissection_},
               info);
  return info;
}

void CaptureState::LinkRequests(Bus& bus, const Record& record, RecordInfo& latest) {
  for (const std::size_t slot : bus.open_requests.Close(record)) {
    bus.request_by_slot[slot]->unanswered = true;
    latest.missed_packet = bus.request_by_slot[slot]->packet;
  }
  if (const auto slot = bus.open_requests.Open(record)) bus.request_by_slot[*slot] = &latest;
  if (record.exchange.reply_to == 0) return;
  RecordInfo& request = records_[record.exchange.reply_to - 1];
  latest.request_packet = request.packet;
  if (request.reply_packet == 0) request.reply_packet = latest.packet;
  request.unanswered = false;  // The reply may be a late one.
}

}  // namespace bustap::wireshark
