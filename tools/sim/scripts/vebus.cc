// A Multi and a GX device on VE.Bus. A round is one mains cycle: the Multi's sync, perhaps a
// request, the Multi's cycle data, then its reply or one of its status frames.
//   sender sender kind counter payload sum FF
// A body is the frame up to the sum, without the counter and not yet escaped.
#include "dissectors/checksum.h"
#include "tools/sim/scripts/multi.h"
#include "tools/sim/scripts/scripts.h"

namespace bustap::sim::vebus {
namespace {

using multi::Put;

constexpr std::uint8_t kEscape = 0xFA;
constexpr std::uint8_t kSync = 0xFD;
constexpr std::uint8_t kData = 0xFE;
constexpr std::uint8_t kEnd = 0xFF;
constexpr std::uint8_t kWinmon = 0x00;
constexpr std::uint8_t kSyncMark = 0x55;
constexpr std::size_t kBodyHeader = 3;

constexpr Micros kCycle = 20 * kMillisecond;
constexpr Micros kRequestOffset = 1500;
constexpr Micros kCycleDataOffset = 15 * kMillisecond;
constexpr std::uint64_t kCyclesPerRead = 10;
constexpr std::uint64_t kCyclesPerStatus = 25;

ByteVector FromMulti(Bytes payload, std::uint8_t kind = kData) {
  return Joined({0x83, 0x83, kind}, payload);
}

ByteVector FromGx(Bytes payload) { return Joined({0x98, 0xF7, kData}, payload); }

// The Multi's clock, in steps of 0.4 µs.
std::uint32_t Clock(Micros time) { return static_cast<std::uint32_t>(time * 5 / 2); }

ByteVector CycleData(const PollContext& context) {
  ByteVector payload = {0xE4, context.round % 2 == 0 ? Octet(0x80) : Octet(context.round & 0x7F)};
  Put(payload, Steps(2'500'000, context.now.grid_frequency));
  Put(payload, Clock(context.time + kCycle), 3);
  payload = Joined(payload, ByteVector{0xBE, 0x8F, 0xD3, 0x68, 0x19});
  Put(payload, 0x7000 | Steps(context.now.battery_voltage, 0.02), 3);
  return payload;
}

// The input current limit is 16.0 A of 9.4 to 50.0 A, and the switch is on.
ByteVector Leds(const PollContext& context) {
  return {0x41, 0x10, multi::LitLeds(context), 0, 0, 0x94, 94, 0, 0xF4, 0x01, 160, 0, 0x77};
}

ByteVector Condition(const PollContext& context) {
  ByteVector payload = {0x80, 0x80, 0x13, 0x00, 0x80};
  Put(payload, Steps(context.now.battery_current, 0.1));
  return Joined(payload, ByteVector{0x38, 0x00, 0x04, 0x00, 0x01, 0x01});
}

ByteVector Charger(const PollContext& context) {
  ByteVector payload = {0x70, 0x81};
  Put(payload, Steps(55.2, 0.01));
  Put(payload, Steps(70, 0.1));
  Put(payload, Steps(context.now.charge, 0.005), 3);
  return payload;
}

// What the Multi sends unasked in this cycle, if anything.
ByteVector Status(const PollContext& context) {
  switch (context.round % kCyclesPerStatus) {
    case 2:
      return Leds(context);
    case 7:
      return Condition(context);
    case 12:
      return Charger(context);
    case 17:
      return multi::DcInfo(context.now);
    case 22:
      return multi::AcInfo(context.now);
    default:
      return {};
  }
}

// The GX asks for the scales when it starts, and then for the state of charge.
Transaction Winmon(const PollContext& context) {
  const bool starting = context.round < std::size(multi::kVariables);
  if (!starting && context.round % kCyclesPerRead != 0) return {};
  const std::uint8_t tag =
      Octet(0xE8 + (starting ? context.round : context.round / kCyclesPerRead + 1) % 4);
  const std::uint8_t variable =
      starting ? multi::kVariables[context.round] : multi::kChargeVariable;
  const ByteVector request = starting ? ByteVector{kWinmon, tag, multi::kGetScale, variable, 0}
                                      : ByteVector{kWinmon, tag, multi::kReadVariable, variable};
  const ByteVector answer = starting ? multi::Scale(variable) : multi::Charge(context.now);
  return {context.address, FromGx(request), {FromMulti(Joined({kWinmon, tag}, answer))}};
}

void Poll(const PollContext& context, Transactions& out) {
  const auto announce = [&](ByteVector body, Micros offset) {
    out.push_back({context.address, {}, {std::move(body)}, /*unsolicited=*/true, offset});
  };
  ByteVector sync = {kSyncMark};
  Put(sync, Clock(context.time), 3);
  announce(FromMulti(sync, kSync), 0);

  const Transaction winmon = Winmon(context);
  const bool asked = !winmon.request.empty();
  if (asked)
    out.push_back(
        {.address = context.address, .request = winmon.request, .offset = kRequestOffset});
  announce(FromMulti(CycleData(context)), kCycleDataOffset);
  if (asked) out.push_back({.address = context.address, .replies = winmon.replies});
  if (const ByteVector status = Status(context); !status.empty()) announce(FromMulti(status), 0);
}

// A faulty sender escapes only FA and FF.
template <bool escapes_all>
ByteVector Wrap(Bytes body, std::uint64_t sequence) {
  ByteVector frame = {body[0], body[1], body[2], Octet(sequence % 0x80)};
  for (const std::uint8_t byte : body.subspan(kBodyHeader)) {
    const bool escaped = escapes_all ? byte >= kEscape : byte == kEscape || byte == kEnd;
    if (escaped) frame.push_back(kEscape);
    frame.push_back(escaped ? byte - 0x80 : byte);
  }
  // The sum leaves out the sender and a sync's mark, and has an escape of its own.
  const std::uint32_t unsummed = body[2] == kSync ? kSyncMark : 0;
  const std::uint8_t sum = Octet(unsummed - ByteSum(Bytes(frame).subspan(2)) - kEnd);
  if (sum > kEscape) frame.push_back(kEscape);
  frame.push_back(sum > kEscape ? sum - kEscape : sum);
  frame.push_back(kEnd);
  return frame;
}

}  // namespace

constinit const Script kScript = {
    .protocol = "vebus",
    .line = {256000},
    .access = Access::kShared,
    .latency = 400,
    .cycle = kCycle,
    .poll = Poll,
    .wrap = Wrap<true>,
    .wrap_wrongly = Wrap<false>,
    .write = [](const PollContext& context) -> Transaction {
      return {context.address, FromGx(ByteVector{0x3F, 0x07, 0, 0, 0})};  // Switch on.
    },
    .has_alarms = true,
};

}  // namespace bustap::sim::vebus
