#include "analysis/line/line_mismatch.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <limits>
#include <vector>

#include "analysis/inference/explanation.h"
#include "analysis/line/line_models.h"
#include "dissectors/score.h"

namespace bustap {
namespace {

// By how many bits one explanation must beat another: in all, and more for each byte, since no
// model is exact and a long sample multiplies its errors.
struct Margin {
  double bits;
  double bits_per_byte;

  double For(const DedupedSample& deduped) const { return bits + bits_per_byte * deduped.weight(); }
};

// Fitted on simulated traffic, so that misread traffic is recognised and unknown protocols are not.
constexpr Margin kProofByPhase = {18, 0.23};
constexpr Margin kProofByContent = {8, 0};
constexpr Margin kToNameProtocol = {12, 0.55};
constexpr Margin kPerSharedTrigramBit = {1.4, 0.022};
constexpr Margin kAgainstRareRatio = {0, 0.1};
constexpr Margin kForOwnRatio = {0, 0.2};
constexpr Margin kAgainstUnusualSpeed = {12, 0.3};

// Fewer bytes may fit several mistakes in the line's settings.
constexpr std::size_t kBytesToKnowProtocol = 256;
// Until there are this many, the bytes may yet turn out to have a checksum of their own.
constexpr std::size_t kBytesToFindChecksum = 1024;

// A UART still reads a sender whose speed differs by this share.
constexpr double kSpeedTolerance = 0.03;

// A rule about every byte still holds if noise has hit a few of them.
constexpr int kNearlyAllPercent = 97;

// Checksums prove a reversal if intact frames then make up more than this share of the bytes.
constexpr double kFramedShareForProof = 0.5;

constexpr LineSettings k8O1{.parity = Parity::kOdd};
constexpr LineSettings k7E1{.data_bits = 7, .parity = Parity::kEven};
constexpr LineSettings k7O1{.data_bits = 7, .parity = Parity::kOdd};
constexpr LineSettings k7N2{.data_bits = 7, .stop_bits = 2};

bool IsAbout(double speed, int baud) { return std::abs(speed - baud) < kSpeedTolerance * baud; }

// 0 if the listener's speed is not known, or if no standard speed is near.
int SendersSpeed(const MismatchCause& cause, const LineSettings& line) {
  if (cause.kind != MismatchCause::kSpeed) return line.baud;
  for (const StandardSpeed& speed : kStandardSpeeds) {
    if (IsAbout(line.baud / cause.ratio, speed.baud)) return speed.baud;
  }
  return 0;
}

// 0 if the candidate implies one of its protocol's speeds, 1 for another standard speed, else 2.
int SpeedPenalty(const ContentCandidate& candidate, const LineSettings& line) {
  if (!line.known()) return 0;
  const bool usual = std::ranges::any_of(candidate.protocol->usual_lines, [&](const auto& usually) {
    return IsAbout(line.baud / candidate.cause.ratio, usually.baud);
  });
  if (usual) return 0;
  return SendersSpeed(candidate.cause, line) != 0 ? 1 : 2;
}

template <typename Test>
bool NearlyAll(Bytes bytes, Test test) {
  return std::ranges::count_if(bytes, test) * 100 >= std::ssize(bytes) * kNearlyAllPercent;
}

// The protocol that the bytes turn into when each is passed through `restore`, if any.
template <typename Restore>
const Protocol* ProtocolOnceRestored(Bytes bytes, Protocols protocols, Restore restore) {
  ByteVector restored(bytes.size());
  std::ranges::transform(bytes, restored.begin(), restore);
  const Score score = MakeFrameScorer(protocols)(restored, {});
  const bool proven = static_cast<double>(score.frame_bytes) >
                      kFramedShareForProof * static_cast<double>(bytes.size());
  return proven ? FindProtocol(protocols, score.protocol) : nullptr;
}

// Some mismatches can be reversed, and then the checksums prove them.
std::optional<LineMismatch> FindByReversal(Bytes bytes, const LineSettings& line,
                                           Protocols protocols) {
  const auto low_bits = [](std::uint8_t byte) { return byte & 0x7F; };
  if (const Protocol* protocol = ProtocolOnceRestored(bytes, protocols, low_bits)) {
    const auto has_even_parity = [](std::uint8_t byte) { return !HasOddParity(byte); };
    const auto has_top_bit = [](std::uint8_t byte) { return byte >= 0x80; };
    for (const auto& [format, fits] : {std::pair{k7E1, NearlyAll(bytes, has_even_parity)},
                                       std::pair{k7O1, NearlyAll(bytes, HasOddParity)},
                                       std::pair{k7N2, NearlyAll(bytes, has_top_bit)}}) {
      if (fits) return LineMismatch{{MismatchCause::kFormat, 1, format, k8N1}, protocol, line.baud};
    }
  }
  // A decoder of sampled levels, unlike a UART, can keep in step with an inverted signal.
  const auto complement = [](std::uint8_t byte) { return ~byte; };
  if (const Protocol* protocol = ProtocolOnceRestored(bytes, protocols, complement)) {
    return LineMismatch{{MismatchCause::kPolarity}, protocol, line.baud};
  }
  return std::nullopt;
}

// Without a parity bit of its own, a listener takes one that is 0 for a framing error. A driver
// that drops such bytes, or makes them 00, leaves only bytes of one parity.
std::optional<LineMismatch> FindByParity(Bytes bytes, const LineSettings& line) {
  // Fewer distinct values may share a parity by chance.
  constexpr std::size_t kFewestDistinctValues = 12;
  std::bitset<256> seen;
  for (const std::uint8_t byte : bytes) seen.set(byte);
  if (seen.count() < kFewestDistinctValues) return std::nullopt;
  ByteVector non_zero;  // Traffic may be full of 00.
  std::ranges::remove_copy(bytes, std::back_inserter(non_zero), 0);
  for (const bool odd : {true, false}) {
    if (NearlyAll(non_zero, [odd](std::uint8_t byte) { return HasOddParity(byte) == odd; })) {
      return LineMismatch{{MismatchCause::kFormat, 1, odd ? k8E1 : k8O1, k8N1}, nullptr, line.baud};
    }
  }
  return std::nullopt;
}

// A penalty in bits. A listener that is too slow is mostly so by a factor of two or four.
double RatioPenalty(const LineModels& models, const MismatchCause& cause,
                    const DedupedSample& deduped) {
  // A ratio that belongs to one protocol has no phase model, so its content gets a bonus.
  if (std::ranges::count(models.general_causes, cause) == 0) return -kForOwnRatio.For(deduped);
  const bool usual = cause.ratio >= 1 || cause.SamplesOnEdges();
  return usual ? 0 : kAgainstRareRatio.For(deduped);
}

// By how many bits an explanation beats the baseline, after its margin.
struct Fit {
  MismatchCause cause;
  const Protocol* protocol;
  double score;
  double by_trigrams;  // A part of the score.
};

// The best first.
std::vector<Fit> FitsByContent(const LineModels& models, const DedupedSample& deduped,
                               const LineSettings& line, double baseline_cost) {
  const FrequentTrigrams trigrams(deduped.stream());
  std::vector<Fit> fits;
  for (const ContentCandidate& candidate : models.content_candidates) {
    const double shared = trigrams.SharedBits(candidate.model.trigrams);
    const double by_trigrams = shared * kPerSharedTrigramBit.For(deduped);
    const double margin = kProofByContent.For(deduped) +
                          RatioPenalty(models, candidate.cause, deduped) +
                          SpeedPenalty(candidate, line) * kAgainstUnusualSpeed.For(deduped);
    const double gain = baseline_cost - candidate.model.bytes.Cost(deduped);
    fits.push_back({candidate.cause, candidate.protocol, gain + by_trigrams - margin, by_trigrams});
  }
  std::ranges::stable_sort(fits, std::greater{}, &Fit::score);
  return fits;
}

// A listener that is too slow hears much the same at several ratios. So the speed that follows from
// the best one counts only if it is likely in itself.
bool IsLikelySpeed(int baud, const Protocol* protocol) {
  if (protocol != nullptr)
    return std::ranges::count(protocol->usual_lines, baud, &LineSettings::baud) > 0;
  return std::ranges::count(StandardSpeeds(SpeedUsage::kCommon), baud) > 0;
}

std::optional<LineMismatch> FindByModels(const LineModels& models, const DedupedSample& deduped,
                                         const LineSettings& line, double baseline_cost) {
  std::vector<Fit> fits = FitsByContent(models, deduped, line, baseline_cost);
  if (fits.empty()) return std::nullopt;
  MismatchCause cause = fits.front().cause;
  double best = fits.front().score;
  for (const PhaseCandidate& candidate : models.phase_candidates) {
    const Fit& by_content = *std::ranges::find(fits, candidate.cause, &Fit::cause);
    const double margin =
        kProofByPhase.For(deduped) + RatioPenalty(models, candidate.cause, deduped);
    const double gain = baseline_cost - candidate.model.Cost(deduped);
    if (const double score = gain + by_content.by_trigrams - margin; score > best) {
      best = score;
      cause = candidate.cause;
    }
  }
  if (best <= 0) return std::nullopt;

  std::erase_if(fits, [&](const Fit& fit) { return fit.cause != cause; });
  const bool stands_out =
      fits.size() == 1 || fits[0].score - fits[1].score >= kToNameProtocol.For(deduped);
  const Protocol* protocol = stands_out ? fits[0].protocol : nullptr;
  const int baud = SendersSpeed(cause, line);
  return LineMismatch{cause, protocol,
                      cause.ratio >= 1 || IsLikelySpeed(baud, protocol) ? baud : 0};
}

}  // namespace

void LineDiagnoser::SearchForOwnChecksum(const LineSample& sample, LineDiagnosis& diagnosis) {
  const std::size_t size = sample.bytes.size();
  const bool has_grown = size >= std::min(diagnosis.searched_size * 3 / 2, LineSample::kMostBytes);
  if (!diagnosis.own_framing.empty() || !has_grown || searches_left_ == 0) return;
  --searches_left_;
  diagnosis.searched_size = size;
  const LearnedFraming learned = LearnFraming({sample.bytes, sample.pauses}, Effort::kQuick);
  if (learned.ProvesLine(sample.bytes)) diagnosis.own_framing = RuleInWords(learned.rules[0]);
  diagnosis.share_in_own_frames = static_cast<double>(learned.IntactBytes()) /
                                  static_cast<double>(std::max<std::size_t>(size, 1));
  diagnosis.has_likely_checksum = !learned.proven() && learned.checksum && !learned.rules.empty();
}

LineDiagnosis LineDiagnoser::Diagnose(const LineSample& sample, const LineSettings& line,
                                      const LineDiagnosis& earlier) {
  const Bytes bytes = sample.bytes;
  const bool has_enough = bytes.size() >= kBytesToKnowProtocol;
  if (const auto found = FindByReversal(bytes, line, protocols_))
    return {.mismatch = found, .sure = true};
  LineDiagnosis diagnosis = earlier;
  diagnosis.mismatch.reset();
  SearchForOwnChecksum(sample, diagnosis);
  diagnosis.regular = diagnosis.sure = !diagnosis.own_framing.empty();
  if (diagnosis.sure) return diagnosis;

  if (NearlyAll(bytes, [](std::uint8_t byte) { return byte == 0; })) {
    diagnosis.mismatch = LineMismatch{{MismatchCause::kSpeed, kRatioOfOnlyZeros}};
    diagnosis.sure = has_enough;
    return diagnosis;
  }
  diagnosis.sure = bytes.size() >= kBytesToFindChecksum;
  if (!diagnosis.has_likely_checksum) diagnosis.mismatch = FindByParity(bytes, line);
  if (diagnosis.mismatch) return diagnosis;

  if (!models_) models_ = LineModelsFor(protocols_);
  const DedupedSample deduped(bytes);
  double baseline_cost = std::numeric_limits<double>::infinity();
  for (const ByteModel& model : models_->baselines) {
    baseline_cost = std::min(baseline_cost, model.Cost(deduped));
  }
  const double floating_cost = models_->floating_line.Cost(deduped);
  diagnosis.mismatch =
      FindByModels(*models_, deduped, line, std::min(baseline_cost, floating_cost));
  diagnosis.regular = baseline_cost < floating_cost && IsRegular(sample);
  // A listener that is too fast shows in every byte, whatever the protocol.
  const std::optional<LineMismatch>& found = diagnosis.mismatch;
  const bool too_fast = found && found->cause.ratio >= 2;
  // Any other likeness to misread traffic is weaker evidence than a checksum, even an unproven one.
  if (diagnosis.has_likely_checksum && !too_fast) {
    diagnosis.mismatch.reset();
    diagnosis.regular = true;
  }
  diagnosis.sure |= has_enough && found && (found->protocol != nullptr || too_fast);
  return diagnosis;
}

}  // namespace bustap
