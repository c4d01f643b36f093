#include "hookspool/core/crypto/private_key.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <utility>

#include <fmt/format.h>
#include <openssl/bn.h>
#include <openssl/core_names.h>
#include <openssl/decoder.h>
#include <openssl/ec.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/rsa.h>

#include "hookspool/core/crypto/digest.hpp"
#include "hookspool/core/text/base64.hpp"
#include "key_pem.hpp"
#include "openssl_bytes.hpp"

namespace hookspool {
namespace {

/// RFC 7518 sets the lower limit. The upper one bounds the time for which a signature holds the
/// event loop, which grows eightfold when the size doubles.
constexpr int min_rsa_bits = 2048;
constexpr int max_rsa_bits = 4096;
constexpr int max_rsa_exponent_bits = 64;
constexpr int p256_number_bytes = 32;

template <auto release>
struct Releaser {
  void operator()(auto* object) const { release(object); }
};

template <class T, auto release>
using Owned = std::unique_ptr<T, Releaser<release>>;

using DecodedKey = Owned<EVP_PKEY, EVP_PKEY_free>;
using BigNumber = Owned<BIGNUM, BN_clear_free>;

/// Decodes keys of one type. Setting OpenSSL's decoder up takes eight times as long as using it,
/// and a tenant's list can have 1,000 keys, so one decoder serves them all.
class KeyDecoder {
 public:
  explicit KeyDecoder(const char* type)
      : context_(OSSL_DECODER_CTX_new_for_pkey(&decoded_, "DER", nullptr, type, EVP_PKEY_KEYPAIR,
                                               nullptr, nullptr)) {
    if (!context_) throw std::runtime_error("OpenSSL cannot decode keys");
  }
  KeyDecoder(const KeyDecoder&) = delete;
  KeyDecoder& operator=(const KeyDecoder&) = delete;

  /// Null unless `der` is a key of this type.
  DecodedKey decode(std::string_view der) {
    const auto* bytes = bytes_of(der);
    auto size = der.size();
    OSSL_DECODER_from_data(context_.get(), &bytes, &size);
    return DecodedKey(std::exchange(decoded_, nullptr));
  }

