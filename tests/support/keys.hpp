#pragma once

#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>

#include <openssl/evp.h>
#include <openssl/pem.h>

// Keys are made for each run, so that the repository holds none.
namespace hookspool {

/// Takes `key` over, and returns it as PKCS#8 in PEM.
inline std::string pem_of_new_key(EVP_PKEY* key) {
  const std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> owned(key, EVP_PKEY_free);
  const std::unique_ptr<BIO, decltype(&BIO_free)> out(BIO_new(BIO_s_mem()), BIO_free);
  if (!owned ||
      PEM_write_bio_PrivateKey(out.get(), key, nullptr, nullptr, 0, nullptr, nullptr) != 1)
    throw std::runtime_error("OpenSSL cannot make a key");
  std::string pem(BIO_ctrl_pending(out.get()), '\0');
  BIO_read(out.get(), pem.data(), static_cast<int>(pem.size()));
  return pem;
}

inline std::string new_rsa_pem(std::size_t bits = 2048) {
  return pem_of_new_key(EVP_PKEY_Q_keygen(nullptr, nullptr, "RSA", bits));
}

inline std::string new_elliptic_pem(const char* curve = "P-256") {
  return pem_of_new_key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", curve));
}

}  // namespace hookspool
