#include "analysis/line/line_mismatch.h"

#include <gtest/gtest.h>

#include "analysis/line/line_models.h"
#include "analysis/line/model_store.h"

namespace bustap {
namespace {

TEST(LineDiagnoser, UsesOnlyTheProtocolsAndSpeedsThatItIsGiven) {
  static constexpr LineSettings kLines[] = {{.baud = 62500}};
  Protocol own = *FindProtocol("maxcomm");
  own.id = "own";
  own.usual_lines = kLines;
  const Protocol* const protocols[] = {&own};

  const LineSettings listener = {.baud = 57600};
  LineSample sample;
  for (const Example& example : own.examples) {
    for (const std::string_view hex : {example.request, example.reply}) {
      const ByteVector frame = ParseHex(hex).value_or(ByteVector{});
      const ByteVector heard = Overhear(frame, kLines[0], listener, Polarity::kNormal).bytes;
      sample.bytes.insert(sample.bytes.end(), heard.begin(), heard.end());
    }
  }

  const LineMismatch found =
      LineDiagnoser(protocols).Diagnose(sample, listener).mismatch.value_or(LineMismatch{});
  EXPECT_EQ(found.protocol, &own);
  EXPECT_DOUBLE_EQ(found.cause.ratio, 57600.0 / 62500);
}

TEST(ModelStore, ReturnsWhatWasTrainedWithoutTrainingAgain) {
  const ByteVector stream = {21, 22, 23, 21, 22, 23, 21, 22, 23};
  const auto train = [&] { return FrequentTrigrams(stream); };
  ModelStore first("");
  first.Get("other", [] { return FrequentTrigrams(); });
  first.Get("inputs", train);

  ModelStore second(first.trained());
  EXPECT_EQ(second.Get("inputs", train).SharedBits(train()), 3 * 8 - 2);
  EXPECT_TRUE(second.trained().empty());
  second.Get("new inputs", train);
  EXPECT_FALSE(second.trained().empty());
}

TEST(StoredLineModels, LeaveOnlyAddedProtocolsToTrain) {
  if (kStoredLineModels.empty()) GTEST_SKIP() << "BUSTAP_STORED_LINE_MODELS is off";
  EXPECT_EQ(TrainLineModels(AllProtocols(), kStoredLineModels).size(), 0);
  for (const Protocol* const& protocol : AllProtocols()) {
    EXPECT_EQ(TrainLineModels({&protocol, 1}, kStoredLineModels).size(), 0) << protocol->id;
  }

  Protocol own = *AllProtocols().front();
  own.examples = own.examples.first(1);
  const Protocol* const protocols[] = {&own};
  EXPECT_GT(TrainLineModels(protocols, kStoredLineModels).size(), 0);
}

}  // namespace
}  // namespace bustap
