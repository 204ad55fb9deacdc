#include "capture/formats/packets/network_streams.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace bustap {
namespace {

constexpr std::size_t kMaxConnections = 4096;
constexpr std::size_t kMaxReorderMemory = std::size_t{4} << 20;

// Many masters connect anew for each poll, so a connection takes over the bus of an earlier one
// between the same ends, once that is closed or has been idle this long.
constexpr Micros kIdleConnection = 60 * kSecond;
constexpr int kMaxParallelConnections = 64;

// IAC, then WILL or DO, then an assigned option.
bool StartsTelnetNegotiation(Bytes bytes) {
  return bytes.size() >= 3 && bytes[0] == 0xFF && (bytes[1] == 0xFB || bytes[1] == 0xFD) &&
         bytes[2] < 50;
}

}  // namespace

void NetworkStreams::Read(int link_type, const CapturedPacket& captured) {
  const std::optional<IpPacket> packet = ParseIpPacket(link_type, captured.bytes);
  if (!packet) return;
  if (packet->tcp) {
    ReadTcp(*packet, captured.time);
    BoundMemory();
    return;
  }
  const auto [server, client] = std::minmax(packet->source, packet->destination);
  selector_.Feed({.name = "udp:" + ConversationName(client, server)},
                 {.bytes = packet->payload,
                  .time = captured.time,
                  .spacing = Spacing::kPause,
                  .side = packet->source == client ? Side::kMaster : Side::kDevice});
}

void NetworkStreams::ReadTcp(const IpPacket& packet, Micros time) {
  const TcpHeader& tcp = *packet.tcp;
  Connection& connection = connections_.Touch(std::minmax(packet.source, packet.destination));
  if (connection.reassembler.IsReopenedBy(tcp)) Forget(connection);
  if (!std::exchange(connection.seen, true)) {
    const bool from_client = tcp.opens ? !tcp.acknowledged : packet.source > packet.destination;
    connection.client = from_client ? packet.source : packet.destination;
    connection.server = from_client ? packet.destination : packet.source;
  }
  connection.time = time;
  // A closed connection stays in the table, to tell its late retransmissions from new bytes.
  connection.closed |= tcp.closes;

  held_memory_ -= connection.reassembler.held_memory();
  connection.reassembler.Add(packet.source == connection.client ? Side::kMaster : Side::kDevice,
                             tcp, packet.payload, time, DeliveryFor(connection));
  held_memory_ += connection.reassembler.held_memory();
}

TcpReassembler::Deliver NetworkStreams::DeliveryFor(Connection& connection) {
  return [this, &connection](const Chunk& chunk) { Deliver(connection, chunk); };
}

void NetworkStreams::Deliver(Connection& connection, Chunk chunk) {
  if (connection.stream.name.empty()) {
    AssignName(connection);
    if (StartsTelnetNegotiation(chunk.bytes)) connection.telnet = std::make_unique<Telnet>();
  }
  if (Telnet* telnet = connection.telnet.get()) {
    Rfc2217Client& reader = chunk.side == Side::kMaster ? telnet->from_client : telnet->from_server;
    ByteVector unsent_answer;
    unescaped_.clear();
    reader.Receive(chunk.bytes, unescaped_, unsent_answer);
    chunk.bytes = unescaped_;
    connection.stream.line = telnet->from_server.line();
    connection.stream.known_as_serial = connection.stream.line.known();
  }
  selector_.Feed(connection.stream, chunk);
}

void NetworkStreams::AssignName(Connection& connection) {
  const auto is_taken = [&](const std::string& name) {
    const auto found = name_holders_.find(name);
    if (found == name_holders_.end()) return false;
    const Connection& holder = *found->second;
    return !holder.closed && connection.time <= holder.time + kIdleConnection;
  };
  const std::string plain = ConversationName(connection.client, connection.server);
  std::string& name = connection.stream.name = plain;
  for (int number = 2; number <= kMaxParallelConnections && is_taken(name); ++number) {
    name = absl::StrCat(plain, "#", number);
  }
  name_holders_[name] = &connection;
}

void NetworkStreams::Flush(Connection& connection) {
  held_memory_ -= connection.reassembler.held_memory();
  connection.reassembler.Flush(DeliveryFor(connection));
}

void NetworkStreams::Forget(Connection& connection) {
  Flush(connection);
  const auto holder = name_holders_.find(connection.stream.name);
  if (holder != name_holders_.end() && holder->second == &connection) name_holders_.erase(holder);
  connection = {};
}

void NetworkStreams::BoundMemory() {
  if (connections_.size() > kMaxConnections) {
    Forget(connections_.begin()->second);
    connections_.Erase(connections_.begin()->first);
  }
  if (held_memory_ <= kMaxReorderMemory) return;
  for (auto& [ends, connection] : connections_) {
    if (held_memory_ > kMaxReorderMemory / 2) Flush(connection);
  }
}

void NetworkStreams::Finish() {
  for (auto& [ends, connection] : connections_) Flush(connection);
}

}  // namespace bustap
