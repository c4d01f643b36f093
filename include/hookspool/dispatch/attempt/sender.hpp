#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "hookspool/core/clock.hpp"
#include "hookspool/dispatch/attempt/access_tokens.hpp"
#include "hookspool/dispatch/attempt/endpoint_check.hpp"
#include "hookspool/dispatch/attempt/resolved_destination.hpp"
#include "hookspool/net/client/http_client.hpp"

namespace hookspool {

/// Makes attempts. For each, it builds and signs the request, adds the destination's credentials,
/// and sends it.
class Sender {
 public:
  /// A test event has a header that says so, and is sent with a fresh token.
  enum class Purpose : std::uint8_t { delivery, test };

  Sender(HttpClient& client, Clock& clock)
      : client_(client), clock_(clock), tokens_(client, clock) {}

  /// Calls `done` once, later, with the reply. If the profile cannot build the request, this
  /// returns the reason, and never calls `done`.
  [[nodiscard]] Result<> send(const ResolvedDestination& resolved, const AttemptFacts& facts,
                              std::function<void(Reply)> done, Purpose purpose = Purpose::delivery);

  /// Goes the way of an attempt, but sends the receiver no request. The connection and the token
  /// each get the destination's timeout. Calls `done` once, later.
  void check(const ResolvedDestination& resolved, std::function<void(const EndpointCheck&)> done);

  /// Has the endpoint's next attempt fetch a token, if it needs any. `endpoint` may be null.
  void renew_token(const Endpoint* endpoint, AccessTokens::Occasion occasion) {
    if (endpoint != nullptr) tokens_.renew(endpoint->destination.credentials, occasion);
  }

 private:
  struct PendingRequest;
  void send_with_token(const std::shared_ptr<PendingRequest>& pending, AccessTokens::Need need);
  void send_with(const std::shared_ptr<PendingRequest>& pending, const AccessTokens::Token& token);
  void take_reply(const std::shared_ptr<PendingRequest>& pending, const AccessTokens::Token& token,
                  Reply reply);

  HttpClient& client_;
  const Clock& clock_;
  AccessTokens tokens_;
  HmacSha256 hmac_;
};

}  // namespace hookspool
