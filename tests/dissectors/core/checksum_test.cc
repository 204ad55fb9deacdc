#include "dissectors/checksum.h"

#include <gtest/gtest.h>

#include <numeric>

#include "tests/support/traffic.h"

namespace bustap::test {
namespace {

TEST(Checksum, FastSumsAgreeWithTheBytewiseOnes) {
  EXPECT_EQ(Crc16(AsBytes("123456789")), 0x4B37);  // The catalogued check value of CRC-16/MODBUS.
  Dice dice(5);
  for (std::size_t size = 0; size < 300; ++size) {
    const ByteVector bytes = dice.Noise(size);
    const auto start = static_cast<std::uint16_t>(dice.Next());
    ASSERT_EQ(Crc16(bytes, start), Crc16Bytewise(bytes, start)) << size;
    ASSERT_EQ(Crc16Sliced(bytes, start), Crc16Bytewise(bytes, start)) << size;
    ASSERT_EQ(ByteSum(bytes), std::accumulate(bytes.begin(), bytes.end(), 0U)) << size;
    ASSERT_EQ(Crc16(RtuFrame(bytes)), 0) << size;
  }
}

TEST(Checksum, SearchFindsTheFirstEndThatTheBytewiseCrcFinds) {
  Dice dice(9);
  for (std::size_t size = 2; size < 100; ++size) {
    const ByteVector bytes = Concat({RtuFrame(dice.Noise(size)), {0, 0}, dice.Noise(size % 11)});
    for (std::size_t shortest = size; shortest < size + 6; ++shortest) {
      std::size_t end = shortest;
      while (end <= bytes.size() && Crc16Bytewise(Bytes(bytes).first(end)) != 0) ++end;
      ASSERT_EQ(FindCrc16End(bytes, shortest), end <= bytes.size() ? end : 0) << size;
    }
  }
}

}  // namespace
}  // namespace bustap::test
