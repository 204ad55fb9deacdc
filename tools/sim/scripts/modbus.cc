// A logger polls solar inverters of a made-up make; docs/simulator.md lists their registers.
//   RTU: body CRC        ASCII: ":" hex of the body and its negated sum, CR LF
//   TCP: transaction id, 00 00, the body's length, body
#include <array>
#include <bit>

#include "base/text_buffer.h"
#include "dissectors/checksum.h"
#include "tools/sim/scripts/registers.h"
#include "tools/sim/scripts/scripts.h"

namespace bustap::sim::modbus {
namespace {

constexpr std::uint32_t kMeasurements = 0;
constexpr std::uint32_t kCounters = 100;
constexpr std::uint32_t kPowerLimit = 200;
constexpr std::uint8_t kClock = 210;

constexpr std::uint8_t kException = 0x80;
constexpr std::uint8_t kDeviceFailure = 4;

Transaction Identify(const PollContext& context) {
  const ByteVector head = {Octet(context.address), 0x2B, 0x0E, 0x01};
  constexpr std::string_view kObjects[] = {"bustap-sim", "PV5000", "1.4"};
  // The conformity level, that no more follows, the next object, and how many there are.
  ByteVector reply = Joined(head, ByteVector{0x01, 0x00, 0x00, std::size(kObjects)});
  for (std::size_t id = 0; id < std::size(kObjects); ++id) {
    reply = Joined(reply, Joined({Octet(id), Octet(kObjects[id].size())}, AsBytes(kObjects[id])));
  }
  return {context.address, Joined(head, ByteVector{0x00}), {reply}};
}

Transaction Measure(const PollContext& context) {
  const Readings& now = context.now;
  const std::uint32_t power = Steps(now.output_power, 0.1);
  const std::uint32_t values[] = {
      power > 0 ? 1U : 0U,
      Steps(now.array_voltage, 0.1),
      Steps(now.array_current(), 0.01),
      power >> 16,
      power,
      Steps(now.grid_voltage, 0.1),
      Steps(now.output_current(), 0.01),
      Steps(now.grid_frequency, 0.01),
      Steps(now.heat_sink_temperature, 0.1),
  };
  Transaction transaction = ReadRegisters(context.address, kReadInput, kMeasurements, values);
  if (context.alarm) {
    transaction.replies = {{Octet(context.address), kReadInput | kException, kDeviceFailure}};
  }
  return transaction;
}

Transaction ReadCounters(const PollContext& context) {
  const std::uint32_t total = Steps(context.now.energy_total, 0.1);
  return ReadRegisters(context.address, kReadHolding, kCounters,
                       std::array{total >> 16, total, Steps(context.now.energy_today, 0.1)});
}

void Poll(const PollContext& context, Transactions& out) {
  if (context.asks_identity()) out.push_back(Identify(context));
  if (context.round % 5 == 0) out.push_back(ReadCounters(context));
  out.push_back(Measure(context));
}

Transaction BroadcastClock(const PollContext& context) {
  const auto seconds = static_cast<std::uint32_t>((kPlantEpoch + context.time) / kSecond);
  return {kNoAddress,
          WithRegisters({0, 0x10, 0, kClock, 0, 2, 4}, std::array{seconds >> 16, seconds})};
}

// An Eastron SDM120 at the grid connection: floats, high word first, with gaps for L2 and L3.
void PollMeter(const PollContext& context, Transactions& out) {
  constexpr double kPowerFactor = 0.98;
  const Readings& now = context.now;
  const double power = now.load_power - now.output_power;
  const auto read = [&](std::uint32_t first, std::initializer_list<double> values) {
    std::vector<std::uint32_t> words;
    for (const double value : values) {
      const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(value));
      words.insert(words.end(), {bits >> 16, bits});
    }
    out.push_back(ReadRegisters(context.address, kReadInput, first, words));
  };
  const double current = std::abs(power) / kPowerFactor / now.grid_voltage;
  read(0, {Steps(now.grid_voltage, 0.1) / 10.0, 0, 0, Steps(current, 0.01) / 100.0, 0, 0,
           std::round(power), 0, 0});
  read(70, {Steps(now.grid_frequency, 0.01) / 100.0, 4817.3, Steps(now.energy_total, 0.1) / 10.0});
}

ByteVector WrapRtu(Bytes body, std::uint64_t /*sequence*/) { return WithCrc(body); }

ByteVector WrapAscii(Bytes body, std::uint64_t /*sequence*/) {
  TextBuffer frame;
  frame << ':';
  for (const std::uint8_t byte : body) frame << Hex{byte};
  frame << Hex{Octet(0 - ByteSum(body))} << "\r\n";
  return BytesOf(frame.view());
}

ByteVector WrapTcp(Bytes body, std::uint64_t sequence) {
  return Joined({Octet(sequence, 1), Octet(sequence), 0, 0, 0, Octet(body.size())}, body);
}

template <ByteVector (*wrap)(Bytes, std::uint64_t)>
constexpr Script MakeScript(std::string_view protocol, LineSettings line,
                            std::size_t crc_from_end) {
  return {
      .protocol = protocol,
      .line = line,
      .last_address = 247,
      .poll = Poll,
      .wrap = wrap,
      .wrap_wrongly = [](Bytes body,
                         std::uint64_t sequence) { return wrap(Miscounted(body), sequence); },
      .write =
          [](const PollContext& context) {
            return WriteRegister(context.address, kPowerLimit, 100);
          },
      .broadcast = BroadcastClock,
      .second_master_poll = ReadCounters,
      .has_alarms = true,
      .crc_from_end = crc_from_end,
  };
}

}  // namespace

constinit const Script kRtuScript = MakeScript<WrapRtu>("modbus_rtu", {9600}, 2);
constinit const Script kMeterScript = [] {
  Script script = MakeScript<WrapRtu>("modbus_rtu", {9600}, 2);
  script.poll = PollMeter;
  script.has_alarms = false;
  return script;
}();
constinit const Script kAsciiScript =
    MakeScript<WrapAscii>("modbus_ascii", {9600, 7, Parity::kEven}, 0);
constinit const Script kTcpScript = [] {
  Script script = MakeScript<WrapTcp>("modbus_tcp", {115200}, 0);
  script.access = Access::kFullDuplex;
  script.reply_repeats_sequence = true;
  // A connection has one master and no broadcasts.
  script.broadcast = script.second_master_poll = nullptr;
  script.is_on_network = true;
  return script;
}();

}  // namespace bustap::sim::modbus
