#include "tools/watch/view_state.h"

#include <algorithm>
#include <utility>

#include "base/text_buffer.h"

namespace bustap::watch {
namespace {

constexpr std::size_t kLongestFilter = 60;
constexpr std::ptrdiff_t kShiftStep = 20;
constexpr std::size_t kMostShift = 2000;
constexpr std::ptrdiff_t kMoreThanAnyList = 1'000'000;

constexpr std::pair<int, Page> kPageKeys[] = {{'v', Page::kValues}, {kKeyEnter, Page::kValues},
                                              {'f', Page::kFrames}, {'a', Page::kAdvice},
                                              {'?', Page::kHelp},   {'h', Page::kHelp}};

std::size_t Moved(std::size_t place, std::ptrdiff_t steps, std::size_t last) {
  const auto from = static_cast<std::ptrdiff_t>(std::min(place, last));
  return std::clamp<std::ptrdiff_t>(from + steps, 0, static_cast<std::ptrdiff_t>(last));
}

void ShowPage(Page page, ViewState& state) {
  state.page = page;
  state.scroll = state.shift = 0;
}

void MoveChoice(std::ptrdiff_t steps, const Extent& extent, ViewState& state) {
  if (extent.devices.empty()) return;
  state.chosen = extent.devices[Moved(extent.chosen, steps, extent.devices.size() - 1)];
  state.scroll = 0;
}

void ScrollDown(std::ptrdiff_t rows, const Extent& extent, ViewState& state) {
  const bool from_end = state.page == Page::kFrames;
  state.scroll = Moved(state.scroll, from_end ? -rows : rows, extent.most_scroll);
  // Older frames can be read only while they stand still.
  if (from_end && state.scroll > 0) state.is_paused = true;
}

void MoveVertically(std::ptrdiff_t steps, const Extent& extent, ViewState& state) {
  (state.page == Page::kOverview ? MoveChoice : ScrollDown)(steps, extent, state);
}

void MoveSideways(std::ptrdiff_t steps, const Extent& extent, ViewState& state) {
  if (state.page != Page::kFrames) return MoveChoice(steps, extent, state);
  state.shift = Moved(state.shift, steps * kShiftStep, kMostShift);
}

void ScrollPages(std::ptrdiff_t pages, const Extent& extent, ViewState& state) {
  ScrollDown(pages * std::max<std::ptrdiff_t>(static_cast<std::ptrdiff_t>(extent.rows_shown), 1),
             extent, state);
}

struct MoveKey {
  int key;
  void (*move)(std::ptrdiff_t steps, const Extent& extent, ViewState& state);
  std::ptrdiff_t steps;
};

constexpr MoveKey kMoveKeys[] = {{kKeyUp, MoveVertically, -1},
                                 {kKeyDown, MoveVertically, 1},
                                 {'k', MoveVertically, -1},
                                 {'j', MoveVertically, 1},
                                 {kKeyHome, MoveVertically, -kMoreThanAnyList},
                                 {kKeyEnd, MoveVertically, kMoreThanAnyList},
                                 {kKeyPageUp, ScrollPages, -1},
                                 {kKeyPageDown, ScrollPages, 1},
                                 {kKeyLeft, MoveSideways, -1},
                                 {kKeyRight, MoveSideways, 1}};

void EditFilter(int key, ViewState& state) {
  std::string& filter = state.filter;
  if (key == kKeyEnter || key == kKeyEscape) state.is_typing = false;
  if (key == kKeyEscape) {
    filter.clear();
  } else if (key == kKeyBackspace) {
    if (!filter.empty()) filter.resize(Clipped(filter, filter.size() - 1).size());
  } else if (key >= ' ' && key < kKeyUp && filter.size() < kLongestFilter) {
    filter += static_cast<char>(key);
  }
  state.scroll = 0;
}

void GoBack(ViewState& state) {
  if (state.page == Page::kOverview) {
    state.filter.clear();
    state.only_errors = false;
  }
  ShowPage(Page::kOverview, state);
}

}  // namespace

Action HandleKey(Key key, const Extent& extent, ViewState& state) {
  if (state.is_typing && key < kKeyUp) {
    EditFilter(key, state);
    return Action::kNone;
  }
  for (const auto& [move_key, move, steps] : kMoveKeys) {
    if (key == move_key) move(steps, extent, state);
  }
  for (const auto& [page_key, page] : kPageKeys) {
    if (key == page_key) ShowPage(state.page == page ? Page::kOverview : page, state);
  }
  switch (static_cast<int>(key)) {
    case 'q':
      return Action::kQuit;
    case 'r':
      return Action::kReset;
    case 'p':
    case ' ':
      state.is_paused = !state.is_paused;
      if (state.page == Page::kFrames) state.scroll = 0;
      break;
    case '/':
      state.is_typing = true;
      state.filter.clear();
      break;
    case 'e':
      state.only_errors = !state.only_errors;
      state.scroll = state.shift = 0;
      break;
    case 'd':
      if (state.page == Page::kFrames) state.only_chosen = !state.only_chosen;
      break;
    case kKeyEscape:
      GoBack(state);
      break;
    default:
      break;
  }
  return Action::kNone;
}

}  // namespace bustap::watch
