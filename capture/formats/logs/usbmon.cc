#include <algorithm>
#include <array>

#include "absl/strings/escaping.h"
#include "capture/formats/logs/characters.h"
#include "capture/formats/logs/tool_formats.h"

namespace bustap::logs {
namespace {

// The kernel prints the seconds modulo 4096.
constexpr Micros kUsbmonPeriod = 4096 * kSecond;

enum Word : std::uint8_t { kTag, kMicros, kEvent, kAddress, kStatus, kLength, kDataTag, kWords };

// FTDI adapters start each packet with a modem status and a line status.
bool StartsWithFtdiStatus(std::string_view hex) {
  return hex.size() >= 4 && IsOneOf(hex[1], "12") && IsOneOf(hex[2], "6e");
}

// s 41 15 00ec 0000 0000: type, request and value come first.
void FollowRequest(std::string_view line, Cp210xEventReader& events) {
  const std::size_t tag = line.find(" s ");
  if (tag == kNotFound) return;
  const std::optional<ByteVector> setup = ParseHex(line.substr(tag + 3, 10));
  if (!setup || setup->size() != 4) return;
  const auto value = Load<std::uint16_t>(*setup, 2, std::endian::big);
  events = Cp210xEventReader::After({(*setup)[0], (*setup)[1], value}).value_or(events);
}

// Spells the end of the last line anew, and returns how many bytes are left there.
std::uint32_t RemoveEvents(Page& page, std::size_t begin, Cp210xEventReader& events) {
  ByteVector bytes;
  std::vector<LineFault> faults;
  std::string hex(page.Between(begin, page.lines.back().end));
  std::erase_if(hex, IsBlank);
  hex.resize(Skip<IsHex>(hex, 0) / 2 * 2);  // The line may be cut short, or carry a remark.
  events.Read(ParseHex(hex).value_or(ByteVector()), bytes, faults);
  page.text.resize(begin);
  page.text += absl::BytesToHexString(std::string(AsText(bytes)));
  page.lines.back().end = static_cast<std::uint32_t>(page.text.size());
  return static_cast<std::uint32_t>(bytes.size());
}

bool IsPipe(std::string_view word) {
  return IsOneOf(At(word, 0), "BCIZ") && IsOneOf(At(word, 1), "io") && At(word, 2) == ':';
}

// Returns where the data starts. It stops early unless the line begins with a tag and a time.
std::size_t SplitHead(std::string_view line, std::array<std::string_view, kWords>& words) {
  std::size_t at = 0;
  for (std::size_t index = 0; index < words.size() && at < line.size(); ++index) {
    const std::size_t end = Skip<IsHex>(line, at);
    if (index <= kMicros && (end == at || At(line, end) != ' ')) break;
    words[index] = line.substr(at, line.find(' ', at) - at);
    at += words[index].size() + 1;
  }
  return at;
}

}  // namespace

bool UsbmonScanner::Scan(Page& page) {
  Line& this_line = page.lines.back();
  const std::string_view line = page.TextOf(this_line);
  std::array<std::string_view, kWords> words;
  const std::size_t at = SplitHead(line, words);
  const std::string_view address = words[kAddress];
  if (words[kEvent].size() != 1 || !IsPipe(address)) return false;
  const Micros time = ValueOf(words[kMicros].substr(0, 10));
  if (time + kUsbmonPeriod / 2 < last_time_) wrapped_ += kUsbmonPeriod;
  last_time_ = time;
  this_line.seconds = wrapped_ + time;

  const bool in = address[1] == 'i';
  const std::uint64_t key = MixText(0, address.substr(2, address.rfind(':') - 2));
  if (devices_.size() > kMaxTracked) devices_.clear();
  auto& [ftdi, events] = devices_[key];
  if (address[0] == 'C') FollowRequest(line, events);
  if (address[0] != 'B' || words[kDataTag] != "=" || at >= line.size()) return true;

  const std::string_view data = line.substr(at);
  const auto shown = static_cast<std::uint32_t>(std::ranges::count_if(data, IsHex) / 2);
  // The first transfer decides, but a bare status at any time is FTDI's.
  if (in && (!ftdi || (!*ftdi && shown == 2))) ftdi = StartsWithFtdiStatus(data);
  const std::uint32_t status_size = in && ftdi == true ? 2 : 0;
  if (shown <= status_size) return true;
  const bool cut = DecimalAt(words[kLength], 0) > shown;
  const auto begin = static_cast<std::uint32_t>(this_line.begin + at + 2 * status_size);
  const bool has_events = in && events.active();
  const std::uint32_t size = has_events ? RemoveEvents(page, begin, events) : shown - status_size;
  if (has_events && cut) events.MarkGap();
  if (size == 0) return true;
  page.runs.push_back({.begin = begin,
                       .end = this_line.end,
                       .size = size,
                       .key = key,
                       .notation = key,
                       .mark = {Mark::kTransfer, in ? Side::kDevice : Side::kMaster},
                       .looks_like_bytes = true,
                       .cut = cut});
  return true;
}

}  // namespace bustap::logs
