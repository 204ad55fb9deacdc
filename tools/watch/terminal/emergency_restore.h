// Restores the terminal where the program ends without endwin(): a crash, a fatal signal,
// an uncaught exception and quick_exit().
#pragma once

#include <string>

namespace bustap::watch {

// Call it once, while the terminal is in the shell's mode. `sequence` undoes what the view sets up.
void PrepareEmergencyRestore(int terminal, std::string sequence);

// Whether the view is on the screen.
void SetRestoreNeeded(bool needed);

// It is safe in a signal handler, and does not wait for a terminal that has stalled.
void RestoreTerminal();

}  // namespace bustap::watch
