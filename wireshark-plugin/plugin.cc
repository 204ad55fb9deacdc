// The ways in which Wireshark calls the plugin.
//
// Wireshark reports errors by longjmp, and cannot take a C++ exception. So all C++ work runs inside
// Guarded(), which calls nothing that can longjmp, and leaves its results in the Plugin. The
// functions around it hold only pointers and numbers.
#include <array>
#include <exception>
#include <utility>

#include "wireshark-plugin/packet.h"
#include "wireshark-plugin/protocols.h"

namespace bustap::wireshark {
namespace {

struct Plugin {
  Registry registry = LoadProtocols();
  FieldRegistry field_registry;
  PacketTreeBuilder trees{field_registry};
  std::unique_ptr<CaptureState> state;  // Of the open capture.

  std::array<dissector_handle_t, kMaxProtocols> record_handles = {};
  std::vector<enum_val_t> variants;
  int variant = 0;
  PreferenceFlag recognises_devices{true};

  int id() const { return field_registry.record_layer().id; }
  CaptureState& State() {
    if (!state) state = std::make_unique<CaptureState>(registry.protocols());
    return *state;
  }
};

// Never destroyed: Wireshark reads the registered names while it shuts down.
Plugin* plugin = nullptr;

// Runs `work`, which gives a pointer. An exception becomes Wireshark's "Dissector bug".
template <typename Work>
auto Guarded(Work work) {
  static char message[128];
  try {
    return work();
  } catch (const std::exception& error) {
    g_strlcpy(message, error.what(), sizeof message);
  }
  REPORT_DISSECTOR_BUG("bustap: %s", message);
}

// Tracks a packet when it is first seen, and finds the result again on later visits.
template <typename Track>
const PacketRecords* TrackOnce(tvbuff_t* payload, packet_info* packet, Track track) {
  const auto key = static_cast<guint32>(tvb_raw_offset(payload));
  void* known = p_get_proto_data(wmem_file_scope(), packet, plugin->id(), key);
  if (known != nullptr || PINFO_FD_VISITED(packet)) return static_cast<const PacketRecords*>(known);
  const PacketInput input = InputOf(BytesOf(payload), *packet);
  const PacketRecords* found = Guarded([&] { return &track(plugin->State(), input); });
  p_add_proto_data(wmem_file_scope(), packet, plugin->id(), key, const_cast<PacketRecords*>(found));
  return found;
}

const PacketTree& BuildTree(const RecordInfo& record, tvbuff_t* buffer, TreeOptions options) {
  const Bytes bytes = BytesOf(buffer);
  if (plugin->variant > 0) options.variant = plugin->variants[plugin->variant].name;
  static constexpr ProfileChoice kNoProfiles[] = {{}};
  if (!plugin->recognises_devices) options.profiles = kNoProfiles;
  return *Guarded([&] { return &plugin->trees.Build(record, bytes, options); });
}

void SetAddress(const std::string& name, packet_info* packet, address& endpoint) {
  if (name.empty()) return;
  set_address(&endpoint, AT_STRINGZ, static_cast<int>(name.size() + 1),
              wmem_strdup(packet->pool, name.c_str()));
}

void SetOwnColumns(const PacketTree& packet_tree, packet_info* packet) {
  SetAddress(packet_tree.source, packet, packet->src);
  SetAddress(packet_tree.destination, packet, packet->dst);
  col_add_str(packet->cinfo, COL_PROTOCOL, packet_tree.protocol.c_str());
  col_add_str(packet->cinfo, COL_INFO, packet_tree.info.c_str());
}

// bustap's own captures: a packet is a record.

int ShowRecord(const Protocol* protocol, bool stock_dissector_ran, tvbuff_t* payload,
               packet_info* packet, proto_tree* tree) {
  const Comments comments = CommentsOf(*packet);
  const PacketRecords* found = TrackOnce(
      payload, packet, [&](CaptureState& state, const PacketInput& input) -> const PacketRecords& {
        return state.AddRecord(input, protocol, BusOf(*packet), LineOf(*packet), comments.note);
      });
  if (found == nullptr) return 0;
  const PacketTree& packet_tree =
      BuildTree(*found->records.front(), payload, {comments, stock_dissector_ran});
  SetOwnColumns(packet_tree, packet);
  AddToProtoTree(packet_tree, payload, packet, tree);
  return static_cast<int>(tvb_captured_length(payload));
}

int DissectRecord(tvbuff_t* payload, packet_info* packet, proto_tree* tree, void* protocol) {
  return ShowRecord(static_cast<const Protocol*>(protocol), false, payload, packet, tree);
}

// Wireshark 4.0 leaves a dissector that this table calls out of frame.protocols. So this one has no
// protocol, and calls the real one.
int DissectByKey(tvbuff_t* payload, packet_info* packet, proto_tree* tree, void* /*data*/) {
  const Protocols protocols = plugin->registry.protocols();
  for (std::size_t i = 0; i < protocols.size(); ++i) {
    if (WiresharkKey(*protocols[i]) != packet->match_uint) continue;
    return call_dissector_with_data(plugin->record_handles[i], payload, packet, tree,
                                    const_cast<Protocol*>(protocols[i]));
  }
  return 0;
}

// Runs after every packet, since the bus's state also needs the records of other dissectors.
int DissectAfterStock(tvbuff_t* whole, packet_info* packet, proto_tree* tree, void* /*data*/) {
  const std::optional<StockRecord> record =
      FindStockRecord(plugin->registry.protocols(), whole, *packet);
  if (!record) return 0;
  return ShowRecord(record->protocol, record->protocol != nullptr,
                    tvb_new_subset_remaining(whole, static_cast<int>(record->tags_size)), packet,
                    tree);
}

// Streams: a packet may hold several frames, or a part of one.

tvbuff_t* BufferOf(const RecordInfo& record, tvbuff_t* payload, packet_info* packet) {
  if (record.assembled.empty()) {
    return tvb_new_subset_length(payload, static_cast<int>(record.range.offset),
                                 static_cast<int>(record.range.length));
  }
  const auto size = static_cast<int>(record.assembled.size());
  tvbuff_t* buffer = tvb_new_child_real_data(payload, record.assembled.data(), size, size);
  add_new_data_source(packet, buffer, "Reassembled frame");
  return buffer;
}

void ShowStream(const PacketRecords& found, tvbuff_t* payload, packet_info* packet,
                proto_tree* tree) {
  const bool keeps_addresses = packet->src.type != AT_NONE || found.records.size() > 1;
  col_clear(packet->cinfo, COL_INFO);
  for (const RecordInfo* record : found.records) {
    tvbuff_t* buffer = BufferOf(*record, payload, packet);
    const PacketTree& packet_tree = BuildTree(*record, buffer, {});
    if (!keeps_addresses) {
      SetOwnColumns(packet_tree, packet);
    } else if (record->protocol == nullptr) {
      col_append_sep_str(packet->cinfo, COL_INFO, " | ", packet_tree.info.c_str());
    } else {
      col_add_str(packet->cinfo, COL_PROTOCOL, packet_tree.protocol.c_str());
      col_append_sep_fstr(packet->cinfo, COL_INFO, " | ", "%s → %s  %s", packet_tree.source.c_str(),
                          packet_tree.destination.c_str(), packet_tree.info.c_str());
    }
    AddToProtoTree(packet_tree, buffer, packet, tree);
  }
  if (found.unfinished.length > 0) {
    col_append_sep_str(packet->cinfo, COL_INFO, " | ", "[start of a frame]");
    const int field = *Guarded(
        [] { return &plugin->field_registry.record_layer().fields.at(&RecordField("segment")); });
    proto_tree_add_item(tree, field, payload, static_cast<int>(found.unfinished.offset),
                        static_cast<int>(found.unfinished.length), ENC_NA);
  }
}

// `choice` is a protocol's place in the registry, or kMaxProtocols for all of them.
int DissectStream(std::size_t choice, const tcpinfo* tcp, tvbuff_t* payload, packet_info* packet,
                  proto_tree* tree) {
  // An ICMP error quotes a packet that has been seen already.
  if (packet->flags.in_error_pkt != 0) return 0;
  const bool any = choice == kMaxProtocols;
  const Protocols protocols =
      any ? plugin->registry.protocols() : plugin->registry.protocols().subspan(choice, 1);
  const bool has_ports = packet->ptype != PT_NONE;
  const guint32 connection = has_ports ? find_or_create_conversation(packet)->conv_index + 1 : 0;
  const int order = packet->srcport != packet->destport
                        ? static_cast<int>(packet->srcport) - static_cast<int>(packet->destport)
                        : cmp_address(&packet->src, &packet->dst);
  const PacketRecords* found = TrackOnce(
      payload, packet, [&](CaptureState& state, const PacketInput& input) -> const PacketRecords& {
        const std::string bus =
            Words(choice, '\n', connection, '\n', has_ports ? "" : BusOf(*packet));
        return state.AddStreamBytes(input, protocols, bus, order < 0 ? 1 : 0,
                                    tcp != nullptr ? std::optional(tcp->seq) : std::nullopt);
      });
  if (found == nullptr || (found->records.empty() && found->unfinished.length == 0)) return 0;
  col_add_str(
      packet->cinfo, COL_PROTOCOL,
      any ? "bustap"
          : wmem_strndup(packet->pool, protocols[0]->name.data(), protocols[0]->name.size()));
  ShowStream(*found, payload, packet, tree);
  return static_cast<int>(tvb_captured_length(payload));
}

// A dissector is a bare function, so each choice needs its own.
template <std::size_t kChoice, bool kOverTcp>
int DissectChoice(tvbuff_t* payload, packet_info* packet, proto_tree* tree, void* data) {
  return DissectStream(kChoice, kOverTcp ? static_cast<const tcpinfo*>(data) : nullptr, payload,
                       packet, tree);
}

template <bool kOverTcp>
constexpr auto kStreamDissectors = []<std::size_t... kChoices>(std::index_sequence<kChoices...>) {
  return std::array{&DissectChoice<kChoices, kOverTcp>...};
}
(std::make_index_sequence<kMaxProtocols + 1>());

void RegisterPreferences() {
  FieldRegistry& field_registry = plugin->field_registry;
  std::vector<enum_val_t>& variants = plugin->variants;
  variants.push_back({"none", "None", 0});
  for (const Protocol* protocol : plugin->registry.protocols()) {
    for (const Variant& variant : protocol->variants) {
      variants.push_back({field_registry.Intern(variant.name),
                          field_registry.Intern(variant.description),
                          static_cast<int>(variants.size())});
    }
  }
  variants.push_back({nullptr, nullptr, 0});
  module_t* preferences = prefs_register_protocol(plugin->id(), nullptr);
  prefs_register_bool_preference(preferences, "recognise", "Recognise devices",
                                 "Name the registers of devices that fit a built-in profile",
                                 &plugin->recognises_devices);
  prefs_register_enum_preference(preferences, "variant", "Variant",
                                 "A variant of a protocol that cannot be detected from its frames",
                                 &plugin->variant, variants.data(), false);
}

// Without memory for its tables, the plugin ends the program, as GLib would.
void RegisterProtocols() noexcept {
  plugin = new Plugin;  // NOLINT(bugprone-unhandled-exception-at-new)
  FieldRegistry& field_registry = plugin->field_registry;
  field_registry.Register(plugin->registry.protocols());
  RegisterPreferences();
  register_cleanup_routine([] { plugin->state.reset(); });

  // By these names, a user link type can name a protocol, and the Lua file sees the plugin.
  register_dissector("bustap", kStreamDissectors<false>[kMaxProtocols], plugin -> id());
  const Protocols protocols = plugin->registry.protocols();
  for (std::size_t i = 0; i < protocols.size(); ++i) {
    const Layer& layer = field_registry.LayerOf(protocols[i]);
    if (find_dissector(layer.name) == nullptr)
      register_dissector(layer.name, kStreamDissectors<false>[i], layer.id);
  }
}

void RegisterStreamDissector(std::size_t choice, int id, std::uint16_t tcp_port) {
  dissector_handle_t over_tcp = create_dissector_handle(kStreamDissectors<true>[choice], id);
  if (tcp_port != 0) {
    dissector_add_uint_with_preference("tcp.port", tcp_port, over_tcp);
  } else {
    dissector_add_for_decode_as("tcp.port", over_tcp);
  }
  dissector_add_for_decode_as("udp.port",
                              create_dissector_handle(kStreamDissectors<false>[choice], id));
}

void RegisterHandoffs() noexcept {
  constexpr int kNoProtocol = -1;
  const Protocols protocols = plugin->registry.protocols();
  for (std::size_t i = 0; i < protocols.size(); ++i) {
    const int id = plugin->field_registry.LayerOf(protocols[i]).id;
    plugin->record_handles[i] = create_dissector_handle(DissectRecord, id);
    dissector_add_uint("wtap_encap", WiresharkKey(*protocols[i]),
                       create_dissector_handle(DissectByKey, kNoProtocol));
    RegisterStreamDissector(i, id, protocols[i]->tcp_port);
  }
  RegisterStreamDissector(kMaxProtocols, plugin->id(), 0);
  register_postdissector(create_dissector_handle(DissectAfterStock, plugin->id()));
}

}  // namespace
}  // namespace bustap::wireshark

#pragma GCC visibility push(default)
extern "C" {

extern const char plugin_version[] = BUSTAP_VERSION;
extern const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
extern const int plugin_want_minor = WIRESHARK_VERSION_MINOR;

guint32 plugin_describe() { return bustap::wireshark::kPluginKind; }

void plugin_register() {
  static constexpr proto_plugin kCallbacks = {bustap::wireshark::RegisterProtocols,
                                              bustap::wireshark::RegisterHandoffs};
  proto_register_plugin(&kCallbacks);
}

}  // extern "C"
#pragma GCC visibility pop
