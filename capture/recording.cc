#include "capture/recording.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "capture/formats/logs/text_log.h"
#include "capture/formats/packets/pcap_reader.h"
#include "capture/formats/pcapng/pcapng_reader.h"
#include "capture/formats/sigrok/sigrok_reader.h"
#include "capture/io/decompress.h"
#include "capture/io/file_source.h"

namespace bustap {
namespace {

// A file can be made to unpack to itself.
constexpr int kMaxCompressionLayers = 2;

absl::Status ReadRawDump(InputStream& input, const ReadOptions& options, ChunkSink& sink) {
  options.notify("read as a raw byte dump");
  const BusId bus = sink.OpenBus(input.name(), options.line);
  for (Bytes bytes = input.Peek(1); !bytes.empty(); bytes = input.Peek(1)) {
    sink.Feed({.bus = bus, .bytes = bytes, .spacing = Spacing::kContinuous});
    input.Skip(bytes.size());
  }
  return absl::OkStatus();
}

constexpr InputKind kInputKinds[] = {
    {"pcapng", "capture of bustap, Wireshark or dumpcap", RecognisePcapng, ReadPcapng},
    {"pcap", "capture of tcpdump or a serial sniffer", RecognisePcap, ReadPcap},
    {"sigrok", "logic analyser's recording (.sr)", RecogniseSigrok, ReadSigrok},
    {"log", "text log or hex dump of any program", RecogniseTextLog, ReadTextLog},
    {"raw", "a dump of the raw bytes", [](auto&, auto&) { return true; }, ReadRawDump},
};

// Only what has arrived is looked at, so that a slow pipe is not waited for.
bool IsTarArchive(InputStream& input) {
  using namespace std::string_view_literals;
  constexpr std::size_t kMagicOffset = 257;
  const std::string_view start = AsText(input.Peek(1));
  if (start.size() < kMagicOffset) return false;
  const std::string_view magic = start.substr(kMagicOffset);
  return magic.starts_with("ustar\0"sv) || magic.starts_with("ustar  \0"sv);  // POSIX, GNU.
}

absl::Status ReadUnpacked(InputStream& input, const ReadOptions& options, ChunkSink& sink) {
  if (input.Peek(1).empty()) return input.error().ok() ? EmptyInputError() : input.error();
  if (options.kind.empty() && IsTarArchive(input)) {
    return absl::UnimplementedError(
        "is a tar archive; unpack it with 'tar -xf FILE', and name the files in it");
  }
  for (const InputKind& kind : kInputKinds) {
    if (options.kind.empty() ? kind.recognise(input, options) : options.kind == kind.id) {
      const absl::Status status = kind.read(input, options, sink);
      return status.ok() ? input.error() : status;
    }
  }
  return absl::InvalidArgumentError(absl::StrCat("no input kind is called '", options.kind, "'"));
}

absl::Status ReadLayers(InputStream& input, const ReadOptions& options, ChunkSink& sink,
                        int layers_left) {
  const Compression* compression = FindCompression(input);
  if (compression == nullptr) return ReadUnpacked(input, options, sink);
  if (compression->unpack == nullptr || layers_left == 0) {
    if (!options.kind.empty()) return ReadUnpacked(input, options, sink);
    const std::string program(compression->name);
    return absl::UnimplementedError(absl::StrCat(
        layers_left == 0 ? "is compressed more than twice, with " : "is compressed with ", program,
        "; try '", program, " -dc FILE | bustap decode -'"));
  }
  InputStream unpacked(input.name(), compression->unpack(input));
  return ReadLayers(unpacked, options, sink, layers_left - 1);
}

}  // namespace

std::span<const InputKind> InputKinds() { return kInputKinds; }

absl::Status ReadRecording(InputStream& input, const ReadOptions& options, ChunkSink& sink) {
  const absl::Status status = ReadLayers(input, options, sink, kMaxCompressionLayers);
  // Whatever a reader makes of an input that the caller stopped, the file is not to blame.
  return absl::IsCancelled(input.error()) ? absl::OkStatus() : status;
}

absl::Status ReadRecording(const std::string& path, const ReadOptions& options, ChunkSink& sink) {
  absl::StatusOr<std::unique_ptr<ByteSource>> source = OpenFileSource(path, options);
  if (!source.ok()) return source.status();
  InputStream input(options.name.empty() ? path : options.name, *std::move(source));
  return ReadRecording(input, options, sink);
}

}  // namespace bustap
