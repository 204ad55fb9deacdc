#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <new>
#include <system_error>

#include "tools/cli/command.h"
#include "tools/cli/console.h"

namespace bustap {
namespace {

// It allocates nothing.
[[noreturn]] void ExitWith(const char* message) {
  std::fprintf(stderr, "%s: %s\n", ProgramName(), message);
  _exit(kExitFailed);
}

[[noreturn]] void ExitWithCurrentError() {
  if (std::current_exception() == nullptr) std::abort();  // A bug, which a core dump helps to find.
  try {
    throw;
  } catch (const std::bad_alloc&) {
    ExitWith("out of memory");
  } catch (const std::system_error& error) {
    const bool no_thread = error.code() == std::errc::resource_unavailable_try_again;
    ExitWith(no_thread ? "out of memory or processes: cannot start a thread" : error.what());
  } catch (const std::exception& error) {
    ExitWith(error.what());
  }
}

}  // namespace

int RunProgram(const char* name, int (*run)(const std::vector<std::string>& words), int argc,
               char** argv) {
  SetProgramName(name);
  // A closed pipe and a file size limit are to show as failed writes, so that files get finished.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  std::set_terminate(ExitWithCurrentError);
  try {
    return run({argv + 1, argv + argc});
  } catch (...) {  // Caught, so that destructors run and files get finished.
    ExitWithCurrentError();
  }
}

}  // namespace bustap
