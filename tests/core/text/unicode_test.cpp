#include "hookspool/core/text/unicode.hpp"

#include "support/properties.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

using namespace std::string_literals;

TEST(Utf8, RefusesEveryMalformedSequence) {
  EXPECT_TRUE(is_utf8("aü€😀\U0010FFFF"));
  for (const auto* bytes :
       {"\x80", "\xC0\xAF", "\xC3", "\xE0\x9F\xBF", "\xED\xA0\x80", "\xF0\x8F\xBF\xBF",
        "\xF4\x90\x80\x80", "\xF5\x80\x80\x80", "\xE2\x82 "}) {
    EXPECT_FALSE(is_utf8(bytes));
  }
}

TEST(ValidText, ReplacesStrayBytesAndCutsBetweenCharacters) {
  EXPECT_EQ(to_valid_text("a\0z\xFF"s, 100), "a\uFFFDz\uFFFD");
  EXPECT_EQ(to_valid_text("aü", 2), "a");
}

RC_GTEST_PROP(ValidText, IsValidAndWithinItsLimit, (const std::string& bytes, std::uint8_t limit)) {
  const auto text = to_valid_text(bytes, limit);
  RC_ASSERT(is_utf8(text));
  RC_ASSERT(text.size() <= limit);
}

TEST(ToUtf8, KnowsAnEncodingByItsOwnSigns) {
  for (const auto& bytes :
       {"\"ü\""s, "\xEF\xBB\xBF\"ü\""s, "\xFF\xFE\"\0\xFC\0\"\0"s, "\xFE\xFF\0\"\0\xFC\0\""s,
        "\"\0\xFC\0\"\0"s, "\0\"\0\xFC\0\""s, "\xFF\xFE\0\0\"\0\0\0\xFC\0\0\0\"\0\0\0"s,
        "\0\0\0\"\0\0\0\xFC\0\0\0\""s}) {
    EXPECT_EQ(must(to_utf8(bytes)), "\"ü\"");
    EXPECT_EQ(must(to_utf8(bytes, "UTF-16")), "\"ü\"");
  }
  EXPECT_EQ(must(to_utf8("\xEF\xBB\xBF\"ü\"", "windows-1252")), "\"ü\"");
}

TEST(ToUtf8, ConvertsADeclaredCharset) {
  EXPECT_EQ(must(to_utf8("M\xFCller \x80", "ISO-8859-1")), "Müller €");
  EXPECT_EQ(must(to_utf8("\xA3\xF3\x64\x9F", "windows-1250")), "Łódź");
  EXPECT_EQ(must(to_utf8(std::string(20'000, '\xFC'), "latin1")).size(), 40'000);
}

TEST(ToUtf8, SaysWhatItCannotConvert) {
  EXPECT_THAT(detail_of(to_utf8("a", "klingon")), HasSubstr("not known"));
  EXPECT_THAT(detail_of(to_utf8("a", "ascii//IGNORE")), HasSubstr("not known"));
  EXPECT_THAT(detail_of(to_utf8("ab\x81", "windows-1252")), HasSubstr("offset 2"));
}

}  // namespace
}  // namespace hookspool
