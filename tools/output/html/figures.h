// A figure is a plot with its caption. Values of one kind share it, whichever device sent them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "tools/output/html/charts.h"
#include "tools/output/html/sections.h"

namespace bustap::html {

using DeviceGroup = std::vector<const DeviceReport*>;
using DeviceList = std::span<const DeviceReport* const>;

struct Trace {
  const DeviceReport* device;
  const ValueReport* value;
};

struct Figure {
  std::string title;
  std::string remark = {};
  std::vector<Trace> traces = {};  // Those of one device follow each other.
  bool wide = false;
  bool is_solar = false;  // It shows when the devices were low or silent, too.
};

bool HasLowDays(const DeviceReport* device);

// Devices whose series can lie on one axis have the same number.
std::size_t TimeBaseOf(const Report& report, const DeviceReport& device);

// Its dropouts and days of low yield. `start` is the time at the start of the axis.
std::vector<Highlight> HighlightsOf(const Report& report, const DeviceReport& device, Micros start);

// Which colour is which device. Nothing for a single one.
void WriteDeviceKey(const Page& page, DeviceList devices);

// Says which devices the highlights of a solar figure belong to.
void WriteHighlightKey(const Page& page, DeviceList devices);

// `devices` are those of the key that goes with it.
void WriteFigure(const Page& page, const Figure& figure, DeviceList devices);

}  // namespace bustap::html
