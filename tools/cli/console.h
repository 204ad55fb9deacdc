// Standard error, where progress, warnings and counts go.
#pragma once

#include <string_view>

namespace bustap {

// Whether `descriptor` is a terminal, and the user has not turned colour off.
bool UsesColour(int descriptor);

// The name in messages and in the help. It is "bustap" unless set.
const char* ProgramName();
void SetProgramName(const char* name);

// Prints "bustap: " and the message, with control characters other than line ends escaped.
void Log(std::string_view message);

// Shows a line that the next status or message replaces; an empty one clears it. Does nothing
// unless standard error is a terminal.
void ShowStatus(std::string_view status);

}  // namespace bustap
