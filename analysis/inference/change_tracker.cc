#include "analysis/inference/change_tracker.h"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <utility>

#include "dissectors/describe.h"

namespace bustap {
namespace {

// Past this many bytes, all is forgotten, and each kind is shown once more.
constexpr std::size_t kMostMemoryForChanges = 16 << 20;
// Two equal steps may be a user who presses a button twice.
constexpr int kStepsOfCounter = 3;
constexpr int kPredictionsOfCycle = 4;
constexpr std::size_t kBytesThatMayCycle = 16;
constexpr std::size_t kLongestCycle = 32;
// The last bytes of a frame: a checksum, and perhaps an end marker.
constexpr std::size_t kBytesThatMayBeChecksum = 4;

std::size_t HeaderSize(const Record& record) {
  // Each poll is a kind of its own.
  if (record.exchange.direction == Direction::kRequest && record.status() == Status::kOk) {
    return record.bytes.size();
  }
  return std::min<std::size_t>((record.bytes.size() - 1) / 2, 4);
}

bool IsChecksumField(const Item& item) {
  const std::string_view name = item.field->name;
  const auto has = [&](std::string_view word) { return name.find(word) != std::string_view::npos; };
  return has("checksum") || has("crc") || has("lrc");
}

bool IsInChecksumField(const Record& record, std::size_t at) {
  return std::ranges::any_of(record.dissection.fields(), [&](const Item& item) {
    return at >= item.offset && at < std::size_t{item.offset} + item.length &&
           IsChecksumField(item);
  });
}

std::string GroupKey(const Record& record) {
  const Dissection& dissection = record.dissection;
  // What passes for a damaged frame may be a burst like those around it.
  if (record.status() != Status::kOk)
    return Words(record.link.bus, ' ', record.origin.wire, ' ', record.bytes.size());
  TextBuffer key;
  key << record.link.bus << ' ' << record.origin.wire << record.protocol_id()
      << static_cast<int>(record.exchange.direction) << dissection.source() << '>'
      << dissection.destination() << ' ';
  for (const Item& value : dissection.values()) WriteValueName(value, key);
  if (dissection.values().empty()) key << record.bytes.size();
  return std::string(key.view());
}

std::string ValueText(const Item& value) {
  TextBuffer text;
  WriteValue(value, text);
  return std::string(text.view());
}

// A byte beside a counter or a sum moves by one when that overflows.
void MarkCarries(Bytes before, Bytes now, std::vector<Change::Mark>& marks) {
  const auto overflowed = [&](std::size_t at) {
    return at < now.size() && marks[at] == Change::kRoutine &&
           std::abs(now[at] - before[at]) > 0xE0;
  };
  for (std::size_t at = 0; at < now.size(); ++at) {
    if (std::abs(now[at] - before[at]) == 1 && (overflowed(at - 1) || overflowed(at + 1))) {
      marks[at] = Change::kRoutine;
    }
  }
}

}  // namespace

void ChangeTracker::ByteHistory::Note(std::uint8_t before, std::uint8_t now, bool others_changed) {
  // Other kinds of message may use up the numbers in between.
  constexpr std::uint8_t kLargestUnevenStep = 8;
  const std::uint8_t new_step = now - before;
  const bool starts_again =
      now == 0 && before >= 7 && (before == 59 || std::has_single_bit(before + 1U));
  const bool is_small = new_step <= kLargestUnevenStep && step <= kLargestUnevenStep;
  if (new_step == 0 || new_step >= 0x80) {
    if (!starts_again) steps_in_a_row = 0;
  } else {
    steps_in_a_row = new_step == step || is_small ? std::min(steps_in_a_row + 1, 0xFF) : 1;
    step = new_step;
  }
  changed_alone |= new_step != 0 && !others_changed;
  if (others_changed) stays_in_a_row = new_step != 0 ? 0 : std::min(stays_in_a_row + 1, 0xFF);
}

bool ChangeTracker::ByteHistory::IsCounter() const { return steps_in_a_row >= kStepsOfCounter; }

// A byte of a checksum stays the same by chance, but hardly twice in a row.
bool ChangeTracker::ByteHistory::IsLikeChecksum() const {
  return !changed_alone && stays_in_a_row < 2;
}

void ChangeTracker::Series::Append(const Record& record) {
  if (bytes.size() == record.bytes.size()) {
    bool others_changed = false;
    for (std::size_t at = 0; at < bytes.size(); ++at) {
      history[at].Note(bytes[at], record.bytes[at], others_changed);
      others_changed |= bytes[at] != record.bytes[at];
    }
  } else {
    history.assign(record.bytes.size(), {});
  }
  number = record.number;
  bytes.assign(record.bytes.begin(), record.bytes.end());
}

void ChangeTracker::Cycles::Note(Bytes now) {
  if (at || now.size() <= 2) return;
  const Bytes head = now.first(std::min(now.size() - 2, kBytesThatMayCycle));
  successors.resize(head.size());
  predicted.resize(head.size());
  for (std::size_t i = 0; i < before.size() && !at; ++i) {
    if (successors[i].size() > kLongestCycle) successors[i].clear();
    const auto [known, is_new] = successors[i].try_emplace(before[i], head[i]);
    const bool came_true = !is_new && known->second == head[i] && head[i] != before[i];
    predicted[i] = came_true ? predicted[i] + 1 : 0;
    known->second = head[i];
    if (predicted[i] >= kPredictionsOfCycle) at = i;
  }
  before.assign(head.begin(), head.end());
}

std::string ChangeTracker::KindKey(const Record& record, Group& group) {
  std::string key;
  if (!record.dissection.values().empty()) return key;
  for (std::size_t at = 0; at < HeaderSize(record); ++at) {
    const bool is_routine = IsInChecksumField(record, at) || group.all.history[at].IsCounter();
    key += is_routine ? ".." : Words(Hex{record.bytes[at]});
  }
  Cycles& cycles = group.by_header[key];
  cycles.Note(record.bytes);
  return cycles.at ? Words(key, Hex{record.bytes[*cycles.at]}) : key;
}

// Data may lie in what was taken for the header. Then one kind replaces another and stays,
// whereas true kinds take turns.
bool ChangeTracker::IsSwitch(const Record& record, const Series& kind, Group& group) {
  constexpr std::size_t kSteadyRun = 3;
  const Series* last = std::exchange(group.last_kind, &kind);
  if (last == &kind || last == nullptr) {
    ++group.run;
    return false;
  }
  const std::size_t run = std::exchange(group.run, 1);
  const bool was_steady = run >= kSteadyRun && run != std::exchange(group.steady_run, run);
  const bool returns = std::exchange(group.switched, was_steady);
  return (was_steady || returns) && record.exchange.direction != Direction::kRequest &&
         last->bytes.size() == record.bytes.size() && last->bytes[0] == record.bytes[0];
}

bool ChangeTracker::Differs(const Record& record, const Series& last, const Series& all) {
  const Bytes now = record.bytes;
  change_.since = last.number;
  change_.before = last.bytes;
  change_.marks.assign(last.bytes.size() == now.size() ? now.size() : 0, Change::kSame);
  change_.values.clear();
  bool earlier_changed = false;
  for (std::size_t at = 0; at < change_.marks.size(); ++at) {
    if (now[at] == last.bytes[at]) continue;
    ByteHistory history = last.history[at];
    history.Note(last.bytes[at], now[at], earlier_changed);
    const bool is_checksum = record.status() == Status::kOk
                                 ? IsInChecksumField(record, at)
                                 : earlier_changed && at + kBytesThatMayBeChecksum >= now.size() &&
                                       last.history[at].IsLikeChecksum();
    const bool counts = history.IsCounter() || all.history[at].IsCounter();
    change_.marks[at] = is_checksum || counts ? Change::kRoutine : Change::kChanged;
    earlier_changed = true;
  }
  if (!change_.marks.empty()) MarkCarries(last.bytes, now, change_.marks);

  const std::span<const Item> values = record.dissection.values();
  for (std::size_t i = 0; i < std::min(values.size(), last.values.size()); ++i) {
    if (ValueText(values[i]) != last.values[i])
      change_.values.push_back({&values[i], last.values[i]});
  }
  // A value that has a name is wanted even if it rises steadily.
  const auto is_named = [](const Change::Value& value) {
    return value.now->certainty != Certainty::kRawOnly;
  };
  return change_.marks.empty() || std::ranges::count(change_.marks, Change::kChanged) > 0 ||
         std::ranges::any_of(change_.values, is_named);
}

const Change* ChangeTracker::Compare(const Record& record) {
  constexpr std::size_t kMemoryPerByte = 16;
  constexpr std::size_t kMemoryPerValue = 64;
  constexpr std::size_t kMemoryPerEntry = 4096;  // With its cycles.
  if (memory_ > kMostMemoryForChanges) {
    groups_.clear();
    memory_ = 0;
  }
  const std::span<const Item> values = record.dissection.values();
  Group& group = groups_[GroupKey(record)];
  const Series before = group.all;
  group.all.Append(record);

  const auto [found, is_new_kind] = group.kinds.try_emplace(KindKey(record, group));
  Series& kind = found->second;
  if (is_new_kind)
    memory_ +=
        kMemoryPerEntry + kMemoryPerByte * record.bytes.size() + kMemoryPerValue * values.size();
  const Series& last = IsSwitch(record, kind, group) ? before : kind;
  const bool differs = Differs(record, last, group.all) || is_new_kind;
  kind.Append(record);
  kind.values.resize(values.size());
  std::ranges::transform(values, kind.values.begin(), ValueText);
  return differs ? &change_ : nullptr;
}

}  // namespace bustap
