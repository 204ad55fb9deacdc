#include <cmath>

#include "dissectors/describe.h"
#include "dissectors/described/load/load.h"
#include "dissectors/described/load/scalars.h"

namespace bustap::described {
namespace {

std::string NameOfValue(const Item& value) {
  TextBuffer name;
  WriteValueName(value, name);
  return std::string(name.view());
}

std::string_view NameOfField(const Item& item) { return item.field->name; }

bool Equals(const Item& item, std::string_view expected) {
  constexpr double kRoundingError = 1e-9;
  if (!item.text.empty() && expected == item.text) return true;
  if (item.field->type == Type::kText) return expected.empty() && item.text.empty();
  if (item.field->type == Type::kFlag && expected == (item.raw != 0 ? "yes" : "no")) return true;
  if (item.field->type == Type::kFlag && expected == (item.raw != 0 ? "true" : "false"))
    return true;
  const std::size_t space = expected.find(' ');
  if (space != std::string_view::npos && expected.substr(space + 1) != item.field->unit)
    return false;
  const std::string_view digits = expected.substr(0, space);
  if (item.field->type != Type::kReal || item.certainty == Certainty::kRawOnly)
    return ParseInteger(digits) == item.raw;
  const std::optional<double> number = ParseNumber<double>(digits);
  return number && std::abs(*number - item.real) <= kRoundingError * std::abs(item.real);
}

void CheckExpectation(const YamlNode& expected, const Dissection& dissection) {
  const auto values = dissection.values();
  const auto fields = dissection.fields();
  const auto value = std::ranges::find(values, expected.key(), NameOfValue);
  const auto field = std::ranges::find(fields, expected.key(), NameOfField);
  if (value == values.end() && field == fields.end()) {
    TextBuffer description;
    WriteDescription(dissection, description);
    Fail(expected, "the example gives no ", Quoted(expected.key()),
         "; it reads: ", description.view());
  }
  const Item& item = value != values.end() ? *value : *field;
  if (Equals(item, expected.text())) return;
  TextBuffer found;
  WriteValue(item, found);
  Fail(expected, "the example gives ", expected.key(), ' ', found.view(), ", not ",
       Quoted(expected.text()));
}

// With a wrong 'plus', the frame counts as truncated: it has a length field, but no checksum.
std::string AdviceOnLength(const Dissection& dissection) {
  const auto fields = dissection.fields();
  const auto length = std::ranges::find(fields, "length", NameOfField);
  if (length == fields.end() || std::ranges::count(fields, "checksum", NameOfField) != 0) return {};
  return Words("; its length field holds ", length->raw,
               ", and adding 'plus' must give the size of the whole frame");
}

// Plays the examples as one conversation, so that a later one can use what an earlier one said.
class ExamplePlayer {
 public:
  explicit ExamplePlayer(const Protocol& protocol)
      : protocol_(protocol), follower_(protocol.make_follower()) {}

  void Check(const YamlNode& example) {
    unread_bytes_ += kMaxFrameSize;  // Ends the previous exchange.
    const std::optional<YamlNode> request = example.Find("request");
    if (request) Play(*request, Side::kMaster);
    if (const auto frame = example.Find("frame")) Play(*frame, Side::kUnknown);
    if (const auto reply = example.Find("reply")) {
      Play(*reply, Side::kDevice);
      if (request && exchange_.reply_to == 0)
        Fail(*reply, "this reply does not pair with its request; see 'pair_by'");
    }
    if (const auto expect = example.Find("expect")) {
      if (!expect->is_map()) FailToBe(*expect, "names and values, such as {voltage: 52.31}");
      for (const YamlNode expected : *expect) CheckExpectation(expected, dissection_);
    }
  }

 private:
  void Play(const YamlNode& node, Side side) {
    const ByteVector bytes = ToBytes(node);
    const Status status = protocol_.check(bytes);
    exchange_ = {};
    context_.clear();
    follower_->Follow({.bytes = bytes,
                       .status = status,
                       .number = ++number_,
                       .side = side,
                       .unread_bytes = unread_bytes_},
                      exchange_, context_);
    dissection_.Start(status);
    protocol_.dissect({bytes, status, exchange_, context_.bytes()}, dissection_);
    if (dissection_.status() != Status::kOk) {
      Fail(node, "this example of ", Counted{bytes.size(), "byte"},
           " does not fit 'frame': ", dissection_.problem(), AdviceOnLength(dissection_));
    }
    if (side == Side::kMaster && exchange_.direction != Direction::kRequest)
      Fail(node, "the description does not recognise this frame as a request");
    if (side == Side::kDevice && exchange_.direction == Direction::kRequest)
      Fail(node, "the description recognises this reply as a request");
  }

  const Protocol& protocol_;
  std::unique_ptr<Follower> follower_;
  std::uint64_t number_ = 0;
  std::uint64_t unread_bytes_ = 0;
  Exchange exchange_;
  FrameContext context_;
  Dissection dissection_;
};

}  // namespace

void CheckExamples(const YamlNode& root, const Protocol& protocol) {
  const std::optional<YamlNode> examples = root.Find("examples");
  if (!examples || examples->is_null()) return;
  ExamplePlayer player(protocol);
  for (const YamlNode& example : OneOrMore(*examples)) player.Check(example);
}

}  // namespace bustap::described
