#include "pem.hpp"

#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/pem.h>

#include "certificates.hpp"
#include "hookspool/net/tls_identity.hpp"

namespace hookspool {
namespace {

/// Declines to give a passphrase. Without this callback, OpenSSL would ask for one on the terminal.
int no_passphrase(char* /*buffer*/, int /*size*/, int /*is_writing*/, void* /*context*/) {
  return -1;
}

Failure refuse(std::string field, std::string detail) {
  ERR_clear_error();
  return in_field(std::move(field), {.detail = std::move(detail)});
}

Result<> load_chain(SSL_CTX& context, std::string_view pem) {
  const auto chain = HS_TRY(within("cert", read_certificates(pem)));
  for (const auto& certificate : chain) {
    const bool is_taken = &certificate == &chain.front()
                              ? SSL_CTX_use_certificate(&context, certificate.get()) == 1
                              : SSL_CTX_add1_chain_cert(&context, certificate.get()) == 1;
    if (!is_taken)
      return refuse("cert", fmt::format("OpenSSL refuses the key or digest of the certificate "
                                        "\"{}\" as too weak. Issue a new one.",
                                        summarize_certificate(*certificate).subject));
  }
  return {};
}

Result<> load_key(SSL_CTX& context, std::string_view pem) {
  const std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> key(
      PEM_read_bio_PrivateKey(bio_reading(tidy_pem(pem)).get(), nullptr, no_passphrase, nullptr),
      EVP_PKEY_free);
  if (!key) {
    return refuse("key", pem.find("ENCRYPTED") != std::string_view::npos
                             ? "The key has a passphrase. Remove it with: openssl pkey -in key.pem"
                             : "This is not a private key in PEM. Give the text itself, from "
                               "-----BEGIN on, with its line breaks.");
  }
  if (SSL_CTX_use_PrivateKey(&context, key.get()) != 1 ||
      SSL_CTX_check_private_key(&context) != 1) {
    return refuse("key",
                  "This is not the key of the first certificate. Give its key, and put that "
                  "certificate before its CA's.");
  }
  return {};
}

}  // namespace

Result<> load_roots(SSL_CTX& context, std::string_view pem, std::string_view source) {
  for (const auto& root : HS_TRY(read_certificates(pem))) {
    // The alias is a label for people, which plays no part in verification.
    X509_alias_set1(root.get(), reinterpret_cast<const unsigned char*>(source.data()),
                    static_cast<int>(source.size()));
    X509_STORE_add_cert(SSL_CTX_get_cert_store(&context), root.get());
  }
  return {};
}

std::string_view source_of_root(X509& root) {
  int size = 0;
  const auto* alias = X509_alias_get0(&root, &size);
  return {reinterpret_cast<const char*>(alias), static_cast<std::size_t>(size)};
}

Result<> load_identity(SSL_CTX& context, const TlsIdentity& identity) {
  if (!identity.ca().empty()) HS_TRY(within("ca", load_roots(context, identity.ca(), "tls.ca")));
  if (identity.cert().empty()) return {};
  HS_TRY(load_chain(context, identity.cert()));
  return load_key(context, identity.key().reveal());
}

Result<> check_tls_identity(const TlsIdentity& identity) {
  const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context(SSL_CTX_new(TLS_client_method()),
                                                                  SSL_CTX_free);
  if (!context) throw std::runtime_error("OpenSSL cannot set up TLS");
  return load_identity(*context, identity);
}

}  // namespace hookspool
