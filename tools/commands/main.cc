#include "base/text_buffer.h"
#include "capture/recording.h"
#include "dissectors/registry.h"
#include "tools/cli/console.h"
#include "tools/cli/help.h"
#include "tools/commands/commands.h"
#include "tools/manual/manual.h"
#include "tools/wireshark/extcap.h"

namespace bustap {
namespace {

constexpr UsageExample kOverviewExamples[] = {
    {"bustap capture /dev/ttyUSB0 -w plant.pcapng",
     "Find the speed and the protocols, show the traffic, and record it for Wireshark."},
    {"bustap report plant.pcapng", "Say who is on the bus and what is wrong."},
    {"bustap decode home-assistant.log", "Explain the frames in another program's log."},
    {"bustap decode --hex '04 FF 41 01 00 BB' -V", "Explain pasted bytes, field by field."},
};

constexpr Command kOverview{
    .summary = "Passive RS485 sniffer and traffic analyzer for solar and battery plants.",
    .examples = kOverviewExamples};

// In the order of the help.
std::span<const Command* const> AllCommands() {
  static const Command* const commands[] = {
      &CaptureCommand(), &DecodeCommand(),    &ReportCommand(),    &CompareCommand(),
      &ValuesCommand(),  &LearnCommand(),     &ProtocolsCommand(), &MapsCommand(),
      &PortsCommand(),   &WiresharkCommand(),
  };
  return commands;
}

Manual BustapManual() {
  static constexpr Term kExitStatuses[] = {
      {"0", "Success, even if the bus has faults."},
      {"1", "Reading or writing failed. Everything that could be read was still written."},
      {"2", "Wrong usage."},
      {"3",
       "'bustap report --fail-on' found a fault of that severity or worse, or 'bustap learn' "
       "proved no checksum."},
  };
  static constexpr Term kEnvironment[] = {
      {"NO_COLOR", "Turns colour off. Colour is used only on a terminal."},
      {"TZ", "The local time zone, which --tz overrides."},
      {"TMPDIR", "The folder for temporary files."},
      {"XDG_CONFIG_HOME", "Its folder bustap/protocols holds descriptions that are always loaded."},
      {"BUSTAP_MQTT_PASSWORD", "The password for --mqtt."},
  };
  static constexpr std::string_view kRelated[] = {"bustap-sim", "wireshark", "tshark"};

  ChoiceList variants{"Variants", {"--variant"}};
  for (const Protocol* protocol : AllProtocols()) {
    for (const Variant& variant : protocol->variants) {
      variants.terms.push_back({variant.name, variant.description});
    }
  }
  ChoiceList kinds{"Kinds of input", {"--input"}};
  for (const InputKind& kind : InputKinds()) kinds.terms.push_back({kind.id, kind.description});

  return {.overview = kOverview,
          .subcommands = AllCommands(),
          .choice_lists = {ProtocolChoices(), variants, kinds},
          .exit_statuses = kExitStatuses,
          .environment = kEnvironment,
          .related_programs = kRelated};
}

int Dispatch(const std::vector<std::string>& words) {
  if (wireshark::IsExtcapCall(words)) return wireshark::RunExtcap(words);
  if (words.size() == 2 && words[0] == "help" && words[1] != "help")
    return Dispatch({words[1], "--help"});
  const std::string first = words.empty() ? "" : words.front();
  if (first == "--help" || first == "-h" || first == "help") {
    return PrintText(OverviewText(kOverview, AllCommands()));
  }
  if (first == "--version") return PrintText(VersionText());
  if (AsksForManual(words)) return PrintManual(BustapManual(), words);

  std::vector<std::string_view> names;
  for (const Command* command : AllCommands()) {
    if (command->name == first) return RunCommand(*command, {words.begin() + 1, words.end()});
    names.push_back(command->name);
  }
  const std::string kind = first.starts_with('-') ? "option" : "command";
  Log((words.empty() ? "no command" : "unknown " + kind + " '" + first + "'") + ": start with " +
      Listed(names, " or ") + "; see 'bustap --help'");
  return kExitUsage;
}

}  // namespace
}  // namespace bustap

int main(int argc, char** argv) {
  return bustap::RunProgram("bustap", bustap::Dispatch, argc, argv);
}
