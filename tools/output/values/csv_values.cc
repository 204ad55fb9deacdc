#include <algorithm>
#include <deque>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "base/escape.h"
#include "tools/cli/console.h"
#include "tools/output/time_formatter.h"
#include "tools/output/values/cells.h"
#include "tools/output/values/spill_buffer.h"
#include "tools/output/values/value_format.h"

namespace bustap {
namespace {

constexpr std::string_view kSourceColumns = "time,bus,protocol,address";

void WriteSourceCells(const Record& record, TimeFormatter& time_formatter, TextBuffer& out) {
  if (record.time() != kNoTime) time_formatter.WriteIso(record.time(), out);
  out << ',' << CsvCell{record.link.name} << ',' << record.protocol_id() << ',';
  if (record.exchange.device() != kNoAddress) out << record.exchange.device();
}

class LongCsv final : public ValueFormat {
 public:
  LongCsv(const ValueStyle& style, BufferedOutput& output)
      : labels_(style.labels), time_formatter_(style.zone), out_(output.text()) {
    out_ << kSourceColumns << ",name,value,unit\n";
  }

  void Write(const Record& record, std::span<const Item> values) override {
    source_.clear();
    WriteSourceCells(record, time_formatter_, source_);
    for (const Item& value : values) {
      out_ << source_.view() << ',' << CsvCell{NameOf(value, scratch_)} << ',';
      WriteCell<CsvCell>({value, labels_ ? HasText(value) : !HasNumber(value)}, out_);
      out_ << ',' << CsvCell{QualifiedUnit(value)} << '\n';
    }
  }

 private:
  // There is no column for certainty, so the unit shows it and the value stays a number.
  std::string_view QualifiedUnit(const Item& value) {
    const std::string_view unit = value.field->unit;
    if (value.certainty == Certainty::kKnown) return unit;
    if (value.certainty == Certainty::kRawOnly) return "raw";
    scratch_.clear();
    return (scratch_ << unit << (unit.empty() ? "" : " ") << "(assumed)").view();
  }

  bool labels_;
  TimeFormatter time_formatter_;
  TextBuffer& out_;
  TextBuffer source_;
  TextBuffer scratch_;
};

// Columns are in the order in which they were first heard, so a row that was written before the
// last of them lacks only commas at its end.
class WideCsv final : public ValueFormat {
 public:
  WideCsv(const ValueStyle& style, BufferedOutput& output)
      : labels_(style.labels), time_formatter_(style.zone), output_(output) {}

  void Write(const Record& record, std::span<const Item> values) override {
    bool any = false;
    ForEachCell(values, [&](const ValueCell& cell) {
      Column* column = ColumnFor(cell);
      if (column == nullptr) return;
      column->value = &cell.value;
      any = true;
    });
    if (!any) return;
    WriteRow(record, released_ ? output_.text() : spill_.text());
    if (released_) return;
    ++held_rows_;
    spill_.Appended();
    if (!spill_.failure().empty()) Release();
  }

  bool holds_back() const override { return !released_ && held_rows_ > 0; }

  bool Release() override {
    if (!std::exchange(released_, true)) {
      WriteHeader();
      WriteHeldRows();
      if (!spill_.failure().empty()) Log(spill_.failure());
    }
    return spill_.failure().empty();
  }

 private:
  static constexpr std::size_t kMostColumns = 4096;
  static constexpr std::size_t kMostKeysLogged = 10;

  struct Column {
    std::string key;
    bool is_text = false;
    std::uint64_t first_row = 0;
    const Item* value = nullptr;  // In the row that is being written.
  };

  std::string_view HeadingOf(const ValueCell& cell) {
    const std::string_view key = KeyOf(cell, key_);
    const std::string_view unit = cell.value.field->unit;
    const bool has_unit =
        !unit.empty() && !cell.is_text && cell.value.certainty != Certainty::kRawOnly;
    return labels_ && has_unit ? (key_ << " [" << unit << ']').view() : key;
  }

  Column* ColumnFor(const ValueCell& cell) {
    const std::string_view key = HeadingOf(cell);
    if (const auto found = by_key_.find(key); found != by_key_.end()) return found->second;
    if (released_ || columns_.size() == kMostColumns) {
      LogLeftOut(key);
      return nullptr;
    }
    Column& column = columns_.emplace_back(
        Column{.key = std::string(key), .is_text = cell.is_text, .first_row = held_rows_});
    by_key_[column.key] = &column;
    return &column;
  }

  void LogLeftOut(std::string_view key) {
    if (logged_keys_.size() == kMostKeysLogged || std::ranges::count(logged_keys_, key) > 0) return;
    logged_keys_.emplace_back(key);
    Log(Words(key, " is left out: ",
              columns_.size() == kMostColumns
                  ? Words("--wide makes up to ", kMostColumns, " columns, so choose with --name")
                  : "it was first heard after the header was written (see --settle)",
              logged_keys_.size() == kMostKeysLogged ? "; no more of these will be named" : ""));
  }

  void WriteRow(const Record& record, TextBuffer& out) {
    WriteSourceCells(record, time_formatter_, out);
    for (Column& column : columns_) {
      out << ',';
      if (const Item* value = std::exchange(column.value, nullptr)) {
        WriteCell<CsvCell>({*value, column.is_text}, out);
      }
    }
    out << '\n';
  }

  void WriteHeader() {
    TextBuffer& out = output_.text() << kSourceColumns;
    for (const Column& column : columns_) out << ',' << CsvCell{column.key};
    out << '\n';
  }

  void WriteHeldRows() {
    std::uint64_t row = 0;
    std::size_t width = 0;
    spill_.Drain([&](std::string_view chunk) {
      TextBuffer& out = output_.text();
      for (std::size_t end = chunk.find('\n'); end != std::string_view::npos;
           end = chunk.find('\n'), ++row) {
        while (width < columns_.size() && columns_[width].first_row <= row) ++width;
        (out << chunk.substr(0, end)).Fill(columns_.size() - width, ',');
        out << '\n';
        output_.Appended();
        chunk.remove_prefix(end + 1);
      }
      out << chunk;
      return output_.file().status().ok();
    });
  }

  bool labels_;
  TimeFormatter time_formatter_;
  BufferedOutput& output_;
  std::deque<Column> columns_;  // A deque, since `by_key_` points into it.
  std::unordered_map<std::string_view, Column*> by_key_;
  std::vector<std::string> logged_keys_;
  TextBuffer key_;
  SpillBuffer spill_;
  std::uint64_t held_rows_ = 0;
  bool released_ = false;
};

}  // namespace

std::unique_ptr<ValueFormat> MakeCsvValues(const ValueStyle& style, BufferedOutput& output) {
  if (style.wide) return std::make_unique<WideCsv>(style, output);
  return std::make_unique<LongCsv>(style, output);
}

}  // namespace bustap
