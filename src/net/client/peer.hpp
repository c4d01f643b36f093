#pragma once

#include <memory>
#include <string>

#include "hookspool/core/http/proxy.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/records/credentials.hpp"

namespace hookspool {

class DialTrace;

/// The other end of a connection, and the TLS identity that hookspool uses towards it. Only
/// requests with the same `key` may share a connection or a TLS session. A receiver would otherwise
/// take one tenant's request for another's.
struct Peer {
  Url url;
  /// May be null.
  std::shared_ptr<const TlsIdentity> identity;
  /// Null if the peer is reached directly.
  const Proxy* proxy = nullptr;
  /// Is told of each step of a dial. Null except in the check of an endpoint.
  DialTrace* trace = nullptr;
  std::string key = key_of(url, identity.get());

  [[nodiscard]] static std::string key_of(const Url& url, const TlsIdentity* identity) {
    auto key = url.origin;
    // Without its final dot, a search domain may make a name lead elsewhere.
    if (url.host.ends_with('.')) key += '.';
    if (identity != nullptr) key.append(" ").append(identity->fingerprint());
    return key;
  }
};

}  // namespace hookspool
