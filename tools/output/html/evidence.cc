#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "analysis/report/wording.h"
#include "dissectors/conversation.h"
#include "dissectors/describe.h"
#include "tools/output/html/axis.h"
#include "tools/output/html/sections.h"

namespace bustap::html {
namespace {

constexpr std::size_t kMostFieldsExplained = 150;
constexpr std::size_t kLongestFieldLabel = 80;
constexpr std::size_t kLongestFieldText = 300;
constexpr std::size_t kFindingsUnfolded = 10;

// A text protocol's frame reads better with its characters beside the hex.
bool IsMostlyText(Bytes bytes) {
  return std::ranges::count_if(bytes, IsPrintable) * 5 >= std::ssize(bytes) * 4;
}

// Every byte of a frame beside its meaning.
class FieldTable {
 public:
  FieldTable(Bytes frame, TextBuffer& out) : frame_(frame), text_(IsMostlyText(frame)), out_(out) {}

  void Write(std::span<const Item> fields) {
    out_ << "<table class=\"fields\"><thead><tr><th>At<th>Bytes" << (text_ ? "<th>Text" : "")
         << "<th>Field<th>Meaning<tbody>";
    for (const Item& item : fields.first(std::min(fields.size(), kMostFieldsExplained))) {
      WriteUnexplained(item.offset, "Not read");
      WriteItem(item);
    }
    WriteUnexplained(frame_.size(),
                     fields.size() > kMostFieldsExplained ? "More fields" : "Not read");
    out_ << "</table>";
  }

 private:
  // Starts a row with the bytes up to `end` that no row has shown yet.
  void StartRow(std::size_t end) {
    const Bytes bytes = frame_.subspan(shown_, end - shown_);
    out_ << "\n<tr><td>" << shown_ << "<td class=\"bytes\">" << SpacedHex{bytes};
    if (text_) out_ << "<td class=\"bytes\">" << Text{Words(Untrusted{bytes})};
    shown_ = end;
  }

  void WriteUnexplained(std::size_t end, std::string_view label) {
    if (end <= shown_) return;
    StartRow(end);
    out_ << "<td class=\"faint\">" << label << "<td>";
  }

  // A field without bytes of its own, such as a flag, joins the row that has them.
  void WriteItem(const Item& item) {
    const std::size_t end = item.offset + item.length;
    const bool joins = end <= shown_ && shown_ > 0;
    if (!joins) StartRow(end);
    out_ << (joins ? " <span>" : "<td>") << Text{item.field->label, kLongestFieldLabel};
    if (item.index != kNoIndex) out_ << ' ' << item.index;
    TextBuffer meaning;
    if (item.field->type == Type::kBytes) {
      meaning << item.text;
    } else {
      WriteField(item, frame_, meaning);
    }
    out_ << (joins ? ": " : "<td>") << Text{meaning.view(), kLongestFieldText}
         << (joins ? "</span>" : "");
  }

  Bytes frame_;
  bool text_;
  TextBuffer& out_;
  std::size_t shown_ = 0;
};

void WriteRecord(const Page& page, const KeptRecord& record, bool unfolded) {
  Dissection dissection;
  Dissect(record.protocol, record.subject(page.style.dissect), dissection);
  TextBuffer summary;
  WriteSummary(dissection, summary);
  if (record.bytes.size() >= kMaxFrameSize) summary << " (its start)";
  TextBuffer& out = page.out;
  out << "<details class=\"record\"" << (unfolded ? " open" : "") << "><summary><b>Record "
      << record.number << "</b> ";
  if (record.time != kNoTime) {
    out << "<time>" << TimestampText(record.time, page.style.zone, true) << "</time> ";
  }
  out << "<span>" << Text{summary.view(), kLongestFieldText} << "</span></summary>\n";
  if (record.protocol == nullptr) {
    out << "<p class=\"bytes\">" << SpacedHex{record.bytes} << "</p>";
  } else {
    FieldTable(record.bytes, out).Write(dissection.fields());
  }
  out << "</details>\n";
}

void WriteCitedRecords(const Page& page, const Finding& finding, bool unfold) {
  std::vector<std::uint64_t> not_kept;
  for (const std::uint64_t number : finding.frames) {
    const auto kept = page.report.evidence.find(number);
    if (kept == page.report.evidence.end()) {
      not_kept.push_back(number);
    } else {
      WriteRecord(page, kept->second, std::exchange(unfold, false));
    }
  }
  if (not_kept.empty()) return;
  page.out << "<p class=\"note\">For " << RecordList(not_kept)
           << ", see <code>bustap decode -V</code>.</p>\n";
}

}  // namespace

std::size_t WriteEvidence(const Page& page) {
  const std::vector<Finding>& findings = page.report.findings;
  if (std::ranges::none_of(findings, HasEvidence)) return 0;
  TextBuffer& out = page.out;
  out << "<section id=\"evidence\"><h2>Evidence</h2>\n<p class=\"legend\">The records behind each "
         "finding, byte by byte.</p>\n";
  std::size_t place = 0;
  const std::size_t left_out =
      Budget(kEvidenceBudget).SpendOnEach(findings, out, [&](const Finding& finding) {
        ++place;
        if (!HasEvidence(finding)) return;
        out << "<article id=\"evidence-" << place << "\" class=\"evidence "
            << Name(finding.severity) << "\"><h3>" << Text{finding.message} << "</h3>\n";
        WriteCitedRecords(page, finding,
                          place <= kFindingsUnfolded && finding.severity != Severity::kInfo);
        out << "</article>\n";
      });
  WriteLeftOut({left_out, "finding"}, "<code>bustap decode -V</code> explains any record.", out);
  out << "</section>\n";
  return place;
}

}  // namespace bustap::html
