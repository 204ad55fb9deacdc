#pragma once

#include <string>
#include <vector>

namespace bustap {

struct PortInfo {
  std::string device;       // "/dev/ttyUSB0"
  std::string stable_name;  // Its link in by-id, or else in by-path; empty if it has none.
  std::string driver;
  std::string usb_id;   // "0403:6001"
  std::string product;  // The maker and the model, in the adapter's own words.
};

// The serial ports that sysfs knows, adapters first. It opens none, since that would move RTS.
// `root` goes before /sys and /dev.
std::vector<PortInfo> ListPorts(const std::string& root = "");

}  // namespace bustap
