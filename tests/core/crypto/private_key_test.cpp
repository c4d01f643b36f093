#include "hookspool/core/crypto/private_key.hpp"

#include <cstddef>
#include <string>
#include <string_view>

#include <openssl/err.h>

#include "hookspool/core/text/base64.hpp"
#include "support/keys.hpp"
#include "support/results.hpp"

// That other programs accept the signatures is tested in tests/e2e/delivery/assertions.test.js.
namespace hookspool {
namespace {

std::string with_line_breaks_as(std::string_view pem, std::string_view line_break) {
  std::string text;
  for (const char c : pem) text += c == '\n' ? std::string(line_break) : std::string(1, c);
  return text;
}

std::string pem_block(const std::string& label, std::string_view bytes) {
  return "-----BEGIN " + label + "-----\n" + to_base64(bytes) + "\n-----END " + label + "-----\n";
}

TEST(PrivateKey, IsTheSameHoweverItsLinesAreBroken) {
  const auto pem = new_elliptic_pem();
  const auto fingerprint = must(PrivateKey::parse(pem)).fingerprint();
  for (const auto* line_break : {"\r\n", "\\n", "\\r\\n", " ", "", "\n    "}) {
    EXPECT_EQ(must(PrivateKey::parse(with_line_breaks_as(pem, line_break))).fingerprint(),
              fingerprint);
  }
  EXPECT_NE(must(PrivateKey::parse(new_elliptic_pem())).fingerprint(), fingerprint);
}

TEST(PrivateKey, IsFoundAmongOtherBlocksUnlessOneIsAKeyToo) {
  const auto pem = new_elliptic_pem();
  const auto other = pem_block("CERTIFICATE", "anything");
  EXPECT_EQ(must(PrivateKey::parse("Bag Attributes\n" + other + pem + other)).type(),
            KeyType::p256);
  EXPECT_THAT(detail_of(PrivateKey::parse(pem + pem)), HasSubstr("several"));
}

TEST(PrivateKey, IsRefusedWhereverItIsCutOff) {
  const auto pem = new_elliptic_pem();
  for (std::size_t size = 0; size <= pem.find("-----END"); ++size)
    EXPECT_FALSE(PrivateKey::parse(pem.substr(0, size))) << size;
}

TEST(PrivateKey, WithAnyByteDamagedIsRefusedOrCanStillSign) {
  const auto der = must(PrivateKey::parse(new_elliptic_pem())).der().reveal();
  std::size_t refused = 0;
  for (std::size_t at = 0; at < der.size(); ++at) {
    auto damaged = der;
    damaged[at] = static_cast<char>(damaged[at] + 2);
    const auto key = PrivateKey::parse(pem_block("PRIVATE KEY", damaged));
    EXPECT_TRUE(!key || key->sign(JwtAlgorithm::es256, "content")) << at;
    if (!key) ++refused;
  }
  EXPECT_GE(refused, 3 * 32U) << "the private number and the two of the public point";
  EXPECT_EQ(ERR_peek_error(), 0U);
  EXPECT_TRUE(PrivateKey::parse(pem_block("PRIVATE KEY", der)));
}

TEST(PrivateKey, MustBeStrongEnoughAndOnTheRightCurve) {
  EXPECT_THAT(detail_of(PrivateKey::parse(new_rsa_pem(1024))), HasSubstr("1024 bits"));
  EXPECT_THAT(detail_of(PrivateKey::parse(new_elliptic_pem("P-384"))), HasSubstr("P-256"));
  EXPECT_THAT(detail_of(PrivateKey::parse(new_elliptic_pem("secp256k1"))), HasSubstr("P-256"));
}

TEST(PrivateKey, SignsOnlyWithTheAlgorithmsOfItsType) {
  const auto key = must(PrivateKey::parse(new_rsa_pem()));
  EXPECT_EQ(must(key.sign(JwtAlgorithm::rs256, "a")), must(key.sign(JwtAlgorithm::rs256, "a")));
  EXPECT_NE(must(key.sign(JwtAlgorithm::ps256, "a")), must(key.sign(JwtAlgorithm::ps256, "a")));
  EXPECT_FALSE(key.sign(JwtAlgorithm::es256, "a"));
}

TEST(PrivateKey, PadsTheNumbersOfAnEllipticSignatureInFront) {
  const auto key = must(PrivateKey::parse(new_elliptic_pem()));
  // One number in 256 starts with a zero byte.
  bool has_seen_short_number = false;
  for (int tries = 0; tries < 10'000 && !has_seen_short_number; ++tries) {
    const auto signature = must(key.sign(JwtAlgorithm::es256, "content"));
    ASSERT_EQ(signature.size(), 64U);
    has_seen_short_number = signature[0] == 0 || signature[32] == 0;
  }
  EXPECT_TRUE(has_seen_short_number);
}

}  // namespace
}  // namespace hookspool
