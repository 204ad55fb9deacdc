#include "tools/cli/shared_options.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <iterator>

#include "absl/strings/match.h"
#include "base/text_buffer.h"
#include "tools/cli/recordings.h"

namespace bustap {
namespace {

std::vector<const Protocol*> ChosenProtocols(const Registry& registry, const Arguments& arguments) {
  std::vector<const Protocol*> protocols(registry.protocols().begin(), registry.protocols().end());
  const std::vector<std::string> ids = arguments.GetList("protocol");
  for (const std::string& id : ids) RequireProtocol(registry, id);
  if (!ids.empty()) {
    std::erase_if(protocols, [&](const Protocol* protocol) {
      return std::ranges::count(ids, protocol->id) == 0;
    });
  }
  return protocols;
}

std::string_view ChosenVariant(const Registry& registry, const Arguments& arguments) {
  if (!arguments.Has("variant")) return {};
  std::vector<std::string_view> names;
  for (const Protocol* protocol : registry.protocols()) {
    for (const Variant& variant : protocol->variants) names.push_back(variant.name);
  }
  return *std::ranges::find(names, arguments.GetChoice("variant", names));
}

LineSettings ChosenLine(const Arguments& arguments) {
  LineSettings line;
  if (const std::string baud = arguments.Get("baud", "auto"); baud != "auto") {
    const std::optional<LineSettings> parsed = ParseLineSettings(baud);
    if (!parsed || !parsed->known()) RejectValue("baud", "a speed such as 9600, or auto", baud);
    line = *parsed;
  }
  if (arguments.Has("line")) {
    const std::optional<LineSettings> parsed = ParseLineSettings(arguments.Get("line"), line);
    if (!parsed || parsed->baud != line.baud) {
      RejectValue("line", "data bits, parity and stop bits such as 8N1 or 7E1",
                  arguments.Get("line"));
    }
    line = *parsed;
  }
  return line;
}

}  // namespace

// Takes "Europe/Berlin", "UTC", "+02:00" and "UTC+2".
absl::TimeZone ChosenZone(const Arguments& arguments) {
  const std::string name = arguments.Get("tz", "local");
  if (name == "local") return absl::LocalTimeZone();
  if (absl::EqualsIgnoreCase(name, "UTC") || name == "Z") return absl::UTCTimeZone();
  std::string offset = absl::StartsWithIgnoreCase(name, "UTC") ? name.substr(3) : name;
  if (offset.starts_with('+') || offset.starts_with('-')) {
    if (offset.size() == 2 || offset.find(':') == 2) offset.insert(1, "0");
    absl::Time epoch_there;
    if (absl::ParseTime("%Ez", offset, &epoch_there, nullptr)) {
      return absl::FixedTimeZone(static_cast<int>(-absl::ToUnixSeconds(epoch_there)));
    }
  }
  absl::TimeZone zone;
  if (name.empty() || !absl::LoadTimeZone(name, &zone)) {
    RejectValue("tz", "a zone such as Europe/Berlin, UTC or +02:00", name);
  }
  return zone;
}

void RefuseToOverwriteInput(const Arguments& arguments, std::string_view option,
                            std::vector<std::string> inputs) {
  struct stat output = {};
  if (stat(arguments.Get(option).c_str(), &output) != 0 || S_ISCHR(output.st_mode)) return;
  std::ranges::move(MapPaths(arguments), std::back_inserter(inputs));
  std::ranges::move(arguments.GetAll("define"), std::back_inserter(inputs));
  inputs.push_back(arguments.Get("state-from"));
  for (const std::string& path : inputs) {
    struct stat input = {};
    const int result = path == "-" ? fstat(STDIN_FILENO, &input) : stat(path.c_str(), &input);
    if (result == 0 && input.st_dev == output.st_dev && input.st_ino == output.st_ino) {
      throw UsageError(arguments.Get(option) + " is both read and written; write to another file");
    }
  }
}

Registry LoadRegistry(const Arguments& arguments) {
  return LoadUserProtocols(arguments).WithBuiltIn();
}

const Protocol& RequireProtocol(const Registry& registry, const std::string& id) {
  if (const Protocol* protocol = registry.Find(id)) return *protocol;
  std::vector<std::string_view> ids;
  for (const Protocol* protocol : registry.protocols()) ids.push_back(protocol->id);
  throw UsageError(Words("unknown protocol '", id, "': use ", Listed(ids, " or ")));
}

Decoding::Decoding(const Arguments& arguments, const register_map::MapSet::Notify& notify)
    : user_protocols(LoadUserProtocols(arguments)),
      registry(user_protocols.WithBuiltIn()),
      line(ChosenLine(arguments)),
      line_format_given(arguments.Has("line") ||
                        arguments.Get("baud").find(',') != std::string::npos),
      zone(ChosenZone(arguments)),
      protocols_(ChosenProtocols(registry, arguments)) {
  options.protocols = protocols_;
  options.dissect.variant = ChosenVariant(registry, arguments);
  ChosenMaps chosen = ReadMapOptions(arguments, notify);
  skipped_definitions = chosen.has_bad_rows || user_protocols.skipped_any;
  maps = std::make_unique<register_map::MapSet>(std::move(chosen.files), notify);
  profiles_ = std::move(chosen.profiles);
  options.dissect.register_map = &maps->map();
  options.dissect.profiles = profiles_;
  if (arguments.Has("state-from")) {
    options.earlier_frames = RecapOfRecording(arguments.Get("state-from"), *this);
  }
}

Decoding::~Decoding() { maps->Finish(); }

}  // namespace bustap
