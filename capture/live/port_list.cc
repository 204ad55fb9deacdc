#include "capture/live/port_list.h"

#include <algorithm>
#include <tuple>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "capture/live/system_files.h"

namespace bustap {
namespace {

std::string FindStableName(const std::string& root, const std::string& name) {
  for (const char* folder : {"/dev/serial/by-id/", "/dev/serial/by-path/"}) {
    for (const std::string& link : ListDirectory(root + folder)) {
      if (BaseName(ResolvePath(absl::StrCat(root, folder, link))) == name) return folder + link;
    }
  }
  return "";
}

// The driver and the USB device stand at some height above the port in sysfs.
void DescribeHardware(std::string folder, PortInfo& port) {
  for (; !folder.empty(); folder.resize(folder.rfind('/'))) {
    // Since Linux 6.5, two layers of the serial core stand between a UART and its driver.
    if (port.driver.empty() && BaseName(ResolvePath(folder + "/subsystem")) != "serial-base") {
      port.driver = BaseName(ResolvePath(folder + "/driver"));
    }
    const std::string vendor = ReadSmallFile(folder + "/idVendor");
    if (vendor.empty()) continue;
    port.usb_id = absl::StrCat(vendor, ":", ReadSmallFile(folder + "/idProduct"));
    port.product = absl::StrCat(ReadSmallFile(folder + "/manufacturer"), " ",
                                ReadSmallFile(folder + "/product"));
    absl::StripAsciiWhitespace(&port.product);
    return;
  }
}

}  // namespace

std::vector<PortInfo> ListPorts(const std::string& root) {
  std::vector<PortInfo> ports;
  for (const std::string& name : ListDirectory(root + "/sys/class/tty")) {
    const std::string folder = absl::StrCat(root, "/sys/class/tty/", name);
    const std::string hardware = ResolvePath(folder + "/device");
    // Consoles have no device, and type 0 is a place kept for a UART that is not there.
    if (hardware.empty() || ReadSmallFile(folder + "/type") == "0") continue;
    PortInfo& port = ports.emplace_back(PortInfo{"/dev/" + name, FindStableName(root, name)});
    DescribeHardware(hardware, port);
  }
  std::ranges::stable_sort(ports, {}, [](const PortInfo& port) {
    return std::tuple(port.usb_id.empty(), port.device.size());
  });
  return ports;
}

}  // namespace bustap
