#include "hookspool/core/crypto/master_key.hpp"

#include <memory>
#include <stdexcept>
#include <utility>

#include <openssl/evp.h>

#include "hookspool/core/text/base64.hpp"
#include "openssl_bytes.hpp"

namespace hookspool {
namespace {

constexpr std::size_t key_size = 32;
constexpr std::size_t nonce_size = 12;
constexpr std::size_t tag_size = 16;

void check(int status) {
  if (status != 1) throw std::runtime_error("OpenSSL cannot run AES-256-GCM");
}

/// One run of the cipher, in either direction.
class Cipher {
 public:
  enum class Way : std::uint8_t { decrypt, encrypt };

  Cipher(Way way, const Secret& key, std::string_view nonce, std::string_view place) {
    check(context_
              ? EVP_CipherInit_ex(context_.get(), EVP_aes_256_gcm(), nullptr,
                                  bytes_of(key.reveal()), bytes_of(nonce), static_cast<int>(way))
              : 0);
    update(place, nullptr);
  }

  std::string apply(std::string_view text) {
    std::string result(text.size(), '\0');
    update(text, result.data());
    return result;
  }

  std::string make_tag() {
    std::string tag(tag_size, '\0');
    check(finish());
    check(EVP_CIPHER_CTX_ctrl(context_.get(), EVP_CTRL_GCM_GET_TAG, tag_size, tag.data()));
    return tag;
  }

  bool accepts(std::string tag) {
    check(EVP_CIPHER_CTX_ctrl(context_.get(), EVP_CTRL_GCM_SET_TAG, tag_size, tag.data()));
    return finish() == 1;
  }

 private:
  void update(std::string_view text, char* out) {
    int written = 0;
    check(EVP_CipherUpdate(context_.get(), reinterpret_cast<unsigned char*>(out), &written,
                           bytes_of(text), static_cast<int>(text.size())));
  }

  int finish() {
    int written = 0;
    unsigned char none = 0;  // GCM has no last block
    return EVP_CipherFinal_ex(context_.get(), &none, &written);
  }

  std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)> context_{EVP_CIPHER_CTX_new(),
                                                                           EVP_CIPHER_CTX_free};
};

}  // namespace

Result<MasterKey> MasterKey::parse(std::string_view text) {
  // The key is made before its size is checked. In the other order, g++ 12 wrongly reports a copy
  // out of bounds when the bytes are moved.
  Result<MasterKey> key = MasterKey(from_base64(text).value_or(""));
  if (key->bytes_.reveal().size() != key_size)
    key = invalid("A master key is 32 bytes in base64, as `openssl rand -base64 32` prints them.");
  return key;
}

MasterKey MasterKey::make() {
  return MasterKey(random_bytes(key_size));
}

Secret MasterKey::text() const {
  return Secret(to_base64(bytes_.reveal()));
}

std::string MasterKey::seal(std::string_view plain, std::string_view place) const {
  if (plain.empty()) return {};
  auto sealed = random_bytes(nonce_size);
  Cipher cipher(Cipher::Way::encrypt, bytes_, sealed, place);
  sealed += cipher.apply(plain);
  sealed += cipher.make_tag();
  return to_base64(sealed);
}

std::optional<std::string> MasterKey::unseal(std::string_view sealed,
                                             std::string_view place) const {
  if (sealed.empty()) return std::string();
  const auto bytes = from_base64(sealed).value_or("");
  if (bytes.size() <= nonce_size + tag_size) return std::nullopt;
  Cipher cipher(Cipher::Way::decrypt, bytes_, bytes, place);
  auto plain = cipher.apply(
      std::string_view(bytes).substr(nonce_size, bytes.size() - nonce_size - tag_size));
  if (!cipher.accepts(bytes.substr(bytes.size() - tag_size))) return std::nullopt;
  return plain;
}

}  // namespace hookspool
