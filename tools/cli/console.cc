#include "tools/cli/console.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <mutex>

#include "base/comment_text.h"
#include "base/text_buffer.h"
#include "base/unicode.h"

namespace bustap {
namespace {

const char* program_name = "bustap";
std::mutex console_mutex;
bool shows_status = false;

void WriteToConsole(std::string_view text, bool is_status) {
  const std::lock_guard lock(console_mutex);
  if (shows_status) std::fputs("\r\x1B[K", stderr);  // Clears the line.
  if (!text.empty()) std::fwrite(text.data(), 1, text.size(), stderr);
  shows_status = is_status && !text.empty();
}

bool IsCapableTerminal(int descriptor) {
  const char* terminal = std::getenv("TERM");
  return isatty(descriptor) != 0 && (terminal == nullptr || std::string_view(terminal) != "dumb");
}

std::size_t TerminalWidth() {
  winsize window = {};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0 ? window.ws_col : 80;
}

}  // namespace

bool UsesColour(int descriptor) {
  const char* no_colour = std::getenv("NO_COLOR");
  return IsCapableTerminal(descriptor) && (no_colour == nullptr || *no_colour == '\0');
}

const char* ProgramName() { return program_name; }
void SetProgramName(const char* name) { program_name = name; }

void Log(std::string_view message) {
  TextBuffer text;
  text << program_name << ": ";
  do {
    text << Printable{TakeUntil(message, '\n')} << '\n';
  } while (!message.empty());
  WriteToConsole(text.view(), false);
}

void ShowStatus(std::string_view status) {
  static const bool on_terminal = IsCapableTerminal(STDERR_FILENO);
  if (!on_terminal) return;
  // A status that wraps could not be cleared again.
  const std::size_t width = status.empty() ? 0 : TerminalWidth() - 1;
  WriteToConsole(ClippedToWidth(Words(Printable{status}), width), true);
}

}  // namespace bustap
