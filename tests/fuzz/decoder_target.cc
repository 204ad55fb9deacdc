// The first step holds the settings:
//   flags   0 live, 1 no clock, 2 start just before the latest time, 3 a second thread decodes,
//           4-7 the group of 16 protocols that the reads choose from
//   number  seeds the cutting of reads
// Each other step is a read:
//   flags   0-1 spacing, 2 wire, 3 bus, 4-5 side, 6 repair it as a frame, 7 an event comes with it
//   number  the low four bits choose the silence before it, the high ones the protocol and event
#include <algorithm>

#include "tests/fuzz/require.h"
#include "tests/fuzz/script.h"
#include "tests/fuzz/targets.h"
#include "tests/fuzz/watched_decoder.h"
#include "tests/support/traffic.h"

namespace bustap::fuzz {
namespace {

// A character takes whole microseconds, so that cutting a read moves no byte's time.
constexpr int kExactSpeeds[] = {10000, 2500, 250000, 0};

constexpr Micros kSilences[] = {0,       40,          700,    1500,    2500,    9000,
                                20'000,  41'000,      90'000, 200'000, 335'000, 600'000,
                                kSecond, 4 * kSecond, kDay,   -20'000};

constexpr char kAwkwardName[] = "=\"b\",\\\x1B[2J\xFF\n<script>";

enum class Event : std::uint8_t { kLineError, kOtherSpeed, kDeadline, kBusyDeadline };

template <typename AnyDecoder>
class ReadPlayer {
 public:
  ReadPlayer(const Step& settings, bool cut_reads, AnyDecoder& decoder)
      : live_(settings.Flag(0)),
        has_clock_(live_ || !settings.Flag(1)),
        cut_reads_(cut_reads),
        first_protocol_(16 * settings.Bits(4, 4)),
        dice_(settings.number),
        now_(!live_ && settings.Flag(2) ? kLatestTime - kSecond : 20000 * kDay),
        decoder_(decoder) {}

  void Play(std::span<const Step> reads) {
    for (const Step& step : reads) Read(step);
  }

 private:
  void Read(const Step& step) {
    const int choice = step.number >> 4;
    const auto happens = [&](Event event) { return step.Flag(7) && Event(choice % 4) == event; };
    const Protocol& protocol = *AllProtocols()[(first_protocol_ + choice) % AllProtocols().size()];
    const ByteVector bytes = step.Flag(6) ? Repaired(protocol, step.bytes)
                                          : ByteVector(step.bytes.begin(), step.bytes.end());
    if (bytes.empty()) return;
    if (happens(Event::kOtherSpeed)) line_.baud = kExactSpeeds[choice / 4];
    const Micros silence = kSilences[step.number & 15];
    const Micros start = std::min(now_ + (live_ ? std::abs(silence) : silence), kLatestTime);
    now_ = start + line_.WireTime(bytes.size());
    while (wake_ != kNoTime && wake_ < now_) Tick(wake_);

    const LineFault fault = {static_cast<std::uint32_t>(choice / 4),
                             static_cast<LineError>(bytes.size() % kLineErrorKinds)};
    const Chunk chunk = {.bus = decoder_.OpenBus(step.Flag(3) ? kAwkwardName : "a", line_),
                         .bytes = bytes,
                         .time = has_clock_ ? start : kNoTime,
                         .spacing = static_cast<Spacing>(step.Bits(0, 2)),
                         .side = static_cast<Side>(step.Bits(4, 2) % 3),
                         .wire = step.Flag(2),
                         .faults = {&fault, happens(Event::kLineError) ? 1U : 0U}};
    Feed(chunk);
    if (live_) {
      Tick(now_);
    } else if (happens(Event::kDeadline) || happens(Event::kBusyDeadline)) {
      const auto spared = static_cast<std::uint32_t>(choice / 4 * 3);
      decoder_.Expire(chunk.bus, chunk.wire, {spared, happens(Event::kDeadline)});
    }
  }

  void Feed(const Chunk& whole) {
    for (std::size_t done = 0; done < whole.bytes.size();) {
      const std::size_t rest = whole.bytes.size() - done;
      const std::size_t size = cut_reads_ ? dice_.Roll(1, dice_.OneIn(4) ? 40 : 3) : rest;
      Chunk part = whole;
      part.bytes = whole.bytes.subspan(done, std::min(size, rest));
      if (done > 0) part.spacing = Spacing::kContinuous;
      if (has_clock_) part.time = std::min(whole.time + line_.WireTime(done), kLatestTime);
      std::vector<LineFault> faults;
      for (const auto [offset, error] : whole.faults) {
        if (offset >= done) faults.push_back({static_cast<std::uint32_t>(offset - done), error});
      }
      part.faults = faults;
      decoder_.Feed(part);
      done += part.bytes.size();
    }
  }

  void Tick(Micros now) {
    wake_ = decoder_.Tick(now);
    Require(wake_ == kNoTime || wake_ > now,
            "a listener that sleeps until it is due makes progress");
  }

  bool live_;
  bool has_clock_;
  bool cut_reads_;
  int first_protocol_;
  test::Dice dice_;
  Micros now_;
  Micros wake_ = kNoTime;
  LineSettings line_ = {.baud = kExactSpeeds[0]};
  AnyDecoder& decoder_;
};

}  // namespace

void FuzzDecoder(bool with_report, Bytes input) {
  const std::vector<Step> steps = ReadScript(input);
  const Step& settings = steps.front();
  const auto reads = std::span(steps).subspan(1);
  const DecoderOptions options = {.live = settings.Flag(0)};

  WatchedDecoder watched(options, with_report);
  ReadPlayer(settings, /*cut_reads=*/false, watched).Play(reads);
  const std::string_view records = watched.Finish();
  if (with_report) return;
  watched.CheckCapture(/*relayed=*/settings.Flag(3));

  JsonLines from_cut_reads;
  Decoder decoder(options, from_cut_reads);
  ReadPlayer(settings, /*cut_reads=*/true, decoder).Play(reads);
  decoder.Finish();
  RequireSameLines(records, from_cut_reads.text.view(), "any cutting gives the same records");
}

}  // namespace bustap::fuzz
