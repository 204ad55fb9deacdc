#include "tools/live/running_report.h"

#include "capture/live/clock.h"
#include "tools/report/text_report.h"

namespace bustap {

Micros RunningReport::Attend(Micros now) {
  if (!has_news_) return kNever;
  if (next_look_ == kNoTime) next_look_ = now + kSecond;
  if (now < next_look_) return next_look_;
  has_news_ = false;
  next_look_ = kNoTime;
  for (const Finding& finding : analyzer_.NewFindings()) {
    TextBuffer lines;
    WriteTextFinding(finding, analyzer_.BusName(finding), false, lines);
    Say(lines);
  }
  return kNever;
}

void RunningReport::Finish(std::span<const Link* const> links) {
  TextBuffer lines;
  WriteTextReport(analyzer_.Finish(links), {ReportLength::kShort, zone_}, lines);
  Say(lines);
}

void RunningReport::Say(const TextBuffer& lines) const {
  say_(std::string(lines.view().substr(0, lines.size() - 1)));
}

}  // namespace bustap
