// Short descriptions of a device's identity and values.
#pragma once

#include <cstddef>
#include <string>

#include "analysis/report/report.h"
#include "tools/output/table.h"

namespace bustap {

// The family, and how to confirm an assumed or a possible one. Empty if nothing is known.
std::string DescribeRecognition(const Recognition& found, Address address);

// "SolarMax 6000S, serial number 1234, firmware 15", or as much of it as was heard.
std::string DescribeIdentity(const DeviceReport& device);

// As many of the latest named values as fit `width` columns, powers and states first.
std::string PreviewOfValues(const DeviceReport& device, std::size_t width);

// "unnamed: holding 100 to 103 and 200 (3 of 5 change)"; empty if there are none.
std::string DescribeRegisters(const DeviceReport& device);

// Every value with its range, indented.
Table TableOfValues(const DeviceReport& device);

}  // namespace bustap
