#include "dissectors/checksums/catalogue.h"
#include "dissectors/described/load/loader.h"

namespace bustap::described {
namespace {

constexpr std::size_t kMostChecksums = 4;

ChecksumSpec LoadAlgorithm(const YamlNode& node) {
  const std::optional<YamlNode> name = node.is_map() ? node.Find("algorithm") : node;
  ChecksumSpec spec;
  if (name && LowerCase(name->text()) != "crc") {
    const std::optional<ChecksumSpec> found = FindChecksum(name->text());
    if (!found) {
      FailToBe(*name,
               "sum8, sum16, sum32, xor, fletcher8, fletcher16, the full name of a CRC such as "
               "CRC-16/MODBUS or CRC-16/XMODEM, or crc with 'width' and 'poly'");
    }
    spec = *found;
  } else {
    Require(node, "poly", "a checksum without the name of an 'algorithm'");
    Require(node, "width", "a CRC with its own 'poly'");
  }
  if (spec.kind != ChecksumSpec::kFletcher)
    spec.width = IntegerOr(node, "width", 8, 32, spec.width);
  spec.poly = IntegerOr(node, "poly", 0, spec.mask(), spec.poly & spec.mask());
  spec.init = IntegerOr(node, "init", 0, spec.mask(), spec.init & spec.mask());
  spec.xorout = IntegerOr(node, "xorout", 0, spec.mask(), spec.xorout & spec.mask());
  spec.reflected = IsSet(node, "reflected", spec.reflected);
  spec.negated = IsSet(node, "negated");
  if (spec.negated && spec.kind != ChecksumSpec::kSum)
    Fail(node, "only a sum can be 'negated'; to invert the bits, use 'xorout'");
  return spec;
}

ChecksumField::ByType LoadByType(const Loader& loader, const YamlNode& node,
                                 const ChecksumSpec& spec) {
  CheckKeys(node, "'by_type'", {"at", "type", "append", "xor"});
  const std::optional<YamlNode> appended = node.Find("append");
  const YamlNode constants =
      appended ? *appended : Require(node, "xor", "'by_type' without 'append'");
  if (!constants.is_map()) FailToBe(constants, "a map from types to numbers");
  ChecksumField::ByType by_type{.at = RequireOffset(node, "'by_type'"),
                                .type = LoadUnsignedType(loader, node),
                                .appended = appended.has_value()};
  for (const YamlNode constant : constants) {
    by_type.constants[KeyToInteger(constant, 0, UINT32_MAX)] =
        static_cast<std::uint32_t>(ToInteger(constant, 0, appended ? 0xFF : spec.mask()));
  }
  return by_type;
}

ChecksumField LoadChecksum(const Loader& loader, const YamlNode& node, FrameFormat& format) {
  if (!node.is_scalar()) {
    CheckKeys(node, "a checksum",
              {"algorithm", "from", "to", "at", "after_end", "order", "over", "encoding", "width",
               "poly", "reflected", "init", "xorout", "negated", "avoid", "by_type"});
  }
  const ChecksumSpec spec = LoadAlgorithm(node);
  ChecksumField checksum{.algorithm = ChecksumAlgorithm(spec),
                         .low_byte_first = spec.usually_low_byte_first()};
  ReadChoice(node, "order", checksum.low_byte_first, {{"big", false}, {"little", true}});
  ReadChoice(node, "over", checksum.over_wire, {{"bytes", false}, {"wire", true}});
  ReadChoice(node, "encoding", checksum.hex_digits,
             {{"binary", false}, {"hex", format.encoding != Encoding::kHex}});
  if (const auto avoid = node.Find("avoid")) checksum.avoided = ToByteSet(*avoid);
  if (const auto by_type = node.Find("by_type"))
    checksum.by_type = LoadByType(loader, *by_type, spec);

  const bool after_end = IsSet(node, "after_end");
  if (after_end) format.after_end = checksum.size();
  checksum.at = -static_cast<Position>(checksum.size() + (after_end ? 0 : format.end.size()));
  if (const auto at = node.Find("at")) checksum.at = ToPosition(*at);
  if (checksum.at < 0 && checksum.at + static_cast<Position>(checksum.size()) > 0) {
    Fail(node, "a checksum of ", checksum.size(), " bytes does not fit at ", checksum.at);
  }
  if (const auto from = node.Find("from")) checksum.from = ToPosition(*from);
  checksum.to = checksum.at == 0 ? -1 : checksum.at - 1;
  if (const auto to = node.Find("to")) checksum.to = ToPosition(*to);
  if ((checksum.from < 0) == (checksum.to < 0) && checksum.from > checksum.to)
    Fail(node, "'from' is past 'to'");
  if ((checksum.at < 0) == (checksum.to < 0) && checksum.to >= checksum.at &&
      (checksum.from <= checksum.at || checksum.at < 0)) {
    Fail(node, "the checksum would cover itself: it is at ", checksum.at,
         ", and 'to' is the last byte that it covers");
  }
  return checksum;
}

}  // namespace

void LoadChecksums(const Loader& loader, const YamlNode& node, FrameFormat& format) {
  if (node.text() == "none") return;
  if (node.is_list() && node.size() > kMostChecksums)
    Fail(node, "a frame has at most ", kMostChecksums, " checksums");
  for (const YamlNode& member : OneOrMore(node))
    format.checksums.push_back(LoadChecksum(loader, member, format));
}

}  // namespace bustap::described
