#include "tools/sim/traffic.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "dissectors/registry.h"
#include "tools/sim/listener_uart.h"

namespace bustap::sim {
namespace {

ByteVector ValuesOf(const Characters& characters) {
  ByteVector values;
  for (const UartCharacter& character : characters) values.push_back(character.value);
  return values;
}

// The first outputs of the reference implementation for this seed.
TEST(SimRandom, IsSplitMix64) {
  Random random(1234567);
  EXPECT_EQ(random.Next(), 6457827717110365317U);
  EXPECT_EQ(random.Next(), 3203168211198807973U);
}

TEST(SimScript, AProtocolWithoutOneCanPlayItsExamples) {
  for (const Protocol* protocol : AllProtocols()) {
    const Transactions transactions = ExampleTransactions(*protocol);
    ASSERT_FALSE(transactions.empty()) << protocol->id;
    for (const Transaction& transaction : transactions) {
      const Bytes body =
          transaction.replies.empty() ? transaction.request : transaction.replies.front();
      EXPECT_EQ(protocol->check(body), Status::kOk) << protocol->id;
    }
  }
}

// The shortcut for clean frames must agree with the model, and `intact` with both.
TEST(SimTraffic, AFrameIsIntactOnlyIfItsBitsSaySo) {
  Traffic traffic(Plant({.protocols = PlayableProtocols(Registry()),
                         .character_format = "8E1",
                         .faults = {"checksum_errors_all", "garbled_head", "overlapped_replies",
                                    "multiple_masters", "glitch_bytes", "noise"}}));
  ListenerUart whole(traffic.plant().line(), Polarity::kNormal);
  ListenerUart bitwise = whole;
  int damaged = 0;
  Micros time = 0;
  for (int i = 0; i < 2000; ++i) {
    const Burst burst = *traffic.Next();
    ASSERT_GE(burst.start, time);
    time = burst.start;

    Characters heard;
    Characters heard_bitwise;
    whole.Receive(burst, heard);
    bitwise.Begin(burst);
    bitwise.AdvanceTo(burst.end, heard_bitwise);
    ASSERT_EQ(ValuesOf(heard), ValuesOf(heard_bitwise)) << "burst " << i;
    if (!burst.is_frame()) continue;
    ASSERT_EQ(burst.intact, ValuesOf(heard) == burst.bytes) << "burst " << i;
    damaged += burst.intact ? 0 : 1;
  }
  EXPECT_GT(damaged, 100);
}

TEST(SimTraffic, PlaysAProtocolThatOnlyItsRegistryKnows) {
  static constexpr Example kExamples[] = {{.request = "A5 01", .reply = "5A 01 02"}};
  Protocol own = *AllProtocols().front();
  own.id = "own";
  own.usual_lines = {};
  own.examples = kExamples;
  Registry registry{Protocols()};
  registry.Add(own);
  EXPECT_EQ(PlayableProtocols(registry), std::vector<std::string>{"own"});

  Traffic traffic(Plant({.protocols = {"own"}, .registry = registry}));
  EXPECT_EQ(traffic.plant().line().baud, 9600);
  EXPECT_EQ(traffic.Next()->bytes, (ByteVector{0xA5, 0x01}));
  EXPECT_EQ(traffic.Next()->bytes, (ByteVector{0x5A, 0x01, 0x02}));
}

TEST(SimTraffic, EndsWhenFaultsSilenceTheBus) {
  EXPECT_FALSE(Traffic(Plant({.devices = 1, .faults = {"one_sided", "no_reply"}})).Next());
}

}  // namespace
}  // namespace bustap::sim
