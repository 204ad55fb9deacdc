// What pcap and pcapng files have in common.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "base/bytes.h"
#include "base/chunk.h"

namespace bustap {

inline constexpr std::uint16_t kUpperPduLinkType = 252;

struct CapturedPacket {
  Bytes bytes;
  Micros time = kNoTime;
  std::size_t missing = 0;     // The bytes at its end that the snapshot length cut off.
  Side side = Side::kUnknown;  // Outbound packets count as the master's.
  std::string_view note;       // bustap's origin note, if it has one.
};

// Packets are read through these two, so that no header, however short, is read past its end.

// At most `count` bytes from `offset` on.
constexpr Bytes Slice(Bytes bytes, std::size_t offset, std::size_t count = SIZE_MAX) {
  offset = std::min(offset, bytes.size());
  return bytes.subspan(offset, std::min(count, bytes.size() - offset));
}

// The unsigned number at `offset`, or 0 if the bytes end before it does.
template <typename Number>
Number Load(Bytes bytes, std::size_t offset, std::endian order = std::endian::big) {
  if (bytes.size() < sizeof(Number) || offset > bytes.size() - sizeof(Number)) return 0;
  Number number = 0;
  std::memcpy(&number, bytes.data() + offset, sizeof number);
  if (order == std::endian::native || sizeof number == 1) return number;
  if constexpr (sizeof number == 2) return __builtin_bswap16(number);
  if constexpr (sizeof number == 4) return __builtin_bswap32(number);
  return static_cast<Number>(__builtin_bswap64(number));
}

}  // namespace bustap
