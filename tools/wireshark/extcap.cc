#include "tools/wireshark/extcap.h"

#include <fcntl.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <set>
#include <utility>

#include "capture/live/descriptor.h"
#include "capture/live/port_list.h"
#include "tools/cli/console.h"
#include "tools/cli/help.h"
#include "tools/cli/shared_options.h"
#include "tools/live/session.h"

namespace bustap::wireshark {
namespace {

// A port's interface is this and its name below /dev.
constexpr std::string_view kPortPrefix = "bustap-";
constexpr std::string_view kNetworkInterface = "bustap-network";
constexpr std::string_view kPathInterface = "bustap-path";

// The extcap syntax has no escape for braces.
std::string ExtcapText(std::string_view text) {
  std::string safe = Words(Printable{text});
  std::ranges::replace(safe, '{', '(');
  std::ranges::replace(safe, '}', ')');
  return safe;
}

void ListInterfaces(TextBuffer& out) {
  out << "extcap {version=" << Version() << "}{display=bustap RS485 sniffer}\n";
  for (const PortInfo& port : ListPorts()) {
    out << "interface {value=" << kPortPrefix
        << ExtcapText(port.device.substr(std::strlen("/dev/"))) << "}{display=RS485 on "
        << ExtcapText(port.device);
    if (!port.product.empty()) out << " (" << ExtcapText(port.product) << ')';
    out << "}\n";
  }
  out << "interface {value=" << kNetworkInterface << "}{display=RS485 on a network serial server}\n"
      << "interface {value=" << kPathInterface << "}{display=RS485 on another device or pty}\n";
}

class Dialog {
 public:
  explicit Dialog(TextBuffer& out) : out_(out) {}

  void AddOption(std::string_view option, std::string_view label, std::string_view tooltip,
                 std::string_view form) {
    out_ << "arg {number=" << ++number_ << "}{call=--" << option << "}{display=" << label
         << "}{tooltip=" << tooltip << '}' << form << '\n';
  }
  void AddChoice(std::string_view value, std::string_view label, std::string_view form = "") {
    out_ << "value {arg=" << number_ << "}{value=" << value << "}{display=" << ExtcapText(label)
         << '}' << form << '\n';
  }

