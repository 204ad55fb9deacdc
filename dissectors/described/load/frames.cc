#include <bit>
#include <cmath>

#include "dissectors/described/load/loader.h"

namespace bustap::described {
namespace {

constexpr std::size_t kMostSizes = 64;
constexpr std::size_t kMostRequirements = 64;
constexpr std::size_t kLongestMarker = 16;

ByteVector LoadMarker(const YamlNode& node) {
  ByteVector marker = ToBytes(node);
  if (marker.size() > kLongestMarker) Fail(node, "a marker has at most ", kLongestMarker, " bytes");
  return marker;
}

LengthField LoadLength(const Loader& loader, const YamlNode& node) {
  CheckKeys(node, "a length field", {"at", "type", "plus", "times", "mask", "check"});
  LengthField length{.at = RequireOffset(node, "a length field"),
                     .type = LoadUnsignedType(loader, node),
                     .plus = IntegerOr(node, "plus", -kLargestSize, kLargestSize, 0)};
  const std::int64_t all_bits = (std::int64_t{1} << 8 * length.type.size) - 1;
  length.mask = IntegerOr(node, "mask", 1, all_bits, all_bits);
  if (const auto times = node.Find("times")) {
    length.times = ToReal(*times);
    if (length.times < 0.125 || length.times > 256) FailToBe(*times, "a number from 0.125 to 256");
  }
  ReadChoice(node, "check", length.digit_sum, {{"digit_sum", true}});
  return length;
}

void LoadSizesByByte(const YamlNode& node, FrameFormat& format) {
  format.selector_at = RequireOffset(node, "a map of sizes");
  for (const YamlNode member : node) {
    if (member.key() == "at") continue;
    format.sizes.push_back({static_cast<std::size_t>(ToInteger(member, 1, kLargestSize)),
                            static_cast<std::uint8_t>(KeyToInteger(member, 0, 0xFF))});
  }
}

void LoadSizes(const YamlNode& node, FrameFormat& format) {
  const bool has_length_or_end = format.length || !format.end.empty();
  if (node.is_map()) {
    LoadSizesByByte(node, format);
  } else {
    for (const auto [first, last] : ToValues(node).intervals) {
      if (first < 1 || last > kLargestSize) FailToBe(node, Words("sizes from 1 to ", kLargestSize));
      if (has_length_or_end && !node.is_list() && first != last) {
        format.min_size = first;
        format.max_size = last;
        return;
      }
      for (std::int64_t size = first; size <= last; ++size)
        format.sizes.push_back({static_cast<std::size_t>(size)});
    }
  }
  if (format.sizes.empty() || format.sizes.size() > kMostSizes)
    Fail(node, "a frame has from 1 to ", kMostSizes, " fixed sizes");
  std::ranges::sort(format.sizes, {}, &FixedSize::size);
  format.min_size = format.sizes.front().size;
  format.max_size = format.sizes.back().size;
  if (format.sizes.size() > 1 && !has_length_or_end && !node.is_map() && format.checksums.empty()) {
    Fail(node, "to choose among several sizes, the frame needs a 'checksum'");
  }
}

void LoadEscapes(const YamlNode& node, FrameFormat& format) {
  if (!node.is_map() || node.size() == 0 || node.size() > 256)
    FailToBe(node, "a map such as {10 00: 10} or {byte: 7D, xor: 0x20}");
  if (const auto byte = node.Find("byte")) {
    CheckKeys(node, "a rule of escapes", {"byte", "xor"});
    const auto flipped = ToInteger(Require(node, "xor", "a rule of escapes"), 0, 0xFF);
    const std::uint8_t first = ToByte(*byte);
    for (int sent = 0; sent <= 0xFF; ++sent) {
      format.escapes.push_back(
          {{first, static_cast<std::uint8_t>(sent)}, static_cast<std::uint8_t>(sent ^ flipped)});
    }
  } else {
    for (const YamlNode member : node) {
      const ByteVector sent = ParseHex(member.key()).value_or(ByteVector());
      if (sent.size() != 2)
        Fail(member, "an escape is two hex bytes such as 7D 5E, not ", Quoted(member.key()));
      format.escapes.push_back({sent, ToByte(member)});
    }
  }
  for (const Escape& escape : format.escapes)
    format.escape_bytes = format.escape_bytes | ByteSet{escape.sent[0]};
  format.encoding = Encoding::kEscaped;
}

void LoadRequirements(Loader& loader, const YamlNode& frame, const YamlNode& node,
                      FrameFormat& format) {
  if (!node.is_map()) FailToBe(node, "positions and their values, such as {3: 8}");
  // A condition would also take names as keys.
  for (const YamlNode member : node) KeyToInteger(member, -kLargestSize, kLargestSize);
  const Condition condition = LoadCondition(loader, frame, "require");
  for (const Test& test : condition.alternatives.front()) {
    Position at = test.where;
    for (const std::uint8_t byte : test.bytes) {
      if (test.where < 0 && at >= 0) Fail(node, "these bytes go past the frame's end");
      format.requirements.push_back({at++, {byte}, 8});
    }
    if (test.kind != Test::kByte) continue;
    ByteSet allowed = {};
    int count = 0;
    for (int byte = 0; byte <= 0xFF; ++byte) {
      if (!test.values.contains(byte)) continue;
      allowed = allowed | ByteSet{byte};
      ++count;
    }
    if (count == 0) Fail(node, "the values that are required at ", at, " must be from 0 to 255");
    format.requirements.push_back({at, allowed, 8 - std::log2(count)});
  }
  if (format.requirements.size() > kMostRequirements)
    Fail(node, "at most ", kMostRequirements, " bytes can be required");
}

void LoadHeader(Loader& loader, const YamlNode& node, FrameFormat& format) {
  Description& description = loader.description;
  loader.in_header = true;
  for (const auto& [name, variable] : {std::pair{"destination", &description.destination},
                                       {"source", &description.source},
                                       {"address", &description.address}}) {
    const std::optional<YamlNode> member = node.Find(name);
    if (!member) continue;
    const Step& step = format.header.emplace_back(LoadStep(loader, *member, name));
    if (step.field == nullptr || !step.at)
      Fail(*member, "'", name, "' takes a field with 'at', such as {at: 2}");
    if (step.field->own.type > Type::kFlag) Fail(*member, "'", name, "' must be a whole number");
    *variable = ReferTo(loader, *member, name).variable;
    const WireType& type = step.field->type;
    const int size = type.size != 0 ? type.size : std::max(step.size.plus, 1);
    format.device_at = *step.at + (type.low_byte_first && !type.is_text() ? 0 : size - 1);
  }
  std::ranges::move(LoadLayout(loader, node, "fields"), std::back_inserter(format.header));
  loader.in_header = false;
}

void LoadDirection(Loader& loader, const YamlNode& node, FrameFormat& format) {
  format.request = LoadCondition(loader, node, "request");
  format.reply = LoadCondition(loader, node, "reply");
  format.unsolicited = LoadCondition(loader, node, "unsolicited");
  ReadChoice(node, "direction", format.direction,
             {{"request", Direction::kRequest},
              {"reply", Direction::kResponse},
              {"unsolicited", Direction::kUnsolicited}});
}

// Makes min_size large enough for every position that framing reads without a check.
void FitSizes(const YamlNode& node, FrameFormat& format) {
  // What must fit before the trailer, and what must fit in the whole frame.
  std::size_t head = std::max(format.start.size(), format.length ? format.length->end() : 0);
  std::size_t whole = 0;
  const auto need = [&](Position at, std::size_t size) {
    if (at >= 0) head = std::max(head, at + size);
    if (at < 0) whole = std::max<std::size_t>(whole, -at);
  };
  format.trailer = format.end.size() + format.after_end;
  for (const ChecksumField& checksum : format.checksums) {
    need(checksum.at, checksum.size());
    need(checksum.from, 0);
    need(checksum.to, 1);
    if (checksum.by_type)
      need(static_cast<Position>(checksum.by_type->at), checksum.by_type->type.size);
    if (checksum.at < 0) format.trailer = std::max<std::size_t>(format.trailer, -checksum.at);
  }
  for (const Requirement& requirement : format.requirements) {
    whole = std::max<std::size_t>(whole, requirement.at < 0 ? -requirement.at : requirement.at + 1);
  }
  const std::size_t needed = std::max({head + format.trailer, whole, kOpeningSize});
  if (!format.sizes.empty() && format.min_size < needed) {
    Fail(node, "a frame of ", format.min_size, " bytes is too short: this one needs at least ",
         needed);
  }
  format.min_size = std::max(format.min_size, needed);
  if (const auto& length = format.length; length && !(format.is_coded() && !format.end.empty())) {
    const double largest =
        static_cast<double>(length->mask >> std::countr_zero(length->mask)) * length->times +
        length->plus;
    format.max_size =
        static_cast<std::size_t>(std::clamp(largest, 0.0, static_cast<double>(format.max_size)));
  }
  if (format.min_size > format.max_size)
    Fail(node, "a position in this description lies beyond the largest possible frame");
}

FrameFormat LoadFormat(Loader& loader, const YamlNode& node, ByteVector start) {
  FrameFormat format{.start = std::move(start)};
  if (const auto name = node.Find("name"))
    loader.frame_names.insert(format.name = TextKey(ToText(*name)));
  if (const auto end = node.Find("end")) format.end = LoadMarker(*end);
  if (const auto filler = node.Find("filler")) format.filler = ToByteSet(*filler);
  if (const auto length = node.Find("length")) format.length = LoadLength(loader, *length);
  ReadChoice(node, "encoding", format.encoding,
             {{"binary", Encoding::kBinary}, {"text", Encoding::kText}, {"hex", Encoding::kHex}});
  if (const auto escape = node.Find("escape")) {
    if (format.encoding != Encoding::kBinary)
      Fail(*escape, "'escape' cannot be used with 'encoding'");
    LoadEscapes(*escape, format);
  }
  if (const auto checksum = node.Find("checksum")) LoadChecksums(loader, *checksum, format);
  if (const auto size = node.Find("size")) LoadSizes(*size, format);
  if (const auto require = node.Find("require")) LoadRequirements(loader, node, *require, format);
  if (const auto data = node.Find("data")) format.data = ToInteger(*data, 0, kLargestSize);
  format.data_plus = IntegerOr(node, "data_plus", 0, 0xFF, format.data_plus);
  format.first_digit_alone = IsSet(node, "first_digit_alone");
  format.once_heard = IsSet(node, "once_heard");
  format.look_alike = IsSet(node, "look_alike");
  format.after_gap = IsSet(node, "after_gap");

  if (!format.length && format.sizes.empty() && format.end.empty()) {
    Fail(node, "the end of the frame is not known: give 'length', 'size' or 'end'");
  }
  if (format.start.empty() && format.end.empty() && format.checksums.empty() &&
      format.requirements.empty()) {
    Fail(node, "any bytes would fit this frame: give 'start', 'end', 'checksum' or 'require'");
  }
  if (format.filler && format.start.empty()) Fail(node, "'filler' needs 'start'");
  if (format.data_plus != 0 && !format.data) Fail(node, "'data_plus' needs 'data'");
  FitSizes(node, format);
  LoadHeader(loader, node, format);
  LoadDirection(loader, node, format);
  Weigh(format);
  return format;
}

}  // namespace

void LoadFrame(Loader& loader, const YamlNode& node) {
  CheckKeys(node, "a frame", {"start",       "end",       "length",
                              "size",        "checksum",  "require",
                              "escape",      "encoding",  "first_digit_alone",
                              "filler",      "address",   "source",
                              "destination", "fields",    "data",
                              "data_plus",   "request",   "reply",
                              "unsolicited", "direction", "name",
                              "once_heard",  "after_gap", "look_alike"});
  std::vector<ByteVector> starts;
  if (const auto start = node.Find("start")) {
    for (const YamlNode& marker : OneOrMore(*start)) starts.push_back(LoadMarker(marker));
  }
  if (starts.empty()) starts.emplace_back();
  FormatSet& formats = loader.description.formats;
  if (formats.all().size() + starts.size() > FormatSet::kMostFormats) {
    Fail(node, "a description has at most ", FormatSet::kMostFormats,
         " kinds of frame, counting each start marker");
  }
  for (ByteVector& start : starts) formats.Add(LoadFormat(loader, node, std::move(start)));
}

}  // namespace bustap::described
