#pragma once

#include "base/micros.h"
#include "capture/live/descriptor.h"

namespace bustap {

// How long a stalled output or broker may delay the end after a stop signal.
inline constexpr Micros kTimeoutAfterSignal = 2 * kSecond;

// From now on SIGINT, SIGTERM and SIGHUP signal the event, so that the work is finished
// properly. Another of them a second or more later ends the program at once.
const WakeEvent& CatchStopSignals();

bool StopSignalled();

// Leaves those signals to the other threads.
void BlockStopSignals();

}  // namespace bustap
