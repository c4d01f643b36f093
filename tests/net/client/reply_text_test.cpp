#include "../../../src/net/client/reply_text.hpp"

#include <string>
#include <string_view>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

namespace hookspool {
namespace {

using namespace std::string_literals;

std::string shown_as(const std::string& bytes, std::string_view content_type = {},
                     std::string_view codings = {}, std::size_t max_bytes = 4096) {
  return readable_body(bytes, {.content_type = content_type, .codings = codings}, max_bytes);
}

/// "no such order", packed by gzip and by zstd.
std::string gzipped_refusal() {
  return "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\xcb\xcb\x57\x28\x2e\x4d\xce\x50\xc8\x2f\x4a\x49\x2d\x02\x00\xaa\x90\xeb\x52\x0d\x00\x00\x00"s;
}

std::string zstd_refusal() {
  return "\x28\xb5\x2f\xfd\x04\x58\x69\x00\x00\x6e\x6f\x20\x73\x75\x63\x68\x20\x6f\x72\x64\x65\x72\x6d\x76\x77\x98"s;
}

TEST(ReadableBody, UnpacksByTheFirstBytesWhateverTheLabelSays) {
  for (const std::string_view label : {"gzip", "X-GZIP", "deflate", "zstd", "br", "none", ""}) {
    EXPECT_EQ(shown_as(gzipped_refusal(), "", label), "no such order") << label;
    EXPECT_EQ(shown_as(zstd_refusal(), "", label), "no such order") << label;
    EXPECT_EQ(shown_as("no such order", "", label), "no such order") << label;
  }
}

TEST(ReadableBody, JoinsMembersAndFrames) {
  EXPECT_EQ(shown_as(gzipped_refusal() + gzipped_refusal()), "no such orderno such order");
  EXPECT_EQ(shown_as(zstd_refusal() + zstd_refusal()), "no such orderno such order");
}

TEST(ReadableBody, KeepsWhatStoodBeforeACut) {
  EXPECT_THAT(shown_as(gzipped_refusal().substr(0, 19), "", "gzip"),
              testing::StartsWith("no such"));
  EXPECT_EQ(shown_as("n\0o\0\x3d\xd8"s), "no");
  EXPECT_EQ(shown_as(gzipped_refusal(), "", "gzip", 2), "no");
}

TEST(ReadableBody, ConvertsTheDeclaredCharset) {
  EXPECT_EQ(shown_as("\xed\xe5\xf2", "text/plain; Charset=\"Windows-1251\""), "нет");
  EXPECT_EQ(shown_as("5 \xa4", "text/plain;charset=iso-8859-15"), "5 €");
  EXPECT_EQ(shown_as("\x92\x8d\x95\xb6 a~\\b", "text/html; charset=Shift_JIS"), "注文 a~\\b");
  EXPECT_EQ(shown_as("\xe8\x6c\x87\x65", "text/plain; charset=utf-16"), "注文");
  EXPECT_EQ(shown_as("\x95\x96", "text/plain; charset=IBM037"), "no");
  EXPECT_EQ(shown_as("<meta charset='koi8-r'>\xce\xc5\xd4"), "<meta charset='koi8-r'>нет");
  EXPECT_EQ(shown_as("<?xml encoding=\"iso-8859-2\"?>\xb3"), "<?xml encoding=\"iso-8859-2\"?>ł");
}

TEST(ReadableBody, DistrustsAWideOrRareCharsetOnNarrowText) {
  for (const std::string charset : {"utf-16", "utf-32le", "ibm1390"})
    EXPECT_EQ(shown_as("Schl\xfcssel hush", "text/plain; charset=" + charset), "Schlüssel hush");
}

TEST(ReadableBody, FindsWideTextWithoutALabel) {
  for (const auto& bytes : {"n\0o\0"s, "\0n\0o"s, "\xff\xfen\0o\0"s, "\xfe\xff\0n\0o"s,
                            "n\0\0\0o\0\0\0"s, "\0\0\xfe\xff\0\0\0n\0\0\0o"s, "\xef\xbb\xbfno"s})
    EXPECT_EQ(shown_as(bytes, "text/plain; charset=utf-8"), "no");
}

TEST(ReadableBody, LeavesUtf8AsItIsUnderAnyLabel) {
  for (const std::string_view charset : {"iso-8859-1", "utf-16", "ibm037", "nonsense", "../x"})
    EXPECT_EQ(shown_as("geheim-für", "text/plain; charset=" + std::string(charset)), "geheim-für");
  EXPECT_EQ(shown_as("Ung\xfcltig: geheim-für, caf\xe9"), "Ungültig: geheim-für, café");
}

TEST(ReadableBody, DescribesWhatIsNoText) {
  EXPECT_EQ(shown_as("\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01"s, "image/png; a=b", "chunked"),
            "[binary data of the type \"image/png\"]");
  EXPECT_EQ(shown_as("\x1f\x9d\x90\x01\x02\x03\x04", "", "compress"),
            "[binary data, sent with the encoding \"compress\"]");
  EXPECT_EQ(shown_as("\x1b[31mno\x1b[0m\r\n\t\f"), "\x1b[31mno\x1b[0m\r\n\t\f");
}

}  // namespace
}  // namespace hookspool
