#pragma once

#include <cstdint>

#include "dissectors/record.h"

namespace bustap {

// Tells traffic from what an idle bus may bring too: a glitch, or a server's error message.
class TrafficDetector final : public RecordSink {
 public:
  void Write(const Record& record) override {
    // Neither the banners of many connections nor a night's glitches add up to traffic.
    if (record.origin.spacing == Spacing::kGap) bytes_ = 0;
    if (record.bytes.size() > kMostStrayBytes) bytes_ += record.bytes.size();
    has_traffic_ |= record.status() == Status::kOk || bytes_ >= kBytesOfUnknownTraffic;
  }
  bool has_traffic() const { return has_traffic_; }

 private:
  // More than a server's banner, and a few polls of an unknown protocol.
  static constexpr std::uint64_t kBytesOfUnknownTraffic = 256;

  std::uint64_t bytes_ = 0;
  bool has_traffic_ = false;
};

}  // namespace bustap
