#include <algorithm>
#include <functional>
#include <limits>

#include "tools/cli/console.h"
#include "tools/cli/help.h"
#include "tools/cli/shared_options.h"
#include "tools/cli/stop_signals.h"
#include "tools/manual/manual.h"
#include "tools/output/table.h"
#include "tools/sim/player.h"
#include "tools/sim/scripts/scripts.h"
#include "tools/sim/traffic.h"
#include "tools/sim/traffic_file.h"

namespace bustap::sim {
namespace {

constexpr std::int64_t kUnlimited = std::numeric_limits<std::int64_t>::max();
// Plant time must fit the UART's nanoseconds. GetDuration() turns anything longer into a century.
constexpr Micros kLongestRun = 99 * 365 * kDay;
constexpr Micros kDefaultFileDuration = 60 * kSecond;

constexpr Option kPlantOptions[] = {
    {"protocol", 'p', "ID[,ID]", "protocols on the wire, or 'all' (default: maxcomm)", true},
    kDefineOption,
    {"devices", 0, "N", "devices for each protocol that has addresses (default: 3)"},
    {"meter", 0, "", "add an Eastron meter on Modbus RTU, which bustap recognises"},
    {"seed", 0, "N", "the same seed gives the same traffic (default: 1)"},
    {"baud", 'b', "N", "the plant's speed (default: the first protocol's)"},
    {"line", 0, "8N1", "its data bits, parity and stop bits"},
    {"interval", 0, "SECONDS", "time from one round of polling to the next (default: 1)"},
    {"fault", 0, "NAME[:ADDRESS]", "add a fault; may be repeated", true},
    {"list-faults", 0, "", "show the faults and exit"},
};

constexpr Option kRunOptions[] = {
    {"count", 'c', "N", "stop after this many frames"},
    {"duration", 0, "SECONDS", "stop after this much simulated time (default for a file: 60)"},
    {"fast", 0, "", "run as fast as possible (default for a file)"},
    {"realtime", 0, "", "run in real time (default for a pty)"},
    {"batch", 0, "MS", "deliver the bytes every MS milliseconds, as a USB adapter does"},
    {"listener", 0, "9600,8N1",
     "the listener's settings (default: the plant's, or the pty's speed)"},
};

constexpr Option kOutputOptions[] = {
    {"pty", 0, "", "create a pty, and print its path (the default)"},
    {"link", 0, "PATH", "also make a symbolic link to the pty"},
    {"wait", 0, "SECONDS", "how long to wait for the pty's listener (default: 60)"},
    {"output", 'o', "FILE", "write a file; - is standard output"},
    {"format", 0, "raw|pcapng", "the kind of file (default: by the file's name)"},
    {"compact", 0, "", "a pcapng without summaries and decoded fields"},
    {"truth", 0, "FILE", "list the frames sent, as tab-separated values"},
    {"force", 0, "", "overwrite existing files"},
};

constexpr OptionGroup kSimOptionGroups[] = {
    {"The plant", kPlantOptions}, {"The run", kRunOptions}, {"Output", kOutputOptions}};

constexpr UsageExample kSimExamples[] = {
    {"bustap-sim --link /tmp/plant", "Three inverters, for 'bustap capture /tmp/plant'."},
    {"bustap-sim -p modbus_rtu --fault no_reply:2 -o dead.pcapng", "A minute with a dead device."},
    {"bustap-sim -p all -c 100000 -o mixed.bin", "A byte dump of seven protocols."},
};

Micros GetSeconds(const Arguments& arguments, std::string_view option, Micros fallback,
                  Micros most) {
  const Micros length = arguments.GetDuration(option, fallback);
  if (arguments.Has(option) && length > most) {
    throw UsageError(Words("--", option, " takes at most ", most / kSecond, " seconds"));
  }
  return length;
}

PlantOptions ReadPlantOptions(const Arguments& arguments) {
  PlantOptions options;
  options.registry = LoadRegistry(arguments);
  if (arguments.Has("protocol")) options.protocols = arguments.GetList("protocol");
  if (options.protocols == std::vector<std::string>{"all"}) {
    // Examples keep their addresses, which would clash with those of the other devices.
    options.protocols = PlayableProtocols(options.registry, [](const Script& script) {
      return !script.is_on_network && script.replayed == nullptr;
    });
  }
  options.devices = static_cast<int>(arguments.GetInteger("devices", 1, 255, options.devices));
  options.meter = arguments.Has("meter");
  options.seed = arguments.GetInteger("seed", 0, kUnlimited, 1);
  options.baud = static_cast<int>(arguments.GetInteger("baud", 50, kMaxBaud, 0));
  options.character_format = arguments.Get("line");
  options.interval = GetSeconds(arguments, "interval", options.interval, kDay);
  options.faults = arguments.GetList("fault");
  return options;
}

Delivery ReadDelivery(const Arguments& arguments, const Plant& plant) {
  Delivery delivery = {
      .paced = arguments.Has("output") ? arguments.Has("realtime") : !arguments.Has("fast"),
      .batch = arguments.GetInteger("batch", 1, 10'000, 0) * kMillisecond,
      .listener = plant.faulty_listener()};
  if (arguments.Has("listener")) {
    delivery.listener = ParseLineSettings(arguments.Get("listener"), plant.line());
    if (!delivery.listener) throw UsageError("--listener takes settings such as 9600,8N1");
  }
  return delivery;
}

void CheckCombinations(const Arguments& arguments) {
  constexpr std::pair<const char*, const char*> kExclusive[] = {
      {"fast", "realtime"}, {"output", "pty"}, {"output", "link"}, {"output", "wait"}};
  for (const auto& [one, other] : kExclusive) {
    if (arguments.Has(one) && arguments.Has(other)) {
      throw UsageError(Words("--", one, " and --", other, " cannot be used together"));
    }
  }
  for (const std::string option : {"format", "compact"}) {
    if (arguments.Has(option) && !arguments.Has("output"))
      throw UsageError("--" + option + " needs --output");
  }
  if (arguments.Has("truth") && arguments.Get("truth") == arguments.Get("output")) {
    throw UsageError("--truth and --output need a file each");
  }
  for (const std::string_view option : {"output", "truth"}) {
    if (arguments.Has(option)) RefuseDevice(arguments.Get(option));
  }
}

std::unique_ptr<OutputSink> OpenSink(const Arguments& arguments, const Plant& plant,
                                     const Delivery& delivery) {
  if (!arguments.Has("output")) {
    return OpenPty(arguments.Get("link"), plant.line().baud,
                   GetSeconds(arguments, "wait", 60 * kSecond, kLongestRun));
  }
  const std::string path = arguments.Get("output");
  const bool pcapng = arguments.Has("format")
                          ? arguments.GetChoice("format", {"raw", "pcapng"}) == "pcapng"
                          : path.ends_with(".pcapng");
  if (!pcapng) return OpenRawFile(path, arguments.Has("force"));
  return OpenPcapngFile(path, arguments.Has("force"), arguments.Has("compact"),
                        delivery.listener.value_or(plant.line()), plant.registry().protocols());
}

int ListFaults(const Registry& registry) {
  Table table = {{"Fault", "Finding", "Effect"}};
  for (const FaultKind& kind : FaultKinds()) {
    const std::string subject = kind.scope == FaultScope::kDevice ? "a device " : "";
    table.push_back({std::string(kind.name), kind.finding.empty() ? "-" : std::string(kind.finding),
                     subject + std::string(kind.description)});
    const auto excluded = PlayableProtocols(registry, std::not_fn(kind.applies));
    if (excluded.size() == 1) table.back().back() += Words(" (not for ", excluded[0], ')');
    if (excluded.size() > 1)
      table.push_back(
          {"", "", Words("  (", Listed(PlayableProtocols(registry, kind.applies), ", "), ')')});
  }
  TextBuffer out;
  WriteTextTable(table, out);
  return PrintText(out.view());
}

void Announce(const Plant& plant) {
  TextBuffer text;
  text << "playing ";
  for (const Group& group : plant.groups()) {
    text << group.script.protocol
         << (group.script.poll == modbus::kMeterScript.poll ? " (meter), " : ", ");
  }
  text << ToString(plant.line()) << ", seed " << plant.seed();
  Log(text.view());
  for (const Fault& fault : plant.faults()) {
    text.clear();
    text << "fault " << fault.kind->name << ": " << fault.protocol;
    if (fault.address != kNoAddress) text << " address " << fault.address;
    if (fault.kind->scope == FaultScope::kProtocol) text << ':';
    text << (fault.protocol.empty() ? "" : " ") << fault.kind->description;
    Log(text.view());
  }
}

// Tests check what a decoder found against these rows.
void AddTruthRow(const Burst& frame, TrafficFile& file) {
  constexpr std::size_t kWriteSize = 64 * 1024;
  const auto time = static_cast<std::uint64_t>(kPlantEpoch + frame.start);
  TextBuffer& rows = file.traffic();
  rows << time / kSecond << '.' << Padded{time % kSecond, 6} << '\t' << frame.protocol << '\t'
       << (frame.side == Side::kMaster ? "master" : "device") << '\t';
  if (frame.address != kNoAddress) rows << frame.address;
  rows << '\t' << PackedHex{frame.bytes} << '\t' << (frame.intact ? '1' : '0') << '\n';
  if (rows.size() >= kWriteSize) file.Flush();
}

int RunSim(const Arguments& arguments) {
  if (arguments.Has("list-faults")) return ListFaults(LoadRegistry(arguments));
  CheckCombinations(arguments);
  Traffic traffic{Plant(ReadPlantOptions(arguments))};
  const Plant& plant = traffic.plant();
  const Delivery delivery = ReadDelivery(arguments, plant);
  const std::int64_t count = arguments.GetInteger("count", 1, kUnlimited, kUnlimited);
  const bool needs_end = arguments.Has("output") && !delivery.paced && count == kUnlimited;
  const Micros duration = GetSeconds(arguments, "duration",
                                     needs_end ? kDefaultFileDuration : kLongestRun, kLongestRun);

  CatchStopSignals();
  std::optional<TrafficFile> truth;
  if (arguments.Has("truth")) {
    truth.emplace(arguments.Get("truth"), arguments.Has("force"));
    truth->header() << "time\tprotocol\tsender\taddress\thex\tintact\n";
  }
  Announce(plant);
  const std::unique_ptr<OutputSink> sink = OpenSink(arguments, plant, delivery);

  Player player(plant, delivery, *sink);
  std::int64_t frames = 0;
  while (frames < count && player.running()) {
    const std::optional<Burst> burst = traffic.Next();
    const bool over = !burst || burst->start >= duration;
    player.RunUntil(over ? duration : burst->start);
    if (over || !player.running()) break;
    player.Play(*burst);
    if (!burst->is_frame()) continue;
    ++frames;
    if (truth) AddTruthRow(*burst, *truth);
  }
  if (truth) truth->Flush();
  player.Finish();
  Log(Words("sent ", Counted{static_cast<std::uint64_t>(frames), "frame"}));
  return kExitDone;
}

constexpr Command kSimCommand = {
    .summary = "Play a simulated solar or battery plant into a pty or a file.",
    .details =
        "It never writes to a real serial port. On a pty, a listener at the wrong speed "
        "gets the same wrong bytes as from a real UART.",
    .option_groups = kSimOptionGroups,
    .examples = kSimExamples,
    .run = RunSim,
};

int Dispatch(const std::vector<std::string>& words) {
  static constexpr std::string_view kRelated[] = {"bustap"};
  if (!AsksForManual(words)) return RunCommand(kSimCommand, words);
  ChoiceList faults{"Faults", {"--fault"}};
  for (const FaultKind& kind : FaultKinds()) faults.terms.push_back({kind.name, kind.description});
  return PrintManual({.overview = kSimCommand,
                      .choice_lists = {ProtocolChoices(), faults},
                      .related_programs = kRelated},
                     words);
}

}  // namespace
}  // namespace bustap::sim

int main(int argc, char** argv) {
  return bustap::RunProgram("bustap-sim", bustap::sim::Dispatch, argc, argv);
}
