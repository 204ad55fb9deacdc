#include "base/text_buffer.h"

#include <gtest/gtest.h>

#include <string>

#include "base/escape.h"
#include "base/unicode.h"

namespace bustap {
namespace {

template <typename Part>
std::string Written(const Part& part) {
  TextBuffer out;
  out << part;
  return std::string(out.view());
}

TEST(TextBuffer, WritesNumbers) {
  EXPECT_EQ(Written(std::uint8_t{200}), "200");
  EXPECT_EQ(Written(INT64_MIN), "-9223372036854775808");
  EXPECT_EQ(Written(Hex{0xB}), "0B");
  EXPECT_EQ(Written(Hex{0x14ED8, 4}), "14ED8");
  EXPECT_EQ(Written(Padded{7, 3}), "007");
  EXPECT_EQ(Written(Padded{1234, 2}), "1234");
}

TEST(TextBuffer, DigitsAgreeWithTheStandardLibrary) {
  for (std::int64_t number = 0; number < 300'000'000'000; number += 1 + number / 2000) {
    const std::string digits = std::to_string(number);
    ASSERT_EQ(Written(number), digits);
    ASSERT_EQ(Written(-number), std::to_string(-number));
    const std::size_t width = number % 12;
    ASSERT_EQ(Written(Padded{static_cast<std::uint64_t>(number), static_cast<int>(width)}),
              std::string(width - std::min(width, digits.size()), '0') + digits);
  }
}

TEST(TextBuffer, RoundsDecimals) {
  EXPECT_EQ(Written(Decimal{230.1, 2}), "230.10");
  EXPECT_EQ(Written(Decimal{230.1, 2, true}), "230.1");
  EXPECT_EQ(Written(Decimal{-0.05, 2}), "-0.05");
  EXPECT_EQ(Written(Decimal{-0.001, 1}), "0.0");
  EXPECT_EQ(Written(Decimal{9.996, 2, true}), "10");
  EXPECT_EQ(Written(Decimal{0.1}), "0.1");
  EXPECT_EQ(Written(Decimal{1e300, 2}), "1e+300");
}

TEST(TextBuffer, DefusesTerminalEscapes) {
  EXPECT_EQ(Written(Untrusted{AsBytes("a\x1B[2J\r\n\xC3\xA4\\")}), R"(a\x1B[2J\r\n\xC3\xA4\\)");
  EXPECT_EQ(Written(Printable{"ä\x1B\xC2\x9B\xFF"}), R"(ä\x1B\xC2\x9B\xFF)");
}

TEST(TextBuffer, ShowsInvisibleCharacters) {
  EXPECT_EQ(Written(Printable{"a\u200Bb\u00AD"}), R"(a\xE2\x80\x8Bb\xC2\xAD)");
  EXPECT_EQ(Written(JsonString{"\u2028\U000E0041"}), R"("\u2028\uDB40\uDC41")");
  EXPECT_EQ(Written(Printable{"e\u0301 电压\u202F"}), "e\u0301 电压\u202F");
}

TEST(DisplayWidth, CountsTerminalCells) {
  EXPECT_EQ(DisplayWidth("25 °C → Ω"), 9U);
  EXPECT_EQ(DisplayWidth("电压🔋"), 6U);
  EXPECT_EQ(DisplayWidth("e\u0301\xFF"), 2U);
  EXPECT_EQ(ClippedToWidth("a电压", 4), "a电");
  EXPECT_EQ(ClippedToWidth("e\u0301x", 1), "e\u0301");
  EXPECT_EQ(ClippedToWidth("电", 1), "");
}

TEST(Escape, JsonStringsAreValidWhateverTheBytes) {
  EXPECT_EQ(Written(JsonString{"a\"b\\\n°\xC2\x9B"}), R"("a\"b\\\u000A°\u009B")");
  EXPECT_EQ(Written(JsonString{"\xED\xA0\x80\xE2\x82"}), R"("\uFFFD\uFFFD\uFFFD\uFFFD\uFFFD")");
}

TEST(Escape, CsvCellsAreNeverFormulas) {
  EXPECT_EQ(Written(CsvCell{"plain"}), "plain");
  EXPECT_EQ(Written(CsvCell{"=1+1"}), "'=1+1");
  EXPECT_EQ(Written(CsvCell{" @A(\"x\",1)"}), R"csv("' @A(""x"",1)")csv");
  EXPECT_EQ(Written(CsvCell{"a\nb"}), R"(a\x0Ab)");
}

}  // namespace
}  // namespace bustap
