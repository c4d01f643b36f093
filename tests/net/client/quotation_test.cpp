#include "hookspool/net/client/quotation.hpp"

#include <string>

#include <gtest/gtest.h>

#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

std::string quote_page(const std::string& page) {
  return quote_words(words_of_page(page), {});
}

TEST(Quotation, KeepsWhatABrowserWouldShow) {
  EXPECT_EQ(quote_page("<!DOCTYPE html><STYLE>a>b{}</STYLE><!-- a > b --><script>1<2</script>\n"
                       "<h1>Access\r\n denied</h1><p>R&amp;D &#x2F; &#47; &euro; &#;"),
            R"("Access denied R&D / / &euro; &#;")");
  EXPECT_EQ(quote_page("a < b"), R"("a < b")");
  EXPECT_EQ(quote_page("<p> </p><style>never closed"), "");
}

TEST(Quotation, IsOneValidLineWithNoQuoteInside) {
  EXPECT_EQ(quote_page("say \"no\"\x1b[2J\xff"), "\"say 'no' [2J\uFFFD\"");
  std::string umlauts = "a";
  while (umlauts.size() < 1000) umlauts += "ü";
  const auto cut = quote_page(umlauts);
  EXPECT_TRUE(is_utf8(cut));
  EXPECT_LE(cut.size(), 405);
}

TEST(Quotation, HidesASecretThatLiesAcrossTheCut) {
  TextMask secrets;
  secrets.add("hush\"hush\"hush");
  const std::string before(390, '-');
  EXPECT_EQ(quote_words(before + "hush\"hush\"hush", secrets), '"' + before + "[masked]\"");
}

}  // namespace
}  // namespace hookspool
