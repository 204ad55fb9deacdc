#include "tools/cli/stop_signals.h"

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdlib>

#include "capture/live/clock.h"
#include "tools/cli/command.h"

namespace bustap {
namespace {

// In tenths of a second, which fit an atomic that is lock-free on every processor.
std::atomic<std::uint32_t> first_signal_time;
std::atomic<bool> stop_signalled;

const WakeEvent& StopEvent() {
  static const auto* const event = new WakeEvent;  // A signal may come during exit.
  return *event;
}

void OnStopSignal(int /*signal*/) {
  const int saved_errno = errno;
  const auto now = static_cast<std::uint32_t>(SteadyTime() / (kSecond / 10));
  // timeout(1) and shells send the same signal twice in quick succession.
  if (!stop_signalled) {
    first_signal_time = now;
    stop_signalled = true;
  } else if (now - first_signal_time > 10) {
    std::quick_exit(kExitFailed);
  }
  StopEvent().Notify();
  errno = saved_errno;
}

}  // namespace

const WakeEvent& CatchStopSignals() {
  const WakeEvent& event = StopEvent();
  // Without SA_RESTART, so that a signal also ends the wait for a named pipe's reader.
  struct sigaction action = {};
  action.sa_handler = OnStopSignal;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  struct sigaction hang_up = {};
  sigaction(SIGHUP, nullptr, &hang_up);
  if (hang_up.sa_handler != SIG_IGN) sigaction(SIGHUP, &action, nullptr);  // Unless under nohup.
  return event;
}

bool StopSignalled() { return stop_signalled; }

void BlockStopSignals() {
  sigset_t blocked;
  sigemptyset(&blocked);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) sigaddset(&blocked, signal);
  pthread_sigmask(SIG_BLOCK, &blocked, nullptr);
}

}  // namespace bustap
