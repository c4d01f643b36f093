#include "hookspool/core/text/base64.hpp"

#include "support/properties.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

TEST(Base64, MatchesRfc4648) {
  EXPECT_EQ(to_base64("f"), "Zg==");
  EXPECT_EQ(to_base64("foobar"), "Zm9vYmFy");
  EXPECT_EQ(from_base64("Zm8="), "fo");
  EXPECT_EQ(from_base64("Zm8"), "fo");
  EXPECT_EQ(to_hex("\x01\xAB"), "01ab");
}

TEST(Base64, RefusesOtherText) {
  for (const auto* text : {"Z", "Zm 9v", "Zg==Zg==", "Zg===", "Zm9-"})
    EXPECT_FALSE(from_base64(text)) << text;
}

RC_GTEST_PROP(Base64, ReadsWhatItWrites, (const std::string& bytes)) {
  RC_ASSERT(must(from_base64(to_base64(bytes))) == bytes);
}

}  // namespace
}  // namespace hookspool
