#include "dissectors/framer/roster.h"

#include <cstring>
#include <stdexcept>

namespace bustap {

void SetPrevious(Bytes frame, History& history) {
  auto& head = history.previous_head;
  history.previous_size = frame.size();
  if (frame.size() >= head.size()) {
    std::memcpy(head.data(), frame.data(), head.size());
  } else {
    head = {};
    for (std::size_t i = 0; i < frame.size(); ++i) head[i] = frame[i];
  }
}

Roster::Roster(Protocols protocols) {
  constexpr double kMostDistinctiveShare = 0.001;
  const std::array by_when = {&regular_, &once_heard_, &last_resort_};
  std::size_t bit = 0;
  for (const Protocol* protocol : protocols) {
    Speaker& speaker = speakers_.emplace_back(
        Speaker{protocol, static_cast<std::uint16_t>(1 << speakers_.size())});
    for (const Opening& opening : protocol->openings) {
      if (bit == speaker_of_bit_.size()) throw std::length_error("more than 64 frame openings");
      const OpeningMask mask = OpeningMask{1} << bit;
      speaker_of_bit_[bit++] = static_cast<std::uint8_t>(speakers_.size() - 1);
      speaker.openings |= mask;
      *by_when[opening.when] |= mask;
      if (Enter(opening, mask) <= kMostDistinctiveShare) distinctive_ |= mask;
    }
    all_ |= speaker.openings;
  }
}

// Returns the share of random bytes that fit the opening.
double Roster::Enter(const Opening& opening, OpeningMask mask) {
  double share = 1;
  for (std::size_t i = 0; i < kOpeningSize; ++i) {
    int fitting = 0;
    for (std::size_t byte = 0; byte < masks_[i].size(); ++byte) {
      if (!opening.bytes[i].contains(static_cast<std::uint8_t>(byte))) continue;
      masks_[i][byte] |= mask;
      ++fitting;
    }
    share *= fitting / 256.0;
  }
  return share;
}

std::size_t Roster::CountBarren(Bytes bytes, std::uint64_t limit, OpeningMask openings) const {
  if (bytes.size() < kOpeningSize || (FittingWhole(bytes.data()) & openings) != 0) return 0;
  const auto testable =
      static_cast<std::size_t>(std::min<std::uint64_t>(limit, bytes.size() - kOpeningSize + 1));
  std::size_t count = 0;
  // Many places at a time, without a branch between them.
  constexpr std::size_t kStep = 16;
  for (; count + kStep <= testable; count += kStep) {
    unsigned fitting = 0;
    for (std::size_t i = 0; i < kStep; ++i) {
      fitting |= ((FittingWhole(&bytes[count + i]) & openings) != 0 ? 1U : 0U) << i;
    }
    if (fitting != 0) return count + std::countr_zero(fitting);
  }
  while (count < testable && (FittingWhole(&bytes[count]) & openings) == 0) ++count;
  return count;
}

}  // namespace bustap
