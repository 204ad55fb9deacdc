// InfluxDB's line protocol. Every number is a float, so that no field ever changes its type.
//   measurement,tag=value,tag=value field=1.5,field="text" nanoseconds

#include <utility>

#include "dissectors/describe.h"
#include "tools/cli/console.h"
#include "tools/output/values/cells.h"
#include "tools/output/values/value_format.h"

namespace bustap {
namespace {

// A tag's value or a field's key, without control characters.
struct InfluxName {
  std::string_view text;
};

// The same for the value of a string field.
struct InfluxString {
  std::string_view text;
};

TextBuffer& operator<<(TextBuffer& out, InfluxName name) {
  for (std::size_t i = 0; i < name.text.size(); ++i) {
    const char character = name.text[i];
    if (character == ',' || character == '=' || character == ' ') out << '\\';
    out << character;
    // InfluxDB's versions disagree on how to escape a backslash, but all leave \x5C alone.
    if (character == '\\' && !name.text.substr(i + 1).starts_with('x')) out << "x5C";
  }
  return out;
}

TextBuffer& operator<<(TextBuffer& out, InfluxString string) {
  out << '"';
  for (const char character : string.text) {
    if (character == '"' || character == '\\') out << '\\';
    out << character;
  }
  return out << '"';
}

class InfluxValues final : public ValueFormat {
 public:
  InfluxValues(bool wide, BufferedOutput& output) : wide_(wide), out_(output.text()) {}

  void Write(const Record& record, std::span<const Item> values) override {
    PrepareTags(record);
    PrepareEnd(record.time());
    if (wide_) return WriteWide(record, values);
    for (const Item& value : values) WriteOne(record, value);
  }

 private:
  // Tags are in the order of their keys, which spares the server sorting them.
  void PrepareTags(const Record& record) {
    tags_.clear();
    if (record.exchange.device() != kNoAddress) tags_ << ",address=" << record.exchange.device();
    scratch_.clear();
    scratch_ << Printable{record.link.name};
    if (!scratch_.empty()) tags_ << ",bus=" << InfluxName{scratch_.view()};
    if (record.exchange.direction == Direction::kRequest) tags_ << ",direction=request";
  }

  void PrepareEnd(Micros time) {
    end_.clear();
    if (time != kNoTime) {
      end_ << ' ' << time << (time == 0 ? "" : "000");
    } else if (!std::exchange(logged_missing_clock_, true)) {
      Log("the input has no clock, so InfluxDB will stamp these lines itself, and of those that "
          "it gets at once keep only the last for each name");
    }
    end_ << '\n';
  }

  void WriteOne(const Record& record, const Item& value) {
    const bool raw = value.certainty == Certainty::kRawOnly;
    out_ << "bustap" << tags_.view() << ",name=" << InfluxName{NameOf(value, scratch_)}
         << ",protocol=" << record.protocol_id();
    if (!raw && !value.field->unit.empty()) out_ << ",unit=" << InfluxName{value.field->unit};
    out_ << ' ';
    if (HasNumber(value)) WriteNumber(value, out_ << (raw ? "raw=" : "value="));
    if (HasText(value))
      out_ << (HasNumber(value) ? "," : "") << "text=" << InfluxString{value.text};
    if (value.certainty == Certainty::kAssumed) out_ << ",assumed=true";
    out_ << end_.view();
  }

  void WriteWide(const Record& record, std::span<const Item> values) {
    out_ << record.protocol_id() << tags_.view();
    char separator = ' ';
    ForEachCell(values, [&](const ValueCell& cell) {
      out_ << std::exchange(separator, ',') << InfluxName{KeyOf(cell, scratch_)} << '=';
      WriteCell<InfluxString>(cell, out_);
    });
    out_ << end_.view();
  }

  bool wide_;
  TextBuffer& out_;
  TextBuffer tags_;
  TextBuffer end_;
  TextBuffer scratch_;
  bool logged_missing_clock_ = false;
};

}  // namespace

std::unique_ptr<ValueFormat> MakeInfluxValues(const ValueStyle& style, BufferedOutput& output) {
  return std::make_unique<InfluxValues>(style.wide, output);
}

}  // namespace bustap
