#include <gtest/gtest.h>

#include "tests/dissectors/victron/frames.h"

namespace bustap::test {
namespace {

// One letter a record: reQuest, Response, Unsolicited.
std::string DirectionsOf(const std::vector<Decoded>& records) {
  std::string letters;
  for (const Decoded& record : records)
    letters += "?QRU"[static_cast<int>(record.exchange.direction)];
  return letters;
}

TEST(Mk2Specification, SimpleExamples) {
  const auto records = DecodeStream(FromHex(
      "04FF410100BB 05FF41010000BA 05FF57050000A0 05FF570600009F 05FF573604006B 05FF57300D0068"
      "03FF4600B8 02FF4CB3 07FF5303C0100101D2 02FF53AC 07FF53033B010180E7 02FF53AC 02FF52AD"));
  const auto summaries = Each(records, [](const Decoded& record) { return record.summary; });
  EXPECT_EQ(summaries, (std::vector<std::string>{
                           "host → MK2  address := 0",
                           "MK2 → host  address is 0",
                           "host → dev 0  W read firmware version",
                           "host → dev 0  W read firmware version, high word",
                           "host → dev 0  W read scale dc_voltage",
                           "host → dev 0  W read RAM soc mains_voltage",
                           "host → Multi  request info DC",
                           "host → Multi  LEDs?",
                           "host → Multi  panel state  switch on  input_current_limit 12.0 A",
                           "Multi → host  panel state accepted",
                           "host → Multi  panel state  switch on  input_current_limit 31.5 A",
                           "Multi → host  panel state accepted",
                           "host → MK2  reset interface",
                       }));
  EXPECT_EQ(records.at(1).Field("padding"), "00");
}

TEST(Mk2Specification, TypicalUserInterface) {
  Frames frames = {Mk2('V'), Mk2('V', "933E1100 00"), Mk2('A', "0100"), Mk2('A', "0100")};
  const char* scales[] = {"9C7F8F0000", "9C7F8F0000", "9C7F8F0000", "9C7F8F0000", "9C7F8F0000",
                          "64808F0000", "9C7F8F0000", "57788F0001", "2F7C8F0000", "64808F0000",
                          "04008F0080", "01008F0080", "06008F0080", "387F8F0000"};
  for (int id = 0; id < std::ssize(scales); ++id) {
    frames.push_back(Mk2('W', "36" + HexByte(id) + "00"));
    frames.push_back(Mk2('W', std::string("8E") + scales[id]));
  }
  frames.insert(frames.end(), {Mk2('F', "05"), Mk2("41 10090000 00 3E00 E803 F401"), Mk2('F', "00"),
                               Mk2("20 7F9A8179 0C 510A 000000 000000 88"), Mk2('F', "01"),
                               Mk2("20 01018179 08 3753 4900 3753 2700 C3")});
  const auto records = HearFrames(frames);
  ASSERT_EQ(records.size(), 38U);
  for (std::size_t i = 1; i < records.size(); i += 2) EXPECT_EQ(records[i].exchange.reply_to, i);
  EXPECT_EQ(records[1].values, (Values{{"interface", "MK2"}, {"interface_firmware", "1130131"}}));
  EXPECT_EQ(records[15].Field("scale.factor"), "-32668 (step 0.01, signed)");
  EXPECT_EQ(records[19].Field("scale.factor"), "30807 (step 0.00051)");
  EXPECT_EQ(records[25].Field("scale.factor"), "4 (bit 3)");
  EXPECT_EQ(records[33].values.at("input_current_limit_min"), "6.2 A");
  EXPECT_EQ(records[33].values.at("input_current_limit_max"), "100.0 A");
  EXPECT_EQ(records[33].values.at("input_current_limit"), "50.0 A");
  EXPECT_EQ(records[35].values.at("dc_voltage"), "26.41 V");
  EXPECT_EQ(records[35].values.at("inverter_frequency"), "50.03 Hz");
  EXPECT_EQ(records[37].values, (Values{{"mains_voltage", "213.03 V"},
                                        {"mains_current", "0.73 A"},
                                        {"inverter_voltage", "213.03 V"},
                                        {"inverter_current", "0.39 A"},
                                        {"mains_frequency", "50.10 Hz"}}));
}

TEST(Mk2Specification, AppendedLeds) {
  const auto records = HearFrames({Mk2('S', "03C0100102"), FromHex("84 FF 53 09 00 21")});
  EXPECT_EQ(records.at(0).Field("options.append_leds"), "yes");
  EXPECT_EQ(records.at(1).exchange.reply_to, 1U);
  EXPECT_EQ(records.at(1).values.at("leds"), "Mains, Float");
}

TEST(Mk2, PanelStateCountsOnlyIfItIsSentOn) {
  const Decoded kept = HearLast({Mk2('S', "04 00FF 01 10 00 04 02")});
  EXPECT_EQ(kept.values, Values{});
  EXPECT_EQ(kept.change, "");
  EXPECT_EQ(kept.Field("options.listen_only"), "yes");
  EXPECT_EQ(HearLast({Mk2('S', "04 0080 01 80")}).values, (Values{{"switch", "off"}}));
  EXPECT_EQ(HearLast({Mk2('S', "01 FF01 01 00")}).change, "switch");
  EXPECT_EQ(HearLast({Mk2('S', "01 A000 01 80")}).change, "switch, input_current_limit");
}

TEST(Mk2, LedRepliesCarryAlarmsAndErrors) {
  const Decoded reply = HearLast({Mk2('L', "10 00 41 8B 0000")});
  EXPECT_EQ(reply.fault, "Temperature warning, Overload alarm, VE.Bus error 11");
  EXPECT_EQ(reply.Field("blocked"), "yes");
  EXPECT_EQ(HearLast({Mk2('L', "01 0C 00 00 8000")}).fault, "");
}

TEST(Mk2, ANineBitDeviceHasOtherCustoms) {
  const ByteVector version = Mk2('V', "983E1100 57");
  EXPECT_EQ(HearLast({version, Mk2('X', "3008"), Mk2('X', "854600")}).values.begin()->second,
            "raw 70");
  EXPECT_EQ(HearLast({version, Mk2('L', "0000")}).values, Values{});
  EXPECT_FALSE(HearLast({version, Mk2('F', "05")}).exchange.expects_reply);
}

TEST(Mk2, ReadsTheMk3Additions) {
  const auto records = HearFrames({Mk2('H'), Mk2('H', "01"), Mk2('H', "02"), Mk2('H', "02"),
                                   Mk2('F', "09 01 3016"), Mk2("3C 01 3016"), Mk2('N')});
  EXPECT_EQ(DirectionsOf(records), "QRQRQRQ");
  EXPECT_EQ(records.at(1).values.at("lines"), "Panel detect");
  EXPECT_EQ(records.at(4).change, "battery limits");
  EXPECT_EQ(records.at(5).exchange.reply_to, 5U);
  EXPECT_NE(records.at(6).hint.find("115200"), std::string::npos);
  EXPECT_EQ(HearLast({Mk2('F', "08 00000000")}).change, "device reset");
  EXPECT_FALSE(HearLast({Mk2('F', "06 0E")}).exchange.expects_reply);
}

TEST(Mk2, PairsByLetterAcrossOtherFrames) {
  const auto records =
      HearFrames({Mk2('X', "3000"), Mk2('Y', "3004"), Mk2('F', "02"), Mk2('V', "24DB1100 42"),
                  Mk2('Y', "811080"), Mk2('Y', "855A14"),
                  Mk2("20 0101000908 0000 0000 0000 0000 00"), Mk2('X', "851A5A")});
  EXPECT_EQ(DirectionsOf(records), "QQQUURRR");
  EXPECT_EQ(records.at(5).exchange.reply_to, 2U);
  EXPECT_EQ(records.at(6).exchange.reply_to, 0U) << "L2 was asked for";
  EXPECT_EQ(records.at(7).values.at("mains_voltage"), "~230.66 V");
}

TEST(Mk2, AReplyKeepsTheAddressOfItsRequest) {
  const auto records =
      HearFrames({Mk2('X', "3004"), Mk2('A', "0102"), Mk2('A', "0102"), Mk2('Y', "3004"),
                  Mk2('z', "3004 01"), Mk2('X', "855A14"), Mk2('Y', "855A14"), Mk2('Z', "855A14")});
  const auto addresses =
      Each(records, [](const Decoded& record) { return record.exchange.address; });
  EXPECT_EQ(addresses, (std::vector{-1, -1, -1, 2, 1, -1, 2, 1}));
  EXPECT_EQ(records.back().exchange.reply_to, 5U);
}

TEST(Mk2, TellsEqualFramesApartOnOneWire) {
  const ByteVector address = Mk2('A', "0100");
  const ByteVector version = Mk2('V', "24DB1100 42");
  const ByteVector ask = Mk2('L');
  const ByteVector answer = Mk2('L', "0100");
  EXPECT_EQ(DirectionsOf(HearFrames({ask, ask, ask, address, address})), "QQQQQ");
  EXPECT_EQ(DirectionsOf(HearFrames({answer, answer, answer, address, address})), "RRRRR");
  EXPECT_EQ(DirectionsOf(HearFrames({version, version, version, address, address})), "UUUQR");
  EXPECT_EQ(DirectionsOf(HearFrames({address, Mk2('A', "0101"), Mk2('A', "0101")})), "QQR");
}

TEST(Mk2, AMarkOrALongWaitMakesTheSecondEqualFrameARetry) {
  for (const bool marked : {true, false}) {
    Collector collector;
    Decoder decoder({}, collector);
    const BusId bus = decoder.OpenBus("test", {});
    for (const Micros time : {Micros{0}, marked ? 50 * kMillisecond : kSecond}) {
      decoder.Feed({.bus = bus,
                    .bytes = Mk2('A', "0100"),
                    .time = time,
                    .side = marked ? Side::kMaster : Side::kUnknown});
    }
    decoder.Finish();
    EXPECT_EQ(DirectionsOf(collector.records), "QQ");
  }
}

TEST(Mk2, AHostsVeBusFramesHaveTheirOwnChecksum) {
  for (const char* hex : {"053F04000000C5", "053F07000000C2", "06210000000003C4"}) {
    const Decoded frame = DecodeHex({hex}).at(0);
    EXPECT_EQ(frame.status, Status::kOk) << hex;
    EXPECT_EQ(frame.exchange.direction, Direction::kRequest) << hex;
  }
  EXPECT_EQ(DecodeBursts({Mk2("3F04000000")}).at(0).status, Status::kBadChecksum);
  const auto records = HearFrames({Mk2('L'), Mk2("38 0401C8", true), Mk2('L')});
  EXPECT_EQ(records.at(1).summary, "host → Multi  unknown VE.Bus frame 38 04 01 C8");
}

TEST(Mk2, FillerStaysUnknown) {
  for (const char* filler : {"5555555555", "48", "80", "00", "0000000000000000"}) {
    const auto records = HearFrames({Mk2('V'), Mk2('R'), FromHex(filler), Mk2('L'), Mk2('V')});
    ASSERT_EQ(records.size(), 5U) << filler;
    EXPECT_EQ(records[2].status, Status::kUnframed) << filler;
  }
}

TEST(Mk2, NamesDamage) {
  EXPECT_EQ(DecodeHex({"03FF4600B9"}).at(0).Field("checksum_expected"), "0xB8");
  EXPECT_EQ(DecodeHex({"FF5785C80058"}).at(0).flaw, Flaw::kHeadLost);
  EXPECT_EQ(HearLast({Mk2('L'), FromHex("07FF5624")}).flaw, Flaw::kTailLost);
  EXPECT_EQ(DirectionsOf(DecodeStream(FromHex("03FF4600B9 0F2001010109081A5A40011A5E2000C3B1"))),
            "QR");
  EXPECT_EQ(
      HearFrames({Mk2('L'), FromHex("03DF4600B8 1234"), Mk2('L')}).at(1).Field("checksum_expected"),
      "0xD8");
  EXPECT_EQ(HearLast({Mk2('A', "01")}).status, Status::kMalformed);
  EXPECT_EQ(HearLast({Mk2('X')}).status, Status::kMalformed);
}

}  // namespace
}  // namespace bustap::test
