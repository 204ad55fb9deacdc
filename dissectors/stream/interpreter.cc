#include "dissectors/stream/interpreter.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace bustap {

void Interpreter::Take(const Piece& piece) {
  Bus& bus = BusOf(piece);
  Origin& origin = piece.origin;
  const bool wanted = IsInPeriod(origin.time);
  const std::uint64_t number = wanted || !renumber_ ? ++count_ : 0;
  if (origin.spacing == Spacing::kGap) bus.conversation.Interrupt();
  origin.earlier_frames.clear();
  if (wanted && std::exchange(bus.recap_next, false)) {
    origin.earlier_frames = bus.conversation.Recap();
  }

  const Frame frame{.bytes = piece.bytes,
                    .status = piece.status,
                    .number = number,
                    .time = origin.time,
                    .end_time = origin.EndTime(piece.bytes.size(), piece.link->line),
                    .side = origin.side};
  bus.conversation.Follow(piece.protocol, frame, origin.wire, exchange_, recollection_);
  if (wanted) {
    Dissect(piece.protocol,
            {piece.bytes, piece.status, exchange_, recollection_.bytes(), dissect_options_},
            dissection_);
    sink_.Write({number, *piece.link, piece.protocol, piece.bytes, origin, frame.end_time,
                 exchange_, recollection_.bytes(), dissection_});
  }
  origin.earlier_frames.clear();
}

Interpreter::Bus& Interpreter::BusOf(const Piece& piece) {
  if (buses_.size() <= piece.link->bus) buses_.resize(piece.link->bus + 1);
  std::unique_ptr<Bus>& bus = buses_[piece.link->bus];
  if (bus == nullptr) {
    bus = std::make_unique<Bus>();
    bus->conversation.Recall(earlier_frames_);
    // A request that was open when an earlier capture ended is not answered in this one.
    bus->conversation.Interrupt();
    bus->conversation.Recall(piece.origin.earlier_frames);
  }
  return *bus;
}

bool Interpreter::IsInPeriod(Micros time) {
  if (!find_period_ || time == kNoTime) return true;
  if (!period_) period_ = find_period_(time);
  return time >= period_->from && time <= period_->to;
}

void Interpreter::Restrict(std::function<Period(Micros)> find_period, bool renumber) {
  find_period_ = std::move(find_period);
  renumber_ = renumber;
}

void Interpreter::RecapInNextRecords() {
  for (const auto& bus : buses_) {
    if (bus != nullptr) bus->recap_next = true;
  }
}

std::vector<EarlierFrame> Interpreter::Recap() const {
  std::vector<EarlierFrame> frames;
  for (const auto& bus : buses_) {
    if (bus != nullptr) std::ranges::move(bus->conversation.Recap(), std::back_inserter(frames));
  }
  return frames;
}

}  // namespace bustap
