// When the decoder gives its records, and in which order, on a simulated clock.
#include "dissectors/decoder.h"

#include <gtest/gtest.h>

#include "tests/support/decode.h"
#include "tests/support/traffic.h"

namespace bustap::test {
namespace {

constexpr LineSettings k9600{.baud = 9600};
constexpr Micros kStart = 1'800'000'000 * kSecond;

const ByteVector kRequest = RtuFrame({0x01, 0x03, 0x00, 0x00, 0x00, 0x02});
const ByteVector kReply = RtuFrame({0x01, 0x03, 0x04, 0x12, 0x34, 0x56, 0x78});

class LiveDecoder : public ::testing::Test {
 protected:
  // The bytes end now.
  void Hear(BusId bus, Bytes bytes, std::uint8_t wire = 0) {
    decoder_.Feed({.bus = bus,
                   .bytes = bytes,
                   .time = now_ - k9600.WireTime(bytes.size()),
                   .wire = wire,
                   .may_stall = on_network_});
    wake_ = decoder_.Tick(now_);
  }
  // Ticks only when the decoder asked for it.
  void Wait(Micros duration) {
    const Micros until = now_ + duration;
    while (wake_ != kNoTime && wake_ <= until) {
      ASSERT_GT(wake_, now_);
      wake_ = decoder_.Tick(now_ = wake_);
    }
    now_ = until;
  }
  const std::vector<Decoded>& records() const { return collector_.records; }

