// A logger polls SolarMax 6000S inverters.
//   { source ; destination ; length | port : data | sum }
// A body is the source, the destination, the closing character, and the text between the bars.
#include <ctime>

#include "base/text_buffer.h"
#include "dissectors/checksum.h"
#include "tools/sim/scripts/random.h"
#include "tools/sim/scripts/scripts.h"

namespace bustap::sim::maxcomm {
namespace {

constexpr int kNetworkMaster = 0xFA;
constexpr int kHost = 0xFB;
constexpr int kDisplay = 0xFC;
constexpr std::size_t kBodyHeader = 3;
constexpr std::size_t kEnvelopeSize = 16;
constexpr std::size_t kLongestText = 255 - kEnvelopeSize;

constexpr std::uint32_t kSolarMax6000S = 20040;
constexpr std::uint32_t kTooLittleSun = 20002;
constexpr std::uint32_t kFeedingGrid = 20008;
constexpr std::uint32_t kInsulationFault = 20105;
constexpr std::uint32_t kInsulationAlarm = 2;

ByteVector Body(int source, int destination, std::string_view text, char closing = '}') {
  return Joined({Octet(source), Octet(destination), Octet(closing)}, AsBytes(text));
}

// Builds a request and its reply, key by key.
class Query {
 public:
  Query& Add(std::string_view key, std::initializer_list<std::uint32_t> values) {
    const std::string_view lead = request_.empty() ? "64:" : ";";
    request_ << lead << key;
    reply_ << lead << key;
    char separator = '=';
    for (const std::uint32_t value : values) {
      reply_ << separator << Hex{value, 1};
      separator = ',';
    }
    return *this;
  }

  std::string_view reply() const { return reply_.view(); }

  // A long reply is cut wherever a frame is full.
  Transaction Between(int master, int address) const {
    Transaction transaction = {address, Body(master, address, request_.view())};
    std::string_view rest = reply();
    for (; rest.size() > kLongestText; rest.remove_prefix(kLongestText)) {
      transaction.replies.push_back(Body(address, master, rest.substr(0, kLongestText), ')'));
    }
    transaction.replies.push_back(Body(address, master, rest));
    return transaction;
  }

 private:
  TextBuffer request_;
  TextBuffer reply_;
};

Query Identity(const PollContext& context) {
  Query query;
  query.Add("TYP", {kSolarMax6000S})
      .Add("SWV", {40})
      .Add("DIN", {2'140'000 + context.serial_number})
      .Add("PIN", {Steps(context.script.rated_power, 0.5)});
  return query;
}

Query Yield(const Readings& now) {
  Query query;
  query.Add("PAC", {Steps(now.output_power, 0.5)})
      .Add("KDY", {Steps(now.energy_today, 0.1)})
      .Add("KT0", {Steps(now.energy_total, 1)});
  return query;
}

Query Measurements(const PollContext& context) {
  const Readings& now = context.now;
  const std::uint32_t healthy_state = now.output_power > 0 ? kFeedingGrid : kTooLittleSun;
  Query query = Yield(now);
  query.Add("UDC", {Steps(now.array_voltage, 0.1)})
      .Add("IDC", {Steps(now.array_current(), 0.01)})
      .Add("UL1", {Steps(now.grid_voltage, 0.1)})
      .Add("IL1", {Steps(now.output_current(), 0.01)})
      .Add("TNF", {Steps(now.grid_frequency, 0.01)})
      .Add("TKK", {Steps(now.heat_sink_temperature, 1)})
      .Add("SYS", {context.alarm ? kInsulationFault : healthy_state, 0})
      .Add("SAL", {context.alarm ? kInsulationAlarm : 0});
  return query;
}

// Date, energy, peak power and hours for each of the last 14 days: more than one frame holds.
Query History(const PollContext& context) {
  Query query;
  for (std::uint64_t age = 1; age <= 14; ++age) {
    const auto day = static_cast<std::time_t>((kPlantEpoch + context.time) / kSecond - age * 86400);
    std::tm date = {};
    gmtime_r(&day, &date);
    const auto packed_date = static_cast<std::uint32_t>((date.tm_year + 1900) << 16 |
                                                        (date.tm_mon + 1) << 8 | date.tm_mday);
    const auto peak =
        static_cast<double>(Random(context.serial_number, packed_date).Between(2000, 5000));
    query.Add(Words("DD", Padded{age}),
              {packed_date, Steps(peak * 7 / 1000, 0.1), Steps(peak, 0.5), 140});
  }
  return query;
}

void Poll(const PollContext& context, Transactions& out) {
  if (context.asks_identity()) out.push_back(Identity(context).Between(kHost, context.address));
  if ((context.round + 7 * context.address) % 40 == 10) {
    out.push_back(History(context).Between(kHost, context.address));
  }
  out.push_back(Measurements(context).Between(kHost, context.address));
}

// `envelope` is how much of it the length field counts.
template <std::size_t envelope>
ByteVector Wrap(Bytes body, std::uint64_t /*sequence*/) {
  const std::string_view text = AsText(body.subspan(kBodyHeader));
  TextBuffer frame;
  frame << '{' << Hex{body[0]} << ';' << Hex{body[1]} << ';' << Hex{text.size() + envelope} << '|'
        << text << '|';
  const std::uint32_t sum = ByteSum(AsBytes(frame.view().substr(1)));
  frame << Hex{sum, 4} << static_cast<char>(body[2]);
  return BytesOf(frame.view());
}

Transaction SetHour(const PollContext& context) {
  const auto hour = static_cast<std::uint64_t>((kPlantEpoch + context.time) % kDay / kHour);
  return {context.address,
          Body(kHost, context.address, Words("C8:THR=", Hex{hour, 1})),
          {Body(context.address, kHost, "C8:Ok")}};
}

}  // namespace

constinit const Script kScript = {
    .protocol = "maxcomm",
    .line = {19200},
    .latency = 60 * kMillisecond,
    .timeout = 3 * kSecond,
    .last_address = 249,
    .rated_power = 6000,
    .poll = Poll,
    .wrap = Wrap<kEnvelopeSize>,
    .wrap_wrongly = Wrap<0>,
    .write = SetHour,
    .broadcast = [](const PollContext& context) -> Transaction {
      return {kNoAddress, Body(kHost, kDisplay, Yield(context.now).reply())};
    },
    .second_master_poll =
        [](const PollContext& context) {
          return Yield(context.now).Between(kNetworkMaster, context.address);
        },
    .has_alarms = true,
    .sleeps = true,
};

}  // namespace bustap::sim::maxcomm
