// Builds MaxComm packets for tests, without the code under test.
#pragma once

#include <cstdio>
#include <string>
#include <vector>

#include "tests/support/decode.h"

namespace bustap::maxcomm {

// Adds the braces and the right checksum to "FB;01;16|64:PAC|".
inline std::string Sealed(const std::string& inner, char end = '}') {
  unsigned sum = 0;
  for (const char character : inner) sum += static_cast<unsigned char>(character);
  char digits[16];
  std::snprintf(digits, sizeof digits, "%04X", sum);
  return '{' + inner + digits + end;
}

// `addresses` is "FB;01".
inline std::string Wire(const std::string& addresses, const std::string& body, char end = '}') {
  char length[24];
  std::snprintf(length, sizeof length, ";%02zX|", body.size() + 16);
  return Sealed(addresses + length + body + '|', end);
}

inline std::string Ask(const std::string& keys) { return Wire("FB;01", "64:" + keys); }
inline std::string Answer(const std::string& data, char end = '}') {
  return Wire("01;FB", "64:" + data, end);
}

// Decodes packets that follow one another with no pause.
inline std::vector<test::Decoded> Hear(const std::vector<std::string>& packets) {
  std::string stream;
  for (const std::string& packet : packets) stream += packet;
  return test::DecodeStream(AsBytes(stream));
}

inline test::Decoded HearAnswer(const std::string& data) { return Hear({Answer(data)}).at(0); }

using Values = std::map<std::string, std::string>;

}  // namespace bustap::maxcomm
