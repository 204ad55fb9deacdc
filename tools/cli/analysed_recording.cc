#include "tools/cli/analysed_recording.h"

#include <algorithm>
#include <utility>

#include "tools/cli/recordings.h"

namespace bustap {

std::optional<AnalysedRecording> AnalyseRecordings(const Arguments& arguments,
                                                   const Decoding& decoding,
                                                   AnalysisOptions options) {
  options.protocols = decoding.registry.protocols();
  options.zone = decoding.zone;
  Analyzer analyzer(std::move(options));
  DecoderOptions decoder_options = decoding.options;
  decoder_options.wanted = Analyzer::kWanted;
  Decoder decoder(decoder_options, analyzer);

  AnalysedRecording result;
  result.is_whole = DecodeRecordings(
      arguments, decoding, decoder, [] { return true; }, &result.period_notes);
  if (decoder.links().empty()) decoder.OpenBus(arguments.operands().front(), decoding.line);
  const bool misses_period = !result.period_notes.empty();
  result.report = analyzer.Finish(decoder.links(), !result.is_whole || misses_period);
  const bool has_bytes =
      std::ranges::any_of(result.report.buses, [](const BusReport& bus) { return bus.bytes > 0; });
  if (!result.is_whole && !has_bytes && !misses_period) return std::nullopt;
  return result;
}

}  // namespace bustap
