#include "pem.hpp"

#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include <openssl/err.h>
#include <openssl/pem.h>

#include "hookspool/net/tls_identity.hpp"

namespace hookspool {
namespace {

using Bio = std::unique_ptr<BIO, decltype(&BIO_free)>;
using Certificate = std::unique_ptr<X509, decltype(&X509_free)>;

Bio reader_of(std::string_view text) {
  return {BIO_new_mem_buf(text.data(), static_cast<int>(text.size())), BIO_free};
}

/// Declines to give a passphrase. Without this callback, OpenSSL would ask for one on the terminal.
int no_passphrase(char* /*buffer*/, int /*size*/, int /*is_writing*/, void* /*context*/) {
  return -1;
}

Failure refuse(std::string field, std::string detail) {
  ERR_clear_error();
  return in_field(std::move(field), {.detail = std::move(detail)});
}

Result<std::vector<Certificate>> read_certificates(const std::string& field, std::string_view pem) {
  ERR_clear_error();
  const auto reader = reader_of(pem);
  std::vector<Certificate> certificates;
  while (X509* next = PEM_read_bio_X509(reader.get(), nullptr, no_passphrase, nullptr))
    certificates.emplace_back(next, X509_free);
  const bool is_at_end = ERR_GET_REASON(ERR_peek_last_error()) == PEM_R_NO_START_LINE;
  if (certificates.empty() || !is_at_end) {
    return refuse(field,
                  "This is not a certificate in PEM. Give the text itself, from -----BEGIN "
                  "CERTIFICATE----- on, with its line breaks.");
  }
  ERR_clear_error();
  return certificates;
}

Result<> load_roots(SSL_CTX& context, std::string_view pem) {
  X509_STORE* roots = SSL_CTX_get_cert_store(&context);
  for (const auto& certificate : HS_TRY(read_certificates("ca", pem)))
    X509_STORE_add_cert(roots, certificate.get());
  // This lets `ca` be an intermediate, or the receiver's own certificate, and not only a root.
  X509_STORE_set_flags(roots, X509_V_FLAG_PARTIAL_CHAIN);
  return {};
}

Result<> load_chain(SSL_CTX& context, std::string_view pem) {
  const auto chain = HS_TRY(read_certificates("cert", pem));
  for (const auto& certificate : chain) {
    const bool is_taken = &certificate == &chain.front()
                              ? SSL_CTX_use_certificate(&context, certificate.get()) == 1
                              : SSL_CTX_add1_chain_cert(&context, certificate.get()) == 1;
    if (!is_taken)
      return refuse(
          "cert", "OpenSSL refuses this certificate's key or digest as too weak. Issue a new one.");
  }
  return {};
}

Result<> load_key(SSL_CTX& context, std::string_view pem) {
  const std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> key(
      PEM_read_bio_PrivateKey(reader_of(pem).get(), nullptr, no_passphrase, nullptr),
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

Result<> load_identity(SSL_CTX& context, const TlsIdentity& identity) {
  if (!identity.ca().empty()) HS_TRY(load_roots(context, identity.ca()));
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
