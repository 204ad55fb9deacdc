#include "dissectors/checksum.h"

#include <array>

namespace bustap {
namespace {

constexpr std::size_t kSlices = 8;

// Table n holds each byte's effect on the CRC when n more bytes follow it.
constexpr auto kCrcTables = [] {
  constexpr std::uint16_t kReflectedPolynomial = 0xA001;
  std::array<std::array<std::uint16_t, 256>, kSlices> tables = {};
  for (std::size_t byte = 0; byte < 256; ++byte) {
    auto crc = static_cast<std::uint16_t>(byte);
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit)
        crc = crc >> 1 ^ ((crc & 1) != 0 ? kReflectedPolynomial : 0);
      table[byte] = crc;
    }
  }
  return tables;
}();

std::uint16_t CrcOfByte(std::uint16_t crc, std::uint8_t byte) {
  return crc >> 8 ^ kCrcTables[0][(crc ^ byte) & 0xFF];
}

// The look-ups of one block do not wait for each other, as those of single bytes do.
template <std::size_t kCount>
std::uint16_t CrcOfBlock(std::uint16_t crc, Bytes block) {
  std::uint16_t rest = 0;
#pragma GCC unroll 8
  for (std::size_t i = 2; i < kCount; ++i) rest ^= kCrcTables[kCount - 1 - i][block[i]];
  return rest ^ kCrcTables[kCount - 1][(crc ^ block[0]) & 0xFF] ^
         kCrcTables[kCount - 2][crc >> 8 ^ block[1]];
}

}  // namespace

std::uint16_t Crc16(Bytes bytes, std::uint16_t crc) {
  for (; bytes.size() >= kSlices; bytes = bytes.subspan(kSlices)) {
    crc = CrcOfBlock<kSlices>(crc, bytes);
  }
  if (bytes.size() >= 4) {
    crc = CrcOfBlock<4>(crc, bytes);
    bytes = bytes.subspan(4);
  }
  return Crc16Bytewise(bytes, crc);
}

std::uint16_t Crc16Bytewise(Bytes bytes, std::uint16_t crc) {
  for (const std::uint8_t byte : bytes) crc = CrcOfByte(crc, byte);
  return crc;
}

std::size_t FindCrc16End(Bytes bytes, std::size_t shortest) {
  std::uint16_t crc = kCrc16Start;
  for (std::size_t length = 1; length <= bytes.size(); ++length) {
    crc = CrcOfByte(crc, bytes[length - 1]);
    if (crc == 0 && length >= shortest) return length;
  }
  return 0;
}

std::uint32_t ByteSum(Bytes bytes) {
  std::uint32_t sum = 0;
  for (const std::uint8_t byte : bytes) sum += byte;
  return sum;
}

}  // namespace bustap
