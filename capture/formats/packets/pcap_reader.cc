#include "capture/formats/packets/pcap_reader.h"

#include <pcap/pcap.h>

#include <algorithm>
#include <cstdio>
#include <memory>

#include "capture/formats/packets/packet_router.h"
#include "capture/io/read_errors.h"

namespace bustap {
namespace {

// Microseconds, nanoseconds and the "modified" format, each in both byte orders.
constexpr std::string_view kPcapMagics[] = {"\xD4\xC3\xB2\xA1", "\xA1\xB2\xC3\xD4",
                                            "\x4D\x3C\xB2\xA1", "\xA1\xB2\x3C\x4D",
                                            "\x34\xCD\xB2\xA1", "\xA1\xB2\xCD\x34"};

// libpcap reads only from a FILE. This one gives it the stream, and answers ftello().
FILE* OpenAsFile(InputStream& input) {
  const auto read = [](void* cookie, char* buffer, std::size_t size) -> ssize_t {
    auto& stream = *static_cast<InputStream*>(cookie);
    const Bytes bytes = Slice(stream.Peek(1), 0, size);
    std::copy(bytes.begin(), bytes.end(), buffer);
    stream.Skip(bytes.size());
    return static_cast<ssize_t>(bytes.size());
  };
  const auto tell = [](void* cookie, off64_t* offset, int whence) {
    if (whence != SEEK_CUR || *offset != 0) return -1;
    *offset = static_cast<off64_t>(static_cast<InputStream*>(cookie)->offset());
    return 0;
  };
  return fopencookie(&input, "r", {.read = read, .seek = tell});
}

// The seconds are unsigned in the file, and libpcap passes both numbers on unchecked.
Micros PcapTime(const timeval& time) {
  return static_cast<std::uint32_t>(time.tv_sec) * kSecond +
         static_cast<std::uint32_t>(time.tv_usec);
}

absl::Status ReadPcapPackets(const InputStream& input, pcap_t* pcap, PacketRouter& router) {
  absl::Status status = router.AddInterface({.link_type = pcap_datalink(pcap)});
  FILE* file = pcap_file(pcap);
  while (status.ok()) {
    const off_t offset = ftello(file);
    pcap_pkthdr* header = nullptr;
    const std::uint8_t* data = nullptr;
    const int result = pcap_next_ex(pcap, &header, &data);
    if (result == PCAP_ERROR_BREAK) break;
    if (result != 1) {
      return std::feof(file) != 0 ? CutOff(input, offset, "packet")
                                  : Damaged(offset, pcap_geterr(pcap));
    }
    status = router.Route(0, {.bytes = {data, header->caplen},
                              .time = PcapTime(header->ts),
                              .missing = header->len - std::min(header->len, header->caplen)});
  }
  return status;
}

}  // namespace

bool RecognisePcap(InputStream& input, const ReadOptions& /*options*/) {
  return std::ranges::any_of(kPcapMagics,
                             [&](std::string_view magic) { return input.StartsWith(magic); });
}

absl::Status ReadPcap(InputStream& input, const ReadOptions& options, ChunkSink& sink) {
  if (!RecognisePcap(input, options)) return absl::InvalidArgumentError("is not a pcap file");
  FILE* file = OpenAsFile(input);
  if (file == nullptr) return absl::ResourceExhaustedError("out of memory");
  char cause[PCAP_ERRBUF_SIZE] = "";
  const std::unique_ptr<pcap_t, decltype(&pcap_close)> pcap(pcap_fopen_offline(file, cause),
                                                            pcap_close);
  if (pcap == nullptr) {
    const bool ended = std::feof(file) != 0;
    std::fclose(file);
    return ended ? CutOff(input, 0, "header") : Damaged(0, cause);
  }
  PacketRouter router("pcap", input.name(), options, sink);
  return router.Finish(ReadPcapPackets(input, pcap.get(), router));
}

}  // namespace bustap
