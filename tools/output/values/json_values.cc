#include "base/escape.h"
#include "tools/output/json_writer.h"
#include "tools/output/records/json_format.h"
#include "tools/output/values/cells.h"
#include "tools/output/values/value_format.h"

namespace bustap {
namespace {

class JsonValues final : public ValueFormat {
 public:
  JsonValues(bool wide, BufferedOutput& output) : wide_(wide), out_(output.text()) {}

  void Write(const Record& record, std::span<const Item> values) override {
    PrepareStart(record);
    if (wide_) return WriteLine([&](JsonObject& line) { AddCells(values, line); });
    for (const Item& value : values) {
      WriteLine([&](JsonObject& line) { AddValueMembers(value, line); });
    }
  }

 private:
  // The members that all lines of a record begin with.
  void PrepareStart(const Record& record) {
    const Exchange& exchange = record.exchange;
    start_.clear();
    JsonObject object(start_);
    object.Key("n") << record.number;
    WriteJsonTime(record.time(), object.Key("time"));
    object.Key("bus") << JsonString{record.link.name};
    object.AddPlainString("protocol", record.protocol_id());
    object.AddOrNull("address", exchange.device() != kNoAddress, exchange.device());
    if (exchange.direction == Direction::kRequest) object.AddPlainString("direction", "request");
  }

  template <typename AddMembers>
  void WriteLine(AddMembers add_members) {
    {
      JsonObject line(out_);
      line.AddMembersOf(start_.view());
      add_members(line);
    }
    out_ << '\n';
  }

  void AddCells(std::span<const Item> values, JsonObject& line) {
    ForEachCell(values, [&](const ValueCell& cell) {
      WriteCell<JsonString>(cell, line.Key(JsonString{KeyOf(cell, key_)}));
    });
  }

  bool wide_;
  TextBuffer& out_;
  TextBuffer start_;
  TextBuffer key_;
};

}  // namespace

std::unique_ptr<ValueFormat> MakeJsonValues(const ValueStyle& style, BufferedOutput& output) {
  return std::make_unique<JsonValues>(style.wide, output);
}

}  // namespace bustap
