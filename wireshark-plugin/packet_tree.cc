#include "wireshark-plugin/packet_tree.h"

#include <algorithm>

#include "base/text.h"
#include "dissectors/describe.h"

namespace bustap::wireshark {
namespace {

std::string LabelOf(const Item& item, Bytes frame) {
  TextBuffer out;
  out << item.field->label;
  if (item.index != kNoIndex) out << ' ' << item.index;
  WriteField(item, frame, out << ": ");
  return std::string(out.view());
}

std::string LabelOf(const StoredValue& value) {
  TextBuffer out;
  out << value.name << ": " << (value.certainty == Certainty::kRawOnly ? "raw " : "")
      << (value.number.empty() ? value.text : value.number);
  if (!value.unit.empty()) out << ' ' << value.unit;
  if (!value.number.empty() && !value.text.empty()) out << " (" << value.text << ')';
  if (value.certainty == Certainty::kAssumed) out << " (assumed)";
  return std::string(out.view());
}

proto_item* AddRow(const Row& row, tvbuff_t* bytes, packet_info* packet, proto_tree* tree) {
  // A comment may name bytes that the packet lacks.
  const std::size_t size = tvb_captured_length(bytes);
  const auto start = static_cast<int>(std::min(row.range.offset, size));
  const auto length = static_cast<int>(std::min(row.range.length, size - start));
  if (row.expert != nullptr) {
    return proto_tree_add_expert_format(tree, packet, row.expert, bytes, start, length, "%s",
                                        row.text.c_str());
  }
  if (row.id == kUnregistered) {
    proto_item* heading = nullptr;
    proto_tree_add_subtree(tree, bytes, start, length, row.subtree, &heading, row.text.c_str());
    return heading;
  }
  switch (proto_registrar_get_ftype(row.id)) {
    case FT_INT64:
      return proto_tree_add_int64(tree, row.id, bytes, start, length, row.integer);
    case FT_UINT32:
    case FT_FRAMENUM:
      return proto_tree_add_uint(tree, row.id, bytes, start, length,
                                 static_cast<guint32>(row.integer));
    case FT_BOOLEAN:
      return proto_tree_add_boolean(tree, row.id, bytes, start, length, row.integer != 0 ? 1 : 0);
    case FT_DOUBLE:
      return proto_tree_add_double(tree, row.id, bytes, start, length, row.real);
    case FT_STRING:
      return proto_tree_add_string(tree, row.id, bytes, start, length, row.text.c_str());
    default:
      return proto_tree_add_item(tree, row.id, bytes, start, length, ENC_NA);
  }
}

}  // namespace

const PacketTree& PacketTreeBuilder::Build(const RecordInfo& record, Bytes bytes,
                                           const TreeOptions& options) {
  Dissect(record.protocol,
          {bytes,
           record.status,
           record.exchange,
           record.recalled,
           {.variant = options.variant, .profiles = options.profiles}},
          dissection_);
  const std::string_view comment = options.comments.fields;
  std::optional<std::vector<StoredValue>> values = ReadValues(comment);
  const bool comment_damaged = !comment.empty() && !values;
  const bool mapped = values && dissection_.status() == Status::kOk &&
                      std::ranges::any_of(*values, &StoredValue::mapped);
  if (!mapped) values = ValuesOf(dissection_);

  tree_.rows.clear();
  SetColumns(record, mapped ? options.comments.summary : "");
  if (!options.stock_dissector_ran) AddFields(record, bytes);
  const Layer& layer = field_registry_.record_layer();
  // It claims no bytes, so that a click on one finds the protocol's field.
  tree_.rows.push_back({.id = layer.id, .subtree = layer.subtree});
  AddRecordFields(record);
  AddAlerts(record, comment_damaged);
  if (!values->empty()) {
    tree_.rows.push_back(
        {.depth = 1, .subtree = field_registry_.values_subtree(), .text = "Values"});
  }
  for (const StoredValue& value : *values) AddValue(value);
  return tree_;
}

void PacketTreeBuilder::SetColumns(const RecordInfo& record, std::string_view stored_summary) {
  const bool framed = record.protocol != nullptr;
  tree_.protocol = framed ? record.protocol->name : kUnframedColumn;
  tree_.source = framed ? Words(dissection_.source()) : "";
  tree_.destination = framed ? Words(dissection_.destination()) : "";
  const std::string endpoints = Words(tree_.source, " → ", tree_.destination, "  ");
  TextBuffer info;
  if (stored_summary.starts_with(endpoints)) {
    info << Printable{stored_summary.substr(endpoints.size())};
  } else {
    WriteDescription(dissection_, info);
  }
  tree_.info = info.view();
}

void PacketTreeBuilder::AddFields(const RecordInfo& record, Bytes bytes) {
  const Layer& layer = field_registry_.LayerOf(record.protocol);
  tree_.rows.push_back({.id = layer.id, .subtree = layer.subtree, .range = {0, bytes.size()}});
  for (const Item& item : dissection_.fields()) {
    const bool numbered = item.index != kNoIndex;
    tree_.rows.push_back({.depth = 1,
                          .id = layer.fields.at(item.field),
                          .subtree = numbered ? field_registry_.item_subtree() : kUnregistered,
                          .range = {item.offset, item.length},
                          .integer = item.raw,
                          .real = item.real,
                          .text = std::string(item.text),
                          .label = LabelOf(item, bytes)});
    if (numbered) AddRecordRow(2, RecordField("index")).integer = item.index;
  }
}

void PacketTreeBuilder::AddRecordFields(const RecordInfo& record) {
  const Exchange& exchange = record.exchange;
  AddRecordRow(1, RecordField("status")).text = Name(dissection_.status());
  if (exchange.direction != Direction::kUnknown) {
    AddRecordRow(1, RecordField("direction")).text = Name(exchange.direction);
  }
  if (exchange.device() != kNoAddress) {
    AddRecordRow(1, RecordField("address")).integer = exchange.device();
  }
  if (record.request_packet != 0) {
    AddRecordRow(1, RecordField("reply_to")).integer = record.request_packet;
  }
  if (record.reply_packet != 0)
    AddRecordRow(1, RecordField("reply_in")).integer = record.reply_packet;
  if (const std::optional<Micros> time = ResponseTime(exchange, record.time)) {
    const Item item{.field = &RecordField("response_ms"),
                    .real = static_cast<double>(*time) / kMillisecond};
    Row& row = AddRecordRow(1, *item.field);
    row.real = item.real;
    row.label = LabelOf(item, {});
  }
}

void PacketTreeBuilder::AddAlerts(const RecordInfo& record, bool comment_damaged) {
  std::vector<Alert> alerts;
  const Origin origin{.spacing = record.after_gap ? Spacing::kGap : Spacing::kPause,
                      .faults = record.faults};
  CollectAlerts(dissection_, record.exchange, origin, alerts);
  const std::string missed = Words("frame ", record.missed_packet);
  if (record.unanswered) alerts.push_back({&AlertNamed("unanswered")});
  if (record.missed_packet != 0) alerts.push_back({&AlertNamed("missed_reply"), missed});
  if (comment_damaged || record.note_damaged) {
    alerts.push_back({&AlertNamed("bad_comment"), "it is damaged, edited or of a later version"});
  }
  for (const Alert& alert : alerts) {
    tree_.rows.push_back(
        {.depth = 1,
         .expert = field_registry_.ExpertOf(*alert.kind),
         .range = alert.range,
         .text = Words(alert.kind->summary, alert.detail.empty() ? "" : ": ", alert.detail)});
  }
}

void PacketTreeBuilder::AddValue(const StoredValue& value) {
  tree_.rows.push_back({.depth = 2,
                        .id = field_registry_.record_layer().fields.at(&RecordField("value")),
                        .subtree = field_registry_.item_subtree(),
                        .range = value.range,
                        .text = value.name,
                        .label = LabelOf(value),
                        .generated = true});
  const auto add = [&](const Field& field) -> Row& { return AddRecordRow(3, field, value.range); };
  if (value.certainty == Certainty::kRawOnly) {
    add(RecordField("value.raw")).integer = ParseNumber<std::int64_t>(value.number).value_or(0);
  } else if (!value.number.empty()) {
    const double number = ParseNumber<double>(value.number).value_or(0);
    const int own_field = value.mapped ? field_registry_.MapField(value.name) : kUnregistered;
    if (own_field != kUnregistered) {
      tree_.rows.push_back(
          {.depth = 3, .id = own_field, .range = value.range, .real = number, .generated = true});
    }
    add(RecordField("value.number")).real = number;
  }
  if (value.number.empty() || !value.text.empty()) add(RecordField("value.text")).text = value.text;
  if (!value.unit.empty()) add(RecordField("value.unit")).text = value.unit;
  if (value.certainty == Certainty::kAssumed) add(RecordField("value.assumed")).integer = 1;
}

Row& PacketTreeBuilder::AddRecordRow(int depth, const Field& field, Range range) {
  return tree_.rows.emplace_back(Row{.depth = depth,
                                     .id = field_registry_.record_layer().fields.at(&field),
                                     .range = range,
                                     .generated = true});
}

void AddToProtoTree(const PacketTree& packet_tree, tvbuff_t* bytes, packet_info* packet,
                    proto_tree* root) {
  proto_tree* parents[Row::kDeepest + 1] = {root};
  for (const Row& row : packet_tree.rows) {
    proto_item* item = AddRow(row, bytes, packet, parents[row.depth]);
    if (!row.label.empty()) proto_item_set_text(item, "%s", row.label.c_str());
    if (row.generated) proto_item_set_generated(item);
    if (row.subtree != kUnregistered) {
      parents[row.depth + 1] = proto_item_add_subtree(item, row.subtree);
    }
  }
}

}  // namespace bustap::wireshark
