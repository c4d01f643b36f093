#include "tls_context.hpp"

#include <stdexcept>

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>

#include "hookspool/core/http/address.hpp"
#include "pem.hpp"

namespace hookspool {
namespace {

// The cache of sessions is limited, because each holds the peer's certificates, which
// take some kilobytes.
constexpr std::size_t max_sessions = 256;

constexpr std::size_t max_identities = 256;

Result<SslContextPointer> make_context(const SSL_METHOD* method) {
  SslContextPointer context(SSL_CTX_new(method), SSL_CTX_free);
  if (!context || SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION) != 1) {
    return invalid("OpenSSL cannot set up TLS. Check its configuration, openssl.cnf.");
  }
  return context;
}

/// A context that verifies its peer, and trusts no root until the caller adds some.
Result<SslContextPointer> make_client_context() {
  auto context = HS_TRY(make_context(TLS_client_method()));
  SSL_CTX_set_verify(context.get(), SSL_VERIFY_PEER, nullptr);
  return context;
}

/// Makes `to` trust the roots of `from`. The two share the certificates in memory, because reading
/// the system's again would stall the event loop.
void copy_roots(const SSL_CTX& from, SSL_CTX& to) {
  const auto* roots = X509_STORE_get0_objects(SSL_CTX_get_cert_store(&from));
  for (int i = 0; i < sk_X509_OBJECT_num(roots); ++i) {
    if (X509* root = X509_OBJECT_get0_X509(sk_X509_OBJECT_value(roots, i)))
      X509_STORE_add_cert(SSL_CTX_get_cert_store(&to), root);
  }
  SSL_CTX_set_default_verify_dir(&to);
}

bool expect_host(SSL* connection, std::string host) {
  auto* checks = SSL_get0_param(connection);
  // An IP address is checked, but not sent as SNI, which is for names only. A name is sent without
  // its final dot.
  if (IpAddress::parse(host)) return X509_VERIFY_PARAM_set1_ip_asc(checks, host.c_str()) == 1;
  if (host.ends_with('.')) host.pop_back();
  X509_VERIFY_PARAM_set_hostflags(checks, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
  return X509_VERIFY_PARAM_set1_host(checks, host.data(), host.size()) == 1 &&
         SSL_set_tlsext_host_name(connection, host.data()) == 1;
}

}  // namespace

Result<TlsContext> TlsContext::create(const std::filesystem::path& ca_file) {
  TlsContext tls;
  tls.context_ = HS_TRY(make_client_context());
  SSL_CTX* context = tls.context_.get();
  if (SSL_CTX_set_default_verify_paths(context) != 1)
    return invalid("OpenSSL cannot read the system's certificates. Check openssl.cnf.");
  if (!ca_file.empty() && SSL_CTX_load_verify_file(context, ca_file.c_str()) != 1) {
    ERR_clear_error();
    return invalid(
        fmt::format("Cannot read certificates from {}. Give --ca-file a readable file"
                    " with -----BEGIN CERTIFICATE----- blocks.",
                    ca_file.string()));
  }
  return tls;
}

Result<SSL_CTX*> TlsContext::context_for(const TlsIdentity* identity) {
  if (identity == nullptr) return context_.get();
  if (const auto found = identities_.find(identity->fingerprint()); found != identities_.end())
    return found->second.get();
  auto context = HS_TRY(make_client_context());
  copy_roots(*context_, *context);
  HS_TRY(within("tls", load_identity(*context, *identity)));
  // Clearing is safe for open connections, because each keeps its own context alive.
  if (identities_.size() >= max_identities) identities_.clear();
  return identities_.emplace(identity->fingerprint(), std::move(context)).first->second.get();
}

Result<SslPointer> TlsContext::connection_for(const Peer& peer) {
  SSL_CTX* context = HS_TRY(context_for(peer.identity.get()));
  SslPointer connection(SSL_new(context), SSL_free);
  if (!connection || !expect_host(connection.get(), peer.url.host)) {
    throw std::runtime_error("OpenSSL cannot set up a connection");
  }
  if (const auto found = sessions_.find(peer.key); found != sessions_.end()) {
    // Each connection gets a copy of the session, because OpenSSL marks a session as unusable when
    // its connection ends without a TLS shutdown.
    SSL_SESSION* copy = SSL_SESSION_dup(found->second.get());
    SSL_set_session(connection.get(), copy);
    SSL_SESSION_free(copy);
  }
  return connection;
}

void TlsContext::remember(const Peer& peer, SSL& connection) {
  const SSL_SESSION* session = SSL_get_session(&connection);
  if (session == nullptr || SSL_SESSION_is_resumable(session) == 0) return;
  sessions_.erase(peer.key);
  if (sessions_.size() >= max_sessions) sessions_.clear();
  if (SSL_SESSION* copy = SSL_SESSION_dup(session))
    sessions_.try_emplace(peer.key, copy, SSL_SESSION_free);
}

Result<SslContextPointer> make_server_context(const TlsIdentity& identity) {
  auto context = HS_TRY(make_context(TLS_server_method()));
  // Sessions resume by ticket, which costs the server no memory.
  SSL_CTX_set_session_cache_mode(context.get(), SSL_SESS_CACHE_OFF);
  HS_TRY(load_identity(*context, identity));
  return context;
}

std::vector<CertificateSummary> peer_chain(const SSL& connection) {
  std::vector<CertificateSummary> summaries;
  const auto* chain = SSL_get_peer_cert_chain(&connection);
  for (int i = 0; i < sk_X509_num(chain); ++i)
    summaries.push_back(summarize_certificate(*sk_X509_value(chain, i)));
  return summaries;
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
          " To trust a private CA, give it as the endpoint's tls.ca, or to --ca-file.",
          host);
    default:
      return fmt::format("The certificate of {} was refused: {}.", host,
                         X509_verify_cert_error_string(result));
  }
}

}  // namespace hookspool
