#include "base/text_encoding.h"

#include <gtest/gtest.h>

namespace bustap {
namespace {

std::string Utf8FromHex(std::string_view hex) { return ToUtf8(*ParseHex(hex)); }

TEST(TextEncoding, ReadsEveryEncodingAlike) {
  for (const std::string_view hex : {
           "32 35 c2b0 43 20 e282ac 0d 0a",
           "efbbbf 32 35 c2b0 43 20 e282ac 0d 0a",
           "32 35 b0 43 20 80 0d 0a",
           "fffe 3200 3500 b000 4300 2000 ac20 0d00 0a00",
           "3200 3500 b000 4300 2000 ac20 0d00 0a00",
           "feff 0032 0035 00b0 0043 0020 20ac 000d 000a",
           "0032 0035 00b0 0043 0020 20ac 000d 000a",
       }) {
    EXPECT_EQ(Utf8FromHex(hex), "25°C €\r\n") << hex;
  }
}

TEST(TextEncoding, TakesALastAccentedLetterForLatin1) {
  EXPECT_EQ(Utf8FromHex("636166e9"), "café");
}

TEST(TextEncoding, ReplacesBrokenUtf16) {
  EXPECT_EQ(Utf8FromHex("fffe 3dd8 4100 00de 41"), "\uFFFDA\uFFFD\uFFFD");
}

TEST(TextEncoding, LeavesACutCharacterForTheNextPiece) {
  const ByteVector bytes = *ParseHex("4100 3dd8 0bdd");
  for (std::size_t cut = 0; cut <= bytes.size(); ++cut) {
    std::string text;
    const std::size_t used =
        AppendUtf8(Bytes(bytes).first(cut), TextEncoding::kUtf16Le, /*is_last=*/false, text);
    AppendUtf8(Bytes(bytes).subspan(used), TextEncoding::kUtf16Le, /*is_last=*/true, text);
    EXPECT_EQ(text, "A\U0001F50B") << cut;
  }
}

}  // namespace
}  // namespace bustap
