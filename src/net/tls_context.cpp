#include "tls_context.hpp"

#include <algorithm>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>

#include "certificates.hpp"
#include "hookspool/core/http/address.hpp"
#include "pem.hpp"

namespace hookspool {
namespace {

// The cache of sessions is limited, because each holds the peer's certificates, which
// take some kilobytes.
constexpr std::size_t max_sessions = 256;

constexpr std::size_t max_identities = 256;

constexpr Duration time_without_resumption = 10min;

/// The place of a connection's mark that it has offered a session.
int session_mark_index() {
  static const int index = SSL_get_ex_new_index(0, nullptr, nullptr, nullptr, nullptr);
  return index;
}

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
  verify_and_observe(*context);
  // A trusted certificate may be an intermediate, or the receiver's own, and not only a root.
  X509_STORE_set_flags(SSL_CTX_get_cert_store(context.get()), X509_V_FLAG_PARTIAL_CHAIN);
  // A server that wants a certificate only for some paths asks once it has seen the request.
  // TLS 1.3 lets it do that only if the client has said so. That goes for a client without a
  // certificate too, since the server may then let it pass.
  SSL_CTX_set_post_handshake_auth(context.get(), 1);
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

/// OpenSSL lets no wildcard stand for a label with an underscore, as curl and browsers do. So for
/// `my_shop.example.com`, the name `*.example.com` is accepted as well.
bool accept_wildcard_for_underscore(X509_VERIFY_PARAM* checks, const std::string& host) {
  const auto dot = host.find('.');
  if (host.find('_') > dot || dot == host.rfind('.')) return true;
  const auto wildcard = '*' + host.substr(dot);
  return X509_VERIFY_PARAM_add1_host(checks, wildcard.data(), wildcard.size()) == 1;
}

Result<> load_ca_file(SSL_CTX& context, const std::filesystem::path& path) {
  const std::ifstream file(path, std::ios::binary);
  std::ostringstream bytes;
  bytes << file.rdbuf();
  const auto loaded = load_roots(context, bytes.view(), "--ca-file");
  if (loaded) return {};
  return invalid(fmt::format(
      "Cannot read certificates from {}, which is the --ca-file. {}", path.string(),
      bytes.view().empty() ? "Give a readable file with -----BEGIN CERTIFICATE----- blocks."
                           : loaded.error().detail));
}

bool expect_host(SSL* connection, std::string host) {
  auto* checks = SSL_get0_param(connection);
  // An IP address is checked, but not sent as SNI, which is for names only. A name is sent without
  // its final dot.
  if (IpAddress::parse(host)) return X509_VERIFY_PARAM_set1_ip_asc(checks, host.c_str()) == 1;
  if (host.ends_with('.')) host.pop_back();
  X509_VERIFY_PARAM_set_hostflags(checks, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
  return X509_VERIFY_PARAM_set1_host(checks, host.data(), host.size()) == 1 &&
         accept_wildcard_for_underscore(checks, host) &&
         SSL_set_tlsext_host_name(connection, host.data()) == 1;
}

}  // namespace

Result<TlsContext> TlsContext::create(const std::filesystem::path& ca_file) {
  TlsContext tls;
  tls.context_ = HS_TRY(make_client_context());
  SSL_CTX* context = tls.context_.get();
  if (SSL_CTX_set_default_verify_paths(context) != 1)
    return invalid("OpenSSL cannot read the system's certificates. Check openssl.cnf.");
  if (!ca_file.empty()) HS_TRY(load_ca_file(*context, ca_file));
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
    SSL_set_ex_data(connection.get(), session_mark_index(), connection.get());
  }
  return connection;
}

void TlsContext::remember(const Peer& peer, SSL& connection) {
  const SSL_SESSION* session = SSL_get_session(&connection);
  if (session == nullptr || SSL_SESSION_is_resumable(session) == 0) return;
  if (const auto pause = not_resumed_until_.find(peer.key); pause != not_resumed_until_.end()) {
    if (std::chrono::steady_clock::now() < pause->second) return;
    not_resumed_until_.erase(pause);
  }
  forget(peer);
  if (sessions_.size() >= max_sessions) sessions_.clear();
  if (SSL_SESSION* copy = SSL_SESSION_dup(session))
    sessions_.try_emplace(peer.key, copy, SSL_SESSION_free);
}

void TlsContext::forget(const Peer& peer) {
  sessions_.erase(peer.key);
}

void TlsContext::stop_resuming(const Peer& peer) {
  forget(peer);
  if (not_resumed_until_.size() >= max_sessions) not_resumed_until_.clear();
  not_resumed_until_[peer.key] = std::chrono::steady_clock::now() + time_without_resumption;
}

bool TlsContext::has_offered_session(const SSL& connection) {
  return SSL_get_ex_data(&connection, session_mark_index()) != nullptr;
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
  const int count = std::max(sk_X509_num(chain), 0);
  summaries.reserve(static_cast<std::size_t>(count));
  for (int i = 0; i < count; ++i)
    summaries.push_back(summarize_certificate(*sk_X509_value(chain, i)));
  return summaries;
}

}  // namespace hookspool
