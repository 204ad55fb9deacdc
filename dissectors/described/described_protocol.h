// Makes a Protocol of a description.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "dissectors/described/description.h"

namespace bustap::described {

// The description need only have what framing takes. `complete`, if given, adds the rest when that
// is first needed.
std::shared_ptr<const Protocol> MakeProtocol(std::unique_ptr<Description> description,
                                             std::function<void()> complete = {});

// The C++ that takes over the irregular part of a shipped description.
struct Piece {
  struct NamedStep {
    std::string_view name;
    StepFunction read;
  };

  // The entry `{code: NAME}` in a list of fields calls one. Its `fields` and `cases` stay in the
  // file, and the function reads them as it sees fit.
  std::span<const NamedStep> steps = {};
  // Gives a follower that calls the described one. It may append to the context, which the steps
  // get as LayoutReader::recalled().
  FollowerWrapper wrap_follower = nullptr;
};

}  // namespace bustap::described
