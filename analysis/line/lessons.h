// What the byte models learn from.
#pragma once

#include <vector>

#include "analysis/line/byte_model.h"
#include "analysis/line/mishearing.h"

namespace bustap {

// What a listener who makes `mistake` hears of the protocol's examples and of variations on them.
ByteVector Lesson(const Protocol& protocol, const Mistake& mistake);

// Frames of no protocol in particular: small numbers, zeros and random bytes.
std::vector<ByteVector> GenericFrames();

// What protocols that bustap does not know look like when they are heard rightly, and white noise.
std::vector<ByteModel> SoundLineModels();

// Brief pulses on a line that nobody drives.
ByteModel FloatingLineModel();

}  // namespace bustap
