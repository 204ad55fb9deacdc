#include "tools/live/capture_plan.h"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <limits>

#include "absl/strings/str_cat.h"
#include "analysis/inference/learning_scorer.h"
#include "capture/live/serial_source.h"
#include "capture/live/stream_source.h"
#include "dissectors/score.h"
#include "tools/cli/advice.h"

namespace bustap {
namespace {

constexpr std::size_t kMaxSources = 256;
constexpr std::int64_t kNoCountLimit = std::numeric_limits<std::int64_t>::max();

std::optional<CaptureFileOptions> ReadFileOptions(const Arguments& arguments) {
  const CaptureFileOptions file = {
      .path = arguments.Get("write"),
      .force = arguments.Has("force"),
      .compact = arguments.Has("compact"),
      .rotate_size = arguments.GetSize("rotate-size"),
      .rotate_time = arguments.GetDuration("rotate-time", 0),
      .keep = static_cast<std::size_t>(arguments.GetInteger("keep", 1, 1'000'000, 0))};
  if (file.keep > 0 && !file.rotates()) {
    throw UsageError("--keep needs --rotate-size or --rotate-time");
  }
  if (arguments.Has("write")) return file;
  if (file.rotates()) throw UsageError("rotation needs a file to write: add -w FILE");
  return std::nullopt;
}

std::vector<SourceSpec> ReadSources(const Arguments& arguments, const Decoding& decoding) {
  if (arguments.operands().empty()) {
    throw UsageError("capture needs a source such as /dev/ttyUSB0; 'bustap ports' lists them");
  }
  if (arguments.operands().size() > kMaxSources) {
    throw UsageError(absl::StrCat("capture takes at most ", kMaxSources, " sources"));
  }
  std::vector<SourceSpec> sources;
  for (const std::string& text : arguments.operands()) {
    absl::StatusOr<SourceSpec> spec =
        ParseSourceSpec(text, {decoding.line, decoding.line_format_given});
    if (!spec.ok()) throw UsageError(std::string{spec.status().message()});
    if (std::ranges::count(sources, spec->name, &SourceSpec::name) > 0) {
      throw UsageError(spec->name + " is named twice");
    }
    sources.push_back(*std::move(spec));
  }
  return sources;
}

// Settings that are given for one wire apply to both.
void JoinWires(std::vector<SourceSpec>& sources, const WantedLine& defaults) {
  if (sources.size() != kWiresPerBus)
    throw UsageError("--join takes two sources, one for each wire");
  WantedLine& first = sources[0].wanted;
  WantedLine& second = sources[1].wanted;
  if (first == defaults) first = second;
  if (second == defaults) second = first;
  if (first.line != second.line) throw UsageError("the wires of --join need the same settings");
}

std::shared_ptr<SpeedSearch> MakeSearch(const WantedLine& wanted, Protocols protocols) {
  if (wanted.line.known()) return nullptr;
  // Each protocol's most common speed comes before any protocol's second.
  std::vector<LineSettings> usual_lines;
  for (const Protocol* protocol : protocols) {
    if (!protocol->usual_lines.empty()) usual_lines.push_back(protocol->usual_lines.front());
  }
  for (const Protocol* protocol : protocols) {
    usual_lines.insert(usual_lines.end(), protocol->usual_lines.begin(),
                       protocol->usual_lines.end());
  }
  const auto scorer = std::make_shared<LearningScorer>(MakeFrameScorer(protocols));
  auto search = std::make_shared<SpeedSearch>(
      [scorer](Bytes bytes, std::span<const std::size_t> pauses) {
        return scorer->Rate({bytes, pauses});
      },
      usual_lines, wanted.format_given ? std::optional(wanted.line) : std::nullopt);
  search->SetUnknownBurstSink([scorer](const Burst& burst, const LineSettings& line) {
    scorer->Hear({burst.bytes(), burst.pauses()}, line);
  });
  return search;
}

absl::StatusOr<std::unique_ptr<LiveSource>> OpenLocalSource(const SourceSpec& spec,
                                                            std::shared_ptr<SpeedSearch> search,
                                                            std::size_t wire) {
  if (spec.kind == SourceKind::kStandardInput) return OpenStreamSource(spec);
  struct stat file = {};
  if (stat(spec.name.c_str(), &file) != 0) {
    const std::string cause = std::strerror(errno);
    return absl::NotFoundError(absl::StrCat(
        cause, "; ", ServerAdvice(spec.name).value_or("'bustap ports' lists the serial ports")));
  }
  if (!S_ISCHR(file.st_mode)) return OpenStreamSource(spec);
  return OpenSerialSource(
      {.path = spec.name, .line = spec.wanted.line, .search = std::move(search), .wire = wire});
}

}  // namespace

CapturePlan ReadCapturePlan(const Arguments& arguments, const Decoding& decoding) {
  CapturePlan plan = {
      .sources = ReadSources(arguments, decoding),
      .join = arguments.Has("join"),
      .network = {.reconnect = arguments.Has("reconnect"), .negotiate = arguments.Has("negotiate")},
      .most_records = static_cast<std::uint64_t>(
          arguments.GetInteger("count", 1, kNoCountLimit, kNoCountLimit)),
      .duration = arguments.GetDuration("duration", 0),
      .file = ReadFileOptions(arguments)};
  if (plan.file) plan.file->stored_maps = decoding.maps->stored();
  if (plan.join) JoinWires(plan.sources, {decoding.line, decoding.line_format_given});
  std::vector<std::string> inputs;
  for (const SourceSpec& spec : plan.sources)
    inputs.push_back(spec.kind == SourceKind::kStandardInput ? "-" : spec.name);
  RefuseToOverwriteInput(arguments, "write", inputs);
  return plan;
}

std::vector<std::unique_ptr<LiveSource>> OpenSources(const CapturePlan& plan, Protocols protocols,
                                                     const WakeEvent& stop) {
  std::vector<std::unique_ptr<LiveSource>> sources(plan.sources.size());
  std::shared_ptr<SpeedSearch> search;
  // Servers come last. Connecting may disconnect the plant's own client, which should not happen
  // for a capture that then fails on a mistyped port.
  for (const bool on_network : {false, true}) {
    for (std::size_t i = 0; i < sources.size(); ++i) {
      const SourceSpec& spec = plan.sources[i];
      if (spec.is_on_network() != on_network) continue;
      if (!plan.join || !search) search = MakeSearch(spec.wanted, protocols);
      auto source = on_network ? OpenNetworkSource(spec, plan.network, stop)
                               : OpenLocalSource(spec, search, plan.WireOf(i));
      if (!source.ok()) throw StartError(absl::StrCat(spec.name, ": ", source.status().message()));
      sources[i] = *std::move(source);
    }
  }
  return sources;
}

}  // namespace bustap
