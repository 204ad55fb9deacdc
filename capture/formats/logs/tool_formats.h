// Logs with a structure of their own. Each scanner looks at the last line of a page, and returns
// true if the line is its tool's; it has then added the runs.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "capture/formats/logs/page.h"
#include "capture/formats/packets/usb_cp210x.h"

namespace bustap::logs {

// Bounds the memory for descriptors, processes and devices. With more, all are forgotten.
inline constexpr std::size_t kMaxTracked = 1024;

// read(3, "\1\3", 2) = 2. The runs of each open file have a key of their own.
class StraceScanner {
 public:
  // `call` is a word of the line that ends at `at`, before a bracket.
  bool Scan(Page& page, std::string_view call, std::size_t at);
  // With -e read=3, a dump follows the call and takes the place of its string.
  bool ScanDump(Page& page);

 private:
  struct Descriptor {
    std::uint32_t opened = 0;  // How often its number has been given out anew.
    bool written = false;
  };

  void AddTransfer(Page& page, std::size_t at, std::int64_t descriptor, Side side);

  bool seen_call_ = false;
  std::uint64_t transfer_line_ = 0;  // The last line of the latest transfer.
  std::map<std::int64_t, Descriptor> descriptors_;
  std::map<std::int64_t, std::int64_t> unfinished_reads_;  // Descriptors by process.
};

// ffff8881 3575914555 S Bo:1:005:2 -115 8 = 01030000 0002c40b
class UsbmonScanner {
 public:
  bool Scan(Page& page);

 private:
  struct Device {
    std::optional<bool> ftdi;  // Nothing until it has sent data.
    Cp210xEventReader events;
  };

  std::map<std::uint64_t, Device> devices_;  // By the key of their runs.
  Micros last_time_ = 0;
  Micros wrapped_ = 0;
};

// A table with a byte a row, under a heading that names the columns.
class AnalyserScanner {
 public:
  enum Column : std::uint8_t { kName, kTime, kValue, kParityError, kError, kOther };

  bool Scan(Page& page);

 private:
  bool ScanHeading(std::string_view line);

  std::vector<Column> columns_;
  char separator_ = ',';
};

}  // namespace bustap::logs
