#include "capture/logs/pattern.h"

#include <algorithm>
#include <array>

#include "capture/logs/copies.h"
#include "capture/logs/evidence.h"
#include "capture/logs/trials.h"

namespace bustap::logs {
namespace {

constexpr std::size_t kMaxSlots = 4096;
// Slots that were turned down get another trial on the pages 1, 4, 16, and then this often.
constexpr std::uint64_t kReviewInterval = 64;
constexpr std::size_t kTrialsInReview = 96;
constexpr std::size_t kTrialsOtherwise = 12;

std::size_t CountDelivering(const Sheet& sheet) {
  return static_cast<std::size_t>(std::ranges::count_if(sheet.present, &Slot::delivers));
}

std::vector<Slot*> Candidates(const Sheet& sheet, std::size_t most) {
  std::vector<Slot*> candidates;
  for (Slot* slot : sheet.present) {
    // What has held frames is checked on every page, as its reading may have changed.
    const bool to_check =
        slot->role == Slot::kPresumed || (slot->role == Slot::kPayload && slot->stands_alone);
    if ((slot->due || to_check) && slot->volume >= 3 && candidates.size() < most)
      candidates.push_back(slot);
  }
  return candidates;
}

// libmodbus, and so mbpoll, prints what it sends as [01] and what it receives as <01>.
void ReadBrackets(const Sheet& sheet) {
  const auto in_brackets = [&](const Slot* slot, char opener) {
    const Run& run = sheet.page.runs[slot->runs.front()];
    return slot->delivers() && run.form == Form::kNumbers && run.opener == opener &&
           run.mark.kind <= Mark::kHint;
  };
  for (const char opener : {'[', '<'}) {
    if (std::ranges::none_of(sheet.present,
                             [&](const Slot* slot) { return in_brackets(slot, opener); }))
      return;
  }
  for (Slot* slot : sheet.present) {
    if (in_brackets(slot, '[')) slot->side = Side::kMaster;
    if (in_brackets(slot, '<')) slot->side = Side::kDevice;
  }
}

}  // namespace

Sheet Pattern::Study(const Page& page) {
  ++pages_;
  const bool review = pages_ == 1 || pages_ == 4 || pages_ == 16 || pages_ % kReviewInterval == 0;
  Sheet sheet = Sort(page, review);
  Learn(sheet, review);
  return sheet;
}

Sheet Pattern::Sort(const Page& page, bool review) {
  if (slots_.size() > kMaxSlots) {
    std::erase_if(slots_, [](const auto& entry) { return entry.second.runs.size() < 2; });
  }
  if (slots_.size() > kMaxSlots) slots_.clear();
  for (auto& [key, slot] : slots_) slot.runs = std::vector<std::size_t>();

  Sheet sheet = {.page = page};
  sheet.slots.reserve(page.runs.size());
  std::array<std::pair<std::uint64_t, Slot*>, 256> recent = {};  // Spares most look-ups.
  for (const Run& run : page.runs) {
    auto& [key, found] = recent[run.key % recent.size()];
    if (found == nullptr || key != run.key) found = &slots_[key = run.key];
    Slot& slot = *found;
    if (slot.runs.empty()) {
      sheet.present.push_back(&slot);
      slot.volume = 0;
      slot.due = review || !slot.tried;
      slot.tried = true;
    }
    if (run.size > slot.longest) {
      slot.due |= run.size >= 2 * slot.longest && run.size >= 4;
      slot.longest = run.size;
      slot.dress = run.dress;
    }
    slot.runs.push_back(sheet.slots.size());
    slot.volume += run.size;
    sheet.slots.push_back(&slot);
  }
  std::ranges::stable_sort(sheet.present, std::greater(), &Slot::volume);
  return sheet;
}

void Pattern::Learn(const Sheet& sheet, bool review) {
  const std::size_t delivering = CountDelivering(sheet);
  const std::vector<Slot*> candidates =
      Candidates(sheet, review ? kTrialsInReview : kTrialsOtherwise);
  for (Slot* slot : candidates) TryAlone(sheet, *slot, judge_, /*restore_length=*/false);
  if (std::ranges::any_of(sheet.present, &Slot::due)) TryTogether(sheet, judge_, review);
  // Only now: the length byte may just have been on the line before.
  for (Slot* slot : candidates) {
    if (slot->role < Slot::kPayload) TryAlone(sheet, *slot, judge_, /*restore_length=*/true);
  }
  proven_ |= std::ranges::any_of(sheet.present, &Slot::framed);
  if (proven_) {
    for (Slot* slot : sheet.present) {
      if (slot->role == Slot::kPresumed) slot->role = Slot::kIgnored;
    }
    if (std::ranges::any_of(sheet.present, &Slot::due)) {
      AdmitSiblings(sheet, judge_);
      AdmitScraps(sheet);
    }
  } else {
    Presume(sheet);
  }
  if (!review && CountDelivering(sheet) == delivering) return;
  SettleOverlaps(sheet);
  FindCopies(sheet);
  ReadBrackets(sheet);
  Measure(sheet);
}

void Pattern::Measure(const Sheet& sheet) {
  const Transcript payload = sheet.Payload();
  const Score together = Judged(payload, judge_);
  MeasureRows(sheet, payload, together);
  if (interleaved_ || together.frame_bytes == payload.bytes.size()) return;

  Transcript wires[2];
  for (std::size_t row = 0; row < payload.rows(); ++row) {
    const std::size_t run = payload.runs[row];
    wires[sheet.page.runs[run].mark.side == Side::kDevice ? 1 : 0].Add(payload.row(row), run);
  }
  interleaved_ =
      Judged(wires[0], judge_).frames + Judged(wires[1], judge_).frames > together.frames;
}

}  // namespace bustap::logs
