#include "dissectors/described/load/load.h"

#include "dissectors/described/load/loader.h"

namespace bustap::described {
namespace {

constexpr std::size_t kMostMessages = 1000;
constexpr std::size_t kMostExamples = 200;
constexpr std::size_t kMostLines = 16;

// Most are words of Wireshark's filters.
constexpr std::string_view kReservedIds[] = {
    "unknown",     "all",      "all_eq", "all_ne", "and", "any",  "any_eq", "any_ne", "bitand",
    "bitwise_and", "contains", "eq",     "false",  "ge",  "gt",   "in",     "le",     "lt",
    "matches",     "ne",       "not",    "null",   "or",  "true", "xor"};

std::string_view TextOr(Loader& loader, const YamlNode& map, std::string_view key,
                        std::string_view fallback = {}) {
  const std::optional<YamlNode> node = map.Find(key);
  return node && !ToText(*node).empty() ? loader.description.Keep(node->text()) : fallback;
}

std::vector<YamlNode> ListOf(const YamlNode& map, std::string_view key, std::size_t most) {
  const std::optional<YamlNode> node = map.Find(key);
  if (!node || node->is_null()) return {};
  if (node->is_list() && node->size() > most)
    Fail(*node, "'", key, "' has at most ", most, " entries");
  return OneOrMore(*node);
}

void LoadIdentity(Loader& loader, const YamlNode& root) {
  Protocol& protocol = loader.description.protocol;
  const YamlNode id = Require(root, "id", "a description");
  if (const auto problem = ProblemWithId(id.text())) Fail(id, *problem);
  protocol.id = loader.description.Keep(id.text());
  protocol.name = TextOr(loader, root, "name", protocol.id);
  protocol.description = TextOr(loader, root, "description");
  protocol.device_noun = TextOr(loader, root, "device", "device");
  if (const auto stock = root.Find("wireshark"))
    protocol.stock_dissector = loader.description.Keep(ToName(*stock));
}

void LoadLink(Loader& loader, const YamlNode& root) {
  Description& description = loader.description;
  for (const YamlNode& node : ListOf(root, "line", kMostLines)) {
    const std::optional<LineSettings> line = ParseLineSettings(node.text());
    if (!line || !line->known()) FailToBe(node, "line settings such as 9600 8N1");
    description.lines.push_back(*line);
  }
  ReadChoice(root, "byte_order", loader.low_byte_first, {{"big", false}, {"little", true}});
  ReadChoice(root, "access", description.protocol.access,
             {{"polled", Access::kPolled},
              {"shared", Access::kShared},
              {"full_duplex", Access::kFullDuplex}});
  if (const auto timeout = root.Find("timeout")) {
    const double seconds = ToReal(*timeout);
    if (seconds < 0.001 || seconds > 60) FailToBe(*timeout, "seconds from 0.001 to 60");
    description.protocol.reply_timeout = static_cast<Micros>(seconds * kSecond);
  }
  if (const auto pad = root.Find("pad")) description.protocol.pad_byte = ToByte(*pad);
  if (const auto broadcast = root.Find("broadcast")) description.broadcast = ToValues(*broadcast);
}

void LoadPairing(Loader& loader, const YamlNode& root) {
  Description& description = loader.description;
  description.pair_by_address = !root.Find("pair_by");
  for (const YamlNode& name : ListOf(root, "pair_by", kMaxVariables)) {
    if (name.text() == "address") {
      description.pair_by_address = true;
    } else {
      description.pair_by.push_back(ReferTo(loader, name, name.text()).variable);
    }
  }
  for (const YamlNode& node : ListOf(root, "mismatches", kMaxMismatches)) {
    CheckKeys(node, "a mismatch", {"request", "reply", "text"});
    description.mismatches.push_back(
        {LoadCondition(loader, node, "request"), LoadCondition(loader, node, "reply"),
         description.Keep(ToText(Require(node, "text", "a mismatch")))});
  }
}

Message LoadMessage(Loader& loader, const YamlNode& node) {
  CheckKeys(node, "a message",
            {"name", "when", "request", "reply", "unsolicited", "fields", "request_fields",
             "needs_request", "guess", "several_replies", "broadcast", "repeats_request", "assumed",
             "fault", "change", "malformed"});
  Message message{.name = loader.description.Keep(ToText(Require(node, "name", "a message")))};
  const std::optional<YamlNode> reply = node.Find("reply");
  message.never_answered = reply && reply->text() == "none";
  message.when = LoadCondition(loader, node, "when");
  message.request = LoadCondition(loader, node, "request");
  if (!message.never_answered) message.reply = LoadCondition(loader, node, "reply");
  message.unsolicited = LoadCondition(loader, node, "unsolicited");
  message.guess = LoadCondition(loader, node, "guess");
  const bool only_request =
      message.request.given() && !message.reply.given() && !message.when.given();
  message.needs_request = IsSet(node, "needs_request") || only_request || message.guess.given();
  message.several_replies = IsSet(node, "several_replies");
  message.broadcast = IsSet(node, "broadcast");
  message.repeats_request = IsSet(node, "repeats_request");
  message.assumed = IsSet(node, "assumed");
  message.fault = TextOr(loader, node, "fault");
  message.change = TextOr(loader, node, "change");
  message.malformed = TextOr(loader, node, "malformed");
  loader.has_remembered = false;
  message.request_fields = LoadLayout(loader, node, "request_fields");
  message.fields = LoadLayout(loader, node, "fields");
  message.remembers = loader.has_remembered;
  return message;
}

Example LoadExample(Loader& loader, const YamlNode& node) {
  CheckKeys(node, "an example", {"request", "reply", "frame", "expect"});
  const auto hex = [&](std::string_view key) {
    const std::optional<YamlNode> frame = node.Find(key);
    return frame ? loader.description.Keep(Words(PackedHex{ToBytes(*frame)})) : "";
  };
  const bool has_exchange = node.Find("request") || node.Find("reply");
  if (has_exchange == node.Find("frame").has_value())
    Fail(node, "an example has 'request', 'reply', both, or only 'frame'");
  return {hex("request"), hex(has_exchange ? "reply" : "frame")};
}

void LoadAllButMessages(Loader& loader, const YamlNode& root) {
  if (!root.is_map())
    Fail(root, "this is not a protocol description; it needs the keys 'id' and 'frame'");
  CheckKeys(
      root, "a description",
      {"id", "name", "description", "device", "line", "byte_order", "access", "timeout", "pair_by",
       "broadcast", "frame", "messages", "mismatches", "examples", "wireshark", "shared", "pad"});
  LoadIdentity(loader, root);
  LoadLink(loader, root);
  const YamlNode frames = Require(root, "frame", "a description");
  for (const YamlNode& frame : OneOrMore(frames)) LoadFrame(loader, frame);
  if (loader.description.formats.all().empty()) FailToBe(frames, "the keys and values of a frame");
  for (const YamlNode& node : ListOf(root, "examples", kMostExamples)) {
    loader.description.examples.push_back(LoadExample(loader, node));
  }
}

void LoadMessages(Loader& loader, const YamlNode& root) {
  LoadPairing(loader, root);
  for (const YamlNode& node : ListOf(root, "messages", kMostMessages)) {
    loader.description.messages.push_back(LoadMessage(loader, node));
  }
}

}  // namespace

std::optional<std::string> ProblemWithId(std::string_view id) {
  if (!IsName(id) || id != LowerCase(id) || id.size() < 2) {
    return Words("an id has 2 to ", kLongestName,
                 " lower-case letters, digits and _, and starts with a letter");
  }
  if (std::ranges::count(kReservedIds, id) != 0 || id.starts_with("bustap")) {
    return Words("bustap or Wireshark uses the word ", Quoted(id), " itself; choose another id");
  }
  return std::nullopt;
}

// The messages are loaded when first needed: they are most of the work, and most runs hear few
// protocols.
std::shared_ptr<const Protocol> LoadBuiltIn(const YamlNode& root, const Piece& piece) {
  auto description = std::make_unique<Description>();
  description->wrap_follower = piece.wrap_follower;
  Loader loader{piece, *description};
  LoadAllButMessages(loader, root);
  return MakeProtocol(std::move(description),
                      [loader = std::move(loader), root]() mutable { LoadMessages(loader, root); });
}

std::shared_ptr<const Protocol> LoadWithoutChecking(const YamlNode& root) {
  auto description = std::make_unique<Description>();
  description->search_everywhere = true;
  Loader loader{{}, *description};
  LoadAllButMessages(loader, root);
  LoadMessages(loader, root);
  return MakeProtocol(std::move(description));
}

std::shared_ptr<const Protocol> LoadDescription(const YamlNode& root) {
  std::shared_ptr<const Protocol> protocol = LoadWithoutChecking(root);
  CheckExamples(root, *protocol);
  return protocol;
}

}  // namespace bustap::described
