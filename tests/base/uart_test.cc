#include "base/uart.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <string>

#include "base/text_buffer.h"

namespace bustap {
namespace {

constexpr std::string_view kPoll = "01 03 00 00 00 02 C4 0B";

// The bytes that a listener gets, with "!" after each that has a line error.
std::string HeardAs(std::string_view hex, std::string_view sender, std::string_view listener,
                    Polarity polarity = Polarity::kNormal) {
  const Overheard heard =
      Overhear(*ParseHex(hex), *ParseLineSettings(sender), *ParseLineSettings(listener), polarity);
  TextBuffer out;
  for (std::size_t i = 0; i < heard.bytes.size(); ++i) {
    out << (i == 0 ? "" : " ") << Hex{heard.bytes[i]};
    if (std::ranges::count(heard.faults, i, &LineFault::offset) != 0) out << '!';
  }
  return std::string(out.view());
}

TEST(Uart, SendsTheLowBitFirstThenParityAndStopBits) {
  std::vector<Edge> edges;
  const Nanos end = Transmit(AsBytes("C"), {1'000'000, 7, Parity::kEven, 2}, 500, edges);
  // Start 0, data 1100001, parity 1, stop 11.
  EXPECT_EQ(edges, (std::vector<Edge>{{500, false}, {1500, true}, {3500, false}, {7500, true}}));
  EXPECT_EQ(end, 11500);
}

TEST(Uart, EveryByteSurvivesEveryFormatAndASmallSpeedError) {
  for (const char* format : {"8N1", "8N2", "8E1", "8O1", "7E1", "7O1"}) {
    for (const int baud : {300, 9600, 256000, 12'000'000}) {
      const LineSettings sender = *ParseLineSettings(format, {.baud = baud});
      ByteVector bytes(std::size_t{1} << sender.data_bits);
      std::iota(bytes.begin(), bytes.end(), 0);
      for (const int percent : {97, 100, 103}) {
        LineSettings listener = sender;
        listener.baud = baud / 100 * percent;
        const Overheard heard = Overhear(bytes, sender, listener);
        EXPECT_EQ(heard.bytes, bytes) << ToString(listener);
        EXPECT_TRUE(heard.faults.empty()) << ToString(listener);
      }
    }
  }
}

TEST(Uart, SwappedWiresGiveNoPlainComplement) {
  EXPECT_EQ(HeardAs(kPoll, "9600", "9600", Polarity::kSwapped), "7F 7E FF FF FB 77! 7A!");
  // As seen on a real VE.Bus.
  EXPECT_EQ(HeardAs("FF 83 83 FD", "256000", "256000", Polarity::kSwapped).substr(0, 8),
            "00 3E 3E");
}

TEST(Uart, ListenerTooFast) {
  EXPECT_EQ(HeardAs(kPoll, "9600", "19200"), "06! 1E! 00! 00! 00! 18! 60! 9E 80");
  EXPECT_EQ(HeardAs(kPoll, "9600", "38400"), "78! F8 00! 00! 00! 00! 80 00! 00! 00! F8 78!");
  EXPECT_EQ(HeardAs("01 03", "9600", "115200"), "00! 00! 00! 00!");
}

TEST(Uart, ListenerTooSlow) {
  EXPECT_EQ(HeardAs(kPoll, "9600", "4800"), "8C! 08 A8 FE");
  EXPECT_EQ(HeardAs(kPoll, "9600", "2400"), "00! 80!");
}

TEST(Uart, WrongCharacterFormat) {
  EXPECT_EQ(HeardAs(kPoll, "9600,8E1", "9600,8N1"), "01 03! 00! 00! 00! 02 C4 0B");
  EXPECT_EQ(HeardAs(kPoll, "9600,8N1", "9600,8E1"), "01! 20! 00! 02! DC! F8");
  EXPECT_EQ(HeardAs(kPoll, "9600,8N2", "9600,8N1"), kPoll);
}

TEST(Uart, TellsTheKindsOfErrorApart) {
  const LineSettings even = {9600, 8, Parity::kEven};
  const ByteVector bytes = {0x03, 0x00};
  EXPECT_EQ(Overhear(bytes, even, {9600, 8, Parity::kOdd}).faults,
            (std::vector<LineFault>{{0, LineError::kParity}, {1, LineError::kParity}}));
  EXPECT_EQ(Overhear(bytes, even, {9600}).faults,
            (std::vector<LineFault>{{0, LineError::kFraming}, {1, LineError::kBreak}}));
}

TEST(Uart, IgnoresASpikeAndReportsALongBreakOnce) {
  UartReceiver receiver({1'000'000});
  EXPECT_FALSE(receiver.Take({0, false}));
  EXPECT_FALSE(receiver.Take({300, true}));
  EXPECT_FALSE(receiver.Take({50'000, false}));
  EXPECT_FALSE(receiver.AdvanceTo(59'000));

  const std::optional<UartCharacter> character = receiver.Take({kDay * kNanosPerMicro, true});
  ASSERT_TRUE(character);
  EXPECT_EQ(character->start, 50'000);
  EXPECT_EQ(character->error, LineError::kBreak);
  EXPECT_FALSE(receiver.Finish());
}

}  // namespace
}  // namespace bustap
