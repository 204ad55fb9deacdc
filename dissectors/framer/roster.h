#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "dissectors/framer/backlog.h"
#include "dissectors/registry.h"

namespace bustap {

// One bit for each opening, in the order of the protocols.
using OpeningMask = std::uint64_t;

// A protocol, and what one wire has heard of it.
struct Speaker {
  const Protocol* protocol;
  std::uint16_t bit;
  OpeningMask openings = 0;
  History history = {};
};

// A reading at its place.
struct Candidate {
  const Speaker* speaker = nullptr;
  Position start = 0;
  Reading reading = {};

  explicit operator bool() const { return speaker != nullptr; }
  Position end() const { return start + reading.length; }
  bool device_was_heard() const { return speaker->history.devices[reading.device]; }
};

void SetPrevious(Bytes frame, History& history);

// The protocols that one wire may carry: where their frames can begin, and which have been heard.
class Roster {
 public:
  explicit Roster(Protocols protocols);

  OpeningMask all() const { return all_; }
  // What to try at every position, and what only where nothing else fits.
  OpeningMask regular() const { return regular_; }
  OpeningMask last_resort(bool anchored) const {
    return anchored ? last_resort_ : last_resort_ & heard_;
  }
  OpeningMask heard_last() const { return heard_last_; }
  bool heard_anything() const { return heard_ != 0; }
  // Where a damaged frame is worth looking for in the middle of noise.
  OpeningMask salvageable() const { return regular_ & (heard_ | distinctive_); }

  // Not 0 if frames of one protocol have begun with that first byte, and with that second byte.
  std::uint16_t HeardOpening(std::uint8_t first) const { return heard_bytes_[0][first]; }
  std::uint16_t HeardOpening(std::uint8_t first, std::uint8_t second) const {
    return heard_bytes_[0][first] & heard_bytes_[1][second];
  }

  // The openings that `bytes` fit, as far as they go.
  OpeningMask Fitting(Bytes bytes) const {
    if (bytes.size() >= kOpeningSize) return FittingWhole(bytes.data());
    OpeningMask mask = all_;
    for (std::size_t i = 0; i < bytes.size(); ++i) mask &= masks_[i][bytes[i]];
    return mask;
  }

  // How many of the first `limit` positions of `bytes` cannot begin any of `openings`. The last
  // positions, where too few bytes are left to tell, are not among them.
  std::size_t CountBarren(Bytes bytes, std::uint64_t limit, OpeningMask openings) const;

  // The first protocol with an opening in `mask`, which then loses that protocol's bits.
  const Speaker& TakeNext(OpeningMask& mask) const {
    const Speaker& speaker = speakers_[speaker_of_bit_[std::countr_zero(mask)]];
    mask &= ~speaker.openings;
    return speaker;
  }

  // Pauses speak for a frame because they are rare places. Each unframed run was another try at
  // such a place, so for a protocol that has not been heard they are worth less and less.
  void CountUnframedRun() { ++unframed_runs_; }
  int BitsOfDoubt(const Speaker& speaker) const {
    constexpr int kMostDoubt = 12;
    if (speaker.history.established()) return 0;
    return std::min(static_cast<int>(std::bit_width(unframed_runs_ / 2)), kMostDoubt);
  }

  // Takes note of an intact frame's protocol and device, and returns the protocol's history.
  History& Hear(const Candidate& frame, Bytes bytes) {
    Speaker& speaker = speakers_[std::countr_zero(frame.speaker->bit)];
    speaker.history.devices[frame.reading.device] = true;
    heard_ |= speaker.openings;
    heard_last_ = speaker.openings;
    regular_ |= speaker.openings & once_heard_;
    heard_bytes_[0][bytes[0]] |= speaker.bit;
    heard_bytes_[1][bytes[1]] |= speaker.bit;
    return speaker.history;
  }

 private:
  double Enter(const Opening& opening, OpeningMask mask);
  OpeningMask FittingWhole(const std::uint8_t* bytes) const {
    return masks_[0][bytes[0]] & masks_[1][bytes[1]] & masks_[2][bytes[2]];
  }

  std::vector<Speaker> speakers_;
  std::array<std::array<OpeningMask, 256>, kOpeningSize> masks_ = {};
  std::array<std::uint8_t, 64> speaker_of_bit_ = {};
  std::array<std::array<std::uint16_t, 256>, 2> heard_bytes_ = {};
  std::uint64_t unframed_runs_ = 0;
  OpeningMask all_ = 0;
  OpeningMask regular_ = 0;
  OpeningMask once_heard_ = 0;
  OpeningMask last_resort_ = 0;
  OpeningMask distinctive_ = 0;
  OpeningMask heard_ = 0;
  OpeningMask heard_last_ = 0;
};

}  // namespace bustap
