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

/// OAuth2 tokens from the client credentials grant (RFC 6749, 4.4), kept in memory until shortly
/// before they expire. All who ask while one is being fetched wait for that fetch.
class AccessTokens {
 public:
  /// Requests that are equal in all of this share a token.
  struct Grant {
    std::shared_ptr<const OAuth2Client> client;
    /// May be null.
    std::shared_ptr<const TlsIdentity> tls;
    /// Of a fetch. Whoever joins one is then never kept waiting for longer than that.
    Duration timeout{};
  };

  /// Without a token, the reply that the attempt ends with.
  using Token = tl::expected<Secret, Reply>;

  AccessTokens(HttpClient& client, const Clock& clock) : client_(client), clock_(clock) {}

  /// Calls `done` at once if there is a token, and otherwise later.
  void get(const Grant& grant, std::function<void(const Token&)> done);

  /// A receiver has refused `token`. If it has been renewed since, nothing happens, so that many
  /// refusals of one token cause one fetch.
  void discard(const Grant& grant, const Secret& token);

 private:
  struct Entry {
    Secret token;
    /// As an uptime.
    Duration renew_at{};
    /// A fetch is under way while there are any.
    std::vector<std::function<void(const Token&)>> waiting;
  };

  void fetch(const Grant& grant, const std::string& key);

  HttpClient& client_;
  const Clock& clock_;
  std::map<std::string, Entry> entries_;
};

}  // namespace hookspool
