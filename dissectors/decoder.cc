#include "dissectors/decoder.h"

#include <algorithm>
#include <deque>
#include <map>
#include <optional>
#include <utility>

#include "dissectors/conversation.h"
#include "dissectors/stream/merger.h"

namespace bustap {

class Decoder::Impl {
 public:
  struct Bus {
    const Link* link = nullptr;
    Conversation conversation;
    bool had_bytes = false;
    bool recap_next = true;
  };

  Impl(DecoderOptions decoder_options, RecordSink& record_sink)
      : options(std::move(decoder_options)),
        merger(options.protocols, options.live, [this](const Piece& piece) { Deliver(piece); }),
        sink_(record_sink),
        dissection_(options.wanted) {}

  const Link& LinkFor(BusId bus, std::string_view name, const LineSettings& line) {
    const auto key = std::tuple(bus, line.baud, line.data_bits, line.parity, line.stop_bits);
    return links_.try_emplace(key, Link{bus, std::string(name), line}).first->second;
  }

  DecoderOptions options;
  Merger merger;
  std::deque<Bus> buses;
  std::map<std::string, BusId, std::less<>> bus_ids;
  std::function<Period(Micros)> find_period;
  bool renumber = false;

 private:
  bool IsInPeriod(Micros time) {
    if (!find_period || time == kNoTime) return true;
    if (!period_) period_ = find_period(time);
    return time >= period_->from && time <= period_->to;
  }

  void Deliver(const Piece& piece) {
    Bus& bus = buses[piece.link->bus];
    Origin& origin = piece.origin;
    const bool wanted = IsInPeriod(origin.time);
    const std::uint64_t number = wanted || !renumber ? ++count_ : 0;
    if (origin.spacing == Spacing::kGap) bus.conversation.Interrupt();
    origin.earlier_frames.clear();
    if (wanted && std::exchange(bus.recap_next, false)) {
      origin.earlier_frames = bus.conversation.Recap();
    }

    const Micros end_time = origin.EndTime(piece.bytes.size(), piece.link->line);
    bus.conversation.Follow(piece.protocol,
                            {.bytes = piece.bytes,
                             .status = piece.status,
                             .number = number,
                             .time = origin.time,
                             .end_time = end_time,
                             .side = origin.side},
                            origin.wire, exchange_, recollection_);
    if (!wanted) return;
    Dissect(piece.protocol,
            {piece.bytes, piece.status, exchange_, recollection_.bytes(), options.dissect},
            dissection_);
    sink_.Write({number, *piece.link, piece.protocol, piece.bytes, origin, end_time, exchange_,
                 recollection_.bytes(), dissection_});
  }

  RecordSink& sink_;
  std::map<std::tuple<BusId, int, int, Parity, int>, Link> links_;
  std::optional<Period> period_;
  std::uint64_t count_ = 0;
  Exchange exchange_;
  Recollection recollection_;
  Dissection dissection_;
};

Decoder::Decoder(DecoderOptions options, RecordSink& sink)
    : impl_(std::make_unique<Impl>(std::move(options), sink)) {}

Decoder::~Decoder() = default;

BusId Decoder::OpenBus(std::string_view name, const LineSettings& line) {
  auto found = impl_->bus_ids.find(name);
  if (found == impl_->bus_ids.end()) {
    found = impl_->bus_ids.emplace(name, static_cast<BusId>(impl_->buses.size())).first;
    Conversation& conversation = impl_->buses.emplace_back().conversation;
    conversation.Recall(impl_->options.earlier_frames);
    // A request that was open when an earlier capture ended is not answered in this one.
    conversation.Interrupt();
    impl_->merger.AddBus();
  }
  const BusId id = found->second;
  Impl::Bus& bus = impl_->buses[id];
  if (bus.link == nullptr || bus.link->line != line) {
    // No frame spans a change of settings.
    for (std::uint8_t wire = 0; wire < kWiresPerBus; ++wire) Expire(id, wire, {});
    bus.link = &impl_->LinkFor(id, name, line);
  }
  return id;
}

void Decoder::Feed(const Chunk& chunk) {
  if (chunk.bytes.empty()) return;
  Impl::Bus& bus = impl_->buses[chunk.bus];
  bus.had_bytes = true;
  impl_->merger.Feed(chunk, *bus.link);
}

void Decoder::Expire(BusId bus, std::uint8_t wire, Deadline deadline) {
  impl_->merger.Expire(bus, wire, deadline);
}

void Decoder::Recall(BusId bus, std::span<const EarlierFrame> frames) {
  if (!impl_->buses[bus].had_bytes) impl_->buses[bus].conversation.Recall(frames);
}

void Decoder::Restrict(std::function<Period(Micros)> find_period, bool renumber) {
  impl_->find_period = std::move(find_period);
  impl_->renumber = renumber;
}

Micros Decoder::Tick(Micros now) { return impl_->merger.Tick(now); }

void Decoder::Finish() { impl_->merger.Finish(); }

void Decoder::RecapInNextRecords() {
  for (Impl::Bus& bus : impl_->buses) bus.recap_next = true;
}

std::vector<EarlierFrame> Decoder::Recap() const {
  std::vector<EarlierFrame> frames;
  for (const Impl::Bus& bus : impl_->buses) {
    std::ranges::move(bus.conversation.Recap(), std::back_inserter(frames));
  }
  return frames;
}

std::vector<const Link*> Decoder::links() const {
  std::vector<const Link*> links(impl_->buses.size());
  std::ranges::transform(impl_->buses, links.begin(), &Impl::Bus::link);
  return links;
}

}  // namespace bustap
