// Builds Victron frames from their rules, without the dissectors' help, and hears them.
#pragma once

#include <algorithm>
#include <map>
#include <numeric>
#include <string>
#include <vector>

#include "tests/support/decode.h"

namespace bustap::test {

using Values = std::map<std::string, std::string>;
using Frames = std::vector<ByteVector>;

inline std::string HexByte(int byte) { return ToHex(ByteVector{static_cast<std::uint8_t>(byte)}); }

// Adds the length and the checksum. A host's VE.Bus frame counts its type again, swapped.
inline ByteVector Mk2(const std::string& body, bool passed_by_host = false) {
  ByteVector frame = FromHex("00" + body);
  frame[0] = static_cast<std::uint8_t>(frame.size() - 1);
  const int extra = passed_by_host ? frame[1] % 16 * 16 + frame[1] / 16 : 0;
  frame.push_back(static_cast<std::uint8_t>(-std::accumulate(frame.begin(), frame.end(), extra)));
  return frame;
}

inline ByteVector Mk2(char letter, const std::string& data = "") {
  return Mk2("FF" + HexByte(letter) + data);
}

// `header` is the sender, the kind and the counter.
inline ByteVector Vebus(const std::string& header, const std::string& payload) {
  ByteVector frame = FromHex(header);
  for (const std::uint8_t byte : FromHex(payload)) {
    if (byte >= 0xFA) frame.push_back(0xFA);
    frame.push_back(byte >= 0xFA ? byte & 0x7F : byte);
  }
  const int sum = std::accumulate(frame.begin() + 2, frame.end(), frame[2] == 0xFD ? -0x55 : 0);
  const auto checksum = static_cast<std::uint8_t>(1 - sum);
  if (checksum > 0xFA) frame.push_back(0xFA);
  frame.push_back(checksum > 0xFA ? checksum - 0xFA : checksum);
  frame.push_back(0xFF);
  return frame;
}

inline ByteVector FromMulti(const std::string& payload) { return Vebus("8383FE00", payload); }
inline ByteVector FromMaster(const std::string& payload) { return Vebus("98F7FE00", payload); }

// Decodes the frames as one stream, with nothing to say where they end or who sent them.
inline std::vector<Decoded> HearFrames(const Frames& frames) {
  ByteVector stream;
  for (const ByteVector& frame : frames) stream.insert(stream.end(), frame.begin(), frame.end());
  return DecodeStream(stream);
}

template <typename Getter>
auto Each(const std::vector<Decoded>& records, Getter get) {
  std::vector<decltype(get(records[0]))> parts(records.size());
  std::ranges::transform(records, parts.begin(), get);
  return parts;
}

inline Decoded HearLast(const Frames& frames) { return HearFrames(frames).back(); }

}  // namespace bustap::test
