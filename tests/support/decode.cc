#include "tests/support/decode.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "dissectors/describe.h"
#include "tests/support/record_rules.h"

namespace bustap::test {
namespace {

using FieldSet = std::set<const Field*>;

// A value may be made from several fields, so values count as produced too.
std::map<const Protocol*, FieldSet>& ProducedFields() {
  static std::map<const Protocol*, FieldSet> produced;
  return produced;
}

template <typename Writer>
std::string Written(Writer write) {
  TextBuffer text;
  write(text);
  return std::string(text.view());
}

class FieldCoverage final : public ::testing::Environment {
 public:
  explicit FieldCoverage(std::string_view protocol_id) : protocol_id_(protocol_id) {}

  void TearDown() override {
    const auto& run = *::testing::UnitTest::GetInstance();
    if (run.test_to_run_count() != run.total_test_count()) return;
    const Protocol* protocol = FindProtocol(protocol_id_);
    ASSERT_NE(protocol, nullptr) << protocol_id_;
    for (const Field* field : protocol->fields()) {
      EXPECT_TRUE(ProducedFields()[protocol].contains(field))
          << "no test produces " << protocol_id_ << '.' << field->name;
    }
  }

 private:
  std::string protocol_id_;
};

}  // namespace

ByteVector FromHex(std::string_view hex) {
  const std::optional<ByteVector> bytes = ParseHex(hex);
  EXPECT_TRUE(bytes.has_value()) << "not hex: " << hex;
  return bytes.value_or(ByteVector());
}

std::string ToHex(Bytes bytes) {
  return Written([&](TextBuffer& text) { text << SpacedHex{bytes}; });
}

ByteVector FromText(std::string_view text) { return {text.begin(), text.end()}; }

std::string Decoded::Field(std::string_view name) const {
  for (const auto& [field_name, text] : fields) {
    if (field_name == name) return text;
  }
  return "(none)";
}

void Collector::Write(const Record& record) {
  const Dissection& dissection = record.dissection;
  EXPECT_EQ(BrokenRule(record), "") << record.protocol_id() << ' ' << ToHex(record.bytes);
  Decoded decoded{.number = record.number,
                  .bus = record.link.name,
                  .protocol = std::string(record.protocol_id()),
                  .status = record.status(),
                  .bytes = {record.bytes.begin(), record.bytes.end()},
                  .origin = record.origin,
                  .exchange = record.exchange,
                  .summary = Written([&](TextBuffer& text) { WriteSummary(dissection, text); }),
                  .flaw = dissection.flaw(),
                  .fault = std::string(dissection.fault()),
                  .change = std::string(dissection.change()),
                  .hint = std::string(dissection.hint())};
  FieldSet& produced = ProducedFields()[record.protocol];
  for (const Item& item : dissection.fields()) {
    produced.insert(item.field);
    decoded.fields.emplace_back(
        item.field->name, Written([&](TextBuffer& text) { WriteField(item, record.bytes, text); }));
  }
  for (const Item& item : dissection.values()) {
    produced.insert(item.field);
    decoded.values[Written([&](TextBuffer& text) { WriteValueName(item, text); })] =
        Written([&](TextBuffer& text) { WriteValue(item, text); });
  }
  records.push_back(std::move(decoded));
}

std::vector<Decoded> DecodeStream(Bytes bytes, const DecoderOptions& options) {
  return DecodeBursts({ByteVector(bytes.begin(), bytes.end())}, options);
}

std::vector<Decoded> DecodeBursts(const std::vector<ByteVector>& bursts,
                                  const DecoderOptions& options) {
  Collector collector;
  Decoder decoder(options, collector);
  const BusId bus = decoder.OpenBus("test", {});
  for (const ByteVector& burst : bursts) {
    decoder.Feed({.bus = bus, .bytes = burst, .spacing = Spacing::kPause});
  }
  decoder.Finish();
  return std::move(collector.records);
}

std::vector<Decoded> DecodeHex(const std::vector<std::string_view>& bursts,
                               const DecoderOptions& options) {
  std::vector<ByteVector> bytes(bursts.size());
  std::ranges::transform(bursts, bytes.begin(), FromHex);
  return DecodeBursts(bytes, options);
}

bool RequireEveryFieldProduced(std::string_view protocol_id) {
  return ::testing::AddGlobalTestEnvironment(new FieldCoverage(protocol_id)) != nullptr;
}

}  // namespace bustap::test
