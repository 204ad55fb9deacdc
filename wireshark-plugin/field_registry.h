// Registers the declared protocols, fields and expert items with Wireshark, and keeps their ids.
#pragma once

#include <deque>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "dissectors/registry.h"
#include "dissectors/wireshark/record_fields.h"
#include "wireshark-plugin/sdk.h"

namespace bustap::wireshark {

// What Wireshark calls a protocol: a top-level line of the tree, with its fields.
struct Layer {
  const char* name = nullptr;  // In filters.
  int id = kUnregistered;
  int subtree = kUnregistered;
  std::unordered_map<const Field*, int> fields;
};

// Wireshark keeps pointers into it, so it lives as long as the program.
class FieldRegistry {
 public:
  void Register(Protocols protocols);

  const Layer& record_layer() const { return record_layer_; }
  // Null stands for unframed bytes.
  const Layer& LayerOf(const Protocol* protocol) const { return layers_.at(protocol); }
  int values_subtree() const { return values_subtree_; }
  int item_subtree() const { return item_subtree_; }
  expert_field* ExpertOf(const AlertKind& kind) { return &experts_[&kind - kAlertKinds]; }

  // The field for a value that a register map names. It is registered when first asked for, and is
  // kUnregistered once there are too many.
  int MapField(std::string_view value_name);

  // A copy that ends in a zero byte and lasts.
  const char* Intern(std::string_view text) { return texts_.emplace_back(text).c_str(); }

 private:
  void AddLayer(std::string_view id, std::string_view title, const FieldList& fields, Layer& layer);
  int AddField(int layer_id, std::string_view prefix, const Field& field);
  void AddNames(const Field& field, header_field_info& info);
  void AddExperts();
  void AddInstalledMapNames();

  Layer record_layer_;
  std::map<const Protocol*, Layer> layers_;
  int values_subtree_ = kUnregistered;
  int item_subtree_ = kUnregistered;
  std::map<std::string, int> map_fields_;
  expert_field experts_[std::size(kAlertKinds)] = {};

  std::deque<std::string> texts_;
  std::deque<int> field_ids_;
  std::deque<hf_register_info> field_infos_;
  std::deque<ei_register_info> expert_infos_;
  std::deque<unit_name_string> units_;
  std::deque<std::vector<value_string>> hex_meanings_;
  std::deque<std::vector<val64_string>> integer_meanings_;
};

}  // namespace bustap::wireshark
