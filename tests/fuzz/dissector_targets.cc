// Frames go to a dissector without the framer, as they do in Wireshark. The first step holds the
// settings:
//   flags   0 no clock, 1 the protocol's first variant, 2 report (only with a register map)
// Each other step is a frame:
//   flags   0 leave it damaged, 1 bytes were lost before it, 2 wire, 3 go on from a recap, 4-5 side
//   number  its square is the silence before it, in units of 50 microseconds
#include <algorithm>

#include "dissectors/conversation.h"
#include "dissectors/register_map/map_set.h"
#include "tests/fuzz/inspector.h"
#include "tests/fuzz/require.h"
#include "tests/fuzz/script.h"
#include "tests/fuzz/targets.h"
#include "tools/maps/yaml_map.h"

namespace bustap::fuzz {
namespace {

class FramePlayer {
 public:
  FramePlayer(const Protocol& protocol, const Step& settings, const RegisterMap* map)
      : protocol_(protocol),
        has_clock_(!settings.Flag(0)),
        options_{map},
        inspector_(map != nullptr && settings.Flag(2)) {
    if (settings.Flag(1) && !protocol.variants.empty())
      options_.variant = protocol.variants[0].name;
  }

  void Play(std::span<const Step> frames) {
    for (const Step& step : frames) {
      if (!step.bytes.empty()) PlayFrame(step);
    }
    StartFromRecap();
    const Link* links[] = {&link_};
    inspector_.Finish(links);
  }

 private:
  void PlayFrame(const Step& step) {
    // A block of exactly the frame's size, so that AddressSanitizer sees a read past its end.
    const Bytes given = step.bytes.first(std::min(step.bytes.size(), kMaxFrameSize));
    const ByteVector bytes =
        step.Flag(0) ? ByteVector(given.begin(), given.end()) : Repaired(protocol_, given);
    if (step.Flag(1)) conversation_.Interrupt();
    if (step.Flag(3)) StartFromRecap();

    now_ += 50 * step.number * step.number;
    const Origin origin = {.time = has_clock_ ? now_ : kNoTime,
                           .spacing = step.Flag(1) ? Spacing::kGap : Spacing::kPause,
                           .side = static_cast<Side>(step.Bits(4, 2) % 3),
                           .wire = step.Flag(2)};
    now_ += link_.line.WireTime(bytes.size());
    const Frame frame = {.bytes = bytes,
                         .status = protocol_.check(bytes),
                         .number = ++count_,
                         .time = origin.time,
                         .end_time = origin.EndTime(bytes.size(), link_.line),
                         .side = origin.side};
    Exchange exchange;
    conversation_.Follow(&protocol_, frame, origin.wire, exchange, context_);
    const ByteVector recalled(context_.bytes().begin(), context_.bytes().end());

    const DissectInput input = {bytes, frame.status, exchange, recalled, options_};
    Dissect(&protocol_, input, full_);
    inspector_.Write(
        {count_, link_, &protocol_, bytes, origin, frame.end_time, exchange, recalled, full_});
    Dissect(&protocol_, input, brief_);
    Require(brief_.status() == full_.status() && brief_.fault() == full_.fault() &&
                brief_.change() == full_.change() &&
                std::ranges::equal(brief_.values(), full_.values(), {}, &Item::raw, &Item::raw),
            "a frame says the same whatever parts are wanted", inspector_.json_lines());
  }

  void StartFromRecap() {
    const std::vector<EarlierFrame> recap = conversation_.Recap();
    for (const EarlierFrame& frame : recap) {
      Require(frame.bytes.empty() || protocol_.check(frame.bytes) == Status::kOk,
              "a recap's frames are intact", AsText(frame.bytes));
    }
    conversation_ = {};
    conversation_.Recall(recap);
  }

  const Protocol& protocol_;
  bool has_clock_;
  DissectOptions options_;
  Inspector inspector_;
  const Link link_ = {.name = "bus", .line = {.baud = 9600}};
  Conversation conversation_;
  FrameContext context_;
  Dissection full_;
  Dissection brief_{Wanted{.fields = false, .summary = false}};
  std::uint64_t count_ = 0;
  Micros now_ = 20000 * kDay;
};

}  // namespace

void FuzzDissector(const Protocol& protocol, Bytes input) {
  const std::vector<Step> steps = ReadScript(input);
  FramePlayer(protocol, steps.front(), nullptr).Play(std::span(steps).subspan(1));
}

// The bytes of the first step are the map, and Modbus frames follow. They are read with the map,
// and again with what a capture would hold of it.
template <typename Parse>
static void FuzzMap(Bytes input, Parse parse) {
  using namespace register_map;
  const std::vector<Step> steps = ReadScript(input);
  const ByteVector file(steps.front().bytes.begin(), steps.front().bytes.end());
  const ParsedRegisterMap parsed = parse(file);
  MapSource source{.name = "map", .specs = {}, .numberings = {kOnWire, kFrom1, kFrom30001}};
  for (const RegisterMap::Row& row : parsed.map.rows()) source.specs.push_back(row->spec());
  const auto ignore = [](std::string_view) {};
  MapSet given({source}, ignore);
  MapSet stored({}, ignore);
  stored.UseStored(parsed.map.size() > 0 ? given.stored() : AsText(file));
  for (MapSet* maps : {&given, &stored}) {
    FramePlayer(*FindProtocol("modbus_rtu"), steps.front(), &maps->map())
        .Play(std::span(steps).subspan(1));
    maps->Finish();
  }
}

void FuzzRegisterMap(Bytes input) { FuzzMap(input, ParseRegisterMap); }

void FuzzYamlMap(Bytes input) {
  FuzzMap(input, [](Bytes file) { return maps::ParseYamlMap(file, ""); });
}

}  // namespace bustap::fuzz
