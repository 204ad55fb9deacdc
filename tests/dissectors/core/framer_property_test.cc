#include <gtest/gtest.h>

#include <algorithm>
#include <iostream>

#include "dissectors/framer/framer.h"
#include "dissectors/score.h"
#include "tests/support/decode.h"
#include "tests/support/traffic.h"

namespace bustap::test {
namespace {

struct Span {
  Position start;
  std::size_t size;
  std::string_view protocol;
  Status status;

  auto operator<=>(const Span&) const = default;
};

class SpanList final : public FramerSink {
 public:
  void Take(const Segment& segment) override {
    spans.push_back({segment.start, segment.bytes.size(),
                     segment.protocol != nullptr ? segment.protocol->id : "", segment.status});
    joined.insert(joined.end(), segment.bytes.begin(), segment.bytes.end());
  }

  std::vector<Span> spans;
  ByteVector joined;
};

// Feeds reads of up to `largest_read` bytes, with a pause before every `pause_every`th byte.
std::vector<Span> FrameInReads(const ByteVector& input, int largest_read, std::size_t pause_every) {
  Dice dice(largest_read);
  SpanList list;
  Framer framer(Prefilter(AllProtocols()), list);
  for (std::size_t fed = 0; fed < input.size();) {
    if (fed % pause_every == 0) framer.Pause();
    const std::size_t count = std::min<std::size_t>(
        {input.size() - fed, 1 + dice.Next() % largest_read, pause_every - fed % pause_every});
    framer.Feed(Bytes(input).subspan(fed, count));
    fed += count;
  }
  framer.Finish();
  EXPECT_TRUE(list.joined == input) << "the segments, joined, are not the input";
  return std::move(list.spans);
}

struct Tally {
  int intact = 0;
  int intact_found = 0;
  int damaged = 0;
  int damaged_named = 0;
  int invented = 0;
};

Tally Compare(const std::vector<SentFrame>& sent) {
  const std::vector<Span> spans = FrameInReads(WireBytes(sent), 1 << 20, SIZE_MAX);
  Tally tally;
  Position start = 0;
  for (const SentFrame& frame : sent) {
    const auto span = std::ranges::lower_bound(spans, start, {}, &Span::start);
    const bool named =
        span != spans.end() && span->start == start && span->protocol == frame.protocol;
    if (frame.intact) {
      ++tally.intact;
      tally.intact_found +=
          named && span->size == frame.bytes.size() && span->status == Status::kOk;
    } else if (!frame.protocol.empty()) {
      ++tally.damaged;
      tally.damaged_named += named && span->status != Status::kOk;
    } else {
      tally.invented += span != spans.end() && span->start < start + frame.bytes.size() &&
                        !span->protocol.empty();
    }
    start += frame.bytes.size();
  }
  return tally;
}

TEST(FramerProperty, FindsEveryFrameOfAMixedStreamWithoutPauses) {
  for (int seed = 0; seed < 20; ++seed) {
    Dice dice(seed);
    const Tally tally = Compare(MixedTraffic(dice, 2500));
    EXPECT_EQ(tally.intact_found, tally.intact) << "seed " << seed;
  }
}

TEST(FramerProperty, FindsTheIntactFramesAmongNoiseAndDamage) {
  Dice dice(1);
  const std::vector<SentFrame> sent = Disturb(MixedTraffic(dice, 100'000), dice, 100, 20);
  const Tally tally = Compare(sent);
  const auto bursts = std::ssize(sent) - tally.intact - tally.damaged;
  std::cout << tally.intact_found << " of " << tally.intact << " intact frames found, "
            << tally.damaged_named << " of " << tally.damaged << " damaged ones named, "
            << tally.invented << " of " << bursts << " noise bursts taken for damaged frames\n";
  EXPECT_GE(tally.intact_found, 0.999 * tally.intact);
  EXPECT_GE(tally.damaged_named, 0.75 * tally.damaged);
  EXPECT_LE(tally.invented, 0.02 * static_cast<double>(bursts));
}

TEST(FramerProperty, FindsAlmostNothingInRandomBytes) {
  const Score score = MakeFrameScorer()(Dice(7).Noise(16 << 20), {});
  EXPECT_LE(score.frames, 1);
  EXPECT_LE(score.damaged_frames, 2);
}

TEST(FramerProperty, FindsAlmostNothingInBurstsOfRandomBytes) {
  Dice dice(8);
  const ByteVector noise = dice.Noise(2 << 20);
  std::vector<std::size_t> pauses = {0};
  while (pauses.back() < noise.size()) pauses.push_back(pauses.back() + dice.Roll(4, 28));
  const Score score = MakeFrameScorer()(noise, pauses);
  EXPECT_LE(score.frames, 1);
  EXPECT_LE(score.damaged_frames, 10);
}

TEST(FramerProperty, CuttingIntoReadsChangesNothing) {
  for (int seed = 0; seed < 6; ++seed) {
    Dice dice(seed);
    const ByteVector input = Concat({WireBytes(Disturb(MixedTraffic(dice, 400), dice, 4, 4)),
                                     dice.Noise(4000), WireBytes(MixedTraffic(dice, 20))});
    const std::size_t pause_every = seed % 2 == 0 ? SIZE_MAX : 23 + seed;
    const std::vector<Span> whole = FrameInReads(input, 1 << 20, pause_every);
    for (const int largest_read : {1, 3, 40, 700}) {
      EXPECT_TRUE(FrameInReads(input, largest_read, pause_every) == whole)
          << "seed " << seed << ", reads of up to " << largest_read;
    }
  }
}

TEST(DecoderProperty, EveryRecordOfDamagedTrafficKeepsTheRules) {
  Dice dice(3);
  const ByteVector input = WireBytes(Disturb(MixedTraffic(dice, 3000), dice, 3, 10));
  ByteVector joined;
  for (const Decoded& record : DecodeStream(input)) {
    joined.insert(joined.end(), record.bytes.begin(), record.bytes.end());
  }
  EXPECT_TRUE(joined == input);
}

}  // namespace
}  // namespace bustap::test
