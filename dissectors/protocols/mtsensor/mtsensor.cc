// The M&T protocol of Si-RS485 irradiance sensors (the models that end in -MT). 9600 8N1.
//
//   # aa 0 CR     is sensor aa there?     LF * aa 7 CR, or with a space before the CR
//   # aa v CR     versions                LF * aa v hhh sss CR
//   # aa 7 CR     measurements            LF * aa 7 _ iiii.i _ ccc.c _ [eee.e _] [ww.w _] sum CR
//
// aa is a decimal address and _ a space. The measurements are irradiance, cell temperature,
// external temperature and wind speed, padded with spaces. The sum is one raw byte, from '*' on.
#include <algorithm>
#include <optional>

#include "dissectors/cursor.h"
#include "dissectors/protocol.h"
#include "dissectors/protocols/mtsensor/follower.h"
#include "dissectors/protocols/mtsensor/framing.h"

namespace bustap::mtsensor {
namespace {

constexpr Meaning kCommands[] = {{'0', "recognise"}, {'v', "read versions"}, {'7', "read data"}};

constexpr Field kFields[] = {
    {"start", "Start", Type::kText},
    {"address", "Address"},
    {.name = "command", .label = "Command", .type = Type::kHex, .meanings = kCommands},
    {"hardware_version", "Hardware version", Type::kText, "hardware_version"},
    {.name = "software_version",
     .label = "Software version",
     .type = Type::kText,
     .value_name = "software_version",
     .role = Role::kFirmware},
    {"irradiance", "Irradiance", Type::kReal, "irradiance", "W/m²", 0.1, 0, 1},
    {"cell_temperature", "Cell temperature", Type::kReal, "cell_temperature", "°C", 0.1, 0, 1},
    {"external_temperature", "Ambient or module temperature", Type::kReal, "external_temperature",
     "°C", 0.1, 0, 1},
    {"wind_speed", "Wind speed", Type::kReal, "wind_speed", "m/s", 0.1, 0, 1},
    {"no_reading", "Measurement without a number", Type::kText},
    {"padding", "Padding", Type::kBytes},
    {"checksum", "Checksum", Type::kHex},
    {"checksum_expected", "Expected checksum", Type::kHex},
    {"end", "End", Type::kText},
    {"data", "Data that was not decoded", Type::kText},
};

consteval const Field& F(std::string_view name) { return FieldNamed(kFields, name); }

// With the space before each.
constexpr std::size_t kIrradianceWidth = 7;
constexpr std::size_t kTemperatureWidth = 6;
constexpr std::size_t kWindWidth = 5;
constexpr std::size_t kDataEndSize = 3;  // A space, the checksum and CR.

// "  -3.5" gives -35. The document does not say where a sign stands, so padding may follow it.
std::optional<int> ReadTenths(std::string_view text) {
  const auto skip_padding = [&text] {
    text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  };
  skip_padding();
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  skip_padding();
  if (text.size() < 2 || text[text.size() - 2] != '.') return std::nullopt;
  int tenths = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (i == text.size() - 2) continue;
    if (!kDecimalDigits.contains(text[i])) return std::nullopt;
    tenths = tenths * 10 + (text[i] - '0');
  }
  return negative ? -tenths : tenths;
}

void TakeMeasurement(Cursor& in, const Field& field, std::size_t width,
                     Certainty certainty = Certainty::kKnown) {
  Dissection& out = in.out();
  const std::string_view text = AsText(in.Read(width));
  if (const std::optional<int> tenths = ReadTenths(text)) {
    return out.Add(field, in.last(), *tenths, certainty);
  }
  out.AddText(F("no_reading"), in.last(), field.value_name);
  if (text.find_first_not_of(" -.") == std::string_view::npos) {
    out.Say(out.headline().empty() ? "(" : "  (", field.value_name, " blank)");
  } else {
    out.SetProblem(Flaw::kContent,
                   out.Text(field.value_name, " is not a number:", Untrusted{AsBytes(text)}));
  }
}

void TakeMeasurements(Cursor& in) {
  TakeMeasurement(in, F("irradiance"), kIrradianceWidth);
  TakeMeasurement(in, F("cell_temperature"), kTemperatureWidth);
  const bool has_external = in.Has(kTemperatureWidth + kDataEndSize);
  if (has_external) TakeMeasurement(in, F("external_temperature"), kTemperatureWidth);
  if (in.Has(kWindWidth + kDataEndSize)) {
    // No known model has wind alone; only the width says that this is it.
    TakeMeasurement(in, F("wind_speed"), kWindWidth,
                    has_external ? Certainty::kKnown : Certainty::kAssumed);
  }
}

void TakeDelimiter(Cursor& in, const Field& field, std::size_t size) {
  if (in.out().wanted().fields) {
    in.TakeText(field, size);
  } else {
    in.Read(size);
  }
}

// Returns the command.
std::int64_t TakeHead(Cursor& in, const Fit& fit) {
  TakeDelimiter(in, F("start"), fit.kind == Kind::kRequest ? 1 : 2);
  in.Read(2);
  if (fit.address != kNoAddress) in.out().Add(F("address"), in.last(), fit.address);
  if (fit.kind != Kind::kPresence) return in.Take(F("command"));
  // This reply carries the data command's '7', not its request's '0'.
  const std::int64_t command = in.Read(kU8);
  if (!in.overran()) in.out().Add(F("command"), in.last(), command, "sensor present");
  return command;
}

void TakeChecksum(Cursor& in, Bytes reply) {
  const auto found = static_cast<std::uint32_t>(in.Read(kU8));
  in.out().AddChecksum(F("checksum"), F("checksum_expected"), in.last(), found,
                       ExpectedChecksum(reply));
}

void DissectIntact(const DissectInput& input, const Fit& fit, Dissection& out) {
  constexpr std::size_t kVersionSize = 3;
  Cursor in(input.bytes, out);
  const std::int64_t command = TakeHead(in, fit);
  if (fit.kind == Kind::kRequest) {
    out.Say(MeaningOf(kCommands, command));
    if (IsUnconfirmed(input.recalled)) out.Say("  (unconfirmed: could be KACO or ADAM)");
  } else if (fit.kind == Kind::kPresence) {
    out.Say("sensor present");
    in.TakeBytes(F("padding"), in.remaining() - 1);
  } else if (fit.kind == Kind::kVersion) {
    in.TakeText(F("hardware_version"), kVersionSize);
    in.TakeText(F("software_version"), kVersionSize);
  } else {
    TakeMeasurements(in);
    in.TakeBytes(F("padding"), 1);
    TakeChecksum(in, input.bytes);
  }
  TakeDelimiter(in, F("end"), 1);
}

void DissectDamaged(Bytes frame, const Fit& fit, bool whole, Dissection& out) {
  Cursor in(frame, out);
  if (fit.lost == 0 && fit.kind != Kind::kUnknown && frame.size() >= 5) TakeHead(in, fit);
  const bool has_checksum = whole && fit.kind == Kind::kData;
  const std::size_t end_size = has_checksum ? 2 : whole ? 1 : 0;
  const Bytes data = in.TakeText(F("data"), in.remaining() - end_size);
  out.Say(Untrusted{frame.first(frame.size() - in.remaining() - data.size())}, Untrusted{data});
  if (has_checksum) TakeChecksum(in, frame);
  if (whole) {
    in.TakeText(F("end"), 1);
    out.SetProblem(Flaw::kChecksum, "a character is garbled");
  } else if (fit.lost > 0) {
    out.SetProblem(Flaw::kHeadLost, "the start is missing");
  } else {
    out.SetProblem(Flaw::kTailLost, "the end is missing");
  }
}

void Dissect(const DissectInput& input, Dissection& out) {
  const Fit fit = Identify(input.bytes);
  const Party sensor{.number = fit.address};
  if (fit.kind == Kind::kRequest) {
    out.SetParties(kHost, sensor);
  } else if (fit.kind != Kind::kUnknown) {
    out.SetParties(sensor, kHost);
  }
  const bool whole = fit.whole() && fit.size == input.bytes.size();
  if (whole && input.status == Status::kOk) {
    DissectIntact(input, fit, out);
  } else {
    DissectDamaged(input.bytes, fit, whole, out);
  }
}

constexpr LineSettings kLines[] = {{.baud = 9600}};

// Only a data reply has a checksum, and every other frame is shorter.
void Seal(std::span<std::uint8_t> frame) {
  constexpr std::size_t kShortest = 14;
  if (frame.size() < kShortest) return;
  frame[frame.size() - 2] = ExpectedChecksum(frame);
}

constexpr Opening kOpenings[] = {
    {{ByteSet{'#'}, kDecimalDigits, kDecimalDigits}},
    {{ByteSet{'\n'}, ByteSet{'*'}, kDecimalDigits}},
};

constexpr TextFrameSyntax kTextFrames[] = {
    {.start = '#', .omitted_suffix = "\r"},
    {.start = '*', .omitted_prefix = "\n", .omitted_suffix = "\r", .has_spaces = true},
};

constexpr Example kExamples[] = {
    {"233132370D", "0A2A31323720203634312E38202033382E3220300D"},
    {"233335370D", "0A2A33353720203730322E35202034312E30202032322E3620300D"},
    {"233834370D", "0A2A38343720313030382E33202035322E37202032372E342020332E3920280D"},
    {"233132300D", "0A2A313237200D"},
    {"233335760D", "0A2A3335763134303131320D"},
};

}  // namespace

extern constexpr Protocol kProtocol{
    .id = "mtsensor",
    .name = "M&T sensor",
    .description = "Si-RS485 irradiance sensors by Mencke & Tegtmeyer",
    .device_noun = "sensor",
    .usual_lines = kLines,
    .reply_timeout = kReplyTimeout,
    .wireshark_key = 0x42540002,
    .openings = kOpenings,
    .probe = Probe,
    .salvage = Salvage,
    .check = Check,
    .make_follower = MakeBusFollower,
    .dissect = Dissect,
    .fields = [] { return FieldsOf(kFields); },
    .examples = kExamples,
    .seal = Seal,
    .log_syntax = {.text_frames = kTextFrames},
};

}  // namespace bustap::mtsensor
