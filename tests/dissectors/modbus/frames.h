// Puts messages, given in hex, into frames.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "dissectors/checksum.h"
#include "tests/support/decode.h"

namespace bustap::test {

inline ByteVector Rtu(std::string_view message) {
  ByteVector frame = FromHex(message);
  const std::uint16_t crc = Crc16Bytewise(frame);
  frame.push_back(crc & 0xFF);
  frame.push_back(crc >> 8);
  return frame;
}

inline ByteVector Ascii(std::string_view message) {
  ByteVector bytes = FromHex(message);
  bytes.push_back(static_cast<std::uint8_t>(0 - ByteSum(bytes)));
  std::string digits = ToHex(bytes);
  std::erase(digits, ' ');
  return FromText(":" + digits + "\r\n");
}

inline ByteVector Ism(std::string_view message) {
  return FromHex("0A " + ToHex(Rtu(message)) + " 0D");
}

inline ByteVector Concatenated(const std::vector<ByteVector>& pieces) {
  ByteVector all;
  for (const ByteVector& piece : pieces) all.insert(all.end(), piece.begin(), piece.end());
  return all;
}

inline std::vector<Decoded> DecodeJoined(const std::vector<ByteVector>& pieces,
                                         const DecoderOptions& options = {}) {
  return DecodeStream(Concatenated(pieces), options);
}

inline std::vector<ByteVector> BytesOf(const std::vector<Decoded>& records) {
  std::vector<ByteVector> pieces;
  pieces.reserve(records.size());
  for (const Decoded& record : records) pieces.push_back(record.bytes);
  return pieces;
}

using Values = std::map<std::string, std::string>;

}  // namespace bustap::test
