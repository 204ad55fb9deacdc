#include <gtest/gtest.h>

#include "dissectors/described/load/load.h"
#include "dissectors/registry.h"

namespace bustap {

#define BUSTAP_PROTOCOL(name)
#define BUSTAP_DESCRIPTION_WITH_PIECE(name) BUSTAP_DESCRIPTION(name)

// The program does not check the examples of its own descriptions when it starts.
#define BUSTAP_DESCRIPTION(name)                                              \
  namespace name {                                                            \
  extern const YamlTree kDescription;                                         \
  TEST(ShippedExamplesHold, name) {                                           \
    try {                                                                     \
      described::CheckExamples(YamlNode(kDescription), *FindProtocol(#name)); \
    } catch (const YamlError& error) {                                        \
      FAIL() << error.In(#name ".yaml");                                      \
    }                                                                         \
  }                                                                           \
  }
#include "dissectors/protocols/registry.inc"
#undef BUSTAP_PROTOCOL
#undef BUSTAP_DESCRIPTION
#undef BUSTAP_DESCRIPTION_WITH_PIECE

}  // namespace bustap
