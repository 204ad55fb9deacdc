#include "dissectors/checksum.h"

#include <array>
#include <bit>
#include <cstring>
#include <numeric>

namespace bustap {

constexpr std::array<std::array<std::uint16_t, 256>, kCrcSlices> kCrcTables = [] {
  constexpr std::uint16_t kReflectedPolynomial = 0xA001;
  std::array<std::array<std::uint16_t, 256>, kCrcSlices> tables = {};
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

namespace {

constexpr std::size_t kWordSize = 8;

// The first byte becomes the lowest, on any machine.
std::uint64_t LoadWord(const std::uint8_t* bytes) {
  std::uint64_t word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return std::endian::native == std::endian::little ? word : __builtin_bswap64(word);
}

// The CRC, from 0, of eight bytes and `following` zeros. These look-ups do not wait for each other,
// as bytewise ones do.
std::uint16_t CrcOfWord(std::uint64_t word, std::size_t following = 0) {
  std::uint16_t crc = 0;
#pragma GCC unroll 8
  for (std::size_t i = kWordSize; i-- > 0;)
    crc ^= kCrcTables[following + kWordSize - 1 - i][word >> 8 * i & 0xFF];
  return crc;
}

// Four 16-bit sums of two bytes each.
std::uint64_t PairSums(std::uint64_t word) {
  constexpr std::uint64_t kEveryOtherByte = 0x00FF00FF00FF00FF;
  return (word & kEveryOtherByte) + (word >> 8 & kEveryOtherByte);
}

std::uint32_t SumOfWord(std::uint64_t word) { return PairSums(word) * 0x0001000100010001 >> 48; }

}  // namespace

// Frames are short and of any length, so both functions take the odd bytes as one shifted word: a
// loop over them would cost a mispredicted branch.
std::uint16_t Crc16(Bytes bytes, std::uint16_t crc) {
  if (bytes.size() < kWordSize) return Crc16Bytewise(bytes, crc);
  const std::size_t odd = (bytes.size() - 1) % kWordSize + 1;
  const std::uint16_t unshifted = odd == 1 ? crc >> 8 : 0;
  crc = CrcOfWord((LoadWord(bytes.data()) ^ crc) << 8 * (kWordSize - odd)) ^ unshifted;
  std::size_t at = odd;
  for (; at + kCrcSlices <= bytes.size(); at += kCrcSlices) {
    crc = CrcOfWord(LoadWord(&bytes[at + kWordSize])) ^
          CrcOfWord(LoadWord(&bytes[at]) ^ crc, kWordSize);
  }
  if (at < bytes.size()) crc = CrcOfWord(LoadWord(&bytes[at]) ^ crc);
  return crc;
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
  if (bytes.size() < kWordSize) return std::accumulate(bytes.begin(), bytes.end(), 0U);
  const std::size_t odd = (bytes.size() - 1) % kWordSize + 1;
  std::uint32_t sum = SumOfWord(LoadWord(bytes.data()) << 8 * (kWordSize - odd));
  for (std::size_t at = odd; at < bytes.size(); at += kWordSize)
    sum += SumOfWord(LoadWord(&bytes[at]));
  return sum;
}

}  // namespace bustap
