// The real clock, and the signals that end a run.
#pragma once

#include "base/micros.h"

namespace bustap::sim {

Micros SteadyNow();

// Sleeps for up to `length`, briefly enough that a caller's loop soon sees StopRequested().
void Nap(Micros length);

void CatchStopSignals();
bool StopRequested();

}  // namespace bustap::sim
