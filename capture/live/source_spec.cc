#include "capture/live/source_spec.h"

#include <unistd.h>

#include <optional>

#include "base/text.h"

namespace bustap {
namespace {

absl::Status BadSpec(std::string_view text, std::string_view problem) {
  return absl::InvalidArgumentError(Words(text, ": ", problem));
}

std::optional<WantedLine> ParseWantedLine(std::string_view text, WantedLine wanted) {
  constexpr std::string_view kAuto = "auto";
  if (text == kAuto) {
    wanted.line.baud = 0;
    return wanted;
  }
  const bool automatic = text.starts_with("auto,");
  if (automatic) text.remove_prefix(kAuto.size() + 1);
  const std::optional<LineSettings> line = ParseLineSettings(text, wanted.line);
  const bool has_format = text.find_first_of("NEOneo") != std::string_view::npos;
  if (!line || (automatic && !has_format)) return std::nullopt;
  wanted = {.line = *line, .format_given = wanted.format_given || has_format};
  if (automatic) wanted.line.baud = 0;
  return wanted;
}

bool ParseEndpoint(std::string_view text, SourceSpec& spec) {
  const std::size_t colon = text.rfind(':');
  if (colon == std::string_view::npos) return false;
  std::string_view host = text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  spec.host = host;
  spec.port = text.substr(colon + 1);
  return !host.empty() && ParseNumber<std::uint16_t>(spec.port).value_or(0) != 0;
}

}  // namespace

absl::StatusOr<SourceSpec> ParseSourceSpec(std::string_view text, const WantedLine& defaults) {
  SourceSpec spec = {.name = std::string(text), .wanted = defaults};
  // A path may hold an @ of its own.
  const std::size_t at = text.rfind('@');
  if (at != std::string_view::npos && text.find('/', at) == std::string_view::npos &&
      access(spec.name.c_str(), F_OK) != 0) {
    const std::optional<WantedLine> wanted = ParseWantedLine(text.substr(at + 1), defaults);
    if (!wanted) return BadSpec(text, "write the settings after @ as in @9600, @9600,8E1 or @auto");
    spec.wanted = *wanted;
    spec.name.resize(at);
  }

  const std::string_view name = spec.name;
  if (name.empty()) return BadSpec(text, "names no source");
  if (name == "-") spec.kind = SourceKind::kStandardInput;
  const std::size_t scheme_end = name.find("://");
  if (scheme_end == std::string_view::npos) return spec;

  const std::string_view scheme = name.substr(0, scheme_end);
  spec.kind = scheme == "tcp" ? SourceKind::kTcp : SourceKind::kRfc2217;
  if ((scheme != "tcp" && scheme != "rfc2217") ||
      !ParseEndpoint(name.substr(scheme_end + 3), spec)) {
    return BadSpec(text, "a serial server is tcp://HOST:PORT or rfc2217://HOST:PORT");
  }
  return spec;
}

}  // namespace bustap
