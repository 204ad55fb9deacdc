// Which causes of misreading are modelled for a set of protocols, and their models.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/line/phase_model.h"
#include "analysis/line/training_data.h"
#include "analysis/line/trigrams.h"

namespace bustap {

inline constexpr LineSettings k8N1{};
inline constexpr LineSettings k8E1{.parity = Parity::kEven};

struct ContentModel {
  ByteModel bytes;
  FrequentTrigrams trigrams;

  template <typename Archive>
  void Serialize(Archive& archive) {
    bytes.Serialize(archive);
    trigrams.Serialize(archive);
  }
};

struct ContentCandidate {
  MismatchCause cause;
  const Protocol* protocol;
  ContentModel model;
};

struct PhaseCandidate {
  MismatchCause cause;
  PhaseModel model;
};

struct LineModels {
  std::vector<MismatchCause> general_causes;  // Those that are modelled for any payload.
  std::vector<PhaseCandidate> phase_candidates;
  std::vector<ContentCandidate> content_candidates;
  std::vector<ByteModel> baselines = BaselineModels();
  ByteModel floating_line = FloatingLineModel();
};

std::shared_ptr<const LineModels> LineModelsFor(Protocols protocols);

// The models for these protocols that `stored` lacks, in the form that a ModelStore reads.
std::string TrainLineModels(Protocols protocols, std::string_view stored);

}  // namespace bustap
