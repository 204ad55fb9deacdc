#pragma once

#include <map>
#include <memory>
#include <string>
#include <utility>

#include "capture/formats/packets/recent_map.h"
#include "capture/formats/packets/stream_selector.h"
#include "capture/formats/packets/tcp_reassembler.h"
#include "capture/live/rfc2217.h"

namespace bustap {

// Follows the TCP connections and UDP conversations of a capture.
class NetworkStreams {
 public:
  explicit NetworkStreams(StreamSelector& selector) : selector_(selector) {}

  // CarriesIp(link_type) must hold.
  void Read(int link_type, const CapturedPacket& captured);
  void Finish();

 private:
  // Both directions have the same escapes, and only the server states the line settings.
  struct Telnet {
    Rfc2217Client from_client{WantedLine()};
    Rfc2217Client from_server{WantedLine()};
  };

  struct Connection {
    IpEndpoint client;
    IpEndpoint server;
    CarriedStream stream;  // Named with its first byte.
    TcpReassembler reassembler;
    std::unique_ptr<Telnet> telnet;  // If its first bytes were a Telnet negotiation.
    Micros time = kNoTime;           // Of the latest packet.
    bool seen = false;
    bool closed = false;
  };

  void ReadTcp(const IpPacket& packet, Micros time);
  TcpReassembler::Deliver DeliveryFor(Connection& connection);
  void Deliver(Connection& connection, Chunk chunk);
  void AssignName(Connection& connection);
  void Flush(Connection& connection);
  void Forget(Connection& connection);
  void BoundMemory();

  StreamSelector& selector_;
  RecentMap<std::pair<IpEndpoint, IpEndpoint>, Connection> connections_;
  std::map<std::string, const Connection*> name_holders_;
  std::size_t held_memory_ = 0;
  ByteVector unescaped_;
};

}  // namespace bustap
