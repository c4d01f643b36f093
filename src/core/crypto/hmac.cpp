#include "hookspool/core/crypto/hmac.hpp"

#include <array>
#include <stdexcept>

#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/sha.h>

#include "openssl_bytes.hpp"

namespace hookspool {
namespace {

void check(bool succeeded) {
  if (!succeeded) throw std::runtime_error("OpenSSL cannot compute HMAC-SHA256");
}

}  // namespace

HmacSha256::HmacSha256() : context_(nullptr, EVP_MAC_CTX_free) {
  const std::unique_ptr<EVP_MAC, decltype(&EVP_MAC_free)> mac(
      EVP_MAC_fetch(nullptr, OSSL_MAC_NAME_HMAC, nullptr), EVP_MAC_free);
  check(mac != nullptr);
  context_.reset(EVP_MAC_CTX_new(mac.get()));
  std::string digest = "SHA256";
  const std::array parameters{
      OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, digest.data(), 0),
      OSSL_PARAM_construct_end()};
  check(context_ != nullptr && EVP_MAC_CTX_set_params(context_.get(), parameters.data()) == 1);
}

std::string HmacSha256::sign(std::string_view key, std::string_view content) {
  std::string mac(SHA256_DIGEST_LENGTH, '\0');
  std::size_t length = 0;
  // Before 3.0.3, OpenSSL does not reset a context that is given no key.
  static const bool can_keep_key = OpenSSL_version_num() >= 0x30000030;
  const bool keeps_key = can_keep_key && key_ && key_->matches(key);
  if (!keeps_key) key_.emplace(std::string(key));
  check(EVP_MAC_init(context_.get(), keeps_key ? nullptr : bytes_of(key),
                     keeps_key ? 0 : key.size(), nullptr) == 1 &&
        EVP_MAC_update(context_.get(), bytes_of(content), content.size()) == 1 &&
        EVP_MAC_final(context_.get(), reinterpret_cast<unsigned char*>(mac.data()), &length,
                      mac.size()) == 1);
  return mac;
}

}  // namespace hookspool
