#include "tools/output/records/record_printer.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "dissectors/stream/open_requests.h"
#include "tools/cli/console.h"
#include "tools/output/records/change_format.h"
#include "tools/output/records/csv_format.h"
#include "tools/output/records/json_format.h"
#include "tools/output/records/record_numbers.h"
#include "tools/output/records/stored_record.h"
#include "tools/output/records/text_format.h"

namespace bustap {

enum class RecordFormat : std::uint8_t { kNone, kText, kJson, kCsv };

namespace {

RecordFormat ChosenFormat(const Arguments& arguments) {
  const std::string format = arguments.GetChoice("format", {"text", "jsonl", "csv"});
  if (arguments.Has("quiet") || arguments.Has("watch") || arguments.Get("write") == "-") {
    return RecordFormat::kNone;
  }
  if (format == "text") return RecordFormat::kText;
  return format == "jsonl" ? RecordFormat::kJson : RecordFormat::kCsv;
}

}  // namespace

// The requests of a bus, kept until it is known whether they are answered.
struct HeldRequests {
  OpenRequests open;
  std::array<StoredRecord, OpenRequests::kSlots> by_slot;
  std::array<bool, OpenRequests::kSlots> was_printed = {};
};

struct RecordPrinter::Impl {
  RecordFormat format;
  bool verbose;
  std::vector<Address> addresses;
  bool only_errors;
  TextFormat text;
  CsvFormat csv;
  std::optional<ChangeTracker> changes;
  RecordNumbers numbers;
  DissectOptions options;
  std::uint64_t latest_number = 0;
  std::vector<HeldRequests> held = {};  // By BusId.
  std::optional<Dissection> dissection = {};

  void Write(const Record& record, TextBuffer& out);
  void WriteUnanswered(const HeldRequests& requests, std::size_t slot, Wanted wanted,
                       TextBuffer& out);
};

RecordPrinter::RecordPrinter(const Arguments& arguments, absl::TimeZone zone,
                             DissectOptions options)
    : impl_(std::make_unique<Impl>(
          Impl{.format = ChosenFormat(arguments),
               .verbose = arguments.Has("verbose"),
               .addresses = arguments.GetIntegers("address"),
               .only_errors = arguments.Has("errors"),
               .text = {zone, arguments.Has("verbose"), UsesColour(STDOUT_FILENO)},
               .csv = CsvFormat(zone),
               .changes = arguments.Has("changes") ? std::optional(ChangeTracker()) : std::nullopt,
               .numbers = RecordNumbers(arguments),
               .options = options})) {}

RecordPrinter::~RecordPrinter() = default;

Wanted RecordPrinter::wanted() const {
  const RecordFormat format = impl_->format;
  if (impl_->changes && format != RecordFormat::kNone) return ChangeTracker::kWanted;
  if (format == RecordFormat::kText && !impl_->verbose)
    return {.fields = false, .raw_values = false};
  return {.fields = format == RecordFormat::kJson || format == RecordFormat::kText,
          .summary = format != RecordFormat::kNone};
}

void RecordPrinter::ShowBuses() { impl_->text.ShowBuses(); }

void RecordPrinter::PrintHeader(TextBuffer& out) const {
  if (impl_->format == RecordFormat::kCsv) out << CsvFormat::kHeader;
}

void RecordPrinter::Print(const Record& record, TextBuffer& out) {
  impl_->latest_number = record.number;
  if (!impl_->only_errors) return impl_->Write(record, out);

  if (record.link.bus >= impl_->held.size()) impl_->held.resize(record.link.bus + 1);
  HeldRequests& held = impl_->held[record.link.bus];
  for (const std::size_t slot : held.open.Close(record)) {
    impl_->WriteUnanswered(held, slot, wanted(), out);
  }
  if (const auto slot = held.open.Open(record)) {
    held.by_slot[*slot].Assign(record);
    held.was_printed[*slot] = record.went_wrong();
  }
  if (record.went_wrong() && !record.dissection.is_envelope()) impl_->Write(record, out);
}

void RecordPrinter::Finish(TextBuffer& out) {
  for (HeldRequests& held : impl_->held) {
    for (const std::size_t slot : held.open.Finish()) {
      impl_->WriteUnanswered(held, slot, wanted(), out);
    }
  }
}

std::string RecordPrinter::DescribeMissingRecords() const {
  if (!impl_->numbers.AnyStartsAfter(impl_->latest_number)) return "";
  return Words("--records names a record that does not exist: the last record is number ",
               impl_->latest_number);
}

bool RecordPrinter::done() const {
  return !impl_->only_errors && impl_->numbers.EndsBy(impl_->latest_number);
}

[[gnu::noinline]] void RecordPrinter::Impl::WriteUnanswered(const HeldRequests& requests,
                                                            std::size_t slot, Wanted wanted,
                                                            TextBuffer& out) {
  if (requests.was_printed[slot]) return;
  if (!dissection) dissection.emplace(wanted);
  const Record request = requests.by_slot[slot].Restore(options, *dissection);
  dissection->Say("  [no reply]");
  Write(request, out);
}

void RecordPrinter::Impl::Write(const Record& record, TextBuffer& out) {
  if (!addresses.empty() && std::ranges::count(addresses, record.exchange.device()) == 0) return;
  const Change* change = changes ? changes->Compare(record) : nullptr;
  if (!numbers.Contains(record.number) || (changes && change == nullptr)) return;
  switch (format) {
    case RecordFormat::kNone:
      break;
    case RecordFormat::kText:
      text.Write(record, out, change);
      break;
    case RecordFormat::kJson:
      change != nullptr ? WriteChangeAsJson(record, *change, out) : WriteJsonRecord(record, out);
      break;
    case RecordFormat::kCsv:
      csv.Write(record, out);
      break;
  }
}

}  // namespace bustap
