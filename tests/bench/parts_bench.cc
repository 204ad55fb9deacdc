// The framer and the dissectors, beside one bytewise CRC pass over the same bytes.
#include <benchmark/benchmark.h>

#include "dissectors/checksum.h"
#include "dissectors/decoder.h"
#include "dissectors/described/load/load.h"
#include "dissectors/framer/framer.h"
#include "tests/support/decode.h"
#include "tests/support/traffic.h"
#include "tools/sim/traffic.h"
#include "yaml/reader.h"

namespace bustap::test {
namespace {

constexpr std::size_t kInputSize = std::size_t{4} << 20;

class CountingSink final : public FramerSink, public RecordSink {
 public:
  void Take(const Segment& /*cut*/) override { ++count; }
  void Write(const Record& /*record*/) override { ++count; }

  std::size_t count = 0;
};

// A plant's poll cycles, on one wire and without pauses.
ByteVector Polls(const sim::PlantOptions& options) {
  sim::Traffic traffic{sim::Plant(options)};
  ByteVector bytes;
  while (bytes.size() < kInputSize) {
    const ByteVector frame = traffic.Next()->bytes;
    bytes.insert(bytes.end(), frame.begin(), frame.end());
  }
  return bytes;
}

ByteVector Plant() {
  return Polls({.protocols = {"maxcomm", "mtsensor", "ism3xx", "modbus_ascii", "mk2", "vebus",
                              "modbus_rtu"}});
}

ByteVector Mixed() {
  sim::PlantOptions options{.protocols = {}};
  for (const Protocol* protocol : AllProtocols()) options.protocols.emplace_back(protocol->id);
  return Polls(options);
}

// Protocols and lengths in a random order, which no branch predictor learns.
ByteVector Shuffled() {
  Dice dice(1);
  return WireBytes(MixedTraffic(dice, kInputSize / 24));
}

ByteVector Random() { return Dice(2).Noise(kInputSize); }

ByteVector Repeated(const ByteVector& pattern, std::size_t size) {
  ByteVector bytes;
  while (bytes.size() < size) bytes.insert(bytes.end(), pattern.begin(), pattern.end());
  return bytes;
}

// Real traffic first, so that every protocol and its devices count as heard.
ByteVector Hostile(const ByteVector& pattern, std::size_t size) {
  static const ByteVector kHeard = [] {
    ByteVector polls = Mixed();
    polls.resize(8000);
    return polls;
  }();
  return Concat({kHeard, Repeated(pattern, size)});
}

// Intact frames too weak to stand alone, each of which makes the framer look ahead through headers.
ByteVector WeakFramesAmongHeaders() {
  const ByteVector headers = Repeated({0xF7, 0x01}, 170);
  return Concat({RtuFrame({0x63, 0x83, 0x02}),
                 headers,
                 {0x03, 0xFF, 0x57, 0x7A, 0x2D},
                 headers,
                 {0x12, 0x34, 0xFE, 0x05, 0x99, 0x65, 0xFF},
                 headers});
}

void CountBytes(benchmark::State& state, const ByteVector& input) {
  state.SetBytesProcessed(state.iterations() * std::ssize(input));
}

void Crc(benchmark::State& state, std::uint16_t (*crc)(Bytes, std::uint16_t)) {
  const ByteVector input = Random();
  while (state.KeepRunning()) benchmark::DoNotOptimize(crc(input, kCrc16Start));
  CountBytes(state, input);
}

void Frame(benchmark::State& state, const ByteVector& input) {
  while (state.KeepRunning()) {
    CountingSink sink;
    Framer framer(Prefilter(AllProtocols()), sink);
    framer.Feed(input);
    framer.Finish();
    benchmark::DoNotOptimize(sink.count);
  }
  CountBytes(state, input);
}

void FrameHostile(benchmark::State& state, const ByteVector& pattern) {
  Frame(state, Hostile(pattern, static_cast<std::size_t>(state.range(0))));
}

void Decode(benchmark::State& state, const ByteVector& input, const DecoderOptions& options) {
  while (state.KeepRunning()) {
    CountingSink sink;
    Decoder decoder(options, sink);
    decoder.Feed({.bus = decoder.OpenBus("bench", {}), .bytes = input});
    decoder.Finish();
    benchmark::DoNotOptimize(sink.count);
  }
  CountBytes(state, input);
}

// The polls of the hand-written ism3xx, with as many fields and values.
constexpr std::string_view kTwinOfIsm3xx = R"(
id: twin
byte_order: big
shared:
  - &frame {start: 0A, end: 0D, checksum: {algorithm: CRC-16/MODBUS, from: 1}, address: {at: 1}}
  - &read {request_fields: [{name: first, type: u16}, {name: count, type: u16}]}
  - &reading {name: reading, type: u16, scale: 0.1, unit: V}
frame:
  - {<<: *frame, size: 10, require: {2: 3, 5: 0}, direction: request, data: 3}
  - {<<: *frame, length: {at: 3, plus: 7}, require: {2: 3}, direction: reply, data: 4}
messages:
  - {<<: *read, name: identity, request: {1: 0x09}, fields: [{<<: *reading, count: 3}]}
  - {<<: *read, name: input, request: {1: 0xB5}, fields: [{<<: *reading, count: 15}]}
  - {<<: *read, name: output, request: {1: 0xC4}, fields: [{<<: *reading, count: 11}]}
  - {<<: *read, name: day, request: {1: 0xD3}, fields: [{<<: *reading, count: 4}]}
)";

// From bytes to records with their values and summaries.
void DecodeTwin(benchmark::State& state, bool is_described) {
  const auto twin = described::LoadDescription(ReadYaml(kTwinOfIsm3xx).root());
  const Protocol* protocol = is_described ? twin.get() : FindProtocol("ism3xx");
  Decode(state, Polls({.protocols = {"ism3xx"}}),
         {.protocols = {&protocol, 1}, .wanted = {.fields = false}});
}

// Two sizes show that the time grows in proportion.
void SmallAndLarge(benchmark::internal::Benchmark* run) { run->Arg(100'000)->Arg(1'000'000); }

BENCHMARK_CAPTURE(Crc, bytewise, Crc16Bytewise);
BENCHMARK_CAPTURE(Crc, sliced, Crc16Sliced);
BENCHMARK_CAPTURE(Crc, fastest, Crc16);
BENCHMARK_CAPTURE(Frame, plant, Plant());
BENCHMARK_CAPTURE(Frame, mixed, Mixed());
BENCHMARK_CAPTURE(Frame, shuffled, Shuffled());
BENCHMARK_CAPTURE(Frame, random, Random());
BENCHMARK_CAPTURE(FrameHostile, long_replies, ByteVector{0xF7, 0x01})->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, all_ones, ByteVector{0x01})->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, vendor_codes, ByteVector{0x01, 0x66})->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, ism3xx, ByteVector{0x0A, 0x0A, 0x03, 0xFA})->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, maxcomm, FromText("{01;FB;FF|"))->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, modbus_ascii, FromText(":0103"))->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, mtsensor, FromText("\n*417 "))->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, mk2, ByteVector{0x11, 0xFF, 'X'})->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, vebus, ByteVector{0x83, 0x83, 0xFE, 0x01})->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, kaco, FromText("\n*01n 1 "))->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, pylontech, FromText("~2001"))->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, vedirect, FromText("\r\nPID\tcc"))->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, voltronic, FromText("QP"))->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, dlt645, FromHex("68FE68"))->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, weak_frames, WeakFramesAmongHeaders())->Apply(SmallAndLarge);
// The slowest that a search by mutation found: damaged frames, a few bytes apart.
BENCHMARK_CAPTURE(FrameHostile, damaged_frames, FromHex("03C0010AFE"))->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(FrameHostile, damaged_heads, FromHex("310211F8030AF8038339"))
    ->Apply(SmallAndLarge);
BENCHMARK_CAPTURE(Decode, values, Mixed(), {.wanted = {.fields = false, .summary = false}});
BENCHMARK_CAPTURE(Decode, everything, Mixed(), {});
BENCHMARK_CAPTURE(DecodeTwin, hand_written, false);
BENCHMARK_CAPTURE(DecodeTwin, described, true);

}  // namespace
}  // namespace bustap::test

BENCHMARK_MAIN();
