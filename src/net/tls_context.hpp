#pragma once

#include <chrono>
#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include <openssl/ssl.h>

#include "client/peer.hpp"
#include "hookspool/core/error.hpp"
#include "hookspool/net/tls_identity.hpp"
#include "tls_failure.hpp"

namespace hookspool {

using SslPointer = std::unique_ptr<SSL, decltype(&SSL_free)>;
using SslContextPointer = std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)>;

/// The client's side of TLS: the roots that it trusts, and the sessions that it can resume.
class TlsContext {
 public:
  /// Trusts the system's roots, and those of `ca_file` if it is not empty.
  [[nodiscard]] static Result<TlsContext> create(const std::filesystem::path& ca_file);

  /// A connection that will check the certificate and its name, and send SNI. OpenSSL does neither
  /// unless it is told to.
  [[nodiscard]] Result<SslPointer> connection_for(const Peer& peer);

  /// Keeps the session for the next connection to `peer`. Call it after a first reply: TLS 1.3
  /// hands out sessions only after the handshake.
  void remember(const Peer& peer, SSL& connection);

  /// Drops the session, so that the next connection to `peer` makes a full handshake.
  void forget(const Peer& peer);

  /// For a peer that has failed when it was offered a session. It is offered none for a while,
  /// because each new connection would otherwise start with a failure.
  void stop_resuming(const Peer& peer);

  /// Whether `connection_for` offered a session on this connection, taken up or not.
  [[nodiscard]] static bool has_offered_session(const SSL& connection);

 private:
  TlsContext() = default;

  Result<SSL_CTX*> context_for(const TlsIdentity* identity);

  SslContextPointer context_{nullptr, SSL_CTX_free};
  /// One context for each TLS identity, by the identity's fingerprint.
  std::map<std::string, SslContextPointer> identities_;
  std::map<std::string, std::unique_ptr<SSL_SESSION, decltype(&SSL_SESSION_free)>> sessions_;
  /// Until when a peer is offered no session. Like the sessions, it goes by `Peer::key`.
  std::map<std::string, std::chrono::steady_clock::time_point> not_resumed_until_;
};

/// The TLS context of a listener. The error's field is `cert` or `key`.
[[nodiscard]] Result<SslContextPointer> make_server_context(const TlsIdentity& identity);

/// The certificates that the server presented, its own first. They are also known after a failed
/// verification, and on a resumed session.
[[nodiscard]] std::vector<CertificateSummary> peer_chain(const SSL& connection);

}  // namespace hookspool
