// The parts of the screen. Each may return fewer rows than its size has, and rows that are too
// wide.
#pragma once

#include <span>

#include "tools/watch/layout.h"

namespace bustap::watch {

// Which rows of a list are on the screen.
struct Window {
  Window(std::size_t rows_in_all, std::size_t height, std::size_t scroll);

  // "13-24 of 125", or nothing if all rows are shown.
  std::string Position() const;

  std::size_t total;
  std::size_t count;
  std::size_t first;
};

struct ScrolledPane {
  Lines rows;
  Window window;
};

void Extend(Lines& rows, Lines more);

// "── title ───────── hint ──"
Line Rule(const Line& title, std::string_view hint, std::size_t width);

// bars.cc
Lines HeadRows(const Scene& scene, const ViewState& state, Size size);
Line KeyRow(const Scene& scene, const ViewState& state, std::size_t width);
Line FilterPrompt(const ViewState& state);
Lines HelpRows(std::size_t width);

// device_pane.cc
Lines DevicePane(const Snapshot& snapshot, std::span<const DeviceSnapshot* const> devices,
                 std::size_t chosen, Size size);

// value_pane.cc
ScrolledPane ValuePane(const Snapshot& snapshot, const DeviceSnapshot& device,
                       const ViewState& state, Size size);

// event_panes.cc
Lines LatestPane(const Scene& scene, const ViewState& state, Size size);
Lines AdviceRows(const Scene& scene, std::size_t width);
ScrolledPane FramePane(const Scene& scene, const ViewState& state, const DeviceSnapshot* chosen,
                       Size size);

// "5.0/s", "120/s", "2/min"
std::string RateText(double per_second);

// Subtracts down to 0.
constexpr std::size_t Remaining(std::size_t from, std::size_t part) {
  return from > part ? from - part : 0;
}

}  // namespace bustap::watch
