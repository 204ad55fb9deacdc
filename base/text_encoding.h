// Text as editors, terminals and spreadsheets save it, turned into UTF-8.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "base/bytes.h"

namespace bustap {

// Windows-1252 stands for Latin-1 too: they agree on every printable character of Latin-1.
enum class TextEncoding : std::uint8_t { kUtf8, kUtf16Le, kUtf16Be, kWindows1252 };

struct DetectedEncoding {
  TextEncoding encoding = TextEncoding::kUtf8;
  std::size_t mark_size = 0;  // Of the byte order mark, which is no part of the text.
};

// Judges by the start of a file, which may end inside a character. UTF-16 without a byte order mark
// is found if most of its characters are ASCII.
DetectedEncoding DetectEncoding(Bytes start);

// Converts one piece of a stream and returns how many of its bytes were used. A character that the
// piece cuts is left for the next call, unless the piece is the last. Broken UTF-16 becomes U+FFFD;
// UTF-8 is copied as it is.
std::size_t AppendUtf8(Bytes piece, TextEncoding encoding, bool is_last, std::string& out);

// A whole file in any of the encodings, without its byte order mark.
std::string ToUtf8(Bytes file);

}  // namespace bustap
