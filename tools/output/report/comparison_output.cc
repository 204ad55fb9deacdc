#include "tools/output/report/comparison_output.h"

#include <algorithm>
#include <map>
#include <span>
#include <tuple>
#include <vector>

#include "analysis/report/wording.h"
#include "tools/output/json_writer.h"
#include "tools/output/paragraph.h"
#include "tools/output/table.h"
#include "tools/output/time_formatter.h"

namespace bustap {
namespace {

constexpr std::size_t kDifferencesOnAScreen = 8;
constexpr std::size_t kNotesOnAScreen = 4;
constexpr std::string_view kBoldText = "\x1b[1m";

// The same difference in one device or in several.
struct DifferenceGroup {
  const Difference* first;
  std::vector<Address> addresses;
};

// The texts of findings differ in their counts, so they go together by their ids.
std::vector<DifferenceGroup> GroupsOf(std::span<const Difference> differences) {
  std::vector<DifferenceGroup> groups;
  std::map<std::tuple<const BusReport*, const Protocol*, std::string>, std::size_t> places;
  for (const Difference& one : differences) {
    if (one.is_implied) continue;
    const bool is_finding = one.subject.empty() && one.address != kNoAddress;
    const bool goes_by_id = is_finding && one.name != Name(FindingId::kDeviceError);
    const auto [place, is_new] = places.try_emplace(
        {&one.bus(), one.protocol, goes_by_id ? Words(Name(one.id), one.name) : one.text},
        groups.size());
    if (is_new) groups.push_back({&one, {}});
    groups[place->second].addresses.push_back(one.address);
  }
  for (DifferenceGroup& group : groups) std::ranges::sort(group.addresses);
  return groups;
}

std::string VerdictOn(const Comparison& comparison) {
  const std::size_t count = GroupsOf(comparison.differences).size();
  if (count == 1) return "1 difference found.";
  if (count > 1) return Words(count, " differences found, the likeliest cause first.");
  if (comparison.devices_compared == 0) {
    return "Too little could be compared: no device answers in both recordings.";
  }
  return Words("No differences found in ", Counted{comparison.devices_compared, "device"}, '.');
}

std::vector<std::string> RowOf(std::string_view label, const NamedReport& named,
                               absl::TimeZone zone) {
  const Report& report = named.report;
  Micros first = kNoTime;
  Micros last = kNoTime;
  std::uint64_t frames = 0;
  for (const BusReport& bus : report.buses) {
    frames += bus.frames;
    if (!bus.period.timed()) continue;
    first = first == kNoTime ? bus.period.first_time : std::min(first, bus.period.first_time);
    last = std::max(last, bus.period.last_time);
  }
  TextBuffer when;
  if (first != kNoTime) {
    TimeFormatter formatter(zone);
    if (HasDate(first)) when << formatter.Date(first) << ' ';
    formatter.WriteTimeOfDay(first, when);
    when.Truncate(when.view().rfind(':'));
    when << ", " << Lasting{last - first};
  }
  const std::size_t faults = report.Count(Severity::kError) + report.Count(Severity::kWarning);
  return {std::string(label), Words(Printable{named.path == "-" ? "standard input" : named.path}),
          when.empty() ? "no clock" : std::string(when.view()),
          Words(Counted{frames, "frame"}, ", ", Counted{report.devices.size(), "device"}, ", ",
                Counted{faults, "fault"})};
}

class TextComparison {
 public:
  TextComparison(const Report& before, const Report& after, const TextReportStyle& style,
                 TextBuffer& out)
      : style_(style), out_(out), names_buses_(before.buses.size() > 1 || after.buses.size() > 1) {
    for (const Report* report : {&before, &after}) {
      for (const BusReport& bus : report->buses) names_protocols_ |= bus.protocols.size() > 1;
      names_protocols_ |= !before.devices.empty() && !report->devices.empty() &&
                          report->devices[0].protocol != before.devices[0].protocol;
    }
  }

  void WriteDifferences(std::span<const Difference> differences) {
    const std::vector<DifferenceGroup> groups = GroupsOf(differences);
    const std::size_t shown = style_.Shown(groups, kDifferencesOnAScreen).size();
    for (std::size_t i = 0; i < shown; ++i) {
      const std::string& advice = groups[i].first->advice;
      // Differences with the same advice stand together, and it follows the last of them.
      if (i == 0 || advice != groups[i - 1].first->advice) out_ << '\n';
      TextBuffer headline;
      WriteParagraph(Words(i + 1, ". ", Headline(groups[i])), 0, headline);
      headline.Truncate(headline.size() - 1);
      out_ << Coloured(style_.colour, kBoldText, headline.view()) << '\n';
      const bool is_last = i + 1 == shown || advice != groups[i + 1].first->advice;
      if (is_last && !advice.empty()) WriteParagraph(advice, 3, out_);
    }
    WriteLeftOut(groups.size() - shown, "difference");
  }

