#include <zlib.h>

#include <algorithm>
#include <memory>
#include <string>

#include "capture/recording.h"
#include "dissectors/score.h"
#include "tests/fuzz/require.h"
#include "tests/fuzz/script.h"
#include "tests/fuzz/targets.h"
#include "tests/fuzz/watched_decoder.h"

namespace bustap::fuzz {
namespace {

// Hands over a few bytes at a time, and keeps its reader waiting, as a pipe may.
class SlowPipe final : public ByteSource {
 public:
  SlowPipe(Bytes bytes, std::size_t largest_read, bool stalls)
      : rest_(bytes), largest_read_(largest_read), stalls_(stalls) {}

  std::size_t Read(std::span<std::uint8_t> buffer, absl::Status& /*error*/) override {
    const std::size_t count = std::min({buffer.size(), rest_.size(), largest_read_});
    std::copy_n(rest_.begin(), count, buffer.begin());
    rest_ = rest_.subspan(count);
    return count;
  }

  bool Stalls() override { return stalls_ && !rest_.empty() && rest_.front() % 2 == 0; }

 private:
  Bytes rest_;
  std::size_t largest_read_;
  bool stalls_;
};

// Low byte first.
void PutNumbers(std::size_t width, std::initializer_list<std::uint64_t> numbers, std::string& out) {
  for (const std::uint64_t number : numbers) {
    for (std::size_t i = 0; i < width; ++i) out += static_cast<char>(number >> 8 * i);
  }
}

std::string ToWholeWords(std::string_view bytes) {
  return std::string(bytes).append(-bytes.size() % 4, '\0');
}

void PutOption(int code, Bytes value, std::string& out) {
  PutNumbers(2, {static_cast<std::uint64_t>(code), value.size()}, out);
  out += ToWholeWords(AsText(value));
}

void PutBlock(std::uint32_t type, const std::string& body, std::string& out) {
  PutNumbers(4, {type, body.size() + 12}, out);
  out += body;
  PutNumbers(4, {body.size() + 12}, out);
}

struct ZipMember {
  std::string name;
  std::string content;
};

std::string StoredZip(std::span<const ZipMember> members) {
  std::string file;
  std::string index;
  for (const auto& [name, content] : members) {
    std::string header;
    PutNumbers(2, {20, 0, 0, 0, 0x21}, header);
    const std::uint64_t crc = crc32_z(0, AsBytes(content).data(), content.size());
    PutNumbers(4, {crc, content.size(), content.size(), name.size()}, header);
    index.append("PK\1\2\24\3").append(header).append(10, '\0');
    PutNumbers(4, {file.size()}, index);
    index += name;
    file.append("PK\3\4").append(header).append(name).append(content);
  }
  std::string end = "PK\5\6";
  PutNumbers(2, {0, 0, members.size(), members.size()}, end);
  PutNumbers(4, {index.size(), file.size()}, end);
  PutNumbers(2, {0}, end);
  return file + index + end;
}

// `choices`: 0 the user names a speed, 1 a pipe, 2 it stalls, 3 a second thread decodes.
void ReadAndCheck(std::string_view kind, Bytes file, std::size_t choices) {
  const ReadOptions options = {.kind = std::string(kind),
                               .line = {.baud = (choices & 1) != 0 ? 9600 : 0},
                               .zone = absl::FixedTimeZone(-8 * 3600),
                               .scorer = MakeFrameScorer(),
                               .log_syntaxes = LogSyntaxes()};
  const std::size_t largest_read = (choices & 2) != 0 ? 61 : SIZE_MAX;
  InputStream input("file", std::make_unique<SlowPipe>(file, largest_read, (choices & 4) != 0));
  WatchedDecoder decoder({}, /*with_report=*/false);
  const absl::Status status = ReadRecording(input, options, decoder);
  Require(status.ok() || !status.message().empty(), "an error names its cause");
  decoder.Finish();
  decoder.CheckCapture(/*relayed=*/(choices & 8) != 0);
}

}  // namespace

// The size makes the choices, so that an input is a file that bustap itself can be given.
void FuzzFile(std::string_view kind, Bytes input) { ReadAndCheck(kind, input, input.size()); }

// The first step is the interface:
//   flags   the choices, and 7 for the link type's ninth bit
//   number  the link type
//   bytes   its description
// Each other step is a packet:
//   flags   0 it is the next packet's comment instead, 1 it was cut short, 2-3 direction, 4 time
//           runs backwards
//   number  its cube is the time since the packet before, in microseconds
void FuzzPackets(Bytes input) {
  const std::vector<Step> steps = ReadScript(input);
  std::string file;
  std::string body;
  PutNumbers(4, {0x1A2B3C4D, 1, UINT32_MAX, UINT32_MAX}, body);
  PutBlock(0x0A0D0D0A, body, file);
  body.clear();
  PutNumbers(4, {steps[0].number + (steps[0].Flag(7) ? 256U : 0U), 0}, body);
  PutOption(3, steps[0].bytes, body);
  PutBlock(1, body, file);

  std::uint64_t time = 20000 * kDay;
  Bytes comment;
  for (const Step& step : std::span(steps).subspan(1)) {
    if (step.Flag(0)) {
      comment = step.bytes;
      continue;
    }
    time += step.number * step.number * step.number * (step.Flag(4) ? -1 : 1);
    const std::size_t size = step.bytes.size();
    body.clear();
    PutNumbers(4, {0, time >> 32, time, size, size + step.Bits(1, 1)}, body);
    body += ToWholeWords(AsText(step.bytes));
    PutOption(1, std::exchange(comment, {}), body);
    PutOption(2, ByteVector{static_cast<std::uint8_t>(step.Bits(2, 2)), 0, 0, 0}, body);
    PutBlock(6, body, file);
  }
  ReadAndCheck("pcapng", AsBytes(file), steps[0].flags);
}

// The first step has the choices and the metadata. Each other step is a member with samples, in
// pairs of a value and how often it repeats.
void FuzzSigrok(Bytes input) {
  const std::vector<Step> steps = ReadScript(input);
  std::vector<ZipMember> members = {{"metadata", std::string(AsText(steps[0].bytes))}};
  for (std::size_t i = 1; i < steps.size(); ++i) {
    std::string samples;
    for (Bytes runs = steps[i].bytes; runs.size() >= 2; runs = runs.subspan(2)) {
      samples.append(runs[1], static_cast<char>(runs[0]));
    }
    members.push_back({"logic-1-" + std::to_string(i), samples});
  }
  ReadAndCheck("sigrok", AsBytes(StoredZip(members)), steps[0].flags);
}

}  // namespace bustap::fuzz
