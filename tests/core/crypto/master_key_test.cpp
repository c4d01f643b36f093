#include "hookspool/core/crypto/master_key.hpp"

#include "hookspool/core/text/base64.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

TEST(MasterKey, OpensOnlyWithItsKeyAndPlace) {
  const auto key = MasterKey::make();
  const auto sealed = key.seal("hush", "here");
  EXPECT_EQ(must(MasterKey::parse(key.text().reveal())).unseal(sealed, "here"), "hush");
  EXPECT_EQ(key.unseal(sealed, "there"), std::nullopt);
  EXPECT_EQ(MasterKey::make().unseal(sealed, "here"), std::nullopt);
  EXPECT_NE(key.seal("hush", "here"), sealed) << "each has a nonce of its own";
}

TEST(MasterKey, NoticesAnyChangedOrMissingByte) {
  const auto key = MasterKey::make();
  const auto bytes = must(from_base64(key.seal("hush", "")));
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    auto changed = bytes;
    ++changed[i];
    EXPECT_EQ(key.unseal(to_base64(changed), ""), std::nullopt) << i;
    EXPECT_EQ(key.unseal(to_base64(std::string(bytes).erase(i, 1)), ""), std::nullopt) << i;
  }
}

TEST(MasterKey, Is32Bytes) {
  for (const auto& text : {to_base64(std::string(31, 'k')), std::string(64, 'a'), std::string("?")})
    EXPECT_THAT(detail_of(MasterKey::parse(text)), HasSubstr("32 bytes in base64"));
}

}  // namespace
}  // namespace hookspool
