#include <gtest/gtest.h>

#include "tests/dissectors/maxcomm/packets.h"

namespace bustap::maxcomm {
namespace {

std::string Rest(const std::string& data, char end = '}') { return Wire("01;FB", data, end); }

TEST(MaxCommConversation, TheVendorsWorkedExamples) {
  struct Worked {
    std::string request, reply, asks, answers, fault = {};
  };
  const std::string bad_port = "IPN: the device does not serve that port";
  const std::string refused = "setting or command refused";
  const Worked kWorked[] = {
      {"64:TYP;SWV;UDC", "64:TYP=7D0;SWV=28;UDC=180", "read TYP SWV UDC",
       "TYP SolarMax 2000  SWV 40  UDC 38.4 V"},
      {"1F4:TYP", "3E8:IPN", "read TYP  (on port 1F4)", bad_port, bad_port},
      {"1F4:TYP", "1F4:", "read TYP  (on port 1F4)", "(TYP not supported)"},
      {"1F4:TYP", "1F4:TYP", "read TYP  (on port 1F4)", "(TYP not applicable)"},
      {"64:CYC=999", "64:KO", "set  CYC raw 2457", "KO: refused", refused},
      {"64:XXX", "64:", "read XXX", "(XXX not supported)"},
      {"64:FRT", "64:FRT", "read FRT", "(FRT not applicable)"},
      {"C8:THR=10", "C8:Ok", "set  THR 16", "Ok: accepted"},
      {"C8:THR=10", "C8:Ko", "set  THR 16", "Ko: refused", refused},
  };
  for (const Worked& worked : kWorked) {
    const auto records = Hear({Wire("FB;2A", worked.request), Wire("2A;FB", worked.reply)});
    ASSERT_EQ(records.size(), 2U);
    EXPECT_EQ(records[0].summary, "FB → 2A  " + worked.asks);
    EXPECT_EQ(records[0].exchange.direction, Direction::kRequest);
    EXPECT_TRUE(records[0].exchange.expects_reply);
    EXPECT_EQ(records[1].summary, "2A → FB  " + worked.answers);
    EXPECT_EQ(records[1].fault, worked.fault);
    EXPECT_EQ(records[1].exchange.reply_to, 1U) << worked.reply;
    EXPECT_EQ(records[1].exchange.address, 42);
    EXPECT_EQ(records[1].exchange.master, 0xFB);
  }
}

TEST(MaxCommConversation, ADisplayIsToldAndNeverAnswers) {
  const auto records = Hear({"{FA;FC;3F|64:PAC=1ABC;KDY=12A;KT0=13FB6;KYR=13FB6;RAD=1C2|0E95}"});
  EXPECT_EQ(records.at(0).summary,
            "FA → FC  display  PAC 3422.0 W  KDY 29.8 kWh  KT0 81846 kWh  KYR 81846 kWh  "
            "RAD 450 W/m²");
  EXPECT_EQ(records[0].exchange.direction, Direction::kUnsolicited);
  EXPECT_FALSE(records[0].exchange.expects_reply);
  EXPECT_EQ(records[0].Field("src"), "0xFA (network master)");
}

TEST(MaxCommConversation, SettingsAndCommandsAreChanges) {
  const auto records = Hear({Wire("FB;01", "C8:CLR"), Wire("FB;01", "C8:PLR=032;XYZ=1"),
                             Wire("FB;01", "C8:CLR=1"), Ask("PLR")});
  ASSERT_EQ(records.size(), 4U);
  EXPECT_EQ(records[0].summary, "FB → 01  command CLR  (clear all energy counters)");
  EXPECT_EQ(records[0].change, "CLR (Clear all energy counters)");
  EXPECT_EQ(records[1].change, "PLR (Power limit set point), XYZ");
  EXPECT_EQ(records[2].Field("clr"), "1");
  EXPECT_EQ(records[3].change, "");
  EXPECT_EQ(records[3].Field("key_meaning"), "Power limit set point");
}

TEST(MaxCommConversation, NamesTheKeysThatWereLeftOut) {
  const auto records = Hear({Ask("KT0;RPL;PAC;KT0;FRT;UOD;RPL"), Answer("KT0=1;PAC=2;FRT")});
  EXPECT_EQ(records.at(1).summary,
            "01 → FB  (FRT not applicable)  (RPL UOD not supported)  KT0 1 kWh  PAC 1.0 W");
  EXPECT_NE(records[1].hint.find("PRL"), std::string::npos);
  EXPECT_EQ(HearAnswer("").summary, "01 → FB  (empty: not supported)");
}

TEST(MaxCommConversation, AReplyThatDoesNotFitStaysUnpaired) {
  const std::vector<std::string> kConversations[] = {
      {Ask("PAC"), Answer("UDC=1")},
      {Ask("PAC"), Wire("02;FB", "64:PAC=1")},
      {Ask("PAC"), Wire("01;FA", "64:PAC=1")},
      {Ask("PAC"), Wire("01;FB", "C8:Ok")},
      {Ask("PAC"), Wire("FB;02", "64:PAC"), Answer("PAC=1")},
      {Ask("PAC"), Answer("PAC=1"), Answer("PAC=2")},
      {Ask("PAC;UDC"), "{FB;01;16|64:UDC|0440}", Answer("PAC=1")},
  };
  for (const auto& conversation : kConversations) {
    const test::Decoded reply = Hear(conversation).back();
    EXPECT_EQ(reply.exchange.direction, Direction::kResponse) << reply.summary;
    EXPECT_EQ(reply.exchange.reply_to, 0U) << reply.summary;
    EXPECT_EQ(reply.Field("not_supported"), "(none)");
  }
}

TEST(MaxCommConversation, PairsWhateverTheMasterCallsItself) {
  for (const std::string master : {"FA", "FB", "FF", "00", "63"}) {
    const auto records = Hear({Wire(master + ";05", "64:FRT"), Wire("05;" + master, "64:FRT")});
    EXPECT_EQ(records.at(0).exchange.direction, Direction::kRequest) << master;
    EXPECT_EQ(records.at(1).exchange.reply_to, 1U) << master;
    EXPECT_EQ(records[1].exchange.address, 5) << master;
  }
}

TEST(MaxCommConversation, TwoMastersEachHaveARequestOpen) {
  const auto records =
      Hear({Wire("FA;02", "64:PAC"), Ask("PAC"), Wire("02;FA", "64:PAC=1"), Answer("PAC=1")});
  EXPECT_EQ(records.at(2).exchange.reply_to, 1U);
  EXPECT_EQ(records.at(3).exchange.reply_to, 2U);
}

TEST(MaxCommConversation, ABroadcastIsAnsweredFromTheRealAddress) {
  const auto records = Hear({Wire("FB;00", "64:ADR"), Wire("07;FB", "64:ADR=7")});
  EXPECT_EQ(records.at(1).exchange.reply_to, 1U);
  EXPECT_EQ(records[1].exchange.address, 7);
}

TEST(MaxCommConversation, IprAnswersADamagedRequest) {
  const auto records = Hear({"{FB;01;16|64:UDC|0440}", Wire("01;FB", "3E8:IPR")});
  EXPECT_EQ(records.at(1).exchange.reply_to, 1U);
  EXPECT_EQ(records[1].fault, "IPR: the request had a wrong checksum or length");
}

TEST(MaxCommConversation, JoinsAReplyHoweverItIsCut) {
  const std::string data = "PAC=2FA;UD01=D23;DD00=7DC0219,2D,14E0,4D;SYS=4E93,0";
  const Values whole = HearAnswer(data).values;
  ASSERT_EQ(whole.size(), 7U);
  for (std::size_t first = 0; first < data.size(); ++first) {
    for (const std::size_t middle : {1, 2, 9}) {
      if (first + middle >= data.size()) continue;
      const auto records =
          Hear({Ask("PAC;UD01;XXX;DD00;SYS"), Answer(data.substr(0, first), ')'),
                Rest(data.substr(first, middle), ')'), Rest(data.substr(first + middle))});
      ASSERT_EQ(records.size(), 4U);
      for (std::size_t i = 1; i < 4; ++i) {
        EXPECT_EQ(records[i].exchange.reply_to, 1U) << first;
        EXPECT_EQ(records[i].exchange.continues, i > 1);
        EXPECT_EQ(records[i].values, i == 3 ? whole : Values()) << first;
        EXPECT_EQ(records[i].fault, i == 3 ? "no grid" : "");
      }
      EXPECT_EQ(records[3].Field("not_supported"), "XXX");
    }
  }
}

TEST(MaxCommConversation, AnEarlierPacketHasTheFieldsOfItsWholeEntries) {
  const auto records = Hear({Answer("PAC=2;UDC=D", ')'), Rest("23")});
  EXPECT_EQ(records.at(0).Field("pac"), "1.0 W");
  EXPECT_EQ(records[0].Field("udc"), "(none)");
  EXPECT_EQ(records[0].Field("fragment"), "UDC=D");
  EXPECT_EQ(records.at(1).Field("udc"), "336.3 V");
  EXPECT_EQ(records[1].Field("pac"), "(none)");
}

TEST(MaxCommConversation, AnEmptyLastPacketEndsTheReply) {
  EXPECT_EQ(Hear({Answer("PAC=2", ')'), Rest("")}).at(1).values, (Values{{"PAC", "1.0 W"}}));
}

TEST(MaxCommConversation, NeverNamesAnEntryWhoseStartWasMissed) {
  std::string damaged = Rest("1;X", ')');
  damaged[10] = '2';
  const std::vector<std::string> kBefore[] = {
      {},
      {Answer("KDY=1;X", ')'), damaged},
      {Answer("KDY=1;X", ')'), Ask("KDY")},
      {Wire("02;FB", "64:KDY=1;X", ')')},
      {Answer("KDY=1;X", ')'), "\x81\x82\x83\x84\x85\x86"},
  };
  for (std::vector<std::string> packets : kBefore) {
    packets.push_back(Rest("PAC=5;TNF=1388"));
    const test::Decoded last = Hear(packets).back();
    EXPECT_EQ(last.summary, "01 → FB  (the start of this reply was missed)  TNF 50.00 Hz");
    EXPECT_EQ(last.Field("fragment"), "PAC=5;");
  }
}

TEST(MaxCommConversation, AnEndlessReplyStaysBounded) {
  std::vector<std::string> packets(100, Rest(std::string(239, '1'), ')'));
  packets.insert(packets.begin(), Answer("PAC=", ')'));
  packets.push_back(Rest("1;KDY=5"));
  EXPECT_EQ(Hear(packets).back().values, (Values{{"KDY", "0.5 kWh"}}));
}

TEST(MaxCommConversation, ARecapCarriesAHalfReplyIntoTheNextFile) {
  test::Collector first;
  Decoder decoder({}, first);
  const std::string start = Ask("PAC;XXX;UDC") + Answer("PAC=2;U", ')');
  decoder.Feed({.bus = decoder.OpenBus("test", {}), .bytes = AsBytes(start)});
  decoder.Finish();

  test::Collector second;
  Decoder next({}, second);
  const BusId bus = next.OpenBus("test", {});
  next.Recall(bus, decoder.Recap());
  const std::string rest = Rest("DC=A");
  next.Feed({.bus = bus, .bytes = AsBytes(rest)});
  next.Finish();
  EXPECT_EQ(second.records.at(0).summary, "01 → FB  (XXX not supported)  PAC 1.0 W  UDC 1.0 V");
}

}  // namespace
}  // namespace bustap::maxcomm