  Collector collector_;
  Decoder decoder_{{.live = true}, collector_};
  BusId bus_ = decoder_.OpenBus("a", k9600);
  Micros now_ = kStart;
  Micros wake_ = kNoTime;
  bool on_network_ = false;
};

TEST_F(LiveDecoder, FrameBeyondDoubtShowsAtOnceAndThenNothingWaits) {
  Hear(bus_, kRequest);
  EXPECT_EQ(records().size(), 1);
  EXPECT_EQ(wake_, kNoTime);
}

TEST_F(LiveDecoder, CutFrameIsDecidedWithin400Milliseconds) {
  Hear(bus_, kRequest);
  Wait(20 * kMillisecond);
  Hear(bus_, Bytes(kReply).first(5));
  Wait(250 * kMillisecond);
  EXPECT_EQ(records().size(), 1);
  Wait(140 * kMillisecond);
  ASSERT_EQ(records().size(), 2);
  EXPECT_EQ(records()[1].status, Status::kTruncated);
  EXPECT_EQ(wake_, kNoTime);
}

TEST_F(LiveDecoder, FrameSurvivesAStallAndRemembersIt) {
  Hear(bus_, Bytes(kReply).first(5));
  Wait(200 * kMillisecond);
  Hear(bus_, Bytes(kReply).subspan(5));
  Wait(100 * kMillisecond);
  ASSERT_EQ(records().size(), 1);
  EXPECT_EQ(records()[0].status, Status::kOk);
  ASSERT_EQ(records()[0].origin.pauses.size(), 1);
  EXPECT_EQ(records()[0].origin.pauses[0].offset, 5);
}

TEST_F(LiveDecoder, OnANetworkAFrameOutlastsStallsAtEveryByte) {
  on_network_ = true;
  for (const ByteVector& frame : {kRequest, kReply, kRequest, kReply}) {
    for (const std::uint8_t& byte : frame) {
      Wait(kSecond);
      Hear(bus_, {&byte, 1});
    }
    Wait(400 * kMillisecond);
    ASSERT_FALSE(records().empty());
    EXPECT_EQ(records().back().bytes, frame);
    EXPECT_EQ(records().back().status, Status::kOk);
  }
}

TEST_F(LiveDecoder, OnANetworkACutFrameIsDecidedByTheNextFrameOrInTheEnd) {
  on_network_ = true;
  Hear(bus_, FromHex("01 03 F0"));
  Wait(kSecond);
  Hear(bus_, kRequest);
  Wait(400 * kMillisecond);
  ASSERT_EQ(records().size(), 2);
  Hear(bus_, Bytes(kReply).first(5));
  Wait(16 * kSecond);
  ASSERT_EQ(records().size(), 3);
  EXPECT_EQ(records()[2].status, Status::kTruncated);
}

TEST_F(LiveDecoder, OnANetworkAFalseHeaderDoesNotTakeAStalledFrameWithIt) {
  on_network_ = true;
  Hear(bus_, kRequest);
  Hear(bus_, Concat({FromHex("01 03 F0"), kRequest, {kReply.begin(), kReply.begin() + 5}}));
  Wait(kSecond);
  EXPECT_EQ(records().back().bytes, kRequest);
  Hear(bus_, Bytes(kReply).subspan(5));
  Wait(kSecond);
  EXPECT_EQ(records().back().bytes, kReply);
}

TEST_F(LiveDecoder, LongFrameAtWirePaceIsNotCutShort) {
  const ByteVector frame = RtuFrame(Concat({{0x01, 0x03, 0xF0}, ByteVector(0xF0, 0x77)}));
  for (const std::uint8_t& byte : frame) {
    Wait(9 * kMillisecond);
    Hear(bus_, {&byte, 1});
  }
  Wait(100 * kMillisecond);
  ASSERT_EQ(records().size(), 1);
  EXPECT_EQ(records()[0].status, Status::kOk);
}

TEST_F(LiveDecoder, FalseHeaderDoesNotHoldUpThePollsBehindIt) {
  Hear(bus_, FromHex("01 03 F0"));
  for (int poll = 0; poll < 3; ++poll) {
    Wait(130 * kMillisecond);
    Hear(bus_, kRequest);
  }
  ASSERT_EQ(records().size(), 4);
  EXPECT_EQ(records()[3].bytes, kRequest);
}

TEST_F(LiveDecoder, NoiseThatNeverPausesComesOut) {
  for (int read = 0; read < 24; ++read) {
    Wait(16 * kMillisecond);
    Hear(bus_, ByteVector(15, 0xEE));
  }
  ASSERT_FALSE(records().empty());
  EXPECT_EQ(records()[0].protocol, "unknown");
}

TEST_F(LiveDecoder, BusesAreMergedByTheTimeOfTheFirstByte) {
  const BusId other = decoder_.OpenBus("b", k9600);
  Hear(other, kRequest);
  Wait(10 * kMillisecond);
  Hear(bus_, RtuFrame(Concat({{0x01, 0x03, 0x28}, ByteVector(0x28, 0x77)})));
  Wait(90 * kMillisecond);
  ASSERT_EQ(records().size(), 2);
  EXPECT_EQ(records()[0].bus, "a");
  EXPECT_LT(records()[0].origin.time, records()[1].origin.time);
}

TEST_F(LiveDecoder, WiresOfALinkAreFramedApartAndPairedTogether) {
  const ByteVector version = FromHex("07 FF 56 31 DB 11 00 00 87");
  Hear(bus_, Bytes(version).first(4), 1);
  Wait(5 * kMillisecond);
  Hear(bus_, FromHex("02 FF 4C B3"), 0);
  Wait(5 * kMillisecond);
  Hear(bus_, Bytes(version).subspan(4), 1);
  Wait(20 * kMillisecond);
  Hear(bus_, FromHex("06 FF 4C 09 00 00 00 A6"), 1);
  Wait(kSecond);
  ASSERT_EQ(records().size(), 3);
  EXPECT_EQ(records()[0].bytes, version);
  EXPECT_EQ(records()[2].exchange.reply_to, 2);
}

class OfflineDecoder : public ::testing::Test {
 protected:
  const std::vector<Decoded>& Finished() {
    decoder_.Finish();
    return collector_.records;
  }

