#include "capture/logs/trials.h"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <tuple>

#include "capture/logs/evidence.h"
#include "capture/logs/numbers.h"

namespace bustap::logs {
namespace {

// Room for two of the longest frames.
constexpr std::size_t kTrialBytes = 1200;
constexpr std::size_t kMostGuestsOfSlot = 300;
constexpr std::size_t kManyFrames = 100;

Transcript Sample(const Sheet& sheet, const Slot& slot, const Reading& reading) {
  Transcript transcript;
  std::size_t size = 0;
  for (const std::size_t run : slot.runs) {
    transcript.Add(sheet.page, run, reading);
    size += sheet.page.runs[run].size;
    if (size >= kTrialBytes && transcript.rows() >= 4) break;
  }
  return transcript;
}

bool IsOpen(const Slot& slot) { return slot.due && slot.role <= Slot::kPresumed; }

// Whether no other run in its line is payload.
bool HasLineToItself(const Sheet& sheet, std::size_t run) {
  const std::vector<Run>& runs = sheet.page.runs;
  const auto first = std::ranges::lower_bound(runs, runs[run].line, {}, &Run::line) - runs.begin();
  const auto end = std::ranges::upper_bound(runs, runs[run].line, {}, &Run::line) - runs.begin();
  return std::none_of(sheet.slots.begin() + first, sheet.slots.begin() + end,
                      [](const Slot* slot) { return slot->role >= Slot::kPayload; });
}

// From each line without payload, the run that is most likely to be some.
std::vector<std::size_t> Favourites(const Sheet& sheet) {
  const std::vector<Run>& runs = sheet.page.runs;
  const auto promise = [&](std::size_t index) {
    const Run& run = runs[index];
    return std::tuple(run.distinct, !run.incidental, run.form != Form::kText, run.size);
  };
  std::vector<std::size_t> favourites;
  for (std::size_t index = 0; index < runs.size();) {
    std::size_t best = index;
    bool taken = false;
    for (const std::size_t line = runs[index].line; index < runs.size() && runs[index].line == line;
         ++index) {
      taken |= sheet.slots[index]->role >= Slot::kPayload;
      if (promise(index) >= promise(best)) best = index;
    }
    if (!taken && IsOpen(*sheet.slots[best])) favourites.push_back(best);
  }
  return favourites;
}

// The payload with the guests between it. They are read as `guess` if it has their form.
Transcript Joined(const Sheet& sheet, std::span<const std::size_t> guests, const Reading& guess) {
  // Payload far from any guest would only cost time.
  constexpr std::size_t kReach = 1200;
  Transcript transcript;
  std::size_t run = 0;
  for (std::size_t index = 0; index < guests.size(); ++index) {
    const std::size_t guest = guests[index];
    const std::size_t end = index + 1 < guests.size() ? guests[index + 1] : sheet.slots.size();
    for (run = std::max(run, guest - std::min(guest, kReach)); run < std::min(end, guest + kReach);
         ++run) {
      const Form form = sheet.page.runs[run].form;
      if (run == guest) {
        transcript.Add(sheet.page, run, guess.form == form ? guess : ReadingsOf(form).front());
      } else if (sheet.slots[run]->role == Slot::kPayload) {
        transcript.Add(sheet.page, run, *sheet.slots[run]->reading);
      }
    }
  }
  return transcript;
}

void TryGuests(const Sheet& sheet, std::span<const std::size_t> guests, const Reading& guess,
               const Judge& judge) {
  const Transcript transcript = Joined(sheet, guests, guess);
  const Score score = Judged(transcript, judge);
  std::map<const Slot*, Credit> credits = Credits(sheet, transcript, score);
  Credit all;
  for (const auto& [slot, credit] : credits) {
    if (IsOpen(*slot)) all = {all.bytes + credit.bytes, all.intact + credit.intact};
  }
  if (all.intact * 2 < all.bytes)
    credits = Credits(sheet, transcript, WithoutSprawlingFrames(transcript, score));
  const auto fits = [&](std::size_t guest) {
    const Credit& credit = credits[sheet.slots[guest]];
    return credit.intact * 2 > credit.bytes;
  };
  if (std::ranges::none_of(guests, fits)) return;
  // Now and then a checksum fits by chance around a guest and several true frames.
  Transcript hosts;
  for (std::size_t row = 0; row < transcript.rows(); ++row) {
    const std::size_t run = transcript.runs[row];
    if (sheet.slots[run]->role == Slot::kPayload) hosts.Add(transcript.row(row), run);
  }
  if (score.frames <= Judged(hosts, judge).frames) return;

  for (const std::size_t guest : guests) {
    if (!fits(guest)) continue;
    Slot& slot = *sheet.slots[guest];
    const Credit& credit = credits[&slot];
    const Form form = sheet.page.runs[guest].form;
    slot.role = Slot::kPayload;
    slot.reading = guess.form == form ? &guess : &ReadingsOf(form).front();
    slot.framed = true;
    slot.coverage = static_cast<double>(credit.intact) / static_cast<double>(credit.bytes);
  }
}

std::vector<const Reading*> Guesses(const Sheet& sheet, bool thorough) {
  constexpr std::size_t kCommonReadings = 3;
  std::vector<const Reading*> guesses;
  const auto add = [&](const Reading* reading) {
    if (std::ranges::find(guesses, reading) == guesses.end()) guesses.push_back(reading);
  };
  for (const Slot* slot : sheet.present) {
    if (slot->role == Slot::kPayload && slot->reading->lost != Reading::kLengthByte)
      add(slot->reading);
  }
  for (const Reading& reading : ReadingsOf(Form::kNumbers).first(thorough ? kCommonReadings : 1)) {
    add(&reading);
  }
  return guesses;
}

// Whether there is payload, and all of it is in intact frames but for what the page's edges cut.
bool IsComplete(const Sheet& sheet, const Judge& judge) {
  const Transcript payload = sheet.Payload();
  const Score score = Judged(payload, judge);
  if (score.frames == 0) return false;
  const std::size_t inner =
      score.places.back().offset + score.places.back().size - score.places.front().offset;
  return score.frame_bytes == (score.frames > kManyFrames ? inner : payload.bytes.size());
}

// People set a frame's fields apart: "01 03 | 00 00 00 02, CRC C4 0B".
void TryAllFields(const Sheet& sheet, const Judge& judge) {
  constexpr std::size_t kMostFields = 2000;
  std::vector<std::size_t> guests;
  for (std::size_t index = 0; index < sheet.slots.size() && guests.size() < kMostFields; ++index) {
    const Run& run = sheet.page.runs[index];
    const bool in_pairs = run.form == Form::kNumbers && run.end - run.begin >= 2 * run.size;
    if (in_pairs && (!run.incidental || run.size > 1) && IsOpen(*sheet.slots[index]))
      guests.push_back(index);
  }
  TryGuests(sheet, guests, ReadingsOf(Form::kNumbers).front(), judge);
}

// The last resort for frames that are still incomplete: each slot as the only guest.
void TryOneByOne(const Sheet& sheet, const Judge& judge) {
  constexpr std::size_t kMostSlots = 12;
  constexpr std::size_t kMostGuests = 8;

  const std::vector<const Reading*> guesses = Guesses(sheet, /*thorough=*/true);
  std::size_t tried = 0;
  for (const Slot* slot : sheet.present) {
    if (!IsOpen(*slot) || sheet.page.runs[slot->runs.front()].form != Form::kNumbers) continue;
    if (!HasLineToItself(sheet, slot->runs.front())) continue;
    const auto guests = std::span(slot->runs).first(std::min(slot->runs.size(), kMostGuests));
    for (const Reading* guess : guesses) {
      if (IsOpen(*slot)) TryGuests(sheet, guests, *guess, judge);
    }
    if (++tried == kMostSlots) return;
  }
}

// Whether the slot's first row starts with an offset.
bool HasOffsets(const Sheet& sheet, const Slot& slot) {
  const std::string_view row = sheet.page.TextOf(sheet.page.runs[slot.runs.front()]);
  const Number first = NumberAt(row, 0);
  const std::size_t second_width = NumberAt(row, Skip<IsBlank>(row, first.end)).width;
  return second_width > 0 && first.width > std::max<std::size_t>(second_width, 3) &&
         row.substr(first.digits).starts_with("00");
}

// The reading of a slot in which no frame checks out.
const Reading& ReadingByLooks(const Sheet& sheet, const Slot& slot) {
  const Run& run = sheet.page.runs[slot.runs.front()];
  const std::span<const Reading> readings = ReadingsOf(run.form);
  if (run.form != Form::kNumbers || !HasOffsets(sheet, slot)) return readings.front();
  // Only hexdump and od have offsets of seven digits, and their words are swapped.
  const std::string_view row = sheet.page.TextOf(run);
  const Number offset = NumberAt(row, 0);
  const std::size_t width = NumberAt(row, Skip<IsBlank>(row, offset.end)).width;
  const bool swapped = offset.width == 7 && width >= 4;
  const int radix = swapped && width == 6 ? 8 : 16;
  return *std::ranges::find_if(readings, [&](const Reading& reading) {
    return reading.skip == 1 && reading.radix == radix && reading.little_endian == swapped;
  });
}

// A listener that is too fast logs a byte or two at a time, and no such line is telling alone.
bool HoldsScrapsOfHex(const Page& page, const Slot& slot) {
  constexpr std::size_t kFewestLettered = 32;
  std::size_t lettered = 0;
  for (const std::size_t index : slot.runs) {
    const Run& run = page.runs[index];
    const bool in_pairs = run.form == Form::kNumbers && run.end - run.begin == 3 * run.size - 1;
    if (!in_pairs || run.incidental) return false;
    if (page.TextOf(run).find_first_of("ABCDEFabcdef") != std::string_view::npos) ++lettered;
  }
  const auto differs = [&](std::size_t index) {
    return page.TextOf(page.runs[index]) != page.TextOf(page.runs[slot.runs.front()]);
  };
  return lettered >= kFewestLettered && std::ranges::any_of(slot.runs, differs);
}

}  // namespace

void TryAlone(const Sheet& sheet, Slot& slot, const Judge& judge, bool restore_length) {
  if (slot.role >= Slot::kPayload && slot.stands_alone &&
      Judged(Sample(sheet, slot, *slot.reading), judge).frames > 0)
    return;
  const bool has_offsets = HasOffsets(sheet, slot);
  std::int64_t best = 0;
  for (const Reading& reading : ReadingsOf(sheet.page.runs[slot.runs.front()].form)) {
    if ((reading.lost == Reading::kLengthByte) != restore_length) continue;
    const Transcript transcript = Sample(sheet, slot, reading);
    if (transcript.bytes.size() < 4) continue;
    const Score score = Judged(transcript, judge);
    const std::int64_t merit =
        Merit(transcript, score) - (has_offsets && reading.skip == 0 ? 1 : 0);
    if (!Convinces(reading, transcript, score) || merit <= best) continue;
    best = merit;
    slot.role = std::max(slot.role, Slot::kPayload);
    slot.reading = &reading;
    slot.framed = slot.stands_alone = true;
    slot.coverage =
        static_cast<double>(score.frame_bytes) / static_cast<double>(transcript.bytes.size());
    // Text may go on after a word that is a frame by itself.
    if (slot.coverage == 1 && reading.form != Form::kText && reading.skip + reading.drop == 0)
      break;
  }
}

void TryTogether(const Sheet& sheet, const Judge& judge, bool thorough) {
  // A wrong guest spoils the frame it lands in, so the likelier ones come first.
  constexpr bool (*kCircles[])(const Run&) = {
      [](const Run& run) { return !run.incidental && run.size >= 3; },
      [](const Run& run) { return !run.incidental && run.mark.kind != Mark::kNone; },
      [](const Run& run) { return !run.incidental; },
      [](const Run&) { return true; },
  };
  std::vector<std::size_t> favourites = Favourites(sheet);
  // The first runs of a slot speak for the others.
  std::erase_if(favourites, [&](std::size_t run) {
    const std::vector<std::size_t>& runs = sheet.slots[run]->runs;
    return runs.size() > kMostGuestsOfSlot && run >= runs[kMostGuestsOfSlot];
  });
  if (favourites.empty()) return;
  // Scraps are only of use if the payload lacks some.
  const bool complete = IsComplete(sheet, judge);
  for (const Reading* guess : Guesses(sheet, thorough)) {
    std::vector<std::size_t> tried;
    for (const auto admits : std::span(kCircles).first(complete ? 2 : std::size(kCircles))) {
      std::erase_if(favourites, [&](std::size_t run) { return !IsOpen(*sheet.slots[run]); });
      std::vector<std::size_t> guests = favourites;
      std::erase_if(guests, [&](std::size_t run) { return !admits(sheet.page.runs[run]); });
      if (!guests.empty() && guests != tried) TryGuests(sheet, guests, *guess, judge);
      tried = std::move(guests);
    }
  }
  if (!thorough || complete || IsComplete(sheet, judge)) return;
  TryAllFields(sheet, judge);
  TryOneByOne(sheet, judge);
}

void AdmitSiblings(const Sheet& sheet, const Judge& judge) {
  const std::vector<std::size_t> favourites = Favourites(sheet);
  std::map<std::uint64_t, const Reading*> readings;  // By dress.
  for (const Slot* slot : sheet.present) {
    if (slot->role == Slot::kPayload) readings.emplace(slot->dress, slot->reading);
  }
  for (const auto& [dress, reading] : readings) {
    std::vector<std::size_t> guests = favourites;
    std::erase_if(guests, [&, dress = dress, form = reading->form](std::size_t index) {
      const Run& run = sheet.page.runs[index];
      return run.form != form || run.dress != dress || run.incidental || run.size < 3;
    });
    if (guests.empty()) continue;
    const Transcript transcript = Joined(sheet, guests, *reading);
    std::map<const Slot*, Credit> credits = Credits(sheet, transcript, Judged(transcript, judge));
    for (const std::size_t guest : guests) {
      const Run& run = sheet.page.runs[guest];
      Slot& slot = *sheet.slots[guest];
      const bool has_direction =
          run.mark.kind >= Mark::kRole && (run.distinct || reading->radix == 10);
      if (!has_direction && credits[&slot].damaged * 2 <= credits[&slot].bytes) continue;
      slot.role = Slot::kPayload;
      slot.reading = reading;
    }
  }
}

void AdmitScraps(const Sheet& sheet) {
  const Page& page = sheet.page;
  const auto column = [&](const Run& run) {
    return std::int64_t{run.begin} - page.lines[run.line].begin;
  };
  const Slot* model = nullptr;
  for (const Slot* slot : sheet.present) {
    if (slot->role != Slot::kPayload) continue;
    if (page.runs[slot->runs.front()].mark.side != Side::kMaster) return;
    if (model == nullptr) model = slot;
  }
  if (model == nullptr) return;
  const Run& sent = page.runs[model->runs.front()];
  for (const std::size_t index : Favourites(sheet)) {
    const Run& run = page.runs[index];
    const bool opposite = run.mark.side == Side::kDevice && run.mark.kind == sent.mark.kind;
    // A string keeps its dress however short it is. That of strace's is the file.
    const bool alike =
        run.form == sent.form && (run.form != Form::kString || run.dress == sent.dress);
    if (!opposite || !alike || run.incidental || std::abs(column(run) - column(sent)) > 1) continue;
    sheet.slots[index]->role = Slot::kPayload;
    sheet.slots[index]->reading = model->reading;
  }
}

void Presume(const Sheet& sheet) {
  const Page& page = sheet.page;
  std::map<Slot*, std::size_t> distinct_text;
  for (const std::size_t index : Favourites(sheet)) {
    const Run& run = page.runs[index];
    if (!run.distinct) continue;
    // Hashes and identifiers are hex too, but have neither a direction nor separators.
    const bool unbroken = run.form == Form::kNumbers && run.end - run.begin == 2 * run.size;
    const bool fills_line =
        (run.end - run.begin) * 10 >= page.TextOf(page.lines[run.line]).size() * 9;
    if (unbroken && !fills_line && run.mark.kind < Mark::kArrow) continue;
    distinct_text[sheet.slots[index]] += page.TextOf(page.lines[run.line]).size();
  }
  for (Slot* slot : sheet.present) {
    const bool fills_page = slot->runs.size() * 2 > page.lines.size();
    if (fills_page && IsOpen(*slot) && HoldsScrapsOfHex(page, *slot))
      distinct_text[slot] = page.text.size();
  }
  for (const auto& [slot, size] : distinct_text) {
    const Run& first = page.runs[slot->runs.front()];
    // The odd key or address in a long start-up message is no traffic.
    const bool has_direction = first.mark.kind >= Mark::kArrow && slot->runs.size() > 1;
    if (size * 20 < page.text.size() && !has_direction) continue;
    slot->role = Slot::kPresumed;
    slot->reading = &ReadingByLooks(sheet, *slot);
  }
}

}  // namespace bustap::logs