 private:
  /// The context has the address of this member, and puts each key there.
  EVP_PKEY* decoded_ = nullptr;
  Owned<OSSL_DECODER_CTX, OSSL_DECODER_CTX_free> context_;
};

/// The type is always named, because merely decoding a huge key of another type, such as DSA, would
/// take seconds.
DecodedKey decode_key(KeyType type, const Secret& der) {
  thread_local KeyDecoder rsa("RSA");
  thread_local KeyDecoder elliptic("EC");
  return (type == KeyType::rsa ? rsa : elliptic).decode(der.reveal());
}

/// Null if the key has no such number.
BigNumber number_of(const EVP_PKEY& key, const char* name) {
  BIGNUM* number = nullptr;
  EVP_PKEY_get_bn_param(&key, name, &number);
  return BigNumber(number);
}

/// OpenSSL's own check tests the primes, which takes a large part of a second. This one finds a
/// damaged modulus, and any number so large that a signature would take longer than usual.
bool has_sound_rsa_numbers(const EVP_PKEY& key, int bits) {
  const int half = (bits / 2) + 64;
  const auto limits = std::to_array<std::pair<const char*, int>>({
      {OSSL_PKEY_PARAM_RSA_E, max_rsa_exponent_bits},
      {OSSL_PKEY_PARAM_RSA_D, bits},
      {OSSL_PKEY_PARAM_RSA_FACTOR1, half},
      {OSSL_PKEY_PARAM_RSA_FACTOR2, half},
      {OSSL_PKEY_PARAM_RSA_EXPONENT1, half},
      {OSSL_PKEY_PARAM_RSA_EXPONENT2, half},
      {OSSL_PKEY_PARAM_RSA_COEFFICIENT1, half},
  });
  const auto is_within = [&](const auto& limit) {
    const auto number = number_of(key, limit.first);
    return number && BN_num_bits(number.get()) <= limit.second;
  };
  if (!std::ranges::all_of(limits, is_within) || number_of(key, OSSL_PKEY_PARAM_RSA_FACTOR3))
    return false;

  const auto modulus = number_of(key, OSSL_PKEY_PARAM_RSA_N);
  const Owned<BN_CTX, BN_CTX_free> scratch(BN_CTX_new());
  const BigNumber product(BN_new());
  return modulus && scratch && product &&
         BN_mul(product.get(), number_of(key, OSSL_PKEY_PARAM_RSA_FACTOR1).get(),
                number_of(key, OSSL_PKEY_PARAM_RSA_FACTOR2).get(), scratch.get()) == 1 &&
         BN_cmp(product.get(), modulus.get()) == 0;
}

Result<KeyType> check_rsa_key(const EVP_PKEY& key) {
  const int bits = EVP_PKEY_get_bits(&key);
  if (bits < min_rsa_bits || bits > max_rsa_bits) {
    return invalid(
        fmt::format("The RSA key has {} bits, and must have {} to {}. Make one with: "
                    "openssl genrsa 3072",
                    bits, min_rsa_bits, max_rsa_bits));
  }
  if (has_sound_rsa_numbers(key, bits)) return KeyType::rsa;
  return invalid(
      "The key is damaged, or is no usual RSA key with two primes. Copy it again from its file, or "
      "make one with: openssl genrsa 3072");
}

Result<KeyType> check_elliptic_key(EVP_PKEY& key) {
  std::array<char, 64> curve{};
  EVP_PKEY_get_group_name(&key, curve.data(), curve.size(), nullptr);
  if (std::string_view(curve.data()) != SN_X9_62_prime256v1) {
    return invalid(
        "The key is not on the curve P-256, which ES256 needs. Make one with: openssl ecparam "
        "-genkey -name prime256v1");
  }
  const Owned<EVP_PKEY_CTX, EVP_PKEY_CTX_free> context(EVP_PKEY_CTX_new(&key, nullptr));
  if (context && EVP_PKEY_pairwise_check(context.get()) == 1) return KeyType::p256;
  return invalid("The key is damaged: its two halves do not match. Copy it again from its file.");
}

Result<KeyType> check_key(const Secret& der) {
  if (const auto key = decode_key(KeyType::rsa, der)) return check_rsa_key(*key);
  if (const auto key = decode_key(KeyType::p256, der)) return check_elliptic_key(*key);
  return invalid(
      "The key is damaged, or is neither a plain RSA key nor a P-256 key. Copy it again from its "
      "file, or make one with: openssl genrsa 3072");
}

/// OpenSSL writes the two numbers of an ECDSA signature in DER. A JWT has them side by side, each
/// padded to its full size.
std::optional<std::string> side_by_side(std::string_view der) {
  const auto* bytes = bytes_of(der);
  const Owned<ECDSA_SIG, ECDSA_SIG_free> signature(
      d2i_ECDSA_SIG(nullptr, &bytes, static_cast<long>(der.size())));
  if (!signature) return std::nullopt;
  std::string joined;
  for (const auto* number :
       {ECDSA_SIG_get0_r(signature.get()), ECDSA_SIG_get0_s(signature.get())}) {
    std::array<unsigned char, p256_number_bytes> padded{};
    if (BN_bn2binpad(number, padded.data(), p256_number_bytes) < 0) return std::nullopt;
    joined.append(padded.begin(), padded.end());
  }
  return joined;
}

/// RFC 7518 wants a salt as long as the digest, and OpenSSL's default is the longest that fits.
bool use_pss_padding(EVP_PKEY_CTX* settings) {
  return EVP_PKEY_CTX_set_rsa_padding(settings, RSA_PKCS1_PSS_PADDING) > 0 &&
         EVP_PKEY_CTX_set_rsa_pss_saltlen(settings, RSA_PSS_SALTLEN_DIGEST) > 0;
}

std::optional<std::string> sign_with_key(EVP_PKEY& key, JwtAlgorithm algorithm,
                                         std::string_view content) {
  const Owned<EVP_MD_CTX, EVP_MD_CTX_free> context(EVP_MD_CTX_new());
  EVP_PKEY_CTX* settings = nullptr;  // the context owns it
  auto size = static_cast<std::size_t>(EVP_PKEY_get_size(&key));
  std::string signature(size, '\0');
  const bool is_signed =
      context && EVP_DigestSignInit(context.get(), &settings, EVP_sha256(), nullptr, &key) == 1 &&
      (algorithm != JwtAlgorithm::ps256 || use_pss_padding(settings)) &&
      EVP_DigestSign(context.get(), reinterpret_cast<unsigned char*>(signature.data()), &size,
                     bytes_of(content), content.size()) == 1;
  if (!is_signed) return std::nullopt;
  signature.resize(size);
  return algorithm == JwtAlgorithm::es256 ? side_by_side(signature) : signature;
}

}  // namespace

Result<PrivateKey> PrivateKey::parse(std::string_view pem) {
  auto der = HS_TRY(private_key_in_pem(pem));
  const auto type = check_key(der);
  // An error that stays in this thread's queue would be blamed on its next TLS connection.
  ERR_clear_error();
  if (!type) return Failure(type.error());
  return PrivateKey(*type, std::move(der));
}

PrivateKey::PrivateKey(KeyType type, Secret der)
    : type_(type), der_(std::move(der)), fingerprint_(to_hex(sha256(der_.reveal()))) {}

std::optional<std::string> PrivateKey::sign(JwtAlgorithm algorithm,
                                            std::string_view content) const {
  const auto key = decode_key(key_type_of(algorithm), der_);
  auto signature = key ? sign_with_key(*key, algorithm, content) : std::nullopt;
  ERR_clear_error();
  return signature;
}

}  // namespace hookspool
