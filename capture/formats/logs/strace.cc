#include <unistd.h>

#include <algorithm>

#include "capture/formats/logs/characters.h"
#include "capture/formats/logs/escapes.h"
#include "capture/formats/logs/tool_formats.h"

namespace bustap::logs {
namespace {

constexpr std::string_view kReadCalls[] = {"read", "readv", "recv", "recvfrom"};
constexpr std::string_view kWriteCalls[] = {"write", "writev", "send", "sendto"};
constexpr std::string_view kOpenCalls[] = {"open", "openat", "socket"};

// What the call returned: negative if it failed, nothing if the line does not say.
std::optional<std::int64_t> ResultOf(std::string_view line) {
  const std::size_t equals = line.rfind(" = ");
  if (equals == kNotFound || line.find('"', equals) != kNotFound) return std::nullopt;
  return DecimalAt(line, equals + 3);
}

std::int64_t ProcessOf(std::string_view line) {
  return DecimalAt(line, line.starts_with("[pid") ? Skip<IsBlank>(line, 4) : 0);
}

}  // namespace

bool StraceScanner::Scan(Page& page, std::string_view call, std::size_t at) {
  const std::string_view line = page.TextOf(page.lines.back());
  if (call == "resumed") {
    const auto waiting = unfinished_reads_.extract(ProcessOf(line));
    if (waiting) AddTransfer(page, at, waiting.mapped(), Side::kDevice);
    return true;
  }
  const bool reads = std::ranges::count(kReadCalls, call) > 0;
  const bool opens = std::ranges::count(kOpenCalls, call) > 0;
  const bool reopens = opens || call == "close";
  // Other calls show bytes too, such as random ones, but none of a port.
  if (!reads && !reopens && std::ranges::count(kWriteCalls, call) == 0)
    return seen_call_ && ResultOf(line);
  const bool unfinished = line.ends_with("<unfinished ...>");
  const std::optional<std::int64_t> result = ResultOf(line);
  if (!unfinished && !result) return false;

  seen_call_ = true;
  if (descriptors_.size() > kMaxTracked) descriptors_.clear();
  if (unfinished_reads_.size() > kMaxTracked) unfinished_reads_.clear();
  const std::int64_t descriptor = opens ? result.value_or(-1) : DecimalAt(line, at + 1);
  if (descriptor < 0) return opens;
  if (reopens) {
    descriptors_[descriptor] = {.opened = descriptors_[descriptor].opened + 1};
  } else if (reads && unfinished) {
    unfinished_reads_[ProcessOf(line)] = descriptor;
  } else if (reads || descriptor > STDERR_FILENO) {
    // What a program prints may quote frames, but is no traffic.
    AddTransfer(page, at, descriptor, reads ? Side::kDevice : Side::kMaster);
  }
  return true;
}

bool StraceScanner::ScanDump(Page& page) {
  constexpr std::uint32_t kHexColumn = 10;
  constexpr std::uint32_t kHexWidth = 48;
  Line& this_line = page.lines.back();
  const std::string_view line = page.TextOf(this_line);
  if (!seen_call_ || !line.starts_with(" | ") || line.size() < kHexColumn + kHexWidth) return false;
  if (this_line.number != transfer_line_ + 1 || page.runs.empty()) return true;
  transfer_line_ = this_line.number;

  Run run = page.runs.back();
  if (run.form == Form::kString) {
    page.runs.back().limit = 0;
    run.form = Form::kNumbers;
    run.key = run.notation = Mix(run.key, 0);
    run.limit = kHexWidth;
    run.cut = false;
  }
  run.begin = this_line.begin + kHexColumn;
  run.end = run.begin + kHexWidth;
  run.size = static_cast<std::uint32_t>(std::ranges::count_if(page.TextOf(run), IsHex) / 2);
  const Line& call = page.lines[run.line];
  this_line.stamp = call.stamp;
  this_line.stamp_line = this_line.number;
  this_line.seconds = call.seconds;
  page.runs.push_back(run);
  return true;
}

void StraceScanner::AddTransfer(Page& page, std::size_t at, std::int64_t descriptor, Side side) {
  const Line& this_line = page.lines.back();
  const std::string_view line = page.TextOf(this_line);
  const std::int64_t count = ResultOf(line).value_or(static_cast<std::int64_t>(line.size()));
  std::size_t quote = line.find('"', at);
  if (count <= 0 || quote == kNotFound) return;
  // If only reads and writes are traced, the port may share its descriptor with earlier files.
  // Two things tell them apart: the first write, and the ELF header of a library.
  const std::string_view data = line.substr(quote + 1);
  if (data.starts_with("\\177ELF") || data.starts_with(R"(\x7f\x45\x4c\x46)")) return;
  Descriptor& state = descriptors_[descriptor];
  state.written |= side == Side::kMaster;
  transfer_line_ = this_line.number;
  const std::uint64_t key =
      Mix(Mix(Mix(MixText(0, "strace"), descriptor), state.opened), state.written);

  while (quote != kNotFound) {
    const std::size_t end = ClosingQuote(line, quote + 1, '"');
    const std::string_view text = line.substr(quote + 1, end - quote - 1);
    page.runs.push_back(
        {.form = Form::kString,
         .begin = static_cast<std::uint32_t>(this_line.begin + quote + 1),
         .end = static_cast<std::uint32_t>(this_line.begin + end),
         .size = static_cast<std::uint32_t>(std::min<std::int64_t>(count, text.size())),
         .limit = static_cast<std::uint32_t>(std::min<std::int64_t>(count, line.size())),
         .key = key,
         .notation = key,
         .mark = {Mark::kTransfer, side},
         .looks_like_bytes = state.written && text.find('\\') != kNotFound,
         .cut = line.substr(end).starts_with("\"...")});
    quote = line.find("iov_base=\"", end);
    if (quote != kNotFound) quote = line.find('"', quote);
  }
}

}  // namespace bustap::logs
