#include <gtest/gtest.h>

#include "tests/dissectors/victron/frames.h"

namespace bustap::test {
namespace {

ByteVector Sync(int counter) { return Vebus("8383FD" + HexByte(counter), "55 104E21"); }

// 2605 counts of battery voltage, in a cycle of 20.04 ms.
ByteVector Cycle() { return FromMulti("E4 80 B4C3 62D422 BC8F 2070 86 2D7A 00"); }

TEST(Vebus, LeavesTheSyncTypeOutOfTheSum) {
  // FD + 07 + 34 + 12 + 03 + FF is 24C.
  const Decoded sync = DecodeHex({"8383 FD 07 55 341203 B4 FF"}).at(0);
  EXPECT_EQ(sync.summary, "Multi → all  sync  clock 201268");
  EXPECT_EQ(sync.exchange.direction, Direction::kUnsolicited);
  EXPECT_EQ(DecodeHex({"8383 FD 07 55 341203 5F FF"}).at(0).Field("checksum_expected"), "0xB4");
}

TEST(Vebus, EveryByteSurvivesInThePayloadAndTheChecksum) {
  for (int low = 0; low < 256; ++low) {
    const Decoded write = HearLast({FromMaster("00E6 370283" + HexByte(low) + "FF")});
    ASSERT_EQ(write.status, Status::kOk) << low;
    EXPECT_EQ(write.values.at("ess_setpoint"), "~" + std::to_string(low - 256) + " W");
  }
}

TEST(Vebus, ASenderThatDoesNotEscapeIsNamed) {
  EXPECT_EQ(DecodeHex({"98F7 FE 00 00E6370283 FC00 65 FF"}).at(0).status, Status::kMalformed);
}

TEST(Vebus, ABreakIsNoFaultAndPartsNoPair) {
  const auto records =
      HearFrames({FromMaster("00E8 3004"), FromHex("00FB3C43FF"), FromMulti("00E8 855A14")});
  EXPECT_EQ(records.at(1).protocol, "vebus");
  EXPECT_EQ(records.at(1).status, Status::kOk);
  EXPECT_EQ(records.at(2).exchange.reply_to, 1U);
}

TEST(Vebus, PairsByTagEvenWhereItLooksLikeACode) {
  const auto records = HearFrames({FromMaster("0085 3000"), FromMaster("008E 3004"), Sync(1),
                                   FromMulti("008E 855A14"), FromMulti("0085 851A5A")});
  EXPECT_EQ(records.at(0).exchange.direction, Direction::kRequest);
  EXPECT_EQ(records.at(3).values, (Values{{"dc_voltage", "~52.10 V"}}));
  EXPECT_EQ(records.at(4).exchange.reply_to, 1U);
}

TEST(Vebus, KeepsUpWithAMasterThatUsesEveryTag) {
  Frames frames;
  for (int tag = 0x80; tag <= 0xFF; ++tag) {
    frames.push_back(FromMaster("00" + HexByte(tag) + "3004"));
    frames.push_back(FromMulti("00" + HexByte(tag) + "855A14"));
  }
  const auto records = HearFrames(frames);
  ASSERT_EQ(records.size(), 256U);
  for (std::size_t i = 1; i < records.size(); i += 2) EXPECT_EQ(records[i].exchange.reply_to, i);
}

TEST(Vebus, CountsSkippedAndRepeatedCounters) {
  const auto records = HearFrames({Sync(0x7E), Sync(0x7F), Sync(0), Sync(4), Sync(4), Sync(0)});
  const auto skipped = Each(records, [](const Decoded& record) { return record.Field("skipped"); });
  EXPECT_EQ(skipped, (std::vector<std::string>{"(none)", "(none)", "(none)", "3",
                                               "127 (the counter repeats)", "(none)"}));
}

TEST(Vebus, LearnsTheBatteryStepFromAnInfoFrame) {
  EXPECT_EQ(HearLast({Cycle()}).values,
            (Values{{"cycle_frequency", "~49.90 Hz"}, {"dc_voltage", "raw 2605"}}));
  const auto voltage_after = [](const std::string& hundredths) {
    const ByteVector info = FromMulti("20 00000000 0C" + hundredths + "000000 000000 88");
    return HearLast({Cycle(), info, Cycle()}).values.at("dc_voltage");
  };
  EXPECT_EQ(voltage_after("5C14"), "~52.10 V");
  EXPECT_EQ(voltage_after("2F0A"), "~26.05 V");
  EXPECT_EQ(voltage_after("A00F"), "raw 2605");
}

TEST(Vebus, ReadsTheOtherBroadcasts) {
  const Decoded condition = HearLast({FromMulti("80 80 13 02 80 83FF 3000 040001 02")});
  EXPECT_EQ(condition.values, (Values{{"dc_current", "~-12.50 A"}}));
  EXPECT_EQ(condition.fault, "Low battery");
  EXPECT_EQ(HearLast({FromMulti("70 81 3016 BC02 A500 00")}).values,
            (Values{{"charge_voltage_target", "~56.80 V"},
                    {"charge_current_max", "~70.0 A"},
                    {"soc", "~82.5 %"}}));
  EXPECT_EQ(HearLast({Vebus("F0F7FC08", "0F 02 07")}).summary, "panel → all  missed counters 2..7");
}

TEST(Vebus, WhatIsNotKnownIsLabelledUnknown) {
  EXPECT_EQ(HearLast({Vebus("12F7FE01", "99 0102")}).summary, "12F7 → all  unknown data 99 01 02");
  EXPECT_EQ(HearLast({FromMulti("38 01C0C0")}).Field("unknown"), "01 C0 C0");
  const Decoded short_cycle = HearLast({FromMulti("E4 80B4")});
  EXPECT_EQ(short_cycle.status, Status::kOk);
  EXPECT_EQ(short_cycle.values, Values{});
}

}  // namespace
}  // namespace bustap::test
