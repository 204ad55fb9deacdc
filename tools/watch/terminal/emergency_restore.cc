#include "tools/watch/terminal/emergency_restore.h"

#include <fcntl.h>
#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <utility>

namespace bustap::watch {
namespace {

constexpr int kFatalSignals[] = {SIGQUIT, SIGABRT, SIGSEGV, SIGBUS,  SIGFPE,
                                 SIGILL,  SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU};

struct SavedTerminal {
  int terminal;
  termios mode;
  std::string sequence;
  std::terminate_handler next_handler;
};

SavedTerminal* saved_terminal = nullptr;  // Never freed: a signal may come during exit.
std::atomic<bool> restore_needed;

void OnFatalSignal(int number) {
  RestoreTerminal();
  std::signal(number, SIG_DFL);
  std::raise(number);
}

void OnTerminate() {
  RestoreTerminal();
  saved_terminal->next_handler();
}

}  // namespace

void PrepareEmergencyRestore(int terminal, std::string sequence) {
  saved_terminal = new SavedTerminal{
      fcntl(terminal, F_DUPFD_CLOEXEC, 0), {}, std::move(sequence), std::get_terminate()};
  tcgetattr(terminal, &saved_terminal->mode);
  std::set_terminate(OnTerminate);
  std::at_quick_exit(RestoreTerminal);
  for (const int number : kFatalSignals) {
    struct sigaction action = {};
    sigaction(number, nullptr, &action);
    if (action.sa_handler == SIG_DFL) std::signal(number, OnFatalSignal);
  }
}

void SetRestoreNeeded(bool needed) { restore_needed = needed; }

void RestoreTerminal() {
  if (!restore_needed.exchange(false)) return;
  const int terminal = saved_terminal->terminal;
  tcsetattr(terminal, TCSANOW, &saved_terminal->mode);
  tcflush(terminal, TCOFLUSH);
  // Linux undoes a Ctrl-S only for the program that has stopped the output itself.
  tcflow(terminal, TCOOFF);
  tcflow(terminal, TCOON);
  constexpr int kMostMilliseconds = 200;
  pollfd room = {.fd = terminal, .events = POLLOUT};
  if (poll(&room, 1, kMostMilliseconds) != 1) return;
  [[maybe_unused]] const ssize_t written =
      write(terminal, saved_terminal->sequence.data(), saved_terminal->sequence.size());
}

}  // namespace bustap::watch
