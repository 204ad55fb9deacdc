#include "tools/watch/terminal/terminal.h"

#include <fcntl.h>
#include <langinfo.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include <atomic>
#include <cerrno>
#include <clocale>
#include <csignal>
#include <cstdlib>
#include <string>
#include <string_view>
#include <utility>

#include "base/text_buffer.h"
#include "tools/cli/command.h"
#include "tools/cli/console.h"
#include "tools/live/stalled_output.h"
#include "tools/watch/terminal/emergency_restore.h"

// Last, since term.h turns hundreds of plain words into macros.
#define NCURSES_NOMACROS
#include <curses.h>
#include <term.h>

namespace bustap::watch {
namespace {

// Long enough for the bytes of an arrow key to arrive over ssh, and too short to be felt.
constexpr int kEscapeMilliseconds = 100;
constexpr int kControlL = 'L' - '@';

struct Attributes {
  attr_t flags;
  short colour;  // -1 is the terminal's own.
};

// By Style, whose number is also that of its colour pair.
constexpr Attributes kStyleAttributes[] = {
    {A_NORMAL, -1},         {A_DIM, -1},          {A_BOLD, -1},
    {A_NORMAL, COLOR_CYAN}, {A_BOLD, COLOR_CYAN}, {A_NORMAL, COLOR_GREEN},
    {A_BOLD, COLOR_YELLOW}, {A_BOLD, COLOR_RED},  {A_REVERSE, -1}};
static_assert(std::size(kStyleAttributes) == static_cast<std::size_t>(Style::kInverse) + 1);

constexpr std::pair<int, Key> kKeyCodes[] = {
    {KEY_UP, kKeyUp},       {KEY_DOWN, kKeyDown},    {KEY_LEFT, kKeyLeft},
    {KEY_RIGHT, kKeyRight}, {KEY_PPAGE, kKeyPageUp}, {KEY_NPAGE, kKeyPageDown},
    {KEY_HOME, kKeyHome},   {KEY_END, kKeyEnd},      {KEY_ENTER, kKeyEnter},
    {'\r', kKeyEnter},      {'\b', kKeyBackspace},   {KEY_BACKSPACE, kKeyBackspace}};

// The handlers of ncurses would draw from whichever thread gets the signal, so these only take
// note.
constexpr int kTerminalSignals[] = {SIGWINCH, SIGTSTP, SIGCONT};
std::atomic<bool> suspend_wanted;
std::atomic<bool> was_continued;

const WakeEvent& ChangeEvent() {
  static const auto* const event = new WakeEvent;  // A signal may come during exit.
  return *event;
}

void OnTerminalSignal(int number) {
  const int saved_errno = errno;
  if (number == SIGTSTP) suspend_wanted = true;
  if (number == SIGCONT) was_continued = true;
  ChangeEvent().Notify();
  errno = saved_errno;
}

// A copy is tried first: after su, the user may not open their own terminal by its name.
Descriptor ForReadingAndWriting(int descriptor) {
  if ((fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDWR) {
    return Descriptor(fcntl(descriptor, F_DUPFD_CLOEXEC, 0));
  }
  const char* path = ttyname(descriptor);
  return Descriptor(path == nullptr ? -1 : open(path, O_RDWR | O_NOCTTY | O_CLOEXEC));
}

Descriptor OpenDevice(bool output_has_data) {
  const bool output_is_terminal = isatty(STDOUT_FILENO) != 0;
  if (output_has_data && output_is_terminal) {
    throw UsageError("-w - would write over the view of --watch: add a pipe, or name a file");
  }
  if (!output_has_data && !output_is_terminal) {
    throw UsageError(
        "--watch needs a terminal, and standard output is not one: leave out --watch to get lines, "
        "or use 'ssh -t'");
  }
  const int stream = output_has_data ? STDERR_FILENO : STDOUT_FILENO;
  Descriptor device = isatty(stream) != 0 ? ForReadingAndWriting(stream)
                                          : Descriptor(open("/dev/tty", O_RDWR | O_CLOEXEC));
  if (!device.valid()) throw UsageError("--watch needs a terminal, and finds none that it can use");
  return device;
}

// What takes the terminal from the view back to the shell's screen. Throws if it cannot show one.
std::string ExitSequence(int device) {
  constexpr std::string_view kAdvice = "; try TERM=xterm, or leave out --watch to get lines";
  const char* type = std::getenv("TERM");
  if (type == nullptr || *type == '\0') {
    throw UsageError(Words("--watch needs the terminal's type, and TERM is not set", kAdvice));
  }
  int error = 0;
  if (setupterm(type, device, &error) != OK) {
    throw UsageError(Words("--watch does not know a terminal of the type '", type, "'", kAdvice));
  }
  static std::string sequence;  // tputs() takes a plain function.
  sequence.clear();
  for (const char* step : {exit_attribute_mode, keypad_local, cursor_normal, exit_ca_mode}) {
    if (step != nullptr) tputs(step, 1, [](int byte) { return sequence.push_back(byte), byte; });
  }
  const bool moves_cursor = cursor_address != nullptr;
  del_curterm(cur_term);
  if (!moves_cursor) {
    throw UsageError(Words("--watch cannot draw on a terminal of the type '", type, "'", kAdvice));
  }
  return sequence;
}

}  // namespace

Terminal::Terminal(bool output_has_data)
    : device_(OpenDevice(output_has_data)), exit_sequence_(ExitSequence(device_.number())) {
  std::setlocale(LC_CTYPE, "");
  has_utf8_ = std::string_view(nl_langinfo(CODESET)) == "UTF-8";
  has_colour_ = UsesColour(device_.number());
  stream_ = fdopen(fcntl(device_.number(), F_DUPFD_CLOEXEC, 0), "r+");
  if (stream_ == nullptr) throw StartError("cannot open the terminal: too many open files");
  ChangeEvent();
}

Terminal::~Terminal() {
  if (curses_ != nullptr) delscreen(curses_);
  std::fclose(stream_);
}

bool Terminal::IsStandardError() const {
  unsigned own = 0;
  unsigned other = 0;
  // Unlike stat(), this sees through /dev/tty.
  return isatty(STDERR_FILENO) != 0 && ioctl(device_.number(), TIOCGDEV, &own) == 0 &&
         ioctl(STDERR_FILENO, TIOCGDEV, &other) == 0 && own == other;
}

bool Terminal::IsInForeground() const {
  const pid_t group = tcgetpgrp(device_.number());
  return group <= 0 || group == getpgrp();  // It fails where there is no job control.
}

void Terminal::Wake() { ChangeEvent().Notify(); }

void Terminal::Abandon(std::thread& thread) {
  const int descriptors[] = {fileno(stream_)};
  AbandonWrites(thread, descriptors);
  thread.join();
  SetRestoreNeeded(true);
  RestoreTerminal();
}

void Terminal::Start() {
  // If the shell takes the terminal back first, using it must not stop the capture.
  sigset_t blocked;
  sigemptyset(&blocked);
  for (const int number : {SIGTTIN, SIGTTOU}) sigaddset(&blocked, number);
  pthread_sigmask(SIG_BLOCK, &blocked, nullptr);
  for (const int number : kTerminalSignals) std::signal(number, OnTerminalSignal);
}

void Terminal::Stop() {
  Leave();
  for (const int number : kTerminalSignals) std::signal(number, SIG_DFL);
}

Terminal::Event Terminal::Wait(int milliseconds) {
  pollfd watched[] = {
      {.fd = device_.number(), .events = static_cast<short>(is_shown_ ? POLLIN : 0)},
      {.fd = ChangeEvent().descriptor(), .events = POLLIN}};
  const int ready = poll(watched, std::size(watched), milliseconds);
  ChangeEvent().Clear();
  if ((watched[0].revents & ~POLLIN) != 0) return Event::kHangUp;
  if (suspend_wanted.exchange(false)) return Event::kSuspend;
  return ready != 0 ? Event::kChange : Event::kNone;
}

std::optional<Key> Terminal::ReadKey() {
  const int code = is_shown_ ? wgetch(stdscr) : ERR;
  if (code == ERR) return std::nullopt;
  if (code == kControlL) clearok(curscr, true);
  for (const auto& [known, key] : kKeyCodes) {
    if (code == known) return key;
  }
  return code < KEY_MIN ? static_cast<Key>(code) : kKeyOther;
}

void Terminal::Suspend() {
  Leave();
  std::signal(SIGTSTP, SIG_DFL);
  std::raise(SIGTSTP);
  std::signal(SIGTSTP, OnTerminalSignal);
}

std::optional<Size> Terminal::Prepare() {
  // After SIGSTOP, the shell has used the screen and put its own mode back.
  if (was_continued.exchange(false) || !IsInForeground()) Leave();
  if (!IsInForeground()) return std::nullopt;
  if (!is_shown_) Enter();
  winsize window = {};
  const bool is_known =
      ioctl(device_.number(), TIOCGWINSZ, &window) == 0 && window.ws_row > 0 && window.ws_col > 0;
  if (is_known && is_term_resized(window.ws_row, window.ws_col)) {
    resize_term(window.ws_row, window.ws_col);
    clearok(curscr, true);
  }
  return Size{static_cast<std::size_t>(COLS), static_cast<std::size_t>(LINES)};
}

void Terminal::Draw(const Screen& content) {
  werase(stdscr);
  int row = 0;
  for (const Line& line : content.rows) {
    wmove(stdscr, row++, 0);
    for (const Span& span : line.spans()) {
      const auto style = static_cast<short>(span.style);
      const auto [flags, colour] = kStyleAttributes[style];
      wattr_set(stdscr, flags, has_colour_ && colour >= 0 ? style : 0, nullptr);
      waddstr(stdscr, (has_utf8_ ? span.text : AsAscii(span.text)).c_str());
    }
  }
  curs_set(content.cursor ? 1 : 0);
  wmove(stdscr, LINES - 1, static_cast<int>(content.cursor.value_or(0)));
  wrefresh(stdscr);
}

void Terminal::Enter() {
  is_shown_ = true;
  if (curses_ != nullptr) {
    SetRestoreNeeded(true);
    wrefresh(stdscr);
    return;
  }
  PrepareEmergencyRestore(device_.number(), exit_sequence_);
  SetRestoreNeeded(true);
  curses_ = newterm(nullptr, stream_, stream_);
  if (curses_ == nullptr) throw StartError("ncurses cannot start on this terminal");
  cbreak();
  noecho();
  keypad(stdscr, true);
  nodelay(stdscr, true);
  typeahead(-1);
  set_escdelay(kEscapeMilliseconds);
  def_prog_mode();
  has_colour_ = has_colour_ && has_colors() && start_color() == OK && use_default_colors() == OK;
  for (short style = 1; has_colour_ && style < std::ssize(kStyleAttributes); ++style) {
    init_pair(style, kStyleAttributes[style].colour, -1);
  }
}

void Terminal::Leave() {
  if (!std::exchange(is_shown_, false)) return;
  endwin();
  SetRestoreNeeded(false);
}

}  // namespace bustap::watch
