// A capture that starts from a recap must read like the capture that it continues.
#include <gtest/gtest.h>

#include "tests/dissectors/victron/frames.h"

namespace bustap::test {
namespace {

// Decodes `frames` as a file that starts with `recap`, and replaces that with the next file's.
std::vector<Decoded> Continue(std::vector<EarlierFrame>& recap,
                              std::span<const ByteVector> frames) {
  Collector collector;
  Decoder decoder({}, collector);
  const BusId bus = decoder.OpenBus("test", {});
  decoder.Recall(bus, recap);
  for (const ByteVector& frame : frames) {
    decoder.Feed({.bus = bus, .bytes = frame, .spacing = Spacing::kPause});
  }
  decoder.Finish();
  recap = decoder.Recap();
  return collector.records;
}

void ExpectEveryCutReadsTheSame(const Frames& frames) {
  const std::vector<Decoded> whole = DecodeBursts(frames);
  ASSERT_EQ(whole.size(), frames.size());
  for (int cut = 1; cut < std::ssize(frames); ++cut) {
    std::vector<EarlierFrame> recap;
    Continue(recap, std::span(frames).first(cut));
    const std::vector<Decoded> rest = Continue(recap, std::span(frames).subspan(cut));
    ASSERT_EQ(rest.size() + cut, whole.size());
    for (std::size_t i = 0; i < rest.size(); ++i) {
      EXPECT_EQ(rest[i].summary, whole[cut + i].summary) << "cut at " << cut;
      EXPECT_EQ(rest[i].fields, whole[cut + i].fields) << "cut at " << cut;
    }
  }
}

TEST(VictronRecap, RestoresAnMk2Link) {
  ExpectEveryCutReadsTheSame({
      Mk2('A', "0101"),   Mk2('A', "0101"),       Mk2('X', "360500"),     Mk2('Y', "350400"),
      Mk2('X', "8E0A80"), Mk2('Y', "89F6FF"),     Mk2('X', "8F0000"),     Mk2('Y', "8A0000"),
      Mk2('Y', "8B2C01"), Mk2('z', "3080 02"),    Mk2('Z', "855400"),     Mk2('F', "06050E"),
      Mk2('X', "05"),     Mk2('X', "82741F"),     Mk2('X', "06"),         Mk2('X', "832800"),
      Mk2('X', "330400"), Mk2('Y', "34F401"),     Mk2('Y', "88"),         Mk2('Z', "38"),
      Mk2('A', "0100"),   Mk2('A', "0100"),       Mk2('Z', "9994FF0500"), Mk2('X', "3702816400"),
      Mk2('V'),           Mk2('V', "983E110057"), Mk2('X', "3008"),       Mk2('X', "854600"),
  });
}

TEST(VictronRecap, RestoresAVeBus) {
  const std::string cycle = "E4 80 B4C3 62D422 BC8F 2070 86 2D7A 00";
  ExpectEveryCutReadsTheSame({
      Vebus("98F7FE01", "00E8 360500"),
      Vebus("8383FE02", cycle),
      Vebus("8383FE03", "00E8 8E0A800000"),
      Vebus("8383FE04", "20 00000000 0C 5C14 120000 000000 88"),
      Vebus("98F7FE08", "21 00000000 0E 050E"),
      Vebus("8383FE09", cycle),
      Vebus("98F7FE0A", "00FF 38"),
      Vebus("8383FE0B", "00FF 9994FF0500"),
  });
}

}  // namespace
}  // namespace bustap::test
