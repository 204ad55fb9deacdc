// A logger polls M&T irradiance sensors of all three models.
//   # address command CR        LF * address command [values sum] CR
// A body is the text from # or * up to the sum.
#include <algorithm>

#include "base/text_buffer.h"
#include "dissectors/checksum.h"
#include "tools/sim/scripts/scripts.h"

namespace bustap::sim::mtsensor {
namespace {

constexpr std::size_t kShortestDataBody = 18;
constexpr std::size_t kEnvelopeSize = 3;

Transaction Query(int address, char command, std::string_view answer) {
  const Padded digits = {static_cast<std::uint64_t>(address)};
  return {address, BytesOf(Words('#', digits, command)), {BytesOf(Words('*', digits, answer))}};
}

Transaction Measure(const PollContext& context) {
  TextBuffer answer;
  const auto add = [&answer](double value, std::size_t width) {
    const std::string number = Words(Decimal{value, 1});
    answer.Fill(width - number.size());
    answer << number << ' ';
  };
  answer << "7 ";
  add(context.now.irradiance, 6);
  add(context.now.cell_temperature, 5);
  if (context.address % 3 != 0) add(context.now.air_temperature, 5);
  if (context.address % 3 == 1) add(context.now.wind_speed, 4);
  return Query(context.address, '7', answer.view());
}

void Poll(const PollContext& context, Transactions& out) {
  if (context.asks_identity()) {
    out.push_back(Query(context.address, '0', "7 "));
    out.push_back(Query(context.address, 'v', "v131108"));
  }
  out.push_back(Measure(context));
}

ByteVector Wrap(Bytes body, std::uint64_t /*sequence*/) {
  ByteVector frame = Joined(BytesOf(body.front() == '*' ? "\n" : ""), body);
  if (body.size() >= kShortestDataBody) frame.push_back(Octet(ByteSum(body)));
  frame.push_back('\r');
  return frame;
}

ByteVector WrapWithDecimalCommas(Bytes body, std::uint64_t sequence) {
  ByteVector changed(body.begin(), body.end());
  std::ranges::replace(changed, '.', ',');
  return Wrap(changed, sequence);
}

}  // namespace

constinit const Script kScript = {
    .protocol = "mtsensor",
    .line = {9600},
    .last_address = 99,
    .poll = Poll,
    .wrap = Wrap,
    .wrap_wrongly = WrapWithDecimalCommas,
    .second_master_poll = Measure,
    .shortest_with_sum = kShortestDataBody + kEnvelopeSize,
};

}  // namespace bustap::sim::mtsensor
