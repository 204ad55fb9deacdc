// What an MK2 link and VE.Bus both carry must read the same on both.
#include <gtest/gtest.h>

#include <set>

#include "tests/dissectors/victron/frames.h"

namespace bustap::test {
namespace {

const bool kMk2FieldsRequired = RequireEveryFieldProduced("mk2");
const bool kVebusFieldsRequired = RequireEveryFieldProduced("vebus");

class Victron : public ::testing::TestWithParam<std::string> {
 protected:
  static bool OnMk2() { return GetParam() == "mk2"; }

  static ByteVector Winmon(const std::string& message) {
    if (OnMk2()) return Mk2('X', message);
    return message[0] >= '8' ? FromMulti("00E8" + message) : FromMaster("00E8" + message);
  }
  static ByteVector Report(const std::string& payload) {
    return OnMk2() ? Mk2(payload) : FromMulti(payload);
  }
  static ByteVector Order(const std::string& payload) {
    return OnMk2() ? Mk2(payload, true) : FromMaster(payload);
  }

  // The record of the last frame, after a conversation of Winmon messages.
  static Decoded After(const std::vector<std::string>& messages, const Frames& then = {}) {
    Frames frames;
    for (const std::string& message : messages) frames.push_back(Winmon(message));
    frames.insert(frames.end(), then.begin(), then.end());
    const std::vector<Decoded> records = HearFrames(frames);
    EXPECT_EQ(records.size(), frames.size());
    EXPECT_EQ(records.back().protocol, GetParam());
    return records.back();
  }
};

INSTANTIATE_TEST_SUITE_P(On, Victron, ::testing::Values("mk2", "vebus"),
                         [](const auto& each) { return each.param; });

TEST_P(Victron, AScaleIsKnownAssumedOrMissing) {
  EXPECT_EQ(After({"300405", "85 5A14 94FF"}).values,
            (Values{{"dc_voltage", "~52.10 V"}, {"dc_current", "raw -108"}}));
  EXPECT_NE(After({"3005", "85 94FF"}).hint.find("--state-from"), std::string::npos);
  EXPECT_EQ(After({"360500", "8E 0A80 0000", "3005", "85 94FF"}).values.at("dc_current"),
            "-10.80 A");
}

TEST_P(Victron, LearnsAScaleInEachLayout) {
  const std::vector<std::vector<std::string>> layouts = {
      {"8E 5778 8F 0001"},  {"8E 5778 8F 0001 00"},     {"8E 5778", "8F 0001"},
      {"8E 5778 0001"},     {"8E 5778 8F 0001 ABCDEF"}, {"8E 5778 AB", "8F 0001 ABCD"},
      {"8E 5778 0001 ABCD"}};
  for (std::vector<std::string> messages : layouts) {
    messages.insert(messages.begin(), "360700");
    messages.insert(messages.end(), {"3007", "85 4600"});
    EXPECT_EQ(After(messages).values.at("inverter_frequency"), "60.15 Hz") << messages[1];
  }
  // The long layout is told by its length, even where the offset starts with 8F.
  EXPECT_EQ(After({"360400", "8E 9C7F 8F00", "3004", "85 0100"}).values.at("dc_voltage"), "1.44 V");
}

TEST_P(Victron, LearnsNothingFromHalfAScaleOrARefusal) {
  for (const char* reply : {"8E 0A80", "8E 0000", "8E"}) {
    EXPECT_EQ(After({"360500", reply, "3005", "85 0100"}).values.at("dc_current"), "raw 1");
  }
  EXPECT_TRUE(After({"360A00", "8E"}).summary.ends_with("virtual_switch  not supported"));
}

TEST_P(Victron, VariablesHaveTheirSpecialForms) {
  EXPECT_EQ(After({"360300", "8E 9C7F 0000", "3003", "85 F6FF"}).values.at("inverter_current"),
            "-0.10 A");
  EXPECT_EQ(After({"300D", "85 2201"}).values.at("soc"), "~145.0 %");
  EXPECT_EQ(After({"3008", "85 0000"}).values, Values{});
  EXPECT_EQ(After({"3008", "85 FF00"}).values, Values{});
  EXPECT_EQ(After({"360C00", "8E 0600 0080", "300C", "85 2000"}).values.at("relay"), "yes");
  EXPECT_EQ(After({"360C00", "8E 0600 0080", "300C", "85 DFFF"}).values.at("relay"), "no");
  EXPECT_EQ(After({"300C", "85 2000"}).values.at("relay"), "raw 32");
  EXPECT_EQ(After({"3014", "85 0700"}).values.at("ram_20"), "raw 7");
  EXPECT_EQ(After({"361400", "8E F67F 0100", "3014", "85 0700"}).values.at("ram_20"), "0.8000");
}

TEST_P(Victron, EachVariableAndSettingHasANameOfItsOwn) {
  std::set<std::string> names;
  for (int id = 0; id < 40; ++id) {
    names.insert(After({"30" + HexByte(id), "85 0501"}).values.begin()->first);
  }
  for (int id = 0; id < 70; ++id) {
    names.insert(After({"31" + HexByte(id) + "00", "86 0501"}).values.begin()->first);
  }
  EXPECT_EQ(names.size(), 110U);
}

TEST_P(Victron, SettingsAreScaledByTheirInfo) {
  const std::vector<std::vector<std::string>> layouts = {
      {"89 9CFF 0000 A005 B004 4006 00"},
      {"89 9CFF 8A 0000 8B A005", "8C B004 8D 4006"},
      {"89 9CFF", "8A 0000", "8B A005", "8C B004", "8D 4006"}};
  for (std::vector<std::string> messages : layouts) {
    messages.insert(messages.begin(), "350200");
    const Decoded last = After(messages);
    EXPECT_EQ(last.Field("scale.maximum"), "1600 (16 V)");
    EXPECT_EQ(last.exchange.reply_to, 1U);
    EXPECT_EQ(last.exchange.continues, messages.size() > 2);
    messages.insert(messages.end(), {"310200", "86 A005"});
    EXPECT_EQ(After(messages).values.at("absorption_voltage"), "14.40 V");
  }
  EXPECT_EQ(After({"3102", "86 A005"}).values.at("absorption_voltage"), "raw 1440");
  EXPECT_EQ(After({"3507", "89 0F00 0000", "3107", "86 0400"}).values.begin()->second, "60.00 min");
}

TEST_P(Victron, SomeSettingsAreNoPlainQuantities) {
  const Decoded flags = After({"310000", "86 2440"});
  EXPECT_EQ(flags.values.at("flags0"), "60 Hz, PowerAssist, Weak AC input");
  EXPECT_EQ(flags.Field("flags.power_assist"), "yes");
  EXPECT_EQ(After({"310100", "86 0010"}).values.at("flags1"), "Dynamic current limiter");
  EXPECT_EQ(After({"310E00", "86 0100"}).values.at("phase_arrangement"), "split phase 180°");
  EXPECT_EQ(After({"310400", "86 FFFF"}).Field("raw"), "65535 (not in use)");
  EXPECT_EQ(After({"313A00", "86 0100"}).Field("raw"), "1 (when absorption has finished)");
  for (const char* info : {"89 9CFF 0000", "89 9CFF 0080"}) {
    EXPECT_EQ(After({"353F00", info, "313F00", "86 9C7F"}).values.begin()->second, "-1.00 V");
  }
}

TEST_P(Victron, NamesWritesAndReportsThem) {
  const Decoded direct = After({"37 02 83 0CFE"});
  EXPECT_EQ(direct.values.at("ess_setpoint"), "~-500 W");
  EXPECT_EQ(direct.change, "ess_setpoint");
  EXPECT_EQ(After({"37 01 04 2300"}).change, "bulk_current");
  EXPECT_EQ(After({"330400", "34 2300"}).values.at("bulk_current"), "raw 35");
  EXPECT_EQ(After({"328300", "34 6400"}).values.at("ess_setpoint"), "~100 W");
  // The choice holds for one write only.
  EXPECT_EQ(After({"328300", "34 6400", "87", "34 6400"}).values, Values{});
  EXPECT_EQ(After({"0E 03 00"}).change, "charge_stage");
  EXPECT_EQ(After({"0E 00 00"}).change, "");
  EXPECT_EQ(After({"03 04"}).values.at("switch"), "off");
  EXPECT_EQ(After({"04 A0"}).Field("winmon.knob"), "160");
  EXPECT_EQ(After({"37 02 83"}).status, Status::kMalformed);
}

TEST_P(Victron, FindsTheSetpointByTheAssistantsHeaders) {
  EXPECT_EQ(After({"3080", "85 5400", "37 02 81 6400"}).values.at("ess_setpoint"), "100 W");
  EXPECT_EQ(After({"3080", "85 5400", "37 02 82 0200"}).values.at("ess_flags"), "No discharge");
  EXPECT_EQ(After({"3080", "85 5400", "37 02 83 6400"}).values, (Values{{"ram_131", "raw 100"}}));
  EXPECT_EQ(After({"3080", "85 0000", "37 02 83 6400"}).values, (Values{{"ram_131", "raw 100"}}));
  EXPECT_EQ(After({"30808182", "85 9000 0088 5400", "37 02 83 6400"}).values.at("ess_setpoint"),
            "100 W");
  const Decoded misplaced = After({"3080", "85 9200", "37 02 83 6400"});
  EXPECT_EQ(misplaced.values, Values{});
  EXPECT_NE(misplaced.summary.find("overwrites a header"), std::string::npos);
}

TEST_P(Victron, TimesTheSetpointFromItsLastAcknowledgement) {
  Collector collector;
  Decoder decoder({}, collector);
  const BusId bus = decoder.OpenBus("test", {});
  const std::pair<Micros, const char*> messages[] = {
      {0, "3702836400"}, {100 * kMillisecond, "87"}, {2600 * kMillisecond, "3702836400"}};
  for (const auto& [time, message] : messages) {
    decoder.Feed({.bus = bus, .bytes = Winmon(message), .time = time});
  }
  decoder.Finish();
  EXPECT_EQ(collector.records.at(0).Field("ess_setpoint_age"), "(none)");
  EXPECT_EQ(collector.records.at(2).Field("ess_setpoint_age"), "2.5 s");
}

TEST_P(Victron, NamesASnapshotOnceFromItsOrder) {
  const ByteVector order = OnMk2() ? Mk2('F', "06 0E100F") : Order("21 00000000 0E 0E100F");
  const ByteVector read = Winmon("38");
  const ByteVector reply = Winmon("99 89FE 0500 7201");
  EXPECT_EQ(
      After({}, {order, read, reply}).values,
      (Values{{"inverter_power", "~-375 W"}, {"output_power", "~5 W"}, {"input_power", "~370 W"}}));
  EXPECT_EQ(After({}, {read, reply}).values, Values{});
  EXPECT_EQ(After({}, {order, read, reply, read, reply}).values, Values{});
  EXPECT_EQ(After({}, {order, read, Winmon("99 0100 0200 0300 0400")}).values, Values{});
}

TEST_P(Victron, ReadsTheOtherReplies) {
  EXPECT_EQ(After({"05", "82 741F 2800 0000"}).values.at("firmware"), "2629492");
  EXPECT_EQ(After({"05", "82 741F 83 2800"}).values.at("firmware"), "2629492");
  EXPECT_EQ(After({"05", "82 741F", "06", "83 2800"}).values.at("firmware"), "2629492");
  EXPECT_EQ(After({"06", "83 2800"}).values, Values{});
  EXPECT_EQ(After({"0E00", "94 0903"}).values,
            (Values{{"state", "charge"}, {"charge_stage", "float"}}));
  EXPECT_EQ(After({"0E00", "94 0800"}).values, (Values{{"state", "bypass"}}));
  EXPECT_EQ(After({"02", "81 6280"}).values.at("leds"), "Mains, Bulk, Low battery");
  EXPECT_EQ(After({"0F01", "98 07000000000000000001"}).Field("winmon.energy_counter"), "7");
  EXPECT_EQ(After({"44FF", "A2 FF 1E 10000410"}).Field("winmon.status"), "0x10040010");
  EXPECT_TRUE(After({"300A", "90 0000"}).summary.ends_with("not supported: virtual_switch"));
  EXPECT_EQ(After({"3701800100", "9B"}).fault, "access level required");
  const Decoded refusal = After({"328300", "80 01"});
  EXPECT_EQ(refusal.exchange.reply_to, 1U);
  EXPECT_EQ(refusal.Field("winmon.refusal"), "0x01 (first argument not recognised)");
}

TEST_P(Victron, ExpectsNoReplyWhereNoneComes) {
  for (const char* request : {"0303", "0400", "328300", "330200", "3701800100", "07"}) {
    EXPECT_FALSE(After({request}).exchange.expects_reply) << request;
  }
  for (const char* request : {"3004", "340000", "3700830100", "38"}) {
    EXPECT_TRUE(After({request}).exchange.expects_reply) << request;
  }
}

TEST_P(Victron, NeverNamesAReplyFromAnotherRequest) {
  ByteVector damaged = Winmon("3000");
  damaged[damaged.size() - 3] ^= 0x10;
  const ByteVector reply = Winmon("85 5A14");
  const Decoded strays[] = {
      After({}, {reply}),
      After({"3004", "85 5A14"}, {reply}),
      After({"3004"}, {damaged, reply}),
      After({"3004"}, {FromHex("11 22 33 44 55 66"), reply}),
      After({"3004", "85 5A14 0000"}),
      After({"3104"}, {reply}),
      After({"3504", "89 9CFF", "8B 0100"}),
  };
  for (const Decoded& stray : strays) {
    EXPECT_EQ(stray.exchange.direction, Direction::kResponse) << stray.summary;
    EXPECT_EQ(stray.exchange.reply_to, 0U) << stray.summary;
    EXPECT_EQ(stray.values, Values{}) << stray.summary;
  }
}

TEST_P(Victron, ADamagedReplyAnswersButTeachesNothing) {
  ByteVector damaged = Winmon("8E 0A80 0000");
  damaged[damaged.size() - 3] ^= 0x10;
  EXPECT_EQ(After({"360500"}, {damaged}).exchange.reply_to, 1U);
  EXPECT_EQ(After({"360500"}, {damaged, Winmon("3005"), Winmon("85 0100")}).values.begin()->second,
            "raw 1");
}

TEST_P(Victron, InfoFramesNameEachPhaseAndMultiplyTheCurrents) {
  const std::pair<std::string, std::string> phases[] = {
      {"0A", ""}, {"07", "_l2"}, {"06", "_l3"}, {"05", "_l4"}};
  for (const auto& [code, suffix] : phases) {
    Values expected = {{"mains_voltage" + suffix, "~230.66 V"},
                       {"mains_current" + suffix, "~-3.22 A"},
                       {"inverter_voltage" + suffix, "~230.00 V"},
                       {"inverter_current" + suffix, "~0.30 A"},
                       {"mains_frequency" + suffix, "~50.10 Hz"}};
    if (suffix.empty()) expected["state"] = "power assist";
    EXPECT_EQ(After({}, {Report("20 02 03 00 07" + code + "1A5A 5FFF D859 0A00 C3")}).values,
              expected);
  }
}

TEST_P(Victron, DcCurrentsAreUnsignedAndNeedTheirScale) {
  const ByteVector info = Report("20 00000000 0C 5A14 409C00 0A0000 88");
  EXPECT_EQ(After({}, {info}).values.at("dc_current_inverting"), "raw 40000");
  const Values values = After({"360500", "8E 6480 0000"}, {info}).values;
  EXPECT_EQ(values.at("dc_current_inverting"), "400.00 A");
  EXPECT_EQ(values.at("dc_current_net"), "-399.90 A");
}

TEST_P(Victron, ReadsLedsAndInputLimits) {
  const Decoded frame = After({}, {Report("41 10 05 40 02 A5 1F00 F401 A000 55")});
  EXPECT_EQ(frame.values, (Values{{"leds", "Mains, Bulk"},
                                  {"leds_blinking", "Low battery"},
                                  {"input_current_limit_min", "3.1 A"},
                                  {"input_current_limit_max", "50.0 A"},
                                  {"input_current_limit", "16.0 A"},
                                  {"switch", "charger only"}}));
  EXPECT_EQ(frame.fault, "Low battery warning, Low battery");
  EXPECT_EQ(frame.Field("input.last_active"), "1");
  EXPECT_EQ(frame.Field("input.count"), "2");
  EXPECT_EQ(After({}, {Report("41 10 1F 1F 00 08 1F00 F401 A000")}).values, Values{});
}

TEST_P(Victron, ReadsPanelsOrdersAndBatteryLimits) {
  EXPECT_EQ(After({}, {Report("40 1B A000")}).values,
            (Values{{"switch", "off"}, {"input_current_limit", "16.0 A"}}));
  EXPECT_EQ(After({}, {Report("40 13 80 1E")}).values,
            (Values{{"switch", "on"}, {"input_current_limit", "15.0 A"}}));
  EXPECT_EQ(After({}, {Order("3F 06 000000")}).values.at("switch"), "inverter only");
  EXPECT_EQ(After({}, {Order("3F C0 00 FA00")}).values.at("input_current_limit"), "25.0 A");
  const Decoded reset = After({}, {Order("21 33441122 03")});
  EXPECT_EQ(reset.Field("long_address"), "0x44332211");
  EXPECT_EQ(reset.change, "device reset");
  EXPECT_EQ(After({}, {Report("3C 0F 3016 BC0200 C012 E80300")}).values,
            (Values{{"charge_voltage_limit", "56.80 V"},
                    {"charge_current_limit", "70.0 A"},
                    {"discharge_voltage_limit", "48.00 V"},
                    {"discharge_current_limit", "100.0 A"}}));
  EXPECT_EQ(After({}, {Report("3C 08 000000")}).values,
            (Values{{"discharge_current_limit", "0.0 A"}}));
  EXPECT_EQ(After({}, {Report("3C 03 3016")}).status, Status::kMalformed);
}

}  // namespace
}  // namespace bustap::test
