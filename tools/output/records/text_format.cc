#include "tools/output/records/text_format.h"

#include <algorithm>
#include <utility>

#include "analysis/inference/pair_guess.h"
#include "dissectors/describe.h"
#include "tools/output/records/change_format.h"

namespace bustap {
namespace {

constexpr std::string_view kPlain = "\x1B[0m";
constexpr std::string_view kFaint = "\x1B[2m";
constexpr std::string_view kRed = "\x1B[31m";
constexpr std::string_view kYellow = "\x1B[33m";
constexpr std::string_view kMagenta = "\x1B[35m";
constexpr std::string_view kCyan = "\x1B[36m";

constexpr std::size_t kNumberWidth = 6;
constexpr std::size_t kProtocolWidth = 12;
constexpr std::size_t kPartyWidth = 5;
constexpr std::size_t kBytesPerRow = 8;
constexpr std::size_t kLabelWidth = 32;
constexpr std::size_t kFieldIndent = 8;

// Pads what was written since `start` to `width` columns.
void AlignLeft(std::size_t start, std::size_t width, TextBuffer& out) {
  out.Fill(width - std::min(width, DisplayWidth(out.view().substr(start))));
}

// The same on the left, for ASCII.
void AlignRight(std::size_t start, std::size_t width, TextBuffer& out) {
  const std::size_t size = out.size() - start;
  if (size >= width) return;
  out.Fill(width - size);
  char* text = out.Reserve(0) - width;
  for (std::size_t i = size; i-- > 0;) std::swap(text[i], text[i + width - size]);
}

std::string_view ColourOf(const Record& record) {
  if (record.status() == Status::kUnframed) return kYellow;
  if (record.status() != Status::kOk || !record.dissection.fault().empty()) return kRed;
  if (!record.dissection.change().empty()) return kMagenta;
  return record.exchange.direction == Direction::kRequest ? kCyan : std::string_view();
}

void WriteMilliseconds(Micros duration, TextBuffer& out) {
  out << Decimal{static_cast<double>(duration) / kMillisecond, 1} << " ms";
}

}  // namespace

[[gnu::flatten]] void TextFormat::Write(const Record& record, TextBuffer& out,
                                        const Change* change) {
  if (first_link_ == nullptr) first_link_ = &record.link;
  if (record.link.bus != first_link_->bus) shows_buses_ = true;
  if (record.time() != kNoTime && record.time() / kMinute != minute_) WriteNewDate(record, out);
  WriteLine(record, out);
  if (change != nullptr) WriteChangeAsText(record, *change, colour_, out);
  if (verbose_) {
    WriteFields(record, out);
    WriteRemarks(record, out);
    out << '\n';
  }
}

// The first date is not printed, so that a recording of one day is exactly one line a record.
[[gnu::noinline]] void TextFormat::WriteNewDate(const Record& record, TextBuffer& out) {
  minute_ = record.time() / kMinute;
  const std::string_view date = time_formatter_.Date(record.time());
  if (date == date_) return;
  if (!date_.empty()) out << Paint(kFaint) << "-- " << date << " --" << Paint(kPlain) << '\n';
  date_ = date;
}

void TextFormat::WriteLine(const Record& record, TextBuffer& out) {
  out << Paint(kFaint);
  std::size_t start = out.size();
  out << record.number;
  AlignRight(start, kNumberWidth, out);
  out << "  ";
  if (record.time() != kNoTime) {
    time_formatter_.WriteTimeOfDay(record.time(), out);
    out << "  ";
  }
  if (shows_buses_) {
    start = out.size();
    out << Printable{record.link.name};
    bus_width_ = std::max(bus_width_, DisplayWidth(out.view().substr(start)));
    AlignLeft(start, bus_width_ + 2, out);
  }
  const std::string_view id = record.protocol_id();
  out << id << Paint(kPlain);
  out.Fill(kProtocolWidth + 1 - std::min(kProtocolWidth, id.size()));

  out << Paint(ColourOf(record));
  const Dissection& dissection = record.dissection;
  if (record.protocol == nullptr) {
    out.Fill(2 * kPartyWidth + 4);
  } else {
    const Party& source = dissection.source();
    start = out.size();
    // Moving a name afterwards would cost more.
    if (!source.name.empty()) out.Fill(kPartyWidth - std::min(kPartyWidth, source.name.size()));
    out << source;
    AlignRight(start, kPartyWidth, out);
    out << " → ";
    start = out.size();
    out << dissection.destination();
    out.Fill(kPartyWidth + 1 - std::min(kPartyWidth, out.size() - start));
  }
  WriteDescription(dissection, out);
  if (!record.origin.faults.empty()) {
    out << Paint(kRed) << "  [" << Counted{record.origin.faults.size(), "line error"} << ']';
  }
  if (record.origin.spacing == Spacing::kGap) out << Paint(kRed) << "  [after a gap]";
  out << Paint(kPlain) << '\n';
}

[[gnu::noinline]] void TextFormat::WriteFields(const Record& record, TextBuffer& out) const {
  const auto write_row = [&](std::size_t offset, std::size_t end) {
    std::size_t start = out.size();
    out << offset;
    AlignRight(start, kFieldIndent + 3, out);
    out << "  ";
    start = out.size();
    out << SpacedHex{record.bytes.subspan(offset, std::min(end - offset, kBytesPerRow))};
    return start;
  };
  const auto write_rows = [&](std::size_t offset, std::size_t end) {
    for (; offset < end; offset += kBytesPerRow) {
      write_row(offset, end);
      out << '\n';
    }
  };

  std::size_t shown = 0;
  for (const Item& item : record.dissection.fields()) {
    write_rows(shown, item.offset);
    const std::size_t end = item.offset + item.length;
    const bool has_new_bytes = end > shown;
    if (has_new_bytes) {
      AlignLeft(write_row(item.offset, end), 3 * kBytesPerRow + 1, out);
    } else {
      out.Fill(kFieldIndent + 5 + 3 * kBytesPerRow + 1);
    }
    const std::size_t start = out.size();
    out << (has_new_bytes ? "" : "  ") << item.field->label;
    if (item.index != kNoIndex) out << ' ' << item.index;
    if (item.field->type != Type::kBytes || !item.text.empty()) {
      out << ' ';
      AlignLeft(start, kLabelWidth, out);
      WriteField(item, record.bytes, out);
    }
    out << '\n';
    if (has_new_bytes) write_rows(item.offset + kBytesPerRow, end);
    shown = std::max(shown, end);
  }
  write_rows(shown, record.bytes.size());
}

[[gnu::noinline]] void TextFormat::WriteRemarks(const Record& record, TextBuffer& out) const {
  const auto remark = [&]() -> TextBuffer& {
    out.Fill(kFieldIndent);
    return out;
  };
  const Origin& origin = record.origin;
  const Exchange& exchange = record.exchange;
  for (const auto& [first, type, order, number] : GuessPairs(record.dissection.values())) {
    remark() << "guess: " << first->field->value_name << ' ' << first->index << ".."
             << first->index + 1 << " as " << type << ' ' << order << " would be "
             << Readable(number, "") << '\n';
  }
  if (exchange.reply_to != 0) {
    remark() << "reply to record " << exchange.reply_to;
    if (const auto delay = ResponseTime(exchange, record.time())) {
      WriteMilliseconds(*delay, out << " after ");
    }
    out << '\n';
  }
  if (origin.log_line != 0) remark() << "from line " << origin.log_line << '\n';
  InnerPause previous{.offset = 0, .time = origin.time};
  for (const InnerPause& pause : origin.pauses) {
    if (pause.time != kNoTime && previous.time != kNoTime) {
      const Micros busy = record.link.line.WireTime(pause.offset - previous.offset);
      WriteMilliseconds(pause.time - previous.time - busy, remark() << "pause of ");
      out << " before byte " << pause.offset << '\n';
    }
    previous = pause;
  }
  for (const LineFault& fault : origin.faults) {
    remark() << Paint(kRed) << "line error (" << Name(fault.error) << ") at byte " << fault.offset
             << Paint(kPlain) << '\n';
  }
}

}  // namespace bustap
