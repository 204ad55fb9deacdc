#include "capture/formats/logs/text_log.h"

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "base/text_buffer.h"
#include "dissectors/score.h"

namespace bustap {
namespace {

// Notes how each chunk is spaced from the one before: '|' a pause, '-' none, '/' a gap.
class SpacingNotes final : public ChunkSink {
 public:
  BusId OpenBus(std::string_view /*name*/, const LineSettings& /*line*/) override { return 0; }
  void Feed(const Chunk& chunk) override {
    notes += chunk.spacing == Spacing::kPause ? '|' : chunk.spacing == Spacing::kGap ? '/' : '-';
    bytes += AsText(chunk.bytes);
    if (!chunk.faults.empty()) notes += '!';
  }

  std::string notes;
  std::string bytes;
};

SpacingNotes ReadLog(std::string_view log) {
  InputStream input("log", AsBytes(log));
  SpacingNotes sink;
  EXPECT_TRUE(
      ReadTextLog(input, {.scorer = MakeFrameScorer(), .log_syntaxes = LogSyntaxes()}, sink).ok());
  return sink;
}

std::string SpacingsIn(std::string_view log) { return ReadLog(log).notes; }

TEST(TextLog, LinesThatEndWithFramesArePauses) {
  EXPECT_EQ(SpacingsIn("01 03 00 00 00 02 C4 0B\n01 83 02 C0 F1\n01 03 00 00 00 02 C4 0B\n"),
            "|||");
}

TEST(TextLog, RowsOfADumpAreContinuous) {
  EXPECT_EQ(SpacingsIn("0000  01 03 00 00 00\n0005  02 C4 0B 01 83\n000a  02 C0 F1\n"), "|--");
}

TEST(TextLog, SingleBytesPauseOnlyAtASilence) {
  EXPECT_EQ(SpacingsIn("Time [s],Value,Parity Error,Framing Error\n"
                       "0.001,0x01,,\n0.002,0x03,,\n0.003,0x00,,\n0.004,0x00,,\n0.005,0x00,,\n"
                       "0.006,0x02,,\n0.007,0xC4,,\n0.008,0x0B,,\n0.009,0x00,,Error\n"
                       "0.030,0x01,,\n0.031,0x83,,\n0.032,0x02,,\n0.033,0xC0,,\n0.034,0xF1,,\n"),
            "|--------!|----");
}

TEST(TextLog, ACutPayloadLeavesAGap) {
  EXPECT_EQ(
      SpacingsIn("<Buffer 01 03 00 00 00 02 c4 0b>\n<Buffer 01 03 04 00 07 ... 4 more bytes>\n"
                 "<Buffer 01 03 00 00 00 02 c4 0b>\n"),
      "||/");
}

TEST(TextLog, UsbmonCutsAStatusOnlyFromTheDevicesThatSendOne) {
  std::string log;
  for (std::uint64_t idle_ftdi = 6; idle_ftdi < 128; ++idle_ftdi) {
    log += Words("ffff8881 1000 C Bi:1:", Padded{idle_ftdi, 3}, ":1 0 2 = 0160\n");
  }
  log += "ffff8881 2000 C Bi:1:005:1 0 5 = 018302c0 f1\n";
  EXPECT_EQ(ReadLog(log).bytes, "\x01\x83\x02\xC0\xF1");
}

// A text protocol that bustap does not have: '~', eight hex digits, CR LF.
constexpr std::size_t kTildeFrameSize = 11;
constexpr Opening kTildeOpenings[] = {{{ByteSet{'~'}, kHexDigits, kHexDigits}}};
constexpr TextFrameSyntax kTildeFrames[] = {{.start = '~', .omitted_suffix = "\r\n"}};

Status CheckTilde(Bytes frame) {
  return frame.size() == kTildeFrameSize && AsText(frame).ends_with("\r\n") ? Status::kOk
                                                                            : Status::kTruncated;
}

ProbeResult ProbeTilde(const Window& window) {
  if (window.bytes.size() < kTildeFrameSize) return ProbeResult::NeedMore();
  if (CheckTilde(window.bytes.first(kTildeFrameSize)) != Status::kOk) return ProbeResult::No();
  return ProbeResult::Intact(kTildeFrameSize, kBitsForProof);
}

std::string TildeBytesIn(std::string_view log, const LogSyntax& syntax) {
  Protocol tilde = {};
  tilde.id = "tilde";
  tilde.openings = kTildeOpenings;
  tilde.probe = ProbeTilde;
  tilde.check = CheckTilde;
  tilde.log_syntax = syntax;
  const Protocol* const protocols[] = {&tilde};
  InputStream input("log", AsBytes(log));
  SpacingNotes sink;
  ReadTextLog(input, {.scorer = MakeFrameScorer(protocols), .log_syntaxes = LogSyntaxes(protocols)},
              sink)
      .IgnoreError();
  return sink.bytes;
}

TEST(TextLog, ReadsTheTextFramesThatACallersProtocolDeclares) {
  constexpr std::string_view kLog = "12:00:01 sent ~20024642\n12:00:02 received ~200246A0<CR>\n";
  EXPECT_EQ(TildeBytesIn(kLog, {.text_frames = kTildeFrames}), "~20024642\r\n~200246A0\r\n");
  // Without the declaration it is still text, but the line end that the log left out is unknown.
  EXPECT_TRUE(TildeBytesIn(kLog, {}).starts_with("~20024642~200246A0"));
}

}  // namespace
}  // namespace bustap
