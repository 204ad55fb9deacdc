#include "tools/mqtt/settings.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <fstream>

#include "base/text.h"
#include "base/text_encoding.h"
#include "capture/live/system_files.h"
#include "tools/cli/console.h"
#include "tools/mqtt/names.h"

namespace bustap::mqtt {
namespace {

constexpr const char* kPasswordVariable = "BUSTAP_MQTT_PASSWORD";
constexpr std::size_t kLongestPassword = 4096;
constexpr std::size_t kLongestUrl = 1024;
constexpr int kPlainPort = 1883;
constexpr int kTlsPort = 8883;

// The URL is not repeated, since a mistyped one may hold a password anywhere.
[[noreturn]] void RejectUrl(std::string_view problem) {
  throw UsageError(Words("--mqtt takes mqtt://[USER@]HOST[:PORT][/PREFIX], but ", problem));
}

std::string PercentDecoded(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const bool may_escape = text[0] == '%' && text.size() >= 3;
    const auto byte = may_escape ? ParseNumber<std::uint8_t>(text.substr(1, 2), 16) : std::nullopt;
    plain += byte ? static_cast<char>(*byte) : text[0];
    text.remove_prefix(byte ? 3 : 1);
  }
  return plain;
}

// Without the slashes around it; nothing if a broker or Home Assistant might refuse it.
std::optional<std::string> ToPrefix(std::string_view text) {
  while (text.starts_with('/')) text.remove_prefix(1);
  while (text.ends_with('/')) text.remove_suffix(1);
  const bool is_plain = std::ranges::all_of(text, [](char character) {
    return IsNameCharacter(character) || character == '/' || character == '.';
  });
  return is_plain && text.size() <= kLongestUrl ? std::optional<std::string>(text) : std::nullopt;
}

void ReadEndpoint(std::string_view text, Broker& broker) {
  std::size_t host_end = text.find(':');
  broker.host = text.substr(0, host_end);
  if (const std::size_t bracket = text.find(']'); text.starts_with('[') && bracket != text.npos) {
    broker.host = PercentDecoded(text.substr(1, bracket - 1));
    host_end = bracket + 1;
  } else if (std::ranges::count(text, ':') > 1) {
    RejectUrl("an IPv6 address needs brackets, as in mqtt://[::1]:1883");
  }
  if (broker.host.empty() || text.find_first_of(" ?#") != text.npos)
    RejectUrl("its host is not valid");
  broker.port = broker.tls ? kTlsPort : kPlainPort;
  if (host_end >= text.size()) return;
  broker.port = ParseNumber<std::uint16_t>(text.substr(host_end + 1)).value_or(0);
  if (text[host_end] != ':' || broker.port == 0)
    RejectUrl("its port is not a number from 1 to 65535");
}

void ReadUrl(std::string_view url, Settings& settings) {
  Broker& broker = settings.broker;
  if (url.size() > kLongestUrl) RejectUrl("this one is too long");
  if (const std::size_t scheme_end = url.find("://"); scheme_end != url.npos) {
    const std::string scheme = LowerCase(url.substr(0, scheme_end));
    if (scheme != "mqtt" && scheme != "mqtts")
      RejectUrl("it starts with neither mqtt:// nor mqtts://");
    broker.tls = scheme == "mqtts";
    url.remove_prefix(scheme_end + 3);
  }
  if (const std::size_t at = url.rfind('@'); at != url.npos) {
    if (url.find(':') < at) {
      throw UsageError(
          Words("--mqtt takes no password, since every user of this machine can read a ",
                "command line: use --mqtt-password-file FILE, or ", kPasswordVariable));
    }
    broker.user = PercentDecoded(url.substr(0, at));
    if (Words(Printable{broker.user}) != broker.user) RejectUrl("its user is not plain text");
    url.remove_prefix(at + 1);
  }
  const std::size_t slash = std::min(url.find('/'), url.size());
  ReadEndpoint(url.substr(0, slash), broker);
  const std::optional<std::string> prefix = ToPrefix(url.substr(slash));
  if (!prefix) RejectUrl("its prefix may hold only letters, digits and _ - . /");
  settings.prefix = *prefix;
}

// Many Raspberry Pis have the same host name, so the machine's id tells them apart.
std::string DefaultPrefix() {
  std::array<char, 256> host = {};
  gethostname(host.data(), host.size() - 1);
  const std::string_view name = host.data();
  return Words("bustap/", TopicLevel(name.substr(0, name.find('.'))), '-',
               Fingerprint("bustap " + ReadSmallFile("/etc/machine-id"), 6));
}

std::string ReadStartOf(const std::string& path, std::string_view what, std::size_t size) {
  std::ifstream file(path, std::ios::binary);
  std::string start(size, '\0');
  file.read(start.data(), static_cast<std::streamsize>(size));
  if (!file.is_open() || file.bad()) {
    throw StartError(Words("cannot read ", what, ": ", std::strerror(errno)));
  }
  start.resize(static_cast<std::size_t>(file.gcount()));
  return start;
}

// The file is not named, in case the password itself was typed in its place.
std::string ReadPasswordFile(const std::string& path) {
  constexpr std::string_view kWhat = "the file of --mqtt-password-file";
  const std::string bytes = ReadStartOf(path, kWhat, kLongestPassword + 1);
  std::string password(Trimmed(ToUtf8(AsBytes(bytes))));
  if (password.empty()) throw StartError(Words(kWhat, " is empty"));
  if (bytes.size() > kLongestPassword ||
      password.find_first_of(std::string_view("\r\n\0", 3)) != std::string::npos) {
    throw StartError(Words(kWhat, " must hold the password alone, as one line of text"));
  }
  return password;
}

std::optional<std::string> ReadPassword(const Arguments& arguments, bool has_user) {
  constexpr std::string_view kRemedy = " needs a user, as in --mqtt mqtt://USER@HOST";
  if (arguments.Has("mqtt-password-file")) {
    if (!has_user) throw UsageError(Words("--mqtt-password-file", kRemedy));
    return ReadPasswordFile(arguments.Get("mqtt-password-file"));
  }
  const char* password = std::getenv(kPasswordVariable);
  if (password == nullptr || *password == '\0') return std::nullopt;
  if (has_user) return password;
  Log(Words(kPasswordVariable, " is not used: it", kRemedy));
  return std::nullopt;
}

std::string CheckedCaFile(const Arguments& arguments, bool tls) {
  constexpr std::size_t kSearchedSize = 64 * 1024;
  if (!arguments.Has("mqtt-ca")) return "";
  if (!tls) throw UsageError("--mqtt-ca is for TLS: start the URL with mqtts://");
  std::string path = arguments.Get("mqtt-ca");
  if (ReadStartOf(path, path, kSearchedSize).find("CERTIFICATE-----") == std::string::npos) {
    throw StartError(path +
                     " holds no certificate in PEM form (plain ASCII text with a line "
                     "-----BEGIN CERTIFICATE-----); 'openssl x509' converts one");
  }
  return path;
}

}  // namespace

