// Finds in each line whatever might be a time, a direction or bytes. It decides nothing.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "base/log_syntax.h"
#include "capture/formats/logs/direction_marks.h"
#include "capture/formats/logs/line_source.h"
#include "capture/formats/logs/numbers.h"
#include "capture/formats/logs/page.h"
#include "capture/formats/logs/tool_formats.h"

namespace bustap::logs {

class Scanner {
 public:
  // `sample` is the start of the log.
  Scanner(Page& page, std::string_view sample, std::span<const LogSyntax> syntaxes);

  // Adds the line to the page if it has runs.
  void Scan(const TextLine& line);

 private:
  // What stands before a place in a line, ignoring the values of numbers.
  struct Context {
    std::uint64_t words = 0;  // The last four.
    std::uint64_t signs = 0;  // What came after them.

    void AddWord(std::string_view word) { *this = {words << 16 | (MixText(signs, word) & 0xFFFF)}; }
    void AddSign(char sign) { signs = signs * 131 + static_cast<std::uint8_t>(sign); }
    std::uint64_t key() const { return Mix(Mix(0, words), signs); }
  };

  // What is known of the current line.
  struct LineState {
    Context context;
    MarkFinder marks;
    bool has_words = false;
    bool has_numbers = false;
    bool has_payload = false;
    bool has_loose_escapes = false;  // Outside quotes.
    bool is_strace_call = false;
    std::size_t closing_quotes[2] = {std::string_view::npos, std::string_view::npos};
  };

  // Each of these takes what starts at `at`, and returns the index after it.
  std::size_t TakeWord(std::size_t at);
  std::size_t TakePunctuation(std::size_t at);
  std::size_t TakeNumbers(const Number& first);
  std::size_t TakeDecimals(const Number& whole);
  std::size_t TakeString(std::size_t at);
  std::size_t TakeTextFrame(std::size_t at, const TextFrameSyntax& syntax);
  std::size_t TakeRestOfTextFrame(std::size_t at);
  std::size_t TakeHeadlessTextFrame(std::size_t at, const TextFrameSyntax& syntax);
  std::size_t TakeRestOfRun(Run run);

  void ScanFreeText(const TextLine& line);
  void TakeAll(std::size_t at);
  void AddNumberToContext(const Number& number);
  void NoteCount(const Number& number);
  Run& AddRun(Form form, std::size_t begin, std::size_t end);
  void EndPayload();
  void ResolveMarks();
  void NoteLineError();

  Page& page_;
  std::array<std::vector<TextFrameSyntax>, 256> text_frames_;  // By their start and end characters.
  StraceScanner strace_;
  UsbmonScanner usbmon_;
  AnalyserScanner analyser_;
  bool thin_arrows_are_marks_;

  std::string_view text_;
  std::size_t first_run_ = 0;
  LineState line_;

  // State that carries over to the next line.
  std::optional<Timestamp> stamp_;
  std::uint64_t stamp_line_ = 0;
  Micros heading_seconds_ = kNoTime;
  Mark heading_mark_;
  std::uint64_t heading_words_ = 0;
  bool after_star_ = false;
  bool colons_without_stamps_ = false;
  std::optional<Run> open_run_;  // It reached the end of an unfinished piece.
  struct OpenFrame {
    TextFrameSyntax syntax;
    std::uint64_t context;
    std::uint64_t key;
    std::uint64_t line;
  };
  std::optional<OpenFrame> open_frame_;  // A text frame whose closing character is still to come.
};

}  // namespace bustap::logs