  Collector collector_;
  Decoder decoder_{{}, collector_};
  BusId bus_ = decoder_.OpenBus("a", k9600);
};

TEST_F(OfflineDecoder, SecondFrameOfAReadStartsWhenTheFirstEnds) {
  const LineFault fault{.offset = 10, .error = LineError::kParity};
  decoder_.Feed(
      {.bus = bus_, .bytes = Concat({kRequest, kReply}), .time = kStart, .faults = {&fault, 1}});
  const Origin& origin = Finished().at(1).origin;
  EXPECT_EQ(origin.time, kStart + 8333);  // 8 characters of 10 bits at 9600 baud.
  EXPECT_EQ(origin.faults, std::vector<LineFault>({{2, LineError::kParity}}));
}

TEST_F(OfflineDecoder, NothingSpansAGap) {
  decoder_.Feed({.bus = bus_, .bytes = kRequest});
  decoder_.Feed({.bus = bus_, .bytes = kReply, .spacing = Spacing::kGap});
  decoder_.Feed({.bus = bus_, .bytes = Bytes(kRequest).first(4)});
  decoder_.Feed({.bus = bus_, .bytes = Bytes(kRequest).subspan(4), .spacing = Spacing::kGap});
  const std::vector<Decoded>& records = Finished();
  ASSERT_EQ(records.size(), 4);
  EXPECT_EQ(records[1].exchange.reply_to, 0);
  EXPECT_NE(records[2].status, Status::kOk);
}

TEST_F(OfflineDecoder, StuckBusKeepsItsPlaceButCannotHoldTheOthersForEver) {
  const BusId other = decoder_.OpenBus("b", k9600);
  decoder_.Feed({.bus = bus_, .bytes = FromHex("01 03 F0")});
  for (int i = 0; i < 9000; ++i) decoder_.Feed({.bus = other, .bytes = kRequest});
  ASSERT_GT(collector_.records.size(), 8000);
  EXPECT_EQ(collector_.records[0].bus, "a");
}

TEST_F(OfflineDecoder, DeadlinesThatDecideNothingCannotPileUp) {
  decoder_.Feed({.bus = bus_, .bytes = FromHex("01 03 F0")});
  for (int i = 0; i < 10'000; ++i) decoder_.Expire(bus_, 0, {.spared = 3, .in_pause = false});
  ASSERT_EQ(collector_.records.size(), 1);
  EXPECT_EQ(ToHex(collector_.records[0].bytes), "01 03 F0");
  EXPECT_EQ(collector_.records[0].origin.deadlines.size(), 4097);
}

TEST_F(OfflineDecoder, LineSettingsPastTheLimitCountAsUnknown) {
  for (int baud = 1; baud <= 9000; ++baud) decoder_.OpenBus("a", {.baud = baud});
  EXPECT_FALSE(decoder_.links()[0]->line.known());
  decoder_.Feed({.bus = bus_, .bytes = kRequest});
  decoder_.OpenBus("a", {.baud = 1200});
  EXPECT_EQ(decoder_.links()[0]->line.baud, 1200);
  EXPECT_EQ(Finished().at(0).bytes, kRequest);
}

TEST_F(OfflineDecoder, MarksThatAreTheWrongWayRoundAreTurned) {
  const ByteVector write = RtuFrame({0x01, 0x06, 0x00, 0x05, 0x00, 0x07});
  decoder_.Feed({.bus = bus_, .bytes = kRequest, .side = Side::kDevice});
  decoder_.Feed({.bus = bus_, .bytes = kReply, .side = Side::kMaster});
  for (const Side side : {Side::kDevice, Side::kDevice, Side::kMaster}) {
    decoder_.Feed({.bus = bus_, .bytes = write, .spacing = Spacing::kPause, .side = side});
  }
  const std::vector<Decoded>& records = Finished();
  ASSERT_EQ(records.size(), 5);
  EXPECT_EQ(records[3].exchange.direction, Direction::kRequest);
  EXPECT_EQ(records[4].exchange.reply_to, 4);
}

}  // namespace
}  // namespace bustap::test
