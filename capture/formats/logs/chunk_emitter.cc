#include "capture/formats/logs/chunk_emitter.h"

#include <utility>

#include "absl/strings/str_format.h"
#include "capture/formats/logs/duplicates.h"

namespace bustap::logs {

absl::Status ChunkEmitter::Deliver(const ColumnTable& table, std::size_t first_line,
                                   std::size_t end_line) {
  const DecodedRows payload = PayloadWithoutDuplicates(table);
  if (payload.rows() == 0) return absl::OkStatus();
  clock_.DetectSource(table.page, payload);
  CheckDirectionMarks(table, payload);
  if (!bus_) {
    ReportFormat(table, payload);
    bus_ = sink_.OpenBus(name_, options_.line);
  }
  for (std::size_t row = 0; row < payload.rows(); ++row) {
    const std::size_t line = table.page.runs[payload.runs[row]].line;
    if (line < first_line || line >= end_line) continue;
    if (absl::Status status = DeliverRow(table, payload.runs[row], payload.row(row)); !status.ok())
      return status;
  }
  return absl::OkStatus();
}

// A listener has "received" both directions, and a '>' on every line is a prompt. So marks count
// once both kinds have been seen, or if a word says that the log's owner sends.
void ChunkEmitter::CheckDirectionMarks(const ColumnTable& table, const DecodedRows& payload) {
  for (std::size_t row = 0; row < payload.rows() && !use_marks_; ++row) {
    const Mark mark = table.page.runs[payload.runs[row]].mark;
    if (first_side_ == Side::kUnknown) first_side_ = mark.side;
    use_marks_ = (mark.side != first_side_ && mark.side != Side::kUnknown) ||
                 (mark.side == Side::kMaster && mark.kind == Mark::kTransfer);
  }
}

void ChunkEmitter::ReportFormat(const ColumnTable& table, const DecodedRows& payload) {
  constexpr const char* kClocks[] = {"no times", "times", "times in seconds",
                                     "times (each line's first number, taken for milliseconds)"};
  const PayloadEncoding& main = table.columns[payload.runs[payload.rows() / 2]]->encoding;
  const char* omitted = main.length_of      ? " without length bytes"
                        : main.line_ends_of ? " without line ends"
                                            : "";
  const Line& first = table.page.lines[table.page.runs[payload.runs.front()].line];
  options_.notify(
      absl::StrFormat("read as a text log of %s%s from line %d on, with %s, %s direction marks",
                      std::string(main.name), omitted, first.number, kClocks[clock_.source()],
                      use_marks_ ? "with" : "without"));
}

absl::Status ChunkEmitter::DeliverRow(const ColumnTable& table, std::size_t run_index,
                                      Bytes bytes) {
  const Page& page = table.page;
  const Run& run = page.runs[run_index];
  const Column& column = *table.columns[run_index];
  const Line& line = page.lines[run.line];
  const Side side = use_marks_ ? run.mark.side : Side::kUnknown;
  const LineFault fault = {.error = run.error.value_or(LineError::kFraming)};
  Chunk chunk = {.bus = *bus_,
                 .bytes = bytes,
                 .time = clock_.TimeOf(line),
                 .side = side,
                 .wire = static_cast<std::uint8_t>(layout_.interleaved() && side == Side::kDevice),
                 .log_line = line.number,
                 .faults = std::span(&fault, run.error ? 1 : 0)};
  if (side != previous_[chunk.wire].side) bytes_in_turn_ = 0;
  chunk.spacing = SpacingBefore(run, line, column, chunk);
  if (run.cut && cut_payloads_++ == 0) first_cut_line_ = line.number;

  // A dump's offsets tell how often a "*" repeats the row, and whether its last word is padded.
  const bool repeated = run.line + 1 < page.lines.size() && page.lines[run.line + 1].after_star;
  std::uint64_t size = bytes.size();
  if (repeated || column.encoding.little_endian) {
    const auto step = static_cast<std::uint64_t>(
        BytesToNextOffset(page, run.line, std::ssize(bytes), column.encoding));
    if (step > 0 && (repeated || (size > step && size < step + 4))) size = step;
  }
  for (std::uint64_t left = size; left > 0; left -= chunk.bytes.size()) {
    if (left < bytes.size()) chunk.bytes = bytes.first(static_cast<std::size_t>(left));
    sink_.Feed(chunk);
    if (size > kMaxRepeatedBytes) {
      return absl::OutOfRangeError(
          absl::StrFormat("line %d: the '*' stands for %d bytes; the limit is %d", line.number + 1,
                          size, kMaxRepeatedBytes));
    }
    if (bytes_in_turn_) *bytes_in_turn_ += chunk.bytes.size();
    chunk.spacing = Spacing::kContinuous;
    chunk.log_line = line.number + 1;
  }
  return absl::OkStatus();
}

Spacing ChunkEmitter::SpacingBefore(const Run& run, const Line& line, const Column& column,
                                    const Chunk& chunk) {
  const std::int64_t tick = chunk.time != kNoTime ? chunk.time
                            : line.count_is_range ? line.count
                                                  : 0;
  const Previous previous = std::exchange(
      previous_[chunk.wire], {chunk.side, tick, chunk.bytes.size() == column.row_width, run.cut});
  if (previous.cut) return Spacing::kGap;
  if (run.resumed) return Spacing::kContinuous;
  if (!previous.full_row || previous.side != chunk.side) return Spacing::kPause;
  const std::int64_t step = tick - previous.tick;
  if (column.row_width > 1) return step == 0 ? Spacing::kContinuous : Spacing::kPause;
  if (step > 0 && (shortest_step_ == 0 || step < shortest_step_)) shortest_step_ = step;
  return step > shortest_step_ * 5 / 2 ? Spacing::kPause : Spacing::kContinuous;
}

void ChunkEmitter::Flush() {
  const std::optional<std::uint64_t> spared = std::exchange(bytes_in_turn_, std::nullopt);
  if (!spared || layout_.interleaved() || !std::in_range<std::uint32_t>(*spared)) return;
  sink_.Expire(*bus_, 0, {.spared = static_cast<std::uint32_t>(*spared), .in_pause = false});
}

bool ChunkEmitter::Finish() {
  if (cut_payloads_ > 0) {
    options_.notify(
        absl::StrFormat("the log itself cut %d of its payloads short, first in line %d, so bytes "
                        "are missing (strace needs -s 4096; usbmon's text shows only 32 bytes)",
                        cut_payloads_, first_cut_line_));
  }
  if (bus_ && !layout_.found_frames()) {
    options_.notify(
        "no frame in the log checks out, so the bytes were chosen only by how they are written");
  }
  return bus_.has_value();
}

}  // namespace bustap::logs
