// Findings, messages and frames.

#include <algorithm>
#include <utility>

#include "analysis/report/wording.h"
#include "base/unicode.h"
#include "tools/live/bus_status.h"
#include "tools/output/report/episode_text.h"
#include "tools/watch/health.h"
#include "tools/watch/panes.h"
#include "tools/watch/selection.h"

namespace bustap::watch {
namespace {

constexpr std::size_t kEpisodesInAdvice = 4;
constexpr std::size_t kLeastWidthWithNumbers = 100;
constexpr std::size_t kAdviceIndent = 2;
constexpr Micros kAgeWorthShowing = 5 * kSecond;

// By FrameLine::Kind.
constexpr Style kFrameStyles[] = {Style::kAccent, Style::kPlain, Style::kWarning, Style::kWarning,
                                  Style::kError};

Line ClockCell(Micros time, const Scene& scene, const char* format = "%H:%M:%S ") {
  return Line(absl::FormatTime(format, absl::FromUnixMicros(time), scene.zone), Style::kFaint);
}

// Empty if there is only one.
std::string BusLabel(const Snapshot& snapshot, std::size_t bus) {
  return snapshot.buses.size() > 1 ? Words(ShortBusName(snapshot.buses[bus].state.name), ": ") : "";
}

Lines FindingRows(const Finding& finding, const Snapshot& snapshot, std::size_t width) {
  Line start(Name(finding.severity), StyleOf(finding.severity));
  const bool is_over = !finding.ongoing && !finding.episodes.empty();
  const Micros age = is_over ? snapshot.now - finding.episodes.back().to : 0;
  if (age >= kAgeWorthShowing) start.Add(Words(", ", AgeText(age), " ago"));
  return Wrap(start.Add(": "), BusLabel(snapshot, finding.bus) + finding.message, kAdviceIndent,
              width);
}

// Keeps `most` rows, and shows that there were more.
Lines Shortened(Lines rows, std::size_t most) {
  if (rows.size() <= most) return rows;
  rows[most - 1].Add(rows[most].text().substr(kAdviceIndent - 1)).Add("…");
  rows.resize(most);
  return rows;
}

Line FrameText(const FrameLine& frame, const Snapshot& snapshot, std::size_t shift) {
  std::string_view summary = frame.summary;
  summary.remove_prefix(ClippedToWidth(summary, shift).size());
  Line text(BusLabel(snapshot, frame.device.bus), Style::kFaint);
  text.Add(shift > 0 ? "…" : "", Style::kFaint);
  const Style style = kFrameStyles[static_cast<std::size_t>(frame.kind)];
  // Whole rows in red are hard to read, so only the brackets that say what is wrong get the colour.
  const std::size_t from = summary.find('[');
  const std::size_t to = summary.find(']', from);
  if (frame.kind < FrameLine::Kind::kUnanswered || to == std::string_view::npos) {
    return text.Add(summary, style);
  }
  text.Add(summary.substr(0, from)).Add(summary.substr(from, to + 1 - from), style);
  return text.Add(summary.substr(to + 1));
}

// The last `count` of the messages and damaged frames, oldest first.
Lines LatestEvents(const Scene& scene, const ViewState& state, std::size_t count) {
  const Snapshot& snapshot = *scene.snapshot;
  const auto frames = SelectFrames(snapshot.frames.damaged, state, nullptr);
  auto frame = frames.rbegin();
  auto message = scene.messages.rbegin();
  Lines rows;
  while (rows.size() < count) {
    const bool has_message = message != scene.messages.rend();
    if (frame != frames.rend() && (!has_message || (*frame)->time > message->time)) {
      rows.push_back(ClockCell((*frame)->time, scene).Add(FrameText(**frame, snapshot, 0)));
      ++frame;
    } else if (has_message) {
      rows.push_back(ClockCell(message->time, scene).Add(message->text));
      ++message;
    } else {
      break;
    }
  }
  std::ranges::reverse(rows);
  return rows;
}

std::string SkippedNote(const Snapshot& snapshot) {
  return Words("The view leaves out ", Counted{snapshot.skipped_records, "record"},
               " that came too fast. A capture file has all.");
}

}  // namespace

Lines LatestPane(const Scene& scene, const ViewState& state, Size size) {
  const Snapshot& snapshot = *scene.snapshot;
  const std::vector<Finding>& findings = snapshot.findings;
  const std::size_t room = size.height > 1 ? size.height - 1 : 1;
  Lines body;
  if (snapshot.skipped_records > 0) body.emplace_back(SkippedNote(snapshot), Style::kWarning);
  // The latest event keeps its row, however many findings there are.
  const std::size_t for_findings = Remaining(room > 1 ? room - 1 : room, body.size());
  const std::size_t shown = std::min(findings.size(), for_findings);
  for (const Finding& finding : std::span(findings).first(shown)) {
    const std::size_t most = std::min<std::size_t>(for_findings / shown, 2);
    Extend(body, Shortened(FindingRows(finding, snapshot, size.width), most));
  }
  Extend(body, LatestEvents(scene, state, Remaining(room, body.size())));
  if (size.height <= 1) return body;

  const std::string hint =
      shown < findings.size() ? Words(findings.size() - shown, " more, a: all") : "";
  Lines rows = {Rule(Line("Findings and latest events", Style::kStrong), hint, size.width)};
  Extend(rows, std::move(body));
  return rows;
}

Lines AdviceRows(const Scene& scene, std::size_t width) {
  const Snapshot& snapshot = *scene.snapshot;
  Lines rows;
  const auto add_paragraph = [&](std::string_view text, std::size_t indent, Style style) {
    if (!text.empty()) Extend(rows, Wrap(Line().PadTo(indent), text, indent, width, style));
  };
  for (const Finding& finding : snapshot.findings) {
    Extend(rows, FindingRows(finding, snapshot, width));
    add_paragraph(DescribeEpisodes(finding, scene.zone, kEpisodesInAdvice), kAdviceIndent,
                  Style::kFaint);
    add_paragraph(finding.advice, kAdviceIndent, Style::kPlain);
    rows.emplace_back();
  }
  if (snapshot.skipped_records > 0) add_paragraph(SkippedNote(snapshot), 0, Style::kWarning);
  for (const std::string& note : snapshot.notes) add_paragraph(note, 0, Style::kPlain);
  for (auto message = scene.messages.rbegin(); message != scene.messages.rend(); ++message) {
    Extend(rows, Wrap(ClockCell(message->time, scene), message->text, kAdviceIndent, width));
  }
  return rows;
}

ScrolledPane FramePane(const Scene& scene, const ViewState& state, const DeviceSnapshot* chosen,
                       Size size) {
  const Snapshot& snapshot = *scene.snapshot;
  const auto frames =
      SelectFrames(state.only_errors ? snapshot.frames.wrong : snapshot.frames.all, state, chosen);
  const std::size_t room = Remaining(size.height, 1);
  const Window window(frames.size(), room, Remaining(frames.size(), room + state.scroll));

  Line title(state.only_errors ? "Frames with errors" : "Frames", Style::kStrong);
  if (state.only_chosen && chosen != nullptr) {
    title.Add(" of ").Add(DeviceName(chosen->report), Style::kKey);
  }
  Lines rows = {Rule(title, state.scroll > 0 ? window.Position() : "", size.width)};
  if (frames.empty()) rows.emplace_back("There are none.", Style::kFaint);
  for (const FrameLine* frame : std::span(frames).subspan(window.first, window.count)) {
    Line& row = rows.emplace_back();
    if (size.width >= kLeastWidthWithNumbers) {
      row.Add(Words(frame->number), Style::kFaint).PadTo(Words(frames.back()->number).size() + 1);
    }
    row.Add(ClockCell(frame->time, scene, "%H:%M:%E3S "));
    row.Add(FrameText(*frame, snapshot, state.shift));
  }
  return {std::move(rows), window};
}

}  // namespace bustap::watch
