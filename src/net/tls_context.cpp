#include "tls_context.hpp"

#include <stdexcept>

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>

#include "hookspool/core/address.hpp"

namespace hookspool {
namespace {

// A session holds the peer's certificates, some kilobytes.
constexpr std::size_t max_sessions = 256;

bool expect_host(SSL* connection, std::string host) {
  auto* checks = SSL_get0_param(connection);
  // SNI is for names only, and has no final dot.
  if (IpAddress::parse(host)) return X509_VERIFY_PARAM_set1_ip_asc(checks, host.c_str()) == 1;
  if (host.ends_with('.')) host.pop_back();
  X509_VERIFY_PARAM_set_hostflags(checks, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
  return X509_VERIFY_PARAM_set1_host(checks, host.data(), host.size()) == 1 &&
         SSL_set_tlsext_host_name(connection, host.data()) == 1;
}

}  // namespace

Result<TlsContext> TlsContext::create(const std::filesystem::path& ca_file) {
  TlsContext tls;
  tls.context_.reset(SSL_CTX_new(TLS_client_method()));
  SSL_CTX* context = tls.context_.get();
  if (context == nullptr || SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION) != 1 ||
      SSL_CTX_set_default_verify_paths(context) != 1) {
    return invalid("OpenSSL cannot set up TLS. Check its configuration, openssl.cnf.");
  }
  if (!ca_file.empty() && SSL_CTX_load_verify_file(context, ca_file.c_str()) != 1) {
    ERR_clear_error();
    return invalid(
        fmt::format("Cannot read certificates from {}. Give --ca-file a readable file"
                    " with -----BEGIN CERTIFICATE----- blocks.",
                    ca_file.string()));
  }
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER, nullptr);
  return tls;
}

SslPointer TlsContext::connection_for(const Url& url) const {
  SslPointer connection(SSL_new(context_.get()), SSL_free);
  if (!connection || !expect_host(connection.get(), url.host)) {
    throw std::runtime_error("OpenSSL cannot set up a connection");
  }
  if (const auto found = sessions_.find(url.origin); found != sessions_.end()) {
    // A copy each, because OpenSSL spoils the session of a connection that ends untidily.
    SSL_SESSION* copy = SSL_SESSION_dup(found->second.get());
    SSL_set_session(connection.get(), copy);
    SSL_SESSION_free(copy);
  }
  return connection;
}

void TlsContext::remember(const std::string& origin, SSL& connection) {
  const SSL_SESSION* session = SSL_get_session(&connection);
  if (session == nullptr || SSL_SESSION_is_resumable(session) == 0) return;
  sessions_.erase(origin);
  if (sessions_.size() >= max_sessions) sessions_.clear();
  if (SSL_SESSION* copy = SSL_SESSION_dup(session))
    sessions_.try_emplace(origin, copy, SSL_SESSION_free);
}

std::string explain_certificate(const SSL& connection, const std::string& host) {
  const auto result = SSL_get_verify_result(&connection);
  switch (result) {
    case X509_V_OK: return {};
    case X509_V_ERR_CERT_HAS_EXPIRED:
      return fmt::format("The certificate of {} has expired. Its owner must renew it.", host);
    case X509_V_ERR_HOSTNAME_MISMATCH:
    case X509_V_ERR_IP_ADDRESS_MISMATCH:
      return fmt::format("The certificate is for another name than {}. Check the endpoint's URL.",
                         host);
    case X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT:
    case X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY:
    case X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE:
      return fmt::format(
          "The certificate of {} is from an unknown CA, or its chain is incomplete."
          " To trust a private CA, give it to --ca-file.",
          host);
    default:
      return fmt::format("The certificate of {} was refused: {}.", host,
                         X509_verify_cert_error_string(result));
  }
}

}  // namespace hookspool
