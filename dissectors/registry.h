#pragma once

#include <span>
#include <string_view>

#include "dissectors/protocol.h"

namespace bustap {

using Protocols = std::span<const Protocol* const>;

inline constexpr std::size_t kMaxProtocols = 16;

Protocols AllProtocols();

// The protocol with that id, or null.
const Protocol* FindProtocol(std::string_view id);

}  // namespace bustap