std::optional<Settings> ReadSettings(const Arguments& arguments) {
  for (const std::string& operand : arguments.operands()) {
    if (operand.starts_with("mqtt://") || operand.starts_with("mqtts://")) {
      throw UsageError("write --mqtt before the broker's URL");
    }
  }
  if (!arguments.Has("mqtt")) {
    for (const Option& option : kOptions) {
      if (arguments.Has(option.name))
        throw UsageError(Words("--", option.name, " needs --mqtt URL"));
    }
    return std::nullopt;
  }
  Settings settings;
  ReadUrl(arguments.Get("mqtt"), settings);
  if (settings.prefix.empty()) settings.prefix = DefaultPrefix();
  const auto discovery = ToPrefix(arguments.Get("mqtt-discovery", "homeassistant"));
  if (!discovery || discovery->empty()) {
    throw UsageError("--mqtt-discovery takes none, or a prefix of letters, digits and _ - . /");
  }
  if (*discovery != "none") settings.discovery_prefix = *discovery;
  settings.every = arguments.GetDuration("every", 0);
  settings.offline_after = arguments.GetDuration("offline-after", 0);

  Broker& broker = settings.broker;
  broker.timeout = arguments.GetDuration("mqtt-timeout", 10 * kSecond);
  broker.ca_file = CheckedCaFile(arguments, broker.tls);
  broker.password = ReadPassword(arguments, !broker.user.empty());
  return settings;
}

}  // namespace bustap::mqtt
