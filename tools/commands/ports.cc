#include <unistd.h>

#include "capture/live/port_holders.h"
#include "capture/live/port_list.h"
#include "tools/cli/console.h"
#include "tools/cli/help.h"
#include "tools/commands/commands.h"
#include "tools/output/table.h"

namespace bustap {
namespace {

// An adapter's firmware and a process choose their own names.
std::string PortCell(std::string_view text) { return Words(Printable{text.empty() ? "-" : text}); }

std::string PortState(const std::string& device) {
  if (const std::optional<PortHolder> holder = FindPortHolder(device)) {
    return Words("in use by ", holder->program, " (", holder->process, ")");
  }
  if (access(device.c_str(), F_OK) != 0) return "no device file";
  if (access(device.c_str(), R_OK) != 0) return "not allowed (group dialout)";
  // Only root sees what other users' programs have open.
  return geteuid() == 0 ? "free" : "seems free";
}

int RunPorts(const Arguments& /*arguments*/) {
  Table table = {{"Port", "State", "Driver", "USB id", "Adapter", "Stable name"}};
  for (const PortInfo& port : ListPorts()) {
    table.push_back({PortCell(port.device), PortCell(PortState(port.device)), PortCell(port.driver),
                     PortCell(port.usb_id), PortCell(port.product), PortCell(port.stable_name)});
  }
  if (table.size() == 1) {
    Log("no serial ports found; plug the adapter in, and see whether 'sudo dmesg' mentions it");
    return kExitDone;
  }
  TextBuffer out;
  WriteTextTable(table, out);
  return PrintText(out.view());
}

}  // namespace

const Command& PortsCommand() {
  static constexpr UsageExample kExamples[] = {
      {"bustap ports", "Find the name of the adapter."},
      {"sudo bustap ports", "Also see which programs of other users have a port open."},
  };
  static constexpr Command kCommand{
      .name = "ports",
      .summary = "List this machine's serial ports, without opening them.",
      .details =
          "A port's number may change when it is plugged in again, so give 'bustap capture' its "
          "stable name.",
      .examples = kExamples,
      .run = RunPorts};
  return kCommand;
}

}  // namespace bustap
