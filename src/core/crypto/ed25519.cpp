#include "hookspool/core/crypto/ed25519.hpp"

#include <memory>
#include <stdexcept>

#include <openssl/err.h>
#include <openssl/evp.h>

#include "openssl_bytes.hpp"

namespace hookspool::ed25519 {
namespace {

using Key = std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)>;
using Context = std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)>;

void check(bool succeeded) {
  if (!succeeded) throw std::runtime_error("OpenSSL cannot compute Ed25519");
}

Key private_key(std::string_view seed) {
  Key key(EVP_PKEY_new_raw_private_key(EVP_PKEY_ED25519, nullptr, bytes_of(seed), seed.size()),
          EVP_PKEY_free);
  check(key != nullptr);
  return key;
}

}  // namespace

std::string public_key(std::string_view seed) {
  std::string bytes(key_size, '\0');
  auto size = bytes.size();
  check(EVP_PKEY_get_raw_public_key(private_key(seed).get(),
                                    reinterpret_cast<unsigned char*>(bytes.data()), &size) == 1);
  return bytes;
}

std::string sign(std::string_view seed, std::string_view content) {
  const auto key = private_key(seed);
  const Context context(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  std::string signature(2 * key_size, '\0');
  auto size = signature.size();
  check(context != nullptr &&
        EVP_DigestSignInit(context.get(), nullptr, nullptr, nullptr, key.get()) == 1 &&
        EVP_DigestSign(context.get(), reinterpret_cast<unsigned char*>(signature.data()), &size,
                       bytes_of(content), content.size()) == 1);
  return signature;
}

bool verify(std::string_view public_key, std::string_view content, std::string_view signature) {
  const Key key(EVP_PKEY_new_raw_public_key(EVP_PKEY_ED25519, nullptr, bytes_of(public_key),
                                            public_key.size()),
                EVP_PKEY_free);
  const Context context(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  check(key != nullptr && context != nullptr &&
        EVP_DigestVerifyInit(context.get(), nullptr, nullptr, nullptr, key.get()) == 1);
  const bool is_right = EVP_DigestVerify(context.get(), bytes_of(signature), signature.size(),
                                         bytes_of(content), content.size()) == 1;
  ERR_clear_error();
  return is_right;
}

}  // namespace hookspool::ed25519
