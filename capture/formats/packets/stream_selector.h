// A network or USB capture holds many byte streams, and few of them are serial lines. The selector
// holds the start of each back until frames show in it, and leaves the others out.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "base/chunk.h"
#include "capture/formats/packets/recent_map.h"
#include "capture/io/read_options.h"

namespace bustap {

// One conversation in a capture. It becomes a bus with a wire for each direction.
struct CarriedStream {
  std::string name;
  LineSettings line;             // If the capture shows them.
  bool known_as_serial = false;  // Then it needs no frames to be chosen.
};

class StreamSelector {
 public:
  StreamSelector(const ReadOptions& options, ChunkSink& sink) : options_(options), sink_(sink) {}

  // `chunk.side` gives the direction; the bus and the wire are filled in here.
  void Feed(const CarriedStream& stream, Chunk chunk);

  // Fails once there are too many serial streams.
  const absl::Status& status() const { return status_; }
  bool found_any() const { return !chosen_.empty(); }
  // What was left out and how to get it; empty if nothing was.
  std::string DescribeLeftOut();

 private:
  struct Chosen {
    BusId bus = 0;
    LineSettings line;
  };

  struct HeldChunk {
    Micros time;
    std::uint32_t size;
    Spacing spacing;
    Side side;
  };

  struct Candidate {
    ByteVector bytes;
    std::vector<HeldChunk> chunks;
    std::size_t scored_size = 0;
    std::uint64_t total = 0;
    std::uint64_t next_trial = 0;  // The total from which bytes are held again.
  };

  bool Qualifies(const CarriedStream& stream, Candidate& candidate, const Chunk& chunk) const;
  bool HoldsFrames(const Candidate& candidate, const Chunk& chunk) const;
  void Hold(Candidate& candidate, const Chunk& chunk);
  void DeliverHeld(const CarriedStream& stream, const Candidate& candidate, BusId bus);
  void Deliver(BusId bus, Chunk chunk);
  BusId Open(const CarriedStream& stream);

  const ReadOptions& options_;
  ChunkSink& sink_;
  std::map<std::string, Chosen> chosen_;
  RecentMap<std::string, Candidate> candidates_;
  std::uint64_t left_out_bytes_ = 0;
  absl::Status status_;
};

}  // namespace bustap
