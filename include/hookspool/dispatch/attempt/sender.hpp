#pragma once

#include <functional>
#include <memory>

#include "hookspool/core/clock.hpp"
#include "hookspool/dispatch/attempt/access_tokens.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/net/client/http_client.hpp"

namespace hookspool {

/// Makes attempts. For each, it builds and signs the request, adds the destination's credentials,
/// and sends it.
class Sender {
 public:
  Sender(HttpClient& client, const Clock& clock)
      : client_(client), clock_(clock), tokens_(client, clock) {}

  /// Calls `done` once, later, with the reply. If the profile cannot build the request, this
  /// returns the reason, and never calls `done`. `extra` are headers to send beside the profile's.
  [[nodiscard]] Result<> send(const ResolvedDestination& resolved, const AttemptFacts& facts,
                              std::function<void(Reply)> done, const Headers& extra = {});

 private:
  struct PendingRequest;
  void send_with_token(const std::shared_ptr<PendingRequest>& pending);
  void send_with(const std::shared_ptr<PendingRequest>& pending, const Secret& token);

  HttpClient& client_;
  const Clock& clock_;
  AccessTokens tokens_;
  HmacSha256 hmac_;
};

}  // namespace hookspool
