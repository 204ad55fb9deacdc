// Ending the writes to a terminal or pipe that takes nothing more.
#pragma once

#include <span>
#include <thread>

namespace bustap {

// Closes what is behind `descriptor`, and puts /dev/null in its place.
void RedirectToNothing(int descriptor);

// Ends the write to one of `descriptors` in which `thread` may be blocked, and all later ones.
void AbandonWrites(std::thread& thread, std::span<const int> descriptors);

}  // namespace bustap
