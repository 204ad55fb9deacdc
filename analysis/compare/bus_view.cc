#include "analysis/compare/bus_view.h"

#include <algorithm>

namespace bustap {

const DeviceReport* BusView::Find(const DeviceReport& like) const {
  const DeviceReport* only = nullptr;
  int of_protocol = 0;
  for (const DeviceReport* device : devices) {
    if (device->protocol != like.protocol) continue;
    if (device->address == like.address) return device;
    only = device;
    ++of_protocol;
  }
  // On a link between two parties, the frame that names the address may not have been heard.
  const bool is_link = like.protocol->access != Access::kPolled && of_protocol == 1;
  return is_link && (only->address == kNoAddress || like.address == kNoAddress) ? only : nullptr;
}

bool BusView::HasFault(FindingId id, const DeviceReport& device) const {
  return std::ranges::any_of(findings, [&](const Finding* finding) {
    return finding->id == id && finding->severity != Severity::kInfo &&
           (finding->protocol == nullptr || finding->protocol == device.protocol) &&
           (finding->address == kNoAddress || finding->address == device.address);
  });
}

bool BusView::HasScan() const {
  return std::ranges::count(findings, FindingId::kAddressScan, &Finding::id) > 0;
}

bool BusView::Answers(const DeviceReport& device) const {
  // What passed for its replies may have been noise, or have come from an interface.
  const bool is_absent = std::ranges::any_of(findings, [&](const Finding* finding) {
    return finding->id == FindingId::kNoReply && IsAbout(*finding, device);
  });
  return device.responses + device.unsolicited > 0 && !is_absent;
}

const Finding* BusView::WhyUnreadable() const {
  const bool mostly_unframed = 2 * (bus->unframed_bytes - bus->envelope_bytes) >= bus->bytes;
  const auto cause = std::ranges::find_if(findings, [&](const Finding* finding) {
    const bool is_grave = finding->severity == Severity::kError && mostly_unframed;
    return finding->id <= FindingId::kNoise && (is_grave || bus->frames == 0);
  });
  return cause != findings.end() ? *cause : nullptr;
}

std::vector<BusView> ViewBuses(const Report& report, absl::TimeZone zone, std::string_view label) {
  std::vector<BusView> views;
  views.reserve(report.buses.size());
  for (const BusReport& bus : report.buses) {
    views.push_back({label, &report, &bus, DaylightOf(report, bus, zone)});
  }
  for (const DeviceReport& device : report.devices) views[device.bus].devices.push_back(&device);
  for (const DeviceReport& all : report.broadcasts) views[all.bus].broadcasts.push_back(&all);
  for (const Finding& finding : report.findings) views[finding.bus].findings.push_back(&finding);
  return views;
}

double RelativeLength(const BusView& other, const BusView& own) {
  const auto ratio = [](auto part, auto whole) {
    return static_cast<double>(part) / std::max(static_cast<double>(whole), 1.0);
  };
  const double by_frames = ratio(other.bus->frames, own.bus->frames);
  const Micros own_time = own.bus->period.duration();
  const Micros other_time = other.bus->period.duration();
  return own_time > 0 && other_time > 0 ? std::min(by_frames, ratio(other_time, own_time))
                                        : by_frames;
}

bool WouldRecur(const Occurrences& heard, double relative_length) {
  // Twice may be a request and its retry. What is due three times does not stay away by chance.
  constexpr std::uint64_t kFewestToBeRegular = 3;
  constexpr double kTimesDue = 3;
  if (heard.count < kFewestToBeRegular) return false;
  // What was heard only at the start, such as a master's search, leaves a long gap after it.
  const std::int64_t gap =
      std::max({heard.first, heard.length - heard.last, std::int64_t{1},
                (heard.last - heard.first) / static_cast<std::int64_t>(heard.count - 1)});
  return relative_length * static_cast<double>(heard.length) >=
         kTimesDue * static_cast<double>(gap);
}

}  // namespace bustap
