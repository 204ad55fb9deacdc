#include "dissectors/register_map/map_set.h"

#include <algorithm>
#include <optional>
#include <tuple>
#include <utility>

#include "base/text_buffer.h"
#include "dissectors/register_map/stored_maps.h"
#include "dissectors/register_map/vendor_row.h"

namespace bustap::register_map {
namespace {

// After so many reads, more than one round of polling, a map that has named nothing gets a warning.
constexpr int kMostRunsUnnamed = 500;
constexpr std::size_t kMostStoredSets = 8;

// How a read lies among the rows. Masters ask for whole values, so one that cuts a value in two
// speaks against a numbering.
enum class Fit : std::uint8_t { kMisses, kCuts, kCovers, kExact };

std::vector<RegisterSpec> Renumbered(std::vector<RegisterSpec> specs, Numbering numbering) {
  if (numbering == kOnWire) return specs;
  for (RegisterSpec& spec : specs) {
    int step = 1;
    if (numbering == kFrom30001 && spec.table != RegisterTable::kCoil) {
      const std::optional<ManualNumber> manual = ReadManualNumber(spec.first);
      step = spec.first - (manual ? manual->address : -1);
      if (manual && spec.table == RegisterTable::kHoldingOrInput) spec.table = manual->table;
    }
    spec.first -= step;
    if (spec.scale_register != kNoIndex)
      spec.scale_register = std::max(spec.scale_register - step, 0);
  }
  std::erase_if(specs, [](const RegisterSpec& spec) { return spec.first < 0; });
  return specs;
}

Fit FitOf(const RegisterMap& map, const RegisterRun& run) {
  constexpr int kWidestNumber = 4;
  const int end = run.first + run.count;
  bool covers = false;
  bool starts = false;
  bool ends = false;
  for (const RegisterMap::Row& row : map.RowsFrom(run.first - kWidestNumber)) {
    const RegisterSpec& spec = row->spec();
    const int row_end = spec.first + spec.register_count();
    if (spec.first >= end) break;
    if (row_end <= run.first || !RegisterMap::Covers(spec.table, run.table)) continue;
    if (spec.device != kNoAddress && spec.device != run.device) continue;
    if (spec.first < run.first || row_end > end) return Fit::kCuts;
    covers = true;
    starts |= spec.first == run.first;
    ends |= row_end == end;
  }
  return starts && ends ? Fit::kExact : covers ? Fit::kCovers : Fit::kMisses;
}

std::string RangeText(RegisterTable table, int first, int last) {
  const bool has_table = table != RegisterTable::kHoldingOrInput;
  return Words(has_table ? kTableNames[static_cast<int>(table)] : "register", ' ', first,
               last > first ? Words("..", last) : "");
}

std::string OfDevice(int device) {
  return device == kNoAddress ? "" : Words(" of device ", device);
}

}  // namespace

// One file under each numbering that it may have.
class MapSet::MapInUse {
 public:
  MapInUse(const MapSource& source, const Notify& notify)
      : name_(source.name), notify_(notify), in_use_(source.numberings.front()) {
    for (const Numbering numbering : source.numberings) {
      numbered_[numbering].emplace(Renumbered(source.specs, numbering));
    }
    is_settled_ = source.numberings.size() == 1;
  }

  const RegisterMap& rows() const { return *numbered_[in_use_]; }

  void Pick(const RegisterRun& run, bool keeps_raw, std::vector<PickedRow>& picked) {
    if (!is_settled_) ChooseNumbering(run);
    const std::size_t before = picked.size();
    rows().ForEachWithin(
        run.device, run.table, run.first, run.count, [&](const MappedRegister& row) {
          picked.push_back({&row, std::max(row.spec().certainty, certainty_), keeps_raw});
        });
    needs_no_warning_ |= picked.size() > before;
    if (needs_no_warning_) return;
    if (runs_unnamed_++ == 0) first_run_ = run;
    if (runs_unnamed_ == kMostRunsUnnamed) WarnIfUnmatched();
  }

  void WarnIfUnmatched() {
    if (runs_unnamed_ == 0 || rows().size() == 0 || std::exchange(needs_no_warning_, true)) return;
    const RegisterSpec& lowest = rows().rows().front()->spec();
    Say(Words(
        "the map matches no register that was heard. It starts at ",
        RangeText(lowest.table, lowest.first, lowest.first), OfDevice(lowest.device),
        ", and the traffic at ",
        RangeText(first_run_.table, first_run_.first, first_run_.first + first_run_.count - 1),
        OfDevice(first_run_.device), ". Check the device, the table and --numbering."));
  }

 private:
  void Say(std::string_view message) const { notify_(Words(name_, ": ", message)); }

