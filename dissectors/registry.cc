#include "dissectors/registry.h"

#include <initializer_list>

namespace bustap {

#define BUSTAP_PROTOCOL(name)      \
  namespace name {                 \
  extern const Protocol kProtocol; \
  }
#include "dissectors/registry.inc"
#undef BUSTAP_PROTOCOL

namespace {

constexpr std::initializer_list<const Protocol*> kRegistry = {
#define BUSTAP_PROTOCOL(name) &name::kProtocol,
#include "dissectors/registry.inc"
#undef BUSTAP_PROTOCOL
};
static_assert(kRegistry.size() <= kMaxProtocols);

}  // namespace

Protocols AllProtocols() { return kRegistry; }

const Protocol* FindProtocol(std::string_view id) {
  for (const Protocol* protocol : kRegistry) {
    if (protocol->id == id) return protocol;
  }
  return nullptr;
}

}  // namespace bustap
