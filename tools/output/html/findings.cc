#include <string>
#include <vector>

#include "analysis/report/wording.h"
#include "tools/output/html/sections.h"
#include "tools/output/report/episode_text.h"

namespace bustap::html {
namespace {

constexpr std::size_t kEpisodesOnThePage = 12;

// Only where the page has several.
std::string OnItsBus(const Report& report, const Finding& finding) {
  return report.buses.size() > 1 ? Words(" on ", Label(report.buses[finding.bus].name)) : "";
}

void WriteFinding(const Page& page, const Finding& finding, std::size_t place, bool linked) {
  TextBuffer& out = page.out;
  out << "<article class=\"finding " << Name(finding.severity) << "\"><p class=\"kind\"><b>"
      << Name(finding.severity) << "</b> <code>" << Name(finding.id) << "</code>"
      << OnItsBus(page.report, finding) << "</p>\n<h3>" << Text{finding.message} << "</h3>\n";
  if (!finding.episodes.empty()) {
    out << "<p>" << Text{DescribeEpisodes(finding, page.style.zone, kEpisodesOnThePage)}
        << "</p>\n";
  }
  out << "<p>" << Text{finding.advice} << "</p>\n";
  if (finding.id == FindingId::kLowYield) {
    out << "<p class=\"note\">Evidence: the daily yield below, and " << RecordList(finding.frames)
        << "</p>";
  } else if (HasEvidence(finding)) {
    out << "<p class=\"note\">Evidence: <a";
    if (linked) out << " href=\"#evidence-" << place << '"';
    out << '>' << RecordList(finding.frames) << "</a></p>";
  }
  out << "</article>\n";
}

// It must not look like the faults, and the timeline shows the nights better than a list.
void WriteSleep(const Page& page, const Finding& finding) {
  page.out << "<p class=\"harmless\"><b>No fault" << OnItsBus(page.report, finding) << ":</b> "
           << Text{finding.message} << ' ' << Text{finding.advice} << "</p>\n";
}

}  // namespace

void WriteFindings(const Page& page, std::size_t with_evidence) {
  const std::vector<Finding>& findings = page.report.findings;
  if (findings.empty()) return;
  page.out << "<section id=\"findings\"><h2>Findings</h2>\n";
  std::size_t place = 0;
  const std::size_t left_out =
      Budget(kFindingsBudget).SpendOnEach(findings, page.out, [&](const Finding& finding) {
        ++place;
        if (IsSleep(finding)) return WriteSleep(page, finding);
        WriteFinding(page, finding, place, place <= with_evidence);
      });
  WriteLeftOut({left_out, "finding"}, kSeeFullText, page.out);
  page.out << "</section>\n";
}

}  // namespace bustap::html
