#include "capture/live/rfc2217.h"

#include <initializer_list>
#include <string_view>
#include <utility>

namespace bustap {
namespace {

constexpr std::uint8_t kSubEnd = 240;
constexpr std::uint8_t kSubBegin = 250;
constexpr std::uint8_t kWill = 251;
constexpr std::uint8_t kWont = 252;
constexpr std::uint8_t kDo = 253;
constexpr std::uint8_t kDont = 254;
constexpr std::uint8_t kIac = 255;

constexpr std::uint8_t kBinaryOption = 0;
constexpr std::uint8_t kNoGoAheadOption = 3;
constexpr std::uint8_t kComPortOption = 44;

enum ComPortCommand : std::uint8_t { kSetSpeed = 1, kSetDataBits, kSetParity, kSetStopBits };
constexpr int kServerCommandOffset = 100;
constexpr std::uint32_t kOnlyAsk = 0;
constexpr std::string_view kParityCodes = "?NOE";  // The letter of each parity, at its code.

constexpr std::size_t kLongestSubnegotiation = 16;

void AppendComPortCommand(ComPortCommand command, std::uint32_t value, ByteVector& out) {
  for (const std::uint8_t byte : {kIac, kSubBegin, kComPortOption}) out.push_back(byte);
  out.push_back(command);
  for (int shift = command == kSetSpeed ? 24 : 0; shift >= 0; shift -= 8) {
    out.push_back(static_cast<std::uint8_t>(value >> shift));
    if (out.back() == kIac) out.push_back(kIac);
  }
  for (const std::uint8_t byte : {kIac, kSubEnd}) out.push_back(byte);
}

}  // namespace

ByteVector Rfc2217Client::Offer() {
  offered_ = true;
  AnswerOnce(true, kComPortOption);
  AnswerOnce(false, kBinaryOption);
  return std::exchange(held_answer_, {});
}

void Rfc2217Client::Receive(Bytes received, ByteVector& data, ByteVector& answer) {
  for (const std::uint8_t byte : received) Step(byte, data);
  if (!agreed_) return;
  answer.insert(answer.end(), held_answer_.begin(), held_answer_.end());
  held_answer_.clear();
}

void Rfc2217Client::Step(std::uint8_t byte, ByteVector& data) {
  switch (state_) {
    case State::kData:
      // A raw port does not escape this byte.
      if (byte == kIac && (had_command_ || !seems_raw())) {
        state_ = State::kCommand;
        return;
      }
      had_data_ = true;
      data.push_back(byte);
      return;
    case State::kCommand:
      return Command(byte, data);
    case State::kOption:
      state_ = State::kData;
      return Negotiate(verb_, byte);
    case State::kSubCommand:
      if (byte != kIac) {
        state_ = State::kData;
        return TakeSetting();
      }
      state_ = State::kSub;
      break;
    case State::kSub:
      if (byte == kIac) {
        state_ = State::kSubCommand;
        return;
      }
      break;
  }
  if (subnegotiation_.size() < kLongestSubnegotiation) subnegotiation_.push_back(byte);
}

void Rfc2217Client::Command(std::uint8_t byte, ByteVector& data) {
  state_ = State::kData;
  if (byte == kSubBegin) {
    state_ = State::kSub;
    subnegotiation_.clear();
  } else if (byte >= kWill && byte <= kDont) {
    state_ = State::kOption;
    verb_ = byte;
  } else if (byte == kIac || byte < kSubEnd) {
    had_data_ = true;
    data.push_back(kIac);
    // No such command exists, so this is data that was not escaped.
    if (byte != kIac) data.push_back(byte);
  }
}

void Rfc2217Client::Negotiate(std::uint8_t verb, std::uint8_t option) {
  had_command_ = true;
  if (verb != kWill && verb != kDo) return;
  AnswerOnce(verb == kDo, option);
  if (option != kComPortOption || agreed_ || seems_raw()) return;
  agreed_ = true;
  AnswerOnce(true, option);
  RequestSettings();
}

// Each option is negotiated once, which rules out a loop.
void Rfc2217Client::AnswerOnce(bool ours, std::uint8_t option) {
  if (answered_[ours ? 1 : 0][option]) return;
  answered_[ours ? 1 : 0].set(option);
  const bool supported =
      option == kBinaryOption || option == kNoGoAheadOption || option == kComPortOption;
  const std::uint8_t yes = ours ? kWill : kDo;
  const std::uint8_t no = ours ? kWont : kDont;
  for (const std::uint8_t byte : {kIac, supported ? yes : no, option}) held_answer_.push_back(byte);
}

void Rfc2217Client::RequestSettings() {
  const LineSettings& line = wanted_.line;
  const auto format = [this](std::uint32_t value) {
    return wanted_.format_given ? value : kOnlyAsk;
  };
  AppendComPortCommand(kSetSpeed, line.known() ? line.baud : kOnlyAsk, held_answer_);
  AppendComPortCommand(kSetDataBits, format(line.data_bits), held_answer_);
  AppendComPortCommand(kSetParity, format(kParityCodes.find(static_cast<char>(line.parity))),
                       held_answer_);
  AppendComPortCommand(kSetStopBits, format(line.stop_bits), held_answer_);
}

void Rfc2217Client::TakeSetting() {
  if (subnegotiation_.size() < 3 || subnegotiation_[0] != kComPortOption) return;
  std::uint32_t value = 0;
  for (const std::uint8_t byte : Bytes(subnegotiation_).subspan(2)) value = value << 8 | byte;
  const int command = subnegotiation_[1] - kServerCommandOffset;
  if (command < kSetSpeed || command > kSetStopBits) return;
  stated_.set(static_cast<std::size_t>(command - kSetSpeed));

  const int number = value <= kMaxBaud ? static_cast<int>(value) : 0;
  if (command == kSetSpeed) line_.baud = number;
  if (command == kSetDataBits && number >= 5 && number <= 8) line_.data_bits = number;
  if (command == kSetParity && number >= 1 && number <= 3)
    line_.parity = Parity{kParityCodes[value]};
  if (command == kSetStopBits && number >= 1 && number <= 2) line_.stop_bits = number;
}

}  // namespace bustap
