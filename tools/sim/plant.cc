#include "tools/sim/plant.h"

#include <algorithm>
#include <set>

#include "base/text_buffer.h"
#include "tools/cli/command.h"
#include "tools/sim/scripts/random.h"
#include "tools/sim/scripts/scripts.h"

namespace bustap::sim {
namespace {

template <typename... Parts>
[[noreturn]] void Refuse(const Parts&... parts) {
  throw UsageError(Words(parts...));
}

const FaultKind& FindFaultKind(std::string_view name) {
  const auto kind = std::ranges::find(FaultKinds(), name, &FaultKind::name);
  if (kind == FaultKinds().end()) Refuse("no fault is called '", name, "'; see --list-faults");
  return *kind;
}

// Every place where such a fault could be.
std::vector<Fault> Candidates(const FaultKind& kind, const std::vector<Group>& groups) {
  std::vector<Fault> candidates;
  for (const Group& group : groups) {
    if (!kind.applies(group.script)) continue;
    if (kind.scope == FaultScope::kBus) return {{&kind}};
    if (kind.scope == FaultScope::kProtocol) return {{&kind, group.script.protocol}};
    for (const Address address : group.addresses) {
      candidates.push_back({&kind, group.script.protocol, address});
    }
  }
  return candidates;
}

// The devices that send something.
std::vector<Address> AddressesIn(const Transactions& transactions) {
  std::set<Address> addresses;
  for (const Transaction& transaction : transactions) {
    if (!transaction.replies.empty()) addresses.insert(transaction.address);
  }
  addresses.erase(kNoAddress);
  if (addresses.empty()) return {kNoAddress};
  return {addresses.begin(), addresses.end()};
}

}  // namespace

Plant::Plant(const PlantOptions& options)
    : registry_(options.registry), seed_(options.seed), interval_(options.interval) {
  const std::vector<Script> scripts = ScriptsOf(registry_);
  const std::string choices = Listed(PlayableProtocols(registry_), ", ");
  for (const std::string& id : options.protocols) {
    const auto script = std::ranges::find(scripts, id, &Script::protocol);
    if (script == scripts.end()) Refuse("no protocol is called '", id, "'; choose from ", choices);
    if (std::ranges::count(options.protocols, id) > 1) Refuse(id, " is named twice");
    AddGroup(*script, options.devices);
  }
  if (groups_.empty()) Refuse("name a protocol: ", choices);
  if (options.meter) AddGroup(modbus::kMeterScript, 1);
  ChooseLine(options);
  for (const std::string& fault : options.faults) AddFault(fault);

  if (Has(FaultId::kUnknownProtocol)) {
    groups_.clear();
    first_free_address_ = 1;
    AddGroup(unknown::kScript, options.devices);
    if (options.character_format.empty()) line_ = {line_.baud};
  }
}

void Plant::AddGroup(const Script& script, int devices) {
  Group& group = groups_.emplace_back(Group{script, {}});
  if (script.replayed != nullptr) {
    group.examples = ExampleTransactions(*script.replayed);
    group.addresses = AddressesIn(group.examples);
    return;
  }
  if (script.last_address == 0) {
    group.addresses.push_back(0);
    return;
  }
  for (int i = 0; i < devices; ++i) group.addresses.push_back(first_free_address_++);
  if (first_free_address_ > script.last_address + 1) {
    Refuse("too many devices: the addresses of ", script.protocol, " end at ", script.last_address);
  }
}

void Plant::ChooseLine(const PlantOptions& options) {
  line_ = groups_.front().script.line;
  if (groups_.size() > 1) line_ = {line_.baud};
  if (!options.character_format.empty()) {
    const std::optional<LineSettings> line = ParseLineSettings(options.character_format, line_);
    if (!line) RejectValue("line", "a format such as 8N1", options.character_format);
    line_ = *line;
  }
  if (options.baud != 0) line_.baud = options.baud;
  for (const Group& group : groups_) {
    if (line_.data_bits < group.script.line.data_bits) {
      Refuse(group.script.protocol, " needs ", group.script.line.data_bits, " data bits");
    }
  }
}

void Plant::AddFault(std::string_view text) {
  const std::size_t colon = text.find(':');
  const FaultKind& kind = FindFaultKind(text.substr(0, colon));
  std::vector<Fault> candidates = Candidates(kind, groups_);
  if (candidates.empty())
    Refuse(kind.name, " applies only to ",
           Listed(PlayableProtocols(registry_, kind.applies), ", "));
  if (kind.id == FaultId::kOnlyRequests && first_free_address_ <= 2) {
    Refuse(kind.name, " needs two devices or more; with one, it is no_reply");
  }

  if (colon != std::string_view::npos) {
    if (kind.scope != FaultScope::kDevice)
      Refuse(kind.name, " is not a fault of one device, so it takes no address");
    const std::string_view address = text.substr(colon + 1);
    std::erase_if(candidates,
                  [&](const Fault& fault) { return std::to_string(fault.address) != address; });
    if (candidates.empty()) Refuse(kind.name, " applies to no device at address '", address, "'");
  }
  const auto last = static_cast<std::int64_t>(candidates.size()) - 1;
  faults_.push_back(candidates[Random(seed_, faults_.size()).Between(0, last)]);
}

bool Plant::Has(FaultId id, std::string_view protocol, Address address) const {
  return std::ranges::any_of(faults_, [&](const Fault& fault) {
    return fault.kind->id == id && (fault.protocol.empty() || fault.protocol == protocol) &&
           (fault.address == kNoAddress || fault.address == address);
  });
}

std::optional<LineSettings> Plant::faulty_listener() const {
  LineSettings listener = line_;
  if (Has(FaultId::kWrongParity)) {
    const bool plain = line_.data_bits == 8 && line_.parity == Parity::kNone;
    listener = {line_.baud, 8, plain ? Parity::kEven : Parity::kNone};
  }
  if (Has(FaultId::kFastListener)) listener.baud = std::min(line_.baud * 2, kMaxBaud);
  if (Has(FaultId::kSlowListener)) listener.baud = std::max(line_.baud / 2, 1);
  return listener == line_ ? std::nullopt : std::optional(listener);
}

Polarity Plant::polarity() const {
  return Has(FaultId::kInvertedPolarity) ? Polarity::kSwapped : Polarity::kNormal;
}

}  // namespace bustap::sim
