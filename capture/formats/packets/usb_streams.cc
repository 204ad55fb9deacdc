#include "capture/formats/packets/usb_streams.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "absl/strings/str_format.h"
#include "capture/formats/packets/usb_line_request.h"

namespace bustap {
namespace {

constexpr std::size_t kMaxUsbDevices = 1024;

constexpr std::uint16_t kFtdiVendor = 0x0403;
// FTDI, WCH, Silicon Labs and Prolific.
constexpr std::uint16_t kAdapterVendors[] = {kFtdiVendor, 0x1A86, 0x10C4, 0x067B};

constexpr std::uint8_t kGetDescriptor = 6;
constexpr std::uint8_t kDeviceDescriptor = 1;
constexpr std::uint8_t kConfigurationDescriptor = 2;
constexpr std::uint8_t kInterfaceDescriptor = 4;
constexpr std::uint8_t kEndpointDescriptor = 5;
constexpr std::uint8_t kBulkEndpoint = 2;

// An FTDI chip starts each packet to the host with the modem lines and the line status.
constexpr std::size_t kFtdiStatusSize = 2;
constexpr std::uint8_t kFtdiFullSpeed = 1;  // In the low half of the first byte.
constexpr std::uint8_t kFtdiHighSpeed = 2;
constexpr std::uint8_t kFtdiSenderEmpty = 0x60;

// Room for a long frame and its escapes.
constexpr std::size_t kMostRecentBytes = 600;

std::size_t EndpointSlot(std::uint8_t endpoint) { return (endpoint & 0x0F) | (endpoint >> 7 << 4); }

}  // namespace

void UsbStreams::Read(const UsbEvent& event, Micros time) {
  Device& device = devices_.Touch(std::uint32_t{event.bus} << 16 | event.device);
  const bool inbound = (event.endpoint & kUsbIn) != 0;
  if (event.control) {
    ReadControl(event, device);
  } else if (event.completion == inbound && (!event.data.empty() || event.cut)) {
    ReadBulk(event, time, device);
  }
  if (devices_.size() <= kMaxUsbDevices) return;
  Release(devices_.begin()->second);
  devices_.Erase(devices_.begin()->first);
}

void UsbStreams::Finish() {
  for (auto& [address, device] : devices_) Release(device);
}

void UsbStreams::ReadControl(const UsbEvent& event, Device& device) {
  if (event.setup) device.setup = event.setup;
  if (!device.setup) return;
  const UsbSetup setup = *device.setup;
  if (setup.type == kUsbIn && setup.request == kGetDescriptor) {
    ReadDescriptors(event.data, device);
  } else if (const std::optional<Cp210xEventReader> events = Cp210xEventReader::After(setup)) {
    if (!event.setup) return;
    Port& port =
        device.ports[PortOfRequest(UsbChip::kCp210x, setup, device.several_ports) % kMaxPorts];
    Release(port);
    port.events = events;
  } else if (const UsbLineRequest* request = FindLineRequest(setup)) {
    const unsigned number = PortOfRequest(request->chip, setup, device.several_ports);
    Port& port = device.ports[number % kMaxPorts];
    const bool ftdi = request->chip == UsbChip::kFtdi;
    request->apply(setup, event.data, ftdi ? port.ftdi_line : port.stream.line);
  }
}

void UsbStreams::ReadDescriptors(Bytes descriptors, Device& device) {
  const auto kind = Load<std::uint8_t>(descriptors, 1);
  if (kind == kDeviceDescriptor && descriptors.size() >= 10) {
    // Other vendors sell FTDI's chips under their own number, so only a match settles it.
    const auto vendor = Load<std::uint16_t>(descriptors, 8, std::endian::little);
    device.known_as_serial = device.described = std::ranges::count(kAdapterVendors, vendor) != 0;
    device.ftdi = device.described ? std::optional(vendor == kFtdiVendor) : std::nullopt;
  }
  if (kind != kConfigurationDescriptor) return;
  std::size_t ports = 0;  // An interface with bulk endpoints is a port.
  bool counted = false;
  for (Bytes rest = descriptors; rest.size() >= 7 && rest[0] >= 2; rest = Slice(rest, rest[0])) {
    if (rest[1] == kInterfaceDescriptor) counted = false;
    if (rest[1] != kEndpointDescriptor || (rest[3] & 3) != kBulkEndpoint) continue;
    if (!std::exchange(counted, true)) ++ports;
    device.several_ports = ports > 1;
    device.port_by_endpoint[EndpointSlot(rest[2])] = (ports - 1) % kMaxPorts;
    device.packet_size = Load<std::uint16_t>(rest, 4, std::endian::little);
  }
}

// The first transfer decides, and must start with an everyday status: 01 03 or 01 10 is rather
// Modbus. One transfer that cannot be a status undoes the guess.
void UsbStreams::DetectFtdiStatus(Bytes data, Device& device) {
  const int speed = data[0] & 0x0F;
  if (data.size() < kFtdiStatusSize || speed > kFtdiHighSpeed) {
    device.ftdi = false;
    return;
  }
  const bool typical =
      speed >= kFtdiFullSpeed && (data[1] == 0 || (data[1] & 0x61) == kFtdiSenderEmpty);
  // While the line is silent the chip sends bare statuses, as no other device does.
  const bool bare = data.size() == kFtdiStatusSize && data[1] == kFtdiSenderEmpty;
  if (!device.ftdi) device.ftdi = typical;
  device.known_as_serial |= typical && bare && *device.ftdi;
}

void UsbStreams::ReadBulk(const UsbEvent& event, Micros time, Device& device) {
  const bool inbound = (event.endpoint & kUsbIn) != 0;
  if (inbound && !device.described && !event.data.empty()) DetectFtdiStatus(event.data, device);
  const bool ftdi = device.ftdi.value_or(false);
  // FTDI's ports have the endpoints 1 and 2, 3 and 4, and so on.
  const std::size_t number = ftdi ? ((event.endpoint - 1) & 0x0F) / 2
                                  : device.port_by_endpoint[EndpointSlot(event.endpoint)];
  Port& port = device.ports[number];
  CarriedStream& stream = port.stream;
  if (stream.name.empty()) {
    stream.name = absl::StrFormat("usb%d.%d", event.bus, event.device);
    if (number > 0) absl::StrAppendFormat(&stream.name, "#%d", number + 1);
  }
  if (ftdi) stream.line = port.ftdi_line;
  stream.known_as_serial = device.known_as_serial || stream.line.known();

  if (!inbound) {
    Release(port);
    Deliver({.bytes = event.data, .time = time, .spacing = Spacing::kPause, .side = Side::kMaster},
            port);
  } else if (ftdi) {
    const Bytes bytes = StripFtdiStatus(event.data, device.packet_size);
    Deliver({.bytes = bytes, .time = time, .side = Side::kDevice, .faults = faults_}, port);
  } else if (!port.events) {
    HoldOrDeliver(event.data, time, port);
  } else {
    DeliverInbound(event.data, time, port);
  }
  if (!event.cut) return;
  Release(port);
  port.after_gap[inbound ? 1 : 0] = true;
  if (inbound && port.events) port.events->MarkGap();
}

// From the first byte on that may begin a CP210x's event, data waits until frames tell if it does.
void UsbStreams::HoldOrDeliver(Bytes data, Micros time, Port& port) {
  if (data.empty()) return;
  if (port.held.empty() && port.recent.size() > 2 * kMostRecentBytes) {
    port.recent.erase(port.recent.begin(), port.recent.end() - kMostRecentBytes);
  }
  if (port.held.empty() && std::ranges::count(data, Cp210xEventReader::kLinuxEscape) == 0) {
    const Bytes tail = data.last(std::min(data.size(), kMostRecentBytes));
    port.recent.insert(port.recent.end(), tail.begin(), tail.end());
    return DeliverInbound(data, time, port);
  }
  port.recent.insert(port.recent.end(), data.begin(), data.end());
  port.held.push_back({data.size(), time});
  // Framing it all anew at each transfer would take quadratic time.
  if (std::has_single_bit(port.held.size())) DetectEvents(port);
  if (port.events || port.recent.size() > 3 * kMostRecentBytes) Release(port);
}

void UsbStreams::DetectEvents(Port& port) const {
  if (const std::optional<bool> has_events = HoldsCp210xEvents(port.recent, scorer_)) {
    port.events.emplace(*has_events ? Cp210xEventReader::kLinuxEscape : 0);
  }
}

void UsbStreams::Release(Port& port) {
  if (port.held.empty()) return port.recent.clear();
  if (!port.events) DetectEvents(port);
  std::size_t left = 0;
  for (const HeldTransfer& transfer : port.held) left += transfer.size;
  for (const HeldTransfer& transfer : port.held) {
    DeliverInbound(Bytes(port.recent).last(left).first(transfer.size), transfer.time, port);
    left -= transfer.size;
  }
  port.held.clear();
  port.recent = ByteVector();  // One transfer may have been huge.
}

void UsbStreams::Release(Device& device) {
  for (Port& port : device.ports) Release(port);
}

void UsbStreams::DeliverInbound(Bytes data, Micros time, Port& port) {
  faults_.clear();
  if (port.events && port.events->active()) {
    bytes_.clear();
    port.events->Read(data, bytes_, faults_);
    data = bytes_;
  }
  Deliver({.bytes = data, .time = time, .side = Side::kDevice, .faults = faults_}, port);
}

// The chunk comes with the time of its transfer.
void UsbStreams::Deliver(Chunk chunk, Port& port) {
  if (chunk.bytes.empty()) return;
  const bool inbound = chunk.side == Side::kDevice;
  const Micros time = chunk.time;
  // The adapter hands bytes over once they have arrived, but a reply follows its request.
  if (inbound && time != kNoTime) {
    chunk.time = std::clamp(port.time, time - port.stream.line.WireTime(chunk.bytes.size()), time);
  }
  if (std::exchange(port.after_gap[inbound ? 1 : 0], false)) chunk.spacing = Spacing::kGap;
  port.time = std::max<Micros>(time, 0);
  selector_.Feed(port.stream, chunk);
}

Bytes UsbStreams::StripFtdiStatus(Bytes data, std::size_t packet_size) {
  if (packet_size <= kFtdiStatusSize) {
    packet_size = (Load<std::uint8_t>(data, 0) & 0x0F) == kFtdiHighSpeed ? 512 : 64;
  }
  bytes_.clear();
  faults_.clear();
  for (; data.size() > kFtdiStatusSize; data = Slice(data, packet_size)) {
    const Bytes payload = Slice(data, kFtdiStatusSize, packet_size - kFtdiStatusSize);
    bytes_.insert(bytes_.end(), payload.begin(), payload.end());
    // The chip ends a packet at an error, so it most likely hit the last byte.
    if (const std::optional<LineError> error = ErrorInLineStatus(data[1])) {
      faults_.push_back({static_cast<std::uint32_t>(bytes_.size() - 1), *error});
    }
  }
  return bytes_;
}

}  // namespace bustap
