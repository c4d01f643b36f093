#include "pem.hpp"

#include <chrono>
#include <cstddef>
#include <ctime>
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

/// A peer chooses the names in its certificates, so they are cut to a length that suits a message.
std::string text_of_name(const X509_NAME* name) {
  constexpr std::size_t max_name_bytes = 200;
  const Bio writer(BIO_new(BIO_s_mem()), BIO_free);
  // Control characters are escaped, and other letters stay as they are, in UTF-8.
  constexpr auto flags = XN_FLAG_RFC2253 & ~static_cast<unsigned long>(ASN1_STRFLGS_ESC_MSB);
  if (!writer || X509_NAME_print_ex(writer.get(), name, 0, flags) <= 0) return "(no name)";
  std::string text(max_name_bytes + 1, '\0');
  std::size_t size = 0;
  BIO_read_ex(writer.get(), text.data(), text.size(), &size);
  if (size <= max_name_bytes) return text.substr(0, size);
  size = max_name_bytes;
  while (size > 0 && (static_cast<unsigned char>(text[size]) & 0xC0U) == 0x80U) --size;
  return text.substr(0, size) + "...";
}

/// A date that cannot be read counts as long past.
Time time_of_date(const ASN1_TIME* date) {
  std::tm parts{};
  if (ASN1_TIME_to_tm(date, &parts) != 1) return {};
  return Time(std::chrono::seconds(timegm(&parts)));
}

}  // namespace

CertificateSummary summarize_certificate(const X509& certificate) {
  return {.subject = text_of_name(X509_get_subject_name(&certificate)),
          .issuer = text_of_name(X509_get_issuer_name(&certificate)),
          .not_before = time_of_date(X509_get0_notBefore(&certificate)),
          .not_after = time_of_date(X509_get0_notAfter(&certificate))};
}

std::vector<CertificateSummary> summarize_certificates(std::string_view pem) {
  std::vector<CertificateSummary> summaries;
  if (pem.empty()) return summaries;
  if (const auto certificates = read_certificates("cert", pem)) {
    for (const auto& certificate : *certificates)
      summaries.push_back(summarize_certificate(*certificate));
  }
  return summaries;
}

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
