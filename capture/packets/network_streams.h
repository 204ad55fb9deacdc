#pragma once

#include <map>
#include <string>
#include <utility>

#include "capture/packets/recent_map.h"
#include "capture/packets/stream_selector.h"
#include "capture/packets/tcp_reassembler.h"

namespace bustap {

// Follows the TCP connections and UDP conversations of a capture.
class NetworkStreams {
 public:
  explicit NetworkStreams(StreamSelector& selector) : selector_(selector) {}

  // CarriesIp(link_type) must hold.
  void Read(int link_type, const CapturedPacket& captured);
  void Finish();

 private:
  struct Connection {
    IpEndpoint client;
    IpEndpoint server;
    CarriedStream stream;  // Named with its first byte.
    TcpReassembler reassembler;
    Micros time = kNoTime;  // Of the latest packet.
    bool seen = false;
    bool closed = false;
  };

  void ReadTcp(const IpPacket& packet, Micros time);
  TcpReassembler::Deliver DeliveryFor(Connection& connection);
  void Name(Connection& connection);
  void Flush(Connection& connection);
  void Forget(Connection& connection);
  void BoundMemory();

  StreamSelector& selector_;
  RecentMap<std::pair<IpEndpoint, IpEndpoint>, Connection> connections_;
  std::map<std::string, const Connection*> name_holders_;
  std::size_t held_memory_ = 0;
};

}  // namespace bustap
