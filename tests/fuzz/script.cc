#include "tests/fuzz/script.h"

#include <algorithm>
#include <string_view>
#include <utility>

namespace bustap::fuzz {
namespace {

constexpr std::string_view kStepMarker = "\xC7~";

}  // namespace

std::vector<Step> ReadScript(Bytes input) {
  std::vector<Step> steps;
  while (true) {
    const std::size_t size = std::min(AsText(input).find(kStepMarker), input.size());
    steps.push_back(size < 2 ? Step{} : Step{input[0], input[1], input.subspan(2, size - 2)});
    if (size == input.size()) return steps;
    input = input.subspan(size + kStepMarker.size());
  }
}

ByteVector Repaired(const Protocol& protocol, Bytes frame) {
  ByteVector repaired(frame.begin(), frame.end());
  if (protocol.seal && protocol.check(repaired) != Status::kOk) protocol.seal(repaired);
  return repaired;
}

}  // namespace bustap::fuzz
