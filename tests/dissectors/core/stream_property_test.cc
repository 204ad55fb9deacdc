// The decoder loses no byte, and its records do not depend on how the reads are divided. The
// scripts mix frames, noise, pauses and gaps.
#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <vector>

#include "base/origin_note.h"
#include "tests/support/decode.h"
#include "tests/support/traffic.h"

namespace bustap::test {
namespace {

// A character takes a whole millisecond, so that cutting a read moves no byte's time.
constexpr LineSettings kScriptLine = {.baud = 10000};

struct ScriptRead {
  ByteVector bytes;
  Micros silence_before;
  bool after_gap;
};

std::uint8_t LowByte(std::size_t number) { return static_cast<std::uint8_t>(number); }

ByteVector InSolarmanEnvelope(const ByteVector& content, bool is_request, Dice& dice) {
  const std::size_t head = is_request ? 15 : 14;
  ByteVector bytes = Concat({{0xA5, LowByte(head + content.size()), 0, 0x10},
                             {LowByte(is_request ? 0x45 : 0x15)},
                             dice.Noise(6),
                             {0x02},
                             ByteVector(head - 1),
                             content});
  std::size_t sum = 0;
  for (std::size_t i = 1; i < bytes.size(); ++i) sum += bytes[i];
  return Concat({bytes, {LowByte(sum), 0x15}});
}

std::vector<ByteVector> ScriptBursts(Dice& dice) {
  const ByteVector request = {0x01, 0x03, 0x00, LowByte(dice.Next()), 0x00, 0x02};
  const ByteVector reply = Concat({{0x01, 0x03, 0x04}, dice.Noise(4)});
  const std::uint8_t id = LowByte(dice.Next());
  switch (dice.Roll(0, 6)) {
    case 0:
      return {dice.Noise(dice.OneIn(4) ? dice.Roll(2000, 9000) : dice.Roll(1, 300))};
    case 1:
      return {Concat({{0, id, 0, 0, 0, 6}, request}), Concat({{0, id, 0, 0, 0, 7}, reply})};
    case 2:
      return {InSolarmanEnvelope(RtuFrame(request), true, dice),
              InSolarmanEnvelope(dice.OneIn(3) ? dice.Noise(2) : RtuFrame(reply), false, dice)};
    case 3:  // An envelope that no protocol declares, with a trailer.
      return {Concat({{0x7F, 0x55, 0, 12, id, 9}, RtuFrame(request), dice.Noise(2)})};
    case 4:
      return {request, reply};  // Printed without their checksums.
    default:
      std::vector<ByteVector> bursts;
      for (const SentFrame& frame : Disturb(MixedTraffic(dice, 4), dice, 3, 6)) {
        bursts.push_back(frame.bytes);
      }
      return bursts;
  }
}

std::vector<ScriptRead> RandomScript(Dice& dice) {
  constexpr Micros kSilences[] = {0, 0, 5'000, 5'000, 20'000, 60'000, 200'000, 600'000};
  std::vector<ScriptRead> reads;
  for (int parts = dice.Roll(1, 12); parts > 0; --parts) {
    for (ByteVector& burst : ScriptBursts(dice)) {
      if (dice.OneIn(10)) burst.resize(dice.Next() % burst.size());
      for (Bytes rest = burst; !rest.empty();) {
        const bool is_first = rest.size() == burst.size();
        const Bytes read = rest.first(std::min<std::size_t>(rest.size(), dice.Roll(1, 200)));
        reads.push_back({{read.begin(), read.end()},
                         is_first || dice.OneIn(40) ? kSilences[dice.Roll(0, 7)] : 0,
                         is_first && dice.OneIn(30)});
        rest = rest.subspan(read.size());
      }
    }
  }
  return reads;
}

struct Playback {
  bool live;
  bool may_stall;
  int largest_part;
};

std::vector<Decoded> PlayScript(const std::vector<ScriptRead>& reads, Playback how) {
  Collector collector;
  Decoder decoder({.live = how.live}, collector);
  const BusId bus = decoder.OpenBus("bus", kScriptLine);
  Dice dice(how.largest_part);
  Micros now = 20000 * kDay;
  Micros due = kNoTime;
  for (const ScriptRead& read : reads) {
    now += read.silence_before;
    const Micros arrival = now + kScriptLine.WireTime(read.bytes.size());
    while (due != kNoTime && due < arrival) due = decoder.Tick(due);
    Spacing spacing = read.after_gap ? Spacing::kGap : Spacing::kByClock;
    for (Bytes rest = read.bytes; !rest.empty(); spacing = Spacing::kContinuous) {
      const Bytes part =
          rest.first(std::min<std::size_t>(rest.size(), dice.Roll(1, how.largest_part)));
      decoder.Feed(
          {.bus = bus, .bytes = part, .time = now, .spacing = spacing, .may_stall = how.may_stall});
      now += kScriptLine.WireTime(part.size());
      rest = rest.subspan(part.size());
    }
    if (how.live) due = decoder.Tick(now);
  }
  decoder.Finish();
  return std::move(collector.records);
}

std::vector<Decoded> ReadAgain(const std::vector<Decoded>& records) {
  Collector collector;
  Decoder decoder({}, collector);
  const BusId bus = decoder.OpenBus("bus", kScriptLine);
  for (const Decoded& record : records) {
    Replay(bus, record.bytes, record.origin, kScriptLine, decoder);
  }
  decoder.Finish();
  return std::move(collector.records);
}

std::string Transcript(const std::vector<Decoded>& records) {
  std::string text;
  for (const Decoded& record : records) {
    text += record.protocol + " " + std::string(Name(record.status)) + " " +
            std::to_string(record.bytes.size()) + " " + record.summary.substr(0, 70) + "\n";
  }
  return text;
}

TEST(StreamProperty, EveryByteComesOnceAndInTheSameRecords) {
  for (int seed = 0; seed < 120; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const std::vector<ScriptRead> reads = RandomScript(dice);
    Playback how = {.live = seed % 3 != 0, .may_stall = seed % 3 == 2, .largest_part = 1 << 20};
    const std::vector<Decoded> records = PlayScript(reads, how);

    std::string sent;
    std::string recorded;
    for (const ScriptRead& read : reads) sent += AsText(read.bytes);
    for (const Decoded& record : records) recorded += AsText(record.bytes);
    EXPECT_TRUE(recorded == sent);
    EXPECT_EQ(Transcript(ReadAgain(records)), Transcript(records)) << "read again";
    how.largest_part = dice.OneIn(2) ? 2 : 30;
    EXPECT_EQ(Transcript(PlayScript(reads, how)), Transcript(records)) << "in smaller reads";
  }
}

}  // namespace
}  // namespace bustap::test
