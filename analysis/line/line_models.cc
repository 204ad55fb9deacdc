#include "analysis/line/line_models.h"

#include <algorithm>
#include <mutex>

#include "analysis/line/model_store.h"

namespace bustap {
namespace {

// A listener that is slower still keeps too little of the sender's framing, and a faster one shows
// in single bytes.
constexpr double kLowestRatioWithPhase = 0.25;

// Most speeds are multiples of this one, so that a few simple ratios relate them all.
constexpr int kBaseOfSpeedSeries = 300;

constexpr MismatchCause kCommonCauses[] = {
    {MismatchCause::kPolarity},       {MismatchCause::kSpeed, 1.5},
    {MismatchCause::kSpeed, 2},       {MismatchCause::kSpeed, 3},
    {MismatchCause::kSpeed, 4},       {MismatchCause::kSpeed, 6},
    {MismatchCause::kSpeed, 8},       {MismatchCause::kSpeed, 1 / 1.5},
    {MismatchCause::kSpeed, 1 / 2.0}, {MismatchCause::kSpeed, 1 / 3.0},
    {MismatchCause::kSpeed, 1 / 4.0}, {MismatchCause::kSpeed, 1 / 6.0},
    {MismatchCause::kSpeed, 1 / 8.0}, {MismatchCause::kFormat, 1, k8N1, k8E1},
};

// These spell what training reads, and so identify a model.
std::string TrainingInputs(const MismatchCause& cause) {
  std::string inputs = std::to_string(cause.kind) + ' ' + std::to_string(cause.ratio);
  for (LineSettings line : {cause.sender, cause.listener}) {
    if (!line.known()) line.baud = kNominalBaud;  // Unknown settings have no text.
    inputs += ' ' + ToString(line);
  }
  return inputs;
}

std::string TrainingInputs(const Protocol& protocol) {
  std::string inputs;
  for (const LineSettings& line : protocol.usual_lines) inputs += ',' + ToString(line);
  for (const Example& example : protocol.examples) {
    inputs.append(";").append(example.request).append(">").append(example.reply);
  }
  return inputs;
}

void AddPhaseCandidates(const MismatchCause& cause, Payload payload, ModelStore& store,
                        std::vector<PhaseCandidate>& phase_candidates) {
  const auto add = [&](LineSettings sender, LineSettings listener, double clock_error) {
    sender.baud = kNominalBaud;
    listener.baud = static_cast<int>(kNominalBaud * cause.ratio * clock_error);
    const std::string inputs = TrainingInputs({cause.kind, cause.ratio, sender, listener}) +
                               " payload " + std::to_string(static_cast<int>(payload));
    const auto train = [&] {
      return PhaseModel(GenericFrames(payload), sender, listener, cause.polarity());
    };
    phase_candidates.push_back({cause, store.Get(inputs, train)});
  };
  if (cause.kind == MismatchCause::kFormat) return add(cause.sender, cause.listener, 1);
  for (const auto& [sender, listener] : {std::pair{k8N1, k8N1}, {k8E1, k8E1}, {k8E1, k8N1}}) {
    for (const double error : ClockErrors(cause)) add(sender, listener, error);
  }
}

bool IsInSpeedSeries(int baud) { return baud % kBaseOfSpeedSeries == 0; }

// A sender at a speed outside the series is most likely read at the next lower speed within it.
void AddNextLowerSpeed(int baud, SpeedUsage rarest, std::vector<MismatchCause>& causes) {
  int listener = 0;
  for (const int speed : StandardSpeeds(rarest)) {
    if (speed < baud && IsInSpeedSeries(speed)) listener = speed;
  }
  const MismatchCause cause = {MismatchCause::kSpeed, static_cast<double>(listener) / baud};
  if (listener != 0 && std::ranges::count(causes, cause) == 0) causes.push_back(cause);
}

// The common causes, and one ratio for each protocol that declares speeds outside the series.
std::vector<MismatchCause> GeneralCauses(Protocols protocols) {
  std::vector<MismatchCause> causes(std::begin(kCommonCauses), std::end(kCommonCauses));
  for (const Protocol* protocol : protocols) {
    std::vector<int> speeds;
    for (const LineSettings& line : protocol->usual_lines) {
      if (!IsInSpeedSeries(line.baud)) speeds.push_back(line.baud);
    }
    if (!speeds.empty()) AddNextLowerSpeed(std::ranges::min(speeds), SpeedUsage::kCommon, causes);
  }
  return causes;
}

// Adds the exact ratios of a protocol whose most common speed is outside the series.
std::vector<MismatchCause> CausesFor(const Protocol& protocol, std::vector<MismatchCause> causes) {
  const int baud = protocol.usual_lines.empty() ? 0 : protocol.usual_lines.front().baud;
  if (IsInSpeedSeries(baud)) return causes;
  AddNextLowerSpeed(baud, SpeedUsage::kCommon, causes);
  AddNextLowerSpeed(baud, SpeedUsage::kOccasional, causes);
  return causes;
}

LineModels LoadModels(Protocols protocols, ModelStore& store) {
  LineModels models = {.general_causes = GeneralCauses(protocols)};
  for (const Payload payload : {Payload::kMixed, Payload::kFloats, Payload::kRandom}) {
    for (const MismatchCause& cause : models.general_causes) {
      if (cause.ratio < kLowestRatioWithPhase || cause.ratio > 1) continue;
      AddPhaseCandidates(cause, payload, store, models.phase_candidates);
    }
  }
  for (const Protocol* protocol : protocols) {
    const bool is_network_protocol = protocol->stock_port != 0;
    if (protocol->examples.empty() || is_network_protocol) continue;
    const std::string inputs = TrainingInputs(*protocol);
    models.baselines.push_back(
        store.Get(inputs, [&] { return ByteModel(TrainingData(*protocol, {})); }));
    for (const MismatchCause& cause : CausesFor(*protocol, models.general_causes)) {
      const auto train = [&] {
        const ByteVector data = TrainingData(*protocol, cause);
        return ContentModel{ByteModel(data), FrequentTrigrams(data)};
      };
      models.content_candidates.push_back(
          {cause, protocol, store.Get(TrainingInputs(cause) + inputs, train)});
    }
  }
  return models;
}

}  // namespace

// Training takes far longer than a diagnosis, so analyzers with the same protocols share the
// result. An address may be reused for another protocol, so the key also holds all that training
// reads.
std::shared_ptr<const LineModels> LineModelsFor(Protocols protocols) {
  std::string key;
  for (const Protocol* protocol : protocols) {
    key += '\n' + std::to_string(reinterpret_cast<std::uintptr_t>(protocol));
    key += TrainingInputs(*protocol);
  }
  static std::mutex mutex;
  static std::string cached_key;
  static std::shared_ptr<const LineModels> cached;
  const std::lock_guard lock(mutex);
  if (!cached || key != cached_key) {
    ModelStore store(kStoredLineModels);
    cached = std::make_shared<const LineModels>(LoadModels(protocols, store));
    cached_key = std::move(key);
  }
  return cached;
}

std::string TrainLineModels(Protocols protocols, std::string_view stored) {
  ModelStore store(stored);
  LoadModels(protocols, store);
  return store.trained();
}

}  // namespace bustap
