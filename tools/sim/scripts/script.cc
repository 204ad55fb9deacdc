#include "tools/sim/scripts/script.h"

#include <algorithm>
#include <memory>

#include "tools/sim/scripts/scripts.h"

namespace bustap::sim {
namespace {

constexpr const Script* kScripts[] = {
    &maxcomm::kScript, &mtsensor::kScript,  &mk2::kScript,         &vebus::kScript,
    &ism3xx::kScript,  &modbus::kRtuScript, &modbus::kAsciiScript, &modbus::kTcpScript,
};

// For a protocol that declares no usual line.
constexpr LineSettings kFallbackLine = {9600};

Script ExampleScript(const Protocol& protocol) {
  return {.protocol = protocol.id,
          .line = protocol.usual_lines.empty() ? kFallbackLine : protocol.usual_lines.front(),
          .access = protocol.access,
          .timeout = protocol.reply_timeout,
          .wrap = [](Bytes body, std::uint64_t) { return ByteVector(body.begin(), body.end()); },
          .replayed = &protocol};
}

}  // namespace

Transactions ExampleTransactions(const Protocol& protocol) {
  const std::unique_ptr<Follower> follower = protocol.make_follower();
  std::uint64_t number = 0;
  const auto follow = [&](Bytes bytes) {
    Exchange exchange;
    FrameContext context;
    if (!bytes.empty()) {
      follower->Follow({.bytes = bytes, .status = protocol.check(bytes), .number = ++number},
                       exchange, context);
    }
    return exchange;
  };

  Transactions transactions;
  int master = kNoAddress;
  for (const Example& example : protocol.examples) {
    const ByteVector request = ParseHex(example.request).value_or(ByteVector());
    const ByteVector reply = ParseHex(example.reply).value_or(ByteVector());
    const Exchange asked = follow(request);
    const Exchange answered = follow(reply);
    if (protocol.access == Access::kPolled && asked.master != kNoAddress) {
      if (master == kNoAddress) master = asked.master;
      if (asked.master != master) continue;
    }
    transactions.push_back({.address = (reply.empty() ? asked : answered).device(),
                            .request = request,
                            .unsolicited = request.empty()});
    if (!reply.empty()) transactions.back().replies.push_back(reply);
  }
  return transactions;
}

std::vector<Script> ScriptsOf(const Registry& registry) {
  std::vector<Script> scripts;
  for (const Script* script : kScripts) {
    if (registry.Find(script->protocol) != nullptr) scripts.push_back(*script);
  }
  for (const Protocol* protocol : registry.protocols()) {
    if (std::ranges::count(scripts, protocol->id, &Script::protocol) > 0) continue;
    scripts.push_back(ExampleScript(*protocol));
  }
  return scripts;
}

std::vector<std::string> PlayableProtocols(const Registry& registry,
                                           const std::function<bool(const Script&)>& test) {
  std::vector<std::string> ids;
  for (const Script& script : ScriptsOf(registry)) {
    if (!test || test(script)) ids.emplace_back(script.protocol);
  }
  return ids;
}

}  // namespace bustap::sim
