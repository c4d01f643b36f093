#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/records/credentials.hpp"
#include "hookspool/net/client/http_client.hpp"

namespace hookspool {

/// Fetches OAuth2 tokens with the client credentials grant (RFC 6749, 4.4), and keeps each in
/// memory until shortly before it expires. Callers who ask for a token while it is being fetched
/// all wait for that one fetch.
class AccessTokens {
 public:
  /// What a token is fetched with. Requests share a token only if their grants are equal
  /// in every member.
  struct Grant {
    std::shared_ptr<const OAuth2Client> client;
    /// May be null.
    std::shared_ptr<const TlsIdentity> tls;
    /// The timeout of a fetch. Grants with different timeouts share no fetch, so a caller who joins
    /// one never waits longer than its own timeout.
    Duration timeout{};
  };

  /// A token, or, if none could be fetched, the reply that the attempt ends with.
  using Token = tl::expected<Secret, Reply>;

  AccessTokens(HttpClient& client, const Clock& clock) : client_(client), clock_(clock) {}

  /// Calls `done` at once if a valid token is in memory, and otherwise when the fetch has ended.
  void get(const Grant& grant, std::function<void(const Token&)> done);

  /// Drops a token that a receiver has refused. If the token has been renewed since, nothing
  /// happens, so that many refusals of one token cause only one fetch.
  void discard(const Grant& grant, const Secret& token);

 private:
  struct Entry {
    Secret token;
    /// The uptime from which the token is no longer used.
    Duration renew_at{};
    /// The callers who wait for the token. A fetch is under way while there are any.
    std::vector<std::function<void(const Token&)>> waiting;
  };

  void fetch(const Grant& grant, const std::string& key);
  void make_room(Duration now);

  HttpClient& client_;
  const Clock& clock_;
  std::map<std::string, Entry> entries_;
};

}  // namespace hookspool
