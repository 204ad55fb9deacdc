// What the master and the devices of one protocol say. Each file in scripts/ defines a Script from
// the protocol's documents, with no help from its dissector.
#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/bytes.h"
#include "base/line_settings.h"
#include "dissectors/protocol.h"
#include "dissectors/registry.h"
#include "tools/sim/scripts/physics.h"

namespace bustap::sim {

// A request and its replies, as bodies: Script::wrap makes frames of them when they are sent.
struct Transaction {
  Address address = kNoAddress;
  ByteVector request = {};
  std::vector<ByteVector> replies = {};
  bool unsolicited = false;  // The replies come whether or not the device answers requests.
  Micros offset = 0;         // It starts no sooner than this into its round.
};
using Transactions = std::vector<Transaction>;

struct Script;

// One device in one round of polling.
struct PollContext {
  const Script& script;
  int address;
  std::uint32_t serial_number;  // Four digits.
  std::uint64_t round;
  Micros time;
  const Readings& now;
  bool alarm;

  // Masters ask for the identity of a device when they start, and again now and then.
  bool asks_identity() const { return round % 60 == 0; }
};

struct Script {
  std::string_view protocol;
  LineSettings line;
  Access access = Access::kPolled;
  Micros latency = 20 * kMillisecond;
  Micros timeout = kSecond;
  Micros cycle = 0;      // The length of a round, if the protocol fixes it.
  int last_address = 0;  // 0: the bus has one device, at address 0.
  double rated_power = 5000;

  void (*poll)(const PollContext& context, Transactions& out) = nullptr;
  // `sequence` counts the protocol's frames; for a reply that repeats it, only the requests.
  ByteVector (*wrap)(Bytes body, std::uint64_t sequence) = nullptr;
  bool reply_repeats_sequence = false;

  // The members below are for faults. A fault does not apply to a script that lacks its member.

  // A reply with a right checksum and something else wrong.
  ByteVector (*wrap_wrongly)(Bytes body, std::uint64_t sequence) = nullptr;
  Transaction (*write)(const PollContext& context) = nullptr;
  Transaction (*broadcast)(const PollContext& context) = nullptr;
  Transaction (*second_master_poll)(const PollContext& context) = nullptr;
  bool has_alarms = false;
  bool is_on_network = false;         // Faults of a wire do not apply.
  bool sleeps = false;                // It reports its solar power, and falls silent without any.
  std::size_t crc_from_end = 0;       // Where a binary CRC-16 starts.
  std::size_t shortest_with_sum = 0;  // Shorter frames have no checksum.

  // Set, in place of `poll`, for a protocol that has no script of its own and repeats its examples.
  const Protocol* replayed = nullptr;
};

// The protocol's examples, each under the address of the device that it concerns. A polled bus has
// one master, so there the examples of any master but the first are left out.
Transactions ExampleTransactions(const Protocol& protocol);

// A script for each protocol: first those that have their own, then those that play their examples.
std::vector<Script> ScriptsOf(const Registry& registry);

// The ids of those whose script passes the test, or of all, in the same order.
std::vector<std::string> PlayableProtocols(const Registry& registry,
                                           const std::function<bool(const Script&)>& test = {});

// For scripts.

// `value` in steps of `step`; negative values in two's complement.
inline std::uint32_t Steps(double value, double step) {
  return static_cast<std::uint32_t>(std::llround(value / step));
}

// The byte of `value` with that index, from the lowest.
constexpr std::uint8_t Octet(std::uint64_t value, int index = 0) {
  return static_cast<std::uint8_t>(value >> 8 * index);
}

inline ByteVector Joined(ByteVector head, Bytes tail) {
  for (const std::uint8_t byte : tail) head.push_back(byte);
  return head;
}

inline ByteVector BytesOf(std::string_view text) { return {text.begin(), text.end()}; }

}  // namespace bustap::sim