  Fit FitAs(Numbering numbering, const RegisterRun& run) const {
    return numbered_[numbering] ? FitOf(*numbered_[numbering], run) : Fit::kMisses;
  }

  void Use(Numbering numbering, Certainty certainty, std::string_view message) {
    certainty_ = certainty;
    if (std::exchange(in_use_, numbering) != numbering) Say(message);
  }

  // Numbers are wire addresses until the traffic shows otherwise.
  void ChooseNumbering(const RegisterRun& run) {
    const Fit on_wire = FitAs(kOnWire, run);
    const Fit from_1 = FitAs(kFrom1, run);
    if (from_1 == Fit::kExact && on_wire == Fit::kCuts) {
      is_settled_ = true;
      Use(kFrom1, Certainty::kAssumed,
          "the map seems to count registers from 1, because the master's reads fit it only that "
          "way. Confirm this with --numbering from-1. If it is wrong, use --numbering wire.");
    } else if (on_wire != Fit::kMisses && numbered_[kOnWire]) {
      wire_was_heard_ = true;
      is_settled_ = !numbered_[kFrom1] || (on_wire == Fit::kExact && from_1 == Fit::kCuts);
      Use(kOnWire, Certainty::kKnown,
          "later reads show that its numbers are wire addresses, so the names shown so far were "
          "wrong; use --numbering wire");
    } else if (const Fit fit = FitAs(kFrom30001, run); !wire_was_heard_ && fit >= Fit::kCovers) {
      const bool is_shown =
          fit == Fit::kExact || (in_use_ == kFrom30001 && certainty_ == Certainty::kKnown);
      Use(kFrom30001, is_shown ? Certainty::kKnown : Certainty::kAssumed,
          "30001 is taken as input register 0 and 40001 as holding register 0, because the master "
          "reads those addresses. If this is wrong, use --numbering wire.");
    }
  }

  std::string name_;
  const Notify& notify_;
  std::array<std::optional<RegisterMap>, kNumberingNames.size()> numbered_;
  Numbering in_use_;
  Certainty certainty_ = Certainty::kKnown;
  bool is_settled_ = false;
  bool wire_was_heard_ = false;
  bool needs_no_warning_ = false;
  int runs_unnamed_ = 0;
  RegisterRun first_run_;
};

MapSet::MapSet(std::vector<MapSource> sources, Notify notify) : notify_(std::move(notify)) {
  auto& [stored, maps] = *known_.try_emplace(StoreMaps(sources)).first;
  for (const MapSource& source : sources) {
    if (!source.is_only_stored) maps.push_back(std::make_unique<MapInUse>(source, notify_));
  }
  stored_ = &stored;
  maps_ = &maps;
}

MapSet::~MapSet() = default;

std::vector<std::string> MapSet::Names() const {
  std::vector<std::string> names;
  for (const auto& map : *maps_) {
    for (const RegisterMap::Row& row : map->rows().rows()) names.push_back(row->spec().name);
  }
  return names;
}

void MapSet::UseStored(std::string_view stored) {
  auto entry = known_.find(stored);
  if (entry == known_.end()) {
    const std::vector<MapSource> sources =
        known_.size() > kMostStoredSets ? std::vector<MapSource>() : ReadStoredMaps(stored);
    notify_(sources.empty()
                ? "the capture's register map cannot be used; name one with --map"
                : "the names come from the register map in the capture; --map none ignores it");
    entry = known_.try_emplace(sources.empty() ? "" : std::string(stored)).first;
    for (const MapSource& source : sources) {
      entry->second.push_back(std::make_unique<MapInUse>(source, notify_));
    }
  }
  stored_ = &entry->first;
  maps_ = &entry->second;
  keeps_raw_ = true;
}

void MapSet::Finish() {
  for (const auto& map : *maps_) map->WarnIfUnmatched();
}

std::span<const PickedRow> MapSet::Pick(const RegisterRun& run) {
  if (maps_->empty()) return {};
  thread_local std::vector<PickedRow> rows;
  rows.clear();
  const std::lock_guard lock(mutex_);
  for (const auto& map : *maps_) map->Pick(run, keeps_raw_, rows);
  if (maps_->size() < 2) return rows;
  // Between files as within one, a device's own rows hide the general ones.
  std::ranges::sort(rows, {}, [](const PickedRow& picked) {
    const RegisterSpec& spec = picked.row->spec();
    return std::tuple(spec.first, spec.device == kNoAddress, std::string_view(spec.name));
  });
  int hidden = -1;
  std::erase_if(rows, [&hidden](const PickedRow& picked) {
    const RegisterSpec& spec = picked.row->spec();
    if (spec.device != kNoAddress) hidden = spec.first;
    return spec.device == kNoAddress && spec.first == hidden;
  });
  return rows;
}

}  // namespace bustap::register_map
