#include "capture/formats/packets/usb_line_request.h"

namespace bustap {
namespace {

void SetSpeed(std::uint32_t baud, LineSettings& line) {
  line.baud = baud <= kMaxBaud ? static_cast<int>(baud) : 0;
}

// CDC, FTDI and CP210x share these codes. A mark or space parity bit is as long as a stop bit.
void SetFormat(unsigned data_bits, unsigned parity, unsigned stop_code, LineSettings& line) {
  if (data_bits < 5 || data_bits > 8) return;
  line.data_bits = static_cast<int>(data_bits);
  line.parity = parity == 1 ? Parity::kOdd : parity == 2 ? Parity::kEven : Parity::kNone;
  line.stop_bits = stop_code != 0 || parity > 2 ? 2 : 1;
}

void ApplyPlainSpeed(const UsbSetup& /*setup*/, Bytes data, LineSettings& line) {
  if (data.size() >= 4) SetSpeed(Load<std::uint32_t>(data, 0, std::endian::little), line);
}

void ApplyCdcLineCoding(const UsbSetup& setup, Bytes data, LineSettings& line) {
  if (data.size() != 7) return;
  ApplyPlainSpeed(setup, data, line);
  SetFormat(data[6], data[5], data[4], line);
}

// The divisor has 14 whole bits and three that stand for eighths. Chips with several ports or high
// speed keep its top bits in the high byte of the index, and there can select a faster clock.
void ApplyFtdiDivisor(const UsbSetup& setup, Bytes /*data*/, LineSettings& line) {
  constexpr unsigned kEighths[] = {0, 4, 2, 1, 3, 5, 6, 7};
  // Other chips keep a top bit in the low byte. It is worth less than 1, and is ignored.
  const unsigned top = setup.index >> 8;
  const double clock = (top & 2) != 0 ? 12e6 : 3e6;
  const unsigned eighths =
      (setup.value & 0x3FFF) * 8 + kEighths[(top & 1) << 2 | setup.value >> 14];
  const double divisor = eighths == 0 ? 1 : eighths == 8 ? 1.5 : eighths / 8.0;
  SetSpeed(RoundToStandardSpeed(clock / divisor), line);
}

void ApplyFtdiFormat(const UsbSetup& setup, Bytes /*data*/, LineSettings& line) {
  SetFormat(setup.value & 0xFF, setup.value >> 8 & 7, setup.value >> 11 & 3, line);
}

void ApplyCp210xFormat(const UsbSetup& setup, Bytes /*data*/, LineSettings& line) {
  SetFormat(setup.value >> 8, setup.value >> 4 & 0xF, setup.value & 0xF, line);
}

void SetCh340Speed(unsigned registers, LineSettings& line) {
  const unsigned shift = 12 - 3 * (registers & 3) - (registers >> 2 & 1);
  SetSpeed(RoundToStandardSpeed(48e6 / ((256 - (registers >> 8)) << shift)), line);
}

void SetCh340Format(unsigned control, LineSettings& line) {
  const unsigned parity = (control & 0x08) != 0 ? 1 + (control >> 4 & 3) : 0;
  SetFormat(5 + (control & 3), parity, control & 0x04, line);
}

// The value names two registers, and the index holds their contents.
void ApplyCh340Registers(const UsbSetup& setup, Bytes /*data*/, LineSettings& line) {
  if (setup.value == 0x1312) SetCh340Speed(setup.index, line);
  if (setup.value == 0x2518) SetCh340Format(setup.index & 0xFF, line);
}

// The vendor's drivers set both at once.
void ApplyCh340Start(const UsbSetup& setup, Bytes /*data*/, LineSettings& line) {
  if ((setup.value & 0xFF) != 0x9C) return;
  SetCh340Speed(setup.index, line);
  SetCh340Format(setup.value >> 8, line);
}

constexpr UsbLineRequest kLineRequests[] = {
    {0x21, 0x20, UsbChip::kCdc, ApplyCdcLineCoding},  // Also PL2303.
    {0x40, 0x03, UsbChip::kFtdi, ApplyFtdiDivisor},
    {0x40, 0x04, UsbChip::kFtdi, ApplyFtdiFormat},
    {0x40, 0x9A, UsbChip::kCh340, ApplyCh340Registers},
    {0x40, 0xA1, UsbChip::kCh340, ApplyCh340Start},
    {0x41, 0x1E, UsbChip::kCp210x, ApplyPlainSpeed},
    {0x41, 0x03, UsbChip::kCp210x, ApplyCp210xFormat},
};

}  // namespace

const UsbLineRequest* FindLineRequest(const UsbSetup& setup) {
  for (const UsbLineRequest& known : kLineRequests) {
    if (known.type == setup.type && known.request == setup.request) return &known;
  }
  return nullptr;
}

unsigned PortOfRequest(UsbChip chip, const UsbSetup& setup, bool several_ports) {
  const unsigned index = setup.index & 0xFF;
  if (chip == UsbChip::kFtdi) return index > 0 ? index - 1 : 0;
  if (!several_ports || chip == UsbChip::kCh340) return 0;
  return chip == UsbChip::kCdc ? index / 2 : index;  // A CDC port has two interfaces.
}

}  // namespace bustap
