#include "tools/watch/layout.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "tools/watch/panes.h"
#include "tools/watch/selection.h"

namespace bustap::watch {
namespace {

// A pane's rows before its first item.
constexpr std::size_t kDeviceHeadRows = 1;
constexpr std::size_t kValueHeadRows = 2;

struct OverviewHeights {
  std::size_t devices;
  std::size_t values;
  std::size_t latest;
};

// The heights do not depend on which device is chosen or what is found, so that nothing jumps.
OverviewHeights SplitHeight(std::span<const DeviceSnapshot* const> devices, std::size_t height) {
  constexpr std::size_t kLeastHeightWithLatest = 7;
  constexpr std::size_t kMostLatestRows = 12;
  const std::size_t latest =
      height < kLeastHeightWithLatest ? 0 : std::min(height / 4, kMostLatestRows);
  const std::size_t rest = height - latest;
  std::size_t most_values = 1;
  for (const DeviceSnapshot* device : devices) {
    most_values = std::max(most_values, device->report.values.size());
  }
  const std::size_t room = std::max(rest / 2, Remaining(rest, kValueHeadRows + most_values));
  const std::size_t device_rows = std::min(kDeviceHeadRows + devices.size(), room);
  return {device_rows, rest - device_rows, latest};
}

std::string_view WhyNoDevice(const Snapshot& snapshot, const ViewState& state) {
  if (snapshot.devices.empty()) return "No device was heard";
  if (!state.filter.empty()) return "No device or value matches the filter";
  return state.only_errors ? "No device has had errors" : "No device has that address";
}

class LayoutBuilder {
 public:
  LayoutBuilder(const Scene& scene, const ViewState& state, Size size)
      : scene_(scene), state_(state), size_(size), devices_(SelectDevices(*scene.snapshot, state)) {
    for (const DeviceSnapshot* device : devices_) {
      if (device->key == state.chosen) layout_.extent.chosen = layout_.extent.devices.size();
      layout_.extent.devices.push_back(device->key);
    }
  }

  Layout Build() && {
    Lines head = HeadRows(scene_, state_, size_);
    const std::size_t head_height = std::min(head.size(), size_.height);
    Place(std::move(head), head_height);
    PlacePage(Remaining(size_.height, head_height + 1));
    if (size_.height > head_height) PlaceKeyRow();
    return std::move(layout_);
  }

 private:
  const DeviceSnapshot* chosen() const {
    return devices_.empty() ? nullptr : devices_[layout_.extent.chosen];
  }

  void PlacePage(std::size_t height) {
    const Snapshot& snapshot = *scene_.snapshot;
    const std::size_t width = size_.width;
    if (state_.page == Page::kHelp) return PlaceText("Help", HelpRows(width), height);
    if (state_.page == Page::kFrames) {
      return Place(FramePane(scene_, state_, chosen(), {width, height}), height);
    }
    // Without a device, the advice is all that there is to see.
    if (state_.page == Page::kAdvice || devices_.empty()) {
      return PlaceText(state_.page == Page::kAdvice ? "Advice" : WhyNoDevice(snapshot, state_),
                       AdviceRows(scene_, width), height);
    }
    if (state_.page == Page::kValues) {
      return Place(ValuePane(snapshot, *chosen(), state_, {width, height}), height);
    }
    const OverviewHeights heights = SplitHeight(devices_, height);
    Place(DevicePane(snapshot, devices_, layout_.extent.chosen, {width, heights.devices}),
          heights.devices);
    Place(ValuePane(snapshot, *chosen(), state_, {width, heights.values}), heights.values);
    Place(LatestPane(scene_, state_, {width, heights.latest}), heights.latest);
  }

  void PlaceText(std::string_view title, Lines text, std::size_t height) {
    const Window window(text.size(), Remaining(height, 1), state_.scroll);
    Lines rows = {Rule(Line(title, Style::kStrong), window.Position(), size_.width)};
    std::ranges::move(std::span(text).subspan(window.first, window.count),
                      std::back_inserter(rows));
    Place(ScrolledPane{std::move(rows), window}, height);
  }

  void PlaceKeyRow() {
    if (state_.is_typing) {
      layout_.screen.cursor = std::min(FilterPrompt(state_).width(), Remaining(size_.width, 1));
    }
    Place(Lines{KeyRow(scene_, state_, size_.width)}, 1);
  }

  void Place(ScrolledPane pane, std::size_t height) {
    layout_.extent.rows_shown = pane.window.count;
    layout_.extent.most_scroll = pane.window.total - pane.window.count;
    Place(std::move(pane.rows), height);
  }

  void Place(Lines rows, std::size_t height) {
    rows.resize(height);
    for (Line& row : rows) layout_.screen.rows.push_back(std::move(row.ClipTo(size_.width)));
  }

  const Scene& scene_;
  const ViewState& state_;
  Size size_;
  std::vector<const DeviceSnapshot*> devices_;
  Layout layout_;
};

}  // namespace

Layout LayOut(const Scene& scene, const ViewState& state, Size size) {
  return LayoutBuilder(scene, state, size).Build();
}

}  // namespace bustap::watch