  void WriteSetAside(std::span<const Difference> values) {
    if (values.empty()) return;
    const bool lists_them = style_.length == ReportLength::kFull;
    WriteParagraph(Words("Set aside: ", Counted{values.size(), "more value"},
                         " stood still and differed, as counters, clocks and slow measurements do",
                         lists_them ? ":" : ". -V lists such values."),
                   0, out_ << '\n');
    if (!lists_them) return;
    for (const DifferenceGroup& group : GroupsOf(values)) WriteParagraph(Headline(group), 3, out_);
  }

  void WriteNotes(const std::vector<std::string>& notes) {
    const auto shown = style_.Shown(notes, kNotesOnAScreen);
    if (!shown.empty()) out_ << '\n';
    for (const std::string& note : shown) WriteParagraph(note, 0, out_);
    WriteLeftOut(notes.size() - shown.size(), "note");
  }

 private:
  void WriteLeftOut(std::size_t count, std::string_view noun) {
    if (count > 0) out_ << "… and " << Counted{count, Words("more ", noun)} << "; -V shows all.\n";
  }

  std::string Headline(const DifferenceGroup& group) const {
    Difference all = *group.first;
    if (group.addresses.size() > 1 && all.protocol != nullptr) {
      const std::string names = Words(all.protocol->device_noun, "s ", NumberList{group.addresses});
      if (all.subject.empty()) {
        all.text += Words(" This concerns ", names, '.');
      } else {
        all.subject = names;
      }
    }
    std::vector<std::string> where;
    if (names_protocols_ && all.protocol != nullptr) where.emplace_back(all.protocol->id);
    if (names_buses_) where.push_back(Words("bus ", Printable{all.bus().name}));
    return all.message() + (where.empty() ? "" : Words(" [", Listed(where, ", "), ']'));
  }

  const TextReportStyle& style_;
  TextBuffer& out_;
  bool names_buses_;
  bool names_protocols_ = false;
};

void AddObservation(std::string_view key, const Observation& seen, JsonObject& object) {
  if (seen.is_number) {
    object.Key(key) << seen.text;
  } else {
    object.AddTextOrNull(key, seen.text);
  }
}

void WriteJsonDifference(const Difference& difference, TextBuffer& out) {
  JsonObject object(out);
  object.AddTextOrNull("id", Name(difference.id));
  object.Key("bus") << JsonString{difference.bus().name};
  object.AddTextOrNull("bus_before",
                       difference.bus_before != nullptr ? difference.bus_before->name : "");
  object.AddTextOrNull("protocol", difference.protocol != nullptr ? difference.protocol->id : "");
  object.AddOrNull("address", difference.address != kNoAddress, difference.address);
  object.AddTextOrNull("name", difference.name);
  AddObservation("before", difference.before, object);
  AddObservation("after", difference.after, object);
  object.AddTextOrNull("unit", difference.unit);
  object.AddTextOrNull("confidence", Name(difference.confidence));
  object.AddTextOrNull("message", difference.message());
  object.AddTextOrNull("advice", difference.advice);
}

}  // namespace

void WriteTextComparison(const Comparison& comparison, const NamedReport& before,
                         const NamedReport& after, const TextReportStyle& style, TextBuffer& out) {
  TextComparison text(before.report, after.report, style, out);
  out << Coloured(style.colour, kBoldText, VerdictOn(comparison)) << '\n';
  text.WriteDifferences(comparison.differences);
  WriteTextTable({RowOf("BEFORE", before, style.zone), RowOf("AFTER", after, style.zone)},
                 out << '\n');
  text.WriteSetAside(comparison.set_aside);
  text.WriteNotes(comparison.notes);
}

void WriteJsonComparison(const Comparison& comparison, TextBuffer& out) {
  {
    JsonObject object(out);
    const auto write_differences = [&](std::string_view key, const std::vector<Difference>& list) {
      WriteJsonArray(list, object.KeyOnNewLine(key),
                     [&](const Difference& one) { WriteJsonDifference(one, out << "\n  "); });
    };
    object.Key("verdict") << JsonString{VerdictOn(comparison)};
    write_differences("differences", comparison.differences);
    write_differences("set_aside", comparison.set_aside);
    WriteJsonArray(comparison.notes, object.KeyOnNewLine("notes"),
                   [&](const std::string& note) { out << "\n  " << JsonString{note}; });
  }
  out << '\n';
}

}  // namespace bustap
