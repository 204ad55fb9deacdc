#include "capture/logs/text_log.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "capture/logs/delivery.h"
#include "capture/logs/line_source.h"
#include "capture/logs/pattern.h"
#include "capture/logs/scanner.h"

namespace bustap {
namespace {

constexpr std::size_t kPageText = 256 * 1024;
constexpr std::size_t kPageRuns = 16 * 1024;
// Pages overlap, so that each line is seen with its neighbours.
constexpr std::size_t kOverlapLines = 12;

// Returns false at the end of the log.
bool FillPage(logs::LineSource& source, logs::Scanner& scanner, const logs::Page& page) {
  const std::size_t text_limit = page.text.size() + kPageText;
  const std::size_t run_limit = page.runs.size() + kPageRuns;
  while (page.text.size() < text_limit && page.runs.size() < run_limit) {
    const std::optional<logs::TextLine> line = source.Next();
    if (!line) return false;
    scanner.Scan(*line);
  }
  return true;
}

// The first of the lines before `end` that overlap; fewer if they are long.
std::size_t OverlapStart(const logs::Page& page, std::size_t floor, std::size_t end) {
  std::size_t start = end;
  while (start > floor && end - start < kOverlapLines &&
         page.lines[end - 1].end - page.lines[start - 1].begin <= logs::kMaxPieceSize) {
    --start;
  }
  return start;
}

}  // namespace

absl::Status ReadTextLog(InputStream& input, const ReadOptions& options, ChunkSink& sink) {
  logs::LineSource source(input);
  logs::Page page;
  logs::Scanner scanner(page, source.ahead());
  logs::Pattern pattern(options.judge ? options.judge : [](auto, auto) { return Score(); });
  logs::Delivery delivery(input.name(), options, pattern, sink);

  std::size_t delivered = 0;
  for (bool more = true; more;) {
    more = FillPage(source, scanner, page);
    const std::size_t end =
        more ? OverlapStart(page, delivered, page.lines.size()) : page.lines.size();
    if (absl::Status status = delivery.Deliver(pattern.Study(page), delivered, end); !status.ok())
      return status;
    const std::size_t kept = OverlapStart(page, 0, end);
    page.DropBefore(kept);
    delivered = end - kept;
  }
  if (delivery.Finish() || !input.error().ok()) return absl::OkStatus();
  return absl::NotFoundError(absl::StrFormat(
      "no traffic found in %d line%s of text; tried hex in any dress, decimal arrays, escaped "
      "strings, dumps and text frames. Turn on the program's debug or trace level, which prints "
      "the "
      "bytes sent and received, or use --input raw if the file is itself what the wire carried",
      source.line_number(), source.line_number() == 1 ? "" : "s"));
}

}  // namespace bustap
