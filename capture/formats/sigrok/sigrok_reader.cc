#include "capture/formats/sigrok/sigrok_reader.h"

#include <algorithm>
#include <bit>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "capture/formats/sigrok/channel_feeder.h"
#include "capture/formats/sigrok/edge_scanner.h"
#include "capture/formats/sigrok/session.h"

namespace bustap::sigrok {
namespace {

// A block ends when one channel has this many edges: about 3,000 characters.
constexpr std::size_t kBlockEdges = 16384;
constexpr std::size_t kDetectionEdges = 4096;

// The bits of the channels that the user named, or else of all that were switched on.
absl::StatusOr<std::uint64_t> WantedChannels(const Session& session, const ReadOptions& options) {
  std::uint64_t wanted = 0;
  std::vector<std::string> known;
  for (std::size_t bit = 0; bit < session.channel_names.size(); ++bit) {
    const std::string& name = session.channel_names[bit];
    if (name.empty()) continue;
    known.push_back(name);
    if (options.channels.empty() || std::ranges::count(options.channels, name) != 0) {
      wanted |= std::uint64_t{1} << bit;
    }
  }
  for (const std::string& name : options.channels) {
    if (std::ranges::count(known, name) != 0) continue;
    return absl::InvalidArgumentError(
        absl::StrCat("has no channel '", name, "', only ", absl::StrJoin(known, ", ")));
  }
  return wanted;
}

class SessionReader {
 public:
  SessionReader(const std::string& name, Session& session, std::uint64_t wanted,
                const ReadOptions& options, ChunkSink& sink)
      : options_(options),
        samples_(name, std::move(session.samples)),
        scanner_(samples_, session.sample_size, session.sample_rate, wanted),
        feeder_(name, options, sink) {
    for (const std::string& channel : session.channel_names) channels_.push_back({channel});
  }

  absl::Status Read() {
    while (const std::uint64_t changed = scanner_.Next()) {
      if (AddEdges(changed)) DecodeBlock();
    }
    DecodeBlock();
    return Finish();
  }

 private:
  // Returns whether the block is complete.
  bool AddEdges(std::uint64_t changed) {
    const Nanos time = scanner_.time();
    bool complete = false;
    for (; changed != 0; changed &= changed - 1) {
      const int bit = std::countr_zero(changed);
      Channel& channel = channels_[bit];
      channel.edges.push_back({time, (scanner_.levels() >> bit & 1) != 0});
      if (channel.edges.size() < kBlockEdges) continue;
      if (channel.detected || IsSerial(Detect(channel))) {
        complete = true;
      } else {  // A clock would keep the blocks too short to find anything else.
        scanner_.Ignore(std::uint64_t{1} << bit);
        channel.edges = std::vector<Edge>();
        busy_.push_back(channel.name);
      }
    }
    return complete;
  }

  // The first part of the block that shows frames decides, since a recording may start in noise.
  std::optional<DetectedLine> Detect(const Channel& channel) const {
    std::optional<DetectedLine> guess;
    for (std::span<const Edge> rest = channel.edges; !rest.empty();) {
      const std::size_t count = rest.size() < 2 * kDetectionEdges ? rest.size() : kDetectionEdges;
      auto detected = DetectLine(rest.first(count), options_.line.baud, options_.scorer);
      if (detected && detected->has_frames()) return detected;
      if (!guess || !guess->looks_serial()) guess = detected;
      rest = rest.subspan(count);
    }
    return guess;
  }

  // Beside a channel with frames, one that merely looks serial is rather a control line.
  bool IsSerial(const std::optional<DetectedLine>& detected) const {
    return detected && (!options_.channels.empty() || detected->has_frames() ||
                        (detected->looks_serial() && !found_frames_));
  }

  std::vector<Channel*> FindSerialChannels() {
    std::vector<std::optional<DetectedLine>> detections;
    for (const Channel& channel : channels_) {
      const auto& detected =
          detections.emplace_back(channel.detected ? channel.detected : Detect(channel));
      found_frames_ |= detected && detected->has_frames();
    }
    std::vector<Channel*> serial;
    for (std::size_t i = 0; i < channels_.size(); ++i) {
      Channel& channel = channels_[i];
      if (!channel.detected && IsSerial(detections[i])) channel.detected = detections[i];
      if (channel.detected) serial.push_back(&channel);
    }
    return serial;
  }

  void DecodeBlock() {
    std::vector<Channel*> serial = FindSerialChannels();
    for (Channel* channel : serial) ReceiveBlock(*channel, scanner_.time());
    if (options_.channels.empty()) {
      ChooseChannels(serial, options_.scorer);
      std::erase_if(serial, [](const Channel* channel) { return !channel->chosen; });
    }
    feeder_.FeedBlock(serial);
    for (Channel& channel : channels_) channel.edges.clear();
  }

  absl::Status Finish() const {
    for (const Channel& channel : channels_) {
      if (!channel.detected || channel.chosen || !options_.channels.empty()) continue;
      options_.notify(absl::StrCat("channel ", channel.name,
                                   " has the same data as other channels, and is left out"));
    }
    for (const std::string& name : busy_) {
      options_.notify(
          absl::StrCat("channel ", name, " is busy but shows no frames, and is left out"));
    }
    if (!samples_.error().ok() || feeder_.fed_any()) return samples_.error();
    return absl::NotFoundError(
        "no channel looks like a serial line at any speed, parity or polarity; name one with "
        "--channel and its speed with --baud, or record at least four samples per bit");
  }

  const ReadOptions& options_;
  InputStream samples_;
  EdgeScanner scanner_;
  ChannelFeeder feeder_;
  std::vector<Channel> channels_;  // By bit.
  std::vector<std::string> busy_;
  bool found_frames_ = false;
};

}  // namespace
}  // namespace bustap::sigrok

namespace bustap {

bool RecogniseSigrok(InputStream& input, const ReadOptions& /*options*/) {
  return input.StartsWith("PK\3\4");
}

absl::Status ReadSigrok(InputStream& input, const ReadOptions& options, ChunkSink& sink) {
  if (!RecogniseSigrok(input, options))
    return absl::InvalidArgumentError("is not a sigrok session");
  absl::StatusOr<sigrok::Session> session = sigrok::OpenSession(input, options);
  if (!session.ok()) return session.status();
  const absl::StatusOr<std::uint64_t> wanted = sigrok::WantedChannels(*session, options);
  if (!wanted.ok()) return wanted.status();
  options.notify(
      absl::StrCat("read as a sigrok session, sampled at ", session->sample_rate / 1e6, " MHz"));
  return sigrok::SessionReader(input.name(), *session, *wanted, options, sink).Read();
}

}  // namespace bustap
