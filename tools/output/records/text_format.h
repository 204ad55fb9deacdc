#pragma once

#include <string>

#include "dissectors/record.h"
#include "tools/output/time_formatter.h"

namespace bustap {

struct Change;

// One aligned line a record; verbose adds every field beside its bytes.
class TextFormat {
 public:
  TextFormat(absl::TimeZone zone, bool verbose, bool colour)
      : time_formatter_(zone), verbose_(verbose), colour_(colour) {}

  void ShowBuses() { shows_buses_ = true; }
  void Write(const Record& record, TextBuffer& out, const Change* change = nullptr);

 private:
  std::string_view Paint(std::string_view escape) const { return colour_ ? escape : ""; }
  void WriteNewDate(const Record& record, TextBuffer& out);
  void WriteLine(const Record& record, TextBuffer& out);
  void WriteFields(const Record& record, TextBuffer& out) const;
  void WriteRemarks(const Record& record, TextBuffer& out) const;

  TimeFormatter time_formatter_;
  bool verbose_;
  bool colour_;
  bool shows_buses_ = false;
  const Link* first_link_ = nullptr;
  std::size_t bus_width_ = 0;
  Micros minute_ = kNoTime;
  std::string date_;
};

}  // namespace bustap
