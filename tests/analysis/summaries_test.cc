// The structures that summarise a recording of any length.
#include <gtest/gtest.h>

#include <algorithm>
#include <vector>

#include "analysis/analyzer.h"
#include "analysis/report/wording.h"
#include "dissectors/decoder.h"
#include "tests/support/decode.h"

namespace bustap {
namespace {

TEST(Wording, ADurationThatRoundsToASecondIsOne) {
  EXPECT_EQ(Words(Lasting{999'400}), "999 ms");
  EXPECT_EQ(Words(Lasting{999'600}), "1 s");
}

TEST(Wording, CountsBuses) { EXPECT_EQ(Words(Counted{3, "more bus"}), "3 more buses"); }

TEST(Histogram, StaysSmallAndCloseToTheTrueQuantiles) {
  Histogram histogram;
  std::vector<Micros> durations;
  for (Micros i = 0; i < 20000; ++i) {
    durations.push_back(1000 + (i * 7919 % 2003) * (i * 104729 % 1009));
    histogram.Add(durations.back());
  }
  std::ranges::sort(durations);
  EXPECT_LT(histogram.bins().size(), Histogram::kMaxBins);
  EXPECT_EQ(histogram.min(), durations.front());
  EXPECT_EQ(histogram.max(), durations.back());
  EXPECT_NEAR(histogram.median(), durations[9999], durations[9999] * 0.07);
  EXPECT_NEAR(histogram.Quantile(0.99), durations[19799], durations[19799] * 0.07);
}

TEST(Series, CoarsensWithoutLosingAReading) {
  Series<Spread> series;
  for (int i = 0; i < 5000; ++i) series.At(i).Add(i);
  EXPECT_EQ(series.width(), 16);
  ASSERT_EQ(series.slots().size(), 313U);
  EXPECT_EQ(series.slots()[1].min, 16);
  EXPECT_EQ(series.slots()[1].max, 31);
  EXPECT_EQ(series.slots()[1].mean(), 23.5);
  EXPECT_EQ(series.slots().back().count, 8U);
}

TEST(Wording, ListsNumbersInRuns) {
  const std::int64_t numbers[] = {1, 2, 4, 5, 6, 9};
  EXPECT_EQ(Words(NumberList{numbers}), "1, 2, 4 to 6 and 9");
  EXPECT_EQ(Words(Percent{9999, 10000}), "over 99.9 %");
  EXPECT_EQ(Clipped("20 °C", 4), "20 ");
}

TEST(Analyzer, KeepsTimelinesAndEvidenceOnRequest) {
  const ByteVector unanswered = test::FromHex("04 03 02 00 00 74 44 00");
  const ByteVector answered = test::FromHex("01 03 00 00 00 02 C4 0B  01 03 04 00 0B 02 00 8A 91");
  Analyzer analyzer({.details = true});
  Decoder decoder({.wanted = Analyzer::kWanted}, analyzer);
  const BusId bus = decoder.OpenBus("bus", {.baud = 9600});
  for (Micros time = 0; time < 1000 * kSecond; time += 10 * kSecond) {
    decoder.Feed({.bus = bus, .bytes = unanswered, .time = time});
    decoder.Feed({.bus = bus, .bytes = answered, .time = time + kSecond});
  }
  decoder.Finish();
  const Report report = analyzer.Finish(decoder.links());

  ASSERT_EQ(report.findings.size(), 1U);
  EXPECT_EQ(report.findings[0].frames, (std::vector<std::uint64_t>{1, 4, 7, 10, 13}));
  EXPECT_EQ(report.evidence.at(13).bytes, unanswered);
  Activity total;
  for (const Activity& slot : report.devices.at(1).timeline.slots()) total.Merge(slot);
  EXPECT_EQ(total.timeouts, 100U);
  EXPECT_EQ(total.replies, 0U);
}

// Junk at 4800 baud, and then `later` at 9600.
Report ReportOnSearch(Bytes later) {
  const ByteVector junk(300, 0x80);
  Analyzer analyzer;
  Decoder decoder({.wanted = Analyzer::kWanted}, analyzer);
  decoder.Feed({.bus = decoder.OpenBus("bus", {.baud = 4800}), .bytes = junk, .time = 0});
  decoder.Feed({.bus = decoder.OpenBus("bus", {.baud = 9600}), .bytes = later, .time = kSecond});
  decoder.Finish();
  return analyzer.Finish(decoder.links());
}

TEST(Analyzer, ForgetsWhatWasMisreadOnceTheSpeedIsFound) {
  const Report report =
      ReportOnSearch(test::FromHex("01 03 00 00 00 02 C4 0B  01 03 04 00 0B 02 00 8A 91"));
  EXPECT_TRUE(report.findings.empty());
  EXPECT_EQ(report.buses.at(0).bytes, 17U);
  EXPECT_EQ(report.buses.at(0).line.baud, 9600);
  ASSERT_EQ(report.notes.size(), 1U);
  EXPECT_NE(report.notes[0].find("300 bytes"), std::string::npos);
}

TEST(Analyzer, TakesNoBusForSilentWhoseSpeedWasNeverFound) {
  const Report report = ReportOnSearch(test::FromHex("80 80"));
  EXPECT_EQ(report.buses.at(0).unframed_bytes, 302U);
  ASSERT_EQ(report.findings.size(), 1U);
  EXPECT_NE(report.findings[0].id, FindingId::kSilentBus);
}

}  // namespace
}  // namespace bustap
