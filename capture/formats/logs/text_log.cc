#include "capture/formats/logs/text_log.h"

#include <algorithm>
#include <utility>

#include "base/text_buffer.h"
#include "capture/formats/logs/chunk_emitter.h"
#include "capture/formats/logs/layout.h"
#include "capture/formats/logs/line_source.h"
#include "capture/formats/logs/scanner.h"

namespace bustap {
namespace {

constexpr std::size_t kPageText = 256 * 1024;
constexpr std::size_t kPageRuns = 16 * 1024;
// Pages overlap, so that each line is seen with its neighbours.
constexpr std::size_t kOverlapLines = 12;
// A live log without an intact frame is held back this many times. What only looks like bytes may
// be what a traced program does with other files as it starts.
constexpr std::size_t kPreviewsHeldBack = 10;

// The first of the lines before `end` that overlap; fewer if they are long.
std::size_t OverlapStart(const logs::Page& page, std::size_t floor, std::size_t end) {
  std::size_t start = end;
  while (start > floor && end - start < kOverlapLines &&
         page.lines[end - 1].end - page.lines[start - 1].begin <= logs::kMaxPieceSize)
    --start;
  return start;
}

// The line up to which a page that is still growing can be delivered. What follows its last payload
// may yet prove to be some, and a "*" may yet repeat a dump's last row.
std::size_t DeliverableEnd(const logs::ColumnTable& table) {
  const logs::DecodedRows payload = table.PayloadIn(table.page.runs);
  if (payload.rows() == 0) return 0;
  const std::size_t run = payload.runs.back();
  const bool full_row_of_dump =
      table.columns[run]->encoding.labels > 0 && payload.row(payload.rows() - 1).size() % 16 == 0;
  return table.page.runs[run].line + (full_row_of_dump ? 0 : 1);
}

class LogReader {
 public:
  LogReader(InputStream& input, const ReadOptions& options, ChunkSink& sink)
      : source_(input),
        scanner_(page_, source_.ahead(), options.log_syntaxes),
        layout_(options),
        emitter_(input.name(), options, layout_, sink) {}

  absl::Status Read() {
    while (true) {
      const bool full = FillPage();
      if (!full && source_.ended()) return DeliverUpTo(layout_.Update(page_), page_.lines.size());
      if (absl::Status status = full ? AdvancePage() : Preview(); !status.ok()) return status;
    }
  }
  // False if nothing was delivered.
  bool Finish() { return emitter_.Finish(); }
  std::uint64_t lines() const { return source_.line_number(); }

 private:
  // Returns false if the log ends or stalls before the page is full.
  bool FillPage() {
    while (page_.text.size() < text_limit_ && page_.runs.size() < run_limit_) {
      const std::optional<logs::TextLine> line = source_.Next();
      if (!line) return false;
      scanner_.Scan(*line);
    }
    return true;
  }

  absl::Status AdvancePage() {
    const std::size_t end = OverlapStart(page_, delivered_, page_.lines.size());
    absl::Status status = DeliverUpTo(layout_.Update(page_), end);
    const std::size_t kept = OverlapStart(page_, 0, end);
    page_.DropBefore(kept);
    delivered_ -= kept;
    text_limit_ = page_.text.size() + kPageText;
    run_limit_ = page_.runs.size() + kPageRuns;
    return status;
  }

  // Delivers what a live log has brought so far. A few lines are weak evidence, so the layout
  // is restored afterwards, and detected again when the page has grown.
  absl::Status Preview() {
    if (delivered_ == page_.lines.size()) return absl::OkStatus();
    logs::Layout before = layout_;
    const logs::ColumnTable table = layout_.Update(page_);
    const bool trusted = layout_.found_frames() || ++previews_without_frames_ > kPreviewsHeldBack;
    absl::Status status = trusted ? DeliverUpTo(table, std::max(delivered_, DeliverableEnd(table)))
                                  : absl::OkStatus();
    emitter_.Flush();
    layout_ = std::move(before);
    return status;
  }

  absl::Status DeliverUpTo(const logs::ColumnTable& table, std::size_t end) {
    return emitter_.Deliver(table, std::exchange(delivered_, end), end);
  }

  logs::LineSource source_;
  logs::Page page_;
  logs::Scanner scanner_;
  logs::Layout layout_;
  logs::ChunkEmitter emitter_;
  std::size_t text_limit_ = kPageText;
  std::size_t run_limit_ = kPageRuns;
  std::size_t delivered_ = 0;  // Lines of the page.
  std::size_t previews_without_frames_ = 0;
};

}  // namespace

absl::Status ReadTextLog(InputStream& input, const ReadOptions& options, ChunkSink& sink) {
  LogReader reader(input, options, sink);
  if (absl::Status status = reader.Read(); !status.ok()) return status;
  if (reader.Finish() || !input.error().ok()) return absl::OkStatus();
  return absl::NotFoundError(Words(
      "no traffic found in ", Counted{reader.lines(), "line"},
      " of text; tried hex in any notation, decimal arrays, escaped "
      "strings, dumps and text frames. Turn on the program's debug or trace level, which prints "
      "the bytes sent and received, or use --input raw if the file is itself what the wire "
      "carried"));
}

}  // namespace bustap
