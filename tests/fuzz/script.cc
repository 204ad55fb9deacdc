#include "tests/fuzz/script.h"

#include <algorithm>
#include <string_view>
#include <utility>

#include "dissectors/checksum.h"

namespace bustap::fuzz {
namespace {

constexpr std::string_view kStepMarker = "\xC7~";

using Place = std::span<std::uint8_t>;

Bytes Inside(Bytes frame, std::size_t head, std::size_t tail) {
  return frame.subspan(head, frame.size() - head - tail);
}

void PutHex(std::size_t value, Place digits) {
  for (auto digit = digits.rbegin(); digit != digits.rend(); ++digit, value /= 16) {
    *digit = "0123456789ABCDEF"[value % 16];
  }
}

void MendModbusRtu(Place frame) {
  const std::uint16_t crc = Crc16(Inside(frame, 0, 2));
  frame[frame.size() - 2] = crc & 0xFF;
  frame.back() = crc >> 8;
}

void MendIsm3xx(Place frame) {
  frame.front() = '\n';
  MendModbusRtu(frame.subspan(1, frame.size() - 2));
  frame.back() = '\r';
}

void MendModbusAscii(Place frame) {
  const Place digits = frame.subspan(1, frame.size() - 5);
  std::size_t sum = 0;
  for (std::size_t i = 0; i < digits.size(); ++i) {
    if (HexDigit(digits[i]) < 0) PutHex(digits[i], digits.subspan(i, 1));
    sum += HexDigit(digits[i]) * (i % 2 == 0 ? 16 : 1);
  }
  PutHex(-sum, frame.last(4).first(2));
}

void MendMaxComm(Place frame) {
  PutHex(frame.size(), frame.subspan(7, 2));
  PutHex(ByteSum(Inside(frame, 1, 5)), frame.last(5).first(4));
}

void MendMtSensor(Place frame) { frame[frame.size() - 2] = ByteSum(Inside(frame, 1, 2)); }

void MendMk2(Place frame) {
  frame.front() = (frame.front() & 0x80) | ((frame.size() - 2) & 0x7F);
  frame.back() = -ByteSum(Inside(frame, 0, 1));
}

void MendVeBus(Place frame) {
  const int uncounted = frame[2] == 0xFD ? frame[4] : 0;
  frame[frame.size() - 2] = 1 + uncounted - ByteSum(Inside(frame, 2, 2));
  frame.back() = 0xFF;
}

struct Mender {
  std::string_view protocol;
  std::size_t shortest;
  void (*mend)(Place frame);
};

constexpr Mender kMenders[] = {
    {"modbus_rtu", 4, MendModbusRtu},
    {"ism3xx", 6, MendIsm3xx},
    {"modbus_ascii", 7, MendModbusAscii},
    {"maxcomm", 15, MendMaxComm},
    {"mtsensor", 14, MendMtSensor},
    {"mk2", 3, MendMk2},
    {"vebus", 7, MendVeBus},
};

}  // namespace

std::vector<Step> ReadScript(Bytes input) {
  std::vector<Step> steps;
  while (true) {
    const std::size_t size = std::min(AsText(input).find(kStepMarker), input.size());
    steps.push_back(size < 2 ? Step{} : Step{input[0], input[1], input.subspan(2, size - 2)});
    if (size == input.size()) return steps;
    input = input.subspan(size + kStepMarker.size());
  }
}

ByteVector Mended(const Protocol& protocol, Bytes frame) {
  ByteVector mended(frame.begin(), frame.end());
  if (protocol.check(mended) == Status::kOk) return mended;
  for (const Mender& mender : kMenders) {
    if (mender.protocol == protocol.id && frame.size() >= mender.shortest) mender.mend(mended);
  }
  return mended;
}

}  // namespace bustap::fuzz
