#include <stdexcept>

#include "dissectors/described/load/load.h"
#include "dissectors/registry.h"

namespace bustap {

// The build makes each kDescription from NAME.yaml.
#define BUSTAP_PROTOCOL(name)      \
  namespace name {                 \
  extern const Protocol kProtocol; \
  }
#define BUSTAP_DESCRIPTION(name)      \
  namespace name {                    \
  extern const YamlTree kDescription; \
  }
#define BUSTAP_DESCRIPTION_WITH_PIECE(name) \
  BUSTAP_DESCRIPTION(name)                  \
  namespace name {                          \
  extern const described::Piece kPiece;     \
  }
#include "dissectors/protocols/registry.inc"
#undef BUSTAP_PROTOCOL
#undef BUSTAP_DESCRIPTION
#undef BUSTAP_DESCRIPTION_WITH_PIECE

namespace {

std::shared_ptr<const Protocol> LoadBuiltIn(const char* file, const YamlTree& tree,
                                            const described::Piece& piece) {
  try {
    return described::LoadBuiltIn(YamlNode(tree), piece);
  } catch (const YamlError& error) {
    throw std::logic_error(error.In(file));
  }
}

const Registry* MakeBuiltIn() {
  auto* registry = new Registry(Protocols());
#define BUSTAP_PROTOCOL(name) registry->Add(name::kProtocol);
#define BUSTAP_DESCRIPTION(name) registry->Add(LoadBuiltIn(#name ".yaml", name::kDescription, {}));
#define BUSTAP_DESCRIPTION_WITH_PIECE(name) \
  registry->Add(LoadBuiltIn(#name ".yaml", name::kDescription, name::kPiece));
#include "dissectors/protocols/registry.inc"
  return registry;
}

}  // namespace

Protocols AllProtocols() {
  // Never destroyed, since other statics and threads may use the protocols until the very end.
  static const Registry* const kBuiltIn = MakeBuiltIn();
  return kBuiltIn->protocols();
}

}  // namespace bustap
