#include "dissectors/described/load/load.h"
#include "tests/fuzz/require.h"
#include "tests/fuzz/script.h"
#include "tests/fuzz/targets.h"
#include "tests/fuzz/watched_decoder.h"
#include "tests/support/record_rules.h"
#include "yaml/reader.h"

namespace bustap::fuzz {
namespace {

// Null if the description is refused. Examples that do not fit still make good traffic.
std::shared_ptr<const Protocol> LoadFuzzed(Bytes file) {
  std::shared_ptr<const Protocol> protocol;
  try {
    const YamlDocument document = ReadYaml(AsText(file));
    protocol = described::LoadWithoutChecking(document.root());
    described::CheckExamples(document.root(), *protocol);
  } catch (const YamlError& error) {
    RequireOneLine(Words(error.what(), '\n'));
  }
  return protocol;
}

// Each example as it is, repaired, with a flipped bit, and without either end.
std::vector<ByteVector> TrafficOf(const Protocol& protocol, std::size_t seed) {
  constexpr std::size_t kMostExamples = 6;
  std::vector<ByteVector> frames;
  for (const Example& example :
       protocol.examples.first(std::min(protocol.examples.size(), kMostExamples))) {
    for (const std::string_view hex : {example.request, example.reply}) {
      ByteVector frame = ParseHex(hex).value_or(ByteVector());
      if (frame.size() < 2) continue;
      const std::size_t place = 1 + seed % (frame.size() - 1);
      const auto middle = frame.begin() + static_cast<std::ptrdiff_t>(place);
      frames.push_back(frame);
      frames.emplace_back(frame.begin(), middle);
      frames.emplace_back(frame.begin() + 1, frame.end());
      frame[place] ^= 1 << seed % 8;
      frames.push_back(frame);
      frames.push_back(Repaired(protocol, frame));
    }
  }
  return frames;
}

}  // namespace

void FuzzDescription(Bytes input) {
  const std::shared_ptr<const Protocol> protocol = LoadFuzzed(input);
  if (protocol == nullptr) return;
  const Protocol* protocols[] = {protocol.get()};
  WatchedDecoder decoder({.protocols = protocols}, false);
  const BusId bus = decoder.OpenBus("bus", {});
  for (const ByteVector& frame : TrafficOf(*protocol, input.size())) {
    decoder.Feed({.bus = bus, .bytes = frame, .spacing = Spacing::kPause});
  }
  decoder.Finish();
  test::ForgetDeclaredFields(*protocol);
}

}  // namespace bustap::fuzz