 private:
  TextBuffer& out_;
  int number_ = -1;
};

void AddLineOptions(Protocols protocols, Dialog& dialog) {
  const std::vector<int> common = StandardSpeeds(SpeedUsage::kCommon);
  std::set<int> speeds(common.begin(), common.end());
  for (const Protocol* protocol : protocols) {
    for (const LineSettings& line : protocol->usual_lines) speeds.insert(line.baud);
  }
  dialog.AddOption("baud", "Speed", "A port's speed can be found by listening", "{type=selector}");
  dialog.AddChoice("auto", "auto", "{default=true}");
  for (const int speed : speeds) dialog.AddChoice(std::to_string(speed), std::to_string(speed));
  dialog.AddOption("other-baud", "Another speed", "A speed that is not in the list",
                   "{type=string}{validation=^[0-9]*$}");
  dialog.AddOption("line", "Line settings", "Data bits, parity and stop bits", "{type=selector}");
  dialog.AddChoice("auto", "auto", "{default=true}");
  for (const char* format : {"8N1", "8E1", "8O1", "8N2", "7E1", "7O1", "7N2"}) {
    dialog.AddChoice(format, format);
  }
}

void DescribeDialog(Protocols protocols, std::string_view interface, TextBuffer& out) {
  Dialog dialog(out);
  if (interface == kNetworkInterface) {
    dialog.AddOption(
        "source", "Server", "Connecting may disconnect or block the plant's own client",
        "{type=string}{required=true}{placeholder=tcp://host:4001 or rfc2217://host:4001}");
    dialog.AddOption("reconnect", "Reconnect", "Reopen a connection that was closed or lost",
                     "{type=boolflag}");
  } else if (interface == kPathInterface) {
    dialog.AddOption("source", "Device", "A serial port or a pty",
                     "{type=string}{required=true}{placeholder=/dev/serial/by-id/...}");
  }
  AddLineOptions(protocols, dialog);
  dialog.AddOption("protocol", "Protocols", "If none is ticked, bustap looks for all",
                   "{type=multicheck}");
  for (const Protocol* protocol : protocols) {
    dialog.AddChoice(protocol->id, protocol->name, "{enabled=true}");
  }
  dialog.AddOption("map", "Register map",
                   "A CSV or YAML file that names and scales Modbus registers",
                   "{type=fileselect}{mustexist=true}");
  dialog.AddOption("second-wire", "Second wire", "The port on the other wire of a full-duplex link",
                   "{type=string}");
}

// Later releases of Wireshark pass further options, so this takes any.
Arguments ReadExtcapWords(const std::vector<std::string>& words) {
  Arguments::Values values;
  std::string* awaited = nullptr;
  for (const std::string& word : words) {
    if (word.starts_with("--")) {
      const std::size_t equals = std::min(word.find('='), word.size());
      awaited = &values[word.substr(2, equals - 2)].emplace_back(
          word.substr(std::min(equals + 1, word.size())));
    } else if (awaited != nullptr) {
      *std::exchange(awaited, nullptr) = word;
    }
  }
  return {std::move(values), {}};
}

std::string SourceOf(const Arguments& call) {
  const std::string interface = call.Get("extcap-interface");
  if (!interface.starts_with(kPortPrefix)) {
    throw UsageError("unknown extcap interface '" + interface + "'");
  }
  if (interface != kNetworkInterface && interface != kPathInterface) {
    return "/dev/" + interface.substr(kPortPrefix.size());
  }
  const std::string source = call.Get("source");
  if (source.empty()) throw UsageError("name the source in the interface's options");
  const bool is_bare = interface == kNetworkInterface && source.find("://") == std::string::npos;
  return is_bare ? "tcp://" + source : source;
}

// The same as `bustap capture` would get.
Arguments CaptureArguments(const Arguments& call) {
  Arguments::Values values = {
      {"write", {call.Get("fifo")}}, {"force", {""}}, {"quiet", {""}}, {kForWireshark, {""}}};
  for (const char* option : {"baud", "line", "protocol", "map"}) {
    const std::string value = call.Get(option);
    if (!value.empty() && value != "auto") values[option] = {value};
  }
  if (!call.Get("other-baud").empty()) values["baud"] = {call.Get("other-baud")};
  if (call.Has("reconnect")) values["reconnect"] = {""};
  std::vector<std::string> sources = {SourceOf(call)};
  if (!call.Get("second-wire").empty()) {
    sources.push_back(call.Get("second-wire"));
    values["join"] = {""};
  }
  return {std::move(values), std::move(sources)};
}

constexpr std::string_view kNoFilters = "bustap takes no capture filter; use a display filter";

int CaptureForWireshark(const Arguments& call) {
  const std::string fifo = call.Get("fifo");
  if (fifo.empty()) throw UsageError("--capture needs --fifo");
  // Wireshark waits for the FIFO's writer, so even a capture that cannot start has to open it.
  const Descriptor held(std::filesystem::is_fifo(fifo) ? open(fifo.c_str(), O_WRONLY | O_CLOEXEC)
                                                       : -1);
  if (!call.Get("extcap-capture-filter").empty()) throw UsageError(std::string(kNoFilters));

  // Wireshark shows whatever is on standard error as a failure.
  std::vector<std::string> failures;
  const int status =
      Capture(CaptureArguments(call), {.log = [&](std::string_view message, bool is_failure) {
                constexpr std::size_t kMostFailures = 20;
                if (is_failure && failures.size() < kMostFailures) failures.emplace_back(message);
              }});
  for (const std::string& failure : failures) Log(failure);
  return status;
}

}  // namespace

bool IsExtcapCall(const std::vector<std::string>& words) {
  return !words.empty() && words.front().starts_with("--") &&
         std::ranges::any_of(words, [](const auto& word) { return word.starts_with("--extcap-"); });
}

int RunExtcap(const std::vector<std::string>& words) {
  const Arguments call = ReadExtcapWords(words);
  if (call.Has("capture")) {
    try {
      return CaptureForWireshark(call);
    } catch (const UsageError& error) {
      Log(error.what());
      return kExitUsage;
    }
  }
  TextBuffer out;
  if (call.Has("extcap-config")) {
    DescribeDialog(LoadRegistry(Arguments({{kForWireshark, {""}}}, {})).protocols(),
                   call.Get("extcap-interface"), out);
  } else if (call.Has("extcap-dlts")) {
    out << "dlt {number=252}{name=WIRESHARK_UPPER_PDU}{display=Serial frames}\n";
  } else if (call.Has("extcap-capture-filter")) {
    if (!call.Get("extcap-capture-filter").empty()) out << kNoFilters << '\n';
  } else {
    ListInterfaces(out);
  }
  return PrintText(out.view());
}

}  // namespace bustap::wireshark
